"""A node's stock. It moves only when it is advanced, and then exactly, however far.

It obeys one equation: what flows in, minus demand, minus decay. Where its parts have a closed form,
that is the quick way to solve it. A `Stretch` is the general way, which takes any parts.
"""

from collections.abc import Callable
from math import exp, inf

from ...scenarios.distributions import Floats
from ..calculus import level_after, time_to_reach
from ..rounding import BATCH, INSTANT, LEVEL
from .cohorts import Cohort
from .contents import Contents
from .inflow import Feed
from .meters import count_meters
from .stretch import Stretch

_NEAR_EXPIRY = 0.05  # the share of its life at which a band needs watching


class Stock(Contents):
    """Whoever changes it, or asks what it will do, has first advanced it to the present."""

    _stretch: Stretch | None = None

    def open(self, units: float) -> None:
        """Put in the opening stock."""
        demand, ageing = self.demand, self.ageing
        self._falls_steadily = demand.has_closed_form and ageing.is_steady
        only_meters = not (demand.is_smooth or ageing.by_time or self.ledger.discounted)
        self._is_steady = self._falls_steadily and (only_meters or not ageing.varies)
        if self.sales and demand.is_smooth and not demand.least_rate:
            self._is_steady = False  # only a stretch can tell later what it sold when
        self._is_plain = self._is_steady and not (self.ages or self.shortage.by_wait or self.sales)
        self.add(units)

    def advance(self, until: float) -> None:
        """Bring stock and accounts up to `until`, a customer at that very time included."""
        demand = self.demand
        while self.time < until or demand.due <= until:
            if self._is_plain and not self.inflow.feeds:
                demand.meet(self, until, 0.0)
                continue
            if self.sales:
                self.sales.before(self.time, self.net, demand.customers_until(until))
            stretch = None
            if demand.due <= self.time:
                self._serve_those_due()
            elif self._has_closed_form():
                self._follow_closed_form(until)
            elif not (stretch := self._current()).move(until):
                self._stretch = None
            if self.sales:
                self.sales.after(self.time, stretch and stretch.sold_by)
            if self.life < inf and self.expire():
                self._stretch = None

    # What the processes do to it.

    def replan(self) -> None:
        """Take note that something which its equation depends on has changed."""
        self._stretch = None

    def add(self, units: float, cohorts: list[Cohort] | None = None) -> None:
        self.put(units, cohorts)
        self._stretch = None

    def has(self, units: float, slack: float) -> bool:
        """Whether so much is in stock, give or take `slack` and an instant of the inflow."""
        missing = units / self.bulk - self.net
        if missing <= 0:
            return True
        if missing > slack + self.inflow.good_rate * self.time * INSTANT:
            return False
        if self.inflow.good_rate:  # let in what rounding has held back
            head = self.inflow.feeds[0]
            self.release(head, min(missing / head.good, head.units - head.absent))
            self.inflow.recount()
        return True

    def take(self, units: float) -> list[Cohort]:
        """Remove good units that it has, to be sent on."""
        self.net, self._stretch = self.net - units if self.net > units else min(self.net, 0.0), None
        cohorts = self.trim()
        for cohort in cohorts:
            cohort.leave(self.time)
        return cohorts

    def queue(self, feed: Feed) -> None:
        feed.began, self._stretch = self.time, None
        self.inflow.feeds.append(feed)
        self.inflow.recount()

    def finish_feed(self) -> Feed:
        """End the first feed. The clock rounds its end, so a crumb of either sign is settled."""
        feed, self._stretch = self.inflow.feeds.popleft(), None
        feed.cohorts = None
        if feed.units:
            self.release(feed, feed.units)
        if self.inflow.feeds:
            self.inflow.feeds[0].began = self.time
        self.inflow.recount()
        return feed

    # When the processes need to look again. No answer is late, if nobody changes the stock first.

    def time_of_fall(self, gap: float, slack: float) -> float:
        """When the position will have fallen by `gap`.

        It is early when decay, lost sales or an unexpected share of defectives bend the path: it
        then uses their fastest pace, and asking again closes in like Newton's method.
        """
        demand, now, expiry, waste = self.demand, self.time, inf, 0.0
        if not (self._is_plain and not self.inflow.feeds):
            if not (self._has_closed_form() or self._only_meters_vary()):
                return self._current().time_of_fall(gap, slack)
            expiry, waste = self._next_expiry()
        if self.inflow.feeds:
            drift, growth = self.inflow.drift(self.decay)
            drift = max(drift + waste + self.decay * max(self.net, 0.0), 0.0)
            time = demand.time_to_take(now, gap, slack, 1.0, drift, growth)
        elif self.net <= 0:
            time = demand.time_to_take(now, gap, slack, 1 - self.shortage.lost, 0.0)
        elif self.decay:
            time = demand.time_to_decay(self, gap, slack)
        else:
            time = demand.time_to_take(now, gap, slack, 1.0, waste)
        return time if time < expiry else expiry

    def time_to_hold(self, units: float) -> float:
        """When the stock will have so many units; infinite if nothing is coming in."""
        rate, units = self.inflow.good_rate, units / self.bulk
        if not rate:
            return inf
        if not self._has_closed_form():
            return self._current().time_to_hold(units - self.net)
        rate -= self.demand.least_rate * (1 if self.net >= 0 else 1 - self.shortage.lost)
        # A backlog does not decay, so an empty stock is the first thing to reach.
        return self.time + time_to_reach(units, self.net, rate, self.decay if self.net >= 0 else 0)

    def end_of_feed(self) -> float:
        """When the first feed will be done."""
        if not self.inflow.feeds or not self.inflow.feeds[0].rate:
            return inf
        if self._feeds_are_steady() or self.inflow.is_done(self.time):
            return self.time + self.inflow.years_left(self.decay)
        return self._current().end()

    def time_to_run_out(self) -> float:
        """When a steady flow will have taken the last unit; or earlier."""
        if not self._has_closed_form():
            return self._current().end()
        net_rate = self.inflow.good_rate - self.demand.rate(self.time)
        return self.time + time_to_reach(0.0, self.net, net_rate, self.decay)

    def time_to_sell(self, units: float) -> float:
        """When its customers will have bought so many more units; or earlier."""
        if not self.demand.has_closed_form:
            return self._current().time_to_sell(units)
        share = 1.0 if self.net > 0 or self.inflow.feeds else 1 - self.shortage.lost
        return self.demand.time_to_take(self.time, units, LEVEL * self.size, share, 0.0)

    def coming_pace(self) -> tuple[Callable[[Floats], Floats], float]:
        """The rate at each time of a line whose pace varies, and the time up to which it holds."""
        return self._current().pace_at, self._current().end()

    def fall_rate(self) -> float:
        """The units a year by which the position is falling smoothly now."""
        if not self._has_closed_form():
            return self._current().fall_rate()
        rate, inflow = self.demand.rate(self.time), self.inflow
        if self.net <= 0:
            served = min(rate, inflow.good_rate) if not self.net else 0.0
            rate = max(rate * (1 - self.shortage.lost), served)
        if inflow.feeds:
            rate += max(inflow.drift(self.decay)[0], 0.0)
        return rate + self.decay * max(self.net, 0.0) + self._next_expiry()[1]

    def lingers(self, units: float) -> bool:
        """Whether so few units, which rounding might explain, would still take time to go."""
        if self._falls_steadily or not self.demand.is_smooth or not 0 < self.net <= 2 * units:
            return False
        return self.fall_rate() * BATCH * self.interval < units

    def state(self, now: float) -> tuple[list[float], list[float]]:
        """The quantities, and the spans of time, that decide what follows if nothing is random."""
        feeds = self.inflow.feeds
        quantities = [self.net, self.net * self.bulk, *(feed.units * feed.good for feed in feeds)]
        spans = self.demand.spans(now) + [now - self.cycle_start] * self.ageing.by_time
        waiting = [cohort for feed in feeds for cohort in feed.cohorts or ()]
        for cohorts in (self.ages.cohorts, waiting) if self.ages else ():
            quantities.append(sum(cohort.units * (cohort.defects or 0.0) for cohort in cohorts))
            quantities.append(sum(cohort.units for cohort in cohorts if cohort.overflows))
            if self.has_bands and (units := sum(cohort.units for cohort in cohorts)):
                spans.append(now - sum(cohort.total_birth(now) for cohort in cohorts) / units)
                spans.append(
                    sum(
                        cohort.units * cohort.age(now)
                        for cohort in cohorts
                        if cohort.arrived is not None
                    )
                    / units
                )
        return quantities, spans

    # The choice between the two ways, and the quick one.

    def _current(self) -> Stretch:
        self._stretch = self._stretch or Stretch(self)
        return self._stretch

    def _feeds_are_steady(self) -> bool:
        head = self.inflow.feeds[0]
        return not (head.pace or head.cohorts is not None or (head.waits and self.ageing.hazard))

    def _only_meters_vary(self) -> bool:
        """If so, the level has a closed form, though its costs have none."""
        others = self.inflow.feeds or self.life < inf or self.shortage.by_wait
        return self._falls_steadily and not others

    def _has_closed_form(self) -> bool:
        if not self._is_steady or self._stretch or (self.shortage.by_wait and self.net <= 0):
            return False
        if self.inflow.feeds and not self._feeds_are_steady():
            return False
        if not (ages := self.ages):
            return True
        if self.ageing.varies and (self.inflow.feeds or any(one.is_band for one in ages.cohorts)):
            return False
        # The cohorts are trimmed to the total afterwards. That needs new units to lie evenly, and
        # to queue behind all the others.
        sells, rate = self.demand.piece_end < inf or self.demand.is_smooth, self.inflow.good_rate
        if rate and ((ages.newest_first and sells) or (self.life < inf and self.decay)):
            return False
        if not (ages.cohorts and (oldest := ages.cohorts[0]).is_band):
            return True
        life_left = oldest.first - self.latest_expired
        if self.demand.is_smooth:
            return life_left > _NEAR_EXPIRY * self.life
        alone = len(ages.cohorts) == 1 or ages.cohorts[1].first >= oldest.last * (1 - INSTANT)
        return life_left > 0 or (oldest.spread.is_even and alone and not self.decay)

    def _next_expiry(self) -> tuple[float, float]:
        """When expiry next starts or changes, and the units a year that expire until then."""
        if not (self.ages and self.ages.cohorts):
            return self.time + self.life if self.inflow.feeds else inf, 0.0
        oldest = self.ages.cohorts[0]
        if oldest.is_band and oldest.first <= self.latest_expired:
            return min(oldest.last + self.life, self.demand.due), oldest.units / (
                oldest.last - oldest.first
            )
        return oldest.first + self.life, 0.0

    def _follow_closed_form(self, until: float) -> None:
        start, rate, ages = self.time, self.inflow.good_rate, self.ages
        expiry, waste = self._next_expiry()
        if waste:
            self.hold(min(until, expiry), rate - waste)
        elif self.ageing.varies:
            times, sizes = self.demand.customers_until(until := max(min(until, expiry), start))
            self.demand.meet(self, until, rate)
            count_meters(self, start, times[times <= self.time], sizes[times <= self.time])
        else:
            self.demand.meet(self, max(min(until, expiry), start), rate)
        now = self.time
        if ages:
            if self.decay:
                ages.decay(exp(-self.decay * (now - start)))
            if waste:
                ages.units -= ages.cohorts[0].cut(waste * (now - start), False, now).units
                self.ledger.flow("expired", start, now - start, waste * self.bulk)
            if rate:
                feed, units = self.inflow.feeds[0], level_after(0.0, rate, self.decay, now - start)
                new = self.off_the_line(feed, start)
                new.units, new.last = units, now if self.has_bands else new.last
                ages.put(new, now)
            self.trim()
        if self.inflow.feeds:
            self.inflow.work(start, now, self.decay)

    def _serve_those_due(self) -> None:
        _, sizes = self.demand.customers_until(self.time)
        self._stretch = None
        if len(sizes):
            self.serve(float(sizes.sum()))
        self.demand.move_on(self.time, len(sizes))
