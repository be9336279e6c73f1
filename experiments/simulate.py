"""Replaying one policy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ..analytic.model import Decision, FormulaName
from ..measuring.experiment import experiment
from ..measuring.performance import Performance, performance, tidy
from ..measuring.records import Run
from ..measuring.result import Result, frame
from ..measuring.settings import Options
from ..measuring.wording import interval, service
from ..policies import Policy
from ..scenarios.reading import Source

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Simulation(Performance, Result):
    """A policy's long-run cost and service."""

    run: Run
    warnings: tuple[str, ...]

    @property
    def finding(self) -> str:
        return (
            f"The policy costs {interval(self.cost.total)} a year, and serves "
            f"{service(self.fill_rate)} of demand at once."
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"warnings": list(self.warnings), "run": self.run.to_dict()}

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        return frame(tidy(self, replications))


def simulate(
    scenario: Source,
    policy: Policy | None = None,
    *,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> Simulation:
    """Replay `policy`, the scenario's own, or else the optimum of its model.

    Naming a `formula` or a `decision` asks for that optimum, even if the scenario has a policy.
    """
    with experiment("simulate", scenario, options, formula=formula, decision=decision) as this:
        measured = this.runner.measure(this.pin_policy(policy).crisp())
        this.warn(measured.warnings)
        return Simulation(
            **vars(performance(measured)), run=this.run(measured), warnings=this.warnings
        )
