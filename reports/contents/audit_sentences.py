"""What an audit found, in sentences. A reading comes first, since it may clear the paper."""

import json
from collections.abc import Iterable, Iterator
from math import isfinite, isnan

from ...analytic.convexity import Convexity
from ...experiments.audit.laboratory import Searching
from ...experiments.audit.repair import Change
from ...experiments.audit.result import Audit, Seam, Term, Verdicts
from ...experiments.audit.small_quantities import Approximation
from ...experiments.audit.verdicts import FEWEST, Comparison
from ...measuring.readings import Alternative, Reading
from ...scenarios.keys import split_key
from ...values.errors import listed
from ...values.expressions import expression, to_text
from ..wording import error_size, figure, interval
from .frame import words
from .fuzzy_objectives import audit_sentences

_TOLD = 4  # failing terms that the finding tells of in full
_NO_SYSTEM = "The file has no system, so nothing was simulated and no term was checked."
CAUSES = {
    "not found": "no formula of the forms that lotsim tries is equal to the simulation",
    "out of work": "the search spent its budget (lift it with --limit repair_steps=N)",
    "only approximate": "the one formula that fits the ranges is wrong far outside them",
    "too few points": "the system could be simulated exactly at too few points",
    "depends on chance": "this cost depends on chance, so no formula for it can be proved",
}
"""Why a search gave no formula."""


@words.register
def _finding(result: Audit) -> str:
    wrong = [term for term in result.crisp_failures if term.diagnosis != "reading"]
    wrong.sort(key=lambda term: term.diagnosis != "slip")
    lines = [
        "" if result.steps else _NO_SYSTEM,
        _reading(result),
        _first_wrong_step(result),
        _loss(result),
    ]
    lines += [_failure(term, result) for term in wrong[:_TOLD]]
    for diagnosis, one, several in (
        ("slip", "fails", "fail"),
        ("approximation", "is an approximation", "are approximations"),
    ):
        if more := [term.name for term in wrong[_TOLD:] if term.diagnosis == diagnosis]:
            lines.append(f"{_all(more)} {several if more[1:] else one} too.")
    lines += audit_sentences(result.fuzzy)
    lines.append(" ".join(filter(None, (_undecided(result), _holding(result)))))
    lines.append(
        " ".join([*_cases(result), *(_convexity(one, result) for one in result.convexity)])
    )
    if result.optimum:
        own = result.optimum.sentence
        lines.append(f"Under that reading, {own[0].lower()}{own[1:]}" if result.reading else own)
    return "\n".join(filter(None, lines))


def where(term: Term) -> str:
    """Where a failing term fails."""
    if term.region:
        return f"only for {term.region}"
    if not (term.count("holds") or term.count("undecided")):
        return "at every point"
    return f"at {term.failing_points} of {len(term.comparisons)} points"


def condition(reading: Reading) -> str:
    """Completes "this is right if ..."."""
    return ", and ".join(one.phrase for one in reading.alternatives)


def _all(names: Iterable[str]) -> str:
    """No failing term goes unnamed, however many there are."""
    return listed(names := list(names), len(names))


def _subject(term: Term) -> str:
    return term.name if "." in term.name.partition(" (")[0] else f"The {term.name}"


def _reading(result: Audit) -> str:
    if not (reading := result.reading):
        return ""
    cleared = [term for term in result.steps if term.diagnosis == "reading"]
    if not cleared:
        return f"The formula seems to mean that {reading.sentence}."
    who = _all(term.name for term in cleared) if cleared[1:] else _subject(cleared[0])
    verb = "are right" if cleared[1:] else "is right"
    if any(one.verdict == "undecided" for one in result.under_reading):
        verb = "no longer fail" + "s" * (not cleared[1:])
    text = f"{who} {verb} if {reading.sentence}."
    own = cleared[0].as_written
    if not cleared[1:] and cleared[0].expression and own and not own.is_tiny:
        text += f" For the file as it stands, it {_gap(own)} {result.own_point}."
    if len(cleared) < len(result.with_verdict("fails")):
        text += " The rest is judged under this reading."
    return text


@words.register
def _condition_and_advice(reading: Reading) -> str:
    return "; ".join([condition(reading), *map(_advice, reading.alternatives)])


def _advice(alternative: Alternative) -> str:
    """One plain key is given as a line of the file, and anything else as options."""
    (key, value), *others = alternative.settings.items()
    *table, name = split_key(key)
    if key == "policy.shipments" and not others:
        lines = (
            f"`{name} = {json.dumps(item, ensure_ascii=False)}`" for name, item in value.items()
        )
        return f"let [{key}] have only {_all(lines)}"
    if others or isinstance(value, dict):
        return f"use `{Reading((alternative,)).set_line}`"
    line = f"`{name} = {json.dumps(value, ensure_ascii=False)}`"
    place = f"[{'.'.join(table)}]" if table else "the top of the file"
    if table[:1] in (["buyers"], ["materials"]):
        place = (
            f"the {' of '.join(table[:1:-1])} of {table[1]}"
            if table[2:]
            else f"the {table[0][:-1]} {table[1]}"
        )
    return f"write {line} in {place}" if alternative.is_stated else f"add {line} to {place}"


