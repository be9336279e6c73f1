"""Simulating the points of a domain, and judging terms at them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar, NamedTuple

import numpy as np

from ...analytic.minimum import Minimum, minimise
from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...scenarios.formula import FormulaFile, Values
from ...scenarios.formula.claim import TIME
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from .domain import Domain, Place, runnable
from .trials import Claimed, Trial, measure
from .verdicts import FEWEST, Comparison, Verdict, worst_index, worst_verdict

_NO_COST = "the claim has no cost"


class Start(NamedTuple):
    """The file's own point: its claim's minimum, or else some decisions at which it can run."""

    symbols: Values
    measured: Measured
    minimum: Minimum | None
    cause: str = ""
    """Why the point is not the claim's minimum."""


def start(scenario: Scenario, runner: Runner) -> Start:
    """Simulate the file at its own parameters. A wrong formula may have no optimum that can run."""
    file, minimum = scenario.formula, None
    assert file

    def measured(symbols: Values) -> Measured:
        system, is_long_run = runnable(scenario, symbols), file.claim.meaning.mean == "long-run"
        return runner.measure(system) if is_long_run else measure(system, runner)

    if not file.free:
        return Start(symbols := file.values(), measured(symbols), None)
    try:
        if not file.claim.terms:
            return _anywhere(file, measured)
        minimum = minimise(file)
        return Start(minimum.values, measured(minimum.values), minimum)
    except (InputError, NoSteadyState) as error:
        for symbols in file.trials():
            with suppress(InputError, NoSteadyState):
                return Start(symbols, measured(symbols), minimum, str(error))
        raise


def _anywhere(file: FormulaFile, measured: Callable[[Values], Measured]) -> Start:
    """With no cost to minimise: decisions near the middle of their ranges that `where` allows."""

    def distance(values: Values) -> float:
        real = (file.decisions[name] for name in file.free if not file.decisions[name].discrete)
        return sum((one.share(values[one.name], values) - 0.5) ** 2 for one in real)

    for symbols in file.trials():
        with suppress(InputError, NoSteadyState):
            return Start(symbols, measured(symbols), None, _NO_COST)
    symbols = minimise(file, distance).values
    return Start(symbols, measured(symbols), None, _NO_COST)


