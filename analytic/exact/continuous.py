"""The (r, Q) solvers for one buyer with normal demand, or with lost sales."""

import math
from typing import Any

import numpy as np

from ...policies import OrderUpTo, ReorderPoint
from ...scenarios.chain import key_of
from .counts import Counts
from .eoq import SteadyFlow
from .finite import never_order
from .floors import WORDS, Floor
from .lattice import Rates, StockPoint
from .lost_sales import LosingPoint
from .normal import NormalPoint
from .system import (
    BUYER_KEYS,
    SHORTAGE_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    prices_of,
    quantities,
    rule_key,
    whole,
)

_CONTINUOUS = "The lead time is fixed, and review is continuous."
_NORMAL = (
    "The demand in a lead time is normal, and comes in sales too small to overshoot the reorder "
    "point. No real demand is exactly so."
)


class _Continuous(Solver):
    """One buyer that orders a fixed quantity at a reorder point."""

    def _start(self, keys: set[str], solver: str) -> Any:
        system = self.system
        self.buyer = buyer = system.party(system.names[0])
        system.accept(buyer.name, BUYER_KEYS | SHORTAGE_KEYS | keys, solver)
        self.kind = system.kind(buyer.name, ("reorder-point", "order-up-to"), solver)
        if system.period(buyer.name):
            key = rule_key(buyer.name, "review_period")
            raise NoSolver.because(key, f"is not modelled by {solver}")
        self.prices, self.demand = prices_of(buyer), float(buyer.demand.mean_rate)
        self.mean = self.demand * buyer.lead_time
        self.sd = math.sqrt(buyer.demand.yearly_variance * buyer.lead_time)
        self.rivals = "(r, Q) policies"
        return buyer

    def _rules(self, point: float, quantity: float) -> Rules:
        rule: Any = ReorderPoint(reorder_point=point, quantity=quantity)
        if self.kind == "order-up-to":
            rule = OrderUpTo(reorder_point=point, level=point + quantity)
        return {self.buyer.name: rule}

    def _priced(self, decisions: Any, rates: Rates, exact: bool, *warnings: str) -> Priced:
        amounts = {self.buyer.name: quantities(self.buyer, self.demand, rates)}
        return Priced(decisions, amounts, {self.buyer.name: rates}, exact, warnings)


class NormalBuyer(_Continuous):
    """Backorders under normal demand. With no lead time, this is the EOQ."""

    def read(self) -> None:
        self._start({"safety_factor", "pack", "minimum_order"}, "the solver for normal demand")
        self.name = "(r, Q) under normal demand"
        self.assumptions = [_NORMAL, _CONTINUOUS, "Customers wait for backorders."]

    def best(self) -> Rules:
        buyer, prices, floor = self.buyer, self.prices, self.system.floor
        given = None if buyer.safety_factor is None else buyer.safety_factor * self.sd
        if self.sd:
            point = NormalPoint(self.demand, self.sd)
            safety = point.best(prices, floor, given)
            quantity = point.optimum(prices, floor, given)[1]
        else:
            flow, floor = SteadyFlow(self.demand), floor if given is None else Floor(level=1.0)
            quantity = flow.best_quantity(prices, floor)

            def safety(quantity: float, /) -> float:
                return -quantity * flow.best_share(prices, floor, quantity)

        def cost(quantity: float) -> float:
            return prices.total(self._rates(safety(quantity), quantity), self.demand)

        free = not (prices.backorder or floor) and given is None
        if free and not (quantity < math.inf and cost(quantity) < prices.shortage * self.demand):
            raise never_order(buyer.name, "shortage_cost")
        quantity = max(quantity, buyer.minimum_order)
        if pack := buyer.pack:
            sizes = pack * math.floor(quantity / pack), pack * math.ceil(quantity / pack)
            quantity = min((q for q in sizes if q and q >= buyer.minimum_order), key=cost)
        return self._rules(self.mean + safety(quantity), quantity)

    def price(self, rules: Rules) -> Priced:
        buyer, rule = self.buyer, rules[self.buyer.name]
        point, quantity = rule.threshold, rule.order(rule.threshold, 1.0, 0.0)
        whole(quantity, buyer.pack or quantity, rule_key(buyer.name, "quantity"))
        if quantity < buyer.minimum_order * (1 - 1e-12):
            raise NoSolver.because(rule_key(buyer.name), "orders less than the minimum_order")
        rates, decisions = self._rates(point - self.mean, quantity), {"r": point, "Q": quantity}
        decisions |= {"k": (point - self.mean) / self.sd} if self.sd else {}
        return self._priced(decisions, rates, False, *self._skew(point, quantity, rates))

    def _rates(self, safety: float, quantity: float) -> Rates:
        if self.sd:
            return NormalPoint(self.demand, self.sd).rates(safety, quantity)
        return SteadyFlow(self.demand).rates(quantity, -safety / quantity)

    def _skew(self, point: float, quantity: float, normal: Rates) -> list[str]:
        """What the policy does when demand comes as the simulation draws it, if that differs."""
        buyer, floor = self.buyer, self.system.floor
        rate, size = buyer.demand.poisson_stream
        if (sales := rate * buyer.lead_time) > 1e6:
            return []
        lumpy = StockPoint(rate, Counts.certain(1), buyer.lead_time)
        positions = (point + quantity * (np.arange(2000) + 0.5) / 2000) / size
        demand = lumpy.lead_time_demand
        overshoots = point / size - (np.arange(200) + 0.5) / 200 * min(quantity / size, 1)
        rates = Rates(
            self.demand / max(quantity, size),
            size * float(demand.left(positions).mean()),
            size * float(demand.excess(positions).mean()),
            float(lumpy.unserved(positions).mean()),
            float(demand.at_least(np.floor(overshoots).astype(int) + 1).mean()),
        )
        cost, claimed = (self.prices.total(one, self.demand) for one in (rates, normal))
        short = rates.stockouts if floor.on_cycles else rates.unserved
        if abs(cost / claimed - 1) < 0.005 and short < 1.1 * floor.allowed:
            return []
        return [
            f"The simulation draws the normal demand at {buyer.name} as sales of {size:.3g} units, "
            f"about {sales:.3g} in a lead time, which is skewed. This policy then costs "
            f"{abs(cost / claimed - 1):.1%} {'more' if cost > claimed else 'less'} than predicted "
            f"(purchases apart), at a {WORDS[floor.measure]} of {1 - short:.2%}. "
            "`lotsim optimize` allows for this."
        ]


