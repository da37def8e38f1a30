"""The columns that were read from a file."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.options import AUXILIARY_ROLES
from .._core.source import Source
from .._core.table import Table
from .._errors import DataError
from .._output.frames import per_row_frame
from .._output.summary import Summarised, Summary, count_noun, table_summary

SHOWN_ROWS = 5
SHOWN_COLUMNS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Summarised):
    """The chosen columns of a file, grouped by sequence and oldest first. Get one from `read`.

    Every function takes it as `data`. A fit uses the inputs and labels that it was read with.
    """

    _table: Table
    _source: Source

    @property
    def values(self) -> NDArray[Any]:
        """T × V numbers with NaN for a missing cell, or texts with None."""
        return self._table.cells()

    @property
    def columns(self) -> list[str]:
        """The names of the data columns; `#0`, `#1`, … where the file has none."""
        return self._table.column_names()

    @property
    def shape(self) -> tuple[int, ...]:
        """T and V."""
        return self._table.values.shape

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The rows of each sequence."""
        return np.array([len(self)] if self._table.lengths is None else self._table.lengths, dtype=np.int64)

    @property
    def sequences(self) -> list[str] | None:
        """The label of each sequence, if a column tells them apart."""
        return None if self._source.sequence is None else list(self._source.sequence.cells)

    @property
    def times(self) -> NDArray[Any] | None:
        """The time of each row, if there are any: dates (in UTC if they name a zone), numbers or texts."""
        return self._source.times()

    @property
    def notices(self) -> list[str]:
        """What was guessed, left out or reordered. Each guess was also issued as a `ReadWarning`."""
        return list(self._source.notices)

    def to_frame(self) -> Any:
        """A pandas frame of the data, inputs and labels, indexed by sequence and time."""
        columns = {name: part.column(at).cells()[:, 0] for name, (part, at) in self._locations().items()}
        return per_row_frame(columns, self._table)

    def _locations(self) -> dict[str, tuple[Table, int]]:
        """The table and position of each column that was read, in any role."""
        parts = [self._table, *(getattr(self._table, role) for role in AUXILIARY_ROLES)]
        locations = {}
        for part in parts:
            if part is not None:
                for position, name in enumerate(part.column_names()):
                    locations[name] = (part, position)
        return locations

    def _names(self) -> list[str]:
        return list(self._locations())

    def _names_in_role(self, role: str) -> list[str] | None:
        """The names of the columns that were read in this role."""
        part: Table | None = getattr(self._table, role)
        return None if part is None else part.names

    def _resolve_name(self, name: str) -> str:
        """The column that `name` means. As on the command line, case and extra spaces are ignored."""
        names = self._names()
        near = [other for other in names if other.casefold().split() == name.casefold().split()]
        if name in names:
            return name
        if len(near) == 1:
            return near[0]
        raise DataError(
            f"there must be a column {name!r}, but of {self._source.path} only {names} were read; "
            "give `read` that column as `columns`, `inputs` or `labels`, or give it the `model`"
        )

    def _select(self, wanted: list[str] | None, without: Collection[str]) -> Table:
        """A table of the `wanted` columns or, by default, of the data columns not in `without`."""
        table = replace(self._table, inputs=None, transition_inputs=None, labels=None)
        if wanted == []:
            return replace(table, values=table.values[:, :0], names=None).with_alphabets([])
        others = set(map(self._resolve_name, without))
        names = wanted or [name for name in self.columns if name not in others]
        if names == self.columns:
            return table
        if not names:
            raise DataError(
                f"the columns {self.columns} are all inputs or labels; also read a column of data"
            )
        places = self._locations()
        columns = [Table.column(*places[self._resolve_name(name)]) for name in names]
        values = np.ascontiguousarray(np.hstack([column.values for column in columns]))
        return replace(table, values=values, names=names).with_alphabets(
            [column.symbols for column in columns]
        )

    def _summary(self) -> Summary:
        source = self._source
        title = f"Dataset: {count_noun(len(self), 'row')} of {count_noun(len(self.columns), 'column')}"
        if source.sequence:
            title += f" in {count_noun(len(self.lengths), 'sequence')}"
        # The extra row tells the summary that it is cut short.
        shown = slice(SHOWN_ROWS + 1)
        columns: dict[str, Any] = {}
        if source.time:
            columns[source.time.name] = source.time.cells[shown]
        else:
            columns["row"] = range(len(self))[shown]
        locations = list(self._locations().items())
        for name, (part, at) in locations[:SHOWN_COLUMNS]:
            columns[name] = replace(part, values=part.values[shown]).cells()[:, at].tolist()
        notes = []
        if len(locations) > SHOWN_COLUMNS:
            notes.append(f"and {count_noun(len(locations) - SHOWN_COLUMNS, 'more column')}")
        for role in AUXILIARY_ROLES:
            if names := self._names_in_role(role):
                notes.append(f"{role}: {', '.join(names)}")
        notes += [f"note: {notice}" for notice in source.notices]
        return table_summary(f"{title}, from {source.path}", columns, notes, SHOWN_ROWS)

    def __len__(self) -> int:
        return len(self._table.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype) if copy else np.asarray(self.values, dtype=dtype)
