"""Whether a term holds at one point, and over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isnan
from typing import Literal

from ...measuring.estimates import Estimate
from ...measuring.verdicts import verdict_on
from ...measuring.wording import percent

Verdict = Literal["holds", "fails", "undecided"]
Outcome = Verdict | Literal["undefined"]
_OUTCOMES: dict[str, Verdict] = {"agrees": "holds", "differs": "fails", "undecided": "undecided"}

EXACT = 1e-7
"""With nothing random, a term must equal the simulation to this share of its own size."""
FEWEST = 8
"""A term that was checked at fewer points than this has not been shown to hold."""


@dataclass(frozen=True)
class Reading:
    """One term at one point. `predicted` is NaN where the term has no value."""

    predicted: float
    simulated: Estimate
    outcome: Outcome

    @property
    def difference(self) -> Estimate:
        """Simulated minus predicted, as in `validate`."""
        return Estimate(self.simulated.mean - self.predicted, self.simulated.half_width)

    @property
    def error(self) -> float:
        """By what share of the simulated value the term is too high."""
        gap, size = -self.difference.mean, abs(self.simulated.mean)
        return gap / size if size else gap and gap * inf

    @property
    def severity(self) -> float:
        """The part of the gap that chance cannot explain, as a share of the simulated value."""
        if isnan(self.predicted):
            return -1.0
        gap = abs(self.difference.mean) - (self.simulated.half_width or 0.0)
        return float(f"{gap / (abs(self.simulated.mean) or 1e-100):.6g}")  # so that ties are ties


def judge(
    predicted: float, simulated: Estimate, margin: float, on_edge: bool, allowance: float = 0.0
) -> Reading:
    """It fails if the whole interval is beyond `margin`, and holds if all of it is within.

    `allowance` widens the margin within which it holds. A term may be 0/0 on an edge, as many are
    at a decay rate of 0, but elsewhere it must have a value.
    """
    if isnan(predicted):
        return Reading(predicted, simulated, "undefined" if on_edge else "fails")
    found = verdict_on(predicted, simulated, margin, allowance)
    return Reading(predicted, simulated, _OUTCOMES[found])


def verdict(readings: Sequence[Reading], fewest: int) -> Verdict:
    """One failing point is enough to fail, and only all of them together are enough to hold."""
    outcomes = [reading.outcome for reading in readings]
    if "fails" in outcomes:
        return "fails"
    return "undecided" if "undecided" in outcomes or outcomes.count("holds") < fewest else "holds"


def error_size(error: float) -> str:
    """A share as a percentage, with enough digits for a small one."""
    if abs(error) >= 1e-3:
        return percent(round(error, 9))
    return f"{float(f'{100 * abs(error):.2g}'):.10f}".rstrip("0").rstrip(".") + "%"
