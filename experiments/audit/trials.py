"""The terms of a claim, and the simulated points at which they are checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ...measuring.estimates import Estimate, Series
from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...scenarios.formula import FormulaFile, Values
from ...scenarios.formula.claim import TIME, WHOLES, Case
from ...values.errors import InputError
from ...values.expressions import Expression
from ...values.expressions.editing import plus
from .domain import Place
from .mean_of_ratios import mean_of_ratios
from .quantities import Quantities
from .repair.evidence import NOISE, Weights
from .verdicts import Comparison, Outcome

_MOMENTS = 5  # at which a stock curve is checked at each point


@dataclass(frozen=True)
class Claimed:
    """One thing that a claim states. `expression` is None for a cost that it leaves out."""

    names: tuple[str, ...]
    """Its name in the file, or those of a pool of costs."""
    expression: Expression | None
    weights: Weights
    case: str = ""
    condition: Expression | None = None
    is_quantity: bool = False

    @property
    def name(self) -> str:
        return " + ".join(self.names) + (f" ({self.case})" if self.case else "")

    @property
    def key(self) -> str:
        """Unlike its name, this cannot be that of both a cost and a quantity."""
        return f"quantity {self.name}" if self.is_quantity else self.name

    @property
    def is_curve(self) -> bool:
        return self.is_quantity and self.names[0].endswith(".stock")

    def applies(self, symbols: Values) -> bool:
        """Whether this point lies in its case."""
        return not self.condition or bool(np.nan_to_num(_value(self.condition, symbols)))

    def at(self, place: Place) -> float:
        """Its value, which is NaN if it has no finite one."""
        return _value(self.expression, place.symbols) if self.expression else 0.0

    def covers(self, other: "Claimed") -> bool:
        """Whether it stands for the same thing as a term of another reading, or pools that term."""
        alike = self.is_quantity == other.is_quantity and self.case in ("", other.case)
        return alike and set(other.names) <= set(self.names)


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulated point. `options` are those that `validate` needs to give the same numbers."""

    place: Place
    measured: Measured
    quantities: Quantities
    options: Mapping[str, int]

    @classmethod
    def of(cls, place: Place, measured: Measured, options: Mapping[str, int] | None = None) -> Self:
        return cls(place, measured, Quantities(measured), options or {})

    @cached_property
    def costs(self) -> dict[str, Series]:
        return self.measured.costs()

    def at_time(self, time: float) -> Self:
        return replace(self, place=self.place.at_time(time))

    def moments(self, term: Claimed) -> list[Self]:
        """What a term is checked at: nothing outside its case, and several times for a curve."""
        if not term.applies(self.place.symbols):
            return []
        if not term.is_curve or TIME in self.place.values:
            return [self]
        # The offset differs from point to point, so that the times fill the cycle.
        offset = 0.02 + 0.96 * (sum(self.place.values.values()) * 997.618034 % 1)
        shares = [(index + offset) / _MOMENTS for index in range(_MOMENTS)]
        return [self.at_time(time) for time in self.quantities.times(term.names[0], shares)]

    def figures(self, term: Claimed) -> dict[str, Series]:
        """The simulated costs; or, for a quantity, that quantity."""
        if not term.is_quantity:
            return self.costs
        return {
            name: self.quantities.series(name, self.place.values.get(TIME)) for name in term.names
        }

    def series(self, term: Claimed) -> Series:
        """The simulated value of a term."""
        found = self.figures(term)
        return self.measured.sum([found[n] * x for n, x in term.weights.items() if n in found])

    def gross(self, term: Claimed) -> float:
        """The size of all that stands beside a term: the costs, or the goods of a cycle."""
        if term.is_quantity:
            return self.quantities.scale(term.names[0])
        return sum(abs(cost.mean) for cost in self.costs.values())

    def noise(self, term: Claimed) -> float:
        """How far rounding can move the simulated value of a term."""
        own = sum(abs(one.mean) for n, one in self.figures(term).items() if n in term.weights)
        return NOISE * (own + 0.01 * self.gross(term))

    def comparison(self, term: Claimed, simulated: Estimate, outcome: Outcome) -> Comparison:
        predicted, gross = term.at(self.place), self.gross(term)
        size = gross if term.is_curve else abs(simulated.mean)
        outcome = outcome if self.measured.settled else "undecided"
        is_tiny = abs(predicted - simulated.mean) <= 1e-6 * gross
        return Comparison(predicted, simulated, outcome, self.place.symbols, size, is_tiny)


def measure(scenario: Scenario, runner: Runner) -> Measured:
    """One point, as the claim means it. If nothing is random, one repeat is enough."""
    if scenario.formula and scenario.formula.claim.meaning.mean == "of-ratios":
        return mean_of_ratios(scenario)
    return runner.measure_repeat(scenario)


def claimed_terms(file: FormulaFile, trials: Sequence[Trial]) -> list[Claimed]:
    """The claim's quantities and then its costs. Without a total, so is each cost that it omits."""
    claim, costs = file.claim, dict.fromkeys(name for trial in trials for name in trial.costs)
    found = [
        Claimed((name,), expression, {name: 1.0}, is_quantity=True)
        for name, expression in claim.quantities.items()
    ]
    names = list(claim.terms)
    if names and not set(names) & set(WHOLES):
        names += [name for name in costs if any(_is_charged(trial, name) for trial in trials)]
    pool_of = {name: pool for pool in claim.meaning.pooled for name in pool}
    wholes = {"total": dict.fromkeys(costs, 1.0), "profit": dict.fromkeys(costs, -1.0)}
    for group in dict.fromkeys(pool_of.get(name, (name,)) for name in names):
        weights = wholes.get(group[0], dict.fromkeys(group, 1.0))
        for case, expression in _by_case(file, group):
            condition = case.condition.expression if case.condition else None
            term = Claimed(group, expression, weights, case.name, condition)
            inside = [trial for trial in trials if term.applies(trial.place.symbols)]
            if expression or any(_is_charged(trial, name) for trial in inside for name in group):
                found.append(term)
    return found


def missing_terms(trials: Sequence[Trial]) -> list[Claimed]:
    """Each cost that the system has, as a term with no formula."""
    costs = dict.fromkeys(name for trial in trials for name in trial.costs)
    charged = (name for name in costs if any(_is_charged(trial, name) for trial in trials))
    return [Claimed((name,), None, {name: 1.0}) for name in charged]


def _by_case(file: FormulaFile, names: Sequence[str]) -> Iterator[tuple[Case, Expression | None]]:
    """The sum of these terms: once for each case, if any case has one of them."""
    claim = file.claim
    varies = any(name in case.terms for case in claim.cases for name in names)
    for case in claim.cases if varies else [claim.common]:
        terms = {**claim.common.terms, **case.terms}
        parts = [terms[name] for name in names if name in terms]
        total = Expression.of(reduce(plus, (part.tree for part in parts))) if parts[1:] else None
        yield case, total or next(iter(parts), None)


def _is_charged(trial: Trial, name: str) -> bool:
    gross = sum(abs(cost.mean) for cost in trial.costs.values())
    return name in trial.costs and abs(trial.costs[name].mean) > 1e-10 * gross


def _value(expression: Expression, symbols: Values) -> float:
    try:
        return expression.number(symbols)
    except InputError:
        return np.nan
