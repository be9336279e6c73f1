"""Scenarios from files, bundled examples and tables."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..values.errors import InputError, located, nearest, quoted
from ..values.files import decode, read_bytes
from ..values.limits import check_limit
from ..values.value import as_table
from .costs import cost_names
from .formula.file import OWN_KEYS, FormulaFile
from .input_warnings import input_warnings, missing_units
from .keys import assign, check_nesting
from .library import bundled
from .saved import SavedResult, sales_tables
from .scenario import Scenario

_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#.*)|[^\S \t\r\n]|[\u200b\ufeff]""")


class Loaded(NamedTuple):
    """A scenario, the name by which messages call it, and what a user should know of it."""

    scenario: Scenario
    name: str
    warnings: tuple[str, ...]
    was_reported: bool = False
    """Whether it is the saved result of another command, with the policy that this reported."""


Source = Scenario | Loaded | Mapping[str, Any] | str | os.PathLike[str]


def load(
    source: Source, set: Mapping[str, Any] | None = None, *, encoding: str | None = None
) -> Scenario:
    """A scenario from a TOML or JSON file, a bundled example's name, or a table of its keys.

    `set` changes dotted keys. A saved JSON result loads as the scenario that it records, with the
    policy that it reported.

    Parameters
    ----------
    source : path, name of an example, table of keys, or Scenario
    set : dict, optional
        Dotted keys, each with its new value.
    encoding : str, optional
        That of the file, if it is neither Unicode nor Windows-1252.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> lotsim.load("poisson-shop", {"buyers.shop.lead_time": "73 days"}).buyers[0].lead_time
    0.2
    """
    return open_scenario(source, set, encoding).scenario


def open_scenario(
    source: Source,
    changes: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    *,
    command: str = "",
    options: Mapping[str, Any] | None = None,
) -> Loaded:
    """Like `load`, with the name and the warnings.

    `command` and its `options` say who opens it, which matters only to a saved result.
    """
    if isinstance(source, Loaded):
        with located(file=source.name):
            return source._replace(scenario=source.scenario.with_values(changes or {}))
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    with located(file=name):
        if isinstance(source, Scenario):
            scenario, table, saved = source.with_values(changes or {}), {"buyers": []}, None
            notes = _overriding(source.formula.table, changes or {}) if source.formula else []
        else:
            table, notes, saved = _read_table(source, changes, encoding, command)
            scenario = Scenario.read(table)
        if saved and options is not None:
            notes += saved.forgotten_options(command, options)
        if scenario.formula and scenario.formula.has_system:
            _check_cost_names(scenario)
        warnings = *notes, *scenario.warnings(), *missing_units(table), *input_warnings(scenario)
        was_reported = saved is not None and saved.command != command
        return Loaded(scenario, name, tuple(filter(None, warnings)), was_reported)


def scenario_table(
    source: Source,
    changes: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    command: str = "",
) -> tuple[dict[str, Any], list[str]]:
    """The scenario's keys after the changes, not yet checked, and warnings from reading them."""
    return _read_table(source, changes, encoding, command)[:2]


def _read_table(
    source: Source, changes: Mapping[str, Any] | None, encoding: str | None, command: str
) -> tuple[dict[str, Any], list[str], SavedResult | None]:
    if isinstance(source, str | os.PathLike):
        text, warning = _text(os.fspath(source), encoding)
        table, folder, notes = _parse(text, os.fspath(source)), Path(source).parent, [warning]
    else:
        table, folder, notes = as_table(source), None, []
    if saved := SavedResult.of(table, folder or Path()):
        table, more = saved.scenario(command)
        notes += more
    notes += _overriding(table, changes or {})
    table = assign(table, changes or {})
    if saved:
        saved.restore(table)
    if folder:  # a sales file is named relative to the scenario that names it
        for _, demand in sales_tables(table):
            demand["file"] = os.path.abspath(folder / demand["file"])
    return table, notes, saved


def _check_cost_names(scenario: Scenario) -> None:
    names = cost_names(scenario)
    if scenario.formula:
        scenario.formula.claim.check_costs(names)


def _overriding(table: dict[str, Any], changes: Mapping[str, Any]) -> list[str]:
    """A warning for each change that the simulation will see, but the claim will not."""
    direct = [key for key in changes if not key.startswith((*OWN_KEYS, "claim"))]
    if not direct or "claim" not in table or not FormulaFile.is_needed(table):
        return []
    try:
        replaced = FormulaFile.read(table).overridden(direct)
    except InputError:  # the changes may mend it, and if not it is reported later
        return []
    return [
        f"{key}: --set replaces {quoted(expression.text)}, but the claim keeps its own symbols; "
        "to change both, set the parameter or the decision instead"
        for key, expression in replaced
    ]


def example_texts() -> dict[str, str]:
    """The bundled scenarios, as TOML, by name."""
    return {name: example.text for name, example in bundled().items()}


def _text(name: str, encoding: str | None) -> tuple[str, str]:
    if name in bundled() and not os.path.isfile(name):
        return bundled()[name].text, ""
    if not os.path.exists(name):
        hint = "" if Path(name).suffix else f" or bundled example; {nearest(name, bundled())}"
        raise InputError(f"no such file{hint}")
    if name.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise InputError(
            "a scenario is TOML or JSON; to make one from sales, use lotsim fit, and to run a "
            "plan, give its scenario and --cases FILE"
        )
    return decode(read_bytes(Path(name), "scenario_bytes"), encoding)


def _parse(text: str, name: str) -> dict[str, Any]:
    text = _ODD_SPACE.sub(lambda match: match[1] or " ", text)  # such as a non-breaking one
    is_json = text.lstrip().startswith("{") or name.lower().endswith(".json")
    check_nesting(text)
    try:
        table = json.loads(text, object_pairs_hook=_no_twins) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        kind, advice = ("JSON", "") if is_json else ("TOML", _advice(text, str(error)))
        raise InputError(f"not valid {kind}: {error}{advice}") from None
    table = as_table(table)
    _check_depth(table)
    return table


def _advice(text: str, error: str) -> str:
    """For the common mistakes, what to write on the line that the parser names."""
    number = re.search(r"at line (\d+)", error)
    line = (text.split("\n")[int(number[1]) - 1] if number else text.rpartition("\n")[2])[:200]
    if re.search(r'file\s*=\s*"[^"]*\\', line):
        return "; write a Windows path in single quotes, or with / between its folders"
    if re.search(r'"\$[^"]*\\', line):
        return "; put LaTeX between single quotes, as in '$\\theta T$'"
    if re.match(r"\s*\w*[^\W\x00-\x7f]\w*\s*=", line):
        return '; put a key with a Greek or accented letter in quotes, as in "\u03b8" = 0.1'
    if re.fullmatch(r"""[^=]+=[^"'#]*(=|[\w)]\s*[*/^(]).*""", line) and "{" not in line:
        return '; put an expression in quotes, after an equals sign, as in Q = "=n*q"'
    return ""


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
