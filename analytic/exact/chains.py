"""The solver for base stock along a chain: a series of stages, a hub with shops, or any tree."""

import math
from dataclasses import replace
from typing import Any

from ...policies import Lot, OrderUpTo, ReorderPoint
from ...policies.base import traits_of
from ...scenarios.chain import key_of
from ...values.errors import InputError
from . import base_stock
from .base_stock import Stage
from .chain_cycles import stockouts_per_shortage
from .finite import fixed_cost
from .lattice import Prices
from .system import (
    BUYER_KEYS,
    SHORTAGE_KEYS,
    VENDOR_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    check_positions,
    quantities,
    rule_key,
    whole,
)

_SOLVER = "the solver for base-stock chains"
_DEEPEST = 3  # suppliers on one path, where every combination of their levels must be tried


class BaseStockChain(Solver):
    """Every party replaces what it gives out, one for one. The top one may order in batches."""

    title = _SOLVER

    def keys(self, name: str) -> set[str]:
        return VENDOR_KEYS if name == "vendor" else BUYER_KEYS | SHORTAGE_KEYS

    def read(self) -> None:
        system, chain = self.system, self.system.chain
        shops = [system.party(name) for name in system.names if not chain.buyers_of[name]]
        self.unit, self.serial = shops[0].demand.size_step, len(shops) == 1
        self.kinds = {name: self._check(name) for name in system.names}
        self.top = self._node(system.names[0])
        self.name = "base stock in a tree (Graves 1985)"
        if self.serial:
            self.name = "serial base stock (Clark and Scarf 1960)"
        elif self.top.depth == 1:
            self.name = "one hub with many shops (Graves 1985)"
        self.assumptions = [
            "Customers arrive as Poisson streams, are all of one size, and wait for backorders.",
            "Lead times are fixed, review is continuous, and orders are filled first come, first "
            "served.",
        ]
        self.assumptions.append(
            "The fill rate stands in for the cycle service level."
            if system.floor.on_cycles
            else "The cycle service level is an estimate, from a long sample of customers."
        )
        self.rivals = "base-stock policies"
        if self.top.prices.order:
            self.rivals = f"policies with (r, Q) at {self.top.name} and base stock below it"

    def best(self) -> Rules:
        system, nodes = self.system, list(self.top.all())
        for node in nodes[1:]:
            if fixed_cost(system.chain, node.name) and not system.given(node.name):
                cause = f"makes batches pay, and {_SOLVER} allows them only at the top"
                raise NoSolver.because(key_of(node.name, "order_cost"), cause)
        given = {name: rule for name in system.names if (rule := system.given(name))}
        for name, rule in given.items():
            if traits_of(rule).echelon:
                cause = "cannot be kept while other rules are solved"
                raise NoSolver.because(rule_key(name, "position"), cause)
        kept = {name: self._read(name, rule) for name, rule in given.items()}
        top = _keeping(self.top, {name: level for name, (level, _) in kept.items()})
        convex = not (system.floor or top.prices.order or kept or nodes[-1].prices.shortage)
        if self.serial and convex and all(node.prices.holding for node in nodes):
            found = base_stock.best_serial(nodes)
        elif top.depth > _DEEPEST:
            deep = nodes[-1].name if self.serial else system.names[-1]
            cause = (
                f"makes the chain more than {_DEEPEST + 1} stages deep, which {_SOLVER} takes only "
                "for one line of stages with a backorder_cost and no floor"
            )
            raise NoSolver.because(key_of(deep, "supplier"), cause)
        else:
            quantity = kept[top.name][1] if top.name in kept else None
            found = base_stock.best_levels(top, system.floor, quantity)
        if found.cost == math.inf:
            raise InputError("cannot be met with the rules that are given", system.floor.option)
        self.proven = found.proven
        sizes = {top.name: found.quantity}
        return {
            name: given.get(name) or self._rule(name, found.levels, sizes.get(name, 1))
            for name in system.names
        }

    def price(self, rules: Rules) -> Priced:
        system, chain, unit = self.system, self.system.chain, self.unit
        read = {name: self._read(name, rules[name]) for name in system.names}
        levels, quantity = (
            {name: level for name, (level, _) in read.items()},
            read[self.top.name][1],
        )
        for name in reversed(system.names):
            if traits_of(rules[name]).echelon:
                levels[name] -= sum(levels[below] for below in chain.at_and_below(name)[1:])
        rates = base_stock.rates(self.top, levels, quantity)
        amounts = {}
        for node in self.top.all():
            lots = rates[chain.supplier[node.name] or node.name].orders
            own = rates[node.name].times(unit)
            amounts[node.name] = quantities(system.party(node.name), node.rate * unit, own, lots)
        decisions = {f"S[{name}]": level * unit for name, level in levels.items()}
        if quantity > 1:
            point = decisions.pop(f"S[{self.top.name}]") - quantity * unit
            first = {f"r[{self.top.name}]": point, f"Q[{self.top.name}]": quantity * unit}
            decisions = first | decisions
        shops = {name: rates[name].times(unit) for name in rates if not chain.buyers_of[name]}
        if not system.floor.on_cycles:  # a floor is confirmed by the engine
            for name, ratio in stockouts_per_shortage(self.top, levels, quantity).items():
                shops[name] = shops[name]._replace(stockouts=min(ratio * shops[name].unserved, 1.0))
        return Priced(decisions, amounts, shops)

    def _check(self, name: str) -> str | None:
        system, party = self.system, self.system.party(name)
        demand, key = party.own_demand, key_of(name, "demand")
        if system.chain.buyers_of[name]:
            if demand.mean_rate:
                raise NoSolver.because(key, f"at a warehouse is not modelled by {_SOLVER}")
        elif not (demand.poisson_stream and demand.customer_size == self.unit == demand.size_step):
            cause = f"must be poisson, with one size for all customers of the chain, for {_SOLVER}"
            raise NoSolver.because(key, cause)
        self.refuse_periodic_review(name)
        if self.unit:
            whole(party.initial_stock or 0.0, self.unit, key_of(name, "initial_stock"))
        return self.kind_of(name, "order-up-to", "reorder-point", "lot")

    def _node(self, name: str) -> Stage:
        party, chain = self.system.party(name), self.system.chain
        below = tuple(map(self._node, chain.buyers_of[name]))
        rate = math.fsum(node.rate for node in below) if below else party.demand.customer_rate
        short = (0.0, 0.0) if below else (party.backorder_cost, party.shortage_cost)
        prices = Prices(fixed_cost(chain, name), party.holding_cost, *short).per(self.unit)
        check_positions(name, 24 * math.sqrt(rate * party.lead_time) + _batch(prices, rate))
        return Stage(name, rate, party.lead_time, prices, below)

    def _read(self, name: str, rule: Any) -> tuple[int, int]:
        """A rule's highest position, and its quantity, in customers."""
        traits, unit, key = traits_of(rule), self.unit, rule_key(name)
        if traits.notice:
            raise NoSolver.because(f"{key}.notice", f"is not modelled by {_SOLVER}")
        if traits.level is not None:
            level = whole(rule.level, unit, f"{key}.level")
            quantity = max(math.ceil(rule.gap / unit - 1e-9), 1)
        else:
            quantity = whole(rule.quantity, unit, f"{key}.quantity")
            level = math.floor(rule.threshold / unit + (-1e-9 if traits.starts_lots else 1e-9))
            level += quantity
        if quantity > 1 and name != self.top.name:
            raise NoSolver.because(
                key, f"orders in batches, which {_SOLVER} allows only at the top"
            )
        return level, quantity

    def _rule(self, name: str, levels: dict[str, int], quantity: int) -> Any:
        system, unit, level = self.system, self.unit, levels[name]
        position = "echelon" if traits_of(system.rules.get(name)).echelon else None
        if position:
            level = sum(levels[below] for below in system.chain.at_and_below(name))
        point, kind = (level - quantity) * unit, self.kinds[name]
        if kind == "lot":
            return Lot(quantity=quantity * unit, start_below=point + unit, position=position)
        if kind == "reorder-point" or (quantity > 1 and not kind):
            return ReorderPoint(reorder_point=point, quantity=quantity * unit, position=position)
        trigger = point if quantity > 1 else None
        return OrderUpTo(level=level * unit, reorder_point=trigger, position=position)


def _batch(prices: Prices, rate: float) -> float:
    return math.sqrt(2 * prices.order * rate / prices.holding) if prices.holding else 0.0


def _keeping(node: Stage, levels: dict[str, int]) -> Stage:
    below = tuple(_keeping(one, levels) for one in node.below)
    return replace(node, below=below, level=levels.get(node.name))
