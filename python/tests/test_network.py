"""Belief networks."""

import pickle

import pytest

import regimes
from regimes import ModelError, Network, OptionsError
from samples import ROOT

LAWN = ROOT / "examples/data/lawn.dot"


@pytest.mark.parametrize("method", ["paths", "moral"])
def test_an_answer_is_true_or_shows_an_open_path(method):
    network = Network.load(LAWN)
    blocked = network.independent("rain", ["sprinkler"], "season", method=method)
    assert (bool(blocked), blocked.independent, blocked.path) == (True, True, None)
    opened = network.independent({"rain"}, "sprinkler", iter(["season", "slippery"]), method=method)
    assert (bool(opened), opened.independent, opened.path) == (False, False, ["rain", "wet", "sprinkler"])
    assert "rain -> wet <- sprinkler" in str(opened)


def test_a_network_survives_files_and_pickles(tmp_path):
    network = Network.from_edges([['say "é"\\', "two\r\nlines"]], nodes="alone")
    assert network.nodes == ["alone", 'say "é"\\', "two\r\nlines"]
    assert network.edges == [('say "é"\\', "two\r\nlines")]
    network.save(tmp_path / "network.dot")
    assert {Network.load(tmp_path / "network.dot"), pickle.loads(pickle.dumps(network))} == {network}
    assert network != Network.from_edges(network.edges)


def test_a_model_gives_its_network():
    parts = {"initial": [1, 0], "transitions": [[0, 1], [1, 0]], "mean": [0, 5], "covariance": [1, 1]}
    markov = regimes.Model.from_arrays(**parts).network(2)
    assert markov == Network.from_dot(
        "digraph { regime_0 -> {observation_0 regime_1} regime_1 -> observation_1 }"
    )
    timed = regimes.Model.from_arrays(**parts, durations=[{"family": "uniform", "min": 1, "max": 4}] * 2)
    for counts, count in [(None, "age_1"), ("increasing", "age_1"), ("decreasing", "time_left_1")]:
        network = timed.network(3, counts=counts)
        assert network.independent("observation_0", "observation_2", ["regime_1", count])
        assert not network.independent("observation_0", "observation_2", "regime_1")
    with pytest.raises(OptionsError, match="`rows` is -1"):
        timed.network(-1)
    with pytest.raises(OptionsError, match="`counts`"):
        timed.network(3, counts="down")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Network.from_edges([("a", "b"), ("b", "a")]), ModelError, "cycle, a -> b -> a"),
        (lambda: Network.from_edges(["ab"]), ModelError, "not an edge"),
        (lambda: Network.from_edges([(0, 1)]), ModelError, "give a text"),
        (lambda: Network.load(LAWN.with_name("nile.csv")), ModelError, "nile.csv: line 1"),
        (lambda: Network.load(LAWN).independent("rain", "snow"), ModelError, 'no node "snow"'),
        (lambda: Network.load(LAWN).independent("rain", "wet", "wet"), OptionsError, "in both"),
        (lambda: Network.load(LAWN).independent("rain", "wet", method="guess"), OptionsError, "`method`"),
    ],
)
def test_faults_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
