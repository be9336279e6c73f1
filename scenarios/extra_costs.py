"""Costs that a scenario defines for itself, under ``costs.NAME``."""

import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from ..values import units
from ..values.errors import InputError, quoted
from ..values.expressions import Function, function_of
from ..values.value import Value, as_table, fuzzy, plain, read_each

METERS = tuple(f"meter_{number}" for number in range(8))
"""The totals of a party that can each add up one function of size or of age."""

TOTALS = (
    *("shipments", "orders", "lots", "bought", "made", "sold", "held", "owed", "in_transit"),
    *("short", "lost", "decayed", "screened", "reworked", "returned"),
)
Per = Literal["shipment", "lot", "transfer", "held", "sale", "year"]
_NAMES = dict.fromkeys(("shipment", "lot", "transfer"), ("size",))
_NAMES |= {"held": ("age",), "sale": ("age",), "year": TOTALS}
_LARGEST = 1e60  # of an amount: an interval needs the cube of its total


class Meter(NamedTuple):
    """A function that the simulation adds up, without knowing that it is a price."""

    name: str
    per: str
    function: Function


class ExtraCost(Value):
    """An `amount` for each shipment, lot, transfer, unit-year held, unit sold, or year."""

    per: Per
    amount: Any
    """A number, a fuzzy number or a function."""

    @field_validator("amount", mode="plain")
    @classmethod
    def _read_amount(cls, value: object, info: ValidationInfo) -> Any:
        names = _NAMES.get(info.data.get("per", ""), ())
        time, number = ("t",) * ("age" in names), fuzzy(units.number)
        read = function_of(
            *names, unless_declared=time, otherwise=number, low=-_LARGEST, high=_LARGEST
        )
        return read(value)


class ExtraCosts(Value):
    """A party's own costs. Iterating gives each name with its `ExtraCost`."""

    model_config = ConfigDict(extra="allow")

    def __init__(self, /, **costs: Any) -> None:
        for name in costs:
            if not re.fullmatch(r"[^\W_][\w-]*", name):
                cause = f"a cost is named with letters, digits, - and _, not as {quoted(name)}"
                raise InputError(cause)
        BaseModel.__init__(self, **read_each(ExtraCost.read, costs))

    @classmethod
    def read(cls, table: object) -> Self:
        return table if isinstance(table, cls) else cls(**as_table(table))

    def __iter__(self) -> Iterator[tuple[str, ExtraCost]]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return iter((self.model_extra or {}).items())

    def to_dict(self) -> dict[str, Any]:
        return {name: plain(cost) for name, cost in self}
