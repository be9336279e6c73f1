"""What every result can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Row = dict[str, Any]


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
        return reports().draw(self, kind, ax)

    def to_html(self) -> str:
        """What `--html` writes: one page that works offline."""
        return reports().page(self)

    def __str__(self) -> str:
        return reports().text(self)

    def _repr_html_(self) -> str:
        return reports().fragment(self)


def reports() -> Any:
    # `reports` builds on this folder. This late look-up is the only way back up, and exists so
    # that a result can show itself; nothing that computes a number passes through it.
    return import_module("..reports.showing", __package__)


def frame(rows: Iterable[Row]) -> "pd.DataFrame":
    """Importing pandas takes longer than most runs, so it waits until a table is wanted."""
    import pandas as pd

    return pd.DataFrame(list(rows))
