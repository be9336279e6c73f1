"""The engine uses SimPy through its public interface alone."""

import ast
from pathlib import Path

import pytest
import simpy
from systems import shop

from lotsim.sim.streams import Streams
from lotsim.sim.world import World

SOURCES = sorted((Path(__file__).parents[2] / "sim").rglob("*.py"))


def nodes(paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]


PRIVATE = {
    node.attr
    for node in nodes(Path(simpy.__file__).parent.rglob("*.py"))
    if isinstance(node, ast.Attribute) and node.attr.startswith("_") and node.attr[1] != "_"
}


def private_uses(tree):
    """A name of one's own `self` is not SimPy's, as long as no class derives from SimPy's."""
    for node in tree:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            yield from {node.attr} & PRIVATE
        elif isinstance(node, ast.Constant):
            yield from {node.value} & PRIVATE
        elif isinstance(node, ast.ClassDef):
            yield from {ast.unparse(base).split(".")[-1] for base in node.bases} & {*simpy.__all__}
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("simpy"):
            yield from {alias.name for alias in node.names} - {*simpy.__all__}


def test_no_private_name_is_used():
    assert list(private_uses(nodes(SOURCES))) == []


@pytest.mark.parametrize(
    "code", ["env._now = 1", "class Clock(Environment): ...", "getattr(e, '_ok')"]
)
def test_the_check_finds_one(code):
    assert list(private_uses(ast.walk(ast.parse(code))))


def test_the_environment_is_a_plain_one():
    assert type(World(shop(), Streams()).env) is simpy.Environment
