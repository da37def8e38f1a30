"""Fitting, its options and its warnings."""

import inspect
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import regimes
from samples import FAMILIES


def test_the_default_fit_recovers_the_model(drawn):
    fit = regimes.fit(drawn.values)
    assert (fit.stopped, fit.degenerate, fit.parameters, fit.warnings) == ("converged", False, 7, [])
    assert_allclose(fit.model.observations["mean"], [[0], [5]], atol=0.2)
    assert fit.comparison.criterion == "bic"
    assert_allclose(fit.shares, np.bincount(drawn.path) / 500, atol=0.01)
    assert fit.log_likelihood == fit.trace[-1] == pytest.approx(fit.model.score(drawn.values), rel=1e-13)
    assert (fit.aic, fit.bic) == pytest.approx(7 * np.array([2, np.log(500)]) - 2 * fit.log_likelihood)
    assert f"{fit.log_likelihood:.8g}" in repr(pickle.loads(pickle.dumps(fit)))
    assert f"{fit.log_likelihood:.8g}" in fit._repr_html_()


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_options_reach_the_library(values):
    options = {"family": "autoregressive", "order": np.int64(2), "durations": "poisson", "start": "fresh"}
    fits = [
        regimes.fit(values, regimes=3, restarts=4, max_iterations=8, threads=n, **options) for n in (1, 2)
    ]
    model = fits[0].model
    assert model == fits[1].model
    assert model.observations["coefficients"].shape == (3, 2, 1, 1)
    assert (model.durations["start"], model.durations["regimes"][0]["family"]) == ("fresh", "poisson")


@pytest.mark.parametrize("fix", ["mean,transitions", ["mean", "transitions"], {"mean", "transitions"}])
def test_fixed_parts_stay(model, values, fix):
    fitted = regimes.fit(values, init=model, fix=fix).model
    assert_array_equal(fitted.observations["mean"], [[0], [5]])
    assert_array_equal(fitted.transitions, model.transitions)
    assert (fitted.observations["covariance"] != 1).all()


def test_warnings_point_at_the_caller(values):
    stuck = np.concatenate([np.zeros(100), values[:, 0]])
    for call in (regimes.fit, lambda data, **options: regimes.Estimator(**options).fit(data).fit_):
        with pytest.warns(regimes.FitWarning) as caught:
            fit = call(stuck, regimes=3)
        assert fit.degenerate
        assert [(str(each.message), each.filename) for each in caught] == [
            (text, __file__) for text in fit.warnings
        ]


@pytest.mark.parametrize(
    "option",
    [
        {"n_components": 2},
        {"regimes": 0},
        {"regimes": -1},
        {"regimes": 2.5},
        {"regimes": "2"},
        {"regimes": (1, 6)},
        {"regimes": range(1, 9, 2)},
        {"regimes": range(3, 1)},
        {"regimes": range(1, 10**12)},
        {"max_regimes": 3},
        {"criterion": "best"},
        {"transform": "returns"},
        {"chain": "circle"},
        {"initial": [0.5, 0.5]},
        {"sticky": -1},
        {"inputs": "price"},
        {"family": "normal"},
        {"order": 2},
        {"start": "new"},
        {"tolerance": np.nan},
        {"seed": object()},
        {"init": "model.json"},
        {"threads": 0},
    ],
)
def test_a_bad_option_is_named(values, option):
    with pytest.raises(regimes.OptionsError, match=f"`{next(iter(option))}`"):
        regimes.fit(values, **{"regimes": 2} | option)


def test_bad_counts_are_named(model):
    with pytest.raises(regimes.OptionsError, match="`steps` is -1"):
        model.simulate(-1)
    with pytest.raises(regimes.OptionsError, match=r"`longest` is 2\.0"):
        model.age([1.0], longest=2.0)


def test_the_signatures_list_every_option_of_the_library(model, values):
    table = regimes._core.table.Table(values)
    natives = {
        regimes.fit: lambda options: regimes._native.fit(table, None, options, None),
        model.score: lambda options: regimes._native.score(model._native, table, options),
    }
    for call, native in natives.items():
        with pytest.raises(regimes.OptionsError) as caught:
            native('{"other": 1}')
        known = set(re.findall(r"`(\w+)`", str(caught.value))) - {"other", "max_regimes", "max_order"}
        as_data = {"data", "lengths", "init", "checkpoint", "inputs", "transition_inputs", "labels"}
        assert set(inspect.signature(call).parameters) - as_data == known
    assert all(f"{name}:" in regimes.fit.__doc__ for name in inspect.signature(regimes.fit).parameters)


