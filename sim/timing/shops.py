"""One delivery to a buyer: the size that lasts for a time, and the time for which a size lasts."""

from functools import cache
from math import fsum, inf
from typing import NamedTuple

from ...policies.rules import Continuous
from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.chain import key_of
from ...values.errors import InputError
from ...values.expressions import Function
from ..network import network
from ..rounding import BATCH, LEVEL
from ..stock.cohorts import Cohort
from .trials import Idle, Trial, rigged, solved


class Held(NamedTuple):
    """A buyer's inventory position, with nothing on order."""

    net: float
    cohorts: tuple[Cohort, ...] = ()
    """The units in stock, where their ages or their rooms matter."""
    now: float = 0.0
    """The present time on the cohorts' clock."""

    def at(self, net: float) -> "Held":
        """Another stock, of the same ages."""
        if net <= 0 or not self.cohorts:
            return Held(net)
        cohorts = (one.like(one.units * net / self.net) for one in self.cohorts)
        return Held(net, tuple(cohorts), self.now)


class Arrival(NamedTuple):
    """A shipment of this `size` comes at the time `t` of the cycle, to the stock `before` it."""

    t: float
    before: Held
    size: float


class Outcome(NamedTuple):
    held: Held
    surplus: float
    """Like the net stock, but it keeps falling steadily with time as the stock runs out."""
    is_coming_in: bool
    sold: float

    def above(self, level: float) -> float:
        return self.held.net - level if level else self.surplus


class Usual(NamedTuple):
    """About the units a year that a buyer sells, and about the size of a shipment."""

    rate: float
    size: float


