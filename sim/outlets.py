"""Where the units of a line go: into the vendor's stock, or straight to a buyer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simpy import Store

from .clock import WORKING, Alarm, Process
from .node import Node
from .screening import Screening
from .shipping import count_dispatch
from .stock.inflow import Feed
from .stock.stock import Stock


@dataclass(slots=True)
class Lot:
    """Units that have reached the line, to be made for the stock of `node`."""

    time: float
    units: float
    node: Node
    begun: float = 0.0


class Part(NamedTuple):
    """Units of a lot that are alike."""

    units: float
    shifted: bool
    defective: float
    """The share that reaches a buyer defective."""
    reworked: float


class Outlet:
    """The vendor's own stock. The line tells it of each change in what it makes."""

    def __init__(self, vendor: Node) -> None:
        self.vendor = self._node = vendor

    def expect(self, now: float, lot: Lot) -> None:
        self.vendor.on_order += lot.units
        self.vendor.unmade += lot.units
        self.vendor.promised.append(now)

    def begin(self, now: float, lot: Lot, part: Part, is_last: bool) -> tuple[Stock, Feed]:
        """The feed that makes this part, and the stock that follows it."""
        self.vendor.stock.advance(now)
        _no_longer_expect(self.vendor, part, is_last)
        return self._start(now, self.vendor, Feed(part.units, 0.0), lot, part)

    def pause(self, now: float, paused: bool) -> None:
        self._node.stock.advance(now)
        self._node.stock.inflow.feeds[0].paused = paused
        self._node.changed(now)

    def finish(self, now: float) -> None:
        self._node.stock.finish_feed()
        self._node.changed(now)

    def _start(
        self, now: float, node: Node, feed: Feed, lot: Lot, part: Part
    ) -> tuple[Stock, Feed]:
        design, ledger = self.vendor.design, self.vendor.ledger
        lot.begun += part.units
        feed.rate, feed.shifted, feed.made_at_end = design.production_rate, part.shifted, lot.begun
        feed.pace, feed.pace_kinks = design.pace, design.pace_kinks
        feed.counts += ((ledger, "made", 1.0),)
        if part.reworked:
            feed.counts += ((ledger, "reworked", part.reworked),)
        self._node = node
        node.stock.queue(feed)
        node.changed(now)
        return node.stock, feed


class ToBuyers(Outlet):
    """Each lot is one buyer's order, and is handed over as it is made.

    Where the units take time to get there, or must wait for screening, a `Conveyor` takes them.
    """

    def __init__(self, vendor: Node, screenings: dict[Node, Screening]) -> None:
        super().__init__(vendor)
        self._screenings, self._errors = screenings, (0.0, 0.0)
        self._conveyors = {
            buyer: Conveyor(screenings[buyer])
            for buyer in vendor.buyers
            if buyer.design.party.lead_time or buyer.design.screening_rate
        }
        self._conveyor: Conveyor | None = None

    def expect(self, now: float, lot: Lot) -> None:
        buyer = lot.node
        buyer.stock.advance(now)
        count_dispatch(self.vendor, now, lot.units)
        buyer.count_purchase(now, lot.units, True)
        buyer.unmade += lot.units
        if buyer not in self._conveyors:
            _deliver(self._screenings[buyer], now, lot.units)

    def begin(self, now: float, lot: Lot, part: Part, is_last: bool) -> tuple[Stock, Feed]:
        buyer, screening = lot.node, self._screenings[lot.node]
        if not lot.begun:
            self._errors = screening.draw_errors()
        self._conveyor = conveyor = self._conveyors.get(buyer)
        if conveyor:
            conveyor.begin(now, lot, part, is_last, self._errors)
            self.vendor.stock.advance(now)
            onto_it = Feed(part.units, 0.0, 0.0, 0.0, asides=((buyer.in_transit, 1.0),))
            return self._start(now, self.vendor, onto_it, lot, part)
        return self._start(
            now, buyer, _sorted(screening, now, part, is_last, self._errors), lot, part
        )

    def pause(self, now: float, paused: bool) -> None:
        super().pause(now, paused)
        if self._conveyor:
            self._conveyor.pause(now, paused)

    def finish(self, now: float) -> None:
        if self._conveyor:
            super().finish(now)
            self._conveyor.finish(now)
        else:
            _finish(self._screenings[self._node], now)


class Conveyor:
    """Does at a buyer what the line did a lead time earlier. No lot overtakes another."""

    def __init__(self, screening: Screening) -> None:
        self._screening, self._buyer, env = screening, screening.node, screening.node.env
        self._coming, self._delay, self._last = Store(env), 0.0, 0.0
        env.process(self.run())

    def run(self) -> Process:
        alarm = Alarm(self._buyer.env, WORKING)
        while True:
            time, step = yield self._coming.get()
            now = yield alarm.at(time)
            self._buyer.stock.advance(now)
            step(now)
            self._buyer.changed(now)

    def begin(
        self, now: float, lot: Lot, part: Part, is_last: bool, errors: tuple[float, float]
    ) -> None:
        buyer, screening, rate = self._buyer, self._screening, self._buyer.design.fed_at
        if not lot.begun:
            self._delay = max(next(buyer.lead_times), self._last - now)
            self._later(now, lambda then: _deliver(screening, then, lot.units))

        def arrive(then: float) -> None:
            feed = _sorted(screening, then, part, is_last, errors)
            if screening.rate:
                feed.waits, feed.cohorts, feed.absent = True, [], part.units
            else:
                feed.rate, feed.asides = rate, (*feed.asides, (buyer.in_transit, -1.0))
            buyer.stock.queue(feed)
            self._flow(then, rate)

        self._later(now, arrive)

    def pause(self, now: float, paused: bool) -> None:
        self._later(
            now, lambda then: self._flow(then, 0.0 if paused else self._buyer.design.fed_at)
        )

    def finish(self, now: float) -> None:
        def end(then: float) -> None:
            if not self._screening.rate:
                return _finish(self._screening, then)
            self._flow(then, 0.0)
            feed = self._buyer.stock.inflow.feeds[-1]
            feed.units, feed.absent = feed.units - feed.absent, 0.0

        self._later(now, end)

    def _flow(self, now: float, rate: float) -> None:
        feed = self._buyer.stock.inflow.feeds[-1]
        if feed.waits:
            self._buyer.in_transit.drain(now, rate)
            feed.arriving = rate
        else:
            feed.paused = not rate

    def _later(self, now: float, step: Callable[[float], None]) -> None:
        self._last = now + self._delay
        self._coming.put((self._last, step))


def _deliver(screening: Screening, now: float, units: float) -> None:
    screening.node.count_delivery(now, units)
    screening.send_off(now, "next-delivery")
    screening.node.changed(now)


def _sorted(
    screening: Screening, now: float, part: Part, is_last: bool, errors: tuple[float, float]
) -> Feed:
    screening.node.stock.advance(now)
    _no_longer_expect(screening.node, part, is_last)
    feed = screening.sort(now, part.units, part.defective, errors)
    feed.ends_shipment = is_last
    return feed


def _finish(screening: Screening, now: float) -> None:
    if screening.node.stock.finish_feed().ends_shipment:
        screening.send_off(now, "screening-end")
    screening.node.changed(now)


def _no_longer_expect(node: Node, part: Part, is_last: bool) -> None:
    """The part becomes a feed, which the position counts from now on."""
    node.on_order -= node.good_share * part.units
    node.unmade -= part.units
    if is_last:
        node.promised.popleft()
