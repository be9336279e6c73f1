"""What every inventory does: receive, hand over, and tell when its position will have fallen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING

from ..calculus import time_to_reach
from ..ledger import Ledger
from ..network import Design
from ..rounding import INSTANT
from .cohorts import Cohort, Cohorts
from .inflow import Batch, Inflow

if TYPE_CHECKING:
    from .screening import ScreeningErrors


class Inventory(ABC):
    """Stock as of `time`. It moves only when advanced, and then exactly, however far.

    `net` is the good stock that can be handed out or, when negative, the backlog. A subclass
    serves one sort of demand.
    """

    sells = True
    flows = False
    """Whether its demand is smooth."""
    has_linear_pieces = True
    """Whether, without decay, the stock is a straight line between events."""

    def __init__(self, design: Design, ledger: Ledger) -> None:
        buyer = design.party.as_buyer
        self.design, self.ledger, self.good_share = design, ledger, design.good_share
        self.time = self.net = self.defective = 0.0
        self.piece_end, self.shelf_life, self.decay = inf, design.shelf_life, design.decay
        self.backorder_fraction = 1 - design.lost_fraction
        self.screening_rate = float(buyer.screening_rate or 0)
        self.defectives_leave = buyer.defectives_leave
        self.inflow, self._screened = Inflow(self), ((ledger, "screened", 1.0),)
        self.cohorts: Cohorts | None = None
        self.errors: ScreeningErrors | None = None
        self.sell: Callable[[float, float], None] = self._sell
        """`_sell`, inside whatever parts have wrapped it."""
        self.next_delivery: Callable[[], float | None] = lambda: None
        self.quotes_waits = False
        self.lumpy_rate = 0.0
        """The units a year that separate customers take."""

    def open(self, stock: float) -> None:
        """Put in the opening stock, once all the parts are fitted."""
        design, gradual = self.design, self.screening_rate or self.design.fed_by_a_line
        self.add(stock, None)
        decays = bool(design.party.deterioration_rate)
        self.falls = self.sells or decays or self.shelf_life < inf or design.surprises
        self.drifts = self.flows or decays or bool(gradual and design.surprises)
        self.drifts |= self.shelf_life < inf
        """Whether the position can fall smoothly."""
        self.replans = bool(
            decays
            or design.surprises
            or design.party.as_buyer.lost_fraction
            or design.demand.restarts_at
            or design.demand.is_integrated
            or self.shelf_life < inf
            or (design.fed_by_a_line and self.sells)
        )
        """Whether a delivery can change how the position falls."""
        self._plain = not (
            self.screening_rate or self.cohorts or self.errors or self.ledger.discounted
        )

    @abstractmethod
    def _sell(self, until: float, inflow: float) -> None:
        """Serve demand up to `until`, within the current piece, as good units flow in."""

    @abstractmethod
    def time_to_take(
        self, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        """When `share` of the demand and a `drift` that gains `growth` sum to `gap`; or earlier."""

    def _next_piece(self) -> None:
        """Move on to the part of the demand that follows `piece_end`."""
        raise NotImplementedError

    def demand_rate(self) -> float:
        """The units a year that smooth demand asks for now."""
        return 0.0

    def next_customer(self) -> float:
        return inf

    def restart(self, origin: float) -> None:  # noqa: B027
        """Begin the demand's pattern again, as of `origin`."""

    def advance(self, until: float) -> None:
        """Bring stock and accounts up to `until`, a customer at that very time included."""
        while True:
            end = until if until < self.piece_end else self.piece_end
            if end < self.time:
                return
            if not self.inflow.batches or not self.inflow.run(end):
                if self.defective:
                    self.inflow.hold_defectives(end - self.time, 0.0)
                self.sell(end, 0.0)
            if end < self.piece_end:
                return
            self._next_piece()

    def receive(self, units: float, defect_rate: float, cohorts: list[Cohort] | None) -> None:
        """Take in a shipment, and screen it."""
        if self.defective:
            self.return_defectives("next-delivery")
        if self._plain and not defect_rate:
            self.net += units
            self.ledger.screened += units
            return
        if self.cohorts:
            cohorts = self.cohorts.unpack(units, cohorts)
            units = cohorts[0].units if len(cohorts) == 1 else sum(one.units for one in cohorts)
            if not (defect_rate or self.screening_rate or self.errors):
                self.ledger.count("screened", self.time, units)
                return self.add(units, cohorts)
        batch = Batch(units, self.screening_rate, self._screened, 1 - defect_rate, defect_rate)
        if self.errors:
            self.errors.misjudge(batch)
        self.inflow.screen(batch, cohorts)

    def add(self, units: float, cohorts: list[Cohort] | None) -> None:
        """Put good units in stock. Backorders are served first."""
        self.net += units
        if self.cohorts:
            self.cohorts.add(cohorts or [Cohort(self.time, self.time, units, self.time)])

    def return_defectives(self, event: str) -> None:
        """Send off the defectives found so far, if they leave at this event or sooner."""
        if self.defective and self.defectives_leave in (event, "at-once"):
            self.ledger.count("returned", self.time, self.defective)
            self.ledger.note(self.time, "return", self.defective)
            self.defective = 0.0

    def has(self, units: float, slack: float) -> bool:
        """Whether so much is in stock, give or take `slack` and an instant of the inflow."""
        missing = units - self.net
        if missing <= 0:
            return True
        if missing > slack + self.inflow.good_rate() * self.time * INSTANT:
            return False
        self.inflow.hurry(missing)
        return True

    def take(self, units: float) -> list[Cohort] | None:
        """Remove units that it `has`, to be shipped."""
        self.net = self.net - units if self.net > units else min(self.net, 0.0)
        return self.cohorts.trim() if self.cohorts else None

    def time_to_hold(self, units: float) -> float:
        """When the stock will reach `units`, or earlier; infinite if nothing is coming in."""
        if not self.inflow.batches:
            return inf
        rate = self.inflow.good_rate()
        if self.flows and self.design.demand.is_steady:
            rate -= self.demand_rate() * (1 if self.net >= 0 else self.backorder_fraction)
        # A backlog does not decay, so an empty stock is the first thing to reach.
        span = time_to_reach(units, self.net, rate, self.decay if self.net >= 0 else 0.0)
        return min(self.time + span, self.inflow.next_change())

    def time_of_fall(self, gap: float, slack: float) -> float:
        """When the position will have fallen by `gap`, if nothing arrives.

        Never late. It is early when decay, lost sales or an unexpected share of defectives bend
        the path: it then uses their fastest pace, and asking again closes in like Newton's method.
        """
        expiry, waste = self.cohorts.next_expiry() if self.cohorts else (inf, 0.0)
        if self.inflow.batches:
            time = self.inflow.time_of_fall(gap, slack, waste)
        elif self.net <= 0:
            time = self.time_to_take(gap, slack, self.backorder_fraction, 0.0)
        elif self.decay:
            time = self._time_to_decay(gap, slack)
        else:
            time = self.time_to_take(gap, slack, 1.0, waste)
        return time if time < expiry else expiry

    def _time_to_decay(self, gap: float, slack: float) -> float:
        """When demand and decay will have taken `gap` from the stock; or earlier."""
        return self.time_to_take(gap, slack, 1.0, self.decay * self.net)

    def time_with_inflow(self, gap: float, slack: float, drift: float, growth: float) -> float:
        """Like `time_of_fall`, while the inflow takes `drift` a year from the position."""
        drift += self.decay * max(self.net, 0.0)
        return self.time_to_take(gap, slack, 1.0, max(drift, 0.0), growth)

    def fall_rate(self) -> float:
        """The units a year by which the position is falling smoothly now."""
        rate, coming = self.demand_rate(), self.inflow.good_rate()
        if self.net <= 0:
            rate = max(rate * self.backorder_fraction, min(rate, coming) if not self.net else 0)
        rate += self.decay * max(self.net, 0.0) + max(self.inflow.drift(), 0.0)
        return rate + (self.cohorts.next_expiry()[1] if self.cohorts else 0.0)

    def contents(self) -> list[float]:
        """All the units that it holds or is making, with a backlog as negative."""
        accepted = self.errors.in_stock() if self.errors else 0.0
        return [self.net, self.defective, self.inflow.units, accepted]

    def state(self, now: float) -> tuple[list[float], list[float]]:
        """The quantities, and the spans of time, that decide what follows if nothing is random."""
        batches = self.inflow.batches
        quantities = [*self.contents(), *(batch.units * batch.good for batch in batches)]
        spans = [max(batch.start - now, 0.0) for batch in batches]
        if self.cohorts:
            quantities += [cohort.units for cohort in self.cohorts.all]
            spans += self.cohorts.ages(now)
        if season := self.design.demand.season:
            spans.append(now % season)
        return quantities, spans
