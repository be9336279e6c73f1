"""The result of an audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...measuring.performance import columns
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...measuring.wording import listed
from ...scenarios.formula import Values
from .optimum import Optimum
from .terms import Term
from .verdicts import FEWEST, Verdict, error_size

if TYPE_CHECKING:
    import pandas as pd

_TOLD = 4  # failing terms that the finding tells of in full


@dataclass(frozen=True)
class Audit(Result):
    """The verdict on each term of a formula, and on its optimum.

    Attributes
    ----------
    terms
        By name. Each has a `verdict`, a `worst` case, a `region` and a `repair`.
    optimum
        What the formula's optimum really costs, or None if the file leaves nothing to decide.
    points
        The value of every symbol at each point that was simulated. The first is the file's own.
    varied
        The least and the greatest value that each varied symbol had.
    tolerance
        The share of its own size within which a term holds.
    exact
        Whether nothing is random.

    Examples
    --------
    >>> slip = {'claim.components."vendor.setup"': "=S*D/q"}
    >>> result = lotsim.audit("equal-shipments", set=slip, no_repair=True)
    >>> result.verdict, str(result.terms["vendor.setup"].region)
    ('fails', 'n > 1')
    """

    terms: Mapping[str, Term]
    optimum: Optimum | None
    points: Sequence[Values]
    varied: Mapping[str, tuple[float, float]]
    tolerance: float
    exact: bool
    run: Run
    warnings: tuple[str, ...]

    def with_verdict(self, verdict: Verdict) -> list[Term]:
        """The terms that have this verdict."""
        return [term for term in self.terms.values() if term.verdict == verdict]

    @property
    def verdict(self) -> Verdict:
        """The worst of the terms' verdicts."""
        if self.with_verdict("fails"):
            return "fails"
        return "undecided" if self.with_verdict("undecided") else "holds"

    @property
    def passed(self) -> bool:
        """Whether every term holds, and the closed-form optimum too if the file gives one."""
        return self.verdict == "holds" and not (self.optimum and self.optimum.misses_closed_form)

    @property
    def main_figures(self) -> MainFigures:
        claimed = self.optimum and self.optimum.claimed
        figures = {
            "predicted": claimed and claimed.predicted,
            "simulated": claimed and claimed.simulated,
            "verdict": self.verdict,
            "failing_terms": ", ".join(term.name for term in self.with_verdict("fails")),
        }
        return MainFigures(figures, decisions=claimed.decisions if claimed else {})

    @property
    def own_point(self) -> str:
        """Where the first point is, in words."""
        solved = self.optimum and not self.optimum.cause
        return "at the optimum" if solved else "at the file's values"

    @property
    def finding(self) -> str:
        failing = self.with_verdict("fails")
        lines = [term.sentence(self.own_point) + self._no_repair(term) for term in failing[:_TOLD]]
        if more := [term.name for term in failing[_TOLD:]]:
            lines.append(f"{listed(more)} {'fail' if more[1:] else 'fails'} too.")
        lines.append(" ".join(filter(None, (self._undecided(), self._holding()))))
        return "\n".join(filter(None, [*lines, self.optimum and self.optimum.sentence]))

    def _no_repair(self, term: Term) -> str:
        if term.repair:
            return ""
        return " No repair was found." if self.exact else " With chance, no repair can be proved."

    def _undecided(self) -> str:
        if not (names := [term.name for term in self.with_verdict("undecided")]):
            return ""
        reason = "more --replications or a wider --tolerance may settle that"
        if self.exact or len(self.points) < FEWEST:
            reason = "there were too few points to judge by"
        return f"{listed(names)} {'are' if names[1:] else 'is'} undecided: {reason}."

    def _holding(self) -> str:
        if not (holding := self.with_verdict("holds")):
            return ""
        who = f"{listed(term.name for term in holding)} {'hold' if holding[1:] else 'holds'}"
        if len(holding) == len(self.terms):
            who = "Every term holds" if holding[1:] else "The formula holds"
        elif holding[1:]:
            who = f"The other {len(holding)} terms hold"
        where = f"all {len(self.points)} points" if self.points[1:] else "the one point there is"
        if any(term.count("undefined") for term in holding):
            where = "every point that gives a value"
        within = f", to within {error_size(self.tolerance)}" if self.tolerance > 1e-6 else ""
        return f"{who} at {where}{within}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "terms": {name: term.to_dict() for name, term in self.terms.items()},
            "optimum": self.optimum and self.optimum.to_dict(),
            "points": len(self.points),
            "varied": {name: list(ends) for name, ends in self.varied.items()},
            "tolerance": self.tolerance,
            "exact": self.exact,
            "finding": self.finding,
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each term at each point."""
        scenario = self.run.scenario
        assert scenario.formula
        return frame(
            {"point": index + 1}
            | {scenario.formula.symbols.key(name): point[name] for name in self.varied}
            | {"term": term.name, "predicted": reading.predicted}
            | columns("simulated", reading.simulated)
            | {"relative_error": reading.error, "verdict": reading.outcome}
            for index, point in enumerate(self.points)
            for term in self.terms.values()
            for reading in [term.readings[index]]
        )
