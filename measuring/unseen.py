"""Bounds on events that can happen, but that a run has seen too seldom to measure.

Replications that all miss a rare event agree with each other, so Student's interval is 0. A count
of none is consistent, at 95%, with a mean of up to 3.7. So the interval of each quantity that the
event adds to is widened by 3.7 such events, or by less where its chance is known to be smaller.
"""

from collections.abc import Collection, Iterator, Mapping
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ..scenarios import Scenario
from ..scenarios.distributions import Distribution, mean_of, sd_of
from ..scenarios.extra_costs import Meter
from ..scenarios.parties import Party
from ..sim.network import Design, network
from ..sim.world import is_random
from ..values.errors import InputError
from ..values.expressions import Function
from .ages import chance_of_age, demand_variance, first_age_of, most_stock

FEW = 10
"""An event that was seen less often is bounded, and not only measured."""
_MOST_MISSED = 3.7
_IMPOSSIBLE = 1e-12  # a smaller chance for each unit is lost in the rounding of the totals

STOCK_OUTS = "stock-outs"


class Seen(NamedTuple):
    """What a measurement has found at one party."""

    rates: Mapping[str, float]
    """Each quantity, per year."""
    rare: Collection[str]
    """The quantities that grew in only a few stretches of the run, or in none."""
    years: float
    oversampled: bool


class Unseen(NamedTuple):
    """An event, in the plural, and what those that were missed could add to quantities per year."""

    party: str
    event: str
    allowances: dict[str, float]


def unseen_events(scenario: Scenario, seen: Mapping[str, Seen]) -> Iterator[Unseen]:
    """For a crisp scenario with a policy, and what was seen at each of its parties."""
    is_uncertain = is_random(scenario) or any(map(_stops, scenario.stock_points.values()))
    for name, design in network(scenario).designs.items() if is_uncertain else ():
        if seen[name].years:
            yield from _shortages(scenario, design, seen[name])
            yield from _of_age(scenario, design, seen[name])
            yield from _of_size(scenario, design, seen[name])
            yield from _of_overflow(scenario, design, seen[name])


def _stops(party: Party) -> bool:
    """Even stoppages at fixed intervals drift through the cycle as if by chance."""
    return bool(party.random_outages or getattr(party, "breakdowns", None))


def _shortages(scenario: Scenario, design: Design, seen: Seen) -> Iterator[Unseen]:
    rate, unserved = seen.rates["demanded"], seen.rates["unserved"]
    count, lost = seen.rates["stockouts"] * seen.years, design.party.as_buyer.lost_fraction
    if not rate or not (each := _shortfall(scenario, design, rate)):
        return
    # Stock-outs that come of oversampled values are measured, and so not in doubt.
    units = max(each, 0.0 if seen.oversampled else unserved * seen.years / max(count, 1))
    missed = _MOST_MISSED * units / seen.years
    if count < FEW and unserved < 0.1 * rate:
        lost = 0.5 if isinstance(lost, Function) else lost
        waiting = (1 - lost) * missed
        allowances = {"unserved": missed, "lost": lost * missed, "short": waiting}
        allowances["stockouts"] = _MOST_MISSED / seen.years
        yield Unseen(design.name, STOCK_OUTS, allowances | {"owed": waiting * units / rate})
    elif isinstance(lost, Function) and "lost" in seen.rare:
        longest = mean_of(design.party.lead_time) + (design.traits.review_period or 0.0)
        if _supply_is_uncertain(scenario, design) or first_age_of(lost) < longest:
            yield Unseen(design.name, "waits that lose a sale", {"lost": missed})


def _shortfall(scenario: Scenario, design: Design, rate: float) -> float:
    """Roughly the units of one rare stock-out; 0 if chance cannot cause one.

    That is a customer, or the spread of lead-time demand, or else half a delivery that comes late.
    """
    variance, lead_time = design.demand.yearly_variance, design.party.lead_time
    wait = mean_of(lead_time) + (design.traits.review_period or 0.0)
    spread = sqrt(variance * wait + (rate * sd_of(lead_time)) ** 2)
    if units := max(variance / rate, spread / 2):
        return units
    priced = design.party.as_buyer.prices_shortages and design.interval < inf
    return rate * design.interval / 2 if priced and _supply_is_uncertain(scenario, design) else 0.0


def _supply_is_uncertain(scenario: Scenario, design: Design) -> bool:
    """Whether chance, other than in its own demand, decides when a party gets good units."""
    chain, party = scenario.chain, design.party
    own = party.lead_time, party.as_buyer.false_reject, party.as_buyer.false_accept
    if _stops(party) or any(isinstance(value, Distribution) for value in own):
        return True
    *_, top = design.name, *chain.above(design.name)
    others = set(chain.at_and_below(top)) - {design.name}
    waits_for_itself = design.supplier is not None and design.demand.is_random
    suppliers = (*(chain.parties[name] for name in others), *scenario.materials)
    return waits_for_itself or any(one.is_random or _stops(one) for one in suppliers)


