"""Each package's way to do the four operations.

A call returns a log-likelihood, T × S probabilities (or T × H states), a path, or the transitions, locations
and covariances after EM. Priors are switched off, so that every EM is maximum likelihood. Each function
imports its own package, so a process loads only the one that it times.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import regimes
from workloads import EM_ITERATIONS, Workload, start_of

Calls = dict[str, Callable[[], Any]]

warnings.simplefilter("ignore", regimes.ApproximationWarning)
# The models with 256 regimes repeat four levels on purpose.
warnings.filterwarnings("ignore", "regimes .* are the same", regimes.FitWarning)


def learned(model: regimes.Model) -> tuple[Any, Any, Any]:
    """The transitions, the means or else the lag coefficients, and the covariances."""
    parameters = model.observations
    if model.family == "autoregressive":
        return model.transitions, parameters["coefficients"], parameters["noise"]["covariance"]
    return model.transitions, parameters["mean"], parameters["covariance"]


def ours(workload: Workload, threads: int, as_list: bool = False) -> Calls:
    model, start = workload.model, start_of(workload.model)
    data = (
        (np.split(workload.values, workload.sequences),) if as_list else (workload.values, workload.lengths)
    )
    steps = {"max_iterations": EM_ITERATIONS, "tolerance": 0}

    def em() -> Any:
        fit = regimes.fit(*data, init=start, threads=threads, **steps)
        if fit.iterations != EM_ITERATIONS:
            raise RuntimeError(f"EM stopped after {fit.iterations} iterations: {fit.stopped}")
        return learned(fit.model)

    def smooth() -> Any:
        found = model.smooth(*data, threads=threads)
        return found.probabilities if found.state is None else found.state.mean

    calls = {
        "score": lambda: model.score(*data, threads=threads),
        "smooth": smooth,
        "path": lambda: model.segment(*data, threads=threads).path,
        "EM": em,
    }
    return {operation: calls[operation] for operation in workload.operations}


def hmmlearn(workload: Workload, threads: int, implementation: str) -> Calls:
    from hmmlearn.hmm import GaussianHMM

    data = (workload.values, workload.lengths)
    # With one column the two are the same model, and "diag" is the faster.
    kind = "diag" if workload.values.shape[1] == 1 else "full"
    settings = {"n_iter": EM_ITERATIONS, "tol": -np.inf, "init_params": "", "covars_prior": 0}

    def converted(model: regimes.Model) -> Any:
        peer = GaussianHMM(model.regimes, kind, implementation=implementation, **settings)
        peer.transmat_, peer.means_, covariances = learned(model)
        peer.startprob_, peer.covars_ = model.initial, covariances[:, 0] if kind == "diag" else covariances
        return peer

    peer, start = converted(workload.model), start_of(workload.model)

    def em() -> Any:
        fitted = converted(start).fit(*data)
        return fitted.transmat_, fitted.means_, fitted.covars_

    return {
        "score": lambda: peer.score(*data),
        "smooth": lambda: peer.predict_proba(*data),
        "path": lambda: peer.predict(*data),
        "EM": em,
    }


def dynamax(workload: Workload, threads: int) -> Calls:
    """Compiled ahead, in f64, with the data already on the device. Each call waits for its result."""
    import jax

    jax.config.update("jax_enable_x64", True)
    peer, parameters, properties = _dynamax_model(workload.model)
    start = _dynamax_model(start_of(workload.model))[1]
    data = (workload.values, None)
    if workload.model.family == "autoregressive":
        data = _lagged(workload)
    elif workload.sequences > 1:
        data = (workload.values.reshape(workload.sequences, -1, workload.values.shape[1]), None)
    data = jax.device_put(data)

    def batched(call: Callable[..., Any]) -> Callable[..., Any]:
        return jax.vmap(call, (None, 0, 0)) if workload.sequences > 1 else call

    def em(parameters: Any, values: Any, lags: Any) -> Any:
        # These degrees of freedom make the covariances' prior flat. They are accepted only as a traced value.
        peer.emission_component.emission_prior_df = jax.numpy.negative(values.shape[-1] + 2.0)
        fitted = peer.fit_em(parameters, properties, values, lags, num_iters=EM_ITERATIONS, verbose=False)[0]
        location = fitted.emissions.means if lags is None else fitted.emissions.weights
        return fitted.transitions.transition_matrix, location, fitted.emissions.covs

    def compiled(call: Callable[..., Any], parameters: Any) -> Callable[[], Any]:
        program = jax.jit(call).lower(parameters, *data).compile()
        return lambda: jax.block_until_ready(program(parameters, *data))

    return {
        "score": compiled(lambda *given: batched(peer.marginal_log_prob)(*given).sum(), parameters),
        "smooth": compiled(batched(lambda *given: peer.smoother(*given).smoothed_probs), parameters),
        "path": compiled(batched(peer.most_likely_states), parameters),
        "EM": compiled(em, start),
    }


def _dynamax_model(model: regimes.Model) -> tuple[Any, Any, Any]:
    import jax
    from dynamax.hidden_markov_model import GaussianHMM, LinearAutoregressiveHMM

    transitions, location, covariances = jax.device_put(learned(model))
    given = {"initial_probs": jax.device_put(model.initial), "transition_matrix": transitions}
    given["emission_covariances"] = covariances
    # A concentration of exactly 1 makes the mode of an unseen transition NaN.
    flat = {"initial_probs_concentration": 1 + 1e-12, "transition_matrix_concentration": 1 + 1e-12}
    if model.family == "autoregressive":
        peer = LinearAutoregressiveHMM(model.regimes, 1, num_lags=location.shape[1], **flat)
        given["emission_weights"] = location.reshape(model.regimes, 1, -1)
        given["emission_biases"] = jax.device_put(model.observations["intercept"])
    else:
        flat |= {"emission_prior_concentration": 1e-12, "emission_prior_scale": 1e-12}
        peer = GaussianHMM(model.regimes, location.shape[1], **flat)
        given["emission_means"] = location
    return peer, *peer.initialize(**given)


def _lagged(workload: Workload) -> tuple[Any, Any]:
    """The rows that have all their lags, and those lags, nearest first."""
    values, order = workload.values, workload.model.observations["order"]
    return values[order:], np.hstack([values[order - lag : -lag] for lag in range(1, order + 1)])


def statsmodels(workload: Workload, threads: int) -> Calls:
    """`MarkovRegression` on the lags; `MarkovAutoregression` is another model. It has no most likely path."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    values, lags = _lagged(workload)
    count = workload.model.regimes
    peer = MarkovRegression(values[:, 0], count, exog=lags, switching_variance=True)

    def packed(model: regimes.Model) -> Any:
        transitions, coefficients, variances = learned(model)
        parts = [transitions.T[:-1], model.observations["intercept"], coefficients[:, :, 0, 0].T, variances]
        return np.concatenate([part.ravel() for part in parts])

    parameters, start = packed(workload.model), packed(start_of(workload.model))

    def em() -> Any:
        # The public `fit` would go on to a quasi-Newton search.
        fitted = start
        for _ in range(EM_ITERATIONS):
            fitted = peer._em_iteration(fitted)[1]
        coefficients = fitted[count * count : -count].reshape(-1, count).T
        return peer.regime_transition_matrix(fitted)[:, :, 0].T, coefficients, fitted[-count:]

    return {
        "score": lambda: peer.loglike(parameters),
        "smooth": lambda: peer.smooth(parameters, return_raw=True).smoothed_marginal_probabilities.T,
        "EM": em,
    }


