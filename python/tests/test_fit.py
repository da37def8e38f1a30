"""Fitting, its options and its warnings."""

import inspect
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import regimes


def test_the_default_fit_recovers_the_model(drawn):
    fit = regimes.fit(drawn.values)
    assert (fit.stopped, fit.degenerate, fit.parameters, fit.warnings) == ("converged", False, 7, [])
    assert_allclose(fit.model.observations["mean"], [[0], [5]], atol=0.2)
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
        regimes.fit(values, **option)


def test_bad_counts_are_named(model):
    with pytest.raises(regimes.OptionsError, match="`steps` is -1"):
        model.simulate(-1)
    with pytest.raises(regimes.OptionsError, match=r"`longest` is 2\.0"):
        model.age([1.0], longest=2.0)


def test_the_signatures_list_every_option_of_the_library(model, values):
    for call in (regimes.fit, model.score):
        with pytest.raises(regimes.OptionsError) as caught:
            call(values, other=1)
        known = set(re.findall(r"`(\w+)`", str(caught.value))) - {"other"}
        assert set(inspect.signature(call).parameters) - {"data", "lengths", "init"} == known
    assert all(f"{name}:" in regimes.fit.__doc__ for name in inspect.signature(regimes.fit).parameters)
