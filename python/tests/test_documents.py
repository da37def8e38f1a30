"""Runs the examples of the README and of docs/, page by page and in order.

An example is a `python` block, or a line of an `sh` block that starts with `regimes` or
`cargo run --release --`. A page runs in an empty folder beside a copy of `examples/`, and its Python blocks
share their variables.
"""

import os
import re
import shutil
import subprocess

import pytest
from matplotlib import pyplot

from samples import COMMAND, ROOT

BLOCK = re.compile(r"^( *)```(python|sh)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PROGRAM = re.compile(r"^(regimes|cargo run --release --) ")


def examples_in(text):
    """Yields the language, line number and source of each."""
    for block in BLOCK.finditer(text):
        margin, language, source = block.groups()
        source, line = re.sub(f"(?m)^{margin}", "", source), text.count("\n", 0, block.start(3))
        if language == "python":
            yield language, line, source
        else:
            commands = filter(PROGRAM.match, source.replace("\\\n", "").splitlines())
            yield from ((language, line, PROGRAM.sub("regimes ", command)) for command in commands)


PAGES = {
    str(page.relative_to(ROOT)): examples
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
    if (examples := list(examples_in(page.read_text(encoding="utf-8"))))
}


def test_examples_are_found():
    text = "```sh\npip install .\ncargo run --release -- fit \\\n a.csv\n```\n"
    text += "- Or:\n  ```python\n  x = 1\n  ```\n"
    assert list(examples_in(text)) == [("sh", 1, "regimes fit  a.csv"), ("python", 7, "x = 1\n")]
    assert "docs/python.md" in PAGES


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(COMMAND.parent), prepend=os.pathsep)
    variables = {"__name__": "__main__"}
    for language, line, source in PAGES[page]:
        if language == "python":
            exec(compile("\n" * line + source, ROOT / page, "exec"), variables)
        else:
            command = ["bash", "-o", "pipefail", "-c", source]
            run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
            assert run.returncode == 0, f"{page}, in the block at line {line}: {source}\n{run.stderr}"
    pyplot.close("all")
