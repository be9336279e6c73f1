"""Demand whose rate is an expression: a flow of time and stock, and seasonal customers."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count, pairwise
from math import inf
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from ...values import units
from ...values.errors import InputError
from ...values.expressions import Function, function_of
from ...values.fuzzy import Number
from ...values.value import Span, fuzzy
from ..distributions import Floats
from .base import RESTART, Demand, Phase

_CELLS = 2**16


def read_rate(*names: str, unless_declared: tuple[str, ...] = ()) -> Any:
    """The reader of a rate that may depend on these names, as in `function_of`."""
    return function_of(*names, unless_declared=unless_declared, otherwise=fuzzy(units.rate), low=0)


def rate_of(*names: str, unless_declared: tuple[str, ...] = ()) -> Any:
    """The same, as the validator of a field."""
    return PlainValidator(read_rate(*names, unless_declared=unless_declared))


def scaled_rate(rate: Number | Function, factor: float) -> Any:
    """A rate times a factor."""
    return f"={factor!r}*({rate.text[1:]})" if isinstance(rate, Function) else rate * factor


class Season(NamedTuple):
    """The integral of a rate over one period: `sums` at `times`."""

    times: Floats
    sums: Floats

    @property
    def mean(self) -> float:
        return float(self.sums[-1] / self.times[-1])

    def sum_to(self, time: float) -> float:
        periods, rest = divmod(time, self.times[-1])
        return float(periods * self.sums[-1] + np.interp(rest, self.times, self.sums))

    def times_of(self, sums: Floats) -> Floats:
        """When the integral reaches each of these rising values."""
        periods = np.floor(sums / self.sums[-1])
        within = np.interp(sums - periods * self.sums[-1], self.sums, self.times)
        return within + periods * self.times[-1]


@lru_cache(maxsize=64)
def season_of(rate: Function, period: float, cells: int = _CELLS) -> Season:
    """By Gauss's two-point rule in each cell. The cells are cut at every jump or bend."""
    edges = np.union1d(np.linspace(0, period, cells + 1), _kinks(rate, period))
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    points = middles + halves * np.array([[-1], [1]]) / 3**0.5
    values = rate.over(**{name: points if name == "t" else 0.0 for name in rate.names})
    parts = halves * np.broadcast_to(values, points.shape).sum(axis=0)
    return Season(edges, np.concatenate([[0.0], parts.cumsum()]))


@lru_cache(maxsize=256)
def _kinks(rate: Function, end: float) -> tuple[float, ...]:
    return rate.kinks("t", 0.0, end)


class Flow(Demand):
    """A flow whose rate depends on the time `t` and on the `stock`.

    With a `period`, `t` is the time within a calendar. Otherwise it starts at each `restart`.
    """

    kind: Literal["flow"] = "flow"
    rate: Annotated[Number | Function, rate_of("t", "stock")]
    period: Span | None = None
    restart: Annotated[Literal["delivery", "cycle"] | None, RESTART] = None

    @model_validator(mode="after")
    def _has_one_clock(self) -> Self:
        if self.period and self.restart:
            raise InputError("cannot stand beside a period, which is a calendar", "restart")
        return self

    @property
    def _timed(self) -> bool:
        return isinstance(self.rate, Function) and "t" in self.rate.names

    @property
    def mean_rate(self) -> Number:
        """With no stock: the mean over the period, or else the opening rate."""
        if not isinstance(rate := self.rate, Function):
            return rate
        return season_of(rate, self.season, 256).mean if self.season else rate(1e-9, 0.0)

    @property
    def is_steady(self) -> bool:
        return not isinstance(self.rate, Function)

    @property
    def is_integrated(self) -> bool:
        return not self.is_steady

    @property
    def restarts_at(self) -> str | None:
        return (self.restart or "delivery") if self._timed and not self.period else None

    @property
    def season(self) -> float:
        return (self.period or 0.0) if self._timed else 0.0

    def scaled(self, factor: float) -> Self:
        return self.replace(rate=scaled_rate(self.rate, factor))

    def phases(self, origin: float = 0.0) -> Iterator[Phase]:
        if not isinstance(rate := self.rate, Function):
            yield from super().phases(origin)
            return
        mean, length = float(self.mean_rate), self.season or inf
        edges = [0.0, *_kinks(rate, length), length]
        starts = (n * length for n in count(int(origin / length))) if self.season else [origin]
        for start in starts:
            for low, high in pairwise(edges):
                yield Phase(start + low, start + high, mean, function=rate, span=(low, high))

    def rough_rate(self, floor: float, quantity: float) -> float:
        if not isinstance(rate := self.rate, Function) or not quantity > 0:
            return float(self.mean_rate)
        if self.season:
            points = np.linspace(0, self.season, 32, endpoint=False) + self.season / 64
            return float(np.mean([rate(t, floor + quantity / 2) for t in points.tolist()]))
        # Euler's method, in steps that take a sixteenth of the quantity or double the time.
        time, left = 1e-9, quantity
        while left > quantity / 100 and time < 1e6:
            try:
                speed = rate(time, floor + left - quantity / 128)
            except InputError:  # only the run can tell whether it ever gets this far
                break
            span = min(time, min(quantity / 16, left) / speed) if speed else time
            time, left = time + span, left - speed * span
        return (quantity - left) / time if time < 1e6 else float(self.mean_rate)

    def least_rate(self, interval: float) -> float:
        return 0.0 if self.restarts_at else float(self.mean_rate)
