"""Production: wait for a lot; set up; make it. A breakdown interrupts the line."""

from math import inf
from typing import NamedTuple, cast

from simpy import Interrupt, Store

from ..scenarios import Vendor
from ..values.expressions import Function
from .clock import ARRIVING, WORKING, Alarm, Process
from .node import Node, Shipment
from .outlets import Lot, Outlet, Part
from .stock.cohorts import Cohort
from .stock.inflow import Feed
from .streams import Streams


class Quality:
    """Which of the vendor's units are defective."""

    def __init__(self, node: Node, vendor: Vendor, streams: Streams) -> None:
        self._ledger, self._reworks, shift = node.ledger, not vendor.ships_defectives, vendor.shift
        self._defect_rates = {
            buyer: streams.draws(buyer.name, "defect rate", vendor.defect_rate, 0)
            for buyer in node.buyers
        }
        self._shifts = streams.draws(node.name, "shift", shift.after if shift else inf, None)
        timed = shift and shift.time_to_shift is not None
        self._shift_unit = node.design.production_rate if timed else 1.0
        self._shifted_rate = float(shift.defect_rate) if shift else 0.0

    def parts(self, lot: float, buyer: Node | None) -> list[Part]:
        """The units of a lot that are made in control, and those made after a shift."""
        usual = min(next(self._defect_rates[buyer]), 1.0) if buyer else 0.0
        steady = min(next(self._shifts) * self._shift_unit, lot)
        parts = []
        for units, shifted in ((steady, False), (lot - steady, True)):
            rate = self._shifted_rate if shifted and buyer else usual
            if units > 0:
                parts.append(Part(units, shifted, *((0.0, rate) if self._reworks else (rate, 0.0))))
        return parts

    def inspect(self, now: float, buyer: Node, units: float, cohorts: list[Cohort]) -> float:
        """The defect rate of a shipment as it leaves, after any rework."""
        rate = min(next(self._defect_rates[buyer]), 1.0)
        if cohorts and (shifted := sum(cohort.units for cohort in cohorts if cohort.shifted)):
            rate += min(shifted / units, 1.0) * (self._shifted_rate - rate)
        if not (rate and self._reworks):
            return rate
        self._ledger.count("reworked", now, rate * units)
        return 0.0


class Purchases(NamedTuple):
    """How a vendor with no line takes in the lots that it buys."""

    node: Node
    quality: Quality

    def take_in(self, now: float, shipment: Shipment) -> None:
        cohorts = None
        if self.node.stock.ages:
            parts = self.quality.parts(shipment.units, None)
            cohorts = [Cohort(part.units, now, now, now, part.shifted) for part in parts]
        self.node.stock.add(shipment.units, cohorts)


class Line:
    """The vendor's production line. It wears only while it runs."""

    def __init__(
        self, node: Node, vendor: Vendor, quality: Quality, outlet: Outlet, streams: Streams
    ) -> None:
        self.node, self._quality, self._outlet, env = node, quality, outlet, node.env
        self._lots, self.unmade = Store(env), 0.0
        """`unmade` has the units of all its lots that it has yet to begin on."""
        self._setups = streams.draws(node.name, "setup time", vendor.setup_time)
        self._alarm, self._production = Alarm(env, WORKING), env.process(self.production())
        self._feed: Feed | None = None
        self._is_running = False

        self._wear, self._life, self._fails_at = Alarm(env, ARRIVING), inf, inf
        self._repair = None
        if faults := vendor.breakdowns:
            self._lives = streams.draws(node.name, "time to failure", faults.time_to_failure, None)
            self._repairs = streams.draws(node.name, "repair time", faults.time_to_repair)
            env.process(self.breakdowns())
        if isinstance(vendor.production_rate, Function):
            for one in (node, *node.buyers):
                one.on_change.append(self._interrupt)

    def take_in(self, now: float, shipment: Shipment) -> None:
        """A lot reaches the line."""
        lot = Lot(now, shipment.units, shipment.made_for or self.node)
        self.unmade += lot.units
        self._outlet.expect(now, lot)
        self._lots.put(lot)

    def production(self) -> Process:
        now, note = 0.0, self.node.ledger.note
        while True:
            lot = yield self._lots.get()
            now = max(now, lot.time)
            if self._repair:
                now = yield self._repair
            if setup := next(self._setups):
                note(now, "setup")
                now = yield self._alarm.at(now + setup)
                note(now, "setup ends")
            parts = self._quality.parts(lot.units, None if lot.node is self.node else lot.node)
            for part in parts:
                if part.shifted:
                    note(now, "shift")
                now = yield from self._make(now, lot, part, part is parts[-1])
            if not self._lots.items:
                lot.node.ledger.note(now, "line stops")

    def breakdowns(self) -> Process:
        now, note = 0.0, self.node.ledger.note
        while True:
            self._life = next(self._lives)
            while now < self._fails_at:
                now = yield self._wear.at(self._fails_at)
            note(now, "breakdown")
            self._repair = self._wear.at(now + next(self._repairs))
            note(self._wear.due, "repair")
            self._interrupt(now)
            now = yield self._repair
            self._repair = None

    def _make(self, now: float, lot: Lot, part: Part, is_last: bool) -> Process:
        outlet = self._outlet
        self.unmade -= part.units
        stock, self._feed = outlet.begin(now, lot, part, is_last)
        while not stock.inflow.is_done(now):
            if self._repair:
                outlet.pause(now, True)
                now = yield self._repair
                outlet.pause(now, False)
            self._start_wear(now)
            try:
                now = yield self._alarm.after(now, stock.end_of_feed())
            except Interrupt as interrupt:
                now = cast(float, interrupt.cause)
            self._stop_wear(now)
            stock.advance(now)
        self._feed = None
        outlet.finish(now)
        return now

    def _start_wear(self, now: float) -> None:
        self._is_running, self._fails_at = True, now + self._life
        self._wear.wake_by(self._fails_at)

    def _stop_wear(self, now: float) -> None:
        self._is_running, self._life, self._fails_at = False, self._fails_at - now, inf

    def _interrupt(self, now: float) -> None:
        """Make the running line look up: it has failed, or its rate may have changed."""
        if self._is_running:
            self._is_running = False
            self._production.interrupt(now)

    def in_progress(self) -> float:
        """The units of all its lots that it has yet to make."""
        return self.unmade + (self._feed.units if self._feed else 0.0)

    def spans(self, now: float) -> list[float]:
        """The years to the end of a setup or a repair, and the running time to the next failure."""
        setup = 0.0 if self._feed else max(self._alarm.due - now, 0.0)
        life = self._fails_at - now if self._is_running else self._life
        wear = self._wear.due - now if self._repair else life
        return [setup, *([wear] if wear < inf else [])]
