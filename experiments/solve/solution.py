"""The result of `solve`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...analytic.closed_forms import ClosedForm
from ...analytic.coordination import Coordination
from ...measuring.costs import Cost
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.wording import figure, percent
from ...policies import Policy
from ...scenarios import Fuzzy
from ...scenarios.costs import is_profit

if TYPE_CHECKING:
    import pandas as pd

    from ...analytic.exact import Answer


@dataclass(frozen=True)
class Solution(Result):
    """An optimal policy and its predicted cost per year, as `solve` returns them.

    `cost` is at the defuzzified inputs, and `fuzzy_cost` is by the function principle.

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
    answer: "Answer | None" = None
    """What an exact solver adds: its name, its assumptions, its guarantee and the service."""

    @property
    def profit(self) -> float | None:
        """The predicted profit per year, if the formula states one or counts revenue."""
        file = self.run.scenario.formula
        terms = file.claim.terms if file and self.formula == "claim" else ()
        return -self.cost.total if is_profit([*terms, *self.cost.components]) else None

    @property
    def finding(self) -> str:
        if self.formula == "claim":
            return self._finding_of_claim()
        if self.answer:
            word = "cost" if self.profit is None else "profit"
            amount = figure(self.cost.total if self.profit is None else self.profit, 7)
            return f"The best policy has a {word} of {amount} per year. {self.answer.guarantee}"
        text = (
            f"The {self.formula} {self.model} formula predicts a cost of "
            f"{figure(self.cost.total)} per year at its {self.decision} optimum."
        )
        if (both := self.coordination) and both.saving > 0:
            share = percent(both.saving, both.independent.total)
            text += f" Deciding jointly saves {figure(both.saving)} per year ({share})."
        return text

    def _finding_of_claim(self) -> str:
        file, profit = self.run.scenario.formula, self.profit
        word, best = ("cost", "lowest") if profit is None else ("profit", "highest")
        amount = f"{figure(self.cost.total if profit is None else profit, 7)} per year"
        where = ", ".join(f"{name} = {value:.6g}" for name, value in self.decisions.items())
        if not (file and file.free):
            return f"The formula predicts a {word} of {amount}{' at ' * bool(where)}{where}."
        text = f"The formula's {best} {word} is {amount}, at {where}."
        return " ".join([text, *(check.sentence for check in self.closed_forms)])

    def to_dict(self) -> dict[str, Any]:
        fuzzy = self.fuzzy_cost and {
            "points": list(self.fuzzy_cost.points),
            "defuzzified": self.defuzzified_cost,
            "method": self.run.scenario.defuzzify,
        }
        return {
            "model": self.model,
            "formula": self.formula,
            "decision": self.decision,
            "policy": described(self.policy),
            "decisions": dict(self.decisions),
            "cost": self.cost.to_dict(),
            "profit": self.profit,
            "closed_forms": [check.to_dict() for check in self.closed_forms],
            "fuzzy_cost": fuzzy or None,
            "coordination": self.coordination and _table(self.coordination),
            **(self.answer.to_dict() if self.answer else {}),
            "left_out": list(self.left_out),
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        costs = {"all.total": self.cost.total, **self.cost.components}
        return frame(
            {"party": name.rpartition(".")[0], "measure": name.rpartition(".")[2], "cost": cost}
            for name, cost in costs.items()
        )


def _table(both: Coordination) -> dict[str, Any]:
    return {
        **{
            name: {"policy": one.policy.to_dict(), "total": one.total, "parties": dict(one.costs)}
            for name, one in (("independent", both.independent), ("joint", both.joint))
        },
        "saving": both.saving,
        "share": both.share,
        "split": both.split,
        "interest": both.interest,
        "credit": {name: asdict(credit) for name, credit in both.credits.items()},
    }
