"""Where a figure is drawn: on the user's axes, or on new ones."""

from collections.abc import Callable, Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...values.errors import InputError, quoted
from .lettering import set_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Chart(NamedTuple):
    """A figure that is not yet drawn."""

    draw: Callable[["Canvas"], None]
    caption: str


@singledispatch
def charts_of(result: object) -> dict[str, Chart]:
    """The result's figures by kind, the main one first. Each result's module registers them."""
    return {}


class Canvas:
    """Hands out axes once a figure knows its size. Heights are in inches."""

    def __init__(self, axes: Any = None) -> None:
        self.axes = axes
        self._panels: list[Axes] = []

    def panel(self, height: float = 3.2) -> "Axes":
        """The axes of a figure that has one panel."""
        return self.panels([height])[0]

    def panels(self, heights: Sequence[float]) -> "list[Axes]":
        """An Axes for each height, top down; or only one, if that is what the user gave."""
        from matplotlib.axes import Axes

        from .paper import new_axes

        if self.axes is None:
            self.axes = new_axes(heights)
        many = isinstance(self.axes, list | tuple | np.ndarray)
        self._panels = list(np.array(self.axes, object).flat) if many else [self.axes]
        choices = "one matplotlib Axes" + (f", or {len(heights)} of them" if heights[1:] else "")
        if unfit := [one for one in self._panels if not isinstance(one, Axes)]:
            raise InputError(f"must be {choices}, not {quoted(unfit[0])}", "ax")
        if len(self._panels) not in (1, len(heights)):
            raise InputError(f"must be {choices}, not {len(self._panels)}", "ax")
        if any(one.name != "rectilinear" for one in self._panels):
            raise InputError(f"must be {choices}, with plain x and y axes", "ax")
        return self._panels

    def finish(self) -> None:
        """What all figures have in common."""
        for ax in self._panels:
            ax.spines[["top", "right"]].set_visible(False)
            set_fonts(ax)

    def render(self, format: str) -> bytes:
        """The figure as a file."""
        from .paper import rendered

        return rendered(self._panels[0], format)
