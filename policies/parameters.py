"""The numbers of a rule that a search may change, as the rule declares them."""

import dataclasses
import math
from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Literal, NamedTuple, get_args

from ..values import units
from ..values.errors import InputError, located, nearest, quoted
from ..values.value import Value

Role = Literal["level", "size", "delay", "time", "count", "number"]


class Parameter(NamedTuple):
    """The range of one attribute of a rule, and its `role`, which tells a search how to move it.

    A `level` lifts the party's whole stock by as much as it is raised. A `size` is the units of an
    order, a `time` the years of a cycle, and a `count` a number of things; all three are above 0.
    A `delay` is the years for which the party holds back the orders that it receives.
    """

    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    role: Role = "number"


def parameters_of(rule: object) -> dict[str, Parameter]:
    """What a rule declares in its attribute `parameters`, checked; nothing if it has none."""
    declared = getattr(rule, "parameters", {})
    if isinstance(declared, list | tuple):
        declared = dict.fromkeys(declared, Parameter())
    if not isinstance(declared, Mapping):
        cause = f"must be a list of attributes, or a table of their ranges, not {quoted(declared)}"
        raise InputError(cause, "parameters")
    found = {}
    for name, given in declared.items():
        with located(f"parameters.{name}"):
            if not hasattr(rule, str(name)):
                raise InputError("the rule has no attribute of this name")
            found[name] = _checked(given, units.number(getattr(rule, name)))
    return found


def with_parameters(rule: Any, values: Mapping[str, float]) -> Any:
    """A copy of the rule with these attributes changed, by its own `with_parameters` if any."""
    if hasattr(rule, "with_parameters"):
        return rule.with_parameters(values)
    if isinstance(rule, Value):
        return rule.replace(**values)
    if dataclasses.is_dataclass(rule) and not isinstance(rule, type):
        return dataclasses.replace(rule, **values)
    if replace := getattr(rule, "_replace", None):
        return replace(**values)
    changed = deepcopy(rule)
    for name, value in values.items():
        setattr(changed, name, value)
    return changed


def _checked(given: Any, value: float) -> Parameter:
    if isinstance(given, Mapping):
        for key in given.keys() - set(Parameter._fields):
            raise InputError(f"unknown key; {nearest(key, Parameter._fields)}", str(key))
        given = Parameter(**given)
    if not isinstance(given, list | tuple) or len(given) not in (2, len(Parameter._fields)):
        raise InputError(f"must be (low, high), or a table with such keys, not {quoted(given)}")
    low, high, whole, role = Parameter(*given)
    low, high = (end if end in (-math.inf, math.inf) else units.number(end) for end in (low, high))
    if role not in get_args(Role):
        raise InputError(f"unknown role {quoted(role)}; {nearest(role, get_args(Role))}", "role")
    if not low <= value <= high:
        raise InputError(f"its value, {value:g}, is not within its range of {low:g} to {high:g}")
    if role in ("size", "time", "count") and value <= 0:
        raise InputError(f"a {role} must be above 0, but is {value:g}")
    return Parameter(low, high, bool(whole) or role == "count", role)
