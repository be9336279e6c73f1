"""Plant slips in every right, deterministic formula of the library, and audit each one.

    python benchmarks/slips.py [COUNT [SEED [NAME ...]]]

A quarter of the wrong terms are then multiplied out, which hides the slip, and a fifth are audited
as a claim with only a total. A repair is right if it equals the original term at 200 points of this
file's own drawing, which the audit never sees. A first-order approximation is a series, so it is
not excused by being called one.
"""

import random
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import cycle
from math import isclose
from typing import Any, NamedTuple

from planting import KINDS, rearranged, slips

import lotsim
from lotsim.experiments.audit.repair.edits import edits
from lotsim.scenarios.library import bundled
from lotsim.scenarios.reading import open_scenario
from lotsim.sim.world import is_random
from lotsim.values.expressions import Expression, Tree

LIBRARY = [
    name
    for name, example in bundled().items()
    if example.family != "papers" and not name.endswith("-approximate")
]


class Slip(NamedTuple):
    kind: str
    example: str
    term: str
    right: Tree
    wrong: Tree | None
    claim: dict[str, Any]


class Outcome(NamedTuple):
    named: bool
    repaired: bool
    wrongly_repaired: bool
    excused: bool
    """Whether a real slip was called a reading or an approximation."""
    seconds: float


class Formula:
    """A bundled file, with points at which to compare two expressions."""

    def __init__(
        self, name: str, scenario: lotsim.Scenario, rng: random.Random, points: int
    ) -> None:
        assert scenario.formula
        self.name, self.scenario, self.file = name, scenario, scenario.formula
        self.terms = {name: term.tree for name, term in self.file.claim.terms.items()}
        self.points: list[dict[str, Any]] = []
        given = {name: x for name, x in self.file.parameters.items() if isinstance(x, float)}
        centre = lotsim.solve(scenario).decisions
        while len(self.points) < points:
            values = {
                name: rng.uniform(*self.file.ranges.get(name, (x / 2, x * 2)))
                for name, x in given.items()
            }
            values |= {
                name: centre[name] * rng.uniform(0.5, 1.5)
                for name in self.file.free
                if not self.file.decisions[name].discrete and rng.random() < 0.7
            }
            with suppress(lotsim.InputError):
                point = self.file.values(values, {name: rng.random() for name in self.file.free})
                self.file.check(point)
                self.file.claim.cost(point)
                scenario.at({name: point[name] for name in (*given, *self.file.free)})
                self.points.append(point)
        self.symbols = [name for name, x in self.points[0].items() if isinstance(x, float)]
        self.whole = [name for name, one in self.file.decisions.items() if one.whole]

    def equal(self, first: Tree, second: Tree, tolerance: float = 1e-6) -> bool:
        one, other = Expression.of(first), Expression.of(second)
        try:
            pairs = ((one.number(point), other.number(point)) for point in self.points)
            return all(isclose(*pair, rel_tol=tolerance, abs_tol=1e-6) for pair in pairs)
        except lotsim.InputError:
            return False

    def spelled_out(self, term: Tree) -> list[Tree]:
        """The term, and the term with one derived symbol written out, which may hide an `exp`."""
        derived = {n: x.tree for n, x in self.file.parameters.items() if isinstance(x, Expression)}
        return [term, *(term.substitute({n: derived[n]}) for n in term.free() if n in derived)]

    def slip(self, kind: str, rng: random.Random) -> Slip | None:
        """A random slip of this kind that changes the term's value, if the formula allows one."""
        options: list[tuple[str, Tree | None]] = [
            (name, wrong)
            for name, term in self.terms.items()
            for form in (self.spelled_out(term) if kind == KINDS[-1] else [term])
            for wrong in slips(form, self.symbols, self.whole, kind)
        ]
        if kind == "dropped term" and self.has_parts and len(self.terms) > 1:
            options += [(name, None) for name in self.terms]
        rng.shuffle(options)
        for name, wrong in options:
            if wrong and self.equal(wrong, self.terms[name]):
                continue
            if wrong and rng.random() < 0.25:
                wrong = rearranged(wrong, self.symbols)
            terms = {key: tree for key, tree in (self.terms | {name: wrong}).items() if tree}
            right = self.terms[name]
            if self.has_parts and rng.random() < 0.2:
                name, right, wrong = "total", total(self.terms), total(terms)
                terms = {name: wrong}
            texts = {key: Expression.of(tree).text for key, tree in terms.items()}
            claim = {key: texts.pop(key) for key in ("total", "profit") if key in texts}
            return Slip(kind, self.name, name, right, wrong, claim | {"components": texts})
        return None

    @property
    def has_parts(self) -> bool:
        return not self.terms.keys() & {"total", "profit"}

    def audit(self, slip: Slip, seed: int) -> lotsim.Audit:
        table = self.scenario.to_dict()
        where = {"where": table["claim"].get("where", [])}
        return lotsim.audit(table | {"claim": slip.claim | where}, seed=seed, workers=1)

    def is_one_edit(self, slip: Slip) -> bool:
        """Whether one of the repair's edits undoes it. Those slips are the easy ones."""
        trees = edits(slip.wrong, self.symbols) if slip.wrong else ()
        return any(self.equal(tree, slip.right) for tree in trees)


