"""Selling to a flow that has no closed form: one of time or stock, of age, or of the wait."""

from collections.abc import Callable
from math import exp, inf, log1p, log2
from typing import NamedTuple

import numpy as np

from ...scenarios.distributions import Floats
from ..ledger import Ledger
from ..network import Design
from ..rounding import BATCH, CLOCK, LEVEL
from .ageing import Ageing
from .cohorts import Cohort
from .flow import FlowInventory
from .impatience import lost_fraction_of, promised_delivery
from .path import Level, Path

_CRUMB = 1e-7  # of the usual stock

Rates = Callable[[float, list[float]], tuple[list[float], list[float]]]
"""From the years since a stretch began and its levels: how they and the totals change."""


class _Stretch(NamedTuple):
    """A time in which the stock obeys one equation. Its values are levels, and then totals."""

    path: Path
    start: float
    cohorts: list[Cohort]
    levels: int
    stocked: bool
    quoted: bool


class IntegratedInventory(FlowInventory):
    """Integrates from event to event. The levels are the cohorts as they leave, or `net` alone."""

    def __init__(self, design: Design, ledger: Ledger) -> None:
        super().__init__(design, ledger)
        self.has_linear_pieces, self._lost = False, lost_fraction_of(design)
        self.quotes_waits = self._lost is not None
        self.ageing, self._aged = Ageing(design), bool(design.party.keys_of_age)
        self.decay = 0.0 if self._aged else self.decay
        meters = (meter.name for meter in (*self.ageing.held, *self.ageing.sold))
        self._names = ["demanded", "unserved", "lost", "owed", "held", "decayed", *meters]
        self._size = abs(design.threshold) + design.usual_order or 1.0
        step = min(design.interval / 2, design.demand.season / 64 or inf)
        self._step = step if step < inf else 1.0
        rate = next(iter(design.demand.phases())).function
        self._follows_stock = bool(rate and "stock" in rate.names)
        self._stretch: _Stretch | None = None
        self._left_at: object = None

    def add(self, units: float, cohorts: list[Cohort] | None) -> None:
        self.ageing.count_backorders_served(self.ledger, self.time, min(-self.net, units))
        super().add(units, cohorts)

    def demand_rate(self) -> float:
        return self._demand(self.time - self.phase.start, max(self.net, 0.0))

    def time_of_fall(self, gap: float, slack: float) -> float:
        if self.inflow.batches:
            time = self.time_with_inflow(gap, slack, self.inflow.drift(), 0.0)
            time = min(time, self.inflow.next_change())
        else:
            empties = self._follows_stock and self.net > slack >= abs(self.net - gap)
            time = self._time_to_dwindle() if empties else None
            time = self.time_with_inflow(gap, slack, 0.0, 0.0) if time is None else time
        return min(time, self.cohorts.next_expiry()[0]) if self.cohorts else time

    def _time_to_dwindle(self) -> float | None:
        """When the stock reaches 0, if demand vanishes with it; and else None.

        The last crumb can then take much of the time, or for ever, and no integration can follow
        it. So demand is taken there as the power of the stock that it is just above.
        """
        crumb = min(_CRUMB * self._size, self.net)
        time = self.time_with_inflow(self.net - crumb, 0.0, 0.0, 0.0)
        path, start, _, count, *_ = self._current(0.0)
        if path.at(min(time - start, path.times[-1]))[:count].sum() > 1.001 * crumb:
            return time
        into = time - self.phase.start
        rate, slower, last = (self._demand(into, x) for x in (crumb, crumb / 2, 1e-300))
        if not 1e3 * last < slower:
            return None
        if (lack := 1 - log2(rate / slower)) < 1e-6:
            return self.piece_end
        years = crumb / rate
        years = log1p(self.decay * years) / self.decay if self.decay else years
        return min(time + years / lack, self.piece_end)

    def time_with_inflow(self, gap: float, slack: float, drift: float, growth: float) -> float:
        inflow = self.inflow.good_rate()
        path, start, _, count, *_ = self._current(inflow)
        since, floor, drift = self.time - start, self.net - gap + slack / 2, inflow + max(drift, 0)

        def above(span: float, values: Floats) -> float:
            return float(values[:count].sum()) - drift * (span - since) - floor

        path.reach(since)
        return start + path.first_fall(above, min(since, path.end), 2 * since + 64 * self._step)

    def _sell(self, until: float, inflow: float) -> None:
        while self.time < until:
            path, start, cohorts, count, stocked, quoted = self._current(inflow)
            since = path.reach(self.time - start)
            span = path.reach(until - start)
            # An end that only rounding puts before `until` is none.
            early = span < until - start - LEVEL * span - CLOCK * until
            if early and path.fault and span <= since + CLOCK * until:
                raise path.fault
            if not quoted and until - self.time > BATCH * self._step:
                promised_delivery(self, until)
            values, width = path.at(span), len(self._names)
            amounts = (values - path.at(since))[count:].tolist()
            for book, (totals, weight, _) in enumerate(self.ledger.books(start)):
                for name, amount in zip(self._names, amounts[book * width :], strict=False):
                    totals.add(name, weight * amount)
            levels, ended = values[:count].tolist(), span >= path.end
            if ended and path.stopped and (stocked or self.net < 0):
                levels[0] = 0.0
            self.time = max(start + span, self.time) if early else until
            self._keep(cohorts, levels, stocked)
            if ended and path.stopped and early and not self.net:
                self.ledger.note(self.time, "stock-out" if stocked else "backlog cleared")
            fresh = (ended and not path.fault) or len(path.times) > 500
            self._left_at = None if fresh else self._situation(inflow)
            self._just_emptied = ended and path.stopped and stocked and not self.net

    _just_emptied = False

    def _keep(self, cohorts: list[Cohort], levels: list[float], stocked: bool) -> None:
        self.net = sum(max(level, 0.0) for level in levels) if stocked else min(levels[0], 0.0)
        if cohorts and self.cohorts:
            for cohort, level in zip(cohorts, levels, strict=True):
                cohort.units = level
            self.cohorts.all[:] = [cohort for cohort in self.cohorts.all if cohort.units > 0]
            self.cohorts.units = self.net

    def _situation(self, inflow: float) -> object:
        cohorts = len(self.cohorts.all) if self.cohorts and self._aged else 0
        due = self.next_delivery() if self._lost and self.net <= 0 else None
        return self.time, self.net, inflow, self.phase, cohorts, due

    def _current(self, inflow: float) -> _Stretch:
        """The stretch that goes on from here: the last one, if nothing has happened since."""
        situation = self._situation(inflow)
        if self._stretch is None or situation != self._left_at:
            self._stretch, self._left_at = self._begin(inflow), situation
        return self._stretch

    def _demand(self, span: float, stock: float) -> float:
        """The rate, `span` into the present phase."""
        phase = self.phase
        if phase.function is None:
            return phase.rate_at(phase.start + span)
        low, high = phase.span  # at a jump, the side that belongs to this phase
        return phase.function(
            min(max(low + span, low * (1 + LEVEL), 1e-30), high * (1 - LEVEL)), stock
        )

    def _begin(self, inflow: float) -> _Stretch:
        into, end = self.time - self.phase.start, self.piece_end - self.time
        cohorts, levels, stocked, quoted = [], [self.net], self.net > 0, True
        if not self.net and inflow:  # judged a moment later, as this may be a turning point
            soon = into + 100 * BATCH * self._step
            stocked = inflow >= self._demand(soon, 1e-300) and not self._just_emptied
        if stocked:
            if self._aged and self.cohorts:
                cohorts = self.cohorts.all[:: -1 if self.cohorts.issuing else 1]
                levels = [cohort.units for cohort in cohorts] or levels
            rates, smooth = self._stocked(into, inflow, cohorts)
            stop: Level | None = lambda _, values: values[0]  # noqa: E731
        else:
            due = self.next_delivery() if self._lost else inf
            quoted = due is not None and due > self.time
            rates, smooth, stop = self._short(
                into, inflow, due - self.time if quoted and due else None
            )
        discounts, count = [rate for _, _, rate in self.ledger.books(0.0)][1:], len(levels)

        def slope(span: float, values: Floats) -> list[float]:
            changes, totals = rates(float(span), values[:count].tolist())
            return changes + totals + [x * exp(-rate * span) for rate in discounts for x in totals]

        start = np.zeros(count + len(self._names) * (1 + len(discounts)))
        start[:count] = levels
        sizes = np.full(len(start), self._size * min(self._step, 1.0))
        key = self.phase.function.key if self.phase.function else self.ageing.key
        path = Path(slope, start, sizes, min(end, smooth), self._step, key, stop)
        return _Stretch(path, self.time, cohorts, count, stocked, quoted)

    def _stocked(self, into: float, inflow: float, cohorts: list[Cohort]) -> tuple[Rates, float]:
        """The equation while there is stock, and the years for which it is smooth."""
        ageing, decay, demand = self.ageing, self.decay, self._demand
        opening = [self.time - cohort.arrived for cohort in cohorts]
        ranges = [ageing.smooth_range(age + CLOCK * self.time) for age in opening]
        spans = [high / (1 - LEVEL) - age for age, (_, high) in zip(opening, ranges, strict=True)]
        unmetered = [0.0] * (len(self._names) - 6)

        def rates(span: float, levels: list[float]) -> tuple[list[float], list[float]]:
            stock = sum(levels)
            wanted = demand(into + span, max(stock, 1e-300))
            if not cohorts:
                return [inflow - wanted - decay * stock], [wanted, 0, 0, 0, stock, 0, *unmetered]
            ages = [min(max(a + span, lo), hi) for a, (lo, hi) in zip(opening, ranges, strict=True)]
            pairs = list(zip(levels, ages, strict=True))
            changes = [-units * ageing.hazard(age) for units, age in pairs]
            totals = [wanted, 0.0, 0.0, 0.0, stock, -sum(changes)]
            totals += [sum(units * m.function(age) for units, age in pairs) for m in ageing.held]
            totals += [wanted * meter.function(ages[0]) for meter in ageing.sold]
            changes[0] -= wanted
            return changes, totals

        return rates, min(spans, default=inf)

    def _short(
        self, into: float, inflow: float, wait: float | None
    ) -> tuple[Rates, float, Level | None]:
        """The equation while there is none, the years for which it is smooth, and what ends it."""
        lost, stays, demand = self._lost, self.backorder_fraction, self._demand
        unmetered, low, high = [0.0] * (len(self._names) - 4), 0.0, inf
        if lost and wait is not None:
            low = max([0.0, *lost.kinks("wait", 0.0, wait * (1 - BATCH))])
            high = wait * (1 - BATCH) if low or lost.switches() else inf
        soon = demand(into + 100 * BATCH * self._step, 0.0)
        # With no backlog, what flows in is sold at once, and the rest of the demand is lost.
        bare = bool(inflow and not self.net and stays < 1 and inflow > stays * soon)

        def rates(span: float, levels: list[float]) -> tuple[list[float], list[float]]:
            wanted, leave = demand(into + span, 0.0), 0.0
            if bare:
                return [0.0], [wanted, (wanted - inflow) / (1 - stays), 0.0, 0.0, *unmetered]
            if lost and wait is not None:
                leave = wanted * lost(min(max(wait - span, low * (1 + LEVEL)), high))
            return [inflow - stays * wanted + leave], [
                wanted,
                wanted,
                leave,
                -levels[0],
                *unmetered,
            ]

        def stop(span: float, values: Floats) -> float:
            if not bare:
                return -values[0]
            wanted = demand(into + span, 0.0)
            return (
                min(wanted - inflow, inflow - stays * wanted)
                if span > 100 * BATCH * self._step
                else 1.0
            )

        return rates, wait - low if lost and wait else inf, stop if inflow else None
