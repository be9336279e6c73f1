"""The (r, Q) solvers for one buyer with normal demand, or with lost sales.

Normal demand is simulated as Poisson sales of one size. The figures here are those of these sales,
and the figures of the normal model stand beside them.
"""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import Any

from ...policies import OrderUpTo, ReorderPoint
from ...scenarios.chain import key_of
from .counts import Counts
from .eoq import SteadyFlow
from .equal_sales import EqualSales
from .finite import never_order
from .lattice import Rates, StockPoint
from .lost_sales import LosingPoint, losing_sales
from .normal import NormalPoint
from .system import (
    BUYER_KEYS,
    QUANTITY_KEYS,
    SHORTAGE_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    check_positions,
    prices_of,
    quantities,
    rule_key,
    whole,
)

_CONTINUOUS = "The lead time is fixed, and review is continuous."
_NORMAL_RIVALS = "(r, Q) policies under the normal model"
_MOST_SALES = 1e8  # in a lead time; the skew of more is below 0.0001
_NEARBY = 10  # packs or whole units, to each side of the best quantity


class _OneBuyer(Solver):
    """One buyer that orders a fixed quantity at a reorder point."""

    rivals = "(r, Q) policies"

    def read(self) -> None:
        system = self.system
        self.buyer = buyer = system.party(system.names[0])
        self.kind = self.kind_of(buyer.name, "reorder-point", "order-up-to")
        self.period = system.period(buyer.name)
        self.prices, self.demand = prices_of(buyer), float(buyer.demand.mean_rate)
        self.rate, self.size = buyer.demand.customer_rate, buyer.demand.customer_size
        self.mean, self.sales = self.demand * buyer.lead_time, self.rate * buyer.lead_time
        self.sd = math.sqrt(buyer.demand.yearly_variance * buyer.lead_time)

    @property
    def _normal_model_chooses(self) -> bool:
        """It does where there is no floor to miss, and a lead time has sales to be normal."""
        if self.period:
            return False
        return self.sales > _MOST_SALES or (self.sales >= 1 and not self.system.floor)

    def _normal_assumptions(self) -> list[str]:
        sales = (
            f"The normal demand comes in sales of {self.size:.4g} units, as in the simulation. "
            "This has its mean and variance, and is never negative."
        )
        model = (
            "The normal model takes the demand in a lead time to be normal, in sales too small to "
            "overshoot the reorder point."
        )
        return [sales] if self.period else [sales, model]

    def _priced(self, decisions: dict[str, float], rates: Rates, exact: bool = True) -> Priced:
        amounts = {self.buyer.name: quantities(self.buyer, self.demand, rates)}
        return Priced(decisions, amounts, {self.buyer.name: rates}, exact)


