"""The report of `validate`."""

from ... import experiments as results
from ...experiments.validate.verdicts import Check
from ...measuring.estimates import Estimate
from ...measuring.wording import figure
from ..document import Document, Section, Table
from ..tables import (
    amount,
    cost_lines,
    policy_table,
    settings,
)
from .frame import document, report_of


@document.register
def _validation(result: results.Validation) -> Document:
    sections = [
        Section(
            f"{check.formula.capitalize()}: {settings(check.decisions) or 'at its policy'}",
            [policy_table(check.policy), _check_table(check)],
        )
        for check in result.checks
    ]
    parts = [check.performance for check in result.checks]
    report = report_of(result.run, result.finding, *sections, parts=parts)
    margin = figure(result.checks[-1].margin, 2)
    tolerance = f"A line agrees within {100 * result.tolerance:g}% of the total, about {margin}."
    return report._replace(method=f"{report.method} {tolerance}")


def _check_table(check: Check) -> Table:
    rows, strong = [], set()
    for label, is_sum, pick in cost_lines([check.simulated, check.predicted]):
        predicted, simulated = pick(check.predicted), pick(check.simulated) or Estimate(0.0, 0.0)
        line = check.components.get(label) or (check.total if label == "total" else None)
        if label == "without purchases" and not check.predicted.parties:
            predicted = None
        gap = None if predicted is None else simulated.mean - predicted
        # Rounding in the last digits of a float is no difference.
        shown = "" if gap is None else "0" if abs(gap) < 1e-6 * check.margin else f"{gap:+z,.2f}"
        if gap and shown[1:] == "0.00" and check.margin < 1:
            shown = f"{gap:+.2g}"
        strong |= {len(rows)} if is_sum else set()
        rows.append(
            (label, amount(predicted), amount(simulated), shown, line.verdict if line else "")
        )
    header = "cost a year", "predicted", "simulated", "difference", "verdict"
    return Table(header, "lrrrl", rows, frozenset(strong))
