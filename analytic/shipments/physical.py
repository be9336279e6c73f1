"""The corrected formula: what equal shipments cost when goods are conserved.

It is exact with nothing random. With normal demand it takes the vendor to keep its dates, and
leaves out the random shortages that last while a shipment is screened.
"""

import math
from collections.abc import Callable

from ...values.errors import InputError
from ...values.limits import check_limit
from ...values.normal import mean_beyond
from ..model import Decision
from ..omissions import Feature
from .formula import Amounts
from .search import Terms, best, vendor_terms
from .system import EqualShipments, ShipmentInputs, vendor_stock

HANDLES: tuple[Feature, ...] = ("lead time", "production time", "defects", "screening time")
COUNTS = (
    *("vendor.setup", "vendor.purchase", "vendor.holding", "vendor.screening", "vendor.rework"),
    *("vendor.warranty", "buyer.order", "buyer.lot_order", "buyer.purchase", "buyer.holding"),
    *("buyer.defective_holding", "buyer.screening", "buyer.shortage", "buyer.backorder"),
)


def amounts(system: ShipmentInputs, plan: EqualShipments) -> Amounts:
    """What each cost is charged on in a year."""
    made, quantity = system.made, plan.quantity
    wait = stock = short = owed = 0.0
    for share, delay in _waits(system, plan):
        safety = system.safety_stock(plan, delay)
        its_short, its_owed = _shortage(system, quantity, safety, system.spread(delay))
        wait += share * delay
        stock += share * max(0.0, safety + quantity * (1 - system.defective) / 2 + its_owed)
        short += share * its_short
        owed += share * its_owed
    unfound = quantity * unfound_share(system)
    early = made * (wait - quantity / system.production)
    return {
        "vendor.setup": made / plan.lot,
        "vendor.purchase": made,
        "vendor.holding": vendor_stock(plan, made / system.production) + early,
        "vendor.screening": made,
        "vendor.rework": made * system.reworked,
        "vendor.warranty": made * system.defective,
        "buyer.order": made / quantity,
        "buyer.lot_order": made / plan.lot,
        "buyer.purchase": made,
        "buyer.holding": stock + unfound,
        "buyer.defective_holding": quantity * system.defective - unfound,
        "buyer.screening": made,
        "buyer.shortage": system.demand * short,
        "buyer.backorder": owed,
    }


def unfound_share(system: ShipmentInputs) -> float:
    """The mean stock of defectives that screening has yet to find, over Q: `Dy / (2x(1 - y))`."""
    return system.defective * system.made / (2 * system.screening)


def buyer_terms(system: ShipmentInputs) -> Terms:
    """The buyer's orders and its stock, but for safety stock."""
    unfound = unfound_share(system)
    return Terms(
        shipment=system.order_cost * system.made,
        lot=system.lot_order_cost * system.made,
        size=system.holding_cost * ((1 - system.defective) / 2 + unfound)
        + system.defective_holding_cost * (system.defective - unfound),
    )


def optimum(
    system: ShipmentInputs, decision: Decision, safety_stock: Callable[[float], float]
) -> EqualShipments:
    """The cheapest plan, given the safety stock (never below 0) that goes with each Q."""

    def risk(quantity: float) -> float:
        safety, sd = safety_stock(quantity), system.spread(quantity / system.production)
        short, owed = _shortage(system, quantity, safety, sd)
        return (
            system.holding_cost * (safety + owed)
            + system.backorder_cost * owed
            + system.shortage_cost * system.demand * short
        )

    vendor, buyer = vendor_terms(system, system.made), buyer_terms(system)
    shipments, quantity = best(system, vendor, buyer, decision, risk if at_risk(system) else None)
    return system.plan(shipments, quantity, safety_stock(quantity))


def at_risk(system: ShipmentInputs) -> bool:
    """Whether the demand while a shipment is on order is uncertain."""
    return bool(system.spread(1 / system.production))


def _shortage(
    system: ShipmentInputs, quantity: float, safety: float, sd: float
) -> tuple[float, float]:
    """The share of demand that is not served at once, and the mean backlog."""
    good = quantity * (1 - system.defective)
    short, owed = mean_beyond(0, safety, good, sd), mean_beyond(1, safety, good, sd)
    if safety < 0:
        # Sales go on during screening, so the stock on sale climbs by less than a shipment.
        climb = good * (1 - system.made / system.screening)
        short += mean_beyond(0, safety, climb, 0) - mean_beyond(0, safety, good, 0)
        owed += mean_beyond(1, safety, climb, 0) - mean_beyond(1, safety, good, 0)
    return min(short, 1.0), owed


def _waits(system: ShipmentInputs, plan: EqualShipments) -> list[tuple[float, float]]:
    """Each time from order to dispatch, after the share of shipments that take it.

    With less notice than a run time, a lot's first shipments are late, each less than the last.
    """
    run, cycle = plan.quantity / system.production, plan.quantity / system.made
    delay = run - plan.notice
    if delay <= 1e-12 * run:
        return [(1.0, plan.notice)]
    if plan.shipments > 1 and max(run, cycle - delay) < plan.quantity / system.screening:
        raise InputError(
            "is so short that late shipments queue for screening, which this model does not "
            f"price; one run time is {run:.12g}",
            "policy.vendor.notice",
        )
    gain = cycle - run
    late = plan.shipments if delay >= gain * plan.shipments else math.ceil(delay / gain)
    check_limit("deliveries", late, f"{late:,} shipments per lot are late", "policy.vendor.notice")
    waits = [(1 / plan.shipments, run - count * gain) for count in range(late)]
    return [*waits, (1 - late / plan.shipments, plan.notice)]
