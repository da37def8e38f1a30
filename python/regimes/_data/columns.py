"""One column of NumPy, pandas or Polars as doubles, with NaN for a missing cell."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import DataError

NUMERIC_KINDS = "biuf"


class Column(NamedTuple):
    """One column as doubles. With `symbols`, each value is an index into them."""

    values: NDArray[np.float64]
    symbols: list[str] | None = None


def library_of(data: object) -> str | None:
    """ "pandas" or "polars" for their frames and series, and otherwise None. It imports neither."""
    for name in ("pandas", "polars"):
        module = sys.modules.get(name)
        if module is not None and isinstance(data, module.DataFrame | module.Series):
            return name
    return None


def is_masked(data: object) -> bool:
    """Whether `data` is a masked array. It avoids importing `numpy.ma`, which is slow."""
    module = sys.modules.get("numpy.ma")
    return module is not None and isinstance(data, module.MaskedArray)


def read_column(column: Any, place: str) -> Column:
    """Converts an array or a series. `place` names the column in an error."""
    library = library_of(column)
    if library == "pandas":
        return _from_pandas(column, place)
    if library == "polars":
        return _from_polars(column, place)
    return _from_numpy(column, place)


def with_seconds(frame: Any, cycles: Collection[str]) -> Any:
    """A frame in which the dates that `cycles` name are seconds from 1970, on their local clock."""
    library = library_of(frame)
    if library is None or len(frame.shape) == 1:
        return frame
    for name in {entry.rpartition("=")[0] for entry in cycles}:
        if library == "polars":
            if name in frame.columns and frame[name].dtype.is_temporal():
                dates = (
                    frame[name].cast(sys.modules["polars"].Datetime)
                    if not getattr(frame[name].dtype, "time_zone", None)
                    else frame[name].dt.replace_time_zone(None)
                )
                frame = frame.with_columns(dates.dt.epoch("us") / 1e6)
            continue
        if name not in frame.columns and name in frame.index.names:
            frame = frame.assign(**{name: frame.index.get_level_values(name)})
        if name in frame.columns and frame[name].dtype.kind == "M":
            since = frame[name].dt.tz_localize(None) - np.datetime64("1970-01-01")
            frame = frame.assign(**{name: since.dt.total_seconds()})
    return frame


def _from_numpy(column: NDArray[Any], place: str) -> Column:
    if column.dtype.kind in NUMERIC_KINDS:
        values = column.astype(np.float64, copy=False)
        return Column(np.ma.filled(values, np.nan) if is_masked(values) else values)
    if column.dtype.kind in "OSUT":
        return _from_objects(column.tolist(), place)
    raise _unreadable(place, column.dtype)


def _from_pandas(column: Any, place: str) -> Column:
    if column.dtype.name == "category":
        codes = column.cat.codes.to_numpy()
        return Column(np.where(codes < 0, np.nan, codes), _texts(column.cat.categories))
    if column.dtype.kind in NUMERIC_KINDS:
        if isinstance(column.dtype, np.dtype):
            return Column(column.to_numpy(dtype=np.float64))
        return Column(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.kind in "Mmc":
        raise _unreadable(place, column.dtype)
    return _from_objects(column.to_numpy(dtype=object, na_value=None).tolist(), place)


def _from_polars(column: Any, place: str) -> Column:
    polars = sys.modules["polars"]
    if column.dtype in (polars.String, polars.Categorical):
        column = column.cast(polars.String)
        column = column.cast(polars.Enum(column.drop_nulls().unique().sort()))
    if column.dtype == polars.Enum:
        return Column(column.to_physical().cast(polars.Float64).to_numpy(), _texts(column.dtype.categories))
    if column.dtype.is_numeric() or column.dtype in (polars.Boolean, polars.Null):
        return Column(column.cast(polars.Float64).to_numpy())
    raise _unreadable(place, column.dtype)


def _from_objects(cells: list[Any], place: str) -> Column:
    try:
        value_of = dict.fromkeys(cells, np.nan)
    except TypeError:
        raise DataError(f"{place} holds lists; give each sequence as an array of its own") from None
    present = [cell for cell in value_of if not is_missing(cell)]
    symbols = None
    if present and all(isinstance(cell, str | bytes) for cell in present):
        symbols = sorted(set(_texts(present)))
        codes = {symbol: float(code) for code, symbol in enumerate(symbols)}
        value_of.update(zip(present, map(codes.__getitem__, _texts(present)), strict=True))
    else:
        value_of.update((cell, _number(cell, cells, place)) for cell in present)
    return Column(np.fromiter(map(value_of.__getitem__, cells), np.float64, len(cells)), symbols)


def _number(cell: Any, cells: list[Any], place: str) -> float:
    if is_number(cell):
        return float(cell)
    row = next(row for row, other in enumerate(cells) if other is cell)
    raise DataError(f"row {row}, {place}: {cell!r} is not a number; write a missing cell as None or NaN", row)


def is_number(cell: Any) -> bool:
    """Whether the cell is a real number, a decimal or a truth value."""
    return isinstance(cell, Number | np.bool_) and not isinstance(cell, complex | np.complexfloating)


def is_missing(cell: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return cell is None or (pandas is not None and cell is pandas.NA) or bool(cell != cell)


def _texts(symbols: Iterable[Any]) -> list[str]:
    return [
        each.decode(errors="backslashreplace") if isinstance(each, bytes) else str(each) for each in symbols
    ]


def _unreadable(place: str, dtype: object) -> DataError:
    return DataError(
        f"{place} has type {dtype}; give real numbers or text, and keep times in the index or leave them out"
    )
