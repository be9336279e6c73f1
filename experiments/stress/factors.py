"""The standard ladder: six ways to roughen a scenario, each in a few steps."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...measuring.measured import Measured
from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.demand import History, Trapezoidal
from ...scenarios.distributions import mean_of, sd_of
from ...scenarios.keys import join_key
from ...sim.capacity import demand_variance

Changes = dict[str, Any]


class Rung(NamedTuple):
    """One step: how far it goes, in words and as a number, and the keys that it sets."""

    factor: str
    level: float
    label: str
    changes: Changes


class Factor(NamedTuple):
    """`label` has a place for the level. `changes` is empty where the factor cannot apply."""

    name: str
    levels: tuple[float, ...]
    label: str
    changes: Callable[[Measured, float], Changes]
    needs: str = ""


def _each_buyer(
    change: Callable[[Buyer, Measured, float], Changes],
) -> Callable[[Measured, float], Changes]:
    return lambda base, level: {
        f"{join_key('buyers', buyer.name)}.{key}": value
        for buyer in base.scenario.buyers
        if base.rate(buyer.name, "deliveries").mean and base.rate(buyer.name, "demanded").mean
        for key, value in change(buyer, base, level).items()
    }


def _variability(buyer: Buyer, base: Measured, level: float) -> Changes:
    demand, orders = buyer.demand, base.rate(buyer.name, "deliveries").mean
    if isinstance(demand, History | Trapezoidal):
        return {}
    rate = float(demand.mean_rate)
    sd = math.sqrt(demand_variance(buyer) + (level * rate) ** 2 / orders)
    return {"demand": {"kind": "normal", "rate": rate, "sd": sd}}


def _level(buyer: Buyer, base: Measured, level: float) -> Changes:
    if isinstance(buyer.demand, History):
        return {"demand.scale": buyer.demand.scale * (1 + level)}
    return {"demand.rate": float(buyer.demand.rate) * (1 + level)}


def _lead_time(buyer: Buyer, base: Measured, level: float) -> Changes:
    if mean := mean_of(buyer.lead_time):
        sd = math.hypot(sd_of(buyer.lead_time), level * mean)
        return {"lead_time": {"kind": "gamma", "mean": mean, "sd": sd}}
    # No lead time can vary around 0, so this adds a delay of up to a tenth of an order cycle.
    delay = 0.1 * level / base.rate(buyer.name, "deliveries").mean
    return {"lead_time": {"kind": "exponential", "mean": delay}}


def _defects(base: Measured, level: float) -> Changes:
    if not (vendor := base.scenario.vendor):
        return {}
    mean = mean_of(vendor.defect_rate) + level * (1 - mean_of(vendor.defect_rate))
    reach = min(
        math.hypot(math.sqrt(3) * sd_of(vendor.defect_rate), level), mean, 0.99 * (1 - mean)
    )
    return {"vendor.defect_rate": {"kind": "uniform", "low": mean - reach, "high": mean + reach}}


def _decay(base: Measured, level: float) -> Changes:
    return {
        f"{key}.deterioration_rate": float(party.deterioration_rate) + level
        for key, party in _parties(base.scenario)
    }


def _breakdowns(base: Measured, level: float) -> Changes:
    vendor, lots = base.scenario.vendor, base.rate("vendor", "lots").mean
    if not (vendor and vendor.production_rate and lots):
        return {}
    life, repair = base.rate("vendor", "made").mean / lots / float(vendor.production_rate), 0.0
    if faults := vendor.breakdowns:
        life, repair = mean_of(faults.time_to_failure), mean_of(faults.time_to_repair)
    return {
        "vendor.breakdowns": {
            "time_to_failure": {"kind": "exponential", "mean": life},
            "time_to_repair": {"kind": "exponential", "mean": repair + level * life},
        }
    }


def _parties(scenario: Scenario) -> Iterator[tuple[str, Vendor | Buyer]]:
    if scenario.vendor:
        yield "vendor", scenario.vendor
    yield from ((join_key("buyers", buyer.name), buyer) for buyer in scenario.buyers)


FACTORS = (
    Factor(
        "demand variability",
        (0.05, 0.15, 0.3),
        "sd {:+.0%} of an order",
        _each_buyer(_variability),
        "a constant, Poisson or normal demand",
    ),
    Factor("demand level", (-0.2, -0.1, 0.1, 0.2), "{:+.0%}", _each_buyer(_level), "some demand"),
    Factor(
        "lead-time variability", (0.25, 0.5, 1.0), "cv {:+g}", _each_buyer(_lead_time), "deliveries"
    ),
    Factor("defects", (0.02, 0.05, 0.1), "{:+.0%} of good units", _defects, "a [vendor]"),
    Factor("decay", (0.05, 0.2, 0.5), "{:+g} a year", _decay),
    Factor(
        "breakdowns", (0.02, 0.05, 0.1), "{:+.0%} of run time", _breakdowns, "a production_rate"
    ),
)


def ladder(base: Measured) -> tuple[list[Rung], list[str]]:
    """The rungs, sized to the system as measured, and what a reader should know of them."""
    rungs = [
        Rung(factor.name, level, factor.label.format(level), changes)
        for factor in FACTORS
        for level in factor.levels
        if (changes := factor.changes(base, level))
    ]
    notes = [
        f"The ladder leaves out {factor.name}, which needs {factor.needs}."
        for factor in FACTORS
        if not any(rung.factor == factor.name for rung in rungs)
    ]
    if not any(p.deterioration_cost or p.unit_cost for _, p in _parties(base.scenario)):
        notes.append("No unit_cost or deterioration_cost is set, so decayed units cost nothing.")
    if not any(buyer.prices_shortages for buyer in base.scenario.buyers):
        notes.append("Shortages have no price here, so judge the harm by the fill rate too.")
    return rungs, notes
