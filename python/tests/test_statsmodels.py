"""statsmodels as the truth. A switching autoregression is its MarkovRegression on the lags."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit
from scipy.stats import norm
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools.numdiff import approx_fprime, approx_hess2
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from statsmodels.tsa.stattools import acf

import regimes
from samples import ROOT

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
    fit = regimes.fit(values, regimes=2, family="autoregressive", order=ORDER)
    # A free start can gain at most the log of the smaller stationary probability.
    assert theirs.llf - 1e-6 <= fit.log_likelihood <= theirs.llf - np.log(theirs.initial_probabilities.min())
    assert_allclose(np.sort(packed(fit.model)[2:]), np.sort(theirs.params[2:]), atol=0.02)


def test_one_step_log_likelihoods_agree(model, values, peer):
    found = model.one_step(values).log_likelihoods
    assert_allclose(found, [0] * ORDER + list(peer.loglikeobs(packed(model))), atol=1e-11)


GROWTH = pd.read_csv(ROOT / "examples/data/us-gnp.csv", index_col="quarter")["growth"]
# Hamilton's estimates, as statsmodels' own tests have them: the chances of going to recession, the means, the
# variance and the four lags.
PUBLISHED = [0.754673, 0.095915, -0.358811, 1.163516, 0.591368, 0.013486, -0.057521, -0.246983, -0.212923]


@pytest.fixture(scope="module")
def hamilton():
    peer = MarkovAutoregression(GROWTH.to_numpy(), 2, order=4, switching_ar=False)
    return peer.smooth(PUBLISHED, cov_type="approx")


def test_hamiltons_model_gives_the_same_answers(hamilton):
    model = regimes.Model.from_arrays(
        hamilton.initial_probabilities,
        hamilton.regime_transition[:, :, 0].T,
        family="hamilton",
        mean=PUBLISHED[2:4],
        variance=[PUBLISHED[4]] * 2,
        coefficients=[PUBLISHED[5:]] * 2,
    )
    assert_allclose(model.one_step(GROWTH).log_likelihoods[4:], hamilton.llf_obs, atol=1e-11)
    assert_allclose(
        model.filter(GROWTH).probabilities[4:], hamilton.filtered_marginal_probabilities, atol=1e-11
    )
    assert_allclose(
        model.smooth(GROWTH).probabilities[4:], hamilton.smoothed_marginal_probabilities, atol=1e-11
    )


def test_a_fit_finds_hamiltons_estimates_and_their_errors(hamilton):
    options = {"order": 4, "share": "coefficients,noise", "initial": "stationary"}
    fit = regimes.fit(GROWTH, regimes=2, family="hamilton", **options)
    assert (fit.log_likelihood, fit.parameters) == (pytest.approx(hamilton.llf, abs=1e-5), 9)
    assert (fit.aic, fit.bic) == pytest.approx((hamilton.aic, hamilton.bic), abs=1e-4)
    found = fit.model.uncertainty(GROWTH)
    keys = [(0, "transition to 0"), (1, "transition to 0"), (0, "mean"), (1, "mean")]
    keys += [(1, f"lag {lag}") for lag in range(1, 5)]
    assert_allclose([found[key].value for key in keys], np.delete(PUBLISHED, 4), atol=1e-3)
    assert_allclose([found[key].standard_error for key in keys], np.delete(hamilton.bse, 4), rtol=5e-3)


@pytest.fixture(scope="module")
def regression():
    """A series with two regressors, and the peer's fit of it from the truth."""
    frame = pd.DataFrame(np.random.default_rng(1).normal(3, 2, (400, 2)), columns=["x", "z"])
    parameters = {"mean": [0, 4], "effects": [[1, -0.5], [0.5, 0.5]], "covariance": [1, 2]}
    truth = regimes.Model.from_arrays(INITIAL, TRANSITIONS, columns=["y"], inputs=["x", "z"], **parameters)
    frame["y"] = truth.simulate(like=frame, seed=2).values[:, 0]
    peer = MarkovRegression(
        frame["y"].to_numpy(), 2, exog=frame[["x", "z"]].to_numpy(), switching_variance=True
    )
    start = [0.95, 0.1, 0, 4, 1, 0.5, -0.5, 0.5, 1, 2]
    assert truth.score(frame) == pytest.approx(peer.loglike(np.array(start)), rel=1e-12)
    return frame, peer.fit(start_params=start, em_iter=0, gtol=1e-7)


