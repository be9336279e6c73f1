"""The report of `compare`."""

from ... import experiments as results
from ...values.errors import listed
from ..document import Document, Section, Table, Worst
from ..tables import amount, percentage_points, policy_table, share
from ..wording import interval, per, percent
from .frame import document, report_of, words


@words.register
def _finding(result: results.Comparison) -> str:
    best, tied, goal = result.cheapest, result.tied, result.objective
    total = result.alternatives[best].cost.total
    size = f"{interval(goal.shown(total))} {per()}"
    gaps = {name: gap for name, gap in result.gaps.items() if name not in tied}
    if not tied:
        text = f"{best} has the {goal.best} {goal.name}, {size}."
    else:
        text = f"This run cannot tell {best} from {listed(tied)}, so they are not ranked. "
        text += f"Their {goal.name} is about {size}."
    if gaps:
        name = min(gaps, key=lambda name: gaps[name].mean)
        gap = f"{interval(gaps[name])} ({percent(gaps[name].mean, total.mean)})"
        text += f" {name} costs {gap} more" if goal.sign > 0 else f" {name} earns {gap} less"
        text += f", and the rest are worse than {best} too." if len(gaps) > 1 else "."
    return text


@document.register
def _comparison(result: results.Comparison) -> Document:
    each, goal, pairs = result.alternatives, result.objective, result.differences
    own = Table(
        ("name", f"{goal.name} {per()}", "fill rate"),
        "lrr",
        [(k, amount(goal.shown(one.cost.total)), share(one.fill_rate)) for k, one in each.items()],
        worst=Worst(
            f"the {goal.best} {goal.name}", [-one.cost.total.mean for one in each.values()]
        ),
    )
    rows = [
        (p.first, p.second, amount(goal.shown(p.cost), True), percentage_points(p.fill_rate))
        for p in pairs
    ]
    totals = [each[p.first].cost.total.mean + each[p.second].cost.total.mean for p in pairs]
    header = "from", "to", goal.name, "fill rate (points)"
    best = Worst("the best alternatives", [-total for total in totals])
    differences: list[Table | str] = [Table(header, "llrr", rows, worst=best)]
    if len(pairs) > 1 and any(pair.cost.half_width for pair in pairs):
        differences.append(
            f"The intervals in a column hold for all {len(pairs)} pairs at once (Bonferroni)."
        )
    policies = [Section(k, [policy_table(one.policy)], detail=True) for k, one in each.items()]
    return report_of(
        result.run,
        result.finding,
        *(policies if len(each) < 7 else ()),
        Section("Alternatives", [own]),
        Section("Paired differences", differences),
        parts=each.values(),
    )
