"""Making a repair easy to read, while the parts that the user wrote stay as they are."""

from collections.abc import Callable
from itertools import product as pairs

from ....values.expressions import Node
from .algebra import ONE, Product, added, factored, summands
from .trees import places, replaced, size

_SUMS = "+", "-"
_CLEARLY = 8  # of length
_MOST = 40  # products, beyond which multiplying out cannot give anything short


def length(tree: Node) -> int:
    """How long a tree is to read. Brackets round a sum count for a little more than ``*x``."""
    products = (node for node in tree.walk() if node.op in ("*", "/", "^", "neg"))
    inside = [one for node in products for one in node.args]
    inside += [node.args[1] for node in tree.walk() if node.op in _SUMS]
    return 2 * size(tree) + 5 * sum(one.op in _SUMS for one in inside)


def depth(tree: Node) -> int:
    """How deep the brackets go, summed over the symbols and numbers."""
    inner = (one for one in tree.args if one.op in _SUMS and tree.op not in _SUMS)
    return sum(map(depth, tree.args)) + sum(map(size, inner))


def tidied(tree: Node, original: Node) -> Node:
    """Without needless brackets; and with like terms collected, if that is clearly shorter.

    A repair that is about as short as the user's term keeps its form, so that the change is seen.
    """
    tree = _shortened(tree, original, _flat)
    if length(tree) <= length(original) + _CLEARLY:
        return tree
    collected = _shortened(_shortened(tree, original, _multiplied_out), original, _flat)
    return collected if length(collected) < length(tree) - _CLEARLY else tree


def _flat(node: Node) -> Node:
    return added(summands(node)) if node.op in _SUMS else Product.of(node).tree()


def _multiplied_out(node: Node) -> Node:
    products = _expanded(node)
    return added(factored(products)) if node.op in _SUMS or products[2:] else node


def _shortened(tree: Node, original: Node, rewrite: Callable[[Node], Node]) -> Node:
    kept = set(original.walk())
    while True:
        forms = [
            replaced(tree, path, rewrite(node))
            for path, node in places(tree)
            if node.op in ("+", "-", "*", "/") and node not in kept
        ]
        if (best := min([tree, *forms], key=length)) is tree:
            return tree
        tree = best


def _expanded(node: Node) -> list[Product]:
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
