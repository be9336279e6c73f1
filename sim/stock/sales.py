"""A record of what a stock has sold and when, for as long as some of it has yet to come back."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...scenarios.distributions import Floats
from ..ledger import Ledger
from ..rounding import BATCH
from .cohorts import PLACES, WEIGHTS


class _Purchases(NamedTuple):
    """What separate customers bought."""

    start: float
    end: float
    times: Floats
    sizes: Floats

    @property
    def edges(self) -> list[float]:
        return self.times.tolist()

    def by(self, time: float) -> float:
        return float(self.sizes[self.times <= time].sum())

    def years(self, low: float, high: float, rate: float) -> float:
        within = (low < self.times) & (self.times <= high)
        return float(self.sizes[within] @ _years(self.times[within] - low, high - low, rate))


class _Stream(NamedTuple):
    """What smooth demand bought. `total` gives its running sum, from any origin."""

    start: float
    end: float
    total: Callable[[Floats], Floats]
    units: float

    @property
    def edges(self) -> list[float]:
        return [self.start, self.end]

    def by(self, time: float) -> float:
        if not self.start < time < self.end:
            return self.units if time >= self.end else 0.0
        first, last = self.total(np.array([self.start, time]))
        return float(last - first)

    def years(self, low: float, high: float, rate: float) -> float:
        first, last = max(low, self.start), min(high, self.end)
        if first >= last:
            return 0.0
        times = first + (last - first) * PLACES
        totals = self.total(np.array([first, last, *times]))
        during = (totals[2:] - totals[0]) * np.exp(-rate * (times - low)) @ WEIGHTS * (last - first)
        return float(during + (totals[1] - totals[0]) * _years(last - low, high - low, rate))


class Sales:
    """The stock calls `before` and `after` around each of its moves."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._pieces = ledger, deque[_Purchases | _Stream]()

    def before(self, time: float, net: float, customers: tuple[Floats, Floats]) -> None:
        self._start, self._had_stock, self._customers = time, net > 0, customers
        self._demanded, self._lost = self._ledger.demanded, self._ledger.lost

    def after(self, end: float, total: Callable[[Floats], Floats] | None) -> None:
        """`total` is the running sum of smooth demand that was bought, unless that was steady."""
        start, (times, sizes) = self._start, self._customers
        wanted, lost = self._ledger.demanded - self._demanded, self._ledger.lost - self._lost
        if wanted <= lost:
            return
        if len(times):
            count = int(sizes.cumsum().searchsorted(wanted * (1 - 1e3 * BATCH))) + 1
            sizes = sizes[:count] * (1.0 if self._had_stock else 1 - lost / wanted)
            sizes[-1] -= lost if self._had_stock else 0.0  # a move ends as the stock runs out
            self._pieces.append(_Purchases(start, end, times[:count], sizes))
        elif end > start:
            rate = (wanted - lost) / (end - start)
            total = total or (lambda at: rate * (at - start))
            self._pieces.append(_Stream(start, end, total, wanted - lost))

    def between(self, low: float, high: float) -> float:
        """The units that were sold after one time, and by another."""
        return sum(one.by(high) - one.by(low) for one in self._until(high))

    def years_between(self, low: float, high: float, rate: float) -> float:
        """The unit-years from each of those sales to `high`, discounted to `low`."""
        return sum(piece.years(low, high, rate) for piece in self._until(high))

    def edges(self) -> list[float]:
        """The times at which the running sum of the sales jumps or bends."""
        return [time for piece in self._pieces for time in piece.edges]

    def forget(self, until: float) -> None:
        while self._pieces and self._pieces[0].end <= until:
            self._pieces.popleft()

    def _until(self, time: float) -> list[_Purchases | _Stream]:
        return [piece for piece in self._pieces if piece.start <= time]


def _years(starts: Floats | float, end: float, rate: float) -> Floats | float:
    """From each of `starts` to `end`, discounted to 0."""
    return (
        np.exp(-rate * starts) * -np.expm1(rate * (starts - end)) / rate if rate else end - starts
    )
