"""What can be told of a system before it runs: its cycle, its delays and its work."""

from collections.abc import Iterator
from math import fsum, inf
from typing import NamedTuple

from ..policies.base import traits_of
from ..scenarios import Buyer, Scenario, Vendor
from ..scenarios.distributions import mean_of
from ..values.expressions import Function
from .network import Design, network

# Drawing and summing this many customers takes about as long as one order and its delivery.
CUSTOMERS_AN_EVENT = 1000
# Plain orders that take as long as one with costs of age, with integration, or with a line's ages.
_AGED, _INTEGRATED, _BANDED = 40.0, 150.0, 1500.0


class TimeScales(NamedTuple):
    """Rough figures that set the default length of a run. No result depends on their accuracy."""

    cycle: float
    """Years that the slowest repeating thing takes."""
    delay: float
    """Years that an order takes from the top of the chain to its slowest end."""
    events: float
    """Orders, lots and stoppages a year, with all other work counted in the same unit."""


def order_interval(scenario: Scenario, buyer: Buyer) -> float:
    """Years between a buyer's orders; infinite if it stops ordering."""
    return network(scenario).designs[buyer.name].interval


def replayed_years(scenario: Scenario) -> float:
    """The length of the longest sales record that is replayed as it stands; 0 if there is none."""
    return max(buyer.demand.replayed_years for buyer in scenario.buyers)


def season(scenario: Scenario) -> float:
    """The longest calendar pattern of demand, a replayed record included; 0 if there is none."""
    return max(buyer.demand.season for buyer in scenario.buyers)


def last_outage(scenario: Scenario) -> float:
    """The time at which the last dated outage ends; 0 if there is none."""
    outages = (party.supply_outages for party in scenario.stock_points.values())
    return max((dated[-1].end for dated in outages if isinstance(dated, tuple)), default=0.0)


def time_scales(scenario: Scenario) -> TimeScales:
    """For a crisp scenario with a policy."""
    cycles, events, delays = [season(scenario)], [], {}
    for design in network(scenario).designs.values():
        demand, traits = design.demand, design.traits
        cycles += [traits.cycle or design.interval, demand.memory]
        events.append(_work(design) / min(design.interval, traits.review_period or inf))
        if demand.memory:
            events.append(1 / max(demand.memory, 1 / 365))
        if arrivals := demand.customer_rate:
            if step := demand.tick(design.interval):
                arrivals = 3 / step  # a tick takes about three customers' work
            events += [arrivals / CUSTOMERS_AN_EVENT, design.decay / 100]
        for rate in _stoppages(scenario, design):
            cycles.append(1 / rate if rate else inf)
            events.append(rate)
        below = max((delays[buyer.name] for buyer in design.buyers), default=0.0)
        delays[design.name] = mean_of(design.party.lead_time) + traits.notice + below
    setup = mean_of(scenario.vendor.setup_time) if scenario.vendor else 0.0
    if returns := scenario.returns:
        rule, top = traits_of(network(scenario).rules["returns"]), scenario.chain.tops[0]
        coming = float(returns.fraction) * network(scenario).designs[top].outflow
        cycles.append(rule.cycle or rule.review_period or (rule.quantity or 0.0) / (coming or 1.0))
        events.append(10 * rule.reviews / (cycles[-1] or inf))
        setup += returns.delay
    cycle = max((cycle for cycle in cycles if 0 < cycle < inf), default=1.0)
    return TimeScales(cycle, setup + max(delays.values()), fsum(events))


def _work(design: Design) -> float:
    """About how many plain orders take as long as one of this party's."""
    party, demand = design.party, design.demand
    if design.ageing.by_age and (design.fed_at or getattr(party, "production_rate", None)):
        return _BANDED
    if design.inflow_pace and not design.traits.direct:
        return _INTEGRATED * (4 if design.ageing.varies or demand.is_integrated else 1)
    if demand.customer_rate or not (demand.is_integrated or demand.mean_rate):
        return _AGED if design.ageing.varies else 1.0
    impatient = isinstance(party.as_buyer.lost_fraction, Function)
    return _INTEGRATED if design.ageing.varies or demand.is_integrated or impatient else 1.0


def _stoppages(scenario: Scenario, design: Design) -> Iterator[float]:
    """Breakdowns and outages a year."""
    if isinstance(vendor := design.party, Vendor) and (faults := vendor.breakdowns):
        running = design.outflow / (vendor.usual_rate or inf)
        yield running / mean_of(faults.time_to_failure)
    if (outages := design.party.random_outages) and outages.availability < 1:
        yield 1 / (mean_of(outages.time_to_failure) + mean_of(outages.time_to_repair))


def good_share(scenario: Scenario) -> float:
    """The least share of a shipment that any party expects to be good."""
    return min(design.good_share for design in network(scenario).designs.values())
