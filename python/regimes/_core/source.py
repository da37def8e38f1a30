"""What is remembered of the file that some rows came from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

# The extension module ends each cell of a column with this byte, which no UTF-8 text has.
END = b"\xff"


@dataclass(frozen=True, eq=False)
class Texts:
    """A text column of a file. Its cells are decoded on first use."""

    name: str
    packed: bytes

    @cached_property
    def cells(self) -> list[str]:
        return [cell.decode() for cell in self.packed.split(END)[:-1]]


@dataclass(frozen=True, eq=False)
class Source:
    """The file that a table came from, as the reader describes it. `header` names all of its columns."""

    path: str
    header: list[str]
    missing: list[str]
    time: Texts | None
    instants: NDArray[np.float64]
    is_dated: bool
    sequence: Texts | None
    lines: NDArray[np.uint32]
    notices: list[str]

    def times(self) -> NDArray[np.generic] | None:
        """The time of each row: dates, numbers, or else the cells as they were written."""
        if self.time is None:
            return None
        if self.is_dated:
            is_missing = np.isnan(self.instants)
            ticks = np.where(is_missing, 0, np.round(self.instants * 1e6)).astype(np.int64)
            return np.where(is_missing, np.datetime64("NaT", "us"), ticks.astype("M8[us]"))
        if not self.instants.size or b":" in self.time.packed:
            return np.array(self.time.cells)
        is_whole = (np.abs(self.instants) < 2**53).all() and (self.instants % 1 == 0).all()
        return self.instants.astype(np.int64) if is_whole else self.instants
