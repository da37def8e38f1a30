"""A switching autoregression is statsmodels' MarkovRegression on the lags."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import regimes

ORDER = 2
# statsmodels starts from the stationary distribution, which these are.
INITIAL, TRANSITIONS = [2 / 3, 1 / 3], [[0.95, 0.05], [0.1, 0.9]]


@pytest.fixture
def model():
    parameters = {
        "intercept": [0.5, -1],
        "coefficients": [[0.6, 0.2], [-0.4, 0.1]],
        "noise": {"covariance": [1, 3]},
    }
    return regimes.Model.from_arrays(INITIAL, TRANSITIONS, family="autoregressive", **parameters)


@pytest.fixture
def peer(values):
    lags = np.hstack([values[ORDER - lag : -lag] for lag in range(1, ORDER + 1)])
    return MarkovRegression(values[ORDER:, 0], 2, exog=lags, switching_variance=True)


def packed(model):
    given = model.observations
    parts = [
        model.transitions[:, 0],
        given["intercept"],
        given["coefficients"].T,
        given["noise"]["covariance"],
    ]
    return np.concatenate([part.ravel() for part in parts])


def test_answers_agree(model, values, peer):
    theirs = peer.smooth(packed(model))
    assert model.score(values) == pytest.approx(theirs.llf, rel=1e-12)
    assert_allclose(
        model.filter(values).probabilities[ORDER:], theirs.filtered_marginal_probabilities, atol=1e-11
    )
    assert_allclose(
        model.smooth(values).probabilities[ORDER:], theirs.smoothed_marginal_probabilities, atol=1e-11
    )


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_em_steps_agree_on_the_regressions(model, values, peer):
    # The chain is held, since statsmodels ties the start to the transitions and drops the first rows' steps.
    fit = regimes.fit(values, init=model, fix="initial,transitions", max_iterations=4, tolerance=0)
    theirs = packed(model)
    for _ in range(4):
        theirs[2:] = peer._em_iteration(theirs)[1][2:]
    assert np.abs(theirs - packed(model)).max() > 0.05
    assert_allclose(packed(fit.model), theirs, atol=1e-9)


def test_the_default_fit_reaches_the_peers_optimum(model, values, peer):
    theirs = peer.fit(start_params=packed(model))
    fit = regimes.fit(values, family="autoregressive", order=ORDER)
    # A free start can gain at most the log of the smaller stationary probability.
    assert theirs.llf - 1e-6 <= fit.log_likelihood <= theirs.llf - np.log(theirs.initial_probabilities.min())
    assert_allclose(np.sort(packed(fit.model)[2:]), np.sort(theirs.params[2:]), atol=0.02)
