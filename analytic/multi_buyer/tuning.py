"""The best cycle and backlogs for given delivery counts, for many sets of counts at once."""

import math
from typing import NamedTuple, Self

import numpy as np

from ..model import Decision
from ..timetables.growth import Array
from .chain import Plan, summed
from .objective import Objective, Tangent, or_inf

MOST_LOAD = 1 - 1e-9
"""Rounding must not take a timetable past what the line can make."""
LONGEST = 200.0
"""The longest cycle that is tried, times the vendor's decay rate plus the discount rate."""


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


def plan_of(objective: Objective, cycle: Array, counts: Array, shares: Array) -> Plan:
    shares = np.where(objective.chain.backlogs, shares, 1.0)
    return Plan(cycle, counts, shares * longest_cover(objective, cycle / counts))


def settle(objective: Objective, cycle: Array, counts: Array, shares: Array) -> Trials:
    """The best shares, by Newton's method; the line's limit enters through a multiplier.

    A plan that the line cannot serve, or whose shares do not settle, costs infinity.
    """
    chain = objective.chain
    cycle = np.broadcast_to(cycle, np.broadcast_shapes(cycle.shape, (*counts.shape[:-1], 1)))
    shape = (*cycle.shape[:-1], counts.shape[-1])
    counts, shares = (np.broadcast_to(a, shape).reshape(-1, shape[-1]) for a in (counts, shares))
    cycle, shares = cycle.reshape(-1, 1), shares.copy()
    total, buyers = np.full((2, *cycle.shape), np.inf)
    rows = np.arange(len(cycle))
    for _ in range(40):
        plan = plan_of(objective, cycle[rows], counts[rows], shares[rows])
        tangent, load = Tangent(objective, plan), summed(chain.load(plan))
        better, gain, hopeless = _newton(tangent, plan, shares[rows], load)
        done = ((load <= MOST_LOAD) & ~(gain > 1e-14 * np.abs(tangent.total)))[:, 0]
        total[rows[done]] = or_inf(tangent.total[done])
        buyers[rows[done]] = summed(tangent.costs.own[done])
        going = ~done & ~hopeless[:, 0]
        rows = rows[going]
        shares[rows] = better[going]
        if not len(rows):
            break
    fields = cycle, counts, shares, total, np.where(total < np.inf, buyers, np.inf)
    return Trials(*(field.reshape(*shape[:-1], -1) for field in fields))


def _newton(tangent: Tangent, plan: Plan, shares: Array, load: Array) -> tuple[Array, Array, Array]:
    """Better shares, the size of the step to them in cost, and where no shares are feasible."""
    objective, chain = tangent.objective, tangent.objective.chain
    width = 1e-4 * shares
    middle = np.minimum(shares, 1 - width)
    stencil = middle + width * np.array([-1.0, 0.0, 1.0])[:, None, None]
    near = plan_of(objective, plan.cycle, plan.counts, stencil)

    def derivatives(values: Array) -> tuple[Array, Array]:
        low, mid, high = np.broadcast_to(summed(values), values.shape) if objective.tied else values
        bend = (low + high - 2 * mid) / width**2
        return (high - low) / (2 * width) + bend * (shares - middle), bend

    def added(values: Array) -> Array:
        return values[:, :1] if objective.tied else summed(values)

    slope, bend = derivatives(tangent.parts(near))
    bend = np.where(bend > 0, bend, np.inf)
    least, most = -0.75 * shares, 1 - shares
    step = np.clip(-slope / bend, least, most)
    rise, curve = derivatives(chain.load(near))
    room = MOST_LOAD - 1e-11 - load
    hopeless = ~np.isfinite(load)
    if np.any(over := added(rise * step) > room):
        hopeless |= ~(
            summed(chain.load(plan._replace(cover=plan.cover * ~chain.backlogs))) < MOST_LOAD
        )
        # The multiplier at which the steps use just the room that there is.
        low, high = np.zeros_like(room), np.ones_like(room)
        scale = np.abs(tangent.total)
        for _ in range(45):
            mid = (low + high) / 2
            price = np.where(over, scale * mid / (1 - mid), 0.0)
            step = np.clip(-(slope + price * rise) / (bend + price * curve), least, most)
            fits = added(rise * step) <= room
            low, high = np.where(fits, low, mid), np.where(fits, mid, high)
    step = np.nan_to_num(step)
    gain = added(np.where(bend < np.inf, bend, 0.0) * step**2)
    return shares + step, gain, hopeless


def tune(objective: Objective, starts: Trials, decision: Decision) -> Trials | None:
    """The best of `starts`, once each has its nearest local optimum in the cycle.

    A pattern search in the logarithm of the cycle. A set of counts drops out when it can no longer
    win, or when its cost is still falling at the longest cycle. None if all drop out.
    """
    chain, trials = objective.chain, starts
    longest = LONGEST / max(chain.vendor_decay + chain.discount, 1e-30)
    step = np.full(len(starts.cycle), 0.05)
    for _ in range(400):
        reach = 1 if trials.counts.size > 40 else 6
        offsets = np.array(sorted(range(-reach, reach + 1), key=abs)) / reach
        cycles = trials.cycle * np.exp(offsets[:, None] * step)[..., None]
        near = settle(objective, cycles, trials.counts, trials.shares)
        best = near.total[..., 0].argmin(axis=0)
        trials = near.pick((best, np.arange(len(best))))
        score = trials.score(decision)
        lost = score == np.inf
        if lost.any():  # the line cannot serve so long a cycle
            trials.cycle[lost] /= 2
        edge = np.abs(offsets[best]) == 1
        doubt = np.where(edge | lost, np.inf, np.abs(near.score(decision) - score).max(axis=0))
        doubt = np.where(~edge & ~lost & (step < 1e-7), 0.0, doubt)
        step = np.where(lost, step, np.where(edge, np.minimum(2 * step, 0.4), step / max(reach, 3)))
        alive = ~(score - doubt > (score + doubt).min()) & (trials.cycle[:, 0] < longest)
        alive &= ~lost | (trials.cycle[:, 0] > 1e-30 if np.all(lost) else step > 1)
        if not alive.any():
            return None
        if not doubt[alive].any():
            return trials.pick([np.where(alive, score, math.inf).argmin()])
        trials, step = trials.pick(alive), step[alive]
    return None
