"""The options that shape a family, its arrays, and answers that merge segment starts."""

import json
import warnings

import numpy as np
import pytest
from sklearn.base import clone

import regimes
from regimes import Model

pytestmark = pytest.mark.filterwarnings("ignore::regimes.FitWarning")

# The options, a path into `observations`, the shape there for two regimes and two columns, and a label.
SHAPES = [
    ({"family": "mixture", "components": 3, "linked": True}, ["links"], (2, 3, 3), "component 0 -> 2"),
    ({"family": "autoregressive", "noise": "student"}, ["noise", "scale"], (2, 2, 2), "freedom"),
    ({"family": "autoregressive", "noise": "gamma"}, ["noise", "scale"], (2, 2), "shape #1"),
    ({"family": "autoregressive", "degree": 2}, ["products"], (2, 3, 2), "lag 1 #0 * lag 1 #1"),
    ({"family": "autoregressive", "opening": True}, ["opening", 0, "intercept"], (2, 2), "intercept"),
    (
        {"family": "autoregressive", "order": 2, "degree": 2, "reset": True},
        ["opening", 1, "coefficients"],
        (2, 1, 2, 2),
        "lag 2",
    ),
    ({"family": "trend", "degree": 2}, ["covariance"], (2, 2, 3, 3), "sd of slope"),
    ({"family": "trend", "degree": 0}, ["mean"], (2, 2, 1), "noise sd"),
    ({"family": "template", "knots": 3, "max_duration": 12}, ["knots"], (2, 3, 2), "knot 2"),
]


@pytest.mark.parametrize(("options", "path", "shape", "label"), SHAPES)
def test_each_shape_is_fitted_shown_and_rebuilt(options, path, shape, label):
    values = np.random.default_rng(0).normal(size=(120, 2)) + 5 * (np.arange(120) // 10 % 2)[:, None]
    estimator = clone(regimes.Estimator(regimes=2, restarts=2, max_iterations=3, **options)).fit(values)
    model, part = estimator.model_, estimator.model_.observations
    assert Model.from_arrays(model.initial, model.transitions, durations=model.durations, **part) == model
    for step in path:
        part = part[step]
    assert part.shape == shape
    assert label in repr(model)
    assert label.replace(">", "&gt;") in estimator.fit_._repr_html_()
    assert estimator.score(values) == pytest.approx(estimator.fit_.log_likelihood)
    assert estimator.predict_proba(values).shape == (120, 2)


def first_regime(family, **parameters):
    durations = [{"family": "uniform", "min": 1, "max": 3}] * 2
    model = Model.from_arrays([1, 0], np.eye(2), family=family, durations=durations, **parameters)
    return json.loads(model.to_json())["observations"]["regimes"][0]


def test_one_column_needs_no_axis():
    trend = first_regime(
        "trend", mean=[[1, 2], [3, 4]], covariance=[np.eye(2)] * 2, shape=[5, 6], scale=[7, 8]
    )
    assert trend == {"columns": [{"mean": [1, 2], "covariance": [[1, 0], [0, 1]], "shape": 5, "scale": 7}]}
    template = first_regime("template", knots=[[1, 2, 3], [4, 5, 6]], covariance=[7, 8])
    assert template == {"knots": [[1], [2], [3]], "covariance": [[7]]}
    lagged = {"intercept": [0, 0], "coefficients": [0.5, 0.5]}
    student = first_regime(
        "autoregressive", **lagged, noise={"family": "student", "scale": [1, 2], "freedom": [3, 4]}
    )
    assert student["noise"] == {"family": "student", "scale": [[1]], "freedom": 3}
    noise = {"family": "gamma", "shape": [3, 4], "scale": [1, 2]}
    opening = {"intercept": [5, 6], "coefficients": [[], []], "noise": noise}
    gamma = first_regime("autoregressive", **lagged, noise=noise, opening=[opening])
    assert gamma["opening"] == [
        {"intercept": [5], "coefficients": [], "noise": {"family": "gamma", "shape": [3], "scale": [1]}}
    ]


def test_an_answer_that_merged_starts_says_so():
    parameters = {"mean": [0, 1], "covariance": [1, 1], "shape": [3, 3], "scale": [2, 2]}
    model = Model.from_arrays([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], family="trend", **parameters)
    values = model.simulate(150).values
    for ask in (model.filter, model.smooth, model.segment, model.sample, model.boundaries):
        assert ask(values).merged == 0 < ask(values, candidates=2).merged
    assert model.age(values, longest=2, candidates=2).merged > 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.score(values)
    with pytest.warns(regimes.ApproximationWarning, match="candidates") as caught:
        model.score(values, candidates=2)
    assert caught[0].filename == __file__
    estimator = regimes.Estimator(init=model, max_iterations=1, candidates=2).fit(values)
    assert "approximate" in repr(estimator.fit_)
    for ask in (estimator.predict, estimator.predict_proba, estimator.score):
        with pytest.warns(regimes.ApproximationWarning):
            ask(values)
