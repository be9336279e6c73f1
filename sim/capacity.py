"""The systems that rates alone show to have no steady state."""

from math import fsum

from ..scenarios import Buyer, Scenario
from ..values.errors import NoSteadyState
from .flow import phases
from .pace import good_share, order_interval


def check_capacity(scenario: Scenario) -> None:
    """Raise `NoSteadyState` if good units cannot be made or screened as fast as they are owed."""
    share, vendor = good_share(scenario), scenario.vendor
    needs = [_least_need(scenario, buyer) for buyer in scenario.buyers]
    if vendor and vendor.production_rate is not None:
        running = vendor.breakdowns.availability if vendor.breakdowns else 1.0
        less = ["defects"] * (share < 1) + ["breakdowns"] * (running < 1)
        rate = float(vendor.production_rate) * share * running
        _compare("production (vendor.production_rate)", rate, less, fsum(needs))
    for buyer, need in zip(scenario.buyers, needs, strict=True):
        if buyer.screening_rate is not None:
            stage = f"screening (buyers.{buyer.name}.screening_rate)"
            _compare(stage, float(buyer.screening_rate) * share, ["defects"] * (share < 1), need)


def _least_need(scenario: Scenario, buyer: Buyer) -> float:
    """Demand that stays owed however long it waits: a lost sale relieves the system."""
    pattern = phases(buyer.demand)
    rate, last = pattern[0].rate, pattern[-1]
    if last.decline:
        rate = min(rate, last.rate_at(max(order_interval(scenario, buyer), last.start)))
    return rate * (1 - buyer.lost_fraction)


def _compare(stage: str, rate: float, less: list[str], need: float) -> None:
    if rate <= need * (1 + 1e-12):
        after = f" after {' and '.join(less)}" if less else ""
        raise NoSteadyState(
            f"{stage} yields {rate:.6g} good units a year{after}, which does not exceed the demand "
            f"of {need:.6g}, so a backlog is never made up"
        )
