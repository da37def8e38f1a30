"""Recovers a manoeuvring track, and when it turned, from noisy readings of its position.

Usage: python examples/tracking.py [PICTURE]. It needs matplotlib, and writes tracking.png by default.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from numpy.typing import NDArray

import regimes

Array = NDArray[np.float64]

# The rows of each leg, and the degrees that it turns through.
LEGS = [
    (70, 0),
    (14, 130),
    (50, 0),
    (16, -170),
    (70, 0),
    (12, -110),
    (60, 0),
    (14, 140),
    (50, 0),
    (12, 100),
    (60, 0),
]
SPEED = 3.0
NOISE = 3.0
BLUE, ORANGE = "#0072b2", "#e69f00"


def simulate() -> tuple[Array, Array, NDArray[np.bool_]]:
    """The true positions, the readings, and whether each row is in a turn."""
    turn = np.concatenate([np.full(rows, np.radians(degrees) / rows) for rows, degrees in LEGS])
    heading = np.cumsum(turn)
    track = SPEED * np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
    return track, track + np.random.default_rng(0).normal(0, NOISE, track.shape), turn != 0


def draw(track: Array, readings: Array, path: Array, is_turning: NDArray[np.bool_], chance: Array) -> None:
    _, (above, below) = pyplot.subplots(2, figsize=(9, 6.5), height_ratios=[4, 1], layout="constrained")
    above.plot(*readings.T, ".", color="0.6", markersize=3, label="readings")
    above.plot(*path.T, color=BLUE, linewidth=2.5, label="recovered, cruising")
    above.plot(*np.where(chance > 0.5, path.T, np.nan), color=ORANGE, linewidth=3, label="recovered, turning")
    above.plot(*track.T, "--", color="black", linewidth=0.8, label="true path")
    above.set_aspect("equal", adjustable="datalim")
    above.set(xlabel="x", ylabel="y")
    above.legend(frameon=False)
    below.fill_between(range(len(track)), is_turning, step="mid", color="0.85", label="true turns")
    below.plot(chance, color=ORANGE)
    below.set(xlabel="row (the true turns are grey)", ylabel="p(turning)", xlim=(0, len(track)))


def main(picture: str | Path = "tracking.png") -> dict[str, float]:
    """Saves the picture, and returns how well the fits did. An error is a root mean square distance."""
    track, readings, is_turning = simulate()

    # The regimes differ only in how hard the target accelerates: the sensor is the same in both.
    shape = {"family": "state-space", "structure": "constant-velocity"}
    fit = regimes.fit(readings, regimes=2, share="noise", **shape)
    print(fit)
    smoothed = fit.model.smooth(readings)
    turning = fit.model.observations["dynamics_covariance"].trace(axis1=1, axis2=2).argmax()

    # One regime is an ordinary Kalman smoother, which must compromise between the two.
    plain = regimes.fit(readings, regimes=1, **shape).model.smooth(readings)

    draw(track, readings, smoothed.state.signal, is_turning, smoothed.probabilities[:, turning])
    pyplot.savefig(picture, dpi=90)

    def error(positions: Array) -> float:
        return float(np.sqrt(np.square(positions - track).sum(axis=1).mean()))

    return {
        "error of the readings": error(readings),
        "error with one regime": error(plain.state.signal),
        "error with two regimes": error(smoothed.state.signal),
        "share of rows in the right regime": float(
            np.mean((smoothed.most_probable == turning) == is_turning)
        ),
    }


if __name__ == "__main__":
    for label, value in main(*sys.argv[1:2]).items():
        print(f"{label}: {value:.2f}")
