"""The result of `fuzzy`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...measuring.estimates import Estimate
from ...measuring.performance import columns
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...policies import Policy
from ...scenarios import Fuzzy
from ...values.record import Json, Record
from .policies import FuzzyPolicy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cut(Record):
    """The least and the greatest cost over the inputs whose membership is at least `alpha`."""

    alpha: float
    analytic: tuple[float, float] | None
    simulated: tuple[Estimate, Estimate] | None
    cause: str
    """Why there is no steady state somewhere in the cut; empty if there is one everywhere."""

    json = Json("status")

    @property
    def status(self) -> str:
        return "no steady state" if self.cause else "ok"


@dataclass(frozen=True)
class FuzzyCost(Result):
    """A defuzzified cost is None if some cut has no steady state, or if no formula applies.

    Examples
    --------
    >>> [cut.alpha for cut in lotsim.fuzzy("screening-rework", cuts=3).cuts]
    [0.0, 0.5, 1.0]
    """

    policy: Policy
    method: str
    inputs: Mapping[str, Fuzzy]
    cuts: tuple[Cut, ...]
    principle: str | None
    """By which the analytic cuts were found: extension, or function. None if there are none."""
    at_defuzzified_inputs: Estimate
    """Simulated."""
    predicted_at_defuzzified_inputs: float | None
    defuzzified_analytic: float | None
    defuzzified_simulated: Estimate | None
    not_monotone: tuple[str, ...]
    """The inputs in which the cost both rises and falls."""
    run: Run
    warnings: tuple[str, ...]
    by_principle: Mapping[str, float | None] = field(default_factory=dict)
    """The formula's defuzzified cost by the function and by the extension principle."""
    other_cuts: tuple[tuple[float, tuple[float, float]], ...] = ()
    """Those of the function principle, if `cuts` are by the other."""
    fuzzy_policies: tuple[FuzzyPolicy, ...] = ()
    """Where a formula file's fuzzy objectives differ, the policy of each; this one first."""

    json = Json(omit=["other_cuts"])

    @property
    def passed(self) -> bool:
        """Whether every cut has a steady state."""
        return not any(cut.cause for cut in self.cuts)

    @property
    def main_figures(self) -> MainFigures:
        figures = {"cost": self.defuzzified_simulated, "predicted": self.defuzzified_analytic}
        return MainFigures(figures, self.policy)

    def to_frame(self) -> "pd.DataFrame":
        return frame(
            {"alpha": cut.alpha, "end": name, "analytic": cut.analytic and cut.analytic[end]}
            | columns("simulated", cut.simulated and cut.simulated[end])
            | {"cause": cut.cause}
            for cut in self.cuts
            for end, name in enumerate(("low", "high"))
        )
