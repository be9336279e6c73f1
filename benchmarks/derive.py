"""Give `derive` the system and the policy of each right, deterministic formula of the library.

    python benchmarks/derive.py [SEED [NAME ...]]

It gets no claim, no closed form, and no derived symbol that the system does not use. A term is
right if it equals the library's own at 200 points of the benchmark's drawing, which `derive` never
sees. A closed form is right if it gives the optimum of the library's own formula.
"""

import random
import statistics
import sys
import time
from typing import Any, NamedTuple

from slips import Formula, deterministic, on_all_cores

import lotsim
from lotsim.values.expressions.tree import constant

GOAL = 0.8


class Outcome(NamedTuple):
    is_whole: bool
    terms: int
    written: int
    closed_forms: int
    wrong: int
    seconds: float


def system_of(formula: Formula) -> dict[str, Any]:
    """The file without anything that gives the answer away."""
    table = formula.scenario.to_dict()
    table["claim"] = {"where": table["claim"].get("where") or ["=1"]}
    used = lotsim.load(table).formula.used
    table["parameters"] = {name: x for name, x in table["parameters"].items() if name in used}
    table["ranges"] = {name: x for name, x in table.get("ranges", {}).items() if name in used}
    for decision in table.get("decisions", {}).values():
        if isinstance(decision, dict):
            decision.pop("optimum", None)
    return table


def wrong_forms(formula: Formula, forms: dict[str, str]) -> list[str]:
    given = {f"decisions.{name}.optimum": text for name, text in forms.items()}
    checks = lotsim.solve(formula.scenario, set=given).closed_forms if forms else ()
    return [one.decision for one in checks if one.decision in forms and not one.agrees]


def derived(example: str, seed: int) -> Outcome:
    formula = Formula(example, lotsim.load(example), random.Random(f"{seed} {example}"))
    began = time.process_time()
    result = lotsim.derive(system_of(formula), seed=seed, workers=1)
    seconds = time.process_time() - began
    written = {name: x.expression.tree for name, x in result.terms.items() if x.expression}
    wrong = [
        name
        for name in {*written, *formula.terms} - {*result.unwritten}
        if not formula.equal(*(one.get(name, constant(0)) for one in (written, formula.terms)))
    ]
    found = result.optimum.closed_forms if result.optimum else {}
    forms = {name: x.expression.text for name, x in found.items() if x.expression}
    wrong += wrong_forms(formula, forms)
    notes = [f"not written: {name}" for name in result.unwritten]
    notes += [f"WRONG: {name}" for name in wrong]
    closed = f"closed forms: {', '.join(forms) or 'none'}"
    print(f"{example:28}{seconds:6.1f} s  {'; '.join([closed, *notes])}", flush=True)
    return Outcome(result.passed, len(result.terms), len(written), len(forms), len(wrong), seconds)


def main(seed: int = 0, *names: str) -> int:
    outcomes = on_all_cores(derived, ((name, seed) for name in deterministic(names)))
    whole, terms, written, forms, wrong, seconds = zip(*outcomes, strict=True)
    print(f"every term is written for {sum(whole)} of {len(whole)} formulas (goal: {GOAL:.0%})")
    print(f"{sum(written)} of {sum(terms)} terms, and {sum(forms)} closed forms")
    print(f"{sum(wrong)} are wrong")
    print(f"{statistics.median(seconds):.1f} s at the median, and {max(seconds):.1f} s at most")
    return int(any(wrong) or statistics.mean(whole) < GOAL)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2]), *sys.argv[2:]))
