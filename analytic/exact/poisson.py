"""The solver for one buyer with Poisson customers and backorders: (r, Q), (s, S) and base stock."""

import math
from functools import cache
from typing import Any

import numpy as np

from ...policies import OrderUpTo, ReorderPoint
from ...scenarios.chain import key_of
from ...scenarios.distributions import Distribution, mean_of
from .counts import Counts
from .finite import never_order
from .lattice import Rates, StockPoint
from .levels import Choice, Quantities, best_order_up_to, best_reorder_point, with_quiet_cycles
from .system import (
    BUYER_KEYS,
    QUANTITY_KEYS,
    SHORTAGE_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    accept,
    check_positions,
    prices_of,
    quantities,
    rule_key,
    whole,
)

_RAREST = 1e-11  # the chance of a customer who is too large to be counted
_MOST_SIZES = 20_000
_MOST_SPANS = 60  # that are searched one by one for a floor on the cycle service


class PoissonBuyer(Solver):
    """Stock is counted in `unit`s. Sizes that share none are put on a grid, which is inexact."""

    title = "the solver for Poisson customers"

    def keys(self, name: str) -> set[str]:
        return BUYER_KEYS | SHORTAGE_KEYS | QUANTITY_KEYS

    def read(self) -> None:
        system = self.system
        self.buyer = buyer = system.party(system.names[0])
        self.kind = self.kind_of(buyer.name, "reorder-point", "order-up-to")
        self.period, self.prices = system.period(buyer.name), prices_of(buyer)
        self.rate, self.size = buyer.demand.poisson_stream
        self.demand = float(buyer.demand.mean_rate)
        self.unit = buyer.demand.customer_size or buyer.demand.size_step
        self.on_grid = not self.unit or _largest(self.size) > _MOST_SIZES * self.unit
        self.lumps = not (self.on_grid or buyer.demand.size_step)
        if self.kind == "order-up-to" or self.on_grid or self.lumps:
            accept(buyer.name, buyer, BUYER_KEYS | SHORTAGE_KEYS, self.title)
        elif buyer.pack or buyer.minimum_order or buyer.safety_factor is not None:
            self.kind = "reorder-point"
        if self.on_grid:
            self.unit = self._grid()
        elif not self.lumps:
            whole(buyer.initial_stock or 0.0, self.unit, key_of(buyer.name, "initial_stock"))
        self.point = self._stock_point(self.unit)
        self.single = not (self.period or self.on_grid or self.lumps) and self.point.sizes.stop == 2
        if buyer.minimum_order and not self.single and not buyer.pack:
            self.proven = False
        self._describe()

    def best(self) -> Rules:
        buyer, unit, floor = self.buyer, self.unit, self.system.floor
        prices = self.prices.per(unit)
        if self.kind == "reorder-point":
            found = best_reorder_point(self.point, prices, floor, self._allowed())
        else:
            found = best_order_up_to(self.point, prices, floor)
        if floor.on_cycles:
            found = self._with_quiet_cycles(found)
        if found.cost == math.inf:
            cause = f"gives too little stock for {floor}; raise it, or leave it out"
            raise NoSolver(cause, key_of(buyer.name, "safety_factor"))
        doing_nothing = prices.shortage * self.point.demand * (1 - 1e-9)
        free = not (prices.backorder or floor or buyer.safety_factor is not None)
        if free and prices.order and found.cost >= doing_nothing:
            raise never_order(buyer.name, "shortage_cost")
        # On a grid, a position stands for those within half a unit of it.
        point, span = (found.point + self.on_grid / 2) * unit, found.level - found.point
        one_for_one = span == 1 and not (self.single and prices.order and not self.kind)
        if self.kind == "reorder-point" or (self.single and not self.kind and not one_for_one):
            rule: Any = ReorderPoint(
                reorder_point=point, quantity=span * unit, review_period=self.period
            )
        else:
            rule = OrderUpTo(
                level=found.level * unit,
                reorder_point=None if span == 1 else point,
                review_period=self.period,
            )
        return {buyer.name: rule}

    def price(self, rules: Rules) -> Priced:
        buyer, rule, unit = self.buyer, rules[self.buyer.name], self.unit
        point, half = self.point, self.on_grid / 2
        quantity = rule.order(rule.threshold, 1.0, 0.0)
        fixed = rule.traits.level is None
        if self.on_grid and quantity:
            cells = max(round(quantity / unit + half * (not fixed)), 1) - half * (not fixed)
            if not math.isclose(cells * unit, quantity) and quantity > unit / 2:
                point = self._stock_point(unit := quantity / cells)
        if fixed:
            key = rule_key(buyer.name, "quantity")
            whole(quantity, buyer.pack or quantity, key)
            if quantity < buyer.minimum_order:
                raise NoSolver.because(key, "must reach the minimum_order for an exact solver")
            lowest = rule.threshold / unit
            lowest = lowest - half if self.on_grid else math.floor(lowest + 1e-9)
            rates = point.reorder_point(lowest, whole(quantity, unit, key))
            decisions = {"r": rule.threshold, "Q": quantity}
        else:
            rates = point.order_up_to(rule.level / unit, max(math.ceil(quantity / unit - 1e-9), 1))
            decisions = ({"s": rule.threshold} if quantity else {}) | {"S": rule.level}
        rates = rates.times(unit)
        self._name(decisions)
        amounts = {buyer.name: quantities(buyer, self.demand, rates)}
        return Priced(decisions, amounts, {buyer.name: rates}, not self.on_grid)

    def _with_quiet_cycles(self, found: Choice) -> Choice:
        point, (least, multiple, given) = self.point, self._allowed()
        spans = [n for n in range(multiple, point.quiet.longest + 1, multiple) if n >= least]
        if spans and (given is not None or spans[-1] > _MOST_SPANS):
            self.proven = False

        @cache
        def rates(lowest: int, span: int) -> Rates:
            if self.kind == "reorder-point":
                return point.reorder_point(lowest, span)
            return point.order_up_to(lowest + span, span)

        tried = [span for span in spans if span <= _MOST_SPANS and given is None]
        prices = self.prices.per(self.unit)
        return with_quiet_cycles(found, point, prices, self.system.floor, tried, rates)

    def _allowed(self) -> Quantities:
        buyer, unit = self.buyer, self.unit
        pack = whole(buyer.pack or unit, unit, key_of(buyer.name, "pack"))
        point = None
        if buyer.safety_factor is not None:
            span = buyer.lead_time + (self.period or 0.0)
            sd = math.sqrt(buyer.demand.yearly_variance * span)
            point = math.ceil((self.demand * span + buyer.safety_factor * sd) / unit - 1e-9)
        return Quantities(max(math.ceil(buyer.minimum_order / unit - 1e-9), 1), pack, point)

    def _scale(self) -> float:
        """About the range of positions that matter, in the user's units."""
        eoq = math.sqrt(2 * self.prices.order * self.demand / (self.prices.holding or math.inf))
        span = self.buyer.lead_time + (self.period or 0.0)
        spread = math.sqrt(self.buyer.demand.yearly_variance * span)
        return 2 * eoq + 24 * spread + 2 * self.demand * (self.period or 0.0)

    def _grid(self) -> float:
        """A power of 2, between 1/64 and 1/8 of a mean customer as far as the largest allows."""
        mean = mean_of(self.size)
        width = min(max(self._scale() / 4000, mean / 64), mean / 8)
        return 2.0 ** math.floor(math.log2(max(width, 2 * _largest(self.size) / _MOST_SIZES)))

    def _stock_point(self, unit: float) -> StockPoint:
        check_positions(self.buyer.name, self._scale() / unit)
        sizes = Counts.certain(1)
        if isinstance(self.size, Distribution):
            # Sharing each size between its two neighbours on the grid keeps the mean.
            inside = (np.arange(16) + 0.5) / 16 if self.on_grid else np.array([0.5])
            cells = np.arange(math.ceil(_largest(self.size) / unit) + 1)
            above = self.size.survival((cells[:, None] + inside) * unit).mean(axis=1)
            sizes = Counts(1, np.maximum(-np.diff(above, append=0.0), 0.0)).trimmed()
        rate = self.demand / (unit * sizes.mean)
        return StockPoint(rate, sizes, self.buyer.lead_time, self.period)

    def _describe(self) -> None:
        review = "periodic" if self.period else "continuous"
        self.assumptions = [
            "Customers arrive as a Poisson stream, and wait for backorders.",
            f"The lead time is fixed, and review is {review}.",
        ]
        self.rivals = "(r, Q) policies" if self.kind == "reorder-point" else "(s, S) policies"
        self.rivals = "(r, Q) and base-stock policies" if self.single else self.rivals
        if self.on_grid:
            self.assumptions.append(f"Customers' sizes are put on a grid of {self.unit:g} units.")
        elif self.lumps:
            self.assumptions.append(
                f"The normal demand comes in sales of {self.unit:.4g} units, as in the simulation. "
                "This has its mean and variance, and is never negative."
            )
        if self.unit != 1 and not self.on_grid:
            self.rivals += f" in multiples of {self.unit:.4g} units"
        if self.buyer.safety_factor is not None:
            self.rivals += " with the reorder point of the safety_factor"

    def _name(self, decisions: dict[str, float]) -> None:
        rule = "(r, Q)" if "Q" in decisions else "(s, S)" if "s" in decisions else "base stock"
        compound = "compound " if self.point.sizes.stop > 2 else ""
        self.name = f"{'periodic ' if self.period else ''}{rule} under {compound}Poisson demand"


def _largest(size: float | Distribution) -> float:
    return float(size.exceeded(_RAREST)) if isinstance(size, Distribution) else size
