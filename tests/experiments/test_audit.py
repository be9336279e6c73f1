"""`audit` on formulas whose right form is known by hand."""

import json
import shlex
import tomllib

import pytest
from typer.testing import CliRunner

import lotsim
from lotsim.cli.app import app
from lotsim.reports.figures import kinds
from lotsim.values.expressions import Expression

POINT = {"D": 900.0, "P": 2500.0, "S": 310.0, "A": 21.0, "hv": 3.0, "hb": 7.0, "n": 3.0, "q": 80.0}
VENDOR_HOLDING = 3 * 80 * (3 * (1 - 0.36) - 1 + 2 * 0.36) / 2

SHOP = """
[parameters]
D = 1000
K = 100
h = 2
{parameters}
[decisions]
T = {{ low = 0.001, high = 1 }}
[[buyers]]
name = "shop"
demand = "=D"
order_cost = "=K"
holding_cost = "=h"
{keys}
[policy.buyers.shop]
kind = "reorder-point"
reorder_point = 0
quantity = "={quantity}"
"""


def shop(claim, parameters="", keys="", quantity="D*T"):
    text = SHOP.format(parameters=parameters, keys=keys, quantity=quantity)
    return tomllib.loads(text) | {"claim": claim}


def decaying(holding):
    claim = {"components": {"shop.order": "=K/T", "shop.holding": holding}}
    return shop(claim, "r = 0.02", 'deterioration_rate = "=r"', "D*(exp(r*T) - 1)/r if r else D*T")


def shipments(**terms):
    """The bundled equal shipments, with these terms in place of the right ones."""
    table = lotsim.load("equal-shipments").to_dict()
    changed = table["claim"]["components"] | {k.replace("_", "."): v for k, v in terms.items()}
    table["claim"]["components"] = {name: term for name, term in changed.items() if term}
    return table


def verdicts(result):
    return {name: term.verdict for name, term in result.terms.items() if term.verdict != "holds"}


@pytest.fixture(scope="module")
def published():
    return lotsim.audit("screening-rework-published", points=40)


def test_the_published_slip_is_found_and_repaired(published):
    terms = published.to_dict()["terms"]
    assert {name: term["repair"] for name, term in terms.items() if term["verdict"] != "holds"} == {
        "vendor.screening": "=a*R",
        "vendor.rework": "=b*q*R",
    }
    assert terms["vendor.rework"]["region"] == "q > 0"
    assert not published.passed


def test_the_optimum_is_priced_against_the_best_of_its_family(published):
    def cost(n, size):
        stock = n * 0.75 - 1 + 0.5
        return 400 * 800 / (n * size) + 10 * size * stock + 25 * 800 / size + 16 * size + 3.1 * 800

    optimum = published.to_dict()["optimum"]
    least = min(cost(n, size / 100) for n in range(1, 9) for size in range(3000, 6000))
    assert optimum["predicted"] == pytest.approx(4621.69, abs=0.01)
    assert optimum["simulated"]["mean"] == pytest.approx(cost(*optimum["decisions"].values()))
    assert optimum["best"]["simulated"]["mean"] == pytest.approx(least, abs=1e-3)
    assert optimum["excess"]["mean"] == pytest.approx(48.26, abs=0.01)


def test_the_worst_case_is_reproduced_by_its_command(published):
    worst = published.terms["vendor.screening"].worst
    printed = CliRunner().invoke(app, [*shlex.split(worst.command)[1:], "--json"]).stdout
    line = json.loads(printed)["checks"][0]["components"]["vendor.screening"]
    assert line["predicted"] == worst.reading.predicted
    assert line["simulated"]["mean"] == pytest.approx(worst.reading.simulated.mean, rel=1e-12)
    readings = published.terms["vendor.screening"].readings
    assert abs(worst.reading.error) >= max(abs(one.error) for one in readings) * (1 - 1e-6)


def test_every_medium_shows_the_repair(published):
    assert "repaired = a*R" in str(published)
    assert r"a \, R" in published.to_latex()
    assert len(published.to_frame()) == 40 * 6
    assert kinds(published) == ["region", "region-2", "terms"]
    assert published.plot().get_title("left") == "vendor.screening fails at every point"
    assert len(published.plot("terms").get_yticklabels()) == 6
    json.dumps(published.to_dict(), allow_nan=False)


