"""An interface as a set of facts, one to a line of its file, and the changes that break it.

A fact is `OWNER | STATEMENT`. Most state what the owner offers, so a later release may have more of them but
not fewer. One that begins with `requires` states what a caller must supply, such as an argument with no
default or a trait's method with no body, so a later release may have fewer of them but not more.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Fact(NamedTuple):
    owner: str
    statement: str

    @property
    def is_requirement(self) -> bool:
        return self.statement.startswith("requires ")

    def __str__(self) -> str:
        return f"{self.owner} | {self.statement}"


def write(path: Path, facts: Iterable[Fact]) -> None:
    path.write_text("".join(f"{fact}\n" for fact in sorted(set(facts))), encoding="utf-8")


def read(path: Path) -> set[Fact]:
    return {Fact(*line.split(" | ", 1)) for line in path.read_text(encoding="utf-8").splitlines()}


def breaks(pinned: set[Fact], present: set[Fact]) -> list[str]:
    """A line for each way in which code written for the `pinned` interface may fail on the `present` one."""
    owners = {fact.owner for fact in pinned}
    lost = [fact for fact in pinned - present if not fact.is_requirement]
    required = [fact for fact in present - pinned if fact.is_requirement and fact.owner in owners]
    return [f"lost: {fact}" for fact in sorted(lost)] + [f"new: {fact}" for fact in sorted(required)]
