"""The model: how to make it, keep it and draw from it. Its questions are in its base classes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._core.files import FilePath, read_parsed, write_atomically
from .._core.options import LabelOptions, Options, Transform, encoded, listing, plain, refuse_unknown, whole
from .._core.table import Beside, Data, Table
from .._data.auxiliary import read_table
from .._errors import ModelError, OptionsError
from .._output.report import Request, write_report
from .._results.inference import Simulation
from . import hmmlearn, parameter_arrays
from .network import Network
from .prediction import Prediction
from .stream import Stream

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Model(Prediction):
    """A hidden chain of regimes and what each regime emits. It never changes.

    Get one from `fit`, `load`, `from_json`, `from_arrays` or `from_hmmlearn`.

    Its questions take `data` and `lengths` as `fit` does, and these options. `counts` and `smoother`
    change the answer only by rounding, except in a state-space model without reset.

        inputs, transition_inputs: As for `fit`. In a frame, a model finds its own by name.
        labels: Known regimes, as for `fit`. The answer is then given them, and a score is joint with them.
        threads: Every core unless given.
        counts: "increasing" or "decreasing" runs the recursion over ages or over times left.
        smoother: "parallel" (forward-backward) or "sequential" (filter, then correct).
        candidates: The most starts of a segment that a segment model with no longest duration keeps apart.
            Unless given, all for 2048 rows and then 128. A result's `merged` says what that moved.
        gaussians: The most Gaussians that a state-space model without reset keeps for each regime and count;
            1 unless given. With enough of them and the parallel smoother, a result is `exact`.
    """

    def __init__(self, native: _native.Model) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("make a Model with regimes.fit, Model.load or Model.from_arrays")
        self._native = native

    @classmethod
    def from_json(cls, text: str) -> Model:
        """Reads the text of a model file. A `ModelError` names the field at fault."""
        return cls(_native.Model(text))

    @classmethod
    def load(cls, path: FilePath) -> Model:
        """Reads a model file, whether Python, Rust or the command line wrote it."""
        return read_parsed(path, cls.from_json)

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
            family: The observation family.
            durations: One duration per regime, or the whole `durations` object, as in a model file.
            columns: The names of the data columns.
            names: The names of the regimes.
            inputs: The names of the regressors that the family's `effects` are of.
            transition_inputs: The names of the covariates that `transition_effects` are of.
            transition_effects: As the attribute gives them. The `centre` is zero unless given.
            transform: What the model is to do to all data that it is given.
            **parameters: The family's, as `observations` gives them. For one column, axes of length 1 may
                be left out.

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
            text = json.dumps(file, default=plain, allow_nan=False)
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

    @listing(Options)
    def stream(self, *, lag: int = 0, **options: Unpack[Options]) -> Stream:
        """A filter of one sequence that takes a row at a time, and can smooth the last `lag` rows."""
        self._require_predictions("stream")
        refuse_unknown(options, Options)
        return Stream(_native.Stream(self._native, encoded(options), whole("lag", lag)), self)

    @listing(LabelOptions)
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
        """Draws `steps` rows, or new values for data that they are to be `like`, by `seed`.

        The draw has the sequences, index and inputs of those data, whose own values make no difference. A
        model with a transform gives the levels, as it would read them.
        """
        if (steps is None) == (like is None):
            raise OptionsError("give either `steps` or `like`")
        native, seed = self._native, whole("seed", seed)
        beside = {"inputs": inputs, "transition_inputs": transition_inputs}
        if steps is not None and all(given is None for given in (lengths, *beside.values())):
            if sum(native.widths[1:]):
                raise OptionsError(
                    "the model has inputs; give them too, or give data that have them as `like`"
                )
            values, segments = _native.simulate(native, whole("steps", steps), seed)
            table = Table(values)
        else:
            rows = np.zeros(whole("steps", steps or 0)) if like is None else like
            table = read_table(rows, lengths, native, beside, only_rows=True)
            blank = replace(table, values=np.zeros((len(table.values), 1)), names=None, symbols=None)
            values, segments = _native.simulate_like(native, blank, seed)
        table = replace(table, values=values, names=self.columns, symbols=native.symbols)
        return Simulation(table, self.names, segments)

    def network(self, rows: int, *, counts: Literal["increasing", "decreasing"] | None = None) -> Network:
        """The model's belief network, unrolled over `rows` rows.

        Row 0 has the nodes `regime_0` and `observation_0` and, as the model needs them, `age_0`,
        `time_left_0`, `length_0`, `component_0` and `state_0`. With explicit durations, `counts` chooses
        between ages (the default) and times left.
        """
        return Network(
            _native.Network.of_model(self._native, whole("rows", rows), encoded({"counts": counts}))
        )

    def _report(
        self,
        table: Table,
        path: FilePath,
        time: ArrayLike | None,
        fit: str | None,
        options: Mapping[str, Any],
    ) -> None:
        """`fit` is the JSON of how the model was found."""

        def render(request: Request) -> bytes:
            return self._run(
                table, lambda native: _native.report_model(request, native, fit, encoded(options))
            )

        write_report(table, path, time, render)

    def _refitted(self, native: _native.Model) -> Model:
        """The result of a fit that began here."""
        return Model(native)

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)
