"""The report of `fuzzy`."""

from ... import experiments as results
from ...values.errors import listed
from ..document import Document, Section, Table
from ..tables import (
    amount,
    policy_table,
)
from ..wording import figure, interval, method_name, per
from .frame import document, report_of, words
from .fuzzy_objectives import points, policy_sections


@document.register
def _fuzzy_cost(result: results.FuzzyCost) -> Document:
    cuts = [
        (
            f"{cut.alpha:g}",
            *map(amount, cut.analytic or (None, None)),
            *(map(amount, cut.simulated) if cut.simulated else ("", "no steady state")),
        )
        for cut in result.cuts
    ]
    own = result.principle or "analytic"
    header = "alpha", f"{own} low", f"{own} high", "simulated low", "simulated high"
    centre = result.predicted_at_defuzzified_inputs, result.at_defuzzified_inputs
    simulated = {"extension": result.defuzzified_simulated}
    three = [("at the defuzzified inputs", *centre)] + [
        (f"{method_name(result.method)}, {principle} principle", cost, simulated.get(principle))
        for principle, cost in result.by_principle.items()
    ]
    rows = [(label, *(amount(one) or "none" for one in two)) for label, *two in three]
    inputs = [(key, points(number)) for key, number in result.inputs.items()]
    return report_of(
        result.run,
        result.finding,
        Section("Policy, held fixed", [policy_table(result.policy)]),
        Section("Inputs", [Table(("key", "fuzzy number"), "ll", inputs)]),
        Section(f"Cuts of the cost {per()}", [Table(header, "lrrrr", cuts)]),
        Section("Defuzzified", [Table((f"cost {per()}", "analytic", "simulated"), "lrr", rows)]),
        *policy_sections(result.fuzzy_policies, result.run.scenario),
    )


@words.register
def _finding(result: results.FuzzyCost) -> str:
    centre = interval(result.at_defuzzified_inputs)
    text = f"At the defuzzified inputs the policy costs {centre} {per()}."
    figures = [
        f"{figure(cost)} by the formula and the {principle} principle"
        for principle, cost in result.by_principle.items()
        if cost is not None
    ]
    if result.defuzzified_simulated:
        figures.append(f"{interval(result.defuzzified_simulated)} by simulation")
    if figures:
        text += f" The fuzzy cost's {method_name(result.method)} is {listed(figures)}."
    if unstable := [cut for cut in result.cuts if cut.cause]:
        text += (
            f" Cuts up to alpha {unstable[-1].alpha:g} reach a system with no steady state, so "
            f"the cost has no upper bound and no defuzzified value: {unstable[-1].cause}."
        )
    if result.not_monotone:
        text += f" The cost is not monotone in {listed(result.not_monotone)}."
    return text