def test_a_right_formula_holds_on_its_edges():
    result = lotsim.audit("equal-shipments", points=30)
    assert result.passed and result.optimum.excess.mean == 0
    assert {1, 12} <= {point["n"] for point in result.points}
    assert min(point["P"] / point["D"] for point in result.points) < 1.03


@pytest.mark.parametrize(
    ("slip", "region"),
    [
        ("=hv*q*(n*(1 - D/P) - 1 + (n + 1)*D/P)/2", "n > 1"),
        ("=hv*q*(n - 1)/2", "n != 2"),
        ("=min(hv, hb)*q*(n*(1 - D/P) - 1 + 2*D/P)/2", "hv > hb"),
        (None, None),
    ],
)
def test_a_term_is_located_and_recovered(slip, region):
    result = lotsim.audit(shipments(vendor_holding=slip), points=50)
    term = result.terms["vendor.holding"]
    assert verdicts(result) == {"vendor.holding": "fails"}
    assert (term.region and str(term.region)) == region
    assert term.repair.number(POINT) == pytest.approx(VENDOR_HOLDING)
    assert len(term.repair.text) <= len("=hv*q*(n*(1 - D/P) - 1 + 2*D/P)/2") + 1


def test_a_slip_that_shows_only_near_capacity_is_seen():
    slip = "=hv*q*(n*max(1 - D/P, 0.03) - 1 + 2*D/P)/2"
    result = lotsim.audit(shipments(vendor_holding=slip), points=40, no_repair=True)
    worst = result.terms["vendor.holding"].worst.values
    assert verdicts(result) == {"vendor.holding": "fails"} and worst["D"] > 0.97 * worst["P"]


def test_errors_that_cancel_in_the_total_are_both_named():
    slips = {"vendor_setup": "=(S/n + A)*D/q", "shop_order": "=0*A"}
    result = lotsim.audit(shipments(**slips), points=20)
    assert verdicts(result) == {"vendor.setup": "fails", "shop.order": "fails"}
    assert result.terms["shop.order"].reading == {"claim.pooled": [["vendor.setup", "shop.order"]]}


def test_a_claim_with_only_a_total_is_one_term():
    table = shipments() | {"claim": {"total": "=(S/n + A)*D/q + hb*q/2"}}
    [(name, term)] = lotsim.audit(table, points=20).terms.items()
    rest = (310 / 3 + 21) * 900 / 80 + 7 * 80 / 2
    assert (name, term.repair.number(POINT)) == ("total", pytest.approx(rest + VENDOR_HOLDING))


def test_lost_digits_and_an_undefined_edge_raise_no_alarm():
    result = lotsim.audit(decaying("=h*D*(exp(r*T) - 1 - r*T)/(r^2*T)"), points=30)
    assert result.verdict == "holds"
    assert any("cannot be evaluated" in text and "r = 0" in text for text in result.warnings)


def test_a_taylor_series_is_repaired_to_the_exact_form():
    term = lotsim.audit(decaying("=h*D*T/2"), points=30).terms["shop.holding"]
    far = {"h": 1.0, "D": 1.0, "r": 2.0, "T": 1.0}
    assert term.repair.number(far) == pytest.approx((7.38905609893065 - 3) / 4)


def test_a_missing_case_is_added():
    claim = {"components": {"shop.order": "=K/T", "shop.holding": "=h*D*T/2"}}
    table = shop(claim, "M = 0.25")
    table["buyers"][0]["order_cost"] = "=K if T <= M else 3*K"
    term = lotsim.audit(table, points=40).terms["shop.order"]
    assert str(term.region) == "T > M"
    values = [term.repair.number({"K": 1.0, "M": 1.0, "T": time}) for time in (0.5, 2.0)]
    assert values == [2.0, 1.5]


def test_what_cannot_be_recovered_gets_no_repair_and_the_simulation_finds_the_best():
    table = shop({"components": {"shop.order": "=K/T", "shop.holding": "=h*D*T/2"}})
    table["buyers"][0]["order_cost"] = "=K*1.2718281"
    result = lotsim.audit(table, points=20)
    assert result.terms["shop.order"].repair is None and "No repair was found" in result.finding
    assert result.optimum.found_by == "simulation"
    best = (2 * 127.18281 * 2 * 1000) ** 0.5
    assert result.optimum.best.simulated.mean == pytest.approx(best, rel=1e-7)


