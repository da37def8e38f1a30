"""The keyword arguments of `fit`. The library checks them; this list is for type checkers and `help`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Literal, TypedDict

from .._core.options import Transform
from .._core.table import Beside
from .._models.model import Model


class FitOptions(TypedDict, total=False):
    """The options of `fit`, which documents them."""

    regimes: int | Sequence[int] | None
    family: str | None
    order: int | Sequence[int] | None
    criterion: Literal["bic", "aic", "held-out"] | None
    transform: Transform | None
    inputs: Beside | None
    transition_inputs: Beside | None
    labels: Beside | None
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
    no_intercept: bool | None
    symbols: Sequence[str] | Sequence[int] | None
    chain: Literal["free", "left-to-right", "cyclic"] | None
    initial: Literal["free", "stationary"] | None
    durations: str | None
    min_duration: int | None
    max_duration: int | None
    start: Literal["fresh", "ongoing"] | None
    end: Literal["open", "complete"] | None
    init: Model | None
    fix: str | Sequence[str] | None
    share: str | Sequence[str] | None
    pseudocount: float | None
    sticky: float | None
    shrinkage: float | None
    seed: int | None
    restarts: int | None
    max_iterations: int | None
    tolerance: float | None
    candidates: int | None
    gaussians: int | None
    threads: int | None
    checkpoint: str | os.PathLike[str] | None
