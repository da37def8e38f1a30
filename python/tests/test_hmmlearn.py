"""The models that hmmlearn shares with this package give the same answers and the same EM steps."""

import numpy as np
import pytest
from hmmlearn import hmm, vhmm
from numpy.testing import assert_allclose, assert_array_equal

import regimes
from samples import COVARIANCES, MEANS

LENGTHS = [150, 1, 2, 247]
STEPS = 5
# No priors, no starting guess and no early stop: plain maximum-likelihood steps.
PLAIN = {"n_iter": STEPS, "tol": -np.inf, "init_params": ""}
VARIANCES = COVARIANCES.diagonal(axis1=1, axis2=2)
BY_KIND = {"full": COVARIANCES, "diag": VARIANCES, "spherical": VARIANCES[:, 0], "tied": COVARIANCES[0]}


def with_parameters(peer, **parameters):
    peer.startprob_ = np.array([0.5, 0.3, 0.2])
    peer.transmat_ = np.array([[0.8, 0.15, 0.05], [0, 0.9, 0.1], [0.2, 0.1, 0.7]])
    for name, value in parameters.items():
        setattr(peer, name, np.array(value))
    return peer


def gaussian(kind):
    return with_parameters(
        hmm.GaussianHMM(3, kind, covars_prior=0, **PLAIN), means_=MEANS, covars_=BY_KIND[kind]
    )


def mixture(kind):
    covariances = COVARIANCES if kind == "tied" else np.stack([BY_KIND[kind], 2 * BY_KIND[kind]], axis=1)
    return with_parameters(
        hmm.GMMHMM(3, 2, covariance_type=kind, **PLAIN),
        weights_=[[0.3, 0.7], [0.5, 0.5], [0.6, 0.4]],
        means_=np.stack([MEANS, MEANS + 2], axis=1),
        covars_=covariances,
    )


def categorical():
    emissions = [[0.7, 0.1, 0.1, 0.1], [0.1, 0.6, 0.3, 0], [0.1, 0.1, 0.2, 0.6]]
    return with_parameters(hmm.CategoricalHMM(3, **PLAIN), emissionprob_=emissions)


def poisson():
    return with_parameters(hmm.PoissonHMM(3, **PLAIN), lambdas_=[[1.0, 4], [5, 5], [12, 2]])


PEERS = {
    **{f"gaussian-{kind}": lambda kind=kind: gaussian(kind) for kind in BY_KIND},
    **{f"mixture-{kind}": lambda kind=kind: mixture(kind) for kind in BY_KIND},
    "categorical": categorical,
    "poisson": poisson,
}


def assert_same_answers(peer, values):
    model = regimes.Model.from_hmmlearn(peer)
    assert model.score(values, LENGTHS) == pytest.approx(peer.score(values, LENGTHS), rel=1e-12)
    assert_allclose(
        model.smooth(values, LENGTHS).probabilities, peer.predict_proba(values, LENGTHS), atol=1e-10
    )
    found, (log_probability, path) = model.segment(values, LENGTHS), peer.decode(values, LENGTHS)
    assert found.log_probability == pytest.approx(log_probability, rel=1e-12)
    assert_array_equal(found.path, path)
    # Smoothing the last row of a prefix is filtering.
    assert_allclose(model.filter(values).probabilities[76], peer.predict_proba(values[:77])[-1], atol=1e-10)


@pytest.mark.parametrize("name", PEERS)
def test_answers_agree_before_and_after_the_peer_is_fitted(name):
    peer = PEERS[name]()
    values = PEERS[name]().sample(sum(LENGTHS), random_state=0)[0]
    assert regimes.Model.from_hmmlearn(peer).regimes == 3
    assert_same_answers(peer, values)
    assert_same_answers(peer.set_params(n_iter=2).fit(values, LENGTHS), values)


def stepped(peer, steps):
    values = peer.sample(sum(LENGTHS), random_state=1)[0]
    start = regimes.Model.from_hmmlearn(peer)
    fit = regimes.fit(values, LENGTHS, init=start, max_iterations=steps, tolerance=0)
    peer.set_params(n_iter=steps).fit(values, LENGTHS)
    assert_allclose(fit.model.initial, peer.startprob_, atol=1e-9)
    assert_allclose(fit.model.transitions, peer.transmat_, atol=1e-9)
    return fit, start, values


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
@pytest.mark.parametrize("name", ["gaussian-full", "gaussian-diag", "categorical", "poisson"])
def test_em_steps_agree(name):
    peer = PEERS[name]()
    fit, _, values = stepped(peer, STEPS)
    assert (fit.iterations, fit.stopped) == (STEPS, "iteration-limit")
    assert_allclose(fit.trace, [*list(peer.monitor_.history)[1:], peer.score(values, LENGTHS)], rtol=1e-11)
    theirs = {"mean": "means_", "covariance": "covars_", "probabilities": "emissionprob_", "rate": "lambdas_"}
    learned = theirs.keys() & fit.model.observations.keys()
    assert learned
    for parameter in learned:
        assert_allclose(fit.model.observations[parameter], getattr(peer, theirs[parameter]), atol=1e-8)


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_a_mixture_step_agrees():
    peer = mixture("full")
    fit, start, _ = stepped(peer, 1)
    learned = fit.model.observations
    assert_allclose(learned["weights"], peer.weights_, atol=1e-9)
    assert_allclose(learned["components"]["mean"], peer.means_, atol=1e-9)
    # hmmlearn takes a mixture's covariances about the old means.
    shift = peer.means_ - start.observations["components"]["mean"]
    about_old_means = learned["components"]["covariance"] + shift[..., :, None] * shift[..., None, :]
    assert_allclose(about_old_means, peer.covars_, atol=1e-8)


def test_a_peer_fitted_to_single_precision_converts(values):
    peer = hmm.GaussianHMM(2, "full", random_state=0).fit(
        np.hstack([values, values[::-1]]).astype(np.float32)
    )
    data = np.hstack([values, values[::-1]])
    assert regimes.Model.from_hmmlearn(peer).score(data) == pytest.approx(peer.score(data), rel=1e-6)


def test_unfitted_and_other_models_are_refused():
    with pytest.raises(regimes.ModelError, match="fit the hmmlearn model first"):
        regimes.Model.from_hmmlearn(hmm.GaussianHMM(2))
    with pytest.raises(regimes.ModelError, match="VariationalGaussianHMM cannot be converted"):
        regimes.Model.from_hmmlearn(vhmm.VariationalGaussianHMM(2))
