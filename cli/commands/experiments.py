"""The commands that measure a policy by simulation."""

from typing import Annotated

from typer import Argument, Option

from .. import options
from ..app import EXPERIMENT, command
from ..options import Scenario, Seed, Vary, text


@command("poisson-shop --precision 0.1%", options.floor, *EXPERIMENT, options.by_replication)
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
    stop_early: Annotated[
        bool, Option("--stop-early", help="Stop short of --precision once every verdict is clear.")
    ] = False,
) -> None:
    """Compare the predicted cost with the simulated one, term by term."""


@command(
    "poisson-shop --vary buyers.shop.lead_time=0.02,0.04,0.06",
    options.floor,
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


@command("poisson-shop --fill-rate 99%", *EXPERIMENT, options.by_replication, options.checks)
def optimize(
    scenario: Scenario,
    fill_rate: Annotated[
        str | None,
        text("SHARE", "The least fill rate of every buyer. Several, as in 90%,95%, give a curve."),
    ] = None,
    cycle_service: Annotated[
        str | None, text("SHARE", "The least cycle service level, likewise.")
    ] = None,
    evaluations: Annotated[
        int | None, text("N", "The most policies to try; 1000 by default.")
    ] = None,
    other_kinds: Annotated[
        bool, Option("--other-kinds", help="Try other kinds of rule than the starting policy's.")
    ] = False,
    search_only: Annotated[
        bool, Option("--search-only", help="Use no exact solver, not even for a start.")
    ] = False,
) -> None:
    """Find the best policy, with or without one to start from."""


@command("imperfect-production -o stock.png", options.solver, options.reading)
def plot(
    scenario: Scenario,
    figure: Annotated[
        str | None, text("FILE", "The figure: PNG, SVG or PDF.", "-o", "--output", "--figure")
    ] = None,
    kind: Annotated[
        str | None, text("trajectory|network", "Stock over time (the default), or the chain.")
    ] = None,
    cycles: Annotated[float | None, text("N", "How many cycles to show; 3 by default.")] = None,
    horizon: Annotated[str | None, text("TIME", "How long to show, in place of --cycles.")] = None,
    warmup: Annotated[str | None, text("TIME", "When to start; 0 shows the opening.")] = None,
    replications: Annotated[int | None, text("N", "The number of runs for a network.")] = None,
    seed: Seed = 0,
    events: Annotated[str | None, text("FILE", "Write the event log as CSV.")] = None,
) -> None:
    """Draw stock over time, or the chain with each party's cost and service."""
