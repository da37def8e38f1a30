"""Keeps the names in pickles valid when private modules move.

A pickle names each class by its module. Public classes are named as `regimes.NAME`. The few private classes
that results hold keep the names that the first release gave them. The modules of that release no longer have
files, so one stand-in module is registered under all of their names.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from types import ModuleType

from ._core.source import Source, Texts
from ._core.table import Table
from ._models.description import Description
from ._models.inference import Inference
from ._models.prediction import Prediction
from ._results.inference import _Segmented

# The private classes that results hold, and the module that pickles name for each. Never change a name here.
HELD_BY_RESULTS = {Table: "regimes._table", Source: "regimes._source", Texts: "regimes._source"}

# A pickled method, such as `model.score` under cloudpickle, names the module and the class that defined it.
BASE_CLASSES = {
    "Description": Description,
    "Inference": Inference,
    "Prediction": Prediction,
    "_Segmented": _Segmented,
}

# The modules of the first release that defined a class which a pickle can name.
FORMER_MODULES = [
    "_answers",
    "_check",
    "_comparison",
    "_custom",
    "_dataset",
    "_description",
    "_estimator",
    "_fit",
    "_forecast",
    "_inference",
    "_model",
    "_network",
    "_prediction",
    "_source",
    "_stream",
    "_table",
    "_uncertainty",
]


def register_names(public: Mapping[str, object]) -> None:
    """Gives the `public` classes and functions, and the private ones above, their lasting names."""
    for member in public.values():
        member.__module__ = "regimes"
    stand_in = ModuleType("regimes._former")
    vars(stand_in).update(public)
    vars(stand_in).update(BASE_CLASSES)
    for held, module in HELD_BY_RESULTS.items():
        held.__module__ = module
        setattr(stand_in, held.__name__, held)
    # Importing `regimes.NAME` runs the package first and then looks here, so a fresh process finds them too.
    for name in FORMER_MODULES:
        sys.modules[f"regimes.{name}"] = stand_in
