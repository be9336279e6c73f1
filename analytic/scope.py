"""What no paper model can take. It is refused by its key, where leaving it out would mislead."""

from collections.abc import Collection
from typing import Any

from ..policies.base import kind_of
from ..scenarios import Scenario
from ..scenarios.chain import key_of
from ..values.errors import InputError
from ..values.fuzzy import Fuzzy
from ..values.value import Value

_RULE_KEYS = {
    "reorder-point": ("reorder_point", "quantity"),
    "lot": ("quantity", "start_below", "notice"),
    "timetable": ("cycle", "times", "levels"),
}
_NUMBERS = "holding_cost", "deterioration_rate", "lost_fraction", "production_rate"


def check_scope(scenario: Scenario) -> None:
    """Refuse further stock points, a rate that is a function, and costs not of a year."""
    for key in set(other_keys(scenario, ())) & {"planning_horizon", "cost_per"}:
        raise InputError("is beyond this model, which gives the long-run cost of a year", key)
    for key in sorted(set(other_keys(scenario, ())) & {"materials", "returns"}):
        raise InputError(
            "are beyond this model, which has no rule for them. To simulate or optimize the "
            "system, leave out the key model",
            key,
        )
    parties = [("vendor", scenario.vendor)] if scenario.vendor else []
    for buyer in scenario.buyers:
        if buyer.supplier not in (None, "vendor"):
            raise InputError(
                "is beyond this model, in which the vendor supplies every buyer directly. To "
                "simulate or optimize a longer chain, leave out the key model",
                key_of(buyer.name, "supplier"),
            )
    for name, party in (*parties, *((buyer.name, buyer) for buyer in scenario.buyers)):
        for key in _NUMBERS:
            if not isinstance(getattr(party, key, 0.0), int | float | Fuzzy | None):
                raise InputError("must be a constant in this model", key_of(name, key))


def plain_rule(rule: Any, kind: str, key: str) -> Any:
    """`rule`, if it is the built-in rule of this kind with nothing added."""
    if kind_of(rule) != kind:
        own = "" if kind_of(rule) else ", and not a rule of your own"
        raise InputError(f"this model prices only a {kind} rule{own}", key)
    for name in other_keys(rule, ("kind", *_RULE_KEYS[kind])):
        if (name, getattr(rule, name)) != ("position", "installation"):
            raise InputError("is beyond this model, which cannot price it", f"{key}.{name}")
    return rule


def other_keys(value: Value, known: Collection[str]) -> list[str]:
    """The keys that are not at their defaults, and are not among the `known`."""
    fields = type(value).model_fields
    return [
        key
        for key, given in value
        if key not in known and given != fields[key].get_default(call_default_factory=True)
    ]
