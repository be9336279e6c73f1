"""Every combination of some keys' values."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from ..scenarios import Scenario
from ..scenarios.keys import is_symbol, split_key
from ..values.errors import InputError, quoted
from ..values.limits import check_limit
from ..values.record import described
from .measured import Measured

Vary = Mapping[str, Iterable[Any]]


def read_vary(vary: Vary | None) -> dict[str, list[Any]]:
    """Each key with a list of its values."""
    if not isinstance(vary or {}, Mapping):
        raise InputError(f"must be a table of keys and their values, not {quoted(vary)}", "--vary")
    table: dict[str, list[Any]] = {}
    for key, values in (vary or {}).items():
        listlike = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        table[key] = list(map(_python_value, values)) if listlike else []
        if not table[key]:
            raise InputError(f"needs a list of values, not {quoted(values)}", key)
    return table


def _python_value(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value  # as numpy's numbers have


def grid(vary: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """The last key changes fastest."""
    count = math.prod(map(len, vary.values()))
    check_limit("grid_points", count, f"the grid has {count:,} points", "--vary")
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def held(scenario: Scenario, keys: Iterable[str]) -> Scenario:
    """The scenario, with a policy that stays as it is when these keys change.

    The rules of a formula file go on following its symbols and its shipments, if those are what
    changes. Its claim then still describes what is simulated.
    """
    follows = (is_symbol(key) or split_key(key)[:2] == ["policy", "shipments"] for key in keys)
    if not scenario.formula or any(follows):
        return scenario
    return scenario.replace(policy=scenario.policy)


def hidden_from_claim(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """A warning for each varied key that the simulation sees, and a typed claim does not."""
    file, direct = scenario.formula, [key for key in keys if not is_symbol(key)]
    return [
        f"{key}: --vary replaces {quoted(expression.text)}, but the claim keeps its own symbols, "
        "so it predicts nothing here; to change both, vary the parameter or the decision instead"
        for key, expression in (file.overridden(direct) if file else ())
    ]


def idle_keys(outcomes: Sequence[tuple[Mapping[str, Any], Measured | None]]) -> list[str]:
    """The keys of a grid whose values all gave one result, whatever the other keys were."""
    results = [(values, one.total().mean, one.fill_rate().mean) for values, one in outcomes if one]
    if not results or len(results) < len(outcomes):
        return []

    def is_idle(key: str) -> bool:
        first: dict[str, list[float]] = {}
        for values, *figures in results:
            others = label({other: value for other, value in values.items() if other != key})
            if not all(map(math.isclose, first.setdefault(others, figures), figures)):
                return False
        return len({spelled(values[key]) for values, *_ in results}) > 1

    return list(filter(is_idle, results[0][0]))


def spelled(value: Any) -> str:
    """A key's value, as a label."""
    if isinstance(value, str):
        return value
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(described(value))


def label(values: Mapping[str, Any]) -> str:
    """A point of a grid, as a label."""
    return ", ".join(f"{key}={spelled(value)}" for key, value in values.items())
