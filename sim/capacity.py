"""What rates alone tell: that a system has no steady state, or that it is slow to reach one."""

from collections.abc import Iterator
from math import fsum, inf
from typing import NamedTuple

from ..scenarios import Scenario, Vendor
from ..scenarios.chain import key_of
from ..scenarios.distributions import mean_of, sd_of
from ..values.errors import NoSteadyState
from ..values.expressions import Function
from .network import Design, network
from .rounding import LEVEL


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
    """Raise `NoSteadyState` if good units cannot be had as fast as they are owed.

    Within a planning horizon they need not be.
    """
    if scenario.planning_horizon:
        return
    for name, party in scenario.stock_points.items():
        if (outages := party.random_outages) and not outages.availability:
            key = scenario.key_of(name, "supply_outages")
            raise NoSteadyState(f"the supplier is never up ({key}), so no order ever leaves it")
    _check_recovery(scenario)
    _check_orders_of_materials(scenario)
    for name, less, rate, need, *_ in _stages(scenario):
        if rate <= need * (1 + LEVEL):
            after = f" after {' and '.join(less)}" if less else ""
            raise NoSteadyState(
                f"{name} yields {rate:.6g} good units per year{after}, which does not exceed the "
                f"demand of {need:.6g}, so a backlog is never made up"
            )


def _check_recovery(scenario: Scenario) -> None:
    rate = float(scenario.returns.recovery_rate or inf) if scenario.returns else inf
    if rate < inf and rate <= (returning := _returning(scenario)) * (1 + LEVEL):
        raise NoSteadyState(
            f"recovery (returns.recovery_rate) handles {rate:.6g} units per year, which does not "
            f"exceed the {returning:.6g} that come back, so returns pile up for ever"
        )


def _check_orders_of_materials(scenario: Scenario) -> None:
    """A material's position never falls below 0, so its rule limits what can be on order."""
    owed: dict[str, tuple[float, float]] = {}
    for name, design in network(scenario).designs.items() if scenario.materials else ():
        owed[name], traits = _owed(scenario, design, owed), design.traits
        wait = max(design.usual_lead, traits.review_period or 0.0)
        if design.user and wait and not design.surprises and (traits.quantity or traits.level):
            most = design.threshold + design.usual_order + (design.party.pack or 0.0)
            if most / wait < owed[name][0] * (1 - LEVEL):
                raise NoSteadyState(
                    f"{design.key} never has more than {most:.6g} units on order, so it brings "
                    f"in at most {most / wait:.6g} per year. The line needs {owed[name][0]:.6g}, "
                    "so a backlog is never made up; raise the rule's levels"
                )


def spare_rate(scenario: Scenario) -> float:
    """The good units per year by which the busiest stage outruns its demand."""
    return min((stage.rate - stage.need for stage in _stages(scenario)), default=inf)


def has_unknown_losses(scenario: Scenario) -> bool:
    """Whether goods are made or lost at a rate that only a run can tell."""
    makers = [one for one in scenario.stock_points.values() if isinstance(one, Vendor)]
    shifts = any(one.shift and (one.ships_defectives or one.sorts) for one in makers)
    rates = [rate for party in scenario.stock_points.values() for rate in party.decay_rates]
    rates += [one.production_rate or 0.0 for one in makers]
    return bool(scenario.shelf_life or shifts or any(isinstance(one, Function) for one in rates))


def settling_time(scenario: Scenario) -> float:
    """Years in which the busiest stage builds up its reserve, and its queue.

    Near capacity that moves like a reflected Brownian motion, whose mean gets within 1% of its
    limit in six times the variance over the squared spare rate. Else this is next to 0.
    """
    spare = [(stage.rate - stage.need, stage) for stage in _stages(scenario)]
    times = ((6 * s.variance / gap + s.reserve) / gap for gap, s in spare if gap > LEVEL * s.need)
    return max(times, default=0.0)


def _stages(scenario: Scenario) -> Iterator[_Stage]:
    owed: dict[str, tuple[float, float]] = {}
    for name, design in network(scenario).designs.items():
        owed[name] = need, variance = _owed(scenario, design, owed)
        if (rate := design.party.as_buyer.screening_rate) is not None:
            stage, share = f"screening ({key_of(name, 'screening_rate')})", design.good_share
            yield _Stage(
                stage, ["defects"] if share < 1 else [], float(rate) * share, need, variance
            )
        if isinstance(design.party, Vendor):
            yield from _line(scenario, design.party, design, need, variance)
    if (returns := scenario.returns) and returns.recovery_rate:
        stage = "recovery (returns.recovery_rate)"
        yield _Stage(stage, [], float(returns.recovery_rate), _returning(scenario), 0.0)


