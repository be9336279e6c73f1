"""A study in which nothing is random, so that a term is either right or wrong at each point."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isnan

from ...analytic.minimum import minimise
from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...scenarios.formula import Values
from ...sim.time_scales import time_scales
from ...values.errors import InputError, NoSteadyState
from .domain import Place
from .repair.evidence import NOISE
from .study import Study
from .trials import Claimed, Trial
from .verdicts import EXACT, FEWEST, Comparison, Verdict, outcome

_WORK = 25_000  # plain orders, in one cycle of each point
ROUGH = 0.01
"""The tolerance where the system never repeats itself, so that only a long run can measure it."""


class ExactStudy(Study):
    """Long runs are slow, so it stops drawing once a quarter of its points have needed one."""

    POINTS, TOLERANCE, HEADROOM, BASES = 80, EXACT, 1.01, 3
    long_runs = 0

    def trial(self, place: Place, measured: Measured) -> Trial:
        self.long_runs += not measured.exact
        return Trial.of(place, measured)

    @property
    def usual_points(self) -> int:
        """Fewer where one cycle is much work, as when it must be integrated many times."""
        cycle, _, events = time_scales(self.start.measured.scenario)
        return min(max(int(_WORK / (cycle * events or 1)), 2 * FEWEST), self.POINTS)

    @property
    def is_spent(self) -> bool:
        is_often = self.long_runs >= max(3, len(self.trials) / 4)
        return is_often and (len(self.trials) > FEWEST or self.long_runs > FEWEST)

    def cheapest(self) -> Trial:
        """A descent from the cheapest of the file's own decisions and some others."""
        file, own = self.domain.file, self.trials[0]

        def run(symbols: Values) -> Trial:
            if self.is_spent:
                raise InputError("the system does not repeat itself, so no exact cost is known")
            return self.run(self.domain.place({name: symbols[name] for name in self.domain.names}))

        def cost(symbols: Values) -> float:
            return run(symbols).measured.total().mean

        found = [own]
        for symbols in file.trials():
            with suppress(InputError, NoSteadyState):
                file.check(symbols)
                found.append(run(symbols))
        best = min(found, key=lambda trial: trial.measured.total().mean)
        with suppress(InputError, NoSteadyState):
            best = run(minimise(file, cost, start=best.place.symbols).values)
        return best

    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Comparison]]:
        return {
            name: [self.compare(term, trial, self.tolerance) for trial in self.trials_of(term)]
            for name, term in terms.items()
        }

    def verdict(self, comparisons: Sequence[Comparison]) -> Verdict:
        """A long run that settles nothing is left out."""
        return super().verdict([one for one in comparisons if one.outcome != "undecided"])

    def worst(self, term: Claimed, comparisons: Sequence[Comparison]) -> tuple[Trial, Comparison]:
        """Every parameter that makes it no worse is put back to the file's value."""
        trial, worst = super().worst(term, comparisons)
        is_exact_failure = worst.outcome == "fails" and trial.measured.exact
        for name in self.domain.ranges.ends if is_exact_failure else ():
            values = trial.place.values | {name: self.domain.centre[name]}
            if self.allows(values) and (
                plainer := self.attempt_for(term, values, trial.place.edge)
            ):
                there = self.compare(term, plainer, self.tolerance)
                is_as_clear = there.severity >= worst.severity and there.is_tiny <= worst.is_tiny
                if there.outcome == "fails" and is_as_clear:
                    trial, worst = plainer, there
        return trial, worst

    def compare(self, term: Claimed, trial: Trial, tolerance: float) -> Comparison:
        """One term at one point."""
        predicted, simulated = term.at(trial.place), trial.series(term).estimate()
        noise, size = trial.noise(term), abs(simulated.mean)
        margin = tolerance * (trial.gross(term) if term.is_curve else size) + 2 * noise
        gap = simulated.mean - predicted
        if not trial.measured.exact:
            margin = max(margin, ROUGH * size, 1e-4 * trial.gross(term))
        elif size <= noise:  # a difference of two symbols is 0 only to within their rounding
            margin += NOISE * trial.gross(term)
        elif margin < abs(gap) < 1e-3 * size:
            margin += 10 * self._rounding(term, trial, gap)
        found = outcome(predicted, simulated, margin, bool(trial.place.edge))
        return trial.comparison(term, simulated if size > noise else Estimate(0.0, 0.0), found)

    def _rounding(self, term: Claimed, trial: Trial, gap: float) -> float:
        """How far the gap moves when the inputs barely do.

        A term such as ``exp(x) - 1 - x`` loses most of its digits at a small x, and is still right.
        """
        moves, whole = [0.0], self.domain.whole
        for step in (1e-7, -3e-7, 7e-7):
            values = {
                name: value if name in whole else value * (1 + step * (1 + index % 3))
                for index, (name, value) in enumerate(trial.place.values.items())
            }
            if near := self.attempt_for(term, values):
                moves.append(abs(near.series(term).mean - term.at(near.place) - gap))
            if 10 * moves[-1] > abs(gap) or 0 < moves[-1] < 1e-4 * abs(gap):
                break  # it is plain that the gap is rounding, or that it is not
        return max(move for move in moves if not isnan(move))
