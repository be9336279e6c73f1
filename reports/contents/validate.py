"""The report of `validate`."""

from collections.abc import Iterator, Mapping

from ... import experiments as results
from ...experiments.validate import causes
from ...experiments.validate.verdicts import Check, TermCheck
from ...measuring.costs import Cost
from ...measuring.estimates import Estimate
from ...values.errors import listed
from ..document import Document, Number, Section, Table
from ..tables import Pick, amount, cost_lines_table, policy_table, settings
from ..wording import figure, interval, per, percent
from .frame import document, report_of, words
from .fuzzy_objectives import policy_sections

_HEADER = "predicted", "simulated", "difference", "verdict", "term verdict"
_ORDER = "agrees", "undecided", "differs"


def verdict_words(line: TermCheck) -> tuple[str, str]:
    """The verdict and the term verdict, as a report shows them."""
    return line.verdict, "missing" if line.missing else line.term_verdict


@words.register
def _finding(result: results.Validation) -> str:
    return "\n".join(check.sentence for check in result.checks)


@words.register
def _sentence(check: Check) -> str:
    """The verdict, then any known cause, and then the costs that differ."""
    return " ".join([_headline(check), *(one.text for one in check.causes[:3]), *_details(check)])


def _headline(check: Check) -> str:
    who = "The claim" if check.formula == "claim" else f"The {check.formula} formula"
    verdict = "is undecided" if check.verdict == "undecided" else check.verdict
    if (check.verdict, check.term_verdict) == ("agrees", "differs"):
        verdict = "agrees in total"
    total, gap = check.total, check.total.difference
    sign, what = (-1, "a profit of ") if check.simulated.has_revenue else (1, "")
    side = "more" if sign * gap.mean > 0 else "less"
    tail = f"which is {figure(abs(gap.mean), 4)} ({percent(gap.mean, total.predicted)}) {side}"
    if abs(gap.mean) <= 1e-8 * abs(total.simulated.mean):
        tail = "the same"
    elif not gap.excludes_zero and gap.half_width is not None:
        tail = "a gap that chance can explain"
    simulated = Estimate(sign * total.simulated.mean, total.simulated.half_width)
    return (
        f"{who} {verdict}: it predicts {what}{figure(sign * total.predicted)} {per()}, and "
        f"the simulation gives {interval(simulated)}, {tail}."
    )


def _details(check: Check) -> Iterator[str]:
    explained = {name for cause in check.causes for name in cause.explains}
    lines = dict(sorted(check.components.items(), key=lambda item: -abs(item[1].difference.mean)))
    missing = {name: line for name, line in lines.items() if line.missing}
    if missing:
        costs = listed(f"{name} ({interval(line.simulated)})" for name, line in missing.items())
        yield f"{costs} {'are' if len(missing) > 1 else 'is'} missing from the prediction."
    told = explained | missing.keys()
    lines = {name: line for name, line in lines.items() if name not in told}
    apart = {name: line for name, line in lines.items() if line.verdict == "differs"}
    if apart:
        yield f"In the simulation, {listed(_gap(name, line) for name, line in apart.items())}."
    wrong = {
        name: line
        for name, line in lines.items()
        if line.term_verdict == "differs" and name not in apart
    }
    for kind, line in check.over_buyers.items():
        own = {name for name in check.components if name.endswith(f".{kind}")}
        named = own & {*apart, *wrong}
        # The sum stands for its terms, unless one or two of them can be named.
        if line.term_verdict == "differs" and not own & told and len(named) not in (1, 2):
            wrong = {name: one for name, one in wrong.items() if name not in own}
            wrong[f"{kind} summed over the buyers"] = line
    if wrong:
        sizes = (
            _against(name, line.predicted, line.simulated)
            for name, line in sorted(wrong.items(), key=lambda item: -_relative(item[1]))
        )
        lead = "These terms differ for their" if len(wrong) > 1 else "One term differs for its"
        yield f"{lead} own size: {listed(sizes)}."
    if check.verdict == "undecided" and not check.causes:
        yield "A longer run, or a smaller --precision, may settle it."


def _relative(line: TermCheck) -> float:
    return abs(line.difference.mean) / max(abs(line.predicted), abs(line.simulated.mean))


def _gap(name: str, line: TermCheck) -> str:
    gap = line.difference.mean
    return f"{name} is {figure(abs(gap), 4)} {'higher' if gap > 0 else 'lower'}"


def _against(name: str, predicted: float, simulated: Estimate) -> str:
    return f"{name} is {interval(simulated)} against a predicted {figure(predicted)}"


@words.register
def _other_reading(cause: causes.OtherReading) -> str:
    names = [name for name in cause.explains if name != "total"] or ["the total"]
    verb = "agree" if names[1:] else "agrees"
    return f"But at this policy, {listed(names, len(names))} {verb} if {cause.reading.sentence}."


@words.register
def _crossing_orders(cause: causes.CrossingOrders) -> str:
    shares = listed(f"{100 * share:.2g}% at {name}" for name, share in cause.shares.items())
    return (
        f"In the simulation, orders cross: of the orders, roughly {shares} arrive before the one "
        "ahead of them. Most formulas for a random lead time assume that none does."
    )


