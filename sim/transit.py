"""Transit: wait out each shipment's lead time; deliver. And the outside supplier's outages."""

from collections.abc import Callable, Iterator
from heapq import heappop
from math import inf

from ..scenarios.stoppages import Outages
from .clock import ARRIVING, Alarm, Process
from .node import Node, Shipment
from .rounding import INSTANT
from .streams import Streams


def transit(node: Node, take_in: Callable[[float, Shipment], None]) -> Process:
    """One process serves all the shipments to a node, however many are under way."""
    moving, stock = node.moving, node.stock
    while True:
        now = yield node.arriving.at(moving[0].arrival if moving else inf)
        stock.advance(now)
        while moving and moving[0].arrival <= now:
            shipment = heappop(moving)
            node.in_transit.add(now, -shipment.units)
            node.on_order -= node.good_share * shipment.units
            node.count_delivery(now, shipment.units)
            take_in(stock.time, shipment)
        node.changed(now)


class OutsideSupplier:
    """It keeps the orders that it gets during an outage until that ends."""

    def __init__(self, node: Node, outages: Outages, streams: Streams, since: float) -> None:
        self.node, self._alarm = node, Alarm(node.env, ARRIVING)
        if isinstance(outages, tuple):
            self._outages = iter([(outage.start, outage.end) for outage in outages])
        else:
            ups = streams.draws(node.name, "time to outage", outages.time_to_failure, None)
            downs = streams.draws(node.name, "outage length", outages.time_to_repair)
            self._outages = (
                _alternating(ups, downs, -since) if outages.availability < 1 else iter(())
            )

    def run(self) -> Process:
        node = self.node
        for start, end in self._outages:
            if start > node.outage_ends * (1 + INSTANT):  # else the last outage just goes on
                self._send_held_orders()
            yield self._alarm.at(start)
            node.outage_ends = end
            if end > start:
                node.ledger.note(start, "outage")
                node.ledger.note(end, "outage ends")
            yield self._alarm.at(end)
        self._send_held_orders()
        self._alarm.at(inf)

    def spans(self, now: float) -> list[float]:
        """The years until it next stops or starts."""
        due = self._alarm.due
        return [due - now, max(self.node.outage_ends - now, 0.0)] if due < inf else []

    def _send_held_orders(self) -> None:
        node = self.node
        for units, made_for in node.held_up:
            node.be_sent(node.outage_ends, units, made_for=made_for)
        node.held_up.clear()


def _alternating(
    ups: Iterator[float], downs: Iterator[float], end: float
) -> Iterator[tuple[float, float]]:
    """From the `end` of an earlier one. An outage that has begun before the run is left out."""
    while True:
        start = end + next(ups)
        end = start + next(downs)
        if start >= 0:
            yield start, end
