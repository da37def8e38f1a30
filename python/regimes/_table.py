"""Whatever a caller passes as data, in the one form that the library reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import NUMERIC_KINDS, library_of, read_column
from ._errors import DataError

if TYPE_CHECKING:
    from . import _native

# pandas and Polars frames and series count as array-like.
Data: TypeAlias = ArrayLike | Sequence[ArrayLike] | Sequence[float | str | None]


@dataclass(frozen=True, eq=False)
class Table:
    """All sequences end to end. The extension module reads the first four fields."""

    values: NDArray[np.float64]
    lengths: NDArray[np.uintp] | None = None
    names: list[str] | None = None
    symbols: list[str] | None = None
    library: str | None = None
    # The pandas index of the one frame that was passed, or a list with that of each.
    index: Any = None


def read_table(data: Data, lengths: ArrayLike | None, model: _native.Model | None) -> Table:
    """Of a frame, only the columns that `model` names are read."""
    wanted = model.columns if model else None
    if isinstance(data, list | tuple) and data and getattr(data[0], "shape", ()):
        if lengths is not None:
            raise DataError("a list of sequences has its own lengths; leave out `lengths`")
        return _joined(data, wanted)
    if lengths is not None:
        return replace(_sequence(data, wanted), lengths=_lengths(lengths))
    if model and model.sequence is not None and model.sequence in getattr(data, "columns", ()):
        raise DataError(
            f"the model was fitted to sequences told apart by column {model.sequence!r}; "
            "give a list with one frame per sequence, or `lengths`"
        )
    return _sequence(data, wanted)


def _lengths(lengths: ArrayLike) -> NDArray[np.uintp]:
    array = np.asarray(lengths)
    if array.ndim != 1 or (array.size and (array.dtype.kind not in "iu" or array.min() < 0)):
        raise DataError("`lengths` must be a list of integers of 0 or more, one per sequence")
    return array.astype(np.uintp)


def _sequence(data: Any, wanted: list[str] | None) -> Table:
    library = library_of(data)
    if library is not None:
        return _from_frame(data, library, wanted)
    array = _matrix(data)
    if array.dtype.kind in NUMERIC_KINDS and not np.ma.isMaskedArray(array):
        return Table(_row_major(array))
    return _from_columns(list(array.T), None)


def _row_major(array: NDArray[Any]) -> NDArray[np.float64]:
    """Copies only if it must."""
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def _matrix(data: Any) -> NDArray[Any]:
    try:
        array = data if np.ma.isMaskedArray(data) else np.asarray(data)
    except ValueError:
        raise DataError("the rows differ in length; if they are sequences, make each a NumPy array") from None
    if array.dtype.kind in "SU" and isinstance(data, list | tuple):
        # NumPy would turn a NaN or a number among texts into text.
        array = np.array(data, dtype=object)
    if array.ndim == 0:
        raise DataError(
            f"the data are a {type(data).__name__}; give an array, a frame, a series or a list of them"
        )
    if array.ndim > 2:
        raise DataError(
            f"the data have {array.ndim} dimensions; give rows × columns, or a list of such arrays"
        )
    return array[:, None] if array.ndim == 1 else array


def _from_frame(frame: Any, library: str, wanted: list[str] | None) -> Table:
    if len(frame.shape) == 1:
        labels, columns = [frame.name], [frame]
    elif library == "pandas":
        labels, columns = list(frame.columns), [column for _, column in frame.items()]
    else:
        labels, columns = frame.columns, frame.get_columns()
    unnamed = all(label is None or label == "" or isinstance(label, Integral) for label in labels)
    names = None if unnamed else [str(label) for label in labels]
    if names and wanted:
        columns, names = [columns[_position(name, names)] for name in wanted], wanted
    return replace(
        _from_columns(columns, names), library=library, index=frame.index if library == "pandas" else None
    )


def _position(name: str, names: list[str]) -> int:
    if names.count(name) != 1:
        raise DataError(f"the model needs one column {name!r}, but the data have {names}; rename the columns")
    return names.index(name)


def _from_columns(columns: list[Any], names: list[str] | None) -> Table:
    if not columns:
        raise DataError("the data have no columns; give at least one")
    places = [f"column {name!r}" for name in names or range(len(columns))]
    read = list(map(read_column, columns, places))
    if len(read) == 1:
        return Table(_row_major(read[0].values[:, None]), names=names, symbols=read[0].symbols)
    for column, place in zip(read, places, strict=True):
        if column.symbols is not None:
            raise DataError(f"{place} holds text or categories; leave it out, or give it alone")
    return Table(_row_major(np.stack([column.values for column in read], axis=1)), names=names)


def _joined(sequences: Sequence[Any], wanted: list[str] | None) -> Table:
    if quick := _joined_arrays(sequences):
        return quick
    tables: list[Table] = []
    for number, sequence in enumerate(sequences):
        try:
            tables.append(_sequence(sequence, wanted))
        except DataError as error:
            row = None if error.row is None else error.row + sum(len(table.values) for table in tables)
            raise DataError(f"sequence {number}: {error}", row) from None
    names = next((table.names for table in tables if table.names), None)
    symbols = _all_symbols(tables)
    width = tables[0].values.shape[1]
    parts = [_conformed(number, table, width, names, symbols) for number, table in enumerate(tables)]
    indexed = all(table.library == "pandas" for table in tables)
    index = [table.index for table in tables] if indexed else None
    values = _row_major(np.concatenate(parts))
    return Table(values, _lengths_of(parts), names, symbols, tables[0].library, index)


def _joined_arrays(sequences: Sequence[Any]) -> Table | None:
    """Joins plain numeric arrays without running any Python per sequence. None for anything else."""
    if set(map(type, sequences)) != {np.ndarray}:
        return None
    try:
        values = np.concatenate(sequences, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    return replace(_sequence(values, None), lengths=_lengths_of(sequences))


def _lengths_of(sequences: Sequence[Any]) -> NDArray[np.uintp]:
    return np.fromiter(map(len, sequences), np.uintp, len(sequences))


def _all_symbols(tables: list[Table]) -> list[str] | None:
    alphabets = {tuple(table.symbols) for table in tables if table.symbols}
    if len(alphabets) > 1:
        return sorted(set().union(*alphabets))
    return list(alphabets.pop()) if alphabets else None


def _conformed(
    number: int, table: Table, width: int, names: list[str] | None, symbols: list[str] | None
) -> NDArray[np.float64]:
    """One sequence's values, in the order of columns and the coding of symbols that all share."""
    values = table.values
    if values.shape[1] != width:
        raise DataError(
            f"sequence {number} has {values.shape[1]} column(s), but the first has {width}; give all the same"
        )
    if names and table.names and table.names != names:
        if sorted(table.names) != sorted(names):
            raise DataError(f"sequence {number} has columns {table.names}, not {names}; rename the columns")
        values = values[:, [table.names.index(name) for name in names]]
    if symbols is None or table.symbols == symbols or np.isnan(values).all():
        return values
    if table.symbols is None:
        raise DataError(f"sequence {number} holds numbers, but another holds text; give all the same type")
    codes = {symbol: code for code, symbol in enumerate(symbols)}
    recoded = np.array([*map(codes.__getitem__, table.symbols), np.nan])
    return recoded[np.nan_to_num(values, nan=-1).astype(np.intp)]
