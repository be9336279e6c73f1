"""What can be told of a system before it runs: its rules' habits, its cycle, its work."""

from copy import deepcopy
from math import fsum, inf
from typing import NamedTuple

from ..policies import LotRule, OrderRule, Timetable
from ..policies.policy import BuyerRule
from ..scenarios import Buyer, Scenario
from ..scenarios.demand import History
from ..scenarios.distributions import Distribution, mean_of
from ..scenarios.keys import join_key
from ..values import units
from ..values.errors import InputError, located, quoted
from .calculus import time_to_reach
from .customers import customers_a_year, tick

# Drawing and summing this many customers takes about as long as one order and its delivery.
CUSTOMERS_AN_EVENT = 1000


class TimeScales(NamedTuple):
    """Rough figures that set the default length of a run. No result depends on their accuracy."""

    cycle: float
    """Years that the slowest repeating thing takes."""
    delay: float
    """Years from an order to its delivery, at the slowest buyer."""
    events: float
    """Orders, lots and breakdowns a year, with customers counted at their share of the work."""


def rule_of(scenario: Scenario, buyer: Buyer) -> BuyerRule:
    assert scenario.policy
    return scenario.policy.buyers[buyer.name]


def good_share(scenario: Scenario) -> float:
    """The share of a shipment that is expected to be good."""
    vendor = scenario.vendor
    return 1 - mean_of(vendor.defect_rate) if vendor and vendor.ships_defectives else 1.0


def screening_surprises(scenario: Scenario) -> bool:
    """Whether screening finds more or fewer defectives than the position expects."""
    vendor = scenario.vendor
    return bool(vendor and vendor.ships_defectives and isinstance(vendor.defect_rate, Distribution))


def ask(rule: OrderRule, position: float, share: float, time: float, buyer: Buyer) -> float:
    """The rule's order, checked, as a user's rule may answer anything."""
    quantity = rule.order(position, share, time)
    try:
        if 0 <= quantity < inf:
            return float(quantity)
    except TypeError:
        pass
    key = join_key("policy", "buyers", buyer.name)
    raise InputError(f"order() must return a number from 0 up, not {quoted(quantity)}", key)


def ask_lot(rule: LotRule, position: float, time: float) -> float:
    """The rule's lot, checked likewise."""
    lot = rule.lot(position, time)
    try:
        if 0 < lot < inf:
            return float(lot)
    except TypeError:
        pass
    raise InputError(f"lot() must return a number above 0, not {quoted(lot)}", "policy.vendor")


def usual_order(scenario: Scenario, buyer: Buyer) -> float:
    """What the rule orders with the position just at its threshold."""
    rule = deepcopy(rule_of(scenario, buyer))
    assert not isinstance(rule, Timetable)
    with located(join_key("policy", "buyers", buyer.name, "threshold")):
        units.number(rule.threshold)
    return ask(rule, rule.threshold, good_share(scenario), 0.0, buyer)


def endless(buyer: Buyer) -> InputError:
    return InputError(
        "this rule would order without end: the position falls smoothly (through demand, decay or "
        "screening), and an order does not lift it clear of the point at which it orders; "
        "give it a reorder_point below its level, or a review_period",
        join_key("policy", "buyers", buyer.name),
    )


def order_interval(scenario: Scenario, buyer: Buyer) -> float:
    """Years between a buyer's orders; infinite if it stops ordering."""
    rule = rule_of(scenario, buyer)
    if isinstance(rule, Timetable):
        return rule.cycle / len(rule.times)
    rate, decay = float(buyer.demand.mean_rate), float(buyer.deterioration_rate)
    step, floor = usual_order(scenario, buyer) * good_share(scenario), max(rule.threshold, 0.0)
    interval = time_to_reach(floor, floor + step, -rate, decay) if rate or decay * floor else inf
    if period := getattr(rule, "review_period", None):
        return max(interval, period)
    if arrivals := customers_a_year(buyer.demand):
        interval = max(interval, 1 / arrivals) if not decay * floor else interval
    if not interval or (not step and buyer.screening_rate and screening_surprises(scenario)):
        raise endless(buyer)
    return interval


def replayed_years(scenario: Scenario) -> float:
    """The length of the longest sales record that is replayed as it stands; 0 if there is none."""
    demands = [buyer.demand for buyer in scenario.buyers]
    replayed = [d.recording.length for d in demands if isinstance(d, History) and not d.resample]
    return max(replayed, default=0.0)


def time_scales(scenario: Scenario) -> TimeScales:
    """For a crisp scenario with a policy."""
    assert scenario.policy
    cycles, events, delays, uses = [replayed_years(scenario)], [], [], []
    for buyer in scenario.buyers:
        rule, interval = rule_of(scenario, buyer), order_interval(scenario, buyer)
        arrivals, decay = customers_a_year(buyer.demand), float(buyer.deterioration_rate)
        cycles.append(rule.cycle if isinstance(rule, Timetable) else interval)
        if isinstance(buyer.demand, History) and buyer.demand.resample:
            cycles.append(min(buyer.demand.block, buyer.demand.recording.length))
            events.append(1 / max(buyer.demand.block, 1 / 365))
        period = getattr(rule, "review_period", None) or inf
        if step := tick(buyer.demand, interval):
            arrivals = 3 / step  # a tick takes about three customers' work
        events += [1 / min(interval, period), arrivals / CUSTOMERS_AN_EVENT]
        events.append(decay / 100 if arrivals else 0.0)
        delays.append(mean_of(buyer.lead_time))
        used = float(buyer.demand.mean_rate) / good_share(scenario)
        if not isinstance(rule, Timetable):
            used = max(used, usual_order(scenario, buyer) / interval)
        uses.append(used)

    vendor, rule, notice = scenario.vendor, scenario.policy.vendor, 0.0
    if isinstance(rule, Timetable):
        cycles.append(rule.cycle)
        events.append(len(rule.times) / rule.cycle)
    elif vendor and rule:
        lot, floor = ask_lot(deepcopy(rule), rule.start_below, 0.0), max(rule.start_below, 0.0)
        decay = float(vendor.deterioration_rate)
        cycles.append(time_to_reach(floor, floor + lot, -fsum(uses), decay))
        events.append(1 / cycles[-1] if cycles[-1] else inf)
        notice = rule.notice
    if vendor and (faults := vendor.breakdowns) and (used := fsum(uses)):
        failures = used / float(vendor.production_rate or inf) / mean_of(faults.time_to_failure)
        cycles.append(1 / failures if failures else inf)
        events.append(failures)
    cycle = max((cycle for cycle in cycles if 0 < cycle < inf), default=1.0)
    return TimeScales(cycle, notice + max(delays), fsum(events))