class Shop:
    """A buyer's stock under one source of goods. A vendor with a line feeds it directly."""

    def __init__(
        self, system: Scenario, buyer: Buyer, vendor: Vendor | None, usual: Usual, key: str
    ) -> None:
        self.name, self.key, (self.rate, self.size) = buyer.name, key, usual
        self.line = vendor if vendor and vendor.production_rate else None
        self.end, self.cycle = system.planning_horizon or inf, inf
        """When the horizon ends, and the time after which *t* starts again."""
        decays = buyer.deterioration_rate or (buyer.overflow and buyer.overflow.deterioration_rate)
        self.is_even = buyer.demand.is_steady and not decays
        if self.is_even and not buyer.lost_fraction:  # the position cannot tell
            buyer = buyer.model_copy(update=dict.fromkeys(("screening_rate", "overflow")))
        idle = Idle.model_construct(size=self.size, span=self.size / self.rate)
        self._system = rigged(system, vendor, buyer, (Continuous() if self.line else idle, idle))
        design = network(self._system).designs[buyer.name]
        self.good_share = design.good_share
        self.is_gradual = bool(self.line or design.screening_rate)
        self.follows_t = design.follows_cycles or (self.end < inf and not self.is_even)
        self.asks_the_wait = isinstance(buyer.lost_fraction, Function)
        self._run = cache(self._trial)

    def after(self, arrival: Arrival, years: float, due: float | None = None) -> Outcome:
        """So many years later. The next delivery is `due` then, unless that is given."""
        t, due = self._t(arrival.t), years if due is None else due
        wraps = self.follows_t and t + years > self.cycle * (1 + LEVEL)
        # What makes no difference is left out, so that like trials are run only once.
        due, cycle = due if self.asks_the_wait else inf, self.cycle if wraps else inf
        return self._run(arrival._replace(t=t), years, due, cycle)

    def size_for(self, level: float, t: float, before: Held, years: float, due: float) -> float:
        """The shipment that leaves this net stock after so many years."""
        share = self.good_share
        if before.net < 0 <= level and not self.is_gradual:  # the backlog only adds to it
            return self.size_for(level, t, Held(0.0), years, due) - before.net / share

        def excess(size: float) -> float:
            return self.after(Arrival(t, before, size), years, due).above(level)

        guess = (self.rate * years + level - before.net) / share
        if (guess <= 0 or before.net > level) and excess(0.0) >= 0:
            return 0.0
        # From above, the stock never runs out, and so the answer mostly lies on a straight line.
        guess = guess if self.is_even and guess > 0 else 1.25 * max(guess, self.rate * years)
        cause = f"no shipment to {self.name} is large enough to last for {years:.6g} years"
        return solved(excess, guess, share, self.size, InputError(cause, self.key))

    def time_to(self, level: float, arrival: Arrival) -> float:
        """When the net stock is down to this level, or else the horizon ends."""

        def missing(years: float) -> float:
            return -self.after(arrival, years).above(level)

        left = self.end - arrival.t
        if left <= 0 or (left < inf and missing(left) <= 0):
            return max(left, 0.0)
        if (height := arrival.before.net + self.good_share * arrival.size - level) <= 0:
            raise InputError("a shipment is too small to lift the stock above its floor", self.key)
        cause = f"the stock of {self.name} never falls to {level:.6g}, so no shipment is due"
        guess = min(height / self.rate, left)
        return solved(missing, guess, self.rate, guess, InputError(cause, self.key))

    def at_level(self, level: float, arrival: Arrival, years: float) -> Held:
        """The stock that a solved trial leaves, without its rounding error."""
        if level <= 0 and arrival.size and self.end == inf:
            return Held(level)
        held = self.after(arrival, years).held
        return held.at(level) if abs(held.net - level) <= BATCH * self.size else held

    def made_in(self, years: float, t: float, before: Held) -> float:
        """What the buyer gets of a lot that the line runs on for so long."""
        assert self.line
        made = years * self.line.usual_rate
        if isinstance(self.line.production_rate, Function):
            trial, now = self._begun(Arrival(self._t(t), before, 100 * self.size), inf, self.cycle)
            trial.run_to(now + years)
            made = trial.nodes[0].ledger.made
        if not 0 < made < 99 * self.size / self.line.mean_yield:
            raise InputError("the line makes nothing in this time, or speeds up too much", self.key)
        return made * self.line.mean_yield

    def check_is_in(self, arrival: Arrival, gap: float) -> None:
        """Refuse a shipment that is still coming in when the next one is due."""
        if not (self.is_gradual and self.after(arrival, gap).is_coming_in):
            return
        if not self.line:
            cause = "is too slow to finish one shipment before the next, so they cannot be timed"
            raise InputError(cause, key_of(self.name, "screening_rate"))
        if self.line.rework_rate is None:  # else the run itself says that it has no steady state
            cause = "the line cannot supply these sizes in time: demand is as fast"
            raise InputError(cause, self.key)

    def _t(self, t: float) -> float:
        if not self.follows_t or self.cycle == inf:
            return t * self.follows_t
        hair = LEVEL * self.cycle
        return max((t + hair) % self.cycle - hair, 0.0)

    def _begun(self, arrival: Arrival, due: float, cycle: float) -> tuple[Trial, float]:
        t, before, size = arrival
        now = before.now if before.cohorts else t
        trial = Trial(self._system, now, t, cycle)
        node = trial.nodes[-1]
        node.stock.add(before.net, [one.like(one.units) for one in before.cohorts] or None)
        node.next_review = now + min(due, 1e9)
        if size and node.supplier and not self.line:
            node.supplier.stock.add(size)
        if size:
            node.order(now, size)
        return trial, now

    def _trial(self, arrival: Arrival, years: float, due: float, cycle: float) -> Outcome:
        trial, now = self._begun(arrival, due, cycle)
        trial.run_to(end := now + years)
        node = trial.nodes[-1]
        stock, net = node.stock, node.position()
        surplus, coming = net, fsum(feed.units for feed in stock.inflow.feeds) + node.unmade
        if not net and (out := trial.times_of("stock-out")):
            surplus = (out[-1] - end) * self.rate
        elif net > 0 and stock.demand.follows_stock:
            surplus *= self.rate / max(stock.demand.rates_from(end)(0.0, net), LEVEL * self.rate)
        cohorts = tuple(stock.ages.cohorts) if stock.ages and stock.net > 0 else ()
        held, sold = (
            Held(net, cohorts, end * bool(cohorts)),
            node.ledger.demanded - node.ledger.lost,
        )
        return Outcome(held, surplus, coming > BATCH * arrival.size, sold)
