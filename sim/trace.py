"""Stock over time, and the events behind it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..scenarios import Buyer, Scenario
from ..scenarios.distributions import Floats
from ..values.limits import check_limit
from .ledger import Entry
from .network import network
from .streams import Streams
from .time_scales import order_interval, time_scales
from .world import World, parts

_GRID = 400  # points between which a curve, such as decay, is drawn straight
_CUSTOMERS = 20_000  # over all buyers; beyond this their steps are too fine to see
_ENDS = {"outage ends": "outage", "repair": "breakdown", "setup ends": "setup"}

Curves = dict[str, Floats]


class Stoppage(NamedTuple):
    """A time for which a party's outside supplier or its line stands still."""

    party: str
    kind: str
    start: float
    end: float


class Trace(NamedTuple):
    """Each party's levels against `time`. At a jump, a time comes twice: before and after."""

    curves: dict[str, Curves]
    events: list[Entry]
    stoppages: list[Stoppage]


def trace(scenario: Scenario, streams: Streams, start: float, end: float) -> Trace:
    """Every point is exact, and every event is a point.

    The engine notices a stock-out only afterwards. So one run finds the times, and a second,
    with the same random numbers, stops at each of them.
    """
    points = 8 * time_scales(scenario).events * (end - start)
    check_limit("trajectory_points", points, f"that takes about {points:,.0f} points", "--horizon")
    result = Trace({}, [], [])
    for part in parts(scenario):
        log: list[Entry] = []
        world = World(part, streams, log)
        world.read_at(start - 1e-9 * (end - start))
        log[:] = [entry for entry in log if entry.time >= world.env.now]
        world.read_at(end)
        world.check_balance()
        result.stoppages.extend(_stoppages(log, start, end))
        log = [entry for entry in log if start - 1e-9 * (end - start) <= entry.time < end]
        result.events.extend(log)
        jumps: dict[str, list[float]] = {name: [] for name in part.payers}
        chain, feeds = part.chain, part.feeds
        for entry in log:
            jumps[entry.party].append(entry.time)
            if entry.event == "order" and (supplier := chain.supplier.get(entry.party)):
                jumps[supplier].append(entry.time)
            if entry.event == "recovery":
                jumps[feeds[entry.party]].append(entry.time)
        for buyer in part.buyers:
            if 0 < buyer.demand.customer_rate * (end - start) < _CUSTOMERS / len(jumps):
                jumps[buyer.name] += _customer_times(part, buyer, streams, start, end)
        for name, design in network(part).designs.items():
            if design.user:  # a line's runs show in its materials
                jumps[name] += [
                    time for one in (design.user, *design.user.buyers) for time in jumps[one.name]
                ]
        if returns := part.returns:
            jumps["returns"] += [t + returns.delay for one in part.buyers for t in jumps[one.name]]
            jumps["returns"] = [time for time in jumps["returns"] if time < end]
        for station in world.stations:
            if station.ordering.echelon:
                below = chain.at_and_below(name := station.node.name)
                jumps[name] = [time for one in below for time in jumps[one]]
        grid = np.linspace(start, end, max(min(_GRID, 100 * _GRID // len(scenario.buyers)), 20))
        result.curves.update(_sampled(World(part, streams), grid, jumps))
    result.events.sort(key=lambda entry: entry.time)
    return result


def _stoppages(log: list[Entry], start: float, end: float) -> Iterator[Stoppage]:
    begun: dict[tuple[str, str], float] = {}
    for time, party, event, _ in log:
        if event in _ENDS.values():
            begun[party, event] = time
        elif kind := _ENDS.get(event):
            first, last = max(begun.pop((party, kind), start), start), min(time, end)
            if first < last:
                yield Stoppage(party, kind, first, last)
    for (party, kind), time in begun.items():
        if time < end:
            yield Stoppage(party, kind, max(time, start), end)


def _customer_times(
    scenario: Scenario, buyer: Buyer, streams: Streams, start: float, end: float
) -> Iterator[float]:
    for block in buyer.demand.customers(streams, buyer.name, order_interval(scenario, buyer)):
        yield from block.times[(start <= block.times) & (block.times < end)].tolist()
        if block.end >= end:
            return


def _sampled(world: World, grid: Floats, jumps: dict[str, list[float]]) -> dict[str, Curves]:
    # Stopping changes the last digits of later times, so a jump is read a hair to either side.
    hair = 1e-10 * (grid[-1] - grid[0]) + 1e-13 * grid[-1]
    stops: list[tuple[float, float, int]] = []
    shown = {one.node.name: one.levels for one in world.stations}
    shown |= {"returns": world.recovery.levels} if world.recovery else {}
    readers = list(shown.values())
    for index, name in enumerate(shown):
        times = np.unique([*jumps[name], grid[0], grid[-1]])
        times = times[np.diff(times, prepend=-np.inf) > 4 * hair]
        stops += [(t - hair, t, index) for t in times[1:].tolist()]
        stops += [(t + hair, t, index) for t in times[:-1].tolist()]
        nearest = np.abs(times[times.searchsorted(grid - 2 * hair).clip(max=len(times) - 1)] - grid)
        stops += [(t, t, index) for t in grid[nearest > 2 * hair].tolist()]
    rows: list[list[dict[str, float]]] = [[] for _ in shown]
    for stop, time, index in sorted(stops):
        world.run_until(stop)
        rows[index].append({"time": time, **readers[index](stop)})
    return {
        party: {name: np.array([row[name] for row in own]) for name in own[0]}
        for party, own in zip(shown, rows, strict=True)
    }
