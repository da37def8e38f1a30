"""A stream gives the answers of the whole series, however it was interrupted."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import regimes
from regimes import Model, Stream
from samples import FAMILIES, ROOT, driven, two_levels

SAVED = sorted(path for path in ROOT.glob("crates/regimes/tests/fixtures/*/*.json") if path.stem != "scores")


def assert_streams_as_a_batch(model, rows=24):
    _, width, steering = model._native.widths
    given = np.random.default_rng(0).uniform(size=(rows + 3, width + steering))
    parts = {"inputs": given[:rows, :width], "transition_inputs": given[:rows, width:]}
    beside = {role: part for role, part in parts.items() if part.size}
    ahead = {"draws": 100, "future": given[rows:] if beside else None}
    values = model.simulate(rows, **beside).values.astype(object)
    values[rows // 2] = None
    stream, filtered, logs = model.stream(lag=2), [], []
    for number, row in enumerate(values):
        if number % 7 == 0:
            stream = pickle.loads(pickle.dumps(stream))
        filtered.append(stream.push([*row, *given[number]]).probabilities[0])
        logs.append(stream.row_log_likelihood)
    assert (stream.rows, stream.lag, stream.model) == (rows, 2, model)
    whole = model.filter(values, **beside)
    assert_allclose(filtered, whole.probabilities, atol=1e-9)
    assert sum(logs) == pytest.approx(whole.log_likelihood)
    assert_allclose(
        stream.forecast(3, **ahead).to_frame(), model.forecast(values, 3, **ahead, **beside).to_frame()
    )
    if whole.exact and (model.durations or {}).get("end") != "complete":
        smoothed = model.smooth(values, **beside).probabilities
        assert_allclose([stream.smoothed(), stream.smoothed(1)], smoothed[-3:-1], atol=1e-9)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_every_saved_family(path):
    assert_streams_as_a_batch(Model.load(path))


@pytest.mark.parametrize("build", [FAMILIES["hamilton"], lambda: two_levels(transform="log-return")])
def test_hamiltons_form_and_a_transform(build):
    assert_streams_as_a_batch(build())


@pytest.mark.parametrize(
    "rows",
    [
        lambda frame: frame[["y", "x", "z", "w"]].to_numpy(),
        lambda frame: frame.to_dict("records"),
        pd.DataFrame.itertuples,
        lambda frame: (row for _, row in frame.iterrows()),
        lambda frame: (frame[row : row + 1] for row in range(len(frame))),
        lambda frame: pl.from_pandas(frame).iter_slices(1),
    ],
)
def test_a_row_brings_its_inputs(rows):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 4)), columns=["w", "z", "y", "x"])
    stream, future = driven().stream(), {"x": 1, "z": 2, "w": 3}
    assert [stream.push(row) for row in rows(frame)][-1].log_likelihood == pytest.approx(
        driven().score(frame)
    )
    assert_array_equal(
        stream.forecast(1, future=future).mean, driven().forecast(frame, 1, future=[1, 2, 3]).mean
    )


def test_symbols_match_by_text_or_as_numbers():
    model = Model.from_arrays([1], [[1]], family="categorical", symbols=[10, 2], probabilities=[[0.25, 0.75]])
    stream = model.stream()
    assert [stream.push(row) for row in ["2", 10, 2.0, np.int8(2), None]][-1].log_likelihood == pytest.approx(
        np.log(0.25 * 0.75**3)
    )
    with pytest.raises(regimes.DataError, match="row 5: 0 is not one of the model's symbols"):
        stream.push(0)


def test_a_file_resumes_and_a_copy_goes_its_own_way(model, tmp_path):
    stream, path = model.stream(), tmp_path / "stream.json"
    stream.push(2.4)
    stream.save(path)
    other = copy.copy(stream)
    other.push(5)
    assert Stream.load(path).push(2.6).log_likelihood == stream.push(2.6).log_likelihood
    assert "2 rows, lag 0" in repr(stream)
    for damaged in [path.read_text().replace("0.95", "0.94"), path.read_text()[:-20], model.to_json()]:
        path.write_text(damaged)
        with pytest.raises(regimes.ModelError, match=r"stream\.json: "):
            Stream.load(path)


def test_what_a_stream_cannot_answer(model):
    stream = model.stream(lag=1)
    with pytest.raises(regimes.DataError, match="no rows"):
        stream.forecast(1)
    stream.push(1)
    for call in [stream.smoothed, lambda: stream.smoothed(-1), lambda: model.stream(lag=10**9)]:
        with pytest.raises(regimes.OptionsError, match=r"`lag`|`back`"):
            call()
