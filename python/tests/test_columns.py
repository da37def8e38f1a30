"""A distribution for each column, against SciPy and statsmodels."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import regimes
from regimes import DataError, Model, OptionsError
from samples import run, sticky_path

# Each distribution's parameters, ordinary and extreme, and the same in SciPy.
PEERS = {
    "gaussian": (("mean", "sd"), [(1, 2), (1e6, 1e-2)], stats.norm),
    "student": (("mean", "scale", "freedom"), [(1, 2, 3), (0, 1, 150)], lambda m, s, n: stats.t(n, m, s)),
    "gamma": (
        ("mean", "sd"),
        [(3, 1), (1, 2), (100, 1)],
        lambda m, s: stats.gamma((m / s) ** 2, 0, s * s / m),
    ),
    "log-normal": (("meanlog", "sdlog"), [(1, 0.5), (-9, 2)], lambda m, s: stats.lognorm(s, 0, np.exp(m))),
    "exponential": (("mean",), [(2,), (1e-8,)], lambda m: stats.expon(0, m)),
    "weibull": (("scale", "shape"), [(2, 1.5), (1e4, 0.4), (1, 40)], lambda s, k: stats.weibull_min(k, 0, s)),
    "beta": (
        ("mean", "precision"),
        [(0.3, 8), (0.5, 1), (0.01, 1e4)],
        lambda m, p: stats.beta(m * p, (1 - m) * p),
    ),
    "von-mises": (
        ("mean", "concentration"),
        [(1, 2), (3.1, 0.3), (-2, 40), (0, 5e3)],
        lambda m, k: stats.vonmises(k, m),
    ),
    "wrapped-cauchy": (("mean", "concentration"), [(0, 0.4), (0, 0.95)], lambda _, c: stats.wrapcauchy(c)),
    "poisson": (("rate",), [(3,), (5e4,)], stats.poisson),
    "negative-binomial": (
        ("mean", "size"),
        [(5, 2), (1, 0.1), (3e3, 400)],
        lambda m, r: stats.nbinom(r, r / (r + m)),
    ),
    "bernoulli": (("probability",), [(0.3,), (0.98,)], stats.bernoulli),
}
CASES = [(name, values) for name, (_, all_values, _) in PEERS.items() for values in all_values]
ANGLES = ("von-mises", "wrapped-cauchy")


def one_regime(name, values):
    parameters = {field: [value] for field, value in zip(PEERS[name][0], values, strict=True)}
    return Model.from_arrays([1], [[1]], family="per-column", distributions=name, **parameters)


@pytest.mark.parametrize(("name", "values"), CASES)
def test_densities_residuals_and_intervals_are_scipys(name, values):
    peer, model = PEERS[name][2](*values), one_regime(name, values)
    data = peer.rvs(500, random_state=1).astype(float)
    found = model.one_step(data)
    is_discrete = isinstance(peer.dist, stats.rv_discrete)
    logs = peer.logpmf(data) if is_discrete else peer.logpdf(data)
    np.testing.assert_allclose(found.log_likelihoods, logs, rtol=1e-9, atol=1e-9)
    if name == "von-mises":
        below = stats.vonmises(values[1]).cdf((data - values[0] + np.pi) % (2 * np.pi) - np.pi)
    elif name == "wrapped-cauchy":
        below = (peer.cdf(data) + 0.5) % 1
    else:
        below = (peer.cdf(data) + peer.cdf(data - is_discrete)) / 2
    np.testing.assert_allclose(stats.norm.cdf(found.residuals[:, 0]), below, atol=1e-6)
    ahead = model.forecast(data, 1)
    if name in ANGLES:
        assert ahead.mean[0, 0] == pytest.approx(values[0])
    else:
        wanted = [peer.mean(), peer.std(), *peer.ppf([0.05, 0.95])]
        assert [own[0, 0] for own in (ahead.mean, ahead.sd, ahead.lower, ahead.upper)] == pytest.approx(
            wanted, rel=1e-6
        )


@pytest.mark.filterwarnings("ignore:.*at its limit")
@pytest.mark.parametrize(("name", "values"), CASES)
def test_draws_are_like_scipys_and_a_fit_beats_the_truth_by_chance_alone(name, values):
    model = one_regime(name, values)
    drawn, theirs = (
        model.simulate(3000, seed=1).values[:, 0],
        PEERS[name][2](*values).rvs(3000, random_state=2),
    )
    both = np.array([drawn, theirs])
    assert stats.ks_2samp(*(both % (2 * np.pi) if name in ANGLES else both)).pvalue > 1e-3
    fit = regimes.fit(drawn, regimes=1, family={0: name})
    assert fit.stopped == "converged"
    assert fit.parameters == len(values)
    assert 0 <= fit.log_likelihood - model.score(drawn) < 7


@pytest.mark.filterwarnings("ignore:.*at its limit")
@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("name", ["gaussian", "student", "gamma", "log-normal", "exponential", "weibull"])
def test_units_do_not_matter_even_to_regimes_far_apart(name, scale):
    random = np.random.default_rng(0)
    path = sticky_path(400, random)
    data = random.gamma(3, size=400) * np.where(path, 1e3, 1)
    plain, scaled = (regimes.fit(data * own, regimes=2, family={0: name}) for own in (1, scale))
    assert scaled.log_likelihood + 400 * np.log(scale) == pytest.approx(plain.log_likelihood, abs=1e-3)
    assert (scaled.model.segment(data * scale).path == path).mean() > 0.99


def test_directions_either_side_of_the_cut_are_one_regime():
    random = np.random.default_rng(0)
    path = sticky_path(600, random)
    angles = random.vonmises(np.where(path, 0, np.pi), 4)
    fit = regimes.fit(angles, family="von-mises")
    assert fit.model.regimes == 2
    assert (fit.model.segment(angles).path == path).mean() > 0.99
    assert regimes.fit(angles % (2 * np.pi), family="von-mises").log_likelihood == pytest.approx(
        fit.log_likelihood
    )
    predicted = fit.model.one_step(angles).mean[1:, 0]
    assert np.median(np.cos(predicted[path[:-1] == 0])) < -0.99


def regression_frame():
    random = np.random.default_rng(3)
    frame = pd.DataFrame({"x": random.normal(5, 2, 600), "size": random.integers(0, 30, 600)})
    mean = (frame["size"] + 1) * np.exp(0.3 * frame.x - 2)
    return frame.assign(
        people=frame["size"] + 1.0,
        cases=random.negative_binomial(3, 3 / (3 + mean)) * (random.random(600) > 0.2),
        hits=random.binomial(frame["size"], 1 / (1 + np.exp(2 - 0.5 * frame.x))),
    )


def estimates(model, data):
    return {each.parameter: each for each in model.uncertainty(data).estimates}


def test_binomial_trials_are_a_glm():
    frame = regression_frame()
    fit = regimes.fit(frame, regimes=1, family={"hits": "binomial"}, trials="size", inputs="x")
    tried = frame[frame["size"] > 0]
    peer = sm.GLM(
        np.c_[tried.hits, tried["size"] - tried.hits], sm.add_constant(tried.x), sm.families.Binomial()
    ).fit()
    effect = estimates(fit.model, frame)["effect of x"]
    assert (fit.log_likelihood, fit.aic) == pytest.approx((peer.llf, peer.aic), abs=1e-5)
    assert (effect.value, effect.standard_error) == pytest.approx((peer.params["x"], peer.bse["x"]), rel=1e-3)
    ahead = fit.model.forecast(frame, 1, future={"x": [5.0], "size": [10]})
    assert ahead.mean[0, 0] == pytest.approx(10 * peer.predict([1, 5.0])[0], rel=1e-4)
    assert (fit.model.simulate(like=frame).values[:, 0] <= frame["size"]).all()


def test_zero_inflated_counts_with_an_exposure_are_statsmodels():
    frame = regression_frame()
    fit = regimes.fit(
        frame,
        regimes=1,
        family={"cases": "negative-binomial"},
        zero_mass="cases",
        exposure="people",
        inputs="x",
    )
    peer = sm.ZeroInflatedNegativeBinomialP(frame.cases, sm.add_constant(frame.x), exposure=frame.people)
    peer = peer.fit([-1.4, -2, 0.3, 0.3], method="bfgs", maxiter=500, disp=False)
    found = estimates(fit.model, frame)
    assert (fit.log_likelihood, fit.parameters) == pytest.approx((peer.llf, 4), abs=1e-4)
    assert found["size"].value == pytest.approx(1 / peer.params["alpha"], rel=1e-3)
    assert found["effect of x"].standard_error == pytest.approx(peer.bse["x"], rel=1e-2)


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("gamma", 0, "`zero_mass`"),
        ("weibull", -1, "gaussian"),
        ("beta", 1.5, "gamma"),
        ("von-mises", 90, "radians"),
        ("negative-binomial", 0.5, "gamma"),
        ("bernoulli", 2, "binomial"),
    ],
)
def test_a_value_outside_the_support_is_named_with_what_takes_it(name, value, remedy):
    usual = [0.2, 0.7, 0.4] if name in ("gamma", "weibull", "beta") else [1, 0, 1]
    with pytest.raises(DataError, match=f'row 3, column "y": {value}.* {name} .*{remedy}'):
        regimes.fit(pd.DataFrame({"y": [*usual, value]}), regimes=1, family=name)


def test_options_that_do_not_apply_are_refused_by_column():
    frame = regression_frame()
    for options, words in [
        ({"family": {"x": "gaussian"}, "zero_mass": "x"}, '`zero_mass` for column "x" does not apply'),
        ({"family": {"hits": "binomial"}}, "its `trials`"),
        ({"family": {"x": "gaussian"}, "exposure": "people"}, "`exposure` needs"),
        ({"family": {"x": "cauchy"}}, '`family` for column "x" is "cauchy"'),
        ({"family": {"x": "gaussian"}, "order": 2}, "`order` does not apply"),
        (
            {"family": {"hits": "poisson"}, "exposure": "people", "inputs": "people"},
            "leave it out of `inputs`",
        ),
    ]:
        with pytest.raises(OptionsError, match=words):
            regimes.fit(frame, regimes=1, **options)


def test_a_constant_stretch_collapses_onto_the_floor_and_says_so():
    data = np.r_[np.full(100, 2.0), np.random.default_rng(0).gamma(9, size=300)]
    for name in ("gaussian", "gamma", "log-normal", "weibull"):
        with pytest.warns(regimes.FitWarning, match="collapsed"):
            fit = regimes.fit(data, regimes=2, family={0: name})
        assert (fit.degenerate, fit.model.segment(data).segments[1].start) == (True, 100), name


def test_student_is_an_autoregression_of_order_zero():
    data = stats.multivariate_t([0, 1], [[1, 0.6], [0.6, 1]], df=4).rvs(400, random_state=0)
    data[200:] += 5
    own = regimes.fit(data, regimes=2, family="student")
    old = regimes.fit(data, regimes=2, family="autoregressive", order=0, noise="student")
    assert (own.log_likelihood, own.parameters) == pytest.approx((old.log_likelihood, old.parameters))
    np.testing.assert_allclose(own.model.observations["scale"], old.model.observations["noise"]["scale"])


def mixed_frame(rows=400):
    random = np.random.default_rng(1)
    path = sticky_path(rows, random)
    return pd.DataFrame(
        {
            "posture": np.where(random.random(rows) < np.where(path, 0.9, 0.2), "standing", "lying"),
            "speed": random.gamma(2, np.where(path, 3, 0.3)),
            "place": np.array(["barn", "field", "yard"])[(random.integers(0, 2, rows) + path)],
        }
    )


MIXED = {"posture": "categorical", "speed": "gamma", "place": "categorical"}


def test_words_beside_numbers_serve_every_question():
    frame = mixed_frame()
    alone = regimes.fit(frame, regimes=1, family=MIXED)
    shares = [frame[name].map(frame[name].value_counts(normalize=True)) for name in ("posture", "place")]
    speed = stats.gamma.logpdf(frame.speed, *stats.gamma.fit(frame.speed, floc=0))
    assert alone.log_likelihood == pytest.approx(np.log(shares).sum() + speed.sum())

    model = regimes.fit(frame, regimes=2, family=MIXED).model
    assert pickle.loads(pickle.dumps(model)) == model
    assert (
        Model.from_arrays(model.initial, model.transitions, columns=model.columns, **model.observations)
        == model
    )
    filtered = model.filter(frame[["speed", "place", "posture"]]).probabilities
    stream = model.stream()
    pushed = [stream.push(row).probabilities[0] for row in frame.to_dict("records")]
    np.testing.assert_allclose(pushed, filtered, atol=1e-12)
    assert model.score([frame[:3], frame[3:]]) == pytest.approx(model.score(frame, lengths=[3, 397]))
    ahead = model.forecast(frame, 2).to_frame()
    np.testing.assert_allclose(ahead.filter(like="place_p_").sum(axis=1), 1)
    assert ahead.filter(like="posture_p_").shape[1] == 2
    assert (ahead.speed_mean > 0).all()
    assert set(model.simulate(200).to_frame().place) == {"barn", "field", "yard"}
    with pytest.raises(DataError, match=r'column "posture" holds symbols.*categorical'):
        regimes.fit(frame)


def test_the_command_line_reads_them_whole_and_row_by_row(tmp_path):
    frame, data, saved = mixed_frame(), tmp_path / "cow.csv", tmp_path / "model.json"
    frame.to_csv(data, index=False)
    family = ",".join(f"{column}={name}" for column, name in MIXED.items())
    run("fit", data, "--family", family, "--regimes", 2, "-o", saved, "--report", tmp_path / "page.html")
    model = Model.load(saved)
    assert model.score(regimes.read(data, model=model)) == pytest.approx(
        regimes.fit(frame, regimes=2, family=MIXED).log_likelihood
    )
    for answer in (
        run("filter", data, "--model", saved),
        run("filter", "-", "--model", saved, text=data.read_text()),
    ):
        np.testing.assert_allclose(
            pd.read_csv(io.StringIO(answer)).p_1, model.filter(frame).probabilities[:, 1], atol=1e-9
        )
    assert "place_p_yard" in run("forecast", data, "--model", saved, "--steps", 1)
    assert "A histogram under the fitted densities" in (tmp_path / "page.html").read_text()
    both = run("fit", data, "--columns", "posture,place", "--family", "categorical", "--regimes", 1)
    assert "p(yard) place" in both
    assert "p(yard) posture" not in both


def logistic(x, centre, scale):
    return stats.logistic.logpdf(x, centre, scale)


def own_gamma(x, mean, sd):
    return stats.gamma.logpdf(x, (mean / sd) ** 2, 0, sd * sd / mean)


def test_a_density_of_your_own_gets_what_the_built_in_one_gets():
    frame = mixed_frame(200)[["speed"]]
    density = regimes.Density("mine", own_gamma, {"mean": "positive", "sd": "positive"}, support="positive")
    own, known = (regimes.fit(frame, regimes=2, family=family, restarts=4) for family in (density, "gamma"))
    assert (own.log_likelihood, own.aic) == pytest.approx((known.log_likelihood, known.aic), abs=1e-4)
    errors = [estimates(fit.model, frame)["sd"].standard_error for fit in (own, known)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-2)
    np.testing.assert_allclose(
        own.model.check(frame).residuals, known.model.check(frame).residuals, atol=2e-3
    )
    assert abs(own.model.check(own.model.simulate(2000).values).columns[0].sd - 1) < 0.06
    assert pickle.loads(pickle.dumps(own.model)).score(frame) == own.model.score(frame)
    with pytest.raises(regimes.ModelError, match='"mine"'):
        Model.from_json(own.model.to_json())


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e6, 1e-2), (0, 1e8)])
def test_a_density_of_your_own_needs_no_start_in_any_units(shift, scale):
    data = shift + scale * stats.logistic.rvs(size=300, random_state=0)
    density = regimes.Density("logistic", logistic, {"centre": "real", "scale": "positive"})
    fit = regimes.fit(data, regimes=1, family=density, restarts=1)
    best = stats.logistic.fit((data - shift) / scale) * np.array(scale) + [shift, 0]
    assert fit.log_likelihood == pytest.approx(logistic(data, *best).sum(), abs=1e-4)
    np.testing.assert_allclose(
        stats.norm.cdf(fit.model.one_step(data).residuals[:, 0]), stats.logistic.cdf(data, *best), atol=1e-3
    )


def test_counts_of_your_own_and_the_errors_of_a_density():
    def geometric(x, chance):
        return x * np.log1p(-chance) + np.log(chance)

    counts = np.random.default_rng(0).geometric(0.2, 300) - 1
    model = regimes.fit(
        counts, regimes=1, family=regimes.Density("geometric", geometric, {"chance": "proportion"}, "count")
    ).model
    assert model.observations["chance"][0, 0] == pytest.approx(1 / (1 + counts.mean()), rel=1e-4)
    assert model.forecast(counts, 1).mean[0, 0] == pytest.approx(counts.mean(), rel=1e-4)
    with pytest.raises(ZeroDivisionError):
        regimes.fit(counts, family=regimes.Density("broken", lambda x, a: 1 // 0, {"a": "real"}))
    with pytest.raises(OptionsError, match="not finite"):
        regimes.fit(counts, family=regimes.Density("empty", lambda x, a: x * np.nan, {"a": "real"}))
    with pytest.raises(OptionsError, match="built-in"):
        regimes.fit(counts, family=regimes.Density("gamma", geometric, {"chance": "proportion"}, "count"))


def test_the_error_of_a_direction_does_not_depend_on_the_cut():
    angles = np.random.default_rng(0).vonmises(0, 2, 400)
    angles -= stats.circmean(angles, np.pi, -np.pi)
    wanted = 1 / np.sqrt(stats.vonmises.fit(angles, fscale=1)[0] * np.cos(angles).sum())
    turned = angles % (2 * np.pi) - np.pi
    model = regimes.fit(turned, regimes=1, family="von-mises").model
    for bootstrap, tolerance in [(None, 1e-3), (200, 0.2)]:
        mean = model.uncertainty(turned, bootstrap=bootstrap).estimates[0]
        assert mean.standard_error == pytest.approx(wanted, rel=tolerance)


@pytest.mark.parametrize(
    "family", ["gamma", "log-normal", "exponential", "weibull", "beta", "von-mises", "student"]
)
def test_short_sequences_of_uneven_lengths_give_the_fit_of_their_rows(family):
    """They are run side by side, with padding."""
    values = np.random.default_rng(0).beta(2, 5, (378, 1))
    options = {"regimes": 1, "family": {"*": family}, "tolerance": 1e-12}
    apart, joined = regimes.fit(values, list(range(1, 28)), **options), regimes.fit(values, **options)
    assert apart.log_likelihood == pytest.approx(joined.log_likelihood, abs=1e-5)
