"""Expressions of a formula file as fuzzy numbers, by either principle."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial, reduce
from math import fsum
from typing import Self

import numpy as np

from ..scenarios import Scenario
from ..scenarios.formula import FormulaFile, Values
from ..scenarios.formula.claim import WHOLES
from ..scenarios.formula.points import with_points
from ..values.errors import InputError
from ..values.expressions import Expression, Tree
from ..values.expressions.editing import minus, plus
from ..values.expressions.intervals import (
    Span,
    by_operation,
    divisions,
    over_spots,
    span_of,
    zero_divisor,
)
from ..values.expressions.parser import check_size
from ..values.expressions.tree import Fault, constant
from ..values.extension import CutGrid, Extremes, FuzzyValue, boxes_of, extremes
from ..values.fuzzy import Defuzzifier, Fuzzy, Principle, Shape
from .minimum import Objective, minimise

CUTS = 33  # of the extension principle. Simpson's rule is then good to about 1e-8
_DESCENTS = 8


class FuzzyFormula:
    """A sum of expressions, each under its dotted key, as a function of the fuzzy parameters.

    A symbol that is worked out from those is written out, and a point such as ``D[0]`` is a plain
    number. The `values` that its methods take are those of all the symbols.
    """

    def __init__(self, file: FormulaFile, terms: Mapping[str, Tree]) -> None:
        self.method: Defuzzifier = file.symbols.method
        fuzzy = file.fuzzy_parameters()
        points, derived = {name: one.outline for name, one in fuzzy.items()}, dict[str, Tree]()

        def written_out(key: str, tree: Tree) -> Tree:
            with _faults_under(key):
                check_size(tree := with_points(tree, points).substitute(derived))
            return tree

        for name, expression in file.symbols.derived():
            tree = written_out(file.symbols.key(name), expression.tree)
            if tree.free().keys() & fuzzy.keys():
                derived[name] = tree
        self.terms = {key: written_out(key, tree) for key, tree in terms.items()}
        self._total = reduce(plus, self.terms.values())
        self.inputs = {name: one for name, one in fuzzy.items() if name in self._total.free()}
        self.shape = Shape.common(fuzzy.values())
        self._divisors: dict[Tree, FuzzyFormula] = {}
        self._file, self._boxes = file, dict[tuple[float, ...], np.ndarray]()
        self._over_spots = over_spots(self._total, list(self.inputs))
        self._by_operation = {k: by_operation(tree, self.inputs) for k, tree in self.terms.items()}

    @classmethod
    def of_cost(cls, file: FormulaFile, names: list[str] | None = None) -> Self:
        """The sum of these terms of the claim, or else its total. A profit counts as negative."""
        claim = file.claim
        names = names or [name for name in WHOLES if name in claim.terms] or list(claim.terms)
        trees = {name: claim.terms[name].tree for name in names}
        trees |= {"profit": minus(constant(0), trees["profit"])} if "profit" in trees else {}
        key_of = (lambda name: f"claim.cases.*.{name}") if claim.cases else claim.common.key_of
        return cls(file, {key_of(name): tree for name, tree in trees.items()})

    @classmethod
    def of(cls, file: FormulaFile, key: str, expression: Expression) -> Self:
        return cls(file, {key: expression.tree})

    def by(self, principle: Principle, values: Values, cuts: int = CUTS) -> FuzzyValue:
        """The fuzzy result. Raises `InputError` if it is not defined over the whole support."""
        if principle == "function":
            return FuzzyValue.of(self._arithmetic(values), self.method)
        self._check_divisors(values)
        grid = CutGrid(self.shape, cuts)
        return grid.value(self.extremes(values, grid.alphas).values, self.method)

    def extremes(self, values: Values, alphas: list[float]) -> Extremes:
        """Its true range at these cuts, with the `inputs` that give each end."""
        if (key := tuple(alphas)) not in self._boxes:
            self._boxes[key] = boxes_of(list(self.inputs.values()), alphas)
        with _faults_under("claim" if len(self.terms) > 1 else next(iter(self.terms))):
            return extremes(self._over_spots(values), self._boxes[key])

    def descended(self, principle: Principle, start: Values) -> Values:
        """The decisions near `start` at which its defuzzified value is least."""
        self.by(principle, start)
        if principle == "extension" and self.method != "centroid":
            # The inputs that give the ends of the cuts seldom move, so they are sought only anew
            # after each descent.
            grid, values, spots = CutGrid(self.shape, CUTS), start, None
            for _ in range(_DESCENTS):
                before, spots = spots, self.extremes(values, grid.alphas).spots
                if before is not None and np.allclose(before, spots, rtol=1e-6, atol=0):
                    return values
                mean = partial(self._mean_at, spots, grid.weights(self.method, [0.0]))
                values = minimise(self._file, mean, start=values).values
        return minimise(
            self._file, lambda at: self.by(principle, at).defuzzified, start=start
        ).values

    def _mean_at(self, spots: np.ndarray, weights: np.ndarray, values: Values) -> float:
        with _faults_under("claim"):
            return float((weights * self._over_spots(values)(spots)).sum())

    def _arithmetic(self, values: Values) -> Fuzzy:
        def cut(alpha: float) -> tuple[float, float]:
            spans = values | {name: Span(*one.cut(alpha)) for name, one in self.inputs.items()}
            low = high = 0.0
            for key, term in self._by_operation.items():
                with _faults_under(key):
                    own = span_of(term(spans))
                low, high = low + own.low, high + own.high
            return low, high

        return self.shape.number(cut)

    def _check_divisors(self, values: Values) -> None:
        """A search for the range would step over a pole."""
        for key, tree in self.terms.items():
            with _faults_under(key):
                for division, divisor in divisions(tree, self.inputs, values):
                    if divisor not in self._divisors:
                        self._divisors[divisor] = FuzzyFormula(self._file, {key: divisor})
                    support = Span(*self._divisors[divisor].extremes(values, [0.0]).values[0])
                    if support.low <= 0 <= support.high:
                        raise zero_divisor(division, support)


def minimises_fuzzy_cost(scenario: Scenario) -> bool:
    """Whether lotsim has to defuzzify the typed claim, to get the scenario's objective."""
    file = scenario.formula
    has_inputs = file and file.claim.terms and file.fuzzy_parameters()
    return bool(has_inputs and scenario.fuzzy_objective == "cost")


