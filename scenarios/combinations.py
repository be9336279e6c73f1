"""Keys that are each valid, but have no meaning together or cannot be simulated together."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..policies.base import traits_of
from ..values.errors import InputError, listed, nearest, quoted
from ..values.expressions import Function
from ..values.fuzzy import Fuzzy
from .chain import Chain, key_of
from .costs import kinds_of
from .distributions import Distribution
from .parties import Party, Vendor
from .plain_scenario import PlainScenario

Fault = tuple[str, str]
"""A cause, and the key that it is reported under."""


def check_combinations(scenario: PlainScenario, chain: Chain) -> None:
    """Refuse the first such combination, by the names of its keys."""
    direct = bool(scenario.policy and traits_of(scenario.policy.vendor).direct)
    for cause, key in (
        *_of_shelf_life(scenario, chain, direct),
        *_of_time(scenario, chain),
        *_of_bands(scenario, direct),
        *_of_shifts(scenario),
        *_of_rooms(scenario, direct),
        *_of_materials(scenario),
        *_of_returns(scenario, chain, direct),
        *(_of_direct(chain) if direct else ()),
    ):
        raise InputError(cause, key)
    for name, party in scenario.stock_points.items():
        for cause, key in _of_costs(name, party):
            raise InputError(cause, scenario.key_of(name, *key.split(".")))


def _of_costs(name: str, party: Party) -> Iterator[Fault]:
    for kind, cost in party.costs or ():
        if kind in kinds_of(party) and getattr(party, kinds_of(party)[kind][0]):
            yield "is the name of a cost that lotsim has already; choose another", f"costs.{kind}"
        if cost.per == "sale" and party.role != "buyer":
            yield f'the {party.role} has no customers; use per = "shipment"', f"costs.{kind}.per"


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


def _of_shifts(scenario: PlainScenario) -> Iterator[Fault]:
    """The units that a lot makes in control must be known as its run starts."""
    for name, party in scenario.stock_points.items():
        if not (isinstance(party, Vendor) and isinstance(party.production_rate, Function)):
            continue
        if party.shift and party.shift.time_to_shift is not None:
            cause = "cannot be simulated where the production_rate varies; give units_to_shift"
            yield cause, scenario.key_of(name, "shift", "time_to_shift")


def _of_rooms(scenario: PlainScenario, direct: bool) -> Iterator[Fault]:
    """Two rooms that fill by and by are followed only for units of a few distinct ages."""
    line = scenario.vendor and scenario.vendor.production_rate is not None
    for buyer in (buyer for buyer in scenario.buyers if buyer.overflow):
        ages = "a shelf_life" if scenario.shelf_life else "a function of age"
        fed = direct and buyer.supplier in (None, "vendor")
        screens = buyer.screening_rate is not None
        uneven = fed or (screens and ((line and scenario.shelf_life) or buyer.issue == "newest"))
        if (scenario.shelf_life or buyer.keys_of_age) and uneven:
            through = "a line" if fed else "screening"
            cause = f"cannot be simulated with {ages} where stock comes in through {through}"
            yield cause, key_of(buyer.name, "overflow")


def _of_materials(scenario: PlainScenario) -> Iterator[Fault]:
    for name, rule in scenario.policy.rules.items() if scenario.policy else ():
        if traits_of(rule).nets_lots and all(one.name != name for one in scenario.materials):
            yield '"net" is only for a material', f"policy.{scenario.key_of(name, 'position')}"
    makers = {name: one for name, one in scenario.stock_points.items() if isinstance(one, Vendor)}
    users = {material.name: material.used_by for material in scenario.materials}
    for material in scenario.materials:
        name, path = material.name, [material.name]
        key = partial(scenario.key_of, name)
        if any(buyer.name == name for buyer in scenario.buyers):
            yield "is the name of a buyer too; choose another", key("name")
        if not (user := makers.get(material.used_by)):
            if material.used_by == "vendor":
                yield "need a [vendor] with a production_rate, whose line uses them", "materials"
            hint = nearest(material.used_by, makers)
            yield f"no material is named {quoted(material.used_by)}; {hint}", key("used_by")
            return
        while path[-1] in users and path.count(path[-1]) == 1:
            path.append(users[path[-1]])
        if path[-1] in users:
            loop = ", which is used by ".join(path[path.index(path[-1]) :][:8])
            yield f"the materials form a loop: {loop}", key("used_by")
        if user.production_rate is None:
            cause = f"is required, as its line uses the material {quoted(name)}"
            yield cause, scenario.key_of(material.used_by, "production_rate")
        rates = material.production_rate, user.production_rate
        if rates[0] is not None and any(isinstance(rate, Function) for rate in rates):
            cause = "cannot be simulated where one line feeds another, and either's rate varies"
            yield cause, key("production_rate")
        rule = scenario.policy.materials.get(name) if scenario.policy else None
        if getattr(rule, "reorder_point", None) is not None and rule.reorder_point < 0:  # pyright: ignore
            cause = "must not be negative, as the line stops at 0 and no order would be placed"
            yield cause, f"policy.{key('reorder_point')}"


def _of_returns(scenario: PlainScenario, chain: Chain, direct: bool) -> Iterator[Fault]:
    names = chain.buyers_of["vendor"] if direct else chain.tops
    for name, rule in scenario.policy.rules.items() if scenario.policy else ():
        if traits_of(rule).adds_returns and not (scenario.returns and name in names):
            cause = '"with-returns" is only for the stock into which returns are recovered'
            yield cause, f"policy.{scenario.key_of(name, 'position')}"
    if not (returns := scenario.returns):
        return
    if "returns" in scenario.stock_points:
        yield 'a buyer or a material is named "returns" too; give it another name', "returns"
    if len(names) > 1:
        yield (
            f"are recovered into the stock at the top, but {listed(names)} are all there",
            "returns",
        )
    top = chain.parties[names[0]]
    if returns.recovery_rate and (top.as_buyer.screening_rate or (direct and top.lead_time)):
        key = "screening_rate" if top.as_buyer.screening_rate else "lead_time"
        yield f"cannot be simulated beside {key_of(names[0], key)}", "returns.recovery_rate"
    if returns.recovery_rate and top.as_buyer.overflow and (scenario.shelf_life or top.keys_of_age):
        yield "cannot be simulated into two rooms in which ages matter", "returns.recovery_rate"
    rule = scenario.policy.returns if scenario.policy else None
    traits = traits_of(rule)
    if traits.echelon:
        yield "must be that of the stock into which they are recovered", "policy.returns.position"
    if traits.level is not None and not (traits.review_period or getattr(rule, "gap", 0.0)):
        yield "needs a reorder_point or a review_period, as lots are recovered", "policy.returns"


def _of_time(scenario: PlainScenario, chain: Chain) -> Iterator[Fault]:
    end, rules = scenario.planning_horizon, scenario.policy.rules if scenario.policy else {}
    if end:
        for name, rule in rules.items():
            if (cycle := traits_of(rule).cycle or 0.0) > end * (1 + 1e-9):
                cause = (
                    f"is {cycle:.7g} years, which is longer than the planning_horizon, {end:.7g}"
                )
                yield cause, f"policy.{scenario.key_of(name, 'cycle')}"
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


def _of_shelf_life(scenario: PlainScenario, chain: Chain, direct: bool) -> Iterator[Fault]:
    on_the_way: dict[str | None, float] = {}
    for name in chain.top_down if (life := scenario.shelf_life) else ():
        party, supplier = chain.parties[name], chain.supplier[name]
        is_first_stock = not supplier or (direct and supplier == "vendor")
        years = 0.0 if is_first_stock else on_the_way[supplier] + _least(party.lead_time)
        on_the_way[name] = years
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
