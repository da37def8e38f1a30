"""Reads a file as the command line does."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Sequence
from typing import IO, Any, Literal

import numpy as np

from . import _native
from ._core.options import as_unsigned
from ._core.source import Source, Texts
from ._core.table import Table
from ._data.dataset import Dataset
from ._data.values import from_columns
from ._errors import DataError, OptionsError, ReadWarning
from ._models.model import Model

NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
# A flag in a message of the reader. Text between backticks is quoted from the file, and is skipped.
FLAG = r"`[^`]*`|(?<![\w-])--([a-z][a-z-]*[a-z])"
# The notice that the time column is not data. It is expected, so it is not issued as a warning.
TIME_LEFT_OUT = r"left out of the data: (`[^`]*` \(time\)(, )?)+;"
Name = str | int


def read(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    columns: Name | Sequence[Name] | None = None,
    *,
    time: Name | None = None,
    no_time: bool = False,
    sequence: Name | None = None,
    inputs: Name | Sequence[Name] | None = None,
    transition_inputs: Name | Sequence[Name] | None = None,
    labels: Name | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    symbols: bool | None = None,
    model: Model | None = None,
    sheet: Name | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header: int | Literal["none"] | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    dates: Literal["day-first", "month-first", "year-first"] | None = None,
    row_order: Literal["kept", "reversed", "sorted"] | None = None,
) -> Dataset:
    """Reads delimited text, xlsx, Parquet or npy, perhaps in gzip, as the command line does.

    Whatever is not given is decided from the file, and each guess is issued as a `ReadWarning`. A column is
    named by its header, whatever its case, or by its position from 0.

    Args:
        path: The file, by its name or open.
        columns: The data columns. By default, all that hold data and have no other role.
        time: The column that labels and orders the rows.
        no_time: Looks for no such column, and takes the rows as they stand.
        sequence: The column that tells independent sequences apart.
        inputs: Regressors for the observations.
        transition_inputs: Covariates for the transitions.
        labels: The column of known regimes.
        missing: More spellings of a missing value, each `X` or `COLUMN=X`.
        symbols: Whether the data are symbols. By default they are if they hold words and no numbers.
        model: Reads the file as this model records: its columns, inputs, time, sequence and missing values.
        sheet: The sheet of a workbook.
        encoding: The encoding of a text file, such as "utf-8", "windows-1252" or "shift_jis".
        separator: "comma", "semicolon", "tab", "bar", "spaces", "gaps", "none", or one character.
        header: The line, from 1, that holds the columns' names, or "none".
        first_line: The first line of data, from 1.
        last_line: The last line of data.
        decimal: The decimal mark.
        dates: How to read 01/02/03.
        row_order: The rows of each sequence: as in the file, reversed, or sorted by time.

    Raises:
        DataError: The file is ambiguous or has a cell that cannot be read. The message names the line.
        OSError: The file cannot be opened.
    """
    if time is not None and no_time:
        raise OptionsError("`time` names a column, but `no_time` says that there is none; leave one out")
    if not isinstance(model, Model | None):
        raise OptionsError(f"`model` is a {type(model).__name__}; give a Model, such as fit.model")
    missing_markers = model._native.missing if model and missing is None else _missing_markers(missing)
    words = {"encoding": encoding, "separator": separator, "decimal": decimal, "dates": dates}
    layout = {
        **{name: _word(name, word) for name, word in (words | {"row_order": row_order}).items()},
        "missing": missing_markers,
        "skip_absent": missing is None,
        "sheet": _name("sheet", sheet),
        "header": 0 if header == "none" else _line("header", header),
        "first_line": _line("first_line", first_line),
        "last_line": _line("last_line", last_line),
    }
    lists = {"columns": columns, "inputs": inputs, "transition_inputs": transition_inputs}
    singles = {"time": time, "sequence": sequence, "labels": labels}
    wanted: dict[str, Any] = {
        **{option: _names(option, names) for option, names in lists.items()},
        **{option: _name(option, name) for option, name in singles.items()},
        "no_time": bool(no_time),
        "words": [],
        "factors": model is None,
        "symbols": None if symbols is None else bool(symbols),
    }
    dataset = _load(path, layout, wanted, model)
    for notice in dataset.notices:
        if not re.match(TIME_LEFT_OUT, notice):
            warnings.warn(f"{dataset._source.path}: {notice}", ReadWarning, stacklevel=2)
    return dataset


def _load(path: Any, layout: dict[str, Any], wanted: dict[str, Any], model: Model | None) -> Dataset:
    name, origin = _origin(path)
    try:
        file = _native.File(origin, layout)
        notices = [] if model is None else _fill_from_model(wanted, model, file.column_name)
        fields = _select_columns(file, wanted)
    except DataError as error:
        raise DataError(f"{name}: {_flags_to_keywords(str(error))}") from None
    fields["notices"] = notices + list(map(_flags_to_keywords, fields["notices"]))
    header: list[str] = []
    while (column := file.column_name(f"#{len(header)}")) is not None:
        header.append(column)
    return _dataset(name, header, layout["missing"], fields)


def _origin(path: Any) -> tuple[str, str | bytes]:
    """The file's name for messages, and its path or, if it cannot be reopened, its content."""
    if hasattr(path, "read"):
        content = path.read()
        if isinstance(content, str):
            content = content.encode()
        return str(getattr(path, "name", "the file")), content
    if not isinstance(path, str | os.PathLike):
        raise OptionsError(f"`path` is a {type(path).__name__}; give the name of a file, or an open file")
    name = os.fsdecode(path)
    with open(os.path.expanduser(name), "rb") as file:
        # The reader goes through a file twice, which a pipe does not allow.
        return name, file.name if file.seekable() else file.read()


