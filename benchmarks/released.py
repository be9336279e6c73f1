"""The engine's time for one long run, beside the released commit. commands.py has the goals."""

import json
import subprocess
import sys
import time
from functools import partial

from workloads import one_run, race, released, report, shops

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
    report(case, f"{after / before:.2f} times as long")


def main() -> None:
    start = partial(
        subprocess.Popen,
        [sys.executable, __file__, "serve"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    with released() as env, start(env=env) as old, start() as new:
        for case in CASES:
            compare(old, new, case)


if __name__ == "__main__":
    serve() if sys.argv[1:] else main()
