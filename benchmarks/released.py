"""Speed against the released commit, on the cases that it can run."""

import json
import subprocess
import sys
import time
from functools import partial
from statistics import median
from typing import Any

from workloads import one_run, race, released, report, shops

_EXPERIMENT = """
import json, sys, time
import scipy.optimize, scipy.special
from lotsim import experiments
began = time.process_time()
found = getattr(experiments, sys.argv[1])(sys.argv[2], workers=1).to_dict()
seconds = time.process_time() - began
costs = {f"{p['factor']} {p['level']}": p["change"] for p in found.get("points", ())}
for cut in found.get("cuts", ()):
    costs |= {f"{cut['alpha']} {n}": end for n, end in enumerate(cut["simulated"] or ())}
print(json.dumps([seconds, {key: cost and cost["half_width"] for key, cost in costs.items()}]))
"""
DECAY = {"deterioration_rate": 0.1}
DELAY = {"kind": "uniform", "low": 0.02, "high": 0.06}
CASES = {
    "1,000 a year": (shops, 1000),
    "40,000 a year": (partial(shops, 1, 40_000, 1700, 8000), 300),
    "a vendor and 10 buyers": (partial(shops, 10), 70),
    "base stock": (partial(shops, 1, 1000, 48, 1), 20),
    "base stock at a vendor's line": (partial(shops, 1, 1000, 48, 1, {}), 10),
    "with decay": (partial(shops, **DECAY), 700),
    "with screening": (partial(shops, screening_rate=5000), 700),
    "with lost sales": (partial(shops, lost_fraction=1), 700),
    "a steady flow, with random lead times": (partial(shops, demand=1000, lead_time=DELAY), 1000),
    "a vendor and 10 buyers, with decay": (partial(shops, 10, vendor=DECAY, **DECAY), 50),
    "a vendor and 10 buyers, screening defects": (
        partial(shops, 10, vendor={"defect_rate": 0.1}, screening_rate=5000),
        50,
    ),
}


def serve() -> None:
    """Time each case that is named on standard input, with whichever lotsim is on the path."""
    for line in sys.stdin:
        system, years = CASES[line.strip()]
        run = partial(one_run, system(), years)
        print(json.dumps(race(run, rounds=1, clock=time.process_time)[0]), flush=True)


def compare(old: subprocess.Popen[str], new: subprocess.Popen[str], case: str) -> None:
    def ask(process: subprocess.Popen[str]) -> list[float]:
        assert process.stdin and process.stdout
        print(case, file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    rounds = [(ask(old), ask(new)) for _ in range(7)]
    (before, expected), (after, cost) = (min(times) for times in zip(*rounds, strict=True))
    if abs(cost / expected - 1) > 0.02:
        raise SystemExit(f"{case}: the costs disagree, {cost:.1f} against {expected:.1f}")
    report(case, f"{before / after:.2f} times as fast", "at least 1", after <= before)


def experiment(old: dict[str, str], command: str, example: str) -> None:
    """At default settings on one core. The widths are those of all the costs that it reports."""

    def run(env: dict[str, str] | None) -> list[Any]:
        words = [sys.executable, "-c", _EXPERIMENT, command, example]
        return json.loads(subprocess.check_output(words, env=env))

    (before, wide), (after, narrow) = run(old), run(None)
    figure = f"{after:.1f} s, {before / after:.1f} times as fast"
    report(f"{command} {example}", figure, "at least 3", before >= 3 * after)
    ratios = [narrow[key] / wide[key] for key in wide if wide[key] and key in narrow]
    figure = f"{median(ratios):.2f} times; at most {max(ratios):.2f}"
    report("  the median width of its intervals", figure, "at most 1", median(ratios) <= 1)


def main() -> None:
    start = partial(
        subprocess.Popen,
        [sys.executable, __file__, "serve"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    with released() as env:
        with start(env=env) as old, start() as new:
            for case in CASES:
                compare(old, new, case)
        experiment(env, "stress", "imperfect-production")
        experiment(env, "fuzzy", "adjustable-rate")


if __name__ == "__main__":
    serve() if sys.argv[1:] else main()
