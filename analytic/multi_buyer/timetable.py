"""From a plan to the timetables that carry it out, and back."""

import numpy as np

from ...policies import Policy, Timetable
from ...scenarios import Scenario
from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.roots import boundary
from ..timetables.checks import ROUNDING, delivery_rule, lot_rule, overflow
from ..timetables.growth import Array, log_ratio, phi1
from .chain import Chain, DeliveryCycle
from .corrected import Schedule, schedule


def feasible_schedule(chain: Chain, plan: DeliveryCycle) -> Schedule:
    """The plan's schedule, unless the line cannot keep it."""
    load = chain.load(plan).sum()
    if load > 1:
        raise InputError(
            f"must be at least {load * chain.production:.9g} for these deliveries, decay included",
            "vendor.production_rate",
        )
    times = schedule(chain, plan)
    if not np.isfinite(times.lot + times.carried).all():
        raise overflow()
    return times


def write(chain: Chain, plan: DeliveryCycle) -> tuple[Timetable, dict[str, Timetable]]:
    """The vendor's rule and the buyers'."""
    times, cycle = feasible_schedule(chain, plan), plan.cycle.item()
    rows = zip(chain.names, plan.counts, times.phase, chain.level(plan.cover), strict=True)
    return Timetable(cycle=cycle, levels=(times.lot.item() + float(times.carried.sum()),)), {
        name: Timetable(
            cycle=cycle,
            times=tuple((phase + np.arange(count) * (cycle / count)).tolist()),
            levels=(float(level),) * int(count),
        )
        for name, count, phase, level in rows
    }


def read_plan(scenario: Scenario, chain: Chain, policy: Policy) -> DeliveryCycle:
    """The cycle, the counts, and how long each buyer's level lasts at these rates."""
    rules = [delivery_rule(policy, name) for name in chain.names]
    for name, rule in zip(chain.names, rules, strict=True):
        if max(rule.levels) - min(rule.levels) > ROUNDING * max(rule.levels):
            key = join_key("policy", "buyers", name, "levels")
            raise InputError("must all be the same in this model", key)
    cycle = np.array([(lot_rule(policy) if scenario.vendor else rules[0]).cycle])
    counts = np.array([float(len(rule.times)) for rule in rules])
    if not scenario.vendor and counts[0] > 1:
        key = join_key("policy", "buyers", chain.names[0], "times")
        raise InputError("with no [vendor], this model prices only one delivery per cycle", key)
    lasts = np.array([rule.levels[0] for rule in rules]) / chain.demand
    cover, gap = lasts * log_ratio(chain.decay * lasts), cycle / counts
    return DeliveryCycle(cycle, counts, np.where(np.abs(cover - gap) < 1e-13 * gap, gap, cover))


def read_schedule(
    scenario: Scenario, chain: Chain, plan: DeliveryCycle, policy: Policy
) -> Schedule:
    """The steady state of the vendor under the policy. Refuses one that makes a delivery late."""
    if not scenario.vendor:
        return schedule(chain, plan)
    rule, decay = lot_rule(policy), chain.vendor_decay
    feasible_schedule(chain, plan)
    times = [
        np.sort((np.array(delivery_rule(policy, name).times) - rule.times[0]) % rule.cycle)
        for name in chain.names
    ]
    sizes = np.repeat(chain.quantity(plan), plan.counts.astype(int))
    order = np.concatenate(times).argsort()
    due, sizes = np.concatenate(times)[order], sizes[order]
    # Stock is counted as what it would have been at the lot's start, before decay.
    needed = np.cumsum(sizes * np.exp(decay * due))
    level = rule.levels[0]
    lot = _steady_lot(chain, rule.cycle, level, needed[-1])
    made = np.minimum(lot, due * chain.production if chain.production < np.inf else lot)
    held = level - lot + _undecayed(chain, made)
    if (late := needed - held > ROUNDING * needed).any():
        raise InputError(
            f"at these rates the vendor is short of the delivery due {due[late][0]:.6g} years "
            "after its lot starts, and this model prices no late delivery",
            "policy.vendor",
        )
    if lot > chain.production * rule.cycle * (1 + ROUNDING):
        raise InputError("is more than the line can keep in stock", "policy.vendor.levels")
    carried = np.full(len(times), (level - lot) / len(times))
    return Schedule(np.array([each[0] for each in times]), np.array([lot]), carried)


def _undecayed(chain: Chain, made: Array | float) -> Array:
    return made * phi1(chain.vendor_decay * made / chain.production)


def _steady_lot(chain: Chain, cycle: float, level: float, needed: float) -> float:
    """The lot that, with what the last one left, makes up `level`."""
    growth = np.expm1(chain.vendor_decay * cycle)
    if _undecayed(chain, level) <= needed * (1 + 1e-13):
        return level

    def too_small(lot: float) -> bool:
        return bool(_undecayed(chain, lot) < needed + (level - lot) * growth)

    return boundary(too_small, 0.0, level)[1]
