"""The public API of the library crates, from rustdoc's JSON. As a program, it checks it against each release.

Items are listed by their public paths, and types by their crate and public name, so that moving a private
module changes nothing. Rustdoc leaves out what is `#[doc(hidden)]`.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from . import ROOT, listing, releases
from .listing import Fact
from .rust_types import Json, Printer, variant_of

CRATES = ["regimes", "regimes_data", "regimes_report", "regimes_cli"]
# Stable Rust cannot name these.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}

Statements: TypeAlias = Iterator[str]


def facts() -> Iterator[Fact]:
    documents = _documents()
    public = [list(_exports(each, each["index"][str(each["root"])], "")) for each in documents]
    names = {
        tuple(document["paths"][str(item["id"])]["path"]): path.rpartition("::")[2]
        for document, items in zip(documents, public, strict=True)
        for path, item in items
        if str(item["id"]) in document["paths"]
    }
    for crate, document, items in zip(CRATES, documents, public, strict=True):
        lister = Lister(document, Printer(document["paths"], names))
        for path, item in items:
            yield from (Fact(crate + path, statement) for statement in lister.item(item))


def _documents() -> list[Json]:
    """With the whole workspace selected, cargo reuses the dependencies that clippy has checked."""
    environment = os.environ | {"RUSTDOC": str(Path(__file__).with_name("rustdoc"))}
    command = ["cargo", "doc", "--quiet", "--workspace", "--lib", "--no-deps", "--features=regimes/ndarray"]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=ROOT)
    folder = Path(json.loads(metadata)["target_directory"]) / "doc"
    return [json.loads((folder / f"{crate}.json").read_bytes()) for crate in CRATES]


def _exports(document: Json, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
    """Each item under a module, once for each of its public paths."""
    for item in (document["index"][str(each)] for each in module["inner"]["module"]["items"]):
        name, reexport = item["name"], item["inner"].get("use")
        if reexport:
            # An item of another crate is not in the index, and stays a `use`.
            name, item = reexport["name"], document["index"].get(str(reexport["id"]), item)
        path = prefix if reexport and reexport["is_glob"] else f"{prefix}::{name}"
        if path != prefix:
            yield path, item
        if "module" in item["inner"]:
            yield from _exports(document, item, path)


class Lister:
    """States what the items of one crate offer and require."""

    def __init__(self, document: Json, printer: Printer) -> None:
        self.index, self.printer = document["index"], printer

    def items(self, ids: list[int | None]) -> list[Json]:
        return [self.index[str(each)] for each in ids if each is not None]

    def item(self, item: Json) -> Statements:
        kind, inner = variant_of(item["inner"])
        if kind in ("struct", "enum", "trait"):
            yield f"{kind}{self.printer.generics(inner['generics'])}"
        match kind:
            case "struct":
                yield from self.fields(item, "")
                yield from self.implementations(inner["impls"])
            case "enum":
                yield from self.variants(item)
                yield from self.implementations(inner["impls"])
            case "trait":
                yield from self.trait(inner)
            case "use":
                yield f"is {self.printer.name(inner['id'])}"
            case "module" | "macro":
                yield kind
            case _:
                yield from self.member(item, self.printer, "")

    def member(self, item: Json, printer: Printer, name: str) -> Statements:
        """A function, constant or type, whether free or associated."""
        kind, inner = variant_of(item["inner"])
        label = f" {name}" if name else ""
        if kind == "function":
            yield printer.function(inner, name)
            if inner["header"]["is_const"]:
                yield f"const fn{label}"
        elif kind in ("constant", "static", "assoc_const"):
            yield f"{'static' if kind == 'static' else 'const'}{label}: {printer.type(inner['type'])}"
        elif kind in ("type_alias", "assoc_type"):
            meaning = (
                f"= {printer.type(inner['type'])}"
                if inner["type"]
                else f": {printer.bounds(inner['bounds'])}"
            )
            yield f"type{label}{printer.generics(inner['generics'])} {meaning}"
        else:
            raise ValueError(f"{item['name']} is a {kind}, which `Lister` does not know yet")

    def fields(self, item: Json, prefix: str) -> Statements:
        """Of a struct or a variant. A literal, or a pattern without `..`, must name all of them."""
        form, content = variant_of(variant_of(item["inner"])[1]["kind"])
        if isinstance(content, dict):
            form, ids, has_private = "named", content["fields"], content["has_stripped_fields"]
        else:
            ids = content or []
            form, has_private = form if ids else "no", None in ids
        for field in self.items(ids):
            yield f"{prefix}field {field['name']}: {self.printer.type(field['inner']['struct_field'])}"
        if not has_private and _is_exhaustive(item):
            names = ", ".join(sorted(field["name"] for field in self.items(ids)))
            yield f"{prefix}is made of {form} fields {names}".strip()

    def variants(self, item: Json) -> Statements:
        inner = item["inner"]["enum"]
        variants = self.items(inner["variants"])
        for variant in variants:
            yield f"variant {variant['name']}"
            yield from self.fields(variant, f"variant {variant['name']} ")
        if not inner["has_stripped_variants"] and _is_exhaustive(item):
            yield f"is one of {', '.join(sorted(variant['name'] for variant in variants))}"

    def trait(self, inner: Json) -> Statements:
        if inner["is_dyn_compatible"]:
            yield "is dyn compatible"
        if inner["is_unsafe"]:
            yield "requires unsafe"
        for bound in inner["bounds"]:
            # Callers may rely on a supertrait, and implementers must supply it.
            yield f"extends {self.printer.bounds([bound])}"
            yield f"requires {self.printer.bounds([bound])}"
        for member in self.items(inner["items"]):
            yield from self.member(member, self.printer, member["name"])
            kind, content = variant_of(member["inner"])
            if not content[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]:
                yield f"requires {member['name']}"
        for implementation in self.items(inner["implementations"]):
            own = implementation["inner"]["impl"]
            # An implementation for a type of this workspace is listed with that type, if it is public.
            if not self.printer.type(own["for"]).startswith(tuple(CRATES)):
                yield from self.implementation(own)

    def implementations(self, ids: list[int | None]) -> Statements:
        for item in self.items(ids):
            own = item["inner"]["impl"]
            if not (own["blanket_impl"] or own["is_negative"]):
                yield from self.implementation(own)

    def implementation(self, own: Json) -> Statements:
        subject = self.printer.type(own["for"])
        printer = self.printer.within(subject)
        generics = printer.generics(own["generics"], bounds_only=True)
        if own["trait"] is None:
            # It makes no difference to a caller whether a method's block names the type's lifetime.
            bare = re.sub(r"<'\w+>$", "", subject)
            for member in self.items(own["items"]):
                for statement in self.member(member, printer, member["name"]):
                    yield statement.replace(subject, bare) + generics
        elif own["trait"]["path"].rpartition("::")[2] not in UNSTABLE_TRAITS:
            head = f"impl {printer.path(own['trait'])} for {subject}{generics}"
            yield head
            for member in self.items(own["items"]):
                if "assoc_type" in member["inner"]:
                    yield from (f"{head} has {each}" for each in self.member(member, printer, member["name"]))


def _is_exhaustive(item: Json) -> bool:
    attributes: list[Any] = item["attrs"]
    return not any(each in ("non_exhaustive", "#[non_exhaustive]") for each in attributes)


if __name__ == "__main__":
    present = set(facts())
    faults = [
        f"{release.name}: {fault}"
        for release in releases()
        for fault in listing.breaks(listing.read(release / "rust-api.txt"), present)
    ]
    if faults:
        sys.exit("\n".join(["This breaks the public Rust API of a release:", *faults]))
