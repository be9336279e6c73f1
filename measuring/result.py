"""What every result can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Row = dict[str, Any]


class Display(Protocol):
    """What shows a result. Nothing that computes a number passes through it."""

    def text(self, result: "Result", whole: bool) -> str: ...
    def latex(self, result: "Result") -> str: ...
    def save_workbook(self, result: "Result", path: Any) -> None: ...
    def page(self, result: "Result") -> str: ...
    def fragment(self, result: "Result") -> str: ...
    def draw(self, result: "Result", kind: str | None, ax: Any) -> Any: ...
    def check_figure_path(self, path: Any) -> Any: ...
    def save_figure(self, result: "Result", path: Any) -> Any: ...


_load_display: Callable[[], Display]


class Result(ABC):
    """Prints as a report, and displays as one in a notebook."""

    warnings: tuple[str, ...]
    """What a reader should know before quoting it."""

    @property
    @abstractmethod
    def finding(self) -> str:
        """The outcome in a few plain sentences."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """What `--csv` writes: a tidy table."""

    def plot(self, kind: str | None = None, ax: Any = None) -> "Axes | Any":
        """Draw the main figure, or that of this `kind`, on `ax` or on new axes, and return them."""
        return display().draw(self, kind, ax)

    def to_html(self) -> str:
        """What `--html` writes: one page that works offline."""
        return display().page(self)

    def to_latex(self) -> str:
        """What `--latex` writes: a whole document, whose tables can be copied into a paper."""
        return display().latex(self)

    def to_xlsx(self, path: str | os.PathLike[str]) -> None:
        """Write what `--xlsx` writes: a workbook with a summary, each table and the inputs."""
        display().save_workbook(self, path)

    def to_text(self) -> str:
        """What `--all` prints. `str(result)` is the same, but a long report is cut to a screen."""
        return display().text(self, whole=True)

    def __str__(self) -> str:
        return display().text(self, whole=False)

    def _repr_html_(self) -> str:
        return display().fragment(self)


def set_display(load: Callable[[], Display]) -> None:
    """Say how to load the code that shows results. The package does this when it is imported."""
    global _load_display
    _load_display = load


def display() -> Display:
    """The code that shows results."""
    return _load_display()


def frame(rows: Iterable[Row]) -> "pd.DataFrame":
    """Importing pandas takes longer than most runs, so it waits until a table is wanted."""
    import pandas as pd

    return pd.DataFrame(list(rows))
