"""Single effects, factors, cycles, priors on effects, named moves, tracks, and advice."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats

import regimes
from regimes import DataError, FitWarning, Model, OptionsError
from samples import ROOT, run, sticky_path

ROWS = 400


@pytest.fixture
def frame():
    random = np.random.default_rng(0)
    path = sticky_path(ROWS, random)
    x, z = random.normal(3, 2, (2, ROWS))
    weather = random.choice(["dry", "rain", "snow"], ROWS)
    odds = 0.8 * (x - 3) + np.where(path, 1, -1) * 0.5 * (z - 3)
    return pd.DataFrame(
        {
            "date": pd.date_range("2020-01-01", periods=ROWS, freq="h"),
            "path": path,
            "x": x,
            "z": z,
            "weather": weather,
            "y": 4 * path + 2 * odds + (weather == "rain") + random.normal(size=ROWS),
            "w": 0.5 * z + random.normal(size=ROWS),
            "count": random.poisson(np.exp(1 + 0.4 * odds)),
            "choice": (random.random(ROWS) < special.expit(odds)).astype(float),
        }
    )


def effects_of(model):
    """For each regime, those of x and z on the first column."""
    described = [dict(model._native.describe(regime)) for regime in range(model.regimes)]
    return np.array(
        [[next(v for k, v in own.items() if f"of {name}" in k) for name in "xz"] for own in described]
    )


@pytest.mark.parametrize(
    ("column", "family", "peer"),
    [
        ("y", "gaussian", sm.families.Gaussian()),
        ("y", {"y": "gaussian"}, sm.families.Gaussian()),
        ("count", "poisson", sm.families.Poisson()),
        ("choice", "categorical", sm.families.Binomial()),
        ("choice", "bernoulli", sm.families.Binomial()),
    ],
)
def test_with_labels_one_shared_effect_is_a_regression_with_one_interaction(frame, column, family, peer):
    share = ["effects.x", "noise"] if column == "y" else ["effects.x"]
    data = frame[[column, "x", "z", "path"]]
    options = {"family": family, "inputs": ["x", "z"], "labels": "path", "tolerance": 1e-13}
    fit = regimes.fit(data, share=share, **options)
    design = np.c_[frame.x, frame.z * (1 - frame.path), frame.z * frame.path, frame.path, np.ones(ROWS)]
    wanted = sm.GLM(frame[column], design, peer).fit()
    x, first, second = wanted.params.iloc[:3]
    np.testing.assert_allclose(effects_of(fit.model), [[x, first], [x, second]], rtol=1e-4)
    assert fit.parameters == 3 + 5 + (column == "y")
    errors = [
        own.standard_error
        for own in fit.model.uncertainty(data, labels="path").estimates
        if "of x" in own.parameter
    ]
    assert errors == pytest.approx([wanted.bse.iloc[0]] * 2, rel=0.02)


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
@pytest.mark.parametrize(
    "family",
    ["gaussian", "student", "mixture", "autoregressive", "hamilton", "trend", "template", "state-space"],
)
def test_every_family_holds_or_shares_one_effect_while_another_moves(frame, family):
    data = frame[["y", "x", "z"]][:150]
    start = regimes.fit(data, regimes=2, family=family, inputs=["x", "z"], restarts=1, max_iterations=2)
    held, shared = (
        regimes.fit(data, init=start.model, max_iterations=3, **{option: "effects.x"})
        for option in ("fix", "share")
    )
    before, after, tied = (effects_of(fit.model) for fit in (start, held, shared))
    assert (after[:, 0] == before[:, 0]).all()
    assert (after[:, 1] != before[:, 1]).any()
    assert tied[0, 0] == tied[1, 0]
    assert tied[0, 1] != tied[1, 1]
    each = 2 if family == "mixture" else 1
    free = regimes.fit(data, init=start.model, max_iterations=3).parameters
    assert (held.parameters, shared.parameters) == (free - 2 * each, free - each)


def test_one_columns_parameter_is_shared_alone(frame):
    family = {"y": "gaussian", "w": "gaussian"}
    sd = regimes.fit(frame, family=family, labels="path", share="sd.w").model.observations["sd"]
    pooled = (frame.w - frame.groupby("path").w.transform("mean")).std(ddof=0)
    np.testing.assert_allclose(sd, np.c_[frame.groupby("path").y.std(ddof=0), [pooled] * 2], rtol=1e-4)


@pytest.mark.parametrize("family", ["gaussian", {"y": "gaussian", "w": "gaussian"}])
def test_an_input_acts_on_one_column_only(frame, family):
    data = frame[["y", "w", "x"]]
    fit = regimes.fit(data, regimes=1, family=family, inputs="x", acts_on={"x": "y"}, tolerance=1e-13)
    # With correlated noise, the other column is a further regressor.
    regressors = ["x", "w"] if family == "gaussian" else ["x"]
    wanted = sm.OLS(data.y, sm.add_constant(data[regressors])).fit().params["x"]
    assert fit.model.observations["effects"][0, :, 0].tolist() == [pytest.approx(wanted, rel=1e-5), 0]
    assert fit.parameters == 5 + (family == "gaussian")


def driven_frame():
    """Sequences whose first regime depends on age, and in which push drives the move from 0 to 1 alone."""
    random = np.random.default_rng(2)
    rows = []
    for sequence in range(300):
        age = random.normal()
        regime = int(random.random() < special.expit(1.5 * age))
        for row, push in enumerate(random.normal(size=5)):
            before = regime if row else np.nan
            if row and random.random() < (0.2 if regime else special.expit(push - 1)):
                regime = 1 - regime
            rows.append((sequence, age, push, before, regime, 9 * regime + random.normal()))
    return pd.DataFrame(rows, columns=["sequence", "age", "push", "before", "path", "y"])


def test_inputs_act_on_one_move_or_on_the_first_regime():
    frame = driven_frame()
    data, lengths = frame[["y", "age", "push"]], [5] * 300
    fit = regimes.fit(
        data,
        lengths,
        regimes=2,
        transition_inputs=["age", "push"],
        acts_on={"age": "initial", "push": "0-1"},
        restarts=4,
    )
    firsts, leaving = frame[frame.before.isna()], frame[frame.before == 0]
    peers = [
        sm.Logit(own.path, sm.add_constant(own[name])).fit(disp=False)
        for own, name in [(firsts, "age"), (leaving, "push")]
    ]
    found = {(own.regime, own.parameter): own for own in fit.model.uncertainty(data, lengths).estimates}
    ours = [found[1, "effect of age on initial over 0"], found[0, "effect of push on transition to 1 over 0"]]
    for own, peer in zip(ours, peers, strict=True):
        assert (own.value, own.standard_error) == pytest.approx(
            (peer.params.iloc[1], peer.bse.iloc[1]), rel=2e-3
        )
    assert np.count_nonzero(fit.model.transition_effects["coefficients"]) == 1
    assert fit.parameters == 4 + 3 + 2
    assert Model.from_json(fit.model.to_json()).score(data, lengths) == pytest.approx(fit.log_likelihood)
    drawn = fit.model.simulate(like=data, lengths=lengths).path[::5]
    assert drawn[firsts.age > 0.5].mean() > 0.7 > 0.3 > drawn[firsts.age < -0.5].mean()
    assert fit.model.stream().push(data.iloc[0]).log_likelihood == pytest.approx(fit.model.score(data[:1]))


@pytest.mark.parametrize(
    "family", ["gaussian", {"y": "gaussian"}, "hamilton", "poisson", "bernoulli", "categorical"]
)
def test_a_ridge_prior_gives_the_penalised_maximum(frame, family):
    column = "count" if family == "poisson" else "choice" if family in ("bernoulli", "categorical") else "y"
    y, inputs = frame[column].to_numpy(), frame[["x", "z"]].to_numpy()
    unit = inputs.std(axis=0) / (y.std() if column == "y" else 1)

    def loss(point):
        level = point[2] + inputs @ point[:2]
        if family == "hamilton":
            logs = stats.norm.logpdf((y - level)[1:], point[4] * (y - level)[:-1], np.exp(point[3]))
        elif column == "y":
            logs = stats.norm.logpdf(y, level, np.exp(point[3]))
        else:
            logs = (
                stats.poisson.logpmf(y, np.exp(level))
                if column == "count"
                else y * level - np.logaddexp(0, level)
            )
        return 0.5 * 200 * ((unit * point[:2]) ** 2).sum() - logs.sum()

    best = optimize.minimize(loss, np.zeros(5), method="Powell", options={"xtol": 1e-10, "ftol": 1e-14})
    fit = regimes.fit(
        frame[[column, "x", "z"]], regimes=1, family=family, inputs=["x", "z"], ridge=200, tolerance=1e-13
    )
    assert fit.trace[-1] == pytest.approx(-best.fun, abs=1e-5)
    np.testing.assert_allclose(effects_of(fit.model)[0], best.x[:2], atol=1e-4)


def test_a_ridge_prior_keeps_a_separating_transition_input_finite():
    path = np.arange(200) // 10 % 2
    data = pd.DataFrame({"y": 9.0 * path + np.random.default_rng(0).normal(size=200), "cue": path - 0.5})
    fit = regimes.fit(data, regimes=2, transition_inputs="cue", ridge=1, restarts=4)
    moved, cue = path[1:][path[:-1] == 0], data.cue[1:][path[:-1] == 0].to_numpy()

    def loss(point):
        return (
            np.logaddexp(0, (1 - 2 * moved) * (point[0] + point[1] * cue)).sum() + 0.5 * (0.5 * point[1]) ** 2
        )

    assert fit.model.transition_effects["coefficients"][0, 1, 0] == pytest.approx(
        optimize.minimize(loss, [0, 0]).x[1], rel=1e-3
    )


def test_words_are_factors_and_dates_have_cycles(frame, tmp_path):
    angle = 2 * np.pi * frame.date.dt.hour / 24
    by_hand = pd.DataFrame(
        {
            "y": frame.y,
            "rain": frame.weather == "rain",
            "snow": frame.weather == "snow",
            "sin": np.sin(angle),
            "cos": np.cos(angle),
        }
    )
    wanted = sm.OLS(frame.y, sm.add_constant(by_hand.drop(columns="y").astype(float))).fit()
    data = frame[["date", "y", "weather"]]
    fit = regimes.fit(data.set_index("date"), regimes=1, inputs=["weather", "date"], cycles={"date": "day"})
    found = dict(fit.model._native.describe(0))
    labels = ["weather=rain", "weather=snow", "sin(date/day)", "cos(date/day)"]
    np.testing.assert_allclose([found[f"effect of {label}"] for label in labels], wanted.params.iloc[1:])
    assert fit.model.score(data[data.weather != "dry"]) == pytest.approx(
        fit.model.one_step(data).log_likelihoods[data.weather != "dry"].sum()
    )
    ahead = fit.model.forecast(data, 2, future=data[5:7][["weather", "date"]])
    np.testing.assert_allclose(ahead.mean[:, 0], wanted.fittedvalues[5:7])
    assert fit.model.stream().push(data.iloc[0]).log_likelihood == pytest.approx(fit.model.score(data[:1]))
    with pytest.raises(DataError, match='"hail" is not a level'):
        fit.model.score(data.assign(weather="hail"))

    file, saved, future = (tmp_path / name for name in ("data.csv", "model.json", "future.csv"))
    data[:-2].to_csv(file, index=False)
    data[-2:].to_csv(future, index=False)
    run(
        "fit",
        file,
        "--columns",
        "y",
        "--inputs",
        "weather",
        "--transition-inputs",
        "date",
        "--cycles",
        "date=day",
        "--regimes",
        2,
        "--restarts",
        2,
        "-o",
        saved,
        "--report",
        tmp_path / "page.html",
    )
    model = Model.load(saved)
    streamed = pd.read_csv(io.StringIO(run("filter", "-", "--model", saved, text=file.read_text())))
    np.testing.assert_allclose(streamed.p_1, model.filter(data[:-2]).probabilities[:, 1], atol=1e-9)
    ahead = pd.read_csv(io.StringIO(run("forecast", file, "--model", saved, "--future", future)))
    np.testing.assert_allclose(ahead.y_mean, model.forecast(data[:-2], 2, future=data[-2:]).mean[:, 0])
    assert "weather" in run("simulate", "--model", saved, "--like", file).splitlines()[0]
    assert "as a share of its cycle" in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
@pytest.mark.parametrize("durations", [None, "poisson"])
def test_only_the_named_moves_are_made(durations):
    random = np.random.default_rng(0)
    levels = np.tile(np.repeat([5, 0, 5, 0, 10], [8, 6, 9, 7, 10]), 12)
    data = levels + random.normal(size=len(levels))
    fit = regimes.fit(
        data, [40] * 12, regimes=3, moves=[(0, 1), (1, 0), (1, 2)], absorbing=2, durations=durations
    )
    assert fit.model.observations["mean"][:, 0] == pytest.approx([5, 0, 10], abs=0.3)
    assert fit.model.transitions[0, 2] == 0
    assert fit.model.transitions[2].tolist() == [0, 0, 1]
    if durations is None:
        assert fit.parameters == 6 + 2 + 3
        statuses = {
            (own.regime, own.parameter): own.status
            for own in fit.model.uncertainty(data, [40] * 12).estimates
        }
        assert statuses[0, "transition to 2"] == statuses[2, "transition to 2"] == "fixed"
    with pytest.raises(OptionsError, match="leads out of it"):
        regimes.fit(data, regimes=3, moves="0-1,1-2", absorbing=1)


def test_steps_and_angles_of_known_tracks():
    def made(transform, positions):
        model = Model.from_arrays([1], [[1]], transform=transform, mean=[[0, 0]], covariance=[np.eye(2)])
        whole = model.one_step(np.array(positions, dtype=float))
        stream = model.stream()
        pushed = [stream.push(row).log_likelihood for row in positions]
        assert pushed[-1] == pytest.approx(whole.log_likelihoods.sum())
        return whole.residuals

    nan, right = np.nan, -np.pi / 2
    planar = made("steps", [[0, 0], [3, 0], [3, 4], [3, 4], [4, 4], [4, 2]])
    np.testing.assert_allclose(
        planar, [[nan, nan], [3, nan], [4, -right], [0, nan], [1, nan], [2, right]], atol=1e-7
    )
    # Across the date line along the equator, and then north. A degree of a great circle is 111.195 km.
    globe = made("steps-lonlat", [[179.98, 0], [-179.98, 0], [-179.98, 0.05]])
    np.testing.assert_allclose(globe[1:], [[4.4478, nan], [5.55975, -right]], atol=1e-4)


@pytest.mark.parametrize("transform", ["steps", "steps-lonlat"])
def test_a_simulated_track_gives_its_model_back(transform, tmp_path):
    by_column = [{"mean": [0.2, 3], "sd": [0.15, 1.5]}, {"mean": [3, 0.2], "concentration": [1, 6]}]
    truth = Model.from_arrays(
        [0.5, 0.5],
        [[0.9, 0.1], [0.1, 0.9]],
        family="per-column",
        distributions=["gamma", "von-mises"],
        by_column=by_column,
        columns=["x", "y"],
        transform=transform,
    )
    track = pd.DataFrame(truth.simulate(2000).values, columns=["x", "y"])
    fit = regimes.fit(track, regimes=2, transform=transform)
    assert 0 < fit.log_likelihood - truth.score(track) < 15
    assert fit.model.columns == ["x", "y"]
    assert "mean angle" in dict(fit.model._native.describe(0))
    assert "step_mean" in fit.model.forecast(track, 1).to_frame()
    assert regimes.fit(track, init=fit.model).log_likelihood == pytest.approx(fit.log_likelihood)
    assert [panel.get_xlabel() for panel in fit.model.plot(track).axes] == ["x", "step", "angle"]
    track.to_csv(tmp_path / "track.csv", index=False)
    answer = run(
        "fit",
        tmp_path / "track.csv",
        "--transform",
        transform,
        "--regimes",
        2,
        "--json",
        "--report",
        tmp_path / "page.html",
    )
    assert json.loads(answer)["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert "A track coloured by regime" in (tmp_path / "page.html").read_text()


def test_the_pictures_show_the_models_own_densities_and_curves():
    frame = driven_frame()
    data, lengths = frame[["y", "push"]], [5] * 300
    fit = regimes.fit(data, lengths, regimes=2, transition_inputs="push", restarts=4)
    histogram, leaving, _, shares = fit.model.plot(data, lengths).axes
    points, heights = histogram.lines[1].get_data()
    own = dict(fit.model._native.describe(0))
    np.testing.assert_allclose(
        heights, fit.shares[0] * stats.norm.pdf(points, own["mean"], own["sd"]), atol=1e-3
    )
    pushes, chances = leaving.lines[0].get_data()
    peer = sm.GLM(
        frame.path[frame.before == 0], sm.add_constant(frame.push[frame.before == 0]), sm.families.Binomial()
    ).fit()
    wanted = peer.get_prediction(sm.add_constant(pushes)).summary_frame()
    np.testing.assert_allclose(chances, wanted["mean"], atol=1e-3)
    band = leaving.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == pushes[-1], 1].min() == pytest.approx(wanted.mean_ci_lower.iloc[-1], abs=2e-3)
    matrix = fit.model.transitions_at([pushes[0]])
    assert shares.lines[1].get_ydata()[0] == pytest.approx(matrix[0, 1] / (matrix[0, 1] + matrix[1, 0]))


def test_a_parameter_at_its_limit_is_a_boundary_with_a_warning():
    data = np.random.default_rng(0).gamma(0.6, size=500)
    with pytest.warns(FitWarning, match=r"shape in regime 0 is at its limit of 1\.05.*gamma `family`"):
        fit = regimes.fit(data, regimes=1, family="autoregressive", order=0, noise="gamma")
    shape = next(own for own in fit.model.uncertainty(data).estimates if own.parameter == "shape")
    assert (shape.status, shape.standard_error) == ("boundary", None)
    own = dict(regimes.fit(data, regimes=1, family="gamma").model._native.describe(0))
    assert (own["mean"] / own["sd"]) ** 2 == pytest.approx(stats.gamma.fit(data, floc=0)[0], rel=1e-4)
    even = np.tile([4, 5, 6], 50)
    with pytest.warns(FitWarning, match="size in regime 0 is at its limit.*Poisson"):
        fit = regimes.fit(even, regimes=1, family="negative-binomial")
    assert not fit.degenerate
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(even, 5).sum())
    assert [own.status for own in fit.model.uncertainty(even).estimates] == ["estimated", "boundary"]


def test_summaries_show_the_effects_of_transition_inputs(tmp_path):
    frame = driven_frame()
    frame.to_csv(tmp_path / "data.csv", index=False)
    fit = regimes.fit(frame[["y", "push"]], [5] * 300, regimes=2, transition_inputs="push")
    effect = fit.model.transition_effects["coefficients"][0, 1, 0]
    printed = run(
        "fit",
        tmp_path / "data.csv",
        "--columns",
        "y",
        "--sequence",
        "sequence",
        "--transition-inputs",
        "push",
        "--regimes",
        2,
    )
    for summary in (printed, str(fit)):
        assert "inputs at their centre" in summary
        assert "push" in summary
        assert float(re.search(r"from 0 to 1, over staying\D+([\d.]+)", summary)[1]) == pytest.approx(
            effect, abs=2e-3
        )


def faulty_columns():
    random = np.random.default_rng(0)
    wet = random.random(1500) < 0.45
    return {
        "rain": (wet * random.gamma(0.8, 8, 1500), 1, "gaussian", "exactly zero"),
        "collapsed rain": (wet * random.gamma(0.8, 8, 1500), 2, "gaussian", "exact zeros"),
        "requests": (random.negative_binomial(2, 0.1, 1500), 1, "poisson", "over-dispersed"),
        "catches": (wet * random.negative_binomial(9, 0.4, 1500), 1, "negative-binomial", "excess zeros"),
        "waits": (random.gamma(1.5, size=1500), 1, "gaussian", "skewed"),
        "incomes": (random.lognormal(0, 1.3, 1500), 1, "gamma", "skewed"),
        "returns": (random.standard_t(4, 1500), 1, "gaussian", "heavy tails"),
    }


@pytest.mark.parametrize("case", faulty_columns())
@pytest.mark.parametrize("has_neighbour", [False, True])
def test_advice_names_the_cause_and_following_it_mends_the_fit(case, has_neighbour, tmp_path):
    values, count, family, cause = faulty_columns()[case]
    data, file = pd.DataFrame({"y": values}), tmp_path / "data.csv"
    if has_neighbour:
        data["other"] = np.random.default_rng(1).normal(size=len(data))
        family = f"y={family},other=gaussian"
    data.to_csv(file, index=False)
    summary = run("fit", file, "--family", family, "--regimes", count)
    line = next(line for line in summary.splitlines() if cause in line)
    flags = [
        word.rstrip(".") for pair in re.findall(r"(--\S+) (\S+)", line.split(". Also")[0]) for word in pair
    ]
    mended = json.loads(run("fit", file, *flags, "--regimes", 1, "--json"))
    assert (mended["degenerate"], mended["advice"]) == (False, []), line


def test_advice_on_naming_an_input_and_on_a_custom_model_leads_somewhere(frame):
    data = frame[["y", "x"]].rename(columns={"x": "lag"})
    with pytest.raises(OptionsError, match=r'"effects\.lag"'):
        regimes.fit(data, regimes=2, inputs="lag", share="effects:lag")
    assert (
        len(
            set(
                regimes.fit(data, regimes=2, inputs="lag", share="effects.lag")
                .model.observations["effects"]
                .flat
            )
        )
        == 1
    )
    flow = pd.read_csv(ROOT / "examples/data/nile.csv").iloc[:, -1].to_numpy()
    custom = regimes.CustomModel([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]])
    logs = stats.logistic.logpdf(flow[:, None], [850, 1100], 70)
    with pytest.raises(OptionsError, match="as a Density"):
        custom.uncertainty(logs)
    density = regimes.Density("logistic", stats.logistic.logpdf, {"loc": "real", "scale": "positive"})
    model = regimes.fit(flow, regimes=2, family=density, restarts=4).model
    assert model.uncertainty(flow).estimates[0].standard_error > 0
    regime, probability = custom.smooth(logs).plot().axes
    assert not regime.lines
    assert len(probability.lines) == 2


def test_a_degenerate_fit_gets_one_remedy_and_it_works(tmp_path):
    values = np.random.default_rng(0).normal(size=200)
    pd.DataFrame({"y": np.r_[np.full(60, 9.0), values]}).to_csv(tmp_path / "data.csv", index=False)
    answers = [
        json.loads(run("fit", tmp_path / "data.csv", "--regimes", count, "--json")) for count in (2, 1)
    ]
    assert (answers[0]["degenerate"], answers[0]["advice"]) == (True, [])
    assert "fewer --regimes" in answers[0]["warnings"][0]
    assert not answers[1]["degenerate"]


def test_advice_on_the_durations_of_a_custom_model_can_be_followed():
    logs = np.where(np.arange(400)[:, None] // 10 % 2 == [0, 1], 0.0, -9.0)
    markov = regimes.CustomModel([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]])
    assert "build the model with durations" in markov.check(logs).advice[0]
    durations = [{"family": "poisson", "min": 1, "max": 30, "rate": 5}] * 2
    timed = regimes.CustomModel([0.5, 0.5], [[0, 1], [1, 0]], durations=durations)
    assert regimes.fit(logs, init=timed).log_likelihood > markov.score(logs) + 20


@pytest.mark.parametrize(("times", "period"), [(np.arange(96) % 24, "day"), (45292 + np.arange(96), "week")])
def test_a_named_period_is_refused_for_numbers_that_are_not_seconds(times, period):
    data = pd.DataFrame({"y": np.random.default_rng(0).normal(size=96), "time": times})
    with pytest.raises(OptionsError, match="give the period as a number"):
        regimes.fit(data, regimes=1, inputs="time", cycles={"time": period})
    assert regimes.fit(data, regimes=1, inputs="time", cycles={"time": 24}).parameters == 4


def test_the_levels_of_a_factor_in_a_file_may_begin_with_numbers(tmp_path):
    data = pd.DataFrame(
        {"y": np.random.default_rng(0).normal(size=60), "age": ["18-25", "26-40", "over 40"] * 20}
    )
    file, saved = tmp_path / "data.csv", tmp_path / "model.json"
    data.to_csv(file, index=False)
    run("fit", file, "--columns", "y", "--inputs", "age", "--regimes", 1, "-o", saved)
    residuals = data.y - data.groupby("age").y.transform("mean")
    wanted = -30 * (np.log(2 * np.pi * np.mean(residuals**2)) + 1)
    assert Model.load(saved).score(data) == pytest.approx(wanted)
