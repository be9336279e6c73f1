"""Where a formula claims to hold, and how points are drawn from there, edges included."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import cycle
from math import ceil, exp, floor, log
from typing import NamedTuple

import numpy as np

from ...scenarios import Scenario
from ...scenarios.formula import Decision, FormulaFile, Values
from ...scenarios.formula.claim import TIME
from ...sim.capacity import check_capacity
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression, Tree
from ...values.expressions.editing import size
from ...values.fuzzy import Fuzzy
from ...values.roots import boundary, root
from .region import Region, region

_TRIES = 150  # to draw one point at which the conditions hold and the system can run
_NEAR = 3.0  # half of the draws of a real decision are within this factor of the file's own value
# The keys at which 0 switches a mechanism off, and those that limit what the system can deliver.
_SWITCHES = "defect_rate", "false_reject", "false_accept", "deterioration_rate", "lost_fraction"
_SWITCHES += "lead_time", "setup_time"
_CAPACITIES = "production_rate", "screening_rate"

Edge = Mapping[str, str]
"""The symbols that are put on an edge: "low", "high", "zero", or "limit" for a capacity."""


class Place(NamedTuple):
    """A point at which the system can run. `values` are those of the symbols that vary."""

    values: dict[str, float]
    symbols: Values
    scenario: Scenario
    edge: tuple[str, ...] = ()
    """The symbols that were put on an edge."""

    def at_time(self, time: float) -> "Place":
        """For a stock curve, which has the time as one more symbol."""
        return self._replace(values=self.values | {TIME: time}, symbols=self.symbols | {TIME: time})


def runnable(scenario: Scenario, symbols: Values) -> Scenario:
    """The crisp system at these values. Raises an error if it cannot run, or `where` forbids it."""
    file = scenario.formula
    assert file
    file.claim.check(symbols)
    changed = {
        name: value
        for name, value in symbols.items()
        if name in file.free or (name in file.parameters and not _is_derived(file, name, symbols))
    }
    system = scenario.at(changed).crisp()
    if file.has_system:
        check_capacity(system)
    return system


def _is_derived(file: FormulaFile, name: str, symbols: Values) -> bool:
    given = file.parameters[name]
    return isinstance(given, Expression) and given.evaluate(symbols) == symbols[name]


class Ranges:
    """How far each parameter is varied: by `[ranges]`, or else from half to twice its value.

    A parameter on which the scenario does not depend stays fixed unless it has a range. The
    simulation could not follow it, so a right formula would seem to fail.
    """

    def __init__(
        self, file: FormulaFile, centre: Values, accepts: Callable[[Values], bool]
    ) -> None:
        self.file, self.centre = file, centre
        claimed = file.symbols.behind(n for _, one in file.claim.places() for n in one.names)
        physical = self._behind() if file.has_system else claimed
        self.ends: dict[str, tuple[float, float]] = {}
        self.notes: list[str] = []
        for name in (name for name in file.parameters if name in file.used):
            if name in file.ranges or (self._is_number(name) and name in physical):
                low, high = file.ranges.get(name) or self._default(name)
                if low < high:
                    self.ends[name] = low, high
                elif name not in file.ranges:
                    self.notes.append(f"{name} stayed at 0; to vary it, name it under [ranges].")
            elif self._is_number(name) and name in claimed:
                self.notes.append(
                    f"{name} is used by the claim but not by the scenario, so it stayed at "
                    f"{centre[name]:g}."
                )
        self.whole = [
            name
            for name in self.ends
            if centre[name].is_integer()
            and not any(accepts({name: centre[name] + step}) for step in (0.01, -0.01))
            and any(accepts({name: centre[name] + step}) for step in (1, -1))
        ]
        for name in self.whole:
            self.ends[name] = ceil(self.ends[name][0]), floor(self.ends[name][1])
        switches = self._behind(_SWITCHES) - self._behind(_CAPACITIES) - file.ranges.keys()
        self.zeros = [name for name in self.ends if name in switches]
        self.capacities = [name for name in self.ends if name in self._behind(_CAPACITIES)]

    def draw(
        self, rng: np.random.Generator, edge: Mapping[str, str], spread: float, digits: int
    ) -> Values:
        """Random values of about so many `digits`, within the share `spread` of each range."""
        values = {}
        for name, (low, high) in self.ends.items():
            share, middle = rng.random(), min(max(self.centre[name], low), high)
            value = low * (high / low) ** share if low * high > 0 else low + share * (high - low)
            value = middle + spread * (value - middle)
            kept = digits if abs(high - low) * spread > 0.5 * abs(value) else digits + 3
            value = round(value) if name in self.whole else float(f"{value:.{kept}g}")
            on_edge = {"low": low, "high": high, "zero": 0.0}
            values[name] = float(on_edge.get(edge.get(name, ""), min(max(value, low), high)))
        return values

    def _behind(self, keys: tuple[str, ...] = ()) -> set[str]:
        """The symbols that the scenario depends on; or only those under one of these keys."""
        places = (one for key, one in self.file.places if not keys or {*keys} & {*key.split(".")})
        return self.file.symbols.behind(name for one in places for name in one.names)

    def _is_number(self, name: str) -> bool:
        """Whether it is one number that depends on no other symbol, as ``"=1/12"`` is."""
        given = self.file.parameters[name]
        derived = isinstance(given, Expression) and self.file.symbols.behind(given.names)
        return not derived and not isinstance(self.centre[name], tuple)

    def _default(self, name: str) -> tuple[float, float]:
        ends, given = [self.centre[name] / 2, self.centre[name] * 2], self.file.parameters[name]
        ends += given.cut(0) if isinstance(given, Fuzzy) else []
        return min(ends), max(ends)


class Domain:
    """The parameters within their ranges and the decisions within their bounds, under `where`.

    `centre` has the file's own value of every symbol. At the edge of a capacity, a rate is
    `headroom` times the least at which the system can run.
    """

    def __init__(self, scenario: Scenario, centre: Values, headroom: float) -> None:
        file = scenario.formula
        assert file
        self.scenario, self.file, self.centre, self.headroom = scenario, file, centre, headroom
        self.ranges = Ranges(file, centre, self._accepts)
        self.names = [*self.ranges.ends, *file.free]
        self.whole = [*self.ranges.whole, *(n for n in file.free if file.decisions[n].discrete)]
        self.written = [*file.claim.places(), *file.places]
        self.obstacle = ""
        """Why the system could not run at some point of the domain, if that happened."""

    def place(self, values: Mapping[str, float], edge: tuple[str, ...] = ()) -> Place:
        """The system at these values. Raises an error if it is not `runnable`."""
        symbols = self.file.values(values)
        scenario = runnable(self.scenario, symbols)
        return Place({name: symbols[name] for name in self.names}, symbols, scenario, edge)

    @cached_property
    def branches(self) -> list[Tree]:
        """Every expression of the file that can have a branch: all but its conditions."""
        claim = self.file.claim
        places = [*self.written, *self.file.symbols.places()]
        trees = [one.tree for key, one in places if key != "claim.where"]
        return trees + [form.tree for case in claim.cases for form in case.optima.values()]

    def spelled_out(self, tree: Tree) -> Tree:
        """With an expression in place of each derived parameter."""
        for name in reversed(self.file.symbols.order):
            given = self.file.parameters.get(name)
            if isinstance(given, Expression) and name not in self.names and size(tree) < 2000:
                tree = tree.substitute({name: given.tree})
        return tree

    def region(self, rows: Sequence[Values], chosen: Sequence[bool]) -> Region | None:
        """What sets the chosen points apart from the others, in the file's own words."""
        return region(rows, chosen, [*self.branches, *(one.tree for _, one in self.written)])

    def extent(self, rows: Sequence[Values]) -> dict[str, tuple[float, float]]:
        """The least and the greatest value that each varied symbol has in these rows."""
        columns = {name: [row[name] for row in rows] for name in self.names}
        return {name: (min(column), max(column)) for name, column in columns.items()}

    def edges(self) -> Iterator[Edge]:
        """The edges on which formulas often break, the likeliest first, over and over."""
        free, zeros = self.file.free, self.ranges.zeros
        found: list[Edge] = [{name: "low"} for name in free if name in self.whole]
        found += [{name: "limit"} for name in self.ranges.capacities]
        found += [{name: "zero"} for name in zeros]
        found += [{name: end} for name in free for end in ("low", "high")]
        found += [dict.fromkeys(free, "low") | dict.fromkeys(zeros, "zero")]
        for turn in range(4):  # corners at which every two parameters meet at opposite ends
            ends = [("low", "high")[i >> turn & 1] for i in range(len(self.ranges.ends))]
            found += [
                dict(zip(self.ranges.ends, side, strict=True)) for side in (ends, map(_other, ends))
            ]
        return cycle(found)

    def draw(
        self, rng: np.random.Generator, edge: Edge, digits: int, within: Expression | None = None
    ) -> Place | None:
        """A random point on this edge, if one is found. Its parameters have so many `digits`.

        It meets the condition `within`.
        """
        for attempt in range(_TRIES // 5 if edge else _TRIES):
            # Under narrow conditions, the draws close in on the file's own values.
            spread = 1.0 if within else min(1.0, 0.95 ** (attempt - _TRIES // 3))
            given = self.ranges.draw(rng, edge, spread, digits)
            shares = {
                name: (rng.random(), rng.random() < 0.5 or spread < 1) for name in self.file.free
            }

            placed = partial(self._completed, shares, edge, spread, within)
            with suppress(InputError, NoSteadyState):
                found = placed(given)
                for name in (name for name, end in edge.items() if end == "limit"):
                    found = placed(given | {name: self._limit(name, given, placed)})
                return found
        return None

    def _completed(
        self,
        shares: Mapping[str, tuple[float, bool]],
        edge: Edge,
        spread: float,
        within: Expression | None,
        parameters: Values,
    ) -> Place:
        def choose(decision: Decision, values: Values) -> float:
            if (name := decision.name) not in shares:
                return self.centre[name]
            if name in edge:
                return decision.at(edge[name] == "high", values)
            (share, near), (low, high) = shares[name], decision.bounds(values)
            if decision.discrete:
                return decision.at(share, values)
            value = self.centre[name] * _NEAR ** ((2 * share - 1) * spread)
            value = value if near and value and low < value < high else decision.at(share, values)
            return short if low < (short := float(f"{value:.4g}")) < high else value

        symbols = self._on_equalities(self.file.symbols.values(parameters, choose))
        self.file.check(symbols)
        if within and not within.number(symbols):
            raise InputError("the point lies in another case")
        try:
            return self.place({name: symbols[name] for name in self.names}, tuple(edge))
        except InputError as error:
            self.obstacle = self.obstacle or ("" if edge else str(error))
            raise

    def _on_equalities(self, symbols: Values) -> Values:
        """No draw meets an equation by luck, so one real decision is moved until it holds."""
        margins = (pair for condition in self.file.claim.where for pair in condition.margins())
        for margin in (margin for margin, is_equation in margins if is_equation):
            behind = self.file.symbols.behind(margin.names)
            real = [name for name in self.file.free if name in behind and name not in self.whole]
            symbols = self._solved(margin, real[-1], symbols) if real else symbols
        return symbols

    def _solved(self, margin: Expression, name: str, symbols: Values) -> Values:
        def at(value: float) -> Values:
            return self.file.values({one: symbols[one] for one in self.names} | {name: value})

        low, high = self.file.decisions[name].bounds(symbols)
        if margin.number(at(low)) * margin.number(at(high)) > 0:
            return symbols
        return at(root(lambda value: margin.number(at(value)), low, high))

    def _limit(self, name: str, given: Values, placed: Callable[[Values], Place]) -> float:
        """A little more than the least value of a rate at which the system still runs."""
        high = given[name]
        low = self.ranges.ends[name][0] if name in self.file.ranges else high / 100

        def runs(logarithm: float) -> bool:
            try:
                placed(given | {name: exp(logarithm)})
            except (InputError, NoSteadyState):
                return False
            return True

        if low > 0:
            high = exp(boundary(runs, log(high), log(low), abs(log(high / low)) / 1000)[0])
        return min(float(f"{high * self.headroom:.4g}"), given[name])

    def _accepts(self, changes: Mapping[str, float]) -> bool:
        """Whether the system runs and the claim has a value, with these changes to the file."""
        try:
            symbols = self.file.values(
                {name: self.centre[name] for name in self.file.free} | {**changes}
            )
            runnable(self.scenario, symbols)
            for term in self.file.claim.terms.values():
                term.evaluate(symbols)
        except (InputError, NoSteadyState):
            return False
        return True


def _other(end: str) -> str:
    return "low" if end == "high" else "high"
