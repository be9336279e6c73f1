"""The kinds of demand. Each knows its `mean_rate`, in units a year."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError
from ..values.fuzzy import Number
from ..values.value import Cost, Duration, Rate, Span, Value, by_kind, fuzzy, positive, read_kind
from .distributions import Distribution, mean_of, random
from .history import History


class Constant(Value):
    """A steady flow."""

    kind: Literal["constant"] = "constant"
    rate: Rate

    @property
    def mean_rate(self) -> Number:
        return self.rate


class Poisson(Value):
    """`rate` customers a year, each of whom wants `size` units."""

    kind: Literal["poisson"] = "poisson"
    rate: Rate
    size: Annotated[float | Distribution, PlainValidator(random(positive(units.amount)))] = 1.0

    @property
    def mean_rate(self) -> Number:
        return self.rate * mean_of(self.size)


class NormalDemand(Value):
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


class Trapezoidal(Value):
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
    restart: Literal["delivery", "cycle"] = "delivery"

    @model_validator(mode="after")
    def _rises_before_it_falls(self) -> Self:
        if self.decline and self.fall_from < self.rise_until:
            raise InputError(f"must not be before rise_until ({self.rise_until:g})", "fall_from")
        return self

    @property
    def mean_rate(self) -> Number:
        """The opening rate: the true mean depends on how often the pattern restarts."""
        return self.rate


Demand = Constant | Poisson | NormalDemand | Trapezoidal | History
DEMANDS: Mapping[str, type[Demand]] = by_kind(Constant, Poisson, NormalDemand, Trapezoidal, History)


def read_demand(value: object) -> Demand:
    """A demand from its table; a bare rate is constant demand."""
    if isinstance(value, Mapping | Value):
        return read_kind(DEMANDS, value)
    return Constant(rate=fuzzy(units.rate)(value))
