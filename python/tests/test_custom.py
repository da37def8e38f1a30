"""Likelihoods that the caller computes, against the built-in families and enumeration."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import betaln, logsumexp
from scipy.stats import norm

import regimes
from regimes import CustomModel, Model

MARKOV = {"initial": [0.3, 0.7], "transitions": [[0.9, 0.1], [0.2, 0.8]], "names": ["low", "high"]}
SWITCHES = {"initial": [0.3, 0.7], "transitions": [[0.1, 0.9], [0.8, 0.2]]}
BOUNDED = [{"family": "poisson", "min": 2, "max": 90, "rate": 9}, {"family": "uniform", "min": 1, "max": 7}]
CHAINS = {
    "markov": MARKOV,
    "bounded": SWITCHES | {"durations": BOUNDED},
    "mixed": SWITCHES | {"durations": [{"family": "geometric", "min": 3, "probability": 0.1}, BOUNDED[1]]},
}


def densities(values):
    return np.nan_to_num(norm.logpdf(values, [0, 2]))


def sums_of_densities(values):
    sums = np.vstack([[0, 0], densities(values).cumsum(axis=0)])
    return lambda regime, starts, ends: sums[ends, regime] - sums[starts, regime]


def coins(values):
    heads = np.r_[0, values[:, 0].cumsum()]

    def log_likelihood(regime, starts, ends):
        count = heads[ends] - heads[starts]
        return betaln(1 + count, 1 + ends - starts - count)

    return log_likelihood


@pytest.fixture(params=CHAINS)
def chain(request):
    return CHAINS[request.param]


@pytest.fixture(params=["rows", "segments"])
def pair(request, chain):
    """A built-in model and its data, and the same as a custom one."""
    known = Model.from_arrays(**chain, mean=[0, 2], covariance=[1, 1])
    values = known.simulate(300, seed=2).values.copy()
    values[[5, 200]] = np.nan
    if request.param == "rows":
        return known, values, CustomModel(**chain), densities(values)
    return known, values, CustomModel(**chain, segments=sums_of_densities), values


def test_every_answer_is_that_of_the_built_in_family(pair):
    known, values, custom, data = pair
    lengths = [130, 0, 1, 169]
    assert custom.score(data, lengths) == pytest.approx(known.score(values, lengths), abs=1e-9)
    for question, field in [
        ("filter", "probabilities"),
        ("smooth", "change"),
        ("segment", "path"),
        ("boundaries", "ends"),
    ]:
        found, wanted = getattr(custom, question)(data, lengths), getattr(known, question)(values, lengths)
        assert_allclose(getattr(found, field), getattr(wanted, field), atol=1e-9)
    shares = custom.sample(data, lengths, draws=2000).paths.mean(axis=1)
    assert_allclose(shares, known.smooth(values, lengths).probabilities[:, 1], atol=0.05)


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_the_chain_is_learned_as_with_fixed_observations(pair):
    known, values, custom, data = pair
    found = regimes.fit(data, init=custom, max_iterations=20, tolerance=0)
    wanted = regimes.fit(values, init=known, fix="observations", max_iterations=20, tolerance=0)
    assert found.log_likelihood == pytest.approx(wanted.log_likelihood, abs=1e-6)
    assert found.log_likelihood > custom.score(data) + 0.5
    assert_allclose(found.model.mean_durations, wanted.model.mean_durations, rtol=1e-4)
    assert (found.parameters, found.model.names) == (wanted.parameters, known.names)
    assert found.model.score(data) == pytest.approx(found.log_likelihood)
    assert pickle.loads(pickle.dumps(found.model)) == found.model != custom != known
    assert "2 regimes, custom" in repr(found)


def test_rows_that_depend_on_each_other_agree_with_enumeration():
    flips = np.array([0, 0, 0, 1, 0, 1, 1, 1, 1.0])
    durations = {"start": "fresh", "regimes": [{"family": "geometric", "min": 1, "probability": 0.2}]}
    weights = []
    for cuts in map(np.array, itertools.product([0, 1], repeat=8)):
        edges = np.flatnonzero(np.r_[1, cuts, 1])
        weights.append(
            np.log(np.where(cuts, 0.2, 0.8)).sum() + coins(flips[:, None])(0, edges[:-1], edges[1:]).sum()
        )
    assert CustomModel([1], [[1]], durations=durations, segments=coins).score(flips) == pytest.approx(
        logsumexp(weights)
    )


def test_the_function_gets_large_batches_of_possible_segments(chain):
    calls = []

    def counted(values):
        function = sums_of_densities(values)
        return lambda *arguments: calls.append(arguments) or function(*arguments)

    values = np.random.default_rng(0).normal(size=3000)
    CustomModel(**chain, segments=counted).smooth(values, lengths=[2500, 500], candidates=20)
    assert len(calls) <= 2 * 3000 / 32
    for regime, starts, ends in calls:
        assert ((starts < ends) & (ends <= np.where(starts < 2500, 2500, 3000))).all()
        assert (ends - starts).max() <= (
            chain["durations"][regime].get("max", 3000) if "durations" in chain else 3000
        )


def test_threads_change_no_bit():
    model = CustomModel(**CHAINS["bounded"], segments=sums_of_densities)
    sequences = list(np.random.default_rng(0).normal(size=(40, 500)))
    assert_array_equal(*(model.smooth(sequences, threads=threads).probabilities for threads in (1, 3)))


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, regimes.ImpossibleDataError])
def test_an_exception_comes_back_as_itself(kind):
    error, calls = kind("mine"), []

    def failing(regime, starts, ends):
        calls.append(starts.max() > 100)
        if calls[-1]:
            raise error
        return np.zeros(len(starts))

    model = CustomModel(**MARKOV, segments=lambda values: failing)
    for ask in (model.score, model.smooth, model.sample, lambda data: regimes.fit(data, init=model)):
        calls.clear()
        with pytest.raises(kind) as caught:
            ask(np.zeros(300))
        assert (caught.value, caught.value.__context__, sum(calls)) == (error, None, 1)
        assert caught.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda regime, starts, ends: np.where((starts == 3) & (ends == 5), np.nan, 0),
            "rows 3:5: .* is nan",
        ),
        (lambda regime, starts, ends: starts + np.inf, "is inf"),
        (lambda regime, starts, ends: 0.0, "give one number for each"),
        (lambda regime, starts, ends: None, "give one number for each"),
        (np.zeros(3), "return a function"),
    ],
)
def test_a_bad_answer_is_named(function, message):
    with pytest.raises(regimes.RegimesError, match=message):
        CustomModel(**MARKOV, segments=lambda values: function).score(np.zeros(8))


def test_minus_infinity_rules_out_and_nan_is_refused():
    model = CustomModel(**MARKOV)
    logs = pd.DataFrame([[0, -np.inf], [-np.inf, 0]], index=["a", "b"])
    assert model.score(logs) == pytest.approx(np.log(0.3 * 0.1))
    assert model.segment(logs).to_frame()["name"].to_dict() == {"a": "low", "b": "high"}
    assert model.score([[-np.inf, -np.inf]]) == -np.inf
    for bad in (np.nan, np.inf):
        with pytest.raises(regimes.DataError, match=f"row 1: .* regime 0 is {bad}") as caught:
            model.smooth([[0, 0], [bad, 0]])
        assert caught.value.row == 1
    with pytest.raises(regimes.DataError, match="3 column"):
        model.score(np.zeros((2, 3)))


def test_what_needs_the_likelihood_itself_is_refused(tmp_path):
    model = CustomModel(**MARKOV)
    for call in (
        lambda: model.save(tmp_path / "model.json"),
        lambda: model.simulate(5),
        lambda: model.network(3),
    ):
        with pytest.raises(regimes.ModelError, match="cannot be"):
            call()
    assert not list(tmp_path.iterdir())
    with pytest.raises(regimes.ModelError, match="initial: sums to"):
        CustomModel([0.5, 0.6], np.eye(2))
