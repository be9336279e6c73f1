"""What a result records, so that it can be run again."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ..scenarios import Scenario
from ..values.value import Value, plain
from .measured import Measured, Method
from .software import versions

RESULT_FORMAT = 1


@dataclass(frozen=True)
class Run:
    """The function `command`, given `scenario` and `options`, gives this result again."""

    command: str
    scenario: Scenario
    options: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    """The scenario's file or example."""
    sales_digests: dict[str, str] = field(default_factory=dict)
    """For each buyer with a history, the SHA-256 of the sales that were read."""
    method: Method | None = None
    replications: int | None = None
    warmup: float | None = None
    horizon: float | None = None
    measured_years: float | None = None
    """Over all replications."""

    @property
    def seed(self) -> int | None:
        return self.options.get("seed")

    def to_dict(self) -> dict[str, Any]:
        names = "seed", "method", "replications", "warmup", "horizon", "measured_years", "name"
        return (
            {"command": self.command, "format": RESULT_FORMAT}
            | {name: getattr(self, name) for name in names}
            | versions()
            | {"options": described(self.options), "scenario": described(self.scenario)}
            | {"sales_digests": self.sales_digests}
        )


def extent(measured: Measured) -> dict[str, Any]:
    """The fields of a `Run` that tell how long a measurement was."""
    return {
        "method": measured.method,
        "replications": len(measured.samples),
        "measured_years": measured.years,
    } | measured.window._asdict()


def described(value: Any) -> Any:
    """`value` for JSON. A user's own object is given by class and attributes."""
    value = plain(value)
    if isinstance(value, dict):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list):
        return [described(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    table: dict[str, Any] = {"kind": "custom", "class": type(value).__qualname__}
    for name in dict(value) if isinstance(value, Value) else dir(value):
        with suppress(Exception):  # a property may raise anything
            item = getattr(value, name)
            if name[0] != "_" and _is_data(item):
                table.setdefault(name, described(item))
    return table


def _is_data(item: object) -> bool:
    if isinstance(item, list | tuple | dict):
        return all(map(_is_data, item.values() if isinstance(item, dict) else item))
    return item is None or isinstance(item, str | int | float) or hasattr(item, "tolist")


def sales_digests(scenario: Scenario) -> dict[str, str]:
    return {b.name: digest for b in scenario.buyers if (digest := b.demand.sales_digest)}