def _returning(scenario: Scenario) -> float:
    """The units per year that come back, of the sales that are sure to be made."""
    designs = network(scenario).designs.values()
    sold = (one.demand.least_rate(one.interval) * (1 - one.lost_fraction) for one in designs)
    return float(scenario.returns.fraction) * fsum(sold) if scenario.returns else 0.0


def _line(
    scenario: Scenario, vendor: Vendor, design: Design, need: float, variance: float
) -> Iterator[_Stage]:
    if vendor.production_rate is None or design.pace:
        return
    best = max((buyer.good_share for buyer in design.buyers), default=1.0)
    years = 1 / vendor.usual_rate if vendor.usual_rate else inf  # for each unit of a lot
    if vendor.rework_rate:
        reworked = mean_of(vendor.defect_rate) * (1 - float(vendor.scrap_fraction))
        years += reworked / float(vendor.rework_rate)
    rate, faults = best * design.good_share / years, vendor.breakdowns
    running = faults.availability if faults else 1.0
    if faults:
        up, down = faults.time_to_failure, faults.time_to_repair
        spread = ((1 - running) * sd_of(up)) ** 2 + (running * sd_of(down)) ** 2
        variance += rate**2 * spread / (mean_of(up) + mean_of(down))
    causes = {"defects": best < 1, "scrap": design.good_share < 1, "rework": vendor.rework_rate}
    less = [cause for cause, counts in (causes | {"breakdowns": running < 1}).items() if counts]
    rate *= running
    if not design.user and (returns := scenario.returns) and returns.recovery_rate:
        less.append("recovery")
        rate *= max(1 - _returning(scenario) / float(returns.recovery_rate), 0.0)
    if setup := mean_of(vendor.setup_time):
        less, rate = [*less, "setups"], _after_setups(design, setup, rate, best)
    reserve = design.threshold - (vendor.initial_stock or 0.0) if design.traits.starts_lots else 0.0
    name = f"production ({scenario.key_of(design.name, 'production_rate')})"
    yield _Stage(name, less, rate, need * best, variance * best**2, max(reserve, 0.0) * best)


def _after_setups(design: Design, setup: float, rate: float, share: float) -> float:
    """The most good units per year of a line that is set up for each lot."""
    if design.traits.cycle or (design.traits.review_period and design.traits.level is not None):
        return rate * max(1 - setup / design.interval, 0.0)
    # The position counts lots that wait for the line, so a long queue makes no lot larger.
    lots = design.buyers if design.traits.direct else [design]
    lot = (
        share
        * fsum(one.inflow for one in lots)
        * (1 if design.traits.direct else design.good_share)
    )
    count = fsum(1 / one.interval for one in lots)
    return lot / (lot / rate + count * setup) if lot and rate else rate


def _owed(
    scenario: Scenario, design: Design, owed: dict[str, tuple[float, float]]
) -> tuple[float, float]:
    """The mean and variance of a year's demand that stays owed: a lost sale relieves the system."""
    rate, variance = design.demand.least_rate(design.interval), design.demand.yearly_variance
    if isinstance(design.party.as_buyer.lost_fraction, Function):
        rate = variance = 0.0
    vendor = scenario.vendor
    if rate and vendor and design.supplier == "vendor" and vendor.ships_defectives:
        variance += design.interval * (rate * sd_of(vendor.defect_rate) / design.good_share) ** 2
    stays = 1 - design.lost_fraction
    rate, variance = rate * stays, variance * stays**2
    rate += fsum(owed[buyer.name][0] / buyer.good_share for buyer in design.buyers)
    variance += fsum(owed[buyer.name][1] / buyer.good_share**2 for buyer in design.buyers)
    if design.name == "vendor":
        rate = max(rate - _returning(scenario), 0.0)
    if user := design.user:
        per_unit = design.outflow / (user.inflow or 1.0) / user.good_share
        rate, variance = owed[user.name][0] * per_unit, owed[user.name][1] * per_unit**2
    return rate, variance
