"""Where a formula claims to hold, and how points are drawn from there, edges included."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import cycle
from math import exp, log
from typing import NamedTuple

import numpy as np

from ...scenarios import Scenario
from ...scenarios.formula import Decision, FormulaFile, Values
from ...sim.capacity import check_capacity
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from ...values.roots import boundary, root
from .ranges import Ranges

_TRIES = 150  # to draw one point at which the conditions hold and the system can run
_NEAR = 3.0  # half of the draws of a real decision are within this factor of the file's own value

Edge = Mapping[str, str]
"""The symbols that are put on an edge: "low", "high", "zero", or "limit" for a capacity."""


class Place(NamedTuple):
    """A point at which the system can run. `values` are those of the symbols that vary."""

    values: dict[str, float]
    symbols: Values
    scenario: Scenario
    edge: tuple[str, ...] = ()
    """The symbols that were put on an edge."""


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
    check_capacity(system := scenario.at(changed).crisp())
    return system


def _is_derived(file: FormulaFile, name: str, symbols: Values) -> bool:
    given = file.parameters[name]
    return isinstance(given, Expression) and given.evaluate(symbols) == symbols[name]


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

    def draw(self, rng: np.random.Generator, edge: Edge, digits: int) -> Place | None:
        """A random point on this edge, if one is found. Its parameters have so many `digits`."""
        for attempt in range(_TRIES // 5 if edge else _TRIES):
            # Under narrow conditions, the draws close in on the file's own values.
            spread = min(1.0, 0.95 ** (attempt - _TRIES // 3))
            given = self.ranges.draw(rng, edge, spread, digits)
            shares = {
                name: (rng.random(), rng.random() < 0.5 or spread < 1) for name in self.file.free
            }

            def placed(parameters: Values, shares=shares, spread=spread) -> Place:  # noqa: ANN001
                return self._completed(parameters, shares, edge, spread)

            with suppress(InputError, NoSteadyState):
                found = placed(given)
                for name in (name for name, end in edge.items() if end == "limit"):
                    found = placed(given | {name: self._limit(name, given, placed)})
                return found
        return None

    def _completed(
        self,
        parameters: Values,
        shares: Mapping[str, tuple[float, bool]],
        edge: Edge,
        spread: float,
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
        """False if these values are refused because a whole number is needed."""
        try:
            symbols = self.file.values(
                {name: self.centre[name] for name in self.file.free} | {**changes}
            )
            runnable(self.scenario, symbols)
            for term in self.file.claim.terms.values():
                term.evaluate(symbols)
        except (InputError, NoSteadyState) as error:
            return "whole number" not in str(error)
        return True


def _other(end: str) -> str:
    return "low" if end == "high" else "high"
