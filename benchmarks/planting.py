"""Slips of the kinds that papers have, planted in a right term by no code of the repair's."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, permutations

import sympy

from lotsim.values.expressions import Tree
from lotsim.values.expressions.symbolic import from_sympy, to_sympy
from lotsim.values.expressions.tree import constant, symbol

ONE, TWO = constant(1), constant(2)
KINDS = [
    "dropped term",
    "wrong sign",
    "factor of 2",
    "swapped symbols",
    "inverted ratio",
    "n for n - 1",
    "first-order approximation",
]


def anywhere(tree: Tree, change: Callable[[Tree], Iterator[Tree]]) -> Iterator[Tree]:
    """The tree with each change made at each node. A loop's own condition is left alone."""
    yield from change(tree)
    for index, argument in enumerate(tree.args):
        if (tree.op, index) != ("for", 1):
            for new in anywhere(argument, change):
                yield tree.with_args(*tree.args[:index], new, *tree.args[index + 1 :])


def dropped_term(node: Tree) -> Iterator[Tree]:
    if node.op in ("+", "-"):
        yield node.args[0]
        yield node.args[1] if node.op == "+" else Tree("neg", node.args[1:])


def wrong_sign(node: Tree) -> Iterator[Tree]:
    if node.op in ("+", "-"):
        yield Tree("-" if node.op == "+" else "+", node.args)
    if node.op == "neg":
        yield node.args[0]


def factor_of_two(node: Tree) -> Iterator[Tree]:
    if node.op in ("*", "/"):
        yield from (other for one, other in permutations(node.args) if one == TWO)
        yield Tree("*", (TWO, node))
        yield Tree("/", (node, TWO))


def inverted_ratio(node: Tree) -> Iterator[Tree]:
    if node.op == "/" and node.args[1].op != "number":
        top, bottom = node.args
        yield node.with_args(bottom, top)
        if top.op == "*":  # a*D/P becomes a*P/D
            yield node.with_args(top.with_args(top.args[0], bottom), top.args[1])


def slips(term: Tree, symbols: Sequence[str], whole: Sequence[str], kind: str) -> Iterator[Tree]:
    """Every slip of this kind that this term allows."""

    def swapped(node: Tree) -> Iterator[Tree]:
        if node.op == "name" and node.value in symbols:
            yield from (symbol(name) for name in symbols if name != node.value)

    def off_by_one(node: Tree) -> Iterator[Tree]:
        if node.op == "name" and node.value in whole:
            yield Tree("-", (node, ONE))
        if node.op == "-" and node.args[0].value in whole and node.args[1] == ONE:
            yield node.args[0]

    used = [name for name in term.free() if name in symbols]
    exchanged = [term.substitute({a: symbol(b), b: symbol(a)}) for a, b in permutations(used, 2)]
    found = (
        anywhere(term, dropped_term),
        anywhere(term, wrong_sign),
        anywhere(term, factor_of_two),
        chain(anywhere(term, swapped), exchanged),
        anywhere(term, inverted_ratio),
        anywhere(term, off_by_one),
        approximations(term, symbols),
    )
    return found[KINDS.index(kind)]


def first_order(node: Tree) -> Iterator[Tree]:
    """``exp(x)``, ``log(1 + x)``, ``1/(1 - x)`` and ``(1 - x)^n`` by the start of their series."""
    inner = node.args[-1] if node.args else node
    if (node.op, node.value) == ("call", "exp"):
        yield (start := Tree("+", (ONE, inner)))
        yield Tree("+", (start, Tree("/", (Tree("^", (inner, TWO)), TWO))))
    if (node.op, node.value) == ("call", "log"):
        yield Tree("-", (inner, ONE))
    if node.op == "/":
        for rest, factor in [(ONE, inner), *(permutations(inner.args) if inner.op == "*" else ())]:
            if factor.op in ("+", "-") and factor.args[0] == ONE:
                series = Tree("-" if factor.op == "+" else "+", factor.args)
                top = Tree("*", (node.args[0], series))
                yield top if rest == ONE else Tree("/", (top, rest))
    if node.op == "^" and (base := node.args[0]).op in ("+", "-") and base.args[0] == ONE:
        yield base.with_args(ONE, Tree("*", (inner, base.args[1])))


def approximations(term: Tree, symbols: Sequence[str]) -> Iterator[Tree]:
    """Each as it is first written, and as a paper prints it: simplified, with no trace of it."""
    for tree in anywhere(term, first_order):
        yield from (tree, rearranged(tree, symbols))


def rearranged(tree: Tree, symbols: Sequence[str]) -> Tree:
    """The same value, multiplied out and with its common factor taken outside."""
    parts: dict[object, Tree] = {}
    formula = to_sympy(tree, parts, symbols)
    with suppress(ValueError):  # a division by zero has no other form
        if sympy.count_ops(formula) < 60:
            return from_sympy(sympy.factor_terms(sympy.expand(formula)), parts)
    return tree
