from datetime import date, datetime

import pytest
from spreadsheets import repacked, workbook

from lotsim.scenarios import InputError, limits

ROWS = [
    (date(2025, 1, 30), "Café", 1234.5),
    (date(2025, 1, 31), "shop", 7),
    (date(2025, 2, 2), "Café", 2000),
    (date(2025, 2, 2), "Café", -3),
]
SOLD = {"Café": [1234.5, 0, 0, 1997], "shop": [0, 7, 0, 0]}


def text(day="%Y-%m-%d", number=str, separator=",", header="date,buyer,quantity", rows=ROWS):
    lines = [header.split(","), *([d.strftime(day), name, number(x)] for d, name, x in rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


def sold(sales):
    return {name: series.tolist() for name, series in sales.buyers.items()}


CLEAN, TABLE = text(), [("Date", "Buyer", "Quantity"), *ROWS]
DAYS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%d-%b-%y"]
DAYS += ['"%A, %B %d, %Y"', "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 1:05 PM", "%Y年%m月%d日"]
SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    **{day: text(day) for day in DAYS},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": text(separator="\t"),
    "spaces": text(separator=" , "),
    "decimal commas": text(number=lambda x: str(x).replace(".", ","), separator=";"),
    "thousands": text(number=lambda x: f'"{x:,}"'),
    "thousands points": text(
        number=lambda x: f"{x:_}".translate({95: ".", 46: ","}), separator=";"
    ),
    "thousands spaces": text(number=lambda x: f"{x:_}".replace("_", "\u202f")),
    "brackets": CLEAN.replace(",-3", ",(3)"),
    "trailing minus": CLEAN.replace(",-3", ",3-"),
    "serial dates": CLEAN.replace("2025-01-30", "45687"),
    "title": f"Sales by store, by day\nExported,2025-03-01\n\n{CLEAN}",
    "export details": f"Exported,2025-03-01,4\n{CLEAN}",
    "sep line": "sep=;\n" + text(separator=";"),
    "empty rows": CLEAN.replace("\n", "\n,,\n \n"),
    "totals": CLEAN + "Grand Total,,3238.5\n",
    "bare total": CLEAN + ",,3238.5\n",
    "dated total": CLEAN + "2025-02-28,Total,3238.5\n",
    "units row": text(header="date,buyer,quantity\n,,(pcs)"),
    "headers": text(header=" ORDER_date ,CustomerName,Qty  Sold"),
    "german headers": text(header="Datum,Kunde,Menge"),
    "price column": text(header="date,buyer,sales,unit price", number=lambda x: f"{x},9.99"),
    "unsorted": text(rows=ROWS[::-1]),
    "name spellings": CLEAN.replace("Café", "CAFE\u0301 ", 1),
    "xlsx": workbook(a=TABLE),
    "xlsx with more": workbook(about=[["Notes"]], a=[["Sales"], [], *TABLE, ["Sum", None, 3238.5]]),
    "xlsx with times": workbook(a=[TABLE[0], (datetime(2025, 1, 30, 18), *ROWS[0][1:]), *ROWS[1:]]),
    "xlsx of wrong size": repacked(workbook(a=TABLE), b"A1:C5", b"A1:C3"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    sales = read(SAVED[form])
    assert (sold(sales), sales.period, str(sales.edges[0])) == (SOLD, "day", "2025-01-30")


def table(*rows, header="date,quantity"):
    return "\n".join([header, *rows])


def dated(*days):
    return table(*(f"{day},1" for day in days))


EITHER_ORDER = table("03/04/2025,1", "04/04/2025,2")
EITHER_MARK = table('2025-01-01,"1,234"', "2025-01-02,5")
TWO_DATES = table("2025-01-01,2025-01-04,1", "2025-01-02,2025-01-06,2", header="made,sent,qty")
TWO_NUMBERS = table("2025-01-01,1,3", "2025-01-02,2,4", header="date,qty north,qty south")
TWO_NAMES = table("2025-01-01,a,b,1", "2025-01-02,a,c,2", header="date,store,customer,qty")
SHIFTED = dated("2025-01-06", "2025-01-13", "2025-01-21", "2025-01-27")


@pytest.mark.parametrize(
    ("content", "key", "value", "series"),
    [
        (EITHER_ORDER, "date_order", "dmy", [1, 2]),
        (dated("20/01/01", "21/01/01"), "date_order", "dmy", [1, 1]),
        (EITHER_MARK, "decimal", ".", [1234, 5]),
        (EITHER_MARK, "decimal", "comma", [1.234, 5]),
        (TWO_DATES, "date_column", "SENT", [1, 0, 2]),
        (TWO_NUMBERS, "quantity_column", 3, [3, 4]),
        (TWO_NAMES, "buyer_column", "store", [1, 2]),
        (SHIFTED, "period", "week", [1, 1, 1, 1]),
        (dated("2025-01-01", "2025-04-01"), "period", "month", [1, 0, 0, 1]),
        (workbook(a=TABLE, b=[TABLE[0], ROWS[0], ROWS[2]]), "sheet", "B", [1234.5, 0, 0, 2000]),
        (
            text(rows=ROWS[::2]).replace("Café", "\u3000店").encode("cp932"),
            "encoding",
            "cp932",
            [1234.5, 0, 0, 2000],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_what_is_ambiguous_names_the_file_and_the_option_that_settles_it(
    read, content, key, value, series
):
    with pytest.raises(InputError, match=rf"sales\.csv: .*--{key.replace('_', '-')}"):
        read(content)
    assert list(sold(read(content, **{key: value})).values()) == [series]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "2025-02-03,shop,n/a", "row 6: cannot read 'n/a' as a quantity"),
        (CLEAN + "2025-02-03,shop,$5", "row 6: cannot read '.5' as a quantity"),
        (CLEAN + "2025-02-03,shop,1e999", "row 6: must be a finite number"),
        (CLEAN + "2025-02-30,shop,1", "row 6: cannot read '2025-02-30' as a date"),
        (CLEAN + ",shop,1", "row 6: the quantity '1' has no date"),
        (CLEAN + "2025-02-03,,1", "row 6: names no buyer"),
        (CLEAN + "2025-02-03,shop,1,234", "row 6: has 4 cells"),
        (CLEAN + '2025-02-03,shop,"1,5"', "row 6: .* the decimal mark of '1234.5' in row 2"),
        (CLEAN + '2025-02-03,"shop,1\n2025-02-04,shop,1', "row 6: a quotation mark"),
        (CLEAN + "2025-03,shop,1", "row 6: '2025-03' is not a day"),
        (dated("13/01/2025", "01/14/2025"), "row 3: .* the order of '13/01/2025' in row 2"),
        (dated("Jan-06", "Jan-13", "Feb-03", "Feb-24"), "a month or a day"),
        (dated("2025.9", "2025.1"), "cannot read '2025.9' as a date"),
        (dated("2025-01-01", "2025-01-01"), "two dates or more"),
        (table("2025-01-01,-1", "2025-01-02,-2"), "no sales, net of returns"),
        (table("2025-01-01,5", "2025-01-02,6", header="date,revenue"), "--quantity-column"),
        ("date,quantity", "no row with both"),
        ("", "found no table"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (workbook(a=TABLE)[:900], "cannot be read as an xlsx"),
        (repacked(workbook(a=TABLE), b"</sheetData>", b""), "cannot be read as an xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_is_refused_with_its_row(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN, "days with several rows, which were added up: 1"),
        (CLEAN, "days with no row, which count as no sales: 5 of 8"),
        (CLEAN, "returns (negative rows)"),
        (CLEAN + "2025-02-03,shop,", "left out, with an empty quantity: row 6"),
        (CLEAN + "Total,,3000", "the rows add up to 3,238.5"),
        (CLEAN + "2025-02-03,Total,5", "kept as sales"),
        (CLEAN + "2052-02-03,shop,5", "no row between 2025-02-02 and 2052-02-03"),
        (text(header="date,sku,quantity"), "values of 'sku' were added up"),
        (text(header="date,buyer,amount"), "'amount' was taken as the units sold"),
        (SAVED["%d.%m.%y"], "taken as the year"),
        (SAVED["export details"], "row 1 has a date and a number"),
        (SAVED["cp1252"], "Windows-1252"),
        (SAVED["name spellings"], "taken as one buyer"),
        (SAVED["xlsx with more"], "only sheet 'a'"),
        (workbook(a=[[date(2025, 2, 1), 1], ["13/01/2025", 1]]), "swapped their days and months"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_assumed_is_said(read, content, note):
    assert note in "\n".join(read(content).notes)


def test_a_clean_file_has_no_notes(read):
    assert read(dated("2025-01-01", "2025-01-02")).notes == ()


def test_a_file_with_no_header_keeps_its_first_row(read):
    assert sold(read("2025-01-01,4\n2025-01-02,5")) == {"": [4, 5]}


@pytest.mark.parametrize(
    ("rows", "net"),
    [([5, 3, -4, 2], [4, 0, 0, 2]), ([1, -3, 5], [0, 0, 3]), ([0.1, 0.2, -0.3, 1], [0, 0, 0, 1])],
)
def test_a_return_cancels_the_latest_sales_before_it(read, rows, net):
    assert sold(read(table(*(f"2025-01-0{n},{x}" for n, x in enumerate(rows, 1))))) == {"": net}


def test_one_buyer_keeps_the_span_of_the_file_and_a_star_adds_all_up(read):
    assert sold(read(CLEAN, buyer="SHOP")) == {"shop": SOLD["shop"]}
    assert sold(read(CLEAN, buyer="*")) == {"": [1234.5, 7, 0, 1997]}
    with pytest.raises(InputError, match="no buyer 'shap'; did you mean 'shop'"):
        read(CLEAN, buyer="shap")


@pytest.mark.parametrize(
    ("days", "period", "lengths"),
    [
        (["2025-01-06", "2025-01-13", "2025-01-27"], "week", [7] * 4),
        (["2024-W52", "2025-W01"], "week", [7, 7]),
        (["2024-01-01", "2024-02-01", "2024-04-01"], "month", [31, 29, 31, 30]),
        (["2025-01-31", "2025-02-28", "2025-03-31"], "month", [31, 28, 31]),
        (["2025-01", "Feb 2025", "03/2025", "Apr-25"], "month", [31, 28, 31, 30]),
    ],
)
def test_weekly_and_monthly_rows_cover_their_whole_periods(read, days, period, lengths):
    sales = read(dated(*days))
    assert (sales.period, sales.days.tolist()) == (period, lengths)


@pytest.mark.parametrize(("period", "series"), [("week", [7] * 11), ("month", [28, 31])])
def test_days_are_added_up_into_whole_periods_only(read, period, series):
    first = date(2025, 1, 20).toordinal()
    sales = read(dated(*(date.fromordinal(first + n) for n in range(80))), period=period)
    assert sold(sales) == {"": series}
    assert f"incomplete {period}: {80 - sum(series)} of the rows" in "\n".join(sales.notes)


@pytest.mark.parametrize(
    ("content", "limit", "size"),
    [
        (CLEAN, "sales_bytes", 50),
        (CLEAN, "sales_cells", 10),
        (CLEAN, "buyers", 1),
        (CLEAN + "2100-01-01,shop,1", "sales_cells", 10_000),
        (
            repacked(workbook(a=TABLE), b"<sheetData>", b"<sheetData>" + b" " * 10**6),
            "sales_bytes",
            1e5,
        ),
    ],
    ids=["bytes", "cells", "buyers", "periods", "unpacked"],
)
def test_an_outsize_sales_file_is_refused_with_its_limit(read, content, limit, size):
    with limits(**{limit: size}), pytest.raises(InputError, match=f"--limit {limit}=N"):
        read(content)
