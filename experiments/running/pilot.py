"""A pilot run, on random numbers of its own: how long to warm up, and whether it settles at all."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...policies import Timetable
from ...scenarios import Scenario
from ...scenarios.distributions import Floats
from ...sim.pace import pace
from ...sim.streams import Streams
from ...sim.world import COLUMN, World, is_random, parts
from ...values.errors import NoSteadyState
from .samples import Window, prices
from .steady import has_own_rules

_EVENTS = 1000  # in a default replication
_RUNS, _OBSERVATIONS, _DOUBLINGS = 3, 100, 6


class Pilot(NamedTuple):
    """The window that the pilot suggests, and whether the system had settled by its end."""

    window: Window
    settled: bool = True


def default_window(scenario: Scenario) -> Window:
    """From the system's own pace: about the same work for any system, and never few cycles."""
    cycle, delay, events = pace(scenario)
    affordable = _EVENTS / events if events else 0.0
    least = cycle * (20 if 20 * cycle * events < 5 * _EVENTS else 5)
    horizon = max(min(affordable, 1000 * cycle), least, 4 * delay)
    # A whole year, if it is cheap, so that yearly costs can be given.
    return Window(delay + cycle, max(horizon, 1.0) if events < 5 * _EVENTS else horizon)


def may_grow(scenario: Scenario) -> bool:
    """False if supply has no limit, so that no backlog can outrun it."""
    assert scenario.policy
    return bool(
        (scenario.vendor and scenario.vendor.production_rate is not None)
        or isinstance(scenario.policy.vendor, Timetable)
        or any(buyer.screening_rate is not None for buyer in scenario.buyers)
        or has_own_rules(scenario)
    )


def pilot(scenario: Scenario, seed: int) -> Pilot:
    """Watch cost, stock and backlog; double the run until they settle, or plainly never will."""
    least = default_window(scenario)
    runs = [Streams(seed, n, "pilot") for n in range(_RUNS if is_random(scenario) else 1)]
    systems = [(part, prices(part)) for part in parts(scenario)]
    worlds = [(World(part, streams), price) for streams in runs for part, price in systems]
    for world, _ in worlds:
        world.run_until(least.warmup)
    totals, step = [_totals(worlds, least.warmup)], least.horizon / _OBSERVATIONS
    late = []
    for doubling in range(_DOUBLINGS + 1):
        if doubling:
            totals, step = totals[::2], 2 * step
        for index in range(len(totals), _OBSERVATIONS + 1):
            totals.append(_totals(worlds, least.warmup + index * step))
        cost, held, owed = np.diff(totals, axis=0).T / (step * len(runs))
        cut = max(map(mser5, (cost, held, held + owed)))
        found = Window(least.warmup + cut * step, _OBSERVATIONS * step)
        late.append((held[_OBSERVATIONS // 2 :].mean(), owed[_OBSERVATIONS // 2 :].mean()))
        if 2 * cut < _OBSERVATIONS and not any(wanders(x[cut:]) for x in (held, held + owed)):
            # Once the opening is forgotten, a run need only be long against the system's memory.
            brief = not any(wanders(x[cut:], 1, 0.3) for x in (held, held + owed))
            return Pilot(found._replace(horizon=least.horizon) if brief else found)
    stock, backlog = zip(*late[-4:], strict=True)
    if may_grow(scenario):
        _check_growth("backlog", backlog, found.horizon)
    if has_own_rules(scenario):
        _check_growth("stock", stock, found.horizon)
    return Pilot(Window(found.warmup, 4 * least.horizon), settled=False)


def _totals(worlds: list[tuple[World, Floats]], time: float) -> Floats:
    total = np.zeros(3)
    for world, price in worlds:
        plain = world.read_at(time).plain
        sums = plain.sum(axis=0)
        total += (plain * price).sum(), sums[COLUMN["held"]], sums[COLUMN["owed"]]
    return total


def mser5(series: Floats) -> int:
    """How many observations to drop, by the marginal standard error rule on batches of five.

    From White, Cobb and Spratt (2000). The last quarter is never dropped, as the rule is erratic
    there. A cut beyond the middle means that the series is too short.
    """
    means = _batched(series, 5)
    noise = (1e-9 * means.mean()) ** 2
    cuts = range(len(means) * 3 // 4 + 1)
    return 5 * min(cuts, key=lambda cut: (means[cut:].var() + noise) / (len(means) - cut))


def wanders(series: Floats, batch: int = 4, most: float = 0.5) -> bool:
    """Whether batch means follow their predecessors, as those of a trend or a random walk do."""
    means = _batched(series, batch)
    off = means - means.mean()
    spread = (off**2).sum() + len(means) * (1e-9 * means.mean()) ** 2
    return bool((off[1:] * off[:-1]).sum() > most * spread)


def _batched(series: Floats, size: int) -> Floats:
    return series[len(series) % size :].reshape(-1, size).mean(axis=1)


def _check_growth(what: str, means: tuple[float, ...], years: float) -> None:
    # At the very edge of capacity a backlog grows as a square root: by 1.41 at each doubling.
    if all(old < new for old, new in pairwise(means[1:])) and means[-1] > 1.25**3 * means[0]:
        listed = ", ".join(f"{mean:,.4g}" if mean < 1e3 else f"{mean:,.0f}" for mean in means)
        why = "supply falls short of what demand, decay and defects take"
        raise NoSteadyState(
            f"the {what} keeps growing: its mean went {listed} units as a run doubled in length "
            f"to {years:,.4g} years, so {why if what == 'backlog' else 'a rule orders too much'}"
        )
