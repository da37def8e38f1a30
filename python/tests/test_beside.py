"""Inputs and labels, as columns of the data or apart from them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm, poisson
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import regimes
from regimes import Model
from samples import driven

QUICK = {"regimes": 2, "restarts": 2}


@pytest.fixture(scope="module")
def frame():
    inputs = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), columns=["x", "z", "w"])
    drawn = driven().simulate(like=inputs).to_frame()
    return drawn.assign(regime=np.array(["low", "high"])[drawn["regime"]])


@pytest.fixture(scope="module")
def fit(frame):
    return regimes.fit(frame.drop(columns="regime"), inputs=["x", "z"], transition_inputs="w", **QUICK)


def test_a_model_finds_its_inputs_by_name(frame, fit):
    model, parts = fit.model, [frame[:100], frame[100:]]
    assert (model.columns, model.inputs, model.transition_inputs) == (["y"], ["x", "z"], ["w"])
    apart = {"inputs": frame[["x", "z"]].to_numpy(), "transition_inputs": frame["w"].to_numpy()}
    scores = [
        model.score(frame.iloc[:, ::-1]),
        model.score(pl.from_pandas(frame.drop(columns="regime"))),
        model.score(frame["y"].to_numpy(), **apart),
        model.score(frame["y"], inputs=frame[["z", "w", "x"]], transition_inputs=frame["w"]),
        model.score(frame.assign(x=0), inputs=apart["inputs"]),
    ]
    assert scores == [fit.log_likelihood] * 5
    each = {"inputs": [part[["x", "z"]] for part in parts], "transition_inputs": apart["transition_inputs"]}
    assert (
        model.score(parts)
        == model.score(frame, [100, 200])
        == model.score([part["y"] for part in parts], **each)
    )


def test_arrays_give_the_fit_that_names_do(frame, fit):
    apart = {"inputs": frame[["x", "z"]].to_numpy(), "transition_inputs": frame["w"].tolist()}
    other = regimes.fit(frame["y"].to_numpy(), **apart, **QUICK)
    assert (other.log_likelihood, other.model.inputs) == (fit.log_likelihood, None)
    assert regimes.fit(frame, init=fit.model).log_likelihood == pytest.approx(fit.log_likelihood)


def test_effects_go_out_and_come_back(fit):
    model = fit.model
    kept = ["columns", "inputs", "transition_inputs", "transition_effects", "transform"]
    described = {name: getattr(model, name) for name in kept}
    assert Model.from_arrays(model.initial, model.transitions, **described, **model.observations) == model
    assert model.observations["effects"].shape == (2, 1, 2)


@pytest.mark.parametrize(
    ("family", "parameters", "expected"),
    [
        ("gaussian", {"mean": [1], "covariance": [1], "effects": [2]}, norm.logpdf(3, 1 + 2 * 0.5)),
        ("poisson", {"rate": [2], "effects": [2]}, poisson.logpmf(3, 2 * np.e)),
        ("hamilton", {"mean": [1], "variance": [1], "coefficients": [[]], "effects": [2]}, norm.logpdf(3, 2)),
        (
            "autoregressive",
            {"intercept": [1], "coefficients": [[]], "effects": [2], "noise": {"covariance": [1]}},
            norm.logpdf(3, 2),
        ),
        (
            "mixture",
            {
                "weights": [[1, 0]],
                "components": {"mean": [[1, 9]], "covariance": [[1, 1]], "effects": [[2, 0]]},
            },
            norm.logpdf(3, 2),
        ),
        (
            "categorical",
            {"symbols": [2, 3], "probabilities": [[0.5, 0.5]], "effects": [[0, 2]]},
            np.log(np.e / (1 + np.e)),
        ),
    ],
)
def test_the_axis_of_one_input_may_be_left_out(family, parameters, expected):
    model = Model.from_arrays([1], [[1]], family=family, **parameters)
    assert model.score([3], inputs=[0.5]) == pytest.approx(expected)
    assert Model.from_arrays([1], [[1]], **model.observations) == model


@pytest.mark.parametrize(
    "labels",
    [
        lambda _: "regime",
        lambda own: own,
        pd.Series.tolist,
        pd.Series.to_numpy,
        lambda own: pl.Series(own.tolist()),
    ],
)
def test_labels_name_the_regimes_and_give_their_means(frame, labels):
    given = labels(frame["regime"])
    model = regimes.fit(frame[["y", "regime"] if isinstance(given, str) else ["y"]], labels=given).model
    assert (model.names, model.columns) == (["high", "low"], ["y"])
    assert_allclose(model.observations["mean"][:, 0], frame.groupby("regime")["y"].mean())
    assert model.segment(frame, labels=given).to_frame()["name"].tolist() == frame["regime"].tolist()
    assert model.score(frame) > model.score(frame, labels=given)


def test_some_labels_in_the_order_of_their_categories(frame):
    labels = frame["regime"].where(frame.index % 10 == 0).astype(pd.CategoricalDtype(["low", "high"]))
    fit = regimes.fit(frame, init=driven(), labels=labels)
    assert fit.model.names == ["low", "high"]
    assert np.mean(fit.model.segment(frame).to_frame()["name"] == frame["regime"]) > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda _: {"inputs": "price"}, "`inputs`: there must be one column 'price'"),
        (lambda _: {"inputs": ["x", "y"]}, "all inputs or labels"),
        (lambda _: {"inputs": []}, "`inputs` is empty"),
        (lambda _: {"inputs": np.zeros(299)}, "`inputs`: has 299 rows, but the data have 300"),
        (lambda _: {"labels": np.zeros((300, 2))}, "`labels` has 2 columns"),
        (lambda _: {"labels": [None] * 300}, "`labels` has no values"),
        (lambda frame: {"inputs": frame["z"][::-1]}, "its index is not that of the data"),
        (lambda frame: {"transition_inputs": frame["y"].shift()}, "'y' names a column of the data"),
        (
            lambda frame: {"inputs": frame["z"].replace(frame["z"][4], np.inf)},
            "`inputs`: row 4, column .z.: is inf",
        ),
    ],
)
def test_bad_inputs_and_labels_are_named(frame, options, message):
    with pytest.raises(regimes.RegimesError, match=message):
        regimes.fit(frame[["y", "x"]], **options(frame), **QUICK)


def test_absent_and_needless_inputs_are_named(frame, model):
    with pytest.raises(regimes.DataError, match=r"needs 2 column\(s\) of `inputs` \(x, z\)"):
        driven().score(frame["y"].to_numpy())
    with pytest.raises(regimes.DataError, match="`transition_inputs`: there must be one column 'w'"):
        driven().score(frame.drop(columns="w"))
    with pytest.raises(regimes.DataError, match="no `inputs`"):
        model.score(frame["y"], inputs=frame["x"])
    with pytest.raises(regimes.OptionsError, match="`labels` is not an option"):
        model.one_step(frame["y"], labels=frame["regime"])
    with pytest.raises(regimes.OptionsError, match="`like`"):
        driven().simulate(10)


def test_a_draw_is_like_its_data(frame):
    parts = [frame[:100].drop(columns="y"), frame[100:].assign(x=lambda own: own["x"].mask(own.index == 150))]
    drawn = driven().simulate(like=parts, seed=1).to_frame()
    assert list(drawn) == ["regime", "y", "x", "z", "w"]
    assert drawn.index[drawn["y"].isna()].tolist() == [(1, 150)]
    noise = drawn["y"] - np.where(drawn["regime"], 6 - drawn["x"] + drawn["z"] / 2, 2 * drawn["x"])
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.15)
    apart = {"inputs": frame[["x", "z"]][:100].to_numpy(), "transition_inputs": frame["w"][:100].to_numpy()}
    assert_array_equal(driven().simulate(100, seed=1, **apart).values[:, 0], drawn["y"][:100])


def test_the_estimator_takes_them_by_name_or_as_values(frame, fit):
    named = regimes.Estimator(inputs=["x", "z"], transition_inputs="w", **QUICK)
    data = frame.drop(columns="regime")
    assert clone(named).fit(data).score(data) == fit.log_likelihood
    assert cross_val_score(named, data, cv=KFold(2))[1] == clone(named).fit(data[:150]).score(data[150:])
    values, apart = frame[["y"]].to_numpy(), {"inputs": frame[["x", "z"]], "transition_inputs": frame["w"]}
    estimator = regimes.Estimator(**QUICK).fit(values, **apart)
    assert_array_equal(estimator.predict(values, **apart), fit.model.segment(frame).path)


def test_a_transform_does_not_make_the_estimator_a_transformer(frame):
    pipeline = make_pipeline(StandardScaler(), regimes.Estimator(transform="diff", **QUICK))
    fitted = clone(pipeline.set_output(transform="pandas")).fit(frame[["y"]].cumsum())
    assert (fitted[-1].model_.transform, hasattr(fitted, "transform")) == ("diff", False)


def test_a_custom_model_learns_the_effects_on_its_chain(drawn, model):
    logs, inputs = norm.logpdf(drawn.values, [0, 5]), np.random.default_rng(0).normal(size=500)
    ours = regimes.fit(
        logs, init=regimes.CustomModel(model.initial, model.transitions), transition_inputs=inputs
    )
    built_in = regimes.fit(drawn.values, init=model, fix="observations", transition_inputs=inputs)
    assert ours.model.score(logs, transition_inputs=inputs) == pytest.approx(built_in.log_likelihood)
