"""The inputs that a sensitivity table moves, and the changes that it moves them by."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

from ...scenarios import Scenario
from ...scenarios.keys import join_key
from ...values.errors import InputError, nearest, quoted
from ...values.expressions.tokens import normal_name
from ...values.fuzzy import Fuzzy, Number
from ...values.value import plain

_TOP = "discount_rate", "shelf_life"
_NOT_AMOUNTS = "priority", "initial_stock", "per"
_APART = 3  # buyers whose keys are moved one by one


class Input(NamedTuple):
    """One parameter; or one key, which may stand for that of every buyer."""

    values: Mapping[str, Number]
    """By dotted key."""
    value: float | None
    """Its crisp value, unless the buyers differ in it."""

    def scaled(self, factor: float) -> dict[str, Any]:
        """The settings that multiply it, a fuzzy number at all its points."""
        return {key: value * factor for key, value in self.values.items()}


def inputs(scenario: Scenario, chosen: Sequence[str]) -> dict[str, Input]:
    """Those that are `chosen`. By default, a formula file's parameters, or else every number."""
    symbols, keys = _parameters(scenario), _keys(scenario)
    if not chosen:
        many = len(scenario.buyers) > _APART
        usual = (key for key in keys if not key.startswith("buyers.") or (".*." in key) == many)
        return symbols or {key: keys[key] for key in usual}
    known, found = keys | symbols, {}
    for written in chosen:
        name = normal_name(written).removeprefix("parameters.") if written not in known else written
        if name not in known:
            cause = f"{quoted(written)} is no parameter or key that holds a plain number"
            raise InputError(f"{cause}; {nearest(name, known)}", "--parameter")
        found[name] = known[name]
    return found


def _parameters(scenario: Scenario) -> dict[str, Input]:
    if not (file := scenario.formula):
        return {}
    values = next(file.trials())
    return {
        name: Input({f"parameters.{name}": given if isinstance(given, Fuzzy) else value}, value)
        for name, given in file.parameters.items()
        if name in file.used and file.symbols.behind([name]) == {name}
        if not isinstance(value := values[name], tuple)
    }


def _keys(scenario: Scenario) -> dict[str, Input]:
    fuzzy = scenario.fuzzy_inputs()

    def numbers(key: str, value: object) -> Iterator[tuple[str, Number]]:
        if key in fuzzy:
            yield key, fuzzy[key]
        elif isinstance(value, dict) and "file" not in value:
            for name in (name for name in value if name not in _NOT_AMOUNTS):
                yield from numbers(f"{key}.{join_key(name)}", value[name])
        elif isinstance(value, float) and value and isfinite(value):
            yield key, value

    groups: dict[str, dict[str, Number]] = {}
    for name in ("vendor", "returns", *_TOP):
        groups |= {key: {key: x} for key, x in numbers(name, plain(getattr(scenario, name)))}
    for buyer in scenario.buyers:
        for key, value in numbers(own := join_key("buyers", buyer.name), plain(buyer)):
            groups[key] = {key: value}
            groups.setdefault("buyers.*" + key.removeprefix(own), {})[key] = value
    for material in scenario.materials:
        own = numbers(scenario.key_of(material.name), plain(material))
        groups |= {key: {key: value} for key, value in own}
    crisp = {
        key: {Fuzzy.of(value).defuzzify(scenario.defuzzify) for value in group.values()}
        for key, group in groups.items()
    }
    return {k: Input(groups[k], min(own) if len(own) == 1 else None) for k, own in crisp.items()}


def read_changes(by: str | Sequence[float | str]) -> list[float]:
    """Shares such as -0.25, from numbers or from text such as ``"-25%,25%"``."""
    found = set[float]()
    for item in (
        by.split(",") if isinstance(by, str) else [by] if isinstance(by, int | float) else by
    ):
        text = str(item).strip().replace("\N{MINUS SIGN}", "-")
        try:
            change = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            raise InputError(f"must be like -25%,25%, but has {quoted(item)}") from None
        if not -1 <= change <= 1e4:
            raise InputError(f"a change must be -100% or more, and finite, but one is {text}")
        if change > 5 and not text.endswith("%"):
            raise InputError(f"{text} would be +{change:.0%}; for a percentage, write {text}%")
        found.add(change)
    if not found - {0}:
        raise InputError("needs a change other than 0, such as -25%,25%")
    return sorted(found - {0})
