"""The rest of a paper's theorem: cases, steps, closed forms, convexity and quantities."""

import math
import random
import tomllib

import pytest

import lotsim
from lotsim.analytic.minimum import minimise
from lotsim.reports.figures import kinds

QUICK = {"points": 12, "no_repair": True, "workers": 1}
PAID = "=c*Ip*D*(T - M)^2/(2*T)"
LATE = {"shop.interest_paid": PAID, "shop.interest_earned": "=-c*Ie*D*M^2/(2*T)"}
EARLY = {"shop.interest_earned": "=-c*Ie*D*(M - T/2)"}
SHORTAGES = """
[parameters]
D = 600
theta = 0.4
S = "=D*(exp(theta*t1) - 1)/theta"
[decisions]
T = 1
t1 = 0.75
[[buyers]]
name = "shop"
demand = "=D"
deterioration_rate = "=theta"
lost_fraction = 0.25
[policy.buyers.shop]
kind = "order-up-to"
level = "=S"
review_period = "=T"
[claim.quantities]
cycle = "=T"
"shop.stock" = "=D*(exp(theta*(t1 - t)) - 1)/theta if t < t1 else -0.75*D*(t - t1)"
"shop.max_stock" = "=S"
"shop.max_backlog" = "=0.75*D*(T - t1)"
"shop.order_size" = "=S + 0.75*D*(T - t1)"
"shop.decayed" = "=S - D*t1"
"shop.lost" = "=0.25*D*(T - t1)"
"""


def credit(cases, **claim):
    common = {"shop.order": "=K/T", "shop.holding": "=h*D*T/2"}
    table = lotsim.load("trade-credit").to_dict()
    return table | {"claim": {"components": common, "cases": cases} | claim}


def test_each_case_has_its_own_verdict_and_its_own_closed_form():
    late = {"components": LATE, "optimum": {"T": "=sqrt((2*K + c*D*M^2*(Ip - Ie))/(D*(h + c*Ip)))"}}
    early = {"when": "=T <= M", "components": {"shop.interest_earned": "=-c*Ie*D*(M + T/2)"}}
    result = lotsim.audit(credit({"M <= T": late, "short": early}), points=24, workers=1)
    assert {name: case.verdict for name, case in result.cases.items()} == {
        "M <= T": "holds",
        "short": "fails",
    }
    repair = result.terms["shop.interest_earned (short)"].repair
    assert repair.number({"c": 1.0, "Ie": 1.0, "D": 1.0, "M": 3.0, "T": 2.0}) == -2
    assert not result.gap and not result.overlaps
    [form] = result.optimum.closed_forms
    assert (form.case, form.agrees) == ("M <= T", True)
    assert form.value == pytest.approx(math.sqrt(210 / 5000))


def test_a_gap_and_an_overlap_between_cases_are_named():
    cases = {"T >= 1.02*M": {"components": LATE}, "T <= M": {"components": EARLY}}
    result = lotsim.audit(credit(cases), **QUICK)
    assert result.verdict == "holds" and not result.passed
    assert 1 < result.gap.example["T"] / result.gap.example["M"] < 1.02
    cases = {"T >= M": {"components": LATE}, "T <= 1.5*M": {"components": EARLY}}
    result = lotsim.audit(credit(cases), **QUICK)
    assert [seam.cases for seam in result.overlaps] == [("T >= M", "T <= 1.5*M")]
    assert result.cases["T <= 1.5*M"].verdict == "fails" and "overlap" in result.finding


def test_solve_takes_the_case_that_applies():
    cases = {"M < T": {"components": LATE}, "T <= M": {"components": EARLY}}
    solution = lotsim.solve(credit(cases), set={"parameters.M": 0.5})
    assert solution.decisions["T"] == pytest.approx(math.sqrt(200 / 4000))


def test_a_formula_that_is_wrong_only_at_full_truckloads_fails():
    slip = {'claim.components."shop.freight"': "=F*(floor(Q/W) + 1)*D/Q"}
    term = lotsim.audit("truckloads", set=slip, **QUICK).terms["shop.freight"]
    failing = [one for one in term.comparisons if one.outcome == "fails"]
    at_300 = next(one for one in failing if (one.point["Q"], one.point["W"]) == (300, 150))
    assert (at_300.predicted, at_300.simulated.mean) == pytest.approx((600, 400))
    assert all(one.point["Q"] / one.point["W"] % 1 < 1e-9 for one in failing)


