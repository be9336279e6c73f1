"""LaTeX as papers print it, held against Python's own arithmetic."""

import math
import pickle
import re
from math import ceil, exp, floor, log, sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from lotsim import InputError
from lotsim.values.expressions import Expression, to_latex, to_text
from lotsim.values.expressions.expression import Latex
from lotsim.values.expressions.latex import Declared

A, D, P, Q, S, T, M, n, k, y, x, r = (
    25.0,
    1000.0,
    3200.0,
    110.0,
    400.0,
    0.7,
    0.2,
    4.0,
    1.3,
    0.02,
    5.0,
    0.1,
)
hv, h_b, hb1, C_V, t1, theta, theta_v, sigma, pi = 4.0, 5.0, 6.0, 20.0, 0.3, 0.08, 0.05, 7.0, 50.0
T_prime, TC, D_bar, E_y, L, G, Delta_1, N = 0.9, 31.0, 990.0, 0.03, 0.16, 106.25, 30.0, 3.0
d, ci1, ci2, ci3, p_i = (500.0, 1000.0, 800.0), 2.0, 3.0, 5.0, 11.0
NAMES = "A D P Q S T M n k y x r hv h_b hb1 C_V t1 theta theta_v sigma pi T_prime TC D_bar E_y L G"
VALUES = {name: globals()[name] for name in f"{NAMES} Delta_1 N d ci1 ci2 ci3 p_i".split()}
DEFINED = {"L": r"$\frac{Q}{P} + M$", "G": "=(A + S)/n + L", "d": "=[500, 1000, 800]"}


def read(latex, values=VALUES, **options):
    declared = Declared(tuple((name, DEFINED.get(name, "")) for name in values))
    expression = Expression.read(Latex(f"${latex}$").among(declared, **options))
    expression.check(values)
    return expression


