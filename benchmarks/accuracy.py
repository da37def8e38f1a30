"""Measures the error of the approximations against their cost."""

from __future__ import annotations

import json
import time
from typing import Any

import numpy as np

from regimes import Model

ENOUGH = 100_000


def table(heading: list[str], rows: list[list[str]]) -> None:
    for cells in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(cells), "|")
    print()


def hidden_model(seed: int) -> Model:
    """Three regimes that switch often, with three hidden dimensions seen through two columns."""
    random = np.random.default_rng(seed)
    rotations = np.linalg.qr(random.normal(size=(3, 3, 3)))[0]
    return Model.from_arrays(
        np.full(3, 1 / 3),
        np.full((3, 3), 0.15) + 0.55 * np.eye(3),
        family="state-space",
        dynamics=0.95 * rotations,
        dynamics_covariance=[0.3 * np.eye(3)] * 3,
        loading=random.normal(size=(3, 2, 3)),
        covariance=[0.5 * np.eye(2)] * 3,
        initial_mean=np.zeros((3, 3)),
        initial_covariance=[np.eye(3)] * 3,
    )


def gaussians() -> None:
    models = [hidden_model(seed) for seed in range(20)]
    series = [model.simulate(8, seed=1).values for model in models]
    truths = [m.smooth(x, gaussians=ENOUGH, smoother="parallel") for m, x in zip(models, series, strict=True)]
    assert all(truth.exact for truth in truths)
    long, rows = models[0].simulate(300, seed=2).values, []
    settings = [("sequential", count) for count in (1, 4, 16)] + [
        ("parallel", count) for count in (1, 4, 16, 64)
    ]
    for smoother, count in settings:
        options: dict[str, Any] = {"gaussians": count, "smoother": smoother, "threads": 1}
        errors = [
            np.abs(model.smooth(values, **options).probabilities - truth.probabilities).max()
            for model, values, truth in zip(models, series, truths, strict=True)
        ]
        began = time.perf_counter()
        models[0].smooth(long, **options)
        cost = (time.perf_counter() - began) * 1e6 / len(long)
        rows.append([smoother, str(count), f"{np.median(errors):.1g}", f"{max(errors):.1g}", f"{cost:,.0f}"])
    table(["`smoother`", "`gaussians`", "Median error", "Worst error", "Microseconds per row"], rows)


def candidates() -> None:
    prior = {"mean": [0, 0], "covariance": [[9, 0], [0, 1e-4]], "shape": 10, "scale": 10}
    durations = {"regimes": [{"family": "geometric", "min": 1, "probability": 0.001}]}
    trend = {"family": "trend", "degree": 1, "regimes": [{"columns": [prior]}]}
    fields = {"initial": [1], "transitions": [[1]], "durations": durations, "observations": trend}
    model = Model.from_json(json.dumps({"format": "regimes-model", "version": 1} | fields))
    series = [model.simulate(10_000, seed=seed).values for seed in range(5)]
    truths, rows = [model.smooth(values, candidates=ENOUGH) for values in series], []
    for count in (32, 128, 512):
        pairs = [(model.smooth(x, candidates=count), truth) for x, truth in zip(series, truths, strict=True)]
        merged = max(found.merged for found, _ in pairs)
        score = max(abs(found.log_likelihood - truth.log_likelihood) for found, truth in pairs)
        change = max(np.abs(np.subtract(found.change, truth.change)).max() for found, truth in pairs)
        rows.append([str(count), f"{merged:.2g}", f"{score:.2g}", f"{change:.2g}"])
    table(["`candidates`", "`merged`", "Error in the log-likelihood", "Error in `change`"], rows)


if __name__ == "__main__":
    gaussians()
    candidates()
