"""An array, a frame, a series, a dataset or a list of them, as one table of values."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.table import Alphabets, Table
from .._errors import DataError
from .columns import NUMERIC_KINDS, is_masked, library_of, read_column, with_seconds
from .dataset import Dataset


def read_values(
    data: Any,
    lengths: ArrayLike | None = None,
    wanted: list[str] | None = None,
    without: Collection[str] = (),
    cycles: Collection[str] = (),
) -> Table:
    """Reads any form of data. Of named columns it takes the `wanted`, or else all not in `without`.

    The inputs of the `cycles` may be dates, or a frame's index.
    """
    if cycles:
        data = (
            [with_seconds(each, cycles) for each in data]
            if is_list_of_sequences(data)
            else with_seconds(data, cycles)
        )
    if is_list_of_sequences(data):
        if lengths is not None:
            raise DataError("a list of sequences has its own lengths; leave out `lengths`")
        return _concatenate(data, wanted, without)
    table = _read_sequence(data, wanted, without)
    if lengths is None:
        return table
    if table.lengths is not None:
        raise DataError("the data were read as sequences, which have their own lengths; leave out `lengths`")
    return replace(table, lengths=_read_lengths(lengths))


def is_list_of_sequences(data: Any) -> bool:
    """Whether `data` is a list of arrays or frames. A list of lists or numbers is one sequence."""
    return isinstance(data, list | tuple) and bool(data) and bool(getattr(data[0], "shape", ()))


def _read_lengths(lengths: ArrayLike) -> NDArray[np.uintp]:
    array = np.asarray(lengths)
    if array.ndim != 1 or (array.size and (array.dtype.kind not in "iu" or array.min() < 0)):
        raise DataError("`lengths` must be a list of integers of 0 or more, one per sequence")
    return array.astype(np.uintp)


def _read_sequence(data: Any, wanted: list[str] | None, without: Collection[str] = ()) -> Table:
    if isinstance(data, Dataset):
        return data._select(wanted, without)
    library = library_of(data)
    if library is not None:
        return _from_frame(data, library, wanted, without)
    array = _matrix(data)
    if array.dtype.kind in NUMERIC_KINDS and not is_masked(array):
        return Table(_row_major(array))
    return from_columns(list(array.T), None)


def _row_major(array: NDArray[Any]) -> NDArray[np.float64]:
    """The array as aligned, row-major doubles. It is copied only if necessary."""
    if array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def _matrix(data: Any) -> NDArray[Any]:
    try:
        array = data if is_masked(data) else np.asarray(data)
    except ValueError:
        raise DataError("the rows differ in length; if they are sequences, make each a NumPy array") from None
    if array.dtype.kind in "SU" and isinstance(data, list | tuple):
        # NumPy would turn a NaN or a number among texts into text.
        array = np.array(data, dtype=object)
    if isinstance(data, str | os.PathLike):
        raise DataError(f"the data are a {type(data).__name__}; to read a file, give regimes.read(path)")
    if array.ndim == 0:
        raise DataError(
            f"the data are a {type(data).__name__}; give an array, a frame, a series or a list of them"
        )
    if array.ndim > 2:
        raise DataError(
            f"the data have {array.ndim} dimensions; give rows × columns, or a list of such arrays"
        )
    return array[:, None] if array.ndim == 1 else array


def names_of(data: Any) -> list[str] | None:
    """The column names of one frame, series or dataset; None if it has only integer labels."""
    if isinstance(data, Dataset):
        return data._names()
    if library_of(data) is None:
        return None
    labels = [data.name] if len(data.shape) == 1 else list(data.columns)
    if all(label is None or label == "" or isinstance(label, Integral) for label in labels):
        return None
    return [str(label) for label in labels]


def _from_frame(frame: Any, library: str, wanted: list[str] | None, without: Collection[str]) -> Table:
    names = names_of(frame)
    is_series = len(frame.shape) == 1
    index = frame.index if library == "pandas" else None
    if wanted == []:
        return Table(np.empty((len(frame), 0)), library=library, index=index)
    positions: Sequence[int] = range(1 if is_series else frame.shape[1])
    if names:
        if wanted:
            positions = [_position(name, names) for name in wanted]
        else:
            positions = [at for at in positions if names[at] not in without]
        if not positions:
            raise DataError(f"the columns {names} are all inputs or labels; also give a column of data")
        names = [names[at] for at in positions]
    if is_series:
        columns = [frame]
    elif library == "polars":
        columns = [frame.to_series(at) for at in positions]
    else:
        labels = frame.columns
        columns = [frame[labels[at]] if labels.is_unique else frame.iloc[:, at] for at in positions]
    return replace(from_columns(columns, names), library=library, index=index)


def _position(name: str, names: list[str]) -> int:
    if names.count(name) != 1:
        raise DataError(f"there must be one column {name!r}, but the data have {names}; add or rename it")
    return names.index(name)


def from_columns(columns: list[Any], names: list[str] | None) -> Table:
    """Makes a table from one-dimensional arrays or series."""
    if not columns:
        raise DataError("the data have no columns; give at least one")
    places = [f"column {name!r}" for name in names or range(len(columns))]
    read = list(map(read_column, columns, places))
    if len(read) == 1:
        return Table(_row_major(read[0].values[:, None]), names=names, symbols=read[0].symbols)
    table = Table(_row_major(np.stack([column.values for column in read], axis=1)), names=names)
    return table.with_alphabets([column.symbols for column in read])


def _concatenate(sequences: Sequence[Any], wanted: list[str] | None, without: Collection[str]) -> Table:
    if joined := _concatenate_arrays(sequences):
        return joined
    tables: list[Table] = []
    for number, sequence in enumerate(sequences):
        try:
            tables.append(_read_sequence(sequence, wanted, without))
        except DataError as error:
            row = None if error.row is None else error.row + sum(len(table.values) for table in tables)
            raise DataError(f"sequence {number}: {error}", row) from None
    names = next((table.names for table in tables if table.names), None)
    width = tables[0].values.shape[1]
    tables = [_aligned(number, table, width, names) for number, table in enumerate(tables)]
    alphabets = list(map(_all_symbols, zip(*(table.alphabets() for table in tables), strict=True)))
    parts = [_recoded(number, table, alphabets) for number, table in enumerate(tables)]
    indexed = all(table.library == "pandas" for table in tables)
    index = [table.index for table in tables] if indexed else None
    values = _row_major(np.concatenate(parts))
    lengths = [[len(table.values)] if table.lengths is None else table.lengths for table in tables]
    table = Table(values, np.concatenate(lengths).astype(np.uintp), names, None, tables[0].library, index)
    return table.with_alphabets(alphabets)


def _concatenate_arrays(sequences: Sequence[Any]) -> Table | None:
    """Joins plain numeric arrays without running any Python per sequence. None for anything else."""
    if set(map(type, sequences)) != {np.ndarray}:
        return None
    try:
        values = np.concatenate(sequences, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    return replace(
        _read_sequence(values, None), lengths=np.fromiter(map(len, sequences), np.uintp, len(sequences))
    )


def _all_symbols(each: Sequence[list[str] | None]) -> list[str] | None:
    alphabets = {tuple(symbols) for symbols in each if symbols}
    if len(alphabets) > 1:
        return sorted(set().union(*alphabets))
    return list(alphabets.pop()) if alphabets else None


def _aligned(number: int, table: Table, width: int, names: list[str] | None) -> Table:
    """One sequence, in the order of columns that all share."""
    values = table.values
    if values.shape[1] != width:
        raise DataError(
            f"sequence {number} has {values.shape[1]} column(s), but the first has {width}; give all the same"
        )
    if names and table.names and table.names != names:
        if sorted(table.names) != sorted(names):
            raise DataError(f"sequence {number} has columns {table.names}, not {names}; rename the columns")
        order = [table.names.index(name) for name in names]
        return replace(table, values=values[:, order]).with_alphabets([table.alphabets()[at] for at in order])
    return table


def _recoded(number: int, table: Table, alphabets: Alphabets) -> NDArray[np.float64]:
    """One sequence's values, in the coding of symbols that all share."""
    values = table.values
    for column, (own, symbols) in enumerate(zip(table.alphabets(), alphabets, strict=True)):
        if symbols is None or own == symbols or np.isnan(values[:, column]).all():
            continue
        if own is None:
            raise DataError(
                f"sequence {number} holds numbers, but another holds text; give all the same type"
            )
        codes = {symbol: code for code, symbol in enumerate(symbols)}
        recoded = np.array([*map(codes.__getitem__, own), np.nan])
        values = values.copy()
        values[:, column] = recoded[np.nan_to_num(values[:, column], nan=-1).astype(np.intp)]
    return values
