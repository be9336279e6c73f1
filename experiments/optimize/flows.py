"""Rough facts about the goods that pass each party. They guide a search, and decide no result."""

import math
from collections.abc import Mapping
from typing import Any

from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.distributions import mean_of, sd_of
from ...scenarios.parties import good_share


class Flows:
    """For a crisp scenario. `rate` and `variance` are of a year's demand at and below a party."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.chain = scenario, scenario.chain
        self.rate: dict[str, float] = {}
        self.variance: dict[str, float] = {}
        self._units: dict[str, float] = {}
        vendor = scenario.vendor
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
            whole = flawless and not party.deterioration_rate
            whole = whole and getattr(party, "lost_fraction", 0) in (0, 1)
            self._units[name] = min(steps) if nested and whole else 0.0

    def unit(self, name: str) -> float:
        """What a party's stock is counted in; 0 if fractions matter."""
        return self._units[name]

    def pack(self, name: str) -> float:
        """What a party's orders are multiples of; 0 if of nothing."""
        return self.chain.parties[name].pack or self._units[name]

    def loses_sales(self, name: str) -> bool:
        """Whether its position stops falling at 0."""
        return getattr(self.chain.parties[name], "lost_fraction", 0) == 1

    def lead_time(self, name: str) -> float:
        """The mean years from an order that leaves at once to its first unit."""
        party = self.chain.parties[name]
        return mean_of(party.lead_time) + mean_of(getattr(party, "setup_time", 0.0))

    def spread(self, name: str, rules: Mapping[str, Any]) -> float:
        """The standard deviation of the demand that a party's level must cover."""
        supplier = self.chain.supplier[name]
        span = self.lead_time(name) + (traits_of(rules.get(name)).review_period or 0.0)
        span += traits_of(rules.get(supplier)).notice if supplier else 0.0
        late = self.rate[name] * sd_of(self.chain.parties[name].lead_time)
        return math.sqrt(self.variance[name] * span + late**2)

    def order(self, name: str, rules: Mapping[str, Any]) -> float:
        """About the size of a party's orders."""
        traits, rule = traits_of(rules[name]), rules[name]
        span = (traits.cycle or 0.0) / traits.reviews or traits.review_period or 0.0
        size = traits.quantity or getattr(rule, "gap", 0.0)
        return max(size, self.rate[name] * span, self.unit(name)) or max(self.rate[name] / 50, 1e-9)

    def good_share(self, name: str) -> float:
        """Of the units that a party is sent."""
        vendor = self.scenario.vendor if self.chain.supplier[name] == "vendor" else None
        return good_share(vendor, self.chain.parties[name])
