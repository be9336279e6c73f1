"""Shipping: wait for an order, then for the stock; dispatch."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import inf

from simpy import Event

from .clock import Process
from .node import Node, Order
from .rounding import BATCH, CLOCK
from .stock.cohorts import Cohort

Inspection = Callable[[float, Node, float, list[Cohort]], float]
"""From the time, the buyer, the units and their cohorts: the defect rate of a shipment."""


class Shipping:
    """Serves the orders that are due by priority, and then first come, first served.

    When both sides keep timetables and nothing more is coming, the buyer gets what there is and the
    rest goes with its next delivery. Else a shortfall of one unit would hold up a delivery for a
    whole cycle.
    """

    def __init__(self, node: Node, inspect: Inspection | None) -> None:
        self.node, self._inspect, self._numbers = node, inspect, count()
        self._offers_part, self._deliveries = False, 0.0
        node.on_change.append(self._wake_for_waiting_orders)

    def run(self) -> Process:
        node = self.node
        now = yield node.shipping.at(inf)
        while True:
            node.stock.advance(now)
            now = node.stock.time
            order = self._first_in_line(now)
            while order and self._serve(order, now):
                self._close(order, now)
                order = self._first_in_line(now)
            now = yield self._sleep(now, node.stock.time_to_hold(order.units) if order else inf)

    def _first_in_line(self, now: float) -> Order | None:
        coming, due = self.node.orders, self.node.due
        while coming and coming[0].due <= now * self.node.design.instant:
            order, self._offers_part = coming.popleft(), True
            buyer = order.buyer.design
            heappush(due, ((buyer.priority, order.place, buyer.name, next(self._numbers)), order))
        return due[0][1] if due else None

    def _serve(self, order: Order, now: float) -> bool:
        """Send the order, or such part of it as may go. True if the queue is done with it."""
        node, stock = self.node, self.node.stock
        if stock.net >= order.units or stock.has(order.units, node.slack()):
            self._send(order, order.units, now)
            return True
        if (there := stock.net * stock.bulk) <= (slack := node.slack()):
            return False
        if node.design.party.partial:
            # What comes in gradually is not shipped unit by unit.
            delivered = node.ledger.deliveries > self._deliveries
            if self._offers_part or delivered or not (stock.inflow.feeds or node.promised):
                self._send(order, there, now)
            return False
        timetables = node.design.traits.cycle and order.buyer.design.traits.cycle
        more_is_coming = stock.inflow.feeds or node.on_order > slack
        if node.design.traits.is_punctual:
            more_is_coming = stock.inflow.good_rate
        if not timetables or more_is_coming:
            return False
        self._send(order, there, now)
        node.carried[order.buyer] = node.carried.get(order.buyer, 0.0) + order.units
        return True

    def _send(self, order: Order, units: float, now: float) -> None:
        node, stock, buyer = self.node, self.node.stock, order.buyer
        cohorts = stock.take(units / stock.bulk)
        defect_rate = self._inspect(now, buyer, units, cohorts) if self._inspect else 0.0
        if stock.bulk > 1:  # the defectives that screening accepted go along
            defect_rate = 1 - 1 / stock.bulk
            for cohort in cohorts:
                cohort.units *= stock.bulk
        node.owed -= units
        count_dispatch(node, now, units)
        buyer.be_sent(
            now, units, defect_rate, cohorts if stock.life < inf else None, order.untouched
        )
        order.units, order.untouched = order.units - units, False
        node.changed(now)

    def _close(self, order: Order, now: float) -> None:
        heappop(self.node.due)
        if order.tie is not None:
            order.tie.append(now)
            self.node.ledger.ties += now - order.tie[0] > BATCH * (now - order.due) + CLOCK * now

    def _sleep(self, now: float, in_stock: float) -> Event:
        """Until the first order is in stock, or another one falls due."""
        node, overdue = self.node, 0.0
        if node.due or node.carried:
            overdue = node.owed - sum(order.units for order in node.orders)
        elif not node.orders:
            node.owed = 0.0
        if overdue or node.overdue.units:
            node.overdue.add(now, -node.overdue.units)
            node.overdue.add(now, overdue)
        self._offers_part = False
        self._deliveries = node.ledger.deliveries
        return node.shipping.after(
            now, min(in_stock, node.orders[0].due) if node.orders else in_stock
        )

    def _wake_for_waiting_orders(self, now: float) -> None:
        if self.node.due:
            self.node.shipping.wake_by(now)


class MadeToOrder(Shipping):
    """That of a vendor who makes each order as one lot, straight into the buyer's stock."""

    def _serve(self, order: Order, now: float) -> bool:
        node, buyer, lot = self.node, order.buyer, order.units / self.node.good_share
        lot = node.design.rounded(lot)
        buyer.stock.advance(now)
        buyer.on_order += buyer.good_share * (lot * node.good_share - order.units)
        buyer.promised.append(now + buyer.design.usual_wait)
        node.owed -= order.units
        node.start_cycle(now)
        node.order(now, lot, made_for=buyer)
        buyer.changed(now)
        return True


def count_dispatch(node: Node, now: float, units: float) -> None:
    ledger = node.ledger
    ledger.dispatches += 1
    ledger.shipped += units
    if book := ledger.discounted:
        book.dispatches += book.weight(now)
    if ledger.log is not None:
        ledger.note(now, "shipment", units)
