"""The best policy that simulation can find, and what the starting policy loses to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment, experiment
from ...measuring.measured import Measured
from ...measuring.performance import Performance, performance, tidy
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.run_warnings import unlike_discounting
from ...measuring.runner import steady
from ...measuring.settings import Options, share, whole
from ...measuring.wording import interval, listed, percent, service
from ...policies import Policy
from ...scenarios import InputError, Scenario
from ...scenarios.reading import Source
from ...sim.capacity import check_capacity
from ...sim.time_scales import replayed_years
from ...values.errors import located
from .knobs import Knobs
from .search import Search

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Optimization(Result):
    """Both policies are measured on random numbers that the search never saw."""

    best: Performance
    start: Performance | None
    """None if the starting policy has no steady state."""
    loss: Estimate | None
    """The starting policy's cost less the best one's."""
    floors: Mapping[str, float]
    """The fill rate that each buyer was held to."""
    evaluations: int
    run: Run
    warnings: tuple[str, ...]

    @property
    def policy(self) -> Policy:
        return self.best.policy

    @property
    def passed(self) -> bool:
        """Whether every buyer's fill rate reaches its floor."""
        rates = self.best.service
        return all(rates[b].fill_rate.mean >= floor - 1e-8 for b, floor in self.floors.items())

    @property
    def finding(self) -> str:
        total = self.best.cost.total
        text = (
            f"The best policy found costs {interval(total)} a year, at a fill rate of "
            f"{service(self.best.fill_rate)}."
        )
        if not (self.start and self.loss):
            return f"{text} The starting policy has no steady state."
        if self.start.policy == self.policy:
            return f"{text} It is the starting policy: the search found none better."
        gap = Estimate(abs(self.loss.mean), self.loss.half_width)
        text += (
            f" The starting policy costs {interval(gap)} ({percent(gap.mean, total.mean)}) "
            f"{'more' if self.loss.mean > 0 else 'less'}, at {service(self.start.fill_rate)}"
        )
        return text + ("." if gap.excludes_zero else "; this run cannot tell the two costs apart.")

    def to_dict(self) -> dict[str, Any]:
        return self.best.to_dict() | {
            "start": self.start and self.start.to_dict(),
            "loss": self.loss and self.loss.to_dict(),
            "floors": described(self.floors),
            "evaluations": self.evaluations,
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        both = {"start": self.start, "best": self.best}.items()
        return frame(
            {"policy": k} | row for k, one in both if one for row in tidy(one, replications)
        )


def optimize(
    scenario: Source,
    policy: Policy | None = None,
    *,
    fill_rate: float | None = None,
    evaluations: int = 1000,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> Optimization:
    """Search the parameters of the policy that `simulate` would replay; its rules keep their kinds.

    `fill_rate` is a floor for every buyer, and `evaluations` a cap on the policies tried.
    """
    with located("--fill-rate"):
        fill_rate = None if fill_rate is None else 1.0 if fill_rate == 1 else share(fill_rate)
    with located("--evaluations"):
        whole(1)(evaluations)
    own = {"fill_rate": fill_rate, "evaluations": evaluations}
    with experiment(
        "optimize", scenario, options, **own, formula=formula, decision=decision
    ) as this:
        start = this.pin_policy(policy).crisp()
        if not Knobs(start).blocks():
            raise InputError("has only rules of your own, whose parameters are unknown", "policy")
        check_capacity(start)
        floors = _floors(this, start, fill_rate)
        search = Search(start, this.runner, floors, evaluations)
        first, last = this.runner.measure_all([start, start.replace(policy=search.run())])
        best, first = steady(last), first if isinstance(first, Measured) else None
        if (
            first
            and (first.total() - best.total()).estimate().high < 0
            and not _below(first, floors)
        ):
            best = first
        this.warn([*best.warnings, *unlike_discounting(start)])
        if search.evaluations >= evaluations:
            this.warn([f"The search stopped at its cap of {evaluations:,}; raise --evaluations."])
        elif search.still_falling:
            this.warn(["The cost was still falling fast: there may be no finite optimum."])
        if replayed_years(start):
            this.warn(["The winner is judged on the record that it was fitted to, which flatters."])
        this.warn(
            f"On fresh random numbers, {buyer}'s fill rate is {service(rate)}, below its floor."
            for buyer, rate in _below(best, floors).items()
        )
        return Optimization(
            performance(best),
            first and performance(first),
            first and (first.total() - best.total()).estimate(),
            floors,
            search.evaluations,
            this.run(best),
            this.warnings,
        )


def _below(measured: Measured, floors: Mapping[str, float]) -> dict[str, Estimate]:
    rates = {buyer: measured.fill_rate(buyer).estimate() for buyer in floors}
    return {buyer: rate for buyer, rate in rates.items() if rate.mean < floors[buyer] - 1e-8}


def _floors(this: Experiment, start: Scenario, fill_rate: float | None) -> dict[str, float]:
    if fill_rate is not None:
        return {buyer.name: fill_rate for buyer in start.buyers}
    if not (free := [buyer.name for buyer in start.buyers if not buyer.prices_shortages]):
        return {}
    this.warn(
        [
            f"Shortages cost nothing at {listed(free)}, so keeping no stock would win; the fill "
            "rate is held at the starting policy's. --fill-rate sets another floor."
        ]
    )
    measured = this.runner.measure(start)
    rates = {name: measured.fill_rate(name).estimate() for name in free}
    return {name: max(rate.mean - 2 * (rate.half_width or 0), 0.0) for name, rate in rates.items()}
