"""The vendor and the buyers."""

from contextlib import suppress
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from ..values import units
from ..values.conventions import Convention, SameAs
from ..values.errors import InputError, quoted
from ..values.expressions import Function, function_of
from ..values.fuzzy import Fuzzy, Number
from ..values.value import Amount, Cost, Level, Quantity, Rate, Value, fuzzy, optional, positive
from .demand import NO_DEMAND, Demand, read_demand
from .demand.expressions import rate_of, read_rate
from .distributions import Distribution, mean_of, random
from .extra_costs import METERS, ExtraCosts, Meter
from .stoppages import Breakdowns, Outages, RandomDuration, RandomOutages, read_outages


def _defect_rate(value: object) -> Number | Distribution:
    rate: Any = random(fuzzy(units.fraction))(value)
    if isinstance(rate, Distribution):
        if rate.top() > 1 or rate.expected() >= 1:
            raise InputError(f"must stay below 1, but this distribution reaches {rate.top():.3g}")
    elif Fuzzy.of(rate).d == 1:
        raise InputError("must be below 1, or no good unit is ever made")
    return rate


def _share(value: object) -> Number | Distribution:
    share: Any = random(fuzzy(units.fraction))(value)
    if isinstance(share, Distribution) and share.top() > 1:
        raise InputError(f"must not exceed 1, but this distribution reaches {share.top():.3g}")
    return share


_lost_fraction = function_of("wait", otherwise=units.fraction, low=0, high=1)
_BY_AGE_OR_TIME = rate_of("age", unless_declared=("t",))
_production_rate = optional(read_rate(unless_declared=("t", "stock", "made")))

_TOP_LEVEL = "shelf_life", "discount_rate", "planning_horizon", "materials", "returns"
_FEED_IT = (
    'let the line feed that buyer: vendor = { kind = "continuous" } under [policy], '
    'or dispatch = "continuous" under [policy.shipments]'
)
_TABLES = {"materials": "[[materials]] tables", "returns": "a [returns] table"}


def party_name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise InputError(f"must be printable text, not {quoted(name)}")
    if name in ("vendor", "*"):
        raise InputError(f"{name!r} is reserved; choose another name")
    return name


class Shift(Value):
    """In each lot, the line goes out of control after some running time, or after some units."""

    time_to_shift: RandomDuration | None = None
    units_to_shift: Annotated[float | Distribution, PlainValidator(random(units.amount))] | None = (
        None
    )
    defect_rate: Annotated[Number, PlainValidator(fuzzy(units.fraction))]

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if (self.time_to_shift is None) == (self.units_to_shift is None):
            raise InputError("needs either time_to_shift or units_to_shift")
        return self

    @property
    def after(self) -> float | Distribution:
        """The years or the units."""
        return self.time_to_shift or self.units_to_shift or 0.0


class Overflow(Value):
    """A second room, for what does not fit into a buyer's own. A key left out is as in that one."""

    holding_cost: Annotated[Number | Function, _BY_AGE_OR_TIME] | None = None
    deterioration_rate: Annotated[Number | Function, _BY_AGE_OR_TIME] | None = None
    used: Annotated[
        Literal["first", "last"],
        Convention(
            {"first": "the second room is emptied first", "last": "the own room is emptied first"}
        ),
    ] = "first"


