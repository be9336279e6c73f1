"""A buyer's side of the timing: the size for a time, and the time for a size."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import fsum, inf, isclose
from typing import NamedTuple

from ...policies.rules import Continuous
from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.chain import key_of
from ...scenarios.formula.shipments import Decided
from ...values.errors import InputError
from ...values.expressions import Function
from ..network import network
from ..rounding import BATCH, LEVEL
from ..stock.cohorts import Cohort
from .trials import Idle, Trial, rigged, solved

NEARLY = 1e-4
"""The share of a horizon by which times that are typed to a few digits may miss it."""
_MOST_CYCLES = 200


class Held(NamedTuple):
    """A buyer's inventory position, with nothing on order."""

    net: float
    cohorts: tuple[Cohort, ...] = ()
    """The units in stock, where their ages matter."""
    now: float = 0.0
    """The present time on the cohorts' clock."""

    def at(self, net: float) -> "Held":
        """Another stock, of the same ages."""
        if net <= 0 or not self.cohorts:
            return Held(net)
        cohorts = (replace(one, units=one.units * net / self.net) for one in self.cohorts)
        return Held(net, tuple(cohorts), self.now)


class Delivery(NamedTuple):
    """A shipment that arrives at the time `t` of the cycle, and the `gap` until the next one."""

    t: float
    before: Held
    size: float
    gap: float
    after: Held


class _Outcome(NamedTuple):
    held: Held
    surplus: float
    """Like the net stock, but it keeps falling steadily with time as the stock runs out."""
    is_coming_in: bool


