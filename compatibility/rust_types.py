"""Writes the types and signatures of rustdoc's JSON as Rust."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

Json: TypeAlias = dict[str, Any]

# Crates whose items are known by another crate's name.
FACADES = {"alloc": "std", "core": "std", "serde_core": "serde"}


def variant_of(value: Json | str) -> tuple[str, Any]:
    """The name and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def _angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass(frozen=True)
class Printer:
    # The document's table of where each item is defined, and the public name for each such place.
    paths: Json
    names: dict[tuple[str, ...], str]
    self_type: str = "Self"

    def within(self, self_type: str) -> Self:
        return replace(self, self_type=self_type)

    def name(self, item: int) -> str:
        place = tuple(self.paths[str(item)]["path"])
        return f"{FACADES.get(place[0], place[0])}::{self.names.get(place, place[-1])}"

    def path(self, path: Json) -> str:
        return self.name(path["id"]) + self.arguments(path["args"])

    def type(self, value: Json) -> str:
        kind, inner = variant_of(value)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic" | "primitive":
                return self.self_type if inner == "Self" else str(inner)
            case "tuple":
                return f"({', '.join(map(self.type, inner))})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = f"{inner['lifetime']} " if inner["lifetime"] not in (None, "'_") else ""
                return f"&{lifetime}{'mut ' if inner['is_mutable'] else ''}{self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                traits = sorted(self.path(each["trait"]) for each in inner["traits"])
                return f"dyn {' + '.join(traits + ([inner['lifetime']] if inner['lifetime'] else []))}"
            case "function_pointer":
                return f"fn{self.signature(inner['sig'])}"
            case "qualified_path":
                return f"{self.type(inner['self_type'])}::{inner['name']}"
        raise ValueError(f"`Printer` does not know a type of the kind {kind} yet")

    def arguments(self, arguments: Json | None) -> str:
        if arguments is None:
            return ""
        kind, inner = variant_of(arguments)
        if kind == "parenthesized":
            return self.call(inner["inputs"], inner["output"])
        parts = []
        for kind, argument in map(variant_of, inner["args"]):
            if argument != "'_":
                parts.append(self.type(argument) if kind == "type" else str(argument))
        for constraint in inner["constraints"]:
            kind, binding = variant_of(constraint["binding"])
            meaning = (
                f" = {self.type(binding['type'])}" if kind == "equality" else f": {self.bounds(binding)}"
            )
            parts.append(constraint["name"] + meaning)
        return _angled(parts)

    def bounds(self, bounds: list[Json]) -> str:
        parts = []
        for kind, inner in map(variant_of, bounds):
            if kind == "trait_bound":
                parts.append(("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"]))
            else:
                parts.append(
                    inner if kind == "outlives" else f"use{_angled([variant_of(each)[1] for each in inner])}"
                )
        return " + ".join(sorted(parts))

    def generics(self, generics: Json, bounds_only: bool = False) -> str:
        """The parameters, and then their bounds as a `where` clause, wherever those were written."""
        parameters, clauses = [], []
        for parameter in generics["params"]:
            kind, inner = variant_of(parameter["kind"])
            # An `impl Trait` argument is written where it stands.
            if kind == "type" and inner["is_synthetic"]:
                continue
            default = f" = {self.type(inner['default'])}" if kind == "type" and inner["default"] else ""
            parameters.append(parameter["name"] + default)
            if kind == "type" and inner["bounds"]:
                clauses.append(f"{parameter['name']}: {self.bounds(inner['bounds'])}")
            elif kind == "lifetime" and inner["outlives"]:
                clauses.append(f"{parameter['name']}: {' + '.join(inner['outlives'])}")
        for kind, inner in map(variant_of, generics["where_predicates"]):
            if kind == "lifetime_predicate":
                clauses.append(f"{inner['lifetime']}: {' + '.join(inner['outlives'])}")
            # Serde's macros add bounds on named types, which always hold.
            elif "resolved_path" not in inner["type"]:
                clauses.append(f"{self.type(inner['type'])}: {self.bounds(inner['bounds'])}")
        where = f" where {', '.join(sorted(clauses))}" if clauses else ""
        return where if bounds_only else _angled(parameters) + where

    def function(self, function: Json, name: str) -> str:
        """The names of its arguments are no part of the interface, except `self`."""
        qualifiers = "".join(f"{word} " for word in ("async", "unsafe") if function["header"][f"is_{word}"])
        parameters, _, where = self.generics(function["generics"]).partition(" where ")
        is_method = any(argument == "self" for argument, _ in function["sig"]["inputs"])
        head = f"{qualifiers}{'method' if is_method else 'fn'} {name}".strip()
        return f"{head}{parameters}{self.signature(function['sig'])}{f' where {where}' if where else ''}"

    def signature(self, signature: Json) -> str:
        return self.call([kind for _, kind in signature["inputs"]], signature["output"])

    def call(self, inputs: list[Json], output: Json | None) -> str:
        return f"({', '.join(map(self.type, inputs))}){f' -> {self.type(output)}' if output else ''}"
