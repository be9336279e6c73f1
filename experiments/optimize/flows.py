"""Rough facts about the goods that pass each party. They guide a search, and decide no result."""

import math
from collections.abc import Mapping
from typing import Any

from ...analytic.exact.finite import makes_to_order
from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.distributions import Distribution, mean_of, sd_of
from ...scenarios.parties import good_share


class Flows:
    """For a crisp scenario. `rate` and `variance` are of a year's demand at and below a party.

    For a material they are of what a line uses, and for the returns of what comes back.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.chain = scenario, scenario.chain
        self.rate: dict[str, float] = {}
        self.variance: dict[str, float] = {}
        self._units: dict[str, float] = {}
        self.parties: Mapping[str, Any] = scenario.payers
        self.supplier = dict.fromkeys(self.parties) | self.chain.supplier
        self.buyers_of = {name: list[str]() for name in self.parties} | self.chain.buyers_of
        vendor = scenario.vendor
        direct = vendor and makes_to_order(scenario)
        self.top = self.chain.buyers_of["vendor"][0] if direct else self.chain.tops[0]
        """The stock into which lots and recovered units go."""
        uneven = scenario.returns or (vendor and vendor.mean_yield < 1)
        flawless = not (vendor and vendor.defect_rate and vendor.ships_defectives)
        for name in reversed(self.chain.top_down):
            party, below = self.chain.parties[name], self.chain.buyers_of[name]
            own = party.own_demand
            self.rate[name] = float(own.mean_rate) + math.fsum(self.rate[one] for one in below)
            self.variance[name] = own.yearly_variance + sum(self.variance[one] for one in below)
            steps = {self._units[one] for one in below} | (
                {own.size_step} if own.mean_rate else set()
            )
            nested = (
                steps and min(steps) and all((step / min(steps)).is_integer() for step in steps)
            )
            whole = flawless and not (party.decay_rates or (uneven and name == self.top))
            whole = whole and getattr(party, "lost_fraction", 0) in (0, 1)
            self._units[name] = min(steps) if nested and whole else 0.0
        self.upwards = list(reversed(self.chain.top_down))
        """Every party, each after those whose rules decide what it must supply."""
        if returns := scenario.returns:
            self._add("returns", self.top, float(returns.fraction))
        bought = 1 - float(returns.fraction) if returns else 1.0
        for user in self.upwards:
            for material in (one for one in scenario.materials if one.used_by == user):
                made = (bought if user == "vendor" else 1.0) / self.mean_yield(user)
                self._add(material.name, user, float(material.per_unit) * made)

    def _add(self, name: str, follows: str, factor: float) -> None:
        """A party through which a multiple of another's flow passes."""
        self.rate[name], self._units[name] = factor * self.rate[follows], 0.0
        self.variance[name] = factor**2 * self.variance[follows]
        self.upwards.append(name)

    def mean_yield(self, name: str) -> float:
        """The share of a party's lots that is not scrapped."""
        return getattr(self.parties[name], "mean_yield", 1.0)

    def is_shop(self, name: str) -> bool:
        """Whether it is a buyer that supplies nobody."""
        return self.parties[name].role == "buyer" and not self.buyers_of[name]

    def unit(self, name: str) -> float:
        """What a party's stock is counted in; 0 if fractions matter."""
        return self._units[name]

    def pack(self, name: str) -> float:
        """What a party's orders are multiples of; 0 if of nothing."""
        return getattr(self.parties[name], "pack", None) or self._units[name]

    def stops_at_zero(self, name: str) -> bool:
        """Whether its position stops falling at 0."""
        party = self.parties[name]
        return party.role == "material" or getattr(party, "lost_fraction", 0) == 1

    def lead_time(self, name: str) -> float:
        """The mean years from an order that leaves at once to its first unit."""
        return mean_of(self.transit(name)) + mean_of(getattr(self.parties[name], "setup_time", 0.0))

    def transit(self, name: str) -> float | Distribution:
        """A party's `lead_time`; the returns have none."""
        return getattr(self.parties[name], "lead_time", 0.0)

    def spread(self, name: str, rules: Mapping[str, Any]) -> float:
        """The standard deviation of the demand that a party's level must cover."""
        supplier = self.supplier[name]
        span = self.lead_time(name) + (traits_of(rules.get(name)).review_period or 0.0)
        span += traits_of(rules.get(supplier)).notice if supplier else 0.0
        late = self.rate[name] * sd_of(self.transit(name))
        return math.sqrt(self.variance[name] * span + late**2)

    def ordering_point(self, rules: Mapping[str, Any]) -> float:
        """The position at which the party at the top orders."""
        return getattr(rules[self.top], "threshold", 0.0)

    def order(self, name: str, rules: Mapping[str, Any]) -> float:
        """About the size of a party's orders."""
        traits, rule = traits_of(rules[name]), rules[name]
        span = (traits.cycle or 0.0) / traits.reviews or traits.review_period or 0.0
        size = traits.quantity or getattr(rule, "gap", 0.0)
        return max(size, self.rate[name] * span, self.unit(name)) or max(self.rate[name] / 50, 1e-9)

    def good_share(self, name: str) -> float:
        """Of the units that a party is sent, or makes."""
        if self.parties[name].role != "buyer":
            return self.mean_yield(name)
        vendor = self.scenario.vendor if self.chain.supplier[name] == "vendor" else None
        return good_share(vendor, self.chain.parties[name])
