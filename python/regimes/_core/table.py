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
# For each column, the symbols that its values index, if they do.
Alphabets: TypeAlias = list[list[str] | None]

# Frames, series and datasets count as array-like.
Data: TypeAlias = ArrayLike | Sequence[ArrayLike] | Sequence[float | str | None]
# Inputs or labels: the names of columns of the data, or their values.
Beside: TypeAlias = str | Data


@dataclass(frozen=True, eq=False)
class Table:
    """All sequences end to end. The extension module reads the fields that a series has."""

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
    # In place of `symbols`, where the columns differ in them.
    column_symbols: Alphabets | None = None
    # The values before a transform that made steps and turning angles of them.
    coordinates: NDArray[np.float64] | None = None
    # Whether the values are the log-likelihoods that a `CustomModel` takes, and so no data to draw.
    holds_log_likelihoods: bool = False

    def alphabets(self) -> Alphabets:
        return self.column_symbols or [self.symbols] * self.values.shape[1]

    def with_alphabets(self, alphabets: Sequence[list[str] | None]) -> Table:
        if all(own == alphabets[0] for own in alphabets):
            return replace(self, symbols=alphabets[0] if alphabets else None, column_symbols=None)
        return replace(self, symbols=None, column_symbols=list(alphabets))

    def column(self, position: int) -> Table:
        return Table(self.values[:, position : position + 1], symbols=self.alphabets()[position])

    def made_names(self) -> list[str] | None:
        """The names of the columns that its transform made, if they are not those that it read."""
        return None if self.transform is None else _native.transformed_names(self.transform)

    def transformed(self, transform: str | None) -> Table:
        """The same rows after a transform such as "log"; the table itself for None."""
        if transform is None:
            return self
        table = replace(self, values=_native.transformed(self, str(transform)), transform=transform)
        return replace(table, coordinates=self.values) if table.made_names() else table

    def with_default_names(self, names: list[str] | None) -> Table:
        """The table with these column names, unless it has its own."""
        return self if self.names else replace(self, names=names)

    def column_names(self, prefix: str = "value") -> list[str]:
        """The names of the columns in a frame: their own, or `value_0`, `value_1`, …."""
        numbered = [f"{prefix}_{column}" for column in range(self.values.shape[1])]
        return self.made_names() or self.names or numbered

    def cells(self) -> NDArray[Any]:
        """The values, or the texts that they stand for, with None for one that is missing."""
        if self.column_symbols is not None:
            columns = range(self.values.shape[1])
            return np.hstack([self.column(at).cells().astype(object) for at in columns])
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
