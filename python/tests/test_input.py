"""Every way to pass the same data gives the same answer, and bad data get a clear error."""

import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import norm

import regimes
from samples import FAMILIES, two_levels

WHOLE = np.array([[0, 1], [3, 0], [6, 2], [7, 1], [2, 0]])


def unaligned(array):
    return np.frombuffer(b"\0" + array.astype(float).tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "convert",
    [
        *(lambda array, kind=kind: array.astype(kind) for kind in ["f2", "f4", ">f8", "g", "i1", "u8", "O"]),
        lambda array: np.asfortranarray(array, dtype=float),
        lambda array: np.repeat(array.astype(float), 2, axis=0)[::2],
        lambda array: array[::-1].astype(float)[::-1],
        lambda array: [np.asfortranarray(array, dtype=float)],
        lambda array: [np.ma.array(array)],
        unaligned,
        np.ndarray.tolist,
        pd.DataFrame,
        lambda array: pd.DataFrame(
            {"when": pd.Timestamp(0), "b": array[:, 1], "note": "x", "a": array[:, 0]}
        ),
        lambda array: pl.DataFrame({"b": array[:, 1], "note": "x", "a": array[:, 0]}),
    ],
)
def test_layouts_types_and_frames(convert):
    model = FAMILIES["gaussian"]()
    assert model.score(convert(WHOLE)) == model.score(WHOLE.astype(float))


