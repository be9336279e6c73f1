"""The exact solvers beside stockpyl's, from numbers to numbers, and on large systems."""

import json
import os
import subprocess
import time
import timeit
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from problems import one_shop, poisson, tree
from workloads import report

import lotsim
from lotsim.analytic.exact import Floor, base_stock, levels
from lotsim.analytic.exact.counts import Counts, visits
from lotsim.analytic.exact.eoq import SteadyFlow
from lotsim.analytic.exact.lattice import Prices, StockPoint
from lotsim.analytic.exact.normal import NormalPoint

HERE = Path(__file__).parent
PYTHON = os.environ.get("PEERS_PYTHON", HERE.parent / ".venv-peers/bin/python")
UNIT, FREE = Counts.certain(1), Floor()


def reorder_point(rate: float, lead_time: float, *prices: float) -> list[float]:
    best = levels.best_order_up_to(StockPoint(rate, UNIT, lead_time), Prices(*prices), FREE)
    return [best.point, best.level - best.point, best.cost]


def periodic() -> list[float]:
    """stockpyl charges at the end of each period, so the same search is given those costs."""
    point, positions = StockPoint(20, UNIT, 0, 1), np.arange(-20, 150)
    demand = Counts.poisson(20)
    costs = demand.left(positions) + 9 * demand.excess(positions)
    best = levels.best_levels(costs, visits(point.steps, len(costs)), 64 * point.steps_per_year)
    return [best.point - 20, best.level - 20, best.cost]


def normal() -> list[float]:
    safety, quantity = NormalPoint(1300, 150 / 12**0.5).optimum(Prices(8, 0.225, 7.5), FREE)
    return [1300 / 12 + safety, quantity]


def one_for_one() -> list[float]:
    best = levels.best_order_up_to(StockPoint(40, UNIT, 1), Prices(0, 10, 100), FREE)
    return [best.level, best.cost]


def serial() -> list[float]:
    """stockpyl gives echelon levels, and charges goods in transit at the sender's rate."""
    last = base_stock.Stage("c", 5, 1, Prices(0, 7, 37.12))
    middle = base_stock.Stage("b", 5, 1, Prices(0, 4), (last,))
    stages = [base_stock.Stage("a", 5, 2, Prices(0, 2), (middle,)), middle, last]
    found = base_stock.best_serial(stages).levels
    rates = base_stock.rates(stages[0], found)
    cost = sum(node.prices.total(rates[node.name], 5) for node in stages)
    return [*np.cumsum([found[name] for name in "cba"])[::-1], cost + 5 * (2 + 4)]


def lot(swing: float, prices: Prices, floor: Floor) -> list[float]:
    flow = SteadyFlow(1300, swing)
    share = flow.best_share(prices, floor, quantity := flow.best_quantity(prices, floor))
    return [quantity, *[share] * bool(share), prices.total(flow.rates(quantity, share), 1300)]


CASES: dict[str, tuple[Callable[[], Sequence[float]], int]] = {
    "(r, Q), Poisson, 1,000 a year": (lambda: reorder_point(1000, 0.04, 50, 10, 100), 100),
    "(r, Q), Poisson, 1.5 a year": (lambda: reorder_point(1.5, 2, 100, 20, 150), 10),
    "(s, S), Poisson, 20 a period": (periodic, 10),
    "(r, Q), normal": (normal, 10),
    "base stock, Poisson": (one_for_one, 10),
    "serial base stock": (serial, 10),
    "EOQ with backorders": (lambda: lot(1, Prices(8, 0.225, 5), FREE), 10),
    "EPQ": (lambda: lot(4 / 17, Prices(8, 0.225), Floor(level=1)), 10),
}


def seconds(run: Callable[[], object]) -> float:
    run()
    count, total = timeit.Timer(run, timer=time.process_time).autorange()
    return total / count


def beside_stockpyl() -> None:
    command, pipe = [PYTHON, HERE / "solver_peers.py"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as peer:
        assert peer.stdin and peer.stdout
        for case, (run, goal) in CASES.items():
            print(case, file=peer.stdin, flush=True)
            theirs, expected = json.loads(peer.stdout.readline())
            if not np.allclose(run(), expected, rtol=1e-6):
                raise SystemExit(f"{case}: the answers differ, {run()} against {expected}")
            ours = seconds(run)
            figure = f"{1e3 * ours:.3g} ms, {theirs / ours:,.1f} times as fast"
            report(case, figure, f"at least {goal}", theirs >= goal * ours)


def whole_solves() -> None:
    rng = np.random.default_rng(0)
    shops = [(f"s{n}", rng.uniform(0.02, 0.1), 10, (rng.uniform(10, 60), 100)) for n in range(100)]
    hub, sizes = ("hub", 0.2, 4, shops), {"kind": "gamma", "mean": 3, "sd": 2}
    normal_demand = {"kind": "normal", "rate": 5000, "sd": 40, "per": "1 week"}
    for case, scenario, floor, goal in (
        ("a hub with 100 shops", tree(hub), None, 5),
        ("the same, with a floor", tree(hub), 0.95, 5),
        ("the same, with (r, Q) at the hub", tree(hub, order_cost=50), None, None),
        ("one shop, Poisson, with a floor", one_shop(poisson(5000), 0.04, 50, 2), 0.98, 0.025),
        (
            "one shop, gamma sizes",
            one_shop(poisson(900) | {"size": sizes}, 0.04, 50, 2),
            0.98,
            0.025,
        ),
        ("one shop, normal demand", one_shop(normal_demand, 0.04, 50, 2), 0.98, 0.025),
        ("a lead-time demand of a million", one_shop(poisson(1e6), 1, 50, 10, 100), None, None),
    ):
        taken = seconds(lambda: lotsim.solve(scenario, fill_rate=floor))  # noqa: B023
        verdict = (f"under {goal:g} s", taken < goal) if goal else ()
        report(f"solve: {case}", f"{taken:.3g} s", *verdict)


if __name__ == "__main__":
    beside_stockpyl()
    whole_solves()
