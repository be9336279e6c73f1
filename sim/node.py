"""A stock point: the vendor, a warehouse or a shop. It is the state that its processes share."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappush
from math import inf
from typing import NamedTuple

from simpy import Environment, Store

from .clock import ARRIVING, ORDERING, Alarm
from .ledger import Pile, SizeMeter
from .network import Design
from .rounding import BATCH, CLOCK, INSTANT
from .stock.cohorts import Cohort
from .stock.stock import Stock
from .streams import Streams


@dataclass(slots=True)
class Order:
    """What a supplier owes to one of its buyers."""

    due: float
    buyer: "Node"
    units: float
    place: float
    """Its place in the queue: when it is due, or when the first order of the same instant is."""
    untouched: bool = True
    tie: list[float] | None = None
    """Shared by orders that only chance has put in a sequence: when the first of them left."""


class Shipment(NamedTuple):
    """Goods on their way; or the vendor's order for a lot, on its way to the line."""

    arrival: float
    number: float
    units: float
    defect_rate: float = 0.0
    cohorts: list[Cohort] | None = None
    made_for: "Node | None" = None
    """The buyer into whose stock a lot is to be made."""


class Node:
    """A stock, the orders that it has placed and those that it owes, and its processes' alarms."""

    def __init__(
        self,
        env: Environment,
        design: Design,
        streams: Streams,
        stock: Stock,
        supplier: "Node | None",
    ) -> None:
        self.env, self.design, self.name = env, design, design.name
        self.stock, self.ledger, self.opening = stock, stock.ledger, stock.net
        self.supplier, self.buyers, self.good_share = supplier, list[Node](), design.good_share
        if supplier:
            supplier.buyers.append(self)
        self.user: Node | None = None
        """For a material, the node whose line uses it."""
        self.waiting_returns: Callable[[float], float] | None = None
        """Where returns are recovered into its stock: those that no lot has claimed."""
        self.on_change: list[Callable[[float], None]] = []
        """Who is told when goods come or go, other than to customers."""
        self.on_cycle: list[Callable[[float], None]] = []
        """Who is told when it starts a cycle."""

        # Its own orders.
        self.reviewing = Alarm(env, ORDERING + design.ordering_turn)
        self.recovering = Alarm(env, ORDERING + design.ordering_turn - 1)
        """The rule of the returns looks at its position first."""
        self.dock: Store | None = None
        """Where a line and recovery both feed its stock, they take turns to hold this token."""
        self.threshold, self.next_review, self.reviews = design.threshold, inf, 0
        self.on_order = self.last_lot = 0.0
        """`on_order` has the good units that it expects of them."""
        self.lot_meters: list[SizeMeter] = []
        self.outage_ends, self.held_up = 0.0, list[tuple[float, Node | None]]()
        """The orders that the outside supplier keeps until its outage ends."""

        # What is on its way to it.
        self.arriving, self.moving = Alarm(env, ARRIVING), list[Shipment]()
        self.lead_times = streams.draws(self.name, "lead time", design.party.lead_time)
        self.in_transit, self.shipment_meters = Pile(self.ledger, "in_transit"), list[SizeMeter]()
        self.promised = deque[float]()
        """When each lot that a line is making for it should begin to come in."""
        self.unmade = 0.0
        """The units of those lots that are not yet a feed of its stock."""
        self.transfers_due, self.transfer_meters = 0.0, list[SizeMeter]()
        self.defectives = Pile(self.ledger, "defective_held")
        self._latest_arrival, self._last_delivery, self._unserved = 0.0, -1.0, 0.0

        # The orders of its buyers.
        self.shipping = Alarm(env, ORDERING + design.shipping_turn)
        self.orders = deque[Order]()
        """Those that are not yet due, or that shipping has yet to see."""
        self.due: list[tuple[tuple[float, float, str, int], Order]] = []
        self.carried: dict[Node, float] = {}
        """What each buyer is to get with its next delivery."""
        self.owed = self.last_order = self._ordered = self._ordered_at = 0.0
        self.overdue = Pile(self.ledger, "delayed")
        self._latest_order: dict[float, Order] = {}

    def position(self) -> float:
        """Expected good units on hand and on order, minus backorders and the orders it owes."""
        return self.stock.net + self.stock.inflow.expected + self.on_order - self.owed

    def still_needed(self, now: float) -> float:
        """The units of this material that the lots which have been ordered have yet to use."""
        if not (user := self.user):
            return 0.0
        for node in (user, *user.buyers):  # the line's work is followed in one of their stocks
            node.stock.advance(now)
        unmade = user.ledger.bought - user.ledger.made + sum(units for units, _ in user.held_up)
        return float(getattr(self.design.party, "per_unit", 1.0)) * unmade

    def slack(self) -> float:
        """A shortfall on its buyers' orders that only rounding can explain."""
        order = self.last_order
        small = BATCH * (self.last_lot if self.last_lot > order else order)
        return (small if small < 1e-3 * order else 1e-3 * order) + CLOCK * self.ledger.bought

    def changed(self, now: float) -> None:
        self.stock.replan()
        for tell in self.on_change:
            tell(now)

    def moved(self, now: float) -> None:
        """Like `changed`, where the position has jumped: its rule and those above look again."""
        self.changed(now)
        node = self
        while node:
            node.reviewing.wake_by(now)
            node = node.supplier

    def start_cycle(self, now: float) -> None:
        for tell in self.on_cycle:
            tell(now)

    def order(self, now: float, units: float, made_for: "Node | None" = None) -> None:
        """Place an order with its supplier, or start a lot."""
        ledger, self.last_lot = self.ledger, units
        self.on_order += self.good_share * units
        ledger.lots += 1
        if book := ledger.discounted:
            book.lots += book.weight(now)
        for meter in self.lot_meters:
            meter.add(now, units)
        if ledger.log is not None:
            ledger.note(now, "lot" if self.design.is_vendor else "order", units)
        if self.supplier:
            self.supplier.take_order(now, self, units)
        elif self.outage_ends > now:
            self.held_up.append((units, made_for))
        else:
            self.be_sent(now, units, made_for=made_for)
        if self.design.orders_matter:
            self.changed(now)

    def just_ordered(self, now: float) -> float:
        """What its buyers have ordered in this instant."""
        return self._ordered if now <= self._ordered_at * self.design.instant else 0.0

    def take_order(self, now: float, buyer: "Node", units: float) -> None:
        """Book a buyer's order. One for 0 units lets what is carried for that buyer leave."""
        self.owed += units
        self._ordered, self._ordered_at = self.just_ordered(now) + units, now
        if units := units + (self.carried.pop(buyer, 0.0) if self.carried else 0.0):
            due, priority = now + self.design.traits.notice, buyer.design.priority
            order = Order(due, buyer, units, due)
            rival = self._latest_order.get(priority, order)
            together = order.due - rival.due <= INSTANT * (self.design.rank + 1) * now
            if together and rival.buyer is not buyer:
                order.tie = rival.tie = [] if rival.tie is None else rival.tie
                order.place = rival.place
            self.orders.append(order)
            self._latest_order[priority], self.last_order = order, units
            self.recovering.wake_by(now)
            self.reviewing.wake_by(now)
            self.shipping.wake_by(order.due)

    def be_sent(
        self,
        now: float,
        units: float,
        defect_rate: float = 0.0,
        cohorts: list[Cohort] | None = None,
        first_part: bool = True,
        made_for: "Node | None" = None,
    ) -> None:
        """A shipment leaves its supplier, and takes a lead time of its own."""
        design = self.design
        if self.stock.shortage.by_wait:  # customers are told of it from now on
            self.stock.advance(now)
        arrival = (now + next(self.lead_times)) * design.haste
        if not design.overtaking:
            self._latest_arrival = arrival = max(arrival, self._latest_arrival)
        self.count_purchase(now, units, first_part)
        self.in_transit.add(now, units)
        number = self.ledger.shipments
        heappush(self.moving, Shipment(arrival, number, units, defect_rate, cohorts, made_for))
        self.arriving.wake_by(arrival)
        if self.stock.shortage.by_wait:
            self.changed(now)

    def count_purchase(self, now: float, units: float, first_part: bool) -> None:
        """An order is paid for when its first part leaves the supplier."""
        ledger = self.ledger
        ledger.orders += first_part
        ledger.shipments += 1
        ledger.bought += units
        if book := ledger.discounted:
            weight = book.weight(now)
            book.orders += weight * first_part
            book.shipments += weight
            book.bought += weight * units
        for meter in self.shipment_meters:
            meter.add(now, units)
        if ledger.log is not None and not self.design.is_vendor:  # its lots are logged as such
            ledger.note(now, "dispatch", units)

    def count_delivery(self, now: float, units: float) -> None:
        """A delivery ends an order cycle. Shipments that arrive together end only one."""
        ledger, design = self.ledger, self.design
        if now - self._last_delivery > BATCH * design.step:
            ledger.deliveries += 1
        self._last_delivery = now
        if ledger.unserved != self._unserved:
            self.count_stockout(now, units)
        if ledger.log is not None and (not design.is_vendor or design.party.lead_time):
            ledger.note(now, "delivery", units)
        if design.restarts_at == "delivery":
            self.stock.demand.restart(self.stock.time)

    @property
    def has_run_short(self) -> bool:
        """Whether a stock-out has yet to be counted, as the order cycle ends."""
        return self.ledger.unserved - self._unserved > BATCH * self.design.size

    def count_stockout(self, now: float, units: float) -> None:
        """An order cycle of about so many units ends. It counts if anybody went short in it."""
        ledger, rounding = self.ledger, BATCH * units + CLOCK * self.design.peak_rate * now
        ledger.stockouts += ledger.unserved - self._unserved > rounding
        self._unserved = ledger.unserved

    def open_cycle(self, now: float) -> None:
        """The top of its chain starts a cycle, and with it the time *t*."""
        self.stock.advance(now)
        self.stock.cycle_start = self.stock.time
        if self.design.restarts_at == "cycle":
            self.stock.demand.restart(self.stock.time)
        self.changed(now)