class NormalBuyer(_OneBuyer):
    """Backorders under normal demand."""

    title, name, proven = "the solver for normal demand", "(r, Q) under normal demand", False

    def keys(self, name: str) -> set[str]:
        return BUYER_KEYS | SHORTAGE_KEYS | QUANTITY_KEYS

    def read(self) -> None:
        super().read()
        buyer, review = self.buyer, "periodic" if self.period else "continuous"
        self.assumptions = [
            *self._normal_assumptions(),
            f"The lead time is fixed, and review is {review}.",
            "Customers wait for backorders.",
        ]
        self.given = None
        if buyer.safety_factor is not None:
            span = buyer.lead_time + (self.period or 0.0)
            sd = math.sqrt(buyer.demand.yearly_variance * span)
            self.given = self.demand * span + buyer.safety_factor * sd
        self.as_sales = None
        if self.period or self.sales <= _MOST_SALES:
            check_positions(buyer.name, 24 * self.sales**0.5 + 2 * self.rate * (self.period or 0))
            point = StockPoint(self.rate, Counts.certain(1), buyer.lead_time, self.period)
            self.as_sales = EqualSales(point, self.size)

    def best(self) -> Rules:
        buyer, prices, sales = self.buyer, self.prices, self.as_sales
        if sales and not self._normal_model_chooses:
            point, quantity = self._best_as_sales(sales)
        else:
            point, quantity = self._best_normal()
        if not (prices.backorder or self.system.floor) and self.given is None:
            rates = sales.rates(point, quantity) if sales else self._if_normal(point, quantity)
            if not prices.total(rates, self.demand) < prices.shortage * self.demand:
                raise never_order(buyer.name, "shortage_cost")
        if self.kind != "order-up-to":
            rule = ReorderPoint(reorder_point=point, quantity=quantity, review_period=self.period)
            return {buyer.name: rule}
        level = point + quantity - self.size / 2
        return {buyer.name: OrderUpTo(reorder_point=level - quantity, level=level)}

    def price(self, rules: Rules) -> Priced:
        buyer, rule = self.buyer, rules[self.buyer.name]
        point, quantity = rule.threshold, rule.order(rule.threshold, 1.0, 0.0)
        whole(quantity, buyer.pack or quantity or 1.0, rule_key(buyer.name, "quantity"))
        if not quantity or quantity < buyer.minimum_order * (1 - 1e-12):
            raise NoSolver.because(rule_key(buyer.name), "orders too little to be priced exactly")
        decisions = {"r": point, "Q": quantity}
        decisions |= {"k": (point - self.mean) / self.sd} if self.sd and not self.period else {}
        normal = None if self.period else self._priced({}, self._if_normal(point, quantity))
        # An order up to a level is rounded after the last sale has overshot, which no formula has.
        is_rounded = self.kind == "order-up-to" and bool(buyer.pack or buyer.minimum_order)
        if is_rounded or not self.as_sales:
            priced = self._priced(decisions, self._if_normal(point, quantity), exact=False)
            return priced._replace(bounds=is_rounded)
        if self.kind == "order-up-to":
            # So many positions, a sale apart, are nearly uniform from half a sale further out.
            quantity = self.size * math.ceil(quantity / self.size - 1e-9)
            point = rule.level + self.size / 2 - quantity
        elif buyer.initial_stock is not None and _few_positions(quantity / self.size):
            cause = "fixes the few positions that this quantity can reach, so leave it out"
            raise NoSolver.because(key_of(buyer.name, "initial_stock"), cause)
        rates = self.as_sales.rates(point, quantity)
        return self._priced(decisions, rates, self.kind != "order-up-to")._replace(if_normal=normal)

    def _best_normal(self) -> tuple[float, float]:
        self.rivals = _NORMAL_RIVALS
        model, prices, floor = NormalPoint(self.demand, self.sd), self.prices, self.system.floor
        given = None if self.given is None else self.given - self.mean
        safety = model.best(prices, floor, given)
        quantity = min(
            self._allowed_near(model.optimum(prices, floor, given)[1], 0.0, 1),
            key=lambda q: prices.total(model.rates(safety(q), q), self.demand),
        )
        return self.mean + safety(quantity), quantity

    def _best_as_sales(self, sales: EqualSales) -> tuple[float, float]:
        """Where a sale is a unit or more, a fraction of a unit means nothing, and none is used."""
        prices, floor = self.prices, self.system.floor
        in_units = self.size >= 1 and self.kind != "order-up-to"

        def point_for(quantity: float) -> float:
            if self.given is None:
                return sales.best_point(prices, floor, quantity)
            if sales.meets(floor, self.given, quantity):
                return self.given
            return sales.best_point(prices._replace(backorder=0.0, shortage=0.0), floor, quantity)

        policies = []
        best = sales.best_quantity(prices, point_for)
        for quantity in self._allowed_near(best, float(in_units), _NEARBY):
            point = point_for(quantity)
            rounds = in_units and self.given is None
            points = {math.floor(point), math.floor(point) + 1} if rounds else {point}
            policies += [(r, quantity) for r in sorted(points) if sales.meets(floor, r, quantity)]
        return min(policies, key=lambda policy: sales.cost(prices, *policy))

    def _allowed_near(self, quantity: float, unit: float, reach: int) -> list[float]:
        """The quantities around this one that are whole packs, or else whole `unit`s."""
        least = self.buyer.minimum_order
        step = self.buyer.pack or (self.size if self.kind == "order-up-to" else unit)
        if not step:
            return [max(quantity, least)]
        first = max(math.ceil(least / step - 1e-9), 1)
        above = max(math.ceil(quantity / step), first)
        return [step * count for count in range(max(above - reach, first), above + reach)]

    def _if_normal(self, point: float, quantity: float) -> Rates:
        if self.sd:
            return NormalPoint(self.demand, self.sd).rates(point - self.mean, quantity)
        return SteadyFlow(self.demand).rates(quantity, -point / quantity)


def _few_positions(sales: float) -> bool:
    """Whether orders of so many sales bring the position back to only a few values."""
    return math.isclose(Fraction(sales).limit_denominator(20), sales, rel_tol=0, abs_tol=1e-9)


