"""The best delivery counts, found without listing them.

At a given cycle the cost is nearly a sum of one term a buyer, so each buyer's count can be chosen
apart. Sweeping the cycle gives a few dozen sets of counts, and their exact costs decide. The sweep
is repeated round the winner, with its nearest rivals, until nothing is cheaper.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...values.errors import InputError
from ...values.limits import in_force
from ..model import Decision
from ..timetables.growth import Array, log_ratio
from .bounds import (
    REACH,
    check_size,
    longest_cycle,
    longest_rival,
    no_optimum,
    short_cycle,
    textbook,
)
from .chain import DeliveryCycle, summed
from .objective import Objective, or_inf, tangent
from .tuning import MOST_LOAD, Trials, longest_cover, plan_of, settle, tune

SWEEP = REACH ** (np.linspace(-1, 1, 33) * np.abs(np.linspace(-1, 1, 33)))
"""Multiples of the best cycle so far, closest together near 1."""


def joint_optimum(objective: Objective) -> Trials:
    """The plan with the least total cost."""
    chain = objective.chain
    with np.errstate(all="ignore"):
        cycle = short_cycle(chain)
        starts = _sweep(objective, cycle * SWEEP[::4], "joint")
        if not chain.has_vendor:  # each delivery is a lot
            starts = starts._replace(counts=np.ones_like(starts.counts))
        best = tune(objective, _distinct(starts), "joint", longest_rival(chain, cycle))
        if best is None:
            raise InputError("no timetable has a finite cost at these rates", "buyers")
        return _descend(objective, best, "joint")


def best_plan(
    objective: Objective, decision: Decision, joint: Trials | None = None
) -> DeliveryCycle:
    """The joint optimum, or the counts that cost the buyers least when the rest is set jointly."""
    best = joint or joint_optimum(objective)
    with np.errstate(all="ignore"):
        if decision != "joint" and objective.chain.has_vendor:
            best = _descend(objective, best, decision)
        return plan_of(objective, *best.pick(0)[:3])


def best_plan_with(objective: Objective, counts: Sequence[int]) -> DeliveryCycle:
    """The first local optimum among the plans with these delivery counts."""
    chain, unknown = objective.chain, np.full((1, 1), np.inf)
    with np.errstate(all="ignore"):
        cycle, row = np.full((1, 1), short_cycle(chain)), np.array([counts], float)
        start = Trials(cycle, row, np.ones_like(row), unknown, unknown)
        best = tune(objective, start, "joint", longest_cycle(chain))
        if best is None or best.cycle.item() >= longest_cycle(chain):
            raise no_optimum(chain)
        return plan_of(objective, *best.pick(0)[:3])


def _descend(objective: Objective, best: Trials, decision: Decision) -> Trials:
    chain, swept_at, opening = objective.chain, np.inf, best.cycle.item()
    multiples = SWEEP
    if decision == "joint":
        # Many buyers make many shallow dips close together.
        close = np.geomspace(0.9, 1.1, min(len(chain.names), 40))
        multiples = np.concatenate([SWEEP, close, [] if chain.discount else [6, 30]])
    for _ in range(200):
        check_size(chain, best.cycle.item(), best.counts[0])
        starts, cycle = [best], best.cycle.item()
        if decision != "joint" and chain.discount and cycle > REACH * opening:
            raise InputError(
                "at this rate the buyers, deciding alone, would stretch the cycle merely to have "
                "their costs discounted more; set it to 0 to compare average costs",
                "discount_rate",
            )
        if chain.has_vendor:
            starts.append(_rivals(objective, best, decision))
            if abs(swept_at / cycle - 1) > (1e-3 if decision == "joint" else 0.05):
                starts.append(_sweep(objective, (swept_at := cycle) * multiples, decision))
        found = tune(objective, _distinct(*starts), decision, longest_rival(chain, cycle))
        if found is None or not found.score(decision) < best.score(decision):
            return best
        if np.array_equal(found.counts, best.counts) and abs(found.cycle.item() / cycle - 1) < 1e-4:
            return found if decision == "joint" else best
        best = found
    raise InputError("the search for the delivery counts did not settle", "buyers")


def _sweep(objective: Objective, cycles: Array, decision: Decision) -> Trials:
    """For each cycle, the counts that the buyers would pick one by one."""
    chain, cycle = objective.chain, cycles[:, None]
    share, holding = textbook(chain)
    ideal = cycle * np.sqrt(holding * share * chain.demand / (2 * chain.prices["order"]))
    counts = np.clip(np.nan_to_num(ideal).round(), 1, 2 * in_force()["deliveries"])
    if objective.tied:
        # One cover for all caps every count, so several caps are tried.
        caps = np.quantile(counts, np.linspace(0, 1, 7), axis=-1, method="nearest")
        counts = np.where(chain.backlogs, caps[..., None], counts).reshape(-1, len(share))
        cycle = np.tile(cycle, (len(caps), 1))
    # Fast decay shortens the cover to the logarithm of what it would be.
    odds = chain.prices["backorder"] / holding
    shares = np.fmin(share, odds * log_ratio(chain.decay * odds * cycle / counts))
    shares = np.where(chain.backlogs, shares, 1.0)
    if objective.tied:
        shares = np.broadcast_to(shares.min(axis=-1, keepdims=True), shares.shape)
    trials = Trials(*map(np.array, settle(objective, cycle, counts, shares)))
    rows = np.arange(len(cycle))
    for _ in range(15):
        old = trials.pick(rows)
        counts, shares = _respond(objective, old, decision)
        moved = np.any(counts != old.counts, axis=-1)
        if not moved.any():
            break
        new, before = (
            settle(objective, old.cycle[moved], counts[moved], shares[moved]),
            old.score(decision)[moved],
        )
        gains = (new.score(decision) < before) | (before == np.inf)
        if not len(rows := rows[moved][gains]):
            break
        for field, values in zip(trials, new, strict=True):
            field[rows] = values[gains]
    best = trials.score(decision).reshape(-1, len(cycles)).argmin(axis=0)
    return trials.pick(best * len(cycles) + np.arange(len(cycles)))


def _options(
    objective: Objective, trials: Trials, counts: Array, decision: Decision
) -> tuple[DeliveryCycle, Array]:
    """The plans with other `counts`, and each buyer's part in their cost."""
    chain, held = objective.chain, plan_of(objective, *trials[:3])
    gap = trials.cycle / counts
    cover = held.cover if objective.tied else trials.shares * gap
    plan = DeliveryCycle(
        trials.cycle, counts, np.where(chain.backlogs, np.minimum(cover, gap), gap)
    )
    costs = tangent(objective, held, plan)[1]
    parts = costs.own + costs.caused if decision == "joint" else costs.own
    return plan, np.where(chain.backlogs & (cover > gap * (1 + 1e-9)), np.inf, or_inf(parts))


