"""The decisions at which a formula file's claim, or any other cost, is lowest.

The whole and listed decisions are tried in turn, or searched step by step if they are many. For
each choice of them, the real decisions are searched over their unit cube.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

from ..scenarios.formula import FormulaFile, Values
from ..values.errors import InputError, NoSteadyState
from ..values.expressions import Tree
from ..values.expressions.expression import listed
from .borders import Border, borders_of
from .descent import Candidate, Descent, Place, Probe, spread

Objective = Callable[[Values], float]
Choice = tuple[int, ...]
"""For each discrete decision, its place among its options."""

_ALL_TRIED, _ALL_TRIED_ALONE = 150, 20_000  # with real decisions beside them, and without


@dataclass(frozen=True)
class Minimum:
    """`decisions` has the fixed ones too. `values` has every symbol."""

    decisions: dict[str, float]
    values: Values
    cost: float
    warnings: tuple[str, ...]


def minimise(
    file: FormulaFile,
    objective: Objective | None = None,
    given: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    written: Iterable[Tree] = (),
) -> Minimum:
    """Minimise `objective`, by default the claim, over the free decisions that are not `given`.

    `given` may hold parameters too. An objective raises `InputError` or `NoSteadyState` where it
    has no value. With a `start` that names every decision, the search only descends from there,
    which takes a few hundred evaluations instead of a few thousand. The search knows the steps
    of the claim, and those of the expressions `written`, of which an objective may be made.
    """
    if objective is None and not file.claim.terms:
        cause = "is required to choose the decisions; or fix them with --set, or use optimize"
        raise InputError(cause, "claim")
    borders = _borders(file, written)
    search = _Search(file, objective or file.claim.cost, dict(given or {}), borders)
    choice = search.descend_from(start) if start else search.everywhere(not (objective or borders))
    if search.cubes[choice].best.cost == math.inf:
        raise search.nothing_feasible()
    values = search.tidied(search.values(choice, search.cubes[choice].best.place))
    warnings = [*_on_bounds(file, search.names, values), *([] if start else search.rivals(choice))]
    return Minimum(decisions_at(file, values), values, search.objective(values), tuple(warnings))


def decisions_at(file: FormulaFile, values: Values) -> dict[str, float]:
    """The decisions among these values, in the file's order, the whole ones as integers."""
    return {
        name: int(values[name]) if decision.whole else values[name]
        for name, decision in file.decisions.items()
        if name in file.used
    }


def _borders(file: FormulaFile, written: Iterable[Tree]) -> list[Border]:
    """Those of the branches and the roundings that a real decision can switch."""
    moving = file.symbols.following(name for name in file.free if not file.decisions[name].discrete)
    places = [*file.symbols.places(), *file.claim.cost_places()]
    trees = [expression.tree for key, expression in places if not key.endswith(".optimum")]
    return [one for one in borders_of([*trees, *written]) if moving & set(one.margin.names)]


