"""A model's optimal policy, and its predicted cost."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

from ...analytic.coordination import Coordination, coordinate
from ...analytic.model import Decision, FormulaName, PaperFormula
from ...measuring.costs import Cost, predicted_cost
from ...measuring.experiment import experiment
from ...measuring.formulas import decision_of, formula_of, model_of, simplifications
from ...measuring.records import Run
from ...measuring.result import Result, frame
from ...measuring.wording import figure, percent
from ...policies import Policy
from ...scenarios import Fuzzy, InputError, NoSteadyState, Scenario
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Solution(Result):
    """`cost` is at the defuzzified inputs; `fuzzy_cost` is by the function principle."""

    model: str
    formula: str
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

    @property
    def finding(self) -> str:
        text = (
            f"The {self.formula} {self.model} formula predicts {figure(self.cost.total)} a year "
            f"at its {self.decision} optimum."
        )
        if (both := self.coordination) and both.saving > 0:
            share = percent(both.saving, both.independent.total)
            text += f" Deciding jointly saves {figure(both.saving)} a year ({share})."
        return text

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
            "policy": self.policy.to_dict(),
            "decisions": dict(self.decisions),
            "cost": self.cost.to_dict(),
            "fuzzy_cost": fuzzy or None,
            "coordination": self.coordination and _table(self.coordination),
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


def solve(
    scenario: Source,
    *,
    formula: FormulaName = "corrected",
    decision: Decision = "joint",
    share: float = 0.5,
    interest: float | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Solution:
    """Optimise the scenario's model.

    The buyers get `share` of what a joint decision saves, as a credit period at `interest` a year
    (by default the scenario's `interest_rate`, or else its `discount_rate`).
    """
    with located("--share"):
        units.fraction(share)
    with located("--interest"):
        units.rate(interest or 0)
    own = {"formula": formula, "decision": decision, "share": share, "interest": interest}
    with experiment("solve", scenario, {"set": set, "encoding": encoding}, **own) as this:
        del this.options["seed"]
        given, model = this.scenario, model_of(this.scenario)
        solver = _remembering(formula_of(model, formula), given)
        policy = solver.optimize(given, decision_of(decision))
        this.warn(simplifications(given, formula == "published"))
        fuzzy = coordination = None
        try:
            if given.fuzzy_inputs():
                fuzzy = Fuzzy.of(sum(solver.price(given, policy).values()))
        except (InputError, NoSteadyState) as error:
            this.warn([f"There is no fuzzy cost: {error}."])
        try:
            coordination = coordinate(solver, given, share, interest)
        except (InputError, NoSteadyState) as error:
            this.warn([f"Independent and joint decisions cannot be compared: {error}."])
        return Solution(
            model.name,
            formula,
            decision,
            policy,
            model.decisions(given.crisp(), policy),
            predicted_cost(solver.price(given.crisp(), policy)),
            fuzzy,
            None if fuzzy is None else fuzzy.defuzzify(given.defuzzify),
            coordination,
            tuple(model.left_out(given)),
            this.run(),
            this.warnings,
        )


def _remembering(formula: PaperFormula, scenario: Scenario) -> PaperFormula:
    """A formula that finds each of this scenario's optima once."""
    optimum = cache(lambda decision: formula.optimize(scenario, decision))
    solver = SimpleNamespace(optimize=lambda _, decision: optimum(decision), price=formula.price)
    return cast(PaperFormula, solver)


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
