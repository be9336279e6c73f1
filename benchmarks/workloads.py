"""The benchmarks' systems as scenarios, and how they are timed."""

import time
from collections.abc import Callable
from typing import Any

from baseline import BACKORDER, HOLDING, LEAD_TIME, LOT, ORDER, PRODUCTION, SETUP, VENDOR_HOLDING

from lotsim.experiments import simulate
from lotsim.scenarios import Scenario, load


def shops(
    count: int = 1,
    rate: float = 1000,
    point: int = 45,
    quantity: int = 100,
    vendor: dict[str, Any] | None = None,
    **keys: Any,
) -> Scenario:
    """Like buyers. Several of them, or any `vendor` keys, bring a vendor that is sized to them."""
    prices = {"order_cost": ORDER, "holding_cost": HOLDING, "backorder_cost": BACKORDER}
    buyer = {"demand": {"kind": "poisson", "rate": rate}, "lead_time": LEAD_TIME} | prices | keys
    rule = {"kind": "reorder-point", "reorder_point": point, "quantity": quantity}
    if quantity == 1:
        rule = {"kind": "order-up-to", "level": point + 1}
    names = [f"shop{index}" for index in range(count)]
    table: dict[str, Any] = {"buyers": [buyer | {"name": name} for name in names]}
    table["policy"] = {"buyers": dict.fromkeys(names, rule)}
    if count > 1 or vendor is not None:
        scale = max(count / 10, 1)
        table["vendor"] = {"production_rate": PRODUCTION * scale, "setup_cost": SETUP}
        table["vendor"] |= {"holding_cost": VENDOR_HOLDING} | (vendor or {})
        table["policy"]["vendor"] = {"kind": "lot", "quantity": LOT * scale}
    return load(table)


def one_run(scenario: Scenario, years: float) -> float:
    """The cost from one replication, through the public function, with all that it checks."""
    return simulate(scenario, replications=1, warmup=0, horizon=years, workers=1).cost.total.mean


def race(*runs: Callable[[], Any], rounds: int = 5) -> list[tuple[float, Any]]:
    """Each run's best time and its result. They take turns, so that they share any disturbance."""
    best = [(float("inf"), None)] * len(runs)
    for _ in range(rounds):
        for index, run in enumerate(runs):
            began = time.perf_counter()
            result = run()
            best[index] = min(time.perf_counter() - began, best[index][0]), result
    return best


def report(case: str, figure: str, goal: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{case:<46}{figure:<34}{goal:<16}{verdict}", flush=True)
