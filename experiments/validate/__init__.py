"""Predicted against simulated, cost by cost."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ...analytic.model import Decision, Formula, FormulaName
from ...measuring.experiment import experiment
from ...measuring.formulas import model_of, simplifications, with_claim
from ...measuring.performance import columns, tidy
from ...measuring.records import Run
from ...measuring.result import Result, frame
from ...measuring.settings import Options, share
from ...scenarios import InputError
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located
from .checking import Checker
from .predictions import predictions
from .verdicts import Check

if TYPE_CHECKING:
    import pandas as pd

_FIRST, _MOST = 8, 200  # replications, when the user asks for no number and no precision
_FINEST = 100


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

    @property
    def passed(self) -> bool:
        """Whether every formula agrees."""
        return all(check.verdict == "agrees" for check in self.checks)

    @property
    def finding(self) -> str:
        return "\n".join(check.sentence for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        return {
            "checks": [check.to_dict() for check in self.checks],
            "tolerance": self.tolerance,
            "left_out": list(self.left_out),
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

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


def validate(
    scenario: Source,
    formula: FormulaName | Formula | None = None,
    *,
    decision: Decision | None = None,
    at_policy: bool = False,
    tolerance: float = 0.005,
    finer: float | None = None,
    **options: Unpack[Options],
) -> Validation:
    """Check predicted costs against the simulation, in total and term by term.

    Unless it is told how long to run, this replicates until every interval is under half the
    tolerance, and then for as long as more replications can settle a term.

    Parameters
    ----------
    scenario
        A file, the name of an example, a table of keys, or a `Scenario`. Its model's formulas are
        checked, each at its own optimum, and so is its claim if it has one.
    formula
        "published" or "corrected" to check only that one, or a `Formula` of your own.
    decision
        "joint" (the default) or "independent": how the model's optimum is chosen.
    at_policy
        Whether the formulas price the scenario's policy instead of their own optima.
    tolerance
        The share within which costs agree: of the total for `verdict`, and of the cost itself
        for `term_verdict`.
    finer
        Also simulate the shortages under normal demand with so many times less skew in its lumps.
    **options
        The `Options` of every experiment, such as `seed` and `replications`.

    Returns
    -------
    Validation
        A check for each formula.

    Examples
    --------
    >>> published, corrected = lotsim.validate("screening-rework").checks
    >>> published.verdict, corrected.verdict
    ('differs', 'agrees')
    >>> published.components["vendor.rework"].term_verdict
    'differs'
    """
    with located("--tolerance"):
        tolerance = share(tolerance)
    with located("--finer"):
        if finer is not None and not 1 < (finer := units.amount(finer)) <= _FINEST:
            raise InputError(f"must be above 1 and at most {_FINEST}, but is {finer:g}")
    if options.get("replications") is None and options.get("precision") is None:
        most = options.get("max_replications") or _MOST
        options = options | {"replications": min(_FIRST, most), "max_replications": most}
        options["precision"] = tolerance / 2
    own = {"formula": formula, "decision": decision, "at_policy": at_policy or None, "finer": finer}
    with experiment("validate", scenario, options, **own, tolerance=tolerance) as this:
        given = this.scenario = with_claim(this.scenario, this.warn)
        predicted = list(predictions(given, formula, decision, at_policy, this.warn))
        papers = any(one.formula in ("published", "corrected") for one in predicted)
        left_out = tuple(model_of(given).left_out(given) if papers else ())
        this.warn(simplifications(given, formula != "corrected") if papers else ())
        if given.policy and not any(
            one.crisp.policy in (given.policy, given.crisp().policy) for one in predicted
        ):
            this.warn(["The [policy] was not replayed: give it a [claim], or use --at-policy."])
        checker = Checker(this.runner, predicted, tolerance, finer)
        checks = checker.run()
        found = [check.performance._measured for check in checks]
        this.warn(warning for measured in found for warning in measured.warnings)
        this.warn(text for check in checks if (text := check.caveat))
        if tolerance >= 0.1:
            meant = f"If you meant {tolerance:g}%, write the percent sign."
            this.warn([f"The tolerance is {tolerance:.0%}. {meant}"])
        return Validation(checks, tolerance, left_out, this.run(found[-1]), this.warnings)
