"""Stock over time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from math import ceil
from typing import TYPE_CHECKING, Any

from ...measuring.experiment import Experiment
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.wording import figure
from ...policies import Policy
from ...scenarios import NoSteadyState, Scenario
from ...scenarios.distributions import Floats
from ...sim.capacity import check_capacity
from ...sim.ledger import Entry
from ...sim.streams import Streams
from ...sim.time_scales import last_outage, replayed_years, season, time_scales
from ...sim.trace import Stoppage, trace
from ...sim.world import World, parts
from ...values.limits import check_limit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Trajectory(Result):
    """One run from `start` to `end`, in years. At a jump a time comes twice: before, and after.

    Examples
    --------
    >>> trajectory = lotsim.plot("equal-shipments", cycles=1)
    >>> round(float(trajectory.curves["shop"]["stock"].max()))
    110
    """

    policy: Policy
    start: float
    end: float
    curves: Mapping[str, Mapping[str, Floats]] = field(repr=False)
    """For each party, its levels against `time`. docs/json.md lists them."""
    log: tuple[Entry, ...] = field(repr=False)
    run: Run
    warnings: tuple[str, ...]
    stoppages: tuple[Stoppage, ...] = field(default=(), repr=False)
    """The outages, breakdowns and setups that reach into this time."""

    @property
    def first_date(self) -> date | None:
        """The date of time 0, if the buyers replay records of sales that start on one day."""
        days = {buyer.demand.first_day for buyer in self.run.scenario.buyers} - {None}
        return days.pop() if len(days) == 1 else None

    @property
    def finding(self) -> str:
        kinds = [entry.event for entry in self.log]
        counts = ", ".join(f"{kind} {kinds.count(kind):,}" for kind in dict.fromkeys(kinds))
        span = f"From year {figure(self.start)} to year {figure(self.end)}"
        return f"{span}, the events were: {counts or 'none'}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "policy": described(self.policy),
            "start": self.start,
            "end": self.end,
            "first_date": self.first_date and self.first_date.isoformat(),
            "curves": described(self.curves),
            "events": [entry._asdict() for entry in self.log],
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row a party a time."""
        return frame(
            {"party": party} | dict(zip(curves, row, strict=True))
            for party, curves in self.curves.items()
            for row in zip(*(curve.tolist() for curve in curves.values()), strict=True)
        )

    def events(self) -> "pd.DataFrame":
        """The event log."""
        return frame(entry._asdict() for entry in self.log).reindex(columns=Entry._fields)


def follow(this: Experiment, cycles: float | None) -> Trajectory:
    """One run of an experiment's scenario, whose policy is settled."""
    crisp, settings = this.scenario.crisp(), this.runner.settings
    assert crisp.policy
    try:
        check_capacity(crisp)
    except NoSteadyState as error:
        this.warn([f"This system has no steady state: {error}."])
    (cycle, delay, rate), streams = time_scales(crisp), Streams(settings.seed)
    start, span = settings.warmup or 0.0, (cycles or (1 if season(crisp) else 3)) * cycle
    check_limit("events", events := rate * max(start, delay), f"that takes {events:.2g} events")
    if (last := last_outage(crisp)) and not cycles:
        span = max(span, last + 2 * (cycle + delay) - start)
    elif settings.warmup is None and not (last or replayed_years(crisp)):
        start = _first_usual_cycle(crisp, streams)
    end = start + (settings.horizon or span)
    curves, log, stoppages = trace(crisp, streams, start, end)
    run, warnings = this.run(), this.warnings
    return Trajectory(crisp.policy, start, end, curves, tuple(log), run, warnings, tuple(stoppages))


def _first_usual_cycle(crisp: Scenario, streams: Streams) -> float:
    """A time just before a cycle starts, when the opening stock has worked through."""
    cycle, delay, _ = time_scales(crisp)
    if period := season(crisp):
        return period * ceil((delay + cycle) / period)
    world = World(parts(crisp)[0], streams)
    world.run_until(delay + 1.5 * cycle)
    return world.read_at_cycle(world.env.now + 2 * cycle).time - cycle / 50
