import json
import tomllib

import numpy as np
import pytest
from scipy import stats

from lotsim.experiments.fit import fit
from lotsim.scenarios import InputError, load

DAYS = np.arange(730)
FINDINGS = ("trend", "weekly", "yearly", "correlation")


@pytest.fixture
def fitted(tmp_path):
    """Fits a series a buyer. Periods with no sales get no row, apart from the first and last."""

    def fitted(series, step="D", names=None, **options):
        series = np.atleast_2d(series)
        dates = np.datetime64("2023-01-02", step) + np.arange(series.shape[1])
        dates, rows = dates.astype("datetime64[D]").astype(str), ["date\tbuyer\tquantity"]
        for name, sales in zip(names or range(len(series)), series.tolist(), strict=True):
            kept = sorted({0, len(sales) - 1, *np.flatnonzero(sales).tolist()})
            rows += [f"{dates[n]}\t{name}\t{sales[n]}" for n in kept]
        path = tmp_path / f"sales{len(list(tmp_path.iterdir()))}.tsv"
        path.write_text("\n".join(rows), encoding="utf-8")
        return fit(path, **options)

    return fitted


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def found(buyer):
    return [key for key in FINDINGS if getattr(buyer, key) and getattr(buyer, key).found]


def test_rate_sd_and_tests_equal_the_textbook_ones(fitted, rng):
    sales = rng.poisson(400, 100)
    [buyer] = fitted(sales, "W").buyers
    assert (buyer.mean, buyer.sd) == pytest.approx((sales.mean(), sales.std(ddof=1)))
    assert buyer.rate == pytest.approx(sales.mean() * 365 / 7)
    low, high = stats.ttest_1samp(sales * 365 / 7, 0).confidence_interval()
    assert buyer.rate_half_width == pytest.approx((high - low) / 2)
    line, tail = stats.linregress(range(100), sales), stats.chisquare(sales).pvalue
    assert buyer.trend.p_value == pytest.approx(line.pvalue)
    assert buyer.trend.size == pytest.approx(100 * line.slope / sales.mean())
    assert buyer.poisson_p_value == pytest.approx(2 * min(tail, 1 - tail), abs=0.002)
    assert buyer.sales == tuple(sales)
    assert len(buyer.dates) == 100


@pytest.mark.parametrize(
    ("step", "count", "customers"), [("D", 365, 0.1), ("D", 60, 9), ("W", 104, 2), ("M", 36, 30)]
)
@pytest.mark.parametrize("compound", [False, True])
def test_steady_demand_seldom_shows_a_pattern(fitted, rng, step, count, customers, compound):
    days = np.diff(
        (np.datetime64("2023-01-02", step) + np.arange(count + 1)).astype("datetime64[D]")
    )
    days = days.astype(float)
    sales = rng.poisson(customers * days / days.mean(), (200, count))
    if compound:  # each customer wants a geometric number of units, 5 on average
        sales += rng.negative_binomial(np.maximum(sales, 1), 0.2) * (sales > 0)
    buyers = fitted(sales, step).buyers
    assert np.mean([bool(found(buyer)) for buyer in buyers]) <= 0.04
    assert np.mean([buyer.poisson_fits == compound for buyer in buyers]) <= 0.035


@pytest.mark.parametrize(
    ("key", "factor", "size", "words"),
    [
        ("trend", 1.15 - 0.3 * DAYS / 730, -0.3, "sales fall"),
        ("weekly", 1 + 0.5 * (DAYS % 7 == 5), 0.47, "weekly pattern"),
        ("yearly", 1 + 0.2 * np.sin(2 * np.pi * DAYS / 365), 0.4, "yearly pattern"),
    ],
)
def test_a_real_pattern_is_found_and_named(fitted, rng, key, factor, size, words):
    result = fitted(rng.poisson(10 * factor, (20, 730)))
    assert all(key in found(buyer) for buyer in result.buyers)
    assert sum(found(buyer) == [key] for buyer in result.buyers) >= 18
    assert result.to_frame()[f"{key}_size"].mean() == pytest.approx(size, rel=0.12)
    assert sum(words in warning for warning in result.warnings) == 20


def test_a_december_peak_shows_in_monthly_sales(fitted, rng):
    sales = rng.poisson(300 + 200 * (np.arange(36) % 12 == 11))
    assert found(fitted(sales, "M").buyers[0]) == ["yearly"]


def test_sales_that_come_in_spells_are_warned_of(fitted, rng):
    result = fitted(rng.poisson(np.repeat(rng.gamma(4, 5, 243), 3)))
    assert any("understates the variability" in warning for warning in result.warnings)


def test_a_day_of_closing_does_not_count_as_variability(fitted, rng):
    sales = rng.poisson(100 * (DAYS % 7 != 6))
    within = sum(np.sum((sales[day::7] - sales[day::7].mean()) ** 2) for day in range(7))
    assert fitted(sales).buyers[0].sd == pytest.approx((within / (730 - 7)) ** 0.5)


def test_the_lines_give_the_fitted_demand(fitted, rng):
    lumps = 6 * rng.poisson(2, 200)
    result = fitted([rng.poisson(5, 200), lumps, np.full(200, 3), np.zeros(200)])
    poisson, normal, constant, idle = (b.demand for b in load(tomllib.loads(result.lines)).buyers)
    assert (poisson.kind, poisson.rate) == ("poisson", pytest.approx(result.buyers[0].rate, 1e-5))
    assert normal.yearly_sd == pytest.approx(lumps.std(ddof=1) * 365**0.5, 1e-5)
    assert (constant.kind, constant.rate, idle.rate) == ("constant", 3 * 365, 0)
    assert not found(result.buyers[2])


def test_the_lines_load_whatever_the_buyers_are_named(fitted, rng):
    names = ['a "b" \\', "<b>x</b>", "=1+1", "[red]", "St. Süd #1", "vendor", "vendor (buyer)"]
    result = fitted(rng.poisson(5, (len(names), 30)), names=names)
    replayed = result.lines.replace("\ndemand", "\n#").replace("\n# demand", "\ndemand")
    for lines in (result.lines, replayed):
        buyers = load(tomllib.loads(lines)).buyers
        assert [buyer.name for buyer in buyers] == [buyer.name for buyer in result.buyers]
        rates = [buyer.demand.mean_rate for buyer in buyers]
        assert rates == pytest.approx([buyer.rate for buyer in result.buyers], 1e-5)


def test_a_short_record_gets_no_verdicts_and_no_nan(fitted):
    result = fitted([[1, 2], [0, 0]])
    first, idle = json.loads(json.dumps(result.to_dict(), allow_nan=False))["buyers"]
    assert (first["poisson_fits"], first["trend"], idle["dispersion"]) == (None, None, None)
    assert any("too few days" in warning for warning in result.warnings)


def test_a_bad_option_is_named(fitted):
    with pytest.raises(InputError, match="date_order: must be 'dmy'"):
        fitted([1, 2], date_order="uk")
