"""What a repair looks like, what its search may spend, and what it says meanwhile."""

from math import exp

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import lotsim
from lotsim.experiments.audit.repair import changes, repaired
from lotsim.experiments.audit.repair.evidence import Observation, Vocabulary
from lotsim.values.expressions import Expression, to_text


def tree(text):
    return Expression.read(text).tree


@pytest.mark.parametrize(
    ("typed", "right", "told"),
    [
        ("h*(Q + q)/2 + K*D/Q", "h*(Q - q)/2 + K*D/Q", ["write Q - q in place of Q + q"]),
        (
            "S*D/q + A*D/q + h*q + x",
            "S*D/(n*q) + A*D/q + h*q/2",
            ["write S*D/(n*q) in place of S*D/q", "write h*q/2 in place of h*q", "remove x"],
        ),
        (
            "h*q*(n*(1 - P/D) - 1)/2",
            "h*q*(n*(1 - D/P) - 1 + 2*D/P)/2",
            ["write 1 - D/P in place of 1 - P/D", "add 2*D/P to n*(1 - P/D) - 1"],
        ),
        ("h*Q*(1 - y)*(A + B)", "h*Q*(1 - y)*(A + B)*n", ["multiply h*Q*(1 - y)*(A + B) by n"]),
        ("a*n*Q", "a*R", []),
    ],
)
def test_a_repair_is_told_as_separate_changes(typed, right, told):
    assert [change.sentence for change in changes(tree(typed), tree(right))] == told


class Formula:
    """A laboratory with a known answer and no simulation behind it."""

    whole = ()

    def __init__(self, answer, **derived):
        rng = np.random.default_rng(1)
        self.answer, self.derived, self.threads = answer, derived, set()
        names = "D", "theta", "T", "t"
        rows = rng.uniform([500, 0.1, 1, 0.1], [900, 0.9, 2, 0.9], (200, 4)).tolist()
        self.all = [self.at(dict(zip(names, row, strict=True))) for row in rows]

    def at(self, values):
        derived = {
            name: Expression.read(text).number(values) for name, text in self.derived.items()
        }
        return Observation(values, values | derived, {"stock": self.answer(**values)})

    def points(self, count):
        return self.all[:count]

    def confirms(self, tree, weights):
        self.threads |= {one["num_threads"] for one in threadpool_info()}
        values = [Expression.of(tree).over(point.symbols) for point in self.all[-20:]]
        return np.allclose(values, [point.costs["stock"] for point in self.all[-20:]], rtol=1e-9)

    def generalises(self, tree, weights):
        return True

    def repair(self, typed):
        definitions = {name: tree(text) for name, text in self.derived.items()}
        words = Vocabulary(definitions, [tree(typed), *definitions.values()])
        return to_text(repaired(tree(typed), {"stock": 1.0}, self, words))


def test_any_quantity_can_be_repaired_and_on_one_thread():
    curve = Formula(lambda D, theta, T, t: D * (exp(theta * (T - t)) - 1) / theta)
    assert curve.repair("D*(exp(theta*(T + t)) - 1)/theta") == "D*(exp(theta*(T - t)) - 1)/theta"
    assert curve.threads == {1}


def test_a_repair_uses_the_symbols_that_the_paper_defines():
    size = Formula(
        lambda D, theta, T, t: D * (exp(theta * T) - 1) / theta - D * t,
        Q="D*(exp(theta*T) - 1)/theta",
    )
    assert size.repair("D*T - D*t") == "Q - D*t"


def test_a_symbol_that_a_condition_holds_at_one_value():
    file = lotsim.load(
        "equal-shipments",
        {
            "parameters.Q": "=n*q",
            "claim.where": ["=P > D", "=n < 2"],
            'claim.components."vendor.holding"': "=hv*Q*(1 - D/P)/2",
        },
    )
    result = lotsim.audit(file, points=30, workers=1)
    assert result.terms["vendor.holding"].repair.text == "=hv*Q*D/(2*P)"


def test_the_verdicts_come_first_and_the_search_keeps_to_its_budget():
    news, slip = [], {'claim.components."vendor.holding"': "=hv*q"}
    with lotsim.limits(repair_steps=2e4):
        result = lotsim.audit("equal-shipments", points=30, set=slip, tell=news.append, workers=1)
    first, *progress = (one.sentence for one in news)
    assert first.startswith("vendor.holding fails;") and "0.02 million steps" in first
    assert progress[-1] == "the search for vendor.holding has spent 75% of its budget"
    assert result.to_dict()["terms"]["vendor.holding"]["repair_cause"] == "out of work"
    assert "No repair was found: the search spent its budget" in result.finding


def test_the_exact_form_of_a_profit_is_tidy_and_not_doubted():
    file = {
        "parameters": {"a": 120, "lambda": 0.05, "K": 100, "c": 6, "p": 9, "Q": "=a*T"},
        "decisions": {"T": {"low": 1, "high": 7}},
        "buyers": [
            {
                "name": "shop",
                "demand": {"kind": "flow", "rate": "=a*exp(-lambda*t)"},
                "order_cost": "=K",
                "unit_cost": "=c",
                "price": "=p",
                "deterioration_rate": "=lambda",
            }
        ],
        "policy": {
            "buyers": {"shop": {"kind": "reorder-point", "reorder_point": 0, "quantity": "=Q"}}
        },
        "claim": {"profit": "=a*(p - c) - a*p*lambda*T/2 - K/T"},
    }
    result = lotsim.audit(file, points=40, workers=1)
    repair = result.terms["profit"].repair
    point = {"a": 70.0, "lambda": 0.3, "K": 11.0, "c": 2.0, "p": 5.0, "T": 3.0, "Q": 210.0}
    assert repair.number(point) == pytest.approx(350 * (1 - exp(-0.9)) / 0.9 - 140 - 11 / 3)
    assert "+ -" not in repair.text
    assert not [one for one in result.warnings if "repair" in one or "library" in one]
