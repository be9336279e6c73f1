"""The result of `derive`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...values.expressions import Expression, to_latex
from ...values.record import Json, Record
from ..audit.laboratory import Cause

if TYPE_CHECKING:
    import pandas as pd

UNWRITTEN = "=?"
"""It stands in the formula file for a term that was not found, so that the file cannot be solved
as if that cost were 0."""


@dataclass(frozen=True)
class Derived(Record):
    """The formula of a cost or of a decision's best value, or else the `cause` of its lack."""

    expression: Expression | None
    cause: Cause | None = None

    json = Json("latex")

    @property
    def latex(self) -> str | None:
        return self.expression and to_latex(self.expression.tree)


@dataclass(frozen=True)
class DerivedOptimum(Record):
    """The minimum of the derived formula at the file's own parameters."""

    decisions: Mapping[str, float]
    predicted: float
    simulated: float | None
    closed_forms: Mapping[str, Derived]
    """For each free decision. A whole one is to be rounded to the cheaper side."""


@dataclass(frozen=True)
class Derivation(Result):
    """A system's cost per year, term by term, in the symbols of its file.

    Attributes
    ----------
    terms
        By name. Each has an `expression` and its `latex`, or else a `cause`.
    optimum
        None if a term is not written, or if the file leaves nothing to decide.
    points
        How many simulations the terms were first held against.
    varied
        The least and the greatest value that each varied symbol had.

    Examples
    --------
    >>> round(lotsim.derive("lot-for-lot").optimum.decisions["q"], 2)
    368.78
    """

    terms: Mapping[str, Derived]
    optimum: DerivedOptimum | None
    points: int
    varied: Mapping[str, tuple[float, float]]
    run: Run
    warnings: tuple[str, ...]
    _table: Mapping[str, Any] = field(default_factory=dict, repr=False)

    json = Json("unwritten", "finding", formula_file="_toml")

    @property
    def unwritten(self) -> list[str]:
        """The costs for which no formula was found."""
        return [name for name, term in self.terms.items() if not term.expression]

    @property
    def passed(self) -> bool:
        """Whether every term is written."""
        return not self.unwritten

    @property
    def main_figures(self) -> MainFigures:
        figures = {"cost": self.optimum and self.optimum.predicted}
        unwritten = {"unwritten": ", ".join(self.unwritten) or None}
        return MainFigures(
            figures | unwritten, decisions=self.optimum.decisions if self.optimum else {}
        )

    def to_toml(self) -> str:
        """What `--output` writes: the formula file, with the claim and the closed forms."""
        import tomli_w

        return tomli_w.dumps(self._table)

    @property
    def _toml(self) -> str:
        return self.to_toml()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each term and for each closed form."""
        forms = self.optimum.closed_forms if self.optimum else {}
        return frame(
            {"kind": kind, "name": name} | one.to_dict()
            for kind, found in (("term", self.terms), ("optimum", forms))
            for name, one in found.items()
        )
