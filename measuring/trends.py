"""Totals that move with the time since the opening, in all replications alike.

In the long run, every part of the measured time has the same mean. Where the parts differ by more
than chance, the runs still remember how they opened, and so share an error that their spread does
not show. It is taken to be as large as the differences between the parts.
"""

import numpy as np

from ..scenarios.distributions import Floats

_FALSE_ALARM = 1e-5  # for each total
_ROUNDING = 1e-7  # of a total


def shared_trend(totals: Floats) -> Floats:
    """By party and column, how far the segments' rates spread; 0 if chance explains that.

    `totals` is that field of `Segments`, stacked by replication. The spread is a standard
    deviation, as a share of the mean. The test is an analysis of variance with half the degrees of
    freedom, since neighbouring segments are not independent.
    """
    from scipy.special import fdtri

    spans, totals = totals[..., :1], totals[..., 1:]
    runs, parts = spans.shape[:2]
    if runs < 3 or parts < 2 or not spans.sum(axis=1).all():
        return np.zeros_like(totals[0, 0])
    rates = totals.sum(axis=1, keepdims=True) / spans.sum(axis=1, keepdims=True)
    off = totals - rates * spans
    between = (off.mean(axis=0) ** 2).sum(axis=0) / (parts - 1)
    by_chance = off.var(axis=0, ddof=1).sum(axis=0) / (parts - 1) / runs
    freedom = max((parts - 1) / 2, 1)
    limit = fdtri(freedom, freedom * (runs - 1), 1 - _FALSE_ALARM)
    means = totals.mean(axis=(0, 1))
    is_clear = (between > limit * by_chance) & (between > (_ROUNDING * means) ** 2) & (means > 0)
    return np.sqrt(np.where(is_clear, between - by_chance, 0.0)) / np.where(is_clear, means, 1.0)
