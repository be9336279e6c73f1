"""The report of `validate`."""

from ... import experiments as results
from ...experiments.validate.lines import verdict_words
from ...experiments.validate.verdicts import Check, Line
from ...measuring.costs import Cost
from ...measuring.estimates import Estimate
from ...measuring.wording import figure
from ..document import Document, Number, Section, Table
from ..tables import Pick, amount, cost_lines_table, policy_table, settings
from .frame import document, report_of

_HEADER = "predicted", "simulated", "difference", "verdict", "term verdict"
_ORDER = "agrees", "undecided", "differs"


@document.register
def _validation(result: results.Validation) -> Document:
    sections = [
        Section(
            f"{check.formula.capitalize()}: {settings(check.decisions) or 'at its policy'}",
            [policy_table(check.policy), _check_table(check), *_more_tables(check)],
        )
        for check in result.checks
    ]
    parts = [check.performance for check in result.checks]
    report = report_of(result.run, result.finding, *sections, parts=parts)
    share, margin = f"{100 * result.tolerance:g}%", figure(result.checks[-1].margin, 2)
    tolerance = (
        f"The verdict allows a difference of {share} of the total, which is about {margin}. "
        f"The term verdict allows {share} of the cost itself."
    )
    decisions = [(c.formula, settings(c.decisions)) for c in result.checks if c.decisions]
    inputs = [Table(("formula", "decisions"), "ll", decisions)] if decisions else []
    return report._replace(method=f"{report.method} {tolerance}", inputs=inputs)


def _check_table(check: Check) -> Table:
    def cells(label: str, pick: Pick) -> list[str]:
        predicted, simulated = pick(check.predicted), pick(check.simulated) or Estimate(0.0, 0.0)
        if label == "without purchases" and not check.predicted.parties:
            predicted = None
        line = check.components.get(label) or (check.total if label == "total" else None)
        return _cells(check, predicted, simulated, line)

    def badness(name: str) -> float:
        if not (line := check.components.get(name)):
            return -1.0
        gap = abs(line.difference.mean)
        rank = 3 * (line.verdict == "differs") + _ORDER.index(line.term_verdict)
        return rank + (gap and gap / (gap + check.margin))

    costs: list[Cost] = [check.simulated, check.predicted]
    return cost_lines_table(costs, _HEADER, "rrrll", cells, ("the largest differences", badness))


def _more_tables(check: Check) -> list[Table]:
    groups = {"summed over the buyers": check.over_buyers, "with finer lumps": check.finer}
    return [
        Table(
            (title, *_HEADER),
            "lrrrll",
            [
                (name, *_cells(check, one.predicted, one.simulated, one))
                for name, one in lines.items()
            ],
            name=title.capitalize(),
        )
        for title, lines in groups.items()
        if lines
    ]


def _cells(
    check: Check, predicted: float | None, simulated: Estimate, line: Line | None
) -> list[str]:
    verdicts = verdict_words(line) if line else ("", "")
    if predicted is None:
        return ["", amount(simulated), "", *verdicts]
    gap = simulated.mean - predicted
    # Rounding in the last digits of a float is no difference.
    shown = "0" if abs(gap) < 1e-6 * check.margin else f"{gap:+z,.2f}"
    if shown[1:] == "0.00" and (check.margin < 1 or verdicts[1] not in ("", "agrees")):
        shown = f"{gap:+.2g}"
    return [
        amount(predicted),
        amount(simulated),
        Number(shown, gap, simulated.half_width),
        *verdicts,
    ]