@pytest.mark.filterwarnings("ignore:.*highest that was tried")
def test_a_range_ranks_the_fits_of_its_members(values):
    fit = regimes.fit(values, regimes=range(1, 4), criterion="aic", restarts=4)
    table = pickle.loads(pickle.dumps(fit)).comparison.to_frame().set_index("regimes")
    assert (fit.comparison.criterion, table.index[0]) == ("aic", fit.model.regimes)
    assert table["aic"].is_monotonic_increasing
    assert list(table) == ["log_likelihood", "parameters", "aic", "bic", "degenerate"]
    assert table["log_likelihood"][1] == pytest.approx(norm.logpdf(values, values.mean(), values.std()).sum())
    alone = regimes.fit(values, regimes=2, restarts=4)
    assert (table["bic"][2], alone.comparison) == (pytest.approx(alone.bic), None)
    assert "3 models by AIC" in repr(fit)
    assert f"{alone.bic:.8g}" in repr(fit.comparison)


def test_orders_are_compared_on_the_same_rows():
    lags = {"intercept": [0], "coefficients": [[0.3, -0.6]], "noise": {"covariance": [1]}}
    values = regimes.Model.from_arrays([1], [[1]], family="autoregressive", **lags).simulate(300).values
    found = regimes.fit(values, regimes=1, family="autoregressive", order=np.arange(4)).comparison
    assert (found.rows, found.candidates[0].order) == (297, 2)
    flat = next(each for each in found.candidates if each.order == 0)
    assert flat.log_likelihood == pytest.approx(
        norm.logpdf(values[3:], values[3:].mean(), values[3:].std()).sum()
    )


def test_priors_add_their_counts(drawn):
    moves = np.zeros((2, 2))
    np.add.at(moves, (drawn.path[:-1], drawn.path[1:]), 1)
    fitted = regimes.fit(drawn.values, labels=drawn.path, pseudocount=2, sticky=30, shrinkage=10).model
    moves += 2 + 30 * np.eye(2)
    assert_allclose(fitted.transitions, moves / moves.sum(axis=1, keepdims=True))
    low, added = drawn.values[drawn.path == 0], np.mean(np.diff(drawn.values[:, 0]) ** 2) / 2
    assert fitted.observations["covariance"][0] == pytest.approx(
        (len(low) * low.var() + 10 * added) / (len(low) + 10)
    )


def test_declared_symbols_can_be_scored():
    model = regimes.fit([1, 2, 2, 1, 2], regimes=1, symbols=range(1, 4), pseudocount=1).model
    assert (model.family, model.score([3])) == ("categorical", pytest.approx(np.log(1 / 8)))


def test_a_chain_keeps_its_moves():
    values = np.repeat([5.0, 0.0, 9.0], 30) + np.random.default_rng(0).normal(size=90)
    model = regimes.fit(values, regimes=3, chain="left-to-right", restarts=4).model
    assert_allclose(model.transitions, [[29 / 30, 1 / 30, 0], [0, 29 / 30, 1 / 30], [0, 0, 1]], atol=1e-3)


def test_one_regimes_part_is_fixed_or_shared():
    model = FAMILIES["gaussian"]()
    values = model.simulate(400).values
    fitted = regimes.fit(values, init=model, fix="mean:1", share="noise:0+2").model.observations
    assert (fitted["mean"] == model.observations["mean"]).all(axis=1).tolist() == [False, True, False]
    assert (fitted["covariance"] == fitted["covariance"][0]).all(axis=(1, 2)).tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("transform", "undo", "redo"),
    [
        ("log", np.exp, np.log),
        ("diff", np.cumsum, lambda levels: np.diff(levels, prepend=np.nan)),
        (
            "log-return",
            lambda steps: np.exp(np.cumsum(steps)),
            lambda levels: np.diff(np.log(levels), prepend=np.nan),
        ),
    ],
)
def test_a_model_keeps_its_transform(values, transform, undo, redo):
    levels = undo(values[:, 0] / 100)
    fit, by_hand = regimes.fit(levels, regimes=2, transform=transform, restarts=4), redo(levels)
    model = regimes.Model.from_json(fit.model.to_json())
    plain = regimes.Model.from_arrays(model.initial, model.transitions, **model.observations)
    assert (model.transform, plain.transform) == (transform, None)
    assert fit.log_likelihood == model.score(levels) == pytest.approx(plain.score(by_hand), rel=1e-9)
    assert regimes.fit(levels, init=model).log_likelihood == pytest.approx(fit.log_likelihood)
    assert_allclose(model.forecast(levels, 2).mean, plain.forecast(by_hand, 2).mean)
    assert_allclose(
        redo(model.simulate(like=levels).values[:, 0])[1:], plain.simulate(500).values[1:, 0], atol=1e-12
    )
    assert_array_equal(
        regimes.changepoints(levels[:100], transform=transform).rows, regimes.changepoints(by_hand[:100]).rows
    )


def test_a_frame_with_a_counter_or_newest_first_is_warned_of(values):
    frame = pd.DataFrame({"year": 1900 + np.arange(50), "x": values[:50, 0]})
    with pytest.warns(regimes.ReadWarning, match="`year` counts rows or years"):
        regimes.fit(frame, regimes=1)
    dated = frame[["x"]].set_axis(pd.date_range("2020", periods=50))
    with pytest.warns(regimes.ReadWarning, match="newest first"):
        regimes.fit(dated[::-1], regimes=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        regimes.fit(dated, regimes=1)
