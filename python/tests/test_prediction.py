"""Forecasts, one-step predictions, checks and standard errors, against their formulas."""

import pickle
from dataclasses import astuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import regimes
from samples import FAMILIES, driven, two_levels

MEANS = np.array([0, 5])
FIGURES = ["mean", "sd", "lower", "upper"]


def test_a_forecast_is_the_chain_run_forward(model, values):
    found, last = model.forecast(values, 3, level=0.8), model.filter(values).probabilities[-1]
    chances = np.array([last @ np.linalg.matrix_power(model.transitions, step) for step in (1, 2, 3)])
    assert_allclose(found.probabilities, chances)
    assert_allclose(found.mean[:, 0], chances @ MEANS)
    assert_allclose(found.sd[:, 0] ** 2, 1 + chances @ MEANS**2 - (chances @ MEANS) ** 2)
    for end, share in [(found.lower, 0.1), (found.upper, 0.9)]:
        assert_allclose((chances * norm.cdf(end, MEANS)).sum(axis=1), share)
    assert_allclose(found.lasting, 0.95 ** np.arange(1, 4))
    assert (found.time_left, found.simulated, found.exact) == (pytest.approx(19), False, True)
    assert "3 steps, with 80% intervals" in repr(pickle.loads(pickle.dumps(found)))
    band = found.plot().axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (found.lower.min(), found.upper.max())
    pyplot.close("all")


def test_symbols_are_forecast_by_their_probabilities():
    model = FAMILIES["categorical"]()
    found = model.forecast(["x", "z"], 2)
    expected = found.probabilities @ model.observations["probabilities"]
    assert_allclose(found.to_frame()[["value_0_p_x", "value_0_p_é", "value_0_p_z"]], expected)
    assert found.mean is model.one_step(["x"]).mean is None


def test_every_family_predicts_what_it_forecast(any_model):
    values = any_model.simulate(60).values
    ahead, each = any_model.forecast(values[:-1], 1), any_model.one_step(values)
    assert each.log_likelihoods.sum() == pytest.approx(any_model.score(values))
    shared = ahead.to_frame().filter(regex="_(mean|sd)$")
    assert_allclose(shared, each.to_frame()[shared.columns][-1:])
    assert_array_equal(any_model.check(values).residuals, each.residuals)


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.RangeIndex(4), [4, 5]),
        (pd.Index([1990, 1995, 2000, 2005], name="year"), [2010, 2015]),
        (pd.period_range("2020Q1", periods=4, freq="Q"), pd.period_range("2021Q1", periods=2, freq="Q")),
        (
            pd.to_datetime(["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30"]),
            pd.to_datetime(["2020-05-31", "2020-06-30"]),
        ),
        (pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-09", "2020-03-01"]), [4, 5]),
        (pd.Index(list("abcd")), [4, 5]),
    ],
)
def test_the_frame_goes_on_with_even_times(model, index, expected):
    frame = model.forecast(pd.Series(0.0, index, name="flow"), 2).to_frame()
    assert frame.index.tolist() == list(expected)
    assert list(frame) == ["step", "p_0", "p_1", "lasting", *(f"flow_{part}" for part in FIGURES)]


def test_each_sequence_is_forecast_alone(model, values):
    parts = np.split(values[:, 0], [30])
    alone = np.concatenate([model.forecast(part, 2).mean[:, 0] for part in parts])
    found = model.forecast(parts, 2)
    assert found.to_frame()["value_0_mean"].to_dict() == dict(
        zip([(0, 30), (0, 31), (1, 470), (1, 471)], alone, strict=True)
    )
    assert (found.steps, found.time_left.shape) == (2, (2,))
    frame = model.forecast(list(map(pl.Series, parts)), 2).to_frame()
    assert frame["sequence", "step"].rows() == [(0, 1), (0, 2), (1, 1), (1, 2)]


PAST = pd.DataFrame({"y": [0.0, -20.0], "x": [0.0, -10.0], "z": 0.0, "w": 0.0})
FUTURE = {"w": [2.0, 0.0], "z": [4.0, 0.0], "x": [1.0, 0.0]}


