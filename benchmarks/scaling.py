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
scenario = workloads.shops({count})
workloads.one_run(workloads.shops(2), 1)
began = time.perf_counter()
workloads.one_run(scenario, {years})
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def apart(*cases: tuple[int, float]) -> list[tuple[float, float]]:
    """For so many buyers and years: the median seconds, and the peak megabytes of their process."""

    def run(count: int, years: float) -> list[float]:
        command = [sys.executable, "-c", _MEASURE.format(count=count, years=years)]
        return list(map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split()))

    # A short run can fall into a quiet moment and a long one cannot, so it is averaged.
    few, many = cases
    rounds = [(np.mean([run(*few) for _ in range(4)], axis=0), run(*many)) for _ in range(3)]
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return [(seconds, peak / unit) for seconds, peak in np.median(rounds, axis=0).tolist()]


def main() -> None:
    (short, small), (long, large) = apart((1, 2000), (1, 20_000))
    report(
        "10 times the horizon",
        f"{long / short:.1f} times as long",
        "at most 11",
        long <= 11 * short,
    )
    report(
        "10 times the horizon", f"{small:.0f} MB, then {large:.0f} MB", "flat", large < 1.05 * small
    )

    (few, _), (many, large) = apart((100, 10), (1000, 10))
    report("100 to 1,000 buyers", f"{many / few:.1f} times as long", "at most 13", many <= 13 * few)
    report("1,000 buyers", f"{large:.0f} MB", "under 500", large < 500)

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
