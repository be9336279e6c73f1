"""All that the search may know: the user's own file, and what the simulation gives."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from ....scenarios.distributions import Floats
from ....scenarios.formula import FormulaFile, Values
from ....values.expressions import Expression, Tree
from ....values.expressions.arrays import Columns
from ....values.expressions.tree import symbol
from .budget import Budget

Weights = Mapping[str, float]
"""The simulated values that a term stands for, each with its sign."""

NOISE = 1e-9
"""The relative error of a simulation in which nothing is random."""


class Observation(NamedTuple):
    """One exact simulation."""

    values: Mapping[str, float]
    """The parameters and decisions that vary."""
    symbols: Values
    """Every symbol, derived ones too."""
    costs: Mapping[str, float]
    """The costs, and any other quantity for which a formula is sought."""

    def cost(self, weights: Weights) -> float:
        return sum(weight * self.costs.get(name, 0.0) for name, weight in weights.items())


class Observer(Protocol):
    """Simulates one file wherever the search asks."""

    @property
    def whole(self) -> Sequence[str]:
        """The symbols that vary in whole numbers."""
        ...

    def points(self, count: int) -> Sequence[Observation]:
        """The first `count` of a sequence of ordinary points, or as many as there are."""
        ...

    def at(self, values: Mapping[str, float]) -> Observation | None:
        """The simulation at these values, if the system can run there."""
        ...


class Laboratory(Observer, Protocol):
    """It also passes judgement on what the search proposes."""

    def confirms(self, tree: Tree, weights: Weights) -> bool:
        """Whether `tree` holds on points that the search has not seen, edges included."""
        ...

    def generalises(self, tree: Tree, weights: Weights) -> bool:
        """Whether `tree` is an identity, and not just a close approximation within the domain."""
        ...


class Vocabulary(NamedTuple):
    """The user's own words."""

    definitions: Mapping[str, Tree]
    """The parameters that are given as expressions."""
    expressions: Sequence[Tree]
    """Every expression in the file."""
    decided: Sequence[Tree] = ()
    """The decisions, and the sizes, levels and times that the policy makes of them."""
    prices: Sequence[str] = ()
    """The symbols in costs and prices, which a paper writes first in a product."""
    spans: Tree | None = None
    """The times between the deliveries, if the policy gives them."""
    discount: Tree | None = None

    @classmethod
    def of(cls, file: FormulaFile, varied: Collection[str]) -> Self:
        """Those of a file whose `varied` symbols are set freely. A closed form is no part of it."""
        definitions = {
            name: given.tree
            for name, given in file.parameters.items()
            if isinstance(given, Expression) and name not in varied
        }
        written = [one.tree for _, one in (*file.claim.places(), *file.places)]
        real = [symbol(name) for name in file.free if not file.decisions[name].discrete]
        policy = (one.tree for key, one in file.places if key.startswith("policy."))
        decided = [*real, *(item for tree in policy for item in _items(tree))]
        priced = (one for key, one in file.places if key.endswith(("_cost", "price", "amount")))
        prices = [name for one in priced for name in one.names]
        trees = {key: one.tree for key, one in file.places}
        timing = trees.get("policy.shipments.every"), trees.get("discount_rate")
        return cls(definitions, [*written, *definitions.values()], decided, prices, *timing)


def _items(tree: Tree) -> Sequence[Tree]:
    """The items of ``[a, b]`` or of ``[q]*n``, or else the tree itself."""
    listed = tree.args[0] if tree.op == "*" else tree
    return listed.args if listed.op == "list" else [tree]


@dataclass(frozen=True)
class Evidence:
    """What one term should be at some points."""

    points: Sequence[Observation]
    weights: Weights
    budget: Budget

    @cached_property
    def table(self) -> Columns:
        return Columns([point.symbols for point in self.points], self.budget.spend)

    @cached_property
    def wanted(self) -> Floats:
        return np.array([point.cost(self.weights) for point in self.points])

    @cached_property
    def noise(self) -> Floats:
        gross = [sum(abs(p.costs.get(name, 0.0)) for name in self.weights) for p in self.points]
        return NOISE * (np.array(gross) + 1e-3 * (float(np.mean(gross)) or 1.0))

    def errors(self, tree: Tree) -> Floats:
        """How far off `tree` is at each point, in units of the noise."""
        return np.nan_to_num(abs(self.table[tree] - self.wanted) / self.noise, nan=np.inf)

    def fits(self, tree: Tree) -> bool:
        """A loose test, which spares most wrong candidates the strict one."""
        return bool((self.errors(tree) < 1e4).all())

    def is_exact(self, tree: Tree) -> bool:
        """Whether it is within the tolerance of an audit at each of these points."""
        return bool((self.errors(tree) < 100).all())
