"""(r, Q) with backorders, when lead-time demand is normal and the position is uniform.

Unlike the usual textbook formula, this counts the backlog that an order does not clear, and charges
holding on the stock that is really there. Reorder points are measured from the mean lead-time
demand, as safety stocks, so that a large mean costs no digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from .floors import Floor
from .lattice import Prices, Rates

_FAR = 12.0  # standard deviations, beyond which nothing happens


def tail(z: float) -> float:
    """P(Z > z) for a standard normal Z."""
    return math.erfc(z / math.sqrt(2)) / 2


def density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def loss(z: float) -> float:
    """E max(Z - z, 0)."""
    return density(z) - z * tail(z)


def _second_loss(z: float) -> float:
    """The integral of `loss` from z upwards."""
    return (tail(z) - z * loss(z)) / 2


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function crosses 0; an end of the range if it does not."""
    from scipy.optimize import brentq

    if function(low) >= 0 or function(high) <= 0:
        return low if function(low) >= 0 else high
    return cast(float, brentq(function, low, high, xtol=1e-13 * (high - low)))


@dataclass(frozen=True)
class NormalPoint:
    """`demand` is per year, and `sd` is that of the demand in a lead time."""

    demand: float
    sd: float

    def rates(self, safety: float, quantity: float) -> Rates:
        low, high, width = safety / self.sd, (safety + quantity) / self.sd, quantity / self.sd
        return Rates(
            self.demand / quantity,
            self.sd * (_second_loss(-high) - _second_loss(-low)) / width,
            self.sd * (_second_loss(low) - _second_loss(high)) / width,
            (loss(low) - loss(high)) / width,
            tail(low),
        )

    def best(
        self, prices: Prices, floor: Floor, safety: float | None = None
    ) -> Callable[[float], float]:
        """The best safety stock, as a function of the order quantity; or the `safety` given."""
        _, holding, backorder, shortage = prices
        shortage *= self.demand / self.sd

        def cost(z: float) -> float:
            return holding * loss(-z) + backorder * loss(z) + shortage * tail(z)

        def slope(z: float) -> float:
            return holding * tail(-z) - backorder * tail(z) - shortage * density(z)

        cheapest = _root(slope, -_FAR, _FAR)

        def for_quantity(quantity: float) -> float:
            width = quantity / self.sd
            z = _root(lambda z: cost(z + width) - cost(z), cheapest - width, cheapest)
            z = z if safety is None else safety / self.sd
            if floor.on_cycles:
                z = _root(lambda z: 1 - floor.level - tail(z), z, max(z, _FAR))
            elif floor:
                short = (1 - floor.level) * width
                z = _root(lambda z: short - loss(z) + loss(z + width), z, max(z, _FAR))
            return z * self.sd

        return for_quantity

    def best_quantity(self, prices: Prices, safety: Callable[[float], float]) -> float:
        """The cost has one minimum in the quantity, which is never below the EOQ."""
        from scipy.optimize import minimize_scalar

        def cost(logarithm: float) -> float:
            quantity = math.exp(logarithm)
            return prices.total(self.rates(safety(quantity), quantity), self.demand)

        eoq = math.sqrt(2 * prices.order * self.demand / prices.holding)
        bounds = math.log(max(eoq / 2, 1e-4 * self.sd)), math.log(1e4 * (eoq + self.sd))
        found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-9})
        return math.exp(cast(dict[str, float], found)["x"])
