"""Filtering rows as they arrive."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._core.files import FilePath, read_parsed, write_atomically
from .._core.options import whole
from .._core.table import Table
from .._data.columns import is_missing, is_number, library_of
from .._errors import DataError
from .._output.summary import counted
from .._results.forecast import Forecast, Future, forecast_of, outlook
from .._results.inference import Posterior, posterior_of

if TYPE_CHECKING:
    from .model import Model


class Stream:
    """Filters one sequence a row at a time, in constant memory. Get one from `Model.stream` or `load`.

    A stream that was saved, pickled or copied goes on with the same bits.
    """

    def __init__(self, native: _native.Stream, model: Model) -> None:
        if not isinstance(native, _native.Stream):
            raise TypeError("make a Stream with Model.stream or Stream.load")
        self._native, self._model, self._reader = native, model, _RowReader(model._native)

    @classmethod
    def from_json(cls, text: str) -> Stream:
        """Resumes a stream from `to_json`. A `ModelError` says if the text is not that, or was changed."""
        from .model import Model

        native = _native.Stream.from_json(text)
        return cls(native, Model(native.model()))

    @classmethod
    def load(cls, path: FilePath) -> Stream:
        """Resumes a stream that Python or Rust saved. The file of `filter --state` is of another kind."""
        return read_parsed(path, cls.from_json)

    def to_json(self) -> str:
        """All that is needed to go on later, the model included."""
        # A model that has no file says why.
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
            cells = self._model._checked(Table(cells)).values
        except DataError as error:
            raise DataError(f"row {self.rows}: {str(error).removeprefix('row 0: ')}", self.rows) from None
        fields = self._native.push(cells[0].tolist())
        return posterior_of(self._reader.table(cells), self._model.names, fields)

    def smoothed(self, back: int | None = None) -> NDArray[np.float64]:
        """The probability of each regime `back` rows before the latest, given all rows so far.

        `back` is the stream's `lag` unless given, and at most that.
        """
        return self._native.smoothed(self.lag if back is None else whole("back", back))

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
        model, steps = self._model._native, whole("steps", steps)
        ahead = outlook(model, future, (steps, 1), level=level, draws=draws, seed=seed)
        table = replace(self._reader.table(np.empty((0, model.widths[0]))), transform=model.transform)
        return forecast_of(table, model, self._native.forecast(steps, ahead), self.rows)

    def __repr__(self) -> str:
        return f"<Stream: {counted(self.rows, 'row')}, lag {self.lag}; {self._model._title()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_json, (self.to_json(),)


class _RowReader:
    """Turns a row into the numbers that the library takes."""

    def __init__(self, model: _native.Model) -> None:
        self.columns, self.symbols, self.width = model.columns, model.symbols, model.widths[0]
        names = [*(model.columns or ()), *(model.inputs or ()), *(model.transition_inputs or ())]
        self.names = names if len(names) == sum(model.widths) else None
        # As in the library, a symbol matches by its text or, failing that, as a number.
        self.codes: dict[str | float, int] = {}
        for code, symbol in enumerate(self.symbols or ()):
            self.codes[symbol] = self.codes[_number_in(symbol)] = code

    def table(self, cells: NDArray[np.float64]) -> Table:
        return Table(cells[:, : self.width], names=self.columns, symbols=self.symbols)

    def read(self, row: Any) -> list[float]:
        return [self._number(position, cell) for position, cell in enumerate(self._cells(row))]

    def _cells(self, row: Any) -> list[Any]:
        if isinstance(row, float | int | str):
            return [row]
        if len(getattr(row, "shape", ())) > 1:
            if row.shape[0] != 1:
                raise DataError(f"{row.shape[0]} rows were given; push one row at a time")
            library = library_of(row)
            row = row.row(0, named=True) if library == "polars" else row.iloc[0] if library else row[0]
        if hasattr(row, "_asdict"):
            row = row._asdict()
        if not hasattr(row, "keys"):
            cells = row.tolist() if hasattr(row, "tolist") else row
            return list(cells) if np.iterable(cells) and not isinstance(cells, str | bytes) else [cells]
        row = dict(row)
        if self.names is None or not any(isinstance(label, str) for label in row):
            return list(row.values())
        if absent := [name for name in self.names if name not in row]:
            raise DataError(f"the model needs {absent[0]!r}, but the row has {list(row)}; rename the cells")
        return [row[name] for name in self.names]

    def _number(self, position: int, cell: Any) -> float:
        if isinstance(cell, float) and self.symbols is None:
            return cell
        if np.iterable(cell) and not isinstance(cell, str):
            raise DataError(f"cell {position} is a {type(cell).__name__}; push one row at a time")
        if is_missing(cell):
            return math.nan
        if self.symbols is not None and position < self.width:
            code = self.codes.get(str(cell), self.codes.get(_number_in(cell)))
            if code is None:
                raise DataError(f"{cell!r} is not one of the model's symbols; give None for a missing cell")
            return code
        if not is_number(cell):
            raise DataError(f"{cell!r} is not a number; write a missing cell as None or NaN")
        return float(cell)


def _number_in(symbol: Any) -> float | str:
    """The number that it spells, or else its text."""
    try:
        return float(symbol)
    except (TypeError, ValueError):
        return str(symbol)
