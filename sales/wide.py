"""A wide table: a row for each product or buyer, and a column for each period."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..values.errors import InputError, quoted
from .cells import Cell, FileRow, folded, listed_rows, spilled_row, tidy
from .columns import Column, Records, total_mark
from .dates import (
    from_digits,
    in_assumed_year,
    joined,
    numbered,
    spelling,
    split_time,
    title_year,
    year_in,
)
from .headings import DATES, NOT_SOLD, PRODUCTS, YEARS, heading
from .options import Period, SalesFile, option
from .quantities import has_cents, readings
from .sample import (
    FIRST_ROWS,
    TableSample,
    check_added_rows,
    claim_buyer,
    claim_product,
    heads_dates,
)

_SUMMARY = re.compile(r"average|avg|mean|all products|durchschnitt|moyenne")


class PeriodHeading(NamedTuple):
    """A period, by its `date` or else by its `number` in a year, and the heading's other words."""

    date: Cell | None
    period: Period | None = None
    number: int = 0
    measure: str = ""


class WideHeader(NamedTuple):
    """In the sample, `place` is the index of the row of periods, and `end` of the first sales."""

    place: int
    end: int
    names: list[str]
    periods: dict[int, PeriodHeading]


@dataclass
class WideLayout:
    """`dates` has the period of each column of sales. It lacks the year if a column gives that."""

    table: TableSample
    header: FileRow
    start: int
    dates: list[Cell]
    period: Period | None

    def records(self, rows: Iterator[FileRow]) -> Records:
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
        details = {table.names[c]: Column.of(row.cell(c) for row in body) for c in table.details()}
        return Records(
            np.array([row.number for row in body], np.intp)[down],
            dates,
            np.zeros(len(down)),
            Column([0.0 if cell == "" else cell for cell in cells.cells], cells.codes),
            Column(buyers.cells, buyers.codes[down]),
            Column(products.cells, products.codes[down]),
            np.array(marks, np.int8)[down],
            {name: Column(one.cells, one.codes[down]) for name, one in details.items()},
        ).taken(self._begun(dates, cells))

    def _sales_rows(self, rows: Iterator[FileRow]) -> list[FileRow]:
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


def _is_ruling(row: FileRow, figures: list[Cell], keys: list[int]) -> bool:
    """A row of dashes with no name, such as a row of units, is no product that sold nothing."""
    return (
        all(row.cell(c) in ("", "-") for c in keys)
        and not re.search(r"\d", str(figures))
        and bool(keys)
    )


def _is_summary(row: FileRow, labels: list[int]) -> bool:
    return any(
        total_mark(row.cell(c)) == 2 or _SUMMARY.fullmatch(folded(row.cell(c))) for c in labels
    )


def _second_table(row: int) -> InputError:
    return InputError("a second table starts here; give each a file or a sheet", f"row {row}")


def find_wide(sample: list[FileRow], source: SalesFile) -> WideLayout | None:
    """None if the table is not wide."""
    header = None if source.date_column or source.count_rows else find_wide_header(sample, source)
    if not header:
        return None
    periods = units_columns(header, source)
    body = [row for row in sample[header.end :] if any(readings(row.cell(c)) for c in periods)]
    body = [row for row in body if not _is_summary(row, [0])] or body
    table = TableSample(header.names, body, source, {"quantity": list(periods)})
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
    unused = [c for c in table.free() if table.is_numeric(c) or c in header.periods]
    if unused := [column for column in unused if column not in table.details()]:
        listed = table.listed(unused, "and")
        table.notes.append(f"left out, as not the sales of a period: column {listed}")
    figures = {cell for column in list(periods)[:60] for cell in table.cells(column, 60)}
    values = [min(found.values(), key=abs) for cell in figures if (found := readings(cell))]
    if has_cents(values) and not heading(next(iter(periods.values())).measure).is_units:
        table.notes.append("the figures have two decimals, so check that they are not money")
    return WideLayout(table, sample[header.place], sample[header.end].number, dates, period)