@pytest.mark.parametrize(
    "data",
    [
        np.array([1, np.nan, 4]),
        [1, None, 4],
        (Decimal(1), pd.NA, 4.0),
        np.ma.array([1, 99, 4], mask=[0, 1, 0]),
        np.ma.array([1, np.inf, 4], mask=[0, 1, 0]),
        [np.ma.array([1.0, 99, 4], mask=[0, 1, 0])],
        *(pd.Series([1, None, 4], dtype=kind) for kind in ["Int64", "Float32", "float64", "object"]),
        pd.Series([1, None, 4], dtype="Sparse[float]"),
        pl.Series([1, None, 4]),
        pl.Series([1, None, 4], dtype=pl.Decimal(5, 1)),
        pl.DataFrame({"x": [1.0, float("nan"), 4.0]}),
    ],
)
def test_missing_cells_are_summed_out(model, data):
    across = np.linalg.matrix_power(model.transitions, 2)
    expected = np.log(model.initial * norm.pdf(1, [0, 5]) @ across @ norm.pdf(4, [0, 5]))
    assert model.score(data) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "convert", [np.asarray, lambda array: array[:, None], pd.Series, pd.DataFrame, pl.Series]
)
def test_contiguous_doubles_are_not_copied(model, convert):
    data = convert(np.zeros(200_000))
    model.score(data)
    tracemalloc.start()
    model.score(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


@pytest.mark.parametrize("convert", [np.asarray, np.ravel, pd.DataFrame, pl.DataFrame])
def test_sequences_are_independent(model, values, convert):
    parts = np.split(values, [0, 1, 3, 200])
    alone = np.concatenate([model.smooth(part).probabilities for part in parts])
    assert_array_equal(model.smooth([convert(part) for part in parts]).probabilities, alone)
    assert_array_equal(model.smooth(convert(values), lengths=[0, 1, 2, 197, 300]).probabilities, alone)


def test_a_list_of_frames_is_matched_by_name():
    frame = FAMILIES["gaussian"]().simulate(400).to_frame()[["a", "b"]]
    swapped = regimes.fit([frame[:250], frame[250:][["b", "a"]]], regimes=3)
    assert swapped.model.columns == ["a", "b"]
    assert swapped.model == regimes.fit(frame, lengths=[250, 150], regimes=3).model


TEXT = ["z", "x", None, "é", "x"]


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        ["z", "x", np.nan, "é", "x"],
        np.ma.array(["z", "x", "?", "é", "x"], mask=[0, 0, 1, 0, 0]),
        pd.Series(TEXT),
        pd.Series(TEXT, dtype="string"),
        pd.Series(pd.Categorical(TEXT, categories=["unused", "é", "z", "x"])),
        pl.Series(TEXT),
        pl.Series(TEXT, dtype=pl.Categorical),
        pl.Series(TEXT, dtype=pl.Enum(["z", "é", "x"])),
    ],
)
def test_symbols_match_by_their_text(data):
    model = FAMILIES["categorical"]()
    x, accented, z = model.observations["probabilities"].T
    weights = model.initial * z
    for emitted in (x, 1, accented, x):
        weights = weights @ model.transitions * emitted
    assert model.score(data) == pytest.approx(np.log(weights.sum()), rel=1e-13)


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_text_is_fitted_as_categorical_across_sequences():
    parts = [np.array(list("ab" * 20)), pd.Series([*"cd" * 20, None]), pd.Series([None, None])]
    fit = regimes.fit(parts, regimes=2)
    assert (fit.model.family, fit.model.observations["symbols"]) == ("categorical", list("abcd"))
    assert fit.log_likelihood == pytest.approx(sum(map(fit.model.score, parts)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros((2, 3, 4)), "3 dimensions"),
        ("data.csv", "the data are a str"),
        (None, "the data are a NoneType"),
        ([], "no rows|0 rows|no values"),
        (np.zeros((5, 0)), "columns"),
        (pd.DataFrame(), "no columns"),
        ([[1, 2], [3]], "make each a NumPy array"),
        (np.array([1j, 2]), "complex128"),
        ([1.5, "n/a", 2.5], "row 1, column 0: 'n/a' is not a number"),
        (pd.Series([*map(str, np.linspace(0, 1, 50)), "n/a"]), "numbers held as text"),
        (
            pd.DataFrame({"when": pd.date_range("2020", periods=3), "x": 1.0}),
            "column 'when' has type datetime",
        ),
        (
            pl.DataFrame({"when": pd.date_range("2020", periods=3).to_numpy()}),
            "column 'when' has type Datetime",
        ),
        (pd.DataFrame({"x": [1.0, 2.0, 4.0], "site": list("aba")}), 'column "site" holds symbols'),
        (pd.DataFrame([[1, 2], [3, 4]], columns=["x", "x"]), "twice"),
        ([np.zeros((4, 2)), np.zeros((4, 3))], "sequence 1 has 3 column"),
        ([pd.Series([1.0], name="x"), pd.Series([1.0], name="y")], "sequence 1 has columns"),
        ([np.array(["a"]), np.array([1.0])], "sequence 1 holds numbers"),
        ([np.zeros(3), np.array([1, np.inf])], "row 4, column 0: inf"),
    ],
)
def test_bad_data_are_named(data, message):
    with pytest.raises(regimes.DataError, match=message):
        regimes.fit(data)


@pytest.mark.parametrize("lengths", [[499], [501, -1], [250.5, 249.5], [[500]], 500, []])
def test_bad_lengths_are_refused(model, values, lengths):
    with pytest.raises(regimes.DataError, match="lengths"):
        model.score(values, lengths)


def test_a_missing_column_is_named():
    with pytest.raises(regimes.DataError, match="column 'flow', but the data have \\['level'\\]"):
        two_levels(columns=["flow"]).score(pd.DataFrame({"level": [1.0]}))


def test_sequences_that_the_model_knows_of_are_not_run_together():
    text = two_levels(columns=["flow"]).to_json().replace('"columns"', '"sequence": "site", "columns"')
    model, frame = regimes.Model.from_json(text), pd.DataFrame({"site": ["a", "b"], "flow": [0.0, 5.0]})
    with pytest.raises(regimes.DataError, match="told apart by column 'site'"):
        model.score(frame)
    assert model.score([part for _, part in frame.groupby("site")]) == model.score(frame, lengths=[1, 1])
