"""The commands that work from a formula."""

from typing import Annotated

from typer import Argument, Option

from .. import options
from ..app import EXPERIMENT, command
from ..options import Scenario, text


@command("trapezoidal-demand --formula published", options.solver, options.reading, options.figure)
def solve(
    scenario: Scenario,
    share: Annotated[
        str | None, text("SHARE", "The buyers' share of the saving; 0.5 by default.")
    ] = None,
    interest: Annotated[str | None, text("RATE", "The interest per year on credit.")] = None,
    fill_rate: Annotated[
        str | None,
        text("SHARE", "Every buyer's least fill rate, such as 98%. A list of them gives a curve."),
    ] = None,
    cycle_service: Annotated[
        str | None, text("SHARE", "The least cycle service level, in the same way.")
    ] = None,
) -> None:
    """Find the optimal policy and its predicted cost."""


@command("screening-rework-published", *EXPERIMENT[1:], options.checks)
def audit(
    scenario: Scenario,
    points: Annotated[
        int | None, text("N", "How many points to simulate: 80, or 20 if there is chance.")
    ] = None,
    tolerance: Annotated[
        str | None,
        text("SHARE", "The share of its size within which a term holds: 1e-7, or 1% with chance."),
    ] = None,
    no_repair: Annotated[bool, Option("--no-repair", help="Do not search for repairs.")] = False,
) -> None:
    """Find the wrong terms of a typed formula, and repair them.

    Each term is checked over the formula's whole domain, and so is the formula's optimum.
    For a built-in model, that is the formula which its paper published.
    """


@command("system.toml -o formula.toml", options.reading, options.checks)
def derive(
    scenario: Scenario,
    toml: Annotated[
        str | None, text("FILE", "Write the formula file, with its claim.", "-o", "--output")
    ] = None,
    seed: options.Seed = 0,
) -> None:
    """Write the cost formula of a system, and its optimum.

    The file gives symbols, parties and a policy, with nothing random. It needs no claim.
    """


@command("equal-shipments --latex table.tex", *EXPERIMENT)
def sensitivity(
    scenario: Scenario,
    by: Annotated[
        str | None, text("A,B,C", "The changes to each parameter; -50%,-25%,25%,50% by default.")
    ] = None,
    parameter: Annotated[
        list[str] | None, text("NAME", "Change only this parameter or dotted key. Repeatable.")
    ] = None,
) -> None:
    """Change each parameter in turn, solve again, and simulate."""


@command("screening-rework", options.checks)
def reproduce(model: Annotated[str | None, Argument(metavar="[MODEL]")] = None) -> None:
    """Put the papers' printed tables beside ours."""
