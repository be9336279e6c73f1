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
from typing import Any

from slips import Formula, formulas

import lotsim
from lotsim.values.expressions.tree import constant

GOAL = 0.8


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


def main(seed: int = 0, *names: str) -> int:
    whole, wrong, seconds, terms, decisions = [], [], [], [], []
    for formula in formulas(list(names), random.Random(seed)):
        began = time.process_time()
        result = lotsim.derive(system_of(formula), seed=seed, workers=1)
        seconds.append(time.process_time() - began)
        written = {name: x.expression.tree for name, x in result.terms.items() if x.expression}
        own = [
            name
            for name in {*written, *formula.terms} - {*result.unwritten}
            if not formula.equal(*(one.get(name, constant(0)) for one in (written, formula.terms)))
        ]
        found = result.optimum.closed_forms if result.optimum else {}
        forms = {name: x.expression.text for name, x in found.items() if x.expression}
        own += wrong_forms(formula, forms)
        whole.append(result.passed)
        wrong += own
        terms += [name in written for name in result.terms]
        decisions += [name in forms for name in found]
        notes = [f"not written: {name}" for name in result.unwritten]
        notes += [f"WRONG: {name}" for name in own]
        closed = f"closed forms: {', '.join(forms) or 'none'}"
        print(f"{formula.name:28}{seconds[-1]:6.1f} s  {'; '.join([closed, *notes])}", flush=True)
    print(f"every term is written for {sum(whole)} of {len(whole)} formulas (goal: {GOAL:.0%})")
    print(f"{sum(terms)} of {len(terms)} terms, and {sum(decisions)} closed forms")
    print(f"{len(wrong)} are wrong")
    print(f"{statistics.median(seconds):.1f} s at the median, and {max(seconds):.1f} s at most")
    return int(bool(wrong) or statistics.mean(whole) < GOAL)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2]), *sys.argv[2:]))
