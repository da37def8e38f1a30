"""The results of filtering, smoothing, decoding, sampling and simulating."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.table import Table
from .._output.frames import numbered_columns, per_row_frame
from .._output.plot import draw
from .._output.summary import count_noun
from .state import State

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Segment(NamedTuple):
    """A stretch of rows in one regime. `start` counts from 0 through all sequences."""

    start: int
    length: int
    regime: int


@dataclass(frozen=True, eq=False, repr=False)
class _Answer:
    _table: Table
    # One per regime; None where the model has no names.
    _names: list[str] | None

    def _regime_columns(self, path: NDArray[np.int64]) -> dict[str, Any]:
        columns: dict[str, Any] = {"regime": path}
        if self._names:
            columns["name"] = np.array(self._names)[path]
        return columns


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(_Answer):
    """The probability of each regime at each row, filtered or smoothed.

    Attributes:
        probabilities: T × S. Each row sums to one.
        change: The probability that a segment starts at each row; 1 at a sequence's first. A filter
            gives None.
        state: The hidden state of a state-space model; otherwise None.
        log_likelihood: The log-likelihood of the data. A filter takes the end of each sequence to be open.
        merged: On long sequences, a segment model with no longest duration merges neighbouring starts; this
            is the most probability moved at any one row, or 0. See `candidates`.
        exact: Whether the answer is exact up to rounding. It is not if starts were merged, or if a
            state-space model merged Gaussians or used Expectation Correction. See `gaussians`.
    """

    probabilities: NDArray[np.float64]
    change: NDArray[np.float64] | None
    state: State | None
    log_likelihood: float
    merged: float
    exact: bool

    @cached_property
    def most_probable(self) -> NDArray[np.int64]:
        """The most probable regime of each row on its own. Together they need not be a possible path."""
        return np.asarray(self.probabilities.argmax(axis=1), dtype=np.int64)

    def to_frame(self) -> Any:
        """Columns `regime`, `name` if regimes have names, `p_0`, `p_1`, … and, if smoothed, `change`.

        A hidden state adds `state_N`, `state_sd_N`, `signal_N` and `signal_sd_N`.
        """
        columns = self._regime_columns(self.most_probable) | numbered_columns("p", self.probabilities)
        if self.change is not None:
            columns["change"] = self.change
        if state := self.state:
            columns |= numbered_columns("state", state.mean) | numbered_columns("state_sd", state.sd)
            columns |= numbered_columns("signal", state.signal) | numbered_columns(
                "signal_sd", state.signal_sd
            )
        return per_row_frame(columns, self._table)

    def plot(self) -> Figure:
        """Draws the series shaded by its most probable regimes, over the probabilities.

        A hidden state adds the signal, in a band of two standard deviations.
        """
        signal = None if self.state is None else (self.state.signal, self.state.signal_sd)
        return draw(self._table, self.most_probable, self._names, self.probabilities, signal)

    def __repr__(self) -> str:
        rows, regimes = self.probabilities.shape
        return f"<Posterior: {rows} rows, {regimes} regimes, log-likelihood {self.log_likelihood:.8g}>"


def posterior_of(table: Table, names: list[str] | None, fields: dict[str, Any]) -> Posterior:
    """Builds a `Posterior` from the fields that the extension module returns."""
    state = fields.pop("state")
    return Posterior(table, names, state=None if state is None else State(**state), **fields)


@dataclass(frozen=True, eq=False, repr=False)
class CountPosterior(_Answer):
    """The smoothed probability of each regime together with a count of rows: an age, or a time left.

    Attributes:
        probabilities: T × S × longest, for the counts 1, 2, …, which include the row itself. The last
            stands for that many rows or more.
        merged, exact: As for `Posterior`.
    """

    probabilities: NDArray[np.float64]
    merged: float
    exact: bool

    def to_frame(self) -> Any:
        """A column `p_REGIME_COUNT` for each regime and count."""
        pairs = np.ndindex(self.probabilities.shape[1:])
        columns = {f"p_{regime}_{count + 1}": self.probabilities[:, regime, count] for regime, count in pairs}
        return per_row_frame(columns, self._table)

    def __repr__(self) -> str:
        rows, regimes, longest = self.probabilities.shape
        return f"<CountPosterior: {rows} rows, {regimes} regimes, counts up to {longest}>"


@dataclass(frozen=True, eq=False, repr=False)
class Boundaries(_Answer):
    """The smoothed probability that a segment of each regime starts, or ends, at each row.

    One that began before a sequence has no start in it, and one that goes on after it has no end.

    Attributes:
        starts: T × S: the row is the first of its segment.
        ends: T × S: the row is the last of its segment.
        merged, exact: As for `Posterior`.
    """

    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    merged: float
    exact: bool

    def to_frame(self) -> Any:
        """Columns `start_0`, `start_1`, … and `end_0`, `end_1`, …."""
        return per_row_frame(
            numbered_columns("start", self.starts) | numbered_columns("end", self.ends), self._table
        )

    def __repr__(self) -> str:
        rows, regimes = self.starts.shape
        return f"<Boundaries: {rows} rows, {regimes} regimes>"


@dataclass(frozen=True, eq=False, repr=False)
class Draws(_Answer):
    """Whole paths of regimes, drawn from the posterior.

    Attributes:
        paths: T × draws: the regime of each row in each path.
        states: T × draws × H: the hidden state of a state-space model along each path; otherwise None.
        merged, exact: As for `Posterior`.
    """

    paths: NDArray[np.int64]
    states: NDArray[np.float64] | None
    merged: float
    exact: bool

    def to_frame(self) -> Any:
        """Columns `draw_0`, `draw_1`, … and, with a hidden state, `draw_0_state_0`, `draw_0_state_1`, …."""
        columns = numbered_columns("draw", self.paths)
        if self.states is not None:
            for number in range(self.paths.shape[1]):
                columns |= numbered_columns(f"draw_{number}_state", self.states[:, number])
        return per_row_frame(columns, self._table)

    def __repr__(self) -> str:
        rows, draws = self.paths.shape
        return f"<Draws: {count_noun(draws, 'path')} of {rows} rows>"


@dataclass(frozen=True, eq=False, repr=False)
class _Segmented(_Answer):
    # One row of start, length and regime per segment.
    _segments: NDArray[np.int64]

    @cached_property
    def path(self) -> NDArray[np.int64]:
        """The regime of each row."""
        return np.repeat(self._segments[:, 2], self._segments[:, 1])

    @cached_property
    def segments(self) -> list[Segment]:
        """The segments in order. None crosses from one sequence into the next."""
        return list(map(Segment._make, self._segments.tolist()))

    def plot(self) -> Figure:
        """Draws the series shaded by regime."""
        return draw(self._table, self.path, self._names, None)

    def _size(self) -> str:
        return f"{len(self._table.values)} rows in {len(self._segments)} segments"


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(_Segmented):
    """The most likely segments (Viterbi decoding).

    Attributes:
        log_probability: The joint log-probability of these segments and the data.
        merged, exact: As for `Posterior`.
    """

    log_probability: float
    merged: float
    exact: bool

    def to_frame(self) -> Any:
        """Per row: `regime`, `name` if regimes have names, and `segment`, an index into `segments`."""
        segment = np.repeat(np.arange(len(self._segments)), self._segments[:, 1])
        return per_row_frame(self._regime_columns(self.path) | {"segment": segment}, self._table)

    def __repr__(self) -> str:
        return f"<Segmentation: {self._size()}, log-probability {self.log_probability:.8g}>"


class Simulation(_Segmented):
    """A series drawn from a model, with the regimes that made it."""

    @cached_property
    def values(self) -> NDArray[Any]:
        """T × V numbers, or T × 1 texts from a categorical model."""
        return self._table.cells()

    def to_frame(self) -> Any:
        """Columns `regime`, `name` if regimes have names, the model's columns, and any inputs.

        Unnamed columns are `value_0`, `value_1`, …, `input_0`, … and `transition_input_0`, …. If the model
        has a column `regime` or `name` itself, that keeps its name, and the added one gets an underscore at
        the end.
        """
        table = self._table
        drawn: dict[str, Any] = {}
        parts = {"value": table, "input": table.inputs, "transition_input": table.transition_inputs}
        for prefix, part in parts.items():
            if part is not None:
                drawn |= dict(zip(part.column_names(prefix), part.cells().T, strict=True))
        columns = {}
        for name, column in self._regime_columns(self.path).items():
            while name in drawn:
                name += "_"
            columns[name] = column
        return per_row_frame(columns | drawn, table)

    def __repr__(self) -> str:
        return f"<Simulation: {self._size()}>"
