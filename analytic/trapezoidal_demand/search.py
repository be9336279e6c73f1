"""The best n and T, by the procedure of the paper's section 2.4.

Demand falls as T grows, and the cost a year may fall with it to 0. That is no optimum: only local
minima in T count, and the first local minimum in n.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ...scenarios.costs import party_of
from ...values.errors import InputError
from ...values.limits import check_limit, in_force
from ...values.minima import dips, refined_on_grids
from ..model import Decision
from ..timetables.growth import Array
from .formulas import Amounts
from .system import TrapezoidInputs

MOST_UNLIKE = 1000
"""The most deliveries per cycle that are tried when each has to be priced apart."""


def best(
    system: TrapezoidInputs, amounts: Amounts, decision: Decision, held: int | None = None
) -> tuple[int, float]:
    """n and T. Deciding alone, the buyer picks T for each n, and the vendor then picks n.

    With `held`, n is not chosen but is that number.
    """
    prices = {k: v for k, v in system.prices.items() if k in amounts(system, 1, np.ones(1))}
    sets_cycle = sets_count = prices
    if decision == "independent" and system.has_vendor:
        sets_count = {k: v for k, v in prices.items() if party_of(k) == "vendor"}
        # How often a lot comes is the vendor's choice, so the buyer takes that cost as given.
        given = (*sets_count, f"{system.name}.lot_order")
        sets_cycle = {k: v for k, v in prices.items() if k not in given}

    def cost(prices: dict[str, float], count: int, cycle: Array) -> Array:
        found = amounts(system, count, cycle)
        return sum((price * found[name] for name, price in prices.items()), np.zeros_like(cycle))

    @cache
    def solved(count: int) -> tuple[float, float]:
        grid = _cycles(system, sets_cycle, count)
        cycle = _lowest_dip(lambda cycles: cost(sets_cycle, count, cycles), grid)
        value = math.nan if cycle is None else cost(sets_count, count, np.array([cycle])).item()
        return (value, cycle) if cycle and math.isfinite(value) else (math.inf, math.nan)

    most = MOST_UNLIKE if system.by_cycle else int(in_force()["deliveries"])
    count = held or (_first_dip(lambda n: solved(n)[0], most) if system.has_vendor else 1)
    value, cycle = solved(count)
    if value == math.inf:
        raise _no_optimum(system)
    if count > most:
        raise _too_many(system, prices, count)
    if count > 1 and solved(count + 1)[0] == math.inf and system.demand.decline:
        raise _no_optimum(system)  # the cost fell with n until it had no minimum in T
    return count, cycle


def _cycles(system: TrapezoidInputs, prices: dict[str, float], count: int) -> Array:
    """A geometric grid of cycles, from well below any optimum to where demand has died away."""
    pattern = system.demand
    kinds = [(name.rpartition(".")[2], price) for name, price in prices.items()]
    fixed = sum(p * {"setup": 1, "lot_order": 1, "order": count}.get(kind, 0) for kind, p in kinds)
    if not fixed:
        cause = "is 0, so nothing keeps deliveries from shrinking without end"
        raise InputError(cause, system.key("order_cost"))
    decay = max(system.decay, system.vendor_decay)
    per_year = {"holding": 1, "deterioration": decay, "purchase": decay + pattern.growth}
    slope = sum(price * per_year.get(kind, 0) for kind, price in kinds)
    if not slope:
        raise _no_optimum(system)
    peak = pattern.rate * (1 + pattern.growth * pattern.rise_until)
    short = min(math.sqrt(fixed / (slope * peak)), 1 / max(decay, pattern.decline, 1e-300)) / 30
    long = short * 1e13 * count
    if pattern.decline:
        restarts = 1 if system.by_cycle else count
        long = min(long, restarts * (pattern.fall_from + 15 / pattern.decline))
    return np.geomspace(short, long, math.ceil(12 * math.log(long / short)) + 3)


def _lowest_dip(cost: Callable[[Array], Array], grid: Array) -> float | None:
    """The cheapest local minimum inside the grid. A dip that rounding can explain is none."""
    costs = cost(grid).tolist()
    found = [
        refined_on_grids(cost, grid[at - 1], grid[at + 1], 1e-9 * grid[at])
        for at in dips(costs)
        if 0 < at < len(grid) - 1
        and max(costs[at - 1], costs[at + 1]) - costs[at] > 1e-13 * abs(costs[at])
    ]
    return min(found, key=lambda cycle: cost(np.array([cycle])).item(), default=None)


def _first_dip(cost: Callable[[int], float], most: int) -> int:
    """The first n with `cost(n + 1) >= cost(n)`, or a number above `most`."""

    def rises(count: int) -> bool:
        return cost(count) < math.inf and cost(count + 1) >= cost(count)

    low, high = 0, 1
    while not rises(high):
        if high > most:
            return high
        low, high = high, min(high + 1 + high // 3, most + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if rises(middle) else (middle, high)
    return high


def _no_optimum(system: TrapezoidInputs) -> InputError:
    if system.demand.decline:
        return InputError(
            "makes the cost per year fall for as long as the cycle grows, because less is sold; "
            "there is no optimum",
            system.key("demand.decline"),
        )
    return InputError(
        "is 0 or too small to count, so a longer cycle is always cheaper and there is no optimum",
        system.key("holding_cost"),
    )


def _too_many(system: TrapezoidInputs, prices: dict[str, float], count: int) -> InputError:
    what = f"the cost is still falling at {count:,} deliveries per cycle"
    if f"{system.name}.order" not in prices:
        return InputError(f"is 0, and {what}", system.key("order_cost"))
    if "vendor.holding" not in prices and not system.vendor_decay:
        return InputError(f"is 0, and {what}", "vendor.holding_cost")
    check_limit("deliveries", count, what, "buyers")
    return InputError(f"{what}, the most that this restart allows", system.key("demand.restart"))
