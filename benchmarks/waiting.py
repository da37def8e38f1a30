"""Times whole jobs as people meet them, at the defaults and on all cores. Prints Markdown.

Usage: benchmarks/.venv/bin/python benchmarks/waiting.py, after benchmarks/run.
"""

from __future__ import annotations

import logging
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import fastcpd
import numpy as np
import ruptures
from hmmlearn.hmm import GaussianHMM
from skchange.detectors import FPOP

import regimes
from tables import number, table
from workloads import WORKLOADS, drawn, long

EXAMPLES = Path(__file__).parents[1] / "examples" / "data"
# hmmlearn restarts until it is this close to our log-likelihood, or has taken this many seconds.
CLOSE = 0.01
PATIENCE = 30
MARGIN = 5
FIRST_CALL = """
import time, numpy
values = numpy.random.default_rng(0).normal(size=(100, 1))
began = time.perf_counter()
{imports}
imported = time.perf_counter()
{model}
model.score(values)
scored = time.perf_counter()
for _ in range(1000):
    model.score(values)
print(imported - began, scored - imported, (time.perf_counter() - scored) / 1000)
"""
BEGINNINGS = {
    "regimes": {
        "imports": "from regimes import Model",
        "model": "model = Model.from_arrays([1, 0], [[0.5, 0.5]] * 2, mean=[0, 1], covariance=[1, 1])",
    },
    "hmmlearn": {
        "imports": "from hmmlearn.hmm import GaussianHMM",
        "model": "model = GaussianHMM(2); model.startprob_, model.transmat_ = [1, 0], [[0.5, 0.5]] * 2; "
        "model.means_, model.covars_ = [[0], [1]], [[1], [1]]",
    },
}

Answer = TypeVar("Answer")


def timed(work: Callable[[], Answer]) -> tuple[Answer, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def milliseconds(seconds: float) -> str:
    return number(1e3 * seconds)


def fits(path: Path, column: str, size: int) -> list[str]:
    def ours() -> float:
        data = regimes.read(path, column)
        fit = regimes.fit(data, regimes=size)
        fit.model.segment(data)
        return fit.log_likelihood

    def theirs() -> tuple[int, float]:
        values, best = np.genfromtxt(path, delimiter=",", names=True)[column][:, None], -np.inf
        deadline = time.perf_counter() + PATIENCE
        for seed in count(1):
            settings = {"n_iter": 1000, "tol": 1e-4, "covars_prior": 0, "implementation": "scaling"}
            peer = GaussianHMM(size, random_state=seed, **settings).fit(values)
            best = max(best, peer.monitor_.history[-1])
            if best >= goal - CLOSE or time.perf_counter() > deadline:
                break
        peer.predict(values)
        return seed, best

    goal, own = timed(ours)
    (starts, best), other = timed(theirs)
    return [
        f"{path.stem}, {size} regimes",
        *map(milliseconds, (own, other)),
        str(starts),
        f"{best - goal:+.2f}",
    ]


def changes(rows: int, every: int) -> list[str]:
    """Steps of two deviations. ruptures and skchange are told the noise, through the penalty of BIC."""
    values = 2.0 * (np.arange(rows) // every % 2) + np.random.default_rng(0).normal(size=rows)
    truth, penalty, cells = np.arange(every, rows, every), 2 * np.log(rows), []
    for find in (
        lambda: regimes.changepoints(values, threads=1).rows,
        lambda: regimes.changepoints(values, level_only=True, threads=1).rows,
        lambda: fastcpd.detect_mean(values).cp_set,
        lambda: FPOP(penalty=penalty).fit_predict(values[:, None]),
        lambda: ruptures.KernelCPD("linear").fit(values).predict(pen=penalty)[:-1],
    ):
        found, seconds = min((timed(find) for _ in range(3)), key=lambda run: run[1])
        hits = sum(np.any(np.abs(np.asarray(found) - row) <= MARGIN) for row in truth)
        cells.append(f"{milliseconds(seconds)} ({hits} of {len(found)})")
    return [f"{rows:,} rows, {len(truth)} steps", *cells]


def other_changes() -> list[list[str]]:
    """Four steps in 100,000 rows, on the paths that no peer above has."""
    random, rows = np.random.default_rng(0), 100_000
    level, noise = 2.0 * (np.arange(rows) // 20_000 % 2), random.normal(size=rows)
    inputs = random.normal(size=(rows, 3))
    cases: dict[str, tuple[Any, dict[str, Any]]] = {
        "Autocorrelated noise": (level + np.convolve(noise, 0.8 ** np.arange(50))[:rows], {}),
        "Heavy tails": (level + random.standard_t(3, rows), {}),
        "Log-normal noise": (np.exp(level + noise), {}),
        "A season": (level + noise + np.sin(np.arange(rows) / 4), {}),
        "A random walk": (20 * level + np.cumsum(noise), {}),
        "Counts": (random.poisson(1 + level), {}),
        "Three columns": (level[:, None] + inputs, {}),
        "Three inputs": (level * inputs[:, 0] + noise, {"inputs": inputs}),
        "`count` and `evidence`": (level + noise, {"count": 4, "evidence": True}),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", regimes.FitWarning)
        lines = [
            [name, milliseconds(timed(partial(regimes.changepoints, data, threads=1, **options))[1])]
            for name, (data, options) in cases.items()
        ]
    stream = regimes.ChangeStream()
    seconds = timed(lambda: [stream.push(value) for value in noise[:1000]])[1]
    return [*lines, ["One row of a stream", milliseconds(seconds / 1000)]]


def update(name: str) -> list[str]:
    workload = WORKLOADS[name](50)
    stream, rows = workload.model.stream(), workload.values[:1000]
    seconds = min(timeit.repeat(lambda: [stream.push(row) for row in rows], number=1, repeat=5))
    return [name, number(1e6 * seconds / len(rows))]


def first_call(package: str) -> list[str]:
    command = [sys.executable, "-c", FIRST_CALL.format(**BEGINNINGS[package])]
    runs = [list(map(float, subprocess.check_output(command).split())) for _ in range(5)]
    importing, first, later = np.min(runs, axis=0)
    return [package, milliseconds(importing), milliseconds(first), number(1e6 * later)]


def main(folder: Path) -> None:
    jobs = [(EXAMPLES / "us-gnp.csv", "growth", 2), (EXAMPLES / "geyser.csv", "waiting", 3)]
    for rows in (10_000, 100_000):
        path = folder / f"{rows:,} rows of long.csv"
        np.savetxt(path, drawn(long(1000).model, rows), "%.6f", header="value", comments="")
        jobs.append((path, "value", 4))
    sizes = [(1_000, 200), (10_000, 2_000), (100_000, 1_000), (100_000, 20_000)]
    streamed = ("long", "wide", "durations-50", "state-space")
    sections = [
        table(
            "From a file to its segments",
            ["Series", "regimes, ms", "hmmlearn, ms", "Its starts", "Its log-likelihood less ours"],
            [fits(*job) for job in jobs],
        ),
        table(
            "Change points: ms, and how many are right",
            ["Series", "regimes", "With `level_only`", "fastcpd", "skchange", "ruptures"],
            [changes(*size) for size in sizes],
        ),
        table("Change points of 100,000 rows", ["With", "ms"], other_changes()),
        table("One row of a stream", ["Model", "µs"], [update(name) for name in streamed]),
        table(
            "Scoring 100 rows",
            ["Package", "Import, ms", "Model and first call, ms", "Later calls, µs"],
            [first_call(package) for package in BEGINNINGS],
        ),
    ]
    print("\n\n".join(sections))


if __name__ == "__main__":
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
