"""Series across, products under any heading, and what workbooks store in place of a value."""

import io
import zipfile

import pytest
from spreadsheets import repacked, workbook

import lotsim
from lotsim import InputError


def products(sales):
    return {name: each[""].tolist() for name, each in sales.products.items()}


def days(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *(f"2025-01-{day:02},{row}" for day, row in enumerate(rows, 1))])


@pytest.mark.parametrize("names", ["soup,pie", "1,2", "10001,10002", "Item A,Item B"])
def test_dates_down_and_a_series_in_each_column(read, names):
    sales = read(days(f"date,{names}", [9, 6, 7], [2005, 2031, 1992]), by_product=True)
    first, second = names.split(",")
    assert products(sales) == {first: [9, 6, 7], second: [2005, 2031, 1992]}


def test_a_total_and_a_price_are_no_series_and_stores_are_buyers(read):
    sales = read(days("date,Store 1,Store 2,price,Total", [1, 2], [3, 4], [9, 9], [4, 6]))
    assert {name: sold.tolist() for name, sold in sales.buyers.items()} == {
        "Store 1": [1, 2],
        "Store 2": [3, 4],
    }


def test_labels_in_the_row_above_the_periods(read):
    text = "SKU,lead time,DEMAND (UNITS),,\n,,week 1,week 2,week 3\n1,7,6,2,6\n2,7,5,3,5"
    assert products(read(text, by_product=True)) == {"1": [6, 2, 6], "2": [5, 3, 5]}


@pytest.mark.parametrize(
    ("header", "names"),
    [("Código", ["7001", "7002"]), ("unique_id", "ab"), ("family", "ab"), ("flavour", "ab")],
)
def test_products_under_any_heading_stay_apart(read, header, names):
    rows = [
        f"2025-01-0{day},{name},{day + 3 * n}" for day in (1, 2, 3) for n, name in enumerate(names)
    ]
    sales = read("\n".join([f"ds,{header},sales", *rows]), by_product=True)
    assert products(sales) == {names[0]: [1, 2, 3], names[1]: [4, 5, 6]}


@pytest.mark.parametrize("added_up", ["buyer", "product"])
def test_a_cancelled_row_is_pointed_out_when_rows_are_added_up(read, added_up):
    text = days("date,customer,item,status,qty", "AB", "xx", ["Shipped", "Cancelled"], [2, 2])
    assert "marked 'Cancelled'" in " ".join(read(text, **{added_up: "*"}).notes)


def test_formulas_that_were_saved_as_0_and_never_calculated(read):
    book = workbook(a=[("date", "qty"), ("2025-01-01", "=19+5"), ("2025-01-02", 38)])
    book = repacked(repacked(book, b"<v></v>", b"<v />"), b"<v/>", b"<v />")
    with pytest.raises(InputError, match=r"row 2: .* never calculated"):
        read(repacked(book, b"<v />", b"<v>0</v>"))
    assert read(repacked(book, b"<v />", b"<v>24</v>")).buyers[""].tolist() == [24, 38]


def test_an_ods_workbook_with_repeated_cells(read):
    def cell(kind, value, times=1):
        key = "date-value" if kind == "date" else "value"
        return (
            f'<table:table-cell office:value-type="{kind}" office:{key}="{value}" '
            f'table:number-columns-repeated="{times}"><text:p>{value}</text:p></table:table-cell>'
        )

    filler = '<table:table-cell table:number-columns-repeated="16000"/>'
    header = cell("string", "item") + "".join(cell("date", f"2025-01-0{d}") for d in (1, 2, 3))
    rows = [header + filler, cell("string", "jam") + cell("float", 4, 2) + cell("float", 1.5)]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><table:table table:name="a">'
        + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{filler}</table:table-row>'
        + "</table:table></office:document-content>"
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", content)
    assert products(read(data.getvalue(), by_product=True)) == {"jam": [4, 4, 1.5]}


def test_warnings_about_numbered_stores_are_merged(tmp_path):
    from lotsim.reports.contents import document
    from lotsim.reports.merging import merged

    months = [f"{year}-{month:02}" for year in (2023, 2024) for month in range(1, 13)]
    rows = [f"{n + 5},103," + ",".join(["0"] * n + ["7"] * (24 - n)) for n in (0, 4, 5, 6, 7, 8)]
    (path := tmp_path / "s.csv").write_text("\n".join(["Store,Product," + ",".join(months), *rows]))
    result = lotsim.fit(path)
    groups = merged(result.warnings, document(result))
    assert [len(one.texts) for one in groups if "sold only" in one.summary] == [5]
