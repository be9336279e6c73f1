"""The built-in rules."""

import math
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError
from ..values.value import Duration, Level, Quantity, Span, series
from .base import Review, Rule, Traits

Position = Literal["installation", "echelon"] | None


class ReorderPoint(Rule):
    """The (r, nQ) rule: order the least multiple of `quantity` that lifts the position above r.

    Parameters
    ----------
    reorder_point : float
        The rule orders when the inventory position is at or below this.
    quantity : float
        Every order is a whole multiple of this.
    review_period : float or str, optional
        The time between reviews. Without it, review is continuous.
    position : {"installation", "echelon"}, optional
        With "echelon", the rule looks at all the stock at and below its party.

    Examples
    --------
    >>> lotsim.ReorderPoint(reorder_point=30, quantity=100).order(-80, 1.0, 0.0)
    200.0
    """

    kind: Literal["reorder-point"] = "reorder-point"
    reorder_point: Level
    quantity: Quantity
    review_period: Span | None = None
    position: Position = None

    @property
    def traits(self) -> Traits:
        return super().traits._replace(quantity=self.quantity if self.built_in else None)

    @property
    def threshold(self) -> float:
        return self.reorder_point

    def order(self, position: float, good_share: float, time: float, /) -> float:
        quantity = self.quantity
        below = (self.reorder_point - position) / (quantity * good_share)
        # A multiple that reaches the point only to within rounding does not lift above it.
        return quantity * (math.floor(below + 1e-9) + 1)


class OrderUpTo(Rule):
    """The (s, S) rule, or base stock: order what lifts the position to `level`.

    Parameters
    ----------
    level : float
        The position after an order.
    reorder_point : float, optional
        The rule orders when the position is at or below this. Without it, whatever is missing is
        ordered, which is the base-stock rule.
    review_period : float or str, optional
        The time between reviews. Without it, review is continuous.
    position : {"installation", "echelon"}, optional
        With "echelon", the rule looks at all the stock at and below its party.

    Examples
    --------
    >>> lotsim.OrderUpTo(level=120, reorder_point=30).order(25, 1.0, 0.0)
    95.0
    """

    kind: Literal["order-up-to"] = "order-up-to"
    level: Level
    reorder_point: Level | None = None
    review_period: Span | None = None
    position: Position = None

    @model_validator(mode="after")
    def _level_is_above_the_point(self) -> Self:
        if self.reorder_point is not None and self.reorder_point >= self.level:
            raise InputError(
                f"must be below level ({self.level:g}), or the rule would order without end; "
                "leave it out for base stock",
                "reorder_point",
            )
        return self

    @property
    def traits(self) -> Traits:
        return super().traits._replace(level=self.level if self.built_in else None)

    @property
    def marks(self) -> dict[str, float]:
        return {} if self.reorder_point is None else super().marks

    @property
    def threshold(self) -> float:
        return self.level if self.reorder_point is None else self.reorder_point

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return (self.level - position) / good_share


class Lot(Rule):
    """The vendor's rule: start a lot when its position falls below `start_below`.

    Parameters
    ----------
    quantity : float
        The size of a lot.
    start_below : float, optional
        By default 0, so a lot starts when the vendor owes more than it has and has on order.
    notice : float or str, optional
        The time from a buyer's order to when it is due to leave.
    position : {"installation", "echelon"}, optional
        With "echelon", the rule looks at all the stock in the chain.

    Examples
    --------
    >>> lotsim.Lot(quantity=500, notice="73 days").notice
    0.2
    """

    kind: Literal["lot"] = "lot"
    quantity: Quantity
    start_below: Level = 0.0
    notice: Duration = 0.0
    position: Position = None

    @property
    def traits(self) -> Traits:
        quantity = self.quantity if self.built_in else None
        return super().traits._replace(starts_lots=True, quantity=quantity)

    @property
    def marks(self) -> dict[str, float]:
        return {}

    @property
    def threshold(self) -> float:
        return self.start_below

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return self.lot(position, time)

    def lot(self, position: float, time: float, /) -> float:
        return self.quantity


class _TopUp(NamedTuple):
    """One entry of a timetable, as a rule."""

    threshold: float

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return (self.threshold - position) / good_share


class Timetable(Rule):
    """At fixed times in a repeating cycle, top the position up to a level.

    For a vendor the times start lots. For a buyer they place orders, which are due to leave at
    once. A supplier's own top-up comes before the orders that it receives at the same instant.

    Parameters
    ----------
    cycle : float or str
        The length of the timetable.
    times : sequence of float or str, optional
        Rising times within the cycle. By default there is one, at 0.
    levels : sequence of float
        The position after each top-up.
    position : {"installation", "echelon"}, optional
        With "echelon", the rule looks at all the stock at and below its party.

    Examples
    --------
    >>> lotsim.Timetable(cycle=0.5, times=[0, 0.25], levels=[100, 80]).entry(3)
    (0.75, 80.0)
    """

    kind: Literal["timetable"] = "timetable"
    cycle: Span
    times: Annotated[tuple[float, ...], PlainValidator(series(units.duration))] = (0.0,)
    levels: Annotated[tuple[float, ...], PlainValidator(series(units.number))]
    position: Position = None

    @model_validator(mode="after")
    def _times_fit_the_cycle(self) -> Self:
        if not all(a < b for a, b in pairwise((*self.times, self.cycle))):
            raise InputError(f"must rise, and stay below the cycle ({self.cycle:g})", "times")
        if len(self.levels) != len(self.times):
            raise InputError(
                f"needs one level a time: {len(self.times)}, not {len(self.levels)}", "levels"
            )
        return self

    @property
    def traits(self) -> Traits:
        return super().traits._replace(cycle=self.cycle, reviews=len(self.times))

    @property
    def marks(self) -> dict[str, float]:
        return {}

    @property
    def threshold(self) -> float:
        return max(self.levels, key=abs)

    def schedule(self, since_review: float, /) -> Iterator[Review]:
        for number in count():
            time, level = self.entry(number)
            yield Review(time, _TopUp(level), not number % len(self.times))

    def entry(self, count: int) -> tuple[float, float]:
        """The time and the level of the top-up that has `count` before it."""
        cycles, index = divmod(count, len(self.times))
        return cycles * self.cycle + self.times[index], self.levels[index]
