"""The small changes that undo a slip of the pen."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

from ....values.expressions import Tree
from ....values.expressions.editing import (
    Path,
    call,
    function,
    literal,
    minus,
    names,
    negative,
    number,
    over,
    places,
    plus,
    power,
    replaced,
    times,
)
from ....values.expressions.tree import COMPARISONS, symbol
from .algebra import ONE, Product

_ARITHMETIC = "+", "-", "*", "/", "^"
_MISTAKEN = [  # functions that are taken for each other
    ("min", "max"),
    ("ceil", "floor"),
    ("exp", "log", "sqrt"),
    ("sin", "cos"),
    ("normal_pdf", "normal_cdf", "normal_loss"),
    ("phi", "Phi", "psi"),
]


def edits(tree: Tree, symbols: Sequence[str]) -> Iterator[Tree]:
    """`tree` with one slip undone: in one place, or wherever the same part stands."""
    known = [symbol(name) for name in dict.fromkeys([*names(tree), *symbols])]
    uses: dict[Tree, list[Path]] = {}
    for path, node in places(tree):
        uses.setdefault(node, []).append(path)
    for node, paths in uses.items():
        for new in _changes(node, known):
            everywhere = tree
            for path in paths:
                yield replaced(tree, path, new)
                everywhere = replaced(everywhere, path, new)
            if paths[1:]:
                yield everywhere


def insertions(tree: Tree, paths: Sequence[Path], parts: Sequence[Tree]) -> Iterator[Tree]:
    """`tree` with one of `parts` put in at one of these places, or in place of what is there."""
    nodes = dict(places(tree))
    for part in parts:
        for path in paths:
            yield replaced(tree, path, part)
            for join in (plus, minus, times, over):
                yield replaced(tree, path, join(nodes[path], part))


def _changes(node: Tree, known: Sequence[Tree]) -> Iterator[Tree]:
    if node.op in COMPARISONS:
        yield from (Tree(op, node.args) for op in COMPARISONS[:4] if op != node.op)
        return
    yield negative(node)
    yield from (Product.of(node).scaled(factor).tree() for factor in (2 * ONE, ONE / 2))
    yield from (plus(node, 1), minus(node, 1), minus(1, node), over(1, node), power(node, 2))
    yield from (call(name, node) for name in ("sqrt", "ceil", "floor"))
    yield from node.args or known
    if (value := literal(node)) is not None:
        yield from map(number, sorted({value - 1, value + 1, 0, 1, 2, 3, 4} - {value}))
    if node.op in _ARITHMETIC:
        yield from _arithmetic(node)
    if node.op == "if":
        yield node.with_args(*reversed(node.args))
    for group in (group for group in _MISTAKEN if function(node) in group):
        yield from (call(name, *node.args) for name in group if name != function(node))
    for first, second in combinations(node.free(), 2):
        yield node.substitute({first: symbol(second), second: symbol(first)})
    yield from _exact_forms(node)


def _arithmetic(node: Tree) -> Iterator[Tree]:
    """Another operator, the operands in the other order, or the brackets in another place."""
    left, right = node.args
    yield node.with_args(right, left)
    yield from (Tree(op, node.args) for op in _ARITHMETIC if op != node.op)
    if left.op in _ARITHMETIC:
        yield left.with_args(left.args[0], node.with_args(left.args[1], right))
    if right.op in _ARITHMETIC:
        yield right.with_args(node.with_args(left, right.args[0]), right.args[1])


def _exact_forms(node: Tree) -> Iterator[Tree]:
    """The functions whose Taylor series `node` may be the start of."""
    yield from (minus(call("exp", node), 1), minus(1, call("exp", negative(node))))
    yield call("log", plus(1, node))
    start, inner = node, None
    while start.op in ("+", "-"):
        start, inner = start.args[0], start
    if inner and literal(start) == 1:
        small, rises = inner.args[1], inner.op == "+"
        yield call("exp", small if rises else negative(small))
        yield over(1, (minus if rises else plus)(1, small))
        for rate, count in permutations(small.args) if small.op == "*" else ():
            yield power(inner.with_args(start, rate), count)
