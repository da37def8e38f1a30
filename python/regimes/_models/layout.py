"""The parameter blocks of each built-in family, as the library declares them."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache

from .. import _native

# Fields under which a regime has a list of groups of parameters, with the dimension that the list counts.
GROUP_LISTS = {"components": "component", "columns": "column"}


@dataclass(frozen=True)
class Block:
    """One parameter of a regime."""

    name: str
    dimensions: list[str]
    # The field of the regime under which a model file has it, if any.
    group: str | None
    # For a parameter of the `noise`, the distribution that has it.
    distribution: str | None
    defaults_to_zero: bool

    @property
    def axes(self) -> list[str]:
        """Those of the array that holds it for all regimes."""
        listed = [GROUP_LISTS[self.group]] if self.group in GROUP_LISTS else []
        return ["regime", *listed, *self.dimensions]


@dataclass(frozen=True)
class Layout:
    """All the parameters of a family."""

    blocks: list[Block]
    # Whether its `effects` act about a `centre` of the inputs.
    has_centre: bool

    def under(self, group: str | None) -> list[Block]:
        return [block for block in self.blocks if block.group == group]


@cache
def layout_of(family: str) -> Layout:
    """An unknown family has no blocks, and is left for the library to refuse."""
    found = json.loads(_native.family_layouts()).get(family, {"blocks": [], "has_centre": False})
    return Layout([Block(**block) for block in found["blocks"]], found["has_centre"])


def family_of_symbols() -> str:
    """The family whose cells are symbols."""
    layouts = json.loads(_native.family_layouts())
    return next(str(name) for name, layout in layouts.items() if layout["reads_symbols"])
