"""What a result records, so that it can be run again."""

from dataclasses import dataclass, field
from typing import Any

from ..scenarios import Scenario
from ..values.record import Json, Record
from .measured import Measured, Method
from .software import versions

RESULT_FORMAT = 1


@dataclass(frozen=True)
class Run(Record):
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

    json = Json("seed", "read_as", inline=["_stamp"], optional=["read_as"])

    @property
    def seed(self) -> int | None:
        return self.options.get("seed")

    @property
    def read_as(self) -> list[dict[str, str]] | None:
        """For each expression in LaTeX, the plain one as which it was read."""
        typed = self.scenario.formula.read_as if self.scenario.formula else ()
        return [{"key": key, "latex": x.text, "expression": x.plain} for key, x in typed] or None

    @property
    def _stamp(self) -> dict[str, Any]:
        return {"command": self.command, "format": RESULT_FORMAT} | versions()


def extent(measured: Measured) -> dict[str, Any]:
    """The fields of a `Run` that tell how long a measurement was."""
    return {
        "method": measured.method,
        "replications": len(measured.samples),
        "measured_years": measured.years,
    } | measured.window._asdict()


def sales_digests(scenario: Scenario) -> dict[str, str]:
    return {b.name: digest for b in scenario.buyers if (digest := b.demand.sales_digest)}
