"""The keyword arguments of `fit`."""

from __future__ import annotations

import os

from .._core.keywords import PlainFitOptions
from .._core.table import Beside
from .._models.model import Model


class FitOptions(PlainFitOptions, total=False):
    """The options of `fit`, which documents them."""

    inputs: Beside | None
    transition_inputs: Beside | None
    labels: Beside | None
    init: Model | None
    checkpoint: str | os.PathLike[str] | None