class Selling:
    """One buyer's stock, from a delivery to the next. A vendor's `line` may feed it directly."""

    def __init__(
        self, system: Scenario, buyer: Buyer, decided: Decided, line: Vendor | None
    ) -> None:
        self.name, self.decided, self.opening = buyer.name, decided, buyer.initial_stock or 0.0
        self.key, self._line = f"policy.shipments.{decided.key}", line
        self.end, self.cycle = system.planning_horizon or inf, inf
        """When the horizon ends, and the time after which *t* starts again."""
        self._rate, self._size = _usual_order(buyer, decided, line)
        self._is_even = buyer.demand.is_steady and not buyer.deterioration_rate
        if self._is_even and not buyer.lost_fraction:  # the position cannot tell
            buyer = buyer.model_copy(update={"screening_rate": None})
        idle = Idle.model_construct(size=self._size, span=self._size / self._rate)
        vendor = line or _supplier(system.vendor)
        self._system = rigged(system, vendor, buyer, (Continuous() if line else idle, idle))
        design = network(self._system).designs[buyer.name]
        self.good_share, self._is_gradual = design.good_share, bool(line or design.screening_rate)
        self.follows_t = design.follows_cycles or bool(self.end < inf and not self._is_even)
        self.falls_evenly = self._is_even and (
            not buyer.lost_fraction or (decided.floor >= 0 and not decided.lasts)
        )
        self.asks_the_wait = isinstance(buyer.lost_fraction, Function)
        self._run = cache(self._trial)

    @property
    def is_fed(self) -> bool:
        return bool(self._line)

    @property
    def usual_lot(self) -> tuple[float, float]:
        """About the units of all its shipments, and about the years for which they last."""
        units = self._size * len(self.decided.amounts)
        return units, units / self._rate

    def deliveries(
        self, t: float, before: Held | None, sizes: Sequence[float] = (), gaps: Sequence[float] = ()
    ) -> list[Delivery]:
        """Those of one lot, from `t` on. With no stock `before` them, they follow one another.

        Where the line sets their times, their `sizes` and the `gaps` between them are given.
        """

        def follow(held: Held) -> list[Delivery]:
            if not sizes:
                return self._as_needed(t, held)
            return self._paced(
                t, held if before else self._least(t, held, sizes, gaps), sizes, gaps
            )

        found = follow(before or Held(self.decided.floor))
        for _ in range(_MOST_CYCLES):
            first, left = found[0].before, found[-1].after
            if before or (not left.cohorts and self._is_near(first.net, left.net)):
                return found
            found, old = follow(left), found
            if all(map(self._repeats, old, found)):
                return found
        raise InputError(f"the stock of {self.name} does not settle into a cycle", self.key)

    def sizes(self, t: float, before: Held | None) -> Sequence[float]:
        """The sizes of shipments that arrive as they are needed."""
        if self.decided.key == "sizes":
            return self.decided.amounts
        return [one.size for one in self.deliveries(t, before)]

    def position(self, delivery: Delivery, years: float) -> float:
        """So long after a delivery, without what has been ordered since."""
        t, before, size, gap, after = delivery
        if years >= gap * (1 - LEVEL):
            return after.net
        return self._after(t, before, size, years, gap).held.net

    def shortage(self, delivery: Delivery) -> float:
        """For how long the stock has been out when the next delivery comes."""
        t, before, size, gap, _ = delivery
        if self.decided.lasts:
            return max(gap - self.decided.lasts[-1], 0.0)
        if self.decided.floor >= 0:
            return 0.0
        stocked = before.net + self.good_share * size > 0
        return gap - self._time_to(0.0, t, before, size) if stocked else gap

    def first_need(self, opens_short: bool) -> float:
        """Under a horizon: the time before which the first delivery is not wanted."""
        key, amounts, lasts, floor = self.decided
        if key == "every" and lasts:
            return (amounts[-1] - lasts[-1]) * opens_short
        level = floor if opens_short else max(floor, 0.0)
        if self.opening <= level or (key == "every" and not opens_short):
            return 0.0
        return self._time_to(level, 0.0, Held(self.opening), 0.0)

    def opening_until(self, t: float) -> Delivery:
        """Under a horizon: the opening stock, up to the first delivery."""
        held = Held(self.opening)
        return Delivery(0.0, held, 0.0, t, self._after(0.0, held, 0.0, t, t).held if t else held)

    # One lot's deliveries.

    def _as_needed(self, t: float, before: Held) -> list[Delivery]:
        found: list[Delivery] = []
        for index in range(len(self.decided.amounts)):
            if t >= self.end * (1 - NEARLY) and found:
                break
            follow = self._for_time if self.decided.key == "every" else self._for_size
            found.append(one := follow(index, t, before))
            if self._is_gradual and t + one.gap < self.end * (1 - NEARLY):
                self._check_is_in(one)
            t, before = t + one.gap, one.after
        return found

    def _for_time(self, index: int, t: float, before: Held) -> Delivery:
        _, every, lasts, floor = self.decided
        gap = every[index] if t + every[index] < self.end * (1 - NEARLY) else self.end - t
        if not lasts:
            size = self._size_for(floor, t, before, gap, gap)
            return Delivery(t, before, size, gap, self._at_level(floor, t, before, size, gap))
        stocked = gap if lasts[index] >= every[index] else min(lasts[index], gap)
        size = self._size_for(0.0, t, before, stocked, gap)
        return Delivery(t, before, size, gap, self._after(t, before, size, gap, gap).held)

    def _for_size(self, index: int, t: float, before: Held) -> Delivery:
        size, lasts, level = self._amount(index, t, before), self.decided.lasts, self.decided.floor
        if not lasts:
            gap = self._time_to(level, t, before, size)
            return Delivery(t, before, size, gap, self._at_level(level, t, before, size, gap))
        following = (index + 1) % len(lasts)

        def missing(gap: float) -> float:
            """What the next shipment lacks to last for its time, if it comes after this gap."""
            held = self._after(t, before, size, gap, gap).held
            more = self._amount(following, t + gap, held)
            return -self._after(t + gap, held, more, lasts[following], inf).surplus

        fault = InputError("no backlog lets these shipments last so long", "policy.shipments.lasts")
        gap = solved(missing, self._lasting(size), self._rate, self._lasting(size), fault)
        after = self._after(t, before, size, gap, gap).held
        if after.net > BATCH * self._size:
            raise fault
        return Delivery(t, before, size, gap, after)

    def _amount(self, index: int, t: float, before: Held) -> float:
        """The size that is given, or else what the line makes in the time that is given."""
        amount = self.decided.amounts[index]
        if self.decided.key == "sizes":
            return amount
        assert self._line
        if not isinstance(self._line.production_rate, Function):
            return amount * self._line.usual_rate
        trial, now = self._begun(self._t(t), before, 1e6 * self._size, inf, self.cycle)
        trial.run_to(now + amount)
        if not (made := trial.nodes[0].ledger.made):
            raise InputError("the line makes nothing in this time", self.key)
        return made

    def _paced(
        self, t: float, before: Held, sizes: Sequence[float], gaps: Sequence[float]
    ) -> list[Delivery]:
        found: list[Delivery] = []
        level = before.net if self.end == inf else self.decided.floor
        for size, gap in zip(sizes, gaps, strict=False):
            found.append(
                Delivery(t, before, size, gap, self._after(t, before, size, gap, gap).held)
            )
            t, before = t + gap, found[-1].after
        if sizes := sizes[len(found) :]:
            gap = self._time_to(level, t, before, sizes[0])
            after = self._at_level(level, t, before, sizes[0], gap)
            found.append(Delivery(t, before, sizes[0], gap, after))
        for one in found if self._is_gradual else ():
            self._check_is_in(one)
        return found

    def _least(self, t: float, like: Held, sizes: Sequence[float], gaps: Sequence[float]) -> Held:
        """The least stock before the first shipment that keeps all the others above the floor."""
        floor = self.decided.floor

        def spare(net: float) -> float:
            least, time, held = net, t, like.at(net)
            for size, gap in zip(sizes, gaps, strict=False):
                held, surplus, _ = self._after(time, held, size, gap, gap)
                least, time = min(least, surplus if floor >= 0 else held.net), time + gap
            return least - floor

        fault = InputError("no stock lasts from one of these shipments to the next", self.key)
        return like.at(solved(spare, floor, 1.0, self._size, fault, floor - self._size))

    def _check_is_in(self, delivery: Delivery) -> None:
        t, before, size, gap, _ = delivery
        if not self._after(t, before, size, gap, gap).is_coming_in:
            return
        if self._line:
            raise InputError(
                "the line cannot supply these sizes in time: demand is as fast", self.key
            )
        cause = "is too slow to finish one shipment before the next, so they cannot be timed"
        raise InputError(cause, key_of(self.name, "screening_rate"))

    def _is_near(self, one: float, other: float) -> bool:
        return abs(one - other) <= 100 * LEVEL * self._size

    def _repeats(self, old: Delivery, new: Delivery) -> bool:
        alike = self._is_near(old.size, new.size) and self._is_near(old.after.net, new.after.net)
        return alike and isclose(old.gap, new.gap, rel_tol=100 * LEVEL)

    # One delivery.

    def _size_for(self, level: float, t: float, before: Held, years: float, due: float) -> float:
        """The shipment that leaves this net stock after so many years."""
        share = self.good_share
        if before.net < 0 <= level and not self._is_gradual:  # the backlog only adds to it
            return self._size_for(level, t, Held(0.0), years, due) - before.net / share

        def excess(size: float) -> float:
            return self._excess(level, self._after(t, before, size, years, due))

        guess = (self._rate * years + level - before.net) / share
        if (guess <= 0 or before.net > level) and excess(0.0) >= 0:
            return 0.0
        # From above, the stock never runs out, and so the answer mostly lies on a straight line.
        guess = guess if self._is_even else 1.25 * max(guess, self._rate * years)
        cause = f"no shipment to {self.name} is large enough to last for {years:.6g} years"
        return solved(excess, guess, share, self._size, InputError(cause, self.key))

    def _time_to(self, level: float, t: float, before: Held, size: float) -> float:
        """When the net stock is down to this level after a delivery, or else the horizon ends."""

        def missing(years: float) -> float:
            return -self._excess(level, self._after(t, before, size, years, years))

        if self.end < inf and (t >= self.end or missing(self.end - t) <= 0):
            return max(self.end - t, 0.0)
        if (height := before.net + self.good_share * size - level) <= 0:
            raise InputError("a shipment is too small to lift the stock above its floor", self.key)
        cause = f"the stock of {self.name} never falls to {level:.6g}, so no shipment is due"
        guess = min(height / self._rate, self.end - t)
        return solved(missing, guess, self._rate, guess, InputError(cause, self.key))

    def _lasting(self, size: float) -> float:
        return self.good_share * size / self._rate

    def _excess(self, level: float, outcome: _Outcome) -> float:
        return outcome.held.net - level if level else outcome.surplus

    def _at_level(self, level: float, t: float, before: Held, size: float, gap: float) -> Held:
        """The stock that a solved trial leaves, without its rounding error."""
        if level <= 0 and size and self.end == inf:
            return Held(level)
        held = self._after(t, before, size, gap, gap).held
        return held.at(level) if abs(held.net - level) <= BATCH * self._size else held

    def _after(self, t: float, before: Held, size: float, years: float, due: float) -> _Outcome:
        """So many years after a delivery, when the next is `due`. Like trials are run only once."""
        t, due = self._t(t), due if self.asks_the_wait else inf
        wraps = self.follows_t and t + years > self.cycle * (1 + LEVEL)
        return self._run(t, before, size, years, due, self.cycle if wraps else inf)

    def _t(self, t: float) -> float:
        if not self.follows_t:
            return 0.0
        return (
            t
            if self.cycle == inf
            else max((t + LEVEL * self.cycle) % self.cycle - LEVEL * self.cycle, 0.0)
        )

    def _begun(
        self, t: float, before: Held, size: float, due: float, cycle: float
    ) -> tuple[Trial, float]:
        now = before.now if before.cohorts else t
        trial = Trial(self._system, now, t, cycle)
        node = trial.nodes[-1]
        node.stock.add(before.net, [replace(one) for one in before.cohorts] or None)
        node.next_review = now + min(due, 1e9)
        if size and node.supplier and not self._line:
            node.supplier.stock.add(size)
        if size:
            node.order(now, size)
        return trial, now

    def _trial(
        self, t: float, before: Held, size: float, years: float, due: float, cycle: float
    ) -> _Outcome:
        trial, now = self._begun(t, before, size, due, cycle)
        trial.run_to(end := now + years)
        node = trial.nodes[-1]
        stock, net = node.stock, node.position()
        surplus, coming = net, fsum(feed.units for feed in stock.inflow.feeds) + node.unmade
        if not net and (out := trial.times_of("stock-out")):
            surplus = (out[-1] - end) * self._rate
        elif net > 0 and stock.demand.follows_stock:
            surplus *= self._rate / max(stock.demand.rates_from(end)(0.0, net), LEVEL * self._rate)
        cohorts = tuple(stock.ages.cohorts) if stock.ages and stock.net > 0 else ()
        return _Outcome(Held(net, cohorts, end * bool(cohorts)), surplus, coming > BATCH * size)


def _supplier(vendor: Vendor | None) -> Vendor | None:
    """One who has everything at once. Only its defectives tell it from an outside supplier."""
    if not (vendor and vendor.ships_defectives and vendor.defect_rate):
        return None
    return Vendor.model_construct(defect_rate=vendor.defect_rate)


def _usual_order(buyer: Buyer, decided: Decided, line: Vendor | None) -> tuple[float, float]:
    """About the units a year that the buyer sells, and about the size of a shipment."""
    demand, mean = buyer.demand, fsum(decided.amounts) / len(decided.amounts)
    if decided.key != "every":
        size = mean * (line.usual_rate if line and decided.key == "run" else 1.0)
        return demand.rough_rate(0.0, size) or 1.0, size
    phase = next(one for one in demand.phases() if one.end > mean / 2)
    rate = phase.function(mean / 2, 1.0) if phase.function else phase.rate_at(mean / 2)
    return rate or 1.0, (rate or 1.0) * mean
