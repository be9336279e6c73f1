"""The orders that a node owes to other nodes."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import TYPE_CHECKING

from .rounding import BATCH, CLOCK, INSTANT

if TYPE_CHECKING:
    from .node import Node


@dataclass(slots=True)
class Order:
    due: float
    buyer: "Node"
    units: float
    untouched: bool = True
    tie: list[float] | None = None
    """Shared by orders that only chance has put in a sequence: when the first of them left."""


class OrderQueue:
    """Serves the orders that are due by priority, and then first come, first served.

    When both sides keep timetables and nothing more is coming, the buyer gets what there is and the
    rest goes with its next delivery. Else a shortfall of one unit would hold up a delivery for a
    whole cycle.
    """

    def __init__(self, node: "Node") -> None:
        self.node, self.inventory, self.ledger = node, node.inventory, node.ledger
        self.notice, self.partial = node.design.traits.notice, node.design.party.partial
        self.owed = self.last_lot = self._last_order = 0.0
        self.overdue = self._shipped_at = 0.0
        """The units that were due and did not leave, when it last shipped."""
        self.stirred = False
        """Whether an order has fallen due, or a delivery has come, since it last shipped."""
        self._flawed_line = node.line if node.line and node.line.makes_defectives else None
        self.inbox: list[tuple[Node, float]] = []
        self._early: deque[Order] = deque()
        self._due: list[tuple[float, int, Order]] = []
        self._carried: dict[Node, float] = {}
        self._latest: dict[float, Order] = {}
        self._numbers, self._instant = count(), INSTANT * (node.design.rank + 1)
        for buyer in node.buyers:
            buyer.supplier, buyer.source = node, partial(self.take_order, buyer)

    def take_order(self, buyer: "Node", now: float, units: float) -> None:
        self.inbox.append((buyer, units))
        self.node.alarm.wake_by(now)

    def slack(self) -> float:
        """A shortfall that only rounding can explain, and that must not start a lot."""
        order = self._last_order
        small = BATCH * (self.last_lot if self.last_lot > order else order)
        return (small if small < 1e-3 * order else 1e-3 * order) + CLOCK * self.ledger.bought

    def book(self, now: float) -> None:
        """Take in the orders of this instant."""
        for buyer, units in self.inbox:
            self.owed += units
            if units := units + (self._carried.pop(buyer, 0.0) if self._carried else 0.0):
                order = Order(now + self.notice, buyer, units)
                rival = self._latest.get(buyer.priority, order)
                if order.due - rival.due <= self._instant * now and rival.buyer is not buyer:
                    order.tie = rival.tie = [] if rival.tie is None else rival.tie
                self._early.append(order)
                self._latest[buyer.priority], self._last_order = order, units
        self.inbox.clear()

    def ship(self, now: float) -> float:
        """Send what is due and in stock. Returns when the next order may be ready."""
        early, due, time = self._early, self._due, inf
        if self.overdue:
            self.ledger.delayed += self.overdue * (now - self._shipped_at)
        while early and early[0].due <= now:
            order, self.stirred = early.popleft(), True
            if not (early or due or order.tie is not None) and self.inventory.net >= order.units:
                self._send(order, order.units, now)  # the commonest case needs no queue
            else:
                heappush(due, (order.buyer.priority, next(self._numbers), order))
        while due:
            order = due[0][2]
            if not self._serve(order, now):
                time = self.inventory.time_to_hold(order.units)
                break
            heappop(due)
            if order.tie is not None:
                order.tie.append(now)
                self.ledger.ties += now - order.tie[0] > BATCH * (now - order.due) + CLOCK * now
        if due or self._carried:
            self.overdue = self.owed - sum(order.units for order in early) if early else self.owed
        else:
            self.overdue, self.owed = 0.0, self.owed if early else 0.0
        self.stirred, self._shipped_at = False, now
        return early[0].due if early and early[0].due < time else time

    def _serve(self, order: Order, now: float) -> bool:
        """Send the order, or such part of it as may go. True if the queue is done with it."""
        inventory, node = self.inventory, self.node
        if inventory.net >= order.units or inventory.has(order.units, self.slack()):
            self._send(order, order.units, now)
            return True
        timetables = node.design.traits.cycle and order.buyer.design.traits.cycle
        if not (self.partial or timetables) or (there := inventory.net) <= (slack := self.slack()):
            return False
        if self.partial:
            if self.stirred or not inventory.inflow.batches:
                self._send(order, there, now)
            return False
        if inventory.inflow.batches or node.transit.moving or node.on_order > slack:
            return False
        self._send(order, there, now)
        self._carried[order.buyer] = self._carried.get(order.buyer, 0.0) + order.units
        return True

    def _send(self, order: Order, units: float, now: float) -> None:
        cohorts, line, buyer = self.inventory.take(units), self._flawed_line, order.buyer
        defect_rate = line.inspect(now, buyer.design.name, units, cohorts) if line else 0.0
        self._count(units, now)
        cargo = cohorts if self.inventory.shelf_life < inf else None
        buyer.be_sent(now, units, defect_rate, cargo, order.untouched)
        order.units, order.untouched = order.units - units, False

    def _count(self, units: float, now: float) -> None:
        ledger = self.ledger
        self.owed -= units
        ledger.dispatches += 1
        ledger.shipped += units
        if discounted := ledger.discounted:
            discounted.dispatches += discounted.weight(now)
        if ledger.log is not None:
            ledger.note(now, "shipment", units)

    @property
    def orders(self) -> list[Order]:
        """In the sequence in which they would leave."""
        return [*(entry[2] for entry in sorted(self._due)), *self._early]

    def uncounted_delay(self, now: float) -> float:
        """The unit-years that orders have been overdue since it last shipped."""
        return self.overdue * (now - self._shipped_at)


class MadeToOrder(OrderQueue):
    """The orders of a vendor who makes each one as a lot, straight into the buyer's stock."""

    def __init__(self, node: "Node") -> None:
        super().__init__(node)
        line = node.line
        assert line
        node.intake = self._start
        for buyer in node.buyers:
            buyer.intake = partial(line.make_for, buyer.inventory)

    def _serve(self, order: Order, now: float) -> bool:
        self.node.on_cycle(now)
        self.node.order(now, order.units, order.buyer)
        self.owed -= order.units
        return True

    def _start(self, units: float, _: float, buyer: "Node") -> None:
        """Put a lot on the line."""
        now = self.inventory.time
        self.owed += units
        self._count(units, now)
        buyer.be_sent(now, units, 0.0, None, True)
        buyer.advance(now)
