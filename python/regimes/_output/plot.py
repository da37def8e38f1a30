"""The pictures: each column with its regimes or changes, over the probabilities."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.source import Source
from .._core.table import Table
from .frames import import_optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ["#0072b2", "#e69f00", "#cc79a7", "#009e73", "#56b4e9", "#d55e00", "#f0e442"]
MAX_COLUMNS = 8
PAST_ROWS = 40
SHADE = 0.3
OUTLIER_COLOUR = "#882255"
# More changes would have no room to say what changed.
MAX_LABELLED_CHANGES = 12


def draw(
    table: Table,
    path: Integers,
    names: list[str] | None,
    probabilities: Floats | None,
    signal: tuple[Floats, Floats] | None = None,
) -> Figure:
    """The series shaded by its `path`. `signal` is the mean and standard deviation of the noiseless rows."""
    pyplot = import_optional("matplotlib.pyplot", "plot")
    figure, panels, times = _panels(pyplot, table, None if probabilities is None else "probability")
    regimes = int(path.max(initial=0)) + 1 if probabilities is None else probabilities.shape[1]
    colours = colours_of(pyplot, len(names) if names else regimes)
    for column in range(_panel_count(table)):
        _shade(panels[column], _edges(times), path, colours)
        if table.holds_log_likelihoods:
            panels[column].set(ylabel="regime", yticks=[])
        elif signal is None:
            _draw_column(panels[column], times, table, column)
        else:
            _draw_signal(panels[column], times, table, column, *signal)
    if probabilities is not None:
        for regime, colour in enumerate(colours):
            panels[-1].plot(
                *_split_at_sequences(times, probabilities[:, regime], table), color=colour, linewidth=1.2
            )
    add_legend(pyplot, figure, colours, names)
    return figure


def draw_changes(
    table: Table,
    *,
    rows: Integers,
    earliest: Integers,
    latest: Integers,
    starts: Integers,
    fitted: Floats,
    season: Floats,
    is_outlier: NDArray[np.bool_],
    change: Floats,
    what_changed: list[str],
    preface: list[str],
) -> Figure:
    """The series with its lines, shaded where a change may lie. The arrays are those of `Changepoints`."""
    figure, panels, times = _panels(import_optional("matplotlib.pyplot", "plot"), table, "change")
    is_outside_intervals = np.ones(len(times), dtype=np.int64)
    for first, last in zip(earliest, latest, strict=True):
        is_outside_intervals[first : last + 1] = 0
    for column, panel in enumerate(panels[:-1]):
        _shade(panel, _edges(times), is_outside_intervals, COLOURS[1:2])
        _draw_column(panel, times, table, column)
        if table.symbols is None:
            # A regression is as jagged as its inputs, and in bold would hide the values.
            width = 2 if table.inputs is None else 1
            places, line = (np.insert(values, starts[1:], np.nan) for values in (times, fitted[:, column]))
            if season[:, column].any():
                seasonal = line + np.insert(season[:, column], starts[1:], np.nan)
                panel.plot(places, seasonal, color=COLOURS[3], linewidth=1, label="with the season")
            panel.plot(places, line, color=COLOURS[0], linewidth=width, label="fitted line")
            _mark_outliers(panel, times, table.values[:, column], is_outlier[:, column])
        panel.vlines(times[rows], 0, 1, transform=panel.get_xaxis_transform(), color=COLOURS[5], linewidth=1)
    # The first row of a sequence always starts a segment, which is no change.
    change = change.copy()
    change[np.setdiff1d(starts, rows)] = np.nan
    panels[-1].plot(times, change, color=COLOURS[5], linewidth=1.2)
    if len(rows) <= MAX_LABELLED_CHANGES:
        _label_changes(panels[-1], times, rows, what_changed)
    lines = [line for text in preface for line in textwrap.wrap(text, 135)]
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize="small", parse_math=False)
    key = {line.get_label(): line for panel in panels for line in panel.get_legend_handles_labels()[0]}
    if key:
        figure.legend(key.values(), key.keys(), loc="outside lower center", ncols=len(key), frameon=False)
    return figure


def _mark_outliers(panel: Axes, times: Floats, values: Floats, is_outlier: NDArray[np.bool_]) -> None:
    """Those that would stretch the scale until the other values look flat are marked at its edge."""
    if not is_outlier.any():
        return
    low, high = np.nanmin(values[~is_outlier]), np.nanmax(values[~is_outlier])
    margin = (high - low) / 2 or np.inf
    shown = values.clip(low - margin, high + margin)
    for chosen, marker, label in [
        (is_outlier & (shown == values), "o", "outlier"),
        (shown < values, "^", "outlier above the scale"),
        (shown > values, "v", "outlier below the scale"),
    ]:
        if chosen.any():
            panel.plot(times[chosen], shown[chosen], marker, color=OUTLIER_COLOUR, markersize=5, label=label)
    bottom, top = np.nanmin(shown), np.nanmax(shown)
    panel.set_ylim(bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom))


def _label_changes(panel: Axes, times: Floats, rows: Integers, what_changed: list[str]) -> None:
    """Writes beside each change what changed, on three heights in turn so that neighbours do not collide."""
    for index, (time, text) in enumerate(zip(times[rows], what_changed, strict=True)):
        is_late = time > 0.2 * times[0] + 0.8 * times[-1]
        label = panel.annotate(
            textwrap.shorten(text, 45, placeholder="…"),
            (time, 0.85 - 0.2 * (index % 3)),
            xytext=(-5 if is_late else 5, 0),
            textcoords="offset points",
            ha="right" if is_late else "left",
            fontsize="small",
            parse_math=False,
        )
        label.set_in_layout(False)


def draw_forecast(
    table: Table,
    names: list[str] | None,
    *,
    probabilities: Floats,
    mean: Floats | None,
    lower: Floats | None,
    upper: Floats | None,
) -> Figure:
    """The last rows and the arrays of a `Forecast`, on an axis of steps from the last row."""
    pyplot = import_optional("matplotlib.pyplot", "plot")
    steps = np.arange(1.0, len(probabilities) + 1)
    recent = Table(
        table.values[-max(PAST_ROWS, 3 * len(probabilities)) :],
        names=table.names,
        transform=table.transform,
    ).with_alphabets(table.alphabets())
    figure, panels, rows = _panels(pyplot, recent, "probability")
    for column, panel in enumerate(panels[:-1]):
        _draw_column(panel, rows + 1 - len(rows), recent, column)
        if mean is not None and lower is not None and upper is not None:
            panel.plot(steps, mean[:, column], ".-", color="0.1", linewidth=1, markersize=4)
            ends = (np.repeat(end[:, column], 2) for end in (lower, upper))
            panel.fill_between(
                np.add.outer(steps, [-0.5, 0.5]).ravel(), *ends, color="0.1", alpha=0.2, linewidth=0
            )
    colours = colours_of(pyplot, probabilities.shape[1])
    for regime, colour in enumerate(colours):
        panels[-1].plot(steps, probabilities[:, regime], ".-", color=colour, linewidth=1.2, markersize=4)
    panels[-1].set_xlabel("steps after the last row")
    add_legend(pyplot, figure, colours, names)
    return figure


def _panel_count(table: Table) -> int:
    return 1 if table.holds_log_likelihoods else min(table.values.shape[1], MAX_COLUMNS)


def _panels(pyplot: Any, table: Table, probability_label: str | None) -> tuple[Figure, Any, Floats]:
    """Makes a pyplot figure, and returns it with its panels and the x coordinate of each row.

    There is a panel for each column, and one for probabilities if `strip` gives its label.
    """
    columns = _panel_count(table)
    heights = [2.0] * columns + ([] if probability_label is None else [1.2])
    figure: Figure = pyplot.figure(figsize=(10, 1 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for panel in panels:
        panel.margins(x=0)
    if probability_label is not None:
        panels[-1].set(ylabel=probability_label, ylim=(-0.04, 1.04))
    if columns == MAX_COLUMNS < table.values.shape[1]:
        panels[0].set_title(f"The first {columns} of {table.values.shape[1]} columns", fontsize="medium")
    return figure, panels, _times(table, panels[-1])


def colours_of(pyplot: Any, regimes: int) -> list[Any]:
    if regimes <= len(COLOURS):
        return COLOURS[:regimes]
    return list(pyplot.get_cmap("turbo")(np.linspace(0.05, 0.95, regimes)))


def _times(table: Table, panel: Axes) -> Floats:
    """The x coordinate of each row: its time if the times rise, or else its number. Labels the axis."""
    if table.source is not None:
        return _times_in_file(table.source, panel)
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
    return _dates(index.values, index.tz, panel)


def _times_in_file(source: Source, panel: Axes) -> Floats:
    if source.time is None or not source.instants.size or not (np.diff(source.instants) > 0).all():
        panel.set_xlabel("row")
        return np.arange(len(source.lines), dtype=np.float64)
    panel.set_xlabel(source.time.name, parse_math=False)
    return _dates(source.times(), None, panel) if source.is_dated else source.instants


def _dates(times: Any, zone: Any, panel: Axes) -> Floats:
    dates = import_optional("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(tz=zone)
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    return np.asarray(dates.date2num(times), dtype=np.float64)


def _edges(times: Floats) -> Floats:
    """The x coordinates of the boundaries between rows, halfway between neighbours."""
    return np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])


def _shade(panel: Axes, edges: Floats, path: Integers, colours: list[Any]) -> None:
    bounds = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
    spans = np.column_stack([edges[bounds[:-1]], np.diff(edges[bounds])])
    for regime, colour in enumerate(colours):
        own = spans[path[bounds[:-1]] == regime].tolist()
        bars = panel.broken_barh(own, (0, 1), facecolor=colour, alpha=SHADE, linewidth=0)
        bars.set_transform(panel.get_xaxis_transform())
    # The bars span the panel whatever its scale, so their height must not count as data.
    panel.ignore_existing_data_limits = True


def _draw_column(panel: Axes, times: Floats, table: Table, column: int) -> None:
    points = _split_at_sequences(times, table.values[:, column], table)
    symbols = table.alphabets()[column]
    if column == 1 and table.made_names():
        # A line between two turning angles may go the wrong way round.
        panel.plot(*points, ".", color="0.15", markersize=3)
    elif symbols is None:
        # A value between two gaps has no line to show it.
        present = np.pad(~np.isnan(points[1]), 1)
        is_isolated = present[1:-1] & ~present[:-2] & ~present[2:]
        panel.plot(
            *points, color="0.15", linewidth=0.8, marker=".", markersize=3, markevery=is_isolated.tolist()
        )
    else:
        panel.plot(*points, "|", color="0.15")
        panel.set_yticks(range(len(symbols)), symbols, parse_math=False)
    _label(panel, table, column)


def _draw_signal(panel: Axes, times: Floats, table: Table, column: int, mean: Floats, sd: Floats) -> None:
    """The readings as dots, under the signal and its band of two standard deviations."""
    panel.plot(times, table.values[:, column], ".", color="0.4", markersize=2)
    places, signal = _split_at_sequences(times, mean[:, column], table)
    half_width = 2 * _split_at_sequences(times, sd[:, column], table)[1]
    panel.plot(places, signal, color="0.1", linewidth=1)
    panel.fill_between(places, signal - half_width, signal + half_width, color="0.1", alpha=0.25, linewidth=0)
    _label(panel, table, column)


def _label(panel: Axes, table: Table, column: int) -> None:
    name = table.names[column] if table.names else f"column {column}"
    if made := table.made_names():
        name = made[column]
    elif table.transform:
        name = f"{table.transform} of {name}"
    panel.set_ylabel(name, parse_math=False)


def _split_at_sequences(times: Floats, values: Floats, table: Table) -> tuple[Any, Any]:
    """The points of a line, with NaN between sequences so that they are not joined."""
    cuts = np.zeros(0, np.intp) if table.lengths is None else np.cumsum(table.lengths[:-1]).astype(np.intp)
    return np.insert(times, cuts, np.nan), np.insert(values, cuts, np.nan)


def add_legend(pyplot: Any, figure: Figure, colours: list[Any], names: list[str] | None) -> None:
    swatches = [pyplot.Rectangle((0, 0), 1, 1, facecolor=colour, alpha=2 * SHADE) for colour in colours]
    labels = [f"{regime}: {names[regime]}" if names else f"regime {regime}" for regime in range(len(colours))]
    legend = figure.legend(
        swatches, labels, loc="outside upper center", ncols=min(len(labels), 7), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
