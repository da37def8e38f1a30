"""Change points, a row at a time."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import regimes

VALUES = np.random.default_rng(1).normal(size=130) + 9 * (np.arange(130) >= 100)


def test_a_change_is_seen_within_a_few_rows_and_then_ages():
    stream = regimes.ChangeStream(window=200, recent=10)
    assert stream.noise == [None]
    answers = [stream.push(value) for value in VALUES]
    assert [answers[row].last_change for row in (99, 101, 129)] == [None, 100, 100]
    assert [answers[row].probability > 0.5 for row in (99, 101, 129)] == [False, True, False]
    assert (stream.rows, stream.window, stream.recent) == (130, 200, 10)
    assert stream.noise[0].distribution == "gaussian"
    assert repr(stream) == "<ChangeStream: 130 rows, window 200, recent 10>"


def test_every_way_of_saving_goes_on_with_the_same_bits(tmp_path):
    stream = regimes.ChangeStream(window=50, transform="diff", sensitivity=3)
    for value in VALUES[:90]:
        stream.push(value)
    stream.save(tmp_path / "stream.json")
    copies = [regimes.ChangeStream.load(tmp_path / "stream.json"), pickle.loads(pickle.dumps(stream))]
    copies.append(copy.copy(stream))
    wanted = [stream.push(value) for value in VALUES[90:]]
    for other in copies:
        assert [other.push(value) for value in VALUES[90:]] == wanted
    with pytest.raises(regimes.ModelError):
        regimes.ChangeStream.from_json("{}")


def test_a_row_may_have_any_form_and_inputs():
    x = np.random.default_rng(2).normal(size=130)
    frame = pd.DataFrame({"y": VALUES + 20 * x, "x": x})
    answers = []
    for rows in [frame.to_numpy(), frame.to_dict("records"), frame.itertuples(index=False)]:
        stream = regimes.ChangeStream(inputs=1)
        answers.append([stream.push(row) for row in rows])
    assert answers[0] == answers[1] == answers[2]
    assert answers[0][-1].last_change == 100


def test_words_and_gaps():
    stream = regimes.ChangeStream()
    random = np.random.default_rng(2)
    words = [None, *random.choice(["calm", "sun"], 99), *random.choice(["rain", "wind"], 30), np.nan]
    assert [stream.push(word) for word in words][-1].last_change == 100
    with pytest.raises(regimes.DataError, match="cannot take numbers"):
        stream.push(1.5)


@pytest.mark.parametrize("row", [[1], [1, "a"], ["a", "b"], [1, np.inf], [[1, 2], [3, 4]], np.ones((2, 2))])
def test_a_bad_row_leaves_the_stream_as_it_was(row):
    stream = regimes.ChangeStream(2)
    stream.push([1, 2])
    before = stream.to_json()
    with pytest.raises(regimes.DataError, match="row 1") as caught:
        stream.push(row)
    assert (caught.value.row, stream.to_json()) == (1, before)


@pytest.mark.parametrize("options", [{"window": 3}, {"recent": -1}, {"noise": "pink"}, {"inputs": "x"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(regimes.OptionsError, match=f"`{next(iter(options))}`"):
        regimes.ChangeStream(**options)
