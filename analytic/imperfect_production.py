"""(Q, r) under normal demand; the buyer screens out defectives, which go back under warranty.

The paper's symbols: D demand, sigma sd, P = 1/p production, B setup_cost, h_v the vendor's
holding_cost, w warranty_cost, y defect_rate, A lot_order_cost, F order_cost, h_b1
defective_holding_cost, h_b2 holding_cost, s screening_cost, x screening_rate, pi shortage_cost,
b lead_time.
"""

import math
from dataclasses import replace
from functools import partial

from ..policies import Policy
from ..scenarios import Scenario
from ..values.errors import InputError
from ..values.limits import check_limit
from ..values.normal import beyond, mean_beyond, quantile
from ..values.roots import boundary
from .model import Decision, Model
from .shipments import physical
from .shipments.formula import Amounts, ShipmentFormula, left_out, policy_near, stated_amounts
from .shipments.search import Terms, best, vendor_terms, whole
from .shipments.system import EqualShipments, ShipmentInputs


def published_amounts(system: ShipmentInputs, plan: EqualShipments) -> Amounts:
    """Eq. (4) as the tables have it: the setup once, as BD/(nQ), with no 1 - y."""
    run = plan.quantity / system.production
    safety = system.safety_stock(plan, run)
    return stated_amounts(
        "imperfect-production-published",
        D=system.demand,
        P=system.production,
        x=system.screening,
        y=system.defective,
        n=plan.shipments,
        Q=plan.quantity,
        safety=safety,
        short=beyond(1, safety, system.spread(run)),
    )


def published_row(
    system: ShipmentInputs, shipments: int, terms: Terms | None = None
) -> EqualShipments | None:
    """Steps 2 to 5: eqs. (8) and (9) in turn, with Q a whole number. None if (8) has no k.

    `terms` holds DG(n) and H(n, y), each over 1 - y.
    """
    terms = terms or vendor_terms(system, system.made) + physical.buyer_terms(system)
    quantity, tried = max(1, round(terms.quantity(shipments))), set[int]()
    while (k := published_factor(system, quantity)) is not None:
        run = quantity / system.production
        sd = system.spread(run)
        if quantity in tried or not sd:
            return system.plan(shipments, quantity, k * sd)
        if len(tried) == 1000:
            raise InputError("the paper's iteration for Q does not settle", "formula")
        tried.add(quantity)
        shortage = system.shortage_cost * system.made * beyond(1, k * sd, sd)
        growth = 1 / (2 * system.production * (run + system.lead_time))  # of ln(sd), with Q
        # Eq. (9) before (8) is put into it, so that it holds for a given k too.
        slope = growth * (system.holding_cost * k * sd + shortage / quantity)
        square = (terms.fixed(shipments) + shortage) / (terms.slope(shipments) + slope)
        quantity = max(1, round(math.sqrt(square)))
    return None


def published_factor(system: ShipmentInputs, quantity: float) -> float | None:
    """Eq. (8), unless the scenario fixes k."""
    if not _chooses_factor(system):
        return system.given_safety_factor() if physical.at_risk(system) else 0.0
    holding, shortage = system.holding_cost * quantity, system.shortage_cost * system.made
    return -quantile(holding / shortage) if holding < shortage else None


def _published_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    return _published_optimum(ShipmentInputs.of(scenario), decision)


def _published_optimum(system: ShipmentInputs, decision: Decision) -> EqualShipments:
    vendor, buyer = vendor_terms(system, system.made), physical.buyer_terms(system)
    guess, _ = best(system, vendor, buyer, decision)
    as_tabled = replace(vendor, lot=system.setup_cost * system.demand)
    if decision == "joint":
        plan = _cheapest_row(system, vendor + buyer, as_tabled + buyer, guess)
    elif plan := published_row(system, 1, Terms(buyer.shipment, buyer.size)):
        plan = plan._replace(shipments=whole(as_tabled.shipments(plan.quantity)))
    if plan is None or system.safety_stock(plan, plan.notice) < 0:  # eq. (7) takes k >= 0
        if not system.sd_is_stated and system.safety_factor is None:
            return _published_optimum(replace(system, safety_factor=0.0), decision)
        raise _too_cheap(system)
    return plan


