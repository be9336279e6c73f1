"""The names of costs, and what each one is charged on."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..values.expressions import Function
from ..values.fuzzy import Number
from .parties import Party
from .plain_scenario import PlainScenario
from .returns import Returns

# kind of cost: (the key that gives its price, the physical quantity that it is charged on)
VENDOR_COSTS = {
    "setup": ("setup_cost", "lots"),
    "purchase": ("unit_cost", "made"),
    "holding": ("holding_cost", "held"),
    "deterioration": ("deterioration_cost", "decayed"),
    "screening": ("screening_cost", "made"),
    "rework": ("rework_cost", "reworked"),
    "warranty": ("warranty_cost", "returned"),
}
BUYER_COSTS = {
    "order": ("order_cost", "orders"),
    "lot_order": ("lot_order_cost", "lots"),
    "purchase": ("unit_cost", "bought"),
    "transit": ("transit_holding_cost", "in_transit"),
    "holding": ("holding_cost", "held"),
    "defective_holding": ("defective_holding_cost", "defective_held"),
    "screening": ("screening_cost", "screened"),
    "false_reject": ("false_reject_cost", "false_rejects"),
    "false_accept": ("false_accept_cost", "false_accepts"),
    "deterioration": ("deterioration_cost", "decayed"),
    "shortage": ("shortage_cost", "short"),
    "backorder": ("backorder_cost", "owed"),
    "lost_sale": ("lost_sale_cost", "lost"),
    "sales": ("price", "sold"),
    "salvage": ("salvage_price", "returned"),
}
_OF_SCRAP = {
    "scrap": ("scrap_cost", "scrapped"),
    "defective_holding": ("defective_holding_cost", "defective_held"),
}
_OF_PURCHASES = {kind: BUYER_COSTS[kind] for kind in ("order", "transit")}
_KINDS = {
    "vendor": VENDOR_COSTS | _OF_SCRAP,
    "buyer": BUYER_COSTS | {"overflow_holding": ("overflow_holding_cost", "overflow_held")},
    "material": _OF_PURCHASES | VENDOR_COSTS | _OF_SCRAP,
    "returns": {kind: VENDOR_COSTS[kind] for kind in ("setup", "purchase", "holding")},
}
REVENUES = "sales", "salvage"
_CHARGED_ON = {"shipment": "shipments", "lot": "lots", "held": "held", "sale": "sold"}
_CHARGED_ON |= {"transfer": "transfers"}


class Charge(NamedTuple):
    """One cost: its price, and the party and the physical quantity that it multiplies."""

    price: Number
    party: str
    quantity: str


class YearlyCost(NamedTuple):
    """A cost that is a function of a party's totals per year."""

    party: str
    function: Function
    quantities: dict[str, str]
    """The physical quantity for each name that the function uses."""

    def at(self, totals: Iterable[float]) -> float:
        """The cost at these values of its `quantities`."""
        return self.function(**dict(zip(self.quantities, totals, strict=True)))

    def over_years(self, totals: Iterable[float]) -> float:
        """The cost of some years, from their number and then the `quantities` in all of them."""
        years, *amounts = totals
        return years * self.at(amount / years for amount in amounts)


def kinds_of(party: Party | Returns) -> dict[str, tuple[str, str]]:
    """The costs that a party of this sort can have."""
    if getattr(party, "overflow", None):
        return _KINDS[party.role] | {"holding": ("holding_cost", "own_room_held")}
    return _KINDS[party.role]


def charges(scenario: PlainScenario) -> dict[str, Charge]:
    """Every cost that has a price, under its name ``party.kind``, the vendor's first.

    Revenue has a negative price. The price of one of the `yearly_costs` is 0 here.
    """
    return {
        f"{name}.{kind}": charge
        for name, party in scenario.payers.items()
        for kind, charge in _charges(name, party)
    }


def yearly_costs(scenario: PlainScenario) -> dict[str, YearlyCost]:
    """The costs that are no price times a quantity, under their names."""
    return {
        f"{name}.{kind}": YearlyCost(
            name, cost.amount, {total: _quantity(name, total) for total in cost.amount.names}
        )
        for name, party in scenario.payers.items()
        for kind, cost in party.costs or ()
        if cost.per == "year" and isinstance(cost.amount, Function)
    }


def cost_names(scenario: PlainScenario) -> list[str]:
    """Every name that a claim may use, whether that cost has a price or not."""
    return [
        f"{name}.{kind}"
        for name, party in scenario.payers.items()
        for kind in kinds_of(party) | dict(party.costs or ())
    ]


def is_price(key: str) -> bool:
    """Whether a dotted key is a price. A formula's parameter may stand for anything, so is none."""
    return key.endswith("_cost") and not key.startswith("parameters.")


def party_of(cost: str) -> str:
    """Who pays the cost of this name."""
    return cost.rpartition(".")[0]


def is_profit(names: Iterable[str]) -> bool:
    """Whether these costs, or these terms of a claim, count revenue, and so speak of a profit."""
    return any(name.rpartition(".")[2] in REVENUES or name == "profit" for name in names)


def _charges(name: str, party: Party | Returns) -> Iterator[tuple[str, Charge]]:
    meters = iter(party.meters)  # in the sequence of the costs below
    for kind, (key, quantity) in kinds_of(party).items():
        if isinstance(price := getattr(party, key), Function):
            yield kind, Charge(1.0, name, next(meters).name)
        elif price:
            yield kind, Charge(-1 * price if kind in REVENUES else price, name, quantity)
    for kind, cost in party.costs or ():
        if not isinstance(cost.amount, Function):
            quantity = _quantity(name, _CHARGED_ON.get(cost.per, "time"))
            if cost.amount:
                yield kind, Charge(cost.amount, name, quantity)
        elif cost.per == "year":
            yield kind, Charge(0.0, name, "time")
        else:
            yield kind, Charge(1.0, name, next(meters).name)


def _quantity(party: str, total: str) -> str:
    """The vendor's shipments are those that it sends."""
    return "dispatches" if (party, total) == ("vendor", "shipments") else total
