"""Demand that comes from a record of sales."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import count
from typing import Any, Literal, Self

import numpy as np
from numpy.random import Generator

from ..sales import SalesFile, read_sales
from ..sales.options import ALL_QUOTED, option
from ..values.errors import InputError, quoted
from ..values.value import Quantity, Span
from .demand.base import Block, Demand, RandomNumbers
from .distributions import Floats, common_step


@dataclass(frozen=True)
class Recording:
    """Customers at strictly rising `times` in (0, `length`), in years, with `sizes` above 0."""

    times: Floats
    sizes: Floats
    length: float
    notes: tuple[str, ...] = ()
    start: date | None = None
    """The day at whose midnight time 0 falls. Time t is 365 t days later."""

    @classmethod
    def spread(cls, sold: Floats, days: Any) -> Self:
        """Each period's sales spread evenly over its `days`, as a customer at each noon."""
        daily = np.repeat(sold / days, days.astype(int))
        times, sizes = (np.flatnonzero(daily) + 0.5) / 365, daily[daily > 0]
        times.flags.writeable = sizes.flags.writeable = False
        return cls(times, sizes, len(daily) / 365)


@dataclass(frozen=True, eq=False)
class _Held:
    """An unscaled recording, and what it was read from. With no `stamp` it is never reread."""

    source: dict[str, Any]
    stamp: tuple[int, ...] | None
    recording: Recording


class History(SalesFile, Demand):
    """The sales in `file`, each times `scale`: replayed end to end, or resampled in blocks.

    The file is read at first use, and again if it has changed. A pickled copy carries the
    recording and keeps to it, so a worker needs no file.
    """

    kind: Literal["history"] = "history"
    resample: bool = False
    block: Span = 28 / 365
    scale: Quantity = 1.0

    @property
    def recording(self) -> Recording:
        """A customer at noon of each day with sales, whose size is already times `scale`."""
        recording = self._current().recording
        if self.scale == 1:
            return recording
        return replace(recording, sizes=recording.sizes * self.scale)

    @property
    def digest(self) -> str:
        """SHA-256 of the recording: the same for the same sales, however the file was saved."""
        recording = self.recording
        numbers = np.concatenate([[recording.length], recording.times, recording.sizes])
        return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()

    @property
    def mean_rate(self) -> float:
        recording = self.recording
        return float(recording.sizes.sum()) / recording.length

    @property
    def is_random(self) -> bool:
        return self.resample

    @property
    def is_steady(self) -> bool:
        return self.is_random

    @property
    def customer_rate(self) -> float:
        record = self.recording
        return len(record.times) / record.length

    @property
    def size_step(self) -> float:
        return common_step(np.unique(self.recording.sizes).tolist())

    @property
    def yearly_variance(self) -> float:
        if not self.is_random:
            return 0.0
        record = self.recording
        days, sizes = 365 * record.length, record.sizes
        return max(365 * float((sizes**2).sum() / days - (sizes.sum() / days) ** 2), 0.0)

    @property
    def recorded_years(self) -> float:
        return self.recording.length

    @property
    def replayed_years(self) -> float:
        return 0.0 if self.is_random else self.recorded_years

    @property
    def season(self) -> float:
        return self.replayed_years

    @property
    def memory(self) -> float:
        return min(self.block, self.recording.length) if self.is_random else 0.0

    @property
    def sales_digest(self) -> str:
        return self.digest

    @property
    def first_day(self) -> date | None:
        return None if self.is_random else self.recording.start

    @property
    def notes(self) -> tuple[str, ...]:
        return self.recording.notes

    def scaled(self, factor: float) -> Self:
        return self.replace(scale=self.scale * factor)

    def taken_by(self, years: float) -> float:
        record = self.recording
        return round(years / record.length) * float(record.sizes.sum())

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        if self.is_random:
            blocks = self._resampled(streams.generator("", "history"))
            return streams.shared(name, (self.sales_digest, self.block), blocks)
        record = self.recording
        length = record.length
        return (Block(record.times + n * length, record.sizes, (n + 1) * length) for n in count())

    def _resampled(self, rng: Generator) -> Iterator[Block]:
        """A circular block bootstrap: every day is as likely as any other, so the mean rate holds.

        All buyers draw alike, so that records of one period keep the peaks that they share.
        """
        record = self.recording
        days = max(round(record.length * 365), 1)
        block = min(max(round(self.block * 365), 1), days) / 365
        times = np.concatenate([record.times, record.times + record.length])
        sizes = np.tile(record.sizes, 2)
        for n in count():
            start = rng.integers(days) / 365
            first, last = times.searchsorted([start, start + block])
            end = (n + 1) * block
            moved = np.minimum(times[first:last] - start + n * block, end)
            yield Block(moved, sizes[first:last], end)

    def replace(self, **changes: Any) -> Self:
        changed = super().replace(**changes)
        changed.inherit(self)
        return changed

    def inherit(self, original: Demand) -> None:
        """Keep what `original` has read, to be used if the file and its options are the same."""
        vars(self)["_held"] = vars(original).get("_held")

    def _current(self) -> _Held:
        # Kept beside the fields, where equality and hashing do not look.
        held: _Held | None = vars(self).get("_held")
        source, stamp = {key: getattr(self, key) for key in SalesFile.model_fields}, self.stamp()
        if not held or held.source != source or (stamp and held.stamp and stamp != held.stamp):
            held = vars(self)["_held"] = _Held(source, stamp, _record(SalesFile(**source)))
        return held

    def __getstate__(self) -> dict[Any, Any]:
        held = replace(self._current(), stamp=None)
        return super().__getstate__() | {"__dict__": vars(self) | {"_held": held}}


def _record(source: SalesFile) -> Recording:
    sales = read_sales(source)
    if len(sales.buyers) > 1:
        raise InputError(
            f"has {len(sales.buyers):,} buyers, such as {quoted(next(iter(sales.buyers)))}; "
            f"name one with {option('buyer')}, or give {ALL_QUOTED} to add them up",
            file=source.file,
        )
    [sold], notes = sales.buyers.values(), sales.notes
    if sales.period != "day":
        notes += (
            f"each {sales.period}'s sales are spread evenly over its days, "
            f"which hides any variability within a {sales.period}",
        )
    return replace(Recording.spread(sold, sales.days), notes=notes, start=sales.edges[0].item())
