"""Making a repair easy to read, while the parts that the user wrote stay as they are."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import product as pairs

from ....values.expressions import Tree
from ....values.expressions.editing import literal, places, replaced, size
from .algebra import ONE, Product, added, factored, signed, summands

_SUMS = "+", "-"
_CLEARLY = 8  # of length
_KEPT = 20
_MOST = 40  # products, beyond which multiplying out cannot give anything short


def length(tree: Tree) -> int:
    """How long a tree is to read.

    Brackets round a sum count for a little more than ``*x``. So does a number above 2, because
    a symbol of that value is more likely to be meant.
    """
    products = (n for n in tree.walk() if n.op in ("*", "/", "^", "neg") or n.value == "sqrt")
    inside = [one for node in products for one in node.args]
    inside += [node.args[1] for node in tree.walk() if node.op in _SUMS]
    nested = sum(node.op == "*" and node.args[1].op in ("*", "/") for node in tree.walk())
    odd = sum(node.op == "number" and node.value not in (0, 1, 2) for node in tree.walk())
    return 2 * size(tree) + nested + 5 * odd + 5 * sum(one.op in _SUMS for one in inside)


def depth(tree: Tree) -> int:
    """How deep the brackets go, summed over the symbols and numbers."""
    inner = (one for one in tree.args if one.op in _SUMS and tree.op not in _SUMS)
    return sum(map(depth, tree.args)) + sum(map(size, inner))


def in_order(trees: Iterable[Tree], original: Tree) -> list[Tree]:
    """The shortest of some equal expressions, each tidied, and the best one first.

    A repair in the form of the user's term shows what was wrong. So like terms are collected only
    if the repair is clearly longer than that term, and if it then becomes clearly shorter.
    """
    scores: dict[Tree, tuple[int, ...]] = {}
    for tree in sorted(dict.fromkeys(trees), key=length)[:_KEPT]:
        forms = {(flat := _shortened(tree, original, _flat)): 0}
        longer = length(flat) > length(original) + _CLEARLY
        if longer:
            collected = _shortened(_shortened(flat, original, _multiplied_out), original, _flat)
            forms.setdefault(collected, _CLEARLY)
        form = min(forms, key=lambda one: length(one) + forms[one])
        score = longer, length(form) + forms[form], _distance(original, form), depth(form)
        scores[form] = min(score, scores.get(form, score))
    return sorted(scores, key=scores.__getitem__)


def _distance(old: Tree, new: Tree) -> int:
    """How many sub-expressions only one of the two has."""
    first, second = Counter(old.walk()), Counter(new.walk())
    return (first - second).total() + (second - first).total()


def _flat(node: Tree) -> Tree:
    if node.op not in _SUMS:
        return Product.of(node).tree()
    parts = summands(node)
    numbers = [sign * value for sign, part in parts if (value := literal(part))]
    if len(numbers) > 1:
        parts = [(sign, part) for sign, part in parts if not literal(part)]
        parts += [signed(Product(total, []))] if (total := sum(numbers, 0 * ONE)) else []
    return added(parts)


def _multiplied_out(node: Tree) -> Tree:
    products = _expanded(node)
    return added(factored(products)) if node.op in _SUMS or products[2:] else node


def _shortened(tree: Tree, original: Tree, rewrite: Callable[[Tree], Tree]) -> Tree:
    kept = set(original.walk())
    while True:
        forms = [
            replaced(tree, path, rewrite(node))
            for path, node in places(tree)
            if node.op in ("+", "-", "*", "/") and node not in kept
        ]
        shortest = min(forms, key=length, default=tree)
        if length(shortest) >= length(tree):
            return tree
        tree = shortest


def _expanded(node: Tree) -> list[Product]:
    """The products that `node` adds up to. A sum below the line stays a factor."""
    merged: dict[frozenset[object], Product] = {}
    for sign, part in summands(node):
        whole = Product.of(part)
        found = [Product(sign * whole.coefficient, [])]
        for factor, exponent in whole.powers:
            inside = _expanded(factor) if factor.op in _SUMS and exponent in (1, 2) else []
            if inside and len(found) * len(inside) ** exponent <= _MOST:
                for _ in range(int(exponent)):
                    found = [first.times(second) for first, second in pairs(found, inside)]
            else:
                found = [one.times(Product(ONE, [(factor, exponent)])) for one in found]
        for one in found:
            before = merged.get(key := frozenset(one.powers), one.scaled(0 * ONE))
            merged[key] = Product(before.coefficient + one.coefficient, before.powers)
    return [one for one in merged.values() if one.coefficient]