@words.register
def _late_supplier(cause: causes.LateSupplier) -> str:
    late = _ships_late(cause.delays)
    return f"In the simulation, {late}, which a formula with a fixed lead time leaves out."


@words.register
def _unpriced_shortage(cause: causes.UnpricedShortage) -> str:
    why = f", because {_ships_late(cause.delays)}" if cause.delays else ""
    remedy = " Give its rule `notice` or a stock to ship from." if cause.delays else ""
    return (
        f"In the simulation, {100 * cause.share:.3g}% of the demand at {listed(cause.buyers)} "
        f"{'is lost' if cause.lost else 'waits'} unpriced{why}. This lowers the stock at no cost, "
        f"so a formula that assumes no shortage describes another system.{remedy}"
    )


def _ships_late(delays: Mapping[str, float]) -> str:
    return listed(
        f"{'the vendor' if name == 'vendor' else name} ships late, by {figure(365 * delay, 3)} "
        "days on average"
        for name, delay in delays.items()
    )


@words.register
def _lumpy_demand(cause: causes.LumpyDemand) -> str:
    advice = " Add --finer 10 to see the gap close." if cause.advises_finer else ""
    return (
        f"The gap in {cause.cost} comes {'' if cause.explains else 'partly '}from the skew of the "
        f"lumps that stand for normal demand. With {figure(cause.lumps, 2)} lumps of "
        f"{cause.size:.3g} units in a lead time, this cost is about {figure(cause.with_lumps)}; if "
        f"demand were normal, it would be {figure(cause.if_normal)}.{advice}"
    )


@words.register
def _finer_lumps(cause: causes.FinerLumps) -> str:
    shown = listed(_against(name, *costs) for name, costs in cause.costs.items())
    return f"With {cause.factor:g} times less skew, {shown}."


@words.register
def _out_of_reach(cause: causes.OutOfReach) -> str:
    return "The run cannot reach all that matters; see the warnings."


@document.register
def _validation(result: results.Validation) -> Document:
    sections = [
        Section(
            f"{check.formula.capitalize()}: {settings(check.decisions) or 'at its policy'}",
            [policy_table(check.policy), _check_table(check), *_more_tables(check)],
        )
        for check in result.checks
    ]
    sections += policy_sections(result.fuzzy_policies, result.run.scenario)
    parts = [check.performance for check in result.checks]
    report = report_of(result.run, result.finding, *sections, parts=parts)
    share, margin = f"{100 * result.tolerance:g}%", figure(result.checks[-1].margin, 2)
    tolerance = (
        f"The verdict allows a difference of {share} of the total, which is about {margin}. "
        f"The term verdict allows {share} of the cost itself."
    )
    decisions = [(c.formula, settings(c.decisions)) for c in result.checks if c.decisions]
    inputs = [Table(("formula", "decisions"), "ll", decisions)] if decisions else []
    return report._replace(method=f"{report.method} {tolerance}", inputs=inputs)


def _check_table(check: Check) -> Table:
    def cells(label: str, pick: Pick) -> list[str]:
        predicted, simulated = pick(check.predicted), pick(check.simulated) or Estimate(0.0, 0.0)
        if label == "without purchases" and not check.predicted.parties:
            predicted = None
        line = check.components.get(label) or (check.total if label == "total" else None)
        return _cells(check, predicted, simulated, line)

    def badness(name: str) -> float:
        if not (line := check.components.get(name)):
            return -1.0
        gap = abs(line.difference.mean)
        rank = 3 * (line.verdict == "differs") + _ORDER.index(line.term_verdict)
        return rank + (gap and gap / (gap + check.margin))

    costs: list[Cost] = [check.simulated, check.predicted]
    return cost_lines_table(costs, _HEADER, "rrrll", cells, ("the largest differences", badness))


def _more_tables(check: Check) -> list[Table]:
    groups = {"summed over the buyers": check.over_buyers, "with finer lumps": check.finer}
    return [
        Table(
            (title, *_HEADER),
            "lrrrll",
            [
                (name, *_cells(check, one.predicted, one.simulated, one))
                for name, one in lines.items()
            ],
            name=title.capitalize(),
        )
        for title, lines in groups.items()
        if lines
    ]


def _cells(
    check: Check, predicted: float | None, simulated: Estimate, line: TermCheck | None
) -> list[str]:
    verdicts = verdict_words(line) if line else ("", "")
    if predicted is None:
        return ["", amount(simulated), "", *verdicts]
    gap = simulated.mean - predicted
    # Rounding in the last digits of a float is no difference.
    shown = "0" if abs(gap) < 1e-6 * check.margin else f"{gap:+z,.2f}"
    if shown[1:] == "0.00" and (check.margin < 1 or verdicts[1] not in ("", "agrees")):
        shown = f"{gap:+.2g}"
    return [
        amount(predicted),
        amount(simulated),
        Number(shown, gap, simulated.half_width),
        *verdicts,
    ]
