"""Keys that are each valid, but have no meaning together or cannot be simulated together."""

from collections.abc import Iterator

import numpy as np

from ..policies.base import traits_of
from ..values.errors import InputError
from ..values.expressions import Function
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
    made_on_a_line = bool(scenario.vendor and scenario.vendor.production_rate is not None)
    for name, party in chain.parties.items():
        fed = made_on_a_line and (chain.supplier[name] if direct else name) == "vendor"
        screens = party.as_buyer.screening_rate is not None
        gradual = "a production line" if fed else "a screening_rate" if screens else ""
        for cause, key in _of_party(name, party, gradual, chain, bool(scenario.shelf_life)):
            raise InputError(cause, key_of(name, *key.split(".")))


def _of_party(name: str, party: Party, gradual: str, chain: Chain, dated: bool) -> Iterator[Fault]:
    buyer = party.as_buyer
    for kind, cost in party.costs or ():
        if kind in kinds_of(name) and getattr(party, kinds_of(name)[kind][0]):
            yield "is the name of a cost that lotsim has already; choose another", f"costs.{kind}"
        if cost.per == "sale" and name == "vendor":
            yield 'the vendor has no customers; use per = "shipment"', f"costs.{kind}.per"
    if gradual:
        unsupported = f"is not supported where stock comes in gradually, here through {gradual}"
        for key in party.keys_of_age:
            yield f"a function of age {unsupported}", key
        if isinstance(buyer.lost_fraction, Function):
            yield f"a function of the wait {unsupported}", "lost_fraction"
        changes = not (buyer.demand.is_steady or buyer.demand.customer_rate)
        if dated and party.issue == "newest" and changes:
            yield f"newest first, under a flow that changes, {unsupported}", "issue"
    if buyer.false_accept and chain.buyers_of[name]:
        yield "is not supported at a buyer that supplies other buyers", "false_accept"


def _of_direct(chain: Chain) -> Iterator[Fault]:
    beside = "is not supported under the vendor's continuous rule"
    if "vendor" not in chain.parties:
        return
    vendor = chain.parties["vendor"]
    if getattr(vendor, "production_rate", None) is None:
        yield "is required by the continuous rule", "vendor.production_rate"
    for key in ("pack", "minimum_order"):
        if getattr(vendor, key):
            yield f"{beside}, whose lots are the buyers' orders", key_of("vendor", key)
    for name in chain.buyers_of["vendor"]:
        for key in ("lead_time", "screening_rate", "false_reject", "false_accept"):
            if getattr(chain.parties[name], key):
                yield f"{beside}, where units enter the stock as they are made", key_of(name, key)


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
