"""The terms of a claim, and the simulated points at which they are checked."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ...measuring.estimates import Estimate, Series
from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...scenarios.formula import FormulaFile
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from ...values.expressions.arrays import values_of
from .domain import Domain, Place
from .region import Region
from .repair.evidence import Weights
from .verdicts import FEWEST, Reading


class Claimed(NamedTuple):
    """A term as it was typed, or None for a cost that the claim leaves out."""

    expression: Expression | None
    weights: Weights

    def at(self, place: Place) -> float:
        """Its value, which is NaN if it has no finite one."""
        value = values_of(self.expression.tree, [place.symbols])[0] if self.expression else 0.0
        return float(value) if np.isfinite(value) else np.nan


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulated point. `options` are those that `validate` needs to give the same numbers."""

    place: Place
    measured: Measured
    options: Mapping[str, int]

    @cached_property
    def costs(self) -> dict[str, Series]:
        return self.measured.costs()

    def series(self, weights: Weights) -> Series:
        """The simulated value of a term."""
        costs = self.costs
        return self.measured.sum([costs[name] * x for name, x in weights.items() if name in costs])


def claimed_terms(file: FormulaFile, trials: Sequence[Trial]) -> dict[str, Claimed]:
    """The claim's terms. Unless it has a total, each cost that it leaves out is a term too."""
    costs = dict.fromkeys(name for trial in trials for name in trial.costs)
    wholes = {"total": dict.fromkeys(costs, 1.0), "profit": dict.fromkeys(costs, -1.0)}
    terms = {
        name: Claimed(expression, wholes.get(name, {name: 1.0}))
        for name, expression in file.claim.terms.items()
    }
    if not terms.keys() & wholes.keys():
        for name in costs:
            shares = (_share(trial, name) for trial in trials)
            if name not in terms and max(shares) > 1e-10:
                terms[name] = Claimed(None, {name: 1.0})
    return terms


def _share(trial: Trial, name: str) -> float:
    gross = sum(abs(cost.mean) for cost in trial.costs.values())
    return abs(trial.series({name: 1.0}).mean) / (gross or 1.0)


class Study(ABC):
    """Simulates points of a domain, and judges terms at them. The first trial is the file's own."""

    POINTS: ClassVar[int]
    TOLERANCE: ClassVar[float]
    HEADROOM: ClassVar[float]
    """At the edge of a capacity, a rate is this many times the least at which the system runs."""

    def __init__(self, domain: Domain, runner: Runner, tolerance: float) -> None:
        self.domain, self.runner, self.tolerance = domain, runner, tolerance
        self.trials: list[Trial] = []
        self.notes: list[str] = []
        self.unmeasured: list[str] = []
        """For each point that was drawn but could not be measured, the reason."""

    @property
    def fewest(self) -> int:
        """The points at which a term must hold. With nothing to vary, there is only one."""
        return FEWEST if self.domain.names else 1

    @abstractmethod
    def trial(self, place: Place, measured: Measured) -> Trial:
        """A point with its measurement."""

    @abstractmethod
    def cheapest(self) -> Trial:
        """The best decisions at the file's own parameters, searched for by simulation."""

    def compared(self, first: Trial, second: Trial) -> tuple[Estimate, Estimate, Estimate]:
        """The total cost of each, and the first minus the second."""
        one, other = first.measured.total(), second.measured.total()
        return one.estimate(), other.estimate(), (one - other).estimate()

    @abstractmethod
    def run(self, place: Place) -> Trial:
        """Simulate one point. Raises `InputError` or `NoSteadyState` if that cannot be done."""

    @abstractmethod
    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Reading]]:
        """Each term at each of the trials."""

    @abstractmethod
    def worst(self, term: Claimed, readings: Sequence[Reading]) -> tuple[Trial, Reading]:
        """The point at which a term is furthest off."""

    @abstractmethod
    def repair(self, term: Claimed, region: Region | None) -> Expression | None:
        """What a failing term should be, if that can be found."""

    def sample(self, own: Measured, count: int) -> None:
        """Simulate `count` points: the file's own, and then by turns one on an edge and one not."""
        place = self.domain.place({name: self.domain.centre[name] for name in self.domain.names})
        self.trials = [self.trial(place, own)]
        self.trials += self.drawn("audit", count - 1, edges=True)

    def drawn(self, purpose: str, count: int, *, edges: bool) -> Iterator[Trial]:
        """New random points. Each `purpose` has its own stream, so its points are its own."""
        rng = np.random.default_rng([self.runner.settings.seed, *purpose.encode()])
        seen = {tuple(trial.place.values.values()) for trial in self.trials}
        sides, found, misses = self.domain.edges(), 0, 0
        for turn in range(3 * count):
            edge = next(sides) if edges and turn % 2 == 0 else {}
            # Short numbers are easy to quote, but a repair must not rely on them.
            place = self.domain.draw(rng, edge, 3 if purpose == "audit" else 12)
            if place and (key := tuple(place.values.values())) not in seen:
                seen.add(key)
                try:
                    yield self.run(place)
                    found += 1
                except (InputError, NoSteadyState) as error:
                    self.unmeasured += [str(error)] * (purpose == "audit")
                    misses += 1
            misses += not (place or edge)
            if found == count or misses > 8 + 2 * found:
                return

    def attempt(self, values: Mapping[str, float], edge: tuple[str, ...] = ()) -> Trial | None:
        """The simulation at these values, if the system can run there."""
        with suppress(InputError, NoSteadyState):
            return self.run(self.domain.place(values, edge))
        return None


def worst_index(readings: Sequence[Reading]) -> int:
    """Among the failing points if there are any, and the first of equals."""
    ranks = [(reading.outcome == "fails", reading.severity) for reading in readings]
    return ranks.index(max(ranks))
