"""Tests of a sales series against demand at a steady rate with independent periods."""

import math
from dataclasses import dataclass

import numpy as np

from ...scenarios.distributions import Floats
from ...scenarios.sales import Sales

PATTERN_LEVEL, POISSON_LEVEL = 0.005, 0.01
_LEAST_CORRELATION = 0.2


@dataclass(frozen=True)
class Finding:
    """The size of a pattern, the chance of one so clear in steady demand, and the verdict."""

    found: bool
    p_value: float
    size: float


@dataclass(frozen=True)
class Patterns:
    """A finding is None where the record is too short or too sparse to test."""

    trend: Finding | None
    weekly: Finding | None
    yearly: Finding | None
    correlation: Finding | None
    variance: float  # of a day's sales, apart from a weekly pattern that was found


def find_patterns(sales: Sales, sold: Floats) -> Patterns:
    """F tests in a regression of the daily rate. Each allows for the patterns found before it."""
    days, count = sales.days, len(sold)
    middles = np.cumsum(days) - days / 2
    level, slope = np.ones((count, 1)), (middles / days.sum() - 0.5)[:, None]
    rates, root = sold / days, np.sqrt(days)
    rounding = 1e-20 * float(sold @ rates)

    def regress(*terms: Floats) -> tuple[Floats, Floats]:
        design = np.hstack(terms)
        weights = np.linalg.lstsq(design * root[:, None], rates * root, rcond=None)[0]
        return weights.astype(float), (rates - design @ weights) * root

    def test(term: Floats, *others: Floats) -> Finding:
        from scipy.special import fdtrc

        before, (weights, after) = regress(*others)[1], regress(*others, term)
        added, spare = term.shape[1], count - len(weights)
        gain, rest = float(before @ before - after @ after), float(after @ after)
        ratio = gain / added / (max(rest, rounding) / spare) if gain > rounding else 0.0
        effect = term @ weights[-added:]
        swing = weights[-1] if added == 1 else np.ptp(effect)
        p_value = float(fdtrc(added, spare, ratio))
        return Finding(p_value < PATTERN_LEVEL, p_value, float(swing * days.sum() / sold.sum()))

    trend = weekly = yearly = correlation = None
    steady = [level]
    if count >= 8 and np.count_nonzero(sold) >= 5:
        if sales.period == "day" and count >= 21:
            weekdays = _places(count, 7)
            weekly = test(weekdays, level, slope)
            steady += [weekdays] * weekly.found
        known = list(steady)
        if days.sum() >= 364:
            seasons = (
                _places(count, 12) if sales.period == "month" and count >= 24 else _waves(middles)
            )
            yearly = test(seasons, *known, slope)
            known += [seasons] * yearly.found
        trend = test(slope, *known)
        if np.count_nonzero(sold) >= 20:
            correlation = _correlation(regress(*known, *[slope] * trend.found)[1], rounding)
    weights, left = regress(*steady)
    variance = float(left @ left) / (count - len(weights)) if left @ left > rounding else 0.0
    return Patterns(trend, weekly, yearly, correlation, variance)


def _places(count: int, cycle: int) -> Floats:
    """A term for each place in a cycle but the first."""
    return (np.arange(count)[:, None] % cycle == np.arange(1, cycle)).astype(float)


def _waves(days: Floats) -> Floats:
    """Up to four harmonics of the year, as the number of periods allows."""
    angles = np.outer(days, np.arange(1, min(len(days) // 6, 4) + 1)) * 2 * math.pi / 365.25
    return np.hstack([np.sin(angles), np.cos(angles)])


def _correlation(left: Floats, rounding: float) -> Finding:
    """Between each period and the next, in what the patterns leave unexplained."""
    if left @ left <= rounding:
        return Finding(False, 1.0, 0.0)
    products = left[1:] * left[:-1]
    size = float(products.sum() / (left @ left))
    # Scaled by the products themselves, so that two large sales side by side prove nothing.
    spread = max(float(products @ products), float(left @ left) ** 2 / len(left))
    p_value = math.erfc(abs(products.sum() + left @ left / len(left)) / math.sqrt(2 * spread))
    return Finding(p_value < PATTERN_LEVEL and abs(size) >= _LEAST_CORRELATION, p_value, size)


def poisson_p_value(sales: Sales, sold: Floats) -> float | None:
    """The two-sided dispersion test: 0 for sales that are not whole, None for too few."""
    from scipy.special import chdtr, chdtrc

    if not np.allclose(sold, sold.round(), rtol=0, atol=1e-9):
        return 0.0
    if len(sold) < 8 or sold.sum() < 10:
        return None
    expected = sold.sum() * sales.days / sales.days.sum()
    free, mean = len(sold) - 1, float(sold.mean())
    excess = float(np.sum((sold - expected) ** 2 / expected)) - free
    # With under a few sales a period the statistic is more skewed than chi-square, and moves in
    # steps of 2/mean. So take the chi-square of the same three moments, and allow half a step.
    stretch = 1 + 1 / (2 * mean)
    shape = free / stretch**2
    above = chdtrc(shape, max(shape + (excess - 1 / mean) / stretch, 0))
    below = chdtr(shape, max(shape + (excess + 1 / mean) / stretch, 0))
    return min(2 * float(min(above, below)), 1.0)
