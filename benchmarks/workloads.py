"""The models and data that are timed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from regimes import Model

OPERATIONS = ("score", "smooth", "path", "EM")
EM_ITERATIONS = 5
STAY = 0.95
# EM starts from the true model with these looser transitions, so that it has somewhere to go.
STAY_AT_START = 0.8
HMMLEARN = ("hmmlearn scaling", "hmmlearn log")
# filterpy is too slow for a whole series.
FILTERPY_ROWS = 2000


@dataclass(frozen=True)
class Workload:
    """`floor` and `target` are ratios of the fastest peer's time to ours, on one thread."""

    name: str
    model: Model
    values: NDArray[np.float64]
    sequences: int
    peers: tuple[str, ...]
    floor: float
    target: float

    @property
    def lengths(self) -> NDArray[np.int64] | None:
        return np.full(self.sequences, len(self.values) // self.sequences) if self.sequences > 1 else None

    @property
    def operations(self) -> tuple[str, ...]:
        return OPERATIONS[:2] if self.model.family == "state-space" else OPERATIONS

    def given_to(self, contender: str) -> Workload:
        """No peer has explicit durations, and statsmodels' Kalman filter has only one regime."""
        if contender not in self.peers:
            return self
        if contender == "filterpy":
            return replace(self, values=self.values[:FILTERPY_ROWS])
        parameters = self.model.observations
        if contender == "statsmodels Kalman":
            first = {name: part[:1] if np.ndim(part) else part for name, part in parameters.items()}
            return replace(self, model=Model.from_arrays([1], [[1]], **first))
        return replace(self, model=markov(self.model.regimes, STAY, **parameters))


def markov(regimes: int, stay: float, **observations: object) -> Model:
    """Its uniform start is also stationary, so peers that begin a step earlier or later still agree."""
    return Model.from_arrays(np.full(regimes, 1 / regimes), transitions(regimes, stay), **observations)


def transitions(regimes: int, stay: float) -> NDArray[np.float64]:
    return np.where(np.eye(regimes, dtype=bool), stay, (1 - stay) / (regimes - 1))


def start_of(model: Model) -> Model:
    is_kept = model.durations or model.regimes == 1 or not model.transitions.all()
    return model if is_kept else markov(model.regimes, STAY_AT_START, **model.observations)


def levels(regimes: int) -> dict[str, NDArray[np.float64]]:
    return {"mean": 2.0 * np.arange(regimes), "covariance": np.linspace(0.8, 1.4, regimes)}


def drawn(model: Model, rows: int, sequences: int = 1) -> NDArray[np.float64]:
    return np.concatenate([model.simulate(rows, seed=seed).values for seed in range(sequences)])


def long(shrink: int) -> Workload:
    model = markov(4, STAY, **levels(4))
    return Workload("long", model, drawn(model, 1_000_000 // shrink), 1, (*HMMLEARN, "dynamax"), 4, 12)


def many(shrink: int) -> Workload:
    model, sequences = markov(4, STAY, **levels(4)), 10_000 // shrink
    return Workload("many", model, drawn(model, 100, sequences), sequences, (*HMMLEARN, "dynamax"), 4, 12)


def wide(shrink: int) -> Workload:
    random = np.random.default_rng(0)
    factors = random.normal(size=(32, 8, 8))
    covariance = factors @ factors.transpose(0, 2, 1) / 8 + 0.5 * np.eye(8)
    model = markov(32, STAY, mean=random.normal(size=(32, 8)), covariance=covariance)
    # Fewer rows than this would leave some regime without enough for a covariance.
    rows = max(50_000 // shrink, 5_000)
    return Workload("wide", model, drawn(model, rows), 1, (*HMMLEARN, "dynamax"), 8, 25)


def autoregressive(shrink: int) -> Workload:
    coefficients = [[1.8, -0.99, 0], [1.65, -0.9, 0.1], [1.8, -0.85, 0]]
    parameters = {"intercept": np.zeros(3), "coefficients": coefficients, "noise": {"covariance": np.ones(3)}}
    model = markov(3, STAY, family="autoregressive", **parameters)
    return Workload(
        "autoregressive", model, drawn(model, 200_000 // shrink), 1, ("dynamax", "statsmodels"), 4, 12
    )


def durations(longest: int, shrink: int, floor: float, target: float) -> Workload:
    """The mean durations are about 0.3, 0.4 and 0.5 of the longest."""
    shared = {"family": "negative-binomial", "min": 1, "max": longest, "successes": 5}
    lengths = [shared | {"probability": 5 / (4 + share * longest)} for share in (0.3, 0.4, 0.5)]
    model = Model.from_arrays(np.full(3, 1 / 3), transitions(3, 0), durations=lengths, **levels(3))
    rows = max(100_000 // shrink, 10 * longest)
    return Workload(f"durations-{longest}", model, drawn(model, rows), 1, HMMLEARN, floor, target)


def state_space(shrink: int) -> Workload:
    """Each regime turns and damps the state in its own way. Every matrix is dense."""
    random = np.random.default_rng(0)

    def covariances(size: int, scale: float) -> NDArray[np.float64]:
        factors = random.normal(size=(3, size, size))
        return scale * (factors @ factors.transpose(0, 2, 1) / size + 0.5 * np.eye(size))

    parameters = {
        "dynamics": 0.95 * np.linalg.qr(random.normal(size=(3, 4, 4)))[0],
        "drift": np.zeros((3, 4)),
        "dynamics_covariance": covariances(4, 0.1),
        "loading": random.normal(size=(3, 2, 4)),
        "offset": np.zeros((3, 2)),
        "covariance": covariances(2, 0.3),
        "initial_mean": np.zeros((3, 4)),
        "initial_covariance": covariances(4, 1),
    }
    model, peers = markov(3, STAY, family="state-space", **parameters), ("statsmodels Kalman", "filterpy")
    return Workload("state-space", model, drawn(model, 100_000 // shrink), 1, peers, 1, 3)


WORKLOADS: dict[str, Callable[[int], Workload]] = {
    "long": long,
    "many": many,
    "wide": wide,
    "autoregressive": autoregressive,
    "durations-50": lambda shrink: durations(50, shrink, 1 / 3, 1),
    "durations-500": lambda shrink: durations(500, shrink, 1 / 15, 1 / 4),
    "state-space": state_space,
}
