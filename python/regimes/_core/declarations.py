"""The library's declarations of its options, and the documentation that is made from them."""

from __future__ import annotations

import inspect
import json
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

from .. import _native

Documented = TypeVar("Documented")
# The fields of a `Declaration` in Rust.
Declaration: TypeAlias = Mapping[str, Any]

# The options that are keywords, by the name of their struct in Rust and then by their own.
DECLARATIONS: dict[str, dict[str, Declaration]] = {
    struct: {option["name"]: option for option in options if option["kind"] != "indirect"}
    for struct, options in json.loads(_native.declarations()).items()
}

ARGUMENTS = re.compile(r"^Args:\n(?: .*(?:\n|$))+", re.MULTILINE)


def declared_among(struct: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Picks a struct's options out of the `locals()` of a function that has each of them as an argument."""
    return {name: arguments[name] for name in DECLARATIONS[struct]}


def with_option_docs(struct: str) -> Callable[[Documented], Documented]:
    """Adds a struct's options to the end of the `Args` of a docstring."""

    def decorate(documented: Documented) -> Documented:
        entries = ""
        for name, option in DECLARATIONS[struct].items():
            entries += "\n" + "\n".join(describe(option, first=f"    {name}: ", margin=" " * 8))
        # Python's -OO removes docstrings.
        if documented.__doc__:
            own = inspect.cleandoc(documented.__doc__)
            end = next(ARGUMENTS.finditer(own)).end()
            documented.__doc__ = f"{own[:end].rstrip()}{entries}\n{own[end:]}"
        return documented

    return decorate


def describe(option: Declaration, first: str, margin: str, width: int = 100) -> list[str]:
    """The lines of an option's documentation. One begins with `first`, and the others with `margin`."""
    sentences = [option["summary"]]
    if option["up_to"]:
        sentences.append("A range, such as `range(1, 5)`, gives several to choose among.")
    if option["kind"] == "file" and not option["value_name"]:
        sentences.append("Give the path of a file.")
    if option["choices"]:
        sentences.append(f"One of {', '.join(map(_describe_choice, option['choices']))}.")
    if option["details"]:
        sentences.append(option["details"])
    if option["default"]:
        sentences.append(f"Default: {option['default']}.")
    return textwrap.wrap(
        " ".join(sentences), width, initial_indent=first, subsequent_indent=margin, break_on_hyphens=False
    )


def _describe_choice(choice: Mapping[str, str]) -> str:
    name = f'"{choice["name"]}"'
    return f"{name} ({choice['summary']})" if choice["summary"] else name
