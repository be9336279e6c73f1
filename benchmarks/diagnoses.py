"""Audit right formulas whose file has the wrong convention, and formulas that cut a series short.

    python benchmarks/diagnoses.py [CONVENTIONS [SERIES [SEED [NAME ...]]]]

CONVENTIONS and SERIES are the papers of each kind that are made from each formula.
A reading is right if the file, read that way, costs what the library's own file does at points that
the audit never saw. The changes and the series are made here, by no code of the audit's.
"""

import json
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import reduce
from itertools import chain, permutations
from math import factorial, isclose
from typing import Any, NamedTuple

import sympy
from combined.budget import OverBudget, budget
from planting import rearranged
from slips import Formula, deterministic, on_all_cores, total

import lotsim
from lotsim.values.expressions import Expression, Tree
from lotsim.values.expressions.editing import (
    function,
    minus,
    number,
    over,
    plus,
    power,
    size,
    times,
)
from lotsim.values.expressions.symbolic import from_sympy, to_sympy

Table = dict[str, Any]

# The usual values of each key, by the table that it stands in. None leaves the key out.
KEYS = {
    ("shipments", "dispatch"): (None, "when-made", "after-lot", "continuous", "spread"),
    ("shipments", "start"): (None, "when-empty"),
    ("shipments", "serve"): (None, "together"),
    ("shipments", "opens"): (None, "shortage"),
    ("buyers", "defectives_leave"): (None, "screening-end", "at-once"),
    ("scenario", "cost_per"): (None, "cycle"),
    ("scenario", "discounting"): (None, "per-cycle", "annuity"),
}
ANYWHERE = "cost_per", "filed elsewhere"  # every file allows these, so they are chosen less often
# With one share of defectives in every lot, these have nothing random.
STEADIED = "imperfect-quality", "defective-shipments"
POINTS = 4  # at which two systems or two terms are compared
KNOWN: dict[str, list[dict[str, float]]] = {}
MOST_SECONDS = 120  # after which an audit is stopped, and counts as not right
RATES = "theta", "delta", "beta", "a"


class Paper(NamedTuple):
    formula: Formula
    what: tuple[str, ...]
    table: Table
    terms: tuple[str, ...] = ()
    """Those that cut a series short."""


Maker = Callable[[Formula, random.Random], Paper | None]


class Outcome(NamedTuple):
    found: str
    kinds: tuple[str, ...]
    seconds: float


def formula_of(name: str, rng: random.Random) -> Formula:
    changes = {"vendor.defect_rate": "=b", "parameters.a": "=b"} if name in STEADIED else {}
    return Formula(name, lotsim.load(name).with_values(changes), rng, POINTS)


def changes(table: Table) -> Iterator[tuple[str, Table]]:
    """The file with one convention changed or left out, in every way that it allows."""
    for (place, key), values in KEYS.items():
        for value in values:
            new = deepcopy(table)
            shipments = [new["policy"]["shipments"]] if "shipments" in new["policy"] else []
            owners = {"shipments": shipments, "buyers": new["buyers"], "scenario": [new]}[place]
            for owner in owners:
                owner.pop(key, None)
                owner |= {key: value} if value else {}
            if new != table:
                yield key, new
    for old, other in ("age", "t"), ("t", "age"):
        new = deepcopy(table)
        for buyer in new["buyers"]:
            if isinstance(rate := buyer.get("deterioration_rate"), str):
                tree = Expression.read(rate).tree.substitute({old: Tree("name", value=other)})
                buyer["deterioration_rate"] = Expression.of(tree).text
        if lotsim.Scenario.read(table).formula.places != places(new):
            yield "age for t", new
    yield from quantity_for_time(table)
    yield from refiled(table)


def places(table: Table) -> object:
    with suppress(lotsim.InputError):
        return lotsim.Scenario.read(table).formula.places
    return None


def quantity_for_time(table: Table) -> Iterator[tuple[str, Table]]:
    """Where the paper decides a time, the file orders the demand of that time."""
    shipments, [buyer, *others] = table["policy"].get("shipments", {}), table["buyers"]
    if "every" in shipments and "lasts" not in shipments and buyer["demand"] == "=D" and not others:
        new = deepcopy(table)
        every = new["policy"]["shipments"].pop("every").lstrip("=")
        new["policy"]["shipments"]["sizes"] = f"=[D*x for x in {every}]"
        if every.startswith("[") and every.count("]") == 1:
            new["policy"]["shipments"]["sizes"] = "=[D*" + every[1:]
        yield "a time as a size", new


