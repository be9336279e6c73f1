"""Keys on which papers differ without saying so."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .value import Value


@dataclass(frozen=True)
class SameAs:
    """As a usual value: whatever the file gives this other key of the same table."""

    key: str


@dataclass(frozen=True, eq=False)
class Convention:
    """Put in the ``Annotated`` type of a key, it makes `audit` and `validate` try its usual values.

    Each value has a phrase that completes "this is right if ...". None stands for leaving the key
    out. A value that the scenario refuses is passed over, so `matters` only saves time: it is given
    the table that has the key and the whole scenario, and says whether the key can change a cost.

    Examples
    --------
    >>> from typing import Annotated
    >>> from lotsim.values.conventions import Convention, Value, conventions_of
    >>> usual = Convention({True: "the gate is open", False: "the gate is shut"})
    >>> class Gate(Value):
    ...     is_open: Annotated[bool, usual] = True
    >>> [key for key, _ in conventions_of(Gate())]
    ['is_open']
    """

    phrases: Mapping[Any, str]
    matters: Callable[[Any, Any], object] = lambda table, scenario: True


def conventions_of(table: Value) -> Iterator[tuple[str, Convention]]:
    """The keys of this table that are conventions."""
    for key, field in type(table).model_fields.items():
        yield from ((key, one) for one in field.metadata if isinstance(one, Convention))
