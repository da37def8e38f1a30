"""The measurements as Markdown."""

from __future__ import annotations

import math
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from agreement import FILTERPY_GAP
from measure import CAN_PIN, PATIENCE, REPEATS, ROUNDS, Measurements
from regimes._native import vector_instructions
from workloads import EM_ITERATIONS, FILTERPY_ROWS, Workload

# By workload, threads and contender.
Results = dict[tuple[str, int, str], Measurements]
OURS = {"regimes": "", "regimes list": ", as a list"}
TWO_THREAD_GAINS = {"long": 1.6, "many": 1.6}


def report(workloads: list[Workload], results: Results) -> str:
    peers = list(dict.fromkeys(peer for workload in workloads for peer in workload.peers))
    heading = ["Workload", "Operation", "regimes", *peers]
    one, two, memory = [], [], []
    for workload, ours, operation in _lines(workloads, results):
        label = [workload.name + OURS[ours], operation]
        cells = [results.get((workload.name, 1, name), {}).get(operation) for name in (ours, *peers)]
        single = [cell and cell["nanoseconds"] for cell in cells]
        double = results[workload.name, 2, ours][operation]["nanoseconds"]
        ratio, gain = _ratio(single), single[0] / double
        goals = [_goal(ratio, workload.floor), _goal(ratio, workload.target)]
        one.append([*label, *map(number, single), f"{number(ratio)}×", *goals])
        goal = _goal(gain, TWO_THREAD_GAINS.get(workload.name))
        two.append([*label, number(double), f"{number(gain)}×", goal])
        memory.append([*label, *(_megabytes(cell and cell["megabytes"]) for cell in cells)])
    sections = [
        _method(),
        table("Nanoseconds per row, one thread", [*heading, "Ratio", "Floor", "Target"], one),
        table("Nanoseconds per row, two threads", [*heading[:3], "Gain on one thread", "Target"], two),
        table("Peak megabytes, one thread", heading, memory),
    ]
    return "\n\n".join(sections)


def _lines(workloads: list[Workload], results: Results) -> Iterator[tuple[Workload, str, str]]:
    for workload in workloads:
        for ours in OURS:
            if (workload.name, 1, ours) in results:
                yield from ((workload, ours, operation) for operation in workload.operations)


def _ratio(times: list[float | None]) -> float:
    return min(time for time in times[1:] if time is not None) / times[0]


def _goal(ratio: float, goal: float | None) -> str:
    if goal is None:
        return ""
    shown = f"{goal:g}×" if goal >= 1 else f"1/{1 / goal:g}×"
    return f"{shown} met" if ratio >= goal else f"**{shown} missed**"


def number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def _megabytes(value: float | None) -> str:
    return "" if value is None else "not measured" if math.isnan(value) else f"{max(value, 0):,.0f}"


def table(title: str, heading: list[str], rows: list[list[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(heading) - 1)
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in [heading, rule, *rows])


def _method() -> str:
    packages = ("regimes", "numpy", "hmmlearn", "dynamax", "jax", "statsmodels", "filterpy")
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    return f"""\
- {_processor()}, {vector_instructions()}; {platform.system()}; Python {platform.python_version()}.
- {versions}.
- The answers agree. Beside the duration workloads, hmmlearn runs a plain 3-regime HMM on the same data.
- Beside the three regimes of state-space, statsmodels runs one, with its steady-state shortcut off, and is
  checked against one regime here. filterpy's IMM filter runs all three, on the first {FILTERPY_ROWS:,} rows;
  it is another approximation, and its log-likelihood agrees to {FILTERPY_GAP:.0%}.
- Each package has a process of its own, {"held" if CAN_PIN else "NOT held"} to one or two cores.
- A time is the best of {REPEATS} after a warm-up. No repeat begins after {PATIENCE:g} seconds; a first call
  that takes longer is the time itself. dynamax is compiled beforehand.
- The packages take {ROUNDS} such turns, and each keeps its best. A peer that is twice as slow as another at
  everything takes one.
- EM is one call of exactly {EM_ITERATIONS} iterations from the same start, divided by {EM_ITERATIONS}.
- Ratio is the fastest peer's time over ours.
- Memory is the peak growth of the process during one call, with its output."""


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return found[1] if found else platform.machine()