def refiled(table: Table) -> Iterator[tuple[str, Table]]:
    """One cost is filed with another."""
    terms = table["claim"].get("components", {})
    for first, second in permutations(terms, 2):
        new = deepcopy(table)
        own = new["claim"]["components"]
        own[first] = f"{own[first]} + ({own.pop(second)[1:]})"
        yield "filed elsewhere", new


def costs(formula: Formula, table: Table, settings: Mapping[str, Any]) -> list[dict[str, float]]:
    """Each simulated cost at the formula's own points."""
    if (key := json.dumps([formula.points, table, settings])) in KNOWN:
        return KNOWN[key]
    scenario, found = lotsim.Scenario.read(table).with_values(settings), []
    file = formula.file
    names = [name for name, x in file.parameters.items() if isinstance(x, float)] + [*file.free]
    for point in formula.points:
        try:
            result = lotsim.simulate(scenario.at({n: point[n] for n in names}), workers=1)
            found.append({name: cost.mean for name, cost in result.cost.components.items()})
        except (lotsim.InputError, lotsim.NoSteadyState):
            found.append({})
    return KNOWN.setdefault(key, found)


def alike(first: list[dict[str, float]], second: list[dict[str, float]]) -> bool:
    return all(
        isclose(one.get(name, 0), other.get(name, 0), rel_tol=1e-6, abs_tol=1e-6)
        for one, other in zip(first, second, strict=True)
        for name in one | other
    )


def misread(formula: Formula, rng: random.Random) -> Paper | None:
    """A file that runs, and that describes another system or files a cost elsewhere."""
    table, what = formula.scenario.to_dict(), []
    with suppress(lotsim.InputError, lotsim.NoSteadyState):
        for _ in range(rng.choice((1, 2))):
            before, options = costs(formula, table, {}), list(changes(table))
            kinds = sorted({kind for kind, _ in options} - {*what})
            for kind in sorted(kinds, key=lambda kind: rng.random() * (1 + 2 * (kind in ANYWHERE))):
                new = rng.choice([new for own, new in options if own == kind])
                with suppress(lotsim.InputError):
                    after = costs(formula, new, {})
                    if all(after) and (new["claim"] != table["claim"] or not alike(before, after)):
                        table, what = new, [*what, kind]
                        break
    return Paper(formula, tuple(what), table) if what else None


def spelled_out(formula: Formula, term: Tree) -> Tree:
    derived = {
        n: x.tree
        for n, x in formula.file.parameters.items()
        if isinstance(x, Expression) and x.names
    }
    while derived.keys() & term.free().keys():
        term = term.substitute(derived)
    return term


def cut_inside(tree: Tree, order: int) -> Tree:
    """Each exponential and logarithm by the start of its series, as a paper substitutes it."""
    tree = tree.with_args(*(cut_inside(argument, order) for argument in tree.args))
    if function(tree) == "exp":
        parts = (over(power(tree.args[0], k), factorial(k)) for k in range(2, order + 1))
        return reduce(plus, parts, plus(1, tree.args[0]))
    if function(tree) == "log":
        x = (
            tree.args[0].args[1]
            if tree.args[0].args[:1] == (number(1),)
            else minus(tree.args[0], 1)
        )
        parts = (times(number((-1) ** (k + 1) / k), power(x, k)) for k in range(2, order + 1))
        return reduce(plus, parts, x)
    if function(tree) == "range" and tree.args == (number(24),):
        return tree.with_args(number(order + 1))
    return tree


def taylor(formula: Formula, tree: Tree, rates: list[str], order: int) -> Tree | None:
    """The term's own polynomial in these rates."""
    if size(tree) > 150 or any(node.op in ("for", "if", "integral") for node in tree.walk()):
        return None
    parts: dict[object, Tree] = {}
    exact, scale = to_sympy(tree, parts, formula.symbols), sympy.Symbol("scale", positive=True)
    scaled = exact.subs({x: scale * x for x in exact.free_symbols if x.name in rates})
    with suppress(ValueError, NotImplementedError, sympy.PoleError):
        series = sympy.series(scaled, scale, 0, order + 1).removeO().subs(scale, 1)
        return from_sympy(sympy.factor_terms(sympy.expand(series)), parts)
    return None


def is_a_series(formula: Formula, cut: Tree, right: Tree, rates: list[str]) -> bool:
    """It differs from the right term, and comes close to it as the rates vanish."""
    given = [n for n, x in formula.file.parameters.items() if isinstance(x, float)]
    with suppress(lotsim.InputError):
        for point in formula.points:
            values = {name: point[name] for name in (*given, *formula.file.free)}
            faint = formula.file.values(values | {name: point[name] / 300 for name in rates})
            if not isclose(
                *(Expression.of(one).number(faint) for one in (cut, right)), rel_tol=0.01
            ):
                return False
        return not formula.equal(cut, right, 1e-5)
    return False


