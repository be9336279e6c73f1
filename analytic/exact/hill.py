"""The best shipments of any sizes from one vendor to one buyer, under steady demand.

This is the model known as Hill (1999); the formulas are worked out here. A lot Q whose first
shipment is q1 keeps `D q1 / P + Q (1 - D/P) / 2` units in the system. They lie with the party that
holds them more cheaply, except for an amount in proportion to the sum of the squared sizes. So the
sizes should be equal and the first one small, but the line must keep up. At the optimum the first
few shipments grow by the factor P/D, and the rest are equal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...values.limits import check_limit


@dataclass(frozen=True)
class HillModel:
    """`load` is D/P: 0 for a vendor that buys its lots. `setup` and `shipment` are costs."""

    demand: float
    load: float
    setup: float
    shipment: float
    vendor_holding: float
    buyer_holding: float

    @property
    def ships_when_made(self) -> bool:
        """Whether the buyer is the cheaper place for stock."""
        return self.buyer_holding < self.vendor_holding

    def stocks(self, sizes: Sequence[float], when_made: bool) -> tuple[float, float]:
        """The vendor's mean stock, and the buyer's."""
        lot = math.fsum(sizes)
        system = self.load * sizes[0] + lot * (1 - self.load) / 2
        least = math.fsum(size**2 for size in sizes) / (2 * lot)
        vendor = self.load * least if when_made else system - least
        return vendor, system - vendor

    def best_equal_sizes(self) -> tuple[float, ...]:
        """Each arrives when needed. With n of them, holding costs `(base + extra/n) lot`."""
        base = self.vendor_holding * (1 - self.load) / 2
        extra = self.vendor_holding * (self.load - 0.5) + self.buyer_holding / 2
        best = (
            math.sqrt(self.setup * extra / (self.shipment * base)) if extra > 0 < self.setup else 1
        )
        check_limit("deliveries", best, f"the best lot has about {best:,.0f} shipments")
        number = min(
            (max(math.floor(best), 1), math.ceil(best)),
            key=lambda n: (self.setup + n * self.shipment) * (base + extra / n),
        )
        fixed = (self.setup + number * self.shipment) * self.demand
        return (math.sqrt(fixed / (base + extra / number)) / number,) * number

    def best_sizes(self) -> tuple[float, ...]:
        """A shipment must cost something, and so must the buyer's stock."""
        cheaper = min(self.vendor_holding, self.buyer_holding)
        if not cheaper:
            return self.best_equal_sizes()
        extra = abs(self.buyer_holding - self.vendor_holding) / 2
        extra *= self.load if self.ships_when_made else 1.0
        base, best = cheaper * (1 - self.load) / 2, (math.inf, 0, 0, 0.0, 0.0)
        turning = math.sqrt(self.setup * extra / (self.shipment * base))
        check_limit("deliveries", turning, f"the best lot has about {turning:,.0f} shipments")
        for number in count(1):
            fixed = self.setup + number * self.shipment
            # Equal sizes and no wait for the first would hold no more than this.
            if fixed * (base + extra / number) >= best[0]:
                if number > turning:
                    break
                continue
            holding, growing, last = self._best_shares(number, cheaper * self.load, extra)
            best = min(best, (fixed * (base + holding), number, growing, last, base + holding))
        _, number, growing, last, holding = best
        lot = math.sqrt((self.setup + number * self.shipment) * self.demand / holding)
        first = [last * self.load**power for power in reversed(range(growing))]
        rest = number - growing
        return tuple(lot * share for share in first + [(1 - sum(first)) / max(rest, 1)] * rest)

    def _best_shares(self, number: int, wait: float, extra: float) -> tuple[float, int, float]:
        """Minimise `wait q1 + extra sum(q^2)` over shares of a lot.

        Returns the minimum, how many shipments grow, and the share of the last one that does.
        """
        if number == 1 or not self.load:
            return wait + extra / number, 1, 1 / number
        # A first shipment below 1e-9 of the others would save nothing that can be measured.
        most = min(number - 1, max(int(-9 / math.log10(self.load)), 1))
        growing = np.arange(1, most + 1)
        first = self.load ** (growing - 1.0)
        total, squares, rest = first.cumsum(), (first**2).cumsum(), number - growing
        with np.errstate(divide="ignore"):
            last = (2 * extra * total / rest - wait * first) / (
                2 * extra * (squares + total**2 / rest)
            )
        last = np.maximum(last, 1 / (total + rest / self.load))
        values = wait * first * last + extra * (squares * last**2 + (1 - total * last) ** 2 / rest)
        best = int(values.argmin())
        return float(values[best]), best + 1, float(last[best])