STYLES = [
    # fractions, and products with no sign
    (r"\frac{SD}{nQ} + \frac{AD}{Q}", S * D / (n * Q) + A * D / Q),
    (r"\dfrac{D(A+nS)}{nQ(1-y)}", D * (A + n * S) / (n * Q * (1 - y))),
    (r"\frac12 h_v Q + \tfrac 1 2", hv * Q / 2 + 0.5),
    (r"{{SD} \over {nQ}}", S * D / (n * Q)),
    (r"(A + S/n)D/Q", (A + S / n) * D / Q),
    (r"D/Q \cdot A \times 2 \div n", D / Q * A * 2 / n),
    (r"-2nQ - -A", -2 * n * Q + A),
    (r"1{,}000 + 2\,500.5 + 3 \times 10^{-2} + 5\%", 3500.58),
    # subscripts, accents, primes and fonts
    (r"h_vQ + h_{b}Q + h_{b1} + h_{b_1} + h_{b,1}", hv * Q + h_b * Q + 3 * hb1),
    (r"{h}_{v}{Q}^{2} + C_{\rm \scriptscriptstyle V} + C_\mathrm{V}", hv * Q**2 + 2 * C_V),
    (r"t_1^2 + t^2_1 + {t_1}^2 + t1 + t^{}_{1}", 3 * t1**2 + 2 * t1),
    (r"\theta_{\text{v}} T + \vartheta + \Delta_1", theta_v * T + theta + Delta_1),
    (r"T' + T^{\prime} + T^{'2} + {T'}^2", 2 * T_prime + 2 * T_prime**2),
    (r"\tilde{D} + \widetilde Q + \bar{D} + \overline D", D + Q + 2 * D_bar),
    (r"Q^* + n^{\ast}(n^*+1) + Q^{*2} + Q^*", 2 * Q + n * (n + 1) + Q**2),
    (r"TC + \mathit{TC} + \mathrm{nQ} + \mathbf{D}\boldsymbol{\theta}", 2 * TC + n * Q + D * theta),
    (r"\pi D + p_i", pi * D + p_i),
    (r"\frac{1}{1 - E[y]} + E(y)", 1 / (1 - E_y) + E_y),
    ("\u03b8T\u00b2 \u2212 t\u2081 \u00d7 \u221a{Q}", theta * T**2 - t1 * sqrt(Q)),
    # brackets
    (r"\frac{Q}{2}r[(n(1-y)-1+2y)C_V + A]", Q / 2 * r * ((n * (1 - y) - 1 + 2 * y) * C_V + A)),
    (r"h_v\Biggl\{\Big[n\bigl(1-y\bigr)\Big]-1\Biggr\}", hv * (n * (1 - y) - 1)),
    (r"Q\left( {1 - \frac{D}{P}} \right)^{2}", Q * (1 - D / P) ** 2),
    (r"\left\lceil Q/A \right\rceil + \lfloor x/2 \rfloor", ceil(Q / A) + floor(x / 2)),
    (r"|y - x|\,|k| + \left|A - |S|\right|", (x - y) * k + S - A),
    (r"(M - T)^+ + [T - M]^{+} + (M - T)^-", 2 * (T - M)),
    # roots and functions
    (
        r"\sqrt{\frac{2D(A+S/n)}{h_b}} + \sqrt[3]{Q} + \sqrt2 x",
        sqrt(2 * D * (A + S / n) / h_b) + Q ** (1 / 3) + sqrt(2) * x,
    ),
    (r"\frac{D}{\theta}\left(e^{\theta T} - 1\right)", D / theta * (exp(theta * T) - 1)),
    (r"De^{-rT}\mathrm{e}^{r} + \exp\{-r\} + exp(y)", D * exp(r - r * T) + exp(-r) + exp(y)),
    (
        r"\ln(1+y)Q + \ln x + \log_{10} Q + \ln^2 x",
        log(1 + y) * Q + log(x) + math.log10(Q) + log(x) ** 2,
    ),
    (r"\max\{0, T-M\} + \min\left(A, S, D\right) + \operatorname{max}(x, y)", T - M + A + x),
    (
        r"\phi(k) - k(1-\Phi(k)) + \psi(k) + \bar{\Phi}(k)",
        2 * (norm.pdf(k) - k * norm.sf(k)) + norm.sf(k),
    ),
    (r"\Phi^{-1}(1-y) + n!", norm.ppf(1 - y) + 24),
    (r"k\sigma\sqrt{L(Q)} + DG(n, Q^*)", k * sigma * sqrt(L) + D * G),
    # sums and integrals
    (r"\sum_{j=0}^{n-1} e^{-\frac{jrT}{n}} + A", sum(exp(-j * r * T / n) for j in range(4)) + A),
    (r"\frac{P - \sum\limits_{i=1}^{N} \tilde{d}_{i}}{\sum_i d_i}", (P - 2300) / 2300),
    (r"\sum_{j=1}^{N} c_{ij} d_j + d_1 + d_{N-1}", 8000 + 500 + 1000),
    (r"\sum_{i=1}^{n}\sum_{j=1}^{i} j + \prod_{i=1}^3 (i+1)", 20 + 24),
    (r"h_b\int_0^{t_1} D(t_1 - t)\,dt", h_b * D * t1**2 / 2),
    (r"\int_{0}^{T} te^{-rt} \mathrm{d}t", (1 - exp(-r * T) * (1 + r * T)) / r**2),
    (
        r"\int_0^T d_1 t dt + \int_0^T dt + \int_0^T \tau + 1 \, d\tau",
        250 * T**2 + 2 * T + T**2 / 2,
    ),
    (r"\int_0^T \int_t^T u \, du \, dt", T**3 / 3),
    (r"\int_0^T \frac{\mathrm{d}t}{1+t}", log(1 + T)),
    (r"\int_k^\infty (z-k)\phi(z)dz", norm.pdf(k) - k * norm.sf(k)),
    # as equation editors and publishers export them
    (r"{\text{TC}}\left( {T,t_{1} } \right) = \int\limits_{0}^{{t_{1} }} {D{\text{d}}t}", D * t1),
    (r"\int_0^T {\int_0^t {u du} + 1 \,dt} + A", T**3 / 6 + T + A),
    (r"\mathop {\sum }\limits _{i=1}^{n}{i}^{2} + {\int}_0^T t\,{\rm d}t", 30 + T**2 / 2),
    (r"{D \mathord{\left/ {\vphantom {D P}} \right. \kern-\nulldelimiterspace} P}", D / P),
    (r"\left\{ {\begin{array}{*{20}l} {A,} & {T \le M} \\ {S,} & {T > M} \end{array} } \right.", S),
    (r"h_b.D.T/2 + Max(x, \uptheta) + {\text{Log}}[x]", h_b * D * T / 2 + x + log(x)),
    # whole displays
    (r"TC(Q, n) = \frac{AD}{Q}. \tag{3}", A * D / Q),
    (r"Q^* = \sqrt{2} \approx x \quad (12)", x),
    (r"\begin{split} \tilde{J}(Q,n) &= A - \\ &\quad - S \\[2pt] &+ D \end{split}", A - S + D),
    (
        r"\begin{aligned} K &= \left[A + S \right. \\ & \left. + D\right] y \end{aligned}",
        (A + S + D) * y,
    ),
    (r"\begin{cases} A & \text{if } T \le M \\ S, & \text{otherwise} \end{cases}", S),
    (r"\begin{cases} A & ; 0 \le T < M \\ S & for\ M \leq T \le 1. \end{cases}", S),
    (r"y \left\{\begin{array}{ll} A & M < T \\ S & M \geq T \end{array}\right.", y * A),
]


