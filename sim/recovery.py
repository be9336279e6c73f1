"""Recovery: wait until the rule calls for a lot, and enough returns are there; recover it."""

from bisect import bisect_left
from functools import partial
from math import floor, fsum, inf, nextafter

from simpy import Store

from ..policies.base import AnyRule
from ..scenarios.returns import Returns
from ..values.roots import crossing
from .clock import ORDERING, WORKING, Alarm, Process
from .ledger import Ledger, Pile
from .node import Node
from .rounding import CLOCK, LEVEL
from .screening import Screening
from .stock.inflow import Feed


class ReturnedUnits:
    """The returns that wait to be recovered. A share of each sale joins them after a delay."""

    def __init__(
        self, returns: Returns, opening: float, sellers: list[Node], ledger: Ledger
    ) -> None:
        self.share, self.delay, self.opening = float(returns.fraction), returns.delay, opening
        self.sellers, self.ledger, self.pile = sellers, ledger, Pile(ledger, "held")
        self._records = [node.stock.sales for node in sellers if node.stock.sales]
        self._counted = -self.delay - LEVEL
        """The sales up to this time have come back."""
        self.pile.add(0.0, opening)

    def advance(self, now: float) -> None:
        for node in self.sellers:
            node.stock.advance(now)
        low, high = self._counted, now - self.delay
        if high <= low:
            return
        units = self.share * self._sold(low, high)
        self.pile.add(now, units)
        self.ledger.bought += units
        for totals, weight, rate in self.ledger.books(low + self.delay):
            years = fsum(record.years_between(low, high, rate) for record in self._records)
            totals.held += weight * self.share * years
        self._counted = high
        for record in self._records:
            record.forget(high)

    def on_the_way(self) -> float:
        return self.share * self._sold(self._counted, inf)

    def time_to_gain(self, units: float) -> float:
        """When so many more will have come back; or earlier."""
        low, sales = self._counted, units / self.share
        if (missing := sales - self._sold(low, inf)) <= 0:
            return self._time_of_sales(sales) + self.delay
        # The sum cannot grow by so much before some seller has sold its share of that.
        rates = [node.design.own_rate for node in self.sellers]
        parts = (missing * rate / fsum(rates) for rate in rates)
        times = (node.stock.time_to_sell(x) for node, x in zip(self.sellers, parts, strict=True))
        return min(times) + self.delay

    def _time_of_sales(self, units: float) -> float:
        """When the sales that have yet to come back reached so many units, as they have by now."""
        low = self._counted
        edges = sorted(
            {low, *(time for one in self._records for time in one.edges() if time > low)}
        )
        index = bisect_left(edges, units, 1, len(edges) - 1, key=partial(self._sold, low))
        just_before = nextafter(edges[index], -inf)
        if self._sold(low, just_before) < units:  # a customer made up the rest
            return edges[index]
        return crossing(lambda time: self._sold(low, time) - units, edges[index - 1], just_before)

    def _sold(self, low: float, high: float) -> float:
        return fsum(record.between(low, high) for record in self._records)


