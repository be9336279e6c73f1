"""A study in which nothing is random, so that a term is either right or wrong at each point."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, product
from math import isnan

from ...analytic.minimum import minimise
from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.repeats import exact_sample
from ...measuring.runner import Runner
from ...scenarios.formula import Values
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression, Tree, to_text
from ...values.expressions.tree import constant
from .cases import OneCase
from .domain import Domain, Place
from .region import Region
from .repair import repaired
from .repair.evidence import NOISE, Observation, Vocabulary, Weights
from .trials import Claimed, Study, Trial, worst_index
from .verdicts import EXACT, FEWEST, Reading, judge

FRESH = 24
"""A repair must hold at this many points that the search has not seen, and at all the others."""


class ExactStudy(Study):
    """It is also the `Laboratory` of the search for a repair."""

    POINTS, TOLERANCE, HEADROOM = 80, EXACT, 1.01

    def __init__(self, domain: Domain, runner: Runner, tolerance: float) -> None:
        super().__init__(domain, runner, tolerance)
        self.whole = domain.whole
        self._known: dict[tuple[object, ...], Trial | None] = {}
        self._extra: list[Trial] = []
        self._more = filter(_is_ordinary, self.drawn("search", 400, edges=False))

    def run(self, place: Place) -> Trial:
        self.runner.check(place.scenario)
        if not (found := exact_sample(place.scenario)):
            raise InputError("the system does not repeat itself, so no exact cost is known")
        return self.trial(place, Measured(place.scenario, "exact", found[1], [found[0]]))

    def trial(self, place: Place, measured: Measured) -> Trial:
        return Trial(place, measured, {})

    def cheapest(self) -> Trial:
        """A descent from the cheapest of the file's own decisions and some others."""
        file, own = self.domain.file, self.trials[0]

        def run(symbols: Values) -> Trial:
            return self.run(self.domain.place({name: symbols[name] for name in self.domain.names}))

        def cost(symbols: Values) -> float:
            return run(symbols).measured.total().mean

        found = [own]
        for symbols in file.trials():
            with suppress(InputError, NoSteadyState):
                file.check(symbols)
                found.append(run(symbols))
        best = min(found, key=lambda trial: trial.measured.total().mean)
        return run(minimise(file, cost, start=best.place.symbols).values)

    def attempt(self, values: Mapping[str, float], edge: tuple[str, ...] = ()) -> Trial | None:
        if (key := (*values.items(), edge)) not in self._known:
            self._known[key] = super().attempt(values, edge)
        return self._known[key]

    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Reading]]:
        return {
            name: [self._read(term, trial, self.tolerance) for trial in self.trials]
            for name, term in terms.items()
        }

    def worst(self, term: Claimed, readings: Sequence[Reading]) -> tuple[Trial, Reading]:
        """Every parameter that makes it no worse is put back to the file's value."""
        trial, reading = self.trials[index := worst_index(readings)], readings[index]
        for name in self.domain.ranges.ends if reading.outcome == "fails" else ():
            values = trial.place.values | {name: self.domain.centre[name]}
            with suppress(InputError):
                self.domain.file.check(self.domain.file.values(values))
                if plainer := self.attempt(values, trial.place.edge):
                    there = self._read(term, plainer, self.tolerance)
                    if there.outcome == "fails" and there.severity >= reading.severity:
                        trial, reading = plainer, there
        return trial, reading

    def repair(self, term: Claimed, region: Region | None) -> Expression | None:
        typed = term.expression.tree if term.expression else constant(0)
        tree = repaired(typed, term.weights, self, self.words)
        if not tree and region and [one.rough for one in region.conditions] == [False]:
            case = OneCase(self, region.conditions[0].tree, typed)
            tree = repaired(typed, term.weights, case, self.words)
            tree = tree and case.whole_term(tree)
        if tree and not self.generalises(tree, term.weights):
            self.notes.append(
                f"The repair {to_text(tree)} holds over the ranges that were audited, but not far "
                "outside them. It may be a close approximation, or the formula of only one case."
            )
        return tree and Expression.of(tree)

    @cached_property
    def words(self) -> Vocabulary:
        """The file's own expressions. A closed-form optimum says nothing of a cost."""
        file = self.domain.file
        definitions = {
            name: given.tree
            for name, given in file.parameters.items()
            if isinstance(given, Expression) and name not in self.domain.names
        }
        written = [expression.tree for _, expression in self.domain.written]
        return Vocabulary(definitions, [*written, *definitions.values()])

    def points(self, count: int) -> Sequence[Observation]:
        ordinary = [trial for trial in self.trials[1:] if _is_ordinary(trial)]
        self._extra += islice(self._more, max(count - len(ordinary) - len(self._extra), 0))
        return [_point(trial) for trial in (ordinary + self._extra)[:count]]

    def at(self, values: Mapping[str, float]) -> Observation | None:
        return (trial := self.attempt(values)) and _point(trial)

    def confirms(self, tree: Tree, weights: Weights) -> bool:
        return (
            self.holds_at(tree, weights, self.trials + self._extra)
            and len(self._fresh) >= FEWEST
            and self.holds_at(tree, weights, self._fresh)
        )

    def generalises(self, tree: Tree, weights: Weights) -> bool:
        """Where it is least exact, each parameter in turn is taken far beyond its range."""
        term = Claimed(Expression.of(tree), weights)

        def error(trial: Trial) -> float:
            simulated = trial.series(weights).mean
            gap = abs(term.at(trial.place) - simulated)
            return gap / abs(simulated) if simulated and gap < 1e-3 * abs(simulated) else 0.0

        bases = sorted((t for t in self.trials if error(t) > 1e-12), key=error)[-2:]
        real = [name for name in self.domain.ranges.ends if name not in self.whole]
        for base, name, factor in product(bases, real, (8.0, 1 / 8)):
            values = base.place.values
            moved = (values | {name: values[name] * factor**power} for power in (2, 1))
            far = next(filter(None, (self.attempt(one, (name,)) for one in moved)), None)
            if far and self._read(term, far, 1e-6).outcome == "fails":
                return False
        return True

    def holds_at(self, tree: Tree, weights: Weights, trials: Iterable[Trial]) -> bool:
        """Whether `tree` equals these simulated costs at all of these points."""
        term = Claimed(Expression.of(tree), weights)
        return all(self._read(term, trial, EXACT).outcome != "fails" for trial in trials)

    @cached_property
    def _fresh(self) -> list[Trial]:
        return list(self.drawn("fresh", FRESH, edges=True))

    def _read(self, term: Claimed, trial: Trial, tolerance: float) -> Reading:
        predicted, simulated = term.at(trial.place), trial.series(term.weights).mean
        sizes = {name: abs(cost.mean) for name, cost in trial.costs.items()}
        noise = NOISE * sum(size * (name in term.weights or 0.01) for name, size in sizes.items())
        shown = Estimate(simulated if abs(simulated) > noise else 0.0, 0.0)
        margin = tolerance * abs(simulated) + 2 * noise
        if margin < abs(predicted - simulated) < 1e-3 * abs(simulated):
            margin += 10 * self._rounding(term, trial, simulated - predicted)
        return judge(predicted, shown, margin, bool(trial.place.edge))

    def _rounding(self, term: Claimed, trial: Trial, gap: float) -> float:
        """How far the gap moves when the inputs barely do.

        A term such as ``exp(x) - 1 - x`` loses most of its digits at a small x, and is still right.
        """
        moves = [0.0]
        for step in (1e-7, -3e-7, 7e-7):
            values = {
                name: value if name in self.whole else value * (1 + step * (1 + index % 3))
                for index, (name, value) in enumerate(trial.place.values.items())
            }
            if near := self.attempt(values):
                moves.append(abs(near.series(term.weights).mean - term.at(near.place) - gap))
        return max(move for move in moves if not isnan(move))


def _is_ordinary(trial: Trial) -> bool:
    """The search takes logarithms of the symbols, so it cannot use a point at which one is 0."""
    return not trial.place.edge and all(trial.place.values.values())


def _point(trial: Trial) -> Observation:
    costs = {name: cost.mean for name, cost in trial.costs.items()}
    return Observation(trial.place.values, trial.place.symbols, costs)
