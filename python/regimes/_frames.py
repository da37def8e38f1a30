"""Results as frames of the caller's own library."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._table import Table


def optional(module: str, purpose: str) -> Any:
    """Imports a package that `regimes` does not require."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"{purpose} needs {package}; run: pip install {package}") from error


def per_row_frame(columns: Mapping[str, Any], table: Table) -> Any:
    """A Polars frame for Polars data, and otherwise a pandas frame with the index of the data."""
    if table.library == "polars":
        sequence = {} if table.lengths is None else {"sequence": _sequence_of_rows(table.lengths)}
        return optional("polars", "to_frame").DataFrame({**sequence, **columns})
    pandas = optional("pandas", "to_frame")
    return pandas.DataFrame(columns, index=_index(pandas, table))


def _index(pandas: Any, table: Table) -> Any:
    if table.lengths is None or isinstance(table.index, pandas.Index):
        return table.index
    sequence = _sequence_of_rows(table.lengths)
    if table.index is None:
        starts = (np.cumsum(table.lengths) - table.lengths).astype(np.int64)
        rows = pandas.Index(np.arange(len(sequence)) - starts[sequence], name="row")
    else:
        rows = table.index[0].append(table.index[1:])
    levels = [rows.get_level_values(level) for level in range(rows.nlevels)]
    return pandas.MultiIndex.from_arrays([sequence, *levels], names=["sequence", *rows.names])


def _sequence_of_rows(lengths: Any) -> Any:
    return np.repeat(np.arange(len(lengths)), lengths.astype(np.intp))
