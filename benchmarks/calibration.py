"""Measures whether the probabilities and intervals of change points mean what they say. Prints Markdown.

Usage: python benchmarks/calibration.py, with the package installed.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import regimes
from tables import table

Values = NDArray[np.float64]
# From random numbers and a shift for each row, a series. A shift of 1 is a small change, and 3 a clear one.
Kind = Callable[[Generator, Values], Values]

DRAWS = 100
SIZES = (100, 300, 3000)
MARGIN = 15
ROWS = 400


def autoregression(random: Generator, rows: int, lag: float) -> Values:
    values = random.normal(size=rows)
    for row in range(1, rows):
        values[row] = lag * values[row - 1] + np.sqrt(1 - lag**2) * values[row]
    return values


def clustered(random: Generator, rows: int) -> Values:
    values, variance = random.normal(size=rows), 1.0
    for row in range(rows):
        values[row] *= np.sqrt(variance)
        variance = 0.1 + 0.1 * values[row] ** 2 + 0.8 * variance
    return values


def moving_average(random: Generator, rows: int) -> Values:
    return np.convolve(random.normal(size=rows + 11), np.full(12, 12**-0.5), "valid")


def season(random: Generator, rows: int) -> Values:
    return np.sin(2 * np.pi * (np.arange(rows) / 24 + random.random())) * 3 + random.normal(size=rows)


def counts(random: Generator, rates: Values) -> Values:
    return random.poisson(rates).astype(float)


KINDS: dict[str, Kind] = {
    "Normal": lambda g, s: g.normal(size=len(s)) + s,
    "Student, 3 degrees of freedom": lambda g, s: g.standard_t(3, len(s)) + s,
    "Cauchy": lambda g, s: g.standard_cauchy(len(s)) + 1.5 * s,
    "Log-normal": lambda g, s: np.exp(g.normal(size=len(s)) + s),
    "AR(1), 0.5": lambda g, s: autoregression(g, len(s), 0.5) + 1.7 * s,
    "AR(1), 0.9": lambda g, s: autoregression(g, len(s), 0.9) + 1.7 * s,
    "AR(1), 0.95, under as much normal noise": lambda g, s: (
        autoregression(g, len(s), 0.95) + g.normal(size=len(s)) + 2.5 * s
    ),
    "Moving average of 12": lambda g, s: moving_average(g, len(s)) + 1.7 * s,
    "Random walk": lambda g, s: np.cumsum(g.normal(size=len(s))) + 7 * s,
    "GARCH": lambda g, s: clustered(g, len(s)) + s,
    "Season of 24": lambda g, s: season(g, len(s)) + s,
    "Poisson, 0.1": lambda g, s: counts(g, 0.1 * np.exp(s)),
    "Poisson, 5": lambda g, s: counts(g, 5 * np.exp(0.35 * s)),
    "Geometric counts": lambda g, s: counts(g, 3 * np.exp(0.7 * s) * g.exponential(size=len(s))),
    "0 or 1, 3% ones": lambda g, s: 1.0 * (g.random(len(s)) < 1 / (1 + 32 * np.exp(-1.4 * s))),
    "Rain, 70% zeros": lambda g, s: (
        g.exponential(size=len(s)) * (g.random(len(s)) < 1 / (1 + 2.3 * np.exp(-s)))
    ),
}


def quiet_and_clear(kind: Kind, rows: int) -> str:
    alarms = hits = 0
    for seed in range(DRAWS):
        random = np.random.default_rng([seed, rows, 1])
        alarms += len(regimes.changepoints(kind(random, np.zeros(rows))).rows) > 0
        step = random.integers(rows // 4, 3 * rows // 4)
        found = regimes.changepoints(kind(random, 3.0 * (np.arange(rows) >= step))).rows
        hits += len(found) == 1 and abs(found[0] - step) <= MARGIN
    return f"{alarms} / {hits}"


def reported(kind: Kind) -> Iterator[tuple[float, bool, bool]]:
    """For each reported change: its probability, whether it is real, and whether its interval holds it."""
    for seed in range(2 * DRAWS):
        random = np.random.default_rng([seed, 2])
        step = random.integers(20, ROWS - 20) if seed % 2 else ROWS
        found = regimes.changepoints(kind(random, random.normal() * (np.arange(ROWS) >= step)))
        for probability, earliest, latest in zip(
            found.probabilities, found.earliest, found.latest, strict=True
        ):
            margin = latest - earliest + 4
            is_real = step < ROWS and earliest - margin <= step <= latest + margin
            yield probability, is_real, earliest <= step <= latest


def reliability() -> list[list[str]]:
    probability, is_real, is_held = np.array([each for kind in KINDS.values() for each in reported(kind)]).T
    rows = []
    for low, high in pairwise([0.5, 0.85, 0.95, 0.99, 1.0]):
        own = (low < probability) & (probability <= high)
        shares = probability[own].mean(), is_real[own].mean(), is_held[own & (is_real > 0)].mean()
        rows.append([f"{low:.0%} to {high:.0%}", str(own.sum()), *(f"{share:.0%}" for share in shares)])
    return rows


def stream(kind: Kind) -> list[str]:
    """An alarm is a probability that rises above 0.9."""
    alarms, delays = 0, []
    for seed in range(10):
        values = kind(np.random.default_rng([seed, 3]), 3.0 * (np.arange(1100) >= 1000))
        watcher = regimes.ChangeStream()
        is_high = np.array([watcher.push(value).probability > 0.9 for value in values])
        alarms += int((is_high[1:1000] & ~is_high[:999]).sum())
        delays.append(np.argmax(is_high[1000:]) + 1 if is_high[1000:].any() else np.inf)
    return [str(alarms), f"{np.median(delays):g}"]


def main() -> None:
    rows = [
        [name, *(quiet_and_clear(kind, size) for size in SIZES), *stream(kind)]
        for name, kind in KINDS.items()
    ]
    heading = ["Noise", *(f"{size:,} rows" for size in SIZES), "Stream: false alarms", "Rows to the alarm"]
    print(table("Quiet series with a change / clear steps found", heading, rows), end="\n\n")
    heading = ["Probability given", "Changes", "Its mean", "Real", "Of those, within the 90% interval"]
    print(table("Small changes", heading, reliability()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", regimes.FitWarning)
    main()
