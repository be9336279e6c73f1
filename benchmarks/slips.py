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
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from math import isclose
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, delayed, parallel_config
from planting import KINDS, rearranged, slips

import lotsim
from lotsim.experiments.audit.repair.edits import edits
from lotsim.scenarios.library import bundled
from lotsim.sim.world import is_random
from lotsim.values.expressions import Expression, Tree

T = TypeVar("T")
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
    groups: tuple[str, ...]
    """The rows of the table in which it counts."""


class Formula:
    """A bundled file, with points at which to compare two expressions."""

    def __init__(
        self, name: str, scenario: lotsim.Scenario, rng: random.Random, points: int = 200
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


def deterministic(names: Sequence[str]) -> list[str]:
    """Those of these files, or else of the library, that have a formula and nothing random."""
    found = []
    for name in names or LIBRARY:
        scenario = lotsim.load(name)
        if (file := scenario.formula) and file.claim.terms and not is_random(scenario.crisp()):
            found.append(name)
    return found


def on_all_cores(job: Callable[..., T], calls: Iterable[Sequence[Any]]) -> list[T]:
    """Each job gets a process with one thread, so that its processor time is its own."""
    with parallel_config("loky", inner_max_num_threads=1):
        return list(Parallel(-1, batch_size=1)(delayed(job)(*call) for call in calls))


def planted(formula: Formula, kinds: Sequence[str], rng: random.Random) -> Iterator[Slip]:
    """A new slip of each kind; or of the next kind, if the formula does not allow it."""
    seen = set()
    for kind in kinds:
        first = KINDS.index(kind)
        options = (formula.slip(one, rng) for one in [*KINDS[first:], *KINDS[:first]])
        if slip := next((one for one in options if one and str(one.claim) not in seen), None):
            seen.add(str(slip.claim))
            yield slip


def audited(name: str, kinds: Sequence[str], seed: int) -> tuple[bool, list[Outcome]]:
    """Whether the right formula holds, and what becomes of slips of these kinds in it."""
    rng, outcomes = random.Random(f"{seed} {name}"), []
    formula = Formula(name, lotsim.load(name), rng)
    holds = lotsim.audit(formula.scenario, seed=seed, workers=1).verdict == "holds"
    for number, slip in enumerate(planted(formula, kinds, rng)):
        began = time.process_time()
        result = formula.audit(slip, seed + number)
        seconds, term = time.process_time() - began, result.terms[slip.term]
        doubted = [name for name, one in result.terms.items() if one.verdict != "holds"]
        named = doubted == [slip.term] and result.verdict == "fails"
        right = bool(term.repair) and formula.equal(term.repair.tree, slip.right)
        is_series = slip.kind == KINDS[-1]
        excused = term.diagnosis == "reading" or (term.diagnosis != "slip" and not is_series)
        if not (named and right) or excused or seconds > 30:
            typed = slip.wrong and Expression.of(slip.wrong)
            found = f"named {named}, {term.diagnosis}, {term.repair}, {seconds:.1f} s"
            print(f"  {name} {slip.term} {typed}: {found}", flush=True)
        ease = "one edit undoes it" if formula.is_one_edit(slip) else "no single edit undoes it"
        groups = slip.kind, ease, *["only a total"] * ("." not in slip.term), "all"
        wrong = bool(term.repair) and not right
        outcomes.append(Outcome(named, right, wrong, excused, seconds, groups))
    return holds, outcomes


def main(count: int = 210, seed: int = 0, *names: str) -> int:
    library = deterministic(names)
    kinds = [KINDS[number % len(KINDS)] for number in range(count)]
    ends = [count * number // len(library) for number in range(len(library) + 1)]
    calls = ((x, kinds[a:b], seed) for x, (a, b) in zip(library, pairwise(ends), strict=True))
    found = dict(zip(library, on_all_cores(audited, calls), strict=True))
    alarms = [name for name, (holds, _) in found.items() if not holds]
    print(f"{len(library)} right formulas; alarms: {', '.join(alarms) or 'none'}")
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for outcome in (one for _, outcomes in found.values() for one in outcomes):
        for group in outcome.groups:
            groups[group].append(outcome)
    print(f"{'slips':28}count  named  repaired  wrong repairs  excused  median s  longest s")
    for group in sorted(
        groups, key=lambda name: (name == "all", "undoes" in name, "total" in name)
    ):
        named, right, wrong, excused, seconds, _ = zip(*groups[group], strict=True)
        counts = f"{len(named):5}{sum(named):7}{sum(right):10}{sum(wrong):15}{sum(excused):9}"
        print(f"{group:28}{counts}{statistics.median(seconds):10.1f}{max(seconds):11.1f}")
    named, right, wrong, excused, seconds, _ = zip(*groups["all"], strict=True)
    good = all(named) and statistics.mean(right) >= 0.9
    good = good and sum(excused) <= 0.02 * (len(named) - len(groups[KINDS[-1]]))
    good = good and statistics.median(seconds) < 5 and max(seconds) < 60
    return int(bool(alarms) or any(wrong) or not good)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
