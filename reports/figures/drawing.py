"""Drawing and saving any result's figure. Matplotlib is imported only when one is drawn."""

import os
from pathlib import Path
from typing import Any

from ...values.errors import InputError, quoted
from ...values.files import check_writable, write_whole
from ..wording import shown
from .canvas import Canvas, Chart, charts_of


def kinds(result: object) -> list[str]:
    """The figures that this result has, the main one first."""
    return list(charts_of(result))


def draw(result: object, kind: str | None = None, ax: Any = None) -> Any:
    """Draw on `ax` or on new axes, and return them: one Axes, or an array of panels.

    Every figure can be drawn on one Axes. New axes are on a figure that pyplot does not know of.
    """
    return _drawn(result, kind, ax).axes


def caption(result: object, kind: str | None = None) -> str:
    """What the figure shows, in plain text."""
    with shown(result):
        return _chart(result, kind).caption


def check_figure_path(path: str | os.PathLike[str]) -> None:
    """Refuse now a path that `save_figure` would refuse after a long run."""
    if _format(path) not in ("png", "svg", "pdf"):
        raise InputError("a figure's file must end in .png, .svg or .pdf", file=str(path))
    check_writable(path)


def save_figure(result: object, path: str | os.PathLike[str], kind: str | None = None) -> None:
    """Write the file whole or not at all. The same result gives the same bytes."""
    check_figure_path(path)
    write_whole(path, _drawn(result, kind).render(_format(path)))


def svg(result: object, kind: str | None = None) -> str:
    """An SVG document that needs no font or other file."""
    return _drawn(result, kind).render("svg").decode()


def _chart(result: object, kind: str | None) -> Chart:
    if not (charts := charts_of(result)):
        raise InputError(f"this {type(result).__name__} has no figure")
    if kind is not None and kind not in list(charts):
        raise InputError(f"unknown kind {quoted(kind)}; choose from {', '.join(charts)}", "--kind")
    return charts[kind or next(iter(charts))]


def _drawn(result: object, kind: str | None, ax: Any = None) -> Canvas:
    with shown(result):
        chart, canvas = _chart(result, kind), Canvas(ax)
        chart.draw(canvas)
    canvas.finish()
    return canvas


def _format(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix[1:].lower()
