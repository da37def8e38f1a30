"""Building, reading, saving and describing a model."""

import copy
import doctest
import json
import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import regimes
from regimes import Model
from samples import COVARIANCES, FAMILIES, INITIAL, MEANS, TRANSITIONS, two_levels


def test_arrays_come_back_bit_for_bit():
    model = Model.from_json(FAMILIES["gaussian"]().to_json())
    assert (model.regimes, model.family, model.columns, model.durations) == (3, "gaussian", ["a", "b"], None)
    assert_array_equal(model.initial, INITIAL)
    assert_array_equal(model.transitions, TRANSITIONS)
    assert_array_equal(model.observations["mean"], MEANS)
    assert_array_equal(model.observations["covariance"], COVARIANCES)
    assert model.mean_durations == pytest.approx([10, 7, 1 / 0.15])


def test_every_copy_has_the_same_bits_and_score(any_model, tmp_path):
    any_model.save(tmp_path / "model.json")
    described = {name: getattr(any_model, name) for name in ("durations", "columns", "names")}
    copies = [
        Model.load(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(any_model)),
        copy.deepcopy(any_model),
        Model.from_arrays(any_model.initial, any_model.transitions, **described, **any_model.observations),
    ]
    values = any_model.simulate(200).values
    assert "1e-300" in any_model.to_json()
    for other in copies:
        assert other == any_model != two_levels()
        assert other.score(values) == any_model.score(values) > -np.inf


def test_lags_of_several_columns_keep_their_axes():
    coefficients = np.arange(24).reshape(2, 3, 2, 2) / 100
    parameters = {
        "intercept": MEANS[:2],
        "coefficients": coefficients,
        "noise": {"covariance": COVARIANCES[:2]},
    }
    model = Model.from_arrays([1, 0], np.eye(2), family="autoregressive", **parameters)
    assert (
        json.loads(model.to_json())["observations"]["regimes"][1]["coefficients"] == coefficients[1].tolist()
    )
    assert model.observations["order"] == 3


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
def test_an_autoregression_without_lags_survives_as_arrays(values):
    model = regimes.fit(values, regimes=2, family="autoregressive", order=0).model
    assert Model.from_arrays(model.initial, model.transitions, **model.observations) == model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": [0.5, 0.6]}, "initial: sums to 1.1"),
        ({"transitions": [[1, 0], [1]]}, "transitions: is not an array"),
        ({"mean": [0, np.nan]}, "mean: holds NaN"),
        ({"mean": [0, 1, 2]}, "one entry per regime"),
        ({"covariance": [1, -1]}, r"regimes\[1\].covariance"),
        ({"means": [0, 1]}, "means"),
        ({"means": None}, "means"),
        ({"family": "normal"}, "give one of"),
        ({"durations": [{"family": "geometric", "min": 1, "probability": np.nan}] * 2}, "finite"),
    ],
)
def test_bad_arrays_are_named(change, message):
    sound = {"initial": [0.5, 0.5], "transitions": np.eye(2), "mean": [0, 1], "covariance": [1, 1]}
    with pytest.raises(regimes.ModelError, match=message):
        Model.from_arrays(**sound | change)


@pytest.mark.parametrize(
    "content", [b"a,b\n1,2\n", b"\x80\x04", b'{"format": "regimes-model", "version": 2}']
)
def test_a_bad_file_is_named(tmp_path, content):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(regimes.ModelError, match="other: "):
        Model.load(tmp_path / "other")


def test_a_failed_save_loses_nothing(model, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "model.json"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*model\.json"):
        model.save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("model.json", "earlier")]


def test_saving_follows_a_link_and_keeps_permissions(model, tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    model.save(link)
    assert (link.is_symlink(), Model.load(target), target.stat().st_mode & 0o777) == (True, model, 0o600)


def test_a_column_named_duration_does_not_hide_the_chains_durations():
    model = Model.from_arrays([1], [[1]], mean=[[7, 8]], covariance=[np.eye(2)], columns=["wait", "duration"])
    lines = [" ".join(line.split()) for line in repr(model).splitlines()]
    assert {"mean duration (rows) inf", "mean duration 8"} <= set(lines)


def test_summaries_show_the_parameters_and_keep_names_as_text():
    model = two_levels(columns=["<i>flow"], names=["<b>", "wet & cold"])
    assert ["mean", "0", "5"] in [line.split() for line in repr(model).splitlines()]
    assert "transition to 1 0.1 0.857143 0.05" in " ".join(repr(FAMILIES["poisson"]()).split())
    page = model._repr_html_()
    assert "<td>&lt;b&gt;</td><td>wet &amp; cold</td>" in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    "documented", [regimes, Model.from_arrays, regimes.CustomModel, regimes.changepoints]
)
def test_the_examples_in_docstrings(documented):
    examples = doctest.DocTestParser().get_doctest(
        documented.__doc__, dict(vars(regimes)), "docstring", None, 0
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted
    assert not outcome.failed
