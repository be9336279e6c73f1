"""Demand that comes from a record of sales."""

from dataclasses import dataclass
from typing import Literal

from ..values.value import Quantity, Span, Value
from .distributions import Floats


@dataclass(frozen=True)
class Recording:
    """Customers at strictly rising `times` in (0, `length`), in years, with `sizes` above 0."""

    times: Floats
    sizes: Floats
    length: float
    notes: tuple[str, ...] = ()


class History(Value):
    """The sales in `file`, each times `scale`: replayed end to end, or resampled in blocks."""

    kind: Literal["history"] = "history"
    file: str
    resample: bool = False
    block: Span = 28 / 365
    scale: Quantity = 1.0

    @property
    def recording(self) -> Recording:
        raise NotImplementedError

    @property
    def mean_rate(self) -> float:
        return float(self.recording.sizes.sum()) / self.recording.length
