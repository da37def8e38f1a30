"""The public names of the Python package, with their signatures, fields and bases."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from inspect import Parameter
from typing import Any

import regimes
import regimes.dask

from .listing import Fact

# The special methods that callers rely on through operators and built-in functions.
PROTOCOLS = {"__array__", "__bool__", "__contains__", "__eq__", "__getitem__", "__iter__", "__len__"}


def facts() -> Iterator[Fact]:
    for module in (regimes, regimes.dask):
        for name in module.__all__:
            owner, value = f"{module.__name__}.{name}", getattr(module, name)
            yield Fact(module.__name__, f"exports {name}")
            if inspect.isclass(value):
                yield from _of_class(owner, value)
            elif callable(value):
                yield from _of_signature(owner, value)


def _of_class(owner: str, kind: type) -> Iterator[Fact]:
    for base in kind.__mro__[1:-1]:
        if not base.__module__.startswith("regimes."):
            yield Fact(owner, f"is a {base.__name__}")
    if kind.__hash__ is not None:
        yield Fact(owner, "is hashable")
    if _has_public_constructor(kind):
        yield from _of_signature(f"{owner}()", kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in fields:
        if not name.startswith("_"):
            yield Fact(owner, f"has the field {name}")
    for name in _own_members(kind):
        if name not in fields:
            yield from _of_member(owner, kind, name)


def _has_public_constructor(kind: type) -> bool:
    """Results and models are made by the package, from a private table or a native object."""
    if issubclass(kind, BaseException) and not inspect.isfunction(inspect.getattr_static(kind, "__init__")):
        return False
    parameters = inspect.signature(kind).parameters
    return not any(name.startswith("_") or name == "native" for name in parameters)


def _own_members(kind: type) -> set[str]:
    """Those that the package defines, in the class or in any of its bases."""
    bases = [base for base in kind.__mro__ if base.__module__.split(".")[0] == "regimes"]
    names = {name for base in bases for name in [*vars(base), *inspect.get_annotations(base)]}
    return {name for name in names if name in PROTOCOLS or not name.startswith("_")}


def _of_member(owner: str, kind: type, name: str) -> Iterator[Fact]:
    member = getattr(kind, name, None)
    if not callable(member):
        yield Fact(owner, f"has the attribute {name}")
        return
    needs_instance = inspect.isfunction(inspect.getattr_static(kind, name))
    yield Fact(owner, f"has the {'method' if needs_instance else 'class method'} {name}")
    if name not in PROTOCOLS:
        yield from _of_signature(f"{owner}.{name}", member, skip=int(needs_instance))


def _of_signature(owner: str, function: Callable[..., Any], skip: int = 0) -> Iterator[Fact]:
    yield Fact(owner, "is callable")
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    for position, parameter in enumerate(parameters):
        name, kind = parameter.name, parameter.kind
        if kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            yield Fact(owner, f"takes {kind.description} arguments")
            continue
        if kind != Parameter.KEYWORD_ONLY:
            yield Fact(owner, f"takes {name} at position {position}")
        if kind != Parameter.POSITIONAL_ONLY:
            yield Fact(owner, f"takes {name} by name")
        if parameter.default is Parameter.empty:
            yield Fact(owner, f"requires {name}")
        else:
            yield Fact(owner, f"has the default {name}={parameter.default!r}")
