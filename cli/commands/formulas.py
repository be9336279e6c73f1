"""The commands that work from a formula."""

from typing import Annotated

from typer import Argument

from .. import options
from ..app import command
from ..options import Scenario, text


@command("trapezoidal-demand --formula published", options.solver, options.reading, options.figure)
def solve(
    scenario: Scenario,
    share: Annotated[str | None, text("SHARE", "The buyers' share of the saving; 0.5.")] = None,
    interest: Annotated[str | None, text("RATE", "A year's, for the credit period.")] = None,
    fill_rate: Annotated[
        str | None,
        text("SHARE", "Every buyer's least fill rate, such as 98%. A list of them gives a curve."),
    ] = None,
    cycle_service: Annotated[
        str | None, text("SHARE", "The least cycle service level, in the same way.")
    ] = None,
) -> None:
    """Find the optimal policy and its predicted cost."""


@command("screening-rework", options.checks)
def reproduce(model: Annotated[str | None, Argument(metavar="[MODEL]")] = None) -> None:
    """Put the papers' printed tables beside ours."""
