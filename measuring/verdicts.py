"""The one test of a claimed cost against an estimate."""

from collections.abc import Iterable
from typing import Literal

from .estimates import Estimate

Verdict = Literal["agrees", "differs", "undecided"]


def verdict_on(claimed: float, found: Estimate, margin: float, allowance: float = 0.0) -> Verdict:
    """A claim agrees if the whole interval is within `margin` of it, and differs if none of it is.

    An `allowance` widens the margin within which it agrees, and not that beyond which it differs.
    """
    gap = Estimate(abs(found.mean - claimed), found.half_width)
    if gap.low > margin:
        return "differs"
    return "agrees" if gap.high <= margin + allowance else "undecided"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Errors that cancel are still errors, so all of them must agree."""
    found = set(verdicts)
    return "differs" if "differs" in found else "undecided" if "undecided" in found else "agrees"
