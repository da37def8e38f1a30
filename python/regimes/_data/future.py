"""The values of a model's inputs at the steps of a forecast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._core.declarations import declared_among
from .._core.options import encode_options
from .._core.table import Data, Table
from .._errors import DataError, OptionsError
from .._output.summary import count_noun
from .row import code_in, codes_of
from .values import from_columns, read_values

Future: TypeAlias = Data | Mapping[str, ArrayLike]


def encode_forecast_options(
    model: _native.Model, future: Future | None, size: tuple[int, int], arguments: Mapping[str, Any]
) -> str:
    """The JSON of a forecast's options, with its future inputs. `size` is (steps, sequences).

    The options are taken from among the caller's `arguments`.
    """
    options = declared_among("ForecastOptions", arguments)
    _, inputs, transition_inputs = model.widths
    has_inputs = inputs + transition_inputs > 0
    if future is None:
        if not has_inputs:
            return encode_options(options)
        names = ", ".join(dict.fromkeys((model.inputs or []) + (model.transition_inputs or [])))
        listed = f" ({names})" if names else ""
        raise OptionsError(f"the model has inputs{listed}; give their values at each step as `future`")
    if not has_inputs:
        raise OptionsError("the model has no inputs; leave out `future`")
    try:
        values = _future_values(model, future, size)
    except DataError as error:
        raise DataError(f"`future`: {error}") from None
    parts = {"inputs": values[:, :inputs].ravel(), "transition_inputs": values[:, inputs:].ravel()}
    return encode_options(options | parts, as_data=())


def _future_values(model: _native.Model, future: Future, size: tuple[int, int]) -> NDArray[np.float64]:
    """A row for each step, with the inputs and then the transition inputs."""
    (steps, sequences) = size
    width = sum(model.widths[1:])
    names = (model.inputs or []) + (model.transition_inputs or [])
    wanted = names if len(names) == width else None
    table = (
        _from_mapping(future, wanted)
        if isinstance(future, Mapping)
        else read_values(future, None, wanted, cycles=model.cycles)
    )
    values = table.values.T if steps == 1 and table.values.shape == (width, 1) else table.values
    if values.shape[1] != width or len(values) not in (steps, steps * sequences):
        raise DataError(
            f"has {count_noun(len(values), 'row')} of {count_noun(values.shape[1], 'column')}; "
            f"give {count_noun(steps, 'row')}, one per step, of the model's {count_noun(width, 'input')}"
        )
    levels = model.alphabets[model.widths[0] :]
    has_stray_text = any(own and not known for own, known in zip(table.alphabets(), levels, strict=False))
    if has_stray_text or not np.isfinite(values).all():
        raise DataError("has text, a gap or infinity; give a number for every input at every step")
    values = values.copy()
    for column, known in enumerate(levels):
        if known:
            codes = codes_of(known)
            values[:, column] = [
                code_in(codes, cell) for cell in table.cells().reshape(values.shape)[:, column]
            ]
    return values


def _from_mapping(future: Mapping[str, ArrayLike], wanted: list[str] | None) -> Table:
    names = wanted or list(future)
    if absent := [name for name in names if name not in future]:
        raise DataError(f"has {list(future)}, but the model also needs {absent[0]!r}")
    columns = [np.ravel(future[name]) for name in names]
    if len(set(map(len, columns))) > 1:
        raise DataError("its columns differ in length; give each a value per step")
    return from_columns(columns, names)
