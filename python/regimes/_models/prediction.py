"""A model's questions about what comes next, and about how far to trust it."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .. import _native
from .._core.declarations import declared_among, with_option_docs
from .._core.options import InputOptions, LabelOptions, as_unsigned, encode_options, with_option_signature
from .._core.table import Data
from .._data.future import Future, encode_forecast_options
from .._errors import DataError, FitWarning
from .._results.check import Check, OneStep, check_of
from .._results.forecast import Forecast, forecast_of
from .._results.uncertainty import Uncertainty, uncertainty_of
from .inference import Inference

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Prediction(Inference):
    """The part of `Model` that forecasts, checks and gives standard errors."""

    @with_option_docs("ForecastOptions")
    @with_option_signature(InputOptions)
    def forecast(
        self,
        data: Data,
        steps: int,
        lengths: ArrayLike | None = None,
        *,
        level: float = 0.9,
        future: Future | None = None,
        draws: int | None = None,
        seed: int = 0,
        **options: Unpack[InputOptions],
    ) -> Forecast:
        """Forecasts each sequence `steps` rows past its last. The parameters are taken as known.

        Args:
            future: For a model with inputs, their values at each step: a frame or dictionary that has them by
                name, or an array of the inputs and then the transition inputs. With several sequences, it has
                either one run of steps for all, or one after another for each.
        """
        self._require_predictions("forecast")
        table = self._read(data, lengths, options, InputOptions)
        steps = as_unsigned("steps", steps)
        sequences = 1 if table.lengths is None else len(table.lengths)
        if not sequences:
            raise DataError("there are no sequences to forecast; give at least one")
        forecast_options = encode_forecast_options(self._native, future, (steps, sequences), locals())
        return forecast_of(
            table, self._native, self._query(_native.forecast, table, options, steps, forecast_options)
        )

    @with_option_signature(InputOptions)
    def one_step(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[InputOptions]
    ) -> OneStep:
        """Predicts each row from the rows before it, for backtests, anomaly scores and residuals."""
        self._require_predictions("one_step")
        table = self._read(data, lengths, options, InputOptions)
        return OneStep(
            table.with_default_names(self.columns), **self._query(_native.one_step, table, options)
        )

    @with_option_signature(InputOptions)
    def check(self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[InputOptions]) -> Check:
        """Tests the one-step residuals and the lengths of the segments, and advises what to try next."""
        self._require_predictions("check")
        table = self._read(data, lengths, options, InputOptions)
        return check_of(
            table.with_default_names(self.columns), self.names, *self._query(_native.check, table, options)
        )

    @with_option_docs("UncertaintyOptions")
    @with_option_signature(LabelOptions)
    def uncertainty(
        self,
        data: Data,
        lengths: ArrayLike | None = None,
        *,
        level: float = 0.95,
        bootstrap: int | None = None,
        seed: int = 0,
        **options: Unpack[LabelOptions],
    ) -> Uncertainty:
        """Standard errors and intervals, given the data that the model was fitted to, with any `labels`.

        The model remembers which parts were fixed, shared or stationary, and any prior.

        Args:
            data, lengths: As for `fit`.
        """
        table = self._read(data, lengths, options, as_fitted=True)
        wanted = encode_options(declared_among("UncertaintyOptions", locals()))
        found = uncertainty_of(
            table.library, self.names, self._query(_native.uncertainty, table, options, wanted)
        )
        for warning in found.warnings:
            warnings.warn(warning, FitWarning, stacklevel=2)
        return found

    def _require_predictions(self, method: str) -> None:
        """A hook for `CustomModel`, which raises if its likelihood cannot predict unseen rows."""
