"""Writes the files that a release is pinned by: data, fitted models, streams, filters and pickles."""

import io
import pickle
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import regimes

from .answers import ROWS_TAKEN, filter_call, rows
from .program import output

ROWS = 60

# The columns and flags of each fit. Between them they write every field of a model file, and use every
# named family, noise, structure, kind of durations and transform.
MODELS = {
    "gaussian": "x,y --sequence site --labels known --missing=-999",
    "constrained": "x,y --missing=-999 --diagonal --share noise --fix initial "
    "--pseudocount 1 --sticky 2 --shrinkage 1",
    "restricted": "x --chain cyclic --regimes 3 --initial stationary --no-intercept",
    "inputs": "x --inputs u --transition-inputs w --sequence site",
    "log": "price --transform log --durations uniform",
    "diff": "level --transform diff --durations geometric --min-duration 2",
    "log-return": "price --transform log-return --durations table --max-duration 12 --pseudocount 1",
    "categorical": "word --family categorical",
    "poisson": "count --family poisson --durations negative-binomial --max-duration 15",
    "mixture": "x --family mixture --durations poisson --max-duration 15 --start fresh --end complete",
    "linked": "x --family mixture --linked",
    "student": "x --family autoregressive --noise student --order 2 --opening",
    "gamma": "price --family autoregressive --noise gamma",
    "polynomial": "x --family autoregressive --degree 2",
    "reset": "x --family autoregressive --reset",
    "hamilton": "x --family hamilton --order 2 --share coefficients,noise",
    "trend": "x --family trend",
    "template": "x --family template --knots 3 --max-duration 12",
    "state-space": "x --family state-space --states 2 --inputs u --transition-inputs w",
    "local-level": "level --family state-space --structure local-level",
    "local-trend": "level --family state-space --structure local-trend --durations poisson --max-duration 12",
    "constant-velocity": "level --family state-space --structure constant-velocity --reset "
    "--durations uniform",
}

# Each model has a stream with the default options. These have one more: its model and its options.
STREAMS: dict[str, tuple[str, dict[str, Any]]] = {
    "poisson-decreasing": ("poisson", {"counts": "decreasing"}),
    "trend-merged": ("trend", {"candidates": 4}),
    "local-level-gaussians": ("local-level", {"gaussians": 3}),
    "local-trend-decreasing": ("local-trend", {"counts": "decreasing"}),
}

# The command line's file wraps a stream for each sequence. These models have each engine that follows rows.
FILTERS = ["gaussian", "diff", "linked", "hamilton", "reset", "trend", "template", "local-level"]


def write(release: Path) -> None:
    for folder in ("models", "streams", "filters", "pickles"):
        (release / folder).mkdir(parents=True)
    data = _data()
    data.to_csv(release / "data.csv", index=False)
    (release / "lawn.dot").write_text("digraph { rain -> wet; sprinkler -> wet }\n", encoding="utf-8")
    for name, flags in MODELS.items():
        count = [] if "--regimes" in flags or "--labels" in flags else ["--regimes", "2"]
        arguments = ["--columns", *flags.split(), *count, "--restarts", "2", "--max-iterations", "30"]
        output(["fit", "data.csv", *arguments, "-o", f"models/{name}.json"], release)
    for name, (model, options) in ({name: (name, {}) for name in MODELS} | STREAMS).items():
        _stream(release, model, options).save(release / f"streams/{name}.json")
    with tempfile.TemporaryDirectory() as folder:
        head = Path(folder) / "head.csv"
        data[:ROWS_TAKEN].to_csv(head, index=False)
        for name in FILTERS:
            output(filter_call(head, name, release / f"filters/{name}.json"), release)
    for name, value in _pickled(release).items():
        (release / f"pickles/{name}.pickle").write_bytes(pickle.dumps(value))


def _data() -> pd.DataFrame:
    """Two regimes that take turns, in two sequences. `y` has a gap on either side of the streams' pause."""
    random = np.random.default_rng(1)
    regime = np.repeat([0, 1] * 4, [6, 9, 8, 5, 10, 7, 9, 6])
    u = random.normal(size=ROWS)
    x = 4 * regime + 0.5 * u + random.normal(size=ROWS)
    level = np.cumsum((0.2 + regime) * random.normal(size=ROWS)) + 0.3 * random.normal(size=ROWS)
    columns = {
        "year": np.arange(1961, 1961 + ROWS),
        "site": np.repeat(["north", "south"], ROWS // 2),
        "known": np.where(np.arange(ROWS) % 5 == 0, np.array(["calm", "wild"])[regime], ""),
        "x": x,
        "y": np.where(np.isin(np.arange(ROWS), [7, 51, 55]), -999, 0.5 * x + random.normal(size=ROWS)),
        "u": u,
        "w": regime + random.normal(size=ROWS),
        "level": level,
        "price": 20 * np.exp(level / 10),
        "count": random.poisson(2 + 7 * regime),
        "word": np.array(["dry", "damp", "wet"])[regime + random.binomial(1, 0.2 + 0.6 * regime)],
    }
    return pd.DataFrame(columns).round(3)


def _stream(release: Path, model: str, options: dict[str, Any]) -> regimes.Stream:
    stream = regimes.Model.load(release / f"models/{model}.json").stream(lag=2, **options)
    for row in rows(release)[:ROWS_TAKEN]:
        stream.push(row)
    return stream


def _pickled(release: Path) -> dict[str, Any]:
    """One of each class. The only object of pandas among them is a `RangeIndex`, whose form is stable."""
    model, driven, hidden, categorical = (
        regimes.Model.load(release / f"models/{name}.json")
        for name in ("gaussian", "inputs", "local-level", "categorical")
    )
    frame = pd.DataFrame(rows(release))
    short = frame[:6]
    values = short[["x", "y"]].to_numpy()
    dataset = regimes.read(io.BytesIO((release / "data.csv").read_bytes()), model=driven, labels="known")
    fit = regimes.fit(frame[["x"]], regimes=range(1, 4))
    network = model.network(2)
    durations = [{"family": "poisson", "min": 1, "max": 5, "rate": 1.5}] * 2
    return {
        "model": driven,
        "custom-model": regimes.CustomModel([0.4, 0.6], [[0, 1], [1, 0]], durations=durations),
        "stream": _stream(release, "local-level", {}),
        "estimator": regimes.Estimator(regimes=2, seed=3).fit(frame[["x"]]),
        "fit": fit,
        "dataset": dataset,
        "posterior-of-array": model.smooth(values, [2, 4]),
        "posterior-of-frame": hidden.filter(short),
        "segmentation-of-dataset": driven.segment(dataset),
        "count-posterior": model.age(values, longest=2),
        "boundaries": model.boundaries(values),
        "draws": hidden.sample(short, draws=2),
        "simulation": categorical.simulate(6),
        "forecast": model.forecast(values, 2),
        "one-step": model.one_step(values),
        "check": fit.model.check(frame),
        "uncertainty": fit.model.uncertainty(frame),
        "changepoints": regimes.changepoints(frame["x"].to_numpy()[:15]),
        "network": network,
        "independence": network.independent("observation_0", "observation_1"),
        "data-error": regimes.ImpossibleDataError("row 3: ruled out", 3),
        "fit-interrupted": regimes.FitInterrupted(regimes.fit(values[:, 0], regimes=1)),
    }
