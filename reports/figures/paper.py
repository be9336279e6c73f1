"""New figures and their files, without pyplot. Importing this imports matplotlib."""

import re
from collections.abc import Sequence
from io import BytesIO
from threading import Lock
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH, _MARGINS = 6.4, 1.0  # inches
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib takes these only from rcParams, so they are set while a file is made, and put back.
_SAVING: Any = {
    "pdf.fonttype": 42,
    "svg.fonttype": "path",
    "svg.image_inline": True,
    "svg.hashsalt": "lotsim",
}
_saving = Lock()


class Panel(Axes):
    """Axes that a notebook displays as their figure."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


class Panels(np.ndarray):
    """An array of axes that a notebook displays as their figure."""

    def _repr_png_(self) -> bytes | None:
        return next((one._repr_png_() for one in self.flat if isinstance(one, Panel)), None)


def new_axes(heights: Sequence[float]) -> Any:
    """One Axes, or a column of them that share their x axis."""
    figure = Figure((_WIDTH, sum(heights) + _MARGINS), layout="constrained")
    axes = figure.subplots(
        len(heights), sharex=True, height_ratios=heights, subplot_kw={"axes_class": Panel}
    )
    figure.align_ylabels()
    return axes.view(Panels) if isinstance(axes, np.ndarray) else axes


def rendered(ax: Axes, format: str, dpi: int = 300) -> bytes:
    """The figure that `ax` is on, with no date or random name in it."""
    figure, file = ax.figure, BytesIO()
    assert isinstance(figure, Figure)
    with _saving, matplotlib.rc_context(_SAVING):
        figure.savefig(file, format=format, dpi=dpi, metadata=_UNDATED[format])
    return file.getvalue()


def formula_svg(latex: str) -> str:
    """Typeset math as an SVG document. Raises ValueError if matplotlib cannot set it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import math_to_image

    file, font = BytesIO(), FontProperties(size=13, math_fontfamily="cm")
    with _saving, matplotlib.rc_context(_SAVING):
        math_to_image("$" + latex.replace(r"\frac", r"\dfrac") + "$", file, font, format="svg")
    return re.sub(r"(?s)<metadata>.*?</metadata>", "", file.getvalue().decode())  # it has the date
