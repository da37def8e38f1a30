"""Switching state-space models. One regime is statsmodels' Kalman filter and smoother."""

import runpy

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import regimes
from regimes import Model
from samples import ROOT, two_levels

EXACT = {"gaussians": 64, "smoother": "parallel"}


def systems(count):
    """Three hidden dimensions and two columns, with no zero anywhere."""
    random = np.random.default_rng(0)

    def covariances(size):
        factors = random.normal(size=(count, size, size))
        return factors @ factors.transpose(0, 2, 1) + 0.2 * np.eye(size)

    return {
        "dynamics": 0.9 * np.linalg.qr(random.normal(size=(count, 3, 3)))[0],
        "drift": random.normal(size=(count, 3)),
        "dynamics_covariance": covariances(3),
        "loading": random.normal(size=(count, 2, 3)),
        "offset": random.normal(size=(count, 2)),
        "covariance": covariances(2),
        "initial_mean": random.normal(size=(count, 3)),
        "initial_covariance": covariances(3),
    }


@pytest.fixture
def model():
    chain = [0.5, 0.5], [[0.9, 0.1], [0.2, 0.8]]
    return Model.from_arrays(*chain, family="state-space", columns=["a", "b"], **systems(2))


@pytest.fixture
def values(model):
    values = model.simulate(60, seed=1).values.copy()
    values[0, 0] = values[3] = values[20:25, 1] = values[-1] = np.nan
    return values


@pytest.mark.parametrize("smoother", ["sequential", "parallel"])
def test_one_regime_is_the_kalman_filter_and_smoother(values, smoother):
    own, peer = {name: part[0] for name, part in systems(1).items()}, KalmanSmoother(2, 3, tolerance=0)
    peer.bind(values)
    peer["transition"], peer["state_intercept"] = own["dynamics"], own["drift"]
    peer["selection"], peer["state_cov"] = np.eye(3), own["dynamics_covariance"]
    peer["design"], peer["obs_intercept"], peer["obs_cov"] = own["loading"], own["offset"], own["covariance"]
    peer.initialize_known(own["initial_mean"], own["initial_covariance"])
    expected = peer.smooth()

    model = Model.from_arrays([1], [[1]], family="state-space", **systems(1))
    assert model.score(values) == pytest.approx(expected.llf, rel=1e-11)
    for found, mean, covariance in [
        (model.filter(values), expected.filtered_state.T, expected.filtered_state_cov.T),
        (model.smooth(values, smoother=smoother), expected.smoothed_state.T, expected.smoothed_state_cov.T),
    ]:
        assert found.exact
        assert_allclose(found.state.mean, mean, atol=1e-9)
        assert_allclose(found.state.covariance, covariance, atol=1e-9)
        assert_allclose(found.state.sd**2, np.einsum("tii->ti", covariance), atol=1e-9)
        assert_allclose(found.state.signal, mean @ own["loading"].T + own["offset"], atol=1e-9)
        variance = np.einsum("vi,tij,vj->tv", own["loading"], covariance, own["loading"])
        assert_allclose(found.state.signal_sd**2, variance, atol=1e-9)


def test_the_regimes_states_mix_to_the_overall_one(model, values):
    found = model.smooth(values)
    state, weights = found.state, found.probabilities
    assert_allclose(np.einsum("ts,tsh->th", weights, state.regime_mean), state.mean, atol=1e-10)
    apart = state.regime_mean - state.mean[:, None]
    spread = state.regime_covariance + apart[..., None] * apart[..., None, :]
    assert_allclose(np.einsum("ts,tsij->tij", weights, spread), state.covariance, atol=1e-10)
    assert not state.regime_covariance.flags.owndata


@pytest.mark.filterwarnings("ignore:.*wanders like a random walk:regimes.FitWarning")
def test_every_result_says_whether_it_is_exact(model, values):
    questions = {"filter": {}, "smooth": {}, "segment": {}, "sample": {}, "boundaries": {}}
    for name, more in (questions | {"age": {"longest": 2}, "time_left": {"longest": 2}}).items():
        assert not getattr(model, name)(values, **more).exact
        assert getattr(model, name)(values[:5], **more, **EXACT).exact
        assert getattr(two_levels(), name)(values[:, 0], **more).exact
    with pytest.warns(regimes.ApproximationWarning, match="gaussians"):
        model.score(values)
    assert regimes.changepoints(values).exact
    assert two_levels().smooth([1.0]).state is two_levels().sample([1.0]).states is None


def test_drawn_states_have_the_smoothed_moments(model, values):
    drawn, state = model.sample(values[:5], draws=4000, **EXACT), model.smooth(values[:5], **EXACT).state
    assert_allclose((drawn.states.mean(axis=1) - state.mean) / state.sd, 0, atol=0.07)
    assert_allclose(drawn.states.std(axis=1), state.sd, rtol=0.07)
    few = model.sample(values, draws=2)
    assert_array_equal(few.to_frame()["draw_1_state_2"], few.states[:, 1, 2])
    assert model.sample(values[:0], draws=2).states.shape == (0, 2, 3)
    assert model.smooth(values[:0]).state.signal.shape == (0, 2)


