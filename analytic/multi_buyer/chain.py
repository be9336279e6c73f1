"""A scenario and a plan as arrays. The last axis runs over the buyers; any others, over plans."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...scenarios import Scenario
from ...scenarios.costs import BUYER_COSTS, VENDOR_COSTS
from ...values.expressions import constant_of
from ..scope import check_scope
from ..timetables.checks import check_demand, check_rates
from ..timetables.growth import Array, phi1


class DeliveryCycle(NamedTuple):
    """One lot a `cycle` (T), and for each buyer `counts` (n) equal deliveries.

    A delivery leaves stock for the time `cover` (L, the paper's T4).
    """

    cycle: Array
    counts: Array
    cover: Array

    @property
    def gap(self) -> Array:
        """The time between deliveries, tau."""
        return self.cycle / self.counts


@dataclass(frozen=True)
class Chain:
    """The defuzzified inputs. With no vendor or no production rate, `production` is infinite."""

    names: tuple[str, ...]
    has_vendor: bool
    demand: Array
    decay: Array
    production: float
    vendor_decay: float
    discount: float
    vendor_prices: Mapping[str, float]
    prices: Mapping[str, Array]
    """By kind of cost, such as ``holding``."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Refuses a scenario with no demand, or one that cannot keep up with it."""
        check_scope(scenario)
        crisp = scenario.crisp()
        vendor, buyers = crisp.vendor, crisp.buyers
        demand = [float(buyer.demand.mean_rate) for buyer in buyers]
        check_demand(crisp)
        check_rates(crisp, demand)
        return cls(
            names=tuple(buyer.name for buyer in buyers),
            has_vendor=vendor is not None,
            demand=np.array(demand),
            decay=np.array([float(constant_of(buyer.deterioration_rate)) for buyer in buyers]),
            production=(vendor.usual_rate if vendor else 0.0) or math.inf,
            vendor_decay=float(constant_of(vendor.deterioration_rate)) if vendor else 0.0,
            discount=float(crisp.discount_rate),
            vendor_prices={
                kind: float(getattr(vendor, key, 0.0)) for kind, (key, _) in VENDOR_COSTS.items()
            },
            prices={
                kind: np.array([float(getattr(buyer, key)) for buyer in buyers])
                for kind, (key, _) in BUYER_COSTS.items()
            },
        )

    @property
    def backlogs(self) -> Array:
        """Which buyers plan a backlog: those that put a price on it."""
        return self.prices["backorder"] > 0

    def level(self, cover: Array) -> Array:
        """The stock that lasts a buyer for `cover`."""
        return self.demand * cover * phi1(self.decay * cover)

    def quantity(self, plan: DeliveryCycle) -> Array:
        """Q: what is sold and what decays between two deliveries."""
        stocked = np.minimum(plan.cover, plan.gap)
        used = self.level(stocked) * np.exp(self.decay * (plan.cover - stocked))
        return used + self.demand * (plan.gap - stocked)

    def load(self, plan: DeliveryCycle) -> Array:
        """The share of the line's rate that each buyer takes. A plan's must not add up past 1."""
        return self.quantity(plan) / (
            plan.gap * phi1(-self.vendor_decay * plan.gap) * self.production
        )

    def repeats(self, plan: DeliveryCycle, rate: float) -> Array:
        """The sum of `exp(rate j tau)` over a buyer's deliveries, j = 0 to n - 1."""
        return (
            plan.counts * phi1(rate * plan.cycle) / phi1(rate * plan.gap) if rate else plan.counts
        )


def summed(values: Array) -> Array:
    """The sum over the buyers."""
    return values.sum(axis=-1, keepdims=True)


def parts(scenario: Scenario) -> list[Scenario]:
    """The systems that have a cycle each: with no vendor, buyers share nothing."""
    check_scope(scenario)
    if scenario.vendor:
        return [scenario]
    return [scenario.model_copy(update={"buyers": (buyer,)}) for buyer in scenario.buyers]
