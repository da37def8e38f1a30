"""A model file lists parameters regime by regime. Here each is one array, with regimes on its first axis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import ModelError
from .layout import GROUP_LISTS, Block, Layout, layout_of

# Lists that belong to the family as a whole. So does every single number, text or truth value.
SHARED_LISTS = {"symbols", "centre", "distributions"}

# The size of each axis that some array has.
Sizes = dict[str, int]


def to_arrays(observations: Mapping[str, Any]) -> dict[str, Any]:
    """The `observations` of a model file, with an array per parameter in place of `regimes`."""
    shared = {name: value for name, value in observations.items() if name != "regimes"}
    regimes = [dict(regime) for regime in observations["regimes"]]
    if "distributions" in shared:
        return shared | _of_columns([regime["columns"] for regime in regimes])
    # Openings differ in shape from one to the next, but not from regime to regime.
    openings = list(zip(*(regime.pop("opening", ()) for regime in regimes), strict=True))
    arrays = dict(_stacked(regimes))
    if openings:
        arrays["opening"] = [_stacked(list(opening)) for opening in openings]
    # Columns that have the same parameters share arrays, in which they are the axis after the regimes.
    return shared | (arrays["columns"] if isinstance(arrays.get("columns"), dict) else arrays)


def _of_columns(regimes: list[list[dict[str, Any]]]) -> dict[str, Any]:
    """Columns with distributions of their own share arrays if they can, or else have a dictionary each."""
    columns = [_stacked(list(column)) for column in zip(*regimes, strict=True)]
    shapes = [{name: array.shape for name, array in column.items()} for column in columns]
    if all(own == shapes[0] for own in shapes):
        return {name: np.stack([column[name] for column in columns], axis=1) for name in shapes[0]}
    return {"by_column": columns}


def _with_distributions(family: str, shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `_of_columns`. A distribution may be given by its name alone."""
    given = shared["distributions"]
    shapes = [
        {"distribution": each} if isinstance(each, str) else each
        for each in ([given] if isinstance(given, str) else given)
    ]
    columns = own.get("by_column")
    if columns is None:
        arrays = {name: np.atleast_1d(numbers(name, value)) for name, value in own.items()}
        arrays = {name: array[:, None] if array.ndim == 1 else array for name, array in arrays.items()}
        if any(array.shape[1] != len(shapes) for array in arrays.values()):
            raise ModelError(
                "observations: give each parameter as regimes × columns, with a column per distribution"
            )
        columns = [{name: array[:, at] for name, array in arrays.items()} for at in range(len(shapes))]
    by_column = list(map(_unstacked, columns))
    if len(set(map(len, by_column))) != 1:
        raise ModelError("by_column: the arrays differ in length; give each one entry per regime")
    regimes = [{"columns": list(regime)} for regime in zip(*by_column, strict=True)]
    return {"family": family, **shared, "distributions": shapes, "regimes": regimes}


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
    if "distributions" in shared:
        return _with_distributions(family, shared, own)
    layout = layout_of(str(family))
    if per_column := layout.under("columns"):
        columns, sizes = _with_axes(_with_column_axis(own, per_column), per_column)
        own = {"columns": columns}
    else:
        own, sizes = _completed(own, layout)
    shared = _implied_by(sizes, layout) | shared
    if "centre" in shared and "input" in sizes:
        shared["centre"] = np.atleast_1d(numbers("centre", shared["centre"]))
    if "symbols" in shared:
        shared["symbols"] = [str(symbol) for symbol in shared["symbols"]]
    return {"family": family, **shared, "regimes": _unstacked(own)}


def _implied_by(sizes: Sizes, layout: Layout) -> dict[str, Any]:
    """The fields of the whole family that the sizes of its arrays settle."""
    implied: dict[str, Any] = {}
    if "lag" in sizes:
        implied["order"] = sizes["lag"]
    if "term" in sizes:
        implied["degree"] = sizes["term"] - 1
    if "symbol" in sizes:
        implied["symbols"] = range(sizes["symbol"])
    if "input" in sizes and layout.has_centre:
        implied["centre"] = np.zeros(sizes["input"])
    return implied


