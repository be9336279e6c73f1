"""Where an expression changes from one branch to another."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from .tree import COMPARISONS, Fault, Tree, constant

MOST = 10_000


def switches(tree: Tree) -> Iterator[Tree]:
    """Expressions that are constant wherever `tree` stays on one smooth branch."""
    for node in tree.walk():
        called = node.value if node.op == "call" else None
        if node.op in (*COMPARISONS, "//") or called in ("ceil", "floor"):
            yield node
        elif node.op == "%":
            yield Tree("//", node.args)
        elif called == "abs":
            yield Tree(">", (node.args[0], constant(0)))
        elif called in ("min", "max"):
            items = node.args[0].args if node.args[0].op == "list" else node.args
            yield from (Tree("==", (item, node)) for item in items[1:])


def changes(
    steps: list[Callable[[float], float]], low: float, high: float, points: int
) -> list[float]:
    """The places between `low` and `high` at which any of these step functions steps.

    Each is sampled at `points` places and beside the steps of those after it. A step that is
    undone between two samples is missed.
    """
    if math.isinf(low) or math.isinf(high):
        centre = next((end for end in (low, high) if math.isfinite(end)), 0.0)
        offsets = [10 ** (18 * i / points - 9) for i in range(points + 1)]
        grid = {centre + sign * offset for offset in (0, *offsets) for sign in (-1, 1)}
        grid = {x for x in grid if low <= x <= high}
    else:
        grid = {low + (high - low) * i / points for i in range(points)} | {high}
    found: set[float] = set()
    for step in reversed(steps):  # inner ones first, as they mark where outer ones can turn
        for (a, at_a), (b, at_b) in pairwise([(x, step(x)) for x in sorted(grid)]):
            for before, after in _bisect(step, a, at_a, b, at_b):
                grid |= {before, after}
                found.add(min(before, after, key=lambda x: len(repr(x))))
                if len(found) > MOST:
                    raise Fault(f"changes its branch more than {MOST:,} times")
    edges = [low, *sorted(found)]
    return [x for last, x in pairwise(edges) if _apart(last, x) and _apart(x, high)]


def _apart(a: float, b: float) -> bool:
    return b - a > 1e-11 * min(abs(a), abs(b)) + 1e-30


def _bisect(
    step: Callable[[float], float], a: float, at_a: float, b: float, at_b: float
) -> Iterator[tuple[float, float]]:
    """Pairs of neighbouring numbers between which `step` changes."""
    waiting = [(a, at_a, b, at_b)]
    while waiting:
        a, at_a, b, at_b = waiting.pop()
        if at_a == at_b or math.isnan(at_a + at_b):
            continue
        middle = (a + b) / 2
        if a < middle < b and b - a > 1e-30:
            at_middle = step(middle)
            waiting += [(middle, at_middle, b, at_b), (a, at_a, middle, at_middle)]
        else:
            yield a, b
