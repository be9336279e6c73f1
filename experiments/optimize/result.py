"""The result of `optimize`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...analytic.exact.floors import WORDS, Measure
from ...measuring.estimates import Estimate
from ...measuring.performance import Performance, tidy
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.wording import interval, listed, percent, service
from ...policies import Policy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Optimization(Result):
    """The best policy found, measured on random numbers that the search never saw.

    Attributes
    ----------
    best : Performance
    start : Performance or None
        The policy that was given, or else the analytic one that the search began with. None if it
        has no steady state.
    loss : Estimate or None
        The starting policy's cost minus the best one's.
    floors : mapping
        The least `floor_measure` of each buyer that has a floor.
    unconfirmed : tuple of str
        The buyers whose floor is neither proven, nor confirmed with 95% confidence.
    evaluations : int
        The policies that the search tried; 0 if an exact solver made a search needless.
    guarantee : str
        How good the policy is known to be.
    proven : bool
        Whether an exact solver proves it the best of its kind.
    out_of_budget : bool
        Whether the search stopped at its cap on evaluations.
    decisions : mapping
        The best values of a formula file's decisions.

    Examples
    --------
    >>> result = lotsim.optimize("poisson-shop", replications=3)
    >>> result.proven, result.policy.buyers["shop"].quantity
    (True, 107.0)
    """

    best: Performance
    start: Performance | None
    loss: Estimate | None
    floors: Mapping[str, float]
    evaluations: int
    run: Run
    warnings: tuple[str, ...]
    floor_measure: Measure = "fill_rate"
    unconfirmed: tuple[str, ...] = ()
    guarantee: str = ""
    proven: bool = False
    out_of_budget: bool = False
    decisions: Mapping[str, float] = field(default_factory=dict)

    @property
    def policy(self) -> Policy:
        """The best policy."""
        return self.best.policy

    @property
    def passed(self) -> bool:
        """Whether every floor is known to be met."""
        return not self.unconfirmed

    @property
    def finding(self) -> str:
        total = self.best.cost.total
        earns = any(name.endswith((".sales", ".salvage")) for name in self.best.cost.components)
        worth = (
            f"earns {interval(Estimate(-total.mean, total.half_width))}"
            if earns
            else f"costs {interval(total)}"
        )
        rate = service(self.best.fill_rate)
        first = f"The best policy found {worth} per year, at a fill rate of {rate}."
        return " ".join(filter(None, [first, self._floors(), self.guarantee, self._gain(earns)]))

    def _floors(self) -> str:
        what = f"the floor on the {WORDS[self.floor_measure]}"
        if self.unconfirmed:
            return f"It is not confirmed to meet {what} at {listed(self.unconfirmed)}."
        if not self.floors:
            return ""
        random = any(own.fill_rate.half_width for own in self.best.service.values())
        return f"It meets {what}{', with 95% confidence' * (random and not self.proven)}."

    def _gain(self, earns: bool) -> str:
        given = self.run.scenario.policy and not self.run.scenario.policy.is_open
        if not (self.start and self.loss):
            return "The starting policy has no steady state." if given else ""
        if self.start.policy == self.policy:
            return "It is the starting policy." if given else ""
        gap = Estimate(abs(self.loss.mean), self.loss.half_width)
        text = (
            f"The {'analytic ' * (not given)}starting policy {'earns' if earns else 'costs'} "
            f"{interval(gap)} ({percent(gap.mean, abs(self.best.cost.total.mean))}) "
            f"{'more' if (self.loss.mean > 0) != earns else 'less'}, at a fill rate of "
            f"{service(self.start.fill_rate)}"
        )
        return text + ("." if gap.excludes_zero else "; this run cannot tell the two apart.")

    def to_dict(self) -> dict[str, Any]:
        return self.best.to_dict() | {
            "start": self.start and self.start.to_dict(),
            "loss": self.loss and self.loss.to_dict(),
            "floors": described(self.floors),
            "floor_measure": self.floor_measure,
            "floors_met": self.passed,
            "unconfirmed": list(self.unconfirmed),
            "guarantee": self.guarantee,
            "proven": self.proven,
            "decisions": dict(self.decisions),
            "evaluations": self.evaluations,
            "out_of_budget": self.out_of_budget,
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        both = {"start": self.start, "best": self.best}.items()
        return frame(
            {"policy": k} | row for k, one in both if one for row in tidy(one, replications)
        )
