"""Which column of a long table holds the units, the product and the date."""

import pytest

from lotsim.scenarios import InputError

UNITS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
ITEMS = ["tea", "jam"] * 6
PRICES = [4, 7] * 6
COLUMNS = {
    "units": UNITS,
    "others": UNITS[::-1],
    "item": ITEMS,
    "price": PRICES,
    "cents": [2.49 * n for n in UNITS],
    "revenue": [n * price for n, price in zip(UNITS, PRICES, strict=True)],
    "running": range(1, 13),
    "receipt": [7001 + n // 2 for n in range(12)],
    "code": [4821304, 9041755, 1055531, 7312080, 6600142, 3098217] * 2,
    "cumulative": [sum(UNITS[: n + 1]) for n in range(12)],
    "family": ["food"] * 12,
    "crossed": ["a", "a", "b", "b"] * 3,
}


def table(**columns):
    """Headings, with __ for a space, and the kind of values under each."""
    dates = [f"2025-03-{day:02}" for day in range(1, 13)]
    rows = zip(dates, *(COLUMNS[kind] for kind in columns.values()), strict=True)
    lines = [
        ["date", *columns],
        *([f"{c:.2f}" if type(c) is float else c for c in r] for r in rows),
    ]
    return "\n".join(",".join(map(str, line)) for line in lines).replace("__", " ")


UNITS_HEADINGS = """
    QUANTITYORDERED order_qty UnitsSold UNITSSOLD ORDERQTY Qty. unit_sales No.__Sold QTY_SHIPPED
    Number__of__Units SalesQuantity Bestellmenge Quantité__vendue CANTIDAD Stück units(pcs)
    ItemsSold Order__Demand qtySold units__per__day
"""


@pytest.mark.parametrize("heading", UNITS_HEADINGS.split())
def test_a_heading_of_units_is_preferred_to_money(read, heading):
    content = table(
        SALES="revenue", ORDERLINENUMBER="running", **{heading: "units"}, PRICEEACH="price"
    )
    assert read(content).buyers[""].tolist() == UNITS


OTHER_HEADINGS = """
    UNITPRICE unit_cost QtyOnHand UnitsInStock QuantityPerUnit units_returned ForecastUnits
    SalesAmount SALESORDERNUMBER Sold-to ReorderQty QTR_ID DemandID Umsatz
"""


@pytest.mark.parametrize("heading", OTHER_HEADINGS.split())
def test_a_heading_of_something_else_is_never_taken_for_units(read, heading):
    assert read(table(**{heading: "others"}, n="units")).buyers[""].tolist() == UNITS
    with pytest.raises(InputError, match=r"--quantity-column.*--count-rows"):
        read(table(**{heading: "others"}))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"x": "running"}, "running number"),
        ({"x": "receipt"}, "running number"),
        ({"x": "cumulative"}, "running number"),
        ({"x": "code"}, "identifier"),
        ({"item": "item", "x": "others"}, "heading does not say"),
        ({"sales": "cents", "x": "others"}, "heading does not say"),
        ({"item": "item", "x": "price"}, "never changes"),
        ({"item": "item", "amount": "price"}, "never changes"),
        ({"sales": "cents"}, "money"),
        ({"item": "item", "x": "cents"}, "money"),
        ({"item": "item", "total": "revenue"}, "money"),
        ({"price": "price", "sales": "revenue"}, "money"),
    ],
)
def test_a_column_is_judged_by_its_values_too(read, columns, cause):
    with pytest.raises(InputError, match=f"{cause}.*--quantity-column"):
        read(table(**columns))
    assert read(table(**columns, n="units")).buyers[""].tolist() == UNITS


@pytest.mark.parametrize(
    "pair", [("qty__ordered", "qty__shipped"), ("quantity", "units__sold"), ("sales", "volume")]
)
def test_two_plausible_columns_are_refused_unless_they_agree(read, pair):
    with pytest.raises(InputError, match=r"could be in column .* or .*--quantity-column"):
        read(table(**dict(zip(pair, ("units", "others"), strict=True))))
    assert read(table(qty="units", units="units")).buyers[""].tolist() == UNITS


def test_steady_sales_are_not_taken_for_a_price(read):
    assert read(table(item="item", sales="price")).buyers[""].tolist() == PRICES


def products(sales):
    return {name: sum(map(sum, each.values())) for name, each in sales.products.items()}


@pytest.mark.parametrize(
    "columns",
    [
        {"PRODUCTLINE": "family", "PRODUCTCODE": "item"},
        {"StockCode": "item", "Description": "crossed"},
        {"Artikelnummer": "item"},
        {"item__no": "family", "material": "item"},
        {"Description": "item"},
    ],
)
def test_the_column_of_products_is_found(read, columns):
    assert products(read(table(**columns, qty="units"), by_product=True)) == {"jam": 28, "tea": 24}


