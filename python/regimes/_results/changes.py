"""What change-point detection gives."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.files import FilePath
from .._core.results import typed_fields
from .._core.table import Table
from .._output.frames import per_column, per_row_frame
from .._output.plot import draw_changes
from .._output.report import write_report
from .._output.summary import MAX_LINES, Summarised, Summary, count_noun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_OUTLIERS = 4


@dataclass(frozen=True)
class Difference:
    """One thing that differs between the segments on either side of a change.

    Attributes:
        kind: "level", "slope", "spread", "autocorrelation", "correlation", "coefficients" or "frequencies".
        columns: The position of its column, or for a correlation of the two.
    """

    kind: str
    columns: list[int]


@dataclass(frozen=True)
class NoiseModel:
    """What the noise of one column was taken to be.

    Attributes:
        distribution: As for the option `noise`.
        order: The order of its autoregression.
        autocorrelation: The correlation of one row's noise with the next.
        periods: The periods of its seasons, in rows.
        wanders: Whether it wanders like a random walk.
        description: All of that in one line for people.
    """

    distribution: str
    order: int
    autocorrelation: float
    periods: list[float]
    wanders: bool
    description: str


@dataclass(frozen=True)
class Evidence:
    """The evidence for one number of changes.

    Attributes:
        count: The number.
        log_bayes_factor: The log marginal likelihood with that many, placed anywhere, less that with none.
        probability: Its posterior probability.
    """

    count: int
    log_bayes_factor: float
    probability: float


@dataclass(frozen=True, eq=False, repr=False)
class Changepoints(Summarised):
    """The changes that are more likely than not, or as many as `count` asked for, and the segments between.

    The figures of a segment leave its outliers and the season out.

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
        screened: The number of rows at which no change was tried.
        differences: For each change, what changed, the clearest first.
        noise: For each column, what its noise was taken to be; None if it is constant or empty.
        outliers: A line for each cell that is too far out for the noise: its row and its column.
        spreads: Segments × V: the standard deviation about the line.
        coefficients: With inputs, segments × V × (1 + inputs): the intercept, and then each input's
            coefficient; NaN where the segment's rows do not determine it.
        shares: With words, segments × V × `symbols`: the share of each.
        evidence: For 0, 1, 2, … changes, if it was asked for.
        warnings: What to know before trusting the answer.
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
    screened: int
    differences: list[list[Difference]]
    noise: list[NoiseModel | None]
    outliers: NDArray[np.int64]
    spreads: NDArray[np.float64]
    coefficients: NDArray[np.float64] | None
    shares: NDArray[np.float64] | None
    evidence: list[Evidence]
    warnings: list[str]
    _fitted: NDArray[np.float64]
    _season: NDArray[np.float64] | None
    # The texts that the summary shares with the command line and the page.
    _wording: dict[str, Any]

    @property
    def exact(self) -> bool:
        """Whether the answer is exact up to rounding: no rows were screened out, and no starts merged."""
        return self.merged == 0 and self.screened == 0

    @property
    def fitted(self) -> NDArray[np.float64]:
        """T × V: the height of its segment's line or regression at each row, without the season."""
        return self._fitted

    @property
    def season(self) -> NDArray[np.float64]:
        """T × V: what the season adds to `fitted`; 0 in a column that has none."""
        return np.zeros(self._fitted.shape) if self._season is None else self._season

    @property
    def symbols(self) -> list[str] | None:
        """The words of the data, in the order of `shares`; None for numbers."""
        return self._table.symbols

    def to_frame(self) -> Any:
        """Per row: `segment`, an index into `starts`; `change`; and three columns for each of the data's.

        Those are `NAME_fitted`, `NAME_season` and `NAME_outlier`.
        """
        columns = {"segment": np.repeat(np.arange(len(self.starts)), self.lengths), "change": self.change}
        columns |= per_column(self._table, {"fitted": self.fitted})
        columns |= per_column(self._table, {"season": self.season, "outlier": self._is_outlier()})
        return per_row_frame(columns, self._table)

    def plot(self) -> Figure:
        """Draws the series with its lines, season, outliers and changes, over the probability of a change."""
        return draw_changes(
            self._table,
            rows=self.rows,
            earliest=self.earliest,
            latest=self.latest,
            starts=self.starts,
            fitted=self.fitted,
            season=self.season,
            is_outlier=self._is_outlier(),
            change=self.change,
            what_changed=self._wording["changes"],
            preface=self._preface(),
        )

    def report(self, path: FilePath, *, time: ArrayLike | None = None) -> None:
        """Writes a page that shows the changes, or only its main picture; see `Model.report`."""
        write_report(
            self._table, path, time, lambda request: _native.report_changepoints(request, self._options)
        )

    def _is_outlier(self) -> NDArray[np.bool_]:
        is_outlier = np.zeros(self._fitted.shape, dtype=np.bool_)
        is_outlier[self.outliers[:, 0], self.outliers[:, 1]] = True
        return is_outlier

    def _preface(self) -> list[str]:
        return [f"noise: {self._wording['noise']}", *(f"warning: {warning}" for warning in self.warnings)]

    def _summary(self) -> Summary:
        index = self._table.index
        if self._table.source is not None and self._table.source.time is not None:
            index = self._table.source.time.cells
        is_labelled = index is not None and not isinstance(self._table.index, list)

        def label(row: int) -> str:
            return str(index[row] if is_labelled else row)

        count = len(self.rows)
        lines = [["at" if is_labelled else "row", "probability", "earliest", "latest", "what changed"]]
        for at in range(min(count, MAX_LINES)):
            interval = [label(self.earliest[at]), label(self.latest[at])]
            probability = f"{self.probabilities[at]:.3f}"
            lines.append([label(self.rows[at]), probability, *interval, self._wording["changes"][at]])
        notes = []
        if count > MAX_LINES:
            notes.append("The table is cut short; `rows` holds every change.")
        notes += self._preface()
        if len(self.outliers):
            first = ", ".join(label(row) for row in self.outliers[:MAX_OUTLIERS, 0])
            rest = ", ..." if len(self.outliers) > MAX_OUTLIERS else ""
            place = "at" if is_labelled else "at row"
            notes.append(f"{count_noun(len(self.outliers), 'outlier')}, {place} {first}{rest}")
        if self.evidence:
            best = max(self.evidence, key=lambda each: each.probability)
            notes.append(
                f"evidence: {count_noun(best.count, 'change')}, with probability {best.probability:.3f}"
            )
        notes += self._wording["approximations"]
        return Summary(
            f"Changepoints: {count_noun(count, 'change')} in {len(self.change)} rows", lines, notes
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "noise" in state else _completed(state))


