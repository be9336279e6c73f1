"""What a stress test found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ...measuring.estimates import Estimate, Series
from ...measuring.grids import spelled
from ...measuring.measured import Measured
from ...measuring.performance import Performance, columns, tidy
from ...measuring.ranks import Objective, ranks
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, Row, frame
from ...policies import Policy
from ...values.record import Json, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point(Record):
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

    json = Json(omit=["performance"], inline=["_figures"])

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

    @property
    def _figures(self) -> Performance | Row:
        return self.performance or dict.fromkeys(("policy", "cost", "fill_rate", "service"))


@dataclass(frozen=True)
class Harm(Record):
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
    def main_figures(self) -> MainFigures:
        """Those of the scenario as given, and the worst that any variation does."""
        base = self.base.performance.main_figures if self.base.performance else MainFigures()
        ran = [point.performance for point in self.points if point.performance]
        mean = attrgetter("mean")
        figures = {
            "cost": base.figures.get("cost"),
            "predicted": self.base.predicted,
            "fill_rate": base.figures.get("fill_rate"),
            "most_harmful": self.ranking[0].factor if self.ranking else None,
            "highest_cost": max((one.cost.total for one in ran), key=mean, default=None),
            "lowest_fill_rate": min((one.fill_rate for one in ran), key=mean, default=None),
        }
        return MainFigures(figures, self.policy, self.base.decisions or {}, base.components)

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


def ranking(points: Sequence[Point]) -> tuple[Harm, ...]:
    """By harm to cost. Each factor is judged by its worst level."""
    factors: dict[str, list[Point]] = {}
    for point in points:
        if point.factor:
            factors.setdefault(point.factor, []).append(point)
    by_cost = _ranked(factors, Measured.total)
    by_service = _ranked(factors, lambda measured: measured.fill_rate() * -1)
    return tuple(
        Harm(
            factor,
            max((p.change for p in own if p.change), key=lambda gap: gap.mean, default=None),
            min(
                (point.fill_rate_change for point in own if point.fill_rate_change),
                key=lambda gap: gap.mean,
                default=None,
            ),
            _is_unstable(own),
            rank,
            by_service[factor],
        )
        for factor, rank in by_cost.items()
        for own in [factors[factor]]
    )


def _is_unstable(points: Sequence[Point]) -> bool:
    return any(point.status == "no steady state" for point in points)


def _ranked(
    factors: Mapping[str, Sequence[Point]], harm: Callable[[Measured], Series]
) -> dict[str, int]:
    """Factors that leave no steady state share the first rank. Those that never ran come last."""
    worst = {
        factor: max(figures, key=lambda figure: figure.mean)
        for factor, points in factors.items()
        if (figures := [harm(point.measured) for point in points if point.measured])
    }
    falling = sorted(worst, key=lambda factor: -worst[factor].mean)
    order = [*falling, *(factor for factor in factors if factor not in worst)]
    found = {factor: 1 for factor in order if _is_unstable(factors[factor])}
    stable, above = [factor for factor in falling if factor not in found], len(found)
    among_stable = ranks([worst[factor] for factor in stable])
    found |= {factor: above + rank for factor, rank in zip(stable, among_stable, strict=True)}
    return found | {factor: len(found) + 1 for factor in order if factor not in found}
