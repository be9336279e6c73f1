"""Selling to smooth demand that has a closed form, or to nobody."""

from ...scenarios.demand.base import Phase
from ..calculus import area, fading, level_after, time_to_cover, time_to_reach
from ..ledger import Ledger
from ..network import Design
from ..rounding import CLOCK, LEVEL
from .base import Inventory


def _taken(phase: Phase, time: float, span: float, *rates: float, discount: float = 0.0) -> float:
    """The demand from `time` on, convolved with `rates` as in `fading`."""
    result = phase.rate_at(time) * fading(span, phase.decline + discount, *rates)
    if phase.slope:
        result += phase.slope * fading(span, discount, discount, *rates)
    return result


class SupplierInventory(Inventory):
    """The stock of a node that has no customers of its own."""

    sells = False

    def time_to_take(
        self, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        return self.time + time_to_cover(gap, drift, growth)

    def _sell(self, until: float, inflow: float) -> None:
        net, span, ledger, decay = self.net, until - self.time, self.ledger, self.decay
        if span and (net or inflow):
            if discounted := ledger.discounted:
                held = area(net, inflow, decay, span, discounted.rate)
                discounted.held += discounted.weight(self.time) * held
            if decay:
                ledger.held += area(net, inflow, decay, span)
                net = level_after(net, inflow, decay, span)
            else:
                ledger.held += (net + inflow * span / 2) * span
                net += inflow * span
            self.net = net if net > 0 else 0.0
        self.time = until


class FlowInventory(Inventory):
    """An inventory whose demand is a flow."""

    flows = True

    def __init__(self, design: Design, ledger: Ledger) -> None:
        super().__init__(design, ledger)
        self.has_linear_pieces = design.demand.is_steady
        self.restart(0.0)

    def restart(self, origin: float) -> None:
        self.origin, phases = origin, self.design.demand.phases(origin)
        self._coming = (phase for phase in phases if phase.end > self.time)
        self._next_piece()

    def _next_piece(self) -> None:
        self.phase = next(self._coming)
        self.piece_end = self.phase.end

    def demand_rate(self) -> float:
        return self.phase.rate_at(self.time)

    def state(self, now: float) -> tuple[list[float], list[float]]:
        (quantities, spans), demand = super().state(now), self.design.demand
        if demand.restarts_at:
            spans.append(now - self.origin)
        return quantities, spans

    def time_to_take(
        self, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        speed, growth = share * self.demand_rate() + drift, share * self.phase.slope + growth
        return min(self.time + time_to_cover(gap, speed, growth), self.piece_end)

    def _sell(self, until: float, inflow: float) -> None:
        while self.time < until:
            # While demand stays on one side of the inflow, the level meets zero at most once.
            turns = (
                (inflow, inflow / self.backorder_fraction) if self.backorder_fraction else (inflow,)
            )
            end = min([until, *(t for t in map(self.phase.time_of_rate, turns) if t > self.time)])
            rate = self.phase.rate_at((self.time + end) / 2)
            if self.net > 0 or (self.net == 0 and inflow >= rate):
                self._move(end, inflow, stocked=True)
            elif (
                self.net < 0
                or inflow < self.backorder_fraction * rate
                or self.backorder_fraction == 1
            ):
                self._move(end, inflow, stocked=False)
            else:
                self._sell_as_it_comes(end, inflow)

    def _move(self, end: float, inflow: float, *, stocked: bool) -> None:
        """Follow the stock, or the backlog, to `end` or until it is gone."""
        share, decay, side = (1.0, self.decay, 1) if stocked else (self.backorder_fraction, 0.0, -1)
        phase, time, net, span = self.phase, self.time, self.net, end - self.time

        def net_after(span: float) -> float:
            return level_after(net, inflow, decay, span) - share * _taken(phase, time, span, decay)

        left = side * net_after(span)
        # Running out at `end`, to within rounding, is no shortage.
        if net and left < -10 * LEVEL * abs(net) - CLOCK * phase.rate * end:
            if phase.slope or phase.decline:
                from scipy.optimize import brentq

                span = float(brentq(net_after, 0, span, xtol=1e-300, maxiter=2000))  # pyright: ignore
            else:
                span = min(span, time_to_reach(0.0, net, inflow - share * phase.rate, decay))
            end = min(time + span, end)
            self.ledger.note(end, "stock-out" if stocked else "backlog cleared")
        for totals, weight, rate in self.ledger.books(time):
            wanted = _taken(phase, time, span, 0.0, discount=rate)
            missing = share * _taken(phase, time, span, decay + rate, 0.0, discount=rate)
            under = weight * (area(net, inflow, decay, span, rate) - missing)
            totals.demanded += weight * wanted
            if stocked:
                totals.held += under
            else:
                totals.owed -= under
                totals.unserved += weight * wanted
        self.time, self.net = end, side * left if left > 0 else 0.0

    def _sell_as_it_comes(self, end: float, inflow: float) -> None:
        """The stock stays empty: what flows in is sold, and the rest of the demand is lost."""
        span = end - self.time
        for totals, weight, rate in self.ledger.books(self.time):
            wanted = _taken(self.phase, self.time, span, 0.0, discount=rate)
            totals.demanded += weight * wanted
            totals.unserved += (
                weight * (wanted - inflow * fading(span, rate, 0.0)) / (1 - self.backorder_fraction)
            )
        self.time = end
