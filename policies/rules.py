"""The built-in rules."""

import math
from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ..values.errors import InputError
from ..values.value import Duration, Level, Quantity, Span
from .base import Position, Rule, Traits
from .parameters import Parameter
from .timetable import Timetable

__all__ = ["Continuous", "Lot", "OrderUpTo", "ReorderPoint", "Timetable"]

_LEVEL, _SIZE = Parameter(role="level"), Parameter(role="size")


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

    parameters: ClassVar = {"reorder_point": _LEVEL, "quantity": _SIZE}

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
    def gap(self) -> float:
        """From the reorder point up to the level; 0 for base stock."""
        return self.level - self.threshold

    @property
    def parameters(self) -> dict[str, Parameter]:
        """What a search may change."""
        return {"reorder_point": _LEVEL, "gap": _SIZE} if self.gap else {"level": _LEVEL}

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A copy with these `parameters`. The level moves with the reorder point."""
        keys = dict(values)
        if gap := keys.pop("gap", self.gap):
            keys.setdefault("level", keys.get("reorder_point", self.threshold) + gap)
        return self.replace(**keys)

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

    parameters: ClassVar = {
        "start_below": _LEVEL,
        "quantity": _SIZE,
        "notice": Parameter(low=0.0, role="delay"),
    }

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


class Continuous(Rule):
    """The vendor's rule that makes each order as one lot, and hands it over as it is made."""

    kind: Literal["continuous"] = "continuous"

    @property
    def traits(self) -> Traits:
        return Traits(direct=True)

    @property
    def marks(self) -> dict[str, float]:
        return {}

    @property
    def threshold(self) -> float:
        return 0.0

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return 0.0