def test_a_formula_with_no_value_fails_and_has_no_optimum():
    result = lotsim.audit(shipments(shop_order="=A*D/(q - q)"), points=20)
    assert result.terms["shop.order"].repair == Expression.read("=A*D/q")
    assert result.optimum.claimed is None
    assert result.optimum.best.simulated.mean == pytest.approx(1903.2866, abs=1e-4)


def test_a_parameter_that_the_scenario_ignores_is_not_varied():
    table = shipments()
    table["vendor"]["setup_cost"] = 400
    result = lotsim.audit(table, points=12)
    assert result.verdict == "holds" and "S" not in result.varied
    assert any(text.startswith("S is used by the claim") for text in result.warnings)


def test_ranges_conditions_and_fixed_decisions_bound_the_points():
    table = shipments() | {"ranges": {"hb": [20, 30]}}
    table["claim"]["where"] = ["=P > 2*D", "=q*hb == 1000"]
    points = lotsim.audit(table, set={"decisions.n": 4}, points=12).points[1:]
    assert len(points) == 11
    for point in points:
        assert 20 <= point["hb"] <= 30 and point["P"] > 2 * point["D"] and point["n"] == 4
        assert point["q"] * point["hb"] == pytest.approx(1000)


def test_with_chance_only_a_clear_error_fails():
    claim = {"shop.order": "=K*D/Q", "shop.holding": "=h*(Q + 1)/2"}
    table = shop({"components": claim}, "Q = 40", quantity="Q")
    del table["decisions"]
    table["buyers"][0]["demand"] = {"kind": "poisson", "rate": "=D"}
    table["policy"]["buyers"]["shop"]["quantity"] = "=len(range(Q))"
    options = {"points": 8, "horizon": 1, "warmup": 0.2, "replications": 4, "workers": 1}
    assert lotsim.audit(table, **options).terms["shop.order"].verdict == "undecided"
    claim["shop.order"] = "=2*K*D/Q"
    result = lotsim.audit(table, tolerance=0.1, **options)
    assert verdicts(result) == {"shop.order": "fails"}
    assert result.terms["shop.order"].repair.text == "=K*D/Q"  # chance does not move this term


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("poisson-shop", {}, "claim: audit needs a formula that is typed in"),
        ("equal-shipments", {"points": 2}, "--points: must be a whole number from 8"),
        ("equal-shipments", {"tolerance": 3}, "--tolerance: must be a share"),
        ("equal-shipments", {"set": {"parameters.P": 900}}, "P > D"),
    ],
)
def test_bad_input_is_refused(source, options, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.audit(source, **options)


def test_a_forgotten_yield_is_put_below_the_line_and_a_zero_backlog_is_zero():
    prices = {"order_cost": "=K", "holding_cost": "=h", "backorder_cost": "=b"}
    paper = {
        "parameters": {"D": 2400, "K": 80, "h": 3, "b": 9, "s": 0.5, "p": 0.06},
        "decisions": {"Q": {"low": 50, "high": 3000}, "B": {"low": 0, "high": "=Q*(1-p)/2"}},
        "vendor": {"defect_rate": "=p"},
        "buyers": [{"name": "shop", "demand": "=D", "shortage_cost": "=s"} | prices],
        "policy": {"shipments": {"sizes": "=[Q]", "backlog": "=B"}},
    }
    terms = {
        "shop.order": "=K*D/(Q*(1 - p))",
        "shop.holding": "=h*(Q*(1 - p) - B)^2/(2*Q)",
        "shop.shortage": "=s*D*B/(Q*(1 - p))",
        "shop.backorder": "=b*B^2/(2*Q*(1 - p))",
    }
    result = lotsim.audit(paper | {"claim": {"components": terms}}, points=40)
    assert result.terms["shop.holding"].repair.text == "=h*(Q*(1 - p) - B)^2/(2*Q*(1 - p))"
    assert result.optimum.best.decisions["B"] == 0
