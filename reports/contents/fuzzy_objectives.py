"""What several reports say of fuzzy objectives: the policy of each, and the audit of one."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...experiments.audit.result import FuzzyAudit, FuzzyTerm
from ...experiments.fuzzy.policies import FuzzyPolicy
from ...scenarios import Fuzzy, Scenario
from ...values.errors import listed
from ...values.expressions import to_text
from ..document import Block, Section, Table
from ..tables import amount, negated, settings
from ..wording import figure, interval, method_name, percent

ORIGINS = {
    "inputs": "cost at the defuzzified inputs",
    "function": "defuzzified cost, function principle",
    "extension": "defuzzified cost, extension principle",
    "typed": "the objective as typed",
    "closed form": "closed form on the fuzzy inputs",
    "given": "the given decisions",
}
_BASES = {
    "inputs": "at the defuzzified inputs",
    "function": "by the function principle",
    "extension": "by the extension principle",
}


def points(number: Fuzzy) -> str:
    return f"({', '.join(f'{point:.7g}' for point in number.points)})"


def policy_sections(policies: Sequence[FuzzyPolicy], scenario: Scenario) -> list[Section]:
    """The table of the policies, if there are any."""
    if not (policies and scenario.formula):
        return []
    is_profit = "profit" in scenario.formula.claim.terms
    what = "profit" if is_profit else "cost"

    def cell(value: Any) -> str:
        return amount(negated(value) if is_profit else value) or "none"

    rows = []
    for one in policies:
        figures = one.at_defuzzified_inputs, *one.predicted.values(), one.simulated
        first, *others = (ORIGINS[origin].replace("cost", what) for origin in one.origins)
        rows.append((first, settings(one.decisions), *map(cell, figures)))
        rows += [(other, "the same", "", "", "", "") for other in others]
    header = "decided by", "decisions", "at inputs", "function", "extension", "simulated"
    blocks: list[Block] = [
        Table(header, "llrrrr", rows, name="Fuzzy policies"),
        f"The first row is the policy of this report. After the {what} at the defuzzified inputs "
        f"come the {method_name(scenario.defuzzify)} of the fuzzy {what} by each principle, and "
        "that of the simulation, which follows the extension principle.",
    ]
    for one in policies:
        blocks += _fuzzy_decisions(one, is_profit)
    blocks += [f"Not simulated: {why}." for why in dict.fromkeys(p.cause for p in policies) if why]
    return [Section("Fuzzy objectives", blocks)]


def _fuzzy_decisions(policy: FuzzyPolicy, is_profit: bool) -> Iterator[str]:
    if not policy.fuzzy_decisions:
        return
    each = (
        f"{name} is {points(number)}, which is defuzzified to {policy.decisions[name]:.6g}"
        for name, number in policy.fuzzy_decisions.items()
        if name in policy.decisions
    )
    lead = "By the closed form, the" if "closed form" in policy.origins else "The"
    text = f"{lead} fuzzy {'; '.join(each)}."
    if policy.simulated:
        worth = f"earns {amount(negated(policy.simulated))}" if is_profit else ""
        text += f" That policy really {worth or f'costs {interval(policy.simulated)}'}."
    yield text


def audit_sections(audit: FuzzyAudit | None, scenario: Scenario) -> list[Section]:
    """The typed objective beside the simulated costs, and the policies."""
    if not audit:
        return []
    rows = [
        (name, amount(one.typed), *(amount(one.simulated.get(basis)) for basis in _BASES))
        for name, one in audit.terms.items()
    ]
    header = "term", "typed", "at inputs", "function", "extension"
    note = "The last three columns are simulated, at the file's own fuzzy numbers."
    typed = [Section("The typed objective", [Table(header, "lrrrr", rows), note])] if rows else []
    return [*typed, *policy_sections(audit.policies, scenario)]


def audit_sentences(audit: FuzzyAudit | None) -> Iterator[str]:
    """What the spreads showed."""
    if not audit:
        return
    basis = _BASES[audit.basis]
    if held := [name for name, one in audit.terms.items() if one.verdict == "holds"]:
        count = min(audit.terms[name].settings for name in held)
        yield (
            f"With spreads, {listed(held, len(held))} {'are' if held[1:] else 'is'} right {basis}, "
            f"at {count} settings of the fuzzy numbers."
        )
    for name, one in audit.terms.items():
        if one.verdict != "holds":
            yield _term(name if "." in name else f"The {name}", one, audit.basis)
    for name, reading in audit.closed_forms.items():
        yield f"The closed form for {name} is right if {reading.sentence}."


def _term(subject: str, term: FuzzyTerm, basis: str) -> str:
    if term.without_spreads == "fails":
        repair = term.crisp_repair
        should = f", where it should be {to_text(repair.tree)}" if repair else ""
        return f"{subject} is wrong even with no spreads{should}."
    if term.verdict == "undecided":
        return f"{subject} is undecided with spreads, after {term.settings} settings of them."
    text = (
        f"{subject} gives the crisp formula when there are no spreads, but it is not the "
        f"simulated value {_BASES[basis]} at {term.failing_settings} of {term.settings} settings "
        "of the fuzzy numbers."
    )
    cost = term.simulated.get(basis)
    if term.typed is not None and cost and abs(gap := term.typed - cost.mean) > 1e-7 * term.typed:
        text += (
            f" At the file's own it is {figure(term.typed)} against {interval(cost)}, or "
            f"{percent(gap, cost.mean)} too {'high' if gap > 0 else 'low'}."
        )
    if term.reading:
        return f"{text} It is right if {term.reading.sentence}."
    if term.pairing is None:
        return (
            f"{text} Neither another principle nor another pairing explains it: check its weights."
        )
    order = "the lowest points of all the inputs together, and so on up to the highest"
    if term.pairing:
        order = f"the highest point of {listed(term.pairing, 10)} with the lowest of the others"
    return (
        f"{text} It fails only because of which point is paired with which: it takes {order}. "
        "The function principle takes the points that make each cost least, and greatest."
    )
