"""Keys that are each valid, but have no meaning together or cannot be simulated together."""

from collections.abc import Iterator

import numpy as np

from ..policies.base import traits_of
from ..values.errors import InputError
from ..values.expressions import Function
from ..values.fuzzy import Fuzzy
from .chain import Chain, key_of
from .costs import kinds_of
from .distributions import Distribution
from .parties import Party
from .plain_scenario import PlainScenario

Fault = tuple[str, str]
"""A cause, and the key that it is reported under."""


def check_combinations(scenario: PlainScenario, chain: Chain) -> None:
    """Refuse the first such combination, by the names of its keys."""
    direct = bool(scenario.policy and traits_of(scenario.policy.vendor).direct)
    for cause, key in (
        *_of_shelf_life(scenario, chain),
        *_of_time(scenario, chain),
        *_of_bands(scenario, direct),
        *(_of_direct(chain) if direct else ()),
    ):
        raise InputError(cause, key)
    for name, party in chain.parties.items():
        for cause, key in _of_costs(name, party):
            raise InputError(cause, key_of(name, *key.split(".")))


def _of_costs(name: str, party: Party) -> Iterator[Fault]:
    for kind, cost in party.costs or ():
        if kind in kinds_of(name) and getattr(party, kinds_of(name)[kind][0]):
            yield "is the name of a cost that lotsim has already; choose another", f"costs.{kind}"
        if cost.per == "sale" and name == "vendor":
            yield 'the vendor has no customers; use per = "shipment"', f"costs.{kind}.per"


def _of_direct(chain: Chain) -> Iterator[Fault]:
    vendor = chain.parties.get("vendor")
    if vendor and getattr(vendor, "production_rate", None) is None:
        yield "is required by the continuous rule", "vendor.production_rate"
    if isinstance(getattr(vendor, "production_rate", None), Function):
        for name in chain.buyers_of["vendor"]:
            for key in ("lead_time", "screening_rate"):
                if getattr(chain.parties[name], key):
                    cause = "cannot be simulated where a line whose rate varies feeds the buyer"
                    yield cause, key_of(name, key)


def _of_bands(scenario: PlainScenario, direct: bool) -> Iterator[Fault]:
    """Units that come off a line one after another must all decay by one curve."""
    if not (vendor := scenario.vendor) or vendor.production_rate is None:
        return
    fed = [(one.name, one) for one in scenario.buyers if one.supplier in (None, "vendor")]
    for name, party in fed if direct else [("vendor", vendor)]:
        if isinstance(rate := party.deterioration_rate, Function) and len(rate.names) > 1:
            cause = "can use age or t, but not both, in a stock that a line feeds"
            yield cause, key_of(name, "deterioration_rate")


def _of_time(scenario: PlainScenario, chain: Chain) -> Iterator[Fault]:
    end, rules = scenario.planning_horizon, scenario.policy.rules if scenario.policy else {}
    if end:
        for name, rule in rules.items():
            if (cycle := traits_of(rule).cycle or 0.0) > end * (1 + 1e-9):
                cause = (
                    f"is {cycle:.7g} years, which is longer than the planning_horizon, {end:.7g}"
                )
                yield cause, f"policy.{key_of(name, 'cycle')}"
        if abs(Fuzzy.of(scenario.discount_rate).a) * end > 100:
            yield "is too large in size for this planning_horizon", "discount_rate"
    elif scenario.cost_per == "horizon":
        yield '"horizon" needs a planning_horizon', "cost_per"
    elif Fuzzy.of(scenario.discount_rate).a < 0:
        is_yearly = scenario.discounting or scenario.cost_per == "year"
        if is_yearly and not all(map(scenario.discounts_per_cycle, chain.tops)):
            yield (
                "is negative, so an endless horizon has no finite present worth, and no equivalent "
                'annual cost; give a planning_horizon, or discounting = "per-cycle"',
                "discount_rate",
            )


def _of_shelf_life(scenario: PlainScenario, chain: Chain) -> Iterator[Fault]:
    on_the_way: dict[str | None, float] = {}
    for name in chain.top_down if (life := scenario.shelf_life) else ():
        party, supplier = chain.parties[name], chain.supplier[name]
        on_the_way[name] = years = on_the_way[supplier] + _least(party.lead_time) if supplier else 0
        if life and years >= life:
            yield (
                f"is {life:.6g} years, but goods need at least {years:.6g} years from "
                f"{[*chain.above(name)][-1]} to {name}, so every unit expires on the way",
                "shelf_life",
            )


def _least(value: float | Distribution) -> float:
    """The least of some thousands of values: a rarer one would not keep a shop supplied."""
    if isinstance(value, Distribution):
        return float(value.draw(np.random.default_rng(0), 4000).min())
    return value
