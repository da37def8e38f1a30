"""Checks that what was timed gives the same answers."""

from __future__ import annotations

from typing import Any

import numpy as np

from contenders import ours
from measure import Measurements
from workloads import Workload

CHECKED_ROWS = 2000
# filterpy's filter is another approximation, so its log-likelihood is only close.
FILTERPY_GAP = 0.01


def expected_answers(workload: Workload) -> dict[str, Any]:
    """This package's own."""
    return {name: call() for name, call in ours(workload, 1).items()}


def check(workload: Workload, contender: str, found: Measurements, expected: dict[str, Any]) -> None:
    for operation, measurement in found.items():
        gap, allowed = _gap(workload, operation, measurement["answer"], expected[operation])
        allowed = FILTERPY_GAP if contender == "filterpy" else allowed
        _require(f"{workload.name}, {operation}: {contender} and regimes", gap, allowed)


def check_durations(workload: Workload) -> None:
    """No peer has this model, so the engine that is timed is held to the log-scale recursion over counts."""
    model, values = workload.model, workload.values[:CHECKED_ROWS]
    questions = {
        "score": model.score,
        "smooth": lambda values, **options: model.smooth(values, **options).probabilities,
        "path": lambda values, **options: model.segment(values, **options).path,
    }
    for operation, ask in questions.items():
        gap, allowed = _gap(workload, operation, ask(values), ask(values, counts="increasing"))
        _require(f"{workload.name}, {operation}: the two engines", gap, allowed)


def _gap(workload: Workload, operation: str, found: Any, expected: Any) -> tuple[float, float]:
    """How far apart two answers are, and how far they may be."""
    order = workload.model.observations.get("order", 0)
    if operation == "score":
        return abs(found / expected - 1), 1e-9
    if operation == "EM":
        gaps = [
            np.abs(np.ravel(one) - np.ravel(other)).max() for one, other in zip(found, expected, strict=True)
        ]
        # The peers drop the rows that lack lags, and with them a few transitions.
        return np.max(gaps), 30 / len(workload.values) if order else 1e-6
    found = np.reshape(found, (-1, *expected.shape[1:]))
    found, expected = found[order - len(expected) :], expected[order:]
    if operation == "smooth":
        return np.abs(found - expected).max(), 1e-7
    # Paths that tie to rounding may differ in a few rows.
    return np.mean(found != expected), 1e-5


def _require(pair: str, gap: float, allowed: float) -> None:
    if not gap <= allowed:
        raise SystemExit(f"{pair} differ by {gap:.3g}, more than {allowed:.3g}")
