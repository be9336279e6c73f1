"""Materials that arrive just as a line needs them."""

from collections.abc import Iterator
from functools import cache
from math import fsum, gcd, inf
from typing import NamedTuple

from ...policies import Timetable
from ...scenarios import Scenario, Vendor
from ...scenarios.distributions import mean_of
from ...scenarios.materials import Material
from ...values.errors import InputError
from ...values.limits import check_limit
from ..rounding import LEVEL
from .runs import NOBODY, Making, Start, after_making
from .timetables import Calendar, Tally
from .trials import Idle, Trial, rigged, solved


class _Use(NamedTuple):
    """The line makes so many `units` from `time` on, when its lot has `made` some already."""

    time: float
    made: float
    units: float
    length: float


class _Order(NamedTuple):
    """So many `units` begin to come in at `time`, for these uses."""

    time: float
    units: float
    uses: tuple[_Use, ...]


def head_start(system: Scenario, user: str = "vendor") -> float:
    """Under a horizon: the time that it takes until a line with no materials can start."""
    own = (one for one in system.materials if one.used_by == user and not one.initial_stock)
    times = [
        max(mean_of(one.lead_time), head_start(system, one.name)) + mean_of(one.setup_time)
        for one in own
    ]
    return max(times, default=0.0)


def material_rules(
    system: Scenario,
    ratios: dict[str, float],
    user: str,
    lots: list[tuple[float, float]],
    calendar: Calendar,
    cycle: float,
) -> Iterator[tuple[str, Timetable]]:
    """Those of the materials of one line, and of theirs. `lots` has the start and size of each.

    A ratio is the lots for each order, and *t* starts again after the `cycle`.
    """
    for material in (one for one in system.materials if one.used_by == user):
        ratio, own, repeated = ratios.get(material.name, 1.0), calendar, lots
        per_order, per_lot = max(round(ratio), 1), max(round(1 / ratio), 1)
        if calendar.repeats:
            copies = per_order // gcd(per_order, len(lots))
            own = calendar._replace(cycle=copies * calendar.cycle)
            repeated = [(t + n * calendar.cycle, size) for n in range(copies) for t, size in lots]
        count = len(repeated) * per_lot
        check_limit("deliveries", count, f"{material.name} would have {count:,} deliveries")
        using = Using(system, material, user, lots[0][1], calendar.cycle / len(lots), cycle)
        uses = [use for lot in repeated for use in using.parts(*lot, per_lot)]
        orders = [using.order(tuple(uses[i : i + per_order])) for i in range(0, count, per_order)]
        yield material.name, own.timetable(using.levels(orders, repeated, own), position="net")
        made = [(order.time, order.units) for order in orders]
        yield from material_rules(system, ratios, material.name, made, own, cycle)


