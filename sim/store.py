"""The vendor's stock and production line between events."""

from math import inf

from ..scenarios import Vendor
from .calculus import area, fading, level_after, time_to_cover, time_to_reach
from .ledger import Ledger
from .streams import Streams


class Store:
    """`stock` and the `work` still to be made, as of `time`.

    The line wears only while it runs: it fails when its `life` is used up, and stands until
    `repaired`.
    """

    def __init__(self, vendor: Vendor, streams: Streams, ledger: Ledger) -> None:
        self.time = self.work = self.repaired = 0.0
        self.stock, self.ledger = vendor.initial_stock, ledger
        self.rate = float(vendor.production_rate or 0)
        self.decay = float(vendor.deterioration_rate)
        faults = vendor.breakdowns
        self.lives = streams.draws("vendor", "failures", faults.time_to_failure if faults else inf)
        self.repairs = streams.draws("vendor", "repairs", faults.time_to_repair if faults else 0)
        self.life = next(self.lives)

    def start(self, lot: float) -> None:
        """Add a lot to the line's work; with no line, it is in stock at once."""
        self.work += lot
        if not self.rate:
            self._make(lot)

    def advance(self, until: float) -> None:
        while self.time < until:
            if not self.work:
                self._pass(until, until - self.time, 0.0)
            elif self.time < self.repaired:
                end = min(self.repaired, until)
                self._pass(end, end - self.time, 0.0)
            else:
                self._run(until)

    def take(self, quantity: float, slack: float) -> bool:
        """Remove `quantity` if it is there, give or take `slack` and a tick of the clock."""
        missing = quantity - self.stock
        if missing > 0:
            if missing > slack + min(self.work, self.rate * self.time * 1e-15):
                return False
            self._make(min(missing, self.work))
        self.stock = max(self.stock - quantity, 0.0)
        return True

    def time_to_hold(self, quantity: float) -> float:
        """When the stock will reach `quantity`, or earlier if the line stops or restarts first."""
        if not self.work:
            return inf
        if self.time < self.repaired:
            return self.repaired
        filled = time_to_reach(quantity, self.stock, self.rate, self.decay)
        return self.time + min(filled, self.work / self.rate, self.life)

    def time_to_lose(self, quantity: float) -> float:
        """When decay will have taken `quantity`, or earlier: asking again closes in on it."""
        growth = self.decay * self.rate if self.work else 0.0
        time = self.time + time_to_cover(quantity, self.decay * self.stock, growth)
        return max(time, self.repaired) if not self.stock else time

    def _run(self, until: float) -> None:
        needed = self.work / self.rate
        span = min(needed, self.life, until - self.time)
        end = until if span == until - self.time else min(self.time + span, until)
        self._pass(end, span, self.rate)
        self.life -= span
        self.work = 0.0 if span == needed else max(self.work - self.rate * span, 0.0)
        if not self.work:
            self.ledger.note(end, "line stops")
        if self.life <= 0:
            self.repaired, self.life = end + next(self.repairs), next(self.lives)
            self.ledger.note(end, "breakdown")
            self.ledger.note(self.repaired, "repair")

    def _pass(self, end: float, span: float, rate: float) -> None:
        ledger = self.ledger
        ledger.made += rate * span
        ledger.held += area(self.stock, rate, self.decay, span)
        if worth := ledger.worth:
            weight = worth.weight(self.time)
            worth.made += weight * rate * fading(span, worth.rate, 0.0)
            worth.held += weight * area(self.stock, rate, self.decay, span, worth.rate)
        self.time, self.stock = end, level_after(self.stock, rate, self.decay, span)

    def _make(self, quantity: float) -> None:
        self.work -= quantity
        self.stock += quantity
        self.ledger.count("made", self.time, quantity)