def _first_wrong_step(result: Audit) -> str:
    if not (name := result.first_wrong_step):
        return ""
    names = [term.name for term in result.steps]
    earlier, step = result.steps[: names.index(name)], result.steps[names.index(name)]
    how = "goes wrong" if step.diagnosis == "slip" else "approximates"
    if name not in result.quantities:
        return f"The paper first {how} at {name}, in its cost and not in its quantities."
    rest = f", after {listed(term.name for term in earlier)}" if earlier else ", its first step"
    return f"The paper first {how} at {name}{rest}."


def _loss(result: Audit) -> str:
    """If the costs are only approximate, what matters most is what following them loses."""
    wrong = [term for term in result.terms.values() if term.diagnosis not in (None, "reading")]
    if not (wrong and result.optimum and all(x.approximation or x.right_to for x in wrong)):
        return ""
    if (share := result.optimum.relative_excess) is None:
        return ""
    loss = f"loses {error_size(share)}" if share > 1e-7 else "loses nothing"
    what = "right in its first orders" if any(x.right_to for x in wrong) else "an approximation"
    return f"The formula is {what}, and following it {loss} at the file's parameters."


def _failure(term: Term, result: Audit) -> str:
    if term.approximation:
        text = _approximation(term, term.approximation, result.own_point)
        return text + (f" Its exact form is {to_text(term.repair.tree)}." if term.repair else "")
    text = _slip(term, result.own_point) + _likely_cause(term, result.own_point)
    if term.repair:
        text += f" It should be {to_text(term.repair.tree)}."
    elif term.repair_cause:
        text += f" No repair was found: {CAUSES[term.repair_cause]}."
    if not (result.exact or term.repair):
        text += " With chance, lotsim can tell only a plain polynomial series from a slip."
    return text + (f" This assumes that {_all(term.rests_on)}." if term.rests_on else "")


def _likely_cause(term: Term, own_point: str) -> str:
    """How the slip may have come about, where a repair does not make that plain."""
    if (share := term.stock_below) and (not term.repair or abs(share - 1) < 1e-6):
        return (
            f" {own_point.capitalize()} the excess is the cost of {share:.0%} of the buyers' stock,"
            " so that stock seems to be charged twice."
        )
    if series := term.right_to:
        return (
            f" It is right to order {series.order} in {series.quantity}, and wrong only in the "
            "later orders that it keeps. That may be harmless, as it also comes from multiplying "
            f"series that were cut short.{_within(series)}"
        )
    if not (conflict := term.conflict) or (term.repair and conflict.is_whole_gap):
        return ""
    other, verb = conflict.alternative, "are" if conflict.against[1:] else "is"
    opening = "It" if conflict.is_whole_gap else "With no decay and no discounting, it"
    return (
        f" {opening} is right if {other.phrase}, but {_all(conflict.against)} {verb} right only if"
        f" {other.instead_of}. So the formula assumes both."
    )


def _approximation(term: Term, series: Approximation, own_point: str) -> str:
    text = (
        f"{_subject(term)} is an approximation in {series.quantity}, right to order {series.order}"
    )
    if len(set(series.orders.values())) > 1:
        kept = (f"{name} to order {order}" for name, order in series.orders.items())
        text += f": it keeps {listed(kept)}"
    text += f".{_within(series)}"
    if own := term.at_optimum:
        values = " and ".join(f"{one.text} is {one.at_optimum:.2g}" for one in series.quantities)
        gap = _gap(own) if own.outcome == "fails" else "holds"
        text += f" {own_point.capitalize()} {values}, and it {gap}."
    return text


def _within(series: Approximation) -> str:
    limits = [one for one in series.quantities if one.within_1_percent]
    below = " and ".join(f"{one.text} < {one.within_1_percent:.2g}" for one in limits)
    return f" It is within 1% while {below}." if below else ""


def _slip(term: Term, own_point: str) -> str:
    assert term.worst
    name, worst = _subject(term), term.worst.comparison
    own = term.at_optimum if term.at_optimum and term.at_optimum.outcome == "fails" else None
    if term.missing:
        amount = interval((own or worst).simulated)
        size = f"It is {amount} {own_point}." if own else f"It can be {amount}."
        return f"{name} is missing from the claim. {size}"
    errors = [one.error for one in term.comparisons if one.outcome == "fails"]
    if errors[1:] and all(abs(error - errors[0]) < 1e-6 for error in errors):
        return f"{name} fails {where(term)}: it {_gap(worst)}."
    if own and own.severity < worst.severity and not own.is_tiny:
        gaps = f"It {_gap(own)} {own_point}, and at worst it {_gap(worst)}."
        return f"{name} fails {where(term)}. {gaps}"
    return f"{name} fails {where(term)}. At worst it {_gap(worst)}."


