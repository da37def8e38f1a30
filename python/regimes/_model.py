"""The model, and the questions that it answers."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _hmmlearn, _native, _parameters
from ._answers import Boundaries, CountPosterior, Draws, Posterior, Segmentation, Simulation, posterior_of
from ._errors import ModelError, warn_if_approximate
from ._files import write_atomically
from ._network import Network
from ._options import Options, encoded, listing, plain, whole
from ._report import FilePath, Request, write_report
from ._stream import Stream
from ._summary import Summary, summarise
from ._table import Data, Table, read_table

if TYPE_CHECKING:
    from typing_extensions import Unpack

Answer = TypeVar("Answer")


class Model:
    """A hidden chain of regimes and what each regime emits. It never changes.

    Get one from `fit`, `load`, `from_json`, `from_arrays` or `from_hmmlearn`.

    Its questions take `data` and `lengths` as `fit` does, and these options. `counts` and `smoother`
    change the answer only by rounding, except in a state-space model without reset.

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
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a model file, whether Python, Rust or the command line wrote it."""
        try:
            return cls.from_json(Path(path).read_text(encoding="utf-8-sig"))
        except UnicodeDecodeError:
            raise ModelError(f"{os.fspath(path)}: is not UTF-8 text, so it is not a model file") from None
        except ModelError as error:
            raise ModelError(f"{os.fspath(path)}: {error}") from None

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
            "initial": _parameters.numbers("initial", initial),
            "transitions": _parameters.numbers("transitions", transitions),
            "durations": durations if isinstance(durations, Mapping | None) else {"regimes": durations},
            "observations": _parameters.from_arrays(family, parameters),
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
        return cls.from_arrays(**_hmmlearn.arrays_of(model))

    def to_json(self) -> str:
        """The text of the model file. Reading it back changes no bit."""
        return self._native.to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file. If that fails, any earlier file at `path` is left as it was."""
        write_atomically(path, self.to_json())

    @property
    def regimes(self) -> int:
        """The number of regimes, S."""
        return self._native.regimes

    @property
    def family(self) -> str:
        """The observation family."""
        return self._native.family

    @property
    def columns(self) -> list[str] | None:
        """The names of the data columns, if it has any."""
        return self._native.columns

    @property
    def names(self) -> list[str] | None:
        """The names of the regimes, if it has any."""
        return self._native.names

    @property
    def initial(self) -> NDArray[np.float64]:
        """The probability of each regime at row 0."""
        return np.array(self._file()["initial"], dtype=np.float64)

    @property
    def transitions(self) -> NDArray[np.float64]:
        """Entry [i, j] is the probability of going from i to j: each row, or with durations each segment."""
        return np.array(self._file()["transitions"], dtype=np.float64)

    @property
    def durations(self) -> dict[str, Any] | None:
        """The explicit durations as the model file has them, or None for a Markov chain."""
        return self._file().get("durations")

    @property
    def mean_durations(self) -> NDArray[np.float64]:
        """The mean length of a segment of each regime; infinite for one that is never left."""
        return np.array(self._native.mean_durations())

    @property
    def observations(self) -> dict[str, Any]:
        """A copy of the family's parameters, named as in the model file, with regimes on the first axis.

        A Gaussian model has `mean` (S × V) and `covariance` (S × V × V). Groups, such as an autoregression's
        `noise`, are dictionaries of such arrays.
        """
        return _parameters.to_arrays(self._file()["observations"])

    @listing(Options)
    def score(self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[Options]) -> float:
        """The log-likelihood of the data; minus infinity if the model rules them out.

        If it is not exact, an `ApproximationWarning` says so.
        """
        table = self._read(data, lengths)
        log_likelihood, merged, exact = self._run(table, lambda native: native.score(table, encoded(options)))
        warn_if_approximate(merged, exact)
        return log_likelihood

    @listing(Options)
    def filter(self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[Options]) -> Posterior:
        """The probability of each regime at each row, given that row and the ones before it."""
        table = self._read(data, lengths)
        return posterior_of(
            table, self.names, self._run(table, lambda native: native.filter(table, encoded(options)))
        )

    @listing(Options)
    def stream(self, **options: Unpack[Options]) -> Stream:
        """A filter of one sequence that takes a row at a time. Only a state-space model has one."""
        return Stream(self._native, encoded(options))

    @listing(Options)
    def smooth(self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[Options]) -> Posterior:
        """The probability of each regime, and of a change, at each row, given all rows."""
        table = self._read(data, lengths)
        return posterior_of(
            table, self.names, self._run(table, lambda native: native.smooth(table, encoded(options)))
        )

    @listing(Options)
    def segment(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[Options]
    ) -> Segmentation:
        """The most likely segments. For a Markov chain, their `path` is the Viterbi path."""
        table = self._read(data, lengths)
        return Segmentation(
            table, self.names, *self._run(table, lambda native: native.segment(table, encoded(options)))
        )

    @listing(Options)
    def age(
        self, data: Data, lengths: ArrayLike | None = None, *, longest: int, **options: Unpack[Options]
    ) -> CountPosterior:
        """How long the segment at each row has lasted, given all rows, up to `longest` rows or more."""
        table, longest = self._read(data, lengths), whole("longest", longest)
        found = self._run(table, lambda native: native.age(table, longest, encoded(options)))
        return CountPosterior(table, self.names, *found)

    @listing(Options)
    def time_left(
        self, data: Data, lengths: ArrayLike | None = None, *, longest: int, **options: Unpack[Options]
    ) -> CountPosterior:
        """How long the segment at each row will still last, given all rows, up to `longest` rows or more."""
        table, longest = self._read(data, lengths), whole("longest", longest)
        found = self._run(table, lambda native: native.time_left(table, longest, encoded(options)))
        return CountPosterior(table, self.names, *found)

    @listing(Options)
    def boundaries(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[Options]
    ) -> Boundaries:
        """Where the segments of each regime start and end, given all rows."""
        table = self._read(data, lengths)
        found = self._run(table, lambda native: native.boundaries(table, encoded(options)))
        return Boundaries(table, self.names, **found)

    @listing(Options)
    def sample(
        self,
        data: Data,
        lengths: ArrayLike | None = None,
        *,
        draws: int = 1,
        seed: int = 0,
        **options: Unpack[Options],
    ) -> Draws:
        """Draws whole paths of regimes, and of any hidden state, from their posterior, by `seed`."""
        table, draws, seed = self._read(data, lengths), whole("draws", draws), whole("seed", seed)
        found = self._run(table, lambda native: native.sample(table, draws, seed, encoded(options)))
        return Draws(table, self.names, **found)

    @listing(Options)
    def report(
        self,
        data: Data,
        path: FilePath,
        lengths: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Writes a page that shows what the model finds in the data, or only its main picture.

        The ending of `path` chooses: .html, .svg or .png. `time` gives each row a date or a number for the
        axis; a pandas index does so by default.
        """
        self._report(self._read(data, lengths), path, time, None, options)

    def simulate(self, steps: int, *, seed: int = 0) -> Simulation:
        """Draws one sequence of `steps` rows. The same seed gives the same draw."""
        drawn = self._native.simulate(whole("steps", steps), whole("seed", seed))
        table = Table(drawn["values"], names=self.columns, symbols=drawn["symbols"])
        return Simulation(table, self.names, drawn["segments"])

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

    def _read(self, data: Data, lengths: ArrayLike | None) -> Table:
        return read_table(data, lengths, self._native)

    def _run(self, table: Table, work: Callable[[_native.Model], Answer]) -> Answer:
        """Gives `work` the native model that reads this table."""
        return work(self._native)

    def _refitted(self, native: _native.Model) -> Model:
        """The result of a fit that began here."""
        return Model(native)

    def _file(self) -> dict[str, Any]:
        return dict(json.loads(self._native.to_json()))

    def _title(self) -> str:
        chain = "Markov chain" if self.durations is None else "explicit durations"
        columns = f" of {', '.join(self.columns)}" if self.columns and len(self.columns) <= 6 else ""
        return (
            f"{self.regimes} {self.family} regime{'s' * (self.regimes > 1)}{columns}{self._hidden()}, {chain}"
        )

    def _hidden(self) -> str:
        """The shape of a state-space model, which its table does not show."""
        if self.family != "state-space":
            return ""
        fields = self._file()["observations"]
        size = len(fields["regimes"][0]["drift"])
        shape = [
            fields.get("structure"),
            f"{size} hidden dimension{'s' * (size > 1)}",
            "resets" * fields["reset"],
        ]
        return f" ({', '.join(filter(None, shape))})"

    def _summary(self) -> Summary:
        return summarise(f"Model: {self._title()}", self._native, {}, [])

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)
