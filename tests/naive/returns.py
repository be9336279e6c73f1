"""What customers bring back, and its recovery."""

import math
from bisect import bisect_right
from functools import partial
from typing import NamedTuple

from . import keys as meaning
from .stock import EPS, GAUSS


class Stream(NamedTuple):
    """Smooth returns over one step: how many had come before, and the rate at three times."""

    start: float
    span: float
    before: float
    rates: tuple

    def by(self, time):
        """The rate is taken as the parabola through those three."""
        x, (a, b, c) = min((time - self.start) / self.span, 1), self.rates
        terms = a, (4 * b - 3 * a - c) / 2, (2 * a + 2 * c - 4 * b) / 3
        return self.before + self.span * x * (terms[0] + x * (terms[1] + x * terms[2]))


class Returns:
    def __init__(self, world, keys, rule, into):
        self.world, self.rule, self.into = world, rule, into
        self.count = partial(world.count, "returns")
        self.share, self.delay = keys["fraction"], keys.get("delay", 0)
        self.rate, self.units = keys.get("recovery_rate"), keys.get("initial_stock", 0)
        """`units` are those that wait, apart from all that the `streams` have brought."""
        self.coming, self.streams, self.lots, self.left = [], [], [], 0.0
        """`left` is the rest of the lot that is being recovered, and `lots` come after it."""
        self.is_running = False
        self.reviews = meaning.reviews(rule)
        self.review = next(self.reviews)
        sellers = [party for party in world.top_down if "demand" in party.keys]
        steady = all(s.flow and not (s.bends or s.keys.get("lost_fraction")) for s in sellers)
        self.steady_rate = self.share * sum(s.flow(0, 0) for s in sellers) if steady else 0.0

    def note_sale(self, units):
        self.coming.append((self.world.now + self.delay, self.share * units))

    def note_step(self, start, end, rates):
        """Record a step's smooth sales, and hold what earlier ones have brought back."""
        if not self.delay or end <= start:
            return
        first = max(bisect_right(self.streams, start, key=lambda stream: stream.start) - 1, 0)
        for stream in self.streams[first:]:
            low, high = max(stream.start, start), min(stream.start + stream.span, end)
            if low >= end:
                break
            for time in (low + (high - low) * x for x in GAUSS):
                self.count("held", stream.by(time) * (high - low) / 2, time - start)
        rates = tuple(self.share * rate for rate in rates)
        before = self.streams[-1].by(math.inf) if self.streams else 0.0
        self.streams.append(Stream(start + self.delay, end - start, before, rates))

    def on_order(self):
        return self.left + sum(self.lots)

    def unclaimed(self, time):
        place = bisect_right(self.streams, time, key=lambda stream: stream.start)
        return self.units + (self.streams[place - 1].by(time) if place else 0.0) - self.on_order()

    def there(self, time):
        """The largest lot that can be started."""
        units = self.unclaimed(time)
        if self.rate and self.rate > self.steady_rate and self.world.now >= self.delay:
            return units * self.rate / (self.rate - self.steady_rate)
        return units

    def usual(self):
        return self.rule.get("quantity") or self.rule["level"] - self.rule["reorder_point"]

    def times(self, now):
        times = [self.review[0], now + self.delay, self.delay, *(t for t, _ in self.coming[:1])]
        return times + ([now + self.left / self.rate] if self.left else [])

    def distances(self, time):
        if self.review[0] < math.inf:
            return []
        above = self.into.installation_position() - self.rule.get("reorder_point", math.inf)
        return [self.usual() - self.there(time), above]

    def look(self):
        """Start the lot that the rule calls for. True if there was one."""
        now, rule = self.world.now, self.rule
        while self.coming and self.coming[0][0] <= now:
            self.units += self.coming.pop(0)[1]
        there, position, (time, level, _) = (
            self.there(now),
            self.into.installation_position(),
            self.review,
        )
        if time <= now:
            self.review = next(self.reviews)
        elif time < math.inf or there < self.usual() - EPS:
            return False
        elif "quantity" in rule:
            there = rule["quantity"] * math.floor(there / rule["quantity"] + EPS)
        if rule["kind"] == "lot":
            wanted = rule["quantity"]
        else:
            wanted = meaning.wanted(rule, position, 1) if level is None else level - position
        if (units := min(wanted, there)) < EPS:
            return False
        self.count("lots", 1)
        self.lots.append(units)
        self.update()
        return True

    def update(self):
        """End a lot, and begin the next one when the line is free."""
        into = self.into
        if self.is_running and self.left < EPS:
            into.dock.remove(self)
            self.left, self.is_running = 0.0, False
            into.offers |= not (into.line.lots or into.promised)
        if self.lots and self.rate and self not in into.dock:
            into.dock.append(self)
        if self.is_running or not self.lots or (self.rate and into.dock[0] is not self):
            return
        units = self.lots.pop(0)
        into.note_delivery(is_recovered=True)
        into.mix(units, 1.0, 0.0)
        if self.rate:
            self.left, self.is_running = units, True
        else:
            self.units -= units
            self.count("made", units)
            into.store(into.unpacked(None, units))
