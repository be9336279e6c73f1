"""One policy, in a world that varies."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment, experiment
from ...measuring.formulas import model_of, prediction, solved
from ...measuring.grids import Vary, grid, label, read_vary, spelled
from ...measuring.measured import Measured
from ...measuring.performance import Performance, columns, performance, tidy
from ...measuring.records import Run, described
from ...measuring.result import Result, Row, frame
from ...measuring.settings import Options, fewer
from ...measuring.wording import interval, listed, percent, service
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.reading import Source
from .factors import Rung, ladder

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """One variation. Its changes are against the unvaried scenario, on common random numbers."""

    values: Mapping[str, Any]
    label: str
    factor: str | None = None
    level: float | None = None
    """On the ladder, the factor that is roughened and how far."""
    status: str = "ok"
    """ok, no steady state, or not run."""
    cause: str = ""
    performance: Performance | None = None
    change: Estimate | None = None
    fill_rate_change: Estimate | None = None
    predicted: float | None = None
    decisions: Mapping[str, float] | None = None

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
    """The worst that one factor of the ladder does, among its rungs with a steady state."""

    factor: str
    cost: Estimate | None
    fill_rate: Estimate | None
    unstable: bool
    """Whether some rung has no steady state, which outranks any cost."""
    cost_rank: int
    service_rank: int


@dataclass(frozen=True)
class Stress(Result):
    """`ranking` is by harm to cost, and is empty for a grid."""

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
    def finding(self) -> str:
        base, parts = self.base.performance, []
        parts.append(f"As given, the cost is {interval(base.cost.total)} a year." if base else "")
        ran = [(point, point.performance) for point in self.points if point.performance]
        if ran:
            point, worst = max(ran, key=lambda pair: pair[1].cost.total.mean)
            parts.append(f"It is highest at {_named(point)}: {interval(worst.cost.total)}")
            if base and point.change:
                sign = "+" if point.change.mean >= 0 else "-"
                parts[-1] += f" ({sign}{percent(point.change.mean, base.cost.total.mean)})"
            point, worst = min(ran, key=lambda pair: pair[1].fill_rate.mean)
            parts[-1] += "."
            if worst.fill_rate.mean < 1 - 1e-9:
                parts.append(
                    f"The fill rate is lowest at {_named(point)}: {service(worst.fill_rate)}."
                )
        if unstable := [_named(p) for p in self.points if p.status == "no steady state"]:
            parts.append(f"There is no steady state at {listed(unstable)}.")
        return " ".join(filter(None, parts))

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


def stress(
    scenario: Source,
    vary: Vary | None = None,
    *,
    policy: Policy | None = None,
    resolve: bool = False,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> Stress:
    """Hold the policy fixed over every combination in `vary`, or over the standard ladder.

    With `resolve`, the model is solved again at each point.
    """
    vary = read_vary(vary)
    options = options if vary else fewer(options)
    own = {"vary": vary or None, "resolve": resolve or None}
    with experiment("stress", scenario, options, **own, formula=formula, decision=decision) as this:
        if resolve:
            model_of(this.scenario)
            if policy:
                raise InputError("cannot be given with resolve, which sets the policy", "policy")
            this.scenario = this.scenario.replace(policy=None)
            if fixed := [
                key for key in (*vary, *(options.get("set") or ())) if key.split(".")[0] == "policy"
            ]:
                raise InputError(
                    "cannot be changed with --resolve, which sets the policy", fixed[0]
                )
        pinned = this.pin_policy(policy)
        assert pinned.policy
        if vary:
            rungs = [Rung("", 0.0, label(values), values) for values in grid(vary)]
        else:
            rungs, notes = ladder(this.runner.measure(pinned.crisp()))
            this.warn(notes)
        base = pinned if vary else pinned.crisp()
        varied = [base.with_values(rung.changes) for rung in rungs]
        ready = [pinned.crisp(), *(_ready(this, one) for one in varied)]
        first, *points = _points(this, [Rung("", 0.0, "as given", {}), *rungs], ready)
        measured = [p.performance._measured for p in (first, *points) if p.performance]
        run = this.run(min(measured, key=lambda one: one.exact, default=None))
        return Stress(pinned.policy, first, tuple(points), _ranking(points), run, this.warnings)


def _ready(this: Experiment, scenario: Scenario) -> Scenario | Exception:
    """A point's crisp scenario, or why it cannot be run."""
    try:
        if (options := this.options).get("resolve"):
            scenario = solved(scenario, options.get("formula"), options.get("decision"))
        this.runner.check(scenario.crisp())
    except (InputError, NoSteadyState) as error:
        return error
    return scenario.crisp()


def _points(this: Experiment, rungs: list[Rung], ready: list[Scenario | Exception]) -> list[Point]:
    measured = iter(this.runner.measure_all([one for one in ready if isinstance(one, Scenario)]))
    outcomes = [next(measured) if isinstance(one, Scenario) else one for one in ready]
    base = outcomes[0] if isinstance(outcomes[0], Measured) else None
    points = [_point(*pair, base, this.options) for pair in zip(rungs, outcomes, strict=True)]
    warned: dict[str, list[str]] = {}
    for point, outcome in zip(points, outcomes, strict=True):
        for warning in outcome.warnings if isinstance(outcome, Measured) else ():
            warned.setdefault(warning, []).append(_named(point))
    this.warn(
        text if len(at) == len(points) else f"{text[:-1]} ({listed(at)})."
        for text, at in warned.items()
    )
    return points


def _point(
    rung: Rung, outcome: Measured | Exception, base: Measured | None, options: Mapping[str, Any]
) -> Point:
    where = rung.changes, rung.label, rung.factor or None, rung.level or None
    if not isinstance(outcome, Measured):
        status = "no steady state" if isinstance(outcome, NoSteadyState) else "not run"
        return Point(*where, status, str(outcome))
    crisp = outcome.scenario
    assert crisp.policy
    predicted = prediction(crisp, options.get("formula"))
    return Point(
        *where,
        performance=performance(outcome),
        change=base and (outcome.total() - base.total()).estimate(),
        fill_rate_change=base and (outcome.fill_rate() - base.fill_rate()).estimate(),
        predicted=predicted and predicted.total,
        decisions=model_of(crisp).decisions(crisp, crisp.policy) if "resolve" in options else None,
    )


def _named(point: Point) -> str:
    if point.factor:
        return f"{point.factor} {point.label}"
    return f"({point.label})" if len(point.values) > 1 else point.label


def _ranking(points: list[Point]) -> tuple[Harm, ...]:
    worst: dict[str, tuple[Estimate | None, Estimate | None, bool]] = {}
    for factor in dict.fromkeys(point.factor for point in points if point.factor):
        own = [point for point in points if point.factor == factor]
        costs = [point.change for point in own if point.change]
        fills = [point.fill_rate_change for point in own if point.fill_rate_change]
        worst[factor] = (
            max(costs, key=lambda change: change.mean, default=None),
            min(fills, key=lambda change: change.mean, default=None),
            any(point.status == "no steady state" for point in own),
        )

    def ranked(index: int, sign: int) -> list[str]:
        def harm(factor: str) -> tuple[bool, float]:
            change = worst[factor][index]
            size = sign * change.mean if isinstance(change, Estimate) else -math.inf
            return worst[factor][2], size

        return sorted(worst, key=harm, reverse=True)

    by_service = ranked(1, -1)
    return tuple(
        Harm(factor, *worst[factor], rank, by_service.index(factor) + 1)
        for rank, factor in enumerate(ranked(0, 1), 1)
    )
