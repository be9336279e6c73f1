"""A whole search: from several starts to one winner."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...scenarios import InputError, Scenario
from .descent import Descent
from .race import MARGIN, Race
from .space import Space
from .steps import has_steps, stretches
from .trials import Trial, Trials, error_of

# The replications of a stage, and the share by which the cost rises at the edge of its designs.
_ROUGH, _FINER, _FINEST = (2, 0.04), (6, 0.015), 0.007
_NOISE, _MOST = 0.002, 48  # of a difference in the finest stage, and its most replications


class Found(NamedTuple):
    """The winner, and what a fresh run needs in order to confirm its floors."""

    scenario: Scenario
    start: Scenario
    safer: Scenario | None = None
    years: float = 0.0
    """For how long a fresh run should simulate."""
    settled: bool = True
    """False if the cost was still falling."""


def search(trials: Trials, spaces: Sequence[Space]) -> Found:
    """Walk from the promising starts, go on with the best, and end with a race."""
    walks = _best([Descent(trials, space) for space in spaces], _ROUGH[0], 3, 0.5)
    settled = {walk: _rough(walk) for walk in walks}
    origins, crossed = {}, set()  # for each walk that goes on, the one from which it came
    for walk in sorted(walks, key=lambda walk: walk.merit(_ROUGH[0], walk.trial(_ROUGH[0]).scale)):
        following = [walk] if walk.space.family in crossed else _across_steps(walk)
        origins |= dict.fromkeys(following, walk)
        crossed.add(walk.space.family)
    walks = list(origins)
    walks = _best(walks, _FINER[0], 2 if trials.random else 3, 0.02 if trials.random else 0.1)
    for walk in walks:
        count, rise = _FINER if trials.random else (1, 1e-3)
        walk.walk(count, rise, 3 if trials.random else 8, counts=False)
        if walk is walks[0] or len(trials.tried) < 0.4 * trials.budget:  # the rest is the winner's
            walk.hop(count, rise, 1 if trials.random else 4)
    [walk] = _best(walks, 4 * _FINER[0], 1, 0.0)
    if trials.random:
        count = min(math.ceil((walk.noise / _NOISE) ** 2), _MOST)
        count = max(count, 12 if trials.floors or walk.noise > _NOISE else _FINER[0])
        walk.walk(count, _FINEST, 2, counts=False)
    else:
        for rise in (1e-5, 1e-7, 1e-9):
            walk.walk(count := 1, rise, 6, counts=False)
    race = Race(walk, count)
    winner = race.run()
    assert winner.scenario
    years = winner.count * trials.window.horizon * _fresh_share(trials, winner)
    first = origins[walk]
    start = first.space.scenario(first.space.start)
    return Found(winner.scenario, start, _safer(race), years, settled[first])


def _rough(walk: Descent) -> bool:
    trials, (count, rise) = walk.trials, _ROUGH
    scenario = walk.trial(count).scenario
    if not trials.random or (scenario and has_steps(scenario)):  # there may be many minima
        walk.scan("size", [step / 2 for step in range(-12, 13)], count)
    start = walk.trial(count)
    if any(abs(trials.excess(start, buyer)) > 1 for buyer in start.short):
        # Deep in shortage, or far from it, a small step in a level changes nothing.
        walk.scan("level", (1, 2, 4, 8, 16, 64, -1, -4, -16), count)
    for _ in range(4):
        settled = walk.walk(count, rise, 4)
        if scenario := walk.trial(count).scenario:
            trials.fit_window(scenario)
        if settled:
            return True
    return False


def _across_steps(walk: Descent) -> list[Descent]:
    """Walks in the best stretches between the steps of a cost, for one axis after another.

    Counts come first: a lot reaches a price break more cheaply by more orders than by larger ones.
    """
    trials, (count, rise), walks, axes = walk.trials, _ROUGH, [walk], walk.space.axes
    for index in sorted(range(len(axes)), key=lambda index: axes[index].role != "count"):
        walk = walks[0]
        if len(trials.tried) > 0.5 * trials.budget or not walk.trial(count).scenario:
            break
        found = stretches(walk.space, walk.point, index)
        if found and axes[index].role == "count":
            walk.regroup(index, count)
            found = stretches(walk.space, walk.point, index)
        parts = [walk.within(index, ends, count) for ends in found]
        if parts := [part for part in parts if part.trial(count).scenario]:
            parts = _best(parts, count, 3, 0.25)
            if best := parts[0].trial(count).scenario:
                trials.fit_window(best)
            for part in parts:
                part.walk(count, rise, 2, counts=False)
            walks = _best(parts, _FINER[0], 3, 0.1)
    return walks


def _best(walks: Sequence[Descent], count: int, most: int, within: float) -> list[Descent]:
    """The few walks that are `within` a share of the best, and one only for each structure."""
    if len(walks) == 1:
        return list(walks)
    trials = {walk: trial for walk in walks if (trial := walk.trial(count)).scenario}
    if not trials:
        raise InputError("no policy that the search starts from can be simulated", "policy")
    scale = min(trial.scale for trial in trials.values())
    merits = {walk: walk.trials.merit(trial, scale) for walk, trial in trials.items()}
    kept: dict[object, Descent] = {}
    for walk in sorted(merits, key=merits.__getitem__):
        if merits[walk] <= min(merits.values()) + within * scale:
            kept.setdefault((walk.space.structure, walk.space.stretches), walk)
    return list(kept.values())[:most]


def _fresh_share(trials: Trials, winner: Trial) -> float:
    """The length of a run that is likely to confirm the floors, as a multiple of the winner's."""
    shares = [0.0]
    for buyer, short in winner.short.items():
        room = 1 - trials.floors[buyer].level - float(short.mean())
        errors = max(room / (error_of(short) or 1e-12), MARGIN)
        # Shortages come in spells, so a short run errs by more than its share suggests.
        shares.append(max((4.0 / (errors - 0.7)) ** 2, 0.25))
    return max(shares)


def _safer(race: Race) -> Scenario | None:
    try:
        point = race.safer() if race.trials.floors and race.trials.random else None
        return race.space.scenario(point) if point else None
    except InputError:
        return None
