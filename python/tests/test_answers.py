"""What the results hold, as arrays, frames and pictures."""

import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import regimes
from samples import FAMILIES, two_levels

STEP = np.array([0.1, -0.2, 0.0, 5.1, 4.9])


def test_ages_and_times_left_agree_with_enumeration(model):
    values, longest = np.array([0.5, 2.4, 2.7, 4.0, 2.0]), 2
    ages, left = np.zeros((2, 5, 2, longest))
    for path in map(np.array, itertools.product(range(2), repeat=5)):
        weight = 0.5 * model.transitions[path[:-1], path[1:]].prod() * norm.pdf(values, 5 * path).prod()
        for row in range(1, 4):
            ages[row, path[row], int(path[row - 1] == path[row])] += weight
            left[row, path[row], int(path[row + 1] == path[row])] += weight
    total = np.exp(model.score(values))
    assert_allclose(model.age(values, longest=longest).probabilities[1:4], ages[1:4] / total, atol=1e-13)
    found = model.time_left(values, longest=longest)
    assert_allclose(found.probabilities[1:4], left[1:4] / total, atol=1e-13)
    assert_array_equal(found.to_frame()["p_1_2"], found.probabilities[:, 1, 1])
    assert_allclose(model.smooth(values).change[1:4], ages[1:4, :, 0].sum(axis=1) / total, atol=1e-13)


@pytest.mark.parametrize("counts", ["increasing", "decreasing"])
@pytest.mark.parametrize("smoother", ["parallel", "sequential"])
def test_every_recursion_gives_the_same_answer(any_model, counts, smoother):
    values = any_model.simulate(80).values
    if any_model.family == "hamilton":
        with pytest.raises(regimes.OptionsError, match="one recursion only"):
            any_model.smooth(values, counts=counts, smoother=smoother)
        return
    named = any_model.smooth(values, counts=counts, smoother=smoother)
    assert_allclose(named.probabilities, any_model.smooth(values).probabilities, atol=1e-10)


def test_segments_stop_at_the_end_of_a_sequence(model):
    found = model.segment(STEP, lengths=[1, 4])
    assert found.segments == [(0, 1, 0), (1, 2, 0), (3, 2, 1)]
    assert found.path.tolist() == [0, 0, 0, 1, 1]
    assert found.to_frame()["segment"].tolist() == [0, 1, 1, 2, 2]


def test_no_rows_give_empty_answers(model):
    assert model.score([]) == 0
    assert model.smooth([]).to_frame().shape == (0, 4)
    assert model.segment([]).path.shape == model.simulate(0).path.shape == (0,)


def test_impossible_data_score_minus_infinity_and_are_otherwise_named():
    model = regimes.Model.from_arrays([1], [[1]], family="categorical", probabilities=[[1, 0]])
    assert model.score([0, 0, 0, 1], lengths=[2, 2]) == -np.inf
    with pytest.raises(regimes.ImpossibleDataError, match="sequence 1, row 1") as caught:
        model.smooth([0, 0, 0, 1], lengths=[2, 2])
    assert pickle.loads(pickle.dumps(caught.value)).row == 3


def test_simulation_follows_its_model_and_seed(model):
    drawn = model.simulate(20_000, seed=3)
    assert (drawn.values[:, 0] - 5 * drawn.path).std() == pytest.approx(1, abs=0.03)
    assert len(drawn.segments) == pytest.approx(1000, rel=0.12)
    assert_array_equal(drawn.values, model.simulate(20_000, seed=3).values)
    assert (drawn.values != model.simulate(20_000, seed=4).values).all()
    assert list(two_levels(columns=["regime"]).simulate(3).to_frame()) == ["regime_", "regime"]


