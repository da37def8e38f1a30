"""The result of a forecast."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._core.table import Table
from .._data.row import code_in, codes_of
from .._errors import OptionsError
from .._output.frames import (
    import_optional,
    numbered_columns,
    per_column,
    plain_frame,
    times_of,
    with_sequences,
)
from .._output.plot import draw_forecast
from .._output.summary import Summarised, Summary, count_noun, table_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .. import _native

MAX_COLUMNS = 12
# Future times are extrapolated from the spacing of this many last rows.
RECENT_ROWS = 24


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """The next N rows. With several sequences, the steps of one follow those of another.

    With a transform, it is the transformed rows that are forecast. An array of N × V is None for symbols and
    for a `CustomModel`.

    Attributes:
        probabilities: N × S: the probability of each regime.
        mean: N × V.
        sd: N × V: the standard deviation; infinite if the noise has too heavy a tail.
        lower, upper: N × V: the equal-tailed prediction interval.
        level: The probability that it covers; for counts, at least this.
        symbol_probabilities: N × symbols, in the model's order and column by column; None without symbols.
        lasting: N: the probability that the segment of the last row is still going on.
        time_left: The expected number of further rows in that segment. With sequences, an array of them.
        simulated: Whether any of it was simulated, as intervals after the first step are with lags.
        exact: Whether the rest is exact up to rounding; see `Posterior`.
    """

    _table: Table
    # The rows that each sequence had.
    _lengths: list[int]
    _names: list[str] | None
    _symbols: list[str] | None
    probabilities: NDArray[np.float64]
    mean: NDArray[np.float64] | None
    sd: NDArray[np.float64] | None
    lower: NDArray[np.float64] | None
    upper: NDArray[np.float64] | None
    level: float
    symbol_probabilities: NDArray[np.float64] | None
    lasting: NDArray[np.float64]
    time_left: float | NDArray[np.float64]
    simulated: bool
    exact: bool

    @property
    def steps(self) -> int:
        """The steps of each sequence."""
        return len(self.lasting) // len(self._lengths)

    def to_frame(self) -> Any:
        """Columns `step`, `p_0`, …, `lasting`, `NAME_mean`, `NAME_sd`, `NAME_lower` and `NAME_upper`.

        Symbols have `NAME_p_SYMBOL` instead. A pandas index goes on with the times of the data if they are
        evenly spaced, and otherwise with the numbers of the rows.
        """
        table = self._table
        if table.library == "polars":
            return plain_frame(self._sequences() | self._columns(), "polars")
        pandas = import_optional("pandas", "to_frame")
        index = _future_index(pandas, times_of(pandas, table), self._lengths, self.steps)
        if table.lengths is not None:
            index = with_sequences(pandas, index, table, np.full(len(self._lengths), self.steps))
        return pandas.DataFrame(self._columns(), index=index)

    def plot(self) -> Figure:
        """Draws the last rows and then the mean in its interval, over the probabilities, for one sequence."""
        if len(self._lengths) != 1:
            raise OptionsError("a picture shows the forecast of one sequence; forecast that one alone")
        return draw_forecast(
            self._table,
            self._names,
            probabilities=self.probabilities,
            mean=self.mean,
            lower=self.lower,
            upper=self.upper,
        )

    def _sequences(self) -> dict[str, Any]:
        each = np.repeat(np.arange(len(self._lengths)), self.steps)
        return {} if self._table.lengths is None else {"sequence": each}

    def _columns(self) -> dict[str, Any]:
        arrays = {"mean": self.mean, "sd": self.sd, "lower": self.lower, "upper": self.upper}
        by_symbol = {}
        if self.symbol_probabilities is not None:
            alphabets = [self._symbols] if self._symbols else self._table.alphabets()
            each = zip(self._table.column_names(), alphabets, strict=True)
            labels = [f"{name}_p_{symbol}" for name, symbols in each for symbol in symbols or ()]
            by_symbol = dict(zip(labels, self.symbol_probabilities.T, strict=True))
        steps = {"step": np.tile(np.arange(1, self.steps + 1), len(self._lengths))}
        chain = numbered_columns("p", self.probabilities) | {"lasting": self.lasting}
        return steps | chain | per_column(self._table, arrays) | by_symbol

    def _summary(self) -> Summary:
        title = f"Forecast: {count_noun(self.steps, 'step')}"
        if self._table.transform is not None:
            title += f" of the {self._table.transform}"
        if self.mean is not None:
            title += f", with {100 * self.level:g}% intervals"
        columns = list((self._sequences() | self._columns()).items())
        notes = []
        if len(columns) > MAX_COLUMNS:
            notes.append(f"and {count_noun(len(columns) - MAX_COLUMNS, 'more column')}")
        if isinstance(self.time_left, float):
            notes.append(f"expected further rows in the current segment: {self.time_left:.4g}")
        if self.simulated:
            notes.append("partly simulated; see `draws`")
        if not self.exact:
            notes.append("approximate")
        return table_summary(title, dict(columns[:MAX_COLUMNS]), notes)


def forecast_of(
    table: Table, model: _native.Model, fields: dict[str, Any], rows: int | None = None
) -> Forecast:
    """Builds a `Forecast` from the extension module's fields. A stream gives its count of `rows`."""
    if table.lengths is None:
        lengths = [rows or len(table.values)]
        fields["time_left"] = float(fields["time_left"][0])
    else:
        lengths = table.lengths.tolist()
    if model.symbols is None:
        table = _in_symbols_of(model, table)
    return Forecast(table.with_default_names(model.columns), lengths, model.names, model.symbols, **fields)


