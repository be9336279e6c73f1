"""Predicted against simulated, cost by cost."""

from functools import partial
from typing import TYPE_CHECKING

from ...experiments import Estimate, Validation
from ...experiments.validate.verdicts import Check, TermCheck
from ..contents.validate import verdict_words
from ..wording import per
from .canvas import Canvas, Chart, charts_of
from .costs import bars, grouped, running_chart, simulated
from .rows import cell, dot, heading, reach, ruled
from .style import BLUE, GREY, INK, ORANGE, PALE, RED, number, numbered, steady_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VERDICTS = {
    "agrees": {"marker": "o", "color": BLUE},
    "undecided": {"marker": "D", "color": ORANGE, "markerfacecolor": "white"},
    "differs": {"marker": "X", "color": RED, "markersize": 7},
}
_WORD = 54  # points, for the longest verdict


@charts_of.register
def charts(result: Validation) -> dict[str, Chart]:
    text = (
        "Each simulated cost minus its prediction, with its 95% interval. A cost agrees when the "
        f"whole interval is in the shaded tolerance, {100 * result.tolerance:g}% of the total. "
        "The term verdict allows that share of the cost itself. A cross marks a cost that differs "
        "by either verdict."
    )
    groups = [names for check in result.checks for names in grouped(check.components).values()]
    if any(names[1:] for names in groups):
        text += " Each buyer in a row has a mark, and the numbers are those of the worst buyer."
    found = {"verdicts": Chart(partial(_verdicts, result), text)}
    if groups:
        text = "Predicted and simulated cost by component, each formula under its own policy."
        found["components"] = Chart(partial(_components, result), text)
    return found | running_chart(
        {check.formula: (check.performance, check.total.predicted) for check in result.checks}
    )


def _verdicts(result: Validation, canvas: Canvas) -> None:
    blocks = [_lines(check) for check in result.checks]
    ax = ruled(canvas, [label for block in blocks for label in ("", *block)], 0.2)
    lines = [line for block in blocks for own in block.values() for line in own]
    width = 8 + 5.3 * max(9, *(len(number(line.simulated.mean, 5)) for line in lines))
    top = 0
    for check, block in zip(result.checks, blocks, strict=True):
        heading(ax, top, _title(check))
        cell(ax, top, "predicted", width, ha="right", color=GREY)
        cell(ax, top, "simulated", 2 * width, ha="right", color=GREY)
        cell(ax, top, "verdict", 2 * width + 8, color=GREY)
        cell(ax, top, "term verdict", 2 * width + 8 + _WORD, color=GREY)
        rows = [top + 0.5, top + len(block) + 0.5]
        ax.fill_betweenx(rows, -check.margin, check.margin, color=PALE, linewidth=0, zorder=0)
        for row, own in enumerate(block.values(), top + 1):
            _row(ax, row, own, width)
        top += len(block) + 1
    low, high = reach([line.difference for line in lines])
    margin = max(check.margin for check in result.checks)
    ax.axvline(0, color=INK, linewidth=0.7, zorder=1)
    ax.set_xlim(steady_limits(min(low, -margin), max(high, margin)))
    ax.grid(False)
    numbered(ax.xaxis, f"Simulated minus predicted cost {per()}\nThe tolerance is shaded")


def _lines(check: Check) -> dict[str, list[TermCheck]]:
    rows = grouped(check.components, "worst of {}").items()
    return {"total": [check.total]} | {k: [check.components[n] for n in names] for k, names in rows}


def _row(ax: "Axes", row: int, lines: list[TermCheck], width: float) -> None:
    order = list(_VERDICTS)
    worst = max(lines, key=lambda line: (order.index(_marked(line)), abs(line.difference.mean)))
    if lines[1:]:
        gaps = [line.difference.mean for line in lines]
        ax.plot(gaps, [row] * len(gaps), "|", color=GREY, markeredgewidth=0.6)
    dot(ax, row, worst.difference, **_VERDICTS[_marked(worst)])
    cell(ax, row, number(worst.predicted, 5), width, ha="right")
    cell(ax, row, number(worst.simulated.mean, 5), 2 * width, ha="right")
    for place, word in enumerate(verdict_words(worst)):
        weight = "normal" if word == "agrees" else "bold"
        cell(ax, row, word, 2 * width + 8 + place * _WORD, fontweight=weight)


def _marked(line: TermCheck) -> str:
    """A small cost that is plainly wrong gets a cross, though the total can bear it."""
    return "differs" if line.term_verdict == "differs" else line.verdict


def _components(result: Validation, canvas: Canvas) -> None:
    def block(check: Check) -> dict[str, dict[str, Estimate]]:
        groups, costs = grouped(check.components), check.predicted.components
        predicted = {k: Estimate(sum(costs[n] for n in names), 0) for k, names in groups.items()}
        return {"predicted": predicted, "simulated": simulated(check.performance, groups)}

    bars(canvas, {_title(check): block(check) for check in result.checks if check.components})


def _title(check: Check) -> str:
    return f"{check.formula.capitalize()}: {check.verdict}"
