"""Times inputs that leave the fastest path, and ten times the rows of each workload. Prints Markdown.

Usage: benchmarks/.venv/bin/python benchmarks/awkward.py, after benchmarks/run.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from measure import ROUNDS, Measurements, measure
from regimes import Model
from tables import number, table
from workloads import OPERATIONS, STAY, WORKLOADS, Workload, drawn, levels, long, markov

MANY_REGIMES = 256


def variants() -> Iterator[Workload]:
    plain, random = long(1), np.random.default_rng(0)
    rows = len(plain.values)
    yield plain
    for name, share, value in [("outlier of 100", 0.001, 100.0), ("missing", 0.05, np.nan)]:
        values = np.where(random.random((rows, 1)) < share, value, plain.values)
        yield replace(plain, name=f"long, {share:.1%} {name}", values=values)

    onward = np.eye(4) + 4 / rows * (np.eye(4, k=1) - np.diag([1, 1, 1, 0]))
    model = Model.from_arrays([1, 0, 0, 0], onward, **levels(4))
    values = np.repeat(levels(4)["mean"], rows // 4)[:, None] + random.normal(size=(rows, 1))
    yield replace(plain, name="long, left to right", model=model, values=values)

    dense = markov(MANY_REGIMES, STAY, mean=np.arange(MANY_REGIMES) % 4, covariance=np.ones(MANY_REGIMES))
    ring = STAY * np.eye(MANY_REGIMES) + (1 - STAY) * np.roll(np.eye(MANY_REGIMES), 1, axis=1)
    for name, model in [
        ("all moves", dense),
        ("two moves each", Model.from_arrays(dense.initial, ring, **dense.observations)),
    ]:
        values = drawn(model, 20_000)
        yield replace(plain, name=f"{MANY_REGIMES} regimes, {name}", model=model, values=values)


def best(workload: Workload) -> Measurements:
    rounds = [measure(workload, "regimes", 1) for _ in range(ROUNDS)]
    return {
        name: min((own[name] for own in rounds), key=lambda own: own["nanoseconds"]) for name in rounds[0]
    }


def timings(workload: Workload) -> list[str]:
    found = best(workload)
    return [workload.name, *(number(found[operation]["nanoseconds"]) for operation in OPERATIONS)]


def growth(workload: Workload) -> list[str]:
    sequences = 10 * workload.sequences if workload.sequences > 1 else 1
    larger = replace(workload, values=np.tile(workload.values, (10, 1)), sequences=sequences)
    before, after = best(workload), best(larger)
    cells = {
        operation: f"{10 * after[operation]['nanoseconds'] / own['nanoseconds']:.1f}×; "
        f"{max(own['megabytes'], 0):.0f} → {max(after[operation]['megabytes'], 0):,.0f}"
        for operation, own in before.items()
    }
    return [workload.name, *(cells.get(operation, "") for operation in OPERATIONS)]


if __name__ == "__main__":
    print(table("Nanoseconds per row", ["Input", *OPERATIONS], [timings(own) for own in variants()]), "\n")
    rows = [growth(make(1)) for make in WORKLOADS.values()]
    print(table("Ten times the rows: time, and megabytes", ["Workload", *OPERATIONS], rows))