def truncated(formula: Formula, rng: random.Random) -> Paper | None:
    """One term, or every term, with its series cut; a quarter as a claim with only a total."""
    table = formula.scenario.to_dict()
    rates = [name for name in RATES if name in formula.file.parameters]
    order, how = rng.choice((1, 2)), rng.choice(("Taylor", "substituted", "multiplied out"))
    cuts = {}
    for name in formula.terms if rng.random() < 0.4 else [rng.choice(list(formula.terms))]:
        right = spelled_out(formula, formula.terms[name])
        # A term that divides by its rate needs one more order of each function.
        inside = (cut_inside(right, order + more) for more in (0, 1))
        options = [taylor(formula, right, rates, order)] if how == "Taylor" else inside
        for cut in (one for one in options if one and is_a_series(formula, one, right, rates)):
            cuts[name] = rearranged(cut, formula.symbols) if how == "multiplied out" else cut
            break
    if not cuts:
        return None
    terms = formula.terms | cuts
    claim = {"components": {name: Expression.of(tree).text for name, tree in terms.items()}}
    if rng.random() < 0.25:
        claim, cuts = {"total": Expression.of(total(terms)).text}, {"total": None}
    table["claim"] = claim | {"where": table["claim"].get("where", [])}
    with suppress(lotsim.InputError):  # written out in full, a term may be too long to read
        lotsim.Scenario.read(table)
        return Paper(formula, (how, f"order {order}"), table, tuple(cuts))
    return None


def papers(make: Maker, formula: Formula, count: int, rng: random.Random) -> Iterator[Paper]:
    """So many, if the formula allows that many that differ."""
    seen = set()
    for _ in range(5 * count):
        if len(seen) < count and (paper := make(formula, rng)) and str(paper.table) not in seen:
            seen.add(str(paper.table))
            yield paper


def outcome(paper: Paper, result: lotsim.Audit) -> str:
    found = {term.name: term.diagnosis for term in result.with_verdict("fails")}
    if "slip" in found.values() or not found:
        return "called a slip" if found else "not noticed"
    if paper.terms:
        return "right" if found == dict.fromkeys(paper.terms, "approximation") else "misread"
    if set(found.values()) != {"reading"}:
        return "called an approximation"
    own = costs(paper.formula, paper.formula.scenario.to_dict(), {})
    is_right = alike(own, costs(paper.formula, paper.table, result.reading.settings))
    return "right" if is_right else "misread"


def audited(make: Maker, name: str, count: int, seed: int) -> list[Outcome]:
    rng, outcomes = random.Random(f"{seed} {name}"), []
    for index, paper in enumerate(papers(make, formula_of(name, rng), count, rng)):
        began, result = time.process_time(), None
        with suppress(OverBudget), budget(MOST_SECONDS):
            result = lotsim.audit(paper.table, seed=seed + index, workers=1)
        seconds = time.process_time() - began
        found = outcome(paper, result) if result else "stopped"
        two = ["two changes"] * (not paper.terms and len(paper.what) - 1)
        outcomes.append(Outcome(found, (*paper.what, *two), seconds))
        if found != "right" or seconds > 30:
            what = ", ".join([*paper.what, *paper.terms])
            print(f"  {name} {index} ({what}): {found}, {seconds:.1f} s", flush=True)
            print(f"    {json.dumps(paper.table)}", flush=True)
    return outcomes


def part(title: str, make: Maker, names: list[str], count: int, seed: int) -> list[Outcome]:
    jobs = on_all_cores(audited, ((make, name, count, seed) for name in names if count))
    if outcomes := [one for job in jobs for one in job]:
        found, kinds, seconds = zip(*outcomes, strict=True)
        print(f"{len(outcomes)} {title}: {dict(Counter(found))}")
        print(f"  of these kinds: {dict(Counter(chain(*kinds)))}")
        print(f"  median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s")
    return outcomes


def main(conventions: int = 4, series: int = 8, seed: int = 0, *names: str) -> int:
    library = list(names) or [*deterministic([]), *STEADIED]
    decaying = [x for x in library if "deterioration_rate" in str(lotsim.load(x).to_dict())]
    cut = part("series", truncated, decaying, series, seed)
    read = part("conventions", misread, library, conventions, seed)
    seconds = [one.seconds for one in read + cut]
    print(f"all: median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s")
    good = all(
        sum(one.found == "right" for one in outcomes) >= 0.95 * max(len(outcomes), fewest)
        for outcomes, fewest in ((read, 150), (cut, 50))
    )
    quick = statistics.median(seconds) < 5 and max(seconds) < 60
    return int(any(one.found == "called a slip" for one in read) or not (good and quick))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:4]), *sys.argv[4:]))
