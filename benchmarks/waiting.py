"""How long a user waits: whole commands, and the largest solve."""

import subprocess
import sys
from functools import partial

import numpy as np
from workloads import race, report

from lotsim.experiments import examples, solve
from lotsim.scenarios import load


def command(goal: float | None, *words: str, rounds: int = 1) -> None:
    run = partial(subprocess.run, check=True, capture_output=True)
    [(seconds, _)] = race(partial(run, [sys.executable, "-m", "lotsim", *words]), rounds=rounds)
    verdict = (f"under {goal:g}", seconds < goal) if goal else ()
    report(" ".join(words), f"{seconds:.2f} s", *verdict)


def fifty_buyers() -> None:
    rng, table = np.random.default_rng(0), load("multi-buyer").crisp().to_dict()
    ranges = {"demand": (200, 4000), "order_cost": (5, 500), "holding_cost": (0.2, 5)}
    table["buyers"] = [
        table["buyers"][0] | {"name": f"b{n}"} | {k: rng.uniform(*r) for k, r in ranges.items()}
        for n in range(50)
    ]
    [(seconds, _)] = race(partial(solve, table), rounds=1)  # a second would find it cached
    report("solve for 50 unlike buyers", f"{seconds:.2f} s", "under 5", seconds < 5)


def main() -> None:
    command(0.5, "--help", rounds=3)
    for name in examples().texts:
        command(None if name == "warehouse-and-shops" else 5, "validate", name)
    fifty_buyers()


if __name__ == "__main__":
    main()
