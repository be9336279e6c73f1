"""A scenario as the numbers of this model, and the integrals of its demand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...scenarios import Scenario
from ...scenarios.costs import charges
from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.expressions import constant_of
from ..demand import Trapezoid
from ..scope import check_scope
from ..timetables.checks import check_demand
from ..timetables.growth import Array, Real, drained, phi1, phi2, phi3


@dataclass(frozen=True)
class Pattern:
    """R(t): `rate (1 + growth t)`, level from `rise_until`, shrinking from `fall_from`."""

    rate: float
    growth: float = 0.0
    decline: float = 0.0
    rise_until: float = 0.0
    fall_from: float = 0.0

    def stock(self, decay: float, start: Real, end: Real) -> tuple[Array, Array]:
        """The stock at `start` that meets the demand until `end`, and its unit-years.

        They are the integrals of `R(t) e^(decay s)` and `R(t) (e^(decay s) - 1)/decay`, where
        `s = t - start`.
        """
        slope, falls = self.rate * self.growth, max(self.fall_from, self.rise_until)
        sold = held = np.zeros(())
        for low, high in ((0.0, self.rise_until), (self.rise_until, falls), (falls, np.inf)):
            opens = np.clip(start, low, high)
            span, wait = np.clip(end, low, high) - opens, np.maximum(opens - start, 0.0)
            if not span.any():
                continue
            fade = self.decline if high == np.inf else 0.0
            rate = self.rate + slope * np.minimum(opens, self.rise_until)
            rate = rate * np.exp(-fade * (opens - low))
            its_sold, its_held = rate * span * phi1(-fade * span), rate * _held(decay, fade, span)
            if high == self.rise_until:
                its_sold = its_sold + slope * span**2 / 2
                its_held = its_held + slope * span**3 * (phi2(decay * span) - phi3(decay * span))
            wait = np.where(span > 0, wait, 0.0)
            sold = sold + its_sold
            held = held + its_held * np.exp(decay * wait) + its_sold * wait * phi1(decay * wait)
        return sold + decay * held, held


def _held(decay: float, fade: float, span: Array) -> Array:
    """The integral of `e^(-fade t) (e^(decay t) - 1)/decay` from 0 to `span`."""
    if decay >= fade:
        return drained(decay - fade, fade, span)
    net, brief = (decay - fade) * span, np.minimum(span, 1 / fade)
    long = span * (phi1(net) - np.exp(net) * phi1(-decay * span)) / fade
    return np.where(span > brief, long, np.exp(net) * drained(fade - decay, decay, brief))


@dataclass(frozen=True)
class TrapezoidInputs:
    """The defuzzified inputs."""

    name: str
    demand: Pattern
    by_cycle: bool
    """Whether the demand restarts with each lot, and not with each delivery."""
    decay: float
    vendor_decay: float
    has_vendor: bool
    prices: Mapping[str, float]
    """By the name of the cost, for those that have one."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        check_scope(scenario)
        if len(scenario.buyers) > 1:
            raise InputError(
                f"this model has one buyer, not {len(scenario.buyers)}; multi-buyer takes several",
                "buyers",
            )
        crisp = scenario.crisp()
        check_demand(crisp)
        vendor, (buyer,) = crisp.vendor, crisp.buyers
        shape = Trapezoid.of(buyer.demand)
        pattern = Pattern(*shape) if shape else Pattern(float(buyer.demand.mean_rate))
        by_cycle = buyer.demand.restarts_at == "cycle" and bool(pattern.growth or pattern.decline)
        return cls(
            name=buyer.name,
            demand=pattern,
            by_cycle=by_cycle,
            decay=float(constant_of(buyer.deterioration_rate)),
            vendor_decay=float(constant_of(vendor.deterioration_rate)) if vendor else 0.0,
            has_vendor=vendor is not None,
            prices={name: float(charge.price) for name, charge in charges(crisp).items()},
        )

    def key(self, field: str) -> str:
        """The dotted key of one of the buyer's inputs."""
        return join_key("buyers", self.name, *field.split("."))

    def deliveries(self, count: int, cycle: Array) -> tuple[Array, Array]:
        """The stock that each delivery must leave, and its unit-years, along a new last axis.

        Where all deliveries are alike, one stands for them.
        """
        gap = cycle[..., None] / count
        start = gap * np.arange(count if self.by_cycle else 1)
        return self.demand.stock(self.decay, start, start + gap)
