"""`Model` and `Stream`, which share a file because each constructs the other.

Here a model is built, saved and simulated. Its questions are in its base classes.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.declarations import with_option_docs
from .._core.density import Density
from .._core.files import FilePath, read_parsed, write_atomically
from .._core.keywords import Options, Transform
from .._core.options import (
    LabelOptions,
    as_unsigned,
    encode_options,
    refuse_unknown,
    to_json_value,
    with_option_signature,
)
from .._core.table import Beside, Data, Table
from .._data.auxiliary import read_table
from .._data.future import Future, encode_forecast_options
from .._data.row import RowReader
from .._errors import DataError, ModelError, OptionsError
from .._output.figures import MAX_PANELS, draw_model
from .._output.report import Request, write_report
from .._output.summary import count_noun
from .._results.forecast import Forecast, forecast_of
from .._results.inference import Posterior, Simulation, posterior_of
from . import hmmlearn, parameter_arrays
from .network import Network
from .prediction import Prediction

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import Unpack


@with_option_docs("Options")
class Model(Prediction):
    """A hidden Markov or semi-Markov chain of regimes, and each regime's emission distribution.

    It is immutable. Get one from `fit`, `load`, `from_json`, `from_arrays` or `from_hmmlearn`.

    Its questions take `data` and `lengths` as `fit` does, and these options.

    Args:
        inputs, transition_inputs: As for `fit`. In a frame, a model finds its own by name.
        labels: Known regimes, as for `fit`. The answer is then given them, and a score is joint with them.
    """

    def __init__(self, native: _native.Model) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("make a Model with regimes.fit, Model.load or Model.from_arrays")
        self._native = native

    @classmethod
    def from_json(cls, text: str, densities: Sequence[Density] = ()) -> Model:
        """Reads the text of a model file, which may name these `densities` of your own.

        A `ModelError` names the field at fault.
        """
        model = cls(_native.Model(text, densities))
        model._densities = tuple(densities)
        return model

    @classmethod
    def load(cls, path: FilePath, densities: Sequence[Density] = ()) -> Model:
        """Reads a model file, whether Python, Rust or the command line wrote it."""
        return read_parsed(
            path, lambda text: cls.from_json(text, densities) if densities else cls.from_json(text)
        )

    @classmethod
    def from_arrays(
        cls,
        initial: ArrayLike,
        transitions: ArrayLike,
        *,
        family: str = "gaussian",
        durations: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
        columns: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
        inputs: Sequence[str] | None = None,
        transition_inputs: Sequence[str] | None = None,
        transition_effects: Mapping[str, ArrayLike] | None = None,
        transform: Transform | None = None,
        **parameters: Any,
    ) -> Model:
        """Builds a model from its parameters.

        Args:
            initial: The probability of each regime at row 0.
            transitions: Entry [i, j] is the probability of going from i to j.
            family: The observation family: the kind of emission distribution.
            durations: Makes it a hidden semi-Markov model (HSMM): a sojourn distribution per regime, or the
                whole `durations` object, as in a model file.
            columns: The names of the data columns.
            names: The names of the regimes.
            inputs: The names of the regressors that the family's `effects` are of.
            transition_inputs: The names of the covariates that `transition_effects` are of.
            transition_effects: As the attribute gives them. The `centre` is zero unless given.
            transform: The transform that the model applies to all data.
            **parameters: The emission parameters, as `observations` gives them. For one column, axes of
                length 1 may be left out.

        >>> model = Model.from_arrays([1, 0], [[0.9, 0.1], [0.2, 0.8]], mean=[0, 5], covariance=[1, 2])
        >>> model.observations["covariance"].shape
        (2, 1, 1)
        """
        file = {
            "format": "regimes-model",
            "version": 1,
            "columns": columns,
            "names": names,
            "inputs": inputs,
            "transition_inputs": transition_inputs,
            "transform": transform,
            "transition_effects": parameter_arrays.transition_effects(transition_effects),
            "initial": parameter_arrays.numbers("initial", initial),
            "transitions": parameter_arrays.numbers("transitions", transitions),
            "durations": durations if isinstance(durations, Mapping | None) else {"regimes": durations},
            "observations": parameter_arrays.from_arrays(family, parameters),
        }
        try:
            text = json.dumps(file, default=to_json_value, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise ModelError(f"{error}; give finite numbers") from None
        return cls.from_json(text)

    @classmethod
    def from_hmmlearn(cls, model: Any) -> Model:
        """Converts a fitted `GaussianHMM`, `GMMHMM`, `CategoricalHMM` or `PoissonHMM`.

        The answers stay the same. A fit that starts from the result no longer holds covariances tied or
        spherical.
        """
        return cls.from_arrays(**hmmlearn.arrays_of(model))

    def to_json(self) -> str:
        """The text of the model file. Reading it back changes no bit."""
        return self._native.to_json()

    def save(self, path: FilePath) -> None:
        """Writes the model file. If that fails, any earlier file at `path` is left as it was."""
        write_atomically(path, self.to_json())

    @with_option_signature(Options)
    def stream(self, *, lag: int = 0, **options: Unpack[Options]) -> Stream:
        """An online filter that takes one row at a time, with fixed-lag smoothing of the last `lag` rows."""
        self._require_predictions("stream")
        refuse_unknown(options, Options)
        return Stream(_native.Stream(self._native, encode_options(options), as_unsigned("lag", lag)), self)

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
        """Writes a page that shows what the model finds in the data, or only its main picture.

        The ending of `path` chooses: .html, .svg or .png. `time` gives each row a date or a number for the
        axis; a pandas index does so by default.
        """
        self._report(self._read(data, lengths, options), path, time, None, options)

    def simulate(
        self,
        steps: int | None = None,
        *,
        like: Data | None = None,
        lengths: ArrayLike | None = None,
        inputs: Beside | None = None,
        transition_inputs: Beside | None = None,
        seed: int = 0,
    ) -> Simulation:
        """Simulates `steps` rows, or a series of the same shape as the data `like`, from `seed`.

        The result has the sequences, index and inputs of `like`, whose values are ignored. A model with a
        transform gives untransformed values, as it would read them.
        """
        if (steps is None) == (like is None):
            raise OptionsError("give either `steps` or `like`")
        native = self._native
        seed = as_unsigned("seed", seed)
        auxiliary = {"inputs": inputs, "transition_inputs": transition_inputs}
        if steps is not None and all(given is None for given in (lengths, *auxiliary.values())):
            if sum(native.widths[1:]):
                raise OptionsError(
                    "the model has inputs; give them too, or give data that have them as `like`"
                )
            values, segments = _native.simulate(native, as_unsigned("steps", steps), seed)
            table = Table(values)
        else:
            rows = np.zeros(as_unsigned("steps", steps or 0)) if like is None else like
            table = read_table(rows, lengths, native, auxiliary, only_rows=True)
            blank = replace(table, values=np.zeros((len(table.values), 1)), names=None).with_alphabets([None])
            values, segments = _native.simulate_like(native, blank, seed)
        table = replace(table, values=values, names=self.columns).with_alphabets(
            native.alphabets[: native.widths[0]]
        )
        return Simulation(table, self.names, segments)

    @with_option_signature(LabelOptions)
    def plot(
        self,
        data: Data,
        lengths: ArrayLike | None = None,
        *,
        bands: bool = True,
        **options: Unpack[LabelOptions],
    ) -> Figure:
        """Draws what the model says of these data, for each part that it has.

        Those are each column's histogram under the regimes' weighted densities, the transition probabilities
        and long-run shares against each transition input, and a track coloured by regime.

        Args:
            data: For the `bands`, those that the model was fitted to.
            lengths: Splits one array into independent sequences.
            bands: Whether the curves get 95% confidence bands, which take as long as `uncertainty`.
        """
        table = self._read(data, lengths, options)
        found = self._query(
            lambda native, *rest: native.figures(rest[0], MAX_PANELS, bands, rest[1]), table, options
        )
        path = None if table.coordinates is None else self.segment(data, lengths, **options).path
        return draw_model(table, json.loads(found), path, self.regimes, self.names)

    def network(self, rows: int, *, counts: Literal["increasing", "decreasing"] | None = None) -> Network:
        """The model's belief network, unrolled over `rows` rows.

        Row 0 has the nodes `regime_0` and `observation_0` and, as the model needs them, `age_0`,
        `time_left_0`, `length_0`, `component_0` and `state_0`. With explicit durations, `counts` chooses
        between ages (the default) and times left.
        """
        return Network(
            _native.Network.of_model(
                self._native, as_unsigned("rows", rows), encode_options({"counts": counts})
            )
        )

    def _report(
        self,
        table: Table,
        path: FilePath,
        time: ArrayLike | None,
        fit: str | None,
        options: Mapping[str, Any],
    ) -> None:
        """Writes a page. `fit` is the JSON of the fit that gave the model, if there was one."""

        def render(request: Request) -> bytes:
            return self._run(
                table, lambda native: _native.report_model(request, native, fit, encode_options(options))
            )

        write_report(table, path, time, render)

    def _wrap_fitted(self, native: _native.Model) -> Model:
        """Wraps the native result of a fit that started from this model, in this model's class."""
        return Model(native)

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(), *filter(None, [self._densities]))


