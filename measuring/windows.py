"""How long a replication warms up and measures, as far as that can be told before any run."""

from math import inf, ulp
from typing import NamedTuple

from ..scenarios import Scenario
from ..scenarios.distributions import mean_of
from ..sim.capacity import settling_time
from ..sim.opening import remainder_time
from ..sim.time_scales import season, time_scales
from ..values.errors import InputError
from ..values.limits import check_limit
from .ages import turnover_time

_EVENTS = 1000  # in a default replication
_OPENING = 20  # the events that take as long as setting up a run


class Window(NamedTuple):
    """Years to skip, and then years to measure."""

    warmup: float
    horizon: float


def default_window(scenario: Scenario) -> Window:
    """From the system's time scales: about the same work for any system, and never few cycles."""
    if scenario.planning_horizon:
        return Window(0.0, scenario.planning_horizon)
    cycle, delay, events = time_scales(scenario)
    affordable = _EVENTS / events if events else 0.0
    turnover, settling = turnover_time(scenario), settling_time(scenario)
    fading = min(remainder_time(scenario), 5 * affordable)
    ageing = 2 * turnover
    if turnover > 0.7 * (scenario.shelf_life or inf):
        # What expires together is replaced together, so the opening stock echoes for many lives.
        ageing = max(ageing, min(12 * turnover, 4 * affordable))

    def several(span: float, fewest: int) -> float:
        return span * (20 if 20 * span * events < 5 * _EVENTS else fewest)

    least = max(several(cycle, 5), several(turnover, 4), ageing, 4 * delay, 2 * settling, fading)
    horizon = max(min(affordable, 1000 * cycle), least)
    # A whole year, if it is cheap, so that yearly costs can be given.
    return Window(
        delay + cycle + max(settling, fading, ageing),
        max(horizon, 1.0) if events < 5 * _EVENTS else horizon,
    )


def runs_for_one(scenario: Scenario) -> int:
    """How many runs of a planning horizon are as much work as one usual replication; or else 1."""
    if not (end := scenario.planning_horizon):
        return 1
    return max(round(_EVENTS / (time_scales(scenario).events * end + _OPENING)), 1)


def whole_seasons(scenario: Scenario, years: float) -> float:
    """`years`, rounded so that every part of a season or of a replayed record counts alike."""
    length = season(scenario)
    return length * max(round(years / length), 2) if length else years


def check_work(scenario: Scenario, window: Window, count: int) -> None:
    """Refuse at once what would take `count` replications too long, or be lost in rounding."""
    check_limit("replications", count, f"{count:,} replications are asked for")
    cycle, _, rate = time_scales(scenario)
    end = scenario.planning_horizon or window.warmup + max(window.horizon, 2 * cycle)
    for party in (*scenario.buyers, *scenario.materials) if end > 1e9 else ():
        if 0 < mean_of(party.lead_time) < 1e3 * ulp(end):
            cause = f"is too short for the clock to tell in a run of {end:.2g} years"
            raise InputError(
                f"{cause}, which orders this rare need", scenario.key_of(party.name, "lead_time")
            )
    events = count * rate * end
    run = f"{count:,} runs of {end:.3g} years"
    check_limit("events", events, f"{run} would take about {events:.2g} events")


def paired_with_each_other(windows: list[Window]) -> list[Window]:
    """One window for those of like length, so that they meet the same customers.

    Among many, one slow point must not make all the others several times longer.
    """
    groups: list[list[Window]] = []
    alike = 5 if len(windows) <= 8 else 2
    for window in sorted(set(windows), key=sum):
        if not groups or sum(window) > alike * sum(groups[-1][0]):
            groups.append([])
        groups[-1].append(window)
    common = {w: Window(*map(max, zip(*group, strict=True))) for group in groups for w in group}
    return [common[window] for window in windows]


def paired_with_first(windows: list[Window]) -> list[Window]:
    """One window for the first and those that are like it. The others keep their own.

    A longer warm-up narrows no interval, so one slow point must not give its own to the rest.
    """
    if not windows:
        return []
    warmup, horizon = windows[0]
    alike = [w for w in windows if w.warmup <= warmup + horizon / 5 and w.horizon <= 1.5 * horizon]
    common = Window(*map(max, zip(*alike, strict=True)))
    return [common if window in alike else window for window in windows]
