"""The vendor and the buyers."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, quoted
from ..values.fuzzy import Fuzzy, Number
from ..values.value import Amount, Cost, Level, Rate, Value, fuzzy, optional
from .demand import Demand, read_demand
from .distributions import Distribution, mean_of, random

RandomDuration = Annotated[float | Distribution, PlainValidator(random(units.duration))]


def _defect_rate(value: object) -> Number | Distribution:
    rate: Any = random(fuzzy(units.fraction))(value)
    if isinstance(rate, Distribution):
        if rate.top() > 1 or rate.expected() >= 1:
            raise InputError(f"must stay below 1, but this distribution reaches {rate.top():.3g}")
    elif Fuzzy.of(rate).d == 1:
        raise InputError("must be below 1, or no good unit is ever made")
    return rate


def _name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise InputError(f"must be printable text, not {quoted(name)}")
    if name in ("vendor", "*"):
        raise InputError(f"{name!r} is reserved; choose another name")
    return name


class Breakdowns(Value):
    """The line fails after `time_to_failure` of running, and stands for `time_to_repair`."""

    time_to_failure: RandomDuration
    time_to_repair: RandomDuration

    @model_validator(mode="after")
    def _line_runs_at_all(self) -> Self:
        if not mean_of(self.time_to_failure):
            raise InputError("must be above 0", "time_to_failure")
        return self

    @property
    def availability(self) -> float:
        """The share of the time that a line with endless work is running."""
        running = mean_of(self.time_to_failure)
        return running / (running + mean_of(self.time_to_repair))


class Vendor(Value):
    """Makes lots on one line, or buys them at once when it has no `production_rate`."""

    production_rate: Rate | None = None
    setup_cost: Cost = 0.0
    holding_cost: Rate = 0.0
    unit_cost: Cost = 0.0
    deterioration_rate: Rate = 0.0
    deterioration_cost: Cost = 0.0
    defect_rate: Annotated[Number | Distribution, PlainValidator(_defect_rate)] = 0.0
    warranty_cost: Cost = 0.0
    screening_cost: Cost = 0.0
    rework_cost: Cost = 0.0
    reworks: bool | None = None
    breakdowns: Annotated[Breakdowns | None, PlainValidator(optional(Breakdowns.read))] = None
    initial_stock: Amount = 0.0

    @model_validator(mode="after")
    def _only_a_line_breaks_down(self) -> Self:
        if self.breakdowns and self.production_rate is None:
            raise InputError("needs a production_rate: bought lots use no line", "breakdowns")
        return self

    @property
    def ships_defectives(self) -> bool:
        """False if the vendor mends them first, as by default one with such costs does."""
        if self.reworks is None:
            return not (self.screening_cost or self.rework_cost)
        return not self.reworks


class Buyer(Value):
    """Receives, screens and sells. With no `screening_rate`, screening takes no time."""

    name: Annotated[str, AfterValidator(_name)]
    demand: Annotated[Demand, PlainValidator(read_demand)]
    lead_time: RandomDuration = 0.0
    overtaking: bool = True
    order_cost: Cost = 0.0
    lot_order_cost: Cost = 0.0
    unit_cost: Cost = 0.0
    holding_cost: Rate = 0.0
    defective_holding_cost: Rate = 0.0
    screening_rate: Rate | None = None
    screening_cost: Cost = 0.0
    shortage_cost: Cost = 0.0
    backorder_cost: Rate = 0.0
    lost_fraction: Annotated[float, PlainValidator(units.fraction)] = 0.0
    lost_sale_cost: Cost = 0.0
    deterioration_rate: Rate = 0.0
    deterioration_cost: Cost = 0.0
    safety_factor: Level | None = None
    initial_stock: Level | None = None

    @property
    def prices_shortages(self) -> bool:
        """Whether demand that is not served at once costs anything."""
        waiting = (self.shortage_cost or self.backorder_cost) and self.lost_fraction < 1
        return bool(waiting or (self.lost_sale_cost and self.lost_fraction))
