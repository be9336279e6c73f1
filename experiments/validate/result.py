"""The result of `validate`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...measuring.performance import columns, tidy
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ..fuzzy.policies import FuzzyPolicy
from .verdicts import Check

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Validation(Result):
    """A check for each formula. `tolerance` is a share of the simulated total.

    Examples
    --------
    >>> [check] = lotsim.validate("equal-shipments").checks
    >>> check.verdict, check.components["vendor.holding"].term_verdict
    ('agrees', 'agrees')
    """

    checks: tuple[Check, ...]
    tolerance: float
    left_out: tuple[str, ...]
    run: Run
    warnings: tuple[str, ...]
    fuzzy_policies: tuple[FuzzyPolicy, ...] = ()
    """For a fuzzy formula file, the policy that was checked and those of the other objectives."""

    @property
    def passed(self) -> bool:
        """Whether every formula agrees."""
        return all(check.verdict == "agrees" for check in self.checks)

    @property
    def main_figures(self) -> MainFigures:
        parts = {
            check.formula: MainFigures(
                {"predicted": check.predicted.total, "simulated": check.simulated.total}
                | {"verdict": check.verdict},
                decisions=check.decisions,
            )
            for check in self.checks
        }
        first = self.checks[0]
        return MainFigures(policy=first.policy, components=first.predicted.components, parts=parts)

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        if replications:
            return frame(
                {"formula": check.formula} | row
                for check in self.checks
                for row in tidy(check.performance, replications)
            )
        return frame(
            {"formula": check.formula, "party": party, "measure": kind, "predicted": line.predicted}
            | columns("simulated", line.simulated)
            | {"difference": line.difference.mean, "verdict": line.verdict}
            | {"term_verdict": line.term_verdict, "missing": line.missing}
            for check in self.checks
            for name, line in {"all.total": check.total, **check.components}.items()
            for party, _, kind in [name.rpartition(".")]
        )
