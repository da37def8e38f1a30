"""A model's parts, and its summary."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.density import Density
from .._errors import DataError
from .._output.summary import Summarised, Summary, count_noun, model_summary
from . import parameter_arrays

MAX_NAMES = 6


class Description(Summarised):
    """The part of `Model` that needs no data."""

    _native: _native.Model
    _densities: tuple[Density, ...] = ()

    @property
    def regimes(self) -> int:
        """The number of regimes, S."""
        return self._native.regimes

    @property
    def family(self) -> str:
        """The observation family: the kind of emission distribution."""
        return self._native.family

    @property
    def columns(self) -> list[str] | None:
        """The names of the data columns, if it has any."""
        return self._native.columns

    @property
    def inputs(self) -> list[str] | None:
        """The names of the regressors of the observations, if it has any."""
        return self._native.inputs

    @property
    def transition_inputs(self) -> list[str] | None:
        """The names of the covariates of the transitions, if it has any."""
        return self._native.transition_inputs

    @property
    def transform(self) -> str | None:
        """The transform that it applies to all data: "log", "diff", "log-return" or None."""
        return self._native.transform

    @property
    def names(self) -> list[str] | None:
        """The names of the regimes, if it has any."""
        return self._native.names

    @property
    def initial(self) -> NDArray[np.float64]:
        """The probability of each regime at row 0."""
        return np.array(self._file()["initial"], dtype=np.float64)

    @property
    def transitions(self) -> NDArray[np.float64]:
        """Entry [i, j] is the probability of going from i to j: each row, or with durations each segment.

        With transition inputs, this is the matrix when they are at their `centre`.
        """
        return np.array(self._file()["transitions"], dtype=np.float64)

    @property
    def transition_effects(self) -> dict[str, NDArray[np.float64]] | None:
        """How K transition inputs change the transitions: their `centre` (K) and `coefficients` (S × S × K).

        A move's probability is in proportion to `transitions * exp(coefficients @ (inputs - centre))`.
        """
        effects = self._file().get("transition_effects")
        return effects and {name: np.array(values, dtype=np.float64) for name, values in effects.items()}

    def transitions_at(self, transition_inputs: ArrayLike) -> NDArray[np.float64]:
        """The transition matrix into a row with these transition inputs, given in the model's order."""
        values = np.asarray(transition_inputs, dtype=np.float64).ravel()
        if np.isinf(values).any():
            raise DataError("`transition_inputs` holds infinity; give finite numbers")
        return np.array(self._native.transitions_at(values.tolist()))

    @property
    def durations(self) -> dict[str, Any] | None:
        """The sojourn distributions of a semi-Markov model, as in the model file; None for a Markov chain."""
        return self._file().get("durations")

    @property
    def mean_durations(self) -> NDArray[np.float64]:
        """The mean duration (sojourn time) of each regime, in rows; infinite for one that is never left."""
        return np.array(self._native.mean_durations())

    @property
    def observations(self) -> dict[str, Any]:
        """A copy of the emission parameters, named as in the model file, with regimes on the first axis.

        A Gaussian model has `mean` (S × V) and `covariance` (S × V × V). Groups, such as an autoregression's
        `noise`, are dictionaries of such arrays.
        """
        return parameter_arrays.to_arrays(self._file()["observations"])

    def _file(self) -> dict[str, Any]:
        return dict(json.loads(self._native.to_json()))

    def _title(self) -> str:
        """The library's title, and what the model reads."""
        title = self._native.title
        if width := self._native.widths[2]:
            title += f" driven by {_listed(self.transition_inputs) or count_noun(width, 'input')}"
        subject = _listed(self.columns)
        if self.transform:
            subject = f"the {self.transform} of {subject or 'the data'}"
        return f"{title}, for {subject}" if subject else title

    def _summary(self) -> Summary:
        return model_summary(f"Model: {self._title()}", self._native, {}, [])


def _listed(names: list[str] | None) -> str:
    return ", ".join(names) if names and len(names) <= MAX_NAMES else ""
