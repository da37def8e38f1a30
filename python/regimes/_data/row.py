"""One row that is pushed to a stream, as numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._core.table import Table
from .._errors import DataError
from .columns import is_missing, is_number, library_of


class RowReader:
    """Turns a row into the numbers that the library takes."""

    def __init__(self, model: _native.Model) -> None:
        self.columns = model.columns
        self.alphabets = model.alphabets
        self.width = model.widths[0]
        names = [*(model.columns or ()), *(model.inputs or ()), *(model.transition_inputs or ())]
        self.names = names if len(names) == sum(model.widths) else None
        self.codes = {at: codes_of(symbols) for at, symbols in enumerate(self.alphabets) if symbols}
        self.has_cycles = bool(model.cycles)

    def table(self, cells: NDArray[np.float64]) -> Table:
        return Table(cells[:, : self.width], names=self.columns).with_alphabets(self.alphabets[: self.width])

    def read(self, row: Any) -> list[float]:
        return [self._number(position, cell) for position, cell in enumerate(_cells(row, self.names))]

    def _number(self, position: int, cell: Any) -> float:
        if isinstance(cell, float) and position not in self.codes:
            return cell
        _refuse_rows(position, cell)
        if is_missing(cell):
            return math.nan
        if position in self.codes:
            return code_in(self.codes[position], cell)
        if self.has_cycles and position >= self.width and isinstance(cell, date | np.datetime64):
            local = cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell
            return float(np.array(local, dtype="datetime64[us]").astype(np.int64) / 1e6)
        return _as_number(cell)


def numbers_or_words(row: Any) -> list[Any]:
    """A row's cells by position: numbers with NaN for a missing one or, if all are texts, texts with None."""
    cells = _cells(row, None)
    for position, cell in enumerate(cells):
        _refuse_rows(position, cell)
    present = [cell for cell in cells if not is_missing(cell)]
    if present and all(isinstance(cell, str) for cell in present):
        return [None if is_missing(cell) else str(cell) for cell in cells]
    return [math.nan if is_missing(cell) else _as_number(cell) for cell in cells]


def _refuse_rows(position: int, cell: Any) -> None:
    if np.iterable(cell) and not isinstance(cell, str):
        raise DataError(f"cell {position} is a {type(cell).__name__}; push one row at a time")


def _as_number(cell: Any) -> float:
    if not is_number(cell):
        raise DataError(f"{cell!r} is not a number; write a missing cell as None or NaN")
    return float(cell)


def _cells(row: Any, names: list[str] | None) -> list[Any]:
    """The cells of a row in any form. Those that have labels are picked by the `names`, if there are any."""
    if isinstance(row, float | int | str):
        return [row]
    if len(getattr(row, "shape", ())) > 1:
        if row.shape[0] != 1:
            raise DataError(f"{row.shape[0]} rows were given; push one row at a time")
        library = library_of(row)
        if library == "polars":
            row = row.row(0, named=True)
        elif library == "pandas":
            row = row.iloc[0]
        else:
            row = row[0]
    if hasattr(row, "_asdict"):
        row = row._asdict()
    if not hasattr(row, "keys"):
        cells = row.tolist() if hasattr(row, "tolist") else row
        return list(cells) if np.iterable(cells) and not isinstance(cells, str | bytes) else [cells]
    row = dict(row)
    if names is None or not any(isinstance(label, str) for label in row):
        return list(row.values())
    if absent := [name for name in names if name not in row]:
        raise DataError(f"the model needs {absent[0]!r}, but the row has {list(row)}; rename the cells")
    return [row[name] for name in names]


def codes_of(symbols: list[str]) -> dict[str | float, int]:
    """As in the library, a symbol matches by its text or, failing that, as a number."""
    return {key: code for code, symbol in enumerate(symbols) for key in (symbol, _number_in(symbol))}


def code_in(codes: Mapping[str | float, int], cell: Any) -> int:
    code = codes.get(str(cell), codes.get(_number_in(cell)))
    if code is None:
        raise DataError(f"{cell!r} is not one of the model's symbols; give None for a missing cell")
    return code


def _number_in(symbol: Any) -> float | str:
    """The symbol as a number if it parses as one, and otherwise as text."""
    try:
        return float(symbol)
    except (TypeError, ValueError):
        return str(symbol)
