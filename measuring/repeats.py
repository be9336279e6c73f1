"""With nothing random: run until the system repeats itself, and measure one repeat exactly."""

from math import inf
from typing import NamedTuple

import numpy as np

from ..policies.base import is_built_in
from ..scenarios import Scenario
from ..scenarios.chain import key_of
from ..scenarios.distributions import Floats
from ..sim.streams import Streams
from ..sim.time_scales import time_scales
from ..sim.world import COLUMN, Reading, World, parts
from ..values.errors import InputError
from .samples import Sample, replicate
from .windows import Window, default_window, whole_seasons

_EFFORT = 30_000  # after so much, with the readings, a system counts as never repeating
_HORIZONS = 50  # after so many of those asked for, a fifth of that effort is enough
_YEARS = 2.0  # for which a user's rule must repeat itself to count as exact
_LONGEST_WAIT = 256  # usual cycles, for an order under an integrated demand
_FLOWS = [COLUMN[name] for name in ("made", "bought", "demanded", "decayed")]


class _Moment(NamedTuple):
    reading: Reading
    states: list[tuple[list[float], list[float]]]


def exact_sample(scenario: Scenario, horizon: float | None = None) -> tuple[Sample, Window] | None:
    """One repeat of each part, and the longest wait and repeat; None if some part has none.

    A planning horizon is run once, and needs no repeat. Whoever asks for a short `horizon` wants a
    quick answer, so the search then gives up sooner.
    """
    if scenario.planning_horizon:
        return replicate(scenario, window := default_window(scenario), Streams()), window
    pieces, windows = [], []
    for part in parts(scenario):
        if not (repeat := _repeat(part, _HORIZONS * (horizon or inf))):
            return None
        pieces.append(Sample.between(*repeat))
        windows.append((repeat[0].time, repeat[1].time - repeat[0].time))
    _check_keeps_its_times(scenario, pieces[0])
    return Sample.joined(pieces), Window(*map(max, zip(*windows, strict=True)))


def _check_keeps_its_times(scenario: Scenario, repeat: Sample) -> None:
    """A line that lacks a material as the run opens can stay late for ever, and by another plan."""
    vendor, totals = scenario.vendor, repeat.plain[0]
    if not (scenario.shipments and scenario.materials and vendor):
        return
    is_late = totals[COLUMN["delayed"]] > 1e-6 * totals[COLUMN["shipped"]] * repeat.spans[0]
    if is_late and not (scenario.shelf_life or vendor.shift):
        raise InputError(
            "the run does not settle into these shipments, as the line keeps waiting for a "
            "material; give the rules themselves, with some of the material to spare",
            "policy.shipments.materials",
        )


def _repeat(part: Scenario, years: float) -> tuple[Reading, Reading] | None:
    """Brent's cycle detection: compare each state with one that is kept for ever longer."""
    world, (cycle, delay, _) = World(part, Streams()), time_scales(part)
    world.run_until(delay)
    patience, kept, steps = 4 * cycle, None, 0
    while world.effort + steps * len(world.nodes) < _effort_for(steps, world.env.now > years):
        latest = world.env.now + patience
        start = world.read_at_cycle(latest).time
        if start >= latest * (1 - 1e-12):
            _check_not_fading(part, world, patience / cycle)
            if patience < 1e6 * cycle:
                patience *= 2
            if any(one.design.demand.is_integrated and one.stock.net > 0 for one in world.nodes):
                continue  # its last units may seem to stand still
        # At the start itself, rounding decides the order of events. Nothing happens just here.
        reading = world.read_at(start + 0.3819660112501051 * cycle)
        moment = _Moment(reading, world.states(reading.time))
        if kept and _same(kept, moment, world):
            holds = not own_rules(part) or _goes_on(world, kept.reading, reading)
            world.check_balance()
            return (kept.reading, reading) if holds else None
        steps += 1
        if steps.bit_count() == 1:  # a power of two
            kept = moment
    return None


def _effort_for(steps: int, is_past_horizons: bool) -> float:
    """Most systems repeat within their first few cycles, which may take far more of it."""
    if steps < 16:
        return 5 * _EFFORT
    return _EFFORT / 5 if is_past_horizons else _EFFORT


def _check_not_fading(part: Scenario, world: World, cycles: float) -> None:
    """Refuse a flow that fades for ever, as its integration takes time even with no event."""
    fading = [buyer.name for buyer in part.buyers if buyer.demand.is_integrated]
    if fading and cycles >= _LONGEST_WAIT:
        raise InputError(
            f"fades away before the reorder point is reached, so that nothing is ordered for "
            f"{world.env.now:.3g} years; raise the reorder point, or order less at a time",
            key_of(fading[0], "demand"),
        )


def _same(old: _Moment, new: _Moment, world: World) -> bool:
    years = new.reading.time - old.reading.time
    moved = (new.reading.plain - old.reading.plain)[-len(new.states) :, _FLOWS].max(axis=1)
    return all(
        _close(before[0], after[0], 1e-10 * units) and _close(before[1], after[1], 1e-10 * years)
        for before, after, units in zip(old.states, new.states, moved.tolist(), strict=True)
    )


def _close(old: list[float], new: list[float], slack: float) -> bool:
    return len(old) == len(new) and all(abs(a - b) <= slack for a, b in zip(old, new, strict=True))


def own_rules(scenario: Scenario) -> list[object]:
    """The rules that are of a user's class, and the user's own processes."""
    rules = scenario.policy.rules.values() if scenario.policy else ()
    return [*(rule for rule in rules if not is_built_in(rule)), *scenario.processes]


def _goes_on(world: World, first: Reading, last: Reading) -> bool:
    """A user's rule may keep state or read the clock, so it must go on repeating for years."""
    period, repeat = last.time - first.time, last.plain - first.plain
    effort = world.effort + _EFFORT
    count = 0
    while world.effort < effort and (count < 2000 or count * period < _YEARS):
        count += 1
        gained: Floats = world.read_at(last.time + count * period).plain - last.plain
        if not np.allclose(gained / count, repeat, rtol=1e-7, atol=1e-9 * repeat.max()):
            return False
    return count * period >= _YEARS


def batches(scenario: Scenario, window: Window, count: int) -> list[Sample]:
    """Successive stretches of one run, each of whole cycles, where no `age` can be jumped to."""
    pieces = []
    for part in parts(scenario):
        world, cycle = World(part, Streams()), time_scales(part).cycle
        readings, span = [], whole_seasons(part, max(window.horizon, 2 * cycle))
        for index in range(count + 1):
            world.run_until(window.warmup + index * span)
            readings.append(world.read_at_cycle(world.env.now + 20 * cycle))
        world.check_balance()
        pieces.append(list(map(Sample.between, readings, readings[1:])))
    return [Sample.joined(batch) for batch in zip(*pieces, strict=True)]
