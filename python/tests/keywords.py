"""Writes `regimes/_core/keywords.py` from the library's declarations of its options.

Run it after an option has changed in Rust and the extension module has been rebuilt.
"""

import subprocess
import sys
from pathlib import Path

from regimes._core.declarations import DECLARATIONS, describe

TARGET = Path(__file__).parents[1] / "regimes/_core/keywords.py"
HEADER = '''"""The library's options as typed keywords, for type checkers and editors.

Do not edit: `python python/tests/keywords.py` writes this file from the declarations in Rust.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from .density import Density'''
TYPES = {
    "switch": "bool",
    "count": "int",
    "seed": "int",
    "number": "float",
    "word": "str",
    "words": "str | Sequence[str]",
    "symbols": "Sequence[str] | Sequence[int]",
}
# Python has handier forms for these than the text of their flags.
BY_NAME = " | Mapping[str, str | float | Sequence[str | float]]"
MORE_TYPES = {
    "family": " | Density | Mapping[str, str | Density] | Mapping[int, str | Density]",
    "moves": " | Sequence[tuple[int | str, int | str]]",
    "absorbing": " | int | Sequence[int]",
    **dict.fromkeys(["exposure", "trials", "cycles", "acts_on", "symbols"], BY_NAME),
}


def literal(option):
    return f"Literal{[choice['name'] for choice in option['choices']]}"


def annotation(option):
    if option["kind"] == "variant":
        return literal(option)
    own = TYPES[option["kind"]] + MORE_TYPES.get(option["name"], "")
    if option["up_to"]:
        return f"{own} | Sequence[{own}]"
    # Any text is accepted, since the library checks it, but an editor can offer these.
    return f"{literal(option)} | {own}" if option["choices"] else own


def typed_dictionary(name, summary, options):
    lines = [f"class {name}(TypedDict, total=False):", f'    """{summary}"""', ""]
    for option in options:
        # A file has a type of the package's own, which a subclass gives it.
        if option["kind"] != "file":
            lines.append(f"    {option['name']}: {annotation(option)} | None")
            lines += describe(option, first='    """', margin="    ", width=106)
            lines[-1] += '"""'
    return "\n".join(lines)


def source():
    fit = DECLARATIONS["FitOptions"]
    parts = [
        HEADER,
        f"Transform: TypeAlias = {literal(fit['transform'])}",
        typed_dictionary("Options", "How to compute an answer.", DECLARATIONS["Options"].values()),
        typed_dictionary("PlainFitOptions", "The options of `fit` that are plain values.", fit.values()),
    ]
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", TARGET]
    return subprocess.check_output(command, input="\n\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
