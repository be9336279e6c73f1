"""Repairing one term: the simulations that the search may see, and the tests of what it finds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, product
from typing import Literal, NamedTuple

from ...values.errors import InputError
from ...values.expressions import Expression, Tree
from ...values.expressions.tree import constant
from ...values.record import Worded
from .exact import ExactStudy
from .region import Region
from .repair import FEWEST_POINTS, Budget, repaired
from .repair.evidence import NOISE, Observation, Vocabulary, Weights
from .trials import Claimed, Trial
from .verdicts import EXACT, FEWEST

FRESH = 24
"""A repair must hold at this many points that the search has not seen, and at all the others."""
_HALVINGS = 10  # of the way between two points, to come close to the border between two branches


Tell = Callable[[Worded], None]
"""Is given news of a long search, each time as a record that has a `sentence`."""
Cause = Literal[
    "not found", "out of work", "only approximate", "too few points", "depends on chance"
]


@dataclass(frozen=True)
class Searching(Worded):
    """How much of its budget the search for one term has spent."""

    term: str
    percent: int


class Repair(NamedTuple):
    """What a search found. `cause` is None if that is an identity."""

    expression: Expression | None
    cause: Cause | None


class Workshop:
    """The repairs of one study's terms, which share their further simulations."""

    def __init__(self, study: ExactStudy, tell: Tell | None = None) -> None:
        self.study, self.tell = study, tell
        self.words = Vocabulary.of(study.domain.file, study.domain.names)
        self._more: dict[Expression | None, tuple[list[Trial], Iterator[Trial]]] = {}
        self._fresh: dict[Expression | None, list[Trial]] = {}

    def repair_all(
        self, terms: Sequence[tuple[Claimed, Region | None]], budgets: float = 2.0
    ) -> dict[str, Repair]:
        """By the terms' keys. The searches that find nothing share so many `budgets`."""
        found, left = {}, budgets
        for index, (term, region) in enumerate(terms):
            part = min(1.0, left / (len(terms) - index))
            found[term.key] = repair = self.repair(term, region, part)
            left -= 0.0 if repair.expression else part
        return found

    def repair(self, term: Claimed, region: Region | None = None, part: float = 1.0) -> Repair:
        """What a term should be, sought with this `part` of a budget.

        If it fails only in a `region`, it may just lack that branch.
        """
        typed = term.expression.tree if term.expression else constant(0)
        whole, budget = TermLaboratory(self, term), self._budget(term, part)
        if len(whole.points(FEWEST_POINTS)) < FEWEST_POINTS:
            return Repair(None, "too few points")
        has_branch = region and [one.rough for one in region.conditions] == [False]
        with budget.share(0.7 if has_branch else 1.0):
            tree = repaired(typed, term.weights, whole, self.words, budget)
        if not tree and region and has_branch:
            branch = BranchLaboratory(whole, region.conditions[0].tree, typed)
            tree = repaired(typed, term.weights, branch, self.words, budget)
            tree = tree and branch.whole_term(tree)
        if not tree:
            return Repair(None, "out of work" if budget.ran_out else "not found")
        is_general = whole.generalises(tree, term.weights)
        return Repair(Expression.of(tree), None if is_general else "only approximate")

    def _budget(self, term: Claimed, part: float) -> Budget:
        tell = self.tell
        return Budget(tell and (lambda percent: tell(Searching(term.name, percent))), part)

    def more(self, case: Expression | None) -> Iterator[Trial]:
        """Further points within a case, which are the same at each call."""
        if case not in self._more:
            self._more[case] = [], self.study.drawn("search", 400, within=case)
        seen, unseen = self._more[case]
        yield from list(seen)
        for trial in unseen:
            seen.append(trial)
            yield trial

    def seen(self) -> list[Trial]:
        """Every point that a search may have used."""
        return self.study.trials + [one for seen, _ in self._more.values() for one in seen]

    def fresh(self, case: Expression | None) -> list[Trial]:
        """Points that no search uses."""
        if case not in self._fresh:
            self._fresh[case] = list(self.study.drawn("fresh", FRESH, edges=True, within=case))
        return self._fresh[case]


