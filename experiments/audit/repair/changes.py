"""A repair as the list of separate changes that a person would make to the typed term."""

from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Self

from ....values.expressions import Expression, Tree
from ....values.expressions.editing import size
from ....values.record import Json, Worded
from .algebra import ONE, Product, added, summands

_SHORT = 5  # a sum of this size is shown whole, as in "Q - q in place of Q + q"
_LONG = 10  # of a longer product, only the factors that change are shown
_ALIKE = 0.4  # the share of their parts that two trees have in common

Summand = tuple[int, Tree]


@dataclass(frozen=True)
class Change(Worded):
    """`new` stands in place of `old`. A summand that is added has no `old`, and one that is
    removed has no `new`. A factor that is added has an `old` of 1."""

    old: Expression | None
    new: Expression | None
    within: Expression | None = None
    """The typed sum or product of which it is a part, if that is needed to find the place."""

    json = Json("sentence")

    @classmethod
    def of(cls, old: Tree | None, new: Tree | None, within: Tree | None = None) -> Self:
        return cls(*(tree and Expression.of(tree) for tree in (old, new, within)))


def changes(old: Tree, new: Tree) -> list[Change]:
    """What turns `old` into `new`. It is empty if the term must be written anew."""
    found = _changes(old, new, None) if _is_sum(old) or _is_sum(new) else _inside(old, new)
    written = sum(size(change.new.tree) for change in found if change.new)
    return found if 4 * written <= 3 * size(new) else []


def _changes(old: Tree, new: Tree, within: Tree | None) -> list[Change]:
    """Between two sums: summands that are alike are changed, and the others come or go."""
    gone, come = summands(old), summands(new)
    for part in list(gone):
        if part in come:
            gone.remove(part)
            come.remove(part)
    if within and size(old) <= _SHORT:
        return [Change.of(old, new)]
    found: list[tuple[int, list[Change]]] = []
    order = {part: place for place, part in enumerate(gone)}
    for before, after in sorted(product(gone, come), key=lambda p: -_likeness(p[0][1], p[1][1])):
        only = len(gone) == len(come) == 1
        if before in gone and after in come and (only or _likeness(before[1], after[1]) >= _ALIKE):
            gone.remove(before)
            come.remove(after)
            found.append((order[before], _of_summand(before, after, within)))
    return [
        *(change for _, own in sorted(found, key=lambda pair: pair[0]) for change in own),
        *(Change.of(added([part]), None, within) for part in gone),
        *(Change.of(None, added([part]), within) for part in come),
    ]


def _of_summand(old: Summand, new: Summand, within: Tree | None) -> list[Change]:
    if old[0] == new[0] and old[1].args:
        return _inside(old[1], new[1])
    return [Change.of(added([old]), added([new]), within)]


def _inside(old: Tree, new: Tree) -> list[Change]:
    """A lone symbol or number is hard to find, so it is shown with the operation that holds it."""
    if old == new:
        return []
    if _is_sum(old) and _is_sum(new):
        return _changes(old, new, old)
    pairs = _differing_parts(old, new)
    if pairs and all(a.args and b.args and (not pairs[1:] or _likeness(a, b)) for a, b in pairs):
        return [change for pair in pairs for change in _inside(*pair)]
    if size(old) > _LONG and (factors := _differing_factors(old, new)):
        before, after = (one.tree() for one in factors)
        if 2 * size(before) < size(old):
            return [Change.of(before, after, old)]
    return [Change.of(old, new)]


def _differing_parts(old: Tree, new: Tree) -> list[tuple[Tree, Tree]]:
    """The arguments or factors in which two trees differ, if they have the same form."""
    if factors := _differing_factors(old, new):
        (first, gone), (second, come) = factors
        if first == second and [x for _, x in gone] == [x for _, x in come]:
            return [(a, b) for (a, _), (b, _) in zip(gone, come, strict=True)]
    if (old.op, old.value, len(old.args)) == (new.op, new.value, len(new.args)):
        return [(a, b) for a, b in zip(old.args, new.args, strict=True) if a != b]
    return []


def _differing_factors(old: Tree, new: Tree) -> tuple[Product, Product] | None:
    """Two products without the factors that both have."""
    if not (old.op in ("*", "/") and new.op in ("*", "/")):
        return None
    first, second = Product.of(old), Product.of(new)
    gone = [one for one in first.powers if one not in second.powers]
    come = [one for one in second.powers if one not in first.powers]
    if first.coefficient == second.coefficient:
        return Product(ONE, gone), Product(ONE, come)
    return Product(first.coefficient, gone), Product(second.coefficient, come)


def _is_sum(tree: Tree) -> bool:
    return tree.op in ("+", "-")


def _likeness(first: Tree, second: Tree) -> float:
    """The share of their sub-expressions that both trees have."""
    shared = Counter(first.walk()) & Counter(second.walk())
    return 2 * shared.total() / (size(first) + size(second))
