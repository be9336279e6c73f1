"""The application, and how a function's signature becomes one of its commands."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Option

from . import options

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  lotsim validate imperfect-production\n\n"
    "Exit status: 0 done, 1 a check failed under --strict, 2 bad input, 3 no steady state, "
    "70 a fault in lotsim.",
)
Signature = Callable[..., None]
EXPERIMENT = options.solver, options.reading, options.running, options.figure


def _cases(
    cases: Annotated[
        str | None,
        options.text("FILE", "Run once for each row of this CSV or xlsx table of keys' values."),
    ] = None,
    sheet: Annotated[str | None, options.text("SHEET", "The sheet that holds the cases.")] = None,
    decimal: Annotated[str | None, options.text(".|,", "The decimal mark of the cases.")] = None,
) -> None: ...


def _with_cases(parameters: dict[str, inspect.Parameter]) -> list[str]:
    """Add `--cases` and what goes with it. Returns the options that mean nothing without it."""
    shared = (
        inspect.signature(options.running).parameters | inspect.signature(options.checks).parameters
    )
    added = {name: shared[name] for name in ("workers", "scheduler", "checkpoint", "strict")}
    added = dict(inspect.signature(_cases).parameters) | added
    new = [name for name in added if name not in parameters]
    parameters |= {name: added[name] for name in new}
    return new


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"lotsim {version('lotsim')}")
        raise typer.Exit


@app.callback()
def lotsim(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check lot-sizing formulas by simulating a vendor and its buyers."""


def command(example: str, *groups: Signature) -> Callable[[Signature], Signature]:
    """Make a signature and some groups of options into a call of the library's function."""

    def register(own: Signature) -> Signature:
        def call(**arguments: Any) -> None:
            from .running import run

            raise typer.Exit(run(own.__name__, arguments, only_with_cases))

        named = {
            k: v for group in (own, *groups) for k, v in inspect.signature(group).parameters.items()
        }
        only_with_cases = _with_cases(named) if next(iter(named)).startswith("scenario") else []
        parameters = [*named.values(), *inspect.signature(options.output).parameters.values()]
        vars(call)["__signature__"] = inspect.Signature(parameters)
        call.__annotations__ = {one.name: one.annotation for one in parameters}
        epilog = f"\b\nExample:\n  lotsim {own.__name__} {example}"
        app.command(own.__name__, help=inspect.getdoc(own), epilog=epilog)(call)
        return own

    return register