@pytest.mark.parametrize(("latex", "expected"), STYLES)
def test_the_styles_of_papers(latex, expected):
    expression = read(latex)
    assert expression.evaluate(VALUES) == pytest.approx(expected, rel=1e-10)
    assert Expression.read(to_text(expression.tree)).evaluate(VALUES) == pytest.approx(
        expected, rel=1e-10
    )
    if "c_{ij}" not in latex:  # a list that is written out is printed, but not read again
        assert read(to_latex(expression.tree)).evaluate(VALUES) == pytest.approx(
            expected, rel=1e-10
        )


@pytest.mark.parametrize(
    ("latex", "more", "first", "second"),
    [
        ("A/nQ", "", "A/(n*Q)", "A/n*Q"),
        ("D/Q(1-y)", "", "D/(Q*(1 - y))", "D/Q*(1 - y)"),
        ("1/2 Q", "", "1/(2*Q)", "1/2*Q"),
        ("TC", "C", "T*C", "TC"),
        (r"\ln xy", "", "log(x*y)", "log(x)*y"),
        (r"\ln(x)^2", "", "log(x)^2", "log(x^2)"),
        ("x^n^k", "", "x^(n^k)", "(x^n)^k"),
        (r"2\frac{1}{2}", "", "2 + 1/2", "2*(1/2)"),
        ("e^{-rT}", "e", "exp(-r*T)", "e^(-r*T)"),
        ("h_b(Q)", "", "h_b*Q", "h_b"),
        ("L(T)", "", "L*T", "L"),
        (r"\frac{A}{T} (12)", "", "A/T*12", "A/T"),
    ],
)
def test_an_ambiguous_formula_shows_both_readings(latex, more, first, second):
    with pytest.raises(InputError, match="is ambiguous") as error:
        read(latex, VALUES | dict.fromkeys(more, 1.0))
    shown = re.search(r"read as (.*) or as (.*?);", str(error.value))
    assert shown and set(shown.groups()) == {first, second}


