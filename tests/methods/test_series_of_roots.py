"""The series of the root of an equation, and the refusal of an interval that does not hold just one."""

import pytest
import sympy as sp

import asymptotix as ax

FERMI_GAS = "Integral(sqrt(u)/(exp((u - y)/x) + 1), (u, 0, oo)) = 2/3, (y, 0, oo)"


def expand(problem, at, order, assume=()):
    return ax.expand(f"RootOf({problem})", "x", at, order, assume=list(assume), spot_check=False)


def plain(expr):
    return sp.sympify(str(expr))


@pytest.mark.parametrize(
    ("problem", "at", "order", "expected", "remainder"),
    [
        ("x y^3 + y^2 = 1, (y, -oo, -2)", "0", 4, "-1/x + x + 2*x**3", "x**5"),
        ("(y - 1)^2 (y + 2) = x, (y, 1, 3)", "0", 1, "1 + sqrt(x/3) - x/18", "x**(3/2)"),
        ("y = 1 - exp(-(1 + x) y), (y, 0, 1)", "0", 2, "2*x - 8*x**2/3 + 28*x**3/9", "x**4"),
        ("y + log(y) = x, (y, 0, oo)", "oo", 2, "x - log(x) + log(x)/x", "log(x)**2/x**2"),
        ("y exp(y) = x, (y, 0, oo)", "oo", 1, "log(x) - log(log(x))", "log(log(x))/log(x)"),
        ("y + log(y) = -x, (y, 0, oo)", "oo", 1, "exp(-x) - exp(-2*x)", "exp(-3*x)"),
        ("y = tanh(x y), (y, 0, 1)", "oo", 1, "1 - 2*exp(-2*x)", "x*exp(-4*x)"),
        ("y - x sin(y) = M, (y, -oo, oo)", "0", 2, "M + x*sin(M) + x**2*sin(M)*cos(M)", "x**3"),
        (FERMI_GAS, "0", 4, "1 - pi**2*x**2/12 - pi**4*x**4/80", "x**6"),
    ],
)
def test_series_of_a_root(problem, at, order, expected, remainder):
    result = expand(problem, at, order)
    assert sp.expand(plain(sp.Add(*result.terms)) - plain(expected)) == 0
    assert plain(result.remainder) == plain(remainder)


def test_numbered_root_of_an_oscillating_function():
    result = expand("cot(y) = y, (y, x pi, x pi + pi)", "oo", 3, ["x integer"])
    assert sp.expand(plain(sp.Add(*result.terms)) - plain("pi*x + 1/(pi*x)")) == 0


def test_constant_root_with_infinite_ends_has_a_sign():
    result = ax.expand("abs(RootOf(y exp(y) = 3, (y, -oo, oo)) - 2 + x)", "x", "0", 0, spot_check=False)
    assert float(result.terms[0]) == pytest.approx(2 - 1.04990889496403996)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ("y^2 = x, (y, -1, 1)", "several roots"),
        ("(y - 1)^2 = exp(-1/x), (y, 0, 2)", "several roots"),
        ("log(y) = y^(x^3), (y, 1, oo)", "several roots"),
        ("y - 1 + 2 exp(-(y - 3/7)^2/x^2) = 0, (y, 0, 2)", "several roots"),
        ("y^3 = a y + x, (y, -oo, oo)", "for some values of the parameters"),
        ("y^2 = 10^12 x - 1, (y, 0, oo)", "no root"),
        ("y = x, (y, 0, x)", "no root"),
        ("Sum(1/(k^2 - y), (k, 1, oo)) = 1/x, (y, 0, 10)", "cannot be counted"),
    ],
)
def test_interval_without_a_single_root_is_refused(problem, cause):
    with pytest.raises(ax.Undecided, match=cause):
        expand(problem, "0", 2)
