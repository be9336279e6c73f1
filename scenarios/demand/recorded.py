"""Customers from a record of sales, replayed end to end or resampled in blocks."""

from collections.abc import Iterator
from datetime import date
from itertools import count
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from ..distributions import common_step
from .base import Block, Demand, RandomNumbers


class Recorded(Demand):
    """A subclass has the fields `resample`, `block` and `scale`, a `recording` and its `digest`."""

    @property
    def _own(self) -> Any:
        return self

    @property
    def is_random(self) -> bool:
        return self._own.resample

    @property
    def is_steady(self) -> bool:
        return self.is_random

    @property
    def customer_rate(self) -> float:
        record = self._own.recording
        return len(record.times) / record.length

    @property
    def size_step(self) -> float:
        return common_step(np.unique(self._own.recording.sizes).tolist())

    @property
    def yearly_variance(self) -> float:
        if not self.is_random:
            return 0.0
        record = self._own.recording
        days, sizes = 365 * record.length, record.sizes
        return max(365 * float((sizes**2).sum() / days - (sizes.sum() / days) ** 2), 0.0)

    @property
    def recorded_years(self) -> float:
        return self._own.recording.length

    @property
    def replayed_years(self) -> float:
        return 0.0 if self.is_random else self.recorded_years

    @property
    def season(self) -> float:
        return self.replayed_years

    @property
    def memory(self) -> float:
        return min(self._own.block, self._own.recording.length) if self.is_random else 0.0

    @property
    def sales_digest(self) -> str:
        return self._own.digest

    @property
    def first_day(self) -> date | None:
        return None if self.is_random else self._own.recording.start

    @property
    def notes(self) -> tuple[str, ...]:
        return self._own.recording.notes

    def scaled(self, factor: float) -> Self:
        return self.replace(scale=self._own.scale * factor)

    def taken_by(self, years: float) -> float:
        record = self._own.recording
        return round(years / record.length) * float(record.sizes.sum())

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        if self.is_random:
            blocks = self._resampled(streams.generator("", "history"))
            return streams.shared(name, (self.sales_digest, self._own.block), blocks)
        record = self._own.recording
        length = record.length
        return (Block(record.times + n * length, record.sizes, (n + 1) * length) for n in count())

    def _resampled(self, rng: Generator) -> Iterator[Block]:
        """A circular block bootstrap: every day is as likely as any other, so the mean rate holds.

        All buyers draw alike, so that records of one period keep the peaks that they share.
        """
        record = self._own.recording
        days = max(round(record.length * 365), 1)
        block = min(max(round(self._own.block * 365), 1), days) / 365
        times = np.concatenate([record.times, record.times + record.length])
        sizes = np.tile(record.sizes, 2)
        for n in count():
            start = rng.integers(days) / 365
            first, last = times.searchsorted([start, start + block])
            end = (n + 1) * block
            moved = np.minimum(times[first:last] - start + n * block, end)
            yield Block(moved, sizes[first:last], end)
