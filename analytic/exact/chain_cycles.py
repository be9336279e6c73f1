"""The cycle service level under base stock in a tree, for which no formula is known.

The share of customers who go short is exact. How many of them share one interval between deliveries
is counted on a long sample of customers, whose waits follow from their order alone.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ...scenarios.distributions import Floats
from .base_stock import Stage

_FEWEST, _FOR_EACH_SHOP, _MOST = 60_000, 10_000, 2_000_000  # customers


def stockouts_per_shortage(
    top: Stage, levels: Mapping[str, int], quantity: int
) -> dict[str, float]:
    """For each shop, its share of cycles with a stock-out over its share of unserved customers."""
    stages, rng = list(top.all()), np.random.default_rng(0)
    shops = [one for one in stages if not one.below]
    memory = quantity + sum(abs(levels[one.name]) + one.rate * one.lead_time for one in stages)
    count = int(min(max(_FEWEST, _FOR_EACH_SHOP * len(shops), 30 * memory), _MOST))
    times = rng.exponential(1 / top.rate, count).cumsum()
    owners = rng.choice(len(shops), count, p=[one.rate / top.rate for one in shops])
    places = {one.name: np.flatnonzero(owners == number) for number, one in enumerate(shops)}
    for stage in (one for one in reversed(stages) if one.below):
        places[stage.name] = np.sort(np.concatenate([places[one.name] for one in stage.below]))

    def follow(stage: Stage, sent: Floats) -> Iterator[tuple[str, float]]:
        """`sent` has the time at which its supplier sends the unit that replaces each demand."""
        asked, arrivals = times[own := places[stage.name]], sent + stage.lead_time
        ready = _at(arrivals, np.arange(len(own)) - levels[stage.name])
        if not stage.below:
            yield stage.name, _ratio(asked, ready, arrivals)
        for one in stage.below:
            yield from follow(one, np.maximum(asked, ready)[own.searchsorted(places[one.name])])

    return dict(follow(top, _at(times, (np.arange(count) // quantity + 1) * quantity - 1)))


def _at(times: Floats, numbers: np.ndarray) -> Floats:
    """A unit before the first is in the opening stock, and one after the last never comes."""
    return np.concatenate([[-np.inf], times, [np.inf]])[np.clip(numbers + 1, 0, len(times) + 1)]


def _ratio(asked: Floats, ready: Floats, arrivals: Floats) -> float:
    """Over the middle of the sample. If nobody there goes short, each has a cycle of its own."""
    middle = slice(len(asked) // 10, -(len(asked) // 10 + 1))
    asked, deliveries = asked[middle], np.unique(arrivals)
    if not (is_short := ready[middle] >= asked).any():
        return 1.0
    cycles = deliveries.searchsorted(asked)
    return float(len(np.unique(cycles[is_short])) / (np.ptp(cycles) + 1) / is_short.mean())
