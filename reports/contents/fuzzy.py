"""The report of `fuzzy`."""

from ... import experiments as results
from ..document import Document, Section, Table
from ..tables import (
    amount,
    policy_table,
    setting,
)
from .frame import document, report_of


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
        Section("Cuts of the cost per year", [Table(header, "lrrrr", cuts)]),
        Section("Defuzzified", [Table(("cost per year", "analytic", "simulated"), "lrr", rows)]),
    )