@pytest.mark.parametrize(
    "future", [FUTURE, pd.DataFrame(FUTURE), pl.DataFrame(FUTURE), [[1, 4, 2], [0, 0, 0]]]
)
def test_future_inputs_move_the_forecast(future):
    leaving = 0.1 * np.exp(2) / (0.9 + 0.1 * np.exp(2))
    found = driven().forecast(PAST, 2, future=future)
    assert (found.probabilities[0, 1], found.mean[0, 0]) == pytest.approx((leaving, 2 + 5 * leaving))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"future": None}, r"inputs \(x, z, w\); give their values at each step as `future`"),
        ({"future": {"x": [1, 2]}}, "also needs 'z'"),
        ({"future": FUTURE | {"z": [1]}}, "differ in length"),
        ({"future": FUTURE | {"z": [1, None]}}, "a number for every input"),
        ({"future": np.zeros((3, 2))}, "has 3 rows of 2 columns; give 2 rows"),
        ({"level": 90}, "`level` is 90"),
        ({"steps": -1}, "`steps` is -1"),
        ({"seed": 0.5}, "`seed`"),
        ({"data": PAST[:0]}, "no rows"),
        ({"data": PAST[:0], "lengths": []}, "no sequences"),
    ],
)
def test_a_bad_forecast_is_named(options, message):
    with pytest.raises(regimes.RegimesError, match=message):
        driven().forecast(**{"data": PAST, "steps": 2, "future": FUTURE} | options)


def test_a_residual_is_the_normal_score_of_its_row(model, values):
    found, chances = model.one_step(pd.Series(values[:, 0], name="flow")), model.filter(values).probabilities
    chances = np.vstack([model.initial, chances[:-1] @ model.transitions])
    frame = found.to_frame()
    assert list(frame) == ["log_likelihood", "flow_mean", "flow_sd", "flow_residual"]
    assert_allclose(frame["log_likelihood"], np.log((chances * norm.pdf(values, MEANS)).sum(axis=1)))
    assert_allclose(
        frame["flow_residual"], norm.ppf((chances * norm.cdf(values, MEANS)).sum(axis=1)), atol=1e-9
    )


def test_a_check_passes_the_truth_and_advises_on_a_missed_lag(model, drawn):
    sound = model.check(drawn.values)
    assert (sound.advice, sound.durations[0].fitted_mean) == ([], pytest.approx(20))
    assert sound.to_frame()["sd"].item() == pytest.approx(sound.residuals.std())
    whole = model.segment(drawn.values).segments[1:-1]
    assert sound.durations[1].decoded.tolist() == [each.length for each in whole if each.regime == 1]
    noise = np.convolve(np.random.default_rng(0).normal(size=503), [0.5] * 4, "valid")
    assert "try the autoregressive `family`" in repr(model.check(MEANS[drawn.path] + noise))


def test_known_regimes_have_the_textbook_errors(drawn):
    frame = pl.DataFrame({"flow": drawn.values[:, 0], "phase": np.array(["dry", "wet"])[drawn.path]})
    model, wet = regimes.fit(frame, labels="phase").model, drawn.values[drawn.path == 1]
    found, error = model.uncertainty(frame, labels="phase", level=0.9), wet.std() / np.sqrt(len(wet))
    assert astuple(found["wet", "mean"])[2:6] == pytest.approx(
        (wet.mean(), error, *norm.interval(0.9, wet.mean(), error)), rel=1e-3
    )
    assert astuple(found[0, "initial"])[3:] == (None, None, None, "boundary")
    assert found.to_frame().drop("name").rows() == list(map(astuple, found))
    assert "wet: mean" in repr(found)
    refitted = model.uncertainty(frame, labels="phase", bootstrap=100)
    assert (refitted.bootstrap, refitted[1, "mean"].standard_error) == (100, pytest.approx(error, rel=0.25))
    with pytest.raises(KeyError, match="one of: mean"):
        found[1, "average"]


def test_a_saved_model_remembers_what_was_fixed(values):
    model = pickle.loads(pickle.dumps(regimes.fit(values, init=two_levels(), fix="mean:1").model))
    assert [each.status for each in model.uncertainty(values) if each.parameter == "mean"] == [
        "estimated",
        "fixed",
    ]


def test_a_custom_model_predicts_its_chain(model, values):
    custom, logs = regimes.CustomModel(model.initial, model.transitions), norm.logpdf(values, MEANS)
    assert_allclose(custom.forecast(logs, 3).probabilities, model.forecast(values, 3).probabilities)
    assert_allclose(custom.one_step(logs).log_likelihoods, model.one_step(values).log_likelihoods)
    assert "regime 1" in repr(custom.check(logs))
    stream = custom.stream()
    with pytest.raises(regimes.ImpossibleDataError):
        stream.push([-np.inf, -np.inf])
    assert stream.push([-np.inf, -1]).probabilities.tolist() == [[0, 1]]
    segments = regimes.CustomModel([1], [[1]], segments=lambda _: lambda _, starts, ends: starts - ends)
    with pytest.raises(regimes.ModelError, match="`forecast` asks about rows that have not been seen"):
        segments.forecast(values, 1)
