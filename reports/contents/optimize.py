"""The report of `optimize`."""

from ... import experiments as results
from ..document import Document, Section
from ..rerun import policy_lines
from ..tables import (
    cost_table,
    policy_table,
    service_table,
)
from .frame import document, report_of


@document.register
def _optimization(result: results.Optimization) -> Document:
    both = {name: one for name, one in (("start", result.start), ("best", result.best)) if one}
    report = report_of(
        result.run,
        result.finding,
        *(
            Section(f"{name.capitalize()} policy", [policy_table(one.policy), service_table(one)])
            for name, one in both.items()
        ),
        policy_lines(result.policy),
        Section("Cost", [cost_table({name: one.cost for name, one in both.items()})]),
        parts=both.values(),
    )
    tried = (
        f"The search tried {result.evaluations:,} policies, and these figures are from a new run."
    )
    return report._replace(method=f"{tried} {report.method}")