class LostSales(_OneBuyer):
    """All demand that finds no stock is lost. Customers are all of one size, which is the unit."""

    title = "the solver for lost sales"

    def keys(self, name: str) -> set[str]:
        return BUYER_KEYS | SHORTAGE_KEYS | {"lost_fraction"}

    def read(self) -> None:
        super().read()
        buyer = self.buyer
        self.refuse_periodic_review(buyer.name)
        if buyer.lost_fraction != 1:
            key = key_of(buyer.name, "lost_fraction")
            raise NoSolver.because(key, "must be 0 or 1 for an exact solver")
        if not self.size:
            key = key_of(buyer.name, "demand", "size")
            raise NoSolver.because(key, f"must be the same for all customers for {self.title}")
        self.assumptions = [_CONTINUOUS, "Demand that finds no stock is lost."]
        self._read_demand()

    def _read_demand(self) -> None:
        buyer = self.buyer
        check_positions(buyer.name, self.sales + 12 * math.sqrt(self.sales))
        whole(buyer.initial_stock or 0.0, self.size, key_of(buyer.name, "initial_stock"))
        self.name, self.proven = "(r, Q) with lost sales under Poisson demand", not self.sales
        self.point = LosingPoint.poisson(self.rate, buyer.lead_time)
        if self.size != 1:
            self.rivals += f" in multiples of {self.size:.4g} units"
        self.assumptions.append(
            "The formulas are exact if r is below Q, or if Q is one sale. Other policies can have "
            "several orders outstanding, and the formulas overstate their lost sales."
        )

    def best(self) -> Rules:
        (point, quantity), size = self._best_of(self.point, self.size), self.size
        rule: Any = ReorderPoint(reorder_point=point, quantity=quantity)
        if quantity == size and self.kind != "reorder-point":
            rule = OrderUpTo(level=point + size)
        elif self.kind == "order-up-to":
            rule = OrderUpTo(reorder_point=point, level=point + quantity)
        return {self.buyer.name: rule}

    def price(self, rules: Rules) -> Priced:
        rule, size, key = rules[self.buyer.name], self.size, rule_key(self.buyer.name)
        if rule.traits.level is None:
            point = math.floor(rule.threshold / size + 1e-9)
            quantity = whole(rule.quantity, size, f"{key}.quantity")
        else:
            quantity = max(math.ceil(rule.gap / size - 1e-9), 1)
            point = whole(rule.level, size, f"{key}.level") - quantity
        self._check_orders(point, quantity)
        rates = self.point.rates(point, quantity).times(size)
        exact = self.point.is_exact(point, quantity)
        priced = self._priced({"r": point * size, "Q": quantity * size}, rates, exact)
        return priced._replace(bounds=not exact)

    def _best_of(self, model: LosingPoint, unit: float) -> tuple[float, float]:
        prices, floor = self.prices.per(unit), self.system.floor
        point, quantity = model.best(prices, floor)
        cost = prices.total(model.rates(point, quantity), model.demand)
        if not floor and cost >= prices.shortage * model.demand * (1 - 1e-9):
            raise never_order(self.buyer.name, "lost_sale_cost")
        return point * unit, quantity * unit

    def _check_orders(self, point: float, quantity: float) -> None:
        if point < 0 or not quantity:
            cause = "never orders, or orders without end, when sales are lost"
            raise NoSolver.because(rule_key(self.buyer.name), cause)


class LostNormalSales(LostSales):
    """Lost sales under normal demand, where r and Q can be any numbers."""

    name, proven = "(r, Q) with lost sales under normal demand", False

    def _read_demand(self) -> None:
        if not self.prices.order:
            key = key_of(self.buyer.name, "order_cost")
            raise NoSolver.because(key, f"must be above 0 for {self.title} under normal demand")
        self.assumptions += self._normal_assumptions()
        self.normal = LosingPoint.normal(self.demand, self.mean, self.sd or 1e-12 * self.demand)

    def best(self) -> Rules:
        if self._normal_model_chooses:
            self.rivals = _NORMAL_RIVALS
            point, quantity = self._best_of(self.normal, 1.0)
        else:
            point, quantity = self._best_as_sales()
        return {self.buyer.name: ReorderPoint(reorder_point=point, quantity=quantity)}

    def price(self, rules: Rules) -> Priced:
        rule = rules[self.buyer.name]
        point, quantity = rule.threshold, rule.quantity
        self._check_orders(point, quantity)
        decisions, several_orders = {"r": point, "Q": quantity}, point >= quantity
        normal = self._priced(decisions, self.normal.rates(point, quantity), exact=False)
        if self.sales > _MOST_SALES:
            return normal._replace(bounds=several_orders)
        priced = self._priced(decisions, self._as_sales(point, quantity), not several_orders)
        return priced._replace(bounds=several_orders, if_normal=normal)

    def _best_as_sales(self) -> tuple[float, float]:
        """The best for a uniform undershoot, with the point raised until it meets the floor."""
        model, floor = (
            LosingPoint.of_sales(self.rate, self.buyer.lead_time, self.size),
            self.system.floor,
        )
        point, quantity = self._best_of(model, 1.0)
        step = 1.0 if self.size >= 1 else self.size / 100
        if self.size >= 1:
            point, quantity = math.floor(point), math.ceil(quantity)

        def meets(point: float) -> bool:
            rates = self._as_sales(point, quantity)
            return (rates.stockouts if floor.on_cycles else rates.unserved) <= floor.allowed

        if not meets(point):
            steps = range(math.ceil(model.top / step) + 1)
            point += step * bisect_left(steps, True, key=lambda count: meets(point + step * count))
        return point, quantity

    def _as_sales(self, point: float, quantity: float) -> Rates:
        lead_time, size = self.buyer.lead_time, self.size
        if point >= quantity:
            return LosingPoint.of_sales(self.rate, lead_time, size).rates(point, quantity)
        return losing_sales(self.rate, lead_time, point / size, quantity / size).times(size)
