import math
import zipfile

import openpyxl
import pytest
from openpyxl.utils import column_index_from_string
from reporting import AWKWARD_NAMES, Given, given, shops

import lotsim
from lotsim.reports.document import Code, Document, Section, Table
from lotsim.reports.tables import amount, number, share
from lotsim.reports.writers import sheets, workbook


def opened(result, folder):
    result.to_xlsx(folder / "out.xlsx")
    return openpyxl.load_workbook(folder / "out.xlsx")


def by_label(sheet):
    header, *rows = sheet.values
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_a_summary_comes_first_and_every_table_is_whole(tmp_path):
    result = lotsim.simulate(shops([f"shop{n}" for n in range(1, 31)]), seed=4, workers=1)
    book = opened(result, tmp_path)
    assert book.sheetnames[0] == "Summary"
    assert book["Summary"]["A2"].value == result.finding
    costs, service, policy = (by_label(book[name]) for name in ("Costs", "Service", "Policy"))
    for n in range(1, 31):
        assert costs[f"shop{n}.order"]["simulated"] == pytest.approx(10 * n)
        assert service[f"shop{n}"]["fill rate"] == pytest.approx(1 - n / 100)
        assert policy[f"shop{n}"]["reorder_point"] == -n / 10
    assert book["Service"]["B2"].number_format.endswith("%")
    assert book["Data"].max_row == len(result.to_frame()) + 1
    inputs = {key: value for key, value, *_ in book["Inputs"].values}
    assert (inputs["buyers.shop7.demand.rate"], inputs["option.seed"]) == (700, 4)


def test_an_estimate_takes_two_columns_with_every_digit(tmp_path):
    cost, fill = lotsim.Estimate(1234.56789, 12.3456), lotsim.Estimate(0.98765, 0.0012)
    rows = [("a", amount(cost), share(fill)), ("b", number(math.inf), "")]
    sheet = opened(given(Table(("name", "cost", "fill"), "lrr", rows)), tmp_path)["Section"]
    assert list(sheet.values) == [
        ("name", "cost", "cost ±", "fill", "fill ±"),
        ("a", 1234.56789, 12.3456, 0.98765, 0.0012),
        ("b", "inf", None, None, None),
    ]
    assert all(sheet.column_dimensions[letter].width >= 10 for letter in "ABCDE")


def test_a_name_stays_text(tmp_path):
    book = opened(lotsim.simulate(shops(AWKWARD_NAMES), workers=1), tmp_path)
    names = [row[0] for row in book["Policy"].iter_rows(min_row=2)]
    assert [cell.value for cell in names if "_x" not in cell.value] == [
        name for name in AWKWARD_NAMES if "_x" not in name
    ]
    assert {cell.data_type for cell in names} == {"s"}
    with zipfile.ZipFile(tmp_path / "out.xlsx") as file:
        everything = b"".join(map(file.read, file.namelist()))
    assert b"<f>" not in everything
    assert b">_x005F_x0041_<" in everything


def test_any_title_gives_a_sheet_that_excel_accepts(tmp_path):
    titles = ["a/b?[c]*", "'data'", "DATA", "x" * 40, "x" * 41, "\x07"]
    sections = [
        Section(title, [Table((f"h{n}",), "l", [("\x07",)]), Code("=A1")])
        for n, title in enumerate(titles)
    ]
    names = opened(Given(Document("=B2", "Found.", sections)), tmp_path).sheetnames
    assert names[1:-1] == ["a b c", "data 2", "DATA 3", "x" * 28, "x" * 28 + " 2", "Table"]


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(lotsim.InputError, match=r"must end in \.xlsx"):
        given("Text.").to_xlsx(tmp_path / "out.xls")
    assert not list(tmp_path.iterdir())


def test_a_sheet_is_cut_at_excels_last_column_and_says_so(tmp_path, monkeypatch):
    assert column_index_from_string("XFD") == sheets.MOST_COLUMNS
    for module in (sheets, workbook):  # a sheet of the true width takes many seconds
        monkeypatch.setattr(module, "MOST_COLUMNS", 100)
    names = [f"c{n}" for n in range(106)]
    book = opened(given(Table(names, "l" * len(names), [], name="Wide")), tmp_path)
    assert max(sheet.max_column for sheet in book) == 100
    for sheet in ("Summary", "Wide"):
        texts = [cell.value or "" for cell in book[sheet]["A"]]
        assert any("first 100 of 106 columns" in text for text in texts)
