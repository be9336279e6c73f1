"""Customers who come at random."""

from collections.abc import Callable, Iterator
from itertools import count
from math import ceil, log
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import PlainValidator, model_validator

from ...values import units
from ...values.errors import InputError
from ...values.expressions import Function
from ...values.fuzzy import Number
from ...values.value import Cost, Rate, Span, positive
from ..distributions import Distribution, Floats, mean_of, random, sd_of, step_of
from .base import Block, Demand, RandomNumbers
from .expressions import Season, rate_of, scaled_rate, season_of

_FIRST_BLOCK, _LARGEST_BLOCK = 256, 8192  # small for short runs; never beyond the processor's cache
_MOST_AN_ORDER = 2**16


class _Stream(Demand):
    """A Poisson process of customers."""

    def _arrivals(self) -> tuple[float, float | Distribution]:
        """Customers per year, and their size."""
        raise NotImplementedError

    @property
    def customer_rate(self) -> float:
        return self._arrivals()[0]

    @property
    def poisson_stream(self) -> tuple[float, float | Distribution] | None:
        return self._arrivals() if self.customer_rate and self.is_steady else None

    @property
    def is_random(self) -> bool:
        return bool(self.customer_rate)

    @property
    def customer_size(self) -> float:
        rate, size = self._arrivals()
        return size if rate and not isinstance(size, Distribution) else 0.0

    @property
    def yearly_variance(self) -> float:
        rate, size = self._arrivals()
        return rate * (mean_of(size) ** 2 + sd_of(size) ** 2)

    def expected_units(self, start: float, end: float) -> float | None:
        return float(self.mean_rate) * (end - start) if self.customer_rate else None

    def _one_by_one(self, streams: RandomNumbers, name: str) -> Iterator[Block]:
        (rate, size), gaps = self._arrivals(), streams.generator(name, "arrivals")
        if isinstance(size, Distribution):
            return _poisson(rate, gaps, streams.sizes(name, size, rate))
        return _poisson(rate, gaps, lambda _: size)


def _poisson(rate: float, gaps: Generator, sizes: Callable[[int], Any]) -> Iterator[Block]:
    end, length = 0.0, _FIRST_BLOCK
    while True:
        times = gaps.standard_exponential(length)
        times.cumsum(out=times)
        times *= 1 / rate
        times += end
        end = float(times[-1])
        yield Block(times, sizes(length), end)
        length = min(length + _FIRST_BLOCK, _LARGEST_BLOCK)


class Poisson(_Stream):
    """`rate` customers a year, each of whom wants `size` units.

    The rate may depend on the time `t` within a `period` that repeats.
    """

    kind: Literal["poisson"] = "poisson"
    rate: Annotated[Number | Function, rate_of("t")]
    size: Annotated[float | Distribution, PlainValidator(random(positive(units.amount)))] = 1.0
    period: Span = 1.0

    @property
    def _season(self) -> Season | None:
        return season_of(self.rate, self.period) if isinstance(self.rate, Function) else None

    @property
    def _mean_customers(self) -> Number:
        rate = self.rate
        return season_of(rate, self.period).mean if isinstance(rate, Function) else rate

    @property
    def mean_rate(self) -> Number:
        return self._mean_customers * mean_of(self.size)

    @property
    def is_steady(self) -> bool:
        return not self._season

    @property
    def season(self) -> float:
        return self.period if self._season else 0.0

    @property
    def size_step(self) -> float:
        return step_of(self.size)

    def scaled(self, factor: float) -> Self:
        return self.replace(rate=scaled_rate(self.rate, factor))

    def expected_units(self, start: float, end: float) -> float | None:
        if season := self._season:
            return (season.sum_to(end) - season.sum_to(start)) * mean_of(self.size)
        return super().expected_units(start, end)

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        blocks = self._one_by_one(streams, name)
        if season := self._season:
            blocks = _seasonal(blocks, season)
        return streams.shared(name, (self.kind, self.rate, self.size, self.period), blocks)

    def _arrivals(self) -> tuple[float, float | Distribution]:
        return float(self._mean_customers) if mean_of(self.size) else 0.0, self.size


def _seasonal(blocks: Iterator[Block], season: Season) -> Iterator[Block]:
    """Steady customers, on a clock that runs as fast as the season's rate."""
    for steady, sizes, _ in blocks:
        moved = np.maximum.accumulate(season.times_of(steady * season.mean))
        yield Block(moved, sizes, float(moved[-1]))


class NormalDemand(_Stream):
    """Mean `rate` a year, with standard deviation `sd` over the span `per`."""

    kind: Literal["normal"] = "normal"
    rate: Rate
    sd: Cost
    per: Span = 1.0

    @model_validator(mode="after")
    def _no_spread_around_zero(self) -> Self:
        if self.sd and not self.rate:
            raise InputError("must be 0 when the rate is, as demand is never negative", "sd")
        return self

    @property
    def mean_rate(self) -> Number:
        return self.rate

    @property
    def yearly_sd(self) -> Number:
        return self.sd / self.per**0.5

    def _arrivals(self) -> tuple[float, float]:
        if not self.sd:
            return 0.0, 0.0
        # This size gives the stated mean and variance over every span, and no negative demand.
        size = float(self.yearly_sd) ** 2 / float(self.rate)
        return float(self.rate) / size, size

    def finer(self, factor: float) -> Self | None:
        return self.replace(sd=self.sd / factor) if self.sd else None

    def tick(self, interval: float) -> float:
        """A tiny sd means countless tiny customers. Gathering them bounds the work for an order.

        A power of 4 gives like policies the same ticks, and so the same demand.
        """
        if self.customer_rate * interval > _MOST_AN_ORDER:
            return 4.0 ** ceil(log(interval / _MOST_AN_ORDER, 4))
        return 0.0

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        if step := self.tick(interval):
            blocks = self._gathered(step, streams.generator(name, "sizes"))
        else:
            blocks = self._one_by_one(streams, name)
        return streams.shared(name, (self.kind, self.rate, self.yearly_sd, step), blocks)

    def _gathered(self, step: float, rng: Generator) -> Iterator[Block]:
        size = float(self.yearly_sd) ** 2 / float(self.rate)
        ticks: Floats = np.arange(_LARGEST_BLOCK, dtype=np.float64) + rng.random()
        for first in count(0, _LARGEST_BLOCK):
            sizes = rng.gamma(float(self.rate) * step / size, size, _LARGEST_BLOCK)
            yield Block((first + ticks) * step, sizes, (first + _LARGEST_BLOCK) * step)
