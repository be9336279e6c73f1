"""Fitting the buyers' deliveries and the vendor's run together.

Each side needs numbers from the other: a buyer's rates may depend on the time since the line
started, and that on the size of the first shipment. So both are solved in turn until they agree.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import fsum, inf, isclose
from typing import NamedTuple

from ...scenarios import Scenario, Vendor
from ...scenarios.distributions import mean_of
from ...scenarios.formula.shipments import NEARLY, Decided, Shipments
from ...values.errors import InputError
from ...values.limits import check_limit
from ...values.roots import fixed_point
from ..rounding import BATCH, LEVEL
from .deliveries import Delivery, Selling
from .materials import head_start
from .runs import Making, Orders, Run, Start, later
from .shops import Held


class Lot(NamedTuple):
    """The deliveries from one lot, whose `run` starts at the time `t` of the cycle."""

    t: float
    run: Run | None
    deliveries: dict[str, list[Delivery]]
    early: dict[str, float]
    """How much sooner a buyer's first shipment is made than it has to leave."""

    @property
    def cycle(self) -> float:
        return _span(next(iter(self.deliveries.values())))


class _Guess(NamedTuple):
    """What each side assumes of the other."""

    t: float
    cycle: float
    busy: float
    arrivals: dict[str, float]
    """The time `t` of each buyer's first delivery."""
    covered: dict[str, float]
    """For how long a buyer's sizes would last, if they came as they are needed."""

    def numbers(self) -> list[float]:
        return [self.t, self.cycle, self.busy, *self.arrivals.values(), *self.covered.values()]

    def with_numbers(self, numbers: list[float]) -> "_Guess":
        rest = iter(numbers[3:])
        tables = [{name: next(rest) for name in self.arrivals} for _ in range(2)]
        return _Guess(numbers[0], numbers[1], numbers[2], *tables)


