"""From any form of data to partitions on the workers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.options import AUXILIARY_ROLES
from .._core.table import Table, call_with_line_numbers
from .._errors import DataError, OptionsError
from .._models.custom import CustomModel
from .._models.model import Model
from ._cluster import dask_module
from ._partition import Partition, lengths_of, naming_errors, native_table
from ._sequences import gather_sequences, group_by_sequence

# Data from this machine are cut by their size alone, so that the size of the cluster never changes a result.
PARTITION_ROWS = 250_000
MIN_PARTITIONS = 4
MAX_PARTITIONS = 256
# Enough to tell symbols from numbers that were read as text.
SHOWN_SYMBOLS = 100

# Takes data, lengths and options, and returns their table and the transform still to be applied.
Reader: TypeAlias = Callable[[Any, Any, Any], tuple[Table, str | None]]


@dataclass(frozen=True)
class Loaded:
    """The futures of the non-empty partitions, the number of sequences in each, and a table like theirs."""

    partitions: list[Any]
    sequences: list[int]
    template: Table


class _PartitionInfo(NamedTuple):
    sequences: int
    symbols: list[str] | None
    library: str | None
    has_labels: bool


def refuse_custom(model: Model | None) -> None:
    """Refuses what is not a `Model`, and a `CustomModel`, whose likelihood needs all data in one place."""
    if model is not None and not isinstance(model, Model):
        raise OptionsError(f"`model` is a {type(model).__name__}; give a Model first, and then the data")
    if isinstance(model, CustomModel):
        raise OptionsError("a CustomModel cannot run on a cluster; use it on one machine")


def load(
    client: Any,
    data: Any,
    lengths: ArrayLike | None,
    sequence: str | None,
    model: Model | None,
    options: Mapping[str, Any],
    read: Reader,
) -> Loaded:
    """Puts the data on the workers. Each partition is a task's result, so Dask can remake a lost one."""
    recorded = None if model is None else model._native.sequence
    if sequence is None and _is_remote(data) and _is_frame(data) and recorded in data.columns:
        sequence = recorded
    items = list(data) if isinstance(data, list | tuple) else [data]
    if sequence is None and not any(map(_is_remote, items)):
        return _distribute(client, *read(data, lengths, options))
    _check_remote(lengths, options)
    futures = _futures(client, items if isinstance(data, list | tuple) else _split_collection(data, sequence))
    if sequence is not None:
        futures = gather_sequences(client, futures, sequence)
    work = partial(_partition, read, options, sequence)
    return _collect_partitions(client, client.map(work, range(len(futures)), futures, pure=False), options)


def _is_remote(data: Any) -> bool:
    is_future = isinstance(data, dask_module("distributed").Future)
    return not isinstance(data, np.ndarray) and (is_future or dask_module("dask").is_dask_collection(data))


def _is_frame(data: Any) -> bool:
    """Whether `data` is a frame. It tests the type, since a delayed call has every attribute."""
    return hasattr(type(data), "columns") and data.ndim == 2


def _check_remote(lengths: ArrayLike | None, options: Mapping[str, Any]) -> None:
    if lengths is not None:
        raise OptionsError("partitions have their own lengths; leave out `lengths`")
    for role in AUXILIARY_ROLES:
        given: Any = options.get(role)
        is_list = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
        # Several texts given as `labels` are the labels themselves.
        names_columns = isinstance(given, str) or (is_list and (role != "labels" or len(given) == 1))
        if given is not None and not names_columns:
            raise OptionsError(f"`{role}` must lie beside the data on the workers; give the name of a column")


def _split_collection(data: Any, sequence: str | None) -> list[Any]:
    """Splits a Dask frame into its partitions. Other collections may cut sequences, so must be whole."""
    if not hasattr(type(data), "to_delayed"):
        return [data]
    if sequence is not None and _is_frame(data):
        return list(data.to_delayed())
    if data.npartitions > 1:
        raise DataError(
            f"the data have {data.npartitions} partitions, which may cut through sequences; give a frame and "
            "`sequence`, the column that tells them apart. If each partition holds whole sequences, give "
            "list(data.to_delayed()); if all are one sequence, give [data]"
        )
    return [data]


