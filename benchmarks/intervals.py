"""Whether intervals cover known costs, and verdicts are right, over many seeds at default settings.

The full run takes several hours of CPU time. An argument gives another number of seeds.
"""

import sys
from functools import cache
from typing import NamedTuple

import known_costs as known
import numpy as np
from joblib import Parallel, delayed
from workloads import report, shops

from lotsim.experiments import compare, simulate, validate
from lotsim.experiments.validate.verdicts import Judge

SEEDS = 200
SYSTEMS = {
    "a plain shop": known.plain_shop,
    "a slow mover": known.slow_mover,
    "a chain of three": known.chain,
    "a rare shortage": known.rare_shortage,
    "a rare delay": known.rare_delay,
    "a heavy-tailed lead time": known.heavy_tail,
    "breakdowns": known.breakdowns,
    "outages": known.outages,
    "a line at 95% load": known.busy_line,
    "seasonal customers": known.seasons,
    "a shelf life": known.shelf_life,
    "stock that lasts nearly its shelf life": known.old_stock,
    "a rare shift": known.rare_shift,
}


class Interval(NamedTuple):
    covers: bool
    warned: bool
    half_width: float
    """As a share of the cost."""


class Verdicts(NamedTuple):
    right: str
    low: str
    high: str
    """On the true cost, and on claims that are 2% below and above it."""


@cache
def system(name: str) -> known.Known:
    return SYSTEMS[name]()


def interval(name: str, seed: int) -> Interval:
    scenario, cost, _ = system(name)
    result = simulate(scenario, seed=seed, workers=1)
    total, warned = result.cost.total, bool(result._measured.warnings)
    return Interval(bool(total.low <= cost <= total.high), warned, total.half_width / cost)


def verdicts(name: str, seed: int) -> Verdicts:
    """The length of a run does not depend on a claimed total, so one run serves three claims."""
    scenario, cost, _ = system(name)
    result = validate(scenario, set={"claim.total": float(cost)}, seed=seed, workers=1)
    [check] = result.checks
    measured = check.performance._measured
    judge = Judge(result.tolerance, measured.total().mean, 1, measured.trusted)
    wrong = (judge.line(cost * factor, measured.total()).verdict for factor in (0.98, 1.02))
    return Verdicts(check.verdict, *wrong)


def share(case: str, hits: list[bool], low: float = 0.0, high: float = 1.0) -> None:
    mean = float(np.mean(hits))
    goal = f"at least {low:.0%}" if low else f"at most {high:.0%}" if high < 1 else ""
    report(case, f"{mean:.1%} of {len(hits):,}", goal, low <= mean <= high if goal else None)


def summarise(intervals: dict[str, list[Interval]], judged: dict[str, list[Verdicts]]) -> None:
    for name, runs in intervals.items():
        width = np.median([run.half_width for run in runs])
        share(f"coverage, {name} (± {width:.2%})", [run.covers for run in runs], 0.91)
    pooled = [run for runs in intervals.values() for run in runs]
    share("coverage, all systems", [run.covers for run in pooled], 0.94)
    share("coverage, runs with no warning", [r.covers for r in pooled if not r.warned], high=0.97)
    for name, runs in judged.items():
        caught = [verdict == "differs" for run in runs for verdict in run[1:]]
        share(f"2% off is caught, {name}", caught, 0.0 if system(name).rare else 0.95)
    refuted = [run.right == "differs" for runs in judged.values() for run in runs]
    share("a right claim differs, all systems", refuted, high=0.01)


def pairing(first: tuple[int, int], second: tuple[int, int]) -> None:
    result = compare(shops(1, 1000, *first), shops(1, 1000, *second), replications=200)
    apart = sum(one.cost.total.half_width**2 for one in result.alternatives.values())
    paired = result.differences[0].cost.half_width ** 2
    report(f"common random numbers, {first} to {second}", f"{1 - paired / apart:.1%} less variance")


def main(seeds: int = SEEDS) -> None:
    pairing((30, 100), (35, 100))
    pairing((30, 100), (30, 120))
    intervals, judged = (
        {name: Parallel(-1)(delayed(run)(name, seed) for seed in range(seeds)) for name in SYSTEMS}
        for run in (interval, verdicts)
    )
    summarise(intervals, judged)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
