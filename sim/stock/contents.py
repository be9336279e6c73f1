"""What a stock holds, and what can happen to it in one instant."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from ...scenarios.distributions import Floats
from ..calculus import level_after
from ..ledger import Ledger
from ..rounding import INSTANT
from .ageing import Ageing
from .cohorts import Ages, Cohort, by_birth
from .inflow import Feed, Inflow, Work
from .sales import Sales
from .shortage import Shortage

NOBODY = np.zeros(0)


class Outflow(ABC):
    """The demand on a stock: a smooth flow, or separate customers. It comes in pieces."""

    due = inf
    """When the next customer comes, or else the present piece ends."""
    piece_end = inf
    has_closed_form = True
    is_smooth = False
    follows_stock = False
    key = ""
    least_rate = 0.0
    """A rate that it never falls below."""
    season = 0.0
    """The years after which its calendar repeats; 0 if it has none."""

    @abstractmethod
    def meet(self, stock: "Contents", until: float, inflow: float) -> None:
        """Move a stock in closed form towards `until`, as so many good units a year flow in.

        It stops early where the stock runs out, the backlog is cleared, or the piece ends.
        """

    @abstractmethod
    def time_to_take(
        self, now: float, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        """When `share` of the demand and a `drift` that gains `growth` sum to `gap`; or earlier."""

    def time_to_decay(self, stock: "Contents", gap: float, slack: float) -> float:
        """When demand and steady decay will have taken `gap` from a stock; or earlier."""
        return self.time_to_take(stock.time, gap, slack, 1.0, stock.decay * stock.net)

    def rate(self, now: float) -> float:
        """The units a year that flow out now, where that has a closed form."""
        return 0.0

    def rates_from(self, now: float) -> Callable[[Any, Any], Any]:
        """The units a year that flow out, by the years from now and the stock at that time."""
        return lambda spans, stock: 0.0

    def customers_until(self, time: float) -> tuple[Floats, Floats]:
        """The times and the sizes of those who come by then, within the piece."""
        return NOBODY, NOBODY

    def move_on(self, now: float, customers: int = 0) -> None:  # noqa: B027
        """Pass over so many customers, and go to the next piece if this one has ended."""

    def restart(self, origin: float) -> None:  # noqa: B027
        """Begin the pattern of a flow again."""

    def spans(self, now: float) -> list[float]:
        """The spans of time that decide what it does next, if nothing is random."""
        return [now % self.season] if self.season else []


class Contents:
    """A stock as of `time`. `net` is what can be handed out or, when negative, the backlog."""

    def __init__(
        self,
        ledger: Ledger,
        demand: Outflow,
        ageing: Ageing,
        shortage: Shortage,
        ages: Ages | None,
        size: float,
        interval: float,
    ) -> None:
        self.ledger, self.inflow, self.demand = ledger, Inflow(ledger), demand
        self.ageing, self.decay, self.shortage, self.ages = ageing, ageing.decay, shortage, ages
        self.life = ages.life if ages else inf
        self.size, self.interval = size, interval
        """About the units and the years of one order. They only guide the integration."""
        self.time = self.net = self.cycle_start = 0.0
        self.sales: Sales | None = None
        """A record of what it sells, where some of that comes back."""
        self.bulk = 1.0
        """The units that each good one stands for, with the defectives that screening accepted."""
        self.effort = 0
        """The work of its integration so far, counted as `World.effort` is."""

    @property
    def has_bands(self) -> bool:
        """Whether it matters at what time each unit came off a line."""
        return self.life < inf or self.ageing.by_age

    def off_the_line(self, feed: Feed, start: float) -> Cohort:
        """An empty cohort for what a line makes from `start` on."""
        if self.has_bands:
            return Cohort(0.0, start, start, None, feed.defects, self.ageing.spread)
        return Cohort(0.0, feed.began, feed.began, feed.began, feed.defects)

    def hold(self, until: float, inflow: float) -> None:
        """Let time pass with no demand, and with steady decay."""
        net, span = self.net, until - self.time
        if span and (net or inflow):
            self.ledger.hold(self.time, span, net * self.bulk, inflow * self.bulk, self.decay)
            net = level_after(net, inflow, self.decay, span)
            self.net = net if net > 0 else 0.0
        self.time = until

    def serve(self, wanted: float) -> None:
        """One customer takes what there is."""
        units = min(wanted, max(self.net, 0.0))
        self.ledger.count("demanded", self.time, wanted)
        self.net -= units
        self._count_sales(self.trim())
        if wanted > units:
            self.fall_short(wanted - units, units > 0)

    def fall_short(self, units: float, runs_out: bool) -> None:
        """So much of one customer's demand finds no stock."""
        ledger, now, shortage = self.ledger, self.time, self.shortage
        lost = shortage.lost
        if shortage.by_wait:
            quote = shortage.quote(self.inflow.good_rate > 0)
            lost = float(shortage.lost_share(quote, now))
            ledger.guessed += 0.0 if quote.certain else units
        ledger.count("unserved", now, units)
        if lost:
            ledger.count("lost", now, lost * units)
        if runs_out:
            ledger.note(now, "stock-out")
        self.net -= (1 - lost) * units

    def put(self, units: float, cohorts: list[Cohort] | None = None) -> None:
        """Take in good units. Backorders are served first."""
        backlog, self.net = -self.net, self.net + units
        if not (ages := self.ages):
            return
        now = self.time
        cohorts = [Cohort(units, now, now, now)] if cohorts is None else cohorts
        if backlog > 0:
            delivery = Ages(ages.life, ages.newest_first)
            delivery.reset(cohorts, now)
            self._count_sales(delivery.trim(max(self.net, 0.0), now))
            cohorts = delivery.cohorts
        for cohort in cohorts:
            ages.receive(cohort, now)
        self.trim()

    def trim(self) -> list[Cohort]:
        """The cohorts that have left `net` since they were last counted."""
        return self.ages.trim(max(self.net, 0.0), self.time) if self.ages else []

    def unpack(self, units: float, cohorts: list[Cohort] | None) -> tuple[float, Any]:
        """The units of a shipment that has just come and has not expired, and their cohorts."""
        now = self.time
        if not self.ages or cohorts is None:
            return units, [Cohort(units, now, now, now)] if self.ages else None
        for cohort in cohorts:
            cohort.arrived, cohort.overflows = now, False
            units -= self._expire(cohort, 1.0, now - self.life)
        cohorts = sorted((cohort for cohort in cohorts if cohort.units > 0), key=by_birth)
        return units if cohorts else 0.0, cohorts

    def release(self, feed: Feed, units: float) -> None:
        """Work through some units of a feed in no time."""
        now = self.time
        feed.count(now, Work(units), Work(units * self.ledger.weight(now)))
        whole, feed.units = units >= feed.units > 0, feed.units - units
        if whole and feed.cohorts:
            passed = [one.like(one.units * feed.good) for one in feed.cohorts]
            self.put(units * feed.good, passed)
            return
        # Anything else is what rounding has left over, and has no age of its own.
        if feed.cohorts:
            feed.cohorts[0].units -= units
        self.put(units * feed.good, [])

    def expire(self) -> bool:
        """Remove the cohorts whose shelf life has just ended, if any. A band expires by and by."""
        assert self.ages
        birth, cohorts, before = self.latest_expired, self.ages.cohorts, self.ledger.expired
        while cohorts and (cohorts[0].last if cohorts[0].is_band else cohorts[0].first) <= birth:
            gone = self._expire(cohorts.pop(0), self.bulk, birth)
            self.net = self.ages.units = max(self.net - gone, 0.0) if cohorts else 0.0
        for feed in self.inflow.feeds:
            for cohort in feed.cohorts or ():
                if cohort.last <= birth or not cohort.is_band:
                    feed.units -= self._expire(cohort, feed.bulk, birth)
            if feed.cohorts:
                feed.cohorts = [cohort for cohort in feed.cohorts if cohort.units > 0]
        self.inflow.recount()
        return self.ledger.expired != before

    @property
    def latest_expired(self) -> float:
        """Units that were born by this time have expired, give or take rounding."""
        return self.time * (1 + INSTANT / 16) - self.life

    def _expire(self, cohort: Cohort, bulk: float, born_by: float) -> float:
        if units := cohort.lose_born_by(born_by, self.time):
            self.ledger.count("expired", self.time, bulk * units)
            self.ledger.note(self.time, "expiry", bulk * units)
        return units

    def _count_sales(self, cohorts: list[Cohort]) -> None:
        now = self.time
        for name, _, function in self.ageing.sold:
            for cohort in cohorts:
                ages, shares = np.array([cohort.age(now)]), np.ones(1)
                if cohort.arrived is None and cohort.is_band:
                    ages, shares = cohort.spread.samples(cohort.first, cohort.last, now)
                amounts = function.over(age=ages, t=now - self.cycle_start)
                self.ledger.count(name, now, cohort.units * float(amounts @ shares / shares.sum()))