def test_the_frame_and_the_plot_hold_the_signal(model, values):
    found = model.smooth(values)
    frame, state = found.to_frame(), found.state
    arrays = {"state": state.mean, "state_sd": state.sd, "signal": state.signal, "signal_sd": state.signal_sd}
    for prefix, array in arrays.items():
        assert_array_equal(frame.filter(regex=rf"^{prefix}_\d"), array)
    panel = found.plot().axes[1]
    assert_array_equal(panel.lines[-1].get_ydata(), state.signal[:, 1])
    top = panel.collections[-1].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((state.signal + 2 * state.signal_sd)[:, 1].max())
    pyplot.close("all")


@pytest.mark.parametrize(
    "form",
    [
        np.ma.masked_invalid,
        lambda row: [None if np.isnan(cell) else cell for cell in row],
        lambda row: {"b": row[1], "note": "text", "a": row[0]},
        lambda row: pd.Series(row[::-1], index=["b", "a"]),
        pd.Series,
    ],
)
def test_a_stream_gives_the_rows_of_the_filter(model, values, form):
    stream, whole = model.stream(gaussians=2), model.filter(values, gaussians=2)
    answers = [stream.push(form(row)) for row in values]
    assert_allclose(pd.concat([answer.to_frame() for answer in answers]), whole.to_frame(), atol=1e-12)
    assert answers[-1].log_likelihood == pytest.approx(whole.log_likelihood)
    assert (answers[0].exact, answers[-1].exact) == (True, False)


def test_a_refused_row_leaves_the_stream_as_it_was(model):
    stream = model.stream()
    for row in [[1], [1, np.inf], ["x", "y"], "x", [[1, 2]], {"a": 1}, [1, 1e200], []]:
        with pytest.raises(regimes.DataError):
            stream.push(row)
    assert stream.push([1, 2]).log_likelihood == model.filter([[1, 2]]).log_likelihood


def test_arrays_go_out_and_come_back(model):
    assert_array_equal(model.observations["loading"], systems(2)["loading"])
    assert (
        Model.from_arrays(model.initial, model.transitions, columns=["a", "b"], **model.observations) == model
    )
    ones = dict.fromkeys(
        ["dynamics", "dynamics_covariance", "loading", "covariance", "initial_covariance"], (1,)
    )
    level = Model.from_arrays([1], [[1]], family="state-space", initial_mean=[0], **ones)
    assert level.stream().push(4).state.mean.tolist() == [[2]]


def test_the_nile_has_the_published_variances():
    """Durbin and Koopman's local level has 15099 and 1469.1. They start from a diffuse state."""
    flow = pd.read_csv(ROOT / "examples/data/nile.csv", index_col="year")
    fit = regimes.fit(flow, regimes=1, family="state-space", structure="local-level", tolerance=1e-10)
    found = fit.model.observations
    assert found["covariance"].item() == pytest.approx(15099, rel=0.01)
    assert found["dynamics_covariance"].item() == pytest.approx(1469.1, rel=0.05)
    assert fit.exact
    assert "local-level state-space with 1 hidden dimension" in repr(fit)
    assert Model.from_arrays([1], [[1]], columns=["flow"], **found) == fit.model


@pytest.mark.filterwarnings("ignore::regimes.FitWarning", "ignore::regimes.ApproximationWarning")
def test_the_options_reach_the_fit(values):
    options = {"family": "state-space", "states": 3, "share": "loading,noise", "gaussians": 2}
    estimator = regimes.Estimator(**options, regimes=2, restarts=1, max_iterations=3).fit(values)
    found = estimator.model_.observations
    assert found["loading"].shape == (2, 2, 3)
    assert_array_equal(*found["loading"])
    assert_array_equal(*found["covariance"])
    assert estimator.score(values) == pytest.approx(estimator.fit_.log_likelihood, rel=1e-12)
    assert "approximate; see `gaussians`" in repr(estimator.fit_)


@pytest.mark.filterwarnings("ignore:EM is approximate:regimes.FitWarning")
def test_the_tracking_example_finds_the_turns_and_the_path(tmp_path):
    found = runpy.run_path(str(ROOT / "examples/tracking.py"))["main"](tmp_path / "tracking.png")
    assert found["error with two regimes"] < 0.85 * found["error with one regime"]
    assert found["error with two regimes"] < 0.4 * found["error of the readings"]
    assert found["share of rows in the right regime"] > 0.85
    assert (tmp_path / "tracking.png").read_bytes().startswith(b"\x89PNG")
    pyplot.close("all")
