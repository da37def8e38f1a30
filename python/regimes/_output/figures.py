"""The pictures of a model beside its data: histograms, curves against inputs, and a track."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.table import Table
from .._errors import OptionsError
from .frames import import_optional
from .plot import Integers, add_legend, colours_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Of each kind.
MAX_PANELS = 6
ACROSS = 3
# A density that has no bound is cut off this far above the highest bar.
HEADROOM = 1.3


def draw_model(
    table: Table, found: Mapping[str, Any], path: Integers | None, regimes: int, names: list[str] | None
) -> Figure:
    """`found` has the library's histograms and curves. `path` is for a table that has coordinates."""
    drawings: list[Callable[[Axes, list[Any]], None]] = [] if path is None else [partial(_track, table, path)]
    drawings += [partial(_histogram, histogram) for histogram in found["histograms"]]
    for curves in found["curves"]:
        for regime in range(min(regimes, MAX_PANELS)):
            moves = enumerate(curves["transitions"][regime * regimes : (regime + 1) * regimes])
            leaving = {to: curve for to, curve in moves if to != regime}
            drawings.append(partial(_curves, curves, leaving, f"probability of leaving regime {regime}"))
        drawings.append(partial(_curves, curves, dict(enumerate(curves["shares"])), "long-run share"))
    if not drawings:
        raise OptionsError("this model has no histograms, curves or track; use `smooth(data).plot()`")
    pyplot = import_optional("matplotlib.pyplot", "plot")
    across = min(len(drawings), ACROSS)
    down = -(-len(drawings) // across)
    figure: Figure = pyplot.figure(figsize=(3.8 * across, 0.4 + 3 * down), layout="constrained")
    colours = colours_of(pyplot, regimes)
    for place, drawing in enumerate(drawings, 1):
        drawing(figure.add_subplot(down, across, place), colours)
    add_legend(pyplot, figure, colours, names)
    return figure


def _histogram(histogram: Mapping[str, Any], panel: Axes, colours: list[Any]) -> None:
    curves = np.array(histogram["curves"], dtype=np.float64)
    panel.stairs(histogram["heights"], histogram["edges"], fill=True, color="0.85")
    panel.plot(histogram["points"], curves.sum(axis=0), "--", color="0.15", linewidth=1)
    for curve, colour in zip(curves, colours, strict=True):
        panel.plot(histogram["points"], curve, color=colour)
    panel.set(ylabel="density", ylim=(0, HEADROOM * max(histogram["heights"])))
    panel.set_xlabel(histogram["name"], parse_math=False)
    if histogram["zeros"] is not None:
        panel.set_title(f"without the {100 * histogram['zeros']:.2g}% that are zero", fontsize="small")


def _curves(
    along: Mapping[str, Any], curves: Mapping[int, Any], label: str, panel: Axes, colours: list[Any]
) -> None:
    for regime, curve in curves.items():
        estimate, lower, upper = (
            np.array(curve[part], dtype=np.float64) for part in ("estimate", "lower", "upper")
        )
        panel.plot(along["values"], estimate, "o" if along["levels"] else "-", color=colours[regime])
        if along["levels"]:
            panel.vlines(along["values"], lower, upper, color=colours[regime])
            panel.set_xticks(along["values"], along["levels"], parse_math=False)
        else:
            panel.fill_between(along["values"], lower, upper, color=colours[regime], alpha=0.2, linewidth=0)
    panel.set(ylabel=label, ylim=(0, None))
    panel.set_xlabel(along["name"], parse_math=False)


def _track(table: Table, path: Integers, panel: Axes, colours: list[Any]) -> None:
    """Each step has the colour of the row that it leads into."""
    positions = np.asarray(table.coordinates)
    firsts: Any = [] if table.lengths is None else np.cumsum(table.lengths[:-1])
    ends = np.setdiff1d(np.arange(1, len(path)), firsts).astype(np.intp)
    for regime, colour in reversed(list(enumerate(colours))):
        own = ends[path[ends] == regime]
        steps = np.stack([positions[own - 1], positions[own], np.full((len(own), 2), np.nan)], axis=1)
        panel.plot(*steps.reshape(-1, 2).T, color=colour, linewidth=1)
    # Away from the equator, a degree of longitude is shorter than one of latitude.
    is_globe = table.transform == "steps-lonlat"
    shrink = np.cos(np.radians(np.nanmean(positions[:, 1]))) if is_globe else 1.0
    panel.set_aspect(1 / max(shrink, 0.05), adjustable="datalim")
    across, up = table.names or ("column 0", "column 1")
    panel.set_xlabel(across, parse_math=False)
    panel.set_ylabel(up, parse_math=False)
