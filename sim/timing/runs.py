"""The vendor's side of the timing: how large a lot must be, and how early it must start."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from math import fsum, inf
from typing import NamedTuple

from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.distributions import mean_of
from ...values.errors import InputError
from ...values.expressions import Expression, Function
from ..network import network
from ..rounding import LEVEL
from .trials import Idle, Trial, rigged, solved

Orders = tuple[tuple[float, float], ...]
"""The time and the size of each shipment, in the order of time."""
NOBODY = Buyer.model_construct(name="*")

_MOST_WASTE = 100  # times its shipments; a trial of a larger lot could take for ever


class Start(NamedTuple):
    """The time `t` of the cycle at which a run starts, and what has been `made` of its lot."""

    t: float
    made: float = 0.0


class Run(NamedTuple):
    """A lot of so many `units`, and the shipments from it. Times count from its start."""

    units: float
    length: float
    orders: Orders


class _Outcome(NamedTuple):
    length: float
    left: float
    spare: list[float]
    """The stock beyond each order, when that is due."""
    departures: list[float]


class Making:
    """The vendor's stock, from the start of a lot until its last shipment has left."""

    def __init__(
        self, system: Scenario, vendor: Vendor, key: str, size: float, span: float
    ) -> None:
        self._base, self._vendor, self._size, self._span = system, vendor, size, span
        self.key, self.cycle, self.rate = key, inf, vendor.usual_rate or inf
        self.ahead = mean_of(vendor.lead_time) + mean_of(vendor.setup_time)
        """From ordering a lot to its start."""
        self._system, self._run = cache(self._rigged), cache(self._trial)
        design = network(self._system(0.0)).designs["vendor"]
        self.good_share, self.follows_t = design.good_share, design.follows_cycles
        self.pace = design.pace.names if design.pace else ()
        self.is_even = not (vendor.deterioration_rate or design.pace)
        self._waste = 1.0
        """What the last lot that was solved for had to be, over the sum of its shipments."""

    def repeat_after(self, cycle: float) -> None:
        """From now on, *t* starts again after this time."""
        self.cycle = cycle

    def run(self, start: Start, orders: Orders) -> Run:
        """The lot that leaves nothing over after these shipments."""
        if not (total := fsum(size for _, size in orders)):
            return Run(0.0, 0.0, orders)

        def left(units: float) -> float:
            if units * self.good_share > _MOST_WASTE * total:
                raise self._too_slow()
            return self._outcome(start, units, orders).left

        units = solved(
            left,
            total * self._waste / self.good_share,
            self.good_share,
            total,
            self._too_slow(),
        )
        length = self._outcome(start, units, orders).length
        self._waste = 1.0 if self.is_even else units * self.good_share / total
        return Run(units, length, orders)

    def when_made(self, start: Start, sizes: Sequence[float]) -> Run:
        """Each shipment leaves as soon as it is there."""
        units, length, orders = self.run(start, tuple((0.0, size) for size in sizes))
        departures = iter(self._outcome(start, units, orders).departures if units else ())
        times = accumulate((next(departures) if size else 0.0 for size in sizes[:-1]), max)
        return Run(units, length, tuple(zip([*times, length], sizes, strict=True)))

    def latest(self, start: Start, orders: Orders, whole: bool) -> Run:
        """The run that starts as late as it can, before `orders` of which the first is at time 0.

        With `whole`, it ends before any of them leaves.
        """
        if self.rate == inf or not any(size for _, size in orders):
            return self.run(start, orders)

        @cache
        def run_with(lead: float) -> Run:
            return self.run(start, later(orders, lead))

        def spare_time(lead: float) -> float:
            units, length, due = run_with(lead)
            spare = zip(self._outcome(start, units, due).spare, due, strict=True)
            times = (extra / self.rate for extra, (time, _) in spare if time < due[-1][0])
            return lead - length if whole else min([due[-1][0] - length, *times])

        needs = list(accumulate(size / (self.rate * self.good_share) for _, size in orders))
        leads = (need - time for need, (time, _) in zip(needs, orders, strict=True))
        guess = needs[-1] if whole else max(leads)
        return run_with(solved(spare_time, guess, 1.0, guess, self._too_slow()))

    def head_start(self, start: Start, run: Run) -> float:
        """By how long the first shipment is made before it leaves."""
        time, size = run.orders[0]
        if not run.units:
            return 0.0
        spare = self._outcome(start, run.units, run.orders).spare[0]
        return min(time, spare / self.rate) if spare > LEVEL * size else 0.0

    def position(self, start: Start, run: Run, time: float, gone: int) -> float:
        """What is left of a run, made or not, at a time by which so many shipments have `gone`."""
        if gone == len(run.orders):
            return 0.0
        if time <= 0 or not self._vendor.deterioration_rate:
            return run.units * self.good_share - fsum(size for _, size in run.orders[:gone])
        trial, _ = self._ordered(self._known(start), run.units, run.orders[:gone], self.cycle)
        trial.run_to(self._known(start).t + time)
        return trial.nodes[0].position()

    def _too_slow(self) -> InputError:
        why = "its stock decays too quickly" if self._vendor.deterioration_rate else "it slows down"
        return InputError(f"the line cannot supply these sizes in time, because {why}", self.key)

    def _known(self, start: Start) -> Start:
        """Without what makes no difference, so that like trials are run only once."""
        t = max(start.t, 0.0) if self.cycle == inf else start.t % self.cycle
        return Start(t * self.follows_t, start.made * ("made" in self.pace))

    def _outcome(self, start: Start, units: float, orders: Orders) -> _Outcome:
        return self._run(self._known(start), units, orders, self.cycle if self.follows_t else inf)

    def _rigged(self, made: float) -> Scenario:
        idle = Idle.model_construct(size=self._size, span=self._span)
        return rigged(self._base, after_making(self._vendor, made), NOBODY, (idle, idle))

    def _ordered(
        self, start: Start, units: float, orders: Orders, cycle: float
    ) -> tuple[Trial, list[float]]:
        trial, spare = Trial(self._system(start.made), start.t, start.t, cycle), []
        vendor, buyer = trial.nodes
        vendor.order(start.t, units)
        for time, size in orders:
            trial.run_to(now := start.t + time)
            spare.append(vendor.stock.net - vendor.owed - size)
            buyer.order(now, size)
        return trial, spare

    def _trial(self, start: Start, units: float, orders: Orders, cycle: float) -> _Outcome:
        trial, spare = self._ordered(start, units, orders, cycle)
        end = last = start.t + orders[-1][0]
        if self.rate < inf:
            end = trial.run_until("line stops", last + 1000 * (units / self.rate + self._span))
            if end == inf:
                raise self._too_slow()
        trial.run_to(max(end, last))
        departures = [time - start.t for time in trial.times_of("shipment")]
        length = end - start.t if self.rate < inf else 0.0
        return _Outcome(length, trial.nodes[0].position(), spare, departures)


def later(orders: Orders, years: float) -> Orders:
    return tuple((time + years, size) for time, size in orders)


def after_making(vendor: Vendor, units: float) -> Vendor:
    """The same vendor, whose line starts each lot as if it had made so many units of it."""
    if not (units and isinstance(rate := vendor.production_rate, Function)):
        return vendor
    tree = rate.expression.tree.substitute(
        {"made": Expression.read(f"=made + {float(units)!r}").tree}
    )
    rate = replace(rate, expression=Expression(tree, rate.expression.text))
    return vendor.model_copy(update={"production_rate": rate})
