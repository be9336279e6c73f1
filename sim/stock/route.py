"""Which cohort the inflow fills and which one demand draws on, until the next of them runs out."""

from math import inf, isclose
from typing import Any

import numpy as np

from ..rounding import BATCH, CLOCK, INSIDE, INSTANT, LEVEL
from .cohorts import Cohort
from .contents import Contents
from .inflow import Feed


class Route:
    """The cohorts of a stock, and the part that each plays from now on.

    `cohorts` has those on the shelf in their turn to leave, and then those that wait for screening.
    """

    def __init__(self, stock: Contents) -> None:
        self.stock, now, feeds = stock, stock.time, stock.inflow.feeds
        self.demand = stock.demand.rates_from(now)
        self.soon = 100 * INSIDE * stock.interval
        """Rates are judged a moment from now, as this may be a turning point."""
        self.waiting = [(feed, one) for feed in feeds if feed.waits for one in _waiting(feed, now)]
        self.topped = self._topped()
        """The cohort that comes off a line, to wait for screening."""
        self.feed = feeds[0] if feeds and feeds[0].rate else None
        self.source = next((one for feed, one in self.waiting if feed is self.feed), None)
        """The cohort that is being screened."""
        if self.feed and ((self.feed.waits and not self.source) or self.feed.units <= 0):
            self.feed = self.source = None
        # The stock moves on, while the materials of its line still follow this route's pace.
        self._clock = now - stock.cycle_start
        self._made = self.feed.made_at_end - self.feed.units if self.feed else 0.0

        self.wanted = float(self.demand(self.soon, max(stock.net, 0.0)))
        self.coming = float(self.pace(self.soon, max(stock.net, 0.0), 0.0)) * self.good
        self.shelf = self._shelf()
        self.backlog = -stock.net if -stock.net > self._rounding(self.coming) else 0.0
        """Below, the stock either is `stocked`, or has a backlog, or is empty and stays so."""
        self.stocked = bool(self.shelf) or (not self.backlog and 0 < self.coming >= self.wanted)

        self.fill: Cohort | None = None
        self.spill: Cohort | None = None
        """Takes what is left of the inflow, once `fill` has kept the buyer's own room full."""
        self.passes = False
        """Whether smooth demand takes the inflow before it can join a cohort."""
        self.spoils = bool(self.source and self._is_expiring(self.source, self.feed.rate))  # pyright: ignore
        """Whether units expire just as they leave screening."""
        if self.stocked and self.coming:
            self._route_inflow()
        self.issue = self.shelf[0] if self.shelf else None
        self.cohorts = [*self.shelf, *(one for _, one in self.waiting)]

    @property
    def good(self) -> float:
        return self.feed.good if self.feed else 0.0

    @property
    def newest_first(self) -> bool:
        return bool(self.stock.ages and self.stock.ages.newest_first)

    def pace(self, spans: Any, on_hand: Any, done: Any) -> Any:
        """The rate of work of the feed, once it has `done` so many more units."""
        if not (feed := self.feed):
            return 0.0
        if self.source and self.source is self.topped:  # nothing waits, apart from what comes now
            return min(feed.rate, feed.arriving)
        if not feed.pace:
            return feed.rate
        # A line that learns may have a rate of 0 with nothing made, and would then never start.
        made = np.maximum(self._made + done, CLOCK * feed.made_at_end)
        return feed.pace.over(t=self._clock + spans, stock=on_hand, made=made)

    def is_expiring(self, cohort: Cohort) -> bool:
        """Whether its oldest units are expiring, because nothing takes them quickly enough."""
        if cohort is self.source:
            return self.spoils
        drawn = cohort is self.issue and not self.newest_first
        return self._is_expiring(cohort, self.wanted - self.passed * self.passes if drawn else 0.0)

    @property
    def passed(self) -> float:
        return min(self.coming, self.wanted)

    def _is_expiring(self, cohort: Cohort, taken: float) -> bool:
        stock, spread = self.stock, cohort.spread
        due = stock.life < inf and cohort.first <= stock.latest_expired + LEVEL * stock.life
        if not (due and cohort.is_band):
            return False
        whole = spread.between(cohort.first, cohort.last, stock.time)
        soon = min(self.soon, (cohort.last - cohort.first) / 2)
        return bool(
            cohort.units * spread.at(cohort.first + soon, stock.time + soon) > taken * whole
        )

    def _rounding(self, rate: float) -> float:
        """The units that so quick a flow takes in no time that the clock can tell."""
        return rate * (LEVEL * self.stock.interval + CLOCK * self.stock.time)

    def _shelf(self) -> list[Cohort]:
        stock, now = self.stock, self.stock.time
        cohorts = stock.ages.cohorts if stock.ages else [Cohort(stock.net, now, now, now)]
        least = max(self._rounding(self.wanted), LEVEL * stock.net, 0.0)
        if not stock.demand.is_smooth:
            least = self._rounding(stock.size / stock.interval)
        cohorts = [cohort for cohort in cohorts if cohort.units > least]
        return stock.ages.in_turn(cohorts) if stock.ages else cohorts

    def _topped(self) -> Cohort | None:
        feeds = self.stock.inflow.feeds
        if not (feeds and feeds[-1].arriving):
            return None
        self.waiting.append(
            (feeds[-1], cohort := self.stock.off_the_line(feeds[-1], self.stock.time))
        )
        return cohort

    @property
    def fills_a_band(self) -> bool:
        source = self.source
        if source is None or source is self.topped:
            return self.stock.has_bands
        return source.is_band

    def _route_inflow(self) -> None:
        newest = self.newest_first
        if self.spoils:
            self.passes = not (newest and self.shelf)
            return
        fill, shelf = self._with_cohort_for_inflow(overflows=False)
        is_first = fill is shelf[0] and not fill.units
        if is_first and self.coming < self.wanted:
            self.passes = True
            return
        self.passes = is_first and newest and self.fills_a_band
        self.fill, self.shelf = fill, shelf
        if self._overflows():
            self.spill, self.shelf = self._with_cohort_for_inflow(overflows=True)

    def _with_cohort_for_inflow(self, overflows: bool) -> tuple[Cohort, list[Cohort]]:
        """The cohort that the inflow joins in one room, and the shelf with it."""
        assert self.feed
        stock, source, shelf = self.stock, self.source, self.shelf
        new = source.like(0.0) if source else stock.off_the_line(self.feed, stock.time)
        new.last, new.overflows = new.first, overflows
        if not stock.ages:
            return (shelf[0], shelf) if shelf else (new, [new])
        if stock.ageing.has_rooms and not stock.has_bands:
            new.first = new.last = new.arrived = 0.0
        if len(shelf) == 1 and self._goes_on(shelf[0], new):
            return shelf[0], shelf
        for cohort in () if self.fills_a_band else shelf:
            if cohort.first == new.first and cohort.is_like(new):
                return cohort, shelf
        listed = [cohort for cohort in stock.ages.cohorts if cohort in shelf]
        listed += [cohort for cohort in shelf if cohort not in listed]
        return new, stock.ages.in_turn(sorted([*listed, new], key=lambda cohort: cohort.first))

    def _goes_on(self, band: Cohort, new: Cohort) -> bool:
        """Whether a steady line only lengthens the band that it has been making.

        Else a thin stock that is used as it is made would need a route for each time it turns over.
        """
        stock, spread = self.stock, new.spread
        is_plain = stock.life == inf and not (stock.ageing.has_rooms or self.newest_first)
        is_steady = self.feed and not (self.feed.pace or self.source) and stock.demand.is_smooth
        if not (is_plain and is_steady and (spread.survival or not stock.ageing.decays)):
            return False
        if not (band.is_band and band.is_like(new) and band.spread is spread):
            return False
        made = self.coming * spread.between(band.first, band.last, stock.time)
        return isclose(band.last, new.first, rel_tol=64 * INSTANT) and isclose(
            band.units, made, rel_tol=BATCH
        )

    def _overflows(self) -> bool:
        """Whether the buyer's own room is full, and more comes in than leaves it."""
        stock, own = self.stock, [cohort for cohort in self.shelf if not cohort.overflows]
        if not stock.ages or sum(one.units for one in own) < stock.ages.capacity * (1 - BATCH):
            return False
        time = stock.time - stock.cycle_start + self.soon
        decay = sum(c.units * stock.ageing.rates(c.age(stock.time) + self.soon, time) for c in own)
        return self.coming > decay + (0.0 if self.shelf[0].overflows else self.wanted)


def _waiting(feed: Feed, now: float) -> list[Cohort]:
    cohorts = [Cohort(feed.units, now, now, now)] if feed.cohorts is None else feed.cohorts
    return [cohort for cohort in cohorts if cohort.units > CLOCK * now * feed.rate]
