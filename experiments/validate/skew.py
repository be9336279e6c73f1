"""The lumps that stand for normal demand: what their skew adds to shortages, and finer ones.

Demand that is never negative cannot have smaller lumps at the same mean and variance. So finer
lumps are those of a scale model. Its sd and its safety stock are `factor` times smaller, and its
prices of shortage are raised to match. If demand were normal, its shortages would cost the same.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...policies.base import as_rule, is_built_in, traits_of
from ...scenarios import Buyer, InputError, Scenario
from ...scenarios.distributions import Distribution
from ...scenarios.keys import join_key
from ...values.expressions import Function, constant_of
from ...values.normal import loss, second_loss
from ...values.value import plain
from .causes import LumpyDemand
from .verdicts import TermCheck

# The kinds of cost that come of shortages: the key of the price, and the power of the sd in it.
SHORTAGES = {
    "shortage": ("shortage_cost", 1),
    "lost_sale": ("lost_sale_cost", 1),
    "backorder": ("backorder_cost", 2),
}


class _Lumpy(NamedTuple):
    """A buyer with normal demand, continuous review and a fixed lead time."""

    buyer: Buyer
    size: float
    lumps: float
    """The mean number of lumps in a lead time."""
    point: float
    quantity: float

    def amounts(self, power: int) -> tuple[float, float]:
        """Units short per year (power 1) or the mean backlog (2): with lumps, and if normal."""
        from scipy.special import gammaln

        mean, sd = self.lumps * self.size, math.sqrt(self.lumps) * self.size
        reach = 12 * math.sqrt(self.lumps) + 30
        counts = np.arange(max(int(self.lumps - reach), 0), int(self.lumps + reach))
        chances = np.exp(counts * math.log(self.lumps) - self.lumps - gammaln(counts + 1))

        def beyond(level: float) -> tuple[float, float]:
            over, z = counts * self.size - level, (level - mean) / sd
            squares = np.maximum(over, 0) ** 2 / 2
            if power == 2:
                return chances @ squares, sd**2 * second_loss(z)
            # The lump that sets off an order also takes the position below the reorder point.
            short = (np.maximum(over + self.size, 0) ** 2 / 2 - squares) / self.size
            return chances @ short, sd * loss(z)

        scale = (float(self.buyer.demand.mean_rate) if power == 1 else 1.0) / self.quantity
        low, high = beyond(self.point), beyond(self.point + self.quantity)
        return float(low[0] - high[0]) * scale, float(low[1] - high[1]) * scale


def _lumpy(scenario: Scenario) -> Iterator[_Lumpy]:
    assert scenario.policy
    rules, supplier = scenario.policy.rules, scenario.chain.supplier
    for buyer in scenario.buyers:
        rule, demand = rules[buyer.name], buyer.demand
        traits, above = traits_of(rule), supplier[buyer.name]
        regular = is_built_in(rule) and not (traits.review_period or traits.cycle)
        if (
            regular
            and hasattr(demand, "yearly_sd")
            and not isinstance(buyer.lost_fraction, Function)
            and not isinstance(buyer.lead_time, Distribution)
        ):
            wait = buyer.lead_time + (traits_of(rules[above]).notice if above else 0.0)
            point, size = as_rule(rule).threshold, demand.customer_size
            quantity = traits.quantity or max((traits.level or point) - point, size)
            if 0 < (count := demand.customer_rate * wait) < 1e7:
                yield _Lumpy(buyer, size, count, point, quantity)


def skew(scenario: Scenario, lines: Mapping[str, TermCheck]) -> Iterator[LumpyDemand]:
    """For each cost of shortage that is off, if the lumps account for much of the gap."""
    for lumpy in _lumpy(scenario):
        buyer = lumpy.buyer
        for kind, (key, power) in SHORTAGES.items():
            line = lines.get(name := f"{buyer.name}.{kind}")
            if (
                not line
                or line.missing
                or not line.difference.excludes_zero
                or line.term_verdict == "agrees"
            ):
                continue
            lost = constant_of(buyer.lost_fraction)
            share = lost if kind == "lost_sale" else 1 - lost
            lumps, normal = (x * share * float(getattr(buyer, key)) for x in lumpy.amounts(power))
            gap, added = line.difference.mean, lumps - normal
            if abs(added) < abs(gap) / 3:
                continue
            whole = abs(gap - added) < max(abs(added) / 5, 2 * (line.difference.half_width or 0))
            explains = (name,) if whole else ()
            yield LumpyDemand(name, lumpy.lumps, lumpy.size, lumps, normal, explains=explains)


def finer_model(scenario: Scenario, factor: float) -> tuple[Scenario, list[str]]:
    """The scale model, and the names of its costs that stand for those of the scenario."""
    changes, names = {}, []
    assert scenario.policy
    for buyer, size, count, point, _ in _lumpy(scenario):
        key, fall = join_key("buyers", buyer.name), (point - count * size) * (1 - 1 / factor)
        changes[f"{key}.demand"] = buyer.demand.replace(sd=vars(buyer.demand)["sd"] / factor)
        rule = plain(scenario.policy.buyers[buyer.name])
        levels = {name: rule[name] - fall for name in rule.keys() & {"reorder_point", "level"}}
        changes[f"policy.{key}"] = rule | levels
        for kind, (price, power) in SHORTAGES.items():
            changes[f"{key}.{price}"] = getattr(buyer, price) * factor**power
            if getattr(buyer, price):
                names.append(f"{buyer.name}.{kind}")
    if not names:
        raise InputError(
            "needs a buyer with normal demand, a price on shortages, continuous review and a "
            "fixed lead time",
            "--finer",
        )
    return scenario.with_values(changes), names
