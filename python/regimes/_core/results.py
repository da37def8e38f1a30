"""Results that the library gives as JSON."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

# By the annotation of a field. In JSON, infinities are texts that `float` reads, and NaN is null.
CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "float": lambda number: math.nan if number is None else float(number),
    "float | None": lambda number: None if number is None else float(number),
    "NDArray[np.float64]": lambda numbers: np.array(numbers, dtype=np.float64),
    "NDArray[np.int64]": lambda counts: np.array(counts, dtype=np.int64),
}


def typed_fields(result: type, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields, with their numbers and arrays converted to the types that the dataclass `result` has."""
    typed = dict(fields)
    for field in dataclasses.fields(result):
        if field.name in fields and field.type in CONVERSIONS:
            typed[field.name] = CONVERSIONS[field.type](fields[field.name])
    return typed
