"""The same sales, written long and wide and in many spellings, give one answer."""

import csv
import io
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st
from spreadsheets import workbook

MONTHS = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "gen feb mar apr mag giu lug ago set ott nov dic",
    "jan fev mar abr mai jun jul ago set out nov dez",
    "jan feb mrt apr mei jun jul aug sep okt nov dec",
]
DAYS = [
    "{d}",
    "{d:%Y/%m/%d}",
    "{d.day} {name} {d.year}",
    "{name} {d.day}, {d.year}",
    "{d} 00:00:00",
]
SPELLINGS = {
    "day": DAYS,
    "week": [*DAYS, "{d:%G-W%V}", "KW {d:%V/%G}", "{d:%G} wk {d:%V}"],
    "month": [*DAYS, "{d:%Y-%m}", "{d:%m/%Y}", "{name} {d.year}", "{name}-{d:%y}", "{d:%YM%m}"],
}
PARTS = {
    "day": {"Year": "{d.year}", "Month": "{name}", "Day": "{d.day}"},
    "week": {"ISO_WEEK": "{d:%V}", "ISO_YEAR": "{d:%G}"},
    "month": {"Jahr": "{d.year}", "Monat": "{d.month}"},
}
NUMBERS = [
    str,
    "{:.2f}".format,
    lambda x: f"{x:,.1f}",
    lambda x: f"{x:_.1f}".translate({95: ".", 46: ","}),
    lambda x: f"{x:_}".replace("_", "\u00a0"),
]
NAMES = ["A-1", "007", "Tee, grün", '3" nail', "Mar", "1001", "=x", "Total Care"]
one_of = st.sampled_from


@st.composite
def records(draw):
    period, count = draw(one_of(list(SPELLINGS))), draw(st.integers(3, 14))
    first = draw(st.dates(date(2019, 1, 1), date(2026, 1, 1)))
    if period == "month":
        months = (divmod(12 * first.year + first.month + n, 12) for n in range(count))
        starts = [date(year, month + 1, 1) for year, month in months]
    else:
        first -= timedelta(first.weekday() * (period == "week"))
        starts = [first + timedelta(n * (7 if period == "week" else 1)) for n in range(count)]
    series = st.lists(st.integers(0, 9) | st.integers(0, 50_000), min_size=count, max_size=count)
    sold = draw(st.dictionaries(one_of(NAMES), series, min_size=1, max_size=4))
    next(iter(sold.values()))[0] += 1
    # A product with Total in its name is a total if it is a multiple of the rest.
    sold |= {name: [*sold[name][:-1], 1e7] for name in sold.keys() & {"Total Care"}}
    return period, starts, sold


def spelled(form, day, language):
    return form.format(d=day, name=language.split()[day.month - 1])


def long_rows(draw, period, starts, sold, language):
    forms = draw(one_of([PARTS[period], *({"ORDERDATE": form} for form in SPELLINGS[period])]))
    product = draw(one_of(["sku", "PRODUCTCODE", "Item Name", "Artikel"]))
    units = draw(one_of(["QUANTITYORDERED", "order_qty", "UnitsSold", "Menge"]))
    rows = [
        [*(spelled(form, day, language) for form in forms.values()), name, x, 2.5 * x]
        for name, series in sold.items()
        for day, x in zip(starts, series, strict=True)
    ]
    table = [[*forms, product, units, "SALES"], *draw(st.permutations(rows))]
    order = draw(st.permutations(range(len(table[0]))))
    return [[row[column] for column in order] for row in table]


def wide_rows(draw, period, starts, sold, language):
    form, step = draw(one_of(SPELLINGS[period])), draw(one_of([1, -1]))
    table = [
        [
            draw(one_of(["sku", "Produit", ""])),
            *(spelled(form, d, language) for d in starts[::step]),
        ]
    ]
    table += [[name, *series[::step]] for name, series in sold.items()]
    if draw(st.booleans()):
        table.append(["Total", *map(sum, zip(*(row[1:] for row in table[1:]), strict=True))])
    place, other = (
        draw(st.integers(1, len(starts) + 1)),
        draw(one_of(["Price", "lead time", "Sum"])),
    )
    return [[*row[:place], 3 if n else other, *row[place:]] for n, row in enumerate(table)]


def saved(draw, rows):
    rows = [["Sales report"], []] * draw(st.booleans()) + rows
    if draw(st.integers(0, 5)) == 0:
        return workbook(sales=rows)
    number, text = draw(one_of(NUMBERS)), io.StringIO()
    quoting = draw(one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer = csv.writer(text, delimiter=draw(one_of(",;\t")), quoting=quoting)
    writer.writerows(
        [cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode(draw(one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(records(), st.data())
def test_long_and_wide_give_the_sales_that_were_written(read, record, data):
    period, starts, sold = record
    for lay_out in (long_rows, wide_rows):
        rows = lay_out(data.draw, period, starts, sold, data.draw(one_of(MONTHS)))
        sales = read(saved(data.draw, rows), by_product=True)
        assert {name: each[""].tolist() for name, each in sales.products.items()} == sold
        assert (sales.period, sales.edges[:-1].tolist()) == (period, starts)
