"""A picture of a policy at work: its stock over time, or its chain as a diagram."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from math import ceil, inf
from typing import TYPE_CHECKING, Any, Literal

from ..analytic.model import Decision, FormulaName
from ..measuring.experiment import Experiment, experiment
from ..measuring.performance import performance
from ..measuring.records import Run
from ..measuring.result import MainFigures, Result, Row, display, frame
from ..policies import Policy
from ..scenarios import NoSteadyState, Scenario
from ..scenarios.distributions import Floats
from ..scenarios.reading import Source
from ..sim.capacity import check_capacity
from ..sim.ledger import Entry
from ..sim.streams import Streams
from ..sim.time_scales import last_outage, replayed_years, season, time_scales
from ..sim.trace import Stoppage, trace
from ..sim.world import World, parts
from ..values import units
from ..values.errors import InputError, located, one_of
from ..values.limits import check_limit
from ..values.record import Json
from ..values.value import positive
from .simulate import Simulation

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["trajectory", "network"]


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

    json = Json("first_date", omit=["log", "stoppages"], events="_events")

    @property
    def first_date(self) -> date | None:
        """The date of time 0, if the buyers replay records of sales that start on one day."""
        days = {buyer.demand.first_day for buyer in self.run.scenario.buyers} - {None}
        return days.pop() if len(days) == 1 else None

    @property
    def main_figures(self) -> MainFigures:
        return MainFigures(policy=self.policy)

    @property
    def _events(self) -> list[Row]:
        return [entry._asdict() for entry in self.log]

    def to_frame(self) -> "pd.DataFrame":
        """A row a party a time."""
        return frame(
            {"party": party} | dict(zip(curves, row, strict=True))
            for party, curves in self.curves.items()
            for row in zip(*(curve.tolist() for curve in curves.values()), strict=True)
        )

    def events(self) -> "pd.DataFrame":
        """The event log."""
        return frame(self._events).reindex(columns=Entry._fields)


@dataclass(frozen=True)
class Network(Simulation):
    """A simulation whose main figure is the diagram of the chain.

    `plot` returns it for ``kind="network"``. It has all the figures of a `Simulation`.

    Examples
    --------
    >>> network = lotsim.plot("warehouse-and-shops", kind="network", replications=2, horizon=5)
    >>> network.suppliers["north"]
    'warehouse'
    """

    json = Json("suppliers", "feeds")

    @property
    def feeds(self) -> dict[str, str]:
        """For each material, whose line uses it; and for the returns, whose stock they join."""
        return self.run.scenario.feeds

    @property
    def suppliers(self) -> dict[str, str | None]:
        """Each party's supplier, from the top down. None stands for the outside supplier."""
        chain = self.run.scenario.chain
        return {name: chain.supplier[name] for name in chain.top_down}


def plot(
    scenario: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    kind: Kind | None = None,
    policy: Policy | None = None,
    cycles: float | None = None,
    horizon: float | str | None = None,
    warmup: float | str | None = None,
    replications: int | None = None,
    seed: int = 0,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Any:
    """Draw the policy that `simulate` would replay.

    Parameters
    ----------
    scenario : Scenario, path, table or the name of an example
    output : path, optional
        A PNG, SVG or PDF file for the figure.
    kind : {"trajectory", "network"}, optional
        Each party's stock over time, which is the default; or the chain as a diagram, with each
        party's simulated cost and service.
    policy : Policy, optional
        By default the scenario's own, or else its formula's optimum.
    cycles : float, optional
        How many cycles a trajectory shows. The default is 3, or one season or record of sales.
    horizon, warmup : float or str, optional
        How long to run, and from when. By default a trajectory starts once the opening stock has
        worked through. With a planning horizon, a replayed record or a dated outage, it
        starts at 0.
    replications : int, optional
        How many runs a network's figures come from.
    seed, formula, decision, set, encoding
        As for `simulate`.

    Returns
    -------
    Trajectory or Network

    Examples
    --------
    >>> sorted(lotsim.plot("warehouse-and-shops").curves)
    ['centre', 'north', 'south', 'warehouse']
    """
    if output is not None:
        display().check_figure_path(output)
    network = one_of(kind or "trajectory", Kind, "--kind") == "network"
    if (cycles if network else replications) is not None:
        key, other = ("--cycles", "trajectory") if network else ("--replications", "network")
        raise InputError(f"is only for --kind {other}", key)
    with located("--cycles"):
        positive(units.amount)(3 if cycles is None else cycles)
    options = {"seed": seed, "horizon": horizon, "warmup": warmup, "replications": replications}
    options |= {"set": set, "encoding": encoding}
    own = {"kind": kind, "cycles": cycles, "formula": formula, "decision": decision}
    with experiment("plot", scenario, options, **own) as this:
        this.pin_policy(policy)
        result = _network(this) if network else _follow(this, cycles)
    if output is not None:
        display().save_figure(result, output)
    return result


def _follow(this: Experiment, cycles: float | None) -> Trajectory:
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
    if crisp.planning_horizon:
        span = min(span if cycles else inf, crisp.planning_horizon - start)
    elif (last := last_outage(crisp)) and not cycles:
        span = max(span, last + 2 * (cycle + delay) - start)
    elif settings.warmup is None and not (last or replayed_years(crisp)):
        start = _first_usual_cycle(crisp, streams)
    end = min(start + (settings.horizon or span), crisp.planning_horizon or inf)
    if start >= end:
        raise InputError("must be shorter than the planning_horizon", "--warmup")
    curves, log, stoppages = trace(crisp, streams, start, end)
    run, warnings = this.run(), this.warnings
    return Trajectory(crisp.policy, start, end, curves, tuple(log), run, warnings, tuple(stoppages))


def _network(this: Experiment) -> Network:
    """Simulate an experiment's scenario, whose policy is settled."""
    measured = this.runner.measure(this.scenario.crisp())
    this.warn(measured.warnings)
    return Network(**vars(performance(measured)), run=this.run(measured), warnings=this.warnings)


def _first_usual_cycle(crisp: Scenario, streams: Streams) -> float:
    """A time just before a cycle starts, when the opening stock has worked through."""
    cycle, delay, _ = time_scales(crisp)
    if period := season(crisp):
        return period * ceil((delay + cycle) / period)
    world = World(parts(crisp)[0], streams)
    world.run_until(delay + 1.5 * cycle)
    return world.read_at_cycle(world.env.now + 2 * cycle).time - cycle / 50
