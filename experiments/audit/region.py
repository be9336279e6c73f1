"""Saying where a term fails, in the user's symbols, from the points at which it did and did not."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from math import floor, lgamma, log10
from typing import NamedTuple

import numpy as np

from ...analytic.borders import borders_of
from ...scenarios.distributions import Floats
from ...scenarios.formula import Values
from ...values.expressions import Tree, to_text
from ...values.expressions.arrays import Columns
from ...values.expressions.editing import number, over, size
from ...values.expressions.tree import COMPARISONS, symbol

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
# The logarithm of the odds that are asked of each group of conditions, against a fit by luck. The
# more a group has to choose from, the more it must explain.
_PRICES = 7.0, 7.1, 9.0, 9.9, 10.0, 13.0


class Condition(NamedTuple):
    """A comparison. It is `rough` if its number is known only to lie between two points."""

    tree: Tree
    rough: bool = False

    def opposite(self) -> "Condition":
        return self._replace(tree=Tree(_OPPOSITE[self.tree.op], self.tree.args))

    def __str__(self) -> str:
        left, right = map(to_text, self.tree.args)
        if (rest := self.tree.args[0]).op == "%" and (rest.args[1], right) == (number(1), "0"):
            return f"{'whole' if self.tree.op == '==' else 'fractional'} {to_text(rest.args[0])}"
        return f"{left} {self.tree.op.replace('==', '=')} {'about ' * self.rough}{right}"


class Region(NamedTuple):
    """Every failing point meets all of these conditions; or one of them, if `joint` is "or"."""

    conditions: tuple[Condition, ...]
    joint: str = "and"

    @property
    def text(self) -> str:
        return f" {self.joint} ".join(map(str, self.conditions))

    def __str__(self) -> str:
        return self.text


def region(
    rows: Sequence[Values], failing: Sequence[bool], written: Sequence[Tree]
) -> Region | None:
    """The simplest description that luck cannot explain. `written` are the file's expressions."""
    table, fails = Columns(rows), np.array(failing)
    if fails.all() or not fails.any():
        return None
    with np.errstate(all="ignore"):
        around, left = _enclosing(table, fails, written)
        outside, missed = _enclosing(table, ~fails, written)
    if not missed and (left or len(outside) < len(around)):
        return Region(tuple(one.opposite() for one in outside), "or")
    return Region(tuple(around)) if around else None


def _enclosing(
    table: Columns, inside: np.ndarray, written: Sequence[Tree]
) -> tuple[list[Condition], int]:
    """Up to three conditions that all points `inside` meet, and how many others meet them too."""
    groups = [list(group) for group in _candidates(table, inside, written)]
    priced = [
        (price, one, met)
        for price, group in zip(_PRICES, groups, strict=True)
        for one in group
        if (met := table[one.tree] == 1)[inside].all() and not met.all()
    ]
    found, others = list[Condition](), ~inside
    while others.any() and len(found) < 3:
        scored = [
            (_surprise(int(inside.sum()), int(others.sum()), count) - price, one)
            for price, one, met in priced
            if (count := int((others & ~met).sum()))
        ]
        score, best = max(scored, key=lambda pair: pair[0], default=(0.0, None))
        if best is None or score < 0:
            break
        found.append(best)
        others &= table[best.tree] == 1
    # The file's own conditions are the plainest, where two are needed anyway.
    own = [entry for entry in priced if entry[1] in groups[1]]
    if (others.any() or found[1:]) and (band := _band(own, inside)):
        return band, 0
    if others.any() and (band := _band(priced, inside)):
        return band, 0
    return found, int(others.sum())


def _band(
    priced: Sequence[tuple[float, Condition, np.ndarray]], inside: np.ndarray
) -> list[Condition]:
    """Two conditions that enclose the points exactly. Round a narrow band, neither tells alone."""
    if not priced:
        return []
    others, prices = int((~inside).sum()), np.array([price for price, _, _ in priced])
    admitted = np.array([met[~inside] for _, _, met in priced], float)
    costs = np.where(admitted @ admitted.T, np.inf, prices[:, None] + prices)
    pair = divmod(int(costs.argmin()), len(priced))
    is_no_luck = costs[pair] < _surprise(int(inside.sum()), others, others)
    return [priced[index][1] for index in dict.fromkeys(pair)] if is_no_luck else []


def _surprise(inside: int, others: int, count: int) -> float:
    """Minus the logarithm of the chance that `count` points, taken blindly, are all `others`."""
    total = inside + others
    return (
        lgamma(total + 1)
        - lgamma(total - count + 1)
        - lgamma(others + 1)
        + lgamma(others - count + 1)
    )


def _candidates(
    table: Columns, inside: np.ndarray, written: Sequence[Tree]
) -> Iterator[Iterator[Condition]]:
    """Groups of conditions, from the most natural to the most contrived."""
    symbols = [one for one in map(symbol, table.rows[0]) if np.ptp(table[one]) > 0][:30]
    tests = (node for tree in written for node in tree.walk() if node.op in COMPARISONS)
    own = [Condition(test) for test in dict.fromkeys(tests)]
    rests = (Tree("%", (one.margin.tree, number(1))) for one in borders_of(written) if one.repeats)
    own += [Condition(Tree("==", (rest, number(0)))) for rest in rests]
    own = [one for one in own if one.tree.free().keys() <= table.rows[0].keys()]
    yield (special for one in symbols for special in _special(one, table[one]))
    yield (one for test in own for one in (test, test.opposite()))
    yield (Condition(Tree(op, pair)) for pair in permutations(symbols, 2) for op in (">", ">="))
    short = [node for tree in written for node in tree.walk() if 2 < size(node) < 6]
    short += [over(*reversed(node.args)) for node in short if node.op == "/"]
    pairs = product(symbols, list(dict.fromkeys(short))[:40], (">", "<"))
    yield (
        Condition(Tree(op, (one, part))) for one, part, op in pairs if one.value not in part.free()
    )
    yield (cut for one in symbols for cut in _cuts(one, table[one], inside))
    ratios = (over(*pair) for pair in combinations(symbols, 2))
    yield (cut for one in ratios for cut in _cuts(one, table[one], inside))


def _special(one: Tree, column: Floats) -> Iterator[Condition]:
    """Comparisons with the values of a whole number, or with an edge that several points are on."""
    values, counts = np.unique(column, return_counts=True)
    if whole := (values == values.round()).all() and len(values) <= 20:
        yield from (
            Condition(Tree("==", (Tree("%", (one, number(2))), number(x))))
            for x in (0, 1)
            if values[3:].any()
        )
    else:
        ends = (values == values[0]) | (values == values[-1])
        values = values[ends & (counts > 1)]
    for value in values:
        ops = ("==", ">", "<", "!=") if whole else (">", "<", "==")
        yield from (Condition(Tree(op, (one, number(value)))) for op in ops)


def _cuts(one: Tree, column: Floats, inside: np.ndarray) -> Iterator[Condition]:
    """The tightest bounds on the points inside, as round numbers."""
    if np.isfinite(column).all():
        low, high = column[inside].min(), column[inside].max()
        if (column < low).any():
            yield Condition(Tree(">", (one, _round(column[column < low].max(), low))), True)
        if (column > high).any():
            yield Condition(Tree("<", (one, _round(high, column[column > high].min()))), True)


def _round(low: float, high: float) -> Tree:
    """The number with the fewest digits between these two."""
    middle = (low + high) / 2
    first = -floor(log10(max(abs(low), abs(high))))
    shown = (round(float(middle), digits) for digits in range(first - 1, first + 16))
    return number(next((value for value in shown if low < value < high), middle))
