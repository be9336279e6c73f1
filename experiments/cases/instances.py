"""One row of a table of cases, read but not yet run."""

from dataclasses import dataclass, field
from typing import Any

from .cells import Printed


@dataclass
class Instance:
    """`values` are under their headings. They are split into dotted `changes` and `options`."""

    row: int
    name: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    printed: dict[str, Printed] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    error: str = ""
    buyer: str = ""
    demand: dict[str, Any] | None = None
    """With `buyer`, from a row that `fit` wrote."""
