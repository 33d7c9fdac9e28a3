"""Incomplete elliptic integrals, frac and Mod, ₃F₂ at 1 and other series agree with plain mpmath."""

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.numerics.engines import numeric_function
from asymptotix.reading import read_formula

x = sp.Symbol("x")
HALF = sp.S.Half


def clausen(z):
    """₃F₂(1/2, 1/2, 1/2; 1, 1; z)"""
    return (2 / mpmath.pi * mpmath.ellipk((1 - mpmath.sqrt(1 - z)) / 2)) ** 2


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("elliptic_f(1 + x, 1/3)", lambda x: mpmath.ellipf(1 + x, 1 / 3)),
        ("elliptic_e(2, x)", lambda x: mpmath.ellipe(2, x)),
        ("elliptic_f(2, 1 - x)", lambda x: mpmath.ellipf(2, 1 - x)),
        ("elliptic_e(1/2, 2 + x)", lambda x: mpmath.ellipe(0.5, 2 + x)),
        ("elliptic_f(pi/2 - x, 1 - x^2)", lambda x: mpmath.ellipf(mpmath.pi / 2 - x, 1 - x**2)),
        ("elliptic_pi(1/3, 1 + x, 1/2)", lambda x: mpmath.ellippi(1 / 3, 1 + x, 0.5)),
        ("elliptic_pi(x, 1, 1/2)", lambda x: mpmath.ellippi(x, 1, 0.5)),
        ("hyper((1, 1, 1), (2, 2), 1 - x)", lambda x: mpmath.polylog(2, 1 - x) / (1 - x)),
        ("struvel(1/3, 2 + x)", lambda x: mpmath.struvel(1 / 3, 2 + x)),
        ("LegendreP(1/3, 2 + x)", lambda x: mpmath.legendre(1 / 3, 2 + x)),
        ("LaguerreL(1/x^2, 3/2, 2) x", lambda x: mpmath.laguerre(1 / x**2, 1.5, 2) * x),
        ("LaguerreL(1/3, 2, 1 + x)", lambda x: mpmath.laguerre(1 / 3, 2, 1 + x)),
        ("subfactorial(2 + x)", lambda x: mpmath.gammainc(3 + x, -1) / mpmath.e),
        ("yn(0, x - 1)", lambda x: -mpmath.cos(x - 1) / (x - 1)),
        ("frac(2 - x) + Mod(7 + x, 3 - x)", lambda x: 2 + 2 * x),
    ],
)
def test_the_series_has_the_value_of_the_function(formula, function):
    series = ax.expand(formula, x, 0, 3, spot_check=False).expr
    assert complex(series.subs(x, sp.Rational(1, 200))) == pytest.approx(function(1 / 200), rel=2e-7)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("Mod(x^2 + 1, 3)/x", lambda n: (n**2 + 1) % 3 / n),
        ("frac(sqrt(x^2 - 1)/2)", lambda n: (n**2 - 1) ** 0.5 / 2 % 1),
        ("1/(x + Mod(floor(x/2), 2))", lambda n: 1 / (n + n // 2 % 2)),
    ],
)
def test_a_periodic_fractional_part_is_right_at_every_remainder(formula, function):
    series = ax.expand(formula, x, "oo", 2, assume="x integer")
    assert series.spot_check == "passed"
    for n in range(1000, 1004):
        assert complex(series.expr.subs(x, n)) == pytest.approx(function(n), rel=1e-6)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_values_beside_the_unit_circle(engine):
    values = numeric_function(sp.hyper([HALF] * 3, [1, 1], x), [x], engine)
    logarithmic = numeric_function(sp.hyper([1, 1, 1], [2, 2], x), [x], engine)
    with mpmath.workdps(40):
        for z in (1 - sp.Rational(1, 10**12), sp.S.One, sp.S.NegativeOne):
            point = mpmath.mpf(z.p) / z.q
            assert abs(values([z], 15).value - clausen(point)) < 1e-15
            assert abs(logarithmic([z], 15).value - mpmath.polylog(2, point) / point) < 1e-15


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_a_spherical_bessel_function_has_its_parity(engine):
    values = numeric_function(sp.jn(1, x), [x], engine)
    assert complex(values([-sp.S.One], 10).value) == pytest.approx(mpmath.cos(1) - mpmath.sin(1))


def test_a_struve_function_less_its_bessel_function():
    series = ax.expand("besseli(0, x) - struvel(0, x)", x, "oo", 4, spot_check=False)
    assert sp.expand(series.expr * sp.pi / 2) == 1 / x + 1 / x**3 + 9 / x**5


@pytest.mark.parametrize("name", ["LegendreP", "LaguerreL"])
def test_a_polynomial_of_any_whole_degree_at_infinity(name):
    series = ax.expand(f"{name}(n, x)", x, "oo", 3, assume="n integer, n >= 0", spot_check=False).expr
    (n,) = series.free_symbols - {x}
    assert sp.expand(series.subs(n, 3) - read_formula(f"{name}(3, x)")) == 0


@pytest.mark.parametrize(
    ("formula", "at", "cause"),
    [
        ("elliptic_f(x, 2)", "1", "< 1 up to the amplitude"),
        ("elliptic_f(x, 1/2)", "oo", "growing amplitude"),
        ("elliptic_e(p, x)", "1-", "-pi/2 < p < pi/2"),
        ("frac(a + x)", "0", "0 < a < 1"),
        ("Mod(x, 2)/x", "oo", "sawtooth"),
    ],
)
def test_refusals(formula, at, cause):
    with pytest.raises(ax.Undecided, match=cause):
        ax.expand(formula, x, at, 1)
