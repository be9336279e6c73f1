"""Deliveries that find a backlog although nobody went short since the delivery before.

The cycle service level counts the intervals between deliveries in which a customer went short. The
textbooks count the deliveries that find a backlog. The two differ by the intervals in which no
customer came at all, so that the backlog is an old one. That matters where orders are small.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...scenarios.distributions import Floats
from .counts import Counts, convolve, demand_in

_CUSTOMERS = 30  # a cycle with so many is followed by one with none only once in 2^30 times
_NEGLIGIBLE = 1e-10
_MOST_REVIEWS = 2000  # in a quiet spell; more of them are as good as continuous review
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@dataclass(frozen=True, eq=False)
class QuietCycles:
    """`rate` customers a year buy `sizes`. Reviews are `period` apart, if that is given."""

    rate: float
    sizes: Counts
    lead_time: float
    period: float | None
    _demands: dict[float, Counts] = field(default_factory=dict)
    _chances: dict[tuple[int, bytes, int], float] = field(default_factory=dict)

    @property
    def longest(self) -> int:
        """The largest fall from order to order at which quiet cycles count; 0 if none do."""
        if not self.lead_time or math.exp(-self.rate * (self.period or 0.0)) < _NEGLIGIBLE:
            return 0
        return _CUSTOMERS * (self.sizes.stop - 1)

    def chance(self, above: Counts, point: int) -> float:
        """The share of such deliveries, if an order lifts the position so far `above` the point."""
        if above.start > self.longest:
            return 0.0
        key = above.start, above.chances.tobytes(), point
        if key not in self._chances:
            # The units by which the position is below the point, which is negative at first.
            below = Counts(1 - above.stop, above.chances[::-1])
            reviews = min(self.lead_time, _CUSTOMERS / self.rate) / (self.period or math.inf)
            endings = self._at_reviews if 0 < reviews < _MOST_REVIEWS else self._at_customers
            self._chances[key] = math.fsum(
                ended @ self._demand(rest).at_least(point + 1 - np.arange(len(ended)))
                for ended, rest in endings(below)
                if ended.sum() > _NEGLIGIBLE
            )
        return self._chances[key]

    # A cycle of length t ends with an order, and the t years before its delivery are quiet. Each
    # ending has the chance of that by undershoot, and the lead time before the quiet begins.

    def _at_customers(self, below: Counts) -> Iterator[tuple[Floats, float]]:
        ended = np.zeros((_CUSTOMERS, self.sizes.stop))
        for count in range(_CUSTOMERS):
            ended[count], below = _after(below, self.sizes, self.sizes.stop)
            if not len(below.chances):
                break
        times, weights = self._quadrature
        return zip(weights @ ended, self.lead_time - times, strict=True)

    def _at_reviews(self, below: Counts) -> Iterator[tuple[Floats, float]]:
        period = self.period or math.inf
        for count in range(math.ceil(self.lead_time / period)):
            quiet = math.exp(-self.rate * period * (count + 1))
            if quiet < _NEGLIGIBLE or not len(below.chances):
                return
            # The quiet time may reach back into the last period before the order.
            left = self.lead_time - count * period
            last = self._demand(min(period, left))
            yield quiet * _after(below, last, last.stop)[0], max(left - period, 0.0)
            below = _after(below, self._demand(period), 1)[1]

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """Lengths t, and for each the chance that customer n comes then and t years are quiet."""
        half = min(self.lead_time, _CUSTOMERS / self.rate) / 2
        times = half * (_NODES + 1)
        first = half * _WEIGHTS * self.rate * np.exp(-2 * self.rate * times)
        ratios = np.outer(self.rate * times, 1 / np.arange(1, _CUSTOMERS))
        return times, np.c_[first, ratios].cumprod(axis=1)

    def _demand(self, years: float) -> Counts:
        if years not in self._demands:
            self._demands[years] = demand_in(self.rate * years, self.sizes)
        return self._demands[years]


def _after(below: Counts, demand: Counts, length: int) -> tuple[Floats, Counts]:
    """The chances of the first `length` undershoots after this demand, and those of no order."""
    start, chances = below.start + demand.start, convolve(below.chances, demand.chances)
    waiting = max(-start, 0)
    ended = Counts(start + waiting, chances[waiting:])
    return ended.dense(length), Counts(start, chances[:waiting])
