"""The package and its command line against each pinned release. `scripts/lint` checks the Rust API."""

import json

import pytest

from . import answers, command_line, listing, python_api, releases
from .listing import Fact

SAVED = [
    pytest.param(release / name, pinned, id=f"{release.name}/{name}")
    for release in releases()
    for name, pinned in json.loads((release / "answers.json").read_text(encoding="utf-8")).items()
]
each_release = pytest.mark.parametrize("release", releases(), ids=lambda release: release.name)


def assert_none(faults):
    assert not faults, "\n".join(["this breaks a release's promise:", *faults])


@each_release
def test_the_python_api_is_kept(release):
    assert_none(listing.breaks(listing.read(release / "python-api.txt"), set(python_api.facts())))


@each_release
def test_flags_output_fields_and_exit_statuses_are_kept(release):
    assert_none(listing.breaks(listing.read(release / "command-line.txt"), set(command_line.facts(release))))


@pytest.mark.filterwarnings("ignore::regimes.FitWarning", "ignore::regimes.ReadWarning")
@pytest.mark.parametrize(("path", "pinned"), SAVED)
def test_a_saved_file_opens_and_gives_the_same_answers(path, pinned):
    assert_none(list(answers.differences(pinned, answers.of_file(path))))


def test_an_interface_may_offer_more_and_require_less():
    pinned = {Fact("f", "takes a"), Fact("f", "requires a")}
    assert listing.breaks(pinned, {Fact("f", "takes a"), Fact("f", "takes b"), Fact("g", "requires c")}) == []
    assert listing.breaks(pinned, {Fact("f", "requires b")}) == ["lost: f | takes a", "new: f | requires b"]


def test_an_answer_may_gain_fields_and_differ_by_rounding():
    pinned = {"a": [1.0, "x"], "b": None}
    assert list(answers.differences(pinned, {"a": [1 + 1e-12, "x"], "b": None, "c": 0})) == []
    for changed in [{"a": [1 + 1e-8, "x"]}, {"a": [1.0, "y"]}, {"a": [1.0]}, {"a": ["nan", "x"]}]:
        assert len(list(answers.differences(pinned, pinned | changed))) == 1
    assert list(answers.differences(pinned, {"a": [1.0, "x"]})) == ["/b is gone"]
