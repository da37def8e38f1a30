"""The commands' flags, as their help gives them, and the exit status and output fields of some calls."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .listing import Fact
from .program import output, run

# They run in a release's folder, and between them write every field. Add to them, but change none.
CALLS = [
    "fit data.csv --columns x --regimes 1..2 --restarts 2 --standard-errors --json",
    "changepoints data.csv --columns x,y --sequence site --json",
    "changepoints data.csv --columns x,y --sequence site --csv",
    "segment data.csv --model models/gaussian.json",
    "segment data.csv --model models/gaussian.json --json",
    "smooth data.csv --model models/gaussian.json --age 2 --time-left 2 --boundaries",
    "smooth data.csv --model models/local-level.json",
    "filter data.csv --model models/gaussian.json",
    "filter data.csv --model models/local-level.json --stream",
    "forecast data.csv --model models/gaussian.json --steps 2",
    "forecast data.csv --model models/gaussian.json --steps 2 --json",
    "forecast data.csv --model models/categorical.json --steps 2",
    "forecast data.csv --model models/categorical.json --steps 2 --json",
    "one-step data.csv --model models/gaussian.json",
    "one-step data.csv --model models/categorical.json",
    "score data.csv --model models/gaussian.json --json",
    "score data.csv --model models/gaussian.json --json --stream",
    "check data.csv --model models/gaussian.json --json",
    "uncertainty data.csv --model models/gaussian.json --csv",
    "uncertainty data.csv --model models/gaussian.json --json --bootstrap 20",
    "sample data.csv --model models/gaussian.json --draws 2",
    "sample data.csv --model models/local-level.json",
    "simulate --model models/gaussian.json --steps 2",
    "simulate --model models/inputs.json --like data.csv",
    "inspect data.csv --json",
    "independent lawn.dot --x rain --y sprinkler --given wet --json",
    # Bad data, a bad model, a file that cannot be read, and two kinds of bad usage.
    "score data.csv --model models/poisson.json --columns x",
    "score data.csv --model lawn.dot",
    "inspect absent.csv",
    "fit data.csv --absent",
    "fit data.csv --columns x --knots 3",
]

# A flag's line, and the more deeply indented lines after it.
FLAG = re.compile(r"^ {2}(?:(-\w), | {4})(--[\w-]+)( <)?(.*(?:\n+ {7}.*)*)", re.MULTILINE)
# An empty list shows no fields of its entries, so these calls are run once more with flags that fill it.
FILLING = {"changepoints data.csv --columns x,y --sequence site --json": "--order 0 --sensitivity 10"}


def facts(release: Path) -> Iterator[Fact]:
    overview = output(["--help"])
    yield from _of_help("regimes", overview)
    commands = overview.split("Commands:")[1].split("\n\n")[0]
    for command in re.findall(r"^ {2}(\S+)", commands, re.MULTILINE):
        yield Fact("regimes", f"has the command {command}")
        yield from _of_help(f"regimes {command}", output(["help", command]))
    for call in CALLS:
        yield from (Fact(f"regimes {call}", statement) for statement in _of_call(call, release))
        if call in FILLING:
            filled = _of_call(f"{call} {FILLING[call]}", release)
            yield from (Fact(f"regimes {call}", statement) for statement in filled if "[]" in statement)


def _of_call(call: str, release: Path) -> Iterator[str]:
    done = run(call.split(), release)
    yield f"exits with {done.returncode}"
    if done.returncode == 0:
        is_json = "--json" in call.split()
        yield from _json_fields(json.loads(done.stdout), "") if is_json else _csv_fields(done.stdout)


def _of_help(owner: str, text: str) -> Iterator[Fact]:
    usage = text.split("Usage:")[1].splitlines()[0]
    for flag in re.findall(r"--[\w-]+", usage):
        yield Fact(owner, f"requires {flag}")
    for position, argument in enumerate(
        re.findall(r"<\w+>|\[(?!OPTIONS)\w+\]", re.sub(r"--\S+ <\S+>", "", usage))
    ):
        yield Fact(owner, f"takes argument {position}")
        if argument.startswith("<"):
            yield Fact(owner, f"requires argument {position}")
    for short, long, has_value, description in FLAG.findall(text):
        yield Fact(owner, f"{long} takes {'a' if has_value else 'no'} value")
        if short:
            yield Fact(owner, f"{long} is also {short}")
        yield from (Fact(owner, f"{long} {statement}") for statement in _values(description))


def _values(description: str) -> Iterator[str]:
    """The choices, in either of clap's layouts, and a default that is a value and not a phrase."""
    line = " ".join(description.split())
    choices = re.findall(r"^ +- ([\w-]+)", description, re.MULTILINE)
    if listed := re.search(r"\[possible values: (.*?)\]", line):
        choices += listed[1].split(", ")
    yield from (f"may be {choice}" for choice in choices)
    default = re.search(r"\[default: ([^\s\]]+)\]", line)
    if default and default[1] != "none":
        yield f"is {default[1]} by default"


def _csv_fields(text: str) -> Iterator[str]:
    for position, name in enumerate(text.splitlines()[0].split(",")):
        yield f"column {position:02} is {name}"


def _json_fields(value: Any, path: str) -> Iterator[str]:
    """A field that is null here is only said to be there, and so are the plain entries of a list."""
    if isinstance(value, dict):
        for key, field in value.items():
            yield f"has {path}.{key}"
            yield from _json_fields(field, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path} is a list"
        for entry in value:
            if isinstance(entry, dict | list):
                yield from _json_fields(entry, f"{path}[]")
    elif value is not None:
        kind = {bool: "boolean", str: "string"}.get(type(value), "number")
        yield f"{path} is a {kind}"
