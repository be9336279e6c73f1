"""The borders between an expression's branches and steps, and where a line crosses them."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ..values.expressions import Expression, Tree
from ..values.expressions.editing import function, minus, over
from ..values.expressions.kinks import switches
from ..values.roots import root


class Border(NamedTuple):
    """It lies where `margin` is 0, or wherever that is a whole number if it `repeats`."""

    margin: Expression
    repeats: bool

    def crossings(
        self, margin_at: Callable[[float], float], grid: Sequence[float], most: int
    ) -> tuple[list[float], bool]:
        """Where it is crossed along a rising grid, and whether those are all the places.

        `margin_at` is NaN where there is no margin. Of more than `most`, an even sample is given.
        """
        cells = [
            (low, high, levels)
            for (low, first), (high, last) in pairwise((x, margin_at(x)) for x in grid)
            if (levels := self.levels(first, last))
        ]
        count = sum(levels.stop - levels.start for *_, levels in cells)
        stride, found = -(-count // most), []
        for low, high, levels in cells:
            first = levels.start + -levels.start % stride
            for level in range(first, levels.stop, stride):
                with suppress(ValueError, RuntimeError):  # a hole in the domain
                    found.append(root(lambda x, level=level: margin_at(x) - level, low, high))
        return sorted(set(found))[:most], count <= most

    def levels(self, first: float, last: float) -> range:
        """The values of the margin, from one to the other, at which a border lies."""
        if first == last or not abs(first) + abs(last) < 1e15:
            return range(0)
        low, high = sorted((first, last))
        if self.repeats:
            return range(math.ceil(low), math.floor(high) + 1)
        return range(low <= 0 <= high)


def borders_of(trees: Iterable[Tree]) -> list[Border]:
    """Those of every comparison, rounding, absolute value, least and greatest in these trees."""
    found = dict.fromkeys(_border(switch) for tree in trees for switch in switches(tree))
    return [border for border in found if border.margin.names]


def _border(switch: Tree) -> Border:
    if switch.op == "call":
        return Border(Expression.of(switch.args[0]), True)
    left, right = switch.args
    if switch.op == "//":
        return Border(Expression.of(over(left, right)), True)
    if switch.op == "==" and function(right) in ("min", "max"):  # which of the items is chosen
        first = right.args[0]
        right = first.args[0] if first.op == "list" else first
    return Border(Expression.of(minus(left, right)), False)