def _future_index(pandas: Any, times: Any, lengths: list[int], steps: int) -> Any:
    """The pandas index of the forecast steps of all sequences."""
    if times is not None:
        last = times.get_level_values(times.nlevels - 1)
        ends = np.cumsum(lengths)
        recent = [last[end - min(rows, RECENT_ROWS) : end] for end, rows in zip(ends, lengths, strict=True)]
        parts = [_extrapolate_times(pandas, own, steps) for own in recent]
        if all(part is not None for part in parts):
            return (parts[0].append(parts[1:]) if parts[1:] else parts[0]).rename(last.name)
    return pandas.Index(np.add.outer(lengths, np.arange(steps)).ravel(), name="row")


def _extrapolate_times(pandas: Any, times: Any, steps: int) -> Any:
    """The next `steps` times; None unless the times rise evenly."""
    if len(times) < 2 or not (times.is_monotonic_increasing and times.is_unique):
        return None
    if isinstance(times, pandas.DatetimeIndex):
        spacing = times.freq or pandas.DatetimeIndex(times, freq="infer").freq
        return None if spacing is None else pandas.date_range(times[-1], periods=steps + 1, freq=spacing)[1:]
    if isinstance(times, pandas.PeriodIndex):
        gaps = set(np.diff(times.asi8))
        return pandas.period_range(times[-1] + 1, periods=steps) if gaps == {times.freq.n} else None
    if times.dtype.kind not in "iuf":
        return None
    gaps = np.diff(times.to_numpy())
    if not np.allclose(gaps, gaps[-1], rtol=1e-6, atol=0):
        return None
    return pandas.Index(times[-1] + gaps[-1] * np.arange(1, steps + 1, dtype=gaps.dtype))


def _in_symbols_of(model: _native.Model, table: Table) -> Table:
    """The table with each column of symbols coded as the model codes it."""
    alphabets = model.alphabets[: model.widths[0]]
    if not any(alphabets):
        return table
    values = table.values.copy()
    for column, symbols in enumerate(alphabets):
        if symbols:
            codes = codes_of(symbols)
            is_present = ~np.isnan(values[:, column])
            values[is_present, column] = [
                code_in(codes, cell) for cell in table.column(column).cells()[is_present, 0]
            ]
    return replace(table, values=values).with_alphabets(alphabets)
