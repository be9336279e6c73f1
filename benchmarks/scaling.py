"""How time and memory grow with the horizon and the buyers, and what a second worker gives."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, wait
from functools import partial
from pathlib import Path

import numpy as np
from workloads import race, report, shops

from lotsim.experiments import simulate

_MEASURE = """
import resource, time, workloads
scenario = workloads.{system}
workloads.one_run(workloads.shops(2), 1)
began = time.process_time()
workloads.one_run(scenario, {years})
print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def apart(*cases: tuple[str, float]) -> list[tuple[float, float]]:
    """For each workload and its years: the median seconds, and its process's peak megabytes."""

    def run(system: str, years: float) -> list[float]:
        command = [sys.executable, "-c", _MEASURE.format(system=system, years=years)]
        return list(map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split()))

    # A short run can fall into a quiet moment and a long one cannot, so it is averaged.
    few, many = cases
    rounds = [(np.mean([run(*few) for _ in range(4)], axis=0), run(*many)) for _ in range(3)]
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return [(seconds, peak / unit) for seconds, peak in np.median(rounds, axis=0).tolist()]


def longer(case: str, system: str, years: float) -> None:
    (short, small), (long, large) = apart((system, years), (system, 10 * years))
    report(case, f"{long / short:.1f} times as long", "at most 11", long <= 11 * short)
    report(case, f"{small:.0f} MB, then {large:.0f} MB", "flat", large < 1.05 * small)


def larger(case: str, system: str) -> None:
    (few, _), (many, large) = apart((f"{system}(100)", 10), (f"{system}(1000)", 10))
    ratio = many / few
    report(f"100 to 1,000 {case}", f"{ratio:.1f} times as long", "at most 13", ratio <= 13)
    report(f"1,000 {case}", f"{large:.0f} MB", "under 500", large < 500)


def main() -> None:
    longer("10 times the horizon", "shops()", 2000)
    longer("10 times the horizon, with a shelf life", "shops().replace(shelf_life=0.15)", 500)
    longer("10 times the horizon, with seasons", "shops(demand=workloads.seasonal(1000))", 500)
    larger("buyers of a vendor", "shops")
    larger("parties in a tree", "tree")
    two_workers()


def two_workers() -> None:
    """Beside the most that the machine gives: two unconnected processes that do half each."""
    run = partial(simulate, shops(), warmup=1, horizon=500)
    with ProcessPoolExecutor(2) as pool:
        (one, first), (two, second), (ideal, _) = race(
            partial(run, replications=160, workers=1),
            partial(run, replications=160, workers=2),
            lambda: wait([pool.submit(run, replications=80, workers=1) for _ in range(2)]),
            rounds=3,
        )
    if first.cost != second.cost:
        raise SystemExit("one worker and two give different costs")
    report("two workers", f"{one / two:.2f} times one", "at least 1.7", one >= 1.7 * two)
    report("two unconnected processes", f"{one / ideal:.2f} times one")


if __name__ == "__main__":
    main()
