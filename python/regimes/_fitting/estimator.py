"""The scikit-learn estimator. It follows that library's protocol without requiring it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.declarations import DECLARATIONS
from .._core.options import AUXILIARY_ROLES, LabelOptions, refuse_unknown, with_option_signature
from .._core.table import Beside, Data, Table
from .._errors import DataError, RegimesError, warn_if_approximate
from .._models.model import Model
from .fit import Fit, fit_table, read_for_fit
from .options import FitOptions

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

PARAMETERS = [*DECLARATIONS["FitOptions"], *AUXILIARY_ROLES]


class Estimator:
    """`regimes.fit` as a scikit-learn estimator. Its parameters are that function's options.

    Rows are in time order, so cross-validate with `TimeSeriesSplit` or unshuffled folds. `y` is ignored.
    Give `inputs`, `transition_inputs` and `labels` here as the names of columns of `X`, so that a splitter
    cuts them with it, or give their values to each method.

    Attributes:
        model_: The fitted `Model`.
        fit_: The whole `Fit`.
        n_features_in_: The number of columns that were fitted.
        feature_names_in_: Their names, if they had any.
    """

    model_: Model
    fit_: Fit
    n_features_in_: int
    feature_names_in_: NDArray[np.object_]

    @with_option_signature(FitOptions)
    def __init__(self, **options: Unpack[FitOptions]) -> None:
        vars(self).update(dict.fromkeys(map(_attribute, PARAMETERS)))
        self.set_params(**options)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Every option; None stands for its default."""
        return {name: getattr(self, _attribute(name), None) for name in PARAMETERS}

    def set_params(self, **options: Unpack[FitOptions]) -> Self:
        """Changes options, for the next fit."""
        refuse_unknown(options, FitOptions)
        vars(self).update({_attribute(name): value for name, value in options.items()})
        return self

    def fit(
        self,
        X: Data,
        y: Any = None,
        *,
        lengths: ArrayLike | None = None,
        inputs: Beside | None = None,
        transition_inputs: Beside | None = None,
        labels: Beside | None = None,
    ) -> Self:
        """Fits a model to `X`, which `lengths` splits into independent sequences."""
        _refuse_lengths_as_target(X, y)
        auxiliary = {"inputs": inputs, "transition_inputs": transition_inputs, "labels": labels}
        options = self.get_params() | {role: given for role, given in auxiliary.items() if given is not None}
        table = read_for_fit(X, lengths, options)
        self._keep(fit_table(table, options), table)
        return self

    def _keep(self, fit: Fit, table: Table) -> None:
        self.fit_ = fit
        self.model_ = fit.model
        self.n_features_in_ = table.values.shape[1]
        vars(self).pop("feature_names_in_", None)
        if table.names:
            self.feature_names_in_ = np.array(table.names, dtype=object)

    def predict(
        self,
        X: Data,
        lengths: ArrayLike | None = None,
        *,
        inputs: Beside | None = None,
        transition_inputs: Beside | None = None,
    ) -> NDArray[np.int64]:
        """The most likely path of regimes (Viterbi decoding)."""
        found = self._fitted().segment(X, lengths, **self._options(inputs, transition_inputs))
        warn_if_approximate(found.merged, found.exact)
        return found.path

    def predict_proba(
        self,
        X: Data,
        lengths: ArrayLike | None = None,
        *,
        inputs: Beside | None = None,
        transition_inputs: Beside | None = None,
    ) -> NDArray[np.float64]:
        """The smoothed probability of each regime at each row (forward-backward), T × S."""
        found = self._fitted().smooth(X, lengths, **self._options(inputs, transition_inputs))
        warn_if_approximate(found.merged, found.exact)
        return found.probabilities

    def score(
        self,
        X: Data,
        y: Any = None,
        *,
        lengths: ArrayLike | None = None,
        inputs: Beside | None = None,
        transition_inputs: Beside | None = None,
    ) -> float:
        """The log-likelihood of all of `X`."""
        _refuse_lengths_as_target(X, y)
        return self._fitted().score(X, lengths, **self._options(inputs, transition_inputs))

    def _options(self, inputs: Beside | None, transition_inputs: Beside | None) -> LabelOptions:
        given = self.get_params()
        return {
            "inputs": inputs,
            "transition_inputs": transition_inputs,
            "threads": given["threads"],
            "candidates": given["candidates"],
            "gaussians": given["gaussians"],
        }

    def _fitted(self) -> Model:
        if self.__sklearn_is_fitted__():
            return self.model_
        message = "this Estimator is not fitted yet; call `fit` first"
        try:
            from sklearn.exceptions import NotFittedError
        except ImportError:
            raise RegimesError(message) from None
        raise NotFittedError(message)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(one_d_array=True, allow_nan=True, categorical=True, string=True)
        return Tags(
            estimator_type="density_estimator", target_tags=TargetTags(required=False), input_tags=inputs
        )

    def __repr__(self) -> str:
        given = {name: value for name, value in self.get_params().items() if value is not None}
        shown = (
            f"{name}={'<Model>' if isinstance(value, Model) else repr(value)}"
            for name, value in given.items()
        )
        return f"Estimator({', '.join(shown)})"


def _attribute(option: str) -> str:
    """The attribute that stores an option. scikit-learn would take one named `transform` for a method."""
    return "_transform" if option == "transform" else option


def _refuse_lengths_as_target(X: Any, y: Any) -> None:
    """Refuses lengths passed as `y`, where hmmlearn takes them. Here they would be silently ignored."""
    if y is not None and len(y) != len(X):
        raise DataError(
            f"`y` has {len(y)} entries for {len(X)} rows; if they are lengths, pass them as `lengths=`"
        )
