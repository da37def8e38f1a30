"""Shared models. Those in FAMILIES hold exact zeros, 1e-300 and numbers with no short decimal."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from regimes import Model

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("regimes")
INITIAL = [1 / 3, 2 / 3, 0]
TRANSITIONS = [[0.9, 0.1, 1e-300], [0, 6 / 7, 1 / 7], [0.1, 0.05, 0.85]]
COVARIANCES = np.array([[[1, 0.3], [0.3, 2]], [[1 / 3, 0], [0, 1]], [[2, -1], [-1, np.pi]]])
MEANS = np.array([[0, 1e-300], [3, -1 / 7], [6, 2]])


def run(*arguments, text=None):
    done = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, input=text)
    assert done.returncode == 0, done.stderr
    return done.stdout


def sticky_path(rows, random):
    return np.cumsum(random.random(rows) < 0.04) % 2


def two_levels(**more):
    return Model.from_arrays([0.5, 0.5], [[0.95, 0.05], [0.05, 0.95]], mean=[0, 5], covariance=[1, 1], **more)


def three(family, **parameters):
    return Model.from_arrays(INITIAL, TRANSITIONS, family=family, **parameters)


FAMILIES = {
    "gaussian": lambda: three("gaussian", mean=MEANS, covariance=COVARIANCES, columns=["a", "b"]),
    "poisson": lambda: three("poisson", rate=[1e-300, 10 / 3, 20]),
    "categorical": lambda: three(
        "categorical",
        symbols=["x", "é", "z"],
        probabilities=[[0.9, 0.1, 0], [1e-300, 1 / 3, 2 / 3], [0.2, 0.7, 0.1]],
    ),
    "mixture": lambda: three(
        "mixture",
        weights=[[1, 0], [1 / 3, 2 / 3], [0.5, 0.5]],
        components={"mean": [[0, 1], [4, 7], [10, 14]], "covariance": np.full((3, 2), 2 / 3)},
    ),
    "autoregressive": lambda: three(
        "autoregressive",
        intercept=[0, 1 / 3, -2],
        coefficients=[[0.9, 0], [-0.5, 1e-300], [0.3, 1 / 7]],
        noise={"covariance": [1, 1 / 3, 2]},
    ),
    "student": lambda: three("student", mean=MEANS, scale=COVARIANCES, freedom=[4, 10 / 3, 30]),
    "per-column": lambda: three(
        "per-column",
        distributions=[{"distribution": "gamma", "zero_mass": True}, "von-mises"],
        by_column=[
            {"mean": [1 / 3, 5, 20], "sd": [0.3, 10 / 7, 3], "zero_mass": [0.2, 1e-300, 0]},
            {"mean": [np.pi, 1e-300, 1], "concentration": [2, 10 / 3, 8]},
        ],
    ),
    "hamilton": lambda: three(
        "hamilton",
        mean=[0, 10 / 3, 7],
        coefficients=[[0.5, 0], [-0.3, 1e-300], [0.2, 1 / 7]],
        variance=[1, 1 / 3, 2],
    ),
    "durations": lambda: three(
        "gaussian",
        mean=MEANS,
        covariance=COVARIANCES,
        names=["low", "middle", "high"],
        durations=[
            {"family": "poisson", "min": 1, "max": 12, "rate": 10 / 3},
            {"family": "uniform", "min": 2, "max": 5},
            {"family": "table", "min": 1, "probabilities": np.array([0, 1e-300, 1 / 3, 2 / 3])},
        ],
    ),
}


def driven():
    """Its observations depend on x and z, and its transitions on w."""
    return Model.from_arrays(
        [0.5, 0.5],
        [[0.9, 0.1], [0.1, 0.9]],
        columns=["y"],
        inputs=["x", "z"],
        transition_inputs=["w"],
        transition_effects={"coefficients": [[0, 1], [0, 0]]},
        mean=[0, 6],
        effects=[[2, 0], [-1, 0.5]],
        covariance=[1, 1],
    )
