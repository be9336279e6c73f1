"""How old the units in stock get, as far as that can be told before a run.

The opening stock is new, so a cost that depends on age is too low until that stock has turned over.
Only the length of a run and the bounds on unseen events rest on these figures.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import exp, fsum, inf, sqrt

import numpy as np

from ..scenarios import Scenario
from ..scenarios.distributions import Distribution, Floats, mean_of, sd_of
from ..sim.network import Design, network
from ..values.errors import InputError
from ..values.expressions import Function

_AGES = np.append(1e-9, np.geomspace(1e-4, 1e4, 161))  # years
_FOR_EVER = 100.0  # years between stock-outs, from which a run cannot count on them
_NEGLIGIBLE = 1e-3  # of the units that arrive, or of all the change in a function of age


def turnover_time(scenario: Scenario) -> float:
    """Years after which the ages of the opening stock change no cost; 0 if ages never do.

    Where only a run can tell, which is at the `unbounded_ages`, this covers the rest of the stock.
    """
    designs, materials = network(scenario).designs, [one.name for one in scenario.materials]
    times, since_made = [0.0], dict[str | None, float]()
    for name in (*scenario.chain.top_down, *materials) if _ages_matter(scenario) else ():
        design = designs[name]
        stay = min(_longest_stay(design), _last_age_that_matters(design))
        if stay == inf:
            stay = stay_in_turn(design) if design.outflow else 0.0
        times.append(stay if design.party.keys_of_age else 0.0)
        since_made[name] = since_made.get(design.supplier, 0.0) + stay
        times.append(min(since_made[name], design.shelf_life if design.shelf_life < inf else 0.0))
    return max(times)


def unbounded_ages(scenario: Scenario) -> list[str]:
    """The parties where some units may stay for ever, and cost ever more."""
    if scenario.shelf_life or not _ages_matter(scenario):
        return []
    return [
        name
        for name, design in network(scenario).designs.items()
        if _longest_stay(design) == _last_age_that_matters(design) == inf
    ]


def chance_of_age(scenario: Scenario, name: str, age: float, since_made: bool = False) -> float:
    """A rough upper bound on the share of a party's units that get this old there.

    The age counts from their arrival, or with `since_made` from the top of the chain. A unit that
    is issued in turn stays until demand has taken the stock before it, and demand is no more
    likely to be that slow than a normal one is (Chernoff's bound).
    """
    designs = network(scenario).designs
    path = [designs[one] for one in (name, *(scenario.chain.above(name) if since_made else ()))]
    if scenario.returns or not all(_sure_rate(one) and _leave_in_turn(one) for one in path):
        return 1.0
    transit = (one.party.lead_time for one in path if since_made and one.supplier)
    spare = age - fsum(t.top() if isinstance(t, Distribution) else float(t) for t in transit)
    spare -= fsum(most_stock(one) / _sure_rate(one) for one in path)
    spread = fsum(sqrt(age * demand_variance(one)) / _sure_rate(one) for one in path)
    if spare <= 0:
        return 1.0
    return exp(-((spare / spread) ** 2) / 2) if spread else 0.0


def stay_in_turn(design: Design) -> float:
    """About the longest that a unit stays at a party, if the oldest leave first."""
    return most_stock(design) / design.outflow if design.outflow else inf


def demand_variance(design: Design) -> float:
    """That of a year's demand at a party and at all that it supplies."""
    return design.demand.yearly_variance + fsum(map(demand_variance, design.buyers))


def first_age_of(function: Function) -> float:
    """About the last age up to which a function is 0; infinite if it always is."""
    above = np.flatnonzero(_values(function))
    return float(_AGES[max(above[0] - 1, 0)]) if len(above) else inf


def _ages_matter(scenario: Scenario) -> bool:
    parties = scenario.stock_points.values()
    return bool(scenario.shelf_life) or any(party.keys_of_age for party in parties)


def _leave_in_turn(design: Design) -> bool:
    """Whether the oldest leave first. With two rooms, those in one wait for the other to empty."""
    return design.party.issue != "newest" and not design.party.as_buyer.overflow


def most_stock(design: Design) -> float:
    """With the orders of its buyers, which a supplier's oldest units must wait for."""
    own = design.outflow * design.interval if design.traits.cycle else design.usual_order
    taken = design.outflow * design.user.step if design.user else 0.0  # by one lot of its line
    return max(design.threshold + own, 0.0) + taken + fsum(one.usual_order for one in design.buyers)


def _sure_rate(design: Design) -> float:
    """The rate at which the stock leaves; 0 if a season or the stock itself can slow it down."""
    steady = design.demand.is_steady and not design.user and all(map(_sure_rate, design.buyers))
    return design.outflow if steady else 0.0


def _longest_stay(design: Design) -> float:
    """Unless they leave in turn, the oldest may stay until the stock runs out."""
    in_turn = stay_in_turn(design)
    if _leave_in_turn(design):
        return in_turn
    if design.buyers or design.traits.cycle:
        return inf
    stay = design.interval / chance if (chance := _chance_of_running_out(design)) else inf
    return max(in_turn, stay) if stay < _FOR_EVER else inf


def _chance_of_running_out(design: Design) -> float:
    """Before one delivery. Lead-time demand is taken to come in equal lumps, at random."""
    from scipy.special import gammainc

    lead_time, rate = design.party.lead_time, design.outflow
    mean = rate * mean_of(lead_time)
    variance = demand_variance(design) * mean_of(lead_time) + (rate * sd_of(lead_time)) ** 2
    if design.threshold <= mean or not variance:
        return float(design.threshold <= mean)
    lump = variance / mean
    return float(gammainc(design.threshold / lump, mean / lump))


def _last_age_that_matters(design: Design) -> float:
    """By then nearly every unit is gone, or else no function of age changes any more."""
    rate, overflow = design.party.deterioration_rate, design.party.as_buyer.overflow
    functions = tuple(one for one in _functions_of_age(design) if "age" in one.names)
    hazard = rate if rate in functions else design.decay
    if overflow and overflow.deterioration_rate not in (None, rate):
        hazard = 0.0  # the slower room decides, and no decay is a bound on that
    return _last_age(functions, hazard, design.shelf_life)


def _functions_of_age(design: Design) -> Iterator[Function]:
    yield from (meter.function for meter in design.party.meters if meter.per in ("held", "sale"))
    yield from (rate for rate in design.party.decay_rates if isinstance(rate, Function))


@lru_cache(maxsize=256)
def _last_age(functions: tuple[Function, ...], hazard: Function | float, life: float) -> float:
    rates = _values(hazard) if isinstance(hazard, Function) else np.full(len(_AGES), hazard)
    steps = np.minimum(rates[1:], rates[:-1]) * np.diff(_AGES[: len(rates)])
    left = np.exp(-np.append(0.0, steps.cumsum()))
    if life < inf:
        gone = np.flatnonzero(left < _NEGLIGIBLE)
        return min(float(_AGES[gone[0]]), life) if len(gone) else life
    last = 0.0
    for function in functions:
        changes = np.abs(np.diff(_values(function)[: len(left)]))
        changes *= left[: len(changes)]
        if total := changes.sum():
            if changes[-1] > _NEGLIGIBLE / 10 * total:
                return inf
            last = max(last, float(_AGES[changes.cumsum().searchsorted(0.99 * total) + 1]))
    return last


@lru_cache(maxsize=256)
def _values(function: Function) -> Floats:
    """At the `_AGES`, as far as it has a value. Only a run can tell whether a unit gets further.

    The time in the cycle is taken to be the age, as it is for a unit that came when that opened.
    """
    values = []
    for age in _AGES.tolist():
        try:
            values.append(min(max(function(age, age), -1e150), 1e150))
        except InputError:
            break
    return np.array(values)
