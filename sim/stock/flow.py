"""Demand that flows smoothly, and its closed forms."""

from collections.abc import Callable
from itertools import islice
from math import inf
from typing import Any

import numpy as np

from ...scenarios.demand.base import Demand, Phase
from ...values.errors import InputError
from ...values.roots import root
from ..calculus import area, fading, level_after, time_to_cover, time_to_reach
from ..rounding import CLOCK, LEVEL
from .contents import Contents, Outflow

_FADED = 5.0  # a rate has then fallen to exp(-5) of its peak


class NoDemand(Outflow):
    """That of a party with no customers of its own."""

    def meet(self, stock: Contents, until: float, inflow: float) -> None:
        stock.hold(until, inflow)

    def time_to_take(
        self, now: float, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        return now + time_to_cover(gap, drift, growth)


class Flow(Outflow):
    """Each phase of the pattern is a piece."""

    is_smooth = True

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self.restart(0.0)
        function = self.phase.function
        self.has_closed_form, self.key = function is None, function.key if function else ""
        self.follows_stock = bool(function and "stock" in function.names)
        self.least_rate = self.phase.rate if demand.is_steady else 0.0

    def outlasted_by(self, units: float, decay: float) -> bool:
        """Whether so much stock is still there when a declining demand has all but faded."""
        phases = list(islice(self._demand.phases(), 8)) if self.has_closed_form else []
        if not (phases and phases[-1].decline):
            return False
        for phase in phases:
            span = _FADED / phase.decline if phase.decline else phase.end - phase.start
            units = level_after(units, 0.0, decay, span) - _taken(phase, phase.start, span, decay)
        return units > 0

    def restart(self, origin: float) -> None:
        self._origin, self._phases = origin, iter(self._demand.phases(origin))
        self.piece_end = origin
        self.move_on(origin)

    def move_on(self, now: float, customers: int = 0) -> None:
        while self.piece_end <= now:
            self.phase = next(self._phases)
            self.due = self.piece_end = self.phase.end

    def spans(self, now: float) -> list[float]:
        return [now - self._origin] if self._demand.restarts_at else super().spans(now)

    def rate(self, now: float) -> float:
        return self.phase.rate_at(now)

    def rates_from(self, now: float) -> Callable[[Any, Any], Any]:
        phase, function = self.phase, self.phase.function
        into = now - phase.start
        if function is None:
            if not (phase.slope or phase.decline):
                return lambda spans, stock: phase.rate
            rate, slope, decline = phase.rate, phase.slope, phase.decline
            return lambda spans, _: (
                (rate + slope * (into + spans)) * np.exp(-decline * (into + spans))
            )

        def rates(spans: Any, stock: Any) -> Any:
            times = phase.span[0] + into + spans
            try:  # a stock below 0 is never reached, but keeps the rate smooth up to there
                return function.over(times, stock)
            except InputError:
                return function.over(times, np.maximum(stock, 0.0))

        return rates

    def time_to_take(
        self, now: float, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        speed, growth = share * self.rate(now) + drift, share * self.phase.slope + growth
        return min(now + time_to_cover(gap, speed, growth), self.piece_end)

    def meet(self, stock: Contents, until: float, inflow: float) -> None:
        phase, now, stays = self.phase, stock.time, 1 - stock.shortage.lost
        end = min(until, self.piece_end)
        # While demand stays on one side of the inflow, the level meets zero at most once.
        for turn in (inflow, inflow / (stays or 1)) if phase.slope or phase.decline else ():
            if now < (time := phase.time_of_rate(turn)) < end:
                end = time
        rate = phase.rate_at((now + end) / 2)
        if stock.net > 0 or (stock.net == 0 and inflow >= rate):
            self._sell(stock, end, inflow)
        elif stock.net < 0 or inflow < stays * rate or stays == 1:
            self._keep_waiting(stock, end, inflow)
        else:
            self._sell_as_it_comes(stock, end, inflow)
        self.move_on(stock.time)

    def _sell(self, stock: Contents, until: float, inflow: float) -> None:
        now, net, decay = stock.time, stock.net, stock.decay
        span = self._move(stock, until, inflow, 1.0, decay)
        for totals, weight, rate in stock.ledger.books(now):
            sold = _taken(self.phase, now, span, decay + rate, 0.0, discount=rate)
            held = weight * stock.bulk * (area(net, inflow, decay, span, rate) - sold)
            totals.demanded += weight * _taken(self.phase, now, span, 0.0, discount=rate)
            totals.held += held
            totals.decayed += decay * held

    def _keep_waiting(self, stock: Contents, until: float, inflow: float) -> None:
        now, net, lost = stock.time, stock.net, stock.shortage.lost
        span = self._move(stock, until, inflow, 1 - lost, 0.0, side=-1)
        for totals, weight, rate in stock.ledger.books(now):
            wanted = weight * _taken(self.phase, now, span, 0.0, discount=rate)
            waited = (1 - lost) * _taken(self.phase, now, span, rate, 0.0, discount=rate)
            totals.demanded += wanted
            totals.unserved += wanted
            totals.lost += lost * wanted
            totals.owed += weight * (waited - area(net, inflow, 0.0, span, rate))

    def _sell_as_it_comes(self, stock: Contents, until: float, inflow: float) -> None:
        """The stock stays empty: what flows in is sold, and the rest of the demand is lost."""
        span = until - stock.time
        for totals, weight, rate in stock.ledger.books(stock.time):
            wanted = weight * _taken(self.phase, stock.time, span, 0.0, discount=rate)
            lost = wanted - weight * inflow * fading(span, rate, 0.0)
            totals.demanded += wanted
            totals.unserved += lost / stock.shortage.lost
            totals.lost += lost
        stock.time = until

    def _move(
        self, stock: Contents, end: float, inflow: float, share: float, decay: float, side: int = 1
    ) -> float:
        """Follow the stock, or the backlog, to `end` or until it is gone. Returns the years."""
        phase, now, net, span = self.phase, stock.time, stock.net, end - stock.time

        def net_after(span: float) -> float:
            return level_after(net, inflow, decay, span) - share * _taken(phase, now, span, decay)

        left = side * net_after(span)
        # Running out at `end`, to within rounding, is no shortage.
        if net and left < -10 * LEVEL * abs(net) - CLOCK * phase.rate * end:
            if phase.slope or phase.decline:
                span = root(net_after, 0.0, span)
            else:
                span = min(span, time_to_reach(0.0, net, inflow - share * phase.rate, decay))
            end = min(now + span, end)
            stock.ledger.note(end, "stock-out" if net > 0 else "backlog cleared")
        stock.time, stock.net = end, side * left if left > 0 else 0.0
        return span


class Usage(Flow):
    """The demand for a material: what the line that it feeds is using."""

    def __init__(self, varies: bool) -> None:
        self.has_closed_form = not varies
        self.use(0.0, 0.0)

    def use(
        self, now: float, rate: float, curve: Callable[[Any], Any] | None = None, until: float = inf
    ) -> None:
        """A steady rate; or a factor on the `curve` of a line's pace, for as long as that holds."""
        self.phase, self._curve = Phase(now, until, rate), curve
        self.due = self.piece_end = until
        self.least_rate = rate

    def move_on(self, now: float, customers: int = 0) -> None:
        if self.piece_end <= now:
            self.use(now, 0.0)

    def spans(self, now: float) -> list[float]:
        return []

    def rates_from(self, now: float) -> Callable[[Any, Any], Any]:
        rate, curve = self.phase.rate, self._curve
        return lambda spans, stock: rate * curve(now + spans) if curve else rate


def _taken(phase: Phase, time: float, span: float, *rates: float, discount: float = 0.0) -> float:
    """The demand from `time` on, convolved with `rates` as in `fading`."""
    result = phase.rate_at(time) * fading(span, phase.decline + discount, *rates)
    if phase.slope:
        result += phase.slope * fading(span, discount, discount, *rates)
    return result