def _of_age(scenario: Scenario, design: Design, seen: Seen) -> Iterator[Unseen]:
    """Expiry, and decay or a cost that begins only at some age."""

    def units(quantity: str, age: float, since_made: bool = False) -> float:
        """How many more units may get this old in a year."""
        if quantity not in seen.rare or age > design.shelf_life or age == inf:
            return 0.0
        chance = chance_of_age(scenario, design.name, age, since_made)
        entered = seen.rates["bought"]
        delivery = entered / (seen.rates["deliveries"] or seen.rates["lots"] or 1.0)
        each = delivery
        if design.outflow and (variance := demand_variance(design)):
            each = min(delivery, max(variance / design.outflow, sqrt(variance * age) / 2))
        bound = min(_MOST_MISSED * each / seen.years, chance * entered)
        return bound if chance > _IMPOSSIBLE else 0.0

    if expired := units("expired", design.shelf_life, since_made=True):
        yield Unseen(design.name, "expiries", {"expired": expired, "decayed": expired})
    ages = [first_age_of(one) for one in design.party.decay_rates if isinstance(one, Function)]
    if decayed := units("decayed", min(ages, default=inf)):
        yield Unseen(design.name, "stays long enough for decay", {"decayed": decayed})
    for name, per, function in design.party.meters:
        if per in ("held", "sale") and (old := units(name, age := first_age_of(function))):
            # Such a unit is taken to stay half as long again.
            amount = _largest(function, age, 1.5 * age) * (age / 2 if per == "held" else 1.0)
            yield Unseen(design.name, f"ages that cost {function.text[1:]}", {name: old * amount})


def _of_size(scenario: Scenario, design: Design, seen: Seen) -> Iterator[Unseen]:
    """A cost that only an unusual shipment or lot has."""
    for meter in design.party.meters:
        if meter.per in ("shipment", "lot") and meter.name in seen.rare:
            sizes = _sizes(scenario, design, meter)
            if amount := max(_largest(meter.function, *span) for span in sizes):
                event = f"sizes that cost {meter.function.text[1:]}"
                yield Unseen(design.name, event, {meter.name: _MOST_MISSED * amount / seen.years})


def _of_overflow(scenario: Scenario, design: Design, seen: Seen) -> Iterator[Unseen]:
    """A second room that only a lull in demand, or a run of recoveries, brings into use."""
    capacity = float(design.party.as_buyer.capacity or 0.0)
    if not capacity or "overflow_held" not in seen.rare or not design.outflow:
        return
    most = inf if scenario.returns or design.surprises else most_stock(design)
    if most > capacity and (variance := demand_variance(design)):
        wait = mean_of(design.party.lead_time) + (design.traits.review_period or 0.0)
        units = min(max(variance / design.outflow, sqrt(variance * wait) / 2), most - capacity)
        held = _MOST_MISSED * units * units / design.outflow / seen.years
        yield Unseen(design.name, "uses of the second room", {"overflow_held": held})


def _sizes(scenario: Scenario, design: Design, meter: Meter) -> Iterator[tuple[float, float]]:
    """The ranges of the sizes that a meter may be given."""
    designs = network(scenario).designs
    if meter.per == "lot":
        orderers = [designs[design.supplier or design.name]]
    else:
        orderers = design.buyers if design.name == "vendor" else [design]
    for one in orderers:
        usual = max(one.usual_order, one.outflow * one.interval if one.interval < inf else 0.0)
        split = meter.per == "shipment" and one.supplier and designs[one.supplier].party.partial
        in_single_units = one.demand.customer_size and not one.buyers
        overshoots = demand_variance(one) and (one.traits.review_period or not in_single_units)
        varies = overshoots or (one.traits.level is not None and _loses_units(scenario, one))
        least = 0.0 if split or (varies and not one.traits.quantity) else usual
        yield least, 4 * usual if varies else usual


def _loses_units(scenario: Scenario, design: Design) -> bool:
    return bool(scenario.shelf_life or design.surprises or design.party.decay_rates)


def _largest(function: Function, low: float, high: float) -> float:
    """The greatest size of its values in this range, apart from 0 itself, where it has any."""
    largest = 0.0
    for x in np.linspace(low or high / 64, high, 64).tolist():
        try:
            largest = max(largest, abs(function(x, x)))
        except InputError:
            break
    return largest
