"""Production: wait for a lot and for materials; set up; make; rework. A breakdown interrupts."""

from math import inf
from typing import NamedTuple, cast

from simpy import Interrupt, Store

from ..scenarios import Vendor
from .clock import ARRIVING, WORKING, Alarm, Process
from .materials import Materials
from .node import Node, Shipment
from .outlets import Lot, Outlet
from .quality import Part, Quality
from .rounding import BATCH
from .stock.cohorts import Cohort
from .stock.inflow import Feed
from .stock.stock import Stock
from .streams import Streams


class Purchases(NamedTuple):
    """How a party with no line takes in the lots that it buys."""

    node: Node
    quality: Quality

    def take_in(self, now: float, shipment: Shipment) -> None:
        node, parts = self.node, self.quality.parts(shipment.units, None)
        for part in parts:
            for name, share in (("scrapped", part.scrapped), ("reworked", part.reworked)):
                if share:
                    node.ledger.count(name, now, share * part.units)
        cohorts = [Cohort(one.units * one.passed, now, now, now, one.defects) for one in parts]
        node.stock.add(sum(cohort.units for cohort in cohorts), cohorts)
        if node.design.surprises:
            node.moved(now)


class Line:
    """A production line. It wears only while it runs."""

    def __init__(
        self,
        vendor: Vendor,
        quality: Quality,
        outlet: Outlet,
        materials: Materials,
        streams: Streams,
        wear: float,
    ) -> None:
        self.node = node = quality.node
        self.quality, self.materials, self._outlet, env = quality, materials, outlet, node.env
        self._lots, self._unmade = Store(env), 0.0
        self._setups = streams.draws(node.name, "setup time", vendor.setup_time)
        self._alarm, self._production = Alarm(env, WORKING), env.process(self.production())
        self._making: Feed | None = None
        self._setup_ends, self._is_asleep = 0.0, False

        self._wear, self._life, self._fails_at = Alarm(env, ARRIVING), inf, inf
        self._repair = None
        if faults := vendor.breakdowns:
            self._lives = streams.draws(node.name, "time to failure", faults.time_to_failure, None)
            self._repairs = streams.draws(node.name, "repair time", faults.time_to_repair)
            env.process(self.breakdowns(wear))
        for material in materials.nodes:
            material.user = node
        for one in (*materials.nodes, *((node, *node.buyers) if node.design.pace else ())):
            one.on_change.append(self._interrupt)

    def take_in(self, now: float, shipment: Shipment) -> None:
        """A lot reaches the line."""
        units = shipment.units
        lot = Lot(now, units, units * self.node.good_share, shipment.made_for or self.node)
        self._unmade += units
        self._outlet.expect(now, lot)
        self._lots.put(lot)

    def production(self) -> Process:
        now, note = 0.0, self.node.ledger.note
        while True:
            lot = yield self._lots.get()
            now = max(now, lot.time)
            if dock := lot.node.dock:  # recovery uses the same line
                now = max(now, (yield dock.get()))
            if self._repair:
                now = yield self._repair
            while not self.materials.allow(now, inf):
                now = yield from self._sleep(now, inf)

            if setup := next(self._setups):
                note(now, "setup")
                self._setup_ends = now + setup
                now = yield self._alarm.at(now + setup)
                note(now, "setup ends")

            parts = self.quality.parts(lot.units, None if lot.node is self.node else lot.node)
            self._outlet.plan(now, lot, parts)
            for part in parts:
                if part.is_rework:
                    self._clear_scrap(now)
                if part.shifted or part.is_rework:
                    note(now, "shift" if part.shifted else "rework")
                now = yield from self._make(now, lot, part)
            self._clear_scrap(now)

            if dock:
                dock.put(now)
            if not self._lots.items:
                lot.node.ledger.note(now, "line stops")

    def breakdowns(self, wear: float) -> Process:
        now, note = 0.0, self.node.ledger.note
        while True:
            self._life, wear = next(self._lives) - wear, 0.0
            while now < self._fails_at:
                now = yield self._wear.at(self._fails_at)
            note(now, "breakdown")
            self._repair = self._wear.at(now + next(self._repairs))
            note(self._wear.due, "repair")
            self._interrupt(now)
            now = yield self._repair
            self._repair = None

    def _make(self, now: float, lot: Lot, part: Part) -> Process:
        """Work through one part of a lot, as fast as the line and its materials allow."""
        outlet, materials = self._outlet, Materials([]) if part.is_rework else self.materials
        stock, feed = outlet.begin(now, lot, part)
        if not part.is_rework:
            self._making, self._unmade = feed, self._unmade - part.units
        while not self._is_done(now, stock, feed, lot):
            if self._repair:
                outlet.run_at(now, 0.0)
                materials.use(now, 0.0)
                now = yield self._repair
            rate = materials.allow(now, part.rate)
            outlet.run_at(now, rate)
            paced = feed.pace and rate and materials.nodes
            materials.use(now, rate, stock.coming_pace() if paced else None)
            until = min(stock.end_of_feed(), materials.time_of_shortage())
            now = yield from self._sleep(now, until, wears=bool(rate))
            stock.advance(now)
        self._making = None
        materials.use(now, 0.0)
        outlet.finish(now)
        return now

    def _is_done(self, now: float, stock: Stock, feed: Feed, lot: Lot) -> bool:
        """A material that was ordered for just this lot may run out a hair before it ends."""
        return stock.inflow.is_done(now) or (
            bool(self.materials.nodes) and feed.units <= BATCH * lot.units
        )

    def _sleep(self, now: float, until: float, wears: bool = False) -> Process:
        """Until then, or until the line fails or its rate may have changed."""
        self._is_asleep = True
        if wears:
            self._fails_at = now + self._life
            self._wear.wake_by(self._fails_at)
        try:
            now = yield self._alarm.after(now, until)
        except Interrupt as interrupt:
            now = max(now, cast(float, interrupt.cause))
        if wears:
            self._life, self._fails_at = self._fails_at - now, inf
        self._is_asleep = False
        return now

    def _interrupt(self, now: float) -> None:
        if self._is_asleep:
            self._is_asleep = False
            self._production.interrupt(now)

    def _clear_scrap(self, now: float) -> None:
        if scrap := self.quality.scrap.units:
            self.quality.scrap.add(now, -scrap)

    def in_progress(self) -> float:
        """The units of all its lots that it has yet to make."""
        return self._unmade + (self._making.units if self._making else 0.0)

    def spans(self, now: float) -> list[float]:
        """The years to the end of a setup or a repair, and the running time to the next failure."""
        life = self._fails_at - now if self._fails_at < inf else self._life
        wear = self._wear.due - now if self._repair else life
        return [max(self._setup_ends - now, 0.0), *([wear] if wear < inf else [])]
