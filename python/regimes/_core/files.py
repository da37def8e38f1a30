"""Reads the files of models and streams, and writes any file whole or not at all."""

from __future__ import annotations

import json
import os
import stat
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from .._errors import ModelError

FilePath: TypeAlias = str | os.PathLike[str]
Parsed = TypeVar("Parsed")


def read_parsed(path: FilePath, parse: Callable[[str], Parsed]) -> Parsed:
    """Parses a file in UTF-8, with or without a byte-order mark, or UTF-16. An error names the path."""
    content = read_bytes(path)
    try:
        return parse(content.decode(json.detect_encoding(content)))
    except UnicodeDecodeError:
        raise ModelError(f"{os.fspath(path)}: is not UTF-8 text, so regimes did not write it") from None
    except ModelError as error:
        raise ModelError(f"{os.fspath(path)}: {error}") from None


def read_bytes(path: FilePath) -> bytes:
    """Reads a whole file. It avoids pathlib, which is slow to import."""
    with open(os.fspath(path), "rb") as file:
        return file.read()


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Writes a temporary file and renames it to `path`. A link is followed, and permissions are kept."""
    path = os.fspath(path)
    content = content.encode() if isinstance(content, str) else content
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device must not be replaced, and a folder raises the usual error.
        with open(path, "wb") as file:
            file.write(content)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".regimes-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        if os.path.exists(draft):
            os.unlink(draft)
