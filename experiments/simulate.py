"""Replaying one policy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

from ..analytic.model import Decision, FormulaName
from ..measuring.experiment import experiment
from ..measuring.openings import opening_warnings
from ..measuring.performance import Performance, performance, tidy
from ..measuring.records import Run
from ..measuring.result import Result, frame
from ..measuring.settings import Options
from ..policies import Policy
from ..scenarios.reading import Source

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Simulation(Performance, Result):
    """A policy's long-run cost and service.

    Attributes
    ----------
    cost
        Its `total`, `components` and `parties`, each an `Estimate` per year.
    fill_rate
        Over all buyers.
    service, vendor
        The stock, the flows and the service of each buyer, and of the vendor.

    Examples
    --------
    >>> round(lotsim.simulate("equal-shipments").cost.total.mean, 2)
    1903.29
    """

    run: Run
    warnings: tuple[str, ...]

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        return frame(tidy(self, replications))


def simulate(
    scenario: Source,
    policy: Policy | None = None,
    *,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    fill_rate: float | None = None,
    cycle_service: float | None = None,
    **options: Unpack[Options],
) -> Simulation:
    """Replay a policy, and measure its long-run cost and service.

    Parameters
    ----------
    scenario
        A file, the name of an example, a table of keys, or a `Scenario`.
    policy
        The policy to replay. By default it is the scenario's own, or else its formula's optimum.
    formula
        "published" or "corrected": replay that formula's optimum, even if there is a policy.
    decision
        "joint" or "independent": replay the optimum under that kind of decision.
    fill_rate, cycle_service
        Replay the exact solver's optimum under this floor, such as 0.98.
    **options
        The `Options` of every experiment, such as `seed`, `replications` and `precision`.

    Returns
    -------
    Simulation
        Each cost per year and each party's service, with 95% intervals.

    Examples
    --------
    >>> result = lotsim.simulate("poisson-shop", replications=5, horizon=20)
    >>> 1050 < result.cost.total.mean < 1065
    True
    >>> sorted(result.cost.components)
    ['shop.backorder', 'shop.holding', 'shop.order']
    """
    own = {"formula": formula, "decision": decision}
    own |= {"fill_rate": fill_rate, "cycle_service": cycle_service}
    with experiment("simulate", scenario, options, **own) as this:
        measured = this.runner.measure(this.pin_policy(policy).crisp())
        this.warn([*measured.warnings, *opening_warnings(measured, this.runner)])
        return Simulation(
            **vars(performance(measured)), run=this.run(measured), warnings=this.warnings
        )