class Party(Value):
    """What the vendor and the buyers have in common: each holds stock, and replenishes it."""

    role: ClassVar[str]

    lead_time: RandomDuration = 0.0
    overtaking: Annotated[
        bool,
        Convention(
            {True: "a later order can arrive first", False: "orders arrive in sequence"},
            lambda party, _: isinstance(party.lead_time, Distribution),
        ),
    ] = True
    unit_cost: Cost = 0.0
    holding_cost: Annotated[Number | Function, _BY_AGE_OR_TIME] = 0.0
    deterioration_rate: Annotated[Number | Function, _BY_AGE_OR_TIME] = 0.0
    deterioration_cost: Cost = 0.0
    pack: Quantity | None = None
    minimum_order: Amount = 0.0
    partial: bool = False
    supply_outages: Annotated[Outages | None, PlainValidator(read_outages)] = None
    issue: Literal["oldest", "newest"] = "oldest"
    costs: Annotated[ExtraCosts | None, PlainValidator(optional(ExtraCosts.read))] = None

    @classmethod
    def _advice_on(cls, key: str) -> str:
        if key not in _TOP_LEVEL:
            return ""
        if key in _TABLES:
            return f"it belongs to the whole scenario, so write {_TABLES[key]}"
        return "it belongs to the whole scenario, so write it at the top, before any table"

    @model_validator(mode="after")
    def _has_few_meters(self) -> Self:
        if len(self._metered()) > len(METERS):
            raise InputError(f"at most {len(METERS)} costs can depend on size or age", "costs")
        return self

    @property
    def as_buyer(self) -> "Buyer":
        """The keys that only a buyer has. For the vendor, they are at their defaults."""
        return _plain_buyer()

    @property
    def own_demand(self) -> Demand:
        """The demand of this party's own customers."""
        return self.as_buyer.demand

    @property
    def opening_stock(self) -> float | None:
        """The stock at time 0, where the scenario gives it."""
        return vars(self)["initial_stock"]

    @property
    def random_outages(self) -> RandomOutages | None:
        return None if isinstance(self.supply_outages, tuple) else self.supply_outages

    @property
    def is_random(self) -> bool:
        """Whether any of its keys is left to chance."""
        values = [value for key, value in self if key != "demand"]
        values += [item for value in values if isinstance(value, Value) for _, item in value]
        return self.own_demand.is_random or any(isinstance(v, Distribution) for v in values)

    @property
    def meters(self) -> list[Meter]:
        """Its costs that are functions of size or of age, holding first."""
        return [Meter(name, *cost[1:]) for name, cost in zip(METERS, self._metered(), strict=False)]

    @property
    def meters_by_room(self) -> dict[str, bool]:
        """For each meter that counts only one of two rooms, whether that is the second."""
        rooms = (
            {"holding_cost": False, "overflow.holding_cost": True} if self.as_buyer.overflow else {}
        )
        keys = (key for key, _, _ in self._metered())
        return {name: rooms[key] for name, key in zip(METERS, keys, strict=False) if key in rooms}

    @property
    def decay_rates(self) -> list[Number | Function]:
        """The rates above 0 at which goods decay in its rooms."""
        overflow = self.as_buyer.overflow
        rates = self.deterioration_rate, overflow.deterioration_rate if overflow else None
        return [rate for rate in rates if rate]

    @property
    def keys_of_age(self) -> list[str]:
        """Its keys that are functions of a unit's age."""
        rates = [("deterioration_rate", self.deterioration_rate)]
        if overflow := self.as_buyer.overflow:
            rates.append(("overflow.deterioration_rate", overflow.deterioration_rate or 0.0))
        rates += [(key, function) for key, _, function in self._metered()]
        return [key for key, rate in rates if isinstance(rate, Function) and "age" in rate.names]

    def _metered(self) -> list[tuple[str, str, Function]]:
        costs = [("holding_cost", "held", self.holding_cost)]
        costs += [("overflow.holding_cost", "held", self.as_buyer.overflow_holding_cost)]
        costs += [(f"costs.{name}", cost.per, cost.amount) for name, cost in self.costs or ()]
        return [(key, per, x) for key, per, x in costs if isinstance(x, Function) and per != "year"]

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

    role: ClassVar[str] = "vendor"

    production_rate: Annotated[Number | Function | None, PlainValidator(_production_rate)] = None
    setup_cost: Cost = 0.0
    defect_rate: Annotated[Number | Distribution, PlainValidator(_defect_rate)] = 0.0
    warranty_cost: Cost = 0.0
    screening_cost: Cost = 0.0
    rework_cost: Cost = 0.0
    reworks: bool | None = None
    rework_rate: Annotated[
        Number | None,
        PlainValidator(optional(fuzzy(positive(units.rate)))),
        Convention(
            {
                None: "rework takes no time",
                SameAs("production_rate"): "rework takes time on the line, after the run",
            },
            lambda vendor, _: (vendor.defect_rate or vendor.shift) and not vendor.ships_defectives,
        ),
    ] = None
    rework_failure: Annotated[Number, PlainValidator(fuzzy(units.fraction))] = 0.0
    scrap_fraction: Annotated[Number, PlainValidator(fuzzy(units.fraction))] = 0.0
    scrap_cost: Cost = 0.0
    scrap_leaves: Annotated[
        Literal["at-once", "run-end"],
        Convention(
            {"at-once": "scrap leaves as it is made", "run-end": "scrap stays until the run ends"},
            lambda vendor, _: vendor.scrap_fraction and vendor.defective_holding_cost,
        ),
    ] = "at-once"
    defective_holding_cost: Rate = 0.0
    breakdowns: Annotated[Breakdowns | None, PlainValidator(optional(Breakdowns.read))] = None
    setup_time: RandomDuration = 0.0
    shift: Annotated[Shift | None, PlainValidator(optional(Shift.read))] = None
    initial_stock: Amount = 0.0

    @classmethod
    def _advice_on(cls, key: str) -> str:
        if key in ("capacity", "overflow"):
            return (
                "only a buyer has two rooms. To store a line's output in them, give capacity and "
                f"overflow to a buyer, and {_FEED_IT}"
            )
        if key == "order_cost":
            return "the vendor's cost of a lot is its setup_cost, and a shipment's is the buyer's"
        if key in Buyer.model_fields and key != "name":
            return "it is a buyer's key, so write it in a [[buyers]] table"
        return super()._advice_on(key)

    @model_validator(mode="after")
    def _has_a_line_for_these(self) -> Self:
        timed_shift = self.shift and self.shift.time_to_shift is not None
        keys = {"breakdowns": self.breakdowns, "setup_time": self.setup_time}
        keys |= {"rework_rate": self.rework_rate, "scrap_leaves": self.scrap_leaves != "at-once"}
        for key, value in (keys | {"shift.time_to_shift": timed_shift}).items():
            if value and self.production_rate is None:
                raise InputError("needs a production_rate: bought lots use no line", key)
        return self

    @model_validator(mode="after")
    def _reworks_for_these(self) -> Self:
        if self.rework_rate is not None and self.reworks is False:
            raise InputError("contradicts reworks = false; leave one of them out", "rework_rate")
        if self.rework_failure and self.rework_rate is None:
            raise InputError("needs a rework_rate", "rework_failure")
        return self

    @property
    def sorts(self) -> bool:
        """Whether it finds defectives as they are made, to scrap them or to rework them later."""
        return bool(self.scrap_fraction) or self.rework_rate is not None

    @property
    def mean_yield(self) -> float:
        """The share of a lot that is not scrapped, at the usual defect rate."""
        if not self.sorts:
            return 1.0
        scrapped, fails = float(self.scrap_fraction), float(self.rework_failure)
        return 1 - mean_of(self.defect_rate) * (scrapped + (1 - scrapped) * fails)

    @property
    def shipped_defects(self) -> float:
        """The usual share of defectives in what it ships."""
        if not self.ships_defectives:
            return 0.0
        return mean_of(self.defect_rate) * (1 - float(self.scrap_fraction)) / self.mean_yield

    @property
    def usual_rate(self) -> float:
        """The rate of its line, early in a run if that varies; 0 with no line."""
        if not isinstance(rate := self.production_rate, Function):
            return float(rate or 0.0)
        for scale in (1.0, 10.0, 100.0, 1000.0):
            with suppress(InputError):
                if found := rate(t=scale / 1000, stock=scale - 1, made=scale):
                    return found
        return 1.0

    @property
    def ships_defectives(self) -> bool:
        """False if the vendor mends them first, as by default one with such costs does."""
        if self.rework_rate is not None or Fuzzy.of(self.scrap_fraction).a == 1:
            return False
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

    role: ClassVar[str] = "buyer"

    name: Annotated[str, AfterValidator(party_name)]
    demand: Annotated[Demand, PlainValidator(read_demand)] = NO_DEMAND
    supplier: str | None = None
    priority: Level = 0.0
    transit_holding_cost: Rate = 0.0
    order_cost: Cost = 0.0
    lot_order_cost: Cost = 0.0
    defective_holding_cost: Rate = 0.0
    screening_rate: Rate | None = None
    screening_cost: Cost = 0.0
    defectives_leave: Annotated[
        Literal["next-delivery", "screening-end", "at-once"],
        Convention(
            {
                "next-delivery": "defectives are kept until the next delivery",
                "screening-end": "defectives leave together when screening ends",
                "at-once": "each defective leaves as it is found",
            },
            lambda buyer, scenario: good_share(scenario.vendor, buyer) < 1,
        ),
    ] = "next-delivery"
    false_reject: Annotated[Number | Distribution, PlainValidator(_defect_rate)] = 0.0
    false_accept: Annotated[Number | Distribution, PlainValidator(_share)] = 0.0
    false_reject_cost: Cost = 0.0
    false_accept_cost: Cost = 0.0
    price: Cost = 0.0
    salvage_price: Cost = 0.0
    shortage_cost: Cost = 0.0
    backorder_cost: Rate = 0.0
    lost_fraction: Annotated[float | Function, PlainValidator(_lost_fraction)] = 0.0
    lost_sale_cost: Cost = 0.0
    safety_factor: Level | None = None
    initial_stock: Level | None = None
    capacity: Annotated[Number | None, PlainValidator(optional(fuzzy(positive(units.amount))))] = (
        None
    )
    overflow: Annotated[Overflow | None, PlainValidator(optional(Overflow.read))] = None

    @classmethod
    def _advice_on(cls, key: str) -> str:
        if key == "setup_cost":
            return "a buyer's cost of an order is its order_cost, and a setup is the [vendor]'s"
        if key == "production_rate":
            return (
                "only the vendor has a line. For a firm that makes its own stock, write this key "
                f"and the setup_cost under [vendor], and {_FEED_IT}"
            )
        if key in Vendor.model_fields:
            return "it is a key of whoever makes the goods, so write it under [vendor]"
        if key in Overflow.model_fields or key.startswith("overflow_"):
            return f"write it in the table overflow = {{ {key.removeprefix('overflow_')} = ... }}"
        return super()._advice_on(key)

    @model_validator(mode="after")
    def _has_both_rooms_or_one(self) -> Self:
        if self.capacity is not None and not self.overflow:
            cause = "needs a second room for what does not fit: overflow = { holding_cost = ... }"
            raise InputError(cause, "capacity")
        if self.overflow and self.capacity is None:
            raise InputError("needs a capacity, for the buyer's own room", "overflow")
        return self

    @property
    def overflow_holding_cost(self) -> Number | Function:
        if not self.overflow:
            return 0.0
        return self.holding_cost if (cost := self.overflow.holding_cost) is None else cost

    @property
    def as_buyer(self) -> "Buyer":
        return self

    @property
    def prices_shortages(self) -> bool:
        """Whether demand that is not served at once costs anything."""
        waiting = (self.shortage_cost or self.backorder_cost) and self.lost_fraction != 1
        return bool(waiting or ((self.lost_sale_cost or self.price) and self.lost_fraction))


@cache
def _plain_buyer() -> Buyer:
    return Buyer(name="nobody")


def good_share(vendor: Vendor | None, party: Party) -> float:
    """The share of a shipment that a party expects to accept as good, in a crisp scenario.

    `vendor` is its supplier, or None if that is anyone else.
    """
    share = 1 - vendor.shipped_defects if vendor else 1.0
    return share * (1 - mean_of(party.as_buyer.false_reject))


def screening_surprises(vendor: Vendor | None, party: Party) -> bool:
    """Whether screening finds more or fewer good units than the position expects."""
    unsure = vendor and (vendor.shift or isinstance(vendor.defect_rate, Distribution))
    ships = vendor and vendor.ships_defectives
    return bool(unsure and ships) or isinstance(party.as_buyer.false_reject, Distribution)
