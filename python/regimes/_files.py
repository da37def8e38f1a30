"""Reads the files of models and streams, and writes any file whole or not at all."""

from __future__ import annotations

import json
import os
import stat
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ._errors import ModelError

Parsed = TypeVar("Parsed")


def read_parsed(path: str | os.PathLike[str], parse: Callable[[str], Parsed]) -> Parsed:
    """An editor may have saved the file with a byte-order mark, or as UTF-16. An error names the path."""
    content = Path(path).read_bytes()
    try:
        return parse(content.decode(json.detect_encoding(content)))
    except UnicodeDecodeError:
        raise ModelError(f"{os.fspath(path)}: is not UTF-8 text, so regimes did not write it") from None
    except ModelError as error:
        raise ModelError(f"{os.fspath(path)}: {error}") from None


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes beside the file and then renames. A link is followed, and permissions are kept."""
    content = content.encode() if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file():
        # A pipe or a device must not be replaced, and a folder raises the usual error.
        Path(path).write_bytes(content)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".regimes-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
