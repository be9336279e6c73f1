"""The built-in rules."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError
from ..values.value import Duration, Level, Quantity, Span, Value, plain, series


class _Rule(Value):
    def to_dict(self) -> dict[str, Any]:
        """Every key that has a value, defaults too, so that a printed policy is complete."""
        return {key: plain(value) for key, value in self if value is not None}


class ReorderPoint(_Rule):
    """At or below `reorder_point`, order the least multiple of `quantity` that lifts above it."""

    kind: Literal["reorder-point"] = "reorder-point"
    reorder_point: Level
    quantity: Quantity

    @property
    def threshold(self) -> float:
        return self.reorder_point

    def order(self, position: float, good_share: float, time: float, /) -> float:
        below = (self.reorder_point - position) / (self.quantity * good_share)
        # A multiple that reaches the point only to within rounding does not lift above it.
        return self.quantity * (math.floor(below + 1e-9) + 1)


class OrderUpTo(_Rule):
    """At or below `reorder_point`, order up to `level`; continuously, or every `review_period`.

    With no `reorder_point` this is base stock: whatever is missing is ordered.
    """

    kind: Literal["order-up-to"] = "order-up-to"
    level: Level
    reorder_point: Level | None = None
    review_period: Span | None = None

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
    def threshold(self) -> float:
        return self.level if self.reorder_point is None else self.reorder_point

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return (self.level - position) / good_share


class Lot(_Rule):
    """Start a lot of `quantity` when the vendor's position falls below `start_below`."""

    kind: Literal["lot"] = "lot"
    quantity: Quantity
    start_below: Level = 0.0
    notice: Duration = 0.0

    def lot(self, position: float, time: float, /) -> float:
        return self.quantity


class Timetable(_Rule):
    """At each of `times` in a repeating `cycle`, top the position up to its entry in `levels`.

    For a vendor the times start lots. For a buyer they place orders, which are due to leave at
    once. A lot comes before the orders of the same instant.
    """

    kind: Literal["timetable"] = "timetable"
    cycle: Span
    times: Annotated[tuple[float, ...], PlainValidator(series(units.duration))] = (0.0,)
    levels: Annotated[tuple[float, ...], PlainValidator(series(units.number))]

    @model_validator(mode="after")
    def _times_fit_the_cycle(self) -> Self:
        if not all(a < b for a, b in pairwise((*self.times, self.cycle))):
            raise InputError(f"must rise, and stay below the cycle ({self.cycle:g})", "times")
        if len(self.levels) != len(self.times):
            raise InputError(
                f"needs one level a time: {len(self.times)}, not {len(self.levels)}", "levels"
            )
        return self

    def entry(self, count: int) -> tuple[float, float]:
        """The time and the level of the top-up that has `count` before it."""
        cycles, index = divmod(count, len(self.times))
        return cycles * self.cycle + self.times[index], self.levels[index]
