"""No module imports itself by way of others, not even in a function or for its annotations."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = [path.parent for path in ROOT.glob("*/__init__.py")]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["lotsim", *parts]).removesuffix(".__init__")


MODULES = {module_name(path): path for folder in FOLDERS for path in folder.rglob("*.py")}


def imported_by(path):
    package = ".".join(["lotsim", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield inner if (inner := f"{source}.{alias.name}") in MODULES else source


def test_the_source_has_no_import_circle():
    graph = {name: set(imported_by(path)) & MODULES.keys() for name, path in MODULES.items()}
    assert "lotsim.values.record" in graph["lotsim.measuring.result"]
    TopologicalSorter(graph).prepare()  # its error lists the circle
