"""Finding the table in a sales file, and reading its sales into dates, names and quantities."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..values.errors import InputError, located, quoted
from .cells import FileRow, Grid, Grids, listed_rows, open_grids
from .columns import Column, Floats, Indices, Mask, Records
from .dates import read_dates, spelling
from .headings import heading
from .long import find_long
from .names import Names, read_names
from .options import ALL_QUOTED, EVERYONE, Decimal, Period, SalesFile, option
from .quantities import read_quantities, readings
from .sample import Layout, NoTable
from .wide import find_wide

_SAMPLE_CELLS = 30_000  # by which the columns are judged
_NO_PRODUCT = "(no name)"


@dataclass(frozen=True)
class Entries:
    """Each array has an element for each sale."""

    days: NDArray[np.datetime64]
    hours: Floats
    quantities: Floats
    buyers: Names
    products: Names
    period: Period  # that the dates are spelled as
    columns: dict[str, str]
    has_unused_numbers: bool
    product_doubt: InputError | None
    notes: tuple[str, ...]
    rows: Indices
    details: dict[str, Column]
    """The columns that tell of the product, under their headings."""


def read_entries(
    source: SalesFile, reworded: Callable[[Grid], Grid] = lambda grid: grid
) -> Entries:
    """Every sale in the file, whichever buyer, product or dates are asked for.

    A table of something else, such as forecasts, is first `reworded` as one of sales.
    """
    with open_grids(source.file, source.sheet, source.encoding, option("encoding")) as grids:
        named = {name: reworded(grid) for name, grid in grids.named.items()}
        grid, layout = _find_table(grids._replace(named=named), source)
        records = layout.records(grid())
        notes = [*grids.notes, *layout.table.notes]
        records, quantities = _only_sales(records, source.decimal, notes)
        if not len(quantities):
            raise InputError("has no row with both a date and a quantity")
    days, period = _days(records, source, notes)
    buyers = _names("buyer", records.buyers, source, notes)
    if buyers.names[0] == "" and len(buyers.names) > 1:
        cause = f"names no buyer; fill it in, or add all up with {option('buyer', ALL_QUOTED)}"
        raise InputError(cause, f"row {records.rows[buyers.codes == 0][0]}")
    products, doubt = _names("product", records.products, source, notes), None
    if products.names[0] == "" and len(products.names) > 1:
        products, doubt = _with_nameless(products, records, notes)
    return Entries(
        days,
        records.hours,
        quantities,
        buyers,
        products,
        period,
        layout.table.headings_used(),
        any(map(layout.table.is_numeric, layout.table.free())),
        layout.table.product_doubt or doubt,
        tuple(notes),
        records.rows,
        records.details,
    )


def _find_table(grids: Grids, source: SalesFile) -> tuple[Grid, Layout]:
    """Rows that have only a date are taken for sales if no grid has anything better."""
    samples = {name: _sample(grid) for name, grid in grids.named.items()}
    failure = NoTable("has no visible sheet")
    finders: list[Callable[[list[FileRow]], Layout]] = [
        lambda rows: find_wide(rows, source) or find_long(rows, source, dates_alone=False),
        lambda rows: find_long(rows, source, dates_alone=True),
    ]
    for find in finders:
        found: dict[str, Layout | InputError] = {}
        for name, (rows, damage) in samples.items():
            try:
                found[name] = find(rows)
            except NoTable as error:
                failure = damage or error
            except InputError as error:
                found[name] = damage or error
        if grids.are_sheets and len(found) > 1:
            listed = ", ".join(map(quoted, list(found)[:8]))
            raise InputError(f"sheets {listed} could hold sales; choose with {option('sheet')}")
        for name, layout in found.items():
            if isinstance(layout, InputError):
                raise layout
            if grids.are_sheets and len(samples) > 1:
                grids.notes.append(f"only sheet {quoted(name)} was read")
            return grids.named[name], layout
    raise InputError(failure.cause, failure.key)


def _sample(grid: Grid) -> tuple[list[FileRow], InputError | None]:
    """The first rows, and the error that ended them early: the separator may be another."""
    rows, cells = [], 0
    try:
        for row in islice(grid(), 3000):
            rows.append(row)
            if (cells := cells + len(row.cells)) > _SAMPLE_CELLS and len(rows) > 100:
                break
    except InputError as error:
        return rows, error
    return rows, None


def _days(
    records: Records, source: SalesFile, notes: list[str]
) -> tuple[NDArray[np.datetime64], Period]:
    rows = records.dates.first_rows(records.rows)
    spellings = {cell: spelling(cell) for cell in rows}
    dates = read_dates(rows, spellings, source.date_order, notes)
    first = next(iter(rows))
    period = spellings[first].period
    for cell, row in rows.items():
        if spellings[cell].period != period:
            raise InputError(
                f"{quoted(cell)} is not a {period}, as {quoted(first)} is", f"row {row}"
            )
    return records.dates.each(dates.get, "datetime64[D]"), period


def _names(role: str, column: Column, source: SalesFile, notes: list[str]) -> Names:
    if getattr(source, role) == EVERYONE:
        column = Column.filled("", len(column.codes))
    return read_names(role, column, notes)


def _with_nameless(
    products: Names, records: Records, notes: list[str]
) -> tuple[Names, InputError | None]:
    """Rows with no product are one more product, unless an empty cell may mean "as above"."""
    nameless = records.rows[products.codes == 0]
    named = np.unique(records.rows[products.codes > 0])
    doubt = None
    if len(named) == len(products.names) - 1:
        choice = option("product", ALL_QUOTED)
        cause = f"names no product; fill it in, or add all up with {choice}"
        doubt = InputError(cause, f"row {nameless[0]}")
    notes.append(
        f"taken as the product {_NO_PRODUCT!r}, as they name none: {listed_rows(nameless)}"
    )
    return products._replace(names=(_NO_PRODUCT, *products.names[1:])), doubt


def _only_sales(
    records: Records, decimal: Decimal | None, notes: list[str]
) -> tuple[Records, Floats]:
    """The records that are sales, and their quantities. The notes say what was left out."""
    has_date = records.dates.each(lambda cell: bool(spelling(cell).dates))
    has_digit = records.quantities.each(lambda cell: bool(re.search(r"\d", str(cell))))
    is_empty = records.quantities.each(lambda cell: cell == "")
    for name, column in records.details.items():
        if heading(name).is_stock_flag:  # a period that was out of stock may have no quantity
            is_empty &= column.each(lambda cell: cell == "")
    if (text := ~has_date & ~has_digit).any():
        notes.append(f"left out, with no date and no quantity: {listed_rows(records.rows[text])}")
    if (blank := has_date & is_empty).any():
        notes.append(f"left out, with an empty quantity: {listed_rows(records.rows[blank])}")
    dated, undated = records.taken(has_date & ~is_empty), records.taken(~has_date & has_digit)
    cells = dated.quantities.first_rows(dated.rows)
    values = read_quantities({cell: cells[cell] for cell in cells if cell != ""}, decimal)
    quantities = dated.quantities.each(lambda cell: values.get(cell, 0.0), float)
    totals = _dated_totals(dated, quantities)
    if (doubtful := (dated.total_marks > 0) & ~totals).any() and not dated.total_marks.all():
        rows = listed_rows(dated.rows[doubtful])
        notes.append(f"kept as sales, though the word total is in {rows}")
    whole = float(quantities[~totals].sum())
    stated = _undated_totals(undated, whole)
    if left_out := [*dated.rows[totals], *undated.rows]:
        notes.append(f"left out, as a total: {listed_rows(left_out)}")
    if len(undated.rows) == 1 and not any(math.isclose(x, whole, abs_tol=0.5) for x in stated):
        notes.append(
            f"the total in row {undated.rows[0]} is {quoted(undated.quantities.at(0))}, "
            f"but the rows add up to {whole:,.10g}"
        )
    return dated.taken(~totals), quantities[~totals]


def _dated_totals(dated: Records, quantities: Floats) -> Mask:
    """A buyer may be called Total, so a dated row is a total only if the figures bear that out."""
    for least_mark in (1, 2):
        totals = dated.total_marks >= least_mark
        stated, rest = quantities[totals].sum(), quantities[~totals].sum()
        # Subtotals with a grand total come to twice the sales.
        if not totals.all() and any(math.isclose(stated, times * rest) for times in (1, 2, 3)):
            return totals
    return np.zeros(len(quantities), bool)


def _undated_totals(undated: Records, whole: float) -> list[float]:
    """The figures that these rows may state. A row that is not a total is refused."""
    stated: list[float] = []
    for index, row in enumerate(undated.rows):
        date, quantity = undated.dates.at(index), undated.quantities.at(index)
        figures = readings(quantity).values()
        stated += figures
        adds_up = date == "" and any(math.isclose(figure, whole) for figure in figures)
        if not undated.total_marks[index] and not adds_up:
            with located(f"row {row}"):
                if date == "":
                    raise InputError(f"the quantity {quoted(quantity)} has no date")
                raise InputError(f"cannot read {quoted(date)} as a date such as 2025-01-31")
    return stated
