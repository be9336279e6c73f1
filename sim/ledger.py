"""The physical accounts of a party. Prices are applied elsewhere, afterwards."""

from math import exp
from typing import NamedTuple


class Entry(NamedTuple):
    """One line of the event log."""

    time: float
    party: str
    event: str
    quantity: float


class Tally:
    """Running totals. `held`, `defective_held` and `owed` are unit-years; the rest are counts."""

    def __init__(self) -> None:
        self.lots = self.made = self.reworked = 0.0
        self.shipments = self.bought = self.deliveries = self.screened = self.returned = 0.0
        self.held = self.defective_held = self.owed = 0.0
        self.demanded = self.unserved = self.stockouts = 0.0


class Worth(Tally):
    """The totals that have a price, each discounted to `origin`."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate, self.origin = rate, 0.0

    def weight(self, time: float) -> float:
        return exp(-self.rate * (time - self.origin))


class Ledger(Tally):
    """A party's plain totals, with the discounted ones and the log if the run keeps them."""

    def __init__(self, party: str, discount: float = 0.0, log: list[Entry] | None = None) -> None:
        super().__init__()
        self.party, self.log = party, log
        self.worth = Worth(discount) if discount else None

    def note(self, time: float, event: str, quantity: float = 0.0) -> None:
        if self.log is not None:
            self.log.append(Entry(time, self.party, event, quantity))

    def count(self, name: str, time: float, amount: float) -> None:
        """Add to a total at one instant."""
        setattr(self, name, getattr(self, name) + amount)
        if worth := self.worth:
            setattr(worth, name, getattr(worth, name) + amount * worth.weight(time))

    def tallies(self, time: float) -> list[tuple[Tally, float, float]]:
        """Each set of totals, with its weight at `time` and its discount rate."""
        if worth := self.worth:
            return [(self, 1.0, 0.0), (worth, worth.weight(time), worth.rate)]
        return [(self, 1.0, 0.0)]
