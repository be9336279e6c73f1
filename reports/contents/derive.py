"""The report of `derive`."""

from collections.abc import Iterator

from ...experiments.derive.result import Derivation, DerivedOptimum
from ...scenarios.costs import is_profit
from ...values.errors import listed
from ..document import Document, Section, Table
from ..tables import setting
from ..wording import figure, per
from .audit_sentences import CAUSES
from .frame import document, equation, report_of, words


@words.register
def _finding(result: Derivation) -> str:
    count, unwritten = len(result.terms), result.unwritten
    checked = f"equals the simulation at {result.points} points, and at fresh ones"
    if not unwritten:
        lines = [f"Every term is written. Each {checked}."]
    elif count > len(unwritten):
        lines = [f"{count - len(unwritten)} of the {count} terms are written. Each {checked}."]
    else:
        lines = []
    for cause, text in CAUSES.items():
        if names := [name for name in unwritten if result.terms[name].cause == cause]:
            lines.append(f"{listed(names)} could not be written: {text}.")
    if unwritten:
        lines.append('So no optimum is given, and the formula file has "=?" for you to fill in.')
    if result.optimum:
        lines.append(" ".join(_optimum(result.optimum, is_profit(result.terms))))
    return "\n".join(lines)


def _optimum(optimum: DerivedOptimum, profit: bool) -> Iterator[str]:
    where = ", ".join(f"{name} = {value:.6g}" for name, value in optimum.decisions.items())
    best, sign = ("highest profit", -1) if profit else ("lowest cost", 1)
    yield f"The {best} is {figure(sign * optimum.predicted, 7)} {per()}, at {where}."
    if optimum.simulated is not None:
        yield f"The simulation gives {figure(sign * optimum.simulated, 7)} there."
    if lacking := [name for name, form in optimum.closed_forms.items() if not form.expression]:
        yield f"No closed form was found for {listed(lacking)}."


@document.register
def _derivation(result: Derivation) -> Document:
    terms = [equation(name, x.expression) for name, x in result.terms.items() if x.expression]
    sections = [Section(f"Cost {per()}", terms)] if terms else []
    if result.optimum and (forms := _closed_forms(result, result.optimum)):
        sections.append(forms)
    rows = [(name, setting(low), setting(high)) for name, (low, high) in result.varied.items()]
    varied = Table(("symbol", "least", "greatest"), "lrr", rows)
    sections.append(Section("What was varied", [varied]))
    return report_of(result.run, result.finding, *sections)


def _closed_forms(result: Derivation, optimum: DerivedOptimum) -> Section | None:
    file = result.run.scenario.formula
    forms = {name: one.expression for name, one in optimum.closed_forms.items() if one.expression}
    if not (file and forms):
        return None
    note = "A closed form holds where no bound and no condition binds."
    if whole := [name for name in forms if file.decisions[name].whole]:
        note += f" Round {listed(whole)} to the cheaper side."
    return Section("Optimum", [*(equation(name, form) for name, form in forms.items()), note])
