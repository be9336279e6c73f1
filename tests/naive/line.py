"""A production line, and the belt that takes its output to a buyer."""

import math
from dataclasses import dataclass

from .keys import function
from .stock import EPS, total


@dataclass(eq=False)
class Stage:
    """Units that the line works through in one way. Its other numbers are shares of them."""

    units: float
    defects: float | None
    """Of what is passed. None if it is drawn for each shipment."""
    scrapped: float = 0.0
    reworked: float = 0.0
    waits: float = 0.0
    """For rework. The rework itself has -1."""
    is_rework: bool = False
    part: object = None
    """The shipment that it becomes, under the `continuous` rule."""

    @property
    def passed(self):
        return 1 - self.scrapped - max(self.waits, 0)


@dataclass(eq=False)
class Lot:
    units: float
    buyer: object = None
    """Whose stock it flows into, under the `continuous` rule."""
    ready: float = math.inf
    """When its setup ends."""
    stages: list | None = None
    made: float = 0.0
    delay: float | None = None
    """The time that each unit takes to reach that buyer."""


class Line:
    """A party that buys its lots has one too, with no `rate`, to sort them."""

    def __init__(self, party, draws):
        self.party, self.keys, keys = party, party.keys, party.keys
        self.rate, self.lots, self.repaired = keys.get("production_rate"), [], 0.0
        self.law, self.starved = function(self.rate, "t", "stock", "made"), []
        never = {"time_to_failure": math.inf, "time_to_repair": 0}
        faults, self.shift = keys.get("breakdowns", never), keys.get("shift", {})
        self.lives = draws("time to failure", faults["time_to_failure"])
        self.repairs = draws("repair time", faults["time_to_repair"])
        self.setups = draws("setup time", keys.get("setup_time", 0))
        until = self.shift.get("time_to_shift", self.shift.get("units_to_shift", math.inf))
        self.shifts = draws("shift", until)
        self.defect_rates = draws("defect rate", keys.get("defect_rate", 0))
        self.life, self.scrap = next(self.lives), 0.0
        self.sorts = "scrap_fraction" in keys or "rework_rate" in keys
        self.mends = keys.get(
            "reworks", bool(keys.get("screening_cost") or keys.get("rework_cost"))
        )

    def sorted(self, units, defective):
        """The stage that makes so many units, if their defectives are found as they are made."""
        scrapped = defective * self.keys.get("scrap_fraction", 0)
        if "rework_rate" in self.keys:
            return Stage(units, 0.0, scrapped, waits=defective - scrapped)
        if self.mends:
            return Stage(units, 0.0, scrapped, reworked=defective - scrapped)
        return Stage(units, (defective - scrapped) / (1 - scrapped), scrapped)

    def with_rework(self, stages):
        waiting, fails = sum(s.units * s.waits for s in stages), self.keys.get("rework_failure", 0)
        return stages + [Stage(waiting, 0.0, fails, 1.0, -1.0, is_rework=True)] * (waiting > 0)

    def plan(self, units, buyer=None):
        """The stages of a lot: in control, after a shift, and the rework."""
        steady = min(next(self.shifts) * (self.rate if "time_to_shift" in self.shift else 1), units)
        rates = self.defect_rates if self.sorts else buyer and buyer.defect_rates
        stage = self.sorted if rates else Stage
        stages = [stage(steady, next(rates) if rates else None)]
        if steady < units:
            stages.append(stage(units - steady, self.shift["defect_rate"]))
        return self.with_rework(stages)

    def expected(self):
        """What its lots will yet add to its own party's stock."""
        share = self.party.good_share
        lots = (lot for lot in self.lots if not lot.buyer)
        return sum(yield_of(lot.stages) if lot.stages else lot.units * share for lot in lots)

    @property
    def stage(self):
        """What it is working on, unless it has broken down."""
        if self.lots and self.lots[0].stages and self.party.world.now >= self.repaired:
            return self.lots[0].stages[0]
        return None

    def pace(self, time):
        """The units a year that it works through."""
        if not (stage := self.stage):
            return 0.0
        if stage.is_rework:
            return self.keys["rework_rate"]
        lot = self.lots[0]
        stock = total((lot.buyer or self.party).stock)
        rate = self.law(time - self.party.world.opened, stock, lot.made)
        for material in self.starved:
            rate = min(rate, material.line.output(time) / material.per_unit)
        return rate

    def output(self, time):
        return self.pace(time) * self.stage.passed if self.stage else 0.0

    def update(self):
        """End what is done, break down, and set up or start the next lot."""
        party, now = self.party, self.party.world.now
        self.starved = [material for material in party.materials if total(material.stock) < EPS]
        while self.lots and (stages := self.lots[0].stages) and stages[0].units < EPS:
            stages.pop(0)
            if not stages or stages[0].is_rework:
                self.scrap = 0.0
            if not stages:
                (self.lots.pop(0).buyer or party).dock.remove(self)
                party.offers |= not self.lots
        if self.life < 1e-12:
            self.repaired, self.life = now + next(self.repairs), next(self.lives)
        if not self.lots:
            return
        lot = self.lots[0]
        if self not in (dock := (lot.buyer or party).dock):
            dock.append(self)
        supplied = all(material.line.output(now) for material in self.starved)
        if lot.ready == math.inf and dock[0] is self and supplied:
            lot.ready = now + next(self.setups)
        if lot.ready <= now and lot.stages is None:
            lot.stages = self.plan(lot.units, lot.buyer)

    def times(self, now):
        times = [self.repaired, *(lot.ready for lot in self.lots[:1])]
        return times + [now + self.life] * (self.pace(now) > 0)


def yield_of(stages):
    return sum(stage.units * stage.passed for stage in stages)


@dataclass
class Run:
    start: float
    end: float
    rate: float
    delay: float
    part: object


class Belt:
    """What a line has made for a buyer, on its way there. It comes off as it went on."""

    def __init__(self):
        self.parts, self.runs, self.last_arrival = [], [], 0.0
        """The parts of lots that have yet to arrive, and the runs of the line that are on it."""

    def load(self, lot, start, end, rate):
        """Put on what the line makes between two times."""
        self.last_arrival = end + lot.delay
        if not (lot.delay and rate):
            return
        part = lot.stages[0].part
        last = self.runs[-1] if self.runs else None
        if last and (last.part, last.rate, last.end) == (part, rate, start):
            last.end = end
        else:
            self.runs.append(Run(start, end, rate, lot.delay, part))

    def arriving(self, now):
        """The run whose units are coming off, if any."""
        self.runs = [run for run in self.runs if run.end + run.delay > now]
        return next((run for run in self.runs[:1] if run.start + run.delay <= now), None)

    def times(self):
        return [time + run.delay for run in self.runs[:1] for time in (run.start, run.end)]

    def units_at(self, time):
        """Those of the runs so far."""
        return sum(run.rate * (run.end - max(run.start, time - run.delay)) for run in self.runs)
