"""Small synthetic exports of the kinds that are easy to misread, with values worked out by hand."""

import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotsim import fit, load
from lotsim.cli.commands import app


@pytest.fixture(autouse=True)
def here(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "exports")


def run(line, status=0):
    done = CliRunner().invoke(app, ["fit", *shlex.split(line)], catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def test_units_are_read_and_not_money_and_products_stay_apart():
    found = json.loads(run("erp-capitals.csv --json").stdout)
    rates = {one["name"]: one["buyers"][0]["rate"] for one in found["products"]}
    assert rates == pytest.approx({"BOLT": 1095, "NUT": 10_950})
    assert found["buyers"][0]["rate"] == pytest.approx(12_045)
    assert "add up 2 different products" in found["warnings"][0]
    assert "quantity = QUANTITYORDERED" in run("erp-capitals.csv").stdout


def test_one_product_is_fitted_and_replayed():
    [product] = fit("erp-capitals.csv", product="nut").products
    scenario = load({"buyers": [{"name": "shop", "demand": product.buyers[0].history}]})
    assert (product.rate, scenario.buyers[0].demand.mean_rate) == pytest.approx((10_950, 10_950))


def test_receipt_numbers_are_not_added_up():
    assert "--count-rows" in run("till-log.csv", 2).stderr
    [shop] = json.loads(run("till-log.csv --count-rows --json").stdout)["buyers"]
    assert shop["rate"] == pytest.approx(41 * 365 / 14)


def test_a_last_day_of_twenty_minutes_is_left_out():
    result = fit("stub-day.csv")
    assert (result.rate, result.buyers[0].sd) == pytest.approx((36_500, 2.70), abs=0.005)
    assert "2025-04-01, was left out" in result.warnings[0]
    assert result.products == ()


def test_many_customers_fit_on_one_screen():
    done = run("one-off-customers.csv")
    assert len((done.stdout + done.stderr).splitlines()) <= 48
    assert "5,475 units per year in all" in done.stdout
    assert "--buyer '*'" in done.stdout


@pytest.mark.parametrize("file", ["wide-dated.csv", "wide-months.csv"])
def test_a_product_a_row_and_a_month_a_column(file):
    result = fit(file)
    sales = {product.name: product.buyers[0].sales for product in result.products}
    assert (result.period, sales) == ("month", {"A": (10, 12, 11, 9), "B": (5, 6, 4, 7)})
    said = " ".join(result.warnings)
    assert ("in 2025" in said) == (file == "wide-months.csv")


def test_from_and_to_on_the_command_line():
    found = json.loads(run("wide-dated.csv --from 2025-02 --to 2025-03 --json").stdout)
    assert found["buyers"][0]["sales"] == [18, 15]
    history = load({"buyers": [{"name": "shop", "demand": found["buyers"][0]["history"]}]})
    assert history.buyers[0].demand.mean_rate == pytest.approx(33 * 365 / 59)
    assert "--from: must be a date" in run("wide-dated.csv --from soon", 2).stderr
