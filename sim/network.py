"""A crisp scenario with a policy, compiled to what each node needs to know before a run."""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache
from math import ceil, fsum, inf
from typing import Any

from ..policies.base import AnyRule, as_rule, is_built_in, traits_of
from ..scenarios import Scenario, Vendor
from ..scenarios.chain import Chain
from ..scenarios.distributions import Distribution, mean_of
from ..scenarios.parties import good_share, screening_surprises
from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.expressions import Function
from .calculus import time_to_reach
from .rounding import BATCH, INSTANT
from .stock.ageing import Ageing


class Design:
    """One stock point. The designs of its buyers are made first."""

    def __init__(self, network: "Network", name: str) -> None:
        scenario, chain = network.scenario, network.chain
        self.name, self.party = name, network.parties[name]
        self.supplier, self.demand = chain.supplier.get(name), self.party.own_demand
        self.buyers = [network.designs[buyer] for buyer in chain.buyers_of.get(name, ())]
        self.user = network.designs.get(getattr(self.party, "used_by", ""))
        """For a material, the party whose line uses it."""
        self.rank: int = 1 + max((buyer.rank for buyer in self.buyers), default=-1)
        self.ordering_turn = 2 * self.rank + 1
        self.shipping_turn = 2 * network.height + chain.depth.get(name, 0) + 3
        self.shelf_life = (not self.user and scenario.shelf_life) or inf
        self.decay = _constant(self.party.deterioration_rate)
        self.lost_fraction = _constant(self.party.as_buyer.lost_fraction)
        vendor = scenario.vendor if self.supplier == "vendor" else None
        self.good_share = good_share(vendor, self.party) * (1 - _passed_on(scenario, chain, name))
        self.surprises = screening_surprises(vendor, self.party)
        self.surprises |= bool(self.supplier and chain.parties[self.supplier].as_buyer.false_accept)
        if isinstance(maker := self.party, Vendor) and maker.sorts:
            self.good_share = maker.mean_yield
            self.surprises = bool(maker.shift) or isinstance(maker.defect_rate, Distribution)

        self._given = self._with_whole_orders(network.rules[name])
        rule = self.fresh_rule()
        self.traits, self.key = rule.traits, f"policy.{scenario.key_of(name)}"
        with located(f"{self.key}.{'start_below' if self.traits.starts_lots else 'threshold'}"):
            self.threshold = units.number(rule.threshold)
        if self.user and self.traits.nets_lots:  # it waits to see the lots of its own instant
            self.ordering_turn = max(self.user.ordering_turn, self.user.shipping_turn) + 1
        self.usual_order = 0.0
        """What the rule orders with the position just at its threshold."""
        if not self.traits.cycle:
            asked = self.ask(rule.order, self.threshold, 0.0)
            self.usual_order = (
                self.rounded(asked) if asked or self.traits.level is not None else 0.0
            )

        step, floor = self.usual_order * self.good_share, max(self.threshold, 0.0)
        own = self.demand.rough_rate(*((0.0, floor) if self.traits.cycle else (floor, step)))
        self.own_rate, self.sales_return = own, bool(scenario.returns and own)
        used = self.user.inflow * float(getattr(self.party, "per_unit", 1.0)) if self.user else 0.0
        self.outflow: float = own + used + fsum(buyer.inflow for buyer in self.buyers)
        """About the good units per year that customers, buyers and a line take."""
        self.interval = self._interval(step, floor)
        """About the years between its orders; infinite if it stops ordering."""
        self.inflow = max(self.outflow / self.good_share, self.usual_order / self.interval)
        self.size = abs(self.threshold) + self.usual_order or 1.0
        self.step = self.interval if self.interval < inf else 1.0
        """About the units and the years of an order, whatever the rule."""
        self.ageing = Ageing(self.party, self.shelf_life, self.step)
        self._describe_supply(network, vendor)
        self._describe_position(bool(scenario.planning_horizon))

    def _describe_supply(self, network: "Network", supplier: Vendor | None) -> None:
        """How goods reach it."""
        party = self.party
        own = party if isinstance(party, Vendor) else None
        self.is_vendor = bool(own)
        """Whether it makes or buys lots, as the vendor and the materials do."""
        self.priority, self.overtaking = party.as_buyer.priority, party.overtaking
        self.instant = 1 + INSTANT * (self.rank + 1)
        """Times of its buyers' orders that differ by less than this factor are one."""
        # Recorded sales and deliveries often share an instant. The delivery is to come first,
        # whichever way the two times were rounded.
        self.haste = 1 - INSTANT / 7 if self.demand.recorded_years else 1.0
        self.usual_wait = mean_of(party.lead_time)
        """From an order that is due to its delivery."""

        self.usual_lead = self.usual_wait + (mean_of(own.setup_time) if own else 0.0)
        """The same, up to the first unit in stock."""
        self.production_rate, self.usage_varies = (
            _usual_rate(own),
            bool(self.user and self.user.pace),
        )
        self.knows_defects = bool(own and (own.shift or (own.sorts and own.ships_defectives)))
        """Whether its cohorts differ in their share of defectives."""
        rate = own.production_rate if own else None
        self.pace = rate if isinstance(rate, Function) else None
        self.pace_kinks = self.pace.kinks("t") if self.pace else ()

        direct = supplier if supplier and traits_of(network.rules["vendor"]).direct else None
        self.fed_at, self.line_is_punctual = _usual_rate(direct), False
        """The rate of a line that makes its orders straight into its stock; 0 if there is none."""
        feeding = direct.production_rate if direct else rate
        self.inflow_pace = feeding if isinstance(feeding, Function) else None
        """The rate of the line that fills its stock, where that varies."""
        self.screening_rate = float(party.as_buyer.screening_rate or 0)
        if direct:
            delays = direct.lead_time, direct.setup_time, party.lead_time
            self.usual_wait = fsum(map(mean_of, delays))
            chance = any(isinstance(delay, Distribution) for delay in delays)
            self.line_is_punctual = not (chance or direct.breakdowns or direct.supply_outages)
            if self.screening_rate >= max(
                self.fed_at, float(direct.rework_rate or 0)
            ):  # it keeps up with the line
                self.screening_rate = 0.0

    def _describe_position(self, has_horizon: bool) -> None:
        """How its inventory position can move between its own orders."""
        demand, buyer = self.demand, self.party.as_buyer
        self.restarts_at = None if has_horizon else demand.restarts_at
        self.peak_rate = demand.peak_rate
        if self.user:
            self.peak_rate = self.outflow * self.user.production_rate / (self.user.inflow or 1.0)
        self.lumpy_rate = float(demand.mean_rate) if demand.customer_rate else 0.0
        """The units a year that separate customers take."""
        flows = not demand.customer_rate and (demand.is_integrated or bool(demand.mean_rate))
        flows |= bool(self.user)
        spoils = self.ageing.decays or self.shelf_life < inf
        gradual = self.screening_rate or self.fed_at
        self.sells = flows or bool(demand.customer_rate)
        self.sells_steadily = flows and demand.is_steady and not buyer.lost_fraction
        self.falls = self.sells or spoils or self.surprises
        self.drifts = flows or spoils or bool(gradual and self.surprises)
        """Whether it can fall smoothly."""
        self.speed = self.peak_rate + self.decay * self.size + self.screening_rate * self.surprises
        """About the units a year by which it does."""
        bends = spoils or self.surprises or buyer.lost_fraction or buyer.false_accept
        integrates = demand.is_integrated or self.fed_at or self.pace or self.user
        self.replans = bool(bends or integrates or self.restarts_at)
        """Whether goods that come or go can change how it falls."""
        self.orders_matter = self.good_share < 1 or isinstance(buyer.lost_fraction, Function)
        """Whether an order of its own moves an echelon position, or changes a customer's wait."""
        self.follows_cycles = self.restarts_at == "cycle" or self.ageing.by_time
        self.follows_cycles |= bool(self.inflow_pace and "t" in self.inflow_pace.names)

    def fresh_rule(self) -> AnyRule:
        """A user's rule may keep state, so each use gets a copy."""
        return as_rule(self._given if is_built_in(self._given) else deepcopy(self._given))

    def ask(
        self, order: Callable[[float, float, float], float], position: float, time: float
    ) -> float:
        """A rule's order, `checked`."""
        return self.checked(order(position, self.good_share, time))

    def checked(self, quantity: Any) -> float:
        """A user's rule may answer anything."""
        try:
            if 0 < quantity < inf or (quantity == 0 and not self.traits.starts_lots):
                return float(quantity)
        except TypeError:
            pass
        must = "lot() must return a number above 0"
        must = must if self.traits.starts_lots else "order() must return a number from 0 up"
        raise InputError(f"{must}, not {quoted(quantity)}", self.key)

    def rounded(self, quantity: float) -> float:
        """An order raised to the minimum, and then to whole packs."""
        quantity, pack = max(quantity, self.party.minimum_order), self.party.pack
        return pack * max(ceil(quantity / pack - BATCH), 1) if pack else quantity

    def endless(self) -> InputError:
        return InputError(
            "this rule would order without end: the position falls smoothly (through demand, decay "
            "or screening), and an order does not lift it clear of the point at which it orders; "
            "give it a reorder_point below its level, or a review_period",
            self.key,
        )

    def _with_whole_orders(self, rule: Any) -> Any:
        """A quantity typed to six digits misses its whole number of buyers' orders by a hair."""
        own, orders = as_rule(rule).traits.quantity, {b.traits.quantity for b in self.buyers}
        if own and len(orders) == 1 and (order := orders.pop()) and not self.demand.mean_rate:
            whole = order * round(own * self.good_share / order) / self.good_share
            if 0 < abs(whole / own - 1) < 1e-5:
                return rule.replace(quantity=whole)
        return rule

    def _interval(self, step: float, floor: float) -> float:
        if self.traits.cycle:
            return self.traits.cycle / self.traits.reviews
        rate, decay = self.outflow, self.decay
        interval = inf
        if rate or decay * floor or self.traits.starts_lots:
            interval = time_to_reach(floor, floor + step, -rate, decay)
        if floor + step:
            interval = min(interval, self.shelf_life)
        if period := self.traits.review_period:
            return max(interval, period)
        takers = self.demand.customer_rate + fsum(1 / buyer.interval for buyer in self.buyers)
        if takers and not (decay * floor or self.traits.starts_lots):
            interval = max(interval, 1 / takers)
        screens = self.party.as_buyer.screening_rate and self.surprises
        if not interval or (not step and screens):
            raise self.endless()
        return interval


