"""Where the terms of a formula hold, and where they fail."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...experiments import Audit
from ...experiments.audit.terms import Term
from ...scenarios.distributions import Floats
from ...values.expressions import Tree, to_text
from ...values.expressions.arrays import values_of
from ...values.expressions.tree import symbol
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
    found = {}
    for count, term in enumerate(result.with_verdict("fails")[:_MOST] if result.varied else (), 1):
        text = (
            f"The error of {term.name} at each point, against the symbol that tells most about it. "
            "Where the simulated cost is 0, the error is a share of the predicted cost."
        )
        found[f"region-{count}".removesuffix("-1")] = Chart(partial(_region, result, term), text)
    text = "The error of every term at each point. A term that holds has all its points at 0."
    return found | {"terms": Chart(partial(_terms, result), text)}


def _region(result: Audit, term: Term, canvas: Canvas) -> None:
    ax, errors = canvas.panel(2.9), _errors(term)
    across = _telling(result, term, errors)
    values = values_of(across, result.points)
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
    ax.plot(values[0], errors[0], "o", **ring)
    how = f"fails {term.where}" if term.expression else "is missing"
    ax.set_title(literal(f"{term.name} {how}", 72), loc="left", fontsize="medium")
    ax.grid(axis="y", color=PALE, linewidth=0.6)
    legend(ax)


def _terms(result: Audit, canvas: Canvas) -> None:
    ax = ruled(canvas, literals(result.terms, 32), 0.32)
    ax.axvline(0, color=INK, linewidth=0.7, zorder=1)
    # The golden ratio spreads the points of a row evenly, so that they do not hide each other.
    lift = np.array([index * 0.618034 % 1 / 2 - 0.25 for index in range(len(result.points))])
    errors = np.array([_errors(term) for term in result.terms.values()])
    for row, term in enumerate(result.terms.values()):
        _marks(ax, term, errors[row], row + lift)
        holds = term.verdict == "holds"
        cell(
            ax,
            row,
            term.verdict,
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
    outcomes = np.array([reading.outcome for reading in term.readings])
    for outcome, look in _LOOKS.items():
        if (chosen := outcomes == outcome).any():
            look = {"markersize": 4, "linestyle": "", "alpha": 0.8} | look
            ax.plot(x[chosen], y[chosen], label=outcome, **look)


def _errors(term: Term) -> Floats:
    errors = np.array([reading.error for reading in term.readings])
    return 100 * np.where(np.isinf(errors), np.sign(errors), errors)


def _is_wide(errors: Floats) -> bool:
    return bool(abs(np.nan_to_num(errors)).max() > 500)


def _in_full(axis: "Axis") -> None:
    axis.get_major_locator().set_params(numticks=7)  # pyright: ignore[reportCallIssue]
    axis.set_major_formatter(lambda value, _: number(value).replace("-", "\N{MINUS SIGN}"))


def _telling(result: Audit, term: Term, errors: Floats) -> Tree:
    """What bounds the region; or else the symbol with which the error rises or falls most."""
    if term.region:
        left, right = term.region.conditions[0].tree.args
        return left if right.op in ("number", "neg") else Tree("-", (left, right))

    def likeness(name: str) -> float:
        columns = [point[name] for point in result.points], np.nan_to_num(errors).round(6)
        ranks = [np.searchsorted(np.sort(column), np.array(column)) for column in columns]
        return abs(np.array(np.corrcoef(ranks))[0, 1]) if all(rank.any() for rank in ranks) else 0.0

    return symbol(max(reversed(list(result.varied)), key=likeness))
