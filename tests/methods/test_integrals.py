"""Integrals with a parameter: known series, the names of the methods, and refusals."""
# ruff: noqa: E501  (one case a line)

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.reading import read_formula

POSITIVE = {symbol: sp.Symbol(symbol.name, positive=True) for symbol in sp.symbols("x a b")}


def same(found, expected):
    difference = (found - read_formula(expected)).xreplace(POSITIVE)
    return sp.expand(difference) == 0 or sp.simplify(difference) == 0


# integral, point, order, series, remainder, method
KNOWN = [
    ("exp(-x*t)*log(1 + sqrt(t)), (t, 0, oo)", "oo", 1, "sqrt(pi)/(2*x^(3/2)) - 1/(2*x^2) + sqrt(pi)/(4*x^(5/2))", "x^-3", "Watson"),
    ("t^x/(1 + t), (t, 0, 1)", "oo", 3, "1/(2*x) - 1/(4*x^2) + 1/(8*x^4)", "x^-6", "Laplace"),
    ("(1 + t)*exp(x*cos(t)), (t, -2*pi, 2*pi)", "oo", 2, "2*sqrt(2*pi/x)*exp(x)*(1 + 1/(8*x) + 9/(128*x^2))", "exp(x)/x^(7/2)", "Laplace"),
    ("exp(-x*t - 1/t), (t, 0, oo)", "oo", 1, "sqrt(pi)*exp(-2*sqrt(x))/x^(3/4)*(1 + 3/(16*sqrt(x)) - 15/(512*x))", "exp(-2*sqrt(x))/x^(9/4)", "Laplace"),
    ("x*exp(-sqrt(t))/(1 + x^2*t^2), (t, 0, oo)", "oo", 1, "pi/2 - pi/sqrt(2*x) + log(x)/(2*x) + (3/2 - EulerGamma)/x", "x^(-3/2)", "Mellin"),
    ("exp(-x*t)*log(t)/(1 + t), (t, 0, oo)", "oo", 1, "-(log(x) + EulerGamma)/x + (log(x) + EulerGamma - 1)/x^2", "log(x)/x^3", "Watson"),
    ("exp(-x*t)/log(t), (t, 0, 1/2)", "oo", 1, "-1/(x*log(x)) + EulerGamma/(x*log(x)^2)", "1/(x*log(x)^3)", "Watson"),
    ("exp(-x*cosh(t)), (t, 0, oo)", "oo", 2, "sqrt(pi/(2*x))*exp(-x)*(1 - 1/(8*x) + 9/(128*x^2))", "exp(-x)/x^(7/2)", "Laplace"),
    ("exp(-x*cosh(t)), (t, 0, oo)", "0", 2, "-(log(x/2) + EulerGamma)*(1 + x^2/4) + x^2/4", "x^4*log(x)", "Mellin"),
    ("exp(x*t - exp(t)), (t, -oo, oo)", "oo", 2, "sqrt(2*pi/x)*x^x*exp(-x)*(1 + 1/(12*x) + 1/(288*x^2))", "x^x*exp(-x)/x^(7/2)", "Laplace"),
    ("sin(t)^x, (t, 0, pi)", "oo", 2, "sqrt(2*pi/x)*(1 - 1/(4*x) + 1/(32*x^2))", "x^(-7/2)", "Laplace"),
    ("(1 + t^2)^(-x), (t, -oo, oo)", "oo", 2, "sqrt(pi/x)*(1 + 3/(8*x) + 25/(128*x^2))", "x^(-7/2)", "Laplace"),
    ("(sin(t)/t)^x, (t, 0, pi)", "oo", 2, "sqrt(3*pi/(2*x))*(1 - 3/(20*x) - 13/(1120*x^2))", "x^(-7/2)", "Laplace"),
    ("(1 + t/x)^x*exp(-t), (t, 0, oo)", "oo", 1, "sqrt(pi*x/2) + 2/3 + sqrt(2*pi/x)/24", "1/x", "Laplace"),
    ("exp(-x*t)/(1 + t), (t, 0, oo)", "0", 1, "-(log(x) + EulerGamma)*(1 + x) + x", "x^2*log(x)", "Mellin"),
    ("1/sqrt(t^2 + x^2), (t, 0, 1)", "0", 2, "log(2/x) + x^2/4", "x^4", "Mellin"),
    ("1/sqrt(1 - (1 - x)*sin(t)^2), (t, 0, pi/2)", "0", 1, "log(4/sqrt(x))*(1 + x/4) - x/4", "x^2*log(x)", "Mellin"),
    ("log(t)/(t + x), (t, 0, 1)", "0", 2, "-log(x)^2/2 - pi^2/6 + x - x^2/4", "x^3", "Mellin"),
    ("sqrt(t)/(exp(t - x) + 1), (t, 0, oo)", "oo", 4, "2*x^(3/2)/3*(1 + pi^2/(8*x^2) + 7*pi^4/(640*x^4))", "x^(-9/2)", "Mellin"),
    ("t^(x - 1)*exp(-t)/(1 + t), (t, 0, oo)", "0", 1, "1/x - EulerGamma + E*Ei(-1)", "x", "regulator"),
    ("t^(-x)/(1 + t), (t, 1, oo)", "0", 2, "1/x - log(2) + pi^2*x/12", "x^2", "regulator"),
    ("exp(-t^2 - x*t^4), (t, -oo, oo)", "0", 2, "sqrt(pi)*(1 - 3*x/4 + 105*x^2/32)", "x^3", "termwise"),
    ("cos(x*t)/cosh(t), (t, 0, oo)", "0", 2, "pi/2 - pi^3*x^2/16", "x^4", "termwise"),
    ("1/sqrt(cos(t) - cos(x)), (t, 0, x)", "0", 2, "pi/sqrt(2)*(1 + x^2/16)", "x^4", "termwise"),
    ("cos(x*sin(t)), (t, 0, pi)", "oo", 1, "sqrt(pi/x)*(sin(x) + cos(x) + (sin(x) - cos(x))/(8*x))", "x^(-5/2)", "stationary"),
    ("(1 - cos(x*t))/t, (t, 0, 1)", "oo", 2, "log(x) + EulerGamma - sin(x)/x + cos(x)/x^2", "x^-3", "end-point"),
    ("cos(x*t)*(1/(1 + t) + cos(t^2)/(1 + t)^3), (t, 0, oo)", "oo", 1, "4/x^2 + 2*sqrt(2*pi)*(cos(x^2/4) + sin(x^2/4))/x^3", "x^-4", "end-point"),
    ("t^(x*t), (t, 0, 1)", "oo", 1, "1/x + 1/(x*log(x))", "log(log(x))/(x*log(x)^2)", "Laplace"),
    ("exp(-x*t)*besselj(1/3, 1 - t), (t, 0, 1)", "oo", 1, "besselj(1/3, 1)/x + (besselj(4/3, 1) - besselj(-2/3, 1))/(2*x^2)", "x^-3", "Watson"),
    ("exp(-t^2), (t, x, oo)", "oo", 2, "exp(-x^2)/(2*x)*(1 - 1/(2*x^2))", "exp(-x^2)/x^5", "limit"),
    ("exp(t^2), (t, 0, x)", "oo", 2, "exp(x^2)/(2*x)*(1 + 1/(2*x^2))", "exp(x^2)/x^5", "limit"),
    ("exp(-t)/t, (t, x, 1)", "0", 2, "Ei(-1) - EulerGamma - log(x) + x - x^2/4", "x^3", "limit"),
    ("1/log(t), (t, 2, x)", "oo", 2, "x/log(x) + x/log(x)^2 + 2*x/log(x)^3", "x/log(x)^4", "limit"),
    ("1/(t*log(t)), (t, 2, x)", "oo", 2, "log(log(x)) - log(log(2))", "0", "limit"),
    ("sin(t^2), (t, 0, x)", "oo", 2, "sqrt(pi/8) - cos(x^2)/(2*x)", "x^-3", "limit"),
]  # fmt: skip


