"""Where a record begins and ends: the dates asked for, and a partial first or last period."""

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ...values.errors import InputError, quoted
from ..distributions import Floats
from .dates import spelling
from .entries import Entries
from .options import YEAR, Period, SalesFile, option

Days = NDArray[np.datetime64]


def asked_span(source: SalesFile) -> tuple[np.datetime64, np.datetime64]:
    """The first day of `from` and the last day of `to`. Each is a day, week, month or year."""
    first, last = np.datetime64(date.min), np.datetime64(date.max)
    if text := dict(source)["from"]:
        first = _span(text, source, "from")[0]
    if text := dict(source)["to"]:
        last = _span(text, source, "to")[1]
    if last < first:
        raise InputError(f"is {last}, which is before --from {first}", "to")
    return first, last


def _span(text: str, source: SalesFile, key: str) -> tuple[np.datetime64, np.datetime64]:
    if re.fullmatch(YEAR, text):
        return np.datetime64(f"{text}-01-01"), np.datetime64(f"{text}-12-31")
    dates, period = spelling(text)
    days = {day for order, day in dates.items() if source.date_order in (None, order)}
    if len(days) != 1:
        raise InputError(f"must be a date such as 2025-01-31 or 2025-01, not {quoted(text)}", key)
    first = np.datetime64(days.pop())
    if period == "month":
        return first, (first.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    return first, first + 6 * (period == "week")


def without_partial_days(entries: Entries, days: Days, notes: list[str]) -> Days:
    """The days, without a first or a last one that the times of day show to be cut short."""
    if len(days) < 4 or not entries.hours.any():
        return days
    slots = days.searchsorted(entries.days)
    sold, kept = np.abs(entries.quantities), np.ones(len(days), bool)
    for end, sign, words in ((0, -1, "first"), (len(days) - 1, 1, "last")):
        if _stops_early(slots, sign * entries.hours, sold, end):
            kept[end] = False
            minutes = round(60 * sign * float((sign * entries.hours)[slots == end].max()))
            notes.append(
                f"the {words} day, {days[end]}, was left out as partial: its {words} sale is at "
                f"{minutes // 60:02}:{minutes % 60:02}, and other days sell much "
                f"{'later' if end else 'earlier'} than that"
            )
    return days[kept]


def _stops_early(slots: NDArray[np.intp], hours: Floats, sold: Floats, day: int) -> bool:
    """Whether the day sold little, and stopped earlier than chance can explain."""
    totals, stops = np.bincount(slots, sold), np.full(slots.max() + 1, -np.inf)
    np.maximum.at(stops, slots, hours)
    stop, usual_stops = stops[day], np.delete(stops, day)
    later = hours > stop
    share = sold[later].sum() / (sold[slots != day].sum() or 1)
    if share < 0.1 or totals[day] >= 0.9 * np.median(np.delete(totals, day)):
        return False
    earliest, low, high = np.quantile(usual_stops, [0.05, 0.25, 0.75], method="lower")
    busy = later.sum() >= 5 * len(usual_stops)  # then a day has no later sale once in 150
    regular = len(usual_stops) >= 5 or high - low < 1
    far_out = regular and stop < earliest - max(1, 1.5 * (high - low))
    return bool((busy and stop < earliest) or far_out or (share > 0.98 and later.sum() >= 20))


def without_partial_rows(days: Days, given: Period | None, notes: list[str]) -> Days:
    """The dates of weekly or monthly rows, without a first or last one that is out of step."""
    for first, last in ((0, 0), (0, 1), (1, 0), (1, 1)):
        regular, stubs = days[first : len(days) - last], [days[0]] * first + [days[-1]] * last
        if len(regular) < 4:
            break
        months, gaps = regular.astype("datetime64[M]"), np.diff(days).astype(int)
        ends = [gaps[0]] * first + [gaps[-1]] * last
        in_month = set((regular - months).astype(int)) == {0}
        in_month = in_month or np.all((regular + 1).astype("datetime64[M]") != months)
        if np.all(np.diff(regular).astype(int) == 7) and all(gap <= 4 for gap in ends):
            period = "week"
        elif in_month and np.all(np.diff(days.astype("datetime64[M]")).astype(int) == 1):
            period = "month"
        else:
            continue
        near_end = [
            s for s in stubs if (s + 3).astype("datetime64[M]") != (s - 3).astype("datetime64[M]")
        ]
        if given not in (None, period) or (period == "month" and near_end):
            break
        notes += [
            f"the row dated {stub} was left out, as its {period} is partial" for stub in stubs
        ]
        return regular
    return days


def low_ends(period: Period, edges: Days, sold: Floats) -> list[str]:
    """Notes on a first or last period that may be partial, though only its sales say so."""
    notes = []
    for key, words, order in (("from", "first", -1), ("to", "last", 1)):
        series = sold[::order]
        count = max(len(series) - len(np.trim_zeros(series, "b")), 1)
        others, end = series[:-count], series[-count:].max()
        if len(others) < 4 or others[1:].min() <= end:
            continue
        usual, spread = np.median(others), np.std(others[1:], ddof=1)
        if end < usual / 2 and usual - end > 4 * max(spread, np.sqrt(usual)):
            which = f"{count} {period}s" if count > 1 else f"{period}, {edges[:-1][::order][-1]},"
            notes.append(
                f"the {words} {which} sold far less than any other; if the record is incomplete "
                f"there, leave that part out with {option(key, 'DATE')}"
            )
    return notes
