"""Whether a term holds at one point."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite, isnan
from typing import Literal

from ...measuring.estimates import Estimate
from ...measuring.verdicts import verdict_on
from ...scenarios.formula import Values
from ...values.record import Json, Record

Verdict = Literal["holds", "fails", "undecided"]
Outcome = Verdict | Literal["undefined"]

EXACT = 1e-7
"""With nothing random, a term must equal the simulation to this share of its own size."""
FEWEST = 8
"""A term that was checked at fewer points than this has not been shown to hold."""
_OUTCOMES: dict[str, Verdict] = {"agrees": "holds", "differs": "fails", "undecided": "undecided"}


@dataclass(frozen=True)
class Comparison(Record):
    """One term at one `point`. `predicted` is NaN where the term has no value."""

    predicted: float
    simulated: Estimate
    outcome: Outcome
    point: Values
    size: float
    """What an error is a share of: the simulated value, or for a stock curve its largest."""
    is_tiny: bool = False
    """Whether the gap is a millionth of the point's whole cost, or less."""

    # JSON has no NaN and no infinity, so those become null.
    json = Json(
        omit=["outcome", "point", "size", "is_tiny"],
        predicted="_known_prediction",
        difference="_known_difference",
        relative_error="_known_error",
    )

    @property
    def difference(self) -> Estimate:
        """Simulated minus predicted, as in `validate`."""
        return Estimate(self.simulated.mean - self.predicted, self.simulated.half_width)

    @property
    def error(self) -> float:
        """By what share of its `size` the term is too high."""
        gap = -self.difference.mean
        return gap / self.size if self.size else gap and gap * inf

    @property
    def severity(self) -> float:
        """The part of the gap that chance cannot explain, as a share of its `size`."""
        if isnan(self.predicted):
            return -1.0
        gap = abs(self.difference.mean) - (self.simulated.half_width or 0.0)
        return float(f"{gap / (self.size or 1e-100):.6g}")  # so that ties are ties

    @property
    def _known_prediction(self) -> float | None:
        return None if isnan(self.predicted) else self.predicted

    @property
    def _known_difference(self) -> Estimate | None:
        return None if isnan(self.predicted) else self.difference

    @property
    def _known_error(self) -> float | None:
        return self.error if isfinite(self.error) else None


def outcome(
    predicted: float, simulated: Estimate, margin: float, on_edge: bool, allowance: float = 0.0
) -> Outcome:
    """A term may be 0/0 on an edge, as many are with no decay. Elsewhere it must have a value."""
    if isnan(predicted):
        return "undefined" if on_edge else "fails"
    return _OUTCOMES[verdict_on(predicted, simulated, margin, allowance)]


def worst_verdict(verdicts: Sequence[str]) -> Verdict:
    """One that fails is enough to fail, and only all of them together are enough to hold."""
    return "fails" if "fails" in verdicts else "undecided" if "undecided" in verdicts else "holds"


def worst_index(comparisons: Sequence[Comparison]) -> int:
    """Among the failing points if there are any, and the first of equals.

    A tiny gap beside a value that is tinier still is a large error, but tells a reader nothing.
    """
    ranks = [(one.outcome == "fails", not one.is_tiny, one.severity) for one in comparisons]
    return ranks.index(max(ranks))
