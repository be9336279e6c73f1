"""The two stocks whose course fixes the timing of shipments: a buyer's and the line's."""

import math
from dataclasses import dataclass


def grown(rate: float, time: float) -> float:
    """The integral of ``exp(rate * t)`` from 0 to `time`."""
    return math.expm1(rate * time) / rate if rate else time


def time_to_grow(rate: float, amount: float) -> float:
    """The inverse of `grown`; infinite, with the amount's sign, if it is never reached."""
    if rate * amount <= -1:
        return math.copysign(math.inf, amount)
    return math.log1p(rate * amount) / rate if rate else amount


@dataclass(frozen=True)
class Selling:
    """A buyer under steady demand. Its net stock is its good stock less its backlog."""

    demand: float
    decay: float
    backordered: float
    """The share of unmet demand that waits."""
    good_share: float
    lead_time: float

    def lasts(self, net: float) -> float:
        """Years until this net stock is 0; negative for a backlog, which began that long ago."""
        if net < 0:
            return net / (self.demand * self.backordered)
        return time_to_grow(self.decay, net / self.demand)

    def after(self, net: float, years: float) -> float:
        """The net stock so many years later, or earlier, with no delivery in between."""
        left = self.lasts(net) - years
        return self.demand * (grown(self.decay, left) if left > 0 else left * self.backordered)


@dataclass(frozen=True)
class Making:
    """The vendor's line and its stock. Goods that are bought have an infinite `rate`."""

    rate: float = math.inf
    decay: float = 0.0
    setup_time: float = 0.0
    lead_time: float = 0.0

    def time_to_make(self, units: float) -> float:
        """Years from an empty stock until it holds this many."""
        return time_to_grow(-self.decay, units / self.rate)
