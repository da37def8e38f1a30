"""A distribution for one column, given by the caller's log density."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import OptionsError

Floats: TypeAlias = NDArray[np.float64]
Domain: TypeAlias = Literal["real", "positive", "proportion", "angle"]

DOMAINS = ("real", "positive", "proportion", "angle")
# The library calls from threads of its own, so an exception waits here until its call has returned.
_failures: list[BaseException] = []


@dataclass(frozen=True)
class Density:
    """A distribution of your own for one column. Give it to `fit` as the `family`, or as one column's.

    It is fitted with restarts, and gets a parameter count, standard errors, residuals, forecasts and
    simulation, as a built-in distribution does.

    Args:
        name: What summaries and a model file call it. It must differ from every built-in name.
        log_density: Takes an array of values, and then by name an array as long for each parameter. It
            returns each value's log density, or its log probability if it is a count. It must be smooth in
            the parameters.
        parameters: The domain of each: "real", "positive", "proportion" or "angle". Inputs act on the first,
            on its logarithm if it is positive, and on its log odds if it is a proportion.
        support: The values that a cell can take: one of those domains, or "count".
        start: Takes some of the values, and returns parameters under which all are possible. By default, the
            best of a few guesses from their mean and deviation is taken.

    >>> import regimes
    >>> def rayleigh(x, scale):
    ...     return np.log(x / scale**2) - 0.5 * (x / scale) ** 2
    >>> wind = Density("rayleigh", rayleigh, {"scale": "positive"}, support="positive")
    >>> fit = regimes.fit([30.0, 40.0, 30.0, 40.0], regimes=1, family=wind)
    >>> round(float(fit.model.observations["scale"][0, 0]), 2)
    25.0
    """

    name: str
    log_density: Callable[..., ArrayLike]
    parameters: Mapping[str, Domain]
    support: Domain | Literal["count"] = "real"
    start: Callable[[Floats], Mapping[str, float]] | None = None

    def __post_init__(self) -> None:
        if not callable(self.log_density) or not isinstance(self.parameters, Mapping):
            raise OptionsError(
                "give a Density its name, a function, and a dictionary of its parameters' domains"
            )
        for name, domain in self.parameters.items():
            if domain not in DOMAINS:
                raise OptionsError(f"the domain of {name!r} is {domain!r}; give one of {', '.join(DOMAINS)}")
        if self.support not in (*DOMAINS, "count"):
            raise OptionsError(f"`support` is {self.support!r}; give one of {', '.join(DOMAINS)}, count")

    def __str__(self) -> str:
        return self.name

    def _declaration(self) -> str:
        return json.dumps([self.name, self.support, list(self.parameters.items())])

    def _log_densities(self, values: Floats, parameters: Floats) -> Floats | None:
        def compute() -> Floats:
            named = dict(zip(self.parameters, parameters.reshape(len(values), -1).T, strict=True))
            logs = np.asarray(self.log_density(values, **named), dtype=np.float64)
            if logs.shape != values.shape:
                raise OptionsError(
                    f"the density {self.name!r} returned shape {logs.shape} for {len(values)} values; "
                    "give one number for each"
                )
            return logs

        return _guarded(compute)

    def _start(self, values: Floats, _: Floats) -> Floats | None:
        if (start := self.start) is None:
            return None
        return _guarded(
            lambda: np.array([*map(start(values).__getitem__, self.parameters)], dtype=np.float64)
        )


def _guarded(compute: Callable[[], Floats]) -> Floats | None:
    if _failures:
        return None
    try:
        # The search tries parameters and values far out, where overflow is to be expected.
        with np.errstate(all="ignore"):
            return compute()
    except BaseException as error:
        _failures.append(error)
        return None


@contextmanager
def raising_failures(densities: Sequence[Density]) -> Iterator[None]:
    """Raises what a density has raised, in place of whatever the library made of its missing answer."""
    try:
        yield
    finally:
        if densities and _failures:
            failure = _failures[0]
            _failures.clear()
            raise failure from None


def densities_in(family: Any) -> tuple[Density, ...]:
    """Those that the option `family` holds."""
    given = family.values() if isinstance(family, Mapping) else [family]
    found = [each for each in given if isinstance(each, Density)]
    by_name = {each.name: each for each in found}
    if any(by_name[each.name] != each for each in found):
        raise OptionsError("two densities in `family` have the same name; rename one")
    return tuple(by_name.values())
