"""The result of a sensitivity analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...measuring.estimates import Estimate
from ...measuring.performance import columns
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...measuring.verdicts import verdict_on
from ...policies import Policy
from ...values.record import Json, Record
from ..fuzzy.policies import FuzzyPolicy

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 0.005
"""A prediction differs if it is off by more than this share of the total, as in `validate`."""


@dataclass(frozen=True)
class Variant(Record):
    """One input changed by a share of itself. With no `simulated` cost, `cause` says why."""

    parameter: str
    change: float
    value: float | None
    decisions: Mapping[str, Any]
    policy: Policy | None = None
    predicted: float | None = None
    simulated: Estimate | None = None
    effect: Estimate | None = None
    """The change in the simulated cost, as a share of the size of the base case's."""
    cause: str = ""
    defuzzified: float | None = None
    """The defuzzified cost, if that is the objective. The others are at the defuzzified inputs."""

    json = Json("differs", optional=["defuzzified"], null_if_empty=["parameter", "cause"])

    @property
    def differs(self) -> bool:
        """Whether the simulation clearly contradicts the prediction."""
        if self.predicted is None or not (cost := self.simulated):
            return False
        return verdict_on(self.predicted, cost, TOLERANCE * abs(cost.mean)) == "differs"


@dataclass(frozen=True)
class Sensitivity(Result):
    """The optimum and its cost with each parameter changed in turn.

    Attributes
    ----------
    base
        The row of the unchanged scenario.
    rows
        One for each parameter and change. All amounts are costs per year, so a profit is negative.
    solved
        False if there was nothing to solve, so that the scenario's own policy was simulated.
    is_profit
        Whether goods are sold at a price, so that reports speak of profit.

    Examples
    --------
    >>> result = lotsim.sensitivity("lot-for-lot", by=[0.5], parameter=["S", "A"])
    >>> list(result.ranking)
    ['S', 'A']
    """

    base: Variant
    rows: Sequence[Variant]
    solved: bool
    is_profit: bool
    run: Run
    warnings: tuple[str, ...]
    fuzzy_policies: tuple[FuzzyPolicy, ...] = ()
    """In the base case, the policy of each fuzzy objective, where they differ."""

    json = Json(ranking="_ranked_names")

    @property
    def ranking(self) -> dict[str, list[Variant]]:
        """Each parameter's simulated rows. The one that moves the cost most comes first."""
        groups: dict[str, list[Variant]] = {}
        for row in (row for row in self.rows if row.effect):
            groups.setdefault(row.parameter, []).append(row)
        return dict(sorted(groups.items(), key=lambda item: -_span(item[1]).mean))

    @property
    def tied(self) -> tuple[str, ...]:
        """The other parameters that this run cannot tell from the first of the `ranking`."""
        spans = [(name, _span(rows)) for name, rows in self.ranking.items()]
        return tuple(name for name, span in spans[1:] if span.high >= spans[0][1].low)

    @property
    def main_figures(self) -> MainFigures:
        figures = {"predicted": self.base.predicted, "simulated": self.base.simulated}
        return MainFigures(figures, self.base.policy, self.base.decisions)

    @property
    def _ranked_names(self) -> list[str]:
        return list(self.ranking)

    def to_frame(self) -> "pd.DataFrame":
        """A row for the base case, and one for each parameter and change."""
        return frame(
            {"parameter": row.parameter, "change": row.change, "value": row.value}
            | {f"decisions.{name}": value for name, value in row.decisions.items()}
            | ({} if row.defuzzified is None else {"defuzzified": row.defuzzified})
            | {"predicted": row.predicted}
            | (columns("simulated", row.simulated) if row.simulated else {})
            | (columns("effect", row.effect) if row.effect else {})
            | {"cause": row.cause}
            for row in (self.base, *self.rows)
        )


def _span(rows: Sequence[Variant]) -> Estimate:
    """From the lowest effect to the highest, with an interval that errs on the wide side."""
    effects = [Estimate(0.0, 0.0), *(row.effect for row in rows if row.effect)]
    low, high = (pick(effects, key=lambda effect: effect.mean) for pick in (min, max))
    return Estimate(round(high.mean - low.mean, 9), (low.half_width or 0) + (high.half_width or 0))
