"""The picture: each column shaded by regime, over the probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._frames import optional
from ._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ["#0072b2", "#e69f00", "#cc79a7", "#009e73", "#56b4e9", "#d55e00", "#f0e442"]
MOST_COLUMNS = 8
SHADE = 0.3


def draw(
    table: Table, path: NDArray[np.int64], names: list[str] | None, probabilities: NDArray[np.float64] | None
) -> Figure:
    """Makes a pyplot figure, so that notebooks and `pyplot.show` find it."""
    pyplot = optional("matplotlib.pyplot", "plot")
    columns = min(table.values.shape[1], MOST_COLUMNS)
    heights = [2.0] * columns + ([] if probabilities is None else [1.2])
    figure: Figure = pyplot.figure(figsize=(10, 1 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    times = _times(table, panels[-1])
    regimes = int(path.max(initial=0)) + 1 if probabilities is None else probabilities.shape[1]
    colours = _colours(pyplot, len(names) if names else regimes)
    for column in range(columns):
        _shade(panels[column], _edges(times), path, colours)
        _draw_column(panels[column], times, table, column)
    if probabilities is not None:
        for regime, colour in enumerate(colours):
            panels[-1].plot(*_broken(times, probabilities[:, regime], table), color=colour, linewidth=1.2)
        panels[-1].set(ylabel="probability", ylim=(-0.04, 1.04))
    for panel in panels:
        panel.margins(x=0)
    if columns < table.values.shape[1]:
        panels[0].set_title(f"The first {columns} of {table.values.shape[1]} columns", fontsize="medium")
    _add_legend(pyplot, figure, colours, names)
    return figure


def _colours(pyplot: Any, regimes: int) -> list[Any]:
    if regimes <= len(COLOURS):
        return COLOURS[:regimes]
    return list(pyplot.get_cmap("turbo")(np.linspace(0.05, 0.95, regimes)))


def _times(table: Table, panel: Axes) -> NDArray[np.float64]:
    """The index, if it holds rising times or numbers, and otherwise the rows. It labels the axis to match."""
    index = table.index
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    rising = getattr(index, "is_monotonic_increasing", False) and index.is_unique
    if not rising or index.dtype.kind not in "iufM":
        panel.set_xlabel("row")
        return np.arange(len(table.values), dtype=np.float64)
    panel.set_xlabel("" if index.name is None else str(index.name), parse_math=False)
    if index.dtype.kind != "M":
        return np.asarray(index, dtype=np.float64)
    dates = optional("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(tz=index.tz)
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=index.tz))
    return np.asarray(dates.date2num(index.values), dtype=np.float64)


def _edges(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row reaches halfway to its neighbours."""
    return np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])


def _shade(panel: Axes, edges: NDArray[np.float64], path: NDArray[np.int64], colours: list[Any]) -> None:
    bounds = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
    spans = np.column_stack([edges[bounds[:-1]], np.diff(edges[bounds])])
    for regime, colour in enumerate(colours):
        own = spans[path[bounds[:-1]] == regime].tolist()
        bars = panel.broken_barh(own, (0, 1), facecolor=colour, alpha=SHADE, linewidth=0)
        bars.set_transform(panel.get_xaxis_transform())
    # The bars span the panel whatever its scale, so their height must not count as data.
    panel.ignore_existing_data_limits = True


def _draw_column(panel: Axes, times: NDArray[np.float64], table: Table, column: int) -> None:
    points = _broken(times, table.values[:, column], table)
    if table.symbols is None:
        # A value between two gaps has no line to show it.
        present = np.pad(~np.isnan(points[1]), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        panel.plot(*points, color="0.15", linewidth=0.8, marker=".", markersize=3, markevery=alone.tolist())
    else:
        panel.plot(*points, "|", color="0.15")
        panel.set_yticks(range(len(table.symbols)), table.symbols, parse_math=False)
    panel.set_ylabel(table.names[column] if table.names else f"column {column}", parse_math=False)


def _broken(times: NDArray[np.float64], values: NDArray[np.float64], table: Table) -> tuple[Any, Any]:
    """The points of a line that does not join one sequence to the next."""
    cuts = np.zeros(0, np.intp) if table.lengths is None else np.cumsum(table.lengths[:-1]).astype(np.intp)
    return np.insert(times, cuts, np.nan), np.insert(values, cuts, np.nan)


def _add_legend(pyplot: Any, figure: Figure, colours: list[Any], names: list[str] | None) -> None:
    swatches = [pyplot.Rectangle((0, 0), 1, 1, facecolor=colour, alpha=2 * SHADE) for colour in colours]
    labels = [f"{regime}: {names[regime]}" if names else f"regime {regime}" for regime in range(len(colours))]
    legend = figure.legend(
        swatches, labels, loc="outside upper center", ncols=min(len(labels), 7), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
