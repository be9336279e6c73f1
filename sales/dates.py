"""Dates in their usual spellings, and periods that have only a name or a number."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, get_args

from ..values.errors import InputError, quoted
from .cells import Cell, FileRow, tidy, unaccented
from .options import YEAR, DateOrder, Period, option

_MONTHS = """
    january february march april may june july august september october november december
    januar februar märz april mai juni juli august september oktober november dezember
    jänner feber maerz . . . . . . . . .
    . . mrz . . . . . . . . .
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
    januari februari maart april mei juni juli augustus september oktober november december
    . . mrt . . . . . setiembre . . .
    januari februari marts april maj juni juli augusti september oktober november desember
    styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października . .
    . . . . . . . . . . listopada grudnia
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря
"""
_NAMES = [
    (name, number)
    for line in _MONTHS.splitlines()
    for number, name in enumerate(unaccented(line).split(), 1)
]
_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday weds
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
WEEK = r"(?:w|wk|week|kw|cw|woche|sem|semaine|semana|settimana|vecka|uge|uke)[-_. ]*"
"""A pattern for the word that stands before the number of a week."""


@lru_cache(maxsize=1024)
def month_named(word: str) -> int | None:
    """The month, from 1, whose name is `word` or starts with it. `word` is unaccented."""
    months = {number for name, number in _NAMES if len(word) > 2 and name.startswith(word)}
    return months.pop() if len(months) == 1 else None


def is_weekday(word: str) -> bool:
    """Whether `word`, which is unaccented, is the name of a weekday or its start."""
    return len(word) > 1 and any(name.startswith(word) for name in _WEEKDAYS.split())


_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_TIME = re.compile(
    r"(?:^|t|,?\s+)([0-9]{1,2}):([0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)?(?:\s?([ap])m)?"
    r" ?(?:z|utc|gmt)?(?:[-+][0-9]{2}:?(?:[0-9]{2})?)?$",
    re.IGNORECASE,
)
# Jan-25, as a spreadsheet shows a month
_SHORT_MONTH = re.compile(r"[^\W\d_]{3,}[-/.' _]*[0-9]{2}|[0-9]{2}-[^\W\d_]{3,}\.?")
_DIVIDER = re.compile(
    r"(?:(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:de|del|of)\b|(?<=[0-9]{4})[-_ ]?m(?=[0-9])"
    r"|[-/.,'_ 年月日\u2010-\u2013])+|(?<=[a-z])(?=[0-9])|(?<=[0-9])(?=[a-z]{3})"
)
_WEEKS = (
    re.compile(rf"(?P<year>{YEAR})[-/_., ]*{WEEK}(?P<week>[0-9]{{1,2}})"),
    re.compile(rf"{WEEK}(?P<week>[0-9]{{1,2}})[-/_., ]+(?P<year>{YEAR})"),
)
_SERIAL = re.compile(r"([1-7][0-9]{4})(?:[.,]([0-9]+))?")  # a spreadsheet's count of days
_SERIAL_ZERO = date(1899, 12, 30)
_FIVE_YEARS = timedelta(5 * 365)


class Spelling(NamedTuple):
    """The date under each order that makes one of a cell, and the period that the cell names."""

    dates: dict[DateOrder, date]
    period: Period = "day"


def split_time(cell: Cell) -> tuple[Cell, float]:
    """A date cell without its time of day, and that time in hours, which is 0 if it has none."""
    if not isinstance(cell, str):
        return (cell // 1, 24 * (cell % 1)) if 10_000 <= cell < 80_000 else (cell, 0.0)
    if (colon := cell.find(":")) == 13 and cell[4] == "-" and cell[10] in "T ":
        try:  # a log may have a million of these, and this is much quicker than the pattern
            moment = datetime.fromisoformat(cell)
            return cell[:10], moment.hour + moment.minute / 60
        except ValueError:
            pass
    if colon > 0 and (time := _TIME.search(cell, max(colon - 5, 0))):
        hour = int(time[1]) % 12 + 12 * (time[3] in "pP") if time[3] else int(time[1])
        return cell[: time.start()], hour + int(time[2]) / 60
    if serial := _SERIAL.fullmatch(cell):
        return serial[1], 24 * float(f"0.{serial[2] or 0}")
    return cell, 0.0


def week_start(year: int, week: int) -> date:
    """The Monday of an ISO week. A week beyond the year's own lies in the year beside it."""
    return date.fromisocalendar(year, 1, 1) + timedelta(weeks=week - 1)


