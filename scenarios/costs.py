"""The names of costs, and what each one is charged on."""

from typing import NamedTuple

from ..values.fuzzy import Number
from .scenario import Scenario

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
    "order": ("order_cost", "shipments"),
    "lot_order": ("lot_order_cost", "lots"),
    "purchase": ("unit_cost", "bought"),
    "holding": ("holding_cost", "held"),
    "defective_holding": ("defective_holding_cost", "defective_held"),
    "screening": ("screening_cost", "screened"),
    "deterioration": ("deterioration_cost", "decayed"),
    "shortage": ("shortage_cost", "short"),
    "backorder": ("backorder_cost", "owed"),
    "lost_sale": ("lost_sale_cost", "lost"),
}


class Charge(NamedTuple):
    """One cost: its price, and the party and the physical quantity that it multiplies."""

    price: Number
    party: str
    quantity: str


def charges(scenario: Scenario) -> dict[str, Charge]:
    """Every cost that has a price, under its name ``party.kind``, the vendor's first."""
    parties = [("vendor", scenario.vendor, VENDOR_COSTS)] if scenario.vendor else []
    parties += [(buyer.name, buyer, BUYER_COSTS) for buyer in scenario.buyers]
    return {
        f"{name}.{kind}": Charge(getattr(party, key), name, quantity)
        for name, party, costs in parties
        for kind, (key, quantity) in costs.items()
        if getattr(party, key)
    }


def party_of(cost: str) -> str:
    """Who pays the cost of this name."""
    return cost.rpartition(".")[0]
