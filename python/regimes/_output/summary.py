"""Summaries, as text and as HTML."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .. import _native

MAX_REGIMES = 12
MAX_LINES = 24
# With more regimes, their transitions would crowd out their parameters.
MAX_REGIMES_WITH_TRANSITIONS = 6


class Summary(NamedTuple):
    """A title, a table whose first row and column are headings, and notes under it."""

    title: str
    rows: list[list[str]]
    notes: list[str]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in self.rows
        ]
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        head = f"<tr>{_tagged('th', self.rows[0])}</tr>"
        body = "".join(f"<tr>{_tagged('th', row[:1])}{_tagged('td', row[1:])}</tr>" for row in self.rows[1:])
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        # The classes keep Jupyter from reading dollar signs in names as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{_tagged('strong', [self.title])}</p>{table}{_tagged('p', self.notes)}</div>"
        )


class Summarised:
    """A result that prints as its summary, and shows in a notebook as a table."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def count_noun(count: int, noun: str) -> str:
    """The count and its noun, as in `1 row` and `2 rows`."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def cell(value: object, digits: int = 6) -> str:
    """Formats a value for a table. None gives an empty cell."""
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "" if value is None else str(value)


def table_summary(
    title: str, columns: Mapping[str, Sequence[object]], notes: list[str], max_lines: int = MAX_LINES
) -> Summary:
    """A summary of the first lines of some columns. Its note refers to the result's `to_frame`."""
    rows = [list(columns)]
    for line in zip(*(column[:max_lines] for column in columns.values()), strict=True):
        rows.append([cell(value) for value in line])
    if any(len(column) > max_lines for column in columns.values()):
        notes = ["The table is cut short; `to_frame()` gives all of it.", *notes]
    return Summary(title, rows, notes)


def _tagged(tag: str, texts: Sequence[str]) -> str:
    from html import escape

    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def model_summary(
    title: str, model: _native.Model, first: Mapping[str, Sequence[float]], notes: list[str]
) -> Summary:
    """A summary with one column per regime. The lines of `first` come before the model's own."""
    regimes = range(min(model.regimes, MAX_REGIMES))
    lines: dict[str, Sequence[float | None]] = {**first, "mean duration (rows)": model.mean_durations()}
    described = [dict(model.describe(regime)) for regime in regimes]
    for parameters in described:
        for label in parameters:
            lines[label] = [each.get(label) for each in described]
    if 1 < model.regimes <= MAX_REGIMES_WITH_TRANSITIONS:
        columns = zip(*json.loads(model.to_json())["transitions"], strict=True)
        lines |= {f"transition to {to}": probabilities for to, probabilities in enumerate(columns)}
    rows = [["regime", *map(str, regimes)]]
    if model.names:
        rows.append(["name", *model.names[:MAX_REGIMES]])
    for label, values in list(lines.items())[:MAX_LINES]:
        rows.append([label, *map(cell, values[:MAX_REGIMES])])
    if model.regimes > MAX_REGIMES or len(lines) > MAX_LINES:
        notes = ["The table is cut short; the model's `observations` hold every parameter.", *notes]
    if effects := model.effect_rows():
        (_, *inputs), *moves = effects
        listed = [
            f"  {label}: {', '.join(map(' '.join, zip(inputs, cells, strict=True)))}"
            for label, *cells in moves
        ]
        heading = "The transitions hold with the inputs at their centre. Their effects on the log odds:"
        notes = [heading, *listed[:MAX_LINES], *notes]
    return Summary(title, rows, notes)