class _Search:
    def __init__(
        self,
        file: FormulaFile,
        objective: Objective,
        given: dict[str, float],
        borders: list[Border],
    ) -> None:
        self.file, self.objective, self.given, self.borders = file, objective, given, borders
        self.names = [name for name in file.free if name not in given]
        self.discrete = [name for name in self.names if file.decisions[name].discrete]
        self.real = [name for name in self.names if name not in self.discrete]
        self.errors: dict[str, Exception] = {}
        self.cubes: dict[Choice, Descent] = {}
        trials = list(self._trials())
        if not trials:
            raise self.nothing_feasible()
        self.options = [self._options(name, trials) for name in self.discrete]
        self.margins = []
        for condition in file.claim.where:
            behind = file.symbols.behind(condition.expression.names)
            if behind & set(self.real):
                self.margins += condition.margins()
            elif not behind & set(self.discrete) and not condition.holds(trials[0]):
                raise condition.error(trials[0])
        moving = file.symbols.following(self.names)
        self.given = {name: value for name, value in trials[0].items() if name not in moving}

    def _trials(self) -> Iterator[Values]:
        size = len(self.names)
        for place in [*spread(size, 24), (0.0,) * size, (1.0,) * size] if size else [()]:
            try:
                yield self.file.values(self.given, dict(zip(self.names, place, strict=True)))
            except InputError as error:
                self._note(error)

    def _options(self, name: str, trials: list[Values]) -> Sequence[float]:
        """All that it can be, whatever the decisions on which its bounds depend."""
        decision = self.file.decisions[name]
        if decision.choices:
            return sorted({option for values in trials for option in decision.options(values)})
        ends = [int(end) for values in trials for end in decision.bounds(values)]
        return range(min(ends), max(ends) + 1)

    def _note(self, error: Exception) -> None:
        if "expression_steps" in str(error):
            raise error
        self.errors.setdefault(getattr(error, "key", ""), error)

    def values(self, choice: Choice, place: Place) -> Values:
        chosen = zip(self.discrete, self.options, choice, strict=True)
        given = self.given | {name: options[index] for name, options, index in chosen}
        return self.file.values(given, dict(zip(self.real, place, strict=True)))

    def _probe(self, choice: Choice, place: Place) -> Probe:
        try:
            values = self.values(choice, place)
            for name in self.discrete:
                self.file.decisions[name].check(values)
            broken = next((one for one in self.file.claim.where if not one.holds(values)), None)
            if broken and "claim.where" not in self.errors:
                self._note(broken.error(values))
            margins = [margin.number(values) for margin, _ in self.margins]
            return Probe(self.objective(values), not broken, margins)
        except (InputError, NoSteadyState) as error:
            self._note(error)
            return Probe(math.inf)

    def _steps(
        self, choice: Choice, line: Callable[[float], Place], low: float, high: float, most: int
    ) -> tuple[list[float], bool]:
        """The `Steps` of this choice's cube."""

        def margin_at(border: Border, x: float) -> float:
            try:
                return border.margin.number(self.values(choice, line(x)))
            except InputError:
                return math.nan

        grid = [low + (high - low) * i / 16 for i in range(17)]
        found = [one.crossings(partial(margin_at, one), grid, most) for one in self.borders]
        return sorted(x for steps, _ in found for x in steps), all(whole for _, whole in found)

    def cost(self, choice: Choice, starts: Sequence[Place] = (), samples: int = 8) -> float:
        """The lowest cost of this choice, as a quick search finds it."""
        if not all(0 <= i < len(options) for i, options in zip(choice, self.options, strict=True)):
            return math.inf
        if choice not in self.cubes:
            latest = [
                cube.best.place for cube in [next(reversed(self.cubes.values()), None)] if cube
            ]
            equalities = [equal for _, equal in self.margins]
            probe, steps = partial(self._probe, choice), partial(self._steps, choice)
            cube = Descent(probe, steps, len(self.real), equalities)
            cube.rough([*starts, *latest], samples)
            self.cubes[choice] = cube
        return self.cubes[choice].best.cost

    def everywhere(self, smooth: bool) -> Choice:
        counts = [len(options) for options in self.options]
        if math.prod(counts) <= (_ALL_TRIED if self.real else _ALL_TRIED_ALONE):
            for choice in product(*map(range, counts)):
                self.cost(choice)
        else:
            places = [(0.0,) * len(counts), *spread(len(counts), 40 if self.real else 2000)]
            starts = [
                tuple(int(n**x) - 1 for n, x in zip(counts, at, strict=True)) for at in places
            ]
            for start in sorted(dict.fromkeys(starts), key=self.cost)[:4]:
                self._walk(start, 8)
        # A quick search may have fallen short by as much as a thorough one gained elsewhere.
        best, gain = math.inf, 0.0
        for rank, choice in enumerate(sorted(self.cubes, key=self.cost)[:12]):
            rough = self.cost(choice)
            if rank < 2 or best == math.inf or rough - 3 * gain < best:
                self.cubes[choice].thorough(smooth)
                best = min(best, self.cost(choice))
                gain = max(gain, rough - self.cost(choice) if rough < math.inf else 0.0)
        return min(self.cubes, key=self.cost)

    def descend_from(self, start: Mapping[str, float]) -> Choice:
        values = self.file.values(self.given | {name: start[name] for name in self.names})
        place = tuple(self.file.decisions[name].share(start[name], values) for name in self.real)
        choice = tuple(
            options.index(int(start[name]) if isinstance(options, range) else start[name])
            if start[name] in options
            else 0
            for name, options in zip(self.discrete, self.options, strict=True)
        )
        self.cost(choice, [place], 0)
        return self._walk(choice, 0)

    def _walk(self, choice: Choice, samples: int) -> Choice:
        """Step to a cheaper neighbour while there is one, and stride on in that direction."""
        while True:
            before = choice
            for move in _moves(len(choice)):
                while True:
                    trial = tuple(i + step for i, step in zip(choice, move, strict=True))
                    start = [self.cubes[choice].best.place]
                    if not self.cost(trial, start, samples) < self.cost(choice):
                        break
                    choice, move = trial, tuple(2 * step for step in move)
            if choice == before:
                return choice

    def tidied(self, values: Values) -> Values:
        """Real decisions that lie at a step in the cost, put on it or safely to its cheap side.

        Else rounding could put the claim on one side of a price break, and the run on the other.
        """

        def cost(name: str, value: float) -> tuple[float, Values]:
            with suppress(InputError, NoSteadyState):
                moved = self.file.values(
                    self.given | {n: values[n] for n in self.names} | {name: value}
                )
                for other in self.names:
                    self.file.decisions[other].check(moved)
                self.file.claim.check(moved)
                return self.objective(moved), moved
            return math.inf, values

        for name in self.real:
            x = values[name]
            low, high = self.file.decisions[name].bounds(values)
            if x in (low, high):
                continue
            lowest, short = self.objective(values), float(f"{x:.6g}")
            rounded = cost(name, short) if abs(short - x) <= 2e-8 * abs(x) else (math.inf, values)
            if not low and x < 1e-12 * high:  # only rounding keeps it off 0
                rounded = cost(name, 0.0)
            cheap, dear = sorted(
                (cost(name, x * (1 + e)) for e in (-1e-10, 1e-10)), key=lambda a: a[0]
            )
            if rounded[0] <= lowest + 1e-10 * abs(lowest):
                values = rounded[1]
            elif cheap[0] - lowest < 1e-9 * abs(lowest) < (dear[0] - lowest) / 100:
                values = cheap[1]
        return values

    def rivals(self, best: Choice) -> Iterator[str]:
        """A warning if the cost has another local minimum."""
        found = [(point, best) for point in [self.cubes[best].rival()] if point]
        for choice in sorted(self.cubes, key=self.cost)[1:200]:
            around = [tuple(map(sum, zip(choice, move, strict=True))) for move in _moves(len(best))]
            inside = [
                c
                for c in around
                if all(0 <= i < len(o) for i, o in zip(c, self.options, strict=True))
            ]
            floor = (cost := self.cost(choice)) + 1e-7 * abs(cost)
            if all(other in self.cubes and self.cost(other) > floor for other in inside):
                found.append((self.cubes[choice].best, choice))
                break
        if found and (rival := min(found))[0].cost < math.inf:
            point: Candidate = rival[0]
            values = self.values(rival[1], point.place)
            yield (
                "decisions: the cost has several local minima, and the lowest one found is "
                f"reported; the next is at {listed({name: values[name] for name in self.names})}, "
                f"and costs {point.cost - self.cost(best):,.6g} more per year"
            )

    def nothing_feasible(self) -> Exception:
        """Why no point had a cost."""
        if broken := self.errors.get("claim.where"):
            cause = getattr(broken, "cause", "")
            lead = "the feasible region is empty: no decisions within the bounds were found that"
            return InputError(f"{lead} meet every condition; for example, {cause}", "claim.where")
        return next(iter(self.errors.values()), InputError("the cost is nowhere finite", "claim"))


def _moves(size: int) -> list[Choice]:
    """Steps of one: along an axis, along all at once, and along two if there are few."""
    axes = [(axis,) for axis in range(size)] + list(combinations(range(size), 2)) * (size <= 8)
    moves = [
        tuple(dict(zip(some, signs, strict=True)).get(axis, 0) for axis in range(size))
        for some in axes
        for signs in product((1, -1), repeat=len(some))
    ]
    return list(dict.fromkeys([*moves, (1,) * size, (-1,) * size])) if size else []


def _on_bounds(file: FormulaFile, names: list[str], values: Values) -> Iterator[str]:
    """A count of 1 cannot be lower, so it draws no warning."""
    for name in names:
        decision, value = file.decisions[name], values[name]
        low, high = decision.bounds(values)
        if decision.choices or low == high or (decision.whole and value == low and low in (0, 1)):
            continue
        share = (value - low) / (high - low) if decision.whole else decision.share(value, values)
        if not 1e-9 < share < 1 - 1e-9:
            yield (
                f"decisions.{name}: the optimum lies on its {'lower' if share < 0.5 else 'upper'} "
                f"bound, {value:.7g}; a wider range may hold a lower cost"
            )
