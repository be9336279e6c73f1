"""Putting results in order, but only as far as they differ by more than chance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from .estimates import Estimate, Series
from .performance import Performance

Key = TypeVar("Key")


def differ(first: Series, second: Series, comparisons: int = 1) -> bool:
    """Whether the paired difference is more than chance and rounding can explain."""
    gap = (first - second).estimate(max(comparisons, 1))
    return gap.excludes_zero and abs(gap.mean) > 1e-9 * max(abs(first.mean), abs(second.mean))


def highest(figures: Mapping[Key, Series]) -> list[Key]:
    """The key with the highest mean, and then all those that cannot be told from it."""
    top, *rest = sorted(figures, key=lambda key: -figures[key].mean)
    return [top, *(key for key in rest if not differ(figures[top], figures[key], len(rest)))]


def ranks(falling: Sequence[Series]) -> list[int]:
    """Ranks such as 1, 2, 2, 4 for figures whose means fall.

    A new rank starts only where every figure above differs from every figure below.
    """
    found: list[int] = []
    for index in range(len(falling)):
        apart = all(differ(above, below) for above in falling[:index] for below in falling[index:])
        found.append(index + 1 if apart else found[-1])
    return found


class Objective(NamedTuple):
    """Cost, or profit where goods are sold at a price. Results hold it as a cost either way."""

    name: str
    best: str
    worst: str
    sign: int

    @classmethod
    def of(cls, results: Iterable[Performance | None]) -> "Objective":
        if any(one.cost.has_revenue for one in results if one):
            return cls("profit", "highest", "lowest", -1)
        return cls("cost", "lowest", "highest", 1)

    def shown(self, cost: Estimate) -> Estimate:
        """A cost, or a change in cost, as the reader sees it."""
        return replace(cost, mean=self.sign * cost.mean + 0.0)