class Supply:
    """Buyers who share a vendor's lots; or one with an outside supplier or a line of its own."""

    def __init__(self, system: Scenario, shipments: Shipments, decided: dict[str, Decided]) -> None:
        self.system, self.shipments, vendor = system, shipments, system.vendor
        self.end, self.key = system.planning_horizon or inf, f"policy.shipments.{shipments.key}"
        buyers, is_fed = (
            {one.name: one for one in system.buyers},
            shipments.dispatch == "continuous",
        )
        self.shops = {
            name: Selling(system, buyers[name], decided[name], is_fed) for name in decided
        }
        self.waits = {name: shop.waits[0] for name, shop in self.shops.items()}
        self.making = self.recovering = None
        """What fills the vendor's stock, if it has one: its lots, and the returns."""
        if vendor and not is_fed:
            usual = next(iter(self.shops.values())).usual_lot
            self.making = Making(system, vendor, self.key, *usual)
            if returns := system.returns:
                rate, decay = returns.recovery_rate, vendor.deterioration_rate
                line = Vendor.model_construct(production_rate=rate, deterioration_rate=decay)
                self.recovering = Making(system, line, self.key, *usual)
        self._setup = mean_of(vendor.setup_time) if vendor else 0.0
        self._sides = [*self.shops.values(), *filter(None, (self.making, self.recovering))]
        self.follows_t = any(side.follows_t for side in self._sides)

    @property
    def ahead(self) -> float:
        """From the order that starts a lot to the first unit of it."""
        return self.making.ahead if self.making else next(iter(self.waits.values()))

    def runs_of_the_line(self, lots: list[Lot]) -> Iterator[tuple[float, float]]:
        """When the vendor's line starts on each lot, and the units that it starts on."""
        assert self.system.vendor
        for lot in lots:
            if lot.run:
                yield from [(lot.t, lot.run.units)] * bool(lot.run.units)
                continue
            [(name, deliveries)] = lot.deliveries.items()
            transit = self.waits[name] - self._setup - mean_of(self.system.vendor.lead_time)
            for one in (one for one in deliveries if one.size and not one.is_recovered):
                yield one.t - transit, one.size / self.system.vendor.mean_yield

    def recoveries(self, lots: list[Lot]) -> Iterator[tuple[float, Run]]:
        """The start and the run of each recovery into the vendor's stock, for one shipment."""
        assert self.recovering
        for name in self.shops:
            own = (one for lot in lots for one in lot.deliveries[name])
            for one in (one for one in own if one.size and one.is_recovered):
                leaves, lead = one.t - self.waits[name], 0.0
                for _ in range(20 if self.recovering.follows_t else 0):
                    run = self.recovering.latest(Start(leaves - lead), ((0.0, one.size),), True)
                    if isclose(lead, lead := run.length, rel_tol=LEVEL):
                        break
                run = self.recovering.latest(Start(leaves - lead), ((0.0, one.size),), True)
                yield leaves - run.orders[0][0], run

    def cycle(self) -> Lot:
        """The lot that repeats itself for ever."""
        lot = self._settled(None)
        for name, deliveries in lot.deliveries.items():
            if not isclose(_span(deliveries), lot.cycle, rel_tol=BATCH):
                raise InputError(
                    "each buyer's shipments must last equally long, but those of "
                    f"{next(iter(self.shops))} last {lot.cycle:.7g} years and those of {name} "
                    f"{_span(deliveries):.7g}",
                    self.key,
                )
        self._check_follows(lot, lot, lot.cycle)
        return lot

    def horizon(self) -> Iterator[Lot]:
        """Lot after lot, until the horizon ends."""
        lot, count = self._settled(None), 0
        while True:
            yield lot
            count += sum(map(len, lot.deliveries.values()))
            check_limit("deliveries", count, f"the horizon has over {count:,} deliveries", self.key)
            ends = (own[-1].t + own[-1].gap for own in lot.deliveries.values())
            if min(ends) >= self.end * (1 - NEARLY):
                return
            lot, before = self._settled(lot), lot
            self._check_follows(before, lot, lot.t - before.t)

    def _check_follows(self, lot: Lot, following: Lot, years: float) -> None:
        if not (lot.run and self.making):
            return
        busy = self._setup + lot.run.length
        if busy > years * (1 + LEVEL) and not self._leaves_overload_to_the_run:
            raise InputError(
                f"the line cannot supply these sizes in time: a lot takes {busy:.6g} years to "
                f"{'set up and ' * bool(self._setup)}make, but is used up in {years:.6g}",
                self.key,
            )
        if "stock" in self.making.pace and lot.run.orders[-1][0] > years * (1 + BATCH):
            cause = "cannot be timed for the stock, as a lot starts before the last one has left"
            raise InputError(cause, "vendor.production_rate")

    def _settled(self, previous: Lot | None) -> Lot:
        every = {name: fsum(shop.decided.amounts) for name, shop in self.shops.items()}
        arrivals = dict.fromkeys(self.shops, 0.0)
        if previous:
            arrivals = {name: own[-1].t + own[-1].gap for name, own in previous.deliveries.items()}
        cycle = next(iter(every.values())) if self.shipments.every else inf
        lot, guess = self._tried(
            _Guess(min(arrivals.values()), cycle, 0.0, arrivals, every), previous
        )
        if not (self.follows_t or self.shipments.is_paced or self.end < inf):
            return self._moved(lot, guess)
        lots = [lot]

        def again(numbers: list[float]) -> list[float]:
            lots[0], new = self._tried(guess.with_numbers(numbers), previous)
            return new.numbers()

        try:
            fixed_point(again, guess.numbers(), 10 * LEVEL * guess.cycle)
        except InputError:
            raise
        except ValueError:
            cause = "the line's times and the buyers' do not settle into one timetable"
            raise InputError(cause, self.key) from None
        return lots[0]

    def _moved(self, lot: Lot, guess: _Guess) -> Lot:
        """Where no rate depends on the time, the deliveries can simply be shifted."""
        deliveries = {
            name: [one._replace(t=one.t + guess.arrivals[name]) for one in own]
            for name, own in lot.deliveries.items()
        }
        return lot._replace(t=guess.t, deliveries=deliveries)

    def _tried(self, guess: _Guess, previous: Lot | None) -> tuple[Lot, _Guess]:
        """The lot that follows from a guess, and the guess that follows from that lot."""
        shipments, making = self.shipments, self.making
        for side in self._sides:
            side.repeat_after(guess.cycle if self.end == inf else inf)
        deliveries, firsts, early, run = dict[str, list[Delivery]](), {}, {}, None
        start, in_turn = Start(guess.t), shipments.serve == "in-turn" or len(self.shops) == 1
        for name in self.shops:
            deliveries[name], run = self._of_buyer(name, guess, previous, start)
            firsts[name] = 0.0
            if making and in_turn:
                run = run or making.latest(start, _orders(deliveries[name]), self._is_whole)
                firsts[name] = start.t - guess.t + run.orders[0][0]
                if shipments.dispatch == "when-needed":
                    early[name] = making.head_start(start, run)
                start = Start(start.t + run.length, start.made + run.units)
        if previous:
            firsts = {name: time - self.waits[name] for name, time in guess.arrivals.items()}
        if making:
            run = self._whole_run(guess, previous, deliveries, firsts, run)
        lead = (
            run.orders[0][0] - min(firsts.values()) if run else -self.ahead - min(firsts.values())
        )
        arrivals = {name: firsts[name] + lead + self.waits[name] for name in self.shops}
        t = self._start(deliveries, arrivals, guess, previous)
        covered = guess.covered
        if shipments.every and shipments.is_paced and self.end == inf:
            covered = {
                name: covered[name] * fsum(shop.decided.amounts) / _span(deliveries[name])
                for name, shop in self.shops.items()
            }
        lot = Lot(guess.t, run, deliveries, early)
        cycle = guess.cycle if shipments.every else lot.cycle
        arrivals = {name: t + time for name, time in arrivals.items()}
        return lot, _Guess(t, cycle, run.length if run else 0.0, arrivals, covered)

    @property
    def _leaves_overload_to_the_run(self) -> bool:
        """A line that rework overloads has no steady state, and is no fault of the input."""
        return bool(self.system.vendor and self.system.vendor.rework_rate and self.end == inf)

    @property
    def _is_whole(self) -> bool:
        return self.shipments.dispatch in ("after-lot", "spread")

    def _of_buyer(
        self, name: str, guess: _Guess, previous: Lot | None, start: Start
    ) -> tuple[list[Delivery], Run | None]:
        """A buyer's deliveries; and the run for them, if it is that which sets their times."""
        shop, t, dispatch = self.shops[name], guess.arrivals[name], self.shipments.dispatch
        before: Held | None = previous.deliveries[name][-1].after if previous else None
        if self.end < inf and not previous:
            before = shop.opening_until(t).after
        is_first_guess = dispatch == "spread" and not guess.busy
        if not (self.making and self.shipments.is_paced) or is_first_guess:
            return shop.deliveries(t, before), None
        scale = guess.covered[name] / fsum(shop.decided.amounts)
        sizes = [scale * size for size in shop.sizes(t, before)]
        if dispatch == "spread":
            if (idle := guess.cycle - guess.busy) <= 0:  # the line is found to be overloaded later
                return shop.deliveries(t, before), None
            return shop.deliveries(t, before, sizes, [idle / len(sizes)] * (len(sizes) - 1)), None
        run = self.making.when_made(start, sizes)
        gaps = [b - a for (a, _), (b, _) in pairwise(run.orders)]
        return shop.deliveries(t, before, sizes, gaps), run

    def _whole_run(
        self,
        guess: _Guess,
        previous: Lot | None,
        deliveries: dict[str, list[Delivery]],
        firsts: dict[str, float],
        last: Run | None,
    ) -> Run:
        """The run for all the buyers, whose first shipments are as far apart as `firsts`."""
        assert self.making
        start, first, together = Start(guess.t), min(firsts.values()), not last
        own = (later(_orders(deliveries[name]), time - first) for name, time in firsts.items())
        orders = tuple(sorted(order for each in own for order in each))
        if not last or len(firsts) > 1:
            last = self.making.latest(start, orders, self._is_whole and together)
        lead = least = last.orders[0][0]
        if not previous:
            lead = max(lead, first)
        if self.shipments.start == "when-empty" and (previous or self.end == inf):
            lead = _span(next(iter(deliveries.values()))) - orders[-1][0]
            if previous and previous.run:
                lead = first - previous.t - previous.run.orders[-1][0]
            if lead < least * (1 - BATCH):
                cause = (
                    "a lot that starts as the last shipment leaves is not ready for the next one"
                )
                raise InputError(cause, "policy.shipments.start")
        return (
            last
            if isclose(lead, least, rel_tol=LEVEL)
            else self.making.run(start, later(orders, lead))
        )

    def _start(
        self,
        deliveries: dict[str, list[Delivery]],
        arrivals: dict[str, float],
        guess: _Guess,
        previous: Lot | None,
    ) -> float:
        """The time `t` at which a lot starts, if its first deliveries come so long after that."""
        name, opens_short = next(iter(self.shops)), self.shipments.opens == "shortage"
        if previous:
            return guess.arrivals[name] - arrivals[name]
        if self.end < inf:
            needs = (shop.first_need(opens_short) - arrivals[n] for n, shop in self.shops.items())
            return max(self.ahead, head_start(self.system) + self._setup, min(needs))
        if not opens_short:
            return 0.0
        return self.shops[name].shortage(deliveries[name][-1]) - arrivals[name]


def _span(deliveries: list[Delivery]) -> float:
    return sum(one.gap for one in deliveries)


def _orders(deliveries: list[Delivery]) -> Orders:
    """Those that the vendor's lot is for."""
    times = zip(accumulate((one.gap for one in deliveries), initial=0.0), deliveries, strict=False)
    return tuple((time, one.size) for time, one in times if not one.is_recovered)