def _gap(comparison: Comparison) -> str:
    if isnan(comparison.predicted):
        return "has no value"
    if not isfinite(comparison.error):
        return f"gives {figure(comparison.predicted)} where the simulation gives 0"
    return f"is {error_size(comparison.error)} too {'high' if comparison.error > 0 else 'low'}"


@words.register
def _change(change: Change) -> str:
    old, new, within = (
        one and to_text(one.tree) for one in (change.old, change.new, change.within)
    )
    if old == "1" and change.within and change.within.tree.op in ("*", "/"):
        return f"multiply {within} by {new}"
    if old and new:
        return f"write {new} in place of {old}" + (f" in {within}" if within else "")
    if old:
        return f"remove {old}" + (f" from {within}" if within else "")
    return f"add {new}" + (f" to {within}" if within else "")


@words.register
def _verdicts(verdicts: Verdicts) -> str:
    how = {
        "slip": "fails",
        "approximation": "is an approximation",
        "reading": "needs another reading",
    }
    lines = [f"{term.name} {how[term.diagnosis]}" for term in verdicts.steps if term.diagnosis]
    for verdict, text in (("undecided", "undecided"), ("holds", "right")):
        if names := [term.name for term in verdicts.steps if term.verdict == verdict]:
            lines.append(f"{_all(names)} {'are' if names[1:] else 'is'} {text}")
    return f"{'; '.join(lines)}. Now searching for repairs, in {budget(verdicts.budget)} for each."


@words.register
def _searching(news: Searching) -> str:
    return f"the search for {news.term} has spent {news.percent}% of its budget"


def budget(steps: float) -> str:
    return f"at most {steps / 1e6:g} million steps"


def _undecided(result: Audit) -> str:
    if not (names := [term.name for term in result.with_verdict("undecided")]):
        return ""
    reason = "more --replications or a wider --tolerance may settle that"
    if result.exact or len(result.points) < FEWEST:
        reason = "there were too few points to judge by"
    return f"{listed(names)} {'are' if names[1:] else 'is'} undecided: {reason}."


def _holding(result: Audit) -> str:
    if not (holding := result.with_verdict("holds")):
        return ""
    kind = "term" if not result.quantities else "step"
    who = f"{listed(term.name for term in holding)} {'hold' if holding[1:] else 'holds'}"
    if len(holding) == len(result.steps):
        who = f"Every {kind} holds" if holding[1:] else "The formula holds"
    elif holding[1:]:
        who = f"The other {len(holding)} {kind}s hold"
    points = f"all {len(result.points)} points" if result.points[1:] else "the one point there is"
    if any(term.count("undefined") for term in holding):
        points = "every point that gives a value"
    if any(term.case for term in holding):
        points = "every point that was tried"
    within = f", to within {error_size(result.tolerance)}" if result.tolerance > 1e-6 else ""
    return f"{who} at {points}{within}."


def _cases(result: Audit) -> Iterator[str]:
    for verdict, one, several in (("fails", "fails", "fail"), ("holds", "holds", "hold")):
        names = [f'"{name}"' for name, case in result.cases.items() if case.verdict == verdict]
        if names:
            yield f"The case{'s' * bool(names[1:])} {_all(names)} {several if names[1:] else one}."
    if result.gap:
        kind = "the border between them" if result.gap.is_only_a_border else "a gap"
        yield f"The cases leave out {kind}: none applies {_place(result.gap)}."
    for overlap in result.overlaps:
        first, second = overlap.cases
        yield f'The cases "{first}" and "{second}" overlap: both apply {_place(overlap)}.'


def _place(seam: Seam) -> str:
    example = f"at {expression.listed(seam.example)}"
    return f"for {seam.region}, as {example}" if seam.region else example


def _convexity(check: Convexity, result: Audit) -> str:
    is_profit = any(name.partition(" (")[0] == "profit" for name in result.terms)
    what, shape, sign = ("profit", "concave", -1) if is_profit else ("cost", "convex", 1)
    subject = f'In the case "{check.case}", the {what}' if check.case else f"The {what}"
    decisions = f"{shape} in {listed(check.decisions, 8)}"
    if not (chord := check.counterexample):
        if not check.chords:
            return f"No point was found at which to check that the {what} is {decisions}."
        return f"{subject} is {decisions} along all {check.chords:,} chords that were tried."
    file = result.run.scenario.formula
    assert file
    shown = [name for name in result.varied if name in file.free or not chord.has_own_parameters]
    middle = expression.listed({name: chord.middle[name] for name in shown})
    ends = " and ".join(f"({expression.listed(end)})" for end in chord.ends)
    return (
        f"{subject} is not {decisions}: at {middle} "
        f"it is {sign * chord.cost:,.8g}, which is {'below' if is_profit else 'above'} "
        f"{sign * chord.mean_of_ends:,.8g}, the mean of its values at {ends}."
    )
