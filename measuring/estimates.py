"""Means with 95% intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..scenarios.distributions import Floats
from ..values.record import Record


@dataclass(frozen=True)
class Estimate(Record):
    """A mean, and the half-width of its 95% interval.

    The half-width is 0 for an exact result, and None when one replication gives no interval.

    Examples
    --------
    >>> estimate = lotsim.Estimate(10.0, 0.5)
    >>> estimate.low, estimate.high
    (9.5, 10.5)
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


@dataclass(frozen=True, eq=False)
class Series:
    """A figure in each replication. Arithmetic pairs them, and so keeps their correlation."""

    values: Floats
    exact: bool = False
    doubt: float = 0.0
    """An allowance for stock-outs too rare to have been seen, which is added to the half-width."""
    unreached: float = 0.0
    """The like, for what no more replications would reach: far tails, and a drift they share."""
    skew_root: float = 0.0
    """The cube root of the mean's third cumulant, as far as it is known apart from the values."""

    @classmethod
    def of_amounts(
        cls, values: Floats, doubt: float = 0.0, unreached: float = 0.0, skew: float = 0.0
    ) -> "Series":
        """Of something that cannot be negative, whose mean is then as skewed as it is uncertain.

        Replications that have missed the large cases look both low and even, so their own skew
        cannot be trusted. That of a gamma distribution is taken: twice the error over the mean.
        If the mean is known to have a greater `skew`, that is taken instead.
        """
        plain = cls(values)
        error = plain.error
        gamma_skew = 2 * error / max(plain.mean, 2 * error) if error else 0.0
        return cls(values, False, doubt, unreached, error * max(gamma_skew, skew) ** (1 / 3))

    def __add__(self, other: "Series") -> "Series":
        return self._with(
            other, self.values + other.values, math.cbrt(self.skew_root**3 + other.skew_root**3)
        )

    def __sub__(self, other: "Series") -> "Series":
        # On common random numbers, the large cases of the two mostly cancel.
        skew_root = self.skew_root if other.exact else -other.skew_root if self.exact else 0.0
        return self._with(other, self.values - other.values, skew_root)

    def _with(self, other: "Series", values: Floats, skew_root: float) -> "Series":
        doubt, unreached = math.hypot(self.doubt, other.doubt), self.unreached + other.unreached
        return Series(values, self.exact and other.exact, doubt, unreached, skew_root)

    def __mul__(self, factor: float) -> "Series":
        doubt, unreached = self.doubt * abs(factor), self.unreached * abs(factor)
        return Series(self.values * factor, self.exact, doubt, unreached, self.skew_root * factor)

    @property
    def mean(self) -> float:
        return float(self.values.sum()) / len(self.values)

    @property
    def error(self) -> float:
        """The standard error of the mean; 0 if there is none."""
        off, count = self.values - self.mean, len(self.values)
        return 0.0 if self.exact or count < 2 else math.sqrt(float(off @ off) / count / (count - 1))

    @property
    def widening(self) -> float:
        """The factor by which skew widens the interval.

        By Edgeworth's expansion, a two-sided interval falls short by the square of the mean's skew.
        """
        error, count = self.error, len(self.values)
        if not error:
            return 1.0
        seen = float((((self.values - self.mean) / error) ** 3).sum()) / count**3
        return 1 + seen**2 + 2 * min(abs(self.skew_root) / error, 1.0) ** 6

    @property
    def out_of_reach(self) -> bool:
        """Whether what the run could not reach is a real part of the interval."""
        return self.unreached > max(0.2 * self.error, 1e-6 * abs(self.mean))

    def over(self, other: "Series") -> "Series":
        """The ratio of the two means, or 0 if there is nothing to divide by."""
        ratio = linearised(*np.broadcast_arrays(self.values, other.values))
        scaled = self * (1 / other.mean if other.mean else 0.0)
        return replace(scaled, values=ratio, exact=self.exact and other.exact)

    def estimate(self, comparisons: int = 1) -> Estimate:
        """A Student interval, widened for skew and to hold for so many `comparisons` at once."""
        count = len(self.values)
        if self.exact or count < 2:
            return Estimate(self.mean, 0.0 if self.exact else None)
        chance = _student(count - 1, comparisons) * self.error * self.widening
        return Estimate(self.mean, chance + self.doubt + self.unreached)


def function_of_means(function: Callable[[list[float]], float], inputs: Sequence[Series]) -> Series:
    """A function of several means, with the spread that they give it.

    This is the delta method. Each slope is taken across the input's own interval, so that a step or
    a bend within it widens the result's interval.
    """
    means = [one.mean for one in inputs]
    value, exact = function(means), all(one.exact for one in inputs)
    result = Series(np.full(len(inputs[0].values), value), exact)
    for index, one in enumerate(inputs):
        if reach := min(one.estimate().half_width or 0.0, one.mean / 2):
            ends = [[*means[:index], one.mean + x, *means[index + 1 :]] for x in (-reach, reach)]
            slope = max(value - function(ends[0]), function(ends[1]) - value, key=abs) / reach
            result += replace(one, values=one.values - one.mean) * slope
    return result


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
