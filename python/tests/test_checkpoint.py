"""Fits that are stopped and resumed."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import regimes

SCRIPT = """
import sys, numpy, regimes
values = numpy.load(sys.argv[1] + "/values.npy")
regimes.fit(values, checkpoint=sys.argv[1] + "/progress", **eval(sys.argv[2]))
"""


def stopped_on_the_way(folder, options, how):
    """Whether another process's fit was stopped after it had saved some of its work, and before the end."""
    progress = folder / "progress"
    progress.write_text("")
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, folder, repr(options)], stderr=subprocess.PIPE
    ) as child:
        while child.poll() is None and "trace" not in progress.read_text():
            time.sleep(0.005)
        child.send_signal(how)
        complaint = child.communicate()[1].decode()
    assert child.returncode <= 0 or "FitInterrupted" in complaint, complaint
    return progress.read_text().count("iteration-limit") < 3


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_fit_that_is_stopped_resumes_to_the_result_of_an_unbroken_one(values, tmp_path, how):
    np.save(tmp_path / "values.npy", values)
    plain = {"regimes": 2, "restarts": 5, "tolerance": 0, "threads": 1}
    longer = (plain | {"max_iterations": 1 << power} for power in range(11, 20))
    options = next(each for each in longer if stopped_on_the_way(tmp_path, each, getattr(signal, how)))

    resumed = regimes.fit(values, checkpoint=tmp_path / "progress", **options | {"threads": 2})
    unbroken = regimes.fit(values, **options)
    assert resumed.model == unbroken.model
    assert resumed.trace.tolist() == unbroken.trace.tolist()


def test_a_checkpoint_of_another_fit_is_refused_and_kept(values, model, tmp_path):
    path = tmp_path / "progress"
    regimes.fit(values, init=model, checkpoint=str(path))
    saved = path.read_text()
    for data, options, words in [
        (values[1:], {}, "other data"),
        (values, {"sticky": 2}, "`sticky` was not given, and now it is 2"),
        (values, {"init": regimes.fit(values, init=model).model}, "another `init`"),
    ]:
        with pytest.raises(regimes.OptionsError, match=words):
            regimes.fit(data, checkpoint=path, **{"init": model} | options)
    assert path.read_text() == saved


def test_a_checkpoint_must_be_a_file_that_can_be_written(values, model, tmp_path):
    model.save(tmp_path / "model.json")
    for path, words in [
        (True, "give the path"),
        (tmp_path, "give the path"),
        (tmp_path / "absent" / "progress", "could not be saved"),
        (tmp_path / "model.json", "not a checkpoint"),
    ]:
        with pytest.raises(regimes.OptionsError, match=words):
            regimes.fit(values, regimes=2, checkpoint=path)
    assert regimes.Model.load(tmp_path / "model.json") == model
