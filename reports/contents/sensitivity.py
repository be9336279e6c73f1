"""The report of `sensitivity`."""

from math import inf
from typing import Any

from ... import experiments as results
from ...experiments.fuzzy.policies import origin_of
from ...experiments.sensitivity.result import TOLERANCE, Variant
from ...measuring.estimates import Estimate
from ...values.errors import listed
from ..document import Block, Document, Number, Section, Table, Worst
from ..tables import amount, negated, number, percentage_points, setting
from ..wording import interval, per, percent
from .frame import document, report_of, words
from .fuzzy_objectives import ORIGINS, policy_sections

_COLUMNS = 5  # decisions that get a column each


@document.register
def _sensitivity(result: results.Sensitivity) -> Document:
    every = [result.base, *result.rows]
    names = list(dict.fromkeys(name for row in every for name in row.decisions))
    note = f"Only {_COLUMNS} of the {len(names)} decisions are shown; --csv has all."
    note, names = note * (len(names) > _COLUMNS), names[:_COLUMNS]
    predicts = any(row.predicted is not None for row in every)
    is_fuzzy, scenario = result.base.defuzzified is not None, result.run.scenario
    what = "profit" if result.is_profit else "cost"

    def shown(value: Any) -> Any:
        return negated(value) if result.is_profit else value

    def cells(row: Variant) -> list[str]:
        own = [setting(row.decisions.get(name, "")) for name in names]
        change = Number(f"{100 * row.change:+g}%", row.change)
        return [
            *((row.parameter, change) if row.parameter else ("base case", "")),
            number(row.value),
            *own,
            *[amount(shown(row.defuzzified))] * is_fuzzy,
            *[amount(shown(row.predicted))] * predicts,
            amount(shown(row.simulated)) or "not run",
            percentage_points(shown(row.effect)) if row.parameter else "",
            *["differs" * row.differs] * any(one.differs for one in every),
        ]

    header = ["parameter", "change", "value", *names, *["objective"] * is_fuzzy]
    header += [*["predicted"] * predicts, "simulated", f"{what} change, %"]
    header += ["formula"] * any(row.differs for row in every)
    align = "l" + "r" * (len(header) - 1)
    scores = [abs(row.effect.mean) if row.effect else -inf for row in every]
    table = Table(
        header,
        align,
        [cells(row) for row in every],
        totals=frozenset([0]),
        worst=Worst("the largest changes", scores),
        note=note,
    )
    blocks: list[Block] = [table]
    blocks += [
        f"{row.parameter} {100 * row.change:+g}% was not run: {row.cause}."
        for row in result.rows
        if row.cause
    ]
    if is_fuzzy:
        objective = ORIGINS[origin_of(scenario)].replace("cost", what)
        blocks.append(f"Objective: {objective}. The other figures are at the defuzzified inputs.")
    policies = policy_sections(result.fuzzy_policies, scenario)
    title = f"{what.capitalize()} {per()}, with one parameter changed at a time"
    return report_of(result.run, result.finding, Section(title, blocks), *policies)


@words.register
def _finding(result: results.Sensitivity) -> str:
    base, sign = result.base.simulated, -1 if result.is_profit else 1
    assert base
    what = "profit" if result.is_profit else "cost"
    amount = interval(Estimate(sign * base.mean, base.half_width))
    lines = [f"The {what} {'at the optimum ' * result.solved}is {amount} {per()}."]
    if ranking := result.ranking:
        first, *rest = ranking
        row = max(ranking[first], key=lambda row: abs(row.effect.mean) if row.effect else 0)
        effect = sign * row.effect.mean if row.effect else 0.0
        moves = f"{'raises' if effect > 0 else 'lowers'} it by {percent(effect)}"
        change = f"of {100 * row.change:+g}% {moves}."
        if result.tied:
            lines.append(f"It is about equally sensitive to {listed([first, *result.tied], 5)}.")
        if result.tied or not rest:
            lines.append(f"A change in {first} {change}")
        else:
            lines.append(f"It is most sensitive to {first}: a change {change}")
    simulated = [row for row in (result.base, *result.rows) if row.simulated]
    if wrong := sum(row.differs for row in simulated):
        lines.append(
            f"In {wrong} of {len(simulated)} rows, the formula is more than {TOLERANCE:.1%} "
            "away from the simulation."
        )
    return " ".join(lines)
