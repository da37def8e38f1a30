"""Change points as arrays, frames and pictures."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import regimes
from samples import ROOT

NILE = pd.read_csv(ROOT / "examples/data/nile.csv", index_col="year")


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
    assert found.to_frame().columns == ["sequence", "segment", "change", "a_fitted", "b_fitted"]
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
    with pytest.raises(regimes.DataError, match="need numbers"):
        regimes.changepoints(["a", "b"])


@pytest.mark.parametrize(("data", "marks"), [(NILE, [1899]), (5 + np.arange(40) % 2, [])])
def test_the_picture_marks_each_change(data, marks):
    figure = regimes.changepoints(data).plot()
    figure.canvas.draw()
    assert [line[0, 0] for line in figure.axes[0].collections[-1].get_segments()] == marks
    assert figure.axes[0].get_ylim()[0] > 0.5 * np.min(data)
    pyplot.close(figure)
