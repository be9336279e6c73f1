"""Whether 95% intervals cover the exact cost, and the variance that common random numbers save."""

import numpy as np
from joblib import Parallel, delayed
from theory import reorder_point_cost
from workloads import report, shops

from lotsim.experiments import compare, simulate

SEEDS = 400


def covers(system: tuple[float, int, int], seed: int) -> bool:
    rate, point, quantity = system
    total = simulate(shops(1, *system), seed=seed, workers=1).cost.total
    return total.low <= reorder_point_cost(point, quantity, rate) <= total.high


def coverage(case: str, system: tuple[float, int, int]) -> None:
    share = np.mean(Parallel(-1)(delayed(covers)(system, seed) for seed in range(SEEDS)))
    report(case, f"{share:.1%} of {SEEDS} seeds", "93% to 97%", 0.93 <= share <= 0.97)


def pairing(first: tuple[int, int], second: tuple[int, int]) -> None:
    result = compare(shops(1, 1000, *first), shops(1, 1000, *second), replications=200)
    apart = sum(one.cost.total.half_width**2 for one in result.alternatives.values())
    paired = result.differences[0].cost.half_width ** 2
    report(f"common random numbers, {first} to {second}", f"{1 - paired / apart:.1%} less variance")


def main() -> None:
    coverage("coverage, 50 cycles a year", (1000, 35, 20))
    coverage("coverage, a cycle in 5 years", (20, -5, 100))
    pairing((30, 100), (35, 100))
    pairing((30, 100), (30, 120))


if __name__ == "__main__":
    main()