class Study(ABC):
    """The simulated points of one scenario. The first trial is the file's own."""

    POINTS: ClassVar[int]
    TOLERANCE: ClassVar[float]
    HEADROOM: ClassVar[float]
    """At the edge of a capacity, a rate is this many times the least at which the system runs."""
    BASES: ClassVar[int]
    """From how many points each border of a branch is approached."""

    def __init__(
        self, scenario: Scenario, first: Start, runner: Runner, tolerance: float | None
    ) -> None:
        self.start, self.runner, self.tolerance = first, runner, tolerance or self.TOLERANCE
        self.domain = domain = Domain(scenario, first.symbols, self.HEADROOM)
        own = domain.place({name: first.symbols[name] for name in domain.names})
        self.trials = [self.trial(own, first.measured)]
        self.notes: list[str] = []
        self.unmeasured: list[str] = []
        """For each point that was drawn but could not be measured, the reason."""
        self._known: dict[tuple[object, ...], Trial | None] = {}

    @abstractmethod
    def trial(self, place: Place, measured: Measured) -> Trial:
        """A point with its measurement."""

    @abstractmethod
    def cheapest(self) -> Trial:
        """The best decisions at the file's own parameters, searched for by simulation."""

    @abstractmethod
    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Comparison]]:
        """Each term at each of its `trials_of`."""

    @property
    def usual_points(self) -> int:
        """How many points to draw, unless the user says."""
        return self.POINTS

    @property
    def is_spent(self) -> bool:
        """Whether to draw no more points."""
        return False

    def run(self, place: Place) -> Trial:
        """Simulate one point. Raises `InputError` or `NoSteadyState` if that cannot be done."""
        return self.trial(place, measure(place.scenario, self.runner))

    def trials_of(self, term: Claimed) -> list[Trial]:
        """The trials at which a term is checked."""
        return [moment for trial in self.trials for moment in trial.moments(term)]

    def verdict(self, comparisons: Sequence[Comparison]) -> Verdict:
        """A term must hold at several points. With nothing to vary, there is only one."""
        outcomes = [one.outcome for one in comparisons]
        too_few = outcomes.count("holds") < (FEWEST if self.domain.names else 1)
        return worst_verdict([*outcomes, "undecided" if too_few else "holds"])

    def worst(self, term: Claimed, comparisons: Sequence[Comparison]) -> tuple[Trial, Comparison]:
        """The point at which a term is furthest off."""
        return self.trials_of(term)[index := worst_index(comparisons)], comparisons[index]

    def compared(self, first: Trial, second: Trial) -> tuple[Estimate, Estimate, Estimate]:
        """The total cost of each, and the first minus the second."""
        one, other = first.measured.total(), second.measured.total()
        return one.estimate(), other.estimate(), (one - other).estimate()

    def sample(self, count: int) -> None:
        """Simulate up to `count` points, by turns one on an edge and one not.

        A case of the claim in which few of them lie gets more.
        """
        self.trials += self.drawn("audit", count - 1, edges=True)
        for case in self.domain.file.claim.cases:
            inside = sum(case.applies(trial.place.symbols) for trial in self.trials)
            if case.condition and (lacking := max(FEWEST, count // 5) - inside) > 0:
                self.trials += self.drawn("audit", lacking, within=case.condition.expression)

    def drawn(
        self, purpose: str, count: int, *, edges: bool = False, within: Expression | None = None
    ) -> Iterator[Trial]:
        """New random points. Each `purpose` has its own stream, so its points are its own."""
        stream = purpose + (within.text if within else "")
        rng = np.random.default_rng([self.runner.settings.seed, *stream.encode()])
        seen = {tuple(trial.place.values.values()) for trial in self.trials}
        sides, found, misses = self.domain.edges(), 0, 0
        for turn in range(3 * count):
            if found == count or misses > 8 + 2 * found or self.is_spent:
                return
            edge = next(sides) if edges and turn % 2 == 0 else {}
            # Short numbers are easy to quote, but a repair must not rely on them.
            place = self.domain.draw(rng, edge, 3 if purpose == "audit" else 12, within)
            if place and (key := tuple(place.values.values())) not in seen:
                seen.add(key)
                try:
                    yield self.run(place)
                    found += 1
                except (InputError, NoSteadyState) as error:
                    self.unmeasured += [str(error)] * (purpose == "audit")
                    misses += 1
            misses += not (place or edge)

    def attempt(self, values: Mapping[str, float], edge: tuple[str, ...] = ()) -> Trial | None:
        """The simulation at these values, which may include the time, if the system can run."""
        varied = {name: values[name] for name in self.domain.names}
        if (key := (*varied.values(), edge)) not in self._known:
            self._known[key] = None
            with suppress(InputError, NoSteadyState):
                self._known[key] = self.run(self.domain.place(varied, edge))
        trial = self._known[key]
        return trial.at_time(values[TIME]) if trial and TIME in values.keys() - varied else trial

    def attempt_for(
        self, term: Claimed, values: Mapping[str, float], edge: tuple[str, ...] = ()
    ) -> Trial | None:
        """Like `attempt`, but the point must lie in the term's case, and the time in its cycle."""
        with suppress(InputError):
            if (trial := self.attempt(values, edge)) and term.applies(trial.place.symbols):
                trial.figures(term)
                return trial
        return None

    def allows(self, values: Mapping[str, float]) -> bool:
        """Whether the decisions are within their bounds, and the claim's conditions hold."""
        try:
            self.domain.file.check(self.domain.file.values(values))
        except InputError:
            return False
        return True
