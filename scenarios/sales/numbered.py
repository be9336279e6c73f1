"""Periods that are given by a name or a number, with their year elsewhere or not at all."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise

from ...values.errors import InputError
from .cells import Cell, Row, tidy, unaccented
from .dates import week_start
from .months import WEEK, month_named
from .options import YEAR, Period, option

_PREFIXES: dict[Period | None, str] = {
    "week": WEEK,
    "month": r"(?:m|month|monat|mois|mes|mese)[-_. ]*",
    "day": r"(?:d|day)[-_. ]*",
    None: r"(?:(?:p|t|period)[-_. ]*)?",
}
# Neither is a leap year, and the second has a week 53. They are fixed, so that results are too.
_USUAL_YEAR, _LONG_YEAR = 2025, 2026


def numbered(cell: Cell) -> tuple[Period | None, int] | None:
    """The kind of period and its number, for a cell such as Jan, W05 or 5."""
    text = unaccented(cell).rstrip(".")
    if month := month_named(re.sub(r"^[0-9]{1,2}[-_. ]+", "", text)):
        lead = re.match(r"[0-9]+", text)  # as in "01 Jan", which sorts well
        return ("month", month) if not lead or int(lead[0]) == month else None
    for period, prefix in _PREFIXES.items():
        if match := re.fullmatch(rf"{prefix}([0-9]{{1,4}})(?:\.0+)?", text):
            return period, int(match[1])
    return None


def year_in(cell: Cell) -> int | None:
    """The year, if that is all that the cell holds."""
    match = re.fullmatch(rf"({YEAR})(?:[.,]0+)?", re.sub(r"(?<=^[12])[,. ]", "", tidy(cell)))
    return int(match[1]) if match else None


def title_year(above: Iterable[Row]) -> int | None:
    """The one year that the rows above a table mention, apart from any in a date."""
    text = " ; ".join(tidy(cell) for row in above for cell in row.cells)
    years = set(re.findall(rf"(?<![\w/.-]){YEAR}(?![\w/-]|\.\w)", text))
    return int(years.pop()) if len(years) == 1 else None


def spelled(period: Period, year: int, number: int) -> str:
    """The period as `dates.spelling` reads it. The numbers go on beyond the end of the year."""
    if period == "month":
        return f"{year + (number - 1) // 12}-{(number - 1) % 12 + 1:02}"
    if period == "week":
        return "{}-W{:02}".format(*week_start(year, number).isocalendar())
    return str(date(year, 1, 1) + timedelta(number - 1))


def from_digits(cells: Sequence[Cell], weeks: bool) -> list[Cell]:
    """The cells, with those such as 202503 spelled out as a month, or as a week.

    They are weeks if `weeks` says so, or if any ends in a number above 12. Then 2025-03 is a week.
    """
    found = [re.fullmatch(rf"({YEAR})([-/_ ]?)([0-5][0-9])", tidy(cell)) for cell in cells]
    weeks = weeks or any(match and not match[2] and int(match[3]) > 12 for match in found)
    return [
        f"{match[1]}-{'W' * weeks}{match[3]}" if match and (weeks or not match[2]) else cell
        for cell, match in zip(cells, found, strict=True)
    ]


def joined(period: Period, year: Cell, part: Cell, day: Cell | None = None) -> Cell:
    """A date from its parts. Parts that make no date are kept, for the message that says so."""
    whole, number = year_in(f"20{tidy(year)}" if len(tidy(year)) == 2 else year), numbered(part)
    valid = range(1, 13) if period == "month" else range(54)
    if not whole or not number or number[0] not in (period, None) or number[1] not in valid:
        return " + ".join(filter(None, map(tidy, (year, part, day or ""))))
    text = spelled(period, whole, number[1])
    return text if day is None else f"{text}-{tidy(day).zfill(2)}"


def in_assumed_year(
    period: Period, numbers: Sequence[int], given: int | None, title: int | None, notes: list[str]
) -> list[str]:
    """Periods with no year, spelled with one. After the last of a year comes the next year."""
    cycle = max(12 if period == "month" else 52, *numbers)
    steps = [b - a for a, b in pairwise(numbers)]
    backwards = sum(step % cycle for step in steps) > sum(-step % cycle for step in steps)
    ordered = numbers[::-1] if backwards else numbers
    gaps = [(b - a) % cycle or cycle for a, b in pairwise(ordered)]
    running = list(accumulate(gaps, initial=ordered[0]))
    if len(set(numbers)) == len(numbers) and sum(gaps) >= max(numbers) - min(numbers):
        running = list(ordered)  # one year, in any order
    elif sum(gaps) > max(cycle - 1, 1.5 * len(gaps)):
        raise InputError(f"the same {period} comes twice, with no year to tell the two apart")
    year = given or title or (_LONG_YEAR if period == "week" and cycle == 53 else _USUAL_YEAR)
    if not given:
        notes.append(
            f"the {period}s have no year, so the first was assumed to be in {year}; "
            f"for another year, give {option('year')}"
        )
    return [spelled(period, year, n) for n in (running[::-1] if backwards else running)]
