"""Change points in a live stream."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from . import _native
from ._core.files import FilePath, read_parsed, write_atomically
from ._core.keywords import Transform
from ._core.options import as_unsigned, encode_options
from ._data.row import numbers_or_words
from ._errors import DataError
from ._output.summary import count_noun
from ._results.changes import NoiseModel, noise_models


@dataclass(frozen=True)
class RecentChange:
    """What a `ChangeStream` makes of its latest row.

    Attributes:
        probability: The probability that the current segment began within the stream's `recent` rows.
        last_change: The most probable first row of that segment, counted from the stream's first; None if the
            window more likely holds no change.
    """

    probability: float
    last_change: int | None


class ChangeStream:
    """Watches one sequence for changes as its rows arrive (Bayesian online change-point detection).

    It takes constant memory, and never reads a later row. One row far from the rest is an outlier; from the
    second, it may be a change. A stream that was saved, pickled or copied continues with bit-identical
    results. The options that are not listed here are those of `changepoints`.

    Args:
        columns: The number of data columns.
        inputs: The number of covariates that follow them in each row.
        window: How many of the latest rows it learns from. Default: 1000.
        recent: How many of the latest rows count as recent. Default: 20.
    """

    def __init__(
        self,
        columns: int = 1,
        *,
        inputs: int = 0,
        window: int | None = None,
        recent: int | None = None,
        sensitivity: float | None = None,
        level_only: bool = False,
        min_length: int | None = None,
        noise: str | None = None,
        order: int | None = None,
        season: float | None = None,
        keep_outliers: bool = False,
        transform: Transform | None = None,
    ) -> None:
        options = encode_options(locals(), as_data=("self", "columns", "inputs", "window", "recent"))
        self._native = _native.ChangeStream(
            as_unsigned("columns", columns),
            as_unsigned("inputs", inputs),
            options,
            None if window is None else as_unsigned("window", window),
            None if recent is None else as_unsigned("recent", recent),
        )

    @classmethod
    def from_json(cls, text: str) -> ChangeStream:
        """Resumes a stream from `to_json`. A `ModelError` says if the text is not that, or is damaged."""
        stream = cls.__new__(cls)
        stream._native = _native.ChangeStream.from_json(text)
        return stream

    @classmethod
    def load(cls, path: FilePath) -> ChangeStream:
        """Resumes a stream that Python or Rust saved. The file of `--state` is of another kind."""
        return read_parsed(path, cls.from_json)

    def to_json(self) -> str:
        """The stream's options and the rows that it holds, as text for `from_json`."""
        return self._native.to_json()

    def save(self, path: FilePath) -> None:
        """Writes `to_json`. If that fails, any earlier file at `path` is left as it was."""
        write_atomically(path, self.to_json())

    @property
    def rows(self) -> int:
        """The number of rows that it has taken."""
        return self._native.progress()[0]

    @property
    def window(self) -> int:
        """How many of the latest rows it learns from."""
        return self._native.progress()[1]

    @property
    def recent(self) -> int:
        """How many of the latest rows count as recent."""
        return self._native.progress()[2]

    @property
    def noise(self) -> list[NoiseModel | None]:
        """What it takes the noise of each column to be; None for one that has not varied."""
        return noise_models(json.loads(self._native.noise()))

    def push(self, row: Any) -> RecentChange:
        """Takes the next row.

        Args:
            row: A number or a word for each column, and then the inputs, with NaN or None where one is
                missing. Cells go by position. Give the row as it is before any transform.

        Raises:
            DataError: The row cannot be read. The stream is then as it was.
        """
        try:
            cells = numbers_or_words(row)
        except DataError as error:
            raise DataError(f"row {self.rows}: {error}", self.rows) from None
        if any(isinstance(cell, str) for cell in cells):
            return RecentChange(*self._native.push_symbols(cells))
        return RecentChange(*self._native.push(cells))

    def __repr__(self) -> str:
        return f"<ChangeStream: {count_noun(self.rows, 'row')}, window {self.window}, recent {self.recent}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)
