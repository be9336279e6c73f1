"""All that the search may know: the user's own file, and what the simulation gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ....scenarios.distributions import Floats
from ....scenarios.formula import Values
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns

Weights = Mapping[str, float]
"""The simulated costs that a term stands for, each with its sign."""

NOISE = 1e-9
"""The relative error of a simulation in which nothing is random."""


class Observation(NamedTuple):
    """One exact simulation."""

    values: Mapping[str, float]
    """The parameters and decisions that vary."""
    symbols: Values
    """Every symbol, derived ones too."""
    costs: Mapping[str, float]

    def cost(self, weights: Weights) -> float:
        return sum(weight * self.costs.get(name, 0.0) for name, weight in weights.items())


class Laboratory(Protocol):
    """The simulation of one file."""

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


@dataclass(frozen=True)
class Evidence:
    """What one term should be at some points."""

    points: Sequence[Observation]
    weights: Weights

    @cached_property
    def table(self) -> Columns:
        return Columns([point.symbols for point in self.points])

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
