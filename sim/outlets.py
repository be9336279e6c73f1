"""Where the units of a line go: into its own party's stock, or straight to a buyer."""

from collections.abc import Callable
from dataclasses import dataclass

from simpy import Store

from .clock import WORKING, Alarm, Process
from .node import Node
from .quality import Part, Quality
from .rounding import LEVEL
from .screening import Screening
from .shipping import count_dispatch
from .stock.inflow import Feed
from .stock.stock import Stock


@dataclass(slots=True)
class Lot:
    """So many `units` have reached the line, to be made for the stock of `node`."""

    time: float
    units: float
    expected: float
    """What is to leave the line, after scrap."""
    node: Node
    begun: float = 0.0
    last: Part | None = None


class Outlet:
    """The stock of the line's own party. The line tells it of each change in what it makes."""

    def __init__(self, quality: Quality) -> None:
        self._quality, self.vendor, self._node = quality, quality.node, quality.node

    def expect(self, now: float, lot: Lot) -> None:
        self.vendor.on_order += lot.expected
        self.vendor.promised.append(now)

    def plan(self, now: float, lot: Lot, parts: list[Part]) -> None:
        """The run is about to start, and what it will yield is known from now on."""
        lot.last = parts[-1]
        more = sum(part.units * part.passed for part in parts) - lot.expected
        if abs(more) > LEVEL * lot.expected:
            lot.node.stock.advance(now)
            self._expect_more(now, lot, more)
            lot.node.moved(now)

    def begin(self, now: float, lot: Lot, part: Part) -> tuple[Stock, Feed]:
        """The feed that works through this part, and the stock that follows it."""
        vendor = self.vendor
        vendor.stock.advance(now)
        vendor.on_order -= part.units * part.passed
        if part is lot.last:
            vendor.promised.popleft()
        feed = Feed(part.units, 0.0, part.passed, part.passed, defects=part.defects)
        return self._start(vendor, feed, lot, part)

    def run_at(self, now: float, rate: float) -> None:
        node = self._node
        if rate != node.stock.inflow.feeds[0].rate:
            node.stock.advance(now)
            node.stock.inflow.feeds[0].rate = rate
            node.changed(now)

    def finish(self, now: float) -> None:
        self._node.stock.finish_feed()
        self._node.changed(now)

    def _expect_more(self, now: float, lot: Lot, units: float) -> None:
        self.vendor.on_order += units

    def _start(self, node: Node, feed: Feed, lot: Lot, part: Part) -> tuple[Stock, Feed]:
        design, self._node = self.vendor.design, node
        lot.begun += part.units
        feed.rate, feed.made_at_end = 0.0, lot.begun
        if not part.is_rework:
            feed.pace, feed.pace_kinks = design.pace, design.pace_kinks
        self._quality.count_in(feed, part)
        node.stock.queue(feed)
        return node.stock, feed


class ToBuyers(Outlet):
    """Each lot is one buyer's order, and is handed over as it is made.

    Where the units take time to get there, or must wait for screening, a `Conveyor` takes them.
    """

    def __init__(self, quality: Quality, screenings: dict[Node, Screening]) -> None:
        super().__init__(quality)
        self._screenings, self._errors = screenings, (0.0, 0.0)
        self._conveyors = {
            buyer: Conveyor(screening)
            for buyer, screening in screenings.items()
            if buyer.design.party.lead_time or buyer.design.screening_rate
        }
        self._conveyor: Conveyor | None = None

    def expect(self, now: float, lot: Lot) -> None:
        buyer = lot.node
        buyer.stock.advance(now)
        count_dispatch(self.vendor, now, lot.expected)
        buyer.count_purchase(now, lot.expected, True)
        buyer.unmade += lot.expected
        if buyer not in self._conveyors:
            _deliver(self._screenings[buyer], now, lot.expected)

    def begin(self, now: float, lot: Lot, part: Part) -> tuple[Stock, Feed]:
        buyer, screening = lot.node, self._screenings[lot.node]
        if not lot.begun:
            self._errors = screening.draw_errors()
        self._conveyor = conveyor = self._conveyors.get(buyer)
        if not conveyor:
            buyer.stock.advance(now)
            _no_longer_expect(buyer, lot, part)
            feed = screening.sort(now, part.units, part.defects or 0.0, self._errors, part.passed)
            feed.ends_shipment = part is lot.last
            return self._start(buyer, feed, lot, part)
        conveyor.begin(now, lot, part, self._errors)
        self.vendor.stock.advance(now)
        onto_it = Feed(part.units, 0.0, 0.0, 0.0, asides=((buyer.in_transit, part.passed),))
        return self._start(self.vendor, onto_it, lot, part)

    def run_at(self, now: float, rate: float) -> None:
        super().run_at(now, rate)
        if self._conveyor:
            self._conveyor.run_at(now, rate)

    def finish(self, now: float) -> None:
        if self._conveyor:
            super().finish(now)
            self._conveyor.finish(now)
        else:
            _finish(self._screenings[self._node], now)

    def _expect_more(self, now: float, lot: Lot, units: float) -> None:
        buyer = lot.node
        buyer.on_order += buyer.good_share * units
        buyer.unmade += units
        buyer.ledger.count("bought", now, units)
        self.vendor.ledger.shipped += units


