"""Audit each built-in model by way of its paper's file, and then its corrected twin.

    python benchmarks/papers.py [MODEL ...]

The audit of a model must name its known faults within the goal. No term of a twin may fail.
"""

import sys
import time
from collections.abc import Callable

import lotsim

GOAL = 30  # seconds, with the default workers


def failing(audit: lotsim.Audit) -> set[str]:
    return {name for name, term in audit.terms.items() if term.verdict == "fails"}


def is_repaired(audit: lotsim.Audit, *names: str) -> bool:
    return all(audit.terms[name].repair for name in names)


FINDS: dict[str, Callable[[lotsim.Audit], object]] = {
    "screening-rework": lambda audit: is_repaired(audit, "vendor.screening", "vendor.rework"),
    "adjustable-rate": lambda audit: not failing(audit),
    "imperfect-production": lambda audit: is_repaired(audit, "vendor.setup"),
    "multi-buyer": lambda audit: audit.terms["vendor.holding"].stock_below,
    "trapezoidal-demand": lambda audit: audit.terms["vendor.purchase"].conflict,
}


def main(*models: str) -> int:
    misses = 0
    for model in models or FINDS:
        start = time.perf_counter()
        audit = lotsim.audit(model)
        seconds, is_right = time.perf_counter() - start, bool(FINDS[model](audit))
        twin = lotsim.audit(f"{model}-corrected", no_repair=True)
        print(
            f"{model:22}{seconds:6.1f} s (goal {GOAL})  known faults: "
            f"{'as expected' if is_right else 'MISSED'}  corrected: {twin.verdict}",
            *sorted(failing(twin)),
            flush=True,
        )
        misses += seconds > GOAL or not is_right or bool(failing(twin))
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
