"""Where a search begins: the nearest analytic answers, and the families of policies around them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, get_args

import numpy as np

from ...analytic.exact import Floor, NoSolver, exact_optimum
from ...policies import Policy
from ...policies.base import traits_of
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.distributions import mean_of
from ...scenarios.keys import split_key
from .decision_space import DecisionSpace
from .rule_space import RuleSpace
from .textbook import Style, Textbook

# Without one of these, the answer would be far from the scenario's own.
_ESSENTIAL = {"order_cost", "production_rate", "supplier", "demand", "holding_cost"}


def first_policies(
    scenario: Scenario, requests: Mapping[str, Any], floors: Mapping[str, Floor]
) -> list[Policy]:
    """The textbook's policies, in each of its styles that makes a difference here."""
    book = Textbook(scenario, requests, floors)
    policies: list[Policy] = []
    for policy in map(book.policy, get_args(Style)):
        if policy not in policies:
            policies.append(policy)
    return policies


def nearest_exact(scenario: Scenario, floor: Floor) -> Policy | None:
    """The exact optimum of the scenario without the keys that no solver models.

    It has no rules for materials or returns.
    """
    scenario = scenario.model_copy(update={"materials": (), "returns": None})
    policy = scenario.policy_of(scenario.policy.rules if scenario.policy else {})
    scenario = scenario.model_copy(update={"policy": policy if policy.rules else None})
    for _ in range(30):
        try:
            return exact_optimum(scenario, floor).policy
        except NoSolver as error:
            simpler = _without(scenario, split_key(error.key))
        except (InputError, NoSteadyState):
            return None
        if simpler is None:
            return None
        scenario = simpler
    return None


def _without(scenario: Scenario, key: list[str]) -> Scenario | None:
    field = key[2 if key[0] == "buyers" else 1 if key[0] == "vendor" else 0]
    if key[0] == "policy" or field in _ESSENTIAL:
        return None

    def simpler(value: Any) -> Any:
        plain = (
            mean_of(value.lead_time)
            if field == "lead_time"
            else type(value).model_fields[field].default
        )
        return value.model_copy(update={field: plain})

    if key[0] == "buyers":
        return scenario.model_copy(update={"buyers": tuple(map(simpler, scenario.buyers))})
    if key[0] == "vendor":
        return scenario.model_copy(update={"vendor": simpler(scenario.vendor)})
    return simpler(scenario)


def rule_spaces(scenario: Scenario, policy: Policy, kept: frozenset[str]) -> Iterator[RuleSpace]:
    """The families around a policy: with lots as multiples of orders, and with free sizes."""
    scenario, chain = scenario.model_copy(update={"policy": policy}), scenario.chain
    rules, suppliers = policy.rules, [name for name, below in chain.buyers_of.items() if below]
    sizes = {n: traits_of(rules[n]).quantity or 0.0 for n in chain.parties if n not in suppliers}
    # Decay at a supplier, its own customers, or returns would leave a remainder anyway.
    disturbed = bool(scenario.returns) or any(
        chain.parties[name].decay_rates or chain.parties[name].own_demand.mean_rate
        for name in suppliers
    )
    known = all(
        traits_of(rules[n]).quantity or traits_of(rules[n]).level is not None for n in suppliers
    )
    nests = bool(suppliers) and known and all(sizes.values()) and not (disturbed or kept)
    if nests:
        least = min(sizes.values())
        options = [dict.fromkeys(sizes, 1)]
        for base in (least, least / 2) if len(sizes) > 1 else ():
            counts = {name: round(size / base) for name, size in sizes.items()}
            if counts not in options and math.gcd(*counts.values()) == 1:
                options.append(counts)
        yield from (RuleSpace(scenario, multiples) for multiples in options)
    if not nests or len(sizes) > 1:
        yield RuleSpace(scenario, kept=kept)


def decision_spaces(scenario: Scenario) -> list[DecisionSpace]:
    """From the decisions' present values, if any, and from points all over their ranges."""
    file = scenario.formula
    assert file
    starts = [] if file.open else [file.values()]
    steps = np.sqrt(np.arange(len(file.free)) + 2.0) * 0.618  # irrational, so that they spread
    for number in range(24 * len(file.free)):
        with suppress(InputError):
            shares = ((0.5 + number * steps) % 1).tolist()
            file.check(values := file.values(None, dict(zip(file.free, shares, strict=True))))
            starts.append(values)
    if not starts:
        raise InputError("no values were found within their bounds and conditions", "decisions")
    return [DecisionSpace(scenario, values) for values in starts]
