"""A wide table: a row for each product or buyer, and a column for each period."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...values.errors import InputError, quoted
from .cells import Cell, Row, folded, listed_rows, spilled_row, tidy
from .columns import Column, Records, total_mark
from .headings import NOT_SOLD, YEARS, heading
from .numbered import from_digits, in_assumed_year, joined, title_year, year_in
from .options import Period, SalesFile, option
from .quantities import has_cents, readings
from .table import Table, check_added_rows, claim_buyer, claim_product
from .wide_header import PeriodHeading, WideHeader, find_wide_header, period_heading, units_columns

_SUMMARY = re.compile(r"average|avg|mean|all products|durchschnitt|moyenne")


@dataclass
class WideLayout:
    """`dates` has the period of each column of sales. It lacks the year if a column gives that."""

    table: Table
    header: Row
    start: int
    dates: list[Cell]
    period: Period | None

    def headings_used(self) -> dict[str, str]:
        table, columns = self.table, self.table.used["quantity"]
        first, last = table.names[columns[0]], table.names[columns[-1]]
        return table.headings_used() | {"quantity": f"{len(columns):,} columns, {first} to {last}"}

    def records(self, rows: Iterator[Row]) -> Records:
        table, columns = self.table, self.table.used["quantity"]
        body = self._sales_rows(rows)
        cells = Column.of(row.cell(column) for row in body for column in columns)
        down, across = np.divmod(np.arange(len(cells.codes)), len(columns))
        buyers, products, years = (
            Column.of(row.cell(table.column(role)) for row in body)
            for role in ("buyer", "product", "year")
        )
        if len(body) > 1 and not table.used.keys() & {"buyer", "product", "year"}:
            products = Column.of(f"row {row.number}" for row in body)
        dates = Column(self.dates, across)
        if self.period and "year" in table.used:
            parts = [Column(years.cells, years.codes[down]), dates]
            dates = Column.combined(parts, lambda y, part: joined(self.period or "month", y, part))
        labels = [*table.free(), *table.columns("buyer", "product")]
        marks = [max((total_mark(row.cell(c)) for c in labels), default=0) for row in body]
        return Records(
            np.array([row.number for row in body], np.intp)[down],
            dates,
            np.zeros(len(down)),
            Column([0.0 if cell == "" else cell for cell in cells.cells], cells.codes),
            Column(buyers.cells, buyers.codes[down]),
            Column(products.cells, products.codes[down]),
            np.array(marks, np.int8)[down],
        ).taken(self._begun(dates, cells))

    def _sales_rows(self, rows: Iterator[Row]) -> list[Row]:
        table, columns, width = self.table, self.table.used["quantity"], len(self.table.names)
        keys = table.columns("buyer", "product", "year")
        sales, totals, empty, headers = [], [], [], []
        for row in (row for row in rows if row.number >= self.start):
            figures = [cell for column in columns if (cell := row.cell(column)) != ""]
            if figures == [self.header.cell(c) for c in columns if self.header.cell(c) != ""]:
                headers.append(row.number)
            elif _is_summary(row, [0, *keys]):
                totals.append(row)
            elif not any(map(readings, figures)) or _is_ruling(row, figures, keys):
                if len(figures) > 1 and all(map(period_heading, figures)):
                    raise _second_table(row.number)
                if any(re.search(r"\d", str(cell)) for cell in figures):
                    raise InputError(
                        f"cannot read {quoted(figures[0])} as a quantity", f"row {row.number}"
                    )
                empty.append(row.number)
            elif any(isinstance(cell, str) and cell for cell in row.cells[width:]):
                raise spilled_row(row, width)
            else:
                sales.append(row)
        labelled = [any(row.cell(c) != "" for c in keys) for row in sales]
        if len(sales) > 2 and all(labelled[:-1]) and not labelled[-1]:
            totals.append(sales.pop())
        if not sales:  # the total is all that there is
            sales, totals = totals[:1], totals[1:]
        if headers and len({tuple(map(row.cell, keys)) for row in sales}) < len(sales):
            raise _second_table(headers[0])
        if totals:
            table.notes.append(f"left out, as a total: {listed_rows(r.number for r in totals)}")
        if empty:
            table.notes.append(f"left out, with no quantity in any period: {listed_rows(empty)}")
        return sales

    def _begun(self, dates: Column, cells: Column) -> np.ndarray:
        """Which cells to keep: not those of the empty periods at either end of the record."""
        filled = cells.each(lambda cell: cell != "")
        order = np.arange(len(dates.cells))
        if "year" in self.table.used:
            order = np.argsort(np.argsort([str(cell) for cell in dates.cells]))
        places = order[dates.codes]
        kept = (places >= places[filled].min(initial=len(order))) & (
            places <= places[filled].max(initial=-1)
        )
        if ends := [tidy(dates.cells[code]) for code in np.unique(dates.codes[~kept])]:
            self.table.notes.append(
                f"left out, as they are empty in every row: {len(ends):,} of the periods at the "
                f"start or the end, such as {ends[-1]}"
            )
        if blanks := np.sum(kept & ~filled):
            self.table.notes.append(f"empty cells, which count as no sales: {blanks:,}")
        return kept


def _is_ruling(row: Row, figures: list[Cell], keys: list[int]) -> bool:
    """A row of dashes with no name, such as a row of units, is no product that sold nothing."""
    return (
        all(row.cell(c) in ("", "-") for c in keys)
        and not re.search(r"\d", str(figures))
        and bool(keys)
    )


def _is_summary(row: Row, labels: list[int]) -> bool:
    return any(
        total_mark(row.cell(c)) == 2 or _SUMMARY.fullmatch(folded(row.cell(c))) for c in labels
    )


def _second_table(row: int) -> InputError:
    return InputError("a second table starts here; give each a file or a sheet", f"row {row}")


def find_wide(sample: list[Row], source: SalesFile) -> WideLayout | None:
    """None if the table is not wide."""
    header = None if source.date_column or source.count_rows else find_wide_header(sample, source)
    if not header:
        return None
    periods = units_columns(header, source)
    body = [row for row in sample[header.end :] if any(readings(row.cell(c)) for c in periods)]
    body = [row for row in body if not _is_summary(row, [0])] or body
    table = Table(header.names, body, source, {"quantity": list(periods)})
    table.claim_given("buyer", "product")
    dates, period = _dates(table, header, list(periods.values()), sample[: header.place])
    if len(set(map(folded, dates))) < len(dates):
        twice = next(cell for cell in dates if list(map(folded, dates)).count(folded(cell)) > 1)
        raise InputError(f"two columns are for the same period, {quoted(twice)}")
    claim_buyer(table)
    claim_product(table)
    _claim_unknown_labels(table)
    keys = table.columns("buyer", "product", "year")
    check_added_rows(table, keys)
    if unused := [c for c in table.free() if table.is_numeric(c) or c in header.periods]:
        listed = table.listed(unused, "and")
        table.notes.append(f"left out, as not the sales of a period: column {listed}")
    figures = {cell for column in list(periods)[:60] for cell in table.cells(column, 60)}
    values = [min(found.values(), key=abs) for cell in figures if (found := readings(cell))]
    if has_cents(values) and not heading(next(iter(periods.values())).measure).is_units:
        table.notes.append("the figures have two decimals, so check that they are not money")
    return WideLayout(table, sample[header.place], sample[header.end].number, dates, period)


def _dates(
    table: Table, header: WideHeader, periods: list[PeriodHeading], above: list[Row]
) -> tuple[list[Cell], Period | None]:
    """The periods as dates. If a column holds the year, they are numbers of a kind of period."""
    source, first = table.source, table.used["quantity"][0]
    if all(found.date is not None for found in periods):
        return from_digits([found.date or "" for found in periods], source.period == "week"), None
    kinds: set[Period | None] = {found.period or source.period for found in periods}
    if len(kinds) > 1 or not (period := kinds.pop()):
        raise InputError(
            f"the columns from {quoted(header.names[first])} on could be days, weeks or months; "
            f"say which with {option('period')}"
        )
    numbers = [found.number for found in periods]
    years = [c for c in table.free() if all(map(year_in, table.cells(c)))]
    years = [
        c for c in years if heading(table.names[c]).has(YEARS) or (c == 0 and not table.names[c])
    ]
    years = years or [c for c in table.free(lambda name: name.only(YEARS))]
    if years and period != "day":
        table.used["year"] = years[:1]
        return list(map(str, numbers)), period
    upper = [year_in(cell) for cell in above[-1].cells] if above and period != "day" else []
    if len(set(filter(None, upper))) > 1 and any(upper[: first + 1]):  # as over merged cells
        upper = list(accumulate(upper + [None] * len(table.names), lambda a, b: b or a))
        pairs = zip(table.used["quantity"], numbers, strict=True)
        return [joined(period, str(upper[column]), str(number)) for column, number in pairs], None
    return [*in_assumed_year(period, numbers, source.year, title_year(above), table.notes)], None


def _claim_unknown_labels(table: Table) -> None:
    """Rows that nothing else tells apart are products, whatever heading their names have."""
    keys = table.columns("buyer", "year")
    if "product" in table.used or (keys and table.distinct(*keys) == len(table.body)):
        return
    labels = table.free(lambda name: not (name.is_money or name.may_be_units or name.has(NOT_SOLD)))
    labels = [column for column in labels if any(cell != "" for cell in table.cells(column))]
    words = [column for column in labels if not table.is_numeric(column)]
    if found := words or [column for column in labels if column < table.used["quantity"][0]]:
        table.used["product"] = [max(found, key=table.distinct)]
