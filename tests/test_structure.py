"""The source stays easy to find one's way in."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ["mne_nonlinear", "bids_app"]


def modules_of(package):
    """Return each module's path by its dotted name."""
    paths = (ROOT / package).rglob("*.py")
    names = {path: ".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths}
    return {name.removesuffix(".__init__"): path for path, name in names.items()}


def imports_of(path, modules):
    """Yield the modules that a file imports anywhere, except within a method called plot*."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    nodes = [ast.parse(path.read_text("utf-8"))]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.FunctionDef) and node.name.startswith("plot"):
            continue
        nodes += ast.iter_child_nodes(node)
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                yield submodule if submodule in modules else source


@pytest.mark.parametrize("package", PACKAGES)
def test_there_is_no_import_cycle_but_for_a_lazy_plot(package):
    modules = modules_of(package)
    graph = {name: set(imports_of(path, modules)) for name, path in modules.items()}
    assert set(TopologicalSorter(graph).static_order()) >= set(modules)  # a cycle raises


@pytest.mark.parametrize("package", PACKAGES)
def test_no_two_files_share_a_name(package):
    names = Counter(path.name for path in modules_of(package).values())
    assert [name for name, n in names.items() if n > 1 and not name.startswith("__")] == []
