"""The result of a sensitivity analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...measuring.estimates import Estimate
from ...measuring.performance import columns
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.wording import interval, listed, percent
from ...policies import Policy

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 0.005
"""A prediction differs if it is off by more than this share of the total, as in `validate`."""


@dataclass(frozen=True)
class Row:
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

    @property
    def differs(self) -> bool:
        """Whether the simulation clearly contradicts the prediction."""
        if self.predicted is None or not (cost := self.simulated) or cost.half_width is None:
            return False
        return abs(cost.mean - self.predicted) - cost.half_width > TOLERANCE * abs(cost.mean)

    def to_dict(self) -> dict[str, Any]:
        return {
            "parameter": self.parameter or None,
            "change": self.change,
            "value": self.value,
            "decisions": dict(self.decisions),
            "policy": described(self.policy),
            "predicted": self.predicted,
            "simulated": self.simulated and self.simulated.to_dict(),
            "effect": self.effect and self.effect.to_dict(),
            "differs": self.differs,
            "cause": self.cause or None,
        }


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

    base: Row
    rows: Sequence[Row]
    solved: bool
    is_profit: bool
    run: Run
    warnings: tuple[str, ...]

    @property
    def ranking(self) -> dict[str, list[Row]]:
        """Each parameter's simulated rows. The one that moves the cost most comes first."""
        groups: dict[str, list[Row]] = {}
        for row in (row for row in self.rows if row.effect):
            groups.setdefault(row.parameter, []).append(row)
        return dict(sorted(groups.items(), key=lambda item: -_span(item[1]).mean))

    @property
    def finding(self) -> str:
        base, sign = self.base.simulated, -1 if self.is_profit else 1
        assert base
        what = "profit" if self.is_profit else "cost"
        amount = interval(Estimate(sign * base.mean, base.half_width))
        lines = [f"The {what} {'at the optimum ' * self.solved}is {amount} per year."]
        if ranking := self.ranking:
            first, *rest = ranking
            row = max(ranking[first], key=lambda row: abs(row.effect.mean) if row.effect else 0)
            effect = sign * row.effect.mean if row.effect else 0.0
            moves = f"{'raises' if effect > 0 else 'lowers'} it by {percent(effect)}"
            change = f"of {100 * row.change:+g}% {moves}."
            tied = [name for name in rest if _span(ranking[name]).high >= _span(ranking[first]).low]
            if tied:
                lines.append(f"It is about equally sensitive to {listed([first, *tied], 5)}.")
            if tied or not rest:
                lines.append(f"A change in {first} {change}")
            else:
                lines.append(f"It is most sensitive to {first}: a change {change}")
        simulated = [row for row in (self.base, *self.rows) if row.simulated]
        if wrong := sum(row.differs for row in simulated):
            lines.append(
                f"In {wrong} of {len(simulated)} rows, the formula is more than {TOLERANCE:.1%} "
                "away from the simulation."
            )
        return " ".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return {
            "base": self.base.to_dict(),
            "rows": [row.to_dict() for row in self.rows],
            "ranking": list(self.ranking),
            "solved": self.solved,
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for the base case, and one for each parameter and change."""
        return frame(
            {"parameter": row.parameter, "change": row.change, "value": row.value}
            | {f"decisions.{name}": value for name, value in row.decisions.items()}
            | {"predicted": row.predicted}
            | (columns("simulated", row.simulated) if row.simulated else {})
            | (columns("effect", row.effect) if row.effect else {})
            | {"cause": row.cause}
            for row in (self.base, *self.rows)
        )


def _span(rows: Sequence[Row]) -> Estimate:
    """From the lowest effect to the highest, with an interval that errs on the wide side."""
    effects = [Estimate(0.0, 0.0), *(row.effect for row in rows if row.effect)]
    low, high = (pick(effects, key=lambda effect: effect.mean) for pick in (min, max))
    return Estimate(round(high.mean - low.mean, 9), (low.half_width or 0) + (high.half_width or 0))
