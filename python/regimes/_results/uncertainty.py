"""Standard errors and intervals."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from .._core.results import typed_fields
from .._output.frames import plain_frame, records_to_columns
from .._output.summary import Summarised, Summary, count_noun, table_summary

MAX_LINES = 60


@dataclass(frozen=True)
class Estimate:
    """One parameter of one regime.

    Attributes:
        parameter: Its label, such as "mean", "lag 2", "transition to 1" or "mean duration".
        standard_error: None unless the status is "estimated".
        lower, upper: Likewise. The interval lies within the parameter's range, so it need not be symmetric.
        status: "fixed" if the fit held it; "boundary" if it is at the edge of its range, where the usual
            intervals are false; "unidentified" if the data do not determine it.
    """

    regime: int
    parameter: str
    value: float
    standard_error: float | None
    lower: float | None
    upper: float | None
    status: Literal["estimated", "fixed", "boundary", "unidentified"]


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Summarised):
    """Standard errors and intervals. `found[1, "mean"]` is an `Estimate`, by regime number or name.

    Attributes:
        estimates: Regime by regime: the parameters of the observations, and then those of the chain.
        level: The probability that an interval is meant to cover.
        bootstrap: The number of refits that the bootstrap used; None for the observed information.
        warnings: What to know before trusting the errors. Each is also issued as a `FitWarning`.
    """

    _library: str | None
    _names: list[str] | None
    estimates: list[Estimate]
    level: float
    bootstrap: int | None
    warnings: list[str]

    def to_frame(self) -> Any:
        """A line per estimate, with its fields as the columns, and `name` if regimes have names."""
        columns = records_to_columns(Estimate.__match_args__, self.estimates)
        names = {"name": list(map(self._regime_name, columns["regime"]))} if self._names else {}
        return plain_frame({"regime": columns["regime"]} | names | columns, self._library)

    def __getitem__(self, key: tuple[int | str, str]) -> Estimate:
        for estimate in self.estimates:
            if key in (
                (estimate.regime, estimate.parameter),
                (self._regime_name(estimate.regime), estimate.parameter),
            ):
                return estimate
        names = ", ".join(dict.fromkeys(estimate.parameter for estimate in self.estimates))
        raise KeyError(f"there is no estimate {key!r}; give a regime and one of: {names}")

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.estimates)

    def _regime_name(self, regime: int) -> str:
        return self._names[regime] if self._names else str(regime)

    def _summary(self) -> Summary:
        columns = {
            "parameter": [f"{self._regime_name(each.regime)}: {each.parameter}" for each in self.estimates]
        }
        columns |= records_to_columns(["value", "standard_error", "lower", "upper"], self.estimates)
        columns[""] = ["" if each.status == "estimated" else each.status for each in self.estimates]
        method = (
            count_noun(self.bootstrap, "bootstrap refit") if self.bootstrap else "the observed information"
        )
        notes = [f"warning: {warning}" for warning in self.warnings]
        return table_summary(
            f"Uncertainty: {100 * self.level:g}% intervals from {method}", columns, notes, MAX_LINES
        )


def uncertainty_of(library: str | None, names: list[str] | None, text: str) -> Uncertainty:
    """Builds an `Uncertainty` from the JSON that the extension module returns."""
    fields = json.loads(text)
    fields["estimates"] = [Estimate(**typed_fields(Estimate, each)) for each in fields["estimates"]]
    return Uncertainty(library, names, **fields)
