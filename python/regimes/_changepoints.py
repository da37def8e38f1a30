"""Bayesian change-point detection, with no model to choose."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._core.declarations import declared_among, with_option_docs
from ._core.files import FilePath
from ._core.keywords import Transform
from ._core.options import encode_options
from ._core.table import Data, Table, call_with_line_numbers
from ._data.auxiliary import read_table
from ._output.frames import per_column, per_row_frame
from ._output.plot import draw_changes
from ._output.report import write_report
from ._output.summary import MAX_LINES, Summarised, Summary, count_noun

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Changepoints(Summarised):
    """The changes that are more likely than not, and the segments between them.

    Attributes:
        rows: The first row after each change. The start of a sequence does not count as a change.
        probabilities: For each, the probability of at least one change in its neighbourhood.
        earliest: The first row of a 90% interval for each.
        latest: The last row of that interval.
        starts: The first row of each segment.
        lengths: Its number of rows.
        levels: Segments × V: the mean of the segment's values; NaN where the column has none there.
        slopes: Segments × V: the rise per row of the least-squares line through them.
        change: The probability that a segment starts at each row; 1 at a sequence's first.
        merged: As for `Posterior`.
    """

    _table: Table
    _options: str
    rows: NDArray[np.int64]
    probabilities: NDArray[np.float64]
    earliest: NDArray[np.int64]
    latest: NDArray[np.int64]
    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    levels: NDArray[np.float64]
    slopes: NDArray[np.float64]
    change: NDArray[np.float64]
    merged: float

    @property
    def exact(self) -> bool:
        """Whether the answer is exact up to rounding: no starts were merged."""
        return self.merged == 0

    @cached_property
    def fitted(self) -> NDArray[np.float64]:
        """T × V: the height of its segment's line at each row."""
        segment = self._segment_of_rows()
        rows = np.arange(len(segment))[:, None]
        present = ~np.isnan(self._table.values)
        # A line passes through the mean of its values at the mean of their rows.
        centres = np.add.reduceat(rows * present, self.starts) / np.add.reduceat(present, self.starts).clip(1)
        offsets = rows - centres[segment]
        return np.asarray(self.levels[segment] + self.slopes[segment] * offsets, dtype=np.float64)

    def to_frame(self) -> Any:
        """Per row: `segment`, an index into `starts`; `change`; and `NAME_fitted` for each column."""
        fitted = per_column(self._table, {"fitted": self.fitted})
        return per_row_frame(
            {"segment": self._segment_of_rows(), "change": self.change} | fitted, self._table
        )

    def plot(self) -> Figure:
        """Draws the series with its lines and each change's interval, over the probability of a change."""
        return draw_changes(
            self._table,
            rows=self.rows,
            earliest=self.earliest,
            latest=self.latest,
            starts=self.starts,
            fitted=self.fitted,
            change=self.change,
        )

    def report(self, path: FilePath, *, time: ArrayLike | None = None) -> None:
        """Writes a page that shows the changes, or only its main picture; see `Model.report`."""
        write_report(
            self._table, path, time, lambda request: _native.report_changepoints(request, self._options)
        )

    def _segment_of_rows(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.starts)), self.lengths)

    def _summary(self) -> Summary:
        index = self._table.index
        if self._table.source is not None and self._table.source.time is not None:
            index = self._table.source.time.cells
        is_labelled = index is not None and not isinstance(self._table.index, list)

        def label(row: int) -> str:
            return str(index[row] if is_labelled else row)

        count = len(self.rows)
        lines = [["at" if is_labelled else "row", "probability", "earliest", "latest"]]
        for at in range(min(count, MAX_LINES)):
            probability = f"{self.probabilities[at]:.3f}"
            lines.append(
                [label(self.rows[at]), probability, label(self.earliest[at]), label(self.latest[at])]
            )
        notes = []
        if count > MAX_LINES:
            notes.append("The table is cut short; `rows` holds every change.")
        if self.merged > 0:
            notes.append(f"approximate: merged {self.merged:.1e}")
        return Summary(
            f"Changepoints: {count_noun(count, 'change')} in {len(self.change)} rows", lines, notes
        )


@with_option_docs("ChangepointOptions")
def changepoints(
    data: Data,
    lengths: ArrayLike | None = None,
    *,
    sensitivity: float | None = None,
    level_only: bool = False,
    transform: Transform | None = None,
    threads: int | None = None,
) -> Changepoints:
    """Finds where the level, slope or noise of a series changed.

    Args:
        data: Numbers, in any form that `fit` takes.
        lengths: Splits one array into independent sequences.

    >>> changepoints([1.1, 0.9, 1.0, 1.2, 0.8] * 4 + [5.1, 4.9, 5.0, 5.2, 4.8] * 4).rows.tolist()
    [20]
    """
    given = declared_among("ChangepointOptions", locals())
    table = read_table(data, lengths, None, {})
    table = call_with_line_numbers(table, table.transformed, given.pop("transform"))
    options = encode_options(given)
    return Changepoints(table, options, **call_with_line_numbers(table, _native.changepoints, table, options))
