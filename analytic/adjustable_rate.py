"""Equal shipments with safety stock under normal demand; fuzzy demand and production rate.

The paper's symbols: D demand, theta D production, S setup_cost, A order_cost, r C_V and r C_P the
holding costs, L lead_time, sigma sd, k safety_factor, and m for the n of the other models.
"""

from functools import partial

from ..policies import Policy
from ..scenarios import Scenario
from .model import Decision, Model
from .shipments import physical
from .shipments.formula import Amounts, ShipmentFormula, left_out, policy_near, stated_amounts
from .shipments.search import Terms, best, vendor_terms
from .shipments.system import EqualShipments, ShipmentInputs


def published_amounts(system: ShipmentInputs, plan: EqualShipments) -> Amounts:
    """Eq. (1), with D/P in the place of theta, as Table 1 has it."""
    return stated_amounts(
        "adjustable-rate-published",
        D=system.demand,
        P=system.production,
        m=plan.shipments,
        Q=plan.quantity,
        safety=system.safety_stock(plan, plan.notice),
    )


def _published_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    """Eqs. (9) and (10), which work on the defuzzified inputs."""
    system = ShipmentInputs.of(scenario)
    buyer = Terms(shipment=system.order_cost * system.demand, size=system.holding_cost / 2)
    shipments, quantity = best(system, vendor_terms(system, system.demand), buyer, decision)
    return system.plan(shipments, quantity, _safety_stock(system))


def _corrected_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    system = ShipmentInputs.of(scenario)
    safety = _safety_stock(system)
    return physical.optimum(system, decision, lambda quantity: safety)


def _safety_stock(system: ShipmentInputs) -> float:
    """k sigma sqrt(L). The paper's L has no run time in it."""
    return system.given_safety_factor() * system.spread(0)


def _decisions(scenario: Scenario, policy: Policy) -> dict[str, float]:
    system = ShipmentInputs.of(scenario)
    plan = EqualShipments.of(policy, system.name)
    found = {"n": plan.shipments, "Q": plan.quantity, "r": plan.reorder_point}
    if sd := system.spread(0):
        found["k"] = system.safety_stock(plan, plan.notice) / sd
    return found


_RANDOM = ("normal demand", "safety factor")
PUBLISHED = ShipmentFormula(
    published_amounts,
    _published_plan,
    handles=("lead time", "production time", *_RANDOM),
    counts=("vendor.setup", "vendor.holding", "buyer.order", "buyer.holding"),
)
CORRECTED = ShipmentFormula(
    physical.amounts, _corrected_plan, (*physical.HANDLES, *_RANDOM), physical.COUNTS
)
MODEL = Model(
    name="adjustable-rate",
    citation="M.F. Yang, Optimal Strategy for the Integrated Vendor-buyer Inventory Model with "
    "Fuzzy Annual Demand and Fuzzy Adjustable Production Rate, Journal of Applied Sciences",
    published=PUBLISHED,
    corrected=CORRECTED,
    left_out=partial(left_out, PUBLISHED, CORRECTED),
    decisions=_decisions,
    policy_near=partial(policy_near, _decisions),
)
