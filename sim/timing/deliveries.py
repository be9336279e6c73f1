"""A buyer's side of the timing: the deliveries of one lot, one after another."""

from collections.abc import Sequence
from math import fsum, inf, isclose
from typing import NamedTuple

from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.distributions import mean_of
from ...scenarios.formula.shipments import NEARLY, Decided
from ...values.errors import InputError
from ..rounding import BATCH, LEVEL
from .shops import Arrival, Held, Shop, Usual
from .trials import solved

_MOST_CYCLES = 200


class Delivery(NamedTuple):
    """An arrival, the `gap` until the next one, and the stock that is left by then."""

    t: float
    before: Held
    size: float
    gap: float
    after: Held
    is_recovered: bool = False

    @property
    def arrival(self) -> Arrival:
        return Arrival(self.t, self.before, self.size)


class Selling:
    """One buyer's deliveries. With `is_fed`, the vendor's line feeds its stock directly."""

    def __init__(self, system: Scenario, buyer: Buyer, decided: Decided, is_fed: bool) -> None:
        self.name, self.decided, self.opening = buyer.name, decided, buyer.initial_stock or 0.0
        self.key, self.end = f"policy.shipments.{decided.key}", system.planning_horizon or inf
        vendor, self.is_fed = system.vendor, is_fed
        self._usual = usual = _usual_order(buyer, decided, vendor)
        self._shops = [
            Shop(system, buyer, vendor if is_fed else _at_once(vendor), usual, self.key)
        ] * 2
        """For what is bought or made, and for what is recovered."""
        self.waits = [mean_of(buyer.lead_time)] * 2
        """From an order of each kind to its delivery."""
        if vendor and is_fed:
            self.waits[0] += mean_of(vendor.lead_time) + mean_of(vendor.setup_time)
        self.recovers = bool(system.returns and (is_fed or not vendor))
        """Whether returns are recovered into its own stock."""
        if system.returns and self.recovers:
            line = Vendor.model_construct(production_rate=system.returns.recovery_rate)
            buyer = buyer.model_copy(update={"screening_rate": None, "false_reject": 0.0})
            self._shops[1], self.waits[1] = Shop(system, buyer, line, usual, self.key), 0.0
        shop, runs_short = self._shops[0], decided.floor < 0 or decided.lasts
        self.follows_t, self.asks_the_wait = shop.follows_t, shop.asks_the_wait
        self.sells_steadily = buyer.demand.is_steady and not buyer.lost_fraction
        self.falls_evenly = shop.is_even and not (buyer.lost_fraction and runs_short)

    @property
    def usual_lot(self) -> tuple[float, float]:
        """About the units of all its shipments, and about the years for which they last."""
        units = self._usual.size * len(self.decided.amounts)
        return units, units / self._usual.rate

    def repeat_after(self, cycle: float) -> None:
        """From now on, *t* starts again after this time."""
        for shop in self._shops:
            shop.cycle = cycle

    def deliveries(
        self, t: float, before: Held | None, sizes: Sequence[float] = (), gaps: Sequence[float] = ()
    ) -> list[Delivery]:
        """Those of one lot, from `t` on. With no stock `before` them, they follow one another.

        Where the line sets their times, their `sizes` and the `gaps` between them are given.
        """

        def follow(held: Held) -> list[Delivery]:
            if not sizes:
                return self._as_needed(t, held)
            first = held if before else self._least(t, held, sizes, gaps)
            return self._paced(t, first, sizes, gaps)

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

    def good_units(self, delivery: Delivery) -> float:
        return self._shops[delivery.is_recovered].good_share * delivery.size

    def sold(self, delivery: Delivery, years: float = inf) -> float:
        """In so many years from a delivery, or until the next one. A backorder is sold at once."""
        shop, gap = self._shops[delivery.is_recovered], delivery.gap
        return shop.after(delivery.arrival, min(years, gap), gap).sold

    def position(self, delivery: Delivery, years: float) -> float:
        """So long after a delivery, without what has been ordered since."""
        if years >= delivery.gap * (1 - LEVEL):
            return delivery.after.net
        shop = self._shops[delivery.is_recovered]
        return shop.after(delivery.arrival, years, delivery.gap).held.net

    def shortage(self, last: Delivery) -> float:
        """For how long the stock has been out when the next lot's first delivery comes."""
        if self.decided.lasts:
            return max(last.gap - self.decided.lasts[-1], 0.0)
        if self.decided.floor >= 0:
            return 0.0
        if last.before.net + self.good_units(last) <= 0:
            return last.gap
        return last.gap - self._shops[last.is_recovered].time_to(0.0, last.arrival)

    def first_need(self, opens_short: bool) -> float:
        """Under a horizon: the time before which the first delivery is not wanted."""
        key, amounts, lasts, floor, _ = self.decided
        if key == "every" and lasts:
            return (amounts[-1] - lasts[-1]) * opens_short
        level = floor if opens_short else max(floor, 0.0)
        if self.opening <= level or (key == "every" and not opens_short):
            return 0.0
        return self._shops[0].time_to(level, Arrival(0.0, Held(self.opening), 0.0))

    def opening_until(self, t: float) -> Delivery:
        """Under a horizon: the opening stock, up to the first delivery."""
        arrival = Arrival(0.0, Held(self.opening), 0.0)
        return Delivery(*arrival, t, self._shops[0].after(arrival, t).held if t else arrival.before)

    def _as_needed(self, t: float, before: Held) -> list[Delivery]:
        found: list[Delivery] = []
        follow = self._for_time if self.decided.key == "every" else self._for_size
        for index, is_recovered in enumerate(self.decided.recovered):
            if t >= self.end * (1 - NEARLY) and found:
                break
            arrival, gap, after = follow(index, t, before)
            found.append(Delivery(*arrival, gap, after, is_recovered))
            t, before = t + gap, after
            if t < self.end * (1 - NEARLY):
                self._shop(index).check_is_in(arrival, gap)
        return found

    def _for_time(self, index: int, t: float, before: Held) -> tuple[Arrival, float, Held]:
        (_, every, lasts, floor, _), shop = self.decided, self._shop(index)
        if t >= self.end * (1 - NEARLY):  # the lot is for another buyer alone
            return Arrival(t, before, 0.0), 0.0, before
        gap = every[index] if t + every[index] < self.end * (1 - NEARLY) else self.end - t
        if not lasts:
            arrival = Arrival(t, before, shop.size_for(floor, t, before, gap, gap))
            return arrival, gap, shop.at_level(floor, arrival, gap)
        stocked = gap if lasts[index] >= every[index] else min(lasts[index], gap)
        arrival = Arrival(t, before, shop.size_for(0.0, t, before, stocked, gap))
        return arrival, gap, shop.after(arrival, gap).held

    def _for_size(self, index: int, t: float, before: Held) -> tuple[Arrival, float, Held]:
        arrival, shop = self._arrival(index, t, before), self._shop(index)
        if not (lasts := self.decided.lasts):
            gap = shop.time_to(self.decided.floor, arrival)
            return arrival, gap, shop.at_level(self.decided.floor, arrival, gap)
        following = (index + 1) % len(lasts)

        def missing(gap: float) -> float:
            """What the next shipment lacks to last for its time, if it comes after this gap."""
            then = self._arrival(following, t + gap, shop.after(arrival, gap).held)
            return -self._shop(following).after(then, lasts[following], inf).surplus

        fault = InputError("no backlog lets these shipments last so long", "policy.shipments.lasts")
        guess = shop.good_share * arrival.size / shop.rate
        gap = solved(missing, guess, shop.rate, guess, fault)
        if (after := shop.after(arrival, gap).held).net > BATCH * shop.size:
            raise fault
        return arrival, gap, after

    def _arrival(self, index: int, t: float, before: Held) -> Arrival:
        """With the size that is given, or else with what the line makes in the time that is."""
        amount, shop = self.decided.amounts[index], self._shop(index)
        return Arrival(
            t, before, shop.made_in(amount, t, before) if self.decided.key == "run" else amount
        )

    def _shop(self, index: int) -> Shop:
        return self._shops[self.decided.recovered[index]]

    def _paced(
        self, t: float, before: Held, sizes: Sequence[float], gaps: Sequence[float]
    ) -> list[Delivery]:
        found, shop = list[Delivery](), self._shops[0]
        level = before.net if self.end == inf else self.decided.floor
        for size, given in zip(sizes, [*gaps, None], strict=True):
            arrival = Arrival(t, before, size)
            if given is None:
                gap = shop.time_to(level, arrival)
                before = shop.at_level(level, arrival, gap)
            else:
                gap, before = given, shop.after(arrival, given).held
            shop.check_is_in(arrival, gap)
            found.append(Delivery(*arrival, gap, before))
            t += gap
        return found

    def _least(self, t: float, like: Held, sizes: Sequence[float], gaps: Sequence[float]) -> Held:
        """The least stock before the first shipment that keeps all the others above the floor."""
        floor, shop = self.decided.floor, self._shops[0]

        def spare(net: float) -> float:
            least, time, held = net - floor, t, like.at(net)
            for size, gap in zip(sizes, gaps, strict=False):
                outcome = shop.after(Arrival(time, held, size), gap)
                least, time, held = min(least, outcome.above(floor)), time + gap, outcome.held
            return least

        fault = InputError("no stock lasts from one of these shipments to the next", self.key)
        return like.at(solved(spare, floor, 1.0, shop.size, fault, floor - shop.size))

    def _is_near(self, one: float, other: float) -> bool:
        return abs(one - other) <= 100 * LEVEL * self._usual.size

    def _repeats(self, old: Delivery, new: Delivery) -> bool:
        alike = self._is_near(old.size, new.size) and self._is_near(old.after.net, new.after.net)
        return alike and isclose(old.gap, new.gap, rel_tol=100 * LEVEL)


def _at_once(vendor: Vendor | None) -> Vendor | None:
    """A vendor who has all that is wanted. Only defectives tell it from an outside supplier."""
    defects = vendor.shipped_defects if vendor else 0.0
    return Vendor.model_construct(defect_rate=defects) if defects else None


def _usual_order(buyer: Buyer, decided: Decided, vendor: Vendor | None) -> Usual:
    demand, mean = buyer.demand, fsum(decided.amounts) / len(decided.amounts)
    if decided.key != "every":
        size = mean * (vendor.usual_rate if vendor and decided.key == "run" else 1.0)
        return Usual(demand.rough_rate(0.0, size) or 1.0, size)
    phase = next(one for one in demand.phases() if one.end > mean / 2)
    rate = phase.function(mean / 2, 1.0) if phase.function else phase.rate_at(mean / 2)
    return Usual(rate or 1.0, (rate or 1.0) * mean)
