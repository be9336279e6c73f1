"""The scenarios and the policies that a timetable model refuses."""

from collections.abc import Iterable
from typing import get_args

from ...policies import Policy, Timetable
from ...scenarios import Scenario
from ...scenarios.distributions import Distribution
from ...scenarios.keys import join_key
from ...values.errors import InputError, NoSteadyState, nearest, quoted
from ..model import Decision
from ..scope import plain_rule

ROUNDING = 1e-10
"""A gap in time or in stock, relative to the cycle or the level, that counts as none."""
AS_PLANNED = 1e-3
"""How far from the plan's a level may be for a formula that does not look at levels."""


def check_decision(decision: str) -> None:
    if decision not in get_args(Decision):
        hint = nearest(decision, get_args(Decision))
        raise InputError(f"unknown decision {quoted(decision)}; {hint}", "decision")


def check_demand(scenario: Scenario) -> None:
    for buyer in scenario.buyers:
        if not buyer.demand.mean_rate:
            key = join_key("buyers", buyer.name, "demand")
            raise InputError("must be above 0, or nothing is ever ordered", key)


def check_rates(scenario: Scenario, demands: Iterable[float]) -> None:
    """Refuse a crisp scenario whose production or screening cannot keep up with `demands`."""
    vendor, demands, good = scenario.vendor, list(demands), 1.0
    if vendor and vendor.ships_defectives:
        defects = vendor.defect_rate
        good -= defects.expected() if isinstance(defects, Distribution) else float(defects)
    stages = [
        (join_key("buyers", buyer.name, "screening_rate"), float(buyer.screening_rate), demand)
        for buyer, demand in zip(scenario.buyers, demands, strict=True)
        if buyer.screening_rate is not None
    ]
    if vendor and vendor.production_rate is not None:
        running = vendor.breakdowns.availability if vendor.breakdowns else 1.0
        stages += [("vendor.production_rate", vendor.usual_rate * running, sum(demands))]
    for key, rate, demand in stages:
        if rate * good <= demand:
            cause = (
                f"yields {rate * good:.6g} good units per year, "
                f"which is not above the demand of {demand:.6g}"
            )
            if any(buyer.lost_fraction for buyer in scenario.buyers):
                raise InputError(f"{cause}, and this model loses no sales", key)
            raise NoSteadyState(f"{key} {cause}")


def lot_rule(policy: Policy) -> Timetable:
    """The vendor's timetable, which must start one lot per cycle."""
    rule = plain_rule(policy.vendor, "timetable", "policy.vendor")
    if len(rule.times) > 1:
        raise InputError("this model prices only one lot per cycle", "policy.vendor.times")
    return rule


def delivery_rule(policy: Policy, buyer: str) -> Timetable:
    """A buyer's timetable, whose deliveries must be evenly spaced."""
    key = join_key("policy", "buyers", buyer)
    rule = plain_rule(policy.buyers.get(buyer), "timetable", key)
    gap = rule.cycle / len(rule.times)
    for index, time in enumerate(rule.times):
        if abs(time - (even := rule.times[0] + index * gap)) > ROUNDING * rule.cycle:
            raise InputError(
                f"must be evenly spaced in this model: {time:.12g} should be {even:.12g}",
                f"{key}.times",
            )
    if min(rule.levels) < 0:
        raise InputError("must not be negative in this model", f"{key}.levels")
    return rule


def overflow() -> InputError:
    return InputError(
        "its cycle or its levels are so large, at these rates, that the formula overflows", "policy"
    )
