import re
import tomllib

import pytest
from reporting import Given, given, shops

import lotsim
from lotsim.measuring.costs import predicted_cost
from lotsim.reports.document import Code, Document, Section, Table, Worst
from lotsim.reports.spelling import spelled
from lotsim.reports.tables import amount, cost_table
from lotsim.reports.terminal import SCREEN, Screen

NAMES = [f"shop{n}" for n in range(1, 51)]


@pytest.fixture(scope="module")
def fifty():
    return lotsim.simulate(shops(NAMES), workers=1)


def words(text):
    return " ".join(text.split())


def test_fifty_buyers_take_one_screen_with_the_total_and_the_worst(fifty):
    text = str(fifty)
    assert len(text.splitlines()) <= SCREEN
    assert words(fifty.finding) in words(text)
    assert re.search(rf"total +{fifty.cost.total.mean:,.1f}", text)
    assert re.findall(r"(shop\d+)\.order", text)[:3] == ["shop50", "shop49", "shop48"]
    assert re.findall(r"(shop\d+) +(\d+)\.00%", text)[:2] == [("shop50", "50"), ("shop49", "51")]
    assert "of 50 rows with the lowest fill rates" in text
    assert "to_text()" in text


def test_the_whole_report_has_every_row(fifty):
    text = fifty.to_text()
    assert all(f"{name}.backorder" in text for name in NAMES)
    assert "cut short" not in text


def test_a_short_report_is_never_cut():
    result = lotsim.simulate(shops(NAMES[:5]))
    assert str(result) == result.to_text()


def test_bad_news_is_kept_when_nothing_ranks_the_rows():
    rows = [(f"case {n}", "failed" if n == 700 else "agrees") for n in range(1000)]
    text = str(given(Table(("case", "verdict"), "ll", rows)))
    assert re.findall(r"case \d+", text)[0] == "case 700"


def test_many_sections_long_code_and_wide_text_fit_too():
    def section(n):
        rows = [("x" * 150, "differs" if n == 3 else "agrees")]
        return Section(f"Part {n}", [Table(("name", "verdict"), "ll", rows), Code("a = 1\n" * 99)])

    detail = Section("Details", ["A secret."], detail=True)
    lines = str(Given(Document("Title", "Found.", [detail, *map(section, range(40))]))).splitlines()
    assert len(lines) <= SCREEN
    assert max(map(len, lines)) <= 100
    assert "Part 3" in lines
    assert 'It leaves out "Details", "Part 0"' in words(" ".join(lines))


def test_a_total_stays_below_the_rows_and_a_base_case_above():
    rows = [(f"row {n}", amount(n)) for n in range(100)]
    table = Table(("name", "cost"), "lr", rows, frozenset([99]), frozenset([0, 99]))
    text = str(given(table._replace(worst=Worst("the highest costs", range(100)))))
    shown = re.findall(r"row (\d+)", text)
    assert (shown[:3], shown[-1]) == (["0", "98", "97"], "99")


def test_like_warnings_are_merged_and_unlike_ones_are_not():
    names = ["North shop", "Leeds", "a 2", "Hull (old)"]
    warnings = [f"{name} sold {n * 1000.5:,} on 3 days." for n, name in enumerate(names)]
    warnings += ["Leeds has a rising trend.", "North shop has a falling trend."]
    result = given(Table(("buyer",), "l", [(name,) for name in names]), warnings=warnings)
    assert re.findall("warning: (.*)", str(result)) == [
        f"{warnings[0]} There are 3 more like this (Leeds, a 2, Hull (old)), 4 in all.",
        *warnings[4:],
    ]
    assert re.findall("warning: (.*)", result.to_text()) == warnings


def test_a_flood_of_different_warnings_is_counted():
    warnings = [f"Trouble with {'x' * n}." for n in range(1, 41)]
    shown = re.findall("warning: (.*)", str(given("Text.", warnings=warnings)))
    assert shown[:-1] == warnings[:6]
    assert "34 more warnings" in shown[-1]


def test_columns_line_up_in_an_encoding_that_lacks_their_letters():
    rows = [("Łódź", amount(lotsim.Estimate(12.0, 1.5))), ("Hull", amount(7.0))]
    report = given(Table(("name", "cost"), "lr", rows)).report
    lines = [line.plain for line in Screen(encoding="ascii").report(report)]
    assert lines[4:6] == [r"  \u0141\u00f3d\u017a  12.0 +/- 1.5", "  Hull                 7.00"]


def test_a_name_in_scenario_lines_survives_any_console():
    line = spelled('name = "Łódź é 🙂"', "cp1252").encode("cp1252").decode("cp1252")
    assert tomllib.loads(line) == {"name": "Łódź é 🙂"}


def test_with_revenue_a_cost_table_gives_the_profit():
    table = cost_table({"predicted": predicted_cost({"shop.order": 30, "shop.sales": -100})})
    assert [(label, cell.value) for label, cell in table.rows[-2:]] == [
        ("total", -70),
        ("profit", 70),
    ]
