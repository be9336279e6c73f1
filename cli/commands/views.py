"""The command that draws a run."""

from typing import Annotated

from .. import options
from ..app import command
from ..options import Scenario, Seed, text


@command("imperfect-production -o stock.png", options.solver, options.reading)
def plot(
    scenario: Scenario,
    figure: Annotated[
        str | None, text("FILE", "The figure: PNG, SVG or PDF.", "-o", "--output")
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
