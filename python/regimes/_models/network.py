"""Belief networks, and the independences that they imply."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from .. import _native
from .._core.files import FilePath, read_bytes, write_atomically
from .._core.options import encode_options
from .._errors import ModelError


@dataclass(frozen=True)
class Independence:
    """The result of a d-separation test. It is true if independent, and prints any open path.

    Attributes:
        independent: If false, some distribution with this network makes the two sets dependent.
        path: An open path from a node of `x` to one of `y`, or None if they are independent.
    """

    independent: bool
    path: list[str] | None
    _words: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.independent

    def __str__(self) -> str:
        return self._words


class Network:
    """A belief (Bayesian) network: an immutable directed acyclic graph of random variables.

    Get one from `from_edges`, `from_dot`, `load` or `Model.network`.

    >>> network = Network.from_edges([("rain", "wet"), ("sprinkler", "wet")])
    >>> network.independent("rain", "sprinkler", given="wet")
    Independence(independent=False, path=['rain', 'wet', 'sprinkler'])
    """

    def __init__(self, native: _native.Network) -> None:
        if not isinstance(native, _native.Network):
            raise TypeError("make a Network with Network.from_edges, Network.from_dot or Model.network")
        self._native = native

    @classmethod
    def from_edges(cls, edges: Iterable[Iterable[str]], *, nodes: str | Iterable[str] = ()) -> Network:
        """Builds one from pairs of a parent and its child. `nodes` need only list those with no edge."""
        return cls(_native.Network(_names(nodes), [_pair(edge) for edge in edges]))

    @classmethod
    def from_dot(cls, text: str) -> Network:
        """Reads a `digraph` in Graphviz's DOT language. A `ModelError` names the line or the cycle."""
        return cls(_native.Network.from_dot(text))

    @classmethod
    def load(cls, path: FilePath) -> Network:
        """Reads a DOT file in UTF-8."""
        try:
            return cls.from_dot(read_bytes(path).decode())
        except (ModelError, UnicodeDecodeError) as error:
            raise ModelError(f"{os.fspath(path)}: {error}") from None

    def to_dot(self) -> str:
        """The network in DOT. Reading it back changes nothing."""
        return self._native.to_dot()

    def save(self, path: FilePath) -> None:
        """Writes a DOT file, whole or not at all."""
        write_atomically(path, self.to_dot())

    @property
    def nodes(self) -> list[str]:
        """The names of the nodes, in the order in which they first appeared."""
        return self._native.nodes()

    @property
    def edges(self) -> list[tuple[str, str]]:
        """Each edge as a parent and its child."""
        return self._native.edges()

    def independent(
        self,
        x: str | Iterable[str],
        y: str | Iterable[str],
        given: str | Iterable[str] = (),
        *,
        method: Literal["paths", "moral"] = "paths",
    ) -> Independence:
        """Whether the nodes `x` are independent of the nodes `y`, given the nodes `given` (d-separation).

        Each set is one name or several. `method` decides by blocked paths or by the moralised ancestral
        graph; the verdict is the same.
        """
        question = {"x": _names(x), "y": _names(y), "given": _names(given), "method": method}
        return Independence(*self._native.independent(encode_options(question)))

    def __repr__(self) -> str:
        return f"Network(nodes: {len(self.nodes)}, edges: {len(self.edges)})"

    def __eq__(self, other: object) -> bool:
        return (
            self._nodes_and_edges() == other._nodes_and_edges()
            if isinstance(other, Network)
            else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self._nodes_and_edges())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dot, (self.to_dot(),)

    def _nodes_and_edges(self) -> tuple[frozenset[str], frozenset[tuple[str, str]]]:
        return frozenset(self.nodes), frozenset(self.edges)


def _names(names: str | Iterable[str]) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in listed:
        if not isinstance(name, str):
            raise ModelError(f"{name!r} is not the name of a node; give a text")
    return listed


def _pair(edge: Iterable[str]) -> tuple[str, str]:
    names = _names(edge)
    if len(names) != 2:
        raise ModelError(f"{edge!r} is not an edge; give a parent and its child")
    return names[0], names[1]
