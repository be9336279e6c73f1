"""The report of `compare`."""

from ... import experiments as results
from ...measuring.wording import service
from ..document import Document, Section, Table
from ..tables import (
    amount,
    percentage_points,
    policy_table,
)
from .frame import document, report_of


@document.register
def _comparison(result: results.Comparison) -> Document:
    each = result.alternatives
    own = [(name, amount(one.cost.total), service(one.fill_rate)) for name, one in each.items()]
    pairs = [
        (pair.first, pair.second, amount(pair.cost, True), percentage_points(pair.fill_rate))
        for pair in result.differences
    ]
    differences: list[Table | str] = [
        Table(("from", "to", "cost", "fill rate, points"), "llrr", pairs)
    ]
    if len(pairs) > 1 and any(pair.cost.half_width for pair in result.differences):
        differences.append(
            f"The intervals in a column hold for all {len(pairs)} pairs at once (Bonferroni)."
        )
    return report_of(
        result.run,
        result.finding,
        *(Section(name, [policy_table(one.policy)]) for name, one in each.items() if len(each) < 7),
        Section("Alternatives", [Table(("name", "cost a year", "fill rate"), "lrr", own)]),
        Section("Paired differences", differences),
        parts=each.values(),
    )
