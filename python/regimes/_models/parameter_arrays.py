"""A model file lists parameters regime by regime. Here each is one array, with regimes on its first axis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import ModelError

# The axes of a parameter after that of the regimes. For one column, callers may leave out those of length 1.
AXES = {
    "gaussian": {"mean": 1, "covariance": 2},
    "poisson": {"rate": 1},
    "mixture": {"mean": 2, "covariance": 3},
    "autoregressive": {"intercept": 1, "coefficients": 3, "products": 2},
    "hamilton": {"coefficients": 1},
    "trend": {"mean": 2, "covariance": 3, "shape": 1, "scale": 1},
    "template": {"knots": 2, "covariance": 2},
    "state-space": {
        **dict.fromkeys(["drift", "offset", "initial_mean"], 1),
        **dict.fromkeys(
            ["dynamics", "dynamics_covariance", "loading", "covariance", "initial_covariance"], 2
        ),
    },
}
NOISE_AXES = {"gaussian": {"covariance": 2}, "student": {"scale": 2}, "gamma": {"shape": 1, "scale": 1}}
# The families whose `effects` act about a `centre` of the inputs.
CENTRED = {"poisson", "categorical", "trend", "template"}
# `effects` have the axes of the first of these that the family has, and then one for the inputs.
LEVELS = ["shape", "mean", "intercept", "rate", "probabilities"]
# Lists that belong to the family as a whole. So does every single number, text or truth value.
SHARED_LISTS = {"symbols", "centre"}
# Fields under which each regime has a list of groups of parameters, rather than one group.
GROUP_LISTS = {"components", "columns"}


def to_arrays(observations: Mapping[str, Any]) -> dict[str, Any]:
    """The `observations` of a model file, with an array per parameter in place of `regimes`."""
    shared = {name: value for name, value in observations.items() if name != "regimes"}
    regimes = [dict(regime) for regime in observations["regimes"]]
    # Openings differ in shape from one to the next, but not from regime to regime.
    openings = list(zip(*(regime.pop("opening", ()) for regime in regimes), strict=True))
    arrays = dict(_stacked(regimes))
    if openings:
        arrays["opening"] = [_stacked(list(opening)) for opening in openings]
    return shared | dict(arrays["columns"] if shared["family"] == "trend" else arrays)


def _stacked(items: list[Any]) -> Any:
    """One array, or one dictionary of arrays. Items that differ in shape stay a list."""
    if items and all(isinstance(item, list) and item and isinstance(item[0], dict) for item in items):
        items = [_stacked(item) for item in items]
    if items and isinstance(items[0], dict):
        alike = all(item.keys() == items[0].keys() for item in items)
        return {name: _stacked([item[name] for item in items]) for name in items[0]} if alike else items
    if all(isinstance(item, str) for item in items):
        return items[0] if len(set(items)) == 1 else items
    try:
        return np.array(items, dtype=np.float64)
    except (TypeError, ValueError):
        return items


def from_arrays(family: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `to_arrays`. It also fills in what the arrays' shapes settle."""
    shared = {name: value for name, value in parameters.items() if name in SHARED_LISTS or np.isscalar(value)}
    own = {name: parameters[name] for name in parameters if name not in shared}
    if not own:
        raise ModelError("observations: give each parameter as an array with one entry per regime")
    own = _with_axes(_with_column_axis(own) if family == "trend" else own, AXES.get(family, {}))
    if family in CENTRED and np.ndim(own.get("effects", 0)) == 3:
        centre = shared.get("centre", np.zeros(own["effects"].shape[2]))
        shared["centre"] = np.atleast_1d(numbers("centre", centre))
    if family == "state-space":
        own = _with_zero_intercepts(own)
    if family == "autoregressive":
        own = _regression(own)
    if family in ("autoregressive", "hamilton") and np.ndim(own.get("coefficients", 0)) > 1:
        shared.setdefault("order", own["coefficients"].shape[1])
    if family == "trend":
        if "mean" in own:
            shared.setdefault("degree", np.shape(own["mean"])[-1] - 1)
        own = {"columns": own}
    if family == "categorical" and np.ndim(own.get("probabilities", 0)) > 1:
        shared.setdefault("symbols", range(np.shape(own["probabilities"])[1]))
    if "symbols" in shared:
        shared["symbols"] = [str(symbol) for symbol in shared["symbols"]]
    return {"family": family, **shared, "regimes": _unstacked(own)}


