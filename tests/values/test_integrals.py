"""An integral finds its mass wherever that lies. The right values are closed forms."""

from math import atan, exp, gamma, pi, sqrt

import pytest
from scipy.stats import norm

import lotsim
from lotsim.values.expressions import Expression

DENSITIES = {  # each has a mean of m, and a spread of about s
    "normal": "phi((x - m)/s)/s",
    "normal, spelled out": "exp(-(x - m)^2/(2*s^2))/(s*sqrt(2*pi))",
    "Laplace": "exp(-abs(x - m)/s)/(2*s)",
    "uniform": "(1/(2*s) if m - s < x < m + s else 0)",
    "triangular": "max(0, s - abs(x - m))/s^2",
    "lognormal": "phi((log(x/m) + (s/m)^2/2)/(s/m))/(x*s/m)",
    "a mixture": "(phi((x - m/2)/s) + phi((x - 3*m/2)/s))/(2*s)",
}


def value(text, **symbols):
    return Expression.read(text).evaluate(symbols)


@pytest.mark.parametrize("name", DENSITIES)
@pytest.mark.parametrize(("m", "s"), [(1000.0, 20.0), (3e7, 4e3), (2e-4, 1e-6)])
@pytest.mark.parametrize("high", ["inf", "1e4*m"])
def test_a_narrow_density_on_a_wide_range(name, m, s, high):
    mean = value(f"=integral(x*{DENSITIES[name]}, x, 0, {high})", m=m, s=s)
    assert mean == pytest.approx(m, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("integral(phi(x + 5000), x, -inf, inf)", 1),
        ("integral(phi(x + 5000), x, 0, -inf)", -1),
        ("integral(1e-3 + phi(x - 777), x, 0, 1e5)", 101),
        ("integral((x - 30)*phi(x), x, 30, inf)", norm.pdf(30) - 30 * norm.sf(30)),
        ("integral(1 - Phi((x - 900)/2), x, 0, 1e7)", 900),
        ("integral(x*exp(-1e7*x), x, 0, inf)", 1e-14),
        ("integral(exp(-x/1e9), x, 0, inf)", 1e9),
        ("integral(0.5^(1e6*x), x, 0, 50)", 1e-6 / 0.6931471805599453),
        ("integral(x^40*exp(-x), x, 0, inf)", gamma(41)),
        ("integral(exp(-(x/500)^30), x, 0, 1e6)", 500 * gamma(1 + 1 / 30)),
        ("integral(exp(-x^2 + 600*x - 90000), x, 0, inf)", sqrt(pi)),
        ("integral(x^-3, x, 1e6, inf)", 5e-13),
        ("integral(1/(1 + (x - 1e5)^2), x, 0, inf)", pi / 2 + atan(1e5)),
        ("integral(exp(-x)/sqrt(x), x, 0, inf)", sqrt(pi)),
        ("integral(integral(phi(y - 500), y, 0, inf)*exp(-x), x, 0, 1)", 1 - exp(-1)),
    ],
)
def test_mass_at_any_place_and_scale(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("integrand", ["1", "1/x", "1/sqrt(x)", "sin(x)", "Phi(x - 1e4)", "x"])
def test_an_integral_with_no_value_is_an_error(integrand):
    with pytest.raises(lotsim.InputError):
        value(f"integral({integrand}, x, 1, inf)")


def test_expected_shortages_as_an_integral_to_infinity():
    parameters = {"D": 10000, "mu": 1000, "s": 20, "Q": 2000, "h": 2, "p": 5}
    total = "=h*(Q/2 + r - mu) + p*D/Q*integral((x - r)*phi((x - mu)/s)/s, x, r, inf)"
    decisions = {"r": {"low": 0, "high": 2000}}
    found = lotsim.solve(
        {"parameters": parameters, "decisions": decisions, "claim": {"total": total}}
    )
    z = norm.isf(2 * 2000 / (5 * 10000))
    assert found.decisions["r"] == pytest.approx(1000 + 20 * z, rel=1e-6)
    assert found.cost.total == pytest.approx(2000 + 25 * 20 * norm.pdf(z), rel=1e-9)
