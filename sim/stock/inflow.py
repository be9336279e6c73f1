"""Units that come into stock at a finite rate: out of screening, or off a production line."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, expm1, inf, log1p
from typing import NamedTuple

from ...values.expressions import Function
from ..calculus import area
from ..ledger import Ledger, Pile
from ..rounding import INSTANT, LEVEL
from .cohorts import Cohort


class Work(NamedTuple):
    """The units that a feed has worked through, and the unit-years since each of them was."""

    units: float
    years: float = 0.0


@dataclass(slots=True, eq=False)
class Feed:
    """So many `units` are left to work through at `rate`. The share `good` goes into stock."""

    units: float
    rate: float
    good: float = 1.0
    expected: float = 1.0
    """The share that the inventory position counts on."""
    counts: tuple[tuple[Ledger, str, float], ...] = ()
    """The totals to which each unit adds, and how much."""
    asides: tuple[tuple[Pile, float], ...] = ()
    """Where the units go that do not go into stock, each with its share."""
    accepted: float = 0.0
    """The share that is defective, and passes screening all the same."""
    bought: float = 0.0
    """The share that this party has paid for, and so must account for before it is in stock."""
    bulk: float = 0.0
    """The same, once accepted defectives lie evenly."""
    ends_shipment: bool = True

    pace: Function | None = None
    """Of a line: the true rate, if it depends on the time, the stock or the units made."""
    pace_kinks: Sequence[float] = ()
    made_at_end: float = 0.0
    defects: float | None = None
    began: float = 0.0

    waits: bool = False
    """Of screening: the units are there already, and so are held and decay."""
    cohorts: list[Cohort] | None = None
    """Those that wait, oldest first, where their ages matter."""
    absent: float = 0.0
    """The part of `units` that has yet to come off a line, and join those that wait."""
    arriving: float = 0.0
    """The rate at which it does."""

    def count(self, time: float, plain: Work, discounted: Work) -> None:
        """Enter the work that ends at `time` in the accounts."""
        for ledger, name, share in self.counts:
            ledger.credit(name, share * plain.units, share * discounted.units)
        for pile, share in self.asides:
            pile.add(time, share * plain.units)
            pile.ledger.credit(pile.name, share * plain.years, share * discounted.years)


class Inflow:
    """Feeds in the order of their arrival. Only the first is worked on."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.feeds = ledger, deque[Feed]()
        self.expected = 0.0
        """The good units that the inventory position counts on."""

    @property
    def good_rate(self) -> float:
        return self.feeds[0].rate * self.feeds[0].good if self.feeds else 0.0

    @property
    def waiting(self) -> float:
        """The units that wait for screening."""
        return sum(feed.units - feed.absent for feed in self.feeds if feed.waits)

    def recount(self) -> None:
        self.expected = 0.0
        for feed in self.feeds:
            self.expected += feed.units * feed.expected

    def is_done(self, now: float) -> bool:
        """Whether no more is left of the first feed than rounding explains."""
        head = self.feeds[0]
        return head.units <= head.rate * (4 * INSTANT * now + LEVEL * (now - head.began))

    def drift(self, decay: float) -> tuple[float, float]:
        """The units a year that decay and unexpected defectives take from the position, and the
        most by which the decay of the stock can then speed up in a year.
        """
        head = self.feeds[0]
        surprise = head.rate * (head.expected - head.good)
        if head.waits:
            return surprise + decay * self.expected, decay * max(-surprise, 0.0)
        return surprise, decay * head.rate * head.good

    def years_left(self, decay: float) -> float:
        """For the first feed, at a steady rate of work and of decay."""
        head = self.feeds[0]
        span = max(head.units, 0.0) / head.rate if head.rate else inf
        return log1p(decay * span) / decay if decay and head.waits else span

    def work(self, start: float, end: float, decay: float) -> None:
        """Follow the feeds between two times, at a steady rate of work and of decay."""
        span, head, ledger = end - start, self.feeds[0], self.ledger
        rate = head.rate
        plain = discounted = Work(rate * span, rate * span * span / 2)
        if book := ledger.discounted:
            weight = book.weight(start)
            done, years = area(rate, 0, 0, span, book.rate), area(0, rate, 0, span, book.rate)
            discounted = Work(weight * done, weight * years)
        head.count(end, plain, discounted)
        if not head.waits:
            head.units -= rate * span
        for feed in self.feeds if head.waits else ():
            ledger.hold(start, span, feed.units * feed.bulk, -rate * feed.bulk, decay)
            if decay:
                feed.units = feed.units * exp(-decay * span) + rate * expm1(-decay * span) / decay
            else:
                feed.units -= rate * span
            rate = 0.0
        self.recount()
