"""The points of a fuzzy number in an expression, such as ``D[0]``."""

from collections.abc import Collection, Mapping, Sequence
from typing import Self

from ...values.expressions import Tree
from ...values.expressions.tree import constant


class Pointed(float):
    """A symbol's one value, which also gives its points. Each point of a plain number is itself."""

    points: tuple[float, ...]
    __iter__ = None

    @classmethod
    def of(cls, value: float, points: Sequence[float] = ()) -> Self:
        (number := cls(value)).points = tuple(points)
        return number

    def __getitem__(self, place: int) -> float:
        return self.points[place] if self.points else float(self)

    def __len__(self) -> int:
        if not self.points:
            raise TypeError("a plain number has no count of points")
        return len(self.points)


def indexed(tree: Tree, symbols: Collection[str]) -> set[str]:
    """The symbols of which it takes a point.

    A place that depends on a symbol, as in ``h[n - 1]``, is more likely a product in the wrong
    brackets, and so stays an error for a plain number.
    """
    return {
        node.args[0].value
        for node in tree.walk()
        if node.op == "index" and node.args[0].op == "name"
        if node.args[1].free().keys().isdisjoint(symbols)
    }


def with_points(tree: Tree, points: Mapping[str, Sequence[float]]) -> Tree:
    """The tree with these numbers for the points of symbols. A symbol with none has no spread."""
    args = [with_points(arg, points) for arg in tree.args]
    if tree.op != "index" or args[0].op != "name" or args[0].value not in points:
        return tree.with_args(*args)
    if not (own := tuple(points[args[0].value])):
        return args[0]
    if args[1].op == "number" and args[1].value in range(-len(own), len(own)):
        return constant(own[int(args[1].value)])
    return tree.with_args(constant(own), args[1])
