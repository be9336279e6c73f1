"""A stock point: the vendor, a warehouse or a shop."""

from collections.abc import Callable
from heapq import heappop
from math import inf, nextafter
from typing import Any

from ..scenarios.distributions import Distribution
from .clock import Alarm, Clock
from .inventory import Inventory
from .ledger import SizeMeter
from .line import Line
from .network import Design
from .orders import MadeToOrder, OrderQueue
from .review import Echelon, reviewer
from .rounding import BATCH, CLOCK
from .streams import Streams
from .transit import InterruptedSupplier, Transit


class Node:
    """A stock, a rule, a source, customers if any, and a queue of the orders that it owes.

    Its buyers are made before it. `below` holds all the nodes under it, if its rule looks at them.
    """

    def __init__(
        self,
        clock: Clock,
        design: Design,
        streams: Streams,
        inventory: Inventory,
        line: Line | None,
        buyers: list["Node"],
        below: list["Node"],
        since_review: float,
    ) -> None:
        self.design, self.inventory, self.ledger = design, inventory, inventory.ledger
        self.line, self.buyers, self.good_share = line, buyers, design.good_share
        self.priority, self.restarts_at = design.party.as_buyer.priority, design.demand.restarts_at
        self.opening, self.on_order, self._unserved = inventory.net, 0.0, 0.0
        self.leads = design.supplier is None
        self.on_cycle: Callable[[float], None] = lambda now: None
        self.lot_meters: list[SizeMeter] = []
        inventory.next_delivery = self._next_delivery

        self.transit = Transit(design, streams, self.ledger)
        self._moving = self.transit.moving
        self.supplier: Node | None = None
        self.outside: InterruptedSupplier | None = None
        if outages := design.party.supply_outages:
            self.outside = InterruptedSupplier(clock, design.name, outages, streams, self.transit)
        self.source: Callable[..., None] = (self.outside or self.transit).send
        self.intake: Callable[[float, float, Any], None] = inventory.receive
        """What is done with the units, the defect rate and the cargo of a delivery."""
        if line:
            self.intake = lambda units, _, __: line.make(inventory.time, units, inventory)
        self._reacts = bool(buyers or self.restarts_at or self.ledger.log is not None)
        self.queue = (MadeToOrder if design.traits.direct else OrderQueue)(self) if buyers else None

        self.reviewer = reviewer(self, Echelon([self, *below]) if below else None, since_review)
        self.alarm = Alarm(clock, design.name, design.rank, design.shipping_turn, self._act)
        self.attends = False
        self.watchers: list[Alarm] = []
        """The nodes above whose echelon position this one's events can move."""
        for node in below:
            if node.inventory.replans or node.good_share < 1:
                node.watchers.append(self.alarm)
                node.attend_deliveries()
        continuous = not (design.traits.cycle or design.traits.review_period)
        if buyers or (continuous and inventory.replans):
            self.attend_deliveries()

    def attend_deliveries(self) -> None:
        """Act on each delivery. Otherwise it only turns units on order into stock, and can wait."""
        self.attends, self.transit.announce = True, self.alarm.wake_by

    def _act(self, now: float) -> float:
        """Receive and sell, review and order, ship; and say when to act again."""
        inventory, moving, reviewer = self.inventory, self._moving, self.reviewer
        if now < inventory.time:
            now = inventory.time
        self.advance(now)
        reviewer.review(now)
        if not self.attends:
            time = reviewer.next_time(now)
            return time if time > now else nextafter(now, inf)
        for watcher in self.watchers:
            watcher.wake_by(now)
        if moving and moving[0][0] <= now:
            if inventory.replans:
                return now  # the delivery can move the position
            self.advance(now)
        # In one instant, orders go up the whole chain before goods come down it.
        if self.queue and self.supplier and self.queue.owed and self.alarm.waits_for_others(now):
            return now
        due, time = self.queue.ship(now) if self.queue else inf, reviewer.next_time(now)
        time = due if due < time else time
        time = time if time > now else nextafter(now, inf)
        return moving[0][0] if moving and moving[0][0] < time else time

    def position(self) -> float:
        """Expected good units on hand and on order, minus backorders and the orders it owes."""
        inventory = self.inventory
        position = inventory.net + self.good_share * (inventory.inflow.units + self.on_order)
        return position - self.queue.owed if self.queue else position

    def order(self, now: float, units: float, buyer: "Node | None" = None) -> None:
        """Place an order or start a lot; for `buyer`, if the lot is to go straight to it."""
        ledger = self.ledger
        self.on_order += units
        ledger.lots += 1
        if discounted := ledger.discounted:
            discounted.lots += discounted.weight(now)
        for meter in self.lot_meters:
            meter.add(now, units)
        if ledger.log is not None:
            ledger.note(now, "lot" if self.line else "order", units)
        if self.queue:
            self.queue.last_lot = units
        if buyer:
            self.source(now, units, 0.0, buyer)
        else:
            self.source(now, units)

    def be_sent(self, now: float, units: float, defects: float, cargo: Any, first: bool) -> None:
        """Take note of a shipment from the supplying node."""
        if self.inventory.quotes_waits or self.ledger.discounted:
            self.advance(now)
        self.transit.send(now, units, defects, cargo, first)

    def advance(self, time: float) -> None:
        """Bring stock and accounts up to `time`, which no act of this node precedes."""
        inventory, ledger, moving = self.inventory, self.ledger, self._moving
        while moving and (arrival := moving[0][0]) <= time:
            inventory.advance(arrival)
            if ledger.discounted:
                self.transit.discount_to(arrival)
            _, _, units, defects, cargo = heappop(moving)
            self.on_order -= units
            ledger.deliveries += 1
            if ledger.unserved != self._unserved:
                rounding = BATCH * units + CLOCK * self.design.demand.peak_rate * time
                ledger.stockouts += ledger.unserved - self._unserved > rounding
                self._unserved = ledger.unserved
            self.intake(units, defects, cargo)
            if self._reacts:
                self._after_delivery(inventory.time, units)
        if time > inventory.time or not time:
            inventory.advance(time)
        if ledger.discounted:
            self.transit.discount_to(time)

    def _after_delivery(self, now: float, units: float) -> None:
        if self.queue:
            self.queue.stirred = True
        if not self.line or self.design.party.lead_time:
            self.ledger.note(now, "delivery", units)
        if self.restarts_at == "delivery":
            self.inventory.restart(now)

    def restart_demand(self, now: float) -> None:
        self.advance(now)
        self.inventory.restart(now)
        if self.attends:
            self.alarm.wake_by(now)

    def _next_delivery(self) -> float | None:
        """When the next shipment comes, if that is known."""
        if moving := self.transit.moving:
            return moving[0][0]
        lead_time, queue = self.design.party.lead_time, self.supplier and self.supplier.queue
        if isinstance(lead_time, Distribution) or self.outside:
            return None
        owed = [order.due for order in queue.orders if order.buyer is self] if queue else []
        if owed:
            return min(owed) + lead_time
        unbooked = queue and any(buyer is self and units for buyer, units in queue.inbox)
        order = self.inventory.time if unbooked else self.reviewer.next_order(self.position())
        return None if order is None else order + (queue.notice if queue else 0.0) + lead_time

    def state(self, now: float) -> tuple[list[float], list[float]]:
        """The quantities, and the spans of time, that decide what follows if nothing is random."""
        (quantities, spans), moving = self.inventory.state(now), sorted(self.transit.moving)
        quantities += [self.on_order, *(item[2] for item in moving)]
        quantities += [item[2] * item[3] for item in moving]
        spans += [*(item[0] - now for item in moving), *self.reviewer.spans(now)]
        if self.inventory.shelf_life < inf:
            spans += [now - c.first for item in moving if type(item[4]) is list for c in item[4]]
        if self.queue:
            orders = self.queue.orders
            quantities += [self.queue.owed, *(order.units for order in orders)]
            spans += [max(order.due - now, 0.0) for order in orders]
        for part in filter(None, (self.line, self.outside)):
            spans += part.spans(now)
        return quantities, spans

    def levels(self) -> dict[str, float]:
        """What a trajectory shows."""
        inventory, echelon = self.inventory, self.reviewer.echelon
        levels = {"stock": max(inventory.net, 0.0)}
        if not self.line:
            levels["backlog"] = max(0.0, -inventory.net)
            levels["unscreened"] = max(inventory.inflow.held, 0.0)
            levels["defective"] = max(inventory.defective, 0.0)
        if self.queue:
            levels["overdue"] = self.queue.overdue
        return levels | {
            "position": echelon.position_at(inventory.time) if echelon else self.position()
        }