def _dates(
    table: TableSample, header: WideHeader, periods: list[PeriodHeading], above: list[FileRow]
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


def _claim_unknown_labels(table: TableSample) -> None:
    """Rows that nothing else tells apart are products, whatever heading their names have."""
    keys = table.columns("buyer", "year")
    if "product" in table.used or (keys and table.distinct(*keys) == len(table.body)):
        return
    labels = table.free(lambda name: not (name.is_money or name.may_be_units or name.has(NOT_SOLD)))
    labels = [column for column in labels if any(cell != "" for cell in table.cells(column))]
    words = [column for column in labels if not table.is_numeric(column)]
    if found := words or [column for column in labels if column < table.used["quantity"][0]]:
        table.used["product"] = [max(found, key=table.distinct)]


def find_wide_header(sample: list[FileRow], source: SalesFile) -> WideHeader | None:
    """The first row that has periods for headings, and numbers below them."""
    for index, row in enumerate(sample[:FIRST_ROWS]):
        below = sample[min(index + 1, len(sample) - 1)]
        if heads_dates(row, below):
            return None
        widest = all(len(row.cells) > sum(cell != "" for cell in r.cells) for r in sample[:index])
        periods = _period_headings(row, source, bare_numbers=widest)
        if len(periods) < 2:
            names = [heading(cell) for cell in row.cells[:200] if len(tidy(cell)) < 40]
            dates = [
                name for name in names if name.has(DATES) and not (name.may_be_units or name.detail)
            ]
            units = any(name.may_be_units and not name.has(DATES) for name in names)
            if dates and units and len(row.cells) == len(below.cells):
                return None  # the header of a long table
            continue
        header = _with_second_row(sample, index, periods)
        if _has_numbers_below(sample[header.end : header.end + 20], header):
            return header
    return None


def _period_headings(
    row: FileRow, source: SalesFile, bare_numbers: bool
) -> dict[int, PeriodHeading]:
    words = {
        column: found
        for column, cell in enumerate(row.cells)
        if cell != "" and not readings(cell) and (found := period_heading(cell))
    }
    numbers = {column: cell for column, cell in enumerate(row.cells) if cell and readings(cell)}
    if words and not any(found.date is None and not found.period for found in words.values()):
        # In a row of a long table, dates have numbers beside them.
        return words if len(numbers) < len(words) / 2 else {}
    if words:  # such as P1, P2, P3
        return words if len(words) >= 3 and _count_up(list(words.values())) else {}
    if len(numbers) < 3 or not bare_numbers:
        return {}
    cells = from_digits(list(numbers.values()), source.period == "week")
    days = [next(iter(spelling(cell).dates.values()), None) for cell in cells]
    gaps = {(b - a).days if a and b else 0 for a, b in pairwise(days)}
    if gaps in ({1}, {7}, {-1}, {-7}) or {abs(gap) for gap in gaps} <= {28, 29, 30, 31}:
        return {column: PeriodHeading(cell) for column, cell in zip(numbers, cells, strict=True)}
    counted = {c: PeriodHeading(None, *n) for c, cell in numbers.items() if (n := numbered(cell))}
    labelled = any(heading(cell).has(PRODUCTS) for cell in row.cells) or source.period
    return counted if labelled and len(counted) >= 3 and _count_up(list(counted.values())) else {}


def _count_up(headings: list[PeriodHeading]) -> bool:
    return headings[0].number < 54 and all(b.number == a.number + 1 for a, b in pairwise(headings))


def period_heading(cell: Cell) -> PeriodHeading | None:
    """The period in a heading such as Jan, 2025-W05, or Qty Jan 2025."""
    words = re.split(r"[\s_()\[\]:]+|(?<=[a-z]{2})(?=[A-Z][a-z])", tidy(split_time(cell)[0])[:80])
    words = [word for word in words if word.strip("-")]
    cuts = [(a, b) for a in range(4) for b in range(4 - a) if a + b < len(words)]
    for before, after in sorted(cuts, key=sum):
        text = " ".join(words[before : len(words) - after])
        measure = " ".join(words[:before] + words[len(words) - after :])
        if any(map(str.isdigit, measure)):
            continue
        [text] = from_digits([text], False) if measure else [text]
        if spelling(text).dates and not readings(text):
            return PeriodHeading(text, measure=measure)
        if (found := numbered(text)) and (found[0] or not measure):
            return PeriodHeading(None, *found, measure)
    return None


def _with_second_row(
    sample: list[FileRow], index: int, periods: dict[int, PeriodHeading]
) -> WideHeader:
    """The row above or below may say what each column measures, as under merged cells."""
    row, first = sample[index], min(periods)
    names = [tidy(cell) for cell in row.cells]
    for other in (index + 1, index - 1):
        if not 0 <= other < len(sample):
            continue
        labels = [tidy(cell) for cell in sample[other].cells]
        kinds = [heading(label) for label in set(labels[first:]) if label]
        measures = [k for k in kinds if k.may_be_units or k.is_money or k.has(NOT_SOLD)]
        if len(measures) < 2 or any(map(readings, labels[first:])):
            continue
        width = max(len(names), len(labels))
        names, labels = (cells + [""] * (width - len(cells)) for cells in (names, labels))
        spans = _filled_rightwards(labels) if other < index else labels
        starts = accumulate((column * bool(name) for column, name in enumerate(names)), max)
        periods = {
            column: periods[start]._replace(measure=spans[column])
            for column, start in enumerate(starts)
            if start in periods and spans[column] and (other > index or column == start)
        }
        names = [name or label for name, label in zip(names, labels, strict=True)]
        return WideHeader(index, max(index, other) + 1, names, periods)
    above = sample[index - 1].cells if index else []
    if len(above) - above.count("") > 1:  # a title has one cell
        for column, label in enumerate(above[:first]):
            names[column] = names[column] or tidy(label)
    return WideHeader(index, index + 1, names, periods)


def _filled_rightwards(labels: list[str]) -> list[str]:
    return list(accumulate(labels, lambda before, label: label or before))


def _has_numbers_below(rows: list[FileRow], header: WideHeader) -> bool:
    columns = list(header.periods)
    cells = [cell for row in rows for column in columns[:60] if (cell := row.cell(column)) != ""]
    # Two dates that stand apart are more likely the from and to of an export's title.
    together = len(columns) > 2 or (len(columns) == 2 and columns[1] == columns[0] + 1)
    first = [rows[0].cell(column) for column in columns] if rows else []
    other_header = len(set(first)) == len(first) and all(
        cell != "" and not readings(cell) for cell in first
    )
    numbers = sum(bool(readings(cell)) for cell in cells)
    return together and not other_header and numbers >= max(1, len(cells) / 2)


def units_columns(header: WideHeader, source: SalesFile) -> dict[int, PeriodHeading]:
    """The periods of units sold, where there are also periods of money or forecasts."""
    groups: dict[str, dict[int, PeriodHeading]] = defaultdict(dict)
    dated = sum(found.date is not None for found in header.periods.values()) > 1
    for column, found in header.periods.items():
        if dated and found.date is None and not found.measure:
            raise InputError(
                f"the heading {quoted(header.names[column])} has no year, as others do"
            )
        groups[folded(found.measure)][column] = found
    if source.quantity_column:
        if (wanted := folded(source.quantity_column)) in groups:
            return groups[wanted]
        raise InputError(
            f"has a column for each period, and none is headed {quoted(source.quantity_column)}; "
            f"leave out {option('quantity_column')}, or for a long table name the date's column too"
        )
    several = [measure for measure in groups if len(groups[measure]) > 1] or list(groups)
    possible = [m for m in several if not (heading(m).is_money or heading(m).has(NOT_SOLD))]
    found = [measure for measure in possible if heading(measure).is_units] or possible
    if len(found) != 1:
        listed = " or ".join(quoted(measure) for measure in several[:8])
        raise InputError(
            f"cannot tell whether the units sold are in the columns headed {listed}; "
            f"choose with {option('quantity_column')}"
        )
    return groups[found[0]]