class LostSales(_Continuous):
    """All demand that finds no stock is lost. Customers are all of one size."""

    def read(self) -> None:
        solver = "the solver for lost sales"
        buyer = self._start({"lost_fraction"}, solver)
        if buyer.lost_fraction != 1:
            key = key_of(buyer.name, "lost_fraction")
            raise NoSolver.because(key, "must be 0 or 1 for an exact solver")
        if not buyer.demand.customer_size:
            key = key_of(buyer.name, "demand", "size")
            raise NoSolver.because(key, f"must be the same for all customers for {solver}")
        self.unit, self.proven = buyer.demand.size_step, not buyer.lead_time
        self.assumptions = [_CONTINUOUS, "Demand that finds no stock is lost."]
        self.name = f"(r, Q) with lost sales under {'Poisson' if self.unit else 'normal'} demand"
        if self.unit:
            whole(buyer.initial_stock or 0.0, self.unit, key_of(buyer.name, "initial_stock"))
            self.point = LosingPoint.poisson(self.demand / self.unit, buyer.lead_time)
            self.assumptions.append(
                "The price is exact if r is below Q, or if Q is one sale. Other policies can have "
                "several orders outstanding; their lost sales are overstated."
            )
        else:
            self.unit, sd = 1.0, self.sd or 1e-12 * self.demand
            self.point = LosingPoint.normal(self.demand, self.mean, sd)
            self.assumptions += [_NORMAL, "Lost sales are overstated if r is not below Q."]
            if not self.prices.order:
                key = key_of(buyer.name, "order_cost")
                raise NoSolver.because(key, f"must be above 0 for {solver} under normal demand")

    def best(self) -> Rules:
        prices, floor = self.prices.per(self.unit), self.system.floor
        point, quantity = self.point.best(prices, floor)
        cost = prices.total(self.point.rates(point, quantity), self.point.demand)
        if not floor and cost >= prices.shortage * self.point.demand * (1 - 1e-9):
            raise never_order(self.buyer.name, "lost_sale_cost")
        if self.point.step and quantity == 1 and self.kind != "reorder-point":
            return {self.buyer.name: OrderUpTo(level=(point + 1) * self.unit)}
        return self._rules(point * self.unit, quantity * self.unit)

    def price(self, rules: Rules) -> Priced:
        rule, unit, key = rules[self.buyer.name], self.unit, rule_key(self.buyer.name)
        point, quantity = rule.threshold / unit, rule.order(rule.threshold, 1.0, 0.0) / unit
        if self.point.step and rule.traits.level is None:
            point, quantity = (
                math.floor(point + 1e-9),
                whole(rule.quantity, unit, f"{key}.quantity"),
            )
        elif self.point.step:
            quantity = max(math.ceil(quantity - 1e-9), 1)
            point = whole(rule.level, unit, f"{key}.level") - quantity
        if point < 0 or not quantity:
            raise NoSolver.because(key, "never orders, or orders without end, when sales are lost")
        rates = self.point.rates(point, quantity).times(unit)
        decisions = {"r": point * unit, "Q": quantity * unit}
        return self._priced(decisions, rates, self.point.is_exact(point, quantity))