def test_regressors_and_a_stationary_start_reach_the_peers_optimum(regression):
    frame, theirs = regression
    fit = regimes.fit(frame, regimes=2, inputs=["x", "z"], initial="stationary")
    assert (fit.log_likelihood, fit.aic, fit.bic) == pytest.approx(
        (theirs.llf, theirs.aic, theirs.bic), abs=1e-5
    )
    assert_allclose(fit.model.initial @ fit.model.transitions, fit.model.initial, atol=1e-12)
    found = fit.model.uncertainty(frame)
    keys = [
        (regime, name)
        for name in ("transition to 0", "mean", "effect of x", "effect of z")
        for regime in (0, 1)
    ]
    assert_allclose([found[key].value for key in keys], theirs.params[:8], atol=1e-4)
    assert_allclose([found[key].standard_error for key in keys], theirs.bse[:8], rtol=2e-3)
    assert_allclose([found[0, "mean"].lower, found[0, "mean"].upper], theirs.conf_int()[2], atol=1e-3)


def test_no_intercept_is_no_trend(regression):
    frame = regression[0]
    fit = regimes.fit(frame, regimes=2, inputs="x,z", initial="stationary", no_intercept=True)
    peer = MarkovRegression(
        frame["y"].to_numpy(), 2, "n", frame[["x", "z"]].to_numpy(), switching_variance=True
    )
    given = fit.model.observations
    ours = np.concatenate(
        [fit.model.transitions[:, 0], given["effects"].T.ravel(), given["covariance"].ravel()]
    )
    assert (fit.parameters, fit.log_likelihood) == (8, pytest.approx(peer.loglike(ours), rel=1e-12))
    assert np.abs(peer.score(ours)).max() < 0.05


def test_transition_inputs_are_exog_tvtp():
    frame = pd.DataFrame({"x": np.random.default_rng(3).normal(size=250)})
    logits = np.array([[2.0, -1.5], [1.0, -0.8]])  # of going to regime 0: the constants, then the slopes
    chances = expit(logits[0])
    truth = regimes.Model.from_arrays(
        [1, 0],
        np.column_stack([chances, 1 - chances]),
        transition_effects={"coefficients": np.column_stack([logits[1], [0, 0]])},
        transition_inputs=["x"],
        columns=["y"],
        mean=[0, 4],
        covariance=[1, 1],
    )
    frame["y"] = truth.simulate(like=frame).values[:, 0]
    # The tools treat the start differently, so the first row leaves no doubt of its regime.
    frame.loc[0, "y"] = -4
    peer = MarkovRegression(frame["y"].to_numpy(), 2, exog_tvtp=np.column_stack([np.ones(250), frame["x"]]))
    at_truth = peer.smooth([*logits.ravel(), 0, 4, 1])
    assert_allclose(truth.one_step(frame).log_likelihoods[1:], at_truth.llf_obs[1:], atol=1e-8)
    assert_allclose(truth.smooth(frame).probabilities, at_truth.smoothed_marginal_probabilities, atol=1e-8)
    assert_allclose(truth.transitions_at(frame["x"][7]), at_truth.regime_transition[:, :, 7].T)

    fit = regimes.fit(frame, regimes=2, transition_inputs="x", share="noise")
    slopes = -np.diff(fit.model.transition_effects["coefficients"][:, :, 0]).ravel()
    given = fit.model.observations
    ours = np.array(
        [
            *logit(fit.model.transitions_at(0)[:, 0]),
            *slopes,
            *given["mean"].ravel(),
            given["covariance"][0].item(),
        ]
    )

    def height(point):
        return peer.loglikeobs(point)[1:].sum() + norm.logpdf(-4, point[4], np.sqrt(point[6]))

    assert height(ours) == pytest.approx(fit.log_likelihood, abs=1e-6)
    assert np.abs(approx_fprime(ours, height)).max() < 0.01
    curvature = approx_hess2(ours, height)
    found = fit.model.uncertainty(frame)
    keys = [(0, "effect of x on transition to 1 over 0"), (1, "effect of x on transition to 0 over 1")]
    errors = np.sqrt(np.linalg.inv(-curvature).diagonal())
    assert_allclose([found[key].standard_error for key in keys], errors[2:4], rtol=2e-3)


def test_the_ljung_box_test_agrees(model, values):
    found = model.check(values)
    residuals = found.residuals[ORDER:, 0]
    assert_allclose(found.columns[0].autocorrelation, acf(residuals, nlags=20)[1:], atol=1e-12)
    assert found.columns[0].p_value == pytest.approx(
        acorr_ljungbox(residuals, [20])["lb_pvalue"].item(), rel=1e-6
    )
