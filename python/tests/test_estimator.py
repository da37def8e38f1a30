"""The estimator inside scikit-learn."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import regimes
from regimes import Estimator


def test_it_answers_as_its_model_does(values):
    frame, lengths = pd.DataFrame(values, columns=["flow"]), [100, 400]
    estimator = pickle.loads(pickle.dumps(Estimator(regimes=2).fit(frame, lengths=lengths)))
    model = regimes.fit(frame, lengths, regimes=2).model
    assert (estimator.model_, estimator.n_features_in_, *estimator.feature_names_in_) == (model, 1, "flow")
    assert estimator.score(frame, lengths=lengths) == model.score(frame, lengths)
    assert_array_equal(estimator.predict(frame, lengths), model.segment(frame, lengths).path)
    assert_array_equal(estimator.predict_proba(frame, lengths), model.smooth(frame, lengths).probabilities)


def test_a_clone_keeps_the_options_and_not_the_fit(model, values):
    estimator = Estimator(init=model, fix=["mean"]).fit(values)
    copy = clone(estimator)
    assert copy.get_params() == estimator.get_params()
    assert repr(copy) == "Estimator(init=<Model>, fix=['mean'])"
    with pytest.raises(NotFittedError):
        copy.predict(values)


def test_a_pipeline_passes_lengths(drawn):
    pipeline = make_pipeline(StandardScaler(), Estimator(regimes=2)).fit(
        drawn.values, estimator__lengths=[1] * 4 + [496]
    )
    assert np.mean(pipeline.predict(drawn.values) == drawn.path) > 0.99
    assert (
        pipeline[-1].model_
        == regimes.fit(pipeline[0].transform(drawn.values), [1] * 4 + [496], regimes=2).model
    )
    assert "Estimator" in pipeline._repr_html_()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_grid_search_finds_the_number_of_regimes(values, jobs):
    search = GridSearchCV(
        Estimator(), {"regimes": [1, 2]}, cv=TimeSeriesSplit(2), n_jobs=jobs, error_score="raise"
    )
    assert search.fit(values).best_estimator_.model_.regimes == 2


def test_habits_from_hmmlearn_are_caught(values):
    with pytest.raises(regimes.DataError, match="lengths="):
        Estimator().fit(values, [250, 250])
    with pytest.raises(regimes.OptionsError, match="`n_components` is not an option; did you mean `regimes`"):
        Estimator(n_components=2)
