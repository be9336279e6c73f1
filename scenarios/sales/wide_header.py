"""The header of a wide table: which columns are periods, and which period each of them is."""

import re
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...values.errors import InputError, quoted
from .cells import Cell, Row, folded, tidy
from .dates import spelling, split_time
from .headings import DATES, NOT_SOLD, PRODUCTS, heading
from .numbered import from_digits, numbered
from .options import Period, SalesFile, option
from .quantities import readings
from .table import FIRST_ROWS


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


def find_wide_header(sample: list[Row], source: SalesFile) -> WideHeader | None:
    """The first row that has periods for headings, and numbers below them."""
    for index, row in enumerate(sample[:FIRST_ROWS]):
        widest = all(len(row.cells) > sum(cell != "" for cell in r.cells) for r in sample[:index])
        periods = _period_headings(row, source, bare_numbers=widest)
        if len(periods) < 2:
            names = [heading(cell) for cell in row.cells[:200] if len(tidy(cell)) < 40]
            dates = [name for name in names if name.has(DATES) and not name.may_be_units]
            units = any(name.may_be_units and not name.has(DATES) for name in names)
            below = sample[min(index + 1, len(sample) - 1)]
            if dates and units and len(row.cells) == len(below.cells):
                return None  # the header of a long table
            continue
        header = _with_second_row(sample, index, periods)
        if _has_numbers_below(sample[header.end : header.end + 20], header):
            return header
    return None


def _period_headings(row: Row, source: SalesFile, bare_numbers: bool) -> dict[int, PeriodHeading]:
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
    sample: list[Row], index: int, periods: dict[int, PeriodHeading]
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
    return WideHeader(index, index + 1, names, periods)


def _filled_rightwards(labels: list[str]) -> list[str]:
    return list(accumulate(labels, lambda before, label: label or before))


def _has_numbers_below(rows: list[Row], header: WideHeader) -> bool:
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
