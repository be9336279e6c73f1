"""The economic order or production quantity, with or without planned backorders."""

import math
from dataclasses import dataclass

from .floors import Floor
from .lattice import Prices, Rates


@dataclass(frozen=True)
class SteadyFlow:
    """A steady `demand`. A lot of Q moves the net stock through a range of `swing` times Q.

    `swing` is 1 for a lot that comes at once, and 1 - D/P for one that is made at the rate P.
    A policy is a quantity, and the `share` of that range, and so of the time, spent in backlog.
    """

    demand: float
    swing: float = 1.0

    def rates(self, quantity: float, share: float) -> Rates:
        """A `share` below 0 is a safety stock, and one above 1 a backlog that is never cleared."""
        span, short = self.swing * quantity, min(max(share, 0.0), 1.0)
        stock = span * ((1 - short) ** 2 / 2 + max(-share, 0.0))
        backlog = span * (short**2 / 2 + max(share - 1, 0.0))
        return Rates(self.demand / quantity, stock, backlog, short, float(short > 1e-9))

    def best_share(self, prices: Prices, floor: Floor, quantity: float) -> float:
        span = self.swing * quantity
        share = prices.holding - prices.shortage * self.demand / span
        return min(max(share / (prices.holding + prices.backorder), 0.0), _most_short(floor))

    def best_quantity(self, prices: Prices, floor: Floor) -> float:
        """Infinite if it is cheapest never to order."""
        order, holding, backorder, shortage = prices
        fixed, penalty = 2 * order * self.demand * self.swing, shortage * self.demand
        share = 0.0
        if penalty**2 < fixed * holding:
            room = fixed * (holding + backorder) - penalty**2
            share = (holding - penalty * math.sqrt(holding * backorder / room)) / (
                holding + backorder
            )
        share = min(share, _most_short(floor))
        weight = holding * (1 - share) ** 2 + backorder * share**2
        return math.sqrt(fixed / weight) / self.swing if weight else math.inf


def _most_short(floor: Floor) -> float:
    """With nothing random, either every cycle has a stock-out or none has."""
    return 0.0 if floor.on_cycles else 1 - floor.level
