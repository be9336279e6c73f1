"""The vendor's process: take orders, start lots, ship first come, first served."""

from collections import deque
from copy import deepcopy
from math import inf
from typing import NamedTuple

from simpy import Environment

from ..policies import LotRule, Timetable
from ..policies.policy import VendorRule
from ..scenarios import Vendor
from .buyer import BuyerProcess
from .ledger import Ledger
from .party import Party, Story
from .store import Store
from .streams import Streams
from .time_scales import ask_lot


class Order(NamedTuple):
    due: float
    buyer: BuyerProcess
    quantity: float


class VendorProcess(Party):
    """Ships each order whole, with one exception.

    When both sides keep timetables and the line has no work left, the buyer gets what there is and
    the rest goes with its next delivery. Else a shortfall of one unit would hold up a delivery for
    a whole cycle.
    """

    def __init__(
        self,
        env: Environment,
        vendor: Vendor,
        rule: VendorRule,
        buyers: list[BuyerProcess],
        streams: Streams,
        ledger: Ledger,
    ) -> None:
        super().__init__(env, ledger)
        self.rule, self.store = deepcopy(rule), Store(vendor, streams, ledger)
        self.notice = 0.0 if isinstance(rule, Timetable) else rule.notice
        self.reworks = not vendor.ships_defectives
        self.defect_rates = {
            buyer: streams.draws(buyer.buyer.name, "defects", vendor.defect_rate)
            for buyer in buyers
        }
        self.inbox: list[tuple[BuyerProcess, float]] = []
        self.orders: deque[Order] = deque()
        self.carried: dict[BuyerProcess, float] = {}
        self.owed = self.last_lot = self.last_order = 0.0
        self.entries = 0

    def take_order(self, buyer: BuyerProcess, quantity: float) -> None:
        self.inbox.append((buyer, quantity))
        self.wake()

    def live(self) -> Story:
        rule, now = self.rule, 0.0
        timetable = isinstance(rule, Timetable)
        while True:
            self.store.advance(now)
            if timetable:
                next_lot = self._keep_timetable(rule, now)
                self._book_orders(now)
            else:
                self._book_orders(now)
                next_lot = self._start_lots(rule, now)
            next_shipment = self._ship(now)
            now = yield self.sleep_until(min(next_lot, next_shipment))

    def position(self) -> float:
        """Stock plus work to come, less orders owed."""
        return self.store.stock + self.store.work - self.owed

    def _slack(self) -> float:
        """A shortfall that only rounding can explain, and that must not start a lot."""
        small = min(1e-9 * max(self.last_lot, self.last_order), 1e-3 * self.last_order)
        return small + 1e-14 * self.ledger.made

    def _book_orders(self, now: float) -> None:
        for buyer, quantity in self.inbox:
            self.owed += quantity
            if quantity := quantity + self.carried.pop(buyer, 0.0):
                self.orders.append(Order(now + self.notice, buyer, quantity))
                self.last_order = quantity
        self.inbox.clear()

    def _keep_timetable(self, rule: Timetable, now: float) -> float:
        while True:
            time, level = rule.entry(self.entries)
            if time > now * (1 + 1e-15):
                return time
            if not self.entries % len(rule.times):
                self.on_cycle(now)
            self.entries += 1
            if level - self.position() > self._slack():
                self._start(level - self.position(), now)

    def _start_lots(self, rule: LotRule, now: float) -> float:
        """Start the lots that are called for. Returns when decay may call for the next."""
        store = self.store
        while True:
            gap, slack = self.position() - rule.start_below, self._slack()
            # Left alone, decay takes the position towards minus what is owed.
            falling = store.decay and rule.start_below + self.owed > slack
            scale = store.stock + store.work + self.owed
            if gap >= (1e-12 * scale + 1e-14 * self.ledger.made if falling else -slack):
                return store.time_to_lose(gap) if falling else inf
            self.wakes += 1
            self.check_effort()
            self.on_cycle(now)
            self._start(ask_lot(rule, self.position(), now), now)

    def _start(self, lot: float, now: float) -> None:
        self.last_lot = lot
        self.ledger.count("lots", now, 1.0)
        self.ledger.note(now, "lot", lot)
        self.store.start(lot)

    def _ship(self, now: float) -> float:
        """Send what is due and in stock. Returns when the next order may be ready."""
        store = self.store
        while self.orders:
            due, buyer, quantity = self.orders[0]
            if due > now:
                return due
            if not store.take(quantity, self._slack()):
                splits = isinstance(self.rule, Timetable) and isinstance(buyer.rule, Timetable)
                if store.work or not splits or store.stock <= self._slack():
                    return store.time_to_hold(quantity)
                self.carried[buyer] = self.carried.get(buyer, 0.0) + quantity - store.stock
                quantity, store.stock = store.stock, 0.0
            self.orders.popleft()
            self.owed = self.owed - quantity if self.orders or self.carried else 0.0
            defect_rate = min(next(self.defect_rates[buyer]), 1.0)
            if self.reworks:
                self.ledger.count("reworked", now, defect_rate * quantity)
            self.ledger.note(now, "shipment", quantity)
            buyer.transit.send(now, quantity, 0.0 if self.reworks else defect_rate)
        return inf

    def advance(self, time: float) -> None:
        self.store.advance(time)

    def state(self, now: float) -> tuple[list[float], list[float]]:
        store = self.store
        quantities = [store.stock, store.work, self.owed, *(o.quantity for o in self.orders)]
        spans = [max(order.due - now, 0.0) for order in self.orders]
        if store.life < inf:
            spans += [store.life, max(store.repaired - now, 0.0)]
        return quantities, spans

    def levels(self) -> dict[str, float]:
        return {"stock": self.store.stock, "position": self.position()}
