"""What saved files answer, as JSON, and how the answers of two releases are compared."""

import csv
import dataclasses
import inspect
import json
import math
import pickle
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import regimes

from .program import output

# Streams and filters are saved after this many rows.
ROWS_TAKEN = 52
# Processors differ in their fused multiply-adds.
TOLERANCE = 1e-9
# Standard errors come from finite differences, which magnify that.
STANDARD_ERROR_TOLERANCE = 1e-4


def of_model(path: Path) -> dict[str, Any]:
    model = regimes.Model.load(path)
    data = regimes.read(path.parent.parent / "data.csv", model=model)
    smoothed = model.smooth(data)
    forecast = model.forecast(data, 2, future={"u": [1.0, 0.0], "w": [0.5, 1.5]} if model.inputs else None)
    answers = {
        "file": json.loads(model.to_json()) == json.loads(path.read_text(encoding="utf-8")),
        "names": model.names,
        "lengths": data.lengths,
        "log_likelihood": smoothed.log_likelihood,
        "smoothed": smoothed.probabilities[::10],
        "segments": model.segment(data).segments,
        "predicted": model.one_step(data).log_likelihoods[::10],
        "forecast": [forecast.probabilities, None if forecast.simulated else forecast.mean],
    }
    if "fitted_with" in json.loads(model.to_json()):
        answers["estimates"] = {
            f"{each.regime} {each.parameter}": {"status": each.status, "standard_error": each.standard_error}
            for each in model.uncertainty(data).estimates
        }
    return answers


def rows(release: Path) -> list[dict[str, Any]]:
    """The rows of the release's data, as a stream takes them."""
    frame = pd.read_csv(release / "data.csv", na_values=[-999])
    return list(frame.to_dict("records"))


def of_stream(path: Path) -> dict[str, Any]:
    return _resumed(regimes.Stream.load(path), path.parent.parent)


def _resumed(stream: regimes.Stream, release: Path) -> dict[str, Any]:
    before = [stream.rows, stream.lag, stream.row_log_likelihood, stream.smoothed()]
    later = [stream.push(row) for row in rows(release)[ROWS_TAKEN:]]
    return {
        "before": before,
        "filtered": [each.probabilities[0] for each in later],
        "log_likelihood": later[-1].log_likelihood,
        "exact": later[-1].exact,
        "smoothed": stream.smoothed(),
    }


def filter_call(data: Path | str, name: str, state: Path) -> list[str]:
    return ["filter", str(data), "--model", f"models/{name}.json", "--lag", "2", "--state", str(state)]


def of_filter(path: Path) -> dict[str, Any]:
    """The columns that `filter --state` writes as it goes on. It rewrites that file, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(path, folder))
        lines = output(filter_call("data.csv", path.stem, copy), path.parent.parent).splitlines()
    return {
        name: [float(cell) for cell in cells] if name.startswith("p_") else cells
        for name, *cells in zip(*csv.reader(lines), strict=True)
    }


def of_pickle(path: Path) -> Any:
    release = path.parent.parent
    value = pickle.loads(path.read_bytes())
    if isinstance(value, regimes.Stream):
        return _resumed(value, release)
    answers = _attributes(value)
    if isinstance(value, regimes.CustomModel):
        answers["score"] = value.score([[-1.0, -3.0], [-2.0, -0.5], [-4.0, -1.0]])
    elif isinstance(value, regimes.Model):
        answers["score"] = value.score(regimes.read(release / "data.csv", model=value))
    elif isinstance(value, regimes.Estimator):
        answers["options"] = value.get_params()
        answers["probabilities"] = value.predict_proba(pd.DataFrame(rows(release)[:8]))
    return answers


# The folders of a release, and what is asked of each file in them.
QUESTIONS: dict[str, Callable[[Path], Any]] = {
    "models": of_model,
    "streams": of_stream,
    "filters": of_filter,
    "pickles": of_pickle,
}


def of_file(path: Path) -> Any:
    return _plain(QUESTIONS[path.parent.name](path))


def _attributes(value: Any) -> dict[str, Any]:
    """Every public attribute, so also those that were added since the value was pickled, and its frame."""
    names = set(dir(value))
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value)}
    found = {name: getattr(value, name) for name in sorted(names) if not name.startswith("_")}
    answers = {name: each for name, each in found.items() if not inspect.isroutine(each)}
    if hasattr(value, "to_frame"):
        answers["to_frame()"] = value.to_frame()
    if isinstance(value, BaseException):
        answers["args"] = value.args
    # The wording of a summary may change, but it must still be written.
    return answers | {"class": type(value).__name__, "has a summary": bool(repr(value))}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, pd.DataFrame):
        ends = value.reset_index().iloc[[0, -1]]
        return _plain({name: [None if pd.isna(cell) else cell for cell in ends[name]] for name in ends})
    if isinstance(value, regimes.Model):
        return json.loads(value.to_json())
    if type(value).__module__ == "regimes":
        return _plain(_attributes(value))
    raise TypeError(f"a {type(value).__name__} cannot be recorded; teach `_plain` its form")


def differences(pinned: Any, present: Any, place: str = "") -> Iterator[str]:
    """The places at which the `present` answer is not the `pinned` one. It may have further fields."""
    if isinstance(pinned, dict) and isinstance(present, dict):
        for key, each in pinned.items():
            if key in present:
                yield from differences(each, present[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(pinned, list) and isinstance(present, list) and len(pinned) == len(present):
        for index, pair in enumerate(zip(pinned, present, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif isinstance(pinned, float) and isinstance(present, float):
        tolerance = STANDARD_ERROR_TOLERANCE if place.endswith("/standard_error") else TOLERANCE
        if not math.isclose(pinned, present, rel_tol=tolerance, abs_tol=1e-12):
            yield f"{place} was {pinned}, and is {present}"
    elif pinned != present:
        yield f"{place} was {pinned!r}, and is {present!r}"
