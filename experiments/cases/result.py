"""The results of one command on each row of a table."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ...measuring.estimates import Estimate
from ...measuring.performance import columns
from ...measuring.result import Result, frame
from ...values.errors import InputError
from ...values.record import Json, Record, described
from .cells import Printed
from .figures import Figure, RowFigures

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["ok", "bad input", "no steady state", "failed"]


@dataclass(frozen=True)
class PrintedValue(Record):
    """A paper's value beside ours. It is reproduced if ours can be rounded or cut to it."""

    printed: float
    ours: float | None
    half_width: float | None
    verdict: Literal["reproduced", "differs", "missing"]

    @classmethod
    def judged(cls, printed: Printed, ours: float | Estimate | None) -> "PrintedValue":
        if ours is None:
            return cls(printed.value, None, None, "missing")
        mean, half = (ours.mean, ours.half_width) if isinstance(ours, Estimate) else (ours, 0.0)
        above = (mean - printed.value) * (-1 if printed.value < 0 else 1)
        slack, digit = (half or 0) + 1e-9 * abs(mean), printed.last_digit
        fits = -digit / 2 - slack <= above < digit * (1 - 1e-6) + (half or 0) or abs(above) <= slack
        return cls(printed.value, mean, half, "reproduced" if fits else "differs")


@dataclass(frozen=True)
class Case(Record):
    """One row, and what the command made of it."""

    name: str
    row: int
    """As an editor or a spreadsheet numbers it."""
    values: Mapping[str, Any]
    status: Status
    error: str = ""
    result: dict[str, Any] | None = field(default=None, repr=False)
    """What the command prints with `--json`. It is None unless the status is "ok"."""
    finding: str = ""
    passed: bool = False
    printed: Mapping[str, PrintedValue] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    call: Callable[[], Any] | None = field(default=None, repr=False, compare=False)
    main: RowFigures = field(default_factory=RowFigures, repr=False)
    patterns: tuple[str, ...] = ()
    """What `fit` found in the row's sales, and its fitted demand lacks."""

    json = Json(
        omit=["finding", "passed", "call", "main"], null_if_empty=["error"], values="_values"
    )

    @property
    def figures(self) -> dict[str, Figure]:
        """The main costs, service levels and verdicts of the result."""
        return dict(self.main.figures)

    @property
    def cost(self) -> Estimate | None:
        """The first of the `figures` that is a cost."""
        names = "cost", "simulated", "predicted"
        costs = [v for n in names for k, v in self.figures.items() if k.rpartition(".")[2] == n]
        known = [cost for cost in costs if not isinstance(cost, str)]
        return next((c if isinstance(c, Estimate) else Estimate(c, 0.0) for c in known), None)

    @property
    def fault(self) -> str:
        """Why there is no result, with the row's number."""
        named = f" ({self.name})" * (self.name != f"row {self.row}")
        return f"row {self.row}{named}: {self.error}"

    def rerun(self) -> Any:
        """Run this case again, and return the command's own result, with its report and figures."""
        if self.call is None:
            raise InputError(self.fault)
        return self.call()

    @property
    def _values(self) -> Any:
        return _for_json(self.values)

    def to_row(self) -> dict[str, Any]:
        """A flat row: the inputs, the policy, the figures, and the printed values."""
        result, row = self.result or {}, {"name": self.name, "row": self.row, "status": self.status}
        inputs = flat(self.values) | dict(self.notes)
        inputs |= {"note.patterns": ", ".join(self.patterns)} if self.patterns else {}
        outputs = {"solver": result["solver"]} if result.get("solver") else {}
        outputs |= {**self.main.policy, **self.main.decisions}
        for name, figure in {**self.figures, **self.main.components}.items():
            outputs |= columns(name, figure) if isinstance(figure, Estimate) else {name: figure}
        for name, value in self.printed.items():
            outputs |= {f"printed.{name}": value.printed, f"printed.{name}.verdict": value.verdict}
        taken = row.keys() | outputs.keys() | {"error"}
        row |= {f"given.{key}" if key in taken else key: value for key, value in inputs.items()}
        row |= outputs
        return {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in row.items()}


@dataclass(frozen=True)
class Cases(Result):
    """The results of one command on each row of a table.

    Attributes
    ----------
    cases : tuple of Case
        In the order of the rows. Each has a `name`, its `row`, its `values` and a `status`. If that
        is "ok", its `result` is the command's JSON, and otherwise its `error` gives the cause.
    columns : mapping
        The dotted key that each heading changes.

    Examples
    --------
    >>> rows = [{"vendor.setup_cost": 300}, {"vendor.setup_cost": -1}]
    >>> [case.status for case in lotsim.cases("solve", "screening-rework", rows).cases]
    ['ok', 'bad input']
    """

    command: str
    scenario: str
    file: str
    cases: tuple[Case, ...]
    columns: Mapping[str, str]
    options: Mapping[str, Any]
    warnings: tuple[str, ...]
    keys: Mapping[str, Any] = field(repr=False)
    """Those of the scenario before a row changes them, with the buyers under their names."""
    are_products: bool
    """Whether the table came from `fit`, so that the cases' costs can be added up."""

    json = Json(omit=["are_products"], keys="_keys")

    @property
    def failures(self) -> list[Case]:
        """The cases that have no result."""
        return [case for case in self.cases if case.status != "ok"]

    @property
    def passed(self) -> bool:
        """Whether every case ran, passed the command's own checks, and has its printed values."""
        return all(case.passed for case in self.cases)

    @property
    def cost_per(self) -> str:
        return str(self.keys.get("cost_per", "year"))

    @property
    def total_cost(self) -> Estimate | None:
        """The sum of the cases' costs, if they are products. Its half-width is an upper bound."""
        costs = [case.cost for case in self.cases if case.status == "ok"]
        known = [cost for cost in costs if cost]
        if not self.are_products or len(known) < max(len(costs), 2):
            return None
        # All cases use the same seed, so their errors may not cancel.
        return Estimate(sum(c.mean for c in known), sum(c.half_width or 0 for c in known))

    @property
    def _keys(self) -> Any:
        return _for_json(self.keys)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each case."""
        table = frame(case.to_row() for case in self.cases)
        return table.assign(error=[case.error for case in self.cases])


def _for_json(unchecked: Mapping[str, Any]) -> Any:
    """A bad row may hold nan or inf, which JSON has no numbers for. They are given as text."""
    return json.loads(json.dumps(described(unchecked)), parse_constant=str)


def flat(values: Mapping[str, Any]) -> dict[str, Any]:
    """With each key of a table, such as a demand's, under its own dotted name."""
    found: dict[str, Any] = {}
    for key, value in described(values).items():
        inner = flat(value) if isinstance(value, dict) else {"": value}
        found |= {f"{key}.{name}".rstrip("."): item for name, item in inner.items()}
    return found
