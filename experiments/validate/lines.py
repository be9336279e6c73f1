"""Whether one predicted cost holds: equivalence tests against the total and against itself."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...measuring.estimates import Estimate, Series
from ...measuring.verdicts import Verdict, verdict_on

_ROUNDING = 1e-9  # of the total
_MOST_CAUTION = 2.5  # or very few replications could refute nothing
_ROUGH = 0.25  # of its own size: a cost that is known no better might still be plainly wrong


@dataclass(frozen=True)
class Line:
    """One cost. `difference` is simulated minus predicted."""

    predicted: float
    simulated: Estimate
    difference: Estimate
    verdict: Verdict
    """Against the tolerance as a share of the total."""
    term_verdict: Verdict = "undecided"
    """Against the tolerance as a share of this cost itself."""
    missing: bool = False
    """Whether the simulation has this cost, and the formula has no term for it."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "predicted": self.predicted,
            "simulated": self.simulated.to_dict(),
            "difference": self.difference.to_dict(),
            "verdict": self.verdict,
            "term_verdict": self.term_verdict,
            "missing": self.missing,
        }


def verdict_words(line: Line) -> tuple[str, str]:
    """The verdict and the term verdict, as a report shows them."""
    return line.verdict, "missing" if line.missing else line.term_verdict


def judge(
    predicted: float, simulated: Estimate, margin: float, settled: bool = True, caution: float = 1.0
) -> Line:
    """Agrees if the difference's whole interval is within `margin`; differs if none of it is.

    To differ, the difference must also be over `caution` times its half-width.
    """
    gap = Estimate(simulated.mean - predicted, simulated.half_width)
    verdict = verdict_on(predicted, simulated, margin) if settled else "undecided"
    if verdict == "differs" and abs(gap.mean) / caution <= (gap.half_width or 0.0):
        verdict = "undecided"
    return Line(predicted, simulated, gap, verdict)


class Judge(NamedTuple):
    """What the verdicts on one measurement share."""

    tolerance: float
    total: float
    """The size of the simulated total."""
    lines: int
    trusted: bool
    """Whether the intervals allow for everything that the run has missed."""

    def line(self, predicted: float, simulated: Series, omitted: bool = False) -> Line:
        """Both verdicts on one cost. One that the formula has `omitted` is predicted to be 0."""
        estimate, caution = simulated.estimate(), self._caution(simulated)
        line, own = (
            judge(predicted, estimate, margin, self.trusted, caution)
            for margin in (self.tolerance * self.total, self._own_margin(predicted, simulated))
        )
        missing = omitted and abs(estimate.mean) > _ROUNDING * self.total
        return replace(line, term_verdict="differs" if missing else own.verdict, missing=missing)

    def growth(self, predicted: float, simulated: Series, rough_only: bool) -> float:
        """About how many times the replications would settle an undecided term; inf if none would.

        A term that cannot be settled is at least measured roughly, which is enough to show one
        that is several times its prediction.
        """
        if not self.trusted or simulated.out_of_reach or simulated.exact:
            return math.inf
        gap, half = abs(simulated.mean - predicted), simulated.estimate().half_width or 0.0
        margin, size = (
            self._own_margin(predicted, simulated),
            max(abs(predicted), abs(simulated.mean)),
        )
        goals = [_ROUGH * size] if half > _ROUGH * size else []
        if gap > max(half, 2 * margin):
            goals.append(min(gap - margin, gap / self._caution(simulated)))
        elif not rough_only:
            goals.append(max(margin - gap, margin / 2))
        if not (goal := max(goals, default=0.0)):
            return math.inf
        # The error falls with the root of the count, and the allowance with the count itself.
        chance = (half - simulated.doubt) / simulated.widening
        return 1.2 * max((chance / goal) ** 2 + simulated.doubt / goal, 1.1)

    def _own_margin(self, predicted: float, simulated: Series) -> float:
        size = max(abs(predicted), abs(simulated.mean))
        return max(self.tolerance * size, _ROUNDING * self.total)

    def _caution(self, simulated: Series) -> float:
        """So that chance calls a right formula wrong, in any line, about once in 500 runs."""
        if simulated.out_of_reach:
            return math.inf
        plain, strict = (simulated.estimate(n).half_width for n in (1, 25 * self.lines))
        return min(strict / plain, _MOST_CAUTION) if plain and strict else 1.0
