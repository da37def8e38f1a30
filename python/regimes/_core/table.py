"""The one form in which the library reads whatever a caller passes as data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._errors import DataError
from .source import Source

Result = TypeVar("Result")

# Frames, series and datasets count as array-like.
Data: TypeAlias = ArrayLike | Sequence[ArrayLike] | Sequence[float | str | None]
# Inputs or labels: the names of columns of the data, or their values.
Beside: TypeAlias = str | Data


@dataclass(frozen=True, eq=False)
class Table:
    """All sequences end to end. The extension module reads all fields but `library`, `index` and `source`."""

    values: NDArray[np.float64]
    lengths: NDArray[np.uintp] | None = None
    names: list[str] | None = None
    symbols: list[str] | None = None
    library: str | None = None
    # The pandas index of the one frame that was passed, or a list with that of each.
    index: Any = None
    # The file that the rows came from.
    source: Source | None = None
    inputs: Table | None = None
    transition_inputs: Table | None = None
    labels: Table | None = None
    # The transform that has already been applied to the values.
    transform: str | None = None

    def transformed(self, transform: str | None) -> Table:
        """The same rows after a transform such as "log"; the table itself for None."""
        if transform is None:
            return self
        return replace(self, values=_native.transformed(self, str(transform)), transform=transform)

    def with_default_names(self, names: list[str] | None) -> Table:
        """The table with these column names, unless it has its own."""
        return self if self.names else replace(self, names=names)

    def column_names(self, prefix: str = "value") -> list[str]:
        """The names of the columns in a frame: their own, or `value_0`, `value_1`, …."""
        return self.names or [f"{prefix}_{column}" for column in range(self.values.shape[1])]

    def cells(self) -> NDArray[Any]:
        """The values, or the texts that they stand for, with None for one that is missing."""
        if self.symbols is None:
            return self.values
        is_missing = np.isnan(self.values)
        texts = np.array([*self.symbols, None] if is_missing.any() else self.symbols)
        return texts[np.where(is_missing, -1, self.values).astype(np.intp)]


def call_with_line_numbers(table: Table, work: Callable[..., Result], *arguments: Any) -> Result:
    """Calls `work`. If it raises a `DataError` at a row that came from a file, adds the path and line."""
    try:
        return work(*arguments)
    except DataError as error:
        if table.source is None or error.row is None or error.row >= len(table.values):
            raise
        place = f"{table.source.path}, line {table.source.lines[error.row]}"
        raise type(error)(f"{place}: {error}", error.row) from None
