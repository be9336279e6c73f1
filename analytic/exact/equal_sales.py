"""(r, Q) with backorders under normal demand as it is simulated: Poisson sales of one size.

That size is no unit of stock, so r and Q can be any numbers, and the position is uniform between r
and r + Q. Every mean over the positions is then a difference of two loss functions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...values.minima import local_minima, refined
from ...values.roots import crossing
from .floors import Floor
from .lattice import Prices, Rates, StockPoint


@dataclass(frozen=True)
class EqualSales:
    """A stock point whose customers buy 1, and the `size` of that in the user's units."""

    point: StockPoint
    size: float

    def rates(self, point: float, quantity: float) -> Rates:
        point, quantity = point / self.size, quantity / self.size
        rates = self._amounts(point, quantity).times(self.size)
        return rates._replace(stockouts=self._stockouts(point, quantity))

    def cost(self, prices: Prices, point: float, quantity: float) -> float:
        rates = self._amounts(point / self.size, quantity / self.size).times(self.size)
        return prices.total(rates, self.point.demand * self.size)

    def meets(self, floor: Floor, point: float, quantity: float) -> bool:
        return not floor or self._shortage(floor, point, quantity) <= floor.allowed

    def best_point(self, prices: Prices, floor: Floor, quantity: float) -> float:
        """The cheapest reorder point that meets the floor."""
        exposure, close = self.point.exposure, 1e-7 * self.size
        low = (exposure.start - 1) * self.size - quantity
        high = (exposure.stop + self.point.steps.stop) * self.size
        cost = partial(self.cost, prices, quantity=quantity)
        if floor:
            # Shortages fall about exponentially, so the root is quick to find in their logarithm.
            def room(point: float) -> float:
                return math.log(floor.allowed / max(self._shortage(floor, point, quantity), 1e-300))

            low = crossing(room, low, high, close) + 2 * close
            if cost(low + 1e3 * close) > cost(low):
                return low
        return refined(cost, low, max(exposure.mean * self.size, low), high, close)

    def best_quantity(self, prices: Prices, point_for: Callable[[float], float]) -> float:
        """The cheapest quantity, when each goes with the reorder point that is given for it."""

        def cost(logarithm: float) -> float:
            quantity = math.exp(logarithm)
            return self.cost(prices, point_for(quantity), quantity)

        eoq = math.sqrt(2 * prices.order * self.point.demand * self.size / prices.holding)
        spread = self.size * math.sqrt(self.point.exposure.mean + 1)
        # Below one sale, a smaller quantity makes no more orders.
        low = eoq / 2 if eoq > 2 * self.size else self.size / 20
        grid = [*np.linspace(math.log(low), math.log(4 * (eoq + spread)), 12).tolist()]
        grid.append(grid[-1] + 8)
        return math.exp(min(local_minima(cost, grid, 1e-3, most=2), key=cost))

    def _shortage(self, floor: Floor, point: float, quantity: float) -> float:
        """The share of demand or of cycles that goes short, whichever the floor is on."""
        point, quantity = point / self.size, quantity / self.size
        if floor.on_cycles:
            return self._stockouts(point, quantity)
        return self._amounts(point, quantity).unserved

    def _amounts(self, point: float, quantity: float) -> Rates:
        """All but the stock-outs, in sales."""
        exposure, steps = self.point.exposure, self.point.steps

        def backlog(point: float) -> float:
            return (exposure.second_loss(point) - exposure.second_loss(point + quantity)) / quantity

        owed = backlog(point)
        stock = max(point + quantity / 2 - exposure.mean + owed, 0.0)
        orders = self.point.steps_per_year * (steps.mean - steps.loss(quantity)) / quantity
        # A customer adds to the backlog just what is not served.
        return Rates(orders, stock, owed, min(backlog(point - 1) - owed, 1.0), math.nan)

    def _stockouts(self, point: float, quantity: float) -> float:
        """A fall of s brings an order from the first min(s, Q) positions above the point."""
        steps, demand = self.point.steps, self.point.lead_time_demand
        falls = np.arange(steps.start, steps.stop)
        widths = np.minimum(falls, quantity)
        backlogged = demand.excess(point - falls + 0.0) - demand.excess(point - falls + widths)
        quiet = self._quiet(point, quantity) if self.point.quiet.longest else 0.0
        return (float(steps.chances @ backlogged) - quiet) / float(steps.chances @ widths)

    def _quiet(self, point: float, quantity: float) -> float:
        """The quiet cycles among them, whose chance steps at three fractions of a sale."""
        steps, total = self.point.steps, 0.0
        for low, high in pairwise(sorted({0.0, quantity % 1, -point % 1, 1.0})):
            fraction = (low + high) / 2
            if count := math.ceil(quantity - fraction):
                above = self.point.lifted_to(count)
                weight = (high - low) * (steps.mean - steps.loss(count))
                total += weight * self.point.quiet.chance(above, math.floor(point + fraction) - 1)
        return total
