"""The models that a fit chose among."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from math import inf
from typing import Any, Literal

from .._output.frames import plain_frame, records_to_columns
from .._output.summary import Summarised, Summary, cell, count_noun, table_summary

CRITERIA = {"bic": "BIC", "aic": "AIC", "held-out": "held-out log-likelihood"}


@dataclass(frozen=True)
class Candidate:
    """One model of a `Comparison`, on the rows that all of them share.

    Attributes:
        order: None for a family without lags.
        log_likelihood: Joint with the labels, if there are any.
        held_out: The log-likelihood of the rows that were held out, if any were; higher is better.
        degenerate: Whether it has an empty regime, or one that has shrunk onto a few rows.
    """

    regimes: int
    order: int | None
    log_likelihood: float
    parameters: int
    aic: float
    bic: float
    held_out: float | None
    degenerate: bool


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """The models that a fit chose among.

    Attributes:
        criterion: What ranked them.
        rows: The rows that all of them were fitted to. With a range of orders, these have every lag.
        candidates: Best first, with the degenerate ones after the sound ones.
    """

    _library: str | None
    criterion: Literal["bic", "aic", "held-out"]
    rows: int
    candidates: list[Candidate]

    def to_frame(self) -> Any:
        """A line per candidate. It has `order` and `held_out` only where they apply."""
        return plain_frame(self._columns(), self._library)

    def _columns(self) -> dict[str, list[Any]]:
        columns = records_to_columns(Candidate.__match_args__, self.candidates)
        return {name: column for name, column in columns.items() if column[0] is not None}

    def _for_page(self) -> dict[str, Any]:
        """The fields for a page. JSON has no infinity, so a `held_out` of minus infinity becomes None."""
        candidates = [
            replace(each, held_out=None) if each.held_out == -inf else each for each in self.candidates
        ]
        return {
            "criterion": self.criterion,
            "rows": self.rows,
            "candidates": [asdict(each) for each in candidates],
        }

    def _title(self) -> str:
        return f"{count_noun(len(self.candidates), 'model')} by {CRITERIA[self.criterion]}"

    def _summary(self) -> Summary:
        columns = {name: [cell(value, 8) for value in column] for name, column in self._columns().items()}
        return table_summary(
            f"Comparison: {self._title()} on {count_noun(self.rows, 'row')}, best first", columns, []
        )
