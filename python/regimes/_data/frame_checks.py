"""Warns about a data frame with an index-like column or reversed time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._core.table import Table

# With fewer rows, a column of data could rise in steps of 1 by chance.
MIN_ROWS = 5
SAMPLE_ROWS = 1000


def frame_warnings(table: Table) -> Iterator[str]:
    """Yields the warnings for a frame. A file gets none, since its reader corrects both faults."""
    rows = len(table.values) if table.lengths is None or not len(table.lengths) else int(table.lengths[0])
    if table.source is not None or table.names is None or rows < MIN_ROWS:
        return
    if len(table.names) > 1:
        for name, steps in zip(table.names, np.diff(table.values[: min(rows, SAMPLE_ROWS)].T), strict=True):
            if abs(steps[0]) == 1 and (steps == steps[0]).all():
                yield f"column `{name}` counts rows or years, but is fitted as data; make it the index"
    index = table.index[0] if isinstance(table.index, list) else table.index
    is_time = getattr(index, "inferred_type", None) in ("datetime64", "date", "period")
    if is_time and index.is_monotonic_decreasing and index[0] != index[-1]:
        yield "the index runs newest first, and the rows are fitted in that order; call `sort_index()` first"