def _fill_from_model(wanted: dict[str, Any], model: Model, find: Callable[[str], str | None]) -> list[str]:
    """Fills the unset entries of `wanted` from what the model records, and returns any notices."""
    recorded = model._file()
    for option in ("columns", "inputs", "transition_inputs"):
        wanted[option] = wanted[option] or recorded.get(option, [])
    if wanted["symbols"] is None:
        wanted["symbols"] = model._native.symbols is not None
    names = [
        name for option in ("columns", "inputs", "transition_inputs") for name in recorded.get(option, [])
    ]
    wanted["words"] = [name for name, own in zip(names, model._native.alphabets, strict=False) if own]
    notices = []
    for option in ("sequence",) if wanted["no_time"] else ("sequence", "time"):
        name = recorded.get(option)
        if name is None or wanted[option] is not None:
            continue
        # A recorded position such as `#0` matches only a column that has no header.
        if (found := find(name)) is not None and (found == name or not name.startswith("#")):
            wanted[option] = name
        elif option == "sequence":
            notices.append(f"the model's sequence column `{name}` is absent, so the rows are one sequence")
    return notices


def _select_columns(file: _native.File, wanted: dict[str, Any]) -> dict[str, Any]:
    """Reads the columns as numbers or, if they hold words and `symbols` is unset, as symbols."""
    as_numbers = wanted | {"symbols": bool(wanted["symbols"])}
    try:
        return file.select(as_numbers)
    except DataError as error:
        if wanted["symbols"] is not None:
            raise
        if not file.holds_words(as_numbers):
            # Words that were asked for by name, beside numbers, are a categorical column.
            words = [name for name in wanted["columns"] if file.holds_words(as_numbers | {"columns": [name]})]
            if not words:
                raise
            return file.select(as_numbers | {"words": words})
        try:
            fields = file.select(wanted | {"symbols": True})
        except DataError:
            raise error from None
    fields["notices"].append("the data hold words, so they are read as symbols; `symbols` says otherwise")
    return fields


def _dataset(path: str, header: list[str], missing: list[str], fields: dict[str, Any]) -> Dataset:
    time = _text_column(fields["time"])
    sequence = _text_column(fields["sequence"])
    labels = _text_column(fields["labels"])
    kept = {name: fields[name] for name in ("instants", "is_dated", "lines", "notices")}
    source = Source(path, header, missing, time=time, sequence=sequence, **kept)
    table = Table(
        fields["values"],
        np.array(fields["lengths"], dtype=np.uintp) if sequence else None,
        fields["names"],
        fields["symbols"],
        source=source,
        inputs=_input_table(fields["inputs"]),
        transition_inputs=_input_table(fields["transition_inputs"]),
        labels=_labels(labels) if labels else None,
    )
    return Dataset(table if table.symbols else table.with_alphabets(fields["column_symbols"]), source)


def _text_column(field: tuple[str, bytes] | None) -> Texts | None:
    return None if field is None else Texts(*field)


def _input_table(field: tuple[list[str], Any, list[list[str] | None]] | None) -> Table | None:
    if field is None:
        return None
    names, values, alphabets = field
    return Table(values, names=names).with_alphabets(alphabets)


def _labels(column: Texts) -> Table:
    """The labels as a table. Numbers stay numbers, so that regime 10 sorts after regime 9."""
    if all(re.fullmatch(NUMBER, cell) and abs(float(cell)) < 1e15 for cell in set(column.cells) - {""}):
        return Table(np.array([[float(cell or "nan")] for cell in column.cells]), names=[column.name])
    return from_columns([np.array([cell or None for cell in column.cells], dtype=object)], [column.name])


def _flags_to_keywords(message: str) -> str:
    """Rewrites each `--some-flag` in a message of the reader as the keyword `some_flag`."""

    def keyword(match: re.Match[str]) -> str:
        flag = match[1]
        return f"`{flag.replace('-', '_')}`" if flag else match[0]

    return re.sub(FLAG, keyword, message)


def _missing_markers(missing: Any) -> list[str]:
    if missing is None:
        return []
    if isinstance(missing, dict):
        raise OptionsError('`missing` is a dict; give a list, such as [-999, "speed=99"]')
    return missing.split(",") if isinstance(missing, str) else list(map(str, _listed(missing)))


def _listed(given: Any) -> list[Any]:
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def _names(option: str, given: Any) -> list[str]:
    return [] if given is None else [str(_name(option, name)) for name in _listed(given)]


def _name(option: str, given: Any) -> str | None:
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, bool) or not isinstance(given, int | np.integer) or given < 0:
        raise OptionsError(f"`{option}` has {given!r}; give a name, or a position from 0")
    return f"#{given}"


def _word(option: str, given: Any) -> str | None:
    if not isinstance(given, str | None):
        raise OptionsError(f"`{option}` is {given!r}; give a text")
    return given


def _line(option: str, given: Any) -> int | None:
    if given is not None and (not isinstance(given, int | np.integer) or given < 1):
        none = ', or "none"' if option == "header" else ""
        raise OptionsError(f"`{option}` is {given!r}; give a line, counted from 1{none}")
    return None if given is None else as_unsigned(option, int(given))
