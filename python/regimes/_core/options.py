"""Passing keyword arguments to the library, which declares and checks them."""

from __future__ import annotations

import inspect
import json
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from .._errors import OptionsError
from .declarations import DECLARATIONS
from .keywords import Options
from .table import Beside

Function = TypeVar("Function", bound=Callable[..., Any])

KINDS = {name: option["kind"] for struct in DECLARATIONS.values() for name, option in struct.items()}
# These take a range, whose end the library takes as another option.
RANGES = {name: option["up_to"] for name, option in DECLARATIONS["FitOptions"].items() if option["up_to"]}
# These options are columns of data, so they reach the library in the table and not in the JSON.
AUXILIARY_ROLES = ("inputs", "transition_inputs", "labels")
# What hmmlearn and statsmodels call some options.
NAMES_IN_OTHER_PACKAGES = {
    "n_components": "regimes",
    "k_regimes": "regimes",
    "n_mix": "components",
    "n_iter": "max_iterations",
    "random_state": "seed",
    "exog": "inputs",
    "exog_tvtp": "transition_inputs",
}


class InputOptions(Options, total=False):
    """The options of a question that takes no labels."""

    inputs: Beside | None
    transition_inputs: Beside | None


class LabelOptions(InputOptions, total=False):
    """The options of a question that takes labels."""

    labels: Beside | None


def with_option_signature(options: type) -> Callable[[Function], Function]:
    """Spells out a function's `**options` in the signature that `help` and notebooks show."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        listed = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
            for name in options.__annotations__
        ]
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        vars(function)["__signature__"] = signature.replace(parameters=own + listed)
        return function

    return decorate


def encode_options(options: Mapping[str, Any], as_data: Sequence[str] = AUXILIARY_ROLES) -> str:
    """The options as the library's JSON, without those that are None or are passed `as_data`."""
    if not options:
        return "{}"
    given = {name: value for name, value in options.items() if value is not None and name not in as_data}
    for name, max_name in RANGES.items():
        if name in given and not isinstance(given[name], int | float | np.number):
            given[name], given[max_name] = _range_ends(name, given[name])
    fields = [f"{json.dumps(name)}:{_encode_value(name, value)}" for name, value in given.items()]
    return "{" + ",".join(fields) + "}"


def _range_ends(name: str, counts: Any) -> tuple[int, int]:
    """The first and last of a run of consecutive integers."""
    counts = counts.tolist() if isinstance(counts, np.ndarray) else counts
    if isinstance(counts, range | list | tuple) and counts:
        first = as_unsigned(name, counts[0])
        last = as_unsigned(name, counts[-1])
        run = range(first, last + 1)
        # The slice keeps a huge run from being listed.
        has_no_gaps = (
            counts == run if isinstance(counts, range) else list(counts) == list(run[: len(counts) + 1])
        )
        if has_no_gaps:
            return first, last
    raise OptionsError(f"`{name}` is {counts!r}; give a number, or a run with no gaps, such as range(1, 5)")


def refuse_unknown(options: Mapping[str, Any], known: type) -> None:
    """Raises for an option that the `TypedDict` `known` lacks, and suggests the nearest name."""
    for name in options:
        if name not in known.__annotations__:
            from difflib import get_close_matches

            near = get_close_matches(NAMES_IN_OTHER_PACKAGES.get(name, name), known.__annotations__, 1, 0.8)
            hint = f"did you mean `{near[0]}`?" if near else f"give one of {', '.join(known.__annotations__)}"
            raise OptionsError(f"`{name}` is not an option; {hint}")


def entries_of(value: Any) -> list[str]:
    """The entries of a list, of a text with commas, or of a dictionary as `KEY=VALUE`, one for each value."""
    if not isinstance(value, Mapping):
        listed = value if isinstance(value, list | tuple) else [] if value is None else str(value).split(",")
        return list(map(str, listed))
    each = ((key, own if isinstance(own, list | tuple) else [own]) for key, own in value.items())
    return [f"{f'#{key}' if isinstance(key, int) else key}={item}" for key, items in each for item in items]


def assignments(value: Any) -> list[tuple[str, str]]:
    """Those entries as pairs. The key is empty where an entry has none."""
    return [
        (key.strip(), own.strip()) for key, _, own in (entry.rpartition("=") for entry in entries_of(value))
    ]


def _encode_value(name: str, value: Any) -> str:
    kind = KINDS.get(name)
    if isinstance(value, Mapping) and kind in ("word", "words", "symbols"):
        value = ",".join(entries_of(value)) if kind == "word" else entries_of(value)
    if name in ("moves", "absorbing") and not isinstance(value, str):
        items = value if isinstance(value, Iterable) else [value]
        value = ["-".join(map(str, item)) if isinstance(item, list | tuple) else str(item) for item in items]
    # A list may also be given as on the command line, with commas between its items.
    if kind in ("words", "symbols") and isinstance(value, str):
        value = value.split(",")
    if kind == "symbols" and isinstance(value, Iterable):
        value = [str(symbol) for symbol in value]
    try:
        return json.dumps(value, default=to_json_value, allow_nan=False)
    except (TypeError, ValueError):
        raise OptionsError(f"`{name}` is {value!r}; give a finite number, a text or a list") from None


def to_json_value(value: Any) -> Any:
    """Converts an array, a NumPy scalar, a range or a set to a value that JSON can hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range | set | frozenset):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is not a number, a text or an array")


def as_unsigned(name: str, value: int) -> int:
    """Checks that the argument `name` fits an unsigned 64-bit integer, and returns it as an `int`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 0 <= value < 2**64:
        raise OptionsError(f"`{name}` is {value!r}; give an integer from 0 to 2**64 - 1")
    return operator.index(value)
