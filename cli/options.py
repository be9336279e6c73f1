"""Groups of options that commands share. A group is the signature of a function."""

from typing import Annotated, Any

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A TOML or JSON file, or a bundled example's name.")
]
Formula = Annotated[
    str | None, Option(metavar="published|corrected", help="Which of the model's formulas.")
]
Decision = Annotated[
    str | None, Option(metavar="joint|independent", help="Who decides; joint by default.")
]
Vary = Annotated[
    list[str] | None,
    Option(metavar="KEY=A,B,C", help="Try each value of a dotted key. Repeat it for a grid."),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same numbers.")]
Strict = Annotated[bool, Option("--strict", help="Exit with status 1 if a check fails.")]


def text(metavar: str, help: str, *names: str) -> Any:
    """An option whose value the library reads."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


def reading(
    set: Annotated[
        list[str] | None,
        text("KEY=VALUE", "Change a dotted key, such as buyers.shop.lead_time=0.1. Repeatable."),
    ] = None,
    encoding: Annotated[str | None, text("NAME", "The file's, if it is not Unicode.")] = None,
) -> None: ...


def solver(formula: Formula = None, decision: Decision = None) -> None: ...


def running(
    seed: Seed = 0,
    replications: Annotated[int | None, text("N", "How many to run; 20 by default.")] = None,
    horizon: Annotated[
        str | None, text("TIME", 'Measured time a replication: years, or such as "26 weeks".')
    ] = None,
    warmup: Annotated[str | None, text("TIME", "Time to skip; detected by default.")] = None,
    precision: Annotated[
        str | None, text("SHARE", "Replicate until ± is this share of the total: 0.001 or 0.1%.")
    ] = None,
    max_replications: Annotated[int | None, text("N", "Where --precision gives up.")] = None,
    workers: Annotated[int | None, text("N", "Processes; all cores when that pays.")] = None,
    scheduler: Annotated[str | None, text("ADDRESS", "Run on this Dask cluster.")] = None,
    checkpoint: Annotated[str | None, text("DIR", "Keep finished work here, to resume.")] = None,
) -> None: ...


def by_replication(
    by_replication: Annotated[
        bool, Option("--by-replication", help="Make --csv list each replication.")
    ] = False,
) -> None: ...


def figure(
    figure: Annotated[str | None, text("FILE", "Write a figure: PNG, SVG or PDF.")] = None,
    kind: Annotated[str | None, text("NAME", "Which figure; the main one by default.")] = None,
) -> None: ...


def checks(strict: Strict = False) -> None: ...


def output(
    json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
    csv: Annotated[str | None, text("FILE", "Write a tidy table.")] = None,
    html: Annotated[str | None, text("FILE", "Write a page that works offline.")] = None,
    limit: Annotated[
        list[str] | None, text("NAME=N", "Lift a limit that a refusal names. Repeatable.")
    ] = None,
) -> None: ...
