"""The best cycle and backlogs for given delivery counts, for many sets of counts at once."""

from typing import NamedTuple, Self

import numpy as np

from ...values.errors import InputError
from ..model import Decision
from ..timetables.growth import Array
from .chain import DeliveryCycle, summed
from .objective import Costs, Objective, tangent

MOST_LOAD = 1 - 1e-9
"""Rounding must not take a timetable past what the line can make."""


class Trials(NamedTuple):
    """Plans with their costs. A share is a cover over the longest that it may be."""

    cycle: Array
    counts: Array
    shares: Array
    total: Array
    buyers: Array

    def pick(self, index: object) -> Self:
        return type(self)(*(field[index] for field in self))  # pyright: ignore

    def score(self, decision: Decision) -> Array:
        return (self.total if decision == "joint" else self.buyers)[..., 0]


def longest_cover(objective: Objective, gap: Array) -> Array:
    if not objective.tied:
        return gap
    backlogs = objective.chain.backlogs
    return np.where(backlogs, np.where(backlogs, gap, np.inf).min(axis=-1, keepdims=True), gap)


def plan_of(objective: Objective, cycle: Array, counts: Array, shares: Array) -> DeliveryCycle:
    shares = np.where(objective.chain.backlogs, shares, 1.0)
    return DeliveryCycle(cycle, counts, shares * longest_cover(objective, cycle / counts))


def settle(objective: Objective, cycle: Array, counts: Array, shares: Array) -> Trials:
    """The best shares, by Newton's method; the line's limit enters through a multiplier.

    A plan that the line cannot serve costs infinity. A step that makes matters worse is halved:
    with discounting, the cost jumps where a delivery passes the start of the next lot.
    """
    cycle = np.broadcast_to(cycle, np.broadcast_shapes(cycle.shape, (*counts.shape[:-1], 1)))
    shape = (*cycle.shape[:-1], counts.shape[-1])
    counts, tried = (np.broadcast_to(a, shape).reshape(-1, shape[-1]) for a in (counts, shares))
    cycle, shares = cycle.reshape(-1, 1), tried.copy()
    total, buyers = np.full((2, *cycle.shape), np.inf)
    rows, setbacks = np.arange(len(cycle)), np.zeros(len(cycle))
    for _ in range(30):
        costs, better, fits, done = _newton(objective, cycle[rows], counts[rows], tried)
        worse = fits & ~(costs.total < total[rows])[:, 0]
        improved = rows[keep := fits & ~worse]
        total[improved], buyers[improved] = costs.total[keep], summed(costs.own[keep])
        shares[improved] = tried[keep]
        setbacks[rows] += worse
        going = (worse | ~done) & (setbacks[rows] < 3)
        rows, tried = (
            rows[going],
            np.where(worse[:, None], (tried + shares[rows]) / 2, better)[going],
        )
        if not len(rows):
            break
    fields = cycle, counts, shares, total, buyers
    return Trials(*(field.reshape(*shape[:-1], -1) for field in fields))


def _newton(
    objective: Objective, cycle: Array, counts: Array, shares: Array
) -> tuple[Costs, Array, Array, Array]:
    """The costs as they are, better shares, where the line copes, and where to stop."""
    chain, width = objective.chain, 1e-4 * shares
    middle = np.minimum(shares, 1 - width)
    stencil = middle + width * np.array([-1.0, 0.0, 1.0])[:, None, None]
    plan, near = (plan_of(objective, cycle, counts, at) for at in (shares, stencil))
    costs, parts = tangent(objective, plan, near)

    def derivatives(values: Array) -> tuple[Array, Array]:
        low, mid, high = np.broadcast_to(summed(values), values.shape) if objective.tied else values
        bend = (low + high - 2 * mid) / width**2
        return (high - low) / (2 * width) + bend * (shares - middle), bend

    def added(values: Array) -> Array:
        return values[:, :1] if objective.tied else summed(values)

    slope, bend = derivatives(parts.own + parts.caused)
    bend = np.maximum(bend, 1e-6 * np.abs(slope) + 1e-300)  # with no bend, step to a bound
    least, most = -0.75 * shares, 1 - shares
    step = np.clip(-slope / bend, least, most)
    load, scale = summed(chain.load(plan)), np.abs(costs.total)
    rise, curve = derivatives(chain.load(near))
    room, hopeless = MOST_LOAD - 1e-12 - load, ~np.isfinite(load)
    if np.any(over := ~(added(rise * step) <= room)):
        barest = plan._replace(cover=plan.cover * ~chain.backlogs)
        hopeless |= ~(summed(chain.load(barest)) < MOST_LOAD - 1e-12)
        if np.any(over := over & ~hopeless):
            # Bisect for the price of the line's time at which the steps just fill the room.
            low, high = np.full_like(room, -25.0), np.full_like(room, 25.0)
            for _ in range(48):
                price = np.where(over, scale * np.exp(mid := (low + high) / 2), 0.0)
                step = np.clip(-(slope + price * rise) / (bend + price * curve), least, most)
                fits = added(rise * step) <= room
                low, high = np.where(fits, low, mid), np.where(fits, mid, high)
    step = np.where(np.isnan(step), least, step)  # far past the line's limit there is no cost
    gain = np.abs(added(slope * step)) / scale
    fits = load <= MOST_LOAD
    done = hopeless | (fits & ~(gain > np.where(over, 1e-11, 1e-14)))
    return costs, shares + step, fits[:, 0], done[:, 0]


def tune(objective: Objective, trials: Trials, decision: Decision, longest: float) -> Trials | None:
    """The best of `trials`, once each has its nearest local optimum in the cycle.

    A pattern search in the logarithm of the cycle. A set of counts drops out when it can no longer
    win. One that is still falling at the `longest` cycle stops there, but the buyers cannot pick
    it, as it has no best cycle. None if all drop out.
    """
    step = np.full(len(trials.cycle), 0.1)
    for number in range(300):
        reach = min(max(200 // trials.counts.size, 1), 20)
        offsets = np.array(sorted(range(-reach, reach + 1), key=abs)) / reach
        cycles = np.minimum(trials.cycle * np.exp(offsets[:, None] * step)[..., None], longest)
        near = settle(objective, cycles, trials.counts, trials.shares)
        best = near.total[..., 0].argmin(axis=0)
        trials = near.pick((best, np.arange(len(best))))
        score = trials.score(decision)
        walks = (np.abs(offsets[best]) == 1) & (trials.total < near.total[0] * (1 - 1e-13))[:, 0]
        walks &= number < 25  # else it could creep along a jump in the cost for ever
        if (lost := score == np.inf).any():  # the line cannot serve so long a cycle
            trials.cycle[lost] /= 2
        doubt = np.where(step < 1e-7, 0.0, np.abs(near.score(decision) - score).max(axis=0))
        doubt[walks | lost] = np.inf
        step = np.where(
            walks, np.minimum(2 * step, 0.4), np.where(lost, step, step / max(reach, 3))
        )
        cycle = trials.cycle[:, 0]
        alive = ((cycle < longest) | (decision == "joint")) & (
            ~lost | (lost.all() & (cycle > 1e-30))
        )
        alive &= ~(score - doubt > np.where(alive, score + doubt, np.inf).min())
        if not alive.any():
            return None
        if not doubt[alive].any():
            return trials.pick([np.where(alive, score, np.inf).argmin()])
        trials, step = trials.pick(alive), step[alive]
    raise InputError("the search for the cycle did not settle", "buyers")
