"""Means with 95% intervals."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..scenarios.distributions import Floats


@dataclass(frozen=True)
class Estimate:
    """A mean, and the half-width of its 95% interval.

    The half-width is 0 for an exact result, and None when one replication gives no interval.
    """

    mean: float
    half_width: float | None

    @property
    def low(self) -> float:
        return -math.inf if self.half_width is None else self.mean - self.half_width

    @property
    def high(self) -> float:
        return math.inf if self.half_width is None else self.mean + self.half_width

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    def to_dict(self) -> dict[str, float | None]:
        return {"mean": self.mean, "half_width": self.half_width}


@dataclass(frozen=True, eq=False)
class Series:
    """A figure in each replication. Arithmetic pairs them, and so keeps their correlation."""

    values: Floats
    exact: bool = False
    doubt: float = 0.0
    """An allowance for events too rare to have been seen, which is added to the half-width."""

    def __add__(self, other: "Series") -> "Series":
        doubt = math.hypot(self.doubt, other.doubt)
        return Series(self.values + other.values, self.exact and other.exact, doubt)

    def __sub__(self, other: "Series") -> "Series":
        return self + other * -1

    def __mul__(self, factor: float) -> "Series":
        return Series(self.values * factor, self.exact, self.doubt * abs(factor))

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    def over(self, other: "Series") -> "Series":
        """The ratio of the two means, or 0 if there is nothing to divide by."""
        ratio = linearised(*np.broadcast_arrays(self.values, other.values))
        doubt = self.doubt / abs(other.mean) if self.doubt and other.mean else 0.0
        return Series(ratio, self.exact and other.exact, doubt)

    def estimate(self, comparisons: int = 1) -> Estimate:
        """A Student interval, widened (Bonferroni) to hold for so many `comparisons` at once."""
        count = len(self.values)
        if self.exact or count < 2:
            return Estimate(self.mean, 0.0 if self.exact else None)
        error = float(self.values.std(ddof=1)) / math.sqrt(count)
        return Estimate(self.mean, _student(count - 1, comparisons) * error + self.doubt)


def linearised(tops: Floats, bottoms: Floats) -> Floats:
    """Values along the first axis whose mean is the ratio of means, and whose spread is its own.

    A mean of ratios would be biased. This is the delta method, in a form that can be summed and
    paired like any other series.
    """
    bottom = bottoms.mean(axis=0)
    scale = np.divide(1.0, bottom, out=np.zeros_like(bottom), where=bottom != 0)
    ratio = tops.mean(axis=0) * scale
    return ratio + (tops - ratio * bottoms) * scale


@cache
def _student(freedom: int, comparisons: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - 0.025 / comparisons))
