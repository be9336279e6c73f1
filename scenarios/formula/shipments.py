"""`[policy.shipments]`: the sizes of a lot's shipments, and how they are dispatched."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from ...values import units
from ...values.conventions import Convention
from ...values.errors import InputError
from ...values.limits import check_limit
from ...values.value import Level, Value, positive, read_each, series

Dispatch = Literal["when-needed", "when-made", "after-lot", "continuous"]
Sizes = tuple[float, ...]


def _list_of_sizes(value: Any) -> Sizes:
    listed = isinstance(value, list | tuple) or getattr(value, "ndim", 0)
    sizes = series(positive(units.amount))(value if listed else [value])
    check_limit("deliveries", len(sizes), f"a lot has {len(sizes):,} shipments")
    return sizes


def _sizes(value: Any) -> Sizes | tuple[tuple[str, Sizes], ...]:
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        value = dict(value)
    if not isinstance(value, Mapping):
        return _list_of_sizes(value)
    if not value:
        raise InputError("must give the sizes of one or more shipments")
    return tuple(read_each(_list_of_sizes, value).items())


class Shipments(Value):
    """One lot's shipments. With several buyers, `sizes` has a list for each, in order of making.

    The timing follows from the physics: see `timing.policy_of`.
    """

    sizes: Annotated[Any, PlainValidator(_sizes)]
    dispatch: Annotated[
        Dispatch,
        Convention(
            {
                "when-needed": "each shipment arrives as the buyer runs out",
                "after-lot": "no shipment leaves before the whole lot is made",
                "when-made": "each shipment leaves as soon as it is made",
                "continuous": "the line feeds the buyer's stock directly",
            },
            lambda _, scenario: scenario.vendor,
        ),
    ] = "when-needed"
    backlog: Level = 0.0
    """The largest backlog, in units. A negative one is safety stock."""

    @property
    def by_buyer(self) -> dict[str, Sizes] | None:
        """The sizes under each buyer's name, or None if they are one plain list."""
        return dict(self.sizes) if isinstance(self.sizes[0], tuple) else None

    def to_dict(self) -> dict[str, Any]:
        named = {name: list(sizes) for name, sizes in (self.by_buyer or {}).items()}
        return super().to_dict() | ({"sizes": named} if named else {})
