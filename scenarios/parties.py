"""The vendor and the buyers."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, quoted
from ..values.fuzzy import Fuzzy, Number
from ..values.value import Amount, Cost, Level, Quantity, Rate, Value, fuzzy, optional
from .demand import NO_DEMAND, Demand, read_demand
from .distributions import Distribution, random
from .stoppages import Breakdowns, Outages, RandomDuration, read_outages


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


class Party(Value):
    """What the vendor and the buyers have in common: each holds stock, and replenishes it."""

    lead_time: RandomDuration = 0.0
    overtaking: bool = True
    unit_cost: Cost = 0.0
    holding_cost: Rate = 0.0
    deterioration_rate: Rate = 0.0
    deterioration_cost: Cost = 0.0
    pack: Quantity | None = None
    minimum_order: Amount = 0.0
    partial: bool = False
    supply_outages: Annotated[Outages | None, PlainValidator(read_outages)] = None

    @property
    def own_demand(self) -> Demand:
        """The demand of this party's own customers."""
        return NO_DEMAND

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        return {key: keys[key] for key in ("name", "supplier", "demand") if key in keys} | keys


class Vendor(Party):
    """Makes lots on one line, or buys them from outside when it has no `production_rate`.

    Parameters
    ----------
    **keys
        Those of a scenario file's ``[vendor]`` table. See docs/scenarios.md.

    Examples
    --------
    >>> lotsim.Vendor(production_rate="60/week", setup_cost=400, lead_time="73 days").lead_time
    0.2
    """

    production_rate: Rate | None = None
    setup_cost: Cost = 0.0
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


class Buyer(Party):
    """Receives, screens and sells. A buyer that supplies other buyers is a warehouse.

    Parameters
    ----------
    **keys
        Those of a scenario file's ``[[buyers]]`` table. See docs/scenarios.md.

    Examples
    --------
    >>> shop = lotsim.Buyer(name="shop", supplier="hub", demand={"kind": "poisson", "rate": 20})
    >>> shop.demand.mean_rate
    20.0
    """

    name: Annotated[str, AfterValidator(_name)]
    demand: Annotated[Demand, PlainValidator(read_demand)] = NO_DEMAND
    supplier: str | None = None
    priority: Level = 0.0
    transit_holding_cost: Rate = 0.0
    order_cost: Cost = 0.0
    lot_order_cost: Cost = 0.0
    defective_holding_cost: Rate = 0.0
    screening_rate: Rate | None = None
    screening_cost: Cost = 0.0
    shortage_cost: Cost = 0.0
    backorder_cost: Rate = 0.0
    lost_fraction: Annotated[float, PlainValidator(units.fraction)] = 0.0
    lost_sale_cost: Cost = 0.0
    safety_factor: Level | None = None
    initial_stock: Level | None = None

    @property
    def own_demand(self) -> Demand:
        return self.demand

    @property
    def prices_shortages(self) -> bool:
        """Whether demand that is not served at once costs anything."""
        waiting = (self.shortage_cost or self.backorder_cost) and self.lost_fraction < 1
        return bool(waiting or (self.lost_sale_cost and self.lost_fraction))
