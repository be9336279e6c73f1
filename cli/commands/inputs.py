"""The commands that give a scenario to start from."""

from typing import Annotated

from typer import Argument

from .. import options
from ..app import command
from ..options import text


@command("poisson-shop > shop.toml")
def examples(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled scenarios, or print one to start from."""


@command("sales.csv --date-order dmy", options.figure)
def fit(
    file: Annotated[str, Argument(metavar="FILE", help="Sales, as CSV, TSV or xlsx.")],
    buyer: Annotated[str | None, text("NAME", "This buyer alone; * adds all up.")] = None,
    date_column: Annotated[str | None, text("COLUMN", "By name, or by number from 1.")] = None,
    quantity_column: Annotated[str | None, text("COLUMN", "Likewise.")] = None,
    buyer_column: Annotated[str | None, text("COLUMN", "Likewise.")] = None,
    date_order: Annotated[str | None, text("dmy|mdy|ymd", "How to read 03/04/2025.")] = None,
    decimal: Annotated[str | None, text(".|,", "The decimal mark.")] = None,
    period: Annotated[str | None, text("day|week|month", "What one row covers.")] = None,
    sheet: Annotated[str | None, text("SHEET", "By name, or by number from 1.")] = None,
    encoding: Annotated[str | None, text("NAME", "The file's, if it is not Unicode.")] = None,
) -> None:
    """Turn a demand history into scenario lines."""
