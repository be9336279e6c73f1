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
        str | None, text("SHARE", "The share of the total within which costs agree; 0.5%.")
    ] = None,
    at_policy: Annotated[
        bool, Option("--at-policy", help="Price the scenario's policy, not each optimum.")
    ] = False,
) -> None:
    """Compare predicted with simulated cost, cost by cost."""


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
    """Hold the policy fixed and roughen the world.

    With no --vary, climb a standard ladder and rank what does harm.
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
    cuts: Annotated[int | None, text("N", "How many alpha-cuts, an odd number; 5.")] = None,
) -> None:
    """Give a policy's fuzzy cost, analytic and simulated."""
