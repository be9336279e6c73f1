"""The library's files for scrap, rework, materials, returns and two rooms, and their audits."""

import tomllib

import pytest

import lotsim
from lotsim.scenarios.library import bundled

QUICK = {"points": 8, "workers": 1}
CHIU = {"n": 3, "Q": 2651.7758}


def simulated(name, decisions):
    result = lotsim.simulate(lotsim.load(name).at(decisions), workers=1)
    assert result.method == "exact"
    return result


def test_the_amounts_of_rework_that_fails():
    result = simulated("scrap-and-rework", {"Q": 800})
    vendor, stock = result.vendor, result.service["shop"].mean_stock
    found = [one.mean for one in (stock, vendor.mean_defectives, vendor.reworked, vendor.scrapped)]
    assert found == pytest.approx([232.515508, 23.871658, 192.513369, 83.422460], rel=1e-7)


def test_the_stocks_of_scrap_with_spread_shipments():
    result = simulated("scrap-shipments", CHIU)
    lot = CHIU["Q"]
    run, cycle = lot / 60_000, 0.85 * lot / 3400
    good = 0.85 * lot * (run / 2 + (cycle - run) / 3) / cycle
    expected = [good, 0.15 * lot * run / 2 / cycle, (0.85 * lot + 2 * 3400 * run) / 6]
    stocks = result.vendor.mean_stock, result.vendor.mean_defectives
    found = [one.mean for one in (*stocks, result.service["shop"].mean_stock)]
    assert found == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx([776.38, 13.26, 425.76], abs=0.005)


def test_when_each_of_two_warehouses_is_empty():
    scenario = lotsim.load("two-warehouses").at({"Q": 443.14466})
    assert 1 / lotsim.simulate(scenario).service["shop"].deliveries.mean == pytest.approx(
        0.435022, abs=5e-7
    )
    curves = lotsim.plot(scenario, warmup=0, horizon=0.4).curves["shop"]
    rented = curves["overflow"] > 1e-6
    time, units = curves["time"][rented][-1], curves["overflow"][rented][-1]
    assert time + units / 1000 == pytest.approx(0.241679, abs=5e-7)


def test_the_audit_reads_that_rework_takes_time():
    paper = tomllib.loads(bundled()["rework-after-run"].text)
    del paper["vendor"]["rework_rate"]
    paper["vendor"]["reworks"] = True
    result = lotsim.audit(paper, **QUICK)
    term = result.to_dict()["terms"]["shop.holding"]
    assert (term["diagnosis"], term["repair"]) == ("reading", None)
    assert term["reading"] == {"vendor.rework_rate": "=P"}
    read = lotsim.simulate(paper, set=term["reading"] | {"decisions.Q": 43.057317})
    assert read.cost.components["shop.holding"].mean == pytest.approx(348.37284, rel=1e-7)


def test_a_paper_that_counts_scrap_in_the_vendors_holding_holds():
    paper = tomllib.loads(bundled()["scrap-shipments"].text)
    terms = paper["claim"]["components"]
    del terms["vendor.defective_holding"]
    terms["vendor.holding"] = "=hv*Q*D/(2*P*(1 - x)) + (n - 1)/n*(hv*Q*(1 - x)/2 - hv*Q*D/(2*P))"
    terms["shop.holding"] = "=hb*Q/2*((1 - x)/n + (n - 1)/n*D/P)"
    terms["vendor.warranty"] = terms.pop("vendor.scrap")
    pools = [["vendor.holding", "vendor.defective_holding"], ["vendor.warranty", "vendor.scrap"]]
    paper["claim"]["pooled"] = pools
    assert {term.verdict for term in lotsim.audit(paper, **QUICK).terms.values()} == {"holds"}


def test_a_vendor_that_decides_for_itself_pays_for_its_material():
    """The buyer picks its economic order quantity, 100."""
    deciders = {f"decisions.{name}.by": "vendor" for name in "nkm"} | {"decisions.q.by": "shop"}
    result = lotsim.solve("raw-material", decision="independent", set=deciders)
    alone = result.coordination.independent
    lot = 100 * alone.decisions["n"]
    steel = 150_000 / lot + 0.5 * lot / 3.2
    vendor = 400_000 / lot + 200 * (lot / 100 * 0.6875 - 0.375)
    assert alone.costs == pytest.approx({"vendor": vendor + steel, "shop": 500})
    assert "Coordination" in str(result)