def noise_models(fields: list[dict[str, Any] | None]) -> list[NoiseModel | None]:
    """From the library's JSON."""
    return [None if own is None else NoiseModel(**own) for own in fields]


def changepoints_of(table: Table, options: str, fields: dict[str, Any]) -> Changepoints:
    """From what the extension module returns."""
    rest = json.loads(fields.pop("rest"))
    return Changepoints(
        table,
        options,
        differences=[[Difference(**own) for own in each] for each in rest["differences"]],
        noise=noise_models(rest["noise"]),
        evidence=[Evidence(**typed_fields(Evidence, own)) for own in rest["evidence"]],
        warnings=rest["warnings"],
        _wording=rest["wording"],
        _fitted=fields.pop("fitted"),
        _season=fields.pop("season"),
        **fields,
    )


def _completed(state: dict[str, Any]) -> dict[str, Any]:
    """A pickle of release 0.1.0 with the fields that it lacks. Its noise was always independent normal."""
    starts = state["starts"]
    segment = np.repeat(np.arange(len(starts)), state["lengths"])
    rows = np.arange(len(segment))[:, None]
    present = ~np.isnan(state["_table"].values)
    # A line passes through the mean of its values at the mean of their rows.
    centres = np.add.reduceat(rows * present, starts) / np.add.reduceat(present, starts).clip(1)
    noise = NoiseModel("gaussian", 0, 0.0, [], False, "normal, independent")
    approximations = [f"approximate: merged {state['merged']:.1e}"] if state["merged"] > 0 else []
    changes = [""] * len(state["rows"])
    return state | {
        "screened": 0,
        "differences": [[] for _ in changes],
        "noise": [noise] * present.shape[1],
        "outliers": np.zeros((0, 2), dtype=np.int64),
        "spreads": np.full(state["levels"].shape, np.nan),
        "coefficients": None,
        "shares": None,
        "evidence": [],
        "warnings": [],
        "_fitted": state["levels"][segment] + state["slopes"][segment] * (rows - centres[segment]),
        "_season": None,
        "_wording": {"noise": noise.description, "changes": changes, "approximations": approximations},
    }
