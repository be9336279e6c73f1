"""The benchmarks' systems as scenarios, and how they are timed."""

import io
import os
import subprocess
import tarfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from baseline import BACKORDER, HOLDING, LEAD_TIME, LOT, ORDER, PRODUCTION, SETUP, VENDOR_HOLDING

from lotsim.experiments import simulate
from lotsim.scenarios import Scenario, load

RELEASED = "813a965"
_PARTY = {"lead_time": LEAD_TIME, "order_cost": ORDER, "holding_cost": HOLDING}
_PARTY |= {"backorder_cost": BACKORDER}


def _rule(point: float, quantity: float) -> dict[str, Any]:
    if quantity == 1:
        return {"kind": "order-up-to", "level": point + 1}
    return {"kind": "reorder-point", "reorder_point": point, "quantity": quantity}


def shops(
    count: int = 1,
    rate: float = 1000,
    point: int = 45,
    quantity: int = 100,
    vendor: dict[str, Any] | None = None,
    **keys: Any,
) -> Scenario:
    """Like buyers. Several of them, or any `vendor` keys, bring a vendor that is sized to them."""
    buyer = {"demand": {"kind": "poisson", "rate": rate}} | _PARTY | keys
    rule = _rule(point, quantity)
    names = [f"shop{index}" for index in range(count)]
    table: dict[str, Any] = {"buyers": [buyer | {"name": name} for name in names]}
    table["policy"] = {"buyers": dict.fromkeys(names, rule)}
    if count > 1 or vendor is not None:
        scale = max(count / 10, 1)
        table["vendor"] = {"production_rate": PRODUCTION * scale, "setup_cost": SETUP}
        table["vendor"] |= {"holding_cost": VENDOR_HOLDING} | (vendor or {})
        table["policy"]["vendor"] = {"kind": "lot", "quantity": LOT * scale}
    return load(table)


def seasonal(rate: float) -> dict[str, Any]:
    return {"kind": "poisson", "rate": f"={rate} * (1 + 0.6*sin(2*pi*t))", "period": 1}


def serial(stages: Sequence[tuple[int, int]], rate: float = 1000) -> Scenario:
    """A chain with these reorder points and quantities, from the top down. Orders are free."""
    buyers: list[dict[str, Any]] = [
        _PARTY | {"name": str(n), "order_cost": 0, "initial_stock": point + quantity}
        for n, (point, quantity) in enumerate(stages)
    ]
    for supplier, buyer in pairwise(buyers):
        buyer["supplier"] = supplier["name"]
    buyers[-1]["demand"] = {"kind": "poisson", "rate": rate}
    rules = {str(n): _rule(*stage) for n, stage in enumerate(stages)}
    return load({"buyers": buyers, "policy": {"buyers": rules}})


def tree(count: int) -> Scenario:
    """So many parties, three deep: a centre, a warehouse for every ten parties, and shops."""
    hubs, demand = count // 10, {"kind": "poisson", "rate": 1000}
    buyers: list[dict[str, Any]] = [{"name": "centre"}]
    rules = {"centre": _rule(40 * count, 50 * count)}
    for n in range(hubs):
        buyers.append({"name": f"hub{n}", "supplier": "centre"})
        rules[f"hub{n}"] = _rule(400, 1000)
    for n in range(count - 1 - hubs):
        buyers.append({"name": f"shop{n}", "supplier": f"hub{n % hubs}", "demand": demand})
        rules[f"shop{n}"] = _rule(45, 100)
    return load({"buyers": [_PARTY | buyer for buyer in buyers], "policy": {"buyers": rules}})


def one_run(scenario: Scenario, years: float) -> float:
    """The cost from one replication, through the public function, with all that it checks."""
    return simulate(scenario, replications=1, warmup=0, horizon=years, workers=1).cost.total.mean


@contextmanager
def released() -> Iterator[dict[str, str]]:
    """An environment in which Python imports the released commit. It needs the git history."""
    command = ["git", "archive", "--prefix=lotsim/", RELEASED]
    archive = subprocess.check_output(command, cwd=Path(__file__).resolve().parent.parent)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield os.environ | {"PYTHONPATH": folder}


def race(
    *runs: Callable[[], Any], rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[tuple[float, Any]]:
    """Each run's best time and its result. They take turns, so that they share any disturbance."""
    best = [(float("inf"), None)] * len(runs)
    for _ in range(rounds):
        for index, run in enumerate(runs):
            began = clock()
            result = run()
            best[index] = min(clock() - began, best[index][0]), result
    return best


def report(case: str, figure: str, goal: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{case:<50}{figure:<34}{goal:<16}{verdict}", flush=True)
