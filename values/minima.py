"""The minima of a function of one number: scan a grid, find its dips, and refine each.

They need no SciPy, whose optimisers take longer to import than these searches take to run.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_GOLDEN = (3 - math.sqrt(5)) / 2


def local_minima(
    cost: Callable[[float], float], grid: Sequence[float], tolerance: float, most: int | None = None
) -> list[float]:
    """A minimum for each dip on a rising grid, or for the `most` deepest. An end can be one."""
    last = len(grid) - 1
    return [
        refined(cost, grid[max(at - 1, 0)], grid[at], grid[min(at + 1, last)], tolerance)
        for at in dips([cost(x) for x in grid])[:most]
    ]


def dips(costs: Sequence[float]) -> list[int]:
    """The places that cost less than the one before and no more than the next, deepest first."""
    walled = [math.inf, *costs, math.inf]
    found = (at for at, cost in enumerate(costs) if walled[at] > cost <= walled[at + 2])
    return sorted(found, key=costs.__getitem__)


def refined(
    cost: Callable[[float], float], low: float, start: float, high: float, tolerance: float
) -> float:
    """A minimum between `low` and `high` that costs no more than `start`, by golden section.

    The cost may have steps, and may be infinite.
    """
    best, least = start, cost(start)
    while high - low > tolerance:
        far_end = high if high - best > best - low else low
        trial = best + _GOLDEN * (far_end - best)
        if trial == best:
            break
        if (value := cost(trial)) < least:
            best, least, trial = trial, value, best
        low, high = (low, trial) if trial > best else (trial, high)
    return best


def refined_on_grids(
    costs: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    low: float,
    high: float,
    tolerance: float,
) -> float:
    """Like `refined`, for a cost that takes an array about as quickly as one number."""
    while True:
        grid = np.linspace(low, high, 33)
        at = int(np.nanargmin(costs(grid)))
        narrower = float(grid[max(at - 1, 0)]), float(grid[min(at + 1, 32)])
        if narrower[1] - narrower[0] <= tolerance or narrower == (low, high):
            return float(grid[at])
        low, high = narrower
