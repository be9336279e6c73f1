"""Other packages on the same systems. They run in the environment that `make bench` gives them."""

import json
import os
import subprocess
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import process_time

import baseline
from baseline import BACKORDER, BASE_STOCK_CHAIN, HOLDING, LEAD_TIME, NESTED_CHAIN, ORDER
from theory import reorder_point_cost, serial_base_stock
from workloads import one_run, race, report, serial, shops

HERE = Path(__file__).parent
PYTHON = os.environ.get("PEERS_PYTHON", HERE.parent / ".venv-peers/bin/python")
SMALL, LARGE = (1000, 45, 100), (40_000, 1700, 8000)


def check(name: str, cost: float, exact: float, within: float) -> None:
    if abs(cost / exact - 1) > within:
        raise SystemExit(f"{name}: its cost is {cost:.1f}, and the exact one {exact:.1f}")


def peer(name: str, system: tuple, years: float) -> tuple[float, float]:
    """The seconds that a package takes for one year, and the cost that it finds."""
    command = [PYTHON, HERE / "peer_models.py", json.dumps([name, *system, years])]
    seconds, cost = map(float, subprocess.check_output(command).split()[-2:])
    return seconds / years, cost


def one_shop(name: str, system: tuple[int, int, int], years: float) -> None:
    rate, point, quantity = system
    theirs, cost = peer(name, (rate, [(point, quantity)], ORDER), years)
    check(name, cost, reorder_point_cost(point, quantity, rate), 0.01)
    span = 1e6 / rate
    (lean, _), (ours, _) = race(
        partial(baseline.one_shop, *system, span),
        partial(one_run, shops(1, *system), 4 * span),
        rounds=2,
        clock=process_time,
    )
    theirs *= span
    figure = f"{lean / theirs:.3g} times the baseline; lotsim is {4 * theirs / ours:,.1f} times it"
    report(f"{name}, {rate:,} a year", figure)


def chain(case: str, stages: tuple, exact: float, years: float, goal: float | None) -> None:
    """The peers' runs are short, and start full, so their costs need only come within 5%."""
    ((seconds, cost),) = race(partial(one_run, serial(stages), years), rounds=3, clock=process_time)
    check("lotsim", cost, exact, 0.02)
    for name in ("supplynetpy", "stockpyl"):
        theirs, cost = peer(name, (1000, stages, 0), 16)
        check(name, cost, exact, 0.05)
        ratio = theirs * years / seconds
        verdict = (f"at least {goal}", ratio >= goal) if goal else ()
        report(f"{name}, {case}", f"lotsim is {ratio:,.1f} times it", *verdict)


def nested_cost() -> float:
    """A supplier is restocked long before its buyer orders again, so it is never short."""
    positions = [(own + below) / 2 for (_, own), (_, below) in pairwise(NESTED_CHAIN)]
    suppliers = sum(HOLDING * (position - 1000 * LEAD_TIME) for position in positions)
    return suppliers + reorder_point_cost(*NESTED_CHAIN[-1], order=0)


def base_stock_cost() -> float:
    stages = serial_base_stock(1000, [(LEAD_TIME, sum(stage)) for stage in BASE_STOCK_CHAIN])
    return HOLDING * sum(stock for stock, _ in stages) + BACKORDER * stages[-1][1]


def main() -> None:
    one_shop("supplynetpy", SMALL, 50)
    one_shop("stockpyl", SMALL, 25)
    one_shop("cimba", SMALL, 5000)
    one_shop("cimba", LARGE, 200)
    chain("four stages under (r, Q)", NESTED_CHAIN, nested_cost(), 1000, 50)
    chain("four stages under base stock", BASE_STOCK_CHAIN, base_stock_cost(), 50, None)


if __name__ == "__main__":
    main()