@lru_cache(maxsize=8192)
def spelling(cell: Cell) -> Spelling:
    """What a cell may mean. It has no dates if it is not a date."""
    text = _TIME.sub("", unaccented(cell))
    if len(text) > 50:
        return Spelling({})
    if _SERIAL.fullmatch(text):
        return Spelling(dict.fromkeys(_ORDERS, _SERIAL_ZERO + timedelta(int(text[:5]))))
    week = _WEEKS[0].fullmatch(text) or _WEEKS[1].fullmatch(text)
    if week and int(week["week"]) <= 53:
        monday = week_start(int(week["year"]), int(week["week"]))
        return Spelling(dict.fromkeys(_ORDERS, monday), "week")
    parts = [part for part in _DIVIDER.split(text) if part]
    if len(parts) == 4 and is_weekday(parts[0]):
        del parts[0]
    if re.fullmatch(r"[0-9]{8}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2 and not re.fullmatch(r"[0-9]+[.,][0-9]", text):  # 2025.1 may be 2025.10
        month, year = sorted(parts, key=lambda part: part.isdigit() * len(part))
        whole = len(year) == 4 or _SHORT_MONTH.fullmatch(text)
        first = _date({"y": year, "m": month, "d": "1"}) if whole else None
        return Spelling(dict.fromkeys(_ORDERS, first) if first else {}, "month")
    if len(parts) != 3:
        return Spelling({})
    valid: dict[DateOrder, date] = {
        order: day for order in _ORDERS if (day := _date(dict(zip(order, parts, strict=True))))
    }
    if len(valid) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return Spelling(dict.fromkeys(_ORDERS, *valid.values()))  # says nothing of other cells
    return Spelling(valid)


def _date(parts: Mapping[str, str]) -> date | None:
    year, month, day = (parts[key] for key in "ymd")
    month = str(month_named(month) or month)
    if re.fullmatch(r"(?:19|2[01])?[0-9]{2} [0-9]{1,2} [0-9]{1,2}", f"{year} {month} {day}"):
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        with suppress(ValueError):
            return date(century + int(year), int(month), int(day))
    return None


def read_dates(
    rows: Mapping[Cell, int],
    spellings: Mapping[Cell, Spelling],
    order: DateOrder | None,
    notes: list[str],
) -> dict[Cell, date]:
    """The dates of a column's cells, each given with its first row. One order must fit them all."""
    orders: list[DateOrder] = [order] if order else list(_ORDERS)
    reason = f"the date order {order}"
    for cell, row in rows.items():
        fitting: list[DateOrder] = [order for order in orders if order in spellings[cell].dates]
        if not fitting:
            raise InputError(f"the date {quoted(cell)} does not go with {reason}", f"row {row}")
        if fitting != orders:
            orders, reason = fitting, f"the order of {quoted(cell)} in row {row}"
    read = {order: {cell: spellings[cell].dates[order] for cell in rows} for order in orders}
    spans = {order: max(days.values()) - min(days.values()) for order, days in read.items()}
    # Nearly every 31/01/25 could be year first, but days read as years scatter over decades.
    if "ymd" in spans and spans["ymd"] > max(2 * min(spans.values()), 3 * _FIVE_YEARS):
        del read["ymd"]
        notes.append(
            f"the last part of a date such as {quoted(next(iter(rows)))} was taken as the year; "
            f"if it is the day, give {option('date_order', 'ymd')}"
        )
    monthly = [order for order in read if _are_months(read[order].values())]
    if len(monthly) == 1 and any(days != read[monthly[0]] for days in read.values()):
        read = {order: read[order] for order in monthly}
        notes.append(
            f"dates such as {quoted(list(rows)[1])} were taken as the first days of months; if "
            f"they are days of January, give {option('date_order')}"
        )
    for cell, row in rows.items():
        if len(meanings := {days[cell] for days in read.values()}) > 1:
            raise InputError(
                f"{quoted(cell)} could be {' or '.join(map(str, sorted(meanings)))}, and no other "
                f"date settles it; give {option('date_order', ' or '.join(read))}",
                f"row {row}",
            )
    dates = next(iter(read.values()))
    _check_short_months(rows, dates)
    if _half_converted(dates):
        notes.append(
            "only the dates up to the 12th are stored as dates, and the rest as text: "
            "check that a spreadsheet has not swapped their days and months"
        )
    return dates


def _are_months(days: Iterable[date]) -> bool:
    """Whether these start each month of an unbroken run that goes on into another year.

    With the day and the month swapped, they would be a few days of one January and of the next.
    """
    dates = sorted(set(days))
    months = {12 * day.year + day.month for day in dates if day.day == 1}
    unbroken = len(months) == len(dates) >= 4 and max(months) - min(months) < len(months)
    return unbroken and dates[0].year < dates[-1].year


def _check_short_months(rows: Mapping[Cell, int], dates: Mapping[Cell, date]) -> None:
    """Days with no year, read as months, would be scattered over many years."""
    short = {cell: day for cell, day in dates.items() if _SHORT_MONTH.fullmatch(unaccented(cell))}
    months = {12 * day.year + day.month for day in short.values()}
    if len(months) < 2:
        return
    span = max(months) - min(months) + 1
    if span > max(120, 2 * len(months)) or len({month % 12 for month in months}) < 2:
        cell = next(iter(short))
        cause = f"{quoted(cell)} could be a month or a day; write the years in full"
        raise InputError(cause, f"row {rows[cell]}")


def _half_converted(dates: Mapping[Cell, date]) -> bool:
    """True if it looks as though a spreadsheet took for dates just those that it could misread."""
    early = {cell for cell, day in dates.items() if day.day <= 12}
    converted = {cell for cell, day in dates.items() if cell == day.isoformat()}
    return early == converted and 0 < len(converted) < len(dates)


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


def title_year(above: Iterable[FileRow]) -> int | None:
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
