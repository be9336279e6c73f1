"""A buyer's stock between events: screening here, selling in a subclass for each sort of demand."""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from math import exp, expm1, inf, log1p

from ..scenarios import Buyer
from .calculus import area, fading
from .ledger import Ledger


@dataclass(slots=True)
class _Batch:
    units: float
    defect_rate: float


class Shelf(ABC):
    """Stock as of `time`. It moves only when advanced, and then exactly, however far.

    `net` is the screened good stock or, when negative, the backlog. Unscreened units wait in
    the order of their arrival; they are held and decay like good ones.
    """

    def __init__(self, buyer: Buyer, good_share: float, ledger: Ledger) -> None:
        self.time = self.net = self.unscreened = self.defective = 0.0
        self.piece_end = inf
        self.batches: deque[_Batch] = deque()
        self.ledger, self.good_share = ledger, good_share
        self.decay = float(buyer.deterioration_rate)
        self.kept = 1 - buyer.lost_fraction
        self.screening_rate = float(buyer.screening_rate or 0)

    @abstractmethod
    def _sell(self, until: float, inflow: float) -> None:
        """Serve demand up to `until`, within the current piece, as good units flow in."""

    @abstractmethod
    def _next_piece(self) -> None:
        """Move on to the part of the demand that follows `piece_end`."""

    @abstractmethod
    def _time_to_take(self, gap: float, slack: float, share: float, drift: float) -> float:
        """When `share` of the demand, and `drift` a year, first sum to `gap`; or earlier."""

    def _time_to_decay(self, gap: float, slack: float) -> float:
        """When demand and decay will have taken `gap` from the stock; or earlier."""
        return self._time_to_take(gap, slack, 1.0, self.decay * self.net)

    def advance(self, until: float) -> None:
        """Bring stock and accounts up to `until`, a customer at that very time included."""
        while True:
            end = until if until < self.piece_end else self.piece_end
            if end < self.time:
                return
            if not self.batches or not self._screen(end):
                if self.defective:
                    self._count_screening(end - self.time, 0.0, 0.0)
                self._sell(end, 0.0)
            if end < self.piece_end:
                return
            self._next_piece()

    def receive(self, quantity: float, defect_rate: float) -> None:
        """Take in a shipment, and send back with its carrier the defectives found so far."""
        if self.defective:
            self.ledger.count("returned", self.time, self.defective)
            self.ledger.note(self.time, "return", self.defective)
            self.defective = 0.0
        if self.screening_rate:
            self.batches.append(_Batch(quantity, defect_rate))
            self.unscreened += quantity
            return
        self.defective = quantity * defect_rate
        self.net += quantity - self.defective
        self.ledger.screened += quantity
        if worth := self.ledger.worth:
            worth.screened += quantity * worth.weight(self.time)

    def time_of_fall(self, gap: float, slack: float) -> float:
        """When the position will have fallen by `gap`, if nothing arrives.

        Never late. It is early when decay, lost sales or an unexpected share of defectives bend
        the path: it then uses their fastest pace, and asking again closes in like Newton's method.
        """
        if not self.batches:
            if self.net <= 0:
                return self._time_to_take(gap, slack, self.kept, 0.0)
            if self.decay:
                return self._time_to_decay(gap, slack)
            return self._time_to_take(gap, slack, 1.0, 0.0)
        head = self.batches[0]
        surprise = self.screening_rate * (self.good_share - (1 - head.defect_rate))
        drift = self.decay * (max(self.net, 0) + self.good_share * self.unscreened) + surprise
        time = self._time_to_take(gap, slack, 1.0, max(drift, 0.0))
        if self.batches[-1] is head and surprise >= 0:
            return time
        return min(time, self._screening_ends())

    def _screening_ends(self) -> float:
        units, rate = self.batches[0].units, self.screening_rate
        return self.time + (
            log1p(self.decay * units / rate) / self.decay if self.decay else units / rate
        )

    def _screen(self, until: float) -> bool:
        """Screen and sell towards `until`. True if it got there with units left to screen."""
        rate, decay = self.screening_rate, self.decay
        while self.batches:
            head, done = self.batches[0], self._screening_ends()
            end = done if done < until else until
            span = end - self.time
            self._count_screening(span, rate, head.defect_rate)
            self._sell(end, rate * (1 - head.defect_rate))
            screened = rate * span
            if decay:
                kept, screened = exp(-decay * span), -rate * expm1(-decay * span) / decay
                self.unscreened *= kept
                for batch in self.batches:
                    batch.units *= kept
            head.units -= screened
            self.unscreened -= screened
            if done > until and head.units > 0:
                return True
            self._finish_batch()
        return False

    def _finish_batch(self) -> None:
        # The clock rounds the end of screening, so a sliver of either sign is left to settle.
        batch = self.batches.popleft()
        self.net += batch.units * (1 - batch.defect_rate)
        self.defective += batch.units * batch.defect_rate
        self.ledger.screened += batch.units
        self.unscreened = self.unscreened - batch.units if self.batches else 0.0
        if self.ledger.log is not None:
            self.ledger.note(self.time, "screening ends")

    def _count_screening(self, span: float, rate: float, defect_rate: float) -> None:
        ledger, found = self.ledger, rate * defect_rate
        ledger.defective_held += (self.defective + found * span / 2) * span
        ledger.screened += rate * span
        if not self.decay:
            ledger.held += (self.unscreened - rate * span / 2) * span
        elif rate:
            ledger.held += area(self.unscreened, -rate, self.decay, span)
        if worth := ledger.worth:
            weight = worth.weight(self.time)
            worth.defective_held += weight * area(self.defective, found, 0.0, span, worth.rate)
            worth.screened += weight * rate * fading(span, worth.rate, 0.0)
            worth.held += weight * area(self.unscreened, -rate, self.decay, span, worth.rate)
        self.defective += found * span
