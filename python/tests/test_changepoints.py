"""Change points as arrays, frames and pictures."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import regimes
from samples import ROOT

NILE = pd.read_csv(ROOT / "examples/data/nile.csv", index_col="year")
ROWS = np.arange(300)
NOISE = np.random.default_rng(1).normal(size=300)
SEASON = 5 * np.sin(2 * np.pi * ROWS / 12)
# A season, a step at row 150, and an outlier at row 50.
MESSY = np.where(ROWS == 50, 1e6, SEASON + 8 * (ROWS >= 150) + NOISE)
WORDS = np.where(NOISE > 0.8, "wind", np.where(ROWS < 150, "calm", "$rain$"))


def test_the_nile_falls_in_1899():
    found = regimes.changepoints(NILE)
    assert NILE.index[found.rows].tolist() == [1899]
    assert found.earliest[0] <= 28 <= found.latest[0]
    assert (found.starts.tolist(), found.lengths.tolist(), found.merged) == ([0, 28], [28, 72], 0)
    assert found.probabilities[0] > 0.9
    assert repr(found).splitlines()[2].startswith("1899 ")
    frame = found.to_frame()
    assert frame.index.equals(NILE.index)
    assert (frame["change"].iloc[1:].idxmax(), frame.loc[1898:1899, "segment"].tolist()) == (1899, [0, 1])
    for segment, part in NILE["flow"].groupby(frame["segment"]):
        line = np.polyfit(part.index, part, 1)
        assert_allclose([found.levels[segment, 0], found.slopes[segment, 0]], [part.mean(), line[0]])
        assert_allclose(frame.loc[part.index, "flow_fitted"], np.polyval(line, part.index))


def test_sequences_columns_and_gaps():
    values = np.random.default_rng(0).normal(size=(200, 2)) + 8 * (np.arange(200) >= 60)[:, None]
    values[120:, 1] = np.nan
    found = regimes.changepoints([pl.DataFrame(part, ["a", "b"]) for part in np.split(values, [120])])
    assert (found.rows.tolist(), found.starts.tolist()) == ([60], [0, 60, 120])
    assert np.isnan(found.levels).tolist() == [[False, False], [False, False], [False, True]]
    figures = ["a_fitted", "b_fitted", "a_season", "a_outlier", "b_season", "b_outlier"]
    assert found.to_frame().columns == ["sequence", "segment", "change", *figures]
    assert_array_equal(regimes.changepoints(values, [120, 80]).change, found.change)


def test_a_line_passes_through_its_values_beside_a_gap():
    rows = np.arange(200)
    values = np.where(rows < 40, np.nan, 0.5 * rows + np.random.default_rng(0).normal(size=200))
    line = np.polyfit(rows[40:], values[40:], 1)
    assert_allclose(regimes.changepoints(values).fitted[:, 0], np.polyval(line, rows), atol=1e-9)


def test_options_reach_the_library():
    assert not regimes.changepoints(NILE, level_only=True).slopes.any()
    assert len(regimes.changepoints(NILE, sensitivity=100).rows) > 1
    with pytest.raises(regimes.OptionsError, match="`sensitivity` is 0"):
        regimes.changepoints(NILE, sensitivity=0)


def test_the_options_of_the_segments_and_the_noise_reach_the_library():
    with pytest.raises(regimes.DataError, match="cannot have"):
        regimes.changepoints(WORDS, noise="gaussian")
    assert regimes.changepoints(NILE, min_length=40, count=1).lengths.min() >= 40
    noise = regimes.changepoints(NILE, noise="log-normal", order=2, season=10).noise[0]
    assert (noise.distribution, noise.order, noise.periods) == ("log-normal", 2, [10])
    assert regimes.changepoints(MESSY, keep_outliers=True).outliers.shape == (0, 2)


def test_the_line_leaves_the_season_and_an_outlier_out():
    found = regimes.changepoints(MESSY)
    assert (found.rows.tolist(), found.outliers.tolist()) == ([150], [[50, 0]])
    assert found.differences == [[regimes.Difference("level", [0])]]
    assert_allclose(found.noise[0].periods, [12], atol=0.05)
    assert_allclose(found.fitted[:, 0], 8 * (ROWS >= 150), atol=0.5)
    assert_allclose(found.season[:, 0], SEASON, atol=0.5)
    assert_allclose(found.spreads, 1, atol=0.2)
    assert (found.coefficients, found.shares, found.symbols, found.evidence) == (None, None, None, [])
    assert np.flatnonzero(found.to_frame()["value_0_outlier"]).tolist() == [50]
    for part in ["level\n", f"noise: {found.noise[0].description}", "1 outlier, at row 50"]:
        assert part in repr(found)
    copy = pickle.loads(pickle.dumps(found))
    assert copy.to_frame().equals(found.to_frame())
    assert repr(copy) == repr(found)


def test_inputs_give_each_segments_regression():
    x = np.random.default_rng(2).normal(size=300)
    frame = pd.DataFrame({"x": x, "y": 1 + np.where(ROWS < 150, 2, -3) * x + 0.1 * NOISE})
    found = regimes.changepoints(frame, inputs="x", keep_outliers=True)
    assert (found.rows.tolist(), found.differences[0][0].kind) == ([150], "coefficients")
    for segment, part in enumerate([frame[:150], frame[150:]]):
        line = np.polyfit(part["x"], part["y"], 1)
        assert_allclose(found.coefficients[segment, 0], line[::-1])
        assert_allclose(found.fitted[part.index, 0], np.polyval(line, part["x"]))
    by_value = regimes.changepoints(frame["y"].to_numpy(), inputs=x, keep_outliers=True)
    assert_array_equal(by_value.change, found.change)
    with pytest.raises(regimes.DataError, match="collinear"):
        regimes.changepoints(frame.assign(z=2 * x), inputs=["x", "z"])


def test_a_pickle_of_the_first_release_can_be_drawn():
    found = pickle.loads((ROOT / "compatibility/releases/0.1.0/pickles/changepoints.pickle").read_bytes())
    assert found.differences == [[]] * len(found.rows)
    assert not found.season.any()
    figure = found.plot()
    figure.canvas.draw()
    assert len(figure.axes[0].collections[-1].get_segments()) == len(found.rows)
    pyplot.close(figure)


def test_words_have_shares():
    found = regimes.changepoints(WORDS)
    (row,) = found.rows
    assert abs(row - 150) <= 2
    assert_allclose(found.shares[0, 0], [np.mean(WORDS[:row] == word) for word in found.symbols])
    assert np.isnan(found.fitted).all()
    figure = found.plot()
    figure.canvas.draw()
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == found.symbols
    pyplot.close(figure)


def test_the_evidence_prefers_the_true_count():
    found = regimes.changepoints(MESSY, count=3, evidence=True)
    assert len(found.rows) == 3
    assert max(found.evidence, key=lambda each: each.probability).count == 1
    assert found.evidence[0].log_bayes_factor == 0
    assert "evidence: 1 change, with probability" in repr(found)


def test_a_random_walk_is_warned_of_at_the_callers_line():
    walk = NOISE.cumsum()
    with pytest.warns(regimes.FitWarning, match='`transform` to "diff"') as caught:
        found = regimes.changepoints(walk)
    assert [(str(each.message), each.filename) for each in caught] == [(found.warnings[0], __file__)]
    assert found.noise[0].wanders
    figure = found.plot()
    assert "warning: " in figure.get_suptitle()
    pyplot.close(figure)
    assert regimes.changepoints(walk, transform="diff").warnings == []


def test_the_picture_has_the_season_and_keeps_its_scale_beside_an_outlier():
    found = regimes.changepoints(MESSY)
    figure = found.plot()
    figure.canvas.draw()
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    assert_allclose(lines["with the season"].get_ydata()[:150], (found.fitted + found.season)[:150, 0])
    assert lines["outlier above the scale"].get_xdata().tolist() == [50]
    assert lines["outlier above the scale"].get_ydata()[0] < figure.axes[0].get_ylim()[1] < 40
    assert [text.get_text() for text in figure.axes[1].texts] == ["level"]
    pyplot.close(figure)


@pytest.mark.parametrize(("data", "marks"), [(NILE, [1899]), (5 + np.arange(40) % 2, [])])
def test_the_picture_marks_each_change(data, marks):
    figure = regimes.changepoints(data).plot()
    figure.canvas.draw()
    assert [line[0, 0] for line in figure.axes[0].collections[-1].get_segments()] == marks
    assert figure.axes[0].get_ylim()[0] > 0.5 * np.min(data)
    pyplot.close(figure)
