"""Integrals over several variables, and integrals inside an integrand, against closed forms."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided

PLANE = "(x, -oo, oo), (y, -oo, oo)"
SQUARE = "(x, -1, 1), (y, -1, 1)"
ZONE = "(p, -pi, pi), (q, -pi, pi)"


def assert_series(integral, variable, at, order, expected, assume=()):
    series = ax.expand(f"Integral({integral})", variable, at, order, assume=assume, spot_check=False).expr
    point = {
        symbol: sp.Rational(7, 3) if symbol.name == variable else sp.S.Half for symbol in series.free_symbols
    }
    right = sp.sympify(expected, locals={symbol.name: symbol for symbol in point})
    assert abs((series - right).evalf(30, subs=point)) < 1e-25


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        # Dirichlet's integral, 3^(3n + 2) n!³/(3n + 2)!.
        ("(3 x y - x^2 y - x y^2)^n, (y, 0, 3 - x), (x, 0, 3)", "2*pi/(sqrt(3)*n)*(1 - 7/(9*n))"),
        # Two equal maxima.
        (f"exp(-n ((x^2 - 1)^2 + (y - x)^2)), {PLANE}", "pi/n*(1 + 3/(16*n))"),
        # The four corners are higher than the maximum inside.
        (f"exp(-n (x^2 + y^2 - 3 x^2 y^2)), {SQUARE}", "exp(n)/(4*n**2)*(1 + 5/(4*n))"),
        ("exp(-n (x + y + x y))/sqrt(x), (x, 0, 1), (y, 0, 1)", "sqrt(pi)/n**(3/2)*(1 - 1/(2*n))"),
        # Each half of the cosh has one maximum, at ±(2/3, -1/3).
        (f"cosh(n x) exp(-n (x^2 + x y + y^2)), {PLANE}", "2*pi*exp(n/3)/(sqrt(3)*n)"),
        # A wedge of the angle π/4, on which the amplitude has the mean 1 - r².
        ("exp(-n (x^2 + y^2))/(1 + x^2 + y^2), (y, 0, x), (x, 0, 1)", "pi/(8*n)*(1 - 1/n)"),
    ],
)
def test_laplaces_method(integral, expected):
    assert_series(integral, "n", "oo", 1, expected)


def test_a_corner_cuts_a_share_from_a_correlated_gaussian():
    integral = "exp(-n (x^2 + 2 a x y + y^2))/(1 + x^2), (x, 0, 1), (y, 0, 1)"
    assert_series(integral, "n", "oo", 0, "acos(a)/(2*n*sqrt(1 - a**2))", "0 < a < 1")


@pytest.mark.parametrize(
    ("integral", "cause"),
    [
        # A narrow peak, higher than the one at the origin, that no simple point touches.
        (
            f"exp(-n (x^2 + y^2 - 9 x^2 y^2 exp(-10^4 ((x - 0.7)^2 + (y - 0.6)^2)))), {SQUARE}",
            "could not be shown to be its global maximum",
        ),
        (f"exp(-n (x^2 + y^2 - x^2 y^2)), {PLANE}", "global maximum"),
        (f"exp(-n (x^4 + y^4 + x^2 y^2)), {SQUARE}", "curvature"),
        (f"exp(-n (x^2 + y^2 + x y)) sqrt(x^2 + y^2), {SQUARE}", "smooth at the maximum"),
        ("(x y - 1/4)^n/(1 + x + y), (x, 0, 1), (y, 0, 1)", "real and smooth"),
        ("exp(-n x)/y, (x, 0, 1), (y, 0, 1)", "diverges"),
        (f"exp(-x^2 - y^2 + x^2 y^2/n), {PLANE}", "uniform expansion"),
        (f"1/(4 - 1/n - 2 cos(p) - 2 cos(q)), {ZONE}", "changes its sign"),
    ],
)
def test_a_hypothesis_that_fails_is_named(integral, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(f"Integral({integral})", "n", "oo", 1, spot_check=False)


@pytest.mark.parametrize(
    ("integrand", "at", "order", "expected"),
    [
        ("1/(m^2 + 4 - 2 cos(p) - 2 cos(q))", "0", 0, "pi*log(32/m**2)"),
        ("1/(m^2 + 4 - 2 cos(p) - 2 cos(q))", "oo", 4, "4*pi**2*(1/m**2 - 4/m**4 + 20/m**6)"),
        ("1/(m^2 + 6 - 2 cos(p) - 2 cos(q) - 2 cos(p + q))", "0", 0, "pi*log(72/m**2)/sqrt(3)"),
        # The resistance across a diagonal of the square lattice is 2/π.
        ("(1 - cos(p) cos(q))/(m^2 + 4 - 2 cos(p) - 2 cos(q))", "0", 0, "4*pi"),
    ],
)
def test_lattice_green_functions(integrand, at, order, expected):
    assert_series(f"{integrand}, {ZONE}", "m", at, order, expected)


@pytest.mark.parametrize(
    ("integral", "at", "order", "expected"),
    [
        (f"exp(-x^2 - y^2 - g x^2 y^2), {PLANE}", "0", 2, "pi*(1 - g/4 + 9*g**2/32)"),
        (f"exp(-x^2 - y^2)/(g + x^2 + y^2), {PLANE}", "0", 0, "-pi*(log(g) + EulerGamma)"),
        ("exp(-g x y), (x, 0, 1), (y, 0, 1)", "oo", 0, "(log(g) + EulerGamma)/g"),
        ("Integral(exp(-t^2), (t, 0, t)), (t, 0, g)", "0", 2, "g**2/2 - g**4/12"),
        ("exp(-g t) Integral(1/(1 + u^3), (u, 0, t)), (t, 0, oo)", "oo", 3, "1/g**2 - 6/g**5"),
        ("exp(-g Integral(exp(u^2)/(1 + u), (u, 0, t))), (t, 0, 1)", "oo", 2, "1/g + 1/g**2 - 1/g**3"),
    ],
)
def test_regular_expansions_and_inner_integrals(integral, at, order, expected):
    assert_series(integral, "g", at, order, expected)
