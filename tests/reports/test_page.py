"""The HTML page, in a real browser that has no network."""

import shutil
from datetime import date

import numpy as np
import pytest
from reporting import AWKWARD_NAMES, given, shops

import lotsim
from lotsim.reports.document import Equation, Table, Trajectories
from lotsim.reports.tables import amount


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not program:
        pytest.skip("Chromium is not installed")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program).new_context(offline=True)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page. Any error in it, or request from it, fails the test."""
    page, trouble, file = browser.new_page(), [], tmp_path / "page.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda one: one.url.startswith(("file:", "data:")) or trouble.append(one))

    def opened(result):
        file.write_text(result.to_html(), "utf-8")
        page.goto(file.as_uri())
        return page

    yield opened
    page.close()
    assert not trouble


def labels(page):
    return page.locator("tbody tr:visible td:first-child").all_text_contents()


def sawtooth(names, first_date=None):
    """Party n of 1, 2, ... falls from 100 n to 0 in each of 10 cycles of 10 days."""
    time = np.repeat(np.arange(11) * 10 / 365, 2)[1:-1]
    stock = np.tile([100.0, 0.0], 10)
    curves = {name: {"time": time, "stock": n * stock} for n, name in enumerate(names, 1)}
    return given("Text.", trajectories=Trajectories(curves, first_date))


def test_a_click_sorts_by_value_and_leaves_the_total_last(show):
    costs = {"shop 10": 1000.0, "shop 9": -5.0, "none": None, "shop 1": 90.0, "total": 1085.0}
    rows = [(name, amount(cost)) for name, cost in costs.items()]
    page = show(given(Table(("name", "cost"), "lr", rows, frozenset([4]))))
    for heading, order in [
        ("cost", ["shop 9", "shop 1", "shop 10", "none", "total"]),
        ("cost", ["shop 10", "shop 1", "shop 9", "none", "total"]),
        ("cost", list(costs)),
        ("name", ["none", "shop 1", "shop 9", "shop 10", "total"]),
    ]:
        page.click(f"th:has-text('{heading}')")
        assert labels(page) == order


def test_subtotals_are_sorted_among_themselves(show):
    page = show(lotsim.simulate(shops(["a", "b", "c"]), workers=1))
    page.locator("th:has-text('simulated')").dblclick()
    shown = page.locator("table:has-text('simulated') td:first-child").all_text_contents()
    assert [label[:7] for label in shown[:2]] == ["c.order", "b.order"]
    assert [label.partition(",")[0] for label in shown[-4:]] == ["c", "b", "a", "total"]


def test_the_page_of_a_plot_has_a_panel_for_each_party(show):
    page = show(lotsim.plot("screening-rework", cycles=1))
    assert page.locator(".panel strong").all_text_contents() == ["vendor", "shop"]


def test_a_long_table_is_whole_and_can_be_searched_and_its_warnings_unfold(show):
    names = [f"item {n}" for n in range(1000)]
    warnings = [f"{name} sold little." for name in names]
    equation = Equation("a.order", "=A*D/Q", r"\frac{A D}{Q}")
    table = Table(("name",), "l", [(name,) for name in names])
    page = show(given(table, equation, warnings=warnings))
    assert page.locator("tbody tr").count() == page.locator(".warning li").count() == 1000
    assert "999 more like this" in page.inner_text(".warning")
    assert page.get_by_alt_text("a.order = A*D/Q").evaluate("image => image.naturalWidth") > 0
    page.fill("input", "ITEM 777")
    assert labels(page) == ["item 777"]


def test_a_drag_zooms_every_panel_to_those_dates(show):
    page = show(sawtooth(["vendor", "shop"], date(2024, 1, 1)))
    assert page.inner_text("output") == "From 2024-01-01 to 2024-04-10"
    box = page.locator(".panel svg").first.bounding_box()

    def go_to(day):
        page.mouse.move(box["x"] + 64 + day / 100 * (box["width"] - 88), box["y"] + 50)

    go_to(31.5)
    page.mouse.down()
    go_to(59.5)
    page.mouse.up()
    assert page.inner_text("output") == "From 2024-02-01 to 2024-02-29"
    assert {tick[:7] for tick in page.locator("text.time").all_text_contents()} == {"2024-02"}
    go_to(50)  # now day 45.5, which is 55% of the way through a cycle
    levels = [float(key.split()[-1]) for key in page.locator(".key").all_text_contents()]
    assert levels == pytest.approx([45, 90], abs=2)
    page.click("text=Show all")
    assert page.inner_text("output") == "From 2024-01-01 to 2024-04-10"


def test_any_of_many_parties_can_be_chosen_and_names_stay_text(show):
    page = show(sawtooth(AWKWARD_NAMES))
    assert page.locator("select").first.locator("option").all_text_contents() == AWKWARD_NAMES
    assert page.locator("b").count() == 0
    page.locator("select").first.select_option(index=9)
    assert "1,000" in page.locator(".panel svg").first.locator("text").all_text_contents()
    page.click("button:text-is('Zoom in')")
    page.click("text=Later")
    assert page.inner_text("output") == "From day 50 to day 100"
