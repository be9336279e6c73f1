"""Demand that flows smoothly, with a closed form."""

from math import inf
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ...values.errors import InputError
from ...values.fuzzy import Number
from ...values.value import Duration, Rate
from .base import RESTART, Demand, Phase


class Constant(Demand):
    """A steady flow."""

    kind: Literal["constant"] = "constant"
    rate: Rate

    @property
    def mean_rate(self) -> Number:
        return self.rate


class _NoDemand(Constant):
    """That of a buyer who only supplies other buyers."""


NO_DEMAND = _NoDemand(rate=0)


class Trapezoidal(Demand):
    """A flow that starts at `rate`, rises, holds and falls, and begins again at each `restart`.

    It is `rate (1 + growth t)` up to `rise_until`, level up to `fall_from`, and then shrinks by
    `exp(-decline (t - fall_from))`.
    """

    kind: Literal["trapezoidal"] = "trapezoidal"
    rate: Rate
    growth: Rate = 0.0
    decline: Rate = 0.0
    rise_until: Duration = 0.0
    fall_from: Duration = 0.0
    restart: Annotated[Literal["delivery", "cycle"], RESTART] = "delivery"

    @model_validator(mode="after")
    def _rises_before_it_falls(self) -> Self:
        if self.decline and self.fall_from < self.rise_until:
            raise InputError(f"must not be before rise_until ({self.rise_until:g})", "fall_from")
        return self

    @property
    def mean_rate(self) -> Number:
        """The opening rate: the true mean depends on how often the pattern restarts."""
        return self.rate

    @property
    def is_steady(self) -> bool:
        return not (self.decline or (self.growth and self.rise_until))

    @property
    def restarts_at(self) -> str:
        return self.restart

    @property
    def peak_rate(self) -> float:
        return self.phases()[-1].rate

    def least_rate(self, interval: float) -> float:
        last = self.phases()[-1]
        return min(float(self.rate), last.rate_at(max(interval, last.start)))

    def phases(self, origin: float = 0.0) -> list[Phase]:
        rate = float(self.rate)
        slope = rate * float(self.growth)
        peak = rate + slope * self.rise_until
        risen, falls = origin + self.rise_until, origin + max(self.fall_from, self.rise_until)
        return [
            Phase(origin, risen, rate, slope),
            Phase(risen, falls, peak),
            Phase(falls, inf, peak, decline=float(self.decline)),
        ]
