"""Measuring the winner on random numbers that the search never saw, and checking its floors."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...analytic.exact import Floor
from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.runner import Runner, steady
from ...scenarios import Scenario
from ...sim.time_scales import time_scales
from .problem import Outcome
from .trials import service

_FOR_A_PROOF = 400_000  # events, to show by simulation what a formula already proves
_MOST = 4000  # replications


class Confirmed(NamedTuple):
    """`loss` is the start's cost minus the best policy's, on common random numbers."""

    best: Measured
    start: Measured | None
    loss: Estimate | None


def unconfirmed(measured: Measured, floors: Mapping[str, Floor]) -> dict[str, Estimate]:
    """The service of each buyer whose interval does not lie wholly at or above its floor."""
    found = {buyer: service(measured, buyer, floor).estimate() for buyer, floor in floors.items()}
    return {buyer: one for buyer, one in found.items() if one.low < floors[buyer].level - 1e-8}


def confirm(runner: Runner, outcome: Outcome, floors: Mapping[str, Floor]) -> Confirmed:
    """The winner, or else a safer policy, or the start if that turns out to be better.

    An interval errs on the low side 2.5% of the time at most, so 95% allows for two attempts. The
    second is a longer run of the winner if it seems to meet its floors, and else the safer policy.
    """
    start = outcome.start
    if start and (start.formula or start.policy != outcome.best.policy):
        first, last = runner.measure_all([start, outcome.best])
    else:
        [last] = runner.measure_all([outcome.best])
        first = last if start else None
    paired = best = steady(last)
    begun = first if isinstance(first, Measured) else None
    if (count := _replications(runner, outcome, floors, best)) > len(best.samples):
        best = _measure(runner, outcome.best, count)
    doubts = {} if best.exact else unconfirmed(best, floors)
    if doubts and outcome.searches and (longer := _longer(runner, best, doubts, floors)):
        best = _measure(runner, outcome.best, longer)
    elif doubts and outcome.safer:
        safer = _measure(runner, outcome.safer, len(best.samples))
        if not unconfirmed(safer, floors):
            best, paired = safer, steady(runner.measure_all([outcome.safer], like=paired)[0])
    loss = begun and (begun.total() - paired.total()).estimate()
    # With nothing random, a gain that is only rounding is no reason to leave the start.
    better = loss and loss.high < 1e-8 * abs(best.total().mean)
    if begun and better and outcome.searches and not unconfirmed(begun, floors):
        return Confirmed(begun, begun, Estimate(0.0, 0.0))
    return Confirmed(best, best if begun is paired else begun, loss)


def _replications(
    runner: Runner, outcome: Outcome, floors: Mapping[str, Floor], first: Measured
) -> int:
    """How many it takes to confirm the floors, unless the user has said how many to run."""
    settings, count = runner.settings, len(first.samples)
    if first.exact or settings.replications or not floors:
        return count
    each = first.years / count
    wanted = max((found.years for found in outcome.searches), default=0.0) / each
    events = time_scales(first.scenario).events * each
    for answer in outcome.proofs:
        for buyer in answer.service.keys() & floors.keys():
            floor = floors[buyer]
            margin = answer.service[buyer][floor.measure] - floor.level
            width = service(first, buyer, floor).estimate().half_width or 0.0
            needed = count * (2 * width / margin) ** 2 if margin > 0 else math.inf
            wanted = max(wanted, needed if needed * events < _FOR_A_PROOF else 0.0)
    return min(math.ceil(wanted), settings.max_replications or _MOST)


def _longer(
    runner: Runner, best: Measured, doubts: Mapping[str, Estimate], floors: Mapping[str, Floor]
) -> int:
    """The replications that are likely to end these doubts, or 0 if no allowed number is."""
    settings, count = runner.settings, 8 * len(best.samples)
    likely = all(
        one.mean - floors[buyer].level > (one.mean - one.low) / 3 for buyer, one in doubts.items()
    )
    allowed = not settings.replications and count <= (settings.max_replications or _MOST)
    return count if likely and allowed else 0


def _measure(runner: Runner, scenario: Scenario, count: int) -> Measured:
    settings = runner.settings
    runner.settings = settings.replace(replications=count, precision=None)
    try:
        return runner.measure(scenario)
    finally:
        runner.settings = settings