class Using:
    """One material's stock, and a line that does nothing but use it."""

    def __init__(
        self,
        system: Scenario,
        material: Material,
        user: str,
        size: float,
        span: float,
        cycle: float,
    ) -> None:
        party = system.stock_points[user]
        assert isinstance(party, Vendor)
        self._base, self._material, self._cycle = system, material, cycle
        self._line = Vendor.model_construct(production_rate=party.production_rate)
        self._key, self._per_unit = "policy.shipments.materials", float(material.per_unit)
        self._making = Making(system, self._line, self._key, size, span)
        self._making.repeat_after(cycle)
        if "stock" in self._making.pace:
            cause = "cannot be timed for a line whose rate depends on the stock"
            raise InputError(cause, system.key_of(material.name))
        self._setup = mean_of(party.setup_time)
        self._user_ahead = mean_of(party.lead_time) + self._setup
        self._idle = Idle.model_construct(size=size * self._per_unit, span=span)
        self._system = cache(self._rigged)

    def parts(self, time: float, units: float, count: int) -> Iterator[_Use]:
        """A lot in so many equal parts."""
        run = self._making.when_made(Start(time), [units / count] * count)
        begun = 0.0
        for number, (done, size) in enumerate(run.orders):
            yield _Use(time + begun, number * size, size, done - begun)
            begun = done

    def order(self, uses: tuple[_Use, ...]) -> _Order:
        """The latest and the least order with which the line never waits.

        The line wants its materials before it sets up. One that is made too slowly starts earlier
        by the time that it would be late, until it no longer is.
        """
        material, need = self._material, self._per_unit * fsum(use.units for use in uses)
        time = uses[0].time - (0.0 if uses[0].made else self._setup)
        fastest = max(material.usual_rate, float(material.rework_rate or 0)) or inf
        fault = InputError(f"{material.name} cannot be supplied in time", self._key)
        for _ in range(200):
            tried = cache(lambda units, time=time: self._outcome(_Order(time, units, uses)))
            share = material.mean_yield
            units = solved(
                lambda units, tried=tried: tried(units)[0], need / share, share, need, fault
            )
            if (late := tried(units)[1]) <= 100 * LEVEL * need or fastest == inf:
                return _Order(time, units, uses)
            time -= late / fastest
        raise fault

    def levels(
        self, orders: list[_Order], lots: list[tuple[float, float]], calendar: Calendar
    ) -> Iterator[tuple[float, float]]:
        """The time of each order, and then the position less what the line's open lots need."""
        material, per_unit = self._material, self._per_unit
        ahead = mean_of(material.lead_time) + mean_of(material.setup_time)
        released = Tally(calendar, ((t - self._user_ahead, per_unit * size) for t, size in lots))
        covered = 0.0
        for index, order in enumerate(orders):
            now = order.time - ahead
            covered += per_unit * fsum(use.units for use in order.uses)
            spare, earlier = 0.0, index
            while material.deterioration_rate and (earlier >= 0 or calendar.repeats):
                cycles, place = divmod(earlier, len(orders))
                other, then = orders[place], now - cycles * calendar.cycle
                if then >= other.uses[-1].time + other.uses[-1].length:
                    break
                spare, earlier = spare + self._yet_to_decay(other, then), earlier - 1
            yield now, covered - released.by(now) + spare

    def _yet_to_decay(self, order: _Order, time: float) -> float:
        need = self._per_unit * fsum(use.units for use in order.uses)
        spare = order.units * self._material.mean_yield - need
        if time <= order.time:
            return spare
        trial, shift, _ = self._used(order, time)
        trial.run_to(time + shift)
        return spare - trial.nodes[-1].ledger.decayed

    def _rigged(self, made: float) -> Scenario:
        material = self._material.model_copy(update={"used_by": "vendor"})
        line = after_making(self._line, made)
        return rigged(self._base, line, NOBODY, (self._idle, self._idle), material)

    def _used(self, order: _Order, until: float) -> tuple[Trial, float, float]:
        """A trial up to a time, how far its clock is ahead, and the line's largest lag."""
        t = max(order.time, 0.0) if self._cycle == inf else order.time % self._cycle
        trial, shift, late = (
            Trial(self._system(order.uses[0].made), t, t, self._cycle),
            t - order.time,
            0.0,
        )
        line, stock = trial.nodes[0], trial.nodes[-1]
        stock.order(t, order.units)
        for use in (use for use in order.uses if use.time < until):
            trial.run_to(use.time + shift)
            line.order(use.time + shift, use.units)
            trial.run_to(min(use.time + use.length, until) + shift)
            late = max(late, line.ledger.bought - line.ledger.made)
        return trial, shift, late * self._per_unit

    def _outcome(self, order: _Order) -> tuple[float, float]:
        """What is left of an order, or else is lacking; and the most units that came too late."""
        trial, shift, late = self._used(order, inf)
        line, stock = trial.nodes[0], trial.nodes[-1]
        if late and (rate := self._material.usual_rate):
            slowest = min(rate, float(self._material.rework_rate or inf))
            trial.run_to(max(order.time + shift + 2 * order.units / slowest, line.stock.time))
        return stock.position() - self._per_unit * (line.ledger.bought - line.ledger.made), late
