"""Runs the command line of the Python package that is being checked."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import regimes


def run(arguments: Sequence[str], folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    # With one thread NumPy, which the command does not use, starts faster.
    environment = {"PYTHONPATH": str(Path(regimes.__file__).parent.parent), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        [sys.executable, "-m", "regimes", *arguments],
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def output(arguments: Sequence[str], folder: Path | None = None) -> str:
    """What a command that must succeed writes to standard output."""
    done = run(arguments, folder)
    if done.returncode != 0:
        raise RuntimeError(f"`regimes {' '.join(arguments)}` failed: {done.stderr}")
    return done.stdout
