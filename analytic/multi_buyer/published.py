"""The published formula, eqs. (7) to (24): the vendor's stock drains at the total demand rate.

Every cost is a price, times a rate, times a function of the plan's times. The paper's fuzzy numbers
are the prices and the rates, so the crisp and the fuzzy cost are one sum.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...scenarios import Scenario
from ...scenarios.costs import BUYER_COSTS, VENDOR_COSTS
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import constant_of
from ...values.fuzzy import Fuzzy, Number, defuzzify
from ..timetables.costs import Counted
from ..timetables.growth import Array, drained, phi1
from .chain import Chain, DeliveryCycle
from .objective import Costs

COUNTED = Counted(
    vendor=("setup", "holding", "deterioration"),
    buyer=("order", "holding", "deterioration", "backorder"),
)


def run_time(chain: Chain, cycle: Array) -> Array:
    """T1, from eq. (8). T is concave in it, so Newton's steps rise to the root and never pass."""
    demand, decay = chain.demand.sum(), chain.vendor_decay
    run, ratio = np.zeros_like(cycle), (chain.production - demand) / demand
    if np.isinf(ratio):
        return run
    for _ in range(200):
        step = (cycle - run - ratio * run * phi1(-decay * run)) / (1 + ratio * np.exp(-decay * run))
        run = run + step
        if not np.any(step > 1e-12 * run):
            return run
    raise InputError("is so high that eq. (8) gives no run time", "vendor.deterioration_rate")


def vendor_factors(chain: Chain, cycle: Array) -> dict[tuple[str, str], Array]:
    """Eqs. (9) to (11), by kind of cost and by the rate that multiplies it."""
    decay, rate, run = chain.vendor_decay, chain.discount, run_time(chain, cycle)
    rising = np.exp(-rate * run) * drained(rate, decay, run) / cycle
    falling = np.exp(-rate * run) * drained(decay, rate, cycle - run) / cycle
    return {
        ("setup", "one"): 1 / cycle,
        ("holding", "surplus"): rising,
        ("holding", "demand"): falling,
        ("deterioration", "surplus"): decay * rising,
        ("deterioration", "demand"): decay * falling,
    }


def buyer_factors(chain: Chain, plan: DeliveryCycle) -> dict[tuple[str, str], Array]:
    """Eqs. (19) to (22), with the discount factors of (20) in (19), and r restored in (22)."""
    short = np.maximum(plan.gap - plan.cover, 0.0)
    often = chain.repeats(plan, -chain.discount) / plan.cycle
    delayed = often * np.exp(-chain.discount * short)
    held = delayed * drained(chain.decay, chain.discount, plan.cover)
    return {
        ("order", "one"): often,
        ("holding", "demand"): held,
        ("deterioration", "demand"): chain.decay * held,
        ("backorder", "demand"): delayed * short**2 / 2,
    }


def amounts(scenario: Scenario, chain: Chain, plan: DeliveryCycle) -> dict[str, Number]:
    """What each cost is charged on in a year. The times are crisp; the rates may be fuzzy."""
    found: dict[str, Number] = {}
    rates = _vendor_rates(scenario)
    for (kind, rate), factor in vendor_factors(chain, plan.cycle).items():
        name = f"vendor.{kind}"
        found[name] = found.get(name, 0.0) + rates[rate] * factor.item()
    for (kind, rate), factors in buyer_factors(chain, plan).items():
        for buyer, factor in zip(scenario.buyers, factors.tolist(), strict=True):
            found[f"{buyer.name}.{kind}"] = _rates(buyer.demand.mean_rate)[rate] * factor
    return found


def _rates(demand: Number, surplus: Number = 0.0) -> dict[str, Number]:
    return {"one": 1.0, "demand": demand, "surplus": surplus}


def _vendor_rates(scenario: Scenario) -> dict[str, Number]:
    demand = sum((buyer.demand.mean_rate for buyer in scenario.buyers), 0.0)
    if not scenario.vendor or scenario.vendor.production_rate is None:
        return _rates(demand)
    surplus = constant_of(scenario.vendor.production_rate) - demand
    if Fuzzy.of(surplus).a <= 0:
        raise NoSteadyState(
            "at one end of the fuzzy inputs, vendor.production_rate is not above the demand of "
            f"{Fuzzy.of(demand).d:.6g}"
        )
    return _rates(demand, surplus)


@dataclass(frozen=True)
class Published:
    """The defuzzified cost, as the search needs it. All buyers share one T4, as in the paper."""

    chain: Chain
    vendor_weights: Mapping[tuple[str, str], float]
    weights: Mapping[tuple[str, str], Array]
    """Each product of a price and a rate, defuzzified."""
    tied = True

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        chain, method = Chain.of(scenario), scenario.defuzzify
        vendor = {
            (kind, name): defuzzify(
                getattr(scenario.vendor, VENDOR_COSTS[kind][0], 0.0) * rate, method
            )
            for kind in COUNTED.vendor
            for name, rate in _vendor_rates(scenario).items()
        }
        weights: dict[tuple[str, str], list[float]] = {}
        for buyer in scenario.buyers:
            for kind in COUNTED.buyer:
                for name, rate in _rates(buyer.demand.mean_rate).items():
                    product = getattr(buyer, BUYER_COSTS[kind][0]) * rate
                    weights.setdefault((kind, name), []).append(defuzzify(product, method))
        counted = replace(
            chain,
            vendor_prices={k: v * (k in COUNTED.vendor) for k, v in chain.vendor_prices.items()},
            prices={k: v * (k in COUNTED.buyer) for k, v in chain.prices.items()},
        )
        return cls(counted, vendor, {key: np.array(row) for key, row in weights.items()})

    def draws(self, plan: DeliveryCycle) -> tuple[Array, ...]:
        return ()

    def costs(self, plan: DeliveryCycle, needs: tuple[Array, ...]) -> Costs:
        buyers, vendor = buyer_factors(self.chain, plan), vendor_factors(self.chain, plan.cycle)
        own = np.asarray(sum(self.weights[key] * factor for key, factor in buyers.items()))
        rest = np.asarray(sum(self.vendor_weights[key] * factor for key, factor in vendor.items()))
        return Costs(own, np.zeros_like(own), rest)
