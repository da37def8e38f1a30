"""Each row as it was predicted from the rows before it, and what that says of the model."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.results import typed_fields
from .._core.table import Table
from .._output.frames import per_column, per_row_frame, plain_frame, records_to_columns
from .._output.summary import MAX_REGIMES, Summarised, Summary, cell, count_noun, table_summary

STATISTICS = ["count", "mean", "sd", "skewness", "kurtosis", "p_value", "squared_p_value"]


@dataclass(frozen=True, eq=False, repr=False)
class OneStep:
    """Each row as it was predicted from the rows before it.

    Nothing here looks ahead, unless the model was fitted to later rows. An array of T × V is NaN where a lag
    or an input is missing, and None for a `CustomModel`.

    Attributes:
        log_likelihoods: T: the log density of each row given the earlier ones, or 0 if it has no term. They
            add up to the log-likelihood with an open end. A very low one marks an anomaly.
        mean: T × V: the predicted mean; None for symbols.
        sd: T × V: the predicted standard deviation; None for symbols.
        residuals: T × V: the cell's quantile in its predicted distribution, as a standard normal
            value. If the model is right, those of a column are independent and standard normal.
        merged, exact: As for `Posterior`.
    """

    _table: Table
    log_likelihoods: NDArray[np.float64]
    mean: NDArray[np.float64] | None
    sd: NDArray[np.float64] | None
    residuals: NDArray[np.float64] | None
    merged: float
    exact: bool

    def to_frame(self) -> Any:
        """Per row: `log_likelihood`, and `NAME_mean`, `NAME_sd` and `NAME_residual` for each column."""
        columns = per_column(self._table, {"mean": self.mean, "sd": self.sd, "residual": self.residuals})
        return per_row_frame({"log_likelihood": self.log_likelihoods} | columns, self._table)

    def __repr__(self) -> str:
        rows = count_noun(len(self.log_likelihoods), "row")
        return f"<OneStep: {rows}, log-likelihood {self.log_likelihoods.sum():.8g}>"


@dataclass(frozen=True, eq=False)
class ResidualCheck:
    """One column's one-step residuals, which should be independent and standard normal.

    Attributes:
        kurtosis: The excess kurtosis, which is 0 for a normal.
        autocorrelation: At lags 1, 2, …, up to 20. By chance it stays within about ±2/√count.
        p_value: The p-value of the Ljung-Box test. It is too high on the rows that were fitted.
        squared_autocorrelation, squared_p_value: Likewise for the squares, to show missed changes of spread.
    """

    count: int
    mean: float
    sd: float
    skewness: float
    kurtosis: float
    autocorrelation: NDArray[np.float64]
    p_value: float
    squared_autocorrelation: NDArray[np.float64]
    squared_p_value: float


@dataclass(frozen=True, eq=False)
class DurationCheck:
    """The durations (sojourn times) of one regime, as decoded and as fitted.

    Attributes:
        decoded: The lengths of its Viterbi segments, without the first and last of each sequence.
        fitted: The model's probability of each length from 1.
        fitted_mean: The model's mean length.
        p_value: The p-value of a Kolmogorov-Smirnov test of the lengths in one draw from the
            posterior. None with fewer than 8 segments, or where inputs change the lengths.
    """

    decoded: NDArray[np.int64]
    fitted: NDArray[np.float64]
    fitted_mean: float
    p_value: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Check(Summarised):
    """How well a model describes the data, and what to try next.

    Attributes:
        rows: The rows, from the first, whose residuals were taken: at most 100,000, or 10,000 with durations,
            a hidden state or a family of segments.
        residuals: `rows` × V, as in `OneStep`.
        columns: One per column; none for a `CustomModel`.
        durations: One per regime.
        advice: What is wrong, and what may mend it; empty if nothing clearly is.
    """

    _table: Table
    _names: list[str] | None
    rows: int
    residuals: NDArray[np.float64] | None
    columns: list[ResidualCheck]
    durations: list[DurationCheck]
    advice: list[str]

    def to_frame(self) -> Any:
        """A line per `column`, with the single numbers of its `ResidualCheck`."""
        return plain_frame(self._statistics(), self._table.library)

    def _statistics(self) -> dict[str, list[Any]]:
        return {"column": self._table.column_names()[: len(self.columns)]} | records_to_columns(
            STATISTICS, self.columns
        )

    def _duration_note(self, regime: int) -> str:
        own = self.durations[regime]
        text = f"regime {self._names[regime] if self._names else regime}: "
        text += count_noun(len(own.decoded), "whole segment")
        if own.decoded.size:
            text += f" of mean length {own.decoded.mean():.4g}, against a fitted {own.fitted_mean:.4g}"
        return text if own.p_value is None else f"{text} (p = {own.p_value:.2g})"

    def _summary(self) -> Summary:
        columns = {name: [cell(value, 3) for value in column] for name, column in self._statistics().items()}
        notes = [self._duration_note(regime) for regime in range(min(len(self.durations), MAX_REGIMES))]
        notes += [f"advice: {text}" for text in self.advice] or ["No clear fault was found."]
        return table_summary(
            f"Check: the one-step residuals of {count_noun(self.rows, 'row')}", columns, notes
        )


def check_of(
    table: Table, names: list[str] | None, residuals: NDArray[np.float64] | None, text: str
) -> Check:
    """Builds a `Check` from the residuals and the JSON that the extension module returns."""
    fields = json.loads(text) | {"residuals": residuals}
    fields["columns"] = [ResidualCheck(**typed_fields(ResidualCheck, own)) for own in fields["columns"]]
    fields["durations"] = [DurationCheck(**typed_fields(DurationCheck, own)) for own in fields["durations"]]
    return Check(table, names, **fields)
