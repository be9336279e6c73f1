"""Other packages on the same shop. They run in the environment that `make bench` gives them."""

import subprocess
from functools import partial
from pathlib import Path

import baseline
from theory import reorder_point_cost
from workloads import one_run, race, report, shops

HERE = Path(__file__).parent
PYTHON = HERE.parent / ".venv-peers/bin/python"
SMALL, LARGE = (1000, 45, 100), (40_000, 1700, 8000)


def main() -> None:
    for name, system, years in (
        ("supplynetpy", SMALL, 50),
        ("stockpyl", SMALL, 25),
        ("cimba", SMALL, 5000),
        ("cimba", LARGE, 200),
    ):
        command = [PYTHON, HERE / "peer_models.py", name, *system, years]
        seconds, cost = map(float, subprocess.check_output(list(map(str, command))).split()[-2:])
        rate, point, quantity = system
        if abs(cost / (exact := reorder_point_cost(point, quantity, rate)) - 1) > 0.01:
            raise SystemExit(f"{name}: its cost is {cost:.1f}, and the exact one {exact:.1f}")
        span = 1e6 / rate
        (lean, _), (ours, _) = race(
            partial(baseline.one_shop, *system, span),
            partial(one_run, shops(1, *system), 4 * span),
            rounds=2,
        )
        theirs = seconds / years * span
        figure = (
            f"{lean / theirs:.3g} times the baseline; lotsim is {4 * theirs / ours:,.1f} times it"
        )
        report(f"{name}, {rate:,} a year", figure)


if __name__ == "__main__":
    main()
