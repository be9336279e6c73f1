"""Stock over time."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..analytic.model import Decision, FormulaName
from ..measuring.experiment import experiment
from ..measuring.records import Run, described
from ..measuring.result import Result, display, frame
from ..measuring.wording import figure
from ..policies import Policy
from ..scenarios import NoSteadyState
from ..scenarios.distributions import Floats
from ..scenarios.reading import Source
from ..sim.capacity import check_capacity
from ..sim.ledger import Entry
from ..sim.streams import Streams
from ..sim.time_scales import replayed_years, time_scales
from ..sim.trace import trace
from ..sim.world import World, parts
from ..values import units
from ..values.errors import located
from ..values.limits import check_limit
from ..values.value import positive

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Trajectory(Result):
    """One run from `start` to `end`, in years. At a jump a time comes twice: before, and after."""

    policy: Policy
    start: float
    end: float
    curves: Mapping[str, Mapping[str, Floats]] = field(repr=False)
    """For each party: time, stock and position; for a buyer also backlog, unscreened, defective."""
    log: tuple[Entry, ...] = field(repr=False)
    run: Run
    warnings: tuple[str, ...]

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


def plot(
    scenario: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    policy: Policy | None = None,
    cycles: float | None = None,
    horizon: float | str | None = None,
    warmup: float | str | None = None,
    seed: int = 0,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Trajectory:
    """Follow the policy that `simulate` would replay, for some `cycles` or for a `horizon`.

    By default it starts with the first cycle after the opening stock has worked through. A replayed
    record is one cycle, and is shown once from its start. `output` names a PNG, SVG or PDF file
    for the figure.
    """
    if output is not None:
        display().check_figure_path(output)
    with located("--cycles"):
        positive(units.amount)(3 if cycles is None else cycles)
    options = {"seed": seed, "horizon": horizon, "warmup": warmup, "set": set, "encoding": encoding}
    own = {"cycles": cycles, "formula": formula, "decision": decision}
    with experiment("plot", scenario, options, **own) as this:
        crisp, settings = this.pin_policy(policy).crisp(), this.runner.settings
        assert crisp.policy
        try:
            check_capacity(crisp)
        except NoSteadyState as error:
            this.warn([f"This system has no steady state: {error}."])
        (cycle, delay, rate), streams = time_scales(crisp), Streams(seed)
        start = settings.warmup or 0.0
        check_limit("events", events := rate * max(start, delay), f"that takes {events:.2g} events")
        if settings.warmup is None and not replayed_years(crisp):
            world = World(parts(crisp)[0], streams)
            world.run_until(delay + 1.5 * cycle)
            start = world.read_at_cycle(world.env.now + 2 * cycle).time - cycle / 50
        end = start + (settings.horizon or (cycles or (1 if replayed_years(crisp) else 3)) * cycle)
        curves, log = trace(crisp, streams, start, end)
        result = Trajectory(crisp.policy, start, end, curves, tuple(log), this.run(), this.warnings)
    if output is not None:
        display().save_figure(result, output)
    return result
