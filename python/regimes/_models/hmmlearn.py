"""Reads the parameters of a fitted hmmlearn model, without importing hmmlearn."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._errors import ModelError


def arrays_of(source: Any) -> dict[str, Any]:
    """The arguments of `Model.from_arrays` that reproduce an hmmlearn model."""
    readers = {
        "GaussianHMM": _gaussian,
        "GMMHMM": _mixture,
        "CategoricalHMM": _categorical,
        "PoissonHMM": _poisson,
    }
    class_names = [kind.__name__ for kind in type(source).__mro__]
    reader = next((readers[name] for name in class_names if name in readers), None)
    if reader is None:
        raise ModelError(f"a {type(source).__name__} cannot be converted; give one of {', '.join(readers)}")
    try:
        return {"initial": source.startprob_, "transitions": source.transmat_, **reader(source)}
    except AttributeError as error:
        raise ModelError(f"{error}; fit the hmmlearn model first, or set all of its parameters") from None


def _gaussian(source: Any) -> dict[str, Any]:
    mean = np.asarray(source.means_)
    # The public `covars_` needs `n_features`, which is unset until the model is used, and it repeats
    # fitted spherical covariances once per column.
    covariance = _full(source._covars_, source.covariance_type, mean.shape)
    return {"family": "gaussian", "diagonal": _is_diagonal(source), "mean": mean, "covariance": covariance}


def _mixture(source: Any) -> dict[str, Any]:
    mean = np.asarray(source.means_)
    components = {"mean": mean, "covariance": _full(source.covars_, source.covariance_type, mean.shape)}
    return {
        "family": "mixture",
        "diagonal": _is_diagonal(source),
        "weights": source.weights_,
        "components": components,
    }


def _categorical(source: Any) -> dict[str, Any]:
    return {"family": "categorical", "probabilities": source.emissionprob_}


def _poisson(source: Any) -> dict[str, Any]:
    return {"family": "poisson", "rate": source.lambdas_}


def _is_diagonal(source: Any) -> bool:
    return source.covariance_type in ("diag", "spherical")


def _full(covariances: Any, kind: str, shape: tuple[int, ...]) -> Any:
    """Expands hmmlearn's covariances to a full matrix for each mean. `shape` is that of the means."""
    covariances = np.asarray(covariances)
    columns = shape[-1]
    if kind == "tied":
        return np.broadcast_to(covariances[..., None, :, :], (*shape, columns))
    if kind == "full":
        return covariances
    return covariances.reshape(*shape[:-1], -1, 1) * np.eye(columns)
