"""A model's questions about the regimes of the rows that it is given."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from .. import _native
from .._core.density import raising_failures
from .._core.options import LabelOptions, as_unsigned, encode_options, refuse_unknown, with_option_signature
from .._core.table import Data, Table, call_with_line_numbers
from .._data.auxiliary import read_table
from .._errors import warn_if_approximate
from .._results.inference import Boundaries, CountPosterior, Draws, Posterior, Segmentation, posterior_of
from .description import Description

if TYPE_CHECKING:
    from typing_extensions import Unpack

Answer = TypeVar("Answer")


class Inference(Description):
    """The part of `Model` that scores, filters, smooths and segments."""

    @with_option_signature(LabelOptions)
    def score(self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[LabelOptions]) -> float:
        """The log-likelihood of the data (the forward algorithm); minus infinity if they are impossible.

        If it is not exact, an `ApproximationWarning` says so.
        """
        log_likelihood, merged, exact = self._query(
            _native.score, self._read(data, lengths, options), options
        )
        warn_if_approximate(merged, exact)
        return log_likelihood

    @with_option_signature(LabelOptions)
    def filter(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[LabelOptions]
    ) -> Posterior:
        """The probability of each regime at each row, given that row and the ones before it."""
        table = self._read(data, lengths, options)
        return posterior_of(table, self.names, self._query(_native.filter, table, options))

    @with_option_signature(LabelOptions)
    def smooth(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[LabelOptions]
    ) -> Posterior:
        """The probability of each regime, and of a change, at each row, given all rows (forward-backward)."""
        table = self._read(data, lengths, options)
        return posterior_of(table, self.names, self._query(_native.smooth, table, options))

    @with_option_signature(LabelOptions)
    def segment(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[LabelOptions]
    ) -> Segmentation:
        """The most likely segments (Viterbi decoding). For a Markov chain, `path` is the Viterbi path."""
        table = self._read(data, lengths, options)
        return Segmentation(table, self.names, *self._query(_native.segment, table, options))

    @with_option_signature(LabelOptions)
    def age(
        self, data: Data, lengths: ArrayLike | None = None, *, longest: int, **options: Unpack[LabelOptions]
    ) -> CountPosterior:
        """The posterior of how long the segment at each row has lasted, up to `longest` rows or more."""
        table = self._read(data, lengths, options)
        found = self._query(_native.age, table, options, as_unsigned("longest", longest))
        return CountPosterior(table, self.names, *found)

    @with_option_signature(LabelOptions)
    def time_left(
        self, data: Data, lengths: ArrayLike | None = None, *, longest: int, **options: Unpack[LabelOptions]
    ) -> CountPosterior:
        """The posterior of how long the segment at each row will still last, up to `longest` rows or more."""
        table = self._read(data, lengths, options)
        found = self._query(_native.time_left, table, options, as_unsigned("longest", longest))
        return CountPosterior(table, self.names, *found)

    @with_option_signature(LabelOptions)
    def boundaries(
        self, data: Data, lengths: ArrayLike | None = None, **options: Unpack[LabelOptions]
    ) -> Boundaries:
        """Where the segments of each regime start and end, given all rows."""
        table = self._read(data, lengths, options)
        return Boundaries(table, self.names, **self._query(_native.boundaries, table, options))

    @with_option_signature(LabelOptions)
    def sample(
        self,
        data: Data,
        lengths: ArrayLike | None = None,
        *,
        draws: int = 1,
        seed: int = 0,
        **options: Unpack[LabelOptions],
    ) -> Draws:
        """Draws whole paths of regimes, and of any hidden state, from their posterior, by `seed`."""
        table = self._read(data, lengths, options)
        found = self._query(
            _native.sample, table, options, as_unsigned("draws", draws), as_unsigned("seed", seed)
        )
        return Draws(table, self.names, **found)

    def _read(
        self,
        data: Data,
        lengths: ArrayLike | None,
        options: Mapping[str, Any],
        known: type = LabelOptions,
        *,
        as_fitted: bool = False,
    ) -> Table:
        """Reads the data for a question, and applies the model's transform."""
        refuse_unknown(options, known)
        table = self._validate_table(read_table(data, lengths, self._native, options, as_fitted=as_fitted))
        return call_with_line_numbers(table, table.transformed, self.transform)

    def _validate_table(self, table: Table) -> Table:
        """A hook for `CustomModel`, which checks and recodes the table for the extension module."""
        return table

    def _query(
        self, question: Callable[..., Answer], table: Table, options: Mapping[str, Any], *more: Any
    ) -> Answer:
        """Calls a function of the extension module on this model, the table and the options."""

        def work(native: _native.Model) -> Answer:
            return question(native, table, encode_options(options), *more)

        return call_with_line_numbers(table, lambda: self._run(table, work))

    def _run(self, table: Table, work: Callable[[_native.Model], Answer]) -> Answer:
        """Calls `work` with the native model. `CustomModel` first binds its likelihood to the table."""
        with raising_failures(self._densities):
            return work(self._native)
