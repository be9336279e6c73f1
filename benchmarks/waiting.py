"""How long a user waits: whole commands, the largest solve, and a search."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from theory import reorder_point_cost
from workloads import race, report, shops

from lotsim.experiments import examples, optimize, solve
from lotsim.scenarios import load


def command(goal: float, *words: str) -> None:
    run = partial(subprocess.run, check=True, capture_output=True)
    [(seconds, _)] = race(partial(run, [sys.executable, "-m", "lotsim.cli", *words]), rounds=3)
    report(" ".join(words), f"{seconds:.2f} s", f"under {goal:g}", seconds < goal)


def fifty_buyers() -> None:
    rng, table = np.random.default_rng(0), load("multi-buyer").crisp().to_dict()
    ranges = {"demand": (200, 4000), "order_cost": (5, 500), "holding_cost": (0.2, 5)}
    table["buyers"] = [
        table["buyers"][0] | {"name": f"b{n}"} | {k: rng.uniform(*r) for k, r in ranges.items()}
        for n in range(50)
    ]
    [(seconds, _)] = race(partial(solve, table), rounds=1)  # a second would find it cached
    report("solve for 50 unlike buyers", f"{seconds:.2f} s", "under 5", seconds < 5)


def search() -> None:
    least = min(reorder_point_cost(r, q) for r in range(20, 45) for q in range(90, 125))
    began = time.perf_counter()
    rule = optimize(shops(point=200, quantity=10)).policy.buyers["shop0"]
    seconds = time.perf_counter() - began
    excess = reorder_point_cost(round(rule.reorder_point), round(rule.quantity)) / least - 1
    figure = f"{excess:.2%} above the optimum in {seconds:.0f} s"
    report("optimize from (200, 10)", figure, "0.5%, 60 s", excess < 0.005 and seconds < 60)


def main() -> None:
    command(0.5, "--help")
    for name in examples().texts:
        command(3, "validate", name)
    fifty_buyers()
    search()


if __name__ == "__main__":
    main()
