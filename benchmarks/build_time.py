"""Measures the processor time of a first build, in fresh clones of HEAD and of another commit.

Usage: python3 benchmarks/build_time.py COMMIT, on an idle machine.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# In this order, so that the second can reuse what the first has built.
COMMANDS = ("cargo build --release", "pip install .")
# These would take the build out of the clone, or change it.
SETTINGS = ("CARGO_BUILD_", "CARGO_INCREMENTAL", "CARGO_PROFILE_", "CARGO_TARGET_DIR", "RUSTC_", "RUSTFLAGS")


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(commit: str) -> list[float]:
    """The user and system seconds of each command. Crates are downloaded beforehand."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}
        environment["PATH"] = f"{folder}/.venv/bin{os.pathsep}{environment['PATH']}"

        def run(*command: str) -> float:
            before = children_seconds()
            subprocess.run(command, cwd=folder, env=environment, stdout=sys.stderr, check=True)
            return children_seconds() - before

        run("git", "clone", "--quiet", "--no-checkout", str(ROOT), ".")
        run("git", "checkout", "--quiet", "--detach", commit)
        run(sys.executable, "-m", "venv", ".venv")
        run("cargo", "fetch", "--locked")
        return [run(*command.split()) for command in COMMANDS]


def main(other: str) -> None:
    names = ["git", "rev-parse", f"{other}^{{commit}}", "HEAD"]
    theirs, ours = map(measure, subprocess.check_output(names, cwd=ROOT, text=True).split())
    print(f"| Command | Processor seconds | At {other} | Ratio |\n|---|--:|--:|--:|")
    for command, now, then in zip(COMMANDS, ours, theirs, strict=True):
        print(f"| `{command}` | {now:.0f} | {then:.0f} | {now / then:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