def kalman(workload: Workload, threads: int) -> Calls:
    """statsmodels, asked for the state's mean and covariance alone.

    A tolerance of 0 turns off its steady-state shortcut, which no switching model can take.
    """
    from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, SMOOTHER_STATE_COV, KalmanSmoother

    own = {name: part[0] for name, part in workload.model.observations.items() if np.ndim(part)}
    columns, size = own["loading"].shape
    peer = KalmanSmoother(columns, size, tolerance=0, smoother_output=SMOOTHER_STATE | SMOOTHER_STATE_COV)
    peer.bind(workload.values)
    peer["transition"], peer["state_cov"] = own["dynamics"], own["dynamics_covariance"]
    peer["design"], peer["obs_cov"], peer["selection"] = own["loading"], own["covariance"], np.eye(size)
    peer.initialize_known(own["initial_mean"], own["initial_covariance"])
    return {"score": peer.loglike, "smooth": lambda: peer.smooth().smoothed_state.T}


def filterpy(workload: Workload, threads: int) -> Calls:
    """The interacting multiple model filter, which merges before each update. It has no smoother."""
    from filterpy.kalman import IMMEstimator, KalmanFilter

    model, parts = workload.model, workload.model.observations

    def converted(regime: int) -> Any:
        peer = KalmanFilter(*parts["loading"][regime].T.shape)
        peer.F, peer.Q = parts["dynamics"][regime], parts["dynamics_covariance"][regime]
        peer.H, peer.R = parts["loading"][regime], parts["covariance"][regime]
        peer.x, peer.P = parts["initial_mean"][regime].copy(), parts["initial_covariance"][regime].copy()
        return peer

    def score() -> float:
        peer = IMMEstimator(list(map(converted, range(model.regimes))), model.initial, model.transitions)
        total = 0.0
        for row in workload.values:
            predicted = peer.cbar.copy()
            peer.update(row)
            total += np.log(predicted @ peer.likelihood)
            peer.predict()
        return total

    return {"score": score}


CONTENDERS: dict[str, Callable[[Workload, int], Calls]] = {
    "regimes": ours,
    "regimes list": partial(ours, as_list=True),
    "hmmlearn scaling": partial(hmmlearn, implementation="scaling"),
    "hmmlearn log": partial(hmmlearn, implementation="log"),
    "dynamax": dynamax,
    "statsmodels": statsmodels,
    "statsmodels Kalman": kalman,
    "filterpy": filterpy,
}
