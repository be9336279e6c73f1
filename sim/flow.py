"""Selling to smooth demand, constant or trapezoidal."""

from dataclasses import dataclass
from math import exp, inf, log

from ..scenarios import Buyer
from ..scenarios.demand import Demand, Trapezoidal
from .calculus import area, fading, level_after, time_to_cover, time_to_reach
from .ledger import Ledger
from .shelf import Shelf


@dataclass(frozen=True, slots=True)
class Phase:
    """Demand from `start` to `end` that opens at `rate`, and rises by `slope` or else declines."""

    start: float
    end: float
    rate: float
    slope: float = 0.0
    decline: float = 0.0

    def rate_at(self, time: float) -> float:
        age = time - self.start
        return (self.rate + self.slope * age) * exp(-self.decline * age)

    def time_of_rate(self, rate: float) -> float:
        if self.slope:
            return self.start + (rate - self.rate) / self.slope
        if self.decline and rate and self.rate:
            return self.start + log(self.rate / rate) / self.decline
        return inf

    def taken(self, time: float, span: float, *rates: float, discount: float = 0.0) -> float:
        """The demand from `time` on, convolved with `rates` as in `fading`."""
        result = self.rate_at(time) * fading(span, self.decline + discount, *rates)
        if self.slope:
            result += self.slope * fading(span, discount, discount, *rates)
        return result


def phases(demand: Demand, origin: float = 0.0) -> list[Phase]:
    """The pattern of a demand that restarts at `origin`. Random demand flows at its mean."""
    rate = float(demand.mean_rate)
    if not isinstance(demand, Trapezoidal):
        return [Phase(origin, inf, rate)]
    slope = rate * float(demand.growth)
    peak = rate + slope * demand.rise_until
    risen, falls = origin + demand.rise_until, origin + max(demand.fall_from, demand.rise_until)
    return [
        Phase(origin, risen, rate, slope),
        Phase(risen, falls, peak),
        Phase(falls, inf, peak, decline=float(demand.decline)),
    ]


class FlowShelf(Shelf):
    """A shelf whose demand is a flow."""

    def __init__(self, buyer: Buyer, good_share: float, ledger: Ledger) -> None:
        super().__init__(buyer, good_share, ledger)
        self.demand = buyer.demand
        self.restart(0.0)

    def restart(self, origin: float) -> None:
        """Begin the demand's pattern again, as of `origin`."""
        self.origin = origin
        self._coming = (phase for phase in phases(self.demand, origin) if phase.end > self.time)
        self._next_piece()

    def _next_piece(self) -> None:
        self.phase = next(self._coming)
        self.piece_end = self.phase.end

    def _time_to_take(self, gap: float, slack: float, share: float, drift: float) -> float:
        speed = share * self.phase.rate_at(self.time) + drift
        return min(self.time + time_to_cover(gap, speed, share * self.phase.slope), self.piece_end)

    def _sell(self, until: float, inflow: float) -> None:
        while self.time < until:
            # While demand stays on one side of the inflow, the level meets zero at most once.
            turns = (inflow, inflow / self.kept) if self.kept else (inflow,)
            end = min([until, *(t for t in map(self.phase.time_of_rate, turns) if t > self.time)])
            rate = self.phase.rate_at((self.time + end) / 2)
            if self.net > 0 or (self.net == 0 and inflow >= rate):
                self._move(end, inflow, stocked=True)
            elif self.net < 0 or inflow < self.kept * rate or self.kept == 1:
                self._move(end, inflow, stocked=False)
            else:
                self._sell_as_it_comes(end, inflow)

    def _move(self, end: float, inflow: float, *, stocked: bool) -> None:
        """Follow the stock, or the backlog, to `end` or until it is gone."""
        share, decay, side = (1.0, self.decay, 1) if stocked else (self.kept, 0.0, -1)
        phase, time, net, span = self.phase, self.time, self.net, end - self.time

        def net_after(span: float) -> float:
            return level_after(net, inflow, decay, span) - share * phase.taken(time, span, decay)

        left = side * net_after(span)
        # Running out at `end`, to within rounding, is no shortage.
        if net and left < -1e-11 * abs(net) - 1e-14 * phase.rate * end:
            if phase.slope or phase.decline:
                from scipy.optimize import brentq

                span = float(brentq(net_after, 0, span, xtol=1e-300, maxiter=2000))  # pyright: ignore
            else:
                span = min(span, time_to_reach(0.0, net, inflow - share * phase.rate, decay))
            end = min(time + span, end)
            self.ledger.note(end, "stock-out" if stocked else "backlog cleared")
        for tally, weight, rate in self.ledger.tallies(time):
            wanted = phase.taken(time, span, 0.0, discount=rate)
            missing = share * phase.taken(time, span, decay + rate, 0.0, discount=rate)
            under = weight * (area(net, inflow, decay, span, rate) - missing)
            tally.demanded += weight * wanted
            if stocked:
                tally.held += under
            else:
                tally.owed -= under
                tally.unserved += weight * wanted
        self.time, self.net = end, side * left if left > 0 else 0.0

    def _sell_as_it_comes(self, end: float, inflow: float) -> None:
        """The shelf stays bare: what flows in is sold, and the rest of the demand is lost."""
        span = end - self.time
        for tally, weight, rate in self.ledger.tallies(self.time):
            wanted = self.phase.taken(self.time, span, 0.0, discount=rate)
            tally.demanded += weight * wanted
            tally.unserved += weight * (wanted - inflow * fading(span, rate, 0.0)) / (1 - self.kept)
        self.time = end
