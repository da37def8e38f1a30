"""Measures an iteration of EM on a Dask cluster of two worker processes on this machine, and prints Markdown.

Usage: python benchmarks/cluster.py, with a release build of regimes[dask] installed.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import dask
import distributed
import numpy as np
from numpy.typing import NDArray

import regimes
from regimes.dask._cluster import QuestionBatcher, answer_questions
from workloads import STAY, levels, markov, start_of, wide

WORKERS = 2
ITERATIONS = 8
SEQUENCE_ROWS = 10_000
# The cluster of the estimate. Each of its workers has one thread and one partition.
ESTIMATED_ROWS = 1_000_000_000
ESTIMATED_WORKERS = 100


def drawn(model: regimes.Model, rows: int, seed: int) -> list[NDArray[np.float64]]:
    length = min(rows, SEQUENCE_ROWS)
    return [model.simulate(length, seed=1000 * seed + number).values for number in range(rows // length)]


def on_cluster(client: Any, model: regimes.Model, rows: int, partitions: int) -> tuple[float, int, int]:
    """The median seconds from one iteration to the next, and the bytes to and from one partition in it."""
    data = client.compute(
        [dask.delayed(drawn)(model, rows // partitions, seed) for seed in range(partitions)]
    )
    ask, moments, sizes = QuestionBatcher.ask, [], []

    def watched(batcher: QuestionBatcher, question: str) -> str:
        answer = ask(batcher, question)
        moments.append(time.perf_counter())
        if len(moments) == ITERATIONS:
            own = client.submit(answer_questions, [question], batcher._partitions[0]).result()[0]
            sizes.extend([len(question), len(own)])
        return answer

    QuestionBatcher.ask = watched
    try:
        regimes.dask.fit(data, client=client, init=start_of(model), max_iterations=ITERATIONS, tolerance=0)
    finally:
        QuestionBatcher.ask = ask
    return float(np.median(np.diff(moments[-ITERATIONS - 1 :]))), *sizes


def on_one_thread(model: regimes.Model, rows: int) -> float:
    """The seconds of one iteration in this process."""
    data, start = drawn(model, rows, 0), start_of(model)

    def fit(iterations: int) -> Callable[[], object]:
        return lambda: regimes.fit(data, init=start, max_iterations=iterations, tolerance=0, threads=1)

    return (seconds(fit(1 + ITERATIONS)) - seconds(fit(1))) / ITERATIONS


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main(client: Any) -> None:
    small = markov(4, STAY, **levels(4))
    print("| Partitions of 100 rows | Iteration |\n|--:|--:|")
    idle = {count: on_cluster(client, small, 100 * count, count)[0] for count in (WORKERS, ESTIMATED_WORKERS)}
    for count, time_taken in idle.items():
        print(f"| {count} | {1e3 * time_taken:.0f} ms |")

    print("\n| Model | Rows | One thread | Two workers | Per row and worker | To a partition | Back |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    estimates = []
    for name, model, rows in [
        ("4 regimes, 1 column", small, 8_000_000),
        ("32 regimes, 8 columns", wide(10).model, 400_000),
    ]:
        (shared, down, up), alone = on_cluster(client, model, rows, WORKERS), on_one_thread(model, rows)
        per_row = (shared - idle[WORKERS]) * WORKERS / rows
        print(
            f"| {name} | {rows:,} | {1e3 * alone:.0f} ms | {1e3 * shared:.0f} ms | {1e9 * per_row:.0f} ns "
            f"| {down / 1e3:.1f} kB | {up / 1e3:.1f} kB |"
        )
        iteration = per_row * ESTIMATED_ROWS / ESTIMATED_WORKERS + idle[ESTIMATED_WORKERS]
        estimates.append(f"| {name} | {iteration:.1f} s | {(down + up) * ESTIMATED_WORKERS / 1e6:.1f} MB |")

    print(
        "\n| Model | Estimated iteration | Estimated bytes moved in it |\n|---|--:|--:|", *estimates, sep="\n"
    )


if __name__ == "__main__":
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=WORKERS, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        main(client)