def _cheapest_row(
    system: ShipmentInputs, terms: Terms, as_tabled: Terms, guess: int
) -> EqualShipments | None:
    """Step 6, which stops at the first rise. Rounding Q can cause one, so look twice as far."""
    found, least, shipments = None, math.inf, 0
    while (shipments := shipments + 1) <= 2 * guess + 10:
        check_limit("deliveries", guess, f"the paper's search tries each n to {guess:,}", "formula")
        if plan := published_row(system, shipments, terms):
            safety = system.safety_stock(plan, plan.notice)
            short = system.made / plan.quantity * beyond(1, safety, system.spread(plan.notice))
            cost = as_tabled.cost(shipments, plan.quantity)
            cost += system.holding_cost * safety + system.shortage_cost * short
            if cost < least:
                found, least, guess = plan, cost, max(guess, shipments)
    return found


def _corrected_plan(scenario: Scenario, decision: Decision) -> EqualShipments:
    system = ShipmentInputs.of(scenario)
    if not _chooses_factor(system):
        k = system.given_safety_factor() if physical.at_risk(system) else 0.0
        return physical.optimum(
            system, decision, lambda q: k * system.spread(q / system.production)
        )
    plan = physical.optimum(system, decision, partial(_best_safety_stock, system))
    if system.sd_is_stated and not _best_safety_stock(system, plan.quantity):
        raise _too_cheap(system)
    return plan


def _best_safety_stock(system: ShipmentInputs, quantity: float) -> float:
    """Where one more unit saves no more than it costs to hold; eq. (8) is the case of a large Q."""
    good, sd = quantity * (1 - system.defective), system.spread(quantity / system.production)
    waiting = system.holding_cost + system.backorder_cost
    shortage = system.shortage_cost * system.demand

    def pays(stock: float) -> bool:
        short, density = mean_beyond(0, stock, good, sd), mean_beyond(-1, stock, good, sd)
        return waiting * short + shortage * density > system.holding_cost

    if not pays(0.0):
        return 0.0
    most = 32 * sd  # a tail of 1e-224 is beyond any ratio of two inputs
    return boundary(pays, 0.0, most, 5e-10 * sd)[1]


def _chooses_factor(system: ShipmentInputs) -> bool:
    chooses = physical.at_risk(system) and system.safety_factor is None
    if chooses and not system.holding_cost:
        raise InputError(
            "is 0, so more safety stock never costs more and there is no optimum",
            system.key("holding_cost"),
        )
    return chooses


def _too_cheap(system: ShipmentInputs) -> InputError:
    return InputError(
        "is so low that no safety stock pays, and this model plans no shortage; "
        "raise it, or fix safety_factor (0 for no safety stock)",
        system.key("shortage_cost"),
    )


def _decisions(scenario: Scenario, policy: Policy) -> dict[str, float]:
    system = ShipmentInputs.of(scenario)
    plan = EqualShipments.of(policy, system.name)
    run = plan.quantity / system.production
    found = {"n": plan.shipments, "Q": plan.quantity, "r": plan.reorder_point}
    if sd := system.spread(run):
        found["k"] = system.safety_stock(plan, run) / sd
    return found


_HANDLES = (*physical.HANDLES, "normal demand", "safety factor")
PUBLISHED = ShipmentFormula(
    published_amounts,
    _published_plan,
    _HANDLES,
    counts=(
        *("vendor.setup", "vendor.holding", "vendor.warranty", "buyer.order", "buyer.lot_order"),
        *("buyer.holding", "buyer.defective_holding", "buyer.screening", "buyer.shortage"),
    ),
)
CORRECTED = ShipmentFormula(
    physical.amounts, _corrected_plan, _HANDLES, physical.COUNTS, chooses_safety_factor=True
)
MODEL = Model(
    name="imperfect-production",
    citation="R. Uthayakumar and M. Ganesh Kumar, Single Vendor-Buyer Integrated Inventory System "
    "for Imperfect Production with Variable Lead Time",
    published=PUBLISHED,
    corrected=CORRECTED,
    left_out=partial(left_out, PUBLISHED, CORRECTED),
    decisions=_decisions,
    policy_near=partial(policy_near, _decisions),
)