class Stream:
    """Filters one sequence a row at a time, in constant memory. Get one from `Model.stream` or `load`.

    A stream that was saved, pickled or copied continues with bit-identical results.
    """

    def __init__(self, native: _native.Stream, model: Model) -> None:
        if not isinstance(native, _native.Stream):
            raise TypeError("make a Stream with Model.stream or Stream.load")
        self._native = native
        self._model = model
        self._reader = RowReader(model._native)

    @classmethod
    def from_json(cls, text: str) -> Stream:
        """Resumes a stream from `to_json`. A `ModelError` says if the text is not that, or was changed."""
        native = _native.Stream.from_json(text)
        return cls(native, Model(native.model()))

    @classmethod
    def load(cls, path: FilePath) -> Stream:
        """Resumes a stream that Python or Rust saved. The file of `filter --state` is of another kind."""
        return read_parsed(path, cls.from_json)

    def to_json(self) -> str:
        """The stream's whole state, including its model, as text for `from_json`."""
        # This raises for a CustomModel, which cannot be saved.
        self._model.to_json()
        return self._native.to_json()

    def save(self, path: FilePath) -> None:
        """Writes `to_json`. If that fails, any earlier file at `path` is left as it was."""
        write_atomically(path, self.to_json())

    @property
    def model(self) -> Model:
        """The model that it runs."""
        return self._model

    @property
    def rows(self) -> int:
        """The number of rows that it has taken."""
        return self._native.progress()[0]

    @property
    def lag(self) -> int:
        """How many rows `smoothed` can look back."""
        return self._native.progress()[1]

    @property
    def row_log_likelihood(self) -> float:
        """The log density of the latest row, given the ones before it. A very low one marks an anomaly."""
        return self._native.progress()[2]

    def push(self, row: Any) -> Posterior:
        """Takes the next row. The answer has that one row, and the log-likelihood of all so far.

        Args:
            row: A number or symbol for each of the model's columns, then its inputs, then its transition
                inputs, with NaN or None where one is missing. A dictionary, a named tuple or a pandas series
                is matched by name, if the model has names too. Give it as it is before any transform.

        Raises:
            DataError: The row cannot be read, or is ruled out. The stream is then as it was.
        """
        try:
            cells = np.array([self._reader.read(row)], dtype=np.float64)
            cells = self._model._validate_table(Table(cells)).values
        except DataError as error:
            raise DataError(f"row {self.rows}: {str(error).removeprefix('row 0: ')}", self.rows) from None
        fields = self._native.push(cells[0].tolist())
        return posterior_of(self._reader.table(cells), self._model.names, fields)

    def smoothed(self, back: int | None = None) -> NDArray[np.float64]:
        """The probability of each regime `back` rows before the latest, given all rows so far.

        `back` is the stream's `lag` unless given, and at most that.
        """
        return self._native.smoothed(self.lag if back is None else as_unsigned("back", back))

    def forecast(
        self,
        steps: int,
        *,
        level: float = 0.9,
        future: Future | None = None,
        draws: int | None = None,
        seed: int = 0,
    ) -> Forecast:
        """Forecasts `steps` rows past the latest, as `Model.forecast` does. The stream stays as it is."""
        model = self._model._native
        steps = as_unsigned("steps", steps)
        forecast_options = encode_forecast_options(model, future, (steps, 1), locals())
        table = replace(self._reader.table(np.empty((0, model.widths[0]))), transform=model.transform)
        return forecast_of(table, model, self._native.forecast(steps, forecast_options), self.rows)

    def __repr__(self) -> str:
        return f"<Stream: {count_noun(self.rows, 'row')}, lag {self.lag}; {self._model._title()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)