def test_a_price_break_that_is_typed_too_low_fails_between_the_two():
    slip = {'claim.components."shop.purchase"': "=D*(450 if Q >= 490 else c)"}
    result = lotsim.audit("all-units-discount", set=slip, **QUICK | {"points": 40})
    region = result.terms["shop.purchase"].region
    assert {str(one) for one in region.conditions} == {"Q >= 490", "Q < 500"}


def test_a_step_that_only_the_system_has_is_found():
    freight = {"buyers.shop.costs.freight.amount": "=F*(2 if size > 1990 else 1)"}
    claim = {'claim.components."shop.freight"': "=F*D/Q", "decisions.Q.high": 1995}
    term = lotsim.audit("truckloads", set=freight | claim, **QUICK).terms["shop.freight"]
    assert any(1990 < one.point["Q"] < 1991 for one in term.comparisons if one.outcome == "fails")


def test_the_minimiser_finds_the_best_of_many_steps():
    file, rng = lotsim.load("truckloads").formula, random.Random(0)
    sets = [{"K": 50, "h": 1, "F": 500, "W": 24}, {"K": 50, "h": 1, "F": 500, "W": 0.7}]
    for _ in range(10):
        sets.append(
            {"K": rng.uniform(20, 300), "h": rng.uniform(1, 5), "F": 300, "W": rng.randint(5, 60)}
        )
    found = [minimise(file, given=given) for given in sets]
    assert (found[0].decisions["Q"], round(found[0].cost, 2)) == (312, 21149.59)
    for given, minimum in zip(sets, found, strict=True):
        K, h, F, W = given.values()
        loads = range(math.ceil(10 / W), int(2000 / W) + 1)
        least = min((K + F * n) * 1000 / (n * W) + h * n * W / 2 for n in loads)
        assert minimum.cost == pytest.approx(least, rel=1e-10), given


def lots(**decisions):
    """A vendor that buys lots of k shipments."""
    return {
        "parameters": {"r": 1000, "C": 400, "H": 2, "A": 25, "h1": 5},
        "ranges": {"h1": [0.5, 10]},
        "decisions": {
            "k": {"low": 1, "high": 20, "whole": True, **decisions.get("k", {})},
            "q": {"low": 10, "high": 3000, **decisions["q"]},
        },
        "vendor": {"setup_cost": "=C", "holding_cost": "=H"},
        "buyers": [{"name": "buyer", "demand": "=r", "order_cost": "=A", "holding_cost": "=h1"}],
        "policy": {"shipments": {"sizes": "=[q]*k"}},
        "claim": {"total": "=C*r/(k*q) + H*(k - 1)*q/2 + A*r/q + h1*q/2"},
    }


def test_a_closed_form_is_checked_over_the_ranges():
    paper = lots(q={"optimum": "=sqrt(2*r*(C/k + A)/(h1 + H*(k - 1))) if h1 > H else 17"})
    result = lotsim.audit(paper, **QUICK)
    [form] = result.to_dict()["optimum"]["closed_forms"]
    assert result.verdict == "holds" and not result.passed
    assert (form["verdict"], form["region"]) == ("differs", "h1 <= H")


def test_closed_forms_that_treat_a_count_as_real_are_no_slip():
    size = "sqrt(2*A*r/(h1 - H))"
    paper = lots(q={"optimum": f"={size}"}, k={"optimum": f"=sqrt(2*C*r/H)/{size}"})
    forms = lotsim.solve(paper).closed_forms
    assert [(form.agrees, form.relaxed) for form in forms] == [(True, False), (True, True)]
    paper["decisions"]["q"]["optimum"] = f"=1.01*{size}"
    assert not lotsim.solve(paper).closed_forms[1].agrees


def test_a_cost_that_is_not_convex_gets_a_point():
    assert lotsim.audit("trade-credit", set={"claim.convex": True}, **QUICK).passed
    result = lotsim.audit("equal-shipments", set={"claim.convex": ["n", "q"]}, **QUICK)
    chord = result.convexity[0].counterexample

    def cost(n, q):
        return (400 / n + 25) * 1000 / q + 2 * q * (n * 0.6875 - 0.375) + 2.5 * q

    middle = cost(chord.middle["n"], chord.middle["q"])
    assert middle > 1.001 * sum(cost(**end) for end in chord.ends) / 2
    assert not result.passed and "The cost is not convex in n and q" in result.finding


def test_every_quantity_of_a_cycle_with_shortages_holds():
    result = lotsim.audit(tomllib.loads(SHORTAGES), **QUICK)
    assert result.passed and len(result.to_dict()["quantities"]) == 7