def _with_column_axis(arrays: dict[str, Any], blocks: list[Block]) -> dict[str, Any]:
    """Columns that have parameters of their own come first among the axes, after the regimes.

    If a parameter that is one number per column has only one per regime, their axis was left out.
    """
    scalar = next((block.name for block in blocks if not block.dimensions), "")
    if numbers(scalar, arrays.get(scalar, 0)).ndim != 1:
        return arrays
    return {name: np.atleast_1d(numbers(name, value))[:, None] for name, value in arrays.items()}


def _completed(given: Mapping[str, Any], layout: Layout) -> tuple[dict[str, Any], Sizes]:
    """Gives the arrays all their axes, in groups and openings too."""
    arrays, sizes = _with_axes(given, layout.under(None))
    if isinstance(arrays.get("components"), Mapping):
        arrays["components"], _ = _with_axes(arrays["components"], layout.under("components"))
    if (noises := layout.under("noise")) and isinstance(arrays.get("noise"), Mapping):
        noise = {"family": noises[0].distribution, **arrays["noise"]}
        blocks = [block for block in noises if block.distribution == str(noise["family"])]
        arrays["noise"], _ = _with_axes(noise, blocks)
    if (openings := arrays.pop("opening", None)) is not None:
        arrays["opening"] = _openings_by_regime(openings, layout)
    return arrays, sizes


def _openings_by_regime(openings: Any, layout: Layout) -> list[tuple[dict[str, Any], ...]]:
    """Turns a list of openings into a list for each regime."""
    if not isinstance(openings, list | tuple) or not all(isinstance(each, Mapping) for each in openings):
        raise ModelError("opening: give a list with one dictionary of arrays for each of the first rows")
    by_row = [_unstacked(_completed(opening, layout)[0]) for opening in openings]
    if len(set(map(len, by_row))) != 1:
        raise ModelError("opening: the arrays differ in length; give each one entry per regime")
    return list(zip(*by_row, strict=True))


def _with_axes(given: Mapping[str, Any], blocks: list[Block]) -> tuple[dict[str, Any], Sizes]:
    """Callers may leave out last axes of length 1, and the blocks that default to zero."""
    arrays = dict(given)
    sizes: Sizes = {}
    present = [block for block in blocks if _is_array(given.get(block.name), block)]
    # The other blocks tell which axis of the inputs' effects was left out.
    for block in sorted(present, key=lambda block: "input" in block.axes):
        array = numbers(block.name, given[block.name])
        if "input" in block.axes and all(axis in sizes for axis in block.axes[:-1]):
            array = _effects(array, tuple(sizes[axis] for axis in block.axes[:-1]))
        array = array.reshape(array.shape + (1,) * (len(block.axes) - array.ndim))
        arrays[block.name] = array
        for axis, size in zip(block.axes, array.shape, strict=False):
            sizes.setdefault(axis, size)
    for block in blocks:
        if block.defaults_to_zero and all(axis in sizes for axis in block.axes):
            arrays.setdefault(block.name, np.zeros([sizes[axis] for axis in block.axes]))
    return arrays, sizes


def _is_array(value: Any, block: Block) -> bool:
    """A parameter that is one number per regime may also be given once for all."""
    return value is not None and not (np.isscalar(value) and block.axes == ["regime"])


def _effects(effects: Any, level: tuple[int, ...]) -> Any:
    """Puts back the axis of a single column. `level` has the sizes of all the axes but that of the inputs."""
    if effects.ndim == len(level) and effects.shape != level and level[-1:] == (1,):
        return effects[..., None, :]
    return effects


def _unstacked(parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    lists = {
        name: _unstacked(value) if isinstance(value, Mapping) else list(value)
        for name, value in parameters.items()
        if np.iterable(value) and not np.isscalar(value)
    }
    for name in GROUP_LISTS.keys() & lists.keys():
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
