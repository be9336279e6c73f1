"""The physical accounts of a party. Prices are applied elsewhere, afterwards."""

from collections.abc import Callable
from math import exp
from typing import NamedTuple

from ..scenarios.extra_costs import METERS
from .calculus import area


class Entry(NamedTuple):
    """One line of the event log."""

    time: float
    party: str
    event: str
    quantity: float


class Totals:
    """Running totals of a party."""

    NAMES = (
        *("lots", "made", "reworked", "orders", "shipments", "bought", "deliveries"),
        *("screened", "returned", "false_rejects", "false_accepts", "expired"),
        *("held", "defective_held", "owed", "in_transit", "demanded", "unserved", "stockouts"),
        *("dispatches", "shipped", "delayed", "ties", "decayed", "lost", "guessed"),
        *("transfers", "transferred", "transferred_in", "recovered"),
        *("passed", "scrapped", "overflow_held", *METERS),
    )
    __slots__ = NAMES

    def __init__(self) -> None:
        self.lots = self.made = self.reworked = self.scrapped = 0.0
        # What leaves a line for a stock, and what recovery puts there.
        self.passed = self.recovered = 0.0
        # What comes in. An order counts when its first part leaves the supplier.
        self.orders = self.shipments = self.bought = self.deliveries = 0.0
        self.screened = self.returned = self.false_rejects = self.false_accepts = 0.0
        # Unit-years.
        self.held = self.overflow_held = self.defective_held = self.owed = self.in_transit = 0.0
        self.demanded = self.unserved = self.stockouts = self.expired = 0.0
        # What goes to other parties, and the unit-years for which it was overdue.
        self.dispatches = self.shipped = self.delayed = self.ties = 0.0
        self.transfers = self.transferred = self.transferred_in = 0.0
        self.decayed = self.lost = 0.0
        # The unserved units whose customers were told an estimate of their wait.
        self.guessed = 0.0
        for meter in METERS:
            setattr(self, meter, 0.0)

    def add(self, name: str, amount: float) -> None:
        setattr(self, name, getattr(self, name) + amount)


class DiscountedTotals(Totals):
    """The totals that have a price, each discounted to `origin`."""

    __slots__ = "origin", "rate"

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate, self.origin = rate, 0.0

    def weight(self, time: float) -> float:
        return exp(-self.rate * (time - self.origin))


class Ledger(Totals):
    """A party's plain totals, with the discounted ones and the log if the run keeps them."""

    __slots__ = "discounted", "log", "party"

    def __init__(self, party: str, discount: float = 0.0, log: list[Entry] | None = None) -> None:
        super().__init__()
        self.party, self.log = party, log
        self.discounted = DiscountedTotals(discount) if discount else None

    def note(self, time: float, event: str, quantity: float = 0.0) -> None:
        if self.log is not None:
            self.log.append(Entry(time, self.party, event, quantity))

    def count(self, name: str, time: float, amount: float) -> None:
        """Add to a total at one instant."""
        setattr(self, name, getattr(self, name) + amount)
        if discounted := self.discounted:
            discounted.add(name, amount * discounted.weight(time))

    def credit(self, name: str, plain: float, discounted: float) -> None:
        setattr(self, name, getattr(self, name) + plain)
        if self.discounted:
            self.discounted.add(name, discounted)

    def flow(self, name: str, start: float, span: float, rate: float) -> None:
        """Add to a total at a steady rate."""
        for totals, weight, discount in self.books(start):
            totals.add(name, weight * area(rate, 0.0, 0.0, span, discount))

    def hold(self, start: float, span: float, level: float, inflow: float, decay: float) -> None:
        """Count units that are held and decay, while more flow in at a steady rate."""
        held = area(level, inflow, decay, span)
        self.held += held
        self.decayed += decay * held
        if book := self.discounted:
            held = book.weight(start) * area(level, inflow, decay, span, book.rate)
            book.held += held
            book.decayed += decay * held

    def weight(self, time: float) -> float:
        return self.discounted.weight(time) if self.discounted else 1.0

    def books(self, time: float) -> list[tuple[Totals, float, float]]:
        """Each set of totals, with its weight at `time` and its discount rate."""
        if discounted := self.discounted:
            return [(self, 1.0, 0.0), (discounted, discounted.weight(time), discounted.rate)]
        return [(self, 1.0, 0.0)]


class Pile:
    """Units that lie somewhere and do not decay. Their unit-years go to the total `name`."""

    __slots__ = "_discounted", "_rate", "_time", "_years", "ledger", "name", "units"

    def __init__(self, ledger: Ledger, name: str) -> None:
        self.ledger, self.name = ledger, name
        self.units = self._rate = self._time = self._years = self._discounted = 0.0

    def add(self, time: float, units: float) -> None:
        """`time` may lie before that of the last call."""
        level, rate = self.units, self._rate
        if level or rate:
            span = time - self._time
            self._years += (level + 0.5 * rate * span) * span
            if book := self.ledger.discounted:
                self._discounted += book.weight(self._time) * area(level, rate, 0, span, book.rate)
            level += rate * span
        self._time, self.units = time, level + units

    def drain(self, time: float, rate: float) -> None:
        """From `time` on, so many units a year leave it."""
        self.add(time, 0.0)
        self._rate = -rate

    def settle(self, time: float) -> None:
        """Bring the ledger up to `time`."""
        self.add(time, 0.0)
        self.ledger.credit(self.name, self._years, self._discounted)
        self._years = self._discounted = 0.0


class SizeMeter(NamedTuple):
    """A total that adds up a function of the size of each shipment or lot."""

    ledger: Ledger
    name: str
    function: Callable[[float], float]

    def add(self, time: float, size: float) -> None:
        self.ledger.count(self.name, time, self.function(size))
