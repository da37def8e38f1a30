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
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TypeVar

import numpy as np
import ruptures
from hmmlearn.hmm import GaussianHMM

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
    """Steps of two deviations. ruptures is told the noise, through the penalty of BIC."""
    values = 2.0 * (np.arange(rows) // every % 2) + np.random.default_rng(0).normal(size=rows)
    truth, cells = np.arange(every, rows, every), []
    for find in (
        lambda: regimes.changepoints(values).rows,
        lambda: ruptures.KernelCPD("linear").fit(values).predict(pen=2 * np.log(rows))[:-1],
    ):
        found, seconds = timed(find)
        hits = sum(np.any(np.abs(np.asarray(found) - row) <= MARGIN) for row in truth)
        cells += [milliseconds(seconds), f"{hits} of {len(found)}"]
    return [f"{rows:,} rows, {len(truth)} steps", *cells]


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
            "Change points",
            ["Series", "regimes, ms", "Right", "ruptures, ms", "Right"],
            [changes(*size) for size in sizes],
        ),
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
