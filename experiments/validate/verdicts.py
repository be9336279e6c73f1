"""Whether a formula holds: each cost is tested against the total, and against its own size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...measuring.costs import Cost
from ...measuring.estimates import Estimate, Series
from ...measuring.performance import Performance
from ...measuring.verdicts import Verdict, verdict_on, worst
from ...policies import Policy
from ...values.record import Json, Record, Worded
from .causes import Cause

__all__ = ["Check", "Line", "Verdict", "judge"]

_ROUNDING = 1e-9  # of the total
_MOST_CAUTION = 2.5  # or very few replications could refute nothing
_EARLY = 5  # an interval that holds for five comparisons at once is one of 99%
_ROUGH = 0.25  # of its own size: a cost that is known no better might still be plainly wrong


@dataclass(frozen=True)
class TermCheck(Record):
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


Line = TermCheck  # its released name


@dataclass(frozen=True)
class Check(Worded):
    """One formula against the simulation of its policy."""

    formula: str
    """published, corrected, exact for an exact solver's, or claim for the user's own."""
    decisions: Mapping[str, float]
    predicted: Cost[float]
    performance: Performance
    margin: float
    """The tolerance, in money per year."""
    total: TermCheck
    components: Mapping[str, TermCheck]
    over_buyers: Mapping[str, TermCheck] = field(default_factory=dict)
    """Each kind of cost that several buyers have, summed over them."""
    causes: tuple[Cause, ...] = ()
    """How the simulated system departs from what formulas assume."""
    finer: Mapping[str, TermCheck] = field(default_factory=dict)
    """With `finer`, the costs of shortage under finer lumps of normal demand."""

    json = Json(
        *("policy", "simulated", "verdict", "term_verdict", "sentence"),
        omit=["performance"],
        service="performance.service",
        run="performance._extent",
    )

    @property
    def policy(self) -> Policy:
        return self.performance.policy

    @property
    def simulated(self) -> Cost[Estimate]:
        return self.performance.cost

    @property
    def verdict(self) -> Verdict:
        """The worst of all its lines: errors that cancel are still errors."""
        return worst(line.verdict for line in (self.total, *self.components.values()))

    @property
    def term_verdict(self) -> Verdict:
        """The worst of all its lines, each against its own size."""
        lines = self.total, *self.components.values(), *self.over_buyers.values()
        return worst(line.term_verdict for line in lines)

    @property
    def caveat(self) -> str:
        """A warning, if it agrees only because purchases widen the margin."""
        whole, rest = self.total.simulated.mean, self.simulated.without_purchases.mean
        if self.verdict != "agrees" or not 0 < rest < whole:
            return ""
        gap = self.total.difference
        if verdict_on(0.0, gap, self.margin * rest / whole) != "differs":
            return ""
        return (
            f"Purchases are {1 - rest / whole:.1%} of the total, and so widen the tolerance: "
            f"the {self.formula} cost is off by {abs(gap.mean) / rest:.1%} of the rest."
        )


def judge(
    predicted: float, simulated: Estimate, margin: float, settled: bool = True, caution: float = 1.0
) -> TermCheck:
    """Agrees if the difference's whole interval is within `margin`; differs if none of it is.

    To differ, the difference must also be over `caution` times its half-width.
    """
    gap = Estimate(simulated.mean - predicted, simulated.half_width)
    verdict = verdict_on(predicted, simulated, margin) if settled else "undecided"
    if verdict == "differs" and abs(gap.mean) / caution <= (gap.half_width or 0.0):
        verdict = "undecided"
    return TermCheck(predicted, simulated, gap, verdict)


class Judge(NamedTuple):
    """What the verdicts on one measurement share."""

    tolerance: float
    total: float
    """The size of the simulated total."""
    lines: int
    trusted: bool
    """Whether the intervals allow for everything that the run has missed."""

    def line(self, predicted: float, simulated: Series, omitted: bool = False) -> TermCheck:
        """Both verdicts on one cost. One that the formula has `omitted` is predicted to be 0."""
        estimate, caution = simulated.estimate(), self._caution(simulated)
        line, own = (
            judge(predicted, estimate, margin, self.trusted, caution)
            for margin in (self.tolerance * self.total, self._own_margin(predicted, simulated))
        )
        missing = omitted and abs(estimate.mean) > _ROUNDING * self.total
        return replace(line, term_verdict="differs" if missing else own.verdict, missing=missing)

    def is_settled(self, predicted: float, simulated: Series) -> bool:
        """Whether the verdict against the total is so clear that a run can stop for it.

        A run that looks again and again would sooner or later meet a lucky 95% interval. So an
        early look uses a stricter one, and the last look the usual one (Haybittle and Peto's rule).
        """
        strict, margin = simulated.estimate(_EARLY), self.tolerance * self.total
        line = judge(predicted, strict, margin, self.trusted, self._caution(simulated))
        return line.verdict != "undecided"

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
