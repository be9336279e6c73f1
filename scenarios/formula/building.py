"""From a formula file to the plain fields of a scenario."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...values.errors import InputError, located
from ..plain_scenario import NoBuyers, PlainScenario
from .binding import bound
from .file import FormulaFile
from .shipments import Shipments
from .symbols import Values
from .timing import policy_of

Plain = Callable[[dict[str, Any]], PlainScenario]
"""Reads a table that has no expression."""


@dataclass(frozen=True)
class Origin:
    """The file from which a scenario's numbers came, and what was learnt on the way."""

    file: FormulaFile
    shipments: Shipments | None = field(default=None, compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)


def build(file: FormulaFile, read: Plain) -> tuple[dict[str, Any], Origin]:
    """The scenario's fields.

    While a decision is open there is no policy and no claim in numbers. A party's key that
    depends on that decision then holds its value at some trial point.
    """
    table, errors = file.physics, []
    if not file.has_system:
        read = partial(_without_system, read)
    if not file.open:
        return _decided(file, table, file.values(), read)
    table.pop("policy", None)
    for values in file.trials():
        try:
            with bound(table, values) as resolved:
                return dict(read(resolved)), Origin(file)
        except InputError as error:
            errors.append(error)
            if "expression_steps" in error.cause:
                break
    raise errors[0]


def _without_system(read: Plain, table: dict[str, Any]) -> PlainScenario:
    return read(table | {"buyers": NoBuyers()})


def _decided(
    file: FormulaFile, table: dict[str, Any], values: Values, read: Plain
) -> tuple[dict[str, Any], Origin]:
    shipments, notes = None, []
    with bound(table, values) as resolved:
        if isinstance(rules := resolved.get("policy"), dict) and "shipments" in rules:
            for key in rules.keys() - {"shipments"}:
                raise InputError("cannot be given beside [policy.shipments]", f"policy.{key}"[:70])
            with located("policy.shipments"):
                shipments = Shipments.read(resolved.pop("policy")["shipments"])
        scenario = read(resolved)
    fields = dict(scenario)
    if shipments:
        fields["policy"], notes = policy_of(scenario.crisp(), shipments)
    try:
        if file.claim.terms:
            fields["claim"] = file.claim.at(values)
        else:
            file.claim.check(values)
    except InputError as error:  # the system can still be simulated
        notes.append(f"{error}; so the claim does not apply")
    return fields, Origin(file, shipments, tuple(notes))
