"""Units that customers bring back, and that are recovered into stock."""

from typing import Annotated, ClassVar

from pydantic import PlainValidator

from ..values import units
from ..values.fuzzy import Number
from ..values.value import Amount, Cost, Duration, Rate, Value, fuzzy, optional, positive

_OWN_WORDS = {"production_rate": "recovery_rate", "rework_rate": "recovery_rate"}
_OWN_WORDS |= {"order_cost": "setup_cost", "rework_cost": "unit_cost", "lead_time": "delay"}


class Returns(Value):
    """A `fraction` of all that is sold comes back after a `delay`, and waits to be recovered."""

    role: ClassVar[str] = "returns"
    costs: ClassVar[None] = None
    meters: ClassVar[tuple[()]] = ()

    fraction: Annotated[Number, PlainValidator(fuzzy(positive(units.fraction)))]
    delay: Duration = 0.0
    holding_cost: Rate = 0.0
    setup_cost: Cost = 0.0
    unit_cost: Cost = 0.0
    recovery_rate: Annotated[
        Number | None, PlainValidator(optional(fuzzy(positive(units.rate))))
    ] = None
    initial_stock: Amount = 0.0

    @classmethod
    def _advice_on(cls, key: str) -> str:
        return f"for returns, write {_OWN_WORDS[key]}" if key in _OWN_WORDS else ""
