"""Finds the regimes in a time series: when its behaviour changed, to what, and how sure that is.

>>> import regimes
>>> flow = [10.2, 9.7, 10.1, 9.9, 10.3, 9.8, 20.1, 19.6, 20.3, 19.9, 20.2, 19.8]
>>> regimes.fit(flow, regimes=2).model.segment(flow).segments
[Segment(start=0, length=6, regime=0), Segment(start=6, length=6, regime=1)]

There are T rows, V columns and S regimes. Rows and regimes count from 0, and rows run on through all the
sequences of the data.
"""

from ._answers import Boundaries, CountPosterior, Draws, Posterior, Segment, Segmentation, Simulation
from ._changepoints import Changepoints, changepoints
from ._check import Check, DurationCheck, OneStep, ResidualCheck
from ._comparison import Candidate, Comparison
from ._custom import CustomModel
from ._dataset import Dataset
from ._errors import (
    ApproximationWarning,
    DataError,
    FitWarning,
    ImpossibleDataError,
    ModelError,
    OptionsError,
    ReadWarning,
    RegimesError,
)
from ._estimator import Estimator
from ._fit import Fit, FitInterrupted, fit
from ._forecast import Forecast
from ._model import Model
from ._native import __version__
from ._network import Independence, Network
from ._read import read
from ._state import State
from ._stream import Stream
from ._uncertainty import Estimate, Uncertainty

__all__ = [
    "ApproximationWarning",
    "Boundaries",
    "Candidate",
    "Changepoints",
    "Check",
    "Comparison",
    "CountPosterior",
    "CustomModel",
    "DataError",
    "Dataset",
    "Draws",
    "DurationCheck",
    "Estimate",
    "Estimator",
    "Fit",
    "FitInterrupted",
    "FitWarning",
    "Forecast",
    "ImpossibleDataError",
    "Independence",
    "Model",
    "ModelError",
    "Network",
    "OneStep",
    "OptionsError",
    "Posterior",
    "ReadWarning",
    "RegimesError",
    "ResidualCheck",
    "Segment",
    "Segmentation",
    "Simulation",
    "State",
    "Stream",
    "Uncertainty",
    "__version__",
    "changepoints",
    "fit",
    "read",
]


def __getattr__(name: str) -> object:
    """`regimes.dask` is imported when it is first named."""
    if name != "dask":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return __import__("regimes.dask").dask


# Tracebacks and pickles then use the public names, which stay when a private module moves.
for _name in __all__:
    if _name != "__version__":
        globals()[_name].__module__ = __name__
