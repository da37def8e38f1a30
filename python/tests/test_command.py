"""The command that the wheel installs."""

import io
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import regimes
from samples import COMMAND, ROOT

NILE = ROOT / "examples/data/nile.csv"


def output(*arguments):
    return subprocess.run([COMMAND, *arguments], check=True, capture_output=True, encoding="utf-8").stdout


@pytest.mark.parametrize("program", [[COMMAND], [sys.executable, "-m", "regimes"]])
def test_the_version_and_the_exit_statuses(program):
    runs = [["--version"], ["fit", "no-such-file.csv"], ["fit"]]
    version, absent, usage = (
        subprocess.run([*program, *each], capture_output=True, text=True) for each in runs
    )
    assert (version.returncode, version.stdout) == (0, f"regimes {regimes.__version__}\n")
    assert (absent.returncode, usage.returncode) == (1, 2)
    assert "Usage: regimes fit" in usage.stderr


def test_every_family_has_the_same_bits_on_the_command_line(any_model, tmp_path):
    drawn, model, data = any_model.simulate(300), tmp_path / "model.json", tmp_path / "data.csv"
    frame = drawn.to_frame().drop(columns=["regime", "name"], errors="ignore")
    any_model.save(model)
    frame.to_csv(data, index=False)
    given = [data, "--model", model, "--columns", ",".join(frame)]
    assert json.loads(output("score", *given, "--json"))["log_likelihood"] == any_model.score(drawn.values)
    smoothed = pd.read_csv(io.StringIO(output("smooth", *given)), dtype=object)
    assert_array_equal(smoothed[["p_0", "p_1", "p_2"]].map(float), any_model.smooth(frame).probabilities)


def test_a_fit_has_the_same_bits_on_the_command_line(tmp_path):
    told = json.loads(
        output("fit", NILE, "--columns", "flow", "--regimes", "2", "--json", "-o", tmp_path / "m.json")
    )
    saved, frame = regimes.Model.load(tmp_path / "m.json"), pd.read_csv(NILE)
    fit = regimes.fit(frame[["flow"]], regimes=2)
    assert told["trace"] == fit.trace.tolist()
    assert_array_equal(saved.observations["covariance"], fit.model.observations["covariance"])
    assert saved.score(frame) == fit.model.score(frame)


def started(*arguments):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    # A child of a background job would inherit an ignored Ctrl-C; a handler is not inherited.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen([COMMAND, *arguments], text=True, **pipes)
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_ctrl_c_ends_a_command_that_waits_for_input(model, tmp_path):
    model.save(tmp_path / "model.json")
    with started("score", "-", "--model", tmp_path / "model.json") as process:
        # More than a pipe holds, so the command is reading by the time this returns.
        process.stdin.write("x\n" + "1.5\n" * 500_000)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == -signal.SIGINT
        assert "Traceback" not in process.stderr.read()