def _futures(client: Any, items: list[Any]) -> list[Any]:
    """A future for each item. Collections are computed together, so that they can share work."""
    is_lazy = [dask_module("dask").is_dask_collection(item) for item in items]
    computed = iter(client.compute([item for item, lazy in zip(items, is_lazy, strict=True) if lazy]))
    futures = []
    for item, lazy in zip(items, is_lazy, strict=True):
        if lazy:
            futures.append(next(computed))
        elif _is_remote(item):
            futures.append(item)
        else:
            futures.append(_submit_value(client, item))
    return futures


def _submit_value(client: Any, value: Any) -> Any:
    """Sends a value as a task's result, since scattered data would be lost with their worker.

    The `partial` keeps Dask from searching a list for futures.
    """
    return client.submit(partial(_identity, value), pure=False)


def _identity(value: Any) -> Any:
    return value


def _distribute(client: Any, original: Table, transform: str | None) -> Loaded:
    """Cuts a local table into partitions of whole sequences, and sends them to the workers."""
    table = call_with_line_numbers(original, original.transformed, transform)
    if table.labels is not None and np.isnan(table.labels.values).all():
        raise _no_labels()
    lengths = lengths_of(table)
    rows = len(table.values)
    if rows == 0:
        raise _no_rows()
    count = min(max(rows // PARTITION_ROWS, MIN_PARTITIONS), MAX_PARTITIONS)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    cuts = np.searchsorted(starts, np.arange(count) * rows // count).tolist()
    spans = list(pairwise(sorted({*cuts, len(lengths)})))
    partitions = [
        Partition(
            number,
            native_table(table, slice(starts[first], starts[end]), lengths[first:end]),
            f"counting from sequence {first}",
        )
        for number, (first, end) in enumerate(spans)
    ]
    return Loaded(
        [_submit_value(client, own) for own in partitions], [end - first for first, end in spans], original
    )


def _partition(read: Reader, options: Any, sequence: str | None, number: int, data: Any) -> Partition | None:
    """Reads one partition on a worker; None if it has no sequences."""
    if data is None or (isinstance(data, list | tuple) and not data):
        return None
    place = f"partition {number}"
    with naming_errors(place):
        lengths = keys = None
        if sequence is not None:
            data, lengths, keys = group_by_sequence(data, sequence)
        table, transform = read(data, lengths, options)
        return Partition(
            number, replace(native_table(table).transformed(transform), library=table.library), place, keys
        )


def _collect_partitions(client: Any, futures: list[Any], options: Mapping[str, Any]) -> Loaded:
    infos = client.gather(client.map(_partition_info, futures, pure=False))
    kept = [future for future, info in zip(futures, infos, strict=True) if info]
    infos = list(filter(None, infos))
    if not infos:
        raise _no_rows()
    if options.get("labels") is not None and not any(info.has_labels for info in infos):
        raise _no_labels()
    symbols = next((info.symbols for info in infos if info.symbols), None)
    template = Table(np.empty((0, 0)), symbols=symbols, library=infos[0].library)
    return Loaded(kept, [info.sequences for info in infos], template)


def _partition_info(partition: Partition | None) -> _PartitionInfo | None:
    if partition is None:
        return None
    table = partition.table
    symbols = table.symbols and table.symbols[:SHOWN_SYMBOLS]
    return _PartitionInfo(len(partition.lengths), symbols, table.library, table.labels is not None)


def _no_rows() -> DataError:
    return DataError("the data have no rows")


def _no_labels() -> DataError:
    return DataError("`labels` has no values; label some rows, or leave it out")