def test_two_plausible_columns_of_products_matter_only_if_products_are_kept_apart(read):
    content = table(item="item", sku="crossed", qty="units")
    with pytest.raises(InputError, match="--product-column"):
        read(content, by_product=True)
    assert products(read(content, by_product=True, product_column="sku")) == {"a": 26, "b": 26}
    assert "were added up as one product" in read(content).notes[0]


def test_products_are_never_added_without_a_word(read):
    content = "date,flavour,qty\n2025-01-01,a,1\n2025-01-01,b,2\n2025-01-02,a,3"
    assert "differ in column 'flavour' were added up" in read(content, by_product=True).notes[0]
    assert read(content, product_column=2, product="a").buyers[""].tolist() == [1, 3]
    with pytest.raises(InputError, match="no product 'c'"):
        read(content, product_column=2, product="c")


def test_rows_of_money_are_not_added_to_rows_of_units(read):
    rows = "2025-01-01,Units,1\n2025-01-01,Revenue,9\n2025-01-02,Units,2\n2025-01-02,Revenue,18"
    with pytest.raises(InputError, match="marks some rows as 'Revenue'"):
        read(f"date,measure,n\n{rows}")


def test_cancelled_orders_are_pointed_out(read):
    notes = read("date,status,qty\n2025-01-01,Shipped,1\n2025-01-02,Cancelled,2").notes
    assert "rows marked 'Cancelled' in column 'status'" in notes[0]


def test_a_row_with_no_product_is_kept_apart(read):
    sales = read("date,sku,qty\n2025-01-01,a,1\n2025-01-02,,2\n2025-01-02,a,3", by_product=True)
    assert products(sales) == {"(no name)": 2, "a": 4}


def test_a_customers_number_and_name_are_one_buyer(read):
    sales = read(table(CustomerID="price", CustomerName="item", qty="units"))
    assert list(sales.buyers) == ["jam", "tea"]


@pytest.mark.parametrize("header", ["when\n", "", "Till 4\n\nTimestamp\n"])
def test_rows_are_counted_in_a_file_of_dates_alone(read, header):
    content = f"{header}2025-01-01 09:00\n2025-01-01 10:00\n2025-01-02 09:30\nTotal"
    assert read(content, count_rows=True).buyers[""].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("content", "period", "start"),
    [
        ("Year,Week,Qty\n2024,52,5\n2025,1,6\n2025,2,7", "week", "2024-12-23"),
        ("KW;Jahr;Menge\nKW 53;2020;5\nKW 1;2021;6\nKW 2;2021;7", "week", "2020-12-28"),
        ("YEAR_ID,MONTH_ID,n\n2024,12,5\n2025,1,6\n2025,2,7", "month", "2024-12-01"),
        ("année;mois;ventes\n2024;décembre;5\n2025;janv.;6\n2025;Févr;7", "month", "2024-12-01"),
        ("year,month,day,qty\n2024,2,28,5\n2024,2,29,6\n2024,3,1,7", "day", "2024-02-28"),
        ("year,month,week,qty\n2025,1,4,5\n2025,1,5,6\n2025,2,6,7", "week", "2025-01-20"),
        (
            "year,month,qty,exported\n2024,12,5,2025-04-02\n2025,1,6,2025-04-02\n2025,2,7,2025-04-02",
            "month",
            "2024-12-01",
        ),
        ("period,qty\n202412,5\n202501,6\n202502,7", "month", "2024-12-01"),
        ("yearweek,qty\n202501,5\n202502,6\n202503,7", "week", "2024-12-30"),
        ("week,qty\n2025-01,5\n2025-02,6\n2025-03,7", "week", "2024-12-30"),
        ("month,qty\nNov,5\nDec,6\nJan,7", "month", "2025-11-01"),
        ("Sales 2023\nmonth,widgets\nNov,5\nDec,6\nJan,7", "month", "2023-11-01"),
        ("week,qty\n1,5\n2,6\n3,7", "week", "2024-12-30"),
        ("Datum;Menge\n28. Februar 2025;5\n1. März 2025;6\nSo, 2 Mrz 2025;7", "day", "2025-02-28"),
        ("fecha;ventas\n31 de enero de 2025;5\n1-feb-25;6\n2 febrero 2025;7", "day", "2025-01-31"),
        ("mese;pezzi\nmag 2025;5\ngiugno 2025;6\nlug-25;7", "month", "2025-05-01"),
        ("maand;aantal\nmrt 2025;5\napril 2025;6\nmei 2025;7", "month", "2025-03-01"),
    ],
)
def test_a_date_in_parts_or_in_another_language(read, content, period, start):
    sales = read(content)
    assert (sales.period, str(sales.edges[0]), sales.buyers[""].tolist()) == (
        period,
        start,
        [5, 6, 7],
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("year,month,qty\n2025,1,5\n2025,13,6", "row 3: cannot read '2025 . 13' as a date"),
        ("year,month,qty\n2025,1,5\n,2,6", "row 3: cannot read '2' as a date"),
        ("month,qty\nJan,5\nFeb,6\nJan,7", "comes twice, with no year"),
    ],
)
def test_parts_that_make_no_date_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