def _with_column_axis(trend: dict[str, Any]) -> dict[str, Any]:
    """A trend's columns come before its terms. One `shape` per regime says that their axis was left out."""
    if numbers("shape", trend.get("shape", 0)).ndim != 1:
        return trend
    return {name: np.atleast_1d(numbers(name, value))[:, None] for name, value in trend.items()}


def _with_zero_intercepts(system: dict[str, Any]) -> dict[str, Any]:
    """A state-space model's `drift` and `offset` are zero unless given."""
    slopes = {"drift": "dynamics", "offset": "loading"}
    present = {name: system[slope] for name, slope in slopes.items() if slope in system}
    return {name: np.zeros(np.shape(slope)[:2]) for name, slope in present.items()} | system


def _regression(arrays: dict[str, Any]) -> dict[str, Any]:
    """Completes the noise, and turns a list of openings into a list for each regime."""
    arrays = dict(arrays)
    if isinstance(arrays.get("noise"), Mapping):
        noise = {"family": "gaussian", **arrays["noise"]}
        arrays["noise"] = _with_axes(noise, NOISE_AXES.get(str(noise["family"]), {}))
    if (openings := arrays.pop("opening", None)) is not None:
        if not isinstance(openings, list | tuple) or not all(
            isinstance(opening, Mapping) for opening in openings
        ):
            raise ModelError("opening: give a list with one dictionary of arrays for each of the first rows")
        each = [_unstacked(_regression(_with_axes(opening, AXES["autoregressive"]))) for opening in openings]
        if len(set(map(len, each))) != 1:
            raise ModelError("opening: the arrays differ in length; give each one entry per regime")
        arrays["opening"] = list(zip(*each, strict=True))
    return arrays


def _with_axes(parameters: Mapping[str, Any], axes: Mapping[str, int]) -> dict[str, Any]:
    widened = dict(parameters)
    for name, value in parameters.items():
        if isinstance(value, Mapping):
            widened[name] = _with_axes(value, axes)
        elif name in axes or name == "probabilities":
            array = numbers(name, value)
            widened[name] = array.reshape(array.shape + (1,) * (axes.get(name, 0) + 1 - array.ndim))
    level = next((widened[name] for name in LEVELS if name in widened), None)
    if np.ndim(widened.get("knots", 0)) == 3:
        level = widened["knots"][:, 0]
    if "effects" in widened and level is not None:
        widened["effects"] = _effects(numbers("effects", widened["effects"]), np.shape(level))
    return widened


def _effects(effects: Any, level: tuple[int, ...]) -> Any:
    """For one column or one input, its axis may have been left out."""
    if effects.ndim == len(level) and effects.shape != level and level[-1:] == (1,):
        return effects[..., None, :]
    return effects.reshape(effects.shape + (1,) * (len(level) + 1 - effects.ndim))


def _unstacked(parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    lists = {
        name: _unstacked(value) if isinstance(value, Mapping) else list(value)
        for name, value in parameters.items()
        if np.iterable(value) and not np.isscalar(value)
    }
    for name in GROUP_LISTS & lists.keys():
        lists[name] = [_unstacked(item) if isinstance(item, Mapping) else item for item in lists[name]]
    lengths = {name: len(items) for name, items in lists.items()}
    if len(set(lengths.values())) != 1:
        raise ModelError(f"observations: the arrays have lengths {lengths}; give each one entry per regime")
    return [
        {**parameters, **dict(zip(lists, items, strict=True))} for items in zip(*lists.values(), strict=True)
    ]


def transition_effects(given: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """For one input, its axis may be left out."""
    if given is None:
        return None
    if not isinstance(given, Mapping) or "coefficients" not in given:
        raise ModelError("transition_effects: give a dictionary with `coefficients`, and perhaps `centre`")
    coefficients = np.atleast_3d(numbers("transition_effects.coefficients", given["coefficients"]))
    centre = numbers("transition_effects.centre", given.get("centre", np.zeros(coefficients.shape[-1])))
    return {**given, "centre": np.atleast_1d(centre), "coefficients": coefficients}


def numbers(name: str, value: Any) -> Any:
    """A parameter as an array of finite doubles."""
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ModelError(f"{name}: is not an array of numbers; give every regime the same shape") from None
    if not np.isfinite(array).all():
        raise ModelError(f"{name}: holds NaN or infinity; give finite numbers")
    return array
