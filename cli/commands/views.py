"""The command that draws a run."""

from typing import Annotated

from .. import options
from ..app import command
from ..options import Scenario, Seed, text


@command("imperfect-production -o stock.png", options.solver, options.reading)
def plot(
    scenario: Scenario,
    figure: Annotated[str | None, text("FILE", "PNG, SVG or PDF.", "-o", "--output")] = None,
    cycles: Annotated[float | None, text("N", "How many to show; 3.")] = None,
    horizon: Annotated[str | None, text("TIME", "How long to show, instead.")] = None,
    warmup: Annotated[str | None, text("TIME", "When to start; 0 shows the opening.")] = None,
    seed: Seed = 0,
    events: Annotated[str | None, text("FILE", "Write the event log as CSV.")] = None,
) -> None:
    """Draw stock over time."""
