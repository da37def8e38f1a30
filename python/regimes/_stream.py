"""Filtering rows as they arrive."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from . import _native
from ._answers import Posterior, posterior_of
from ._errors import DataError
from ._table import Table, read_table


class Stream:
    """Filters one sequence a row at a time, in constant memory. Get one from `Model.stream`."""

    def __init__(self, model: _native.Model, options: str) -> None:
        self._native = _native.Stream(model, options)
        self._columns, self._names = model.columns, model.names

    def push(self, row: Any) -> Posterior:
        """Takes the next row. The answer has that one row, and the log-likelihood of all so far.

        Args:
            row: A number for each of the model's columns, with NaN or None where one is missing. A dictionary
                or a pandas series is matched by name, if the model has names too.

        Raises:
            DataError: The row cannot be read, or is ruled out. The stream is then as it was.
        """
        table = self._read(row)
        return posterior_of(table, self._names, self._native.push(table.values[0].tolist()))

    def _read(self, row: Any) -> Table:
        labels = list(row.keys()) if hasattr(row, "keys") else []
        if self._columns and any(isinstance(label, str) for label in labels):
            if absent := [name for name in self._columns if name not in labels]:
                raise DataError(f"the model needs {absent[0]!r}, but the row has {labels}; rename the cells")
            row = [row[name] for name in self._columns]
        elif isinstance(row, dict):
            row = list(row.values())
        cells = row if isinstance(row, np.ndarray) else np.array(row, dtype=object)
        if cells.ndim > 1:
            raise DataError(f"the row has {cells.ndim} dimensions; push one row at a time")
        # The caller may fill the same array with the next row.
        table = read_table(cells.reshape(1, -1).copy(), None, None)
        if table.symbols is not None:
            raise DataError("the row holds text; give numbers")
        return replace(table, names=self._columns)