def _usual_rate(vendor: Vendor | None) -> float:
    """The rate of a vendor's line; 0 if it has none."""
    return vendor.usual_rate if vendor else 0.0


def _passed_on(scenario: Scenario, chain: Chain, name: str) -> float:
    """The expected share of defectives in what a party gets from a warehouse that accepts some."""
    supplier = chain.supplier.get(name)
    if not supplier or not (buyer := chain.parties[supplier].as_buyer).false_accept:
        return 0.0
    defective = _passed_on(scenario, chain, supplier)
    if chain.supplier[supplier] == "vendor" and scenario.vendor:
        defective = scenario.vendor.shipped_defects
    accepted = defective * mean_of(buyer.false_accept)
    return accepted / (accepted + (1 - defective) * (1 - mean_of(buyer.false_reject)))


def _constant(value: Any) -> float:
    """A rate that varies is followed by the stock itself, and counts as 0 here."""
    return 0.0 if isinstance(value, Function) else float(value)


class Network:
    """The designs of all the nodes of a scenario."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.policy
        self.scenario, self.chain, self.rules = scenario, scenario.chain, scenario.policy.rules
        self.decays = any(party.deterioration_rate for party in self.chain.parties.values())
        self.parties = scenario.stock_points
        self.height = max(self.chain.depth.values())
        self.designs: dict[str, Design] = {}
        """Each after its buyers, and otherwise by name. A material comes after its user."""
        for name in sorted(self.chain.parties, key=lambda name: -self.chain.depth[name]):
            self.designs[name] = Design(self, name)
        self.materials: dict[str, list[str]] = {name: [] for name in self.parties}
        """Those that each party's line uses."""
        for material in sorted(scenario.materials, key=lambda material: material.name):
            self.materials[material.used_by].append(material.name)
        users = ["vendor"] if scenario.materials else []
        for user in users:
            users += self.materials[user]
            self.designs |= {name: Design(self, name) for name in self.materials[user]}


class _Same:
    """Hashes a scenario by identity: comparing two takes longer than compiling one."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def __hash__(self) -> int:
        return id(self.scenario)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.scenario is self.scenario


@lru_cache(maxsize=32)
def _compiled(same: _Same) -> Network:
    return Network(same.scenario)


def network(scenario: Scenario) -> Network:
    """The network of a crisp scenario with a policy."""
    return _compiled(_Same(scenario))
