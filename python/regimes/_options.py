"""Keyword arguments. The library checks them; they are listed here for type checkers and `help`."""

from __future__ import annotations

import inspect
import json
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar

from ._errors import OptionsError

if TYPE_CHECKING:
    from ._model import Model

Function = TypeVar("Function", bound=Callable[..., Any])

# These take a list, or its items joined by commas as on the command line.
LISTS = {"fix", "share"}


class Options(TypedDict, total=False):
    """The options of scoring, filtering, smoothing and segmenting."""

    threads: int | None
    counts: Literal["increasing", "decreasing"] | None
    smoother: Literal["parallel", "sequential"] | None
    candidates: int | None
    gaussians: int | None


class FitOptions(TypedDict, total=False):
    """The options of `fit`, which documents them."""

    regimes: int | None
    family: str | None
    order: int | None
    components: int | None
    linked: bool | None
    noise: Literal["gaussian", "student", "gamma"] | None
    degree: int | None
    knots: int | None
    states: int | None
    structure: Literal["local-level", "local-trend", "constant-velocity"] | None
    opening: bool | None
    reset: bool | None
    diagonal: bool | None
    durations: str | None
    min_duration: int | None
    max_duration: int | None
    start: Literal["fresh", "ongoing"] | None
    end: Literal["open", "complete"] | None
    init: Model | None
    fix: str | Sequence[str] | None
    share: str | Sequence[str] | None
    seed: int | None
    restarts: int | None
    max_iterations: int | None
    tolerance: float | None
    candidates: int | None
    gaussians: int | None
    threads: int | None


def listing(options: type) -> Callable[[Function], Function]:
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


def encoded(options: Mapping[str, Any]) -> str:
    """The options as JSON, less those that are None."""
    fields = (
        f"{json.dumps(name)}:{_encoded(name, value)}" for name, value in options.items() if value is not None
    )
    return "{" + ",".join(fields) + "}"


def _encoded(name: str, value: Any) -> str:
    if name in LISTS and isinstance(value, str):
        value = value.split(",")
    try:
        return json.dumps(value, default=plain, allow_nan=False)
    except (TypeError, ValueError):
        raise OptionsError(f"`{name}` is {value!r}; give a finite number, a text or a list") from None


def plain(value: Any) -> Any:
    """An array, a NumPy scalar, a range or a set as something that JSON can hold."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range | set | frozenset):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is not a number, a text or an array")


def whole(name: str, value: int) -> int:
    """An argument that the library takes as an unsigned integer."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 0 <= value < 2**64:
        raise OptionsError(f"`{name}` is {value!r}; give an integer from 0 to 2**64 - 1")
    return operator.index(value)
