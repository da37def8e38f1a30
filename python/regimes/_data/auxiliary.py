"""Reads the data with their auxiliary columns: inputs, transition inputs and labels."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.options import AUXILIARY_ROLES, assignments, entries_of
from .._core.table import Data, Table
from .._errors import DataError, OptionsError, ReadWarning
from .dataset import Dataset
from .values import is_list_of_sequences, names_of, read_values

if TYPE_CHECKING:
    from .. import _native


def read_table(
    data: Data,
    lengths: ArrayLike | None,
    model: _native.Model | None,
    options: Mapping[str, Any],
    *,
    as_fitted: bool = False,
    only_rows: bool = False,
) -> Table:
    """Reads the data, and the inputs and labels that `options` give or `model` records.

    From a frame, only the columns that `model` names are read.

    With `as_fitted`, a dataset gives the inputs and labels that it was read with. With `only_rows`, a frame
    need have no data columns.
    """
    first = data[0] if is_list_of_sequences(data) else data  # type: ignore[index]
    names = names_of(first)
    model_columns = None if model is None else model.columns
    given = {role: options[role] for role in AUXILIARY_ROLES if options.get(role) is not None}
    if model is None and names is not None and options.get("transform") is None:
        model_columns = _family_columns(options.get("family"))
    if names is None and not given:
        return read_values(data, lengths, model_columns)
    given = _default_columns(first, names, model, as_fitted) | given
    named = {role: columns for role, value in given.items() if (columns := _as_names(role, value, names))}
    for _, name in assignments(options.get("exposure")) + assignments(options.get("trials")):
        if "inputs" in given and "inputs" not in named:
            break
        if name in (
            _as_names("inputs", options["inputs"], names) or () if options.get("inputs") is not None else ()
        ):
            raise OptionsError(
                f"{name!r} is an exposure or trials, which have no effect to learn; leave it out of `inputs`"
            )
        if name not in named.get("inputs", ()):
            given["inputs"] = named["inputs"] = [*named.get("inputs", ()), name]
    cycles = entries_of(options.get("cycles")) + ([] if model is None else model.cycles)
    not_data = {name for columns in named.values() for name in columns}
    table = read_values(data, lengths, [] if only_rows else model_columns, not_data)
    if model is not None and first is data:
        _check_read_like_model(table, names or [], model)
    auxiliary: dict[str, Any] = {}
    for role, value in given.items():
        try:
            if role in named:
                auxiliary[role] = read_values(data, None, named[role], cycles=cycles)
            else:
                recorded = None if role == "labels" else getattr(model, role, None)
                auxiliary[role] = _read_aligned(value, table, recorded)
            _refuse_infinity(auxiliary[role])
        except DataError as error:
            raise DataError(f"`{role}`: {error}", error.row) from None
        _refuse_repeats(role, auxiliary[role], table)
    return replace(table, **auxiliary) if auxiliary else table


def _family_columns(family: Any) -> list[str] | None:
    """The columns that `family` names, unless it has a distribution for any others too."""
    columns = [column for column, _ in assignments(family)]
    return None if not columns or {"", "*"} & set(columns) else columns


def _default_columns(
    first: Any, names: list[str] | None, model: _native.Model | None, as_fitted: bool
) -> dict[str, Any]:
    """The columns of each role that the model records, or that a dataset was read with."""
    defaults = {}
    widths = (0, 0, 0) if model is None else (*model.widths[1:], 0)
    for role, width in zip(AUXILIARY_ROLES, widths, strict=True):
        columns = getattr(model, role) if width and names else None
        if not columns and isinstance(first, Dataset) and (as_fitted or width):
            columns = first._names_in_role(role)
        if columns:
            defaults[role] = columns
    return defaults


def _as_names(role: str, given: Any, names: list[str] | None) -> list[str] | None:
    """The column names in `given`, or None if it holds values. Several texts as `labels` are values."""
    if isinstance(given, str):
        is_one_name = role == "labels" or given in (names or ())
        given = [given] if is_one_name else given.split(",")
    else:
        is_texts = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
        if not is_texts:
            return None
        if role == "labels" and (len(given) != 1 or names is None):
            return None
    if not given:
        raise OptionsError(f"`{role}` is empty; leave it out, or give None")
    if names is None:
        raise OptionsError(
            f"`{role}` names {given[0]!r}, but the data have no names; give a frame, or the values"
        )
    return list(given)


def _read_aligned(given: Any, table: Table, wanted: list[str] | None) -> Table:
    """Reads values given apart from the data, and checks that their rows line up with the table's."""
    own = read_values(given, None, wanted)
    if len(own.values) != len(table.values):
        raise DataError(
            f"has {len(own.values)} rows, but the data have {len(table.values)}; give one for each"
        )
    if (
        own.lengths is not None
        and table.lengths is not None
        and not np.array_equal(own.lengths, table.lengths)
    ):
        raise DataError("its sequences differ in length from those of the data; give a row for each row")
    indexes = [part.index if isinstance(part.index, list) else [part.index] for part in (own, table)]
    if len(indexes[0]) == len(indexes[1]) and any(
        one is not None and other is not None and not one.equals(other)
        for one, other in zip(*indexes, strict=True)
    ):
        raise DataError(
            "its index is not that of the data; reindex it, or give .to_numpy() to pair by position"
        )
    return own


def _refuse_infinity(own: Table) -> None:
    """Refuses an infinite input or label. The library's own error would not say which role it is in."""
    if (is_infinite := np.isinf(own.values)).any():
        row, column = np.argwhere(is_infinite)[0].tolist()
        name = own.names[column] if own.names else column
        raise DataError(f"row {row}, column {name!r}: is infinite; correct it, or mark it as missing", row)


def _refuse_repeats(role: str, own: Table, table: Table) -> None:
    """Refuses an input named like a data column: a later call would read that column as the input."""
    repeated = [name for name in own.names or () if name in (table.names or ())]
    if repeated and role != "labels":
        raise DataError(
            f"{repeated[0]!r} names a column of the data and one of `{role}`; "
            "rename that one, since a model finds its inputs by name"
        )


def _check_read_like_model(table: Table, names: list[str], model: _native.Model) -> None:
    """Objects if the data were read without the sequence column or missing markers that the model records."""
    source = table.source
    fix = "give a list with one frame per sequence, or `lengths`"
    if source is not None:
        names = source.header
        fix = "give `read` the `model`"
        if model.missing and not source.missing:
            message = f"the model takes {model.missing} as missing, but `read` did not; {fix}"
            warnings.warn(f"{source.path}: {message}", ReadWarning, stacklevel=6)
    if table.lengths is None and model.sequence in names:
        raise DataError(f"the model was fitted to sequences told apart by column {model.sequence!r}; {fix}")
