"""What rates alone tell: that a system has no steady state, or that it is slow to reach one."""

from collections.abc import Iterator
from math import fsum, inf
from typing import NamedTuple

from ..scenarios import Buyer, Scenario
from ..scenarios.demand import History
from ..scenarios.distributions import mean_of, sd_of
from ..values.errors import NoSteadyState
from .customers import poisson_stream
from .flow import phases
from .time_scales import good_share, order_interval


class _Stage(NamedTuple):
    """Good units a year that it can yield and that are owed, and the variance of a year's gap."""

    name: str
    less: list[str]
    rate: float
    need: float
    variance: float
    reserve: float = 0.0
    """The stock that it must build up out of its spare rate."""


def check_capacity(scenario: Scenario) -> None:
    """Raise `NoSteadyState` if good units cannot be made or screened as fast as they are owed."""
    for name, less, rate, need, *_ in _stages(scenario):
        if rate <= need * (1 + 1e-12):
            after = f" after {' and '.join(less)}" if less else ""
            raise NoSteadyState(
                f"{name} yields {rate:.6g} good units a year{after}, which does not exceed the "
                f"demand of {need:.6g}, so a backlog is never made up"
            )


def spare_rate(scenario: Scenario) -> float:
    """The good units a year by which the busiest stage outruns its demand."""
    return min((stage.rate - stage.need for stage in _stages(scenario)), default=inf)


def settling_time(scenario: Scenario) -> float:
    """Years in which the busiest stage builds up its reserve, and its queue.

    Near capacity that moves like a reflected Brownian motion, whose mean gets within 1% of its
    limit in six times the variance over the squared spare rate. Else this is next to 0.
    """
    spare = [(stage.rate - stage.need, stage) for stage in _stages(scenario)]
    times = ((6 * s.variance / gap + s.reserve) / gap for gap, s in spare if gap > 1e-12 * s.need)
    return max(times, default=0.0)


def _stages(scenario: Scenario) -> Iterator[_Stage]:
    share, vendor = good_share(scenario), scenario.vendor
    less = ["defects"] * (share < 1)
    if vendor and vendor.production_rate is not None:
        rate, faults = float(vendor.production_rate) * share, vendor.breakdowns
        need, variance = map(fsum, zip(*(_owed(scenario, b) for b in scenario.buyers), strict=True))
        running = faults.availability if faults else 1.0
        if faults:
            up, down = faults.time_to_failure, faults.time_to_repair
            spread = ((1 - running) * sd_of(up)) ** 2 + (running * sd_of(down)) ** 2
            variance += rate**2 * spread / (mean_of(up) + mean_of(down))
        name, stops = "production (vendor.production_rate)", ["breakdowns"] * (running < 1)
        reserve = getattr(scenario.policy and scenario.policy.vendor, "start_below", 0.0)
        reserve = max(reserve - vendor.initial_stock, 0.0) * share
        yield _Stage(name, less + stops, rate * running, need, variance, reserve)
    for buyer in scenario.buyers:
        if buyer.screening_rate is not None:
            name = f"screening (buyers.{buyer.name}.screening_rate)"
            yield _Stage(name, less, float(buyer.screening_rate) * share, *_owed(scenario, buyer))


def _owed(scenario: Scenario, buyer: Buyer) -> tuple[float, float]:
    """The mean and variance of a year's demand that stays owed: a lost sale relieves the system."""
    demand, interval = buyer.demand, order_interval(scenario, buyer)
    pattern, variance = phases(demand), demand_variance(buyer)
    rate, last = pattern[0].rate, pattern[-1]
    if last.decline:
        rate = min(rate, last.rate_at(max(interval, last.start)))
    if rate and scenario.vendor and scenario.vendor.ships_defectives:
        variance += (
            interval * (rate * sd_of(scenario.vendor.defect_rate) / good_share(scenario)) ** 2
        )
    kept = 1 - buyer.lost_fraction
    return rate * kept, variance * kept**2


def demand_variance(buyer: Buyer) -> float:
    """Of a year's demand, roughly."""
    if isinstance(buyer.demand, History) and buyer.demand.resample:
        record = buyer.demand.recording
        days, sizes = 365 * record.length, record.sizes
        return max(365 * float((sizes**2).sum() / days - (sizes.sum() / days) ** 2), 0.0)
    rate, size = poisson_stream(buyer.demand) or (0.0, 0.0)
    return rate * (mean_of(size) ** 2 + sd_of(size) ** 2)
