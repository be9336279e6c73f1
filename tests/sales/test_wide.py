"""Tables with a column for each period."""

from datetime import datetime

import pytest
from spreadsheets import workbook

from lotsim.scenarios import InputError

BODY = "A,10,0,12\nB,5,6,7\n"
CLEAN = "sku,2024-11,2024-12,2025-01\n" + BODY
SOLD = {"A": [10, 0, 12], "B": [5, 6, 7]}
MONTHS = [datetime(2024, 11, 1), datetime(2024, 12, 1), datetime(2025, 1, 1)]
HEADERS = [
    "Item,Nov-24,Dec-24,Jan-25",
    "Artikel,November 2024,Dez. 2024,Jänner 2025",
    ",30/11/2024,31/12/2024,31/01/2025",
    "thing,202411,202412,202501",
    "sku,45597,45627,45658",
    "sku,2024M11,2024M12,2025M01",
    "sku,qty_2024_11,qty_2024_12,qty_2025_01",
    "sku,Nov 2024 Sales,Dec 2024 Sales,Jan 2025 Sales",
    "Sales from 2024\nsku,NOV,DEC,JAN",
    ",2024,,2025\nsku,nov,dic,ene",
    "From,2024-11-01,To,2025-01-31\nsku,2024-11,2024-12,2025-01",
    "sku,2024-11,2024-12,2025-01\n,(pcs),(pcs),(pcs)",
]
SAVED = {
    **{header: f"{header}\n{BODY}" for header in HEADERS},
    "empty cell": CLEAN.replace(",0,", ",,"),
    "units row": CLEAN.replace("\n", "\n,-,-,-\n", 1),
    "exponents": CLEAN.replace("10,", "1.000E+01,"),
    "dash": CLEAN.replace(",0,", ",-,"),
    "totals": "sku,2024-11,2024-12,2025-01,Total\nA,10,0,12,22\nB,5,6,7,18\nTotal,15,6,19,40",
    "bare total": CLEAN + ",15,6,19",
    "subtotals": CLEAN + "Bolts total,15,6,19\nGrand Total,15,6,19\nAverage,7.5,3,9.5",
    "footnote": CLEAN + "\nSource: the stock system",
    "other columns": "no,name,price,2024-11,2024-12,2024,2025-01,sku,since\n"
    "1,x,2.5,10,0,10,12,A,2020-01-01\n2,y,3.5,5,6,11,7,B,2021-05-05",
    "newest first": "sku,2025-01,2024-12,2024-11\nA,12,0,10\nB,7,6,5",
    "future months": "sku,2024-11,2024-12,2025-01,2025-02\nA,10,0,12,\nB,5,6,7,",
    "year rows": "sku,year,Jan,Nov,Dec\nA,2024,,10,0\nA,2025,12,,\nB,2024,,5,6\nB,2025,7,,",
    "money beside units": "sku,Nov-24 Qty,Nov-24 Value,Dec-24 Qty,Dec-24 Value,Jan-25 Qty,"
    "Jan-25 Value\nA,10,90,0,0,12,99\nB,5,50,6,60,7,70",
    "measures below": "sku,Nov-24,,Dec-24,,Jan-25,\n,EUR,Units,EUR,Units,EUR,Units\n"
    "A,90,10,0,0,99,12\nB,50,5,60,6,70,7",
    "measures above": "2024,Units,,,Revenue,,\nsku,Nov,Dec,Jan,Nov,Dec,Jan\n"
    "A,10,0,12,90,0,99\nB,5,6,7,50,60,70",
    "forecasts": "sku,2024-11,2024-12,2025-01,Forecast 2025-02\nA,10,0,12,9\nB,5,6,7,9",
    "xlsx": workbook(
        a=[["Plan"], [], [None, "sku", *MONTHS], [None, "A", 10, None, 12], [None, "B", 5, 6, 7]]
    ),
    "xlsx with sums": workbook(
        a=[
            ["sku", *MONTHS, "Sum"],
            ["A", 10, 0, 12, "=SUM(B2:D2)"],
            ["B", 5, 6, 7],
            ["Total", "=B2+B3", "=C2+C3"],
        ]
    ),
}


def sold(sales):
    return {name: each[""].tolist() for name, each in sales.products.items()}


@pytest.mark.parametrize("form", SAVED)
def test_a_wide_table_as_people_lay_it_out(read, form):
    sales = read(SAVED[form], by_product=True)
    assert (sold(sales), sales.period, str(sales.edges[0])) == (SOLD, "month", "2024-11-01")


