"""Who comes when, and wants how much: customers in numpy blocks."""

from collections.abc import Iterator
from itertools import count
from math import ceil, log
from typing import NamedTuple

import numpy as np

from ..scenarios import Buyer
from ..scenarios.demand import Demand, History, NormalDemand, Poisson
from ..scenarios.distributions import Distribution, Floats
from .streams import Streams

_FIRST_BLOCK, _LARGEST_BLOCK = 256, 8192  # small for short runs; never beyond the processor's cache
_MOST_AN_ORDER = 2**16


class Block(NamedTuple):
    """The customers who come after the last block's end, up to and at this one's."""

    times: Floats
    sizes: Floats | float
    end: float


def poisson_stream(demand: Demand) -> tuple[float, float | Distribution] | None:
    """Customers a year and their size, if the demand is such a stream."""
    if isinstance(demand, Poisson) and demand.mean_rate:
        return float(demand.rate), demand.size
    if isinstance(demand, NormalDemand) and demand.rate and demand.sd:
        # This size gives the stated mean and variance over every span, and no negative demand.
        size = float(demand.yearly_sd) ** 2 / float(demand.rate)
        return float(demand.rate) / size, size
    return None


def customers_a_year(demand: Demand) -> float:
    """0 for a flow."""
    if isinstance(demand, History):
        return len(demand.recording.times) / demand.recording.length
    stream = poisson_stream(demand)
    return stream[0] if stream else 0.0


def tick(demand: Demand, interval: float) -> float:
    """The span over which a normal demand's customers are gathered; 0 if they come one by one.

    A tiny sd means countless tiny customers. Gathering them bounds the work for an order that
    comes every `interval`. A power of 4 gives like policies the same ticks, and so the same demand.
    """
    if isinstance(demand, NormalDemand) and customers_a_year(demand) * interval > _MOST_AN_ORDER:
        return 4.0 ** ceil(log(interval / _MOST_AN_ORDER, 4))
    return 0.0


def customers(buyer: Buyer, streams: Streams, interval: float = 0.0) -> Iterator[Block]:
    """The endless customers of a buyer whose demand is not a flow."""
    if isinstance(buyer.demand, NormalDemand) and (step := tick(buyer.demand, interval)):
        return _gathered(buyer.demand, step, streams.generator(buyer.name, "sizes"))
    if stream := poisson_stream(buyer.demand):
        return _poisson(*stream, streams, buyer.name)
    assert isinstance(buyer.demand, History)
    if buyer.demand.resample:
        return _resampled(buyer.demand, streams.generator("", "history"))
    record = buyer.demand.recording
    length = record.length
    return (Block(record.times + n * length, record.sizes, (n + 1) * length) for n in count())


def _poisson(
    rate: float, size: float | Distribution, streams: Streams, name: str
) -> Iterator[Block]:
    gaps = streams.generator(name, "arrivals")
    sizes = streams.generator(name, "sizes") if isinstance(size, Distribution) else gaps
    end, length = 0.0, _FIRST_BLOCK
    while True:
        times = gaps.standard_exponential(length)
        times.cumsum(out=times)
        times *= 1 / rate
        times += end
        end = float(times[-1])
        yield Block(
            times, size.draw(sizes, length) if isinstance(size, Distribution) else size, end
        )
        length = min(length + _FIRST_BLOCK, _LARGEST_BLOCK)


def _gathered(demand: NormalDemand, step: float, rng: np.random.Generator) -> Iterator[Block]:
    size = float(demand.yearly_sd) ** 2 / float(demand.rate)
    ticks: Floats = np.arange(_LARGEST_BLOCK, dtype=np.float64) + rng.random()
    for first in count(0, _LARGEST_BLOCK):
        sizes = rng.gamma(float(demand.rate) * step / size, size, _LARGEST_BLOCK)
        yield Block((first + ticks) * step, sizes, (first + _LARGEST_BLOCK) * step)


def _resampled(history: History, rng: np.random.Generator) -> Iterator[Block]:
    """A circular block bootstrap: every day is as likely as any other, so the mean rate holds.

    All buyers draw alike, so that records of one period keep the peaks that they share.
    """
    record = history.recording
    days = max(round(record.length * 365), 1)
    block = min(max(round(history.block * 365), 1), days) / 365
    times = np.concatenate([record.times, record.times + record.length])
    sizes = np.tile(record.sizes, 2)
    for n in count():
        start = rng.integers(days) / 365
        first, last = times.searchsorted([start, start + block])
        end = (n + 1) * block
        yield Block(np.minimum(times[first:last] - start + n * block, end), sizes[first:last], end)


def no_longer_than(span: float, blocks: Iterator[Block]) -> Iterator[Block]:
    """The same customers, in blocks that are cut to `span`."""
    start = 0.0
    for times, sizes, end in blocks:
        while start + span < end:
            start += span
            cut = times.searchsorted(start, side="right")
            yield Block(
                times[:cut], sizes if isinstance(sizes, int | float) else sizes[:cut], start
            )
            times, sizes = times[cut:], sizes if isinstance(sizes, int | float) else sizes[cut:]
        yield Block(times, sizes, end)
        start = end
