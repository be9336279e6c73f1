"""The commands that measure a policy by simulation."""

from typing import Annotated

from typer import Argument, Option

from .. import options
from ..app import EXPERIMENT, command
from ..options import Scenario, Vary, text


@command("poisson-shop --precision 0.1%", *EXPERIMENT, options.by_replication)
def simulate(scenario: Scenario) -> None:
    """Replay the scenario's policy, or else the solver's."""


@command("imperfect-production", *EXPERIMENT, options.by_replication, options.checks)
def validate(
    scenario: Scenario,
    tolerance: Annotated[
        str | None, text("SHARE", "The share within which costs agree; 0.5% by default.")
    ] = None,
    at_policy: Annotated[
        bool, Option("--at-policy", help="Price the scenario's policy, not each optimum.")
    ] = False,
    finer: Annotated[
        float | None,
        text("N", "Also simulate shortages with N times less skew in the lumps of normal demand."),
    ] = None,
) -> None:
    """Compare the predicted cost with the simulated one, term by term."""


@command(
    "poisson-shop --vary buyers.shop.lead_time=0.02,0.04,0.06",
    *EXPERIMENT,
    options.by_replication,
    options.checks,
)
def stress(
    scenario: Scenario,
    vary: Vary = None,
    resolve: Annotated[bool, Option("--resolve", help="Solve again at each point.")] = False,
) -> None:
    """Hold the policy fixed and change the system around it.

    With no --vary, add one factor at a time, such as decay or a supplier's outages, and rank the
    harm.
    """


@command(
    "poisson-shop --vary policy.buyers.shop.quantity=80,100,120",
    *EXPERIMENT[1:],
    options.by_replication,
)
def compare(
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...")], vary: Vary = None
) -> None:
    """Give paired differences on common random numbers.

    One scenario alone compares its policy with the optima of its model's two formulas.
    """


@command("screening-rework", *EXPERIMENT, options.checks)
def fuzzy(
    scenario: Scenario,
    cuts: Annotated[int | None, text("N", "An odd number of cuts; 5 by default.")] = None,
) -> None:
    """Give a policy's fuzzy cost, analytic and simulated."""
