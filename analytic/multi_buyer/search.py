"""The best delivery counts, found without listing them.

At a given cycle the cost is nearly a sum of one term a buyer, so each buyer's count can be chosen
apart. Sweeping the cycle gives a few dozen sets of counts, and their exact costs decide. The sweep
is repeated round the winner, with its nearest rivals, until nothing is cheaper.
"""

from itertools import product

import numpy as np

from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.limits import check_limit, in_force
from ..model import Decision
from ..timetables.growth import Array, log_ratio
from .chain import Chain, Plan, summed
from .objective import Objective, Tangent, or_inf
from .tuning import LONGEST, MOST_LOAD, Trials, longest_cover, plan_of, settle, tune

SWEEP = 2.2 ** (np.linspace(-1, 1, 33) * np.abs(np.linspace(-1, 1, 33)))
"""Multiples of the best cycle so far, closest together near 1."""


def best_plan(objective: Objective, decision: Decision) -> Plan:
    """The joint optimum, or the counts that cost the buyers least when the rest is set jointly."""
    chain = objective.chain
    with np.errstate(all="ignore"):
        cycle = _short_cycle(chain)
        best = tune(objective, _sweep(objective, cycle * SWEEP, "joint"), "joint")
        if best is None:
            raise _no_optimum(chain)
        for stage in dict.fromkeys(("joint", decision)):
            best = _descend(objective, best, stage)
        return plan_of(objective, *best.pick(0)[:3])


def _descend(objective: Objective, best: Trials, decision: Decision) -> Trials:
    chain = objective.chain
    for _ in range(200):
        _check_size(chain, best)
        # Present worth over the cycle tends to 0, so with discounting far cycles are not tried.
        far = [] if chain.discount or decision != "joint" else [4, 8, 16, 64]
        swept = _sweep(objective, best.cycle.item() * np.append(SWEEP, far), decision)
        rivals = _rivals(objective, best, decision)
        found = tune(objective, _distinct(best, rivals, swept), decision)
        if found is None or not found.score(decision) < best.score(decision) * (1 - 1e-12):
            return best
        if np.array_equal(found.counts, best.counts):
            return found
        best = found
    raise InputError("the search for the delivery counts did not settle", "buyers")


def _sweep(objective: Objective, cycles: Array, decision: Decision) -> Trials:
    """For each cycle, the counts that the buyers would pick one by one."""
    chain, cycle = objective.chain, cycles[:, None]
    share, holding = _textbook(chain)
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
    trials = settle(objective, cycle, counts, shares)
    for _ in range(40):
        counts, shares = _respond(objective, trials, decision)
        moved = np.any(counts != trials.counts, axis=-1)
        if not moved.any():
            break
        new = settle(objective, cycle[moved], counts[moved], shares[moved])
        gains = ~(new.score(decision) >= trials.score(decision)[moved]) | (
            trials.total[moved, 0] == np.inf
        )
        if not gains.any():
            break
        trials = Trials(*map(np.array, trials))
        for field, values in zip(trials, new, strict=True):
            field[np.flatnonzero(moved)[gains]] = values[gains]
    best = trials.score(decision).reshape(-1, len(cycles)).argmin(axis=0)
    return trials.pick(best * len(cycles) + np.arange(len(cycles)))


def _options(
    objective: Objective, trials: Trials, counts: Array, decision: Decision
) -> tuple[Plan, Array]:
    """The plans with other `counts`, and each buyer's part in their cost."""
    chain, held = objective.chain, plan_of(objective, *trials[:3])
    gap = trials.cycle / counts
    cover = held.cover if objective.tied else trials.shares * gap
    plan = Plan(trials.cycle, counts, np.where(chain.backlogs, np.minimum(cover, gap), gap))
    parts = Tangent(objective, held).parts(plan, selfish=decision != "joint")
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
    counts = np.vstack([now + moves, *(now + groups), 2 * now]).clip(1)
    trials = best.pick(np.zeros(len(counts), dtype=int))._replace(counts=counts)
    trials.cycle[-1] *= 2
    return trials


def _distinct(*groups: Trials) -> Trials:
    trials = Trials(*map(np.concatenate, zip(*groups, strict=True)))
    return trials.pick(np.sort(np.unique(trials.counts, axis=0, return_index=True)[1]))


def _textbook(chain: Chain) -> tuple[Array, Array]:
    """The share of the time in stock under EOQ with backorders, and the cost of holding a unit."""
    prices = chain.prices
    lost = prices["deterioration"] + prices["purchase"] + chain.vendor_prices["purchase"]
    holding = prices["holding"] + chain.decay * lost
    share = prices["backorder"] / (prices["backorder"] + holding)
    return np.where(chain.backlogs, share, 1.0), holding


def _vendor_holding(chain: Chain) -> float:
    prices = chain.vendor_prices
    return prices["holding"] + chain.vendor_decay * (prices["deterioration"] + prices["purchase"])


def _short_cycle(chain: Chain) -> float:
    """A cycle about as short as the best one can be, to start from."""
    fixed = chain.vendor_prices["setup"] + np.sum(chain.prices["order"] + chain.prices["lot_order"])
    share, holding = _textbook(chain)
    slope = np.sum(chain.demand * (holding * share + _vendor_holding(chain)))
    if not fixed:
        key = join_key("buyers", chain.names[0], "order_cost")
        raise InputError("is 0, as is every fixed cost, so a shorter cycle is always cheaper", key)
    if not slope:
        key = join_key("buyers", chain.names[0], "holding_cost")
        raise InputError(
            "is 0, as is every cost of stock, so a longer cycle is always cheaper", key
        )
    fastest = max(chain.vendor_decay, chain.discount, np.max(chain.decay * ~chain.backlogs))
    return float(min(np.sqrt(2 * fixed / slope), 0.5 / fastest if fastest else np.inf))


def _check_size(chain: Chain, best: Trials) -> None:
    """Refuse to follow a cost that falls without end."""
    if best.cycle.item() * (chain.vendor_decay + chain.discount) > LONGEST / 5:
        raise _no_optimum(chain)
    deliveries, most = best.counts.sum(), best.counts.argmax()
    if deliveries > in_force()["deliveries"]:
        if not chain.prices["order"][most]:
            key = join_key("buyers", chain.names[most], "order_cost")
            raise InputError("is 0, so more deliveries are always cheaper", key)
        if not _vendor_holding(chain):
            raise _no_optimum(chain)
        what = f"the cost is still falling at {deliveries:,.0f} deliveries a cycle"
        check_limit("deliveries", deliveries, what, "buyers")


def _no_optimum(chain: Chain) -> InputError:
    if chain.discount:
        return InputError(
            "makes the present worth a year fall for as long as the cycle grows, so there is no "
            "optimum; set it to 0 for the best average cost",
            "discount_rate",
        )
    if _vendor_holding(chain) and chain.vendor_decay and chain.production < np.inf:
        return InputError(
            "is so close to what demand and decay take that the line is best never stopped: a "
            "longer cycle is always cheaper, and there is no optimum",
            "vendor.production_rate",
        )
    return InputError(
        "is too small to limit the lot: a longer cycle is always cheaper, and there is no optimum",
        "vendor.holding_cost",
    )
