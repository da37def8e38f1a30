"""Results as frames of the caller's own library."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.table import Table


def import_optional(module: str, purpose: str) -> Any:
    """Imports a package that `regimes` does not require."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"{purpose} needs {package}; run: pip install {package}") from error


def numbered_columns(prefix: str, array: NDArray[Any]) -> dict[str, Any]:
    """The columns `prefix_0`, `prefix_1`, …."""
    return {f"{prefix}_{number}": column for number, column in enumerate(array.T)}


def per_column(table: Table, arrays: Mapping[str, NDArray[Any] | None]) -> dict[str, Any]:
    """A column `NAME_suffix` for each column of the table and each array that is not None."""
    return {
        f"{name}_{suffix}": array[:, column]
        for column, name in enumerate(table.column_names())
        for suffix, array in arrays.items()
        if array is not None
    }


def records_to_columns(fields: Sequence[str], records: Sequence[Any]) -> dict[str, list[Any]]:
    """These attributes of some records, as columns."""
    return {field: [getattr(record, field) for record in records] for field in fields}


def plain_frame(columns: Mapping[str, Any], library: str | None) -> Any:
    """A Polars frame for Polars data, and otherwise a pandas frame."""
    return import_optional(library or "pandas", "to_frame").DataFrame(dict(columns))


def per_row_frame(columns: Mapping[str, Any], table: Table) -> Any:
    """A Polars frame for Polars data, and otherwise a pandas frame with the index of the data."""
    if table.library == "polars":
        sequence = {} if table.lengths is None else {"sequence": _sequence_of_rows(table.lengths)}
        # Polars takes texts with gaps from a list, but not from an array.
        cells = {name: own.tolist() if own.dtype == object else own for name, own in columns.items()}
        return plain_frame({**sequence, **cells}, "polars")
    pandas = import_optional("pandas", "to_frame")
    return pandas.DataFrame(columns, index=_index(pandas, table))


def times_of(pandas: Any, table: Table) -> Any:
    """A pandas index of all the rows, without a level for the sequence; None if they have none."""
    if table.source is not None and table.source.time is not None:
        return pandas.Index(table.source.times(), name=table.source.time.name)
    return table.index[0].append(table.index[1:]) if isinstance(table.index, list) else table.index


def with_sequences(pandas: Any, rows: Any, table: Table, lengths: Any) -> Any:
    """Adds an outer level of sequences to the index `rows`. `lengths` gives the rows of each."""
    name = "sequence"
    sequence = _sequence_of_rows(lengths)
    if table.source is not None and table.source.sequence is not None:
        name = table.source.sequence.name
        sequence = np.array(table.source.sequence.cells)[sequence]
    levels = [rows.get_level_values(level) for level in range(rows.nlevels)]
    return pandas.MultiIndex.from_arrays([sequence, *levels], names=[name, *rows.names])


def _index(pandas: Any, table: Table) -> Any:
    rows = times_of(pandas, table)
    if table.lengths is None or isinstance(table.index, pandas.Index):
        return rows
    if rows is None:
        starts = (np.cumsum(table.lengths) - table.lengths).astype(np.int64)
        rows = pandas.Index(
            np.arange(len(table.values)) - starts[_sequence_of_rows(table.lengths)], name="row"
        )
    return with_sequences(pandas, rows, table, table.lengths)


def _sequence_of_rows(lengths: Any) -> Any:
    return np.repeat(np.arange(len(lengths)), lengths.astype(np.intp))
