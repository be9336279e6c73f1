"""The far tails of distributions, as tables: where each starts, and how to sample it evenly."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, inf, log, log2
from typing import NamedTuple

import numpy as np

from ..scenarios.distributions import Distribution, Floats

_COMMON = 0.25  # no tail starts at a value that is passed more often than this


class Cells(NamedTuple):
    """Slices of a tail, from the common end. Each holds the chances from `high` down to `low`."""

    high: Floats
    low: Floats
    values: Floats
    """The value in the middle of each slice."""

    @property
    def chances(self) -> Floats:
        return self.high - self.low


@lru_cache(maxsize=256)
def cells(distribution: Distribution, cap: float = -1.0, reach: float = inf) -> Cells:
    """The values above `cap` and up to `reach`. From slice to slice, the chance nearly halves."""
    start = float(distribution.survival(cap)) if cap >= 0 else _COMMON
    end = float(distribution.survival(reach)) if reach < inf else 0.0
    end = max(end, distribution.rarest)
    if not start > end:
        return Cells(np.zeros(0), np.zeros(0), np.zeros(0))
    edges = np.geomspace(start, end, ceil(log2(start / end)) + 1)
    with np.errstate(all="ignore"):
        values = distribution.exceeded(np.sqrt(edges[:-1] * edges[1:]))
    known = np.isfinite(values)
    return Cells(edges[:-1][known], edges[1:][known], values[known])


def cell_up_to(distribution: Distribution, value: float) -> Cells:
    """The values from 0 up to this one, as a single slice."""
    return Cells(np.ones(1), np.atleast_1d(distribution.survival(value)), np.array([value / 2]))


@lru_cache(maxsize=256)
def spread(distribution: Distribution) -> float:
    """About the mean distance from the mean, which exists even if the variance does not."""
    tail, mean = cells(distribution), distribution.expected()
    body = distribution.exceeded(np.linspace(_COMMON, 1, 31)[:-1] + (1 - _COMMON) / 60)
    far = float(tail.chances @ np.abs(tail.values - mean))
    return far + (1 - _COMMON) * float(np.abs(body - mean).mean())


def has_tail(distribution: Distribution) -> bool:
    """Whether its rarest values lie far beyond its common ones."""
    values = cells(distribution).values
    return bool(len(values) and values[-1] - values[0] > 3 * spread(distribution))


def caps(distributions: Sequence[Distribution], draws: Sequence[float], rare: float) -> list[float]:
    """A value for each, such that about `rare` of all these draws are above theirs.

    All lie equally many spreads above their means, so the heaviest tails are cut the earliest.
    """
    tables = [cells(one) for one in distributions]
    scores = [
        (table.values - one.expected()) / spread(one)
        for table, one in zip(tables, distributions, strict=True)
    ]
    pooled = np.concatenate(scores)
    counts = np.concatenate([n * table.chances for n, table in zip(draws, tables, strict=True)])
    order = np.argsort(-pooled, kind="stable")
    limit = pooled[order[min(counts[order].cumsum().searchsorted(rare), len(order) - 1)]]
    return [
        float(table.values[max(score.searchsorted(limit, side="right") - 1, 0)])
        for table, score in zip(tables, scores, strict=True)
    ]


def importance(chances: Floats, excess: Floats) -> Floats:
    """How often to sample each slice. A backlog's cost grows with the square of a delay.

    A third goes by the plain chances, so that no slice gets over three times its due weight.
    """
    harm = chances * excess**2
    return (
        (chances / chances.sum() + 2 * harm / harm.sum()) / 3
        if harm.any()
        else chances / chances.sum()
    )


@lru_cache(maxsize=256)
def tail_index(distribution: Distribution) -> float:
    """The order from which moments are infinite: `a`, if the survival falls as `x ** -a`."""
    chances = np.geomspace(1e-3, max(distribution.rarest, 1e-12), 4)[1:]
    with np.errstate(all="ignore"):
        near, far = np.diff(np.log(distribution.exceeded(chances)))
    steady = 0 < far < inf and near < 1.03 * far and chances[0] > 10 * chances[1]
    return round(log(chances[0] / chances[1]) / far, 2) if steady else inf


def moment_beyond(distribution: Distribution, value: float, order: int) -> float:
    """The mean of `X ** order`, counting only draws above `value`.

    If it is infinite, this gives the part that the table reaches.
    """
    tail, index = cells(distribution, value), tail_index(distribution)
    if not len(tail.values):
        return 0.0
    rest = index / (index - order) if order < index < inf else 0.0
    return float(tail.chances @ tail.values**order + rest * tail.low[-1] * tail.values[-1] ** order)