class Recovery:
    """Follows `[policy.returns]`, whose rule looks at the position of the node that it supplies.

    A `lot` rule recovers its quantity as soon as that is there. A rule with a calendar recovers
    what it asks for, or else all that there is. Any other waits until its usual order is there.
    """

    def __init__(
        self, returns: Returns, rule: AnyRule, into: Screening, returned: ReturnedUnits
    ) -> None:
        ledger, sellers = returned.ledger, returned.sellers
        self.name, self.ledger, self.node, self._into = ledger.party, ledger, into.node, into
        self.returned, self._rate = returned, float(returns.recovery_rate or 0)
        self._rule, self._traits = rule, rule.traits
        self._lots, self._committed, self._next_review = Store(self.node.env), 0.0, inf
        self._alarm, self.node.waiting_returns = self.node.recovering, self._unclaimed
        # Steady returns go on coming while a lot is recovered, so not all of it must be there.
        steady = all(node.design.sells_steadily for node in sellers)
        coming = self.returned.share * fsum(node.design.own_rate for node in sellers)
        self._usually_needed = 1 - coming / self._rate if steady and self._rate > coming else 1.0

        env, traits = self.node.env, self._traits
        env.process(
            self.on_calendar() if traits.cycle or traits.review_period else self.when_needed()
        )
        if self._rate:
            self.node.dock = Store(env)
            self.node.dock.put(0.0)
            env.process(self.recovering())

    def on_calendar(self) -> Process:
        alarm = Alarm(self.node.env, ORDERING + self.node.design.ordering_turn - 1)
        for review in self._rule.schedule(0.0) or ():
            self._next_review = review.time
            now = yield alarm.at(review.time)
            position, there = self._look(now)
            if position < review.rule.threshold + self._slack(now):
                self._start(now, min(review.rule.order(position, 1.0, now), there))

    def when_needed(self) -> Process:
        rule, stock = self._rule, self.node.stock
        for node in dict.fromkeys((self.node, *self.returned.sellers)):
            node.on_change.append(self._alarm.wake_by)
        now = yield self._alarm.at(0.0)
        while True:
            (position, there), slack = self._look(now), self._slack(now)
            gap = 0.0 if self._traits.starts_lots else position - rule.threshold
            usual = rule.order(rule.threshold, 1.0, now)
            if gap > slack:
                now = yield self._alarm.after(now, stock.time_of_fall(gap, slack))
            elif there < usual - 2 * (rounding := LEVEL * usual + CLOCK * self.ledger.bought):
                missing = (usual - there - rounding) * self._needed(now)
                time, delay = self.returned.time_to_gain(missing), self.returned.delay
                now = yield self._alarm.after(now, min(time, delay) if now < delay else time)
            else:
                if self._traits.quantity:
                    there = usual * floor((there + 3 * rounding) / usual)
                self._start(now, min(rule.order(min(position, rule.threshold), 1.0, now), there))

    def recovering(self) -> Process:
        """Works through the lots at the recovery rate. A line that feeds the same stock waits."""
        node, alarm = self.node, Alarm(self.node.env, WORKING)
        assert node.dock
        while True:
            now, units = yield self._lots.get()
            now = max(now, (yield node.dock.get()))
            node.stock.advance(now)
            node.stock.queue(self._feed(now, units))
            node.changed(now)
            now = yield alarm.at(now + units / self._rate)
            node.stock.advance(now)
            node.stock.finish_feed()
            self._committed -= units
            node.dock.put(now)
            node.changed(now)

    def _look(self, now: float) -> tuple[float, float]:
        """The position, and the largest lot that can be started."""
        self.node.reviews += 1
        there = self._unclaimed(now)
        # Like any timetable, it tops up before the orders of the same instant.
        ordered = self.node.just_ordered(now) if self._traits.cycle else 0.0
        return self.node.position() + ordered, there / self._needed(now)

    def _unclaimed(self, now: float) -> float:
        self.node.stock.advance(now)
        self.returned.advance(now)
        feeds = (feed for feed in self.node.stock.inflow.feeds if feed.asides == self._asides)
        begun = fsum(feed.made_at_end - feed.units for feed in feeds)
        return self.returned.pile.units - (self._committed - begun)

    def _needed(self, now: float) -> float:
        """The share of a lot that must be there. None come during a run before the first do."""
        return self._usually_needed if now >= self.returned.delay else 1.0

    def _slack(self, now: float) -> float:
        return LEVEL * self.node.design.size + CLOCK * self.node.design.speed * now

    @property
    def _asides(self) -> tuple[tuple[Pile, float], ...]:
        return ((self.returned.pile, -1.0),)

    def _start(self, now: float, units: float) -> None:
        node = self.node
        if units <= self._slack(now):
            return
        self.ledger.count("lots", now, 1)
        self.ledger.note(now, "recovery", units)
        node.on_order += units
        if self._rate:
            self._committed += units
            self._lots.put((now, units))
        else:
            feed = self._feed(now, units)
            _, feed.cohorts = node.stock.unpack(units, None)
            node.stock.release(feed, units)
        node.moved(now)

    def _feed(self, now: float, units: float) -> Feed:
        node = self.node
        node.on_order -= units
        node.count_delivery(now, units)
        feed = Feed(units, self._rate, asides=self._asides, made_at_end=units)
        feed.counts = (self.ledger, "made", 1.0), (node.ledger, "recovered", 1.0)
        if self._into.accepted:
            self._into.accepted.mix(now, feed)
        return feed

    def settle(self, now: float) -> None:
        self.returned.advance(now)
        self.returned.pile.settle(now)

    def balance(self) -> tuple[list[float], list[float]]:
        """What has entered, and where it is."""
        sold = (node.ledger.demanded - node.ledger.lost for node in self.returned.sellers)
        entered = [self.returned.opening, self.returned.share * fsum(sold)]
        return entered, [self.returned.on_the_way(), self.returned.pile.units, self.ledger.made]

    def state(self, now: float) -> tuple[list[float], list[float]]:
        quantities = [self.returned.pile.units, self.returned.on_the_way(), self._committed]
        cycle = self._traits.cycle
        spans = [self._next_review - now] if self._next_review < inf else []
        return quantities, spans + ([now % cycle] if cycle else [])

    def levels(self, now: float) -> dict[str, float]:
        self.node.stock.advance(now)
        self.returned.advance(now)
        return {"stock": max(self.returned.pile.units, 0.0)}
