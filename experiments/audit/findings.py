"""The verdict on each term of one scenario."""

from collections.abc import Iterator
from functools import cached_property

from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...sim.world import is_random
from . import mean_of_ratios
from .approximations import approximation
from .borders import border_trials
from .chance import RandomStudy
from .exact import ExactStudy
from .region import Region
from .series_with_chance import approximation_with_chance
from .small_quantities import Approximation
from .study import Start, Study, start
from .trials import Claimed, Trial, claimed_terms
from .verdicts import Comparison, Verdict

_ON_STOCK = "holding", "deterioration"
_ABOUT = 0.15  # a paper that makes this slip mostly times its lots a little otherwise too


def study_of(
    scenario: Scenario,
    runner: Runner,
    points: int | None = None,
    tolerance: float | None = None,
    first: Start | None = None,
) -> Study:
    """Simulate a formula file at its own point, at random ones, and beside its branches."""
    first = first or start(scenario, runner)
    random = is_random(first.measured.scenario)
    if random and first.measured.exact:
        tolerance = max(tolerance or 0.0, mean_of_ratios.TOLERANCE)
    has_chance = first.measured.method == "replay" or (random and not first.measured.exact)
    study = (RandomStudy if has_chance else ExactStudy)(scenario, first, runner, tolerance)
    study.sample(points or study.usual_points)
    study.trials += border_trials(study)
    return study


class Findings:
    """The terms of a study's claim, judged. They go by `Claimed`'s `key`."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.terms = {term.key: term for term in claimed_terms(study.domain.file, study.trials)}
        self.comparisons = study.judge(self.terms)
        self.verdicts: dict[str, Verdict] = {
            key: study.verdict(found) for key, found in self.comparisons.items()
        }
        self._series: dict[str, Approximation | None] = {}

    @cached_property
    def failing(self) -> list[str]:
        return [key for key, verdict in self.verdicts.items() if verdict == "fails"]

    def checks(self, key: str) -> Iterator[tuple[Trial, Comparison]]:
        """Each trial of a term, with what was found there."""
        return zip(self.study.trials_of(self.terms[key]), self.comparisons[key], strict=True)

    def counterpart(self, term: Claimed) -> str | None:
        """The key of what stands here for a term of another reading."""
        return next((key for key, own in self.terms.items() if own.covers(term)), None)

    def at_own_point(self, key: str) -> Comparison | None:
        """None if the file's own point lies in another case. Of a curve, the worst moment."""
        own = self.comparisons[key][: len(self.study.trials[0].moments(self.terms[key]))]
        return max(own, key=lambda one: one.severity, default=None)

    def region(self, key: str) -> Region | None:
        """Where a term fails."""
        settled = [one for one in self.comparisons[key] if one.outcome in ("holds", "fails")]
        fails = [one.outcome == "fails" for one in settled]
        return self.study.domain.region([one.point for one in settled], fails)

    def stock_below(self, key: str) -> float | None:
        """By what share of its buyers' stock a supplier's is too high, if that is about the whole.

        Such a term is mostly that of the echelon stock, so the buyers' stock is charged twice.
        """
        term, own = self.terms[key], self.at_own_point(key)
        party, _, kind = term.names[0].rpartition(".")
        measured = self.study.trials[0].measured
        chain = measured.scenario.chain
        if not own or term.names[1:] or kind not in _ON_STOCK or party not in chain.parties:
            return None
        stock = {name: measured.rate(name, "held").mean for name in chain.at_and_below(party)}
        held, below = stock.pop(party), sum(stock.values())
        share = own.error * held / below if below else 0.0
        errors = [one.error for one in self.comparisons[key]]
        is_too_high = sum(error > 0 for error in errors) >= 0.9 * len(errors)
        return share if is_too_high and abs(share - 1) < _ABOUT else None

    def approximation(self, key: str) -> Approximation | None:
        """The series that a failing term cuts short, if it does."""
        return found if (found := self.series(key)) and found.is_cut else None

    def series(self, key: str) -> Approximation | None:
        """The series whose first orders a failing term has right, whatever follows them."""
        if key not in self._series:
            study, term = self.study, self.terms[key]
            failing = [trial for trial, one in self.checks(key) if one.outcome == "fails"]
            if isinstance(study, ExactStudy):
                self._series[key] = approximation(study, term, failing)
            else:
                self._series[key] = approximation_with_chance(study, term, failing)
        return self._series[key]
