"""The package's modules import in one direction. Imports in functions and for type checkers count too."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from samples import ROOT

# Each imports only from itself and from earlier lines.
LAYERS = [
    ["_native", "_errors"],
    ["_core"],
    ["_output"],
    ["_data"],
    ["_results"],
    ["_models"],
    ["_fitting"],
    ["_read", "_changepoints"],
    ["_change_stream"],
    ["dask", "_pickles"],
    ["__init__", "__main__"],
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SOURCES = {
    ".".join(path.relative_to(ROOT / "python").with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in (ROOT / "python/regimes").rglob("*.py")
} | {"regimes._native": ""}


def imported_names(module, source):
    """The absolute, dotted name of everything that a module imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def import_graph(sources):
    """The modules of the package that each one imports."""
    graph = {module: set() for module in sources}
    for module, source in sources.items():
        for name in imported_names(module, source):
            if name.split(".")[0] == "regimes":
                parent = name.rpartition(".")[0]
                choices = [name, f"{name}.__init__", parent, f"{parent}.__init__"]
                graph[module].add(next(choice for choice in choices if choice in sources))
    return graph


def imports_against_the_order(sources):
    faults = []
    for module, imported in import_graph(sources).items():
        for other in imported:
            layer, other_layer = module.split(".")[1], other.split(".")[1]
            if layer != other_layer and DEPTH[other_layer] >= DEPTH[layer]:
                faults.append(f"{module} imports {other}")
    return faults


def test_every_module_has_a_layer():
    assert {module.split(".")[1] for module in SOURCES} == set(DEPTH)


def test_a_layer_imports_only_from_earlier_ones():
    assert imports_against_the_order(SOURCES) == []


def test_there_is_no_cycle_within_a_layer():
    assert set(TopologicalSorter(import_graph(SOURCES)).static_order()) == set(SOURCES)


@pytest.mark.parametrize(
    ("source", "imported"),
    [
        ("def f():\n    from .._models.model import Model", "regimes._models.model"),
        ("if TYPE_CHECKING:\n    from .._models import model", "regimes._models.model"),
        ("from .. import Model", "regimes.__init__"),
        ("import regimes", "regimes.__init__"),
    ],
)
def test_a_hidden_import_is_found(source, imported):
    sources = SOURCES | {"regimes._core.table": source}
    assert imports_against_the_order(sources) == [f"regimes._core.table imports {imported}"]
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(sources)).prepare()
