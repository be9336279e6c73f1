"""Systems whose long-run cost is known, for checking intervals and verdicts over many seeds.

The costs are worked out here or in `theory`, with no code of lotsim's.
"""

from typing import Any, NamedTuple

import numpy as np
import theory
from scipy import integrate, stats
from systems import rq, shop

from lotsim.scenarios import load


class Known(NamedTuple):
    scenario: Any
    cost: float
    rare: bool
    """Whether much of the cost, or of its variance, comes of rare events."""


def poisson(rate, **keys):
    return {"kind": "poisson", "rate": rate} | keys


def exponential(mean):
    return {"kind": "exponential", "mean": mean}


def base_stock(level):
    return {"kind": "order-up-to", "level": level}


def stock_cost(level, mean):
    """Holding at 10 and backorders at 100, of `level` less a Poisson demand."""
    left = level * stats.poisson.cdf(level, mean) - mean * stats.poisson.cdf(level - 1, mean)
    return 10 * left + 100 * (left - level + mean)


def rare_delay():
    """One order in 10,000 takes half a year, and holds up those behind it.

    The cost is to first order in that chance, which is within 0.01.
    """
    lead_time = {"kind": "discrete", "values": [0.04, 0.5], "weights": [9999, 1]}
    sold = np.arange(800)
    usual = stock_cost(145 - sold % 100, 40)

    def excess(age):
        return stock_cost(45, 1000 * age) - stats.poisson.pmf(sold, 1000 * (age - 0.04)) @ usual

    cost = theory.reorder_point_cost(45, 100) + 1e-3 * integrate.quad(excess, 0.04, 0.5)[0]
    return Known(shop(lead_time=lead_time, overtaking=False), cost, True)


def held_up_cost(beyond, rate=100, level=30):
    """Base stock where no order overtakes another. `beyond(a)` is the mean of (lead time - a)+.

    All orders since the oldest undelivered one are outstanding, and that is at most `a` old with
    the chance exp(-rate beyond(a)).
    """
    edges = np.append(0, np.geomspace(1e-5, 1e9, 20_000))
    older = -np.expm1(-rate * beyond(edges))
    outstanding = stock_cost(level - 1, rate * (edges[1:] + edges[:-1]) / 2)
    return 10 * level * (1 - older[0]) - np.diff(older) @ outstanding


def held_up(lead_time):
    keys = {"demand": poisson(100), "order_cost": 0, "overtaking": False}
    return shop(base_stock(30), lead_time=lead_time, **keys)


def heavy_tail():
    spread = np.sqrt(np.log(5))

    def beyond(age):
        z = (np.log(np.maximum(age, 1e-300) / 0.02) + spread**2 / 2) / spread
        return 0.02 * stats.norm.sf(z - spread) - age * stats.norm.sf(z)

    lead_time = {"kind": "lognormal", "mean": 0.02, "sd": 0.04}
    return Known(held_up(lead_time), held_up_cost(beyond), True)


def power_tail(index):
    """The survival of the lead time is (1 + x / 0.03) ** -index."""
    lead_time = {"kind": "scipy", "name": "lomax", "c": index, "scale": 0.03}
    cost = held_up_cost(lambda age: 0.03 / (index - 1) * (1 + age / 0.03) ** (1 - index))
    return Known(held_up(lead_time), cost, True)


def breakdowns():
    """No formula is known. The cost was estimated apart from lotsim, to within 0.4."""
    faults = {"time_to_failure": exponential(1), "time_to_repair": exponential(1 / 26)}
    vendor = {"production_rate": 2000, "holding_cost": 4, "setup_cost": 400, "breakdowns": faults}
    return Known(shop(None, vendor, {"quantity": 400, "start_below": 100}), 2650.9, True)


def rare_shortage():
    costs, fill_rate = theory.reorder_point(61, 100, backorder=0)
    system = shop(rq(61, 100), backorder_cost=0, shortage_cost=2000)
    return Known(system, sum(costs.values()) + 2000 * 1000 * (1 - fill_rate), True)