class Conveyor:
    """Does at a buyer what the line did a lead time earlier. No lot overtakes another."""

    def __init__(self, screening: Screening) -> None:
        self._screening, self._buyer, env = screening, screening.node, screening.node.env
        self._coming, self._delay, self._last = Store(env), 0.0, 0.0
        self._feed, self._passed = Feed(0.0, 0.0), 1.0
        """The part that is arriving, and its share of what the line made."""
        env.process(self.run())

    def run(self) -> Process:
        alarm = Alarm(self._buyer.env, WORKING)
        while True:
            time, step = yield self._coming.get()
            now = yield alarm.at(time)
            self._buyer.stock.advance(now)
            step(now)
            self._buyer.changed(now)

    def begin(self, now: float, lot: Lot, part: Part, errors: tuple[float, float]) -> None:
        buyer, screening = self._buyer, self._screening
        if not lot.begun:
            self._delay = max(next(buyer.lead_times), self._last - now)
            self._later(now, lambda then: _deliver(screening, then, lot.expected))

        def arrive(then: float) -> None:
            _no_longer_expect(buyer, lot, part)
            feed = screening.sort(then, part.units * part.passed, part.defects or 0.0, errors)
            feed.ends_shipment = part is lot.last
            if screening.rate:
                feed.waits, feed.cohorts, feed.absent = True, [], feed.units
            self._feed, self._passed = feed, part.passed
            buyer.stock.queue(feed)

        self._later(now, arrive)

    def run_at(self, now: float, rate: float) -> None:
        self._later(now, lambda then: self._arrive_at(then, rate * self._passed))

    def finish(self, now: float) -> None:
        def end(then: float) -> None:
            self._arrive_at(then, 0.0)
            feed = self._feed
            feed.units, feed.absent = feed.units - feed.absent, 0.0
            if not feed.waits:
                _finish(self._screening, then)

        self._later(now, end)

    def _arrive_at(self, now: float, rate: float) -> None:
        self._buyer.in_transit.drain(now, rate)
        if self._feed.waits:
            self._feed.arriving = rate
        else:
            self._feed.rate = rate

    def _later(self, now: float, step: Callable[[float], None]) -> None:
        self._last = now + self._delay
        self._coming.put((self._last, step))


def _deliver(screening: Screening, now: float, units: float) -> None:
    screening.node.count_delivery(now, units)
    screening.send_off(now, "next-delivery")
    screening.node.changed(now)


def _finish(screening: Screening, now: float) -> None:
    if screening.node.stock.finish_feed().ends_shipment:
        screening.send_off(now, "screening-end")
    screening.node.changed(now)


def _no_longer_expect(buyer: Node, lot: Lot, part: Part) -> None:
    """The part becomes a feed, which the position counts from now on."""
    buyer.on_order -= buyer.good_share * part.units * part.passed
    buyer.unmade -= part.units * part.passed
    if part is lot.last:
        buyer.promised.popleft()
