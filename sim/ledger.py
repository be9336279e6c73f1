"""The physical accounts of a party. Prices are applied elsewhere, afterwards."""

from collections.abc import Callable
from math import exp
from typing import NamedTuple

from ..scenarios.extra_costs import METERS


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
        *("dispatches", "shipped", "delayed", "ties", "decayed", "lost", *METERS),
    )
    __slots__ = NAMES

    def __init__(self) -> None:
        self.lots = self.made = self.reworked = 0.0
        # What comes in. An order counts when its first part leaves the supplier.
        self.orders = self.shipments = self.bought = self.deliveries = 0.0
        self.screened = self.returned = self.false_rejects = self.false_accepts = 0.0
        # Unit-years.
        self.held = self.defective_held = self.owed = self.in_transit = 0.0
        self.demanded = self.unserved = self.stockouts = self.expired = 0.0
        # What goes to other parties, and the unit-years for which it was overdue.
        self.dispatches = self.shipped = self.delayed = self.ties = 0.0
        # Only what a rate that varies has caused. A constant rate is applied at each reading.
        self.decayed = self.lost = 0.0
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

    def books(self, time: float) -> list[tuple[Totals, float, float]]:
        """Each set of totals, with its weight at `time` and its discount rate."""
        if discounted := self.discounted:
            return [(self, 1.0, 0.0), (discounted, discounted.weight(time), discounted.rate)]
        return [(self, 1.0, 0.0)]


class SizeMeter(NamedTuple):
    """A total that adds up a function of the size of each shipment or lot."""

    ledger: Ledger
    name: str
    function: Callable[[float], float]

    def add(self, time: float, size: float) -> None:
        self.ledger.count(self.name, time, self.function(size))