def crisp_cost(file: FormulaFile, names: list[str] | None, values: Values) -> float:
    """The sum of these terms of the claim, or else its total."""
    return fsum(file.claim.term(n, values) for n in names) if names else file.claim.cost(values)


def objective_of(scenario: Scenario, names: list[str] | None = None) -> Objective:
    """What a formula file minimises: the sum of these terms, or else its total."""
    file = scenario.formula
    assert file

    crisp = partial(crisp_cost, file, names)
    if not minimises_fuzzy_cost(scenario):
        return crisp
    formula = FuzzyFormula.of_cost(file, names)

    def defuzzified(values: Values) -> float:
        crisp(values)  # which says best what is wrong where there is no cost at all
        return formula.by(scenario.principle, values).defuzzified

    return defuzzified


def broken_conditions(file: FormulaFile, values: Values) -> Iterator[str]:
    """A warning for each condition of the claim that fails somewhere in the supports."""
    for condition in file.claim.where:
        formula = FuzzyFormula.of(file, "claim.where", condition.expression)
        if formula.inputs and not (found := formula.extremes(values, [0.0])).values[0, 0]:
            spot = dict(zip(formula.inputs, found.spots[0, 0].tolist(), strict=True))
            there = file.values({name: values[name] for name in file.free} | spot)
            yield (
                f"{condition.error(there)}, which lies within the fuzzy inputs; so the "
                "fuzzy cost uses the formula where it does not apply"
            )


@contextmanager
def _faults_under(key: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise InputError(fault.cause, key) from None
