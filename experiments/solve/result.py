"""The result of `solve`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...analytic.closed_forms import ClosedForm
from ...analytic.coordination import Coordination
from ...analytic.curves import Curves
from ...analytic.exact import Answer
from ...analytic.prediction import Prediction
from ...measuring.costs import Cost
from ...measuring.performance import Performance
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...policies import Policy
from ...scenarios import Fuzzy
from ...values.extension import FuzzyValue
from ...values.record import Json
from ..fuzzy.policies import FuzzyPolicy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Solution(Result):
    """An optimal policy and its predicted cost per year, as `solve` returns them.

    `cost` is at the defuzzified inputs, and `fuzzy_cost` is by the scenario's `fuzzy_principle`.

    Examples
    --------
    >>> lotsim.solve("equal-shipments").decisions["n"]
    5
    """

    model: str | None
    """The built-in model; None for a formula file or an exact solver."""
    formula: str
    """One of published, corrected, claim and exact."""
    decision: str
    policy: Policy
    decisions: Mapping[str, float]
    """The policy in the paper's symbols."""
    cost: Cost[float]
    fuzzy_cost: Fuzzy | None
    defuzzified_cost: float | None
    coordination: Coordination | None
    left_out: tuple[str, ...]
    run: Run
    warnings: tuple[str, ...]
    closed_forms: tuple[ClosedForm, ...] = ()
    """The checks of the closed forms that a formula file gives for its decisions."""
    answer: Answer | None = None
    """What an exact solver adds: its name, its assumptions, its guarantee and the service."""
    simulated: Performance | None = None
    """The run from which the `answer` has its figures, if no formula gives them."""
    fuzzy_value: FuzzyValue | None = None
    """The fuzzy cost with its principle and its cuts."""
    fuzzy_policies: tuple[FuzzyPolicy, ...] = ()
    """Where a formula file's fuzzy objectives differ, the policy of each; this one first."""
    _optimum: Prediction | None = field(default=None, repr=False, compare=False)

    json = Json(
        "profit",
        omit=["defuzzified_cost", "fuzzy_value"],
        inline=["answer"],
        optional=["simulated"],
        fuzzy_cost="_fuzzy_table",
    )

    @property
    def profit(self) -> float | None:
        """The predicted profit per year, if the formula states one or counts revenue."""
        return -self.cost.total if self._optimum and self._optimum.is_profit else None

    @property
    def curves(self) -> Curves | None:
        """The formula's cost around the optimum, if it has a decision that can be varied."""
        return self._optimum and self._optimum.predictor.curves(self._optimum)

    @property
    def main_figures(self) -> MainFigures:
        figures = {"cost": self.cost.total}
        if self.answer:
            figures |= {"fill_rate": self.answer.fill_rate, "solver": self.answer.solver}
        return MainFigures(figures, self.policy, self.decisions, self.cost.components)

    @property
    def _fuzzy_table(self) -> dict[str, Any] | None:
        if not self.fuzzy_value:
            return None
        scenario = self.run.scenario
        own = {"method": str(scenario.defuzzify), "objective": scenario.fuzzy_objective}
        return self.fuzzy_value.to_dict() | own

    def to_frame(self) -> "pd.DataFrame":
        costs = {"all.total": self.cost.total, **self.cost.components}
        return frame(
            {"party": name.rpartition(".")[0], "measure": name.rpartition(".")[2], "cost": cost}
            for name, cost in costs.items()
        )
