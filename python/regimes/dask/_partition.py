"""What a worker holds: whole sequences, in the form that the library reads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.options import AUXILIARY_ROLES
from .._core.table import Table
from .._errors import DataError


@dataclass(frozen=True, eq=False)
class Partition:
    """Some whole sequences on a worker. Partitions are numbered in the order of their sequences."""

    number: int
    table: Table
    # The partition's name in error messages.
    place: str
    # A pandas index with each sequence's value in the sequence column, if there is one.
    keys: Any = None

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The rows of each sequence."""
        return lengths_of(self.table)

    def __sizeof__(self) -> int:
        """Dask decides by this whether to move a partition to a task, or the task to it."""
        tables = [self.table, *(getattr(self.table, role) for role in AUXILIARY_ROLES)]
        return sum(table.values.nbytes for table in tables if table is not None)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.number, self.table, self.place, self.keys)


def _unpickle(number: int, table: Table, place: str, keys: Any) -> Partition:
    """Rebuilds a partition, and realigns its arrays, which may arrive at any address."""
    return Partition(number, native_table(table), place, keys)


def lengths_of(table: Table) -> NDArray[np.int64]:
    """The rows of each sequence, also if there is only one."""
    return np.array([len(table.values)] if table.lengths is None else table.lengths, np.int64)


def native_table(table: Table, rows: slice = slice(None), lengths: Any = None) -> Table:
    """A table of these `rows` with only the fields that the library reads. `lengths` are their sequences'.

    Labels that are all missing are dropped: one partition may have none, and the library would refuse that.
    """
    auxiliary = {
        role: native_table(own, rows) for role in AUXILIARY_ROLES if (own := getattr(table, role)) is not None
    }
    if "labels" in auxiliary and np.isnan(auxiliary["labels"].values).all():
        del auxiliary["labels"]
    lengths = table.lengths if lengths is None else lengths
    return Table(
        np.require(table.values[rows], np.float64, ["C_CONTIGUOUS", "ALIGNED"]),
        None if lengths is None else np.array(lengths, np.uintp),
        table.names,
        table.symbols,
        inputs=auxiliary.get("inputs"),
        transition_inputs=auxiliary.get("transition_inputs"),
        labels=auxiliary.get("labels"),
        transform=table.transform,
        column_symbols=table.column_symbols,
    )


@contextmanager
def naming_errors(place: str) -> Iterator[None]:
    """Names the partition in an error, whose sequence and row count from the start of that partition."""
    try:
        yield
    except DataError as error:
        raise type(error)(f"{place}: {error}") from None
