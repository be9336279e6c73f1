"""The vendor's production line."""

import math
from dataclasses import dataclass

from .stock import EPS


@dataclass(eq=False)
class Lot:
    units: float
    buyer: object = None
    """Whose stock it flows into, under the `continuous` rule."""
    ready: float | None = None
    """When its setup ends."""
    in_control: float = math.inf
    """The running time until the line shifts."""
    started: bool = False


class Line:
    def __init__(self, keys, draws):
        self.rate, self.lots, self.repaired = keys.get("production_rate"), [], 0.0
        never = {"time_to_failure": math.inf, "time_to_repair": 0}
        faults, self.shift = keys.get("breakdowns", never), keys.get("shift", {})
        self.lives = draws("time to failure", faults["time_to_failure"])
        self.repairs = draws("repair time", faults["time_to_repair"])
        self.setups = draws("setup time", keys.get("setup_time", 0))
        until = self.shift.get("time_to_shift", self.shift.get("units_to_shift", math.inf))
        self.shifts = draws("shift", until)
        self.life = next(self.lives)

    def work(self):
        return sum(lot.units for lot in self.lots)

    def running(self, now):
        """The lot that is being made, if any."""
        if self.lots and now >= max(self.lots[0].ready, self.repaired):
            return self.lots[0]
        return None

    def update(self, now):
        """Finish a lot, set up the next, or break down. Returns a lot that has just ended."""
        finished = self.lots.pop(0) if self.lots and self.lots[0].units < EPS else None
        if self.life < 1e-12:
            self.repaired, self.life = now + next(self.repairs), next(self.lives)
        if self.lots and (lot := self.lots[0]).ready is None:
            lot.ready = now + next(self.setups)
            lot.in_control = next(self.shifts) / (
                self.rate if "units_to_shift" in self.shift else 1
            )
        return finished

    def times(self, now):
        if lot := self.running(now):
            shifts = lot.in_control if lot.in_control > 1e-12 else math.inf
            return [now + self.life, now + lot.units / self.rate, now + shifts]
        return [self.repaired, *(lot.ready for lot in self.lots[:1])]
