"""Equal shipments under constant demand; the vendor screens and reworks.

The paper's symbols: R demand, P production, S_V setup_cost, S_B order_cost, r H_V and r H_B the
holding costs, a screening_cost, b rework_cost, q defect_rate.
"""

from dataclasses import replace
from functools import partial

from ..policies import Policy
from ..scenarios import Scenario
from ..values.errors import InputError
from ..values.expressions import constant_of
from ..values.fuzzy import Fuzzy, Number
from .model import Decision, Model
from .shipments import physical
from .shipments.formula import (
    Amounts,
    ShipmentFormula,
    corners,
    left_out,
    policy_near,
    stated_amounts,
)
from .shipments.search import Terms, best, vendor_terms, whole
from .shipments.system import EqualShipments, ShipmentInputs, parties, rates


def published_amounts(system: ShipmentInputs, plan: EqualShipments) -> Amounts:
    """Eq. (4), which charges screening and rework on a lot, nQ, and not on a year's output."""
    amounts = stated_amounts(
        "screening-rework-published",
        R=system.demand,
        P=system.production,
        q=system.reworked,
        n=plan.shipments,
        Q=plan.quantity,
    )
    stock = amounts["buyer.holding"] + system.safety_stock(plan, plan.notice)
    return {**amounts, "buyer.holding": stock}


def published_terms(scenario: Scenario) -> tuple[Terms, Terms]:
    """Eqs. (2) and (3): the vendor's cost and the buyer's, on the defuzzified inputs."""
    system = ShipmentInputs.of(scenario)
    inspection = float(_inspection(scenario.crisp()))
    buyer = Terms(shipment=system.order_cost * system.demand, size=system.holding_cost / 2)
    return vendor_terms(system, system.demand) + Terms(size=inspection, rest=inspection), buyer


def fuzzy_shipments(scenario: Scenario) -> Fuzzy:
    """Eq. (26): n before it is made a whole number."""
    vendor, buyer = parties(scenario)
    load = _load(scenario)
    return _root(
        vendor.setup_cost
        * (constant_of(buyer.holding_cost) - constant_of(vendor.holding_cost) * (1 - 2 * load)),
        buyer.order_cost
        * (constant_of(vendor.holding_cost) * (1 - load) + 2 * _inspection(scenario)),
    )


def fuzzy_quantity(
    scenario: Scenario, shipments: int, *, for_vendor: bool = True, for_buyer: bool = True
) -> Fuzzy:
    """Eq. (21): Q for this n. For one party alone, sections 4.2.3 and 4.2.5."""
    vendor, buyer = parties(scenario)
    fixed, holding = (
        (buyer.order_cost, constant_of(buyer.holding_cost)) if for_buyer else (0.0, 0.0)
    )
    if for_vendor:
        fixed += vendor.setup_cost / shipments
        holding += constant_of(vendor.holding_cost) * (
            shipments - 1 + (2 - shipments) * _load(scenario)
        )
        holding += 2 * shipments * _inspection(scenario)
    return _root(2 * buyer.demand.mean_rate * fixed, holding)


def _published_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    """Eqs. (7) and (14). With fuzzy inputs the paper defuzzifies n and Q, not the inputs."""
    system = ShipmentInputs.of(scenario)
    vendor, buyer = published_terms(scenario)
    shipments, quantity = best(system, vendor, buyer, decision)
    if not scenario.fuzzy_inputs():
        return system.plan(shipments, quantity)
    if decision == "independent":
        quantity = fuzzy_quantity(scenario, 1, for_vendor=False).defuzzify(scenario.defuzzify)
        return system.plan(whole(vendor.shipments(quantity)), quantity)
    corners(scenario)  # eq. (26) means nothing unless the whole support has a steady state
    shipments = whole(fuzzy_shipments(scenario).defuzzify(scenario.defuzzify))
    return system.plan(shipments, fuzzy_quantity(scenario, shipments).defuzzify(scenario.defuzzify))


def _load(scenario: Scenario) -> Number:
    """R/P."""
    vendor, buyer = parties(scenario)
    rate = vendor.production_rate
    return buyer.demand.mean_rate / constant_of(rate) if rate else 0.0


def _inspection(scenario: Scenario) -> Number:
    """a + bq."""
    vendor, _ = parties(scenario)
    return vendor.screening_cost + vendor.rework_cost * rates(scenario)["reworked"]


def _root(above: Number, below: Number) -> Fuzzy:
    """The square root of a ratio; 0 where the ratio is negative."""
    square = Fuzzy.of(above).map(lambda point: max(point, 0.0))
    if square and Fuzzy.of(below).a <= 0:
        raise InputError(
            "the published fuzzy optimum divides by an order or holding cost whose support "
            "reaches 0; the corrected formula works on the defuzzified costs",
            "formula",
        )
    return (square / below) ** 0.5 if square else square


def _corrected_amounts(system: ShipmentInputs, plan: EqualShipments) -> Amounts:
    return physical.amounts(replace(system, sd=0.0), plan)


def _corrected_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    return physical.optimum(
        replace(ShipmentInputs.of(scenario), sd=0.0), decision, lambda quantity: 0.0
    )


def _decisions(scenario: Scenario, policy: Policy) -> dict[str, float]:
    plan = EqualShipments.of(policy, parties(scenario)[1].name)
    return {"n": plan.shipments, "Q": plan.quantity, "r": plan.reorder_point}


PUBLISHED = ShipmentFormula(
    published_amounts,
    _published_plan,
    handles=("lead time", "production time"),
    counts=(
        *("vendor.setup", "vendor.holding", "vendor.screening", "vendor.rework"),
        *("buyer.order", "buyer.holding"),
    ),
)
CORRECTED = ShipmentFormula(_corrected_amounts, _corrected_plan, physical.HANDLES, physical.COUNTS)
MODEL = Model(
    name="screening-rework",
    citation="International Journal of Current Research 8(9), 37871-37883, 2016",
    published=PUBLISHED,
    corrected=CORRECTED,
    left_out=partial(left_out, PUBLISHED, CORRECTED),
    decisions=_decisions,
    policy_near=partial(policy_near, _decisions),
)
