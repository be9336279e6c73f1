"""Where the terms of a formula hold, and where they fail."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...experiments.audit.result import Audit, Curve, Term
from ...scenarios.distributions import Floats
from ...values.expressions import Expression, Tree, to_text
from ...values.expressions.arrays import values_of
from ...values.expressions.tree import symbol
from ..contents.audit_sentences import where
from .canvas import Canvas, Chart, charts_of
from .lettering import literal, literals
from .rows import cell, ruled
from .style import BLUE, GREY, INK, ORANGE, PALE, RED, legend, number, numbered, steady_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_LOOKS = {
    "holds": {"marker": "o", "color": BLUE},
    "undecided": {"marker": "D", "color": ORANGE, "markerfacecolor": "white"},
    "fails": {"marker": "X", "color": RED, "markeredgewidth": 0, "markersize": 6},
}
_MOST = 6  # failing terms that get a figure of their own
_ERROR = "Predicted minus simulated (% of simulated)"


@charts_of.register
def charts(result: Audit) -> dict[str, Chart]:
    curves, regions = {}, {}
    drawn = [(term, term.curve) for term in result.quantities.values() if term.curve]
    for count, (term, curve) in enumerate(drawn[:_MOST], 1):
        text = f"The paper's curve for {term.name} over the simulated one, {result.own_point}."
        curves[f"stock-{count}".removesuffix("-1")] = Chart(partial(_stock, term, curve), text)
    failing = sorted(result.crisp_failures, key=lambda term: term.diagnosis != "slip")
    for count, term in enumerate(failing[:_MOST] if result.varied else (), 1):
        text = (
            f"The error of {term.name} at each point, against the symbol that tells most about it. "
            "Where the simulated cost is 0, the error is a share of the predicted cost."
        )
        regions[f"region-{count}".removesuffix("-1")] = Chart(partial(_region, result, term), text)
    found = curves | regions if any(term.diagnosis for term, _ in drawn) else regions | curves
    text = "The error of every term at each point. A term that holds has all its points at 0."
    return found | {"terms": Chart(partial(_terms, result), text)} if result.steps else {}


def _stock(term: Term, curve: Curve, canvas: Canvas) -> None:
    """The gap gets a panel of its own, as that of a series is too small to see beside the stock."""
    ax, *below = canvas.panels([2.6, 1.2])
    ax.axhline(0, color=INK, linewidth=0.7, zorder=1)
    ax.plot(curve.times, curve.simulated, color=BLUE, linewidth=2.4, label="simulated")
    ax.plot(curve.times, curve.predicted, color=RED, linewidth=1.4, ls="--", label="the paper's")
    numbered(ax.yaxis, "Net stock (units)")
    ax.set_title(literal(f"{term.name} {_state(term)}", 72), loc="left", fontsize="medium")
    for gaps in below:
        gap = np.array(curve.predicted) - np.array(curve.simulated)
        known, floor = np.nan_to_num(gap), 1e-4 * max(map(abs, curve.simulated))
        gaps.axhline(0, color=INK, linewidth=0.7, zorder=1)
        gaps.plot(curve.times, gap, color=RED, linewidth=1.4)
        gaps.set_ylim(steady_limits(min(known.min(), 0), max(known.max(), 0), floor))
        numbered(gaps.yaxis, "The paper's minus\nsimulated (units)", 3)
    for panel in (ax, *below):
        panel.set_xlim(0, curve.times[-1] + curve.times[0])
    numbered((ax, *below)[-1].xaxis, "Time t (years)")
    legend(ax)


def _state(term: Term) -> str:
    if term.approximation:
        return f"is an approximation in {term.approximation.quantity}"
    if term.diagnosis == "reading":
        return "holds only under the reading"
    if term.diagnosis:
        return f"fails {where(term)}" if term.expression else "is missing"
    return "holds" if term.verdict == "holds" else "is undecided"


def _region(result: Audit, term: Term, canvas: Canvas) -> None:
    ax, errors = canvas.panel(2.9), _errors(term)
    across = _telling(result, term, errors)
    values = values_of(across, [one.point for one in term.comparisons])
    whole = bool((values == values.round()).all())
    numbered(ax.xaxis, literal(to_text(across)), 12 if whole else 6, whole)
    if not whole and values.max() > 50 * values.min() > 0:
        ax.set_xscale("log")
        _in_full(ax.xaxis)
    numbered(ax.yaxis, _ERROR.replace(" (", "\n("))
    if _is_wide(errors):
        ax.set_yscale("symlog", linthresh=10)
        _in_full(ax.yaxis)
    ax.axhline(0, color=INK, linewidth=0.7, zorder=1)
    _marks(ax, term, values, errors)
    ring = {"color": INK, "fillstyle": "none", "markersize": 11, "label": result.own_point}
    if term.at_optimum:
        own = term.comparisons.index(term.at_optimum)
        ax.plot(values[own], errors[own], "o", **ring)
    ax.set_title(literal(f"{term.name} {_state(term)}", 72), loc="left", fontsize="medium")
    ax.grid(axis="y", color=PALE, linewidth=0.6)
    legend(ax)


def _terms(result: Audit, canvas: Canvas) -> None:
    ax = ruled(canvas, literals([term.name for term in result.steps], 32), 0.32)
    ax.axvline(0, color=INK, linewidth=0.7, zorder=1)
    errors = np.concatenate([np.zeros(1), *map(_errors, result.steps)])
    for row, term in enumerate(result.steps):
        # The golden ratio spreads the points of a row evenly, so that they do not hide each other.
        lift = np.arange(len(term.comparisons)) * 0.618034 % 1 / 2 - 0.25
        _marks(ax, term, _errors(term), row + lift)
        holds = term.verdict == "holds"
        cell(
            ax,
            row,
            term.verdict if term.diagnosis in (None, "slip") else term.diagnosis,
            fontweight="normal" if holds else "bold",
            color=GREY if holds else INK,
        )
    numbered(ax.xaxis, _ERROR)
    if _is_wide(errors):
        ax.set_xscale("symlog", linthresh=10)
        _in_full(ax.xaxis)
    else:
        known = np.nan_to_num(errors)
        floor = 1.0 if result.verdict == "holds" else 0.0
        ax.set_xlim(steady_limits(min(known.min(), 0), max(known.max(), 0), floor))
    legend(ax)


def _marks(ax: "Axes", term: Term, x: Floats, y: Floats) -> None:
    outcomes = np.array([one.outcome for one in term.comparisons])
    for outcome, look in _LOOKS.items():
        if (chosen := outcomes == outcome).any():
            look = {"markersize": 4, "linestyle": "", "alpha": 0.8} | look
            ax.plot(x[chosen], y[chosen], label=outcome, **look)


def _errors(term: Term) -> Floats:
    errors = np.array([one.error for one in term.comparisons])
    return 100 * np.where(np.isinf(errors), np.sign(errors), errors)


def _is_wide(errors: Floats) -> bool:
    return bool(abs(np.nan_to_num(errors)).max() > 500)


def _in_full(axis: "Axis") -> None:
    axis.get_major_locator().set_params(numticks=7)  # pyright: ignore[reportCallIssue]
    axis.set_major_formatter(lambda value, _: number(value).replace("-", "\N{MINUS SIGN}"))


def _telling(result: Audit, term: Term, errors: Floats) -> Tree:
    """Its small quantity, what bounds its region, or the symbol that moves its error most."""
    if term.approximation:
        return Expression.read(f"={term.approximation.quantities[0].text}").tree
    if term.region:
        left, right = term.region.conditions[0].tree.args
        return left if right.op in ("number", "neg") else Tree("-", (left, right))

    def likeness(name: str) -> float:
        columns = [one.point[name] for one in term.comparisons], np.nan_to_num(errors).round(6)
        ranks = [np.searchsorted(np.sort(column), np.array(column)) for column in columns]
        return abs(np.array(np.corrcoef(ranks))[0, 1]) if all(rank.any() for rank in ranks) else 0.0

    return symbol(max(reversed(list(result.varied)), key=likeness))
