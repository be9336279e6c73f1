"""A first policy for any chain: echelon order quantities, and normal safety stocks."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from ...analytic.exact import Floor
from ...analytic.exact.finite import fixed_cost, makes_to_order
from ...analytic.exact.system import rule_key
from ...policies import Lot, OrderUpTo, Policy, ReorderPoint, Timetable
from ...policies.base import is_open, kind_of, traits_of
from ...policies.parameters import with_parameters
from ...policies.rules import Continuous
from ...scenarios import InputError, Scenario
from ...scenarios.distributions import sd_of
from ...values.normal import inverse_loss, quantile
from .flows import Flows

Style = Literal["stock", "notice", "echelon", "top-up"]
"""How free choices are made. Suppliers keep `stock` for the orders to come, or the vendor asks for
`notice` of them, or warehouses watch their `echelon`; or shops `top-up` to a level.
Under `stock`, returns wait until they are needed."""


def _economic(fixed: float, rate: float, holding: float) -> float:
    """The economic order quantity; 0 if holding is free."""
    return math.sqrt(2 * fixed * rate / holding) if holding else 0.0


class Textbook:
    """`requests` holds the rules to keep, and the kinds that are asked for."""

    def __init__(
        self, scenario: Scenario, requests: Mapping[str, Any], floors: Mapping[str, Floor]
    ) -> None:
        self.scenario, self.requests, self.floors = scenario, requests, floors
        self.flows = Flows(scenario)
        self.chain, self.sizes = self.flows.chain, dict[str, float]()
        for name in reversed(self.chain.top_down):
            self.sizes[name] = self._quantity(name)

    def policy(self, style: Style) -> Policy:
        rules: dict[str, Any] = {}
        for name in self.chain.top_down:
            rules[name] = self._rule(name, style, rules)
        for name in reversed(self.chain.top_down):
            if is_open(self.requests.get(name)) and traits_of(rules[name]).echelon:
                rules[name] = self._as_echelon(name, rules)
        for name in self.flows.upwards[len(rules) :]:
            if not is_open(request := self.requests.get(name)):
                rules[name] = request
            elif self.flows.parties[name].role == "returns":
                rules[name] = self._for_returns(style, rules)
            else:
                rules[name] = self._for_material(name, rules)
        return self.scenario.policy_of(rules)

    def _for_material(self, name: str, rules: Mapping[str, Any]) -> Any:
        """Its level covers what the line uses in a lead time, which it does a lot at a time."""
        flows, material = self.flows, self.flows.parties[name]
        user, rate = material.used_by, flows.rate[name]
        lot = material.per_unit * max(flows.order(user, rules), flows.order(flows.top, rules))
        span = flows.lead_time(name) + (traits_of(self.requests.get(name)).review_period or 0.0)
        fastest = material.per_unit * flows.parties[user].usual_rate
        level = min(fastest * span, rate * span + lot) + rate * sd_of(material.lead_time)
        size = _economic(material.order_cost + material.setup_cost, rate, self._holding(name))
        return self._of_kind(name, "reorder-point", level, size or lot, rules)

    def _for_returns(self, style: Style, rules: Mapping[str, Any]) -> Any:
        """They are recovered as soon as a lot is there, or else when the stock is needed."""
        flows, returns = self.flows, self.flows.parties["returns"]
        rate, holding = flows.rate["returns"], returns.holding_cost + self._holding(flows.top)
        size = _economic(returns.setup_cost, rate, holding) or rate / 50 or 1.0
        kind = "reorder-point" if style == "stock" else "lot"
        return self._of_kind("returns", kind, flows.ordering_point(rules), size, rules)

    def _of_kind(
        self, name: str, usual: str, point: float, size: float, rules: Mapping[str, Any]
    ) -> Any:
        """The rule of the kind that is asked for, or else of the `usual` kind."""
        request = self.requests.get(name)
        kind, period = kind_of(request) or usual, traits_of(request).review_period
        if kind == "lot":
            return Lot(quantity=size)
        if kind == "reorder-point":
            return ReorderPoint(reorder_point=point, quantity=size, review_period=period)
        if kind == "order-up-to":
            below = None if period else point
            return OrderUpTo(reorder_point=below, level=point + size, review_period=period)
        if kind == "timetable":
            rate = self.flows.rate[name] or 1.0
            cycle = traits_of(rules[self.chain.tops[0]]).cycle or size / rate
            passing = self.flows.rate[self.flows.top] if name == "returns" else rate
            return Timetable(cycle=cycle, levels=(point + 2 * passing * cycle,))
        key = f"policy.{self.scenario.key_of(name)}"
        raise InputError("needs numbers for a search to start from", key)

    def _rule(self, name: str, style: Style, rules: Mapping[str, Any]) -> Any:
        flows, request, size = self.flows, self.requests.get(name), self.sizes[name]
        if not is_open(request):
            return request
        if name == "vendor" and request is None and makes_to_order(self.scenario):
            return Continuous()
        below, traits = self.chain.buyers_of[name], traits_of(request)
        supplier, party = self.chain.supplier[name], self.chain.parties[name]
        order = max((self.sizes[one] for one in below), default=0.0)
        kind = kind_of(request) or self._usual_kind(name, style)
        span = flows.lead_time(name) + (traits_of(rules[supplier]).notice if supplier else 0.0)
        span += order / (getattr(party, "usual_rate", 0.0) or math.inf)
        cover = flows.rate[name] * (span + (traits.review_period or 0.0) * (0.5 if size else 1))
        spread, unit = flows.spread(name, {**rules, name: request}), flows.unit(name)
        level = cover + (spread / 2 if below else self._safety(name, spread))
        level = max(level, 0.0) if flows.stops_at_zero(name) else level
        level = unit * round(level / unit) if unit else level
        echelon = traits.echelon or (style == "echelon" and below and size and request is None)
        keys: dict[str, Any] = {"position": "echelon" if echelon else None}
        quantity = size or order or unit or flows.rate[name] / 100 or 1.0
        if kind == "lot":
            if style == "notice" and not echelon:
                return Lot(quantity=quantity, notice=span)
            return Lot(quantity=quantity, start_below=level * bool(span), **keys)
        if kind == "timetable":
            return self._timetable(name, level)
        keys["review_period"] = traits.review_period
        point = level - (order or unit) * bool(below or not size) * (not echelon)
        if kind == "reorder-point":
            return ReorderPoint(
                reorder_point=point if flows.rate[name] else -1, quantity=quantity, **keys
            )
        if kind == "order-up-to":
            if not size:
                return OrderUpTo(level=level, **keys)
            return OrderUpTo(reorder_point=point, level=point + size, **keys)
        raise InputError("needs numbers for a search to start from", rule_key(name))

    def _usual_kind(self, name: str, style: Style) -> str:
        party = self.chain.parties[name]
        if name == "vendor" and (self.sizes[name] or getattr(party, "production_rate", None)):
            return "lot"
        if self.flows.rate[name] and not self.sizes[name]:
            return "order-up-to"
        varied = party.own_demand.customer_rate and not party.own_demand.customer_size
        return "order-up-to" if style == "top-up" and varied else "reorder-point"

    def _timetable(self, name: str, level: float) -> Timetable:
        top = self.chain.top_down[0]
        cycle = (
            max(self.sizes[top], self.flows.rate[top] / 100) / (self.flows.rate[top] or 1) or 1.0
        )
        units = self.flows.rate[name] * cycle
        count = max(round(units / (self.sizes[name] or units or 1)), 1)
        times = tuple(cycle * number / count for number in range(count))
        return Timetable(cycle=cycle, times=times, levels=(level + units / count,) * count)

    def _as_echelon(self, name: str, rules: Mapping[str, Any]) -> Any:
        def total(name: str) -> float:
            below = (
                0.0
                if traits_of(rules[name]).echelon
                else sum(map(total, self.chain.buyers_of[name]))
            )
            return rules[name].threshold + below

        rule, extra = rules[name], sum(map(total, self.chain.buyers_of[name]))
        key = next(key for key, one in rule.parameters.items() if one.role == "level")
        return with_parameters(rule, {key: getattr(rule, key) + extra})

    def _holding(self, name: str | None) -> float:
        """What a unit in stock costs a year. A price that depends on age is taken to be 1."""
        party: Any = self.flows.parties.get(name or "")
        if not party:
            return 0.0
        holding, decay = (
            x if isinstance(x, float) else 1.0
            for x in (party.holding_cost, party.deterioration_rate)
        )
        return holding + decay * (party.deterioration_cost + party.unit_cost)

    def _quantity(self, name: str) -> float:
        """0 for a party that does best to order one for one."""
        party, flows, supplier = self.chain.parties[name], self.flows, self.chain.supplier[name]
        rate, fixed, holding = flows.rate[name], fixed_cost(self.chain, name), self._holding(name)
        vendor, below = self.scenario.vendor, self.chain.buyers_of[name]
        load = rate / ((vendor.usual_rate if vendor else 0.0) or math.inf)
        if supplier == "vendor" and makes_to_order(self.scenario):
            fixed, holding = fixed + fixed_cost(self.chain, "vendor"), holding * max(1 - load, 0.01)
        elif name == "vendor":
            holding *= max(1 - load, 0.01)
        elif supplier and fixed_cost(self.chain, supplier):
            above = self._holding(supplier) * (1 - 2 * load * (supplier == "vendor"))
            holding = max(holding - above, holding / 4)
        holding *= 1.0 if below else self._in_stock(name)
        flows_out = not (
            below
            or party.own_demand.customer_rate
            or traits_of(self.requests.get(name)).review_period
        )
        if fixed and holding:
            size = _economic(fixed, rate, holding) / flows.good_share(name)
        else:
            size = (
                rate / 12 * bool(fixed or flows_out or getattr(party, "costs", None) or party.pack)
            )
        size = min(size, rate * (self.scenario.shelf_life or math.inf) / 2) if rate else 0.0
        if not size:
            return 0.0
        size, pack = (
            max([size, party.minimum_order, *(self.sizes[one] for one in below)]),
            flows.pack(name),
        )
        return pack * max(round(size / pack), 1) if pack else size

    def _in_stock(self, name: str) -> float:
        """About the share of the time for which a shop should have stock."""
        party: Any = self.chain.parties[name]
        holding, backorder = self._holding(name), getattr(party, "backorder_cost", 0.0)
        share = backorder / (backorder + holding) if backorder else 0.0
        return max(share, self.floors.get(name, Floor()).level) or 1.0

    def _safety(self, name: str, spread: float) -> float:
        party: Any = self.chain.parties[name]
        size, floor = self.sizes[name], self.floors.get(name, Floor())
        short = 1 - self._in_stock(name)
        if not spread:
            return -short * size * (not floor.on_cycles)
        each = party.shortage_cost + party.lost_sale_cost * bool(party.lost_fraction)
        if floor.on_cycles or not size:
            chance = short or 0.05
        elif short:
            return spread * inverse_loss(short * size / spread)
        else:
            held = self._holding(name) * size
            chance = held / (held + each * self.flows.rate[name]) if each else 0.01
        return spread * quantile(1 - min(max(chance, 1e-6), 0.9))
