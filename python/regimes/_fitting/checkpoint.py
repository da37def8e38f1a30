"""The file in which a fit keeps its progress."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from .._core.files import write_atomically
from .._errors import OptionsError

# The text that was saved last, and how to save the next.
Progress: TypeAlias = tuple[str, Callable[[str], None]]


def open_checkpoint(checkpoint: Any) -> Progress | None:
    """Reads the checkpoint file, if there is one, and returns its text and a function that saves the next.

    The library refuses a file that is not a checkpoint, so no other file is ever overwritten.
    """
    if checkpoint is None:
        return None
    path = Path(checkpoint).absolute() if isinstance(checkpoint, str | os.PathLike) else None
    if path is None or (path.exists() and not path.is_file()):
        raise OptionsError(f"`checkpoint` is {checkpoint!r}; give the path of a file")
    saved = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    return saved, partial(write_atomically, path)
