"""The papers' printed tables, beside what lotsim computes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..analytic.printed import Figure
from ..analytic.registry import MODELS, find_model
from ..measuring.result import Result, Row, frame
from ..measuring.software import versions
from ..values.record import Json

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reproduction(Result):
    """The result of `reproduce`.

    Attributes
    ----------
    figures : dict
        For each model, every figure that its paper prints, beside the one that lotsim computes.

    Examples
    --------
    >>> first = lotsim.reproduce("adjustable-rate").figures["adjustable-rate"][0]
    >>> abs(first.ours - first.printed) <= first.margin
    True
    """

    figures: Mapping[str, tuple[Figure, ...]] = field(repr=False)
    warnings: tuple[str, ...] = ()

    json = Json(omit=["figures"], models="_models", run="_run")

    @property
    def passed(self) -> bool:
        """Whether every figure is reproduced, if only under a reading."""
        return not any(self.counts(model)["not reproducible"] for model in self.figures)

    def counts(self, model: str) -> Counter[str]:
        """How many of a model's figures have each status."""
        return Counter(figure.status for figure in self.figures[model])

    @property
    def _models(self) -> list[Row]:
        return [
            {"model": model, "citation": MODELS[model].citation, "figures": figures}
            for model, figures in self.figures.items()
        ]

    @property
    def _run(self) -> Row:
        return {"command": "reproduce", **versions()}

    def to_frame(self) -> "pd.DataFrame":
        each = self.figures.items()
        return frame({"model": model} | one.to_dict() for model, own in each for one in own)


def reproduce(model: str | None = None) -> Reproduction:
    """Compute the tables that a model's paper prints, and compare them figure by figure.

    Parameters
    ----------
    model : str, optional
        The name of a built-in model. By default, all of them.

    Returns
    -------
    Reproduction

    Examples
    --------
    >>> lotsim.reproduce("adjustable-rate").counts("adjustable-rate")["not reproducible"]
    0
    """
    from ..analytic.tables import TABLES

    names = list(MODELS) if model is None else [find_model(model).name]
    return Reproduction({name: tuple(TABLES[name]()) for name in names})
