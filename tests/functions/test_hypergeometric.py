"""The series of pFq agree with mpmath's values, in the logarithmic cases too."""

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.numerics.engines import numeric_function
from asymptotix.reading import read_formula

x = sp.Symbol("x")
NEAR = {"oo": "400", "-oo": "-400", "1-": "399/400", "1/2": "201/400"}


@pytest.mark.parametrize(
    ("upper", "lower", "at"),
    [
        ("1/3 1/4", "2", "1-"),
        ("1/3 2/3", "1", "1-"),
        ("1 2", "5", "1-"),
        ("3/2 5/2", "2", "1-"),
        ("3/2 1/3", "1/2", "1-"),
        ("1/3 1/4", "2", "1/2"),
        ("1/3 7/3", "1/2", "-oo"),
        ("1 3", "2", "-oo"),
        ("1/2 1/2 3/2", "1 2", "-oo"),
        ("1/3", "2", "oo"),
        ("1/3", "2", "-oo"),
        ("5/2", "1/2", "-oo"),
        ("-3", "2", "oo"),
        ("", "1/3", "-oo"),
        ("1/2 1/2", "1 1 3/2", "-oo"),
        ("1 1", "2 3", "oo"),
        ("1 1", "2 3", "1/2"),
        ("", "1 2", "-oo"),
    ],
)
def test_the_series_has_the_value_of_the_function(upper, lower, at):
    upper, lower = ([sp.Rational(a) for a in text.split()] for text in (upper, lower))
    point = sp.Rational(NEAR[at])
    series = ax.expand(sp.hyper(upper, lower, x), x, at, order=3, spot_check=False)
    expected = mpmath.hyper(upper, lower, mpmath.mpf(point.p) / point.q)
    assert abs(series.expr.evalf(20, subs={x: point}) / expected - 1) < 1e-7


@pytest.mark.parametrize(
    ("formula", "at", "leading"),
    [
        ("Hypergeometric2F1[1/2, 1/2, 1, (1 - x)/2]", "oo", "sqrt(2/x)*log(8*x)/pi"),
        ("hyp2f1(1/3, 2/3, 1, 1 - x)", "0", "sqrt(3)*log(27/x)/(2*pi)"),
        ("Hypergeometric1F1[-1/2, 61, -x]", "oo", "gamma(61)/gamma(123/2)*sqrt(x)"),
    ],
)
def test_leading_terms_pass_the_spot_check(formula, at, leading):
    series = ax.expand(formula, x, at, order=0)
    assert series.spot_check == "passed"
    assert abs((series.expr / read_formula(leading)).evalf(subs={x: 3}) - 1) < 1e-12


@pytest.mark.parametrize(
    ("upper", "lower"),
    [("1/3 1/4 1/5", "1 3/2"), ("1/3 4/3 1/2", "1 2"), ("1 1 2", "3 4"), ("1/2 1/2 1/2 1", "2 2 3/2")],
)
def test_arb_continues_the_series_beyond_minus_one(upper, lower):
    upper, lower = ([sp.Rational(a) for a in text.split()] for text in (upper, lower))
    value = numeric_function(sp.hyper(upper, lower, x), [x], "arb")([sp.Integer(-7)], 12).value
    assert abs(value / mpmath.hyper(upper, lower, -7) - 1) < 1e-11


def test_the_powers_are_kept_beside_an_exponential_series_that_ends():
    series = ax.expand("hyp1f1(1, 3, x) - 2*exp(x)/x^2", x, "oo", order=2, spot_check=False)
    assert series.terms == [-2 / x, -2 / x**2]


@pytest.mark.parametrize(
    ("formula", "at", "cause"),
    [
        ("hyp2f1(1/3, 1/4, 2, x)", "1+", "branch cut"),
        ("hyp2f1(1/3, 1/4, 2, x)", "oo", "between -oo and 1"),
        ("hyper((1, 1), (), -x)", "oo", "diverges"),
        ("hyp1f1(1/2, -2, x)", "oo", "lower parameter -2"),
        ("hyp1f1(-n, 1/2, x)", "oo", "whole number n"),
    ],
)
def test_a_refusal_names_its_cause(formula, at, cause):
    with pytest.raises(ax.Undecided, match=cause):
        ax.expand(formula, x, at, assume=["n integer"] if "n" in formula else [])
