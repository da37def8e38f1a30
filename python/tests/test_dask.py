"""Fits on a cluster of worker processes on this machine, against fits in this process."""

import json
import os
import signal

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest

import regimes
from regimes.dask import _cluster
from samples import FAMILIES, driven, two_levels

FEW = {"max_iterations": 3, "tolerance": 0}
LENGTHS = [70, 1, 130, 90, 45, 160, 80]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def sequences_of(model):
    return [model.simulate(length, seed=seed).values for seed, length in enumerate(LENGTHS)]


@pytest.fixture
def sequences(model):
    return sequences_of(model)


@pytest.fixture
def frames(sequences):
    return [pd.DataFrame({"y": values.ravel()}) for values in sequences]


def long_form(frames):
    """One sequence after another, with keys that are not in order."""
    return pd.concat(
        [frame.assign(unit=f"u{3 * n % 7}") for n, frame in enumerate(frames)], ignore_index=True
    )


def leaves(tree):
    if isinstance(tree, dict | list):
        return [
            leaf for branch in (tree.values() if isinstance(tree, dict) else tree) for leaf in leaves(branch)
        ]
    return [tree]


def assert_alike(found, wanted, tolerance=1e-9):
    assert found.log_likelihood == pytest.approx(wanted.log_likelihood, rel=tolerance / 100)
    assert (found.parameters, found.stopped, found.warnings) == (
        wanted.parameters,
        wanted.stopped,
        wanted.warnings,
    )
    assert found.bic == pytest.approx(wanted.bic, rel=tolerance / 100)
    ours, theirs = (leaves(json.loads(fit.model.to_json())) for fit in (found, wanted))
    assert ours == [
        pytest.approx(leaf, rel=tolerance, abs=tolerance) if isinstance(leaf, float) else leaf
        for leaf in theirs
    ]