def busy_line():
    """An M/D/1 queue at a load of 0.95, whose length follows from its embedded chain."""
    size = 600
    arrivals = stats.poisson.sf(np.arange(size), 0.95)
    chances = np.zeros(size)
    chances[0] = 0.05
    for count in range(1, size):  # as many steps cross each level upwards as downwards
        up = chances[0] * arrivals[count - 1] + chances[1:count] @ arrivals[count - 1 : 0 : -1]
        chances[count] = up / np.exp(-0.95)
    net = 10 - np.arange(size)
    cost = chances @ (10 * np.maximum(net, 0) + 100 * np.maximum(-net, 0))
    keys = {"demand": poisson(95), "lead_time": 0, "order_cost": 0}
    return Known(
        shop(base_stock(10), {"production_rate": 100}, {"quantity": 1}, **keys), cost, True
    )


def chain():
    """Three stages in series, each with a base stock."""
    stages = {"plant": (2, 11, 2), "depot": (1, 6, 4), "shop": (1, 9, 7)}
    buyers = [
        {"name": name, "lead_time": lead_time, "holding_cost": holding}
        for name, (lead_time, _, holding) in stages.items()
    ]
    buyers[1] |= {"supplier": "plant"}
    buyers[2] |= {"supplier": "depot", "demand": poisson(5), "backorder_cost": 37.12}
    rules = {name: base_stock(level) for name, (_, level, _) in stages.items()}
    found = theory.serial_base_stock(5, [stage[:2] for stage in stages.values()])
    held = sum(stock * stage[2] for (stock, _), stage in zip(found, stages.values(), strict=True))
    system = load({"buyers": buyers, "policy": {"buyers": rules}})
    return Known(system, held + 37.12 * found[-1][1], False)


def outages():
    stops = {"time_to_failure": exponential(1 / 1.5), "time_to_repair": exponential(1 / 14)}
    prices = {"order_cost": 8, "holding_cost": 0.225, "backorder_cost": 0, "lost_sale_cost": 5}
    keys = {"demand": 1300, "lead_time": 0, "lost_fraction": 1, "supply_outages": stops}
    cost = theory.outage_cost(772.81, 1300, 8, 0.225, 5, 1.5, 14)
    return Known(shop(rq(0, 772.81), **prices, **keys), cost, True)


def slow_mover():
    prices = {"order_cost": 100, "holding_cost": 20, "backorder_cost": 150}
    system = shop(rq(3, 5), demand=poisson(1.5), lead_time=2, **prices)
    return Known(system, theory.reorder_point_cost(3, 5, 1.5, 2, 100, 20, 150), False)


def plain_shop():
    return Known(shop(rq(30, 107)), theory.reorder_point_cost(30, 107), False)


def seasons():
    stock, backlog = theory.seasonal_base_stock(200, 0.6, 0.05, 14)
    demand = poisson("=200 * (1 + 0.6*sin(2*pi*t))", period=1)
    system = shop(base_stock(14), demand=demand, lead_time=0.05, order_cost=0)
    return Known(system, 10 * stock + 100 * backlog, False)


def shelf_life():
    keys = {"demand": poisson(300), "lead_time": 0, "order_cost": 25, "holding_cost": 4}
    system = shop(rq(0, 20), top={"shelf_life": 0.06}, deterioration_cost=6, **keys)
    return Known(system, theory.one_batch_with_shelf_life(300, 0.06, 20, 25, 4, 6), False)


def old_stock():
    """The oldest unit's age is a gamma time that is cut at the shelf life."""
    oldest = stats.gamma(400, scale=1 / 1000)
    keys = {"lead_time": 0, "order_cost": 0, "holding_cost": 1, "deterioration_cost": 5}
    system = shop(base_stock(400), top={"shelf_life": 0.35}, **keys)
    return Known(system, 400 + 5 * oldest.pdf(0.35) / oldest.cdf(0.35), False)


def rare_shift():
    """One lot in 20,000 shifts, and has on average 90 units to rework."""
    shift = {"time_to_shift": exponential(2000), "defect_rate": 0.9}
    vendor = {"production_rate": 2000, "setup_cost": 10, "rework_cost": 100, "shift": shift}
    free = {"lead_time": 0, "order_cost": 0, "holding_cost": 0, "backorder_cost": 0}
    system = shop(rq(50, 200), vendor, {"quantity": 200}, demand=500, **free)
    shifted = 2000 * (0.1 + 2000 * np.expm1(-0.1 / 2000))
    return Known(system, 2.5 * (10 + 100 * 0.9 * shifted), True)