@pytest.mark.parametrize(("integral", "point", "order", "series", "remainder", "method"), KNOWN)
def test_known_series(integral, point, order, series, remainder, method):
    result = ax.expand(f"Integral({integral})", "x", point, order)
    assert same(result.expr, series)
    assert same(result.remainder, remainder) or same(-result.remainder, remainder)
    assert method in result.method


@pytest.mark.parametrize(
    ("integral", "point", "assume", "series"),
    [
        ("exp(-x*t)*t^a/(1 + t), (t, 0, oo)", "oo", ["a > -1"], "gamma(a + 1)/x^(a + 1)*(1 - (a + 1)/x)"),
        ("exp(-x*t)/(a + t), (t, 0, b)", "oo", ["a > 0", "b > 0"], "1/(a*x) - 1/(a*x)^2"),
        ("exp(-x*t^b)/(1 + t), (t, 0, oo)", "oo", ["b > 0"], "(gamma(1/b) - gamma(2/b)/x^(1/b))/(b*x^(1/b))"),
        ("exp(-x*(t^2 - a^2)^2), (t, -oo, oo)", "oo", ["a > 0"], "sqrt(pi/x)/a*(1 + 3/(16*a^4*x))"),
        ("exp(x*cos(t))*cos(a*t), (t, 0, pi)", "oo", [], "exp(x)*sqrt(pi/(2*x))*(1 - (4*a^2 - 1)/(8*x))"),
        ("1/((t - a)^2 + x^2), (t, 0, 1)", "0", ["0 < a < 1"], "pi/x - 1/a - 1/(1 - a)"),
        ("exp(a*x*t), (t, 0, 1)", "0", [], "1 + a*x/2"),
        ("cos(t)^(2*x), (t, 0, 2*pi)", "oo", ["x integer"], "2*sqrt(pi/x)*(1 - 1/(8*x))"),
    ],
)
def test_parameters(integral, point, assume, series):
    assert same(ax.expand(f"Integral({integral})", "x", point, 1, assume=assume).expr, series)


