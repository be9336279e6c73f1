"""How time and memory grow with the horizon and the buyers, and what a second worker gives."""

import subprocess
import sys
from functools import partial
from pathlib import Path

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


def apart(count: int, years: float) -> tuple[float, float]:
    """Seconds, at best of three, and peak megabytes, in a process of its own."""
    command = [sys.executable, "-c", _MEASURE.format(count=count, years=years)]
    runs = [subprocess.check_output(command, cwd=Path(__file__).parent).split() for _ in range(3)]
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return min(float(run[0]) for run in runs), max(float(run[1]) for run in runs) / unit


def main() -> None:
    (short, small), (long, large) = apart(1, 3000), apart(1, 30_000)
    report(
        "10 times the horizon",
        f"{long / short:.1f} times as long",
        "at most 11",
        long <= 11 * short,
    )
    report(
        "10 times the horizon", f"{small:.0f} MB, then {large:.0f} MB", "flat", large < 1.05 * small
    )

    (few, _), (many, large) = apart(100, 10), apart(1000, 10)
    report("100 to 1,000 buyers", f"{many / few:.1f} times as long", "at most 13", many <= 13 * few)
    report("1,000 buyers", f"{large:.0f} MB", "under 500", large < 500)

    run = partial(simulate, shops(), replications=200, warmup=1, horizon=500)
    (one, first), (two, second) = race(partial(run, workers=1), partial(run, workers=2), rounds=2)
    if first.cost != second.cost:
        raise SystemExit("one worker and two give different costs")
    report("two workers", f"{one / two:.2f} times one", "at least 1.7", one >= 1.7 * two)


if __name__ == "__main__":
    main()