def _respond(objective: Objective, trials: Trials, decision: Decision) -> tuple[Array, Array]:
    """Each buyer's best move, under the least price on the line's time that makes all fit."""
    chain, now = objective.chain, trials.counts
    factors = (0.25, 0.7, 0.95, 1.05, 1.4, 4) if now.max() > 9 else ()
    scaled = [np.ceil(now * factor) for factor in factors]
    counts = np.clip([now, now - 1, now + 1, *scaled], 1, 2 * in_force()["deliveries"])
    plan, parts = _options(objective, trials, counts, decision)
    loads = or_inf(chain.load(plan))
    choice = np.zeros_like(now, dtype=int)
    open_ = np.ones_like(trials.cycle, dtype=bool)
    scale = summed(np.abs(parts[0]))
    for price in (0.0, *np.geomspace(1e-2, 1e8, 40)):
        picks = (or_inf(parts + price * scale * loads) if price else parts).argmin(axis=0)
        choice = np.where(open_, picks, choice)
        open_ &= ~(summed(np.take_along_axis(loads, choice[None], 0)[0]) <= MOST_LOAD)
        if not open_.any():
            break
    chosen = np.take_along_axis(counts, choice[None], 0)[0]
    counts = np.where(open_, np.minimum(2 * now, 2 * in_force()["deliveries"]), chosen)
    if not objective.tied:
        return counts, trials.shares
    before, after = (longest_cover(objective, trials.cycle / n) for n in (now, counts))
    ratio = np.where(chain.backlogs, before / after, 0.0).max(axis=-1, keepdims=True)
    return counts, np.where(ratio, np.minimum(trials.shares * ratio, 1.0), 1.0)


def _rivals(objective: Objective, best: Trials, decision: Decision) -> Trials:
    """Counts next to the best ones: moves by the buyers that mind least, and by whole groups."""
    now = best.counts[0]
    near = np.array([best.counts, best.counts - 1, best.counts + 1])
    parts = _options(objective, best, near.clip(1), decision)[1][:, 0]
    regret = np.where(near[1:, 0] > 0, parts[1:] - parts[0], np.inf)
    if len(now) <= 4:
        moves = np.array(list(product((-1, 0, 1), repeat=len(now))))
    else:
        sides, buyers = np.divmod(regret.argsort(axis=None)[:10], len(now))
        single = np.zeros((len(buyers), len(now)))
        single[np.arange(len(buyers)), buyers] = 2 * sides - 1
        moves = np.vstack([single, np.array(list(product((0, 1), repeat=4))) @ single[:4]])
    groups = np.array([now == now.max(), now > 0]) * np.array([-1, 1])[:, None, None]
    scales = np.array([[0.5], [0.67], [0.8], [1.25], [1.5], [2]])
    counts = np.vstack([now + moves, *(now + groups), (scales * now).round()]).clip(1)
    trials = best.pick(np.zeros(len(counts), dtype=int))._replace(counts=counts)
    trials.cycle[-len(scales) :] *= scales
    return trials


def _distinct(*groups: Trials) -> Trials:
    trials = Trials(*map(np.concatenate, zip(*groups, strict=True)))
    return trials.pick(np.sort(np.unique(trials.counts, axis=0, return_index=True)[1]))
