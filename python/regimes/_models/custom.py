"""A chain of regimes with a likelihood that the caller computes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.density import Density
from .._core.table import Table
from .._errors import DataError, ModelError, RegimesError
from . import parameter_arrays
from .inference import Answer
from .model import Model

Rows: TypeAlias = NDArray[np.int64]
SegmentFunction: TypeAlias = Callable[[int, Rows, Rows], ArrayLike]

# Marks a row that every regime rules out. The extension module would take a row of NaN for a missing one.
IMPOSSIBLE = -1e150


class CustomModel(Model):
    """A hidden Markov or semi-Markov chain whose emission likelihood you compute.

    It scores, filters, smooths and segments as any `Model` does, and `regimes.fit(data, init=model)` learns
    its chain. It can be pickled, but not saved or simulated. To learn the parameters of a likelihood too,
    with standard errors and residuals, fit it as a `Density`.

    Args:
        initial: The probability of each regime at row 0.
        transitions: Entry [i, j] is the probability of going from i to j.
        durations: As for `Model.from_arrays`.
        names: The names of the regimes.
        transition_inputs, transition_effects: As for `Model.from_arrays`.
        segments: Without it, the `data` of each question are T × S log-likelihoods, of each row under each
            regime. With it, they are any numbers. It is called once per question or fit with their T × V
            values, and returns a function `(regime, starts, ends)`. That gives, for two arrays of rows, the
            log-likelihood of each `values[start:end]` as the first rows of a segment of the regime.

    >>> model = CustomModel([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]])
    >>> model.segment([[-1, -9], [-2, -1], [-1, -9], [-9, -1]]).path.tolist()
    [0, 0, 0, 1]
    """

    def __init__(
        self,
        initial: ArrayLike,
        transitions: ArrayLike,
        *,
        durations: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
        names: Sequence[str] | None = None,
        transition_inputs: Sequence[str] | None = None,
        transition_effects: Mapping[str, ArrayLike] | None = None,
        segments: Callable[[NDArray[np.float64]], SegmentFunction] | None = None,
    ) -> None:
        if segments is not None and not callable(segments):
            raise ModelError(f"segments: is a {type(segments).__name__}; give a function of the values")
        # A model file must have a family, so a placeholder is used while the chain is validated.
        rate = np.ones(max(parameter_arrays.numbers("initial", initial).size, 1))
        chain = Model.from_arrays(
            initial,
            transitions,
            durations=durations,
            names=names,
            transition_inputs=transition_inputs,
            transition_effects=transition_effects,
            family="poisson",
            rate=rate,
        )
        super().__init__(chain._native.with_rows())
        self._segments = segments

    @classmethod
    def from_json(cls, text: str, densities: Sequence[Density] = ()) -> NoReturn:
        """Refuses, since no file holds such a model."""
        raise ModelError("a CustomModel has no file; call CustomModel(initial, transitions), or use Model")

    def to_json(self) -> NoReturn:
        """Refuses, since no file holds such a model."""
        raise ModelError("a CustomModel cannot be saved; pickle it instead")

    def network(self, rows: int, *, counts: str | None = None) -> NoReturn:
        """Refuses, since only you know what your likelihood depends on."""
        raise ModelError("the network of a CustomModel cannot be known; write it as DOT for a Network")

    @property
    def observations(self) -> dict[str, Any]:
        """Only the family's name: the parameters of your likelihood are not stored here."""
        return {"family": self.family}

    def _require_predictions(self, method: str) -> None:
        if self._segments is not None:
            raise ModelError(
                f"`{method}` asks about rows that have not been seen, and a function of `segments` "
                "knows only the data; use `filter`"
            )

    def _validate_table(self, table: Table) -> Table:
        if any(table.alphabets()):
            raise DataError("the data are text or categories; give a CustomModel numbers")
        if self._segments:
            return table
        return replace(_log_likelihoods(table, self.regimes), holds_log_likelihoods=True)

    def _run(self, table: Table, work: Callable[[_native.Model], Answer]) -> Answer:
        if self._segments is None:
            return work(self._native)
        values = table.values.view()
        values.flags.writeable = False
        function = self._segments(values)
        if not callable(function):
            raise ModelError(
                f"segments: returned a {type(function).__name__}; return a function (regime, starts, ends)"
            )
        failures: list[BaseException] = []
        try:
            answer = work(
                self._native.with_segments(table, partial(_segment_log_likelihoods, function), failures)
            )
        except RegimesError:
            if not failures:
                raise
        if failures:
            raise failures.pop()
        return answer

    def _wrap_fitted(self, native: _native.Model) -> Model:
        return self._constructor(Model(native))()

    def _constructor(self, chain: Model) -> Callable[[], CustomModel]:
        """A picklable function that builds a model with this likelihood and the given chain."""
        more: dict[str, Any] = {
            "durations": chain.durations,
            "names": chain.names,
            "transition_inputs": chain.transition_inputs,
            "transition_effects": chain.transition_effects,
            "segments": self._segments,
        }
        return partial(CustomModel, chain.initial, chain.transitions, **more)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        if not isinstance(other, CustomModel):
            return False
        return self._file() == other._file() and self._segments == other._segments

    def __hash__(self) -> int:
        return hash(self._native.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return self._constructor(self), ()


def _log_likelihoods(table: Table, regimes: int) -> Table:
    """Checks a table of log-likelihoods, and writes minus infinity as NaN for the extension module."""
    logs = table.values
    if logs.shape[1] != regimes:
        raise DataError(
            f"the log-likelihoods have {logs.shape[1]} column(s) for {regimes} regimes; give rows × regimes"
        )
    if np.isfinite(logs).all():
        return table
    if (faults := np.argwhere(~(logs < np.inf))).size:
        row, regime = faults[0].tolist()
        raise DataError(
            f"row {row}: the log-likelihood under regime {regime} is {logs[row, regime]}; "
            "give 0 for a missing row, and -inf for an impossible one",
            row,
        )
    is_ruled_out = logs == -np.inf
    marks = np.where(is_ruled_out.all(axis=1, keepdims=True), IMPOSSIBLE, np.nan)
    return replace(table, values=np.where(is_ruled_out, marks, logs))


def _segment_log_likelihoods(
    function: SegmentFunction, regime: int, starts: Rows, ends: Rows
) -> NDArray[np.float64]:
    """Calls the user's segment function, and checks what it returns."""
    logs = np.require(function(regime, starts.copy(), ends.copy()), np.float64, ["ALIGNED"])
    if logs.shape != starts.shape:
        raise ModelError(
            f"segments: returned shape {logs.shape} for {len(starts)} segments; give one number for each"
        )
    if (faults := np.flatnonzero(~(logs < np.inf))).size:
        start = int(starts[faults[0]])
        end = int(ends[faults[0]])
        raise DataError(
            f"rows {start}:{end}: their log-likelihood as a segment of regime {regime} is {logs[faults[0]]}; "
            "leave missing cells out of it, and give -inf for an impossible segment",
            end - 1,
        )
    return logs
