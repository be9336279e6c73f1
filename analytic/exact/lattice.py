"""One stock point with backorders, whose customers arrive as a Poisson stream and buy whole units.

The net stock is the inventory position of one lead time ago, minus the demand since then. So each
position has a cost per year, and a rule only decides how often each position is held.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...scenarios.distributions import Floats
from .counts import Counts, demand_in, demand_so_far, visits
from .quiet_cycles import QuietCycles


class Prices(NamedTuple):
    """Of an order, of a unit held or owed for a year, and of a unit that is not served at once."""

    order: float
    holding: float
    backorder: float = 0.0
    shortage: float = 0.0

    def per(self, unit: float) -> "Prices":
        """The prices when stock is counted in packs of `unit`."""
        return Prices(self.order, *(price * unit for price in self[1:]))

    def total(self, rates: "Rates", demand: float) -> float:
        amounts = rates.orders, rates.stock, rates.backlog, rates.unserved * demand
        return math.fsum(price * amount for price, amount in zip(self, amounts, strict=True))


class Rates(NamedTuple):
    """What a policy does in the long run."""

    orders: float
    """Per year."""
    stock: float
    backlog: float
    unserved: float
    """The share of demand that is not served at once."""
    stockouts: float
    """The share of intervals between deliveries in which a customer goes short; NaN if unknown."""

    def times(self, unit: float) -> "Rates":
        return self._replace(stock=self.stock * unit, backlog=self.backlog * unit)


@dataclass(frozen=True, eq=False)
class StockPoint:
    """`rate` customers a year buy `sizes` of 1 or more. Reviews are `period` apart, if given."""

    rate: float
    sizes: Counts
    lead_time: float
    period: float | None = None

    @property
    def demand(self) -> float:
        return self.rate * self.sizes.mean

    @cached_property
    def lead_time_demand(self) -> Counts:
        return demand_in(self.rate * self.lead_time, self.sizes)

    @cached_property
    def exposure(self) -> Counts:
        """The demand since the review that decided the present stock."""
        if not self.period:
            return self.lead_time_demand
        return self.lead_time_demand + demand_so_far(self.rate * self.period, self.sizes)

    @cached_property
    def steps(self) -> Counts:
        """By how much the position has fallen, at a review at which it has fallen at all."""
        if not self.period:
            return self.sizes
        fall = demand_in(self.rate * self.period, self.sizes)
        return fall if fall.start else Counts(1, fall.chances[1:]).trimmed()

    @cached_property
    def quiet(self) -> QuietCycles:
        return QuietCycles(self.rate, self.sizes, self.lead_time, self.period)

    @property
    def steps_per_year(self) -> float:
        return -math.expm1(-self.rate * self.period) / self.period if self.period else self.rate

    def unserved(self, positions: Any) -> Floats:
        """The share of demand that is not served at once, for each position."""
        return self._ahead.at_least(positions)

    def cost(self, positions: Any, prices: Prices) -> Floats:
        """The cost per year of each position, without that of ordering."""
        cost = prices.holding * self.exposure.left(positions)
        cost += prices.backorder * self.exposure.excess(positions)
        if prices.shortage:
            cost += prices.shortage * self.demand * self.unserved(positions)
        return cost

    def order_up_to(self, level: float, span: int) -> Rates:
        """Order up to `level` when the position is `span` or more below it."""
        held, positions = visits(self.steps, span), level - np.arange(span)
        before, after = self.stockout_chances(np.floor(positions + 1e-9).astype(int))
        stockouts = before[0] + held @ (after - before)
        stockouts -= self.quiet.chance(Counts.certain(span), math.floor(level + 1e-9) - span)
        return self._rates(positions, held, self.steps_per_year / held.sum(), stockouts)

    def reorder_point(self, point: float, quantity: int) -> Rates:
        """Order multiples of `quantity`; the position is then uniform above the `point`."""
        orders = self.steps_per_year * self.steps.mean / quantity
        orders -= self.steps_per_year * float(self.steps.excess(quantity)) / quantity
        whole = math.floor(point + 1e-9)
        stockouts = self.demand_to_delivery(quantity).at_least(whole + 1)
        stockouts = stockouts - self.quiet.chance(self.lifted_to(quantity), whole)
        return self._rates(point + np.arange(1, quantity + 1), np.ones(quantity), orders, stockouts)

    def lifted_to(self, quantity: int) -> Counts:
        """How far above the reorder point an order of the (r, nQ) rule lifts the position."""
        above = np.arange(max(quantity - self.steps.stop + 2, 1), quantity + 1)
        return Counts(int(above[0]), self.steps.at_least(quantity - above + 1)).trimmed()

    def stockout_chances(self, positions: Any) -> tuple[Floats, Floats]:
        """That an order placed at each position finds a backlog; and one placed a step later.

        Adding up their differences along a cycle gives the chance for the order that ends it.
        """
        demand = self.lead_time_demand
        return demand.at_least(positions + 1), (demand + self.steps).at_least(positions + 1)

    def demand_to_delivery(self, quantity: int) -> Counts:
        """From the reorder point to the delivery: the undershoot, and the lead-time demand."""
        under = np.arange(1, self.steps.stop)
        chances = self.steps.at_least(under) - self.steps.at_least(under + quantity)
        return self.lead_time_demand + Counts(0, chances).trimmed()

    @cached_property
    def _ahead(self) -> Counts:
        """The demand that is served before a random unit: other customers', and its own one's."""
        if self.sizes.stop == 2:
            return self.exposure
        own = Counts(0, self.sizes.at_least(np.arange(1, self.sizes.stop))).trimmed()
        return self.exposure + own

    def _rates(self, positions: Any, held: Floats, orders: float, stockouts: Any) -> Rates:
        each = self.exposure.left(positions), self.exposure.excess(positions)
        stock, backlog, unserved = np.array([*each, self.unserved(positions)]) @ held / held.sum()
        return Rates(*map(float, (orders, stock, backlog, min(unserved, 1), stockouts)))
