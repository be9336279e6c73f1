"""What every result can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from ..policies import Policy
from ..values.record import Record, showing
from .estimates import Estimate

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Row = dict[str, Any]


class Display(Protocol):
    """What shows a result. Nothing that computes a number passes through it."""

    def words(self, record: Record) -> str: ...
    def text(self, result: "Result", whole: bool) -> str: ...
    def latex(self, result: "Result") -> str: ...
    def save_workbook(self, result: "Result", path: Any) -> None: ...
    def page(self, result: "Result") -> str: ...
    def fragment(self, result: "Result") -> str: ...
    def draw(self, result: "Result", kind: str | None, ax: Any) -> Any: ...
    def check_figure_path(self, path: Any) -> Any: ...
    def save_figure(self, result: "Result", path: Any) -> Any: ...


@dataclass(frozen=True)
class MainFigures(Record):
    """The few figures that stand for a result in one row of a table."""

    figures: Mapping[str, float | Estimate | str | None] = field(default_factory=dict)
    """Such as cost, predicted, simulated, fill_rate and verdict. One that is None is not shown."""
    policy: Policy | None = None
    decisions: Mapping[str, Any] = field(default_factory=dict)
    """The policy in a paper's symbols."""
    components: Mapping[str, float | Estimate] = field(default_factory=dict)
    """Each cost, by ``party.kind``."""
    parts: Mapping[str, "MainFigures"] = field(default_factory=dict)
    """Those of each check or alternative, by name."""


class Result(Record, ABC):
    """Prints as a report, and displays as one in a notebook."""

    warnings: tuple[str, ...]
    """What a reader should know before quoting it."""

    @property
    def finding(self) -> str:
        """The outcome in a few plain sentences."""
        return display().words(self)

    @property
    def cost_per(self) -> str:
        """What its costs are for: a "year", a "cycle" or the "horizon"."""
        run = getattr(self, "run", None)
        return run.scenario.cost_per if run else "year"

    @property
    def main_figures(self) -> MainFigures:
        """What stands for this result in a table of cases."""
        return MainFigures()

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


def display() -> Display:
    """The code that shows results."""
    return showing()


def frame(rows: Iterable[Row]) -> "pd.DataFrame":
    """Importing pandas takes longer than most runs, so it waits until a table is wanted."""
    import pandas as pd

    return pd.DataFrame(list(rows))
