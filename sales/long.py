"""A long table: each row has a date and a quantity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise

import numpy as np

from ..values.errors import InputError
from .cells import Cell, FileRow, spilled_row, tidy, unaccented
from .columns import Column, Records, read_columns, total_mark
from .date_columns import claim_date, read_date_columns
from .dates import is_weekday, numbered, spelling, title_year, year_in
from .headings import (
    BUYERS,
    CODES,
    DATES,
    MONTHS,
    NOT_SOLD,
    PRODUCTS,
    RECEIPTS,
    SERIES,
    STATES,
    WEEKS,
    YEARS,
    heading,
)
from .options import ALL_QUOTED, EVERYONE, SalesFile, option
from .quantities import readings
from .quantity_column import claim_quantity
from .sample import (
    FIRST_ROWS,
    NoTable,
    TableSample,
    check_added_rows,
    claim_buyer,
    claim_product,
    heads_dates,
)


@dataclass
class LongLayout:
    """The sales start at row `start`."""

    table: TableSample
    start: int
    title_year: int | None

    def records(self, rows: Iterator[FileRow]) -> Records:
        table, width = self.table, len(self.table.names)
        below = dropwhile(lambda row: row.number < self.start, rows)
        checked = (row if len(row.cells) <= width else self._not_spilled(row) for row in below)
        wanted = table.columns(*table.used) + table.details()
        numbers, columns, marks = read_columns(checked, width, wanted)
        dates, hours = read_date_columns(table, columns, self.title_year)
        quantities, buyers, products = (
            columns[table.used[role][0]] if role in table.used else Column.filled("", len(numbers))
            for role in ("quantity", "buyer", "product")
        )
        if table.source.count_rows:  # a row of mere text is no unit, but a faulty date is refused
            counted = dates.each(lambda cell: any(map(str.isdigit, str(cell)))) & (marks < 2)
            quantities = Column(["", 1.0], counted.astype(int))
        details = {table.names[column]: columns[column] for column in table.details()}
        records = Records(numbers, dates, hours, quantities, buyers, products, marks, details)
        series = {table.names[column]: columns[column] for column in table.columns("quantity")}
        return _one_below_another(records, series) if len(series) > 1 else records

    def _not_spilled(self, row: FileRow) -> FileRow:
        """An unquoted 1,234 makes two cells, and would be read as 1."""
        width, quantity = len(self.table.names), self.table.column("quantity")
        if quantity is None or not isinstance(row.cell(quantity), str):
            return row
        spilled = any(isinstance(cell, str) and cell for cell in row.cells[width:])
        if (spilled or str(row.cell(quantity + 1)).replace(".", "").isdigit()) and any(
            map(_is_value, row.cells)
        ):
            raise spilled_row(row, width)
        return row


def _one_below_another(records: Records, series: dict[str, Column]) -> Records:
    """The records once for each series, with its heading as their product or their buyer."""
    rows = len(records.rows)
    names = Column(list(series), np.repeat(np.arange(len(series)), rows))
    are_buyers = all(heading(n).has(BUYERS) for n in series)
    return replace(
        records.taken(np.tile(np.arange(rows), len(series))),
        quantities=Column.of(one.cells[code] for one in series.values() for code in one.codes),
        **{"buyers" if are_buyers else "products": names},
    )


def find_long(sample: list[FileRow], source: SalesFile, dates_alone: bool) -> LongLayout:
    """A header is optional, and whatever stands above it is passed over.

    With `dates_alone`, a row needs no number to look like a sale.
    """
    header, body = _split(sample, source, dates_alone)
    width = len(header.cells) if header else min(len(row.cells) for row in body[:FIRST_ROWS])
    table = TableSample(
        [tidy(cell) for cell in header.cells] if header else [""] * width, body, source
    )
    start = header.number + 1 if header else 1
    above = [row for row in sample[:FIRST_ROWS] if row.number < start - 1]
    if strays := [row.number for row in above if _is_sale(row)]:
        table.notes.append(
            f"row {strays[0]} has a date and a number, but it is above the header and was left out"
        )
    if source.count_rows and source.quantity_column:
        raise InputError(f"give either --count-rows or {option('quantity_column')}, but not both")
    table.claim_given("date", "quantity", "buyer", "product")
    claim_date(table)
    table.body = _without_totals(table)
    if source.count_rows or not _claim_series(table):
        claim_buyer(table)
        claim_product(table)
    if source.count_rows:
        if unused := table.free(lambda name: name.is_units):
            listed = table.listed(unused)
            table.notes.append(f"each row was counted as one unit, and {listed} not used")
    elif len(table.columns("quantity")) < 2:
        _claim_unknown_product(table)
        claim_quantity(table)
    keys = table.columns("date", "buyer", "product")
    check_added_rows(table, keys, meant=EVERYONE in (source.buyer, source.product))
    return LongLayout(table, start, title_year(above))


def _claim_unknown_product(table: TableSample) -> None:
    """A column that gives each of its values one row a date names products, whatever its heading.

    A column of numbers must be headed as a code, or it might be a quantity.
    """
    if "product" in table.used or not table.body:
        return
    keys, rows = table.columns("date", "time", "buyer"), len(table.body)
    dates = table.distinct(*keys)

    def names_products(column: int) -> bool:
        name, values = heading(table.names[column]), table.distinct(column)
        if values > rows / 2 or table.distinct(column, *keys) < 0.95 * rows:
            return False
        if name.only(CODES, SERIES):  # the sample may end within the first product
            return values == 1 or dates < 0.95 * rows
        measures = (heading(cell) for cell in table.cells(column, 8))
        return (
            dates <= 0.6 * rows
            and (name.has(CODES) or not table.is_numeric(column))
            and not any(one.is_money or one.is_units for one in measures)
        )

    others = table.free(lambda name: not name.has(DATES, RECEIPTS, STATES, NOT_SOLD))
    if found := list(filter(names_products, others))[:1]:
        table.used["product"] = found
        table.notes.append(
            f"column {table.listed(found)} was taken as the product; to add its values up, "
            f"give {option('product', ALL_QUOTED)}"
        )


def _claim_series(table: TableSample) -> bool:
    """Take the columns of a table with dates down, and a column for each product or buyer."""
    names = {c: table.names[c] for c in table.free() if table.is_numeric(c)}
    series = [column for column, name in names.items() if _may_name_a_series(name)]
    periods = all(year_in(name) or is_weekday(unaccented(name)) for name in names.values())
    if (
        len(series) < 2
        or periods
        or table.used.keys() & {"quantity", "product"}
        or table.free(lambda name: name.may_be_units and name.words != ("total",))
        or table.distinct(*table.columns("date", "time")) < 0.9 * len(table.body)
    ):
        return False
    table.used["quantity"] = series
    table.notes.append(
        f"each of the columns {table.listed(series, 'and')} was taken as the units sold of one "
        f"series; to read just one, give {option('quantity_column')}"
    )
    return True


def _may_name_a_series(cell: str) -> bool:
    """Store 1 and Item A do, though a bare Store or Item Code heads a column of names."""
    name = heading(cell)
    if not cell or total_mark(cell) == 2 or name.is_money or name.detail:
        return False
    of_one = name.has(PRODUCTS, BUYERS) and not name.only(PRODUCTS, BUYERS, CODES)
    return of_one or not name.rules_out_units


def _without_totals(table: TableSample) -> list[FileRow]:
    """The rows by which the columns are judged: totals and footnotes would mislead."""
    dates = table.cells(table.used["date"][-1])
    dated = {cell for cell in set(dates) if spelling(cell).dates or numbered(cell)}
    return [row for row, cell in zip(table.body, dates, strict=True) if cell in dated] or table.body


def _split(
    sample: list[FileRow], source: SalesFile, dates_alone: bool
) -> tuple[FileRow | None, list[FileRow]]:
    """The header, if there is one, and the rows below it."""
    rows, is_sale = sample[:FIRST_ROWS], _has_date if dates_alone else _is_sale
    for index, (row, below) in enumerate(pairwise(rows)):
        if heads_dates(row, below):
            return row, sample[index + 1 :]
    sales = [index for index, row in enumerate(rows) if is_sale(row)]
    wanted = {heading(name) for name in (source.date_column, source.quantity_column) if name}

    def likeness(row: FileRow) -> int:
        names = [
            name for cell in row.cells if not _is_value(cell) and (name := heading(cell)).words
        ]
        if len(names) < 2 - (dates_alone and len(row.cells) == 1):
            return 0
        dated = any(name.has(DATES) for name in names)
        in_parts = any(n.has(YEARS) for n in names) and any(n.has(MONTHS, WEEKS) for n in names)
        units = any(name.may_be_units for name in names) or (in_parts and len(names) > 2)
        return 1 + dated + units + 3 * len(wanted.intersection(names))

    def best(end: int) -> int | None:
        above = [index for index in range(end) if index not in sales and likeness(rows[index])]
        return max(
            above,
            key=lambda index: (likeness(rows[index]), _filled(rows[index]), index),
            default=None,
        )

    # Export details above the header may hold a date and a number, and so look like a sale.
    headers = [index for end in sales[:3] or [len(rows)] if (index := best(end)) is not None]
    sure = [index for index in headers if likeness(rows[index]) > 2]
    if not sure and len(sales) < 1 + dates_alone:
        raise NoTable(
            "found no table with a column of dates and a column of quantities, "
            "or with a column for each day, week or month"
        )
    if found := sure or [index for index in headers if index < sales[0]]:
        return rows[found[0]], sample[found[0] + 1 :]
    return None, [row for row in sample if is_sale(row)]


def _filled(row: FileRow) -> int:
    return len(row.cells) - row.cells.count("")


def _is_value(cell: Cell) -> bool:
    return bool(readings(cell) or spelling(cell).dates)


def _has_date(row: FileRow) -> bool:
    return any(
        (spelling(cell).dates and not readings(cell)) or (numbered(cell) or [None])[0]
        for cell in row.cells[:200]
    )


def _is_sale(row: FileRow) -> bool:
    values = [cell for cell in row.cells[:200] if cell != "" and _is_value(cell)]
    dated = any(spelling(cell).dates for cell in values)
    return len(values) > 1 and dated and any(map(readings, values))
