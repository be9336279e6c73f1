"""The result of `optimize`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ...analytic.exact.floors import Measure
from ...measuring.estimates import Estimate
from ...measuring.performance import Performance, tidy
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...policies import Policy
from ...values.record import Json, Worded

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Guarantee(Worded):
    """How good a policy is known to be."""

    solvers: tuple[str, ...] = ()
    """The exact solvers that prove it to be the best. There are none if it was searched for."""
    rivals: tuple[str, ...] = ()
    """The kinds of policy that it is proven against."""
    out_of_budget: bool = False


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
    _guarantee: Guarantee = field(default=Guarantee(), repr=False)
    decisions: Mapping[str, float] = field(default_factory=dict)

    json = Json("guarantee", "proven", "out_of_budget", inline=["best"], floors_met="passed")

    @property
    def policy(self) -> Policy:
        """The best policy."""
        return self.best.policy

    @property
    def passed(self) -> bool:
        """Whether every floor is known to be met."""
        return not self.unconfirmed

    @property
    def guarantee(self) -> str:
        return self._guarantee.sentence

    @property
    def proven(self) -> bool:
        return bool(self._guarantee.solvers)

    @property
    def out_of_budget(self) -> bool:
        return self._guarantee.out_of_budget

    @property
    def main_figures(self) -> MainFigures:
        return replace(self.best.main_figures, decisions=self.decisions)

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        both = {"start": self.start, "best": self.best}.items()
        return frame(
            {"policy": k} | row for k, one in both if one for row in tidy(one, replications)
        )
