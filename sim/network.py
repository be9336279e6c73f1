"""A crisp scenario with a policy, compiled to what each node needs to know before a run."""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache
from math import ceil, fsum, inf
from typing import Any

from ..policies.base import AnyRule, as_rule, is_built_in, traits_of
from ..scenarios import Scenario
from ..scenarios.chain import key_of
from ..scenarios.parties import good_share, screening_surprises
from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.expressions import Function
from .calculus import time_to_reach
from .rounding import BATCH


class Design:
    """One stock point. The designs of its buyers are made first."""

    def __init__(self, network: "Network", name: str) -> None:
        scenario, chain = network.scenario, network.chain
        self.name, self.party = name, chain.parties[name]
        self.supplier, self.demand = chain.supplier[name], self.party.own_demand
        self.buyers = [network.designs[buyer] for buyer in chain.buyers_of[name]]
        self.rank: int = 1 + max((buyer.rank for buyer in self.buyers), default=-1)
        self.shipping_turn = network.height + chain.depth[name]
        self.shelf_life = scenario.shelf_life or inf
        self.decay = _constant(self.party.deterioration_rate)
        self.lost_fraction = _constant(self.party.as_buyer.lost_fraction)
        vendor = scenario.vendor if self.supplier == "vendor" else None
        self.good_share = good_share(vendor, self.party)
        self.surprises = screening_surprises(vendor, self.party)

        direct = vendor and traits_of(network.rules["vendor"]).direct
        line = vendor if direct else scenario.vendor if self.party is scenario.vendor else None
        self.fed_by_a_line = bool(line and line.production_rate is not None)
        self.memo: dict[str, Any] = {}
        """What one run has worked out for this node, and the next can use."""

        self._given = self._with_whole_orders(network.rules[name])
        rule = self.fresh_rule()
        self.traits, self.key = rule.traits, f"policy.{key_of(name)}"
        with located(f"{self.key}.{'start_below' if self.traits.starts_lots else 'threshold'}"):
            self.threshold = units.number(rule.threshold)
        self.usual_order = 0.0
        """What the rule orders with the position just at its threshold."""
        if not self.traits.cycle:
            asked = self.ask(rule.order, self.threshold, 0.0)
            self.usual_order = (
                self.rounded(asked) if asked or self.traits.level is not None else 0.0
            )

        step, floor = self.usual_order * self.good_share, max(self.threshold, 0.0)
        own = self.demand.rough_rate(*((0.0, floor) if self.traits.cycle else (floor, step)))
        self.outflow: float = own + fsum(buyer.inflow for buyer in self.buyers)
        """About the good units per year that customers and buyers take."""
        self.interval = self._interval(step, floor)
        """About the years between its orders; infinite if it stops ordering."""
        self.inflow = max(self.outflow / self.good_share, self.usual_order / self.interval)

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
            whole = order * round(own / order)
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


def _constant(value: Any) -> float:
    """A rate that varies is followed by the inventory itself, and counts as 0 here."""
    return 0.0 if isinstance(value, Function) else float(value)


class Network:
    """The designs of all the nodes of a scenario."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.policy
        self.scenario, self.chain, self.rules = scenario, scenario.chain, scenario.policy.rules
        self.decays = any(party.deterioration_rate for party in self.chain.parties.values())
        self.height = max(self.chain.depth.values())
        self.designs: dict[str, Design] = {}
        """Each after its buyers, and otherwise by name."""
        for name in sorted(self.chain.parties, key=lambda name: -self.chain.depth[name]):
            self.designs[name] = Design(self, name)


class _Same:
    """Hashes a scenario by identity: comparing two takes longer than compiling one."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def __hash__(self) -> int:
        return id(self.scenario)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.scenario is self.scenario


@lru_cache(maxsize=8)
def _compiled(same: _Same) -> Network:
    return Network(same.scenario)


def network(scenario: Scenario) -> Network:
    """The network of a crisp scenario with a policy."""
    return _compiled(_Same(scenario))
