"""The solvers for steady demand: the EOQ and the EPQ."""

import math
from typing import Any

from ...policies import OrderUpTo, ReorderPoint
from ...policies.rules import Continuous
from ...scenarios.chain import key_of
from ...values.errors import InputError, NoSteadyState
from .eoq import SteadyFlow
from .finite import fixed_cost, never_order
from .floors import Floor
from .system import (
    BUYER_KEYS,
    QUANTITY_KEYS,
    SHORTAGE_KEYS,
    VENDOR_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    prices_of,
    quantities,
    rule_key,
    whole,
)

STEADY = "Demand is a steady flow, and the lead time is fixed."
NEVER_SHORT = "No shortage is allowed."
_SHOP_KEYS = BUYER_KEYS | SHORTAGE_KEYS | QUANTITY_KEYS | {"lost_fraction"}


class Idle(Solver):
    """A buyer with no demand."""

    title = "the exact solvers"

    def keys(self, name: str) -> set[str]:
        return _SHOP_KEYS

    def read(self) -> None:
        self.name, self.rivals = "no demand", ""
        self.assumptions = ["A buyer with no demand starts empty, and orders nothing."]

    def best(self) -> Rules:
        return {self.system.names[0]: ReorderPoint(reorder_point=-1, quantity=1)}

    def price(self, rules: Rules) -> Priced:
        [name] = self.system.names
        if rules != self.best() or self.system.party(name).initial_stock:
            raise NoSolver.because(key_of(name, "demand"), "is 0, so the opening stock stays")
        return Priced({}, {name: {}}, {})


class OrderQuantity(Solver):
    """The EOQ for one buyer."""

    title, model, rivals = "the EOQ solver", "EOQ", "policies"

    def keys(self, name: str) -> set[str]:
        return _SHOP_KEYS

    def read(self) -> None:
        system, model = self.system, self.model
        self.buyer = buyer = system.party(system.names[-1])
        self.prices, self.floor = prices_of(buyer), system.floor
        self.assumptions, self.flow = [STEADY], SteadyFlow(float(buyer.demand.mean_rate))
        self.kind = self.kind_of(buyer.name, "reorder-point", "order-up-to")
        self.period = system.period(buyer.name)
        if buyer.lost_fraction or not (buyer.prices_shortages or self.floor):
            self.floor = Floor(level=1.0)
        backorders = self.floor.level < 1 and not self.floor.on_cycles
        self.name = f"{model} with backorders" if backorders else model
        self.assumptions.append("Customers wait for backorders." if backorders else NEVER_SHORT)
        if buyer.lost_fraction:
            self.rivals, self.proven = "policies that never run short", False
        if self.period and buyer.pack:
            raise NoSolver.because(
                key_of(buyer.name, "pack"), "is not modelled with a review_period"
            )

    def best(self) -> Rules:
        buyer, flow, prices = self.buyer, self.flow, self.prices
        quantity = max(flow.best_quantity(prices, self.floor), buyer.minimum_order)
        if quantity == math.inf:
            raise never_order(buyer.name, "shortage_cost")

        def cost(quantity: float) -> float:
            share = flow.best_share(prices, self.floor, quantity)
            return prices.total(flow.rates(quantity, share), flow.demand)

        if step := buyer.pack or flow.demand * (self.period or 0):
            sizes = step * max(math.floor(quantity / step), 1), step * math.ceil(quantity / step)
            quantity = min((q for q in sizes if q and q >= buyer.minimum_order), key=cost)
            self.rivals = "policies with equal orders"
        if not quantity:
            raise free_orders(self.system.names[0])
        backlog = flow.best_share(prices, self.floor, quantity) * flow.swing * quantity
        point = flow.demand * buyer.lead_time - backlog
        rule: Any = ReorderPoint(reorder_point=point, quantity=quantity)
        if self.period or self.kind == "order-up-to":
            # Under periodic review, any point within the last period's demand does the same.
            trigger = point + (step / 2 if self.period else 0.0)
            rule = OrderUpTo(
                level=point + quantity, reorder_point=trigger, review_period=self.period
            )
        if self.period and self.kind == "reorder-point":
            raise _phase_decides(buyer.name)
        return {buyer.name: rule}

    def price(self, rules: Rules) -> Priced:
        buyer, flow, rule = self.buyer, self.flow, rules[self.buyer.name]
        point, quantity = rule.threshold, rule.order(rule.threshold, 1.0, 0.0)
        if self.period:
            if rule.traits.level is None:
                raise _phase_decides(buyer.name)
            step = flow.demand * self.period
            quantity = step * max(math.ceil(quantity / step - 1e-9), 1)
            point = rule.level - quantity
        if not quantity or quantity < buyer.minimum_order * (1 - 1e-12):
            raise NoSolver.because(rule_key(buyer.name), "orders too little to be priced exactly")
        whole(quantity, buyer.pack or quantity, rule_key(buyer.name, "quantity"))
        backlog = flow.demand * buyer.lead_time - point
        rates = flow.rates(quantity, backlog / (flow.swing * quantity))
        if buyer.lost_fraction and rates.stockouts:
            key = key_of(buyer.name, "lost_fraction")
            raise NoSolver.because(key, "is modelled only for a policy that never runs short")
        amounts = {buyer.name: quantities(buyer, flow.demand, rates)}
        decisions = {"Q": quantity, "r": point} | ({"backlog": backlog} if rates.stockouts else {})
        total = self.prices.total(rates, flow.demand)
        warnings = []
        if buyer.lost_fraction == 1 and total > self.prices.shortage * flow.demand:
            warnings.append(
                f"A lost sale at {buyer.name} costs so little that it would be cheaper not to "
                "stock the item at all."
            )
        return Priced(decisions, amounts, {buyer.name: rates}, True, tuple(warnings))


