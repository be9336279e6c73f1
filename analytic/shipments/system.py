"""A scenario and a policy, as the numbers of an equal-shipment model."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from ...policies import Lot, Policy, ReorderPoint
from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.distributions import Distribution, mean_of
from ...scenarios.keys import join_key
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import constant_of
from ...values.fuzzy import Number
from ..demand import states_its_sd, yearly_sd
from ..scope import check_scope, plain_rule


class EqualShipments(NamedTuple):
    """A lot of `shipments` times `quantity`. Each is ordered `notice` before it is due to leave."""

    shipments: int
    quantity: float
    reorder_point: float
    notice: float

    @property
    def lot(self) -> float:
        return self.shipments * self.quantity

    def policy(self, buyer: str) -> Policy:
        return Policy(
            vendor=Lot(quantity=self.lot, notice=self.notice),
            buyers={buyer: ReorderPoint(reorder_point=self.reorder_point, quantity=self.quantity)},
        )

    @classmethod
    def of(cls, policy: Policy, buyer: str) -> Self:
        """Refuses a policy of another shape."""
        key = join_key("policy", "buyers", buyer)
        rule = plain_rule(policy.buyers.get(buyer), "reorder-point", key)
        lot = plain_rule(policy.vendor, "lot", "policy.vendor")
        if lot.start_below:
            raise InputError("must be 0 in this model", "policy.vendor.start_below")
        shipments = max(1, round(lot.quantity / rule.quantity))
        if not math.isclose(lot.quantity, shipments * rule.quantity, rel_tol=1e-10):
            raise InputError(
                "must be a whole number of shipments in this model, "
                f"such as {shipments * rule.quantity:.12g}",
                "policy.vendor.quantity",
            )
        return cls(shipments, rule.quantity, rule.reorder_point, lot.notice)


@dataclass(frozen=True)
class ShipmentInputs:
    """Crisp inputs, with means in place of distributions. An absent rate is infinite."""

    name: str
    demand: float
    sd: float
    """Of a year's demand."""
    production: float
    screening: float
    defective: float
    """The share of a shipment that is defective."""
    reworked: float
    """The share of a lot that the vendor mends before it ships."""
    uptime: float
    lead_time: float
    lost_fraction: float
    safety_factor: float | None
    setup_cost: float
    vendor_holding_cost: float
    order_cost: float
    lot_order_cost: float
    holding_cost: float
    defective_holding_cost: float
    shortage_cost: float
    backorder_cost: float
    sd_is_stated: bool = True
    """False if `sd` was worked out from another kind of demand. It then asks for no further key."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        crisp = scenario.crisp()
        vendor, buyer = parties(crisp)
        return cls(
            name=buyer.name,
            **{field: float(rate) for field, rate in _rates(vendor, buyer, buyer).items()},
            sd_is_stated=states_its_sd(buyer.demand),
            uptime=vendor.breakdowns.availability if vendor.breakdowns else 1.0,
            lead_time=mean_of(buyer.lead_time),
            lost_fraction=constant_of(buyer.lost_fraction),
            safety_factor=buyer.safety_factor,
            setup_cost=float(vendor.setup_cost),
            vendor_holding_cost=float(constant_of(vendor.holding_cost)),
            order_cost=float(buyer.order_cost),
            lot_order_cost=float(buyer.lot_order_cost),
            holding_cost=float(constant_of(buyer.holding_cost)),
            defective_holding_cost=float(buyer.defective_holding_cost),
            shortage_cost=float(buyer.shortage_cost),
            backorder_cost=float(buyer.backorder_cost),
        )

    @property
    def made(self) -> float:
        """Units made and shipped a year, good and defective."""
        return self.demand / (1 - self.defective)

    def key(self, field: str) -> str:
        """The dotted key of one of the buyer's inputs."""
        return join_key("buyers", self.name, field)

    def check(self) -> None:
        """Refuse a system with no demand, or one that cannot keep up with it."""
        if not self.demand:
            raise InputError("must be above 0, or nothing is ever ordered", self.key("demand"))
        for work, rate in (
            ("production", self.production * self.uptime),
            ("screening", self.screening),
        ):
            if rate > self.made:
                continue
            cause = (
                f"{work} yields {rate * (1 - self.defective):.6g} good units per year, "
                f"which is not above the demand of {self.demand:.6g}"
            )
            if rate > self.made * (1 - self.lost_fraction):
                cause += "; only lost sales keep the backlog down, and this model has none"
                raise InputError(cause, self.key("lost_fraction"))
            raise NoSteadyState(cause)

    def plan(self, shipments: int, quantity: float, safety_stock: float = 0.0) -> EqualShipments:
        """Orders leave one run time, Q/P, after they are placed."""
        notice = quantity / self.production
        point = self.demand * (notice + self.lead_time) + safety_stock
        return EqualShipments(shipments, quantity, point, notice)

    def safety_stock(self, plan: EqualShipments, wait: float) -> float:
        """The mean net stock just before a shipment that left `wait` after its order arrives."""
        sold = self.demand * (wait + self.lead_time)
        # Rounding must not show up as a shortage.
        exact = math.isclose(plan.reorder_point, sold, rel_tol=1e-14)
        return 0.0 if exact else plan.reorder_point - sold

    def spread(self, wait: float) -> float:
        """The sd of the demand while such a shipment is on order."""
        return self.sd * math.sqrt(wait + self.lead_time)

    def given_safety_factor(self) -> float:
        """The scenario's own k, which only random demand needs."""
        key = self.key("safety_factor")
        if not self.sd or (self.safety_factor is None and not self.sd_is_stated):
            return 0.0
        if self.safety_factor is None:
            raise InputError("is required by this model when demand is random", key)
        if self.safety_factor < 0:
            raise InputError("must not be negative: this model plans no shortage", key)
        return self.safety_factor


def parties(scenario: Scenario) -> tuple[Vendor, Buyer]:
    """The vendor and the one buyer."""
    check_scope(scenario)
    if scenario.vendor is None:
        raise InputError("is required: this model sizes a vendor's lots", "vendor")
    buyer, *others = scenario.buyers
    if others:
        raise InputError(
            f"this model has one buyer, not {len(scenario.buyers)}; multi-buyer takes several",
            "buyers",
        )
    return scenario.vendor, buyer


def rates(scenario: Scenario) -> dict[str, Number]:
    """The fields of `ShipmentInputs` that move goods and may be fuzzy."""
    return _rates(*parties(scenario), scenario.crisp().buyers[0])


def _rates(vendor: Vendor, buyer: Buyer, crisp: Buyer) -> dict[str, Number]:
    defects = vendor.defect_rate
    defects = defects.expected() if isinstance(defects, Distribution) else defects
    return {
        "demand": buyer.demand.mean_rate,
        "sd": yearly_sd(buyer.demand, crisp.demand),
        "production": math.inf
        if vendor.production_rate is None
        else constant_of(vendor.production_rate),
        "screening": math.inf if buyer.screening_rate is None else buyer.screening_rate,
        "defective": defects if vendor.ships_defectives else 0.0,
        "reworked": 0.0 if vendor.ships_defectives else defects,
    }


def vendor_stock(plan: EqualShipments, load: float) -> float:
    """The vendor's mean stock, `Q/2 [n(1 - load) - 1 + 2 load]`; it works `load` of the time."""
    return plan.quantity / 2 * ((plan.shipments - 1) * (1 - load) + load)