@pytest.mark.parametrize(
    ("function", "series"),
    [
        ("uppergamma(x, x)*exp(x)/x^x", "sqrt(pi/(2*x)) - 1/(3*x) + sqrt(2*pi)/(24*x^(3/2))"),
        ("lowergamma(x, 3)/3^x", "exp(-3)*(1/x + 3/x^2)"),
        ("expint(x, x)", "exp(-x)/(2*x)*(1 + 1/(4*x))"),
        ("besselk(x, 2)/gamma(x)", "1/2 - 1/(2*x)"),
        ("besseli(x, 2)*gamma(x + 1)", "1 + 1/x"),
        ("besselj(x, 2)*gamma(x + 1)", "1 - 1/x"),
    ],
)
def test_functions_of_a_large_order(function, series):
    assert same(ax.expand(function, "x", "oo", 1).expr, series)


def test_a_high_order_matches_the_exact_coefficients():
    x = sp.Symbol("x")
    result = ax.expand("Integral(exp(-x*t)/(1 + t), (t, 0, oo))", "x", "oo", 40)
    assert result.expr == sum((-1) ** k * sp.factorial(k) / x ** (k + 1) for k in range(41))


def test_a_region_that_only_the_divergence_of_the_terms_reveals():
    result = ax.expand("Integral(sin(t)*sin((1 + x)*t)/t^2, (t, 0, oo))", "x", "0", 2)
    assert result.expr == sp.pi / 2


def test_a_constant_without_a_closed_form_is_a_convergent_integral():
    result = ax.expand("Integral(exp(-t^2)/((1 + t)*(t + x)), (t, 0, oo))", "x", "0", 0)
    constant = result.coefficients[sp.S.One]
    assert constant.has(sp.Integral)
    assert not constant.free_symbols


@pytest.mark.parametrize(
    ("integral", "point", "cause"),
    [
        ("exp(-x*t)/t, (t, 0, 1)", "oo", "diverges"),
        ("exp(-x*t)/(t - 1/2), (t, 0, 1)", "oo", "diverges"),
        ("exp(-x*t + t^2), (t, 0, oo)", "oo", "diverges"),
        ("exp(-t)/(1 - x*t), (t, 0, oo)", "0", "diverges"),
        ("exp(-t^2 + x*t^3), (t, -oo, oo)", "0", "diverges"),
        ("cos(x*t)/(1 + t^2) + x^9, (t, 0, oo)", "0", "diverges"),
        ("t^(-x - 1)*exp(-t), (t, 0, oo)", "0", "diverges"),
        ("cos(x*t)*t/(1 + t), (t, 0, oo)", "oo", "diverges"),
        ("1/t, (t, -1, x)", "oo", "diverges"),
        ("exp(-t)/t, (t, -x, 1)", "0", "diverges"),
        ("1/(1 + x*log(t)), (t, 0, 1)", "0", "singular"),
        ("sqrt(t - x), (t, 0, 1)", "0", "not real"),
        ("cos(t)^x, (t, 0, pi)", "oo", "not real"),
        ("exp(-a*x*t)/(1 + t), (t, 0, oo)", "oo", "--assume"),
        ("exp(-x*t)*t^a/(1 + t), (t, 0, oo)", "oo", "--assume"),
        ("exp(-x*(t - a)^2)/(1 + t), (t, 0, 1)", "oo", "--assume"),
        ("exp(x*cos(t) - t), (t, 0, oo)", "oo", "infinitely many"),
        ("cos(x*t)*exp(-1/(1 + t^2) - t^2), (t, -oo, oo)", "oo", "beyond all orders"),
        ("1/(2 + cos(x*t)), (t, 0, 1)", "oo", "oscillates"),
        ("exp(-x*t)*floor(t), (t, 0, oo)", "oo", "floor"),
    ],
)
def test_refusals(integral, point, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(f"Integral({integral})", "x", point, 2)
