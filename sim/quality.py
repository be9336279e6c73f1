"""Which of the units that a line makes are defective, and what is done with them there."""

from dataclasses import dataclass
from math import inf

from ..scenarios import Vendor
from .ledger import Pile
from .node import Node
from .stock.cohorts import Cohort
from .stock.inflow import Feed
from .streams import Streams


@dataclass(slots=True)
class Part:
    """Units of a lot that the line works through in one way. The rest are shares of them."""

    units: float
    rate: float
    passed: float = 1.0
    """What leaves the line, for the stock or for a buyer."""
    defects: float | None = None
    """The defective share of that. None if it is drawn for each shipment."""
    scrapped: float = 0.0
    reworked: float = 0.0
    set_aside: float = 0.0
    """What waits for rework."""
    shifted: bool = False
    is_rework: bool = False


class Quality:
    """A vendor that `sorts` finds its defectives as they are made. Any other, as they leave."""

    def __init__(self, node: Node, vendor: Vendor, streams: Streams) -> None:
        self.node, self._vendor, shift = node, vendor, vendor.shift
        self.scrap = Pile(node.ledger, "defective_held")
        self._defect_rates = {
            one: streams.draws(one.name, "defect rate", vendor.defect_rate, 0)
            for one in ([node] if vendor.sorts else node.buyers)
        }
        self._shifts = streams.draws(node.name, "shift", shift.after if shift else inf, None)
        timed = shift and shift.time_to_shift is not None
        self._shift_unit = node.design.production_rate if timed else 1.0
        self._mends, self._sorts = not vendor.ships_defectives, vendor.sorts

    def parts(self, lot: float, buyer: Node | None) -> list[Part]:
        """The units of a lot that are made in control, those after a shift, and the rework."""
        vendor, drawn_for = self._vendor, self.node if self._sorts else buyer
        usual = min(next(self._defect_rates[drawn_for]), 1.0) if drawn_for else None
        steady = min(next(self._shifts) * self._shift_unit, lot)
        parts = [self._made(steady, usual, bool(drawn_for))] if steady else []
        if vendor.shift and steady < lot:
            parts.append(self._made(lot - steady, float(vendor.shift.defect_rate), bool(drawn_for)))
            parts[-1].shifted = True
        if self._sorts and (waiting := sum(part.units * part.set_aside for part in parts)):
            rate, fails = float(vendor.rework_rate or 0), float(vendor.rework_failure)
            parts.append(Part(waiting, rate, 1 - fails, 0.0, fails, 1.0, -1.0, is_rework=True))
        return parts

    def _made(self, units: float, defective: float | None, is_found: bool) -> Part:
        part, vendor = (
            Part(units, self.node.design.production_rate, defects=defective),
            self._vendor,
        )
        if not (defective and is_found):
            return part
        part.scrapped = defective * float(vendor.scrap_fraction)
        rest, part.defects = defective - part.scrapped, 0.0
        if vendor.rework_rate is not None:
            part.set_aside = rest
        elif self._mends:
            part.reworked = rest
        elif rest:
            part.defects = rest / (1 - part.scrapped)
        part.passed = 1 - part.scrapped - part.set_aside
        return part

    def count_in(self, feed: Feed, part: Part) -> None:
        """Make a feed that works through this part enter it in the vendor's accounts."""
        ledger = self.node.ledger
        shares = {"made": 1.0 - part.is_rework, "passed": part.passed}
        shares |= {"scrapped": part.scrapped, "reworked": part.reworked}
        feed.counts += tuple((ledger, name, share) for name, share in shares.items() if share)
        if part.set_aside:
            feed.asides += ((self.node.defectives, part.set_aside),)
        if part.scrapped and self._vendor.scrap_leaves == "run-end" and not part.is_rework:
            feed.asides += ((self.scrap, part.scrapped),)

    def inspect(self, now: float, buyer: Node, units: float, cohorts: list[Cohort]) -> float:
        """The defect rate of a shipment as it leaves, after any rework."""
        rate = usual = 0.0 if self._sorts else min(next(self._defect_rates[buyer]), 1.0)
        for cohort in cohorts:
            if cohort.defects is not None:
                rate += min(cohort.units / units, 1.0) * (cohort.defects - usual)
        if not (rate and self._mends):
            return rate
        self.node.ledger.count("reworked", now, rate * units)
        return 0.0
