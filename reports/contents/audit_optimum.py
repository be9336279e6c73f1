"""What an audit found of a formula's optimum and of its closed forms, in sentences."""

from collections.abc import Iterator
from dataclasses import replace

from ...analytic.closed_forms import ClosedForm
from ...experiments.audit.result import CheckedForm, Choice, Optimum
from ...measuring.estimates import Estimate
from ...values.expressions import expression
from ..wording import error_size, figure, interval, per, shown
from .frame import words


@words.register
def _closed_form(form: ClosedForm) -> str:
    return f"{_form_name(form)} {_form_gives(form)}."


def _form_name(form: ClosedForm) -> str:
    return f"The closed form for {form.decision}" + (
        f' in the case "{form.case}"' if form.case else ""
    )


def _form_gives(form: ClosedForm) -> str:
    if form.value is None:
        return f"has no value: {form.cause}"
    if form.relaxed:
        return "gives the optimum if the whole decisions may be any real number"
    if form.agrees:
        return "gives the optimum"
    text = f"gives {form.value:.7g}, but the optimum is {form.found:.7g}"
    if form.excess is None:
        return f"{text}; it is not feasible: {form.cause}"
    return f"{text}; it costs {form.excess:,.6g} more"


@words.register
def _checked_form(form: CheckedForm) -> str:
    name, own, worst = _form_name(form), form.at_own_values, form.worst
    if not worst:
        everywhere = f", at all {form.points} values of the parameters that were tried"
        return f"{name} {_form_gives(form)}{everywhere * (form.points > 1)}."
    if own and not own.agrees:
        return own.sentence
    places = f"at {form.failing_points} of {form.points} values of the parameters"
    places = f"wherever {form.region}" if form.region else places
    lead = "gives the optimum at the file's parameters, but is" if own else "is"
    example = f"At {expression.listed(worst.parameters)}, it {_form_gives(worst.form)}"
    return f"{name} {lead} wrong {places}. {example}."


@words.register
def _optimum(optimum: Optimum) -> str:
    with shown(optimum):
        return " ".join([_claimed(optimum), *_closed_forms(optimum), *_best(optimum)])


def _closed_forms(optimum: Optimum) -> Iterator[str]:
    """That a closed form agrees with a wrong formula is no news, and is left unsaid."""
    fitting = [(form.decision, form.case) for form in optimum.repaired_forms if form.agrees]
    for form in optimum.closed_forms:
        misses_here = form.at_own_values and not form.at_own_values.agrees
        if misses_here and (form.decision, form.case) in fitting:
            yield f"{_form_name(form)} fits only the repaired formula."
        elif not form.agrees or optimum.found_by == "formula":
            yield form.sentence


def _claimed(optimum: Optimum) -> str:
    if not (own := optimum.claimed) or own.predicted is None:
        return f"The formula has no optimum: {optimum.cause}."
    text = f"The formula's optimum, {_decisions(own)},"
    if not (own.simulated or optimum.cause):
        return f"{text} {_worth(Estimate(own.predicted, 0.0), optimum)} by the formula."
    if not own.simulated:
        return f"{text} cannot be run: {optimum.cause}."
    gap = abs(own.simulated.mean - own.predicted) - (own.simulated.half_width or 0.0)
    if gap <= 1e-7 * abs(own.predicted):
        return f"{text} {_worth(own.simulated, optimum)}, as predicted."
    promised = figure(-own.predicted if optimum.is_profit else own.predicted)
    return f"{text} really {_worth(own.simulated, optimum)}, and not {promised}."


def _best(optimum: Optimum) -> list[str]:
    best, excess, searched = optimum.best, optimum.excess, optimum.found_by == "simulation"
    if optimum.found_by == "formula" or not best.simulated:
        return []
    if excess and excess.low <= 1e-7 * abs(best.simulated.mean):
        if searched:
            return ["A search by simulation found no policy of this family that is clearly better."]
        return ["Even so, it is the best policy of its family."]
    text = (
        f"The best policy {'found in' if searched else 'of'} the same family, "
        f"{_decisions(best)}, {_worth(best.simulated, optimum)}"
    )
    if excess and (share := optimum.relative_excess):
        text += f", so following the formula loses {interval(excess)} ({error_size(share)})"
    return [f"{text}."]


def _worth(cost: Estimate, optimum: Optimum) -> str:
    if optimum.is_profit:
        return f"earns {interval(replace(cost, mean=-cost.mean))} {per()}"
    return f"costs {interval(cost)} {per()}"


def _decisions(choice: Choice) -> str:
    return expression.listed(
        {name: float(f"{value:.5g}") for name, value in choice.decisions.items()}
    )