def total(terms: dict[str, Tree]) -> Tree:
    return reduce(lambda a, b: Tree("+", (a, b)), terms.values())


def formulas(names: list[str], rng: random.Random, points: int = 200) -> Iterator[Formula]:
    for name in names or LIBRARY:
        scenario = open_scenario(name)[0]
        if (file := scenario.formula) and file.claim.terms:
            decided = scenario.at({n: lotsim.solve(scenario).decisions[n] for n in file.free})
            if not is_random(decided.crisp()):
                yield Formula(name, scenario, rng, points)


def planted(library: list[Formula], count: int, rng: random.Random) -> list[tuple[Formula, Slip]]:
    """The kinds take turns, and within each kind so do the formulas that allow it."""
    found: dict[str, tuple[Formula, Slip]] = {}
    turns = {kind: cycle(rng.sample(library, len(library))) for kind in KINDS}
    for _, kind in zip(range(20 * count), cycle(KINDS), strict=False):
        for _, formula in zip(library, turns[kind], strict=False):
            if slip := formula.slip(kind, rng):
                found[f"{slip.example} {slip.claim}"] = formula, slip
                break
        if len(found) == count:
            break
    return list(found.values())


def main(count: int = 210, seed: int = 0, *names: str) -> int:
    rng = random.Random(seed)
    library = list(formulas(list(names), rng))
    alarms = [
        one.name for one in library if lotsim.audit(one.scenario, seed=seed).verdict != "holds"
    ]
    print(f"{len(library)} right formulas; alarms: {', '.join(alarms) or 'none'}")
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for number, (formula, slip) in enumerate(planted(library, count, rng)):
        began = time.process_time()
        result = formula.audit(slip, seed + number)
        seconds = time.process_time() - began
        named = [name for name, term in result.terms.items() if term.verdict != "holds"] == [
            slip.term
        ]
        named = named and result.verdict == "fails"
        repair = result.terms[slip.term].repair
        right = bool(repair) and formula.equal(repair.tree, slip.right)
        diagnosis = result.terms[slip.term].diagnosis
        excused = diagnosis == "reading" or (diagnosis != "slip" and slip.kind != KINDS[-1])
        if not (named and right) or excused or seconds > 10:
            typed = slip.wrong and Expression.of(slip.wrong)
            print(f"  {slip.example} {slip.term} {typed}: named {named}, {diagnosis}", end="")
            print(f", {repair}, {seconds:.1f} s", flush=True)
        ease = "one edit undoes it" if formula.is_one_edit(slip) else "no single edit undoes it"
        for group in (slip.kind, ease, *["only a total"] * ("." not in slip.term), "all"):
            groups[group].append(
                Outcome(named, right, bool(repair) and not right, excused, seconds)
            )
    print(f"{'slips':28}count  named  repaired  wrong repairs  excused  median s  longest s")
    for group in sorted(
        groups, key=lambda name: (name == "all", "undoes" in name, "total" in name)
    ):
        named, right, wrong, excused, seconds = zip(*groups[group], strict=True)
        counts = f"{len(named):5}{sum(named):7}{sum(right):10}{sum(wrong):15}{sum(excused):9}"
        print(f"{group:28}{counts}{statistics.median(seconds):10.1f}{max(seconds):11.1f}")
    named, right, wrong, excused, seconds = zip(*groups["all"], strict=True)
    good = all(named) and statistics.mean(right) >= 0.9
    good = good and sum(excused) <= 0.02 * (len(named) - len(groups[KINDS[-1]]))
    good = good and statistics.median(seconds) < 5 and max(seconds) < 60
    return int(bool(alarms) or any(wrong) or not good)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
