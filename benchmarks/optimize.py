"""`optimize` with the exact solvers withheld: its gap to known optima.

The optima and the true cost of each policy come from the exact solvers, which the tests hold
against brute force. With nothing random, they come from a formula and an exact simulation.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import brute
import numpy as np
from problems import one_shop, pair, poisson, tree
from workloads import report

import lotsim
from lotsim.analytic.exact import Floor, exact_optimum, exact_price


class Instance(NamedTuple):
    """`price` gives a policy's true cost and its lowest fill rate."""

    name: str
    scenario: lotsim.Scenario
    floor: float | None
    price: Callable[[lotsim.Policy], tuple[float, float]]
    least: float


def solved(name: str, scenario: lotsim.Scenario, floor: float | None = None) -> Instance:
    """An instance whose optimum and prices come from the exact solvers, which the search lacks."""

    def price(policy: lotsim.Policy) -> tuple[float, float]:
        found = exact_price(scenario.replace(policy=policy))
        return found.total, min(own["fill_rate"] for own in found.service.values())

    best = exact_optimum(scenario, Floor.read(floor))
    assert best.exact
    return Instance(name, scenario, floor, price, best.total)


def by_simulation(name: str, scenario: lotsim.Scenario, least: float) -> Instance:
    """With nothing random, a simulation's price is exact."""

    def price(policy: lotsim.Policy) -> tuple[float, float]:
        found = lotsim.simulate(scenario.replace(policy=policy), workers=1)
        return found.cost.total.mean, found.fill_rate.mean

    return Instance(name, scenario, None, price, least)


def instances(seed: int) -> Iterator[Instance]:
    rng = np.random.default_rng(seed)

    def draw(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def shop(rates: tuple[float, float], priced: bool, sizes: Any = None, **keys: Any) -> Any:
        demand, lead = poisson(draw(*rates), sizes), draw(0.03, 0.15) * (5 if rates[1] < 50 else 1)
        return one_shop(demand, lead, draw(20, 150), draw(5, 60), priced * draw(80, 400), **keys)

    slow, fast, weekly = (1, 12), (200, 3000), {"kind": "order-up-to", "review_period": "1 week"}
    for _ in range(4):
        yield solved("slow mover", shop(slow, True))
        yield solved("fast mover", shop(fast, True))
    for floor in (0.9, 0.95, 0.98, 0.9, 0.95, 0.99):
        yield solved("slow mover, floor", shop(slow, False), floor)
    for floor in (0.9, 0.95, 0.98, 0.99):
        yield solved("fast mover, floor", shop(fast, False), floor)
    for floor in (None, 0.95):
        yield solved(
            "compound" + ", floor" * bool(floor), shop((50, 200), not floor, [6, 3, 0, 1]), floor
        )
        yield solved(
            "periodic" + ", floor" * bool(floor), shop((100, 400), not floor, rule=weekly), floor
        )
    lost = {"lost_fraction": 1, "lost_sale_cost": draw(5, 20)}
    yield solved("lost sales", one_shop(poisson(draw(100, 300)), 0.04, 30, 10, **lost))
    for floor in (None, None, 0.95):
        last = ("c", draw(0.3, 1), draw(6, 9), (draw(2, 6), draw(20, 60) * (not floor)))
        stages = ("a", draw(0.5, 2), draw(1, 2), [("b", draw(0.3, 1), draw(3, 5), [last])])
        yield solved("serial" + ", floor" * bool(floor), tree(stages), floor)
        shops = [
            (f"s{n}", draw(0.02, 0.1), 10, (draw(10, 50), 100 * (not floor))) for n in range(3)
        ]
        yield solved("hub" + ", floor" * bool(floor), tree(("hub", 0.2, 4, shops)), floor)
    equal = {"vendor": {"kind": "lot"}, "buyers": {"shop": {"kind": "reorder-point"}}}
    for _ in range(2):
        scenario = pair(draw(1500, 5000), draw(200, 800), draw(10, 50), 4, draw(5, 10), equal)
        yield by_simulation("vendor and buyer", scenario, exact_optimum(scenario).total)
    yield nested([draw(15, 40), draw(100, 300), draw(500, 1200)])


def nested(orders: list[float]) -> Instance:
    """Three levels under steady demand, with holding costs of 5, 3 and 1 from the shop up."""
    buyers = [
        {"name": "shop", "supplier": "near", "demand": 1000, "holding_cost": 5},
        {"name": "near", "supplier": "far", "holding_cost": 3},
        {"name": "far", "holding_cost": 1},
    ]
    table = [buyer | {"order_cost": cost} for buyer, cost in zip(buyers, orders, strict=True)]
    return by_simulation("nested lots", lotsim.load({"buyers": table}), brute.nested_lots(orders))


def gaps(seed: int) -> None:
    found, missed, unconfirmed = [], 0, 0
    for number, (name, scenario, floor, price, least) in enumerate(instances(seed)):
        began = time.process_time()
        result = lotsim.optimize(
            scenario, fill_rate=floor, search_only=True, seed=number, workers=1
        )
        taken, (cost, fill_rate) = time.process_time() - began, price(result.policy)
        found.append(cost / least - 1)
        missed, unconfirmed = missed + (fill_rate < (floor or 0)), unconfirmed + (not result.passed)
        figure = f"{found[-1]:z.3%}, {taken:.1f} s, {result.evaluations} policies"
        report(f"{number + 1:>2} {name}", figure)
    median, worst = statistics.median(found), max(found)
    report(f"median gap of {len(found)}", f"{median:z.3%}", "under 0.1%", median < 1e-3)
    report("worst gap", f"{worst:.3%}", "under 1%", worst < 1e-2)
    report("floors missed", f"{missed}; {unconfirmed} not confirmed", "none", not missed)


if __name__ == "__main__":
    gaps(int(sys.argv[1]) if sys.argv[1:] else 0)  # another seed draws other instances
