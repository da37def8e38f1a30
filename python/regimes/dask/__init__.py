"""Fitting, scoring and segmenting on a Dask cluster. It needs `pip install "regimes[dask]"`.

Each function takes its `data` in one of these forms:

- A list of partitions, each a future or a Dask collection such as a delayed call. A partition is one
  sequence, as an array or a frame, or a list of them.
- A Dask frame, or a list of partitions that are pandas frames, with the column `sequence` to tell sequences
  apart. The rows of a sequence may lie in any partitions, and are brought together in their order.
- Anything that `regimes.fit` takes, which is then sent to the workers.

The rows stay on the workers, and each sequence is worked on by one of them.
"""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._core.options import LabelOptions, refuse_unknown, with_option_signature
from .._core.table import Table
from .._data.auxiliary import read_table
from .._errors import warn_if_approximate
from .._fitting.fit import Fit, fit_table, initial_model, read_for_fit
from .._fitting.options import FitOptions
from .._models.model import Model
from .._output.frames import import_optional
from ._cluster import QuestionBatcher, resolve_client
from ._loading import load, refuse_custom
from ._partition import Partition, naming_errors

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit", "score", "segment"]


@with_option_signature(FitOptions)
def fit(
    data: Any,
    lengths: ArrayLike | None = None,
    *,
    client: Any = None,
    sequence: str | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """`regimes.fit` on a cluster, with the same options and result.

    From `init` the result is that of one machine, to rounding. Otherwise the starts come from searches within
    a few partitions, so the result can depend on the partitions as it can on the seed. Ctrl-C raises
    `FitInterrupted` once the workers have answered; a second one does not wait for them.

    Args:
        data: See this module's description.
        lengths: Splits one array that is not yet on the cluster into sequences.
        client: A `distributed.Client`; the current one by default.
        sequence: The column of a frame that tells its sequences apart.
        inputs, transition_inputs, labels: For data on the cluster, the names of columns.
        checkpoint: A file on this machine.
        threads: Those of each task on a worker; 1 by default.
    """
    refuse_unknown(options, FitOptions)
    start = initial_model(options)
    client = resolve_client(client)
    refuse_custom(start)
    loaded = load(client, data, lengths, sequence, start, options, _read_for_fit)
    with QuestionBatcher(client, loaded.partitions) as batcher:
        native_fit = partial(_native.fit_parts, batcher.ask, batcher.abandon)
        return fit_table(loaded.template, _on_one_thread(options), native_fit)


@with_option_signature(LabelOptions)
def score(
    model: Model,
    data: Any,
    lengths: ArrayLike | None = None,
    *,
    client: Any = None,
    sequence: str | None = None,
    **options: Unpack[LabelOptions],
) -> float:
    """`Model.score` on a cluster. The other arguments are as for `fit`."""
    refuse_unknown(options, LabelOptions)
    refuse_custom(model)
    client = resolve_client(client)
    loaded = load(client, data, lengths, sequence, model, options, partial(_read, model))
    work = partial(_score, model, _for_workers(options))
    scores, merged, exact = zip(*client.gather(client.map(work, loaded.partitions, pure=False)), strict=True)
    warn_if_approximate(max(merged), all(exact))
    return float(sum(scores))


@with_option_signature(LabelOptions)
def segment(
    model: Model,
    data: Any,
    lengths: ArrayLike | None = None,
    *,
    client: Any = None,
    sequence: str | None = None,
    **options: Unpack[LabelOptions],
) -> Any:
    """The most likely segments, as a Dask frame that stays on the workers. It is called like `score`.

    The columns are `sequence`, the value in that column or else a number from 0; `start`, which counts from
    the first row of that sequence; `length`; `regime`; and `name`, if the regimes have names.
    """
    refuse_unknown(options, LabelOptions)
    refuse_custom(model)
    frames = import_optional("dask.dataframe", "regimes.dask.segment")
    client = resolve_client(client)
    loaded = load(client, data, lengths, sequence, model, options, partial(_read, model))
    work = partial(_segment, model, _for_workers(options))
    first_sequences = [0, *accumulate(loaded.sequences[:-1])]
    found = client.map(work, loaded.partitions, first_sequences, pure=False)
    merged, exact, empty_frames = zip(*client.gather(client.map(_metadata, found, pure=False)), strict=True)
    warn_if_approximate(max(merged), all(exact))
    return frames.from_delayed(
        client.map(_frame_of, found, pure=False), meta=empty_frames[0], verify_meta=False
    )


def _on_one_thread(options: Any) -> dict[str, Any]:
    """Makes one thread the default, since Dask already runs a task on each of a worker's threads."""
    return {**options, "threads": 1 if options.get("threads") is None else options["threads"]}


def _for_workers(options: Any) -> dict[str, Any]:
    """The options of a task. Inputs and labels are left out, since the partitions hold them."""
    return _on_one_thread(options) | {"inputs": None, "transition_inputs": None, "labels": None}


def _read_for_fit(data: Any, lengths: ArrayLike | None, options: Any) -> tuple[Table, str | None]:
    start = initial_model(options)
    recorded = None if start is None else start.transform
    return read_for_fit(data, lengths, options), options.get("transform") or recorded


def _read(model: Model, data: Any, lengths: ArrayLike | None, options: Any) -> tuple[Table, str | None]:
    return read_table(data, lengths, model._native, options), model.transform


def _score(model: Model, options: dict[str, Any], partition: Partition) -> tuple[float, float, bool]:
    with naming_errors(partition.place):
        return model._query(_native.score, partition.table, options)


def _segment(
    model: Model, options: dict[str, Any], partition: Partition, first: int
) -> tuple[Any, float, bool]:
    """The segments of one partition as a frame. `first` is the number of its first sequence."""
    with naming_errors(partition.place):
        segments, _, merged, exact = model._query(_native.segment, partition.table, options)
    ends = np.cumsum(partition.lengths)
    own = np.searchsorted(ends, segments[:, 0], side="right")
    columns = {
        "sequence": first + own if partition.keys is None else partition.keys[own],
        "start": segments[:, 0] - (ends - partition.lengths)[own],
        "length": segments[:, 1],
        "regime": segments[:, 2],
    }
    names = {"name": np.array(model.names)[segments[:, 2]]} if model.names else {}
    return import_optional("pandas", "regimes.dask.segment").DataFrame(columns | names), merged, exact


def _metadata(found: tuple[Any, float, bool]) -> tuple[float, bool, Any]:
    """Of a result of `_segment`: `merged`, `exact`, and an empty frame with its columns."""
    return found[1], found[2], found[0].iloc[:0].copy()


def _frame_of(found: tuple[Any, float, bool]) -> Any:
    return found[0]
