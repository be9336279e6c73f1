"""How the vendor's lots come into being: on a line, or bought whole."""

from collections.abc import Iterator
from math import inf

from ..scenarios import Vendor
from .inventory import Inventory
from .inventory.cohorts import Cohort
from .inventory.inflow import Batch
from .ledger import Ledger
from .streams import Streams


class Line:
    """Plans each lot when it comes to the line, and gives an inventory the runs that make it.

    The line wears only while it runs: it fails when its `life` is used up, and takes up its lot
    again after the repair.
    """

    def __init__(self, vendor: Vendor, buyers: list[str], streams: Streams, ledger: Ledger) -> None:
        self.ledger, self.rate = ledger, float(vendor.production_rate or 0)
        self.makes_defectives = bool(vendor.defect_rate or vendor.shift)
        self._reworks = not vendor.ships_defectives
        self._defect_rates = {
            name: streams.draws(name, "defect rate", vendor.defect_rate, 0) for name in buyers
        }
        faults, shift = vendor.breakdowns, vendor.shift
        lives = faults.time_to_failure if faults else inf
        self._lives = streams.draws("vendor", "time to failure", lives, None)
        self._repairs = streams.draws(
            "vendor", "repair time", faults.time_to_repair if faults else 0
        )
        self._setups = streams.draws("vendor", "setup time", vendor.setup_time)
        self._shifts = streams.draws("vendor", "shift", shift.after if shift else inf, None)
        self._shift_unit = self.rate if shift and shift.time_to_shift is not None else 1.0
        self._shifted_rate = float(shift.defect_rate) if shift else 0.0
        self._free, self._life = 0.0, next(self._lives)

    def make(self, now: float, lot: float, inventory: Inventory) -> None:
        """Make a lot for the vendor's own stock."""
        if not self.rate:
            self.ledger.count("made", now, lot)
            parts = [Cohort(now, now, units, now, shifted) for units, shifted in self._parts(lot)]
            inventory.add(lot, parts)
            return
        counts = ((self.ledger, "made", 1.0),)
        for start, units, shifted in self._runs(now, lot):
            inventory.inflow.append(Batch(units, self.rate, counts, start=start, shifted=shifted))

    def make_for(self, inventory: Inventory, lot: float, *_: object) -> None:
        """Make a lot straight into a buyer's stock."""
        inventory.return_defectives("next-delivery")
        now = inventory.time
        usual = next(self._defect_rates[inventory.ledger.party])
        for start, units, shifted in self._runs(now, lot):
            defective = min(self._shifted_rate if shifted else usual, 1.0)
            reworked, rejected = (defective, 0.0) if self._reworks else (0.0, defective)
            counts = (self.ledger, "made", 1.0), (self.ledger, "reworked", reworked)
            counts += ((inventory.ledger, "screened", 1.0),)
            batch = Batch(units, self.rate, counts, 1 - rejected, rejected, start=start)
            inventory.inflow.append(batch)
        inventory.inflow.batches[-1].ends_shipment = True

    def inspect(self, now: float, buyer: str, units: float, cohorts: list[Cohort] | None) -> float:
        """The defect rate of a shipment as it leaves, after any rework."""
        if (rate := next(self._defect_rates[buyer])) > 1:
            rate = 1.0
        if cohorts and (shifted := sum(cohort.units for cohort in cohorts if cohort.shifted)):
            rate += min(shifted / units, 1.0) * (self._shifted_rate - rate)
        if not (rate and self._reworks):
            return rate
        self.ledger.count("reworked", now, rate * units)
        return 0.0

    def spans(self, now: float) -> list[float]:
        """The years until the line is free, and the running time to its next failure."""
        return [max(self._free - now, 0.0), *([self._life] if self._life < inf else [])]

    def _parts(self, lot: float) -> list[tuple[float, bool]]:
        """The units of a lot that are made in control, and those made after a shift."""
        steady = min(next(self._shifts) * self._shift_unit, lot)
        return [part for part in ((steady, False), (lot - steady, True)) if part[0] > 0]

    def _runs(self, now: float, lot: float) -> Iterator[tuple[float, float, bool]]:
        """The start and the units of each stretch in which the line runs without a change."""
        note, time = self.ledger.note, max(now, self._free)
        if setup := next(self._setups):
            note(time, "setup")
            note(time := time + setup, "setup ends")
        for units, shifted in self._parts(lot):
            if shifted:
                note(time, "shift")
            while units > 0:
                needed = units / self.rate
                span = min(needed, self._life)
                made = units if span == needed else min(self.rate * span, units)
                if made:
                    yield time, made, shifted
                time, units, self._life = time + span, units - made, self._life - span
                if self._life <= 0:
                    note(time, "breakdown")
                    time, self._life = time + next(self._repairs), next(self._lives)
                    note(time, "repair")
        self._free = time
