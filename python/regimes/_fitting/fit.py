"""`fit` and its result."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.declarations import with_option_docs
from .._core.density import Density, densities_in, raising_failures
from .._core.files import FilePath
from .._core.options import RANGES, LabelOptions, encode_options, refuse_unknown, with_option_signature
from .._core.results import typed_fields
from .._core.table import Data, Table, call_with_line_numbers
from .._data.auxiliary import read_table
from .._data.frame_checks import frame_warnings
from .._errors import DataError, FitWarning, OptionsError, ReadWarning
from .._models.custom import CustomModel
from .._models.layout import family_of_symbols
from .._models.model import Model
from .._output.summary import Summarised, Summary, count_noun, model_summary
from .._results.comparison import Candidate, Comparison
from .checkpoint import Progress, open_checkpoint
from .options import FitOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*")
# Text with more distinct numbers than this is more likely a measurement that was read wrongly.
MAX_NUMERIC_SYMBOLS = 20

# A model, the rest of its fit as JSON, and the exception of a signal that cut it short.
NativeOutcome: TypeAlias = tuple[_native.Model, str, BaseException | None]
# The extension module's fit, as a function of the initial model, the options and the checkpoint.
NativeFit: TypeAlias = Callable[[_native.Model | None, str, Progress | None], NativeOutcome]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """A fitted model, and how the fit went.

    Attributes:
        model: Unless `init`, `labels` or a `chain` give an order, its regimes are in rising order of the
            first column's mean, or of their noise for a state-space `structure`.
        log_likelihood: The log-likelihood of the data under the model, with no prior and no labels.
        parameters: The number of free parameters.
        aic: The Akaike information criterion; lower is better.
        bic: The Bayesian information criterion; lower is better.
        iterations: The number of EM iterations that led to the model from its start.
        trace: The objective after each iteration: the log-likelihood, joint with any labels, plus any prior.
        stopped: Why EM stopped.
        degenerate: Whether a regime is empty or has collapsed onto the variance floor.
        warnings: What to know before trusting the model. Each is also issued as a `FitWarning`.
        shares: The expected share of the rows that each regime holds.
        merged, exact: As for `Posterior`.
        comparison: The models that this one was chosen among, if there was a choice.
    """

    model: Model
    log_likelihood: float
    parameters: int
    aic: float
    bic: float
    iterations: int
    trace: NDArray[np.float64]
    stopped: Literal["converged", "iteration-limit", "decreased", "interrupted"]
    degenerate: bool
    warnings: list[str]
    shares: NDArray[np.float64]
    merged: float
    exact: bool
    comparison: Comparison | None = None

    @with_option_signature(LabelOptions)
    def report(
        self,
        data: Data,
        path: FilePath,
        lengths: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
        **options: Unpack[LabelOptions],
    ) -> None:
        """As `Model.report` for the data that were fitted, with the fit's warnings and convergence too."""
        shown = ["log_likelihood", "parameters", "aic", "bic", "trace", "stopped", "degenerate", "warnings"]
        comparison = None if self.comparison is None else self.comparison._for_page()
        fitting = encode_options({name: getattr(self, name) for name in shown} | {"comparison": comparison})
        self.model._report(
            self.model._read(data, lengths, options, as_fitted=True), path, time, fitting, options
        )

    def _summary(self) -> Summary:
        notes = [
            f"log-likelihood {self.log_likelihood:.8g}, {self.parameters} parameters, "
            f"AIC {self.aic:.8g}, BIC {self.bic:.8g}",
            f"{self.stopped} after {count_noun(self.iterations, 'iteration')}",
        ]
        if self.comparison:
            notes.append(f"the best of {self.comparison._title()}; see `comparison`")
        if self.merged > 0:
            notes.append(f"approximate: merged {self.merged:.1e}; see `candidates`")
        elif not self.exact:
            notes.append("approximate; see `gaussians`")
        notes += [f"warning: {warning}" for warning in self.warnings]
        title = f"Fit: {self.model._title()}"
        return model_summary(title, self.model._native, {"share": self.shares.tolist()}, notes)


class FitInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a fit. Like any `KeyboardInterrupt`, it also ends a loop or search around that fit."""

    def __init__(self, fit: Fit) -> None:
        super().__init__(fit)
        self.fit = fit
        """The best model so far."""

    def __str__(self) -> str:
        return "the fit was interrupted; this exception's `fit` holds the best model so far"


@with_option_docs("FitOptions")
@with_option_signature(FitOptions)
def fit(data: Data, lengths: ArrayLike | None = None, **options: Unpack[FitOptions]) -> Fit:
    """Fits a model by expectation-maximisation (EM; for an HMM, the Baum-Welch algorithm).

    It runs from many starts unless `init` gives one. By default the model is a hidden Markov model, and
    `family` is its emission distribution. With `durations`, the distribution of the sojourn times, it is a
    hidden semi-Markov model (HSMM). The families "autoregressive" and "hamilton" are Markov-switching
    autoregressions, "state-space" is a switching linear dynamical system (SLDS), and "categorical" or
    "poisson" with `inputs` is a GLM-HMM. A dictionary gives each column its own distribution, which may be a
    `Density` of your own, as in `family={"step": "gamma", "angle": "von-mises"}`. Any other option whose
    entries are `KEY=VALUE` takes a dictionary too.

    The same data, options and seed give the same bits on any number of threads. An option that is None
    takes its default.

    Args:
        data: Rows × columns, as a NumPy array or a pandas or Polars frame or series, a file from `read`,
            or a list of these for independent sequences. NaN, None, null and masked cells are missing.
        lengths: Splits one array into independent sequences.
        inputs: Regressors for the observations: the names of columns of `data`, or values with a row for each
            of its rows. Later calls find named inputs in a frame by themselves. Text and categories are
            factors.
        transition_inputs: Likewise, covariates for the transitions. Those of a row drive the move into it.
        labels: The known regimes: the name of a column, or a value for each row, missing where it is not
            known. The regimes are named after them.

    Raises:
        DataError: The data are too few, or hold a value that the family cannot read.
        OptionsError: An option is unknown or invalid, or two do not go together.
        FitInterrupted: Ctrl-C was pressed. The exception carries the best fit so far.
    """
    table = read_for_fit(data, lengths, options)
    if options.get("init") is None:
        for message in frame_warnings(table):
            warnings.warn(message, ReadWarning, stacklevel=2)
    return fit_table(table, options)


def read_for_fit(data: Data, lengths: ArrayLike | None, options: Mapping[str, Any]) -> Table:
    """The columns that a fit with these options reads, before any transform."""
    refuse_unknown(options, FitOptions)
    start = initial_model(options)
    table = read_table(data, lengths, None if start is None else start._native, options, as_fitted=True)
    return table if start is None else start._validate_table(table)


def fit_table(table: Table, options: Mapping[str, Any], native_fit: NativeFit | None = None) -> Fit:
    """Fits a model to a table. Warnings point at the line that called this function's caller.

    On a cluster, `native_fit` fits the workers' rows, and `table` only describes them.
    """
    start = initial_model(options)
    densities = densities_in(options.get("family"))
    if densities and native_fit:
        raise OptionsError("a Density cannot be sent to a cluster; use `regimes.fit`")
    native_fit = native_fit or partial(_native.fit, table, densities=densities)
    with raising_failures(densities):
        native, fields, signal = call_with_line_numbers(table, _run_native_fit, table, options, native_fit)
    found = _fit_of(table, start, native, fields)
    found.model._densities = densities if start is None else start._densities
    if type(signal) is KeyboardInterrupt:
        raise FitInterrupted(found)
    if signal is not None:
        raise signal
    for warning in found.warnings:
        warnings.warn(warning, FitWarning, stacklevel=3)
    return found


def _encode_fit_options(table: Table, options: Mapping[str, Any]) -> str:
    """The options as the library's JSON."""
    start = initial_model(options)
    options = {**options, "init": None, "checkpoint": None}
    if isinstance(options.get("family"), Density):
        options["family"] = str(options["family"])
    if start is None and options.get("family") is None:
        _refuse_numbers_as_text(table.symbols or [])
        # The library picks this family for text. Here a list of symbols asks for it with numbers too.
        if options.get("symbols") is not None:
            options["family"] = family_of_symbols()
    if isinstance(start, CustomModel) and options.get("transform") is not None:
        raise OptionsError("a CustomModel reads its data as they are; leave out `transform`")
    return encode_options(options)


def _run_native_fit(table: Table, options: Mapping[str, Any], native_fit: NativeFit) -> NativeOutcome:
    """Runs the fit in the extension module, and restates its errors in Python's keywords."""
    start = initial_model(options)
    text = _encode_fit_options(table, options)
    progress = open_checkpoint(options.get("checkpoint"))
    try:
        if start is None:
            return native_fit(None, text, progress)
        return start._run(table, lambda native: native_fit(native, text, progress))
    except OptionsError as error:
        for name, max_name in RANGES.items():
            error.args = (str(error).replace(f"`{max_name}`", f"the last `{name}`"),)
        raise


def _fit_of(table: Table, start: Model | None, native: _native.Model, text: str) -> Fit:
    """Builds a `Fit` from the model and the JSON that the extension module returns."""
    fields = typed_fields(Fit, json.loads(text))
    source = table.source
    if source is not None:
        time = None if source.time is None else source.time.name
        sequence = None if source.sequence is None else source.sequence.name
        native = native.with_file(time, sequence, source.missing)
    if compared := fields["comparison"]:
        compared["candidates"] = [
            Candidate(**typed_fields(Candidate, each)) for each in compared["candidates"]
        ]
        fields["comparison"] = Comparison(table.library, **compared)
    model = Model(native) if start is None else start._wrap_fitted(native)
    return Fit(model, **fields)


def initial_model(options: Mapping[str, Any]) -> Model | None:
    """The model that `init` gives, if any."""
    init = options.get("init")
    if init is None:
        return None
    if not isinstance(init, Model):
        raise OptionsError(
            f"`init` is a {type(init).__name__}; give a Model, such as fit.model or Model.load(path)"
        )
    return init


def _refuse_numbers_as_text(symbols: list[str]) -> None:
    numbers = [symbol for symbol in symbols if NUMBER.fullmatch(symbol)]
    if len(numbers) > MAX_NUMERIC_SYMBOLS:
        raise DataError(
            f"the data are numbers held as text, such as {numbers[0]!r}; convert them to numbers, "
            "or set `family` to categorical"
        )
