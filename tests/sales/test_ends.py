"""The start and the end of a record: the dates asked for, and partial periods."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from spreadsheets import workbook

from lotsim.scenarios import InputError

DAYS = "date,qty\n" + "".join(f"{date(2025, 1, 1) + timedelta(n)},1\n" for n in range(120))
HOURS = [datetime(2025, 1, 1) + timedelta(hours=n) for n in range(240)]
OPEN = [time for time in HOURS if 8 <= time.hour < 20]


def span(sales):
    return str(sales.edges[0]), str(sales.edges[-1].item() - timedelta(1))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"from": "2025-02", "to": "Mar 2025"}, ("2025-02-01", "2025-03-31")),
        ({"from": date(2025, 4, 20)}, ("2025-04-20", "2025-04-30")),
        ({"to": "2025-W02"}, ("2025-01-01", "2025-01-12")),
        (
            {"from": "2025-01-06", "to": "2025-01-23", "period": "week"},
            ("2025-01-06", "2025-01-19"),
        ),
        ({"from": "2025-01-02", "period": "month"}, ("2025-02-01", "2025-04-30")),
        ({"from": 2024, "to": 2025}, ("2025-01-01", "2025-04-30")),
    ],
)
def test_from_and_to_choose_whole_periods(read, options, expected):
    sales = read(DAYS, **options)
    assert span(sales) == expected
    assert sales.buyers[""].tolist() == sales.days.tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"from": "2026"}, "runs from 2025-01-01 to 2025-04-30"),
        ({"from": "2025-05-03"}, "fewer than two whole days between"),
        ({"from": "2025-03", "to": "2025-02"}, "before --from"),
        ({"to": "03/04/2025"}, "must be a date such as"),
    ],
)
def test_a_span_that_cannot_be_used_is_refused(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(DAYS, **options)


def test_a_month_that_from_cuts_in_two_is_left_out_with_a_note(read):
    sales = read("month,qty\n2025-01,1\n2025-02,2\n2025-03,3", **{"from": "2025-01-15"})
    assert sales.buyers[""].tolist() == [2, 3]
    assert "incomplete month" in " ".join(sales.notes)


FORMS = {
    "iso": lambda times: "time,qty\n" + "".join(f"{t.isoformat()},1\n" for t in times),
    "own column": lambda times: (
        "date,time,qty\n" + "".join(f"{t:%Y-%m-%d,%I:%M %p},1\n" for t in times)
    ),
    "xlsx": lambda times: workbook(a=[["date", "qty"], *([t, 1] for t in times)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_first_or_last_day_that_is_cut_short_is_left_out(read, form):
    assert span(read(FORMS[form](OPEN))) == ("2025-01-01", "2025-01-10")
    sales = read(FORMS[form](OPEN[7:-4]))
    assert (span(sales), set(sales.buyers[""])) == (("2025-01-02", "2025-01-09"), {12})
    assert sum("left out as partial" in note for note in sales.notes) == 2


@pytest.mark.parametrize("sales_a_day", [1, 3, 20])
def test_whole_days_of_random_sales_are_seldom_taken_for_partial(read, sales_a_day):
    rng, dropped = np.random.default_rng(1), 0
    for _ in range(40):
        minutes = np.sort(rng.integers(20 * 1440, size=20 * sales_a_day)).tolist()
        notes = read(FORMS["iso"](HOURS[0] + timedelta(minutes=m) for m in minutes)).notes
        dropped += sum("partial" in note for note in notes)
    assert dropped <= 4  # of 80 ends


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ("01-31 02-28 03-31 04-30 05-12", ("2025-01-01", "2025-04-30")),
        ("01-17 02-01 03-01 04-01 05-01", ("2025-02-01", "2025-05-31")),
        ("01-03 01-06 01-13 01-20 01-27", ("2025-01-06", "2025-02-02")),
    ],
)
def test_a_row_for_part_of_a_week_or_a_month_is_left_out(read, days, expected):
    sales = read("date,qty\n" + "".join(f"2025-{day},9\n" for day in days.split()))
    assert (span(sales), set(sales.buyers[""])) == (expected, {9})
    assert "is partial" in sales.notes[0]


@pytest.mark.parametrize(("last", "warned"), [("12", True), ("0,0", True), ("91", False)])
def test_a_last_period_that_only_looks_partial_is_kept_and_pointed_out(read, last, warned):
    sales = read(f"sku,Jan,Feb,Mar,Apr,May,Jun,Jul\nA,100,108,95,103,99,{last}")
    assert len(sales.days) == 6 + last.count(",")
    assert any("leave that part out with --to" in note for note in sales.notes) == warned
