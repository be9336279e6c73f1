"""How far each parameter moves the optimal cost."""

from functools import partial
from itertools import islice

from ...experiments import Sensitivity
from ..wording import per
from .canvas import Canvas, Chart, charts_of
from .lettering import literals
from .rows import ruled
from .style import BLUE, INK, MARKERS, RED, legend, line, numbered, steady_limits

_BARS, _CURVES = 24, 7  # parameters that are drawn at most


@charts_of.register
def charts(result: Sensitivity) -> dict[str, Chart]:
    if not result.ranking:
        return {}
    what = "profit" if result.is_profit else "cost"
    bars = f"How the simulated {what} moves with each parameter, the most telling one first."
    curves = f"The simulated {what} against the change in each of the most telling parameters."
    label = f"Change in {what} {per()} (%)"
    return {
        "tornado": Chart(partial(_tornado, result, label), bars),
        "spider": Chart(partial(_spider, result, label), curves),
    }


def _tornado(result: Sensitivity, label: str, canvas: Canvas) -> None:
    """Decreases are in the upper half of a row and increases in the lower, so none is hidden."""
    from matplotlib.colors import to_rgb

    ranking = dict(islice(result.ranking.items(), _BARS))
    ax = ruled(canvas, literals(ranking, 40), 0.36)
    changes = sorted({row.change for rows in ranking.values() for row in rows})
    sides = {change > 0 for change in changes}
    ends = [0.0]
    for change in changes:
        rises = change > 0
        depth = abs(change) / max(abs(one) for one in changes if (one > 0) == rises)
        colour = [1 - (0.15 + 0.85 * depth) * (1 - part) for part in to_rgb(RED if rises else BLUE)]
        found = [
            (index, row.effect)
            for index, rows in enumerate(ranking.values())
            for row in rows
            if row.change == change and row.effect
        ]
        widths = [_scale(result) * effect.mean for _, effect in found]
        doubts = [100 * (effect.half_width or 0.0) for _, effect in found]
        lift = (0.18 if rises else -0.18) * (len(sides) - 1)
        ax.barh(
            [index + lift for index, _ in found],
            widths,
            0.72 / len(sides),
            xerr=doubts if any(doubts) else None,
            error_kw={"elinewidth": 0.7, "ecolor": INK, "zorder": 4},
            color=[colour],
            zorder=3 - depth,
            label=_signed(change),
        )
        ends += [
            x + side * doubt for x, doubt in zip(widths, doubts, strict=True) for side in (-1, 1)
        ]
    ax.axvline(0, color=INK, linewidth=0.7, zorder=4)
    ax.set_xlim(steady_limits(min(ends), max(ends), 1e-4))
    numbered(ax.xaxis, label, 8)
    legend(ax, title="Change in the parameter")


def _spider(result: Sensitivity, label: str, canvas: Canvas) -> None:
    ax = canvas.panel(3.4)
    ranking = dict(islice(result.ranking.items(), _CURVES))
    for index, (name, rows) in enumerate(zip(literals(ranking, 36), ranking.values(), strict=True)):
        points = [
            (100 * row.change, _scale(result) * row.effect.mean) for row in rows if row.effect
        ]
        look = line(index) | {"marker": MARKERS[index], "markersize": 4}
        ax.plot(*zip(*sorted([(0.0, 0.0), *points]), strict=True), label=f" {name}", **look)
    ax.axhline(0, color=INK, linewidth=0.7, zorder=1)
    numbered(ax.xaxis, "Change in the parameter (%)", 8)
    numbered(ax.yaxis, label, 6)
    legend(ax)


def _scale(result: Sensitivity) -> int:
    return -100 if result.is_profit else 100


def _signed(change: float) -> str:
    return f"{100 * change:+g}%".replace("-", "\N{MINUS SIGN}")