def test_the_first_wrong_step_is_named_repaired_and_drawn():
    paper = tomllib.loads(SHORTAGES)
    paper["decisions"]["t1"] = {"low": 0.2, "high": 0.9}
    paper["claim"]["quantities"] = {
        "shop.max_stock": "=S",
        "shop.stock": "=D*(exp(theta*(t1 + t)) - 1)/theta if t < t1 else -0.75*D*(t - t1)",
        "shop.order_size": "=D*t1*(1 + theta*t1/2) + 0.75*D*(T - t1)",
    }
    result = lotsim.audit(paper, points=24, workers=1)
    assert [term.diagnosis for term in result.steps] == [None, "slip", "approximation"]
    assert result.finding.startswith("The paper first goes wrong at shop.stock, after shop.max_st")
    point = {"D": 1.0, "theta": 1.0, "t1": 2.0, "t": 1.0, "T": 3.0, "S": math.e**2 - 1}
    assert result.quantities["shop.stock"].repair.number(point) == pytest.approx(math.e - 1)
    assert kinds(result)[0] == "stock"
    lines = {line.get_label(): line for line in result.plot("stock")[0].get_lines()}
    (times, stocks), t1 = lines["simulated"].get_data(), result.points[0]["t1"]
    assert stocks[0] == pytest.approx(1500 * math.expm1(0.4 * (t1 - times[0])))


def test_the_quantities_of_a_line_and_a_curve_that_counts_from_a_delivery():
    quantities = {"cycle": "=n*q/D", "vendor.lot_size": "=n*q", "vendor.run_time": "=n*q/P"}
    quantities |= {"shop.order_size": "=q", "shop.max_stock": "=q", "shop.stock": "=q - D*t"}
    result = lotsim.audit("equal-shipments", set={"claim.quantities": quantities}, **QUICK)
    assert [term.name for term in result.with_verdict("fails")] == ["shop.stock"]
    assert result.quantities["shop.stock"].reading == {"claim.clock": "delivery"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"claim.quantities": {"shop.stok": 1}}, "did you mean 'shop.stock'"),
        ({"claim.quantities": {"shp.stock": 1}}, "no party is named 'shp'"),
        ({"claim.quantities": {"shop.order_size": "=t"}}, "unknown symbol 't'"),
        ({"claim.quantities": {"shop.stock": 1}, "buyers.shop.demand.kind": "poisson"}, "differs"),
        ({"claim.cases": {"short": {"total": 1}}}, "short.when: is required"),
        ({"claim.cases": {"n > 1": {"total": 1}, "n < 2": {"profit": 1}}}, "all must give a total"),
        ({"claim.convex": ["x"]}, "claim.convex: no decision is named 'x'"),
        ({"claim.pooled": [["shop.order", "shop.ordr"]]}, "claim.pooled: no cost is named"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.audit("equal-shipments", set=changes)


def test_the_quantities_of_a_cycle_that_opens_with_its_shortage():
    """The figures are by plain integration. The file leaves out two conventions."""
    shop = {
        "name": "shop",
        "demand": {"kind": "flow", "rate": "=400 + 150*t", "restart": "cycle"},
        "deterioration_rate": "=0.3*age",
        "lost_fraction": "=1 - 1/(1 + 0.8*wait)",
    }
    figures = {"order_size": 317.593075, "max_stock": 240.531384, "decayed": 6.781384}
    paper = {
        "buyers": [shop],
        "policy": {"shipments": {"every": [0.7], "lasts": 0.5}},
        "claim": {"quantities": {"cycle": 0.7, "shop": figures | {"lost": 5.938309}}},
    }
    result = lotsim.audit(paper, tolerance=1e-6, workers=1)
    assert [term.diagnosis for term in result.steps] == [None, *["reading"] * 4]
    assert result.reading.settings == {
        "policy.shipments.opens": "shortage",
        "buyers.shop.deterioration_rate": "=0.3*t",
    }


def test_a_stock_curve_spans_a_planning_horizon():
    paper = {
        "planning_horizon": 1,
        "buyers": [{"name": "shop", "demand": {"kind": "flow", "rate": "=900*t"}}],
        "policy": {"shipments": {"every": [0.6, 0.4]}},
        "claim": {"quantities": {"shop.stock": "=450*((0.36 if t < 0.6 else 1) - t^2)"}},
    }
    paper["claim"]["quantities"]["shop.max_stock"] = 450 * 0.64
    assert lotsim.audit(paper, workers=1).passed