class TermLaboratory:
    """The `Laboratory` of one term."""

    def __init__(self, workshop: Workshop, term: Claimed) -> None:
        self.workshop, self.study, self.term = workshop, workshop.study, term
        self.whole = self.study.domain.whole

    def points(self, count: int) -> Sequence[Observation]:
        trials = chain(self._audited, self.workshop.more(self.term.condition))
        moments = (trial.moments(self.term) for trial in trials if _is_ordinary(trial))
        chosen = (own[index % len(own)] for index, own in enumerate(filter(None, moments)))
        return [self._observed(trial) for trial in islice(chosen, count)]

    def at(self, values: Mapping[str, float]) -> Observation | None:
        return (trial := self.study.attempt_for(self.term, values)) and self._observed(trial)

    def confirms(self, tree: Tree, weights: Weights) -> bool:
        return (
            self.holds_at(tree, weights, self.workshop.seen())
            and len(fresh := self.workshop.fresh(self.term.condition)) >= FEWEST
            and self.holds_at(tree, weights, fresh)
        )

    def generalises(self, tree: Tree, weights: Weights) -> bool:
        """Where it is least exact, each parameter in turn is taken far beyond its range."""
        study, term = self.study, self._as_term(tree, weights)

        def error(trial: Trial) -> float:
            simulated = trial.series(term).mean
            gap = abs(term.at(trial.place) - simulated)
            return gap / abs(simulated) if simulated and gap < 1e-3 * abs(simulated) else 0.0

        bases = sorted((one for one in study.trials_of(term) if error(one) > 1e-12), key=error)[-2:]
        real = [name for name in study.domain.ranges.ends if name not in self.whole]
        for base, name, factor in product(bases, real, (8.0, 1 / 8)):
            values = base.place.values
            for power in (1, 2):
                far = study.attempt_for(
                    term, values | {name: values[name] * factor**power}, (name,)
                )
                if far and study.compare(term, far, 1e-6).outcome == "fails":
                    return False
                # The error of a series grows as a power, so it would show by now. Further out, it
                # may be the simulation that lacks the digits.
                if not far or error(far) < NOISE:
                    break
        return True

    def holds_at(self, tree: Tree, weights: Weights, trials: Iterable[Trial]) -> bool:
        """Whether `tree` equals these simulated costs at all of these points."""
        term = self._as_term(tree, weights)
        moments = (moment for trial in trials for moment in trial.moments(term))
        return all(self.study.compare(term, one, EXACT).outcome != "fails" for one in moments)

    @cached_property
    def _audited(self) -> list[Trial]:
        """The audit's points. A term may fail in a narrow band, so some failures come first."""
        trials = [trial for trial in self.study.trials[1:] if _is_ordinary(trial)]
        typed = self.term.expression.tree if self.term.expression else constant(0)
        failing = (one for one in trials if not self.holds_at(typed, self.term.weights, [one]))
        return list(dict.fromkeys([*islice(failing, 4), *trials]))

    def _as_term(self, tree: Tree, weights: Weights) -> Claimed:
        return replace(self.term, expression=Expression.of(tree), weights=weights)

    def _observed(self, trial: Trial) -> Observation:
        figures = {name: one.mean for name, one in trial.figures(self.term).items()}
        return Observation(trial.place.values, trial.place.symbols, figures)


class BranchLaboratory:
    """The `Laboratory` of the points at which `condition` is true. Elsewhere `other` is right."""

    def __init__(self, everywhere: TermLaboratory, condition: Tree, other: Tree) -> None:
        self.everywhere, self.condition, self.other = everywhere, Expression.of(condition), other
        self.study, self.whole = everywhere.study, everywhere.whole

    def whole_term(self, tree: Tree) -> Tree:
        """The term for both branches."""
        return Tree("if", (tree, self.condition.tree, self.other))

    def points(self, count: int) -> Sequence[Observation]:
        inside = [one for one in self.everywhere.points(3 * count) if self._is_inside(one.values)]
        return inside[:count]

    def at(self, values: Mapping[str, float]) -> Observation | None:
        return self.everywhere.at(values) if self._is_inside(values) else None

    def confirms(self, tree: Tree, weights: Weights) -> bool:
        """Random points seldom fall near the border, so it is tried there too."""
        whole, everywhere = self.whole_term(tree), self.everywhere
        return everywhere.confirms(whole, weights) and everywhere.holds_at(
            whole, weights, self._border()
        )

    def generalises(self, tree: Tree, weights: Weights) -> bool:
        return self.everywhere.generalises(self.whole_term(tree), weights)

    def _is_inside(self, values: Mapping[str, float]) -> bool:
        try:
            return bool(self.condition.number({**values, **self.study.domain.file.values(values)}))
        except InputError:
            return False

    def _border(self) -> Iterator[Trial]:
        points = [point.values for point in self.everywhere.points(40)]
        sides = ([one for one in points if self._is_inside(one) == side] for side in (False, True))
        for *ends, _ in zip(*sides, range(6), strict=False):
            for _ in range(_HALVINGS):
                middle = {name: (ends[0][name] + value) / 2 for name, value in ends[1].items()}
                middle |= {name: ends[1][name] for name in self.whole}
                ends[self._is_inside(middle)] = middle
            yield from filter(None, (self.study.attempt_for(self.everywhere.term, x) for x in ends))


def _is_ordinary(trial: Trial) -> bool:
    """The search takes logarithms of the symbols, so it cannot use a point at which one is 0."""
    return trial.measured.exact and not trial.place.edge and all(trial.place.values.values())
