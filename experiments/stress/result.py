"""What a stress test found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...measuring.estimates import Estimate, Series
from ...measuring.grids import spelled
from ...measuring.measured import Measured
from ...measuring.performance import Performance, columns, tidy
from ...measuring.ranks import Objective, highest
from ...measuring.records import Run, described
from ...measuring.result import Result, Row, frame
from ...measuring.wording import interval, listed, percent, service
from ...policies import Policy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """One variation. Its changes are against the unvaried scenario, on common random numbers."""

    values: Mapping[str, Any]
    label: str
    factor: str | None = None
    level: float | None = None
    """In the standard test, the factor that is varied, and how far."""
    status: str = "ok"
    """ok, no steady state, or not run."""
    cause: str = ""
    performance: Performance | None = None
    change: Estimate | None = None
    fill_rate_change: Estimate | None = None
    predicted: float | None = None
    decisions: Mapping[str, float] | None = None

    @property
    def name(self) -> str:
        """How a sentence refers to this point."""
        if self.factor:
            return f"{self.factor} {self.label}"
        return f"({self.label})" if len(self.values) > 1 else self.label

    @property
    def measured(self) -> Measured | None:
        """Its replications, which pair with those of the other points."""
        return self.performance._measured if self.performance else None

    def to_dict(self) -> dict[str, Any]:
        absent: dict[str, Any] = dict.fromkeys(("policy", "cost", "fill_rate", "service"))
        return {
            "values": described(self.values),
            **{key: getattr(self, key) for key in ("label", "factor", "level", "status", "cause")},
            **(absent if self.performance is None else self.performance.to_dict()),
            "change": self.change and self.change.to_dict(),
            "fill_rate_change": self.fill_rate_change and self.fill_rate_change.to_dict(),
            "predicted": self.predicted,
            "decisions": self.decisions and dict(self.decisions),
        }


@dataclass(frozen=True)
class Harm:
    """The worst that one factor does, among its levels that have a steady state.

    Factors that do not differ by more than chance share a rank.
    """

    factor: str
    cost: Estimate | None
    fill_rate: Estimate | None
    unstable: bool
    """Whether some level has no steady state, which outranks any cost."""
    cost_rank: int
    service_rank: int


@dataclass(frozen=True)
class Stress(Result):
    """The result of `stress`.

    Attributes
    ----------
    policy : Policy
        The policy for the scenario as given.
    base : Point
        The scenario as given.
    points : tuple of Point
        Each variation, with its `performance` and its paired `change` in cost.
    ranking : tuple of Harm
        The factors of the standard test, the most harmful to cost first. It is empty for a grid.

    Examples
    --------
    >>> result = lotsim.stress("screening-rework", {"buyers.shop.demand": [900, 4000]})
    >>> [point.status for point in result.points]
    ['ok', 'no steady state']
    """

    policy: Policy
    base: Point
    points: tuple[Point, ...]
    ranking: tuple[Harm, ...]
    run: Run
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every point has a steady state."""
        return all(point.status == "ok" for point in self.points)

    @property
    def objective(self) -> Objective:
        """Whether the report speaks of cost or of profit."""
        return Objective.of(point.performance for point in (self.base, *self.points))

    @property
    def finding(self) -> str:
        goal, parts = self.objective, []
        if base := self.base.performance:
            total = interval(goal.shown(base.cost.total))
            parts.append(f"For the scenario as given, the {goal.name} is {total} per year.")
        if ran := {i: point.measured for i, point in enumerate(self.points) if point.measured}:
            parts += [self._worst_cost(ran), self._worst_service(ran)]
        if unstable := [point.name for point in self.points if point.status == "no steady state"]:
            parts.append(f"There is no steady state at {listed(unstable)}.")
        return " ".join(filter(None, parts))

    def _worst_cost(self, ran: Mapping[int, Measured]) -> str:
        totals = {index: one.total() for index, one in ran.items()}
        goal, worst = self.objective, highest(totals)
        point, base = self.points[worst[0]], self.base.performance
        text = interval(goal.shown(totals[worst[0]].estimate()))
        if base and point.change:
            sign = "+" if goal.shown(point.change).mean >= 0 else "-"
            text += f" ({sign}{percent(point.change.mean, base.cost.total.mean)})"
        return self._extreme(goal.name, goal.worst, text, worst, totals)

    def _worst_service(self, ran: Mapping[int, Measured]) -> str:
        shortfalls = {index: one.fill_rate() * -1 for index, one in ran.items()}
        worst = highest(shortfalls)
        own = self.points[worst[0]].performance
        if not own or own.fill_rate.mean >= 1 - 1e-9:
            return ""
        return self._extreme("fill rate", "lowest", service(own.fill_rate), worst, shortfalls)

    def _extreme(
        self, what: str, end: str, value: str, tied: Sequence[int], figures: Mapping[int, Series]
    ) -> str:
        """A point is singled out only if it differs from all the others by more than chance."""
        first, *others = (self.points[index].name for index in tied)
        if len(figures) == 1:
            return f"At {first}, the {what} is {value}."
        if all(math.isclose(one.mean, figures[tied[0]].mean) for one in figures.values()):
            return f"All {len(figures)} points have the same {what}."
        if len(tied) == len(figures):
            return f"This run cannot rank the {len(tied)} points by {what}, because of chance."
        text = f"The {what} is {end} at {first}, where it is {value}"
        return text + (f", but this run cannot tell that from {listed(others)}." if others else ".")

    def to_dict(self) -> dict[str, Any]:
        return {
            "policy": described(self.policy),
            "base": self.base.to_dict(),
            "points": [point.to_dict() for point in self.points],
            "ranking": [asdict(harm) for harm in self.ranking],
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        points = (self.base, *self.points) if self.ranking else self.points
        if replications:
            ran = [(point, point.performance) for point in points if point.performance]
            return frame(self._keys(p) | row for p, own in ran for row in tidy(own, replications))
        return frame(
            self._keys(point)
            | {"status": point.status, **(point.decisions or {}), "predicted": point.predicted}
            | columns("cost", point.performance and point.performance.cost.total)
            | columns("change", point.change)
            | columns("fill_rate", point.performance and point.performance.fill_rate)
            | columns("fill_rate_change", point.fill_rate_change)
            | {"cause": point.cause}
            for point in points
        )

    def _keys(self, point: Point) -> Row:
        if self.ranking:
            return {"factor": point.factor or "none", "level": point.level or 0.0}
        return {k: v if isinstance(v, int | float) else spelled(v) for k, v in point.values.items()}
