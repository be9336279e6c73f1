"""The formula files of the built-in models, and a model's scenario in the symbols of its file."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from ..scenarios import Scenario
from ..scenarios.formula import FormulaFile, Values
from ..scenarios.keys import join_key
from ..scenarios.library import bundled
from ..scenarios.reading import Loaded
from ..values.errors import InputError, one_of
from ..values.expressions import Expression
from ..values.fuzzy import Fuzzy, Number, defuzzify
from ..values.value import plain
from .model import FormulaName
from .registry import find_model

_NOT_PHYSICS = "model", "title", "policy", "claim", "vendor", "buyers", "name", "demand"
_SAFETY_FACTOR = "k"  # a key that only a model reads, so no file has a place for it


def as_file(scenario: Scenario, formula: FormulaName) -> tuple[Loaded, dict[str, Any]]:
    """The file of the scenario's model, and the settings that give it the scenario's system.

    A key that the paper has becomes a value of its symbol. Any other key is set as it is.
    """
    model = find_model(scenario.model or "").name
    version = one_of(formula, FormulaName, "--formula")
    paper, example = _bundled(name := f"{model}-{version}"), _bundled(model)
    file = paper.formula
    assert file
    given, usual = _keys(scenario, example, name), _keys(example, example, name)
    places = {key: one for key, one in file.places if not key.startswith("policy.")}
    places = {key if key in given else f"{key}.rate": one for key, one in places.items()}
    symbols = _symbols(file, places, given, name)
    settings = {file.symbols.key(symbol): plain(value) for symbol, value in symbols.items()}
    for key in (key for key in given if key not in places and given[key] != usual[key]):
        is_factor = key.endswith(".safety_factor") and _SAFETY_FACTOR in file.symbols.names
        if is_factor:
            settings[file.symbols.key(_SAFETY_FACTOR)] = given[key] or 0.0
        else:
            settings[key] = plain(given[key])
    note = f"The model {model} is read from its formula file, {name}, in the paper's symbols."
    return Loaded(paper, name, (note,)), settings


def parameters_of(model: str) -> set[str]:
    """The symbols of a model's paper."""
    file = _bundled(f"{find_model(model).name}-published").formula
    assert file
    return set(file.parameters)


@cache
def _bundled(name: str) -> Scenario:
    return Scenario.read(bundled()[name].table)


def _keys(scenario: Scenario, example: Scenario, name: str) -> dict[str, Any]:
    """Every key of the system, with the buyers under the example's names."""
    if not scenario.vendor:
        raise InputError(f"is required by the formula file {name}", "vendor")
    if len(scenario.buyers) != (count := len(example.buyers)):
        cause = f"the formula file {name} has {count}, not {len(scenario.buyers)}"
        raise InputError(f"{cause}; `lotsim examples {name}` prints it, to be changed", "buyers")

    def own(table: Any, *path: str) -> Iterator[tuple[str, Any]]:
        return ((join_key(*path, key), one) for key, one in table if key not in _NOT_PHYSICS)

    found = dict([*own(scenario), *own(scenario.vendor, "vendor")])
    for buyer, usual in zip(scenario.buyers, example.buyers, strict=True):
        demand, kind = dict(buyer.demand), dict(usual.demand)
        if demand["kind"] != kind["kind"]:
            cause = f"must be {kind['kind']} in the formula file {name}, not {demand['kind']}"
            raise InputError(cause, join_key("buyers", buyer.name, "demand"))
        if "per" in kind:
            demand |= {
                "sd": demand["sd"] * (kind["per"] / demand["per"]) ** 0.5,
                "per": kind["per"],
            }
        found |= own(buyer, "buyers", usual.name)
        found |= own(demand.items(), "buyers", usual.name, "demand")
    return found


def _symbols(
    file: FormulaFile, places: Mapping[str, Expression], given: Mapping[str, Any], name: str
) -> dict[str, Number]:
    """Those that differ from the file's. A key is a multiple of the last symbol in its place."""
    values: Values = file.values()
    found: dict[str, tuple[str, Number]] = {}
    for key, expression in places.items():
        symbol, value = [*expression.names][-1], given[key]
        if not isinstance(value, int | float | Fuzzy):
            raise InputError(f"must be a plain or a fuzzy number in the formula file {name}", key)
        factor = expression.number(values | {symbol: 1.0})
        if value and not factor:
            raise InputError(f"must be 0, as it is {expression.text} in {name}", key)
        first, number = found.setdefault(symbol, (key, value / (factor or 1.0)))
        if not _is_same(number, value / (factor or 1.0)):
            raise InputError(f"must equal {first}, as both are {symbol} in {name}", key)
        values[symbol] = defuzzify(number, file.symbols.method)
    return {
        symbol: number
        for symbol, (_, number) in found.items()
        if not _is_same(number, file.parameters[symbol])
    }


def _is_same(one: Number, other: Any) -> bool:
    first, second = Fuzzy.of(one), Fuzzy.of(other)
    return first.shape == second.shape and all(
        math.isclose(a, b, rel_tol=1e-13)
        for a, b in zip(first.outline, second.outline, strict=True)
    )