@pytest.mark.parametrize(
    ("header", "options", "period", "start"),
    [
        ("W01,W02,W03", {}, "week", "2024-12-30"),
        ("Week 52,Week 53,Week 1", {}, "week", "2026-12-21"),
        ("KW 1/2024,KW 2/2024,KW 3/2024", {}, "week", "2024-01-01"),
        ("w/c 13/01/2025,w/c 20/01/2025,w/c 27/01/2025", {}, "week", "2025-01-13"),
        ("2025-03-01,2025-03-02,2025-03-03", {}, "day", "2025-03-01"),
        ("d_1,d_2,d_3", {}, "day", "2025-01-01"),
        ("janv.,févr.,mars", {"year": 2020}, "month", "2020-01-01"),
        ("P1,P2,P3", {"period": "month"}, "month", "2025-01-01"),
        ("1,2,3", {"period": "week"}, "week", "2024-12-30"),
    ],
)
def test_the_periods_of_a_header(read, header, options, period, start):
    sales = read(f"sku,{header}\n{BODY}", by_product=True, **options)
    assert (sold(sales), sales.period, str(sales.edges[0])) == (SOLD, period, start)


@pytest.mark.parametrize(
    ("header", "series"),
    [("Mar,Feb,Jan", [3, 2, 1]), ("Jan,Dec,Nov", [3, 2, 1]), ("Feb,Jan,Mar", [2, 1, 3])],
)
def test_months_with_no_year_are_put_in_order(read, header, series):
    assert read(f"sku,{header}\nA,1,2,3").buyers[""].tolist() == series


def test_two_years_of_months_with_no_year(read):
    months = ",".join(f"{datetime(2000, n % 12 + 1, 1):%b}" for n in range(24))
    assert read(f"{months}\n{','.join(map(str, range(24)))}").buyers[""].tolist() == [*range(24)]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_months_that_run_into_a_new_year_settle_the_date_order(read, form):
    months = ",".join(day.strftime(form) for day in (datetime(2024, 10, 1), *MONTHS))
    sales = read(f"sku,{months}\nA,1,2,3,4")
    assert (sales.period, str(sales.edges[0]), len(sales.days)) == ("month", "2024-10-01", 4)


def test_buyers_and_products_down_the_side(read):
    sales = read("store,item,Jan,Feb\nn,a,1,2\nn,b,3,4\ns,a,5,6", by_product=True)
    assert {name: list(each) for name, each in sales.products.items()} == {
        "a": ["n", "s"],
        "b": ["n"],
    }
    assert sales.buyers["n"].tolist() == [4, 6]


def test_a_product_called_total_is_not_a_total(read):
    sales = read(CLEAN.replace("B,", "Total Care,") + "Total,15,6,19", by_product=True)
    assert list(sales.products) == ["A", "Total Care"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "C,1,n/a,3", "row 4: cannot read 'n/a'"),
        (CLEAN + "C,1,234,2,3", "row 4: has 5 cells"),
        (CLEAN + CLEAN, "row 4: a second table"),
        (CLEAN + "sku,2025-02,2025-03,2025-04\n" + BODY, "row 4: a second table"),
        ("sku,Jan,Feb,Mar\n" + BODY + "sku,Apr,May,Jun\n" + BODY, "row 4: a second table"),
        ("sku,2025-01,2025-02,2025-02\n" + BODY, "same period"),
        ("sku,2025-01,2025-02,Mar\n" + BODY, "'Mar' has no year"),
        ("sku,1,2,3\n" + BODY, "--period"),
        ("sku,01/01/2025,01/02/2025,01/03/2025\n" + BODY, "--date-order"),
        ("sku,Jan-06,Jan-13,Jan-20\n" + BODY, "a month or a day"),
        ("sku,Revenue Jan,Revenue Feb,Revenue Mar\n" + BODY, "--quantity-column"),
        ("sku,Q1 2025,Q2 2025,Q3 2025\n" + BODY, "for each day, week or month"),
        ("sku,store,Jan,Feb\nA,n,1,2\n,s,3,4\nB,n,5,6", "row 3: names no product"),
        ("sku,kind,Jan,Feb\nA,Actual,1,2\nA,Forecast,3,4", "marks some rows as 'Forecast'"),
        (workbook(a=[["sku", *MONTHS], ["A", 1, "=B2*2", 3]]), "cannot read '=B2.2'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_wide_table_that_could_be_misread_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, by_product=True)
