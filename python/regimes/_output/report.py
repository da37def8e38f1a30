"""Writes a page or a picture."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.files import FilePath, write_atomically
from .._core.source import Source
from .._core.table import Table
from .._errors import DataError, OptionsError


@dataclass(frozen=True)
class Request:
    """What the extension module needs to render a page: the data, their times and the output path."""

    table: Table
    path: FilePath
    time: str
    times: list[str] | None
    instants: tuple[list[float], bool] | None = None
    file: str | None = None
    notices: Sequence[str] = ()
    sequences: tuple[str, list[str]] | None = None
    coordinates: Sequence[float] = ()


def write_report(
    table: Table, path: FilePath, time: ArrayLike | None, render: Callable[[Request], bytes]
) -> None:
    """Renders a page and writes it. The times are `time`, or else the data's index or time column."""
    if not isinstance(path, str | os.PathLike):
        raise OptionsError(f"`path` is a {type(path).__name__}; give the name of the file to write")
    times = _index(table) if time is None else time
    labels = None if times is None else _labels(times, len(table.values))
    name = getattr(times, "name", None)
    request = Request(table, path, str(name or "time"), labels)
    if table.coordinates is not None:
        request = replace(request, coordinates=table.coordinates.ravel().tolist())
    if table.source is not None:
        request = _of_file(request, table.source)
    write_atomically(path, render(request))


def _of_file(request: Request, source: Source) -> Request:
    """Adds the file's times, sequences and name. Folders are left out, since pages get shared."""
    if request.times is None and source.time is not None:
        instants = (source.instants.tolist(), source.is_dated)
        request = replace(request, time=source.time.name, times=source.time.cells, instants=instants)
    sequences = None if source.sequence is None else (source.sequence.name, source.sequence.cells)
    return replace(request, file=os.path.basename(source.path), notices=source.notices, sequences=sequences)


def _index(table: Table) -> Any:
    """The times in the table's pandas index (its last level); None if it only counts rows."""
    parts = table.index if isinstance(table.index, list) else [table.index]
    if all(part is None or _counts_rows(part) for part in parts):
        return None
    index = parts[0].append(parts[1:])
    return index.get_level_values(index.nlevels - 1)


def _counts_rows(index: Any) -> bool:
    return index.name is None and index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def _labels(times: Any, rows: int) -> list[str]:
    if np.shape(times) != (rows,):
        raise DataError(
            f"`time` has shape {np.shape(times)}, but the data have {rows} rows; give one for each"
        )
    if getattr(times, "tz", None) is None and (array := np.asarray(times)).dtype.kind == "M":
        return _dates(array)
    return [str(time) for time in times]


def _dates(times: Any) -> list[str]:
    """Formats dates in the coarsest unit that loses nothing."""
    known = times[~np.isnat(times)]
    units = (unit for unit in ["D", "m", "s", "ms", "us"] if (known.astype(f"M8[{unit}]") == known).all())
    texts = times.astype(f"M8[{next(units, 'ns')}]").astype(str)
    return [text.replace("T", " ") if text != "NaT" else text for text in texts.tolist()]
