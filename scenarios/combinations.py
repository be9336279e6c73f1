"""Keys that are each valid, but have no meaning together or cannot be simulated together."""

from collections.abc import Iterator

import numpy as np

from ..policies.base import traits_of
from ..values.errors import InputError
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
    for cause, key in (*_of_shelf_life(scenario, chain), *(_of_direct(chain) if direct else ())):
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
