"""Finds the regimes in a time series: when its behaviour changed, to what, and how sure that is.

It fits hidden Markov models (HMM), hidden semi-Markov models (HSMM), Markov-switching regressions and
autoregressions, GLM-HMMs and switching linear dynamical systems (SLDS), and finds change points. A regime is
what these fields also call a hidden state, and a family is an emission distribution.

>>> import regimes
>>> flow = [10.2, 9.7, 10.1, 9.9, 10.3, 9.8, 20.1, 19.6, 20.3, 19.9, 20.2, 19.8]
>>> regimes.fit(flow, regimes=2).model.segment(flow).segments
[Segment(start=0, length=6, regime=0), Segment(start=6, length=6, regime=1)]

There are T rows, V columns and S regimes. Rows and regimes count from 0, and rows run on through all the
sequences of the data.
"""

# The private modules are layered. Each imports only from the lines above its own:
#   _native, _errors       the extension module, and the exceptions that it raises
#   _core                  the table of data, the options, files
#   _output                text, frames, plots and pages
#   _data                  arrays, frames and datasets as a table
#   _results               the result types of a model's questions
#   _models                Model and its questions, Stream, CustomModel, Network
#   _fitting               fit, and the scikit-learn estimator
#   _read, _changepoints   the functions of those names
#   _change_stream         ChangeStream
#   dask, _pickles         the same on a cluster; the names in pickles
from . import _pickles
from ._change_stream import ChangeStream, RecentChange
from ._changepoints import changepoints
from ._core.density import Density
from ._data.dataset import Dataset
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
from ._fitting.estimator import Estimator
from ._fitting.fit import Fit, FitInterrupted, fit
from ._models.custom import CustomModel
from ._models.model import Model, Stream
from ._models.network import Independence, Network
from ._native import __version__
from ._read import read
from ._results.changes import Changepoints, Difference, Evidence, NoiseModel
from ._results.check import Check, DurationCheck, OneStep, ResidualCheck
from ._results.comparison import Candidate, Comparison
from ._results.forecast import Forecast
from ._results.inference import (
    Boundaries,
    CountPosterior,
    Draws,
    Posterior,
    Segment,
    Segmentation,
    Simulation,
)
from ._results.state import State
from ._results.uncertainty import Estimate, Uncertainty

__all__ = [
    "ApproximationWarning",
    "Boundaries",
    "Candidate",
    "ChangeStream",
    "Changepoints",
    "Check",
    "Comparison",
    "CountPosterior",
    "CustomModel",
    "DataError",
    "Dataset",
    "Density",
    "Difference",
    "Draws",
    "DurationCheck",
    "Estimate",
    "Estimator",
    "Evidence",
    "Fit",
    "FitInterrupted",
    "FitWarning",
    "Forecast",
    "ImpossibleDataError",
    "Independence",
    "Model",
    "ModelError",
    "Network",
    "NoiseModel",
    "OneStep",
    "OptionsError",
    "Posterior",
    "ReadWarning",
    "RecentChange",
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
_pickles.register_names({name: globals()[name] for name in __all__ if name != "__version__"})
