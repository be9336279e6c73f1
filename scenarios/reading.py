"""Scenarios from files, bundled examples and tables."""

import json
import os
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from ..values.errors import InputError, located, nearest, quoted
from ..values.files import decode, read_bytes
from ..values.limits import check_limit
from ..values.value import as_table
from .input_warnings import missing_units, slips
from .keys import assign, check_nesting
from .saved import SavedResult, sales_tables
from .scenario import Scenario

Source = Scenario | Mapping[str, Any] | str | os.PathLike[str]


class Loaded(NamedTuple):
    """A scenario, the name by which messages call it, and what a user should know of it."""

    scenario: Scenario
    name: str
    warnings: tuple[str, ...]


def load(
    source: Source, set: Mapping[str, Any] | None = None, *, encoding: str | None = None
) -> Scenario:
    """A scenario from a TOML or JSON file, a bundled example's name, or a table of its keys.

    `set` changes dotted keys. A saved JSON result loads as the scenario that it records.
    That of `optimize` loads with the policy that the search found.
    """
    return open_scenario(source, set, encoding).scenario


def open_scenario(
    source: Source,
    changes: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    *,
    found_policy: bool = True,
) -> Loaded:
    """Like `load`, with the name and the warnings.

    Without `found_policy`, a saved `optimize` result gives the policy that its search began with.
    """
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    with located(file=name):
        if isinstance(source, Scenario):
            scenario, notes, table = source.with_values(changes or {}), [], {"buyers": []}
        else:
            table, notes = _table(source, changes or {}, encoding, found_policy)
            scenario = Scenario.read(table)
        warnings = *notes, *scenario.warnings(), *missing_units(table), *slips(scenario)
        return Loaded(scenario, name, tuple(filter(None, warnings)))


def _table(
    source: Source, changes: Mapping[str, Any], encoding: str | None, found_policy: bool
) -> tuple[dict[str, Any], list[str]]:
    """The scenario's keys after the changes, and warnings from reading them."""
    if isinstance(source, str | os.PathLike):
        text, warning = _text(os.fspath(source), encoding)
        table, folder, notes = _parse(text, os.fspath(source)), Path(source).parent, [warning]
    else:
        table, folder, notes = as_table(source), None, []
    if saved := SavedResult.of(table, folder or Path()):
        table, more = saved.scenario(found_policy)
        notes += more
    table = assign(table, changes)
    if saved:
        saved.restore(table)
    if folder:  # a sales file is named relative to the scenario that names it
        for _, demand in sales_tables(table):
            demand["file"] = os.path.abspath(folder / demand["file"])
    return table, notes


def example_texts() -> dict[str, str]:
    """The bundled scenarios, as TOML, by name."""
    folder = files(__package__ or "") / "examples"
    return {
        file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def _text(name: str, encoding: str | None) -> tuple[str, str]:
    bundled = example_texts()
    if name in bundled and not os.path.isfile(name):
        return bundled[name], ""
    if not os.path.exists(name):
        hint = "" if Path(name).suffix else f" or bundled example; {nearest(name, bundled)}"
        raise InputError(f"no such file{hint}")
    if name.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise InputError("a scenario is TOML or JSON; to make one from sales, use lotsim fit")
    return decode(read_bytes(Path(name), "scenario_bytes"), encoding)


def _parse(text: str, name: str) -> dict[str, Any]:
    is_json = text.lstrip().startswith("{") or name.lower().endswith(".json")
    check_nesting(text)
    try:
        table = json.loads(text, object_pairs_hook=_no_twins) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    table = as_table(table)
    _check_depth(table)
    return table


def _no_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {quoted(key)} is given twice")
        table[key] = value
    return table


def _check_depth(table: dict[str, Any]) -> None:
    """TOML's dotted keys nest tables with no brackets."""
    layer, depth = [table], 0
    while layer:
        depth += 1
        check_limit("nesting", depth, f"tables are nested at least {depth} deep")
        inner = (node.values() if isinstance(node, dict) else node for node in layer)
        layer = [item for items in inner for item in items if isinstance(item, dict | list)]
