"""The report of `fuzzy`."""

from ... import experiments as results
from ...values.errors import listed
from ..document import Document, Section, Table
from ..tables import (
    amount,
    policy_table,
    setting,
)
from ..wording import figure, interval, per
from .frame import document, report_of, words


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
    header = "alpha", "analytic low", "analytic high", "simulated low", "simulated high"
    three = [
        (
            "at the defuzzified inputs",
            result.predicted_at_defuzzified_inputs,
            result.at_defuzzified_inputs,
        ),
        (
            f"defuzzified ({result.method})",
            result.defuzzified_analytic,
            result.defuzzified_simulated,
        ),
    ]
    rows = [(label, *(amount(one) or "none" for one in two)) for label, *two in three]
    inputs = [(key, setting(list(number.points))) for key, number in result.inputs.items()]
    return report_of(
        result.run,
        result.finding,
        Section("Policy, held fixed", [policy_table(result.policy)]),
        Section("Inputs", [Table(("key", "fuzzy number"), "ll", inputs)]),
        Section(f"Cuts of the cost {per()}", [Table(header, "lrrrr", cuts)]),
        Section("Defuzzified", [Table((f"cost {per()}", "analytic", "simulated"), "lrr", rows)]),
    )


@words.register
def _finding(result: results.FuzzyCost) -> str:
    centre = interval(result.at_defuzzified_inputs)
    text = f"At the defuzzified inputs the policy costs {centre} {per()}."
    figures = []
    if result.defuzzified_analytic is not None:
        figures.append(f"{figure(result.defuzzified_analytic)} by formula")
    if result.defuzzified_simulated:
        figures.append(f"{interval(result.defuzzified_simulated)} by simulation")
    if figures:
        text += f" The fuzzy cost's {result.method.replace('-', ' ')} is {listed(figures)}."
    if unstable := [cut for cut in result.cuts if cut.cause]:
        text += (
            f" Cuts up to alpha {unstable[-1].alpha:g} reach a system with no steady state, so "
            f"the cost has no upper bound and no defuzzified value: {unstable[-1].cause}."
        )
    if result.not_monotone:
        text += f" The cost is not monotone in {listed(result.not_monotone)}."
    return text
