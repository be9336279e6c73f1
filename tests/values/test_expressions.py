"""The language of expressions, held against Python's own arithmetic and against scipy."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from lotsim import InputError
from lotsim.values import units
from lotsim.values.expressions import Expression, function_of, to_latex, to_text

VALUES = {"a": 2.0, "b": 3.0, "n": 4.0, "hb": 5.0, "Q": 0.0, "xs": (1.0, 2.0, 4.0)}


def value(text, **more):
    expression = Expression.read(text)
    expression.check(VALUES | more)
    return expression.evaluate(VALUES | more)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1 + a*b^2/4 - 1", 4.5),
        ("=-a^2", -4),
        ("=2^3^2", 512),
        ("=a**-1*b", 1.5),
        ("=a - b - n", -5),
        ("=a/b/n", 2 / 3 / 4),
        ("=7 // a + 7 % n", 6),
        ("=1 < a < b", 1),
        ("=1 < b < a", 0),
        ("=not a > b and b > a", 1),
        ("=1/Q if Q else a if a > b else b", 3),
        ("=[a*b**i for i in range(n) if i != 1]", (2, 18, 54)),
        ("=[a] + [b]*(n - 2)", (2, 3, 3)),
        ("=sum(x^2 for x in xs) + xs[-1] + len(xs)", 28),
        ("=sum(sum(j for j in range(i + 1)) for i in range(1, n))", 10),
        ("=max(xs) + min(a, b, 7) + abs(-1)", 7),
        ("=ceil(0.1*3/0.3) + floor(0.3/0.1) + ceil(2.1) + floor(-0.5)", 6),
        ("=log(exp(a)) + sin(pi/2) + cos(0) + sqrt(n)", 6),
        ("=integral(x^a, x, 0, b)", 9),
        ("=integral(sin(x), x, 0, 2*pi)", 0),
        ("=integral(exp(-x), x, inf, 0)", -1),
        ("=integral(1 if x > 0.9999 else 0, x, 0, 1)", 1e-4),
        ("=integral(integral(y, y, 0, x), x, 0, b)", 4.5),
        ("=normal_loss(1.3)", norm.pdf(1.3) - 1.3 * norm.sf(1.3)),
        ("=normal_quantile(0.9) + normal_cdf(-1)", norm.ppf(0.9) + norm.cdf(-1)),
        ("=b \u2212 a\u00b2 \u00d7 n\u207b\u00b9", 2),
        ("=\u00bd\u00b7\u221a(n)\u00a0+\u200b \U0001d44e", 3),
        ("=a \u2264 b", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-11, abs=1e-13)
    tree = Expression.read(text).tree
    assert Expression.read(to_text(tree)).tree == tree


def test_the_users_symbols_come_first():
    own = {"pi": 1.0, "lambda": 2.0, "E": 3.0, "\u03b8": 4.0, "sum": 5.0}
    assert value("=pi + lambda + E + \u03b8 + sum", **own) == 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=a*h_b", "character 4 of \"=a*h_b\": unknown symbol 'h_b'; did you mean 'hb'?"),
        ("=nQ", "'n*Q'"),
        ("=2Q", "for a product, write 2*Q"),
        ("=hb(Q)", "for a product, write hb*(...)"),
        ("=(a)(b)", "an operator is missing"),
        ("=a*[b + 1]/2", "use round brackets"),
        ("=1 + a/Q", "a/Q is a division by zero when a = 2, Q = 0"),
        ("=sqrt(a - b)", "is not defined for -1 when a = 2, b = 3"),
        ("=(-a)^0.5", "is not defined"),
        ("=xs[3]", "outside the list"),
        ("=range(2.5)", "needs a whole number"),
        ("=(a + b", "ends where ')' should follow"),
        ("=a.real", "no attributes"),
        ("=__import__('os')", "is not a function"),
        ("=sqr(a)", "did you mean 'sqrt'?"),
        ("=9^9^9", "is too large"),
        ("=1e308*10", "not a finite number"),
        ("=sum(range(10^12))", "expression_steps"),
        ("=[1]*10^12", "expression_steps"),
        ("=integral(1/x, x, 0, 1)", "does not converge"),
        ("=integral(1/x^2, x, 0, 1)", "does not converge"),
        pytest.param("=" + "(" * 500 + "1" + ")" * 500, "deeply nested", id="brackets"),
        pytest.param("=" + "-" * 5000 + "a", "deeply nested", id="signs"),
        pytest.param("=" + "a+" * 2000 + "a", "too long", id="terms"),
        pytest.param("=" + "(1<" * 40 + "a" + "<2)" * 40, "too long", id="comparisons"),
    ],
)
def test_errors_give_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        value(text)


WORDS = "a b Q xs x 0 1 2.5 1e308 inf + - * / // % ^ ( ) [ ] , < == if else for in and or not"
CALLS = "sum( min( range( sqrt( log( ceil( len( integral( normal_quantile( \u00b2 \u221a ."
leaves = st.sampled_from(["a", "Q", "xs", "x", "0", "-1", "2.5", "1e308", "inf", "[]"])
SHAPES = [f"({{}} {op} {{}})" for op in ("+", "-", "*", "/", "^", "%", "<", "and", "or")]
SHAPES += ["-{}", "(not {})", "({})[{}]", "[{}, {}]", "({} if {} else {})", "max({}, {})"]
SHAPES += ["[{} for x in {}]", "integral({}, x, {}, {})"]
SHAPES += [f"{name}({{}})" for name in ("sum", "min", "range", "ceil", "log", "len", "psi")]
grammatical = st.recursive(
    leaves,
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner, inner),
    max_leaves=10,
)
jumbled = st.lists(st.sampled_from(f"{WORDS} {CALLS}".split()), max_size=12).map(" ".join)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(grammatical | jumbled | st.text(max_size=20))
def test_any_text_gives_a_value_or_an_input_error(text):
    try:
        expression = Expression.read(text)
        assert Expression.read(to_text(expression.tree)) == expression
        latex = to_latex(expression.tree)
        assert latex.count(r"\left") == latex.count(r"\right")
        result = expression.evaluate(VALUES)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(result).all()


def test_arrays_give_what_single_points_give():
    x = np.array([-1.0, 0.0, 0.5, 2.0])
    for text in ("=a/x", "=sqrt(x) if x > 0 else a", "=max(x, 0)^2", "=sum(x*y for y in xs)"):
        expected = [
            math.nan if text == "=a/x" and not at else value(text, x=at) for at in x.tolist()
        ]
        assert Expression.read(text).over(VALUES | {"x": x}) == pytest.approx(expected, nan_ok=True)


def test_substitution_captures_no_name():
    tree = Expression.read("=sum(a*b for b in xs)").tree
    assert Expression.of(tree.substitute({"a": Expression.read("b").tree})).evaluate(VALUES) == 21


def test_latex_keeps_the_order_of_the_terms():
    tree = Expression.read("=hv*(lambda*Q/2 - sum(x^2 for x in range(n)))").tree
    assert to_latex(tree) == (
        r"h_{v} \, \left(\frac{\lambda \, Q}{2} - \sum_{x = 0}^{n - 1} {x}^{2}\right)"
    )


def test_a_function_is_a_value():
    read = function_of("t", "stock", otherwise=units.rate, low=0)
    rate = read("=2*300 - stock/pi").under("buyers.shop.demand.rate")
    assert rate(stock=math.pi) == 599
    assert {rate} == {read(rate.text), pickle.loads(pickle.dumps(rate)), read(rate)}
    assert rate.over(0, [0, math.pi]).tolist() == [600, 599]
    assert (read("=2*300"), read("1/day"), read("=t if 1 > 2 else 5")) == (600, 365, 5)
    message = r"buyers.shop.demand.rate: .* must not be negative, but is .* when stock = 9000"
    for call in (rate, rate.over):
        with pytest.raises(InputError, match=message):
            call(0.0, 9000.0)


@pytest.mark.parametrize(
    ("text", "high", "expected"),
    [
        ("=0.08 if age > 1/12 else 0", math.inf, [1 / 12]),
        ("=min(max(age, 1), 2.5) + abs(age^2 - 16)", math.inf, [1, 2.5, 4]),
        ("=1 if 1 < age < 1.0001 else 0", math.inf, [1, 1.0001]),
        ("=ceil(age/150)", 400, [150, 300]),
        ("=age^2", math.inf, []),
    ],
)
def test_kinks(text, high, expected):
    assert function_of("age")(text).kinks("age", 0, high) == pytest.approx(expected, rel=1e-11)