class ProductionQuantity(OrderQuantity):
    """The EPQ for one buyer whose vendor hands over as it makes."""

    title, model, rivals = "the EPQ solver", "EPQ", "policies of this kind"

    def keys(self, name: str) -> set[str]:
        buyers = BUYER_KEYS | SHORTAGE_KEYS | {"safety_factor"}
        return (VENDOR_KEYS | {"production_rate"} if name == "vendor" else buyers) - {"lead_time"}

    def read(self) -> None:
        system = self.system
        self.refuse_periodic_review(system.names[-1])
        super().read()
        demand = self.flow.demand
        self.flow = SteadyFlow(demand, 1 - load_of(system.party("vendor"), demand))
        order = fixed_cost(system.chain, "vendor") + self.buyer.order_cost
        self.prices = self.prices._replace(order=order)
        self.assumptions.insert(1, "Each unit goes to the buyer as soon as it is made.")

    def best(self) -> Rules:
        return {"vendor": Continuous()} | super().best()

    def price(self, rules: Rules) -> Priced:
        priced = super().price(rules)
        vendor = {"lots": priced.service[self.buyer.name].orders, "made": self.flow.demand}
        return priced._replace(quantities=priced.quantities | {"vendor": vendor})


def load_of(vendor: Any, demand: float) -> float:
    """The share of the time for which the line runs; 0 if there is no line."""
    if vendor.production_rate is not None and vendor.production_rate <= demand:
        raise NoSteadyState(
            f"production (vendor.production_rate) yields {vendor.production_rate:.6g} units a "
            f"year, which does not exceed the demand of {demand:.6g}"
        )
    return demand / (vendor.production_rate or math.inf)


def free_orders(name: str) -> InputError:
    """The error for orders that cost nothing."""
    cause = "must be above 0, or smaller orders are always cheaper, and there is no finite optimum"
    return InputError(cause, key_of(name, "setup_cost" if name == "vendor" else "order_cost"))


def _phase_decides(name: str) -> NoSolver:
    cause = "must be order-up-to for the EOQ solver under periodic review"
    return NoSolver.because(rule_key(name, "kind"), cause)
