"""Times one package on one workload, in a fresh process that is held to a number of cores."""

from __future__ import annotations

import ctypes
import gc
import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from contenders import CONTENDERS
from workloads import EM_ITERATIONS, Workload

REPEATS = 3
# A shared machine has slow spells, so the packages take turns, and each keeps its best.
ROUNDS = 3
# An operation is not repeated again once it has taken this many seconds in all.
PATIENCE = 2.0
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CAN_PIN = hasattr(os, "sched_setaffinity")

# By operation: the `answer`, the `nanoseconds` per row and the peak `megabytes`.
Measurements = dict[str, dict[str, Any]]


def measure(workload: Workload, contender: str, threads: int) -> Measurements:
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)) | {"JAX_PLATFORMS": "cpu"}
    if threads == 1:
        environment["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    # XLA sizes its pools by the cores that it may use, and has no setting for it. A child inherits these.
    cores = sorted(os.sched_getaffinity(0)) if CAN_PIN else []
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange")
        exchange.write_bytes(pickle.dumps((workload, contender, threads)))
        try:
            _pin(cores[:threads])
            subprocess.run(
                [sys.executable, __file__, exchange], env=environment, check=True, stdout=sys.stderr
            )
        finally:
            _pin(cores)
        return pickle.loads(exchange.read_bytes())


def _pin(cores: list[int]) -> None:
    if CAN_PIN:
        os.sched_setaffinity(0, cores)


def _timed(call: Callable[[], Any], units: int) -> dict[str, Any]:
    """The first call warms up and gives the answer and the memory. Its time counts only if it is alone."""
    before = _reset_peak()
    answer, seconds = _once(call)
    peak, times = _megabytes("VmHWM") - before, [seconds]
    while len(times) <= REPEATS and sum(times) < PATIENCE:
        times.append(_once(call)[1])
    answer = [np.array(part) for part in answer] if isinstance(answer, tuple) else np.array(answer)
    return {"answer": answer, "nanoseconds": min(times[1:] or times) * 1e9 / units, "megabytes": peak}


def _once(call: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    answer = call()
    return answer, time.perf_counter() - began


def _reset_peak() -> float:
    """Gives freed memory back and restarts Linux's count of the peak. NaN where that cannot be done."""
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return np.nan
    return _megabytes("VmRSS")


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024e-6 if found else np.nan


def _child(exchange: Path) -> None:
    workload, contender, threads = pickle.loads(exchange.read_bytes())
    calls, rows = CONTENDERS[contender](workload, threads), len(workload.values)
    found = {
        name: _timed(call, rows * (EM_ITERATIONS if name == "EM" else 1)) for name, call in calls.items()
    }
    exchange.write_bytes(pickle.dumps(found))


if __name__ == "__main__":
    _child(Path(sys.argv[1]))
