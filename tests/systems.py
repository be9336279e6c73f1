"""Scenarios for tests: a plain shop to vary, and random whole systems."""

import numpy as np

from lotsim.scenarios import load


def shop(rule=None, vendor=None, lot=None, top=None, **keys):
    """One buyer with unit Poisson demand and an (r, Q) rule, unless told otherwise."""
    buyer = {
        "name": "shop",
        "demand": {"kind": "poisson", "rate": 1000},
        "lead_time": 0.04,
        "order_cost": 50,
        "holding_cost": 10,
        "backorder_cost": 100,
    }
    table = {"buyers": [buyer | keys], "policy": {"buyers": {"shop": rule or rq(45, 100)}}}
    if vendor is not None:
        table["vendor"] = vendor
        table["policy"]["vendor"] = {"kind": "lot"} | (lot or {"quantity": 300})
    return load(table | (top or {}))


def rq(reorder_point, quantity):
    return {"kind": "reorder-point", "reorder_point": reorder_point, "quantity": quantity}


def random_system(seed, smooth=False):
    """A scenario's table that mixes features and rules at random. `smooth` allows flows too."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(rng.uniform(low, high))

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def sometimes(chance=0.4, **keys):
        return keys if rng.random() < chance else {}

    def spread(mean):
        return one_of(
            mean,
            {"kind": "uniform", "low": 0.5 * mean, "high": 1.5 * mean},
            {"kind": "triangular", "low": 0, "mode": mean, "high": 2 * mean},
            {"kind": "exponential", "mean": mean},
            {"kind": one_of("gamma", "lognormal", "normal"), "mean": mean, "sd": 0.3 * mean},
            {"kind": "discrete", "values": [0.5 * mean, 2 * mean], "weights": [2, 1]},
        )

    def prices(*kinds):
        return {f"{kind}_cost": between(0.1, 20) for kind in kinds}

    cycle, buyers, rules, total = between(0.3, 0.6), [], {}, 0.0
    for name in ("c", "a", "b")[: rng.integers(1, 4)]:
        rate, size = between(30, 90), between(1, 6)
        total += rate
        demands = [
            {"kind": "poisson", "rate": rate},
            {"kind": "poisson", "rate": rate / size, "size": spread(size)},
            {"kind": "normal", "rate": rate, "sd": between(6, 15)},
        ]
        if smooth:
            pattern = {"growth": between(0, 2), "decline": between(0, 1), "rise_until": 0.05}
            pattern |= {"fall_from": 0.1, "restart": one_of("delivery", "cycle")}
            demands += [rate, {"kind": "trapezoidal", "rate": rate} | pattern]
        buyers.append(
            {"name": name, "demand": one_of(*demands), "overtaking": one_of(True, False)}
            | prices("order", "lot_order", "unit", "holding", "defective_holding", "screening")
            | prices("shortage", "backorder", "lost_sale", "deterioration")
            | sometimes(0.8, lead_time=spread(between(0.02, 0.4)))
            | sometimes(deterioration_rate=between(0.05, 1))
            | sometimes(screening_rate=rate * between(3, 9))
            | sometimes(lost_fraction=one_of(1.0, between(0, 1)))
            | sometimes(initial_stock=between(-20, 40))
        )
        point, step, times = between(1, 25), between(3, 25), sorted(rng.random(2) * cycle)
        if buyers[-1].get("lost_fraction", 0) == 0 and not smooth:
            point = one_of(point, round(point), -point)
        rules[name] = one_of(
            rq(point, step),
            rq(point, round(step)),
            {"kind": "order-up-to", "level": point + step, "reorder_point": point},
            {"kind": "order-up-to", "level": point + step, "review_period": between(0.05, 0.3)},
            {"kind": "timetable", "cycle": cycle, "times": times, "levels": [point + step, 30]},
        )
    table = {"buyers": buyers, "policy": {"buyers": rules}}
    table |= sometimes(discount_rate=between(0.02, 0.5))
    if rng.random() < 0.75:
        faults = {"time_to_failure": spread(between(0.1, 1)), "time_to_repair": spread(0.02)}
        line = {"production_rate": total * between(2.5, 6)} | sometimes(breakdowns=faults)
        defects = one_of(between(0, 0.3), {"kind": "uniform", "low": 0, "high": 0.4})
        table["vendor"] = (
            prices("setup", "holding", "unit", "deterioration", "warranty", "screening", "rework")
            | {"reworks": one_of(True, False, False)}
            | sometimes(0.7, **line)
            | sometimes(0.6, defect_rate=defects)
            | sometimes(deterioration_rate=between(0.05, 0.5))
            | sometimes(initial_stock=between(0, 60))
        )
        lot = {"kind": "lot", "quantity": between(10, 90)}
        lot |= sometimes(start_below=between(0, 40)) | sometimes(notice=between(0, 0.1))
        level = total * cycle * between(2, 3) + 60
        planned = {"kind": "timetable", "cycle": cycle, "levels": [level]}
        table["policy"]["vendor"] = one_of(lot, lot, planned)
    return table
