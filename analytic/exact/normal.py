"""(r, Q) with backorders, when lead-time demand is normal and the position is uniform.

Unlike the usual textbook formula, this counts the backlog that an order does not clear, and charges
holding on the stock that is really there. Reorder points are measured from the mean lead-time
demand, as safety stocks, so that a large mean costs no digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...values.minima import refined
from ...values.normal import density, loss, second_loss, tail
from ...values.roots import crossing
from .floors import Floor
from .lattice import Prices, Rates

_FAR = 12.0  # standard deviations, beyond which nothing happens


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    return crossing(rising, low, high, 1e-13 * (high - low))


@dataclass(frozen=True)
class NormalPoint:
    """`demand` is per year, and `sd` is that of the demand in a lead time."""

    demand: float
    sd: float

    def rates(self, safety: float, quantity: float) -> Rates:
        low, high, width = safety / self.sd, (safety + quantity) / self.sd, quantity / self.sd
        return Rates(
            self.demand / quantity,
            self.sd * (second_loss(-high) - second_loss(-low)) / width,
            self.sd * (second_loss(low) - second_loss(high)) / width,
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

    def optimum(
        self, prices: Prices, floor: Floor, safety: float | None = None
    ) -> tuple[float, float]:
        """The best safety stock and quantity. The cost has one minimum, at the EOQ or above."""
        eoq = math.sqrt(2 * prices.order * self.demand / prices.holding)
        if safety is None and not floor and (found := self._by_newton(prices, eoq)):
            return found
        best = self.best(prices, floor, safety)

        def cost(logarithm: float) -> float:
            quantity = math.exp(logarithm)
            return prices.total(self.rates(best(quantity), quantity), self.demand)

        low, high = math.log(max(eoq / 2, 1e-4 * self.sd)), math.log(1e4 * (eoq + self.sd))
        quantity = math.exp(refined(cost, low, math.log(eoq + self.sd), high, 1e-8))
        return best(quantity), quantity

    def _by_newton(self, prices: Prices, eoq: float) -> tuple[float, float] | None:
        """The usual case, quickly; None if the steps do not settle.

        At the optimum, the positions at both ends of the range cost as much as the mean one. So
        each round moves both ends towards the positions that cost the present mean.
        """
        _, holding, backorder, shortage = prices
        both, fixed = holding + backorder, prices.order * self.demand / self.sd**2
        shortage *= self.demand / self.sd

        def at(z: float) -> tuple[float, float, float]:
            """The integral of a position's cost, that cost, and its slope."""
            above, height = tail(z), density(z)
            first = height - z * above
            return (
                holding * z * z / 2 - both * (above - z * first) / 2 - shortage * first,
                holding * z + both * first + shortage * above,
                holding - both * above - shortage * height,
            )

        low, high = 0.0, eoq / self.sd + 2
        for _ in range(30):
            (start, left, falling), (end, right, rising) = at(low), at(high)
            if not (falling < 0 < rising and low < high):
                return None
            mean = (fixed + end - start) / (high - low)
            steps = (mean - left) / falling, (mean - right) / rising
            low, high = low + steps[0], high + steps[1]
            if abs(steps[0]) + abs(steps[1]) < 1e-9 * (high - low):
                return low * self.sd, (high - low) * self.sd
        return None
