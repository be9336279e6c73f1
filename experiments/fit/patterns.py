"""Tests of sales series against demand at a steady rate with independent periods.

A catalogue has thousands of series, so each function takes a table with a row for each.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...sales import Sales
from ...scenarios.distributions import Floats
from ...values.normal import tail
from ...values.record import Record

PATTERN_LEVEL, POISSON_LEVEL = 0.005, 0.01
_LEAST_CORRELATION = 0.2


@dataclass(frozen=True)
class Finding(Record):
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


def find_patterns(sales: Sales, sold: Floats) -> list[Patterns]:
    """F tests in a regression of the daily rate. Each allows for the patterns found before it."""
    count, active = sold.shape[1], np.count_nonzero(sold, axis=1)
    model, testable = _Regression(sales, sold), (active >= 5) & (count >= 8)
    weekly = model.test("weekly", testable & (sales.period == "day" and count >= 21), trend=True)
    known = {"weekly": _found(weekly)}
    yearly = model.test("yearly", testable & (sales.days.sum() >= 364), **known, trend=True)
    known["yearly"] = _found(yearly)
    trend = model.test("trend", testable, **known)
    unexplained = model.fit(**known, trend=_found(trend))[0]
    correlation = [
        _correlation(left, rounding) if periods >= 20 else None
        for left, rounding, periods in zip(unexplained, model.rounding, active, strict=True)
    ]
    left, terms, _ = model.fit(weekly=known["weekly"])
    squares = np.sum(left**2, axis=1)
    variance = np.where(squares > model.rounding, squares / (count - terms), 0.0).tolist()
    return list(map(Patterns, trend, weekly, yearly, correlation, variance))


def _found(findings: list[Finding | None]) -> Any:
    return np.array([bool(finding and finding.found) for finding in findings])


class _Regression:
    """Least squares for the daily rate, weighted by each period's length."""

    def __init__(self, sales: Sales, sold: Floats) -> None:
        days, count = sales.days, sold.shape[1]
        middles = np.cumsum(days) - days / 2
        by_month = sales.period == "month" and count >= 24
        self.terms = {
            "weekly": _places(count, 7),
            "yearly": _places(count, 12) if by_month else _waves(middles),
            "trend": (middles / days.sum() - 0.5)[:, None],
        }
        self.root, self.means = np.sqrt(days), sold.sum(axis=1) / days.sum()
        self.weighted = sold / self.root
        self.rounding = 1e-20 * np.sum(self.weighted**2, axis=1)

    def fit(self, **used: Any) -> tuple[Floats, Floats, Floats]:
        """The residuals, the number of terms, and the swing of the last term, for each series.

        Each keyword names a term, and says for every series, or for all, whether it is used.
        """
        series = len(self.weighted)
        flags = np.column_stack([np.broadcast_to(flag, series) for flag in used.values()])
        left, sizes, swings = self.weighted.copy(), np.empty(series), np.zeros(series)
        for choice in np.unique(flags, axis=0):
            chosen = (flags == choice).all(axis=1)
            these = slice(None) if chosen.all() else chosen  # a slice copies nothing
            terms = [self.terms[name] for name, flag in zip(used, choice, strict=True) if flag]
            design = np.hstack([np.ones((len(self.root), 1)), *terms]) * self.root[:, None]
            weights = self.weighted[these] @ np.linalg.pinv(design).T
            left[these] -= weights @ design.T
            sizes[these] = design.shape[1]
            if terms and (added := terms[-1].shape[1]):
                effect = weights[:, -added:] @ terms[-1].T
                swings[these] = weights[:, -1] if added == 1 else np.ptp(effect, axis=1)
        return left, sizes, swings

    def test(self, term: str, testable: Any, **others: Any) -> list[Finding | None]:
        """Whether the term explains more than chance would, beside the others."""
        from scipy.special import fdtrc

        if not testable.any():
            return [None] * len(testable)
        before = np.sum(self.fit(**others)[0] ** 2, axis=1)
        left, sizes, swings = self.fit(**others, **{term: True})
        after = np.sum(left**2, axis=1)
        added, spare, gain = self.terms[term].shape[1], left.shape[1] - sizes, before - after
        with np.errstate(all="ignore"):  # a series with no sales is not testable
            ratios = gain / added / (np.maximum(after, self.rounding) / spare)
            p_values = fdtrc(added, spare, np.where(gain > self.rounding, ratios, 0.0)).tolist()
            shares = (swings / self.means).tolist()
        return [
            Finding(p_value < PATTERN_LEVEL, p_value, size) if tested else None
            for p_value, size, tested in zip(p_values, shares, testable, strict=True)
        ]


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
    p_value = 2 * tail(abs(products.sum() + left @ left / len(left)) / math.sqrt(spread))
    return Finding(p_value < PATTERN_LEVEL and abs(size) >= _LEAST_CORRELATION, p_value, size)


def poisson_p_values(sales: Sales, sold: Floats) -> list[float | None]:
    """The two-sided dispersion test: 0 for sales that are not whole, and None for too few."""
    from scipy.special import chdtr, chdtrc

    totals, count = sold.sum(axis=1), sold.shape[1]
    whole = np.abs(sold - sold.round()).max(axis=1) <= 1e-9
    mean = np.maximum(totals, 1) / count
    expected = np.outer(mean * count, sales.days / sales.days.sum())
    excess = np.sum((sold - expected) ** 2 / expected, axis=1) - (count - 1)
    # With under a few sales a period the statistic is more skewed than chi-square, and moves in
    # steps of 2/mean. So take the chi-square of the same three moments, and allow half a step.
    stretch = 1 + 1 / (2 * mean)
    shape = (count - 1) / stretch**2
    above = chdtrc(shape, np.maximum(shape + (excess - 1 / mean) / stretch, 0))
    below = chdtr(shape, np.maximum(shape + (excess + 1 / mean) / stretch, 0))
    p_values = np.minimum(2 * np.minimum(above, below), 1.0).tolist()
    return [
        0.0 if not is_whole else p_value if count >= 8 and total >= 10 else None
        for p_value, is_whole, total in zip(p_values, whole, totals, strict=True)
    ]
