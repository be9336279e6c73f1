"""Demand that comes from a record of sales."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal, Self

import numpy as np

from ..sales import SalesFile, read_sales
from ..sales.options import ALL_QUOTED, option
from ..values.errors import InputError, quoted
from ..values.value import Quantity, Span
from .demand.base import Demand
from .demand.recorded import Recorded
from .distributions import Floats


@dataclass(frozen=True)
class Recording:
    """Customers at strictly rising `times` in (0, `length`), in years, with `sizes` above 0."""

    times: Floats
    sizes: Floats
    length: float
    notes: tuple[str, ...] = ()
    start: date | None = None
    """The day at whose midnight time 0 falls. Time t is 365 t days later."""


@dataclass(frozen=True, eq=False)
class _Held:
    """An unscaled recording, and what it was read from. With no `stamp` it is never reread."""

    source: dict[str, Any]
    stamp: tuple[int, ...] | None
    recording: Recording


class History(SalesFile, Recorded):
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
    daily = np.repeat(sold / sales.days, sales.days.astype(int))
    times, sizes = (np.flatnonzero(daily) + 0.5) / 365, daily[daily > 0]
    times.flags.writeable = sizes.flags.writeable = False
    return Recording(times, sizes, len(daily) / 365, notes, sales.edges[0].item())