@pytest.mark.filterwarnings("ignore::regimes.FitWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_climbs_as_on_one_machine(client, family):
    model = FAMILIES[family]()
    data = sequences_of(model)
    found, wanted = (
        regimes.dask.fit(data, client=client, init=model, **FEW),
        regimes.fit(data, init=model, **FEW),
    )
    # The M-step of a duration is a search, which stops within the square root of the rounding.
    assert_alike(found, wanted, 1e-6 if family == "durations" else 1e-9)
    assert found.trace == pytest.approx(wanted.trace, rel=1e-9)


FORMS = {
    "frames": lambda client, frames: (frames, {}),
    "lengths": lambda client, frames: (pd.concat(frames), {"lengths": LENGTHS}),
    "delayed": lambda client, frames: ([dask.delayed(frame) for frame in frames], {}),
    "futures of lists": lambda client, frames: (client.scatter([frames[:3], [], frames[3:]], hash=False), {}),
    "mixed": lambda client, frames: ([dask.delayed(frames[:2]), *frames[2:]], {}),
    "frame": lambda client, frames: (dd.from_pandas(long_form(frames), npartitions=9), {"sequence": "unit"}),
    "frame in order of time": lambda client, frames: (
        dd.from_pandas(
            long_form(frames).iloc[np.argsort(pd.concat(frames).index, kind="stable")].reset_index(drop=True),
            3,
        ),
        {"sequence": "unit"},
    ),
    "pandas frame": lambda client, frames: (long_form(frames), {"sequence": "unit"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_data_gives_the_answers_of_one_machine(client, model, frames, form):
    data, more = FORMS[form](client, frames)
    assert_alike(
        regimes.dask.fit(data, client=client, init=model, **more, **FEW),
        regimes.fit(frames, init=model, **FEW),
    )
    assert regimes.dask.score(model, data, client=client, **more) == pytest.approx(
        model.score(frames), rel=1e-12
    )

    found = client.compute(regimes.dask.segment(model, data, client=client, **more)).result()
    keys = long_form(frames)["unit"].unique() if "sequence" in more else range(len(frames))
    wanted = [
        (key, *own) for key, frame in zip(keys, frames, strict=True) for own in model.segment(frame).segments
    ]
    assert list(found.columns) == ["sequence", "start", "length", "regime"]
    assert sorted(found.itertuples(index=False, name=None)) == sorted(wanted)


def test_many_partitions_are_merged_as_a_tree(client, model, sequences, monkeypatch):
    monkeypatch.setattr(_cluster, "MERGE_FAN_IN", 2)
    options = {"init": model, "shrinkage": 30, **FEW}
    found = regimes.dask.fit(list(map(dask.delayed, sequences)), client=client, **options)
    assert_alike(found, regimes.fit(sequences, **options))


def test_a_search_chooses_and_finds_what_one_machine_does(client, sequences):
    data, options = [np.exp(values) for values in sequences], {"regimes": range(1, 3), "transform": "log"}
    with pytest.warns(regimes.FitWarning, match="highest that was tried"):
        found, wanted = regimes.dask.fit(data, client=client, **options), regimes.fit(data, **options)
    assert_alike(found, wanted, 1e-4)
    assert [each.bic for each in found.comparison.candidates] == pytest.approx(
        [each.bic for each in wanted.comparison.candidates]
    )


def test_inputs_labels_and_symbols_are_columns_of_the_partitions(client, sequences):
    random, model = np.random.default_rng(0), driven()
    frames = [
        pd.DataFrame(random.normal(size=(80, 4)), columns=list("yxzw")).assign(known=np.nan) for _ in "abc"
    ]
    frames[1].loc[:9, "known"] = 1
    options = {"init": model, "labels": "known", **FEW}
    found = regimes.dask.fit(list(map(dask.delayed, frames)), client=client, **options)
    assert_alike(found, regimes.fit(frames, **options), 1e-7)

    texts = [np.where(values > 2.5, "high", "low" if n else "bottom") for n, values in enumerate(sequences)]
    found = regimes.dask.fit(list(map(dask.delayed, texts)), client=client, regimes=1)
    assert_alike(found, regimes.fit(texts, regimes=1))


def test_only_models_and_sums_come_and_go(client, model, monkeypatch):
    sizes, ask = [], _cluster.QuestionBatcher.ask

    def measured(batcher, question):
        answer = ask(batcher, question)
        sizes.append(len(question) + len(answer))
        return answer

    monkeypatch.setattr(_cluster.QuestionBatcher, "ask", measured)
    made = [
        dask.delayed(lambda seed: two_levels().simulate(5000, seed=seed).values)(seed) for seed in range(2)
    ]
    found = regimes.dask.fit(made, client=client, regimes=2, restarts=4)
    assert found.model.segment([0.0, 5.0]).path.tolist() == [0, 1]
    assert max(sizes) < 5000


def test_what_cannot_work_is_refused(client, model, frames):
    frame, delayed = dd.from_pandas(long_form(frames), npartitions=3), list(map(dask.delayed, frames))
    gapped = long_form(frames).assign(unit=lambda all: all["unit"].where(all.index != 5))
    for data, options, words in [
        (frame[["y"]], {}, "may cut through sequences"),
        (frame, {"sequence": "id"}, "`sequence` is 'id'"),
        (gapped, {"sequence": "unit"}, "row 5 has no value in column 'unit'"),
        (frame, {"sequence": "unit", "lengths": LENGTHS}, "leave out `lengths`"),
        (delayed, {"labels": np.zeros(70)}, "give the name of a column"),
        ([delayed[0], frames[2].rename(columns={"y": "x"})], {}, r"partition 1 has the columns \[.x.\]"),
        ([delayed[0], -frames[0].abs()], {"transform": "log"}, r"partition \d: row \d+, column .y."),
        ([np.ones(9), np.ones(9), np.array([1, -1.0])], {"family": "poisson"}, "sequence 2, row 1, column 0"),
        ([dask.delayed([])], {}, "no rows"),
        (frames, {"regims": 2}, "did you mean `regimes`"),
        (frames, {"client": "127.0.0.1"}, "give a distributed.Client"),
    ]:
        with pytest.raises(regimes.RegimesError, match=words):
            regimes.dask.fit(data, **{"client": client, "regimes": 2} | options)
    with pytest.raises(ZeroDivisionError):
        regimes.dask.fit([dask.delayed(divmod)(1, 0)], client=client)


def at_question(monkeypatch, number, action):
    """Does `action` before that question is asked, and returns the list of all questions."""
    asked, ask = [], _cluster.QuestionBatcher.ask

    def counted(batcher, question):
        asked.append(question)
        if len(asked) == number:
            action(batcher)
        return ask(batcher, question)

    monkeypatch.setattr(_cluster.QuestionBatcher, "ask", counted)
    return asked


def test_a_fit_that_loses_its_cluster_resumes_from_its_checkpoint(
    client, model, sequences, tmp_path, monkeypatch
):
    def disconnect(batcher):
        raise ConnectionError("the cluster has gone")

    options, asked = (
        {"init": model, "max_iterations": 8, "tolerance": 0},
        at_question(monkeypatch, 11, disconnect),
    )
    with pytest.raises(ConnectionError, match="has gone"):
        regimes.dask.fit(sequences, client=client, checkpoint=tmp_path / "progress", **options)
    resumed = regimes.dask.fit(sequences, client=client, checkpoint=tmp_path / "progress", **options)
    assert len(asked) - 11 <= 7
    assert resumed.model == regimes.dask.fit(sequences, client=client, **options).model
    with pytest.raises(regimes.OptionsError, match="other data"):
        regimes.dask.fit(sequences[::-1], client=client, checkpoint=tmp_path / "progress", **options)


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
def test_a_worker_that_is_killed_changes_nothing(client, model, sequences, monkeypatch):
    killed = []

    def kill(batcher):
        holder = client.who_has(batcher._partitions[:1]).popitem()[1][0]
        killed.append(client.run(os.getpid, workers=[holder])[holder])
        os.kill(killed[0], signal.SIGKILL)

    options = {"init": model, "max_iterations": 6, "tolerance": 0}
    at_question(monkeypatch, 7, kill)
    found = regimes.dask.fit(sequences, client=client, **options)
    assert killed
    assert_alike(found, regimes.fit(sequences, **options))


def test_columns_of_their_own_and_factors_need_not_show_all_their_values_in_each_part(client):
    random = np.random.default_rng(0)

    def part(shift):
        levels = np.repeat([1, 8], 60)
        columns = {
            "cases": random.negative_binomial(4, 4 / (4 + 5 * levels)),
            "grade": random.integers(0, 2, 120) + shift,
            "site": random.choice(["north", "south", "west"][shift : shift + 2], 120),
            "people": random.uniform(1, 2, 120),
        }
        return pd.DataFrame(columns)

    frames = [part(0), part(1), part(0)]
    family = {"cases": "negative-binomial", "grade": "categorical"}
    options = {
        "regimes": 2,
        "family": family,
        "inputs": "site",
        "exposure": "people",
        "ridge": 1,
        "pseudocount": 1,
    }
    remote = regimes.dask.fit([dask.delayed(frame) for frame in frames], client=client, **options)
    local = regimes.fit(frames, **options)
    assert remote.parameters == local.parameters
    assert remote.trace[-1] == pytest.approx(local.trace[-1], abs=1e-3)
