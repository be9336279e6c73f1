"""The least cost at each of several floors on the service."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...analytic.exact import Answer, Floor
from ...analytic.exact.floors import Measure
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment
from ...measuring.performance import Performance, columns
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...policies import Policy
from ...policies.policy import by_party
from ...values.errors import InputError
from ...values.limits import check_limit
from ...values.record import Json, Record, Worded, described
from .result import Optimization

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CurvePoint(Record):
    """The best policy at one floor. `service` is that of the buyer who is served worst."""

    floor: float
    policy: Policy
    cost: Estimate
    service: Estimate
    met: bool
    proven: bool
    decisions: Mapping[str, float]

    @classmethod
    def of(cls, floor: Floor, found: Optimization) -> "CurvePoint":
        worst = found.best.worst_service(floor.measure, found.floors)
        total = found.best.cost.total
        return cls(
            floor.level, found.policy, total, worst, found.passed, found.proven, found.decisions
        )


@dataclass(frozen=True)
class CurveMethod(Worded):
    """How the policies of a curve were found: by these exact solvers, or else by `optimize`."""

    proven: bool
    solvers: tuple[str, ...] = ()


@dataclass(frozen=True)
class ServiceCurve(Result):
    """The cost of service: the best policy at each of several floors.

    `solve` and `optimize` return this when they are given a list of floors.

    Attributes
    ----------
    measure : {"fill_rate", "cycle_service_level"}
    points : tuple
        In rising order of `floor`, each with its `policy`, `cost` and `service`, and with whether
        the floor is `met` and the policy `proven` to be the best.
    method : str
        How the policies were found.

    Examples
    --------
    >>> curve = lotsim.solve("poisson-shop", fill_rate=[0.95, 0.99])
    >>> [round(point.cost.mean) for point in curve.points]
    [990, 1049]
    """

    measure: Measure
    points: tuple[CurvePoint, ...]
    _method: CurveMethod
    run: Run
    warnings: tuple[str, ...]

    json = Json("method", omit=["points"], curve="points")

    @property
    def passed(self) -> bool:
        """Whether every floor is known to be met."""
        return all(point.met for point in self.points)

    @property
    def method(self) -> str:
        return self._method.sentence

    @property
    def main_figures(self) -> MainFigures:
        parts = {
            f"{100 * one.floor:g}%": MainFigures({"cost": one.cost}, decisions=one.decisions)
            for one in self.points
        }
        return MainFigures(parts=parts)

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        if replications:
            raise InputError("is for one floor, and not for a curve", "--by-replication")
        return frame(
            {"floor": point.floor}
            | columns("cost", point.cost)
            | columns(self.measure, point.service)
            | {"met": point.met, "proven": point.proven}
            | rule_numbers(point.policy)
            for point in self.points
        )


def rule_numbers(policy: Policy) -> dict[str, Any]:
    """Every key of every rule, under ``party.key``."""
    rules = by_party(described(policy))
    return {f"{name}.{key}": value for name, rule in rules.items() for key, value in rule.items()}


def read_floors(fill_rate: object, cycle_service: object) -> list[Floor]:
    """The floors that the options ask for, in rising order. Either option may be a list."""
    rates, levels = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        for values in (fill_rate, cycle_service)
    )
    floors = {Floor.read(rate, level) for rate in rates for level in levels}
    if not floors:
        raise InputError("needs one or more values", "--cycle-service" if rates else "--fill-rate")
    check_limit("grid_points", len(floors), f"there are {len(floors):,} floors")
    return sorted(floors, key=lambda floor: floor.level)


def solved_curve(
    this: Experiment, floors: Sequence[Floor], answers: Sequence[tuple[Answer, Performance | None]]
) -> ServiceCurve:
    """The curve from the exact solvers' answer for each floor, and any simulation of it."""
    points = []
    for floor, (one, simulated) in zip(floors, answers, strict=True):
        cost = Estimate(one.total, 0.0)
        if simulated:
            cost = cost if one.exact else simulated.cost.total
            worst = simulated.worst_service(floor.measure, one.service)
        else:
            worst = Estimate(
                min((own[floor.measure] for own in one.service.values()), default=1), 0.0
            )
        figures, met = (cost, worst), worst.low >= floor.level - 1e-7
        points.append(CurvePoint(floor.level, one.policy, *figures, met, one.proven, one.decisions))
    solvers = tuple(dict.fromkeys(one.solver for one, _ in answers))
    method = CurveMethod(all(point.proven for point in points), solvers)
    return ServiceCurve(floors[0].measure, tuple(points), method, this.run(), this.warnings)


def searched_curve(
    this: Experiment, floors: Sequence[Floor], found: Sequence[Optimization]
) -> ServiceCurve:
    """The curve from one optimization for each floor."""
    points = [CurvePoint.of(*pair) for pair in zip(floors, found, strict=True)]
    # A policy that meets a higher floor meets this one too.
    for index in reversed(range(len(points) - 1)):
        here, higher = points[index : index + 2]
        if higher.met and not here.proven and (higher.cost.mean < here.cost.mean or not here.met):
            points[index] = replace(higher, floor=here.floor, proven=False)
    method = CurveMethod(all(point.proven for point in points))
    return ServiceCurve(floors[0].measure, tuple(points), method, found[-1].run, this.warnings)
