"""The cost of each case in a table."""

from functools import partial

from ...experiments.cases import Case, Cases
from ..wording import per
from .canvas import Canvas, Chart, charts_of
from .lettering import literal
from .rows import dot, ruled
from .style import RED, legend, numbered

_MOST_ROWS = 30


@charts_of.register
def charts(result: Cases) -> dict[str, Chart]:
    costed = [case for case in result.cases if case.cost]
    text = "The cost of each case."
    if len(costed) > _MOST_ROWS:
        text = f"The {_MOST_ROWS} cases with the highest costs, out of {len(costed):,}."
        costed = sorted(costed, key=lambda case: -case.cost.mean if case.cost else 0)[:_MOST_ROWS]
    return {"cases": Chart(partial(_costs, costed), text)} if costed else {}


def _costs(cases: list[Case], canvas: Canvas) -> None:
    ax = ruled(canvas, [literal(case.name, 40) for case in cases])
    printed = []
    for row, case in enumerate(cases):
        assert case.cost
        dot(ax, row, case.cost, label="ours" if row == 0 else None)
        printed += [(one.printed, row) for k, one in case.printed.items() if k in ("cost", "total")]
    if printed:
        ax.plot(*zip(*printed, strict=True), "x", color=RED, markersize=9, label="printed")
        legend(ax)
    numbered(ax.xaxis, f"Cost {per()}")