@pytest.mark.parametrize(
    ("latex", "message"),
    [
        ("h_{V}Q", "unknown symbol 'h_V'; did you mean 'hv'?"),
        ("2nW", "unknown symbol 'W'"),
        ("Q''", "unknown symbol 'Q_prime_prime'"),
        (r"A\text{stok}", "unknown symbol 'stok'"),
        ("Q^2 = 2AD", "is an equation, but a value is needed"),
        (r"\sum_{n=1}^{3} G(n)", "is ambiguous"),
        ("1e-3", "unknown symbol 'e'"),
        ("(A + S]", "] does not close the ( at character 2"),
        (r"\frac{A}", "an argument is missing"),
        ("1,000", "write numbers as 1000"),
        ("Q{1 - y}", "braces are not printed"),
        (r"D(T - x) \qquad 0 \le x \le T", "follows a wide space"),
        (r"\sum_{i=0}^{N} d_i", "counted from 1, but this asks for item 0"),
        (r"\sum_{i=1}^{\infty} y^i", "needs a finite upper limit"),
        (r"\int_0^T A", "cannot tell where this integral ends"),
        (r"A \pm S", "choose one of the two signs"),
        (r"\input{notes}", r"cannot read \input"),
        ("\frac{A}{T}", "between single quotes"),
        (r"\sum_{i=1}^{10^{12}} i", "expression_steps"),
        (r"\begin{cases} A & T < M \end{cases}", "not a finite number when"),
        pytest.param("(" * 500 + "1" + ")" * 500, "deeply nested", id="brackets"),
        pytest.param(r"\sum_{i=1}^2" * 500 + "1", "deeply nested", id="sums"),
        pytest.param("A+" * 2000 + "A", "too long", id="terms"),
        pytest.param("A/" + "n " * 2000, "too long", id="factors"),
        pytest.param("A+" * 6000 + "A", "longer than 10,000", id="characters"),
        pytest.param("(1<" * 30 + "A" + "<2)" * 30, "too long", id="comparisons"),
        pytest.param("Q(1," * 30 + "A" + ")" * 30, "not defined in terms", id="arguments"),
    ],
)
def test_errors_give_the_cause(latex, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(latex).evaluate(VALUES)


def test_an_equals_sign_compares_only_in_a_condition():
    assert read("Q = nA").evaluate(VALUES) == n * A
    assert to_text(read("Q = nA", is_condition=True).tree) == "Q == n*A"
    both = read(r"0 < y \leq 1, \quad P \ne D", is_condition=True)
    assert to_text(both.tree) == "0 < y and y <= 1 and P != D"


@pytest.mark.parametrize(
    "name",
    [
        "hb_1",
        "hb1",
        "h_b_1",
        "HC_b",
        "theta_v",
        "thetav",
        "mu1",
        "q12",
        "T_prime",
        "D_tilde",
        "Q_star",
        "holding",
        "\u03b8",
        "_x",
        "x_",
    ],
)
def test_a_name_is_printed_with_one_subscript_and_reads_back(name):
    latex = to_latex(Expression.read(f"={name}^2").tree)
    assert len(re.findall(r"(?<!\\)_", latex)) <= 1
    assert to_text(read(latex, {name: 1.0, "h": 2.0}).tree) == f"{name}^2"


def test_latex_keeps_its_symbols_in_another_process():
    text = Latex("$nQ$").among(Declared((("nQ", ""),)))
    assert Expression.read(pickle.loads(pickle.dumps(text))).names == ("nQ",)


WORDS = r"""A Q n d e i t x L E
h_v t_1 d_i 0 1 12 2.5 + - / ^ _ ' * ! = < , . & \\ $ ( ) [ ] { } \{ \} |
\frac \sqrt \sum \prod \int dt \ln \max \Phi \theta \tilde \bar \left \right \right. \lceil \rceil
\quad \, \% \over \infty \text{if} \mathrm{d} \text{ \begin{cases} \end{cases}
\le _{i=1}^{n} _0^T"""
jumbled = st.lists(st.sampled_from(WORDS.split()), max_size=14).map(" ".join)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(jumbled | st.text(max_size=20))
def test_any_text_gives_a_value_or_an_input_error(latex):
    try:
        expression = read(latex)
        Expression.read(to_text(expression.tree))
        expression.evaluate(VALUES)
    except InputError as error:
        assert "\n" not in str(error)


SHAPES = [f"({{}} {op} {{}})" for op in "+-*/^"] + ["-{}", "max({}, {})", "({} if {} < {} else A)"]
SHAPES += [f"{name}({{}})" for name in ("sqrt", "exp", "log", "abs", "ceil", "Phi", "factorial")]
SHAPES += [
    "sum(i*{} for i in range(1, 4))",
    "prod({} for i in range(2))",
    "integral(t*{}, t, 0, T)",
]
formulas = st.recursive(
    st.sampled_from(["A", "hv", "t1", "theta", "TC", "T_prime", "d[1]", "2", "0.5", "1e-7"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner, inner),
    max_leaves=8,
)


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(formulas)
def test_what_is_printed_reads_back_with_the_same_value(text):
    expression = Expression.read(text)
    again = read(to_latex(expression.tree))
    assert again.over(VALUES) == pytest.approx(expression.over(VALUES), rel=1e-9, nan_ok=True)
