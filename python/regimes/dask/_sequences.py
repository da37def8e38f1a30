"""Brings the rows of each sequence of a frame into one partition, in their order.

Dask's own shuffle would move every row, and need not keep their order. Here only the sequences that lie in
several partitions move.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from .._data.columns import library_of
from .._errors import DataError
from .._output.frames import import_optional
from ._partition import naming_errors


def gather_sequences(client: Any, frames: list[Any], sequence: str) -> list[Any]:
    """Futures of frames that hold whole sequences, or of None for those left with no rows."""
    counts = client.gather(
        client.map(partial(_rows_per_sequence, sequence), range(len(frames)), frames, pure=False)
    )
    moves = _moves(counts)
    pieces: list[list[Any]] = [[] for _ in frames]
    for source, (frame, leaving) in enumerate(zip(frames, moves, strict=True)):
        gone = [key for keys in leaving.values() for key in keys]
        stays = client.submit(partial(_rows, sequence, gone, False), frame, pure=False) if gone else frame
        pieces[source].append(stays)
        for target, keys in leaving.items():
            pieces[target].append(client.submit(partial(_rows, sequence, keys, True), frame, pure=False))
    return list(client.map(_concatenate, pieces, pure=False))


def _rows_per_sequence(sequence: str, number: int, frame: Any) -> dict[Any, int]:
    """The number of rows of each sequence in one frame."""
    with naming_errors(f"partition {number}"):
        if library_of(frame) != "pandas" or frame.ndim != 2:
            raise DataError(
                f"`sequence` names a column, but this is a {type(frame).__name__}; give pandas frames"
            )
        if list(frame.columns).count(sequence) != 1:
            raise DataError(f"`sequence` is {sequence!r}, but the columns are {list(frame.columns)}")
        codes, keys = frame[sequence].factorize()
        if (codes < 0).any():
            raise DataError(
                f"row {np.argmin(codes)} has no value in column {sequence!r}; fill it in, or drop it"
            )
    return dict(zip(keys.tolist(), np.bincount(codes).tolist(), strict=True))


def _moves(counts: list[dict[Any, int]]) -> list[dict[int, list[Any]]]:
    """For each partition, the sequences to send to each other. Each goes to its least full holder."""
    holders: dict[Any, list[int]] = defaultdict(list)
    for partition, own in enumerate(counts):
        for key in own:
            holders[key].append(partition)
    loads = [sum(rows for key, rows in own.items() if len(holders[key]) == 1) for own in counts]
    moves: list[dict[int, list[Any]]] = [defaultdict(list) for _ in counts]
    for key, sources in holders.items():
        if len(sources) > 1:
            target = min(sources, key=loads.__getitem__)
            loads[target] += sum(counts[source][key] for source in sources)
            for source in set(sources) - {target}:
                moves[source][target].append(key)
    return moves


def _rows(sequence: str, keys: list[Any], are_among: bool, frame: Any) -> Any:
    return frame[frame[sequence].isin(keys) == are_among]


def _concatenate(pieces: list[Any]) -> Any:
    pieces = [piece for piece in pieces if len(piece)]
    if len(pieces) > 1:
        return import_optional("pandas", "`sequence`").concat(pieces, ignore_index=True)
    return pieces[0] if pieces else None


def group_by_sequence(frame: Any, sequence: str) -> tuple[Any, Any, Any]:
    """Groups the rows by sequence, and returns the other columns, the lengths and the sequences' keys."""
    codes, keys = frame[sequence].factorize()
    rest = frame.drop(columns=sequence)
    if (np.diff(codes) < 0).any():
        rest = rest.iloc[np.argsort(codes, kind="stable")]
    return rest, np.bincount(codes), keys