def test_pandas_keeps_its_index():
    series = pd.Series(STEP, index=pd.period_range("2001Q1", periods=5, freq="Q", name="quarter"))
    model = two_levels(names=["calm", "storm"])
    frame = model.smooth(series, lengths=[2, 3]).to_frame()
    pd.testing.assert_index_equal(frame.index, series.index)
    assert list(frame) == ["regime", "name", "p_0", "p_1", "change"]
    assert frame["name"].tolist() == ["calm"] * 3 + ["storm"] * 2
    joined = model.smooth([series[:2], series[2:]]).to_frame()
    assert joined.index.names == ["sequence", "quarter"]
    pd.testing.assert_frame_equal(joined.loc[1], frame[2:])


def test_arrays_and_polars_number_their_sequences(model):
    assert model.filter([STEP[:2], STEP[2:4]]).to_frame().index.tolist() == [(0, 0), (0, 1), (1, 0), (1, 1)]
    frame = model.filter(pl.Series(STEP), lengths=[2, 3]).to_frame()
    assert frame.columns == ["sequence", "regime", "p_0", "p_1"]
    assert frame.select("sequence", "regime").rows() == [(0, 0), (0, 0), (1, 0), (1, 1), (1, 1)]


def test_results_pickle(model):
    for result in (model.smooth(pd.Series(STEP)), model.segment(STEP), model.simulate(9)):
        copy = pickle.loads(pickle.dumps(result))
        pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
        assert repr(copy) == repr(result)


@pytest.fixture
def _close_figures():
    yield
    pyplot.close("all")


@pytest.mark.usefixtures("_close_figures")
def test_the_plot_shades_each_regime_over_its_times():
    series = pd.Series(STEP + 1000, index=pd.date_range("2020-01-01", periods=5), name="$ per_$^")
    model = regimes.Model.from_arrays([0.5] * 2, np.full((2, 2), 0.5), mean=[1000, 1005], covariance=[1, 1])
    posterior = model.smooth(series)
    figure = posterior.plot()
    figure.canvas.draw()
    top, bottom = figure.axes
    spans = [bars.get_paths()[0].get_extents().intervalx for bars in top.collections]
    assert_allclose(spans - dates.date2num(series.index[0]), [[0, 2.5], [2.5, 4]])
    assert top.get_ylabel() == series.name
    assert top.get_ylim()[0] > 999
    assert_array_equal(bottom.lines[1].get_ydata(), posterior.probabilities[:, 1])


@pytest.mark.usefixtures("_close_figures")
@pytest.mark.parametrize("name", ["categorical", "durations"])
def test_every_result_draws_a_panel_per_column(name):
    model = FAMILIES[name]()
    drawn = model.simulate(60)
    figures = [drawn.plot(), model.segment(drawn.values, [20, 40]).plot(), model.filter(drawn.values).plot()]
    for figure in figures:
        figure.canvas.draw()
    assert [len(figure.axes) - drawn.values.shape[1] for figure in figures] == [0, 0, 1]


def test_draws_and_boundaries_agree_with_enumeration(model):
    values = pd.Series([0.5, 2.4, 2.7, 4.0, 2.0], index=list("abcde"))
    paths = np.array(list(itertools.product(range(2), repeat=5)))
    weights = model.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1) * norm.pdf(values, 5 * paths).prod(
        axis=1
    )
    weights /= weights.sum()
    drawn = model.sample(values, draws=4000, seed=1)
    assert_allclose(
        np.bincount(2 ** np.arange(5)[::-1] @ drawn.paths, minlength=32) / 4000, weights, atol=0.03
    )
    assert_array_equal(drawn.to_frame().loc["c"], drawn.paths[2])
    assert_array_equal(model.sample(values, draws=4000, seed=1).paths, drawn.paths)
    assert (model.sample(values, draws=4000, seed=2).paths != drawn.paths).any()
    found, rises = model.boundaries(values), weights @ (np.diff(paths) == 1)
    assert_allclose(found.starts[1:, 1], rises, atol=1e-13)
    assert_allclose(found.to_frame().loc["a":"d", "end_0"], rises, atol=1e-13)
