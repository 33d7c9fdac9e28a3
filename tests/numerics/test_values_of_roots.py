"""The values of RootOf in both engines, the counting of roots, and the check of a series against them."""

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.functions.constructs import RootOf
from asymptotix.numerics import NumericFunction, Value

ENGINES = pytest.mark.parametrize("engine", ["arb", "mpmath"])


@ENGINES
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("RootOf(tan(y) = y, (y, pi, 3 pi/2))", "4.49340945790906"),
        ("RootOf(y = tanh(10001 y/10000), (y, 0, 1))", "0.0173189493869443"),
        ("RootOf(y = tanh((1 + 10^(-300)) y), (y, 0, 1))", "1.73205080756888e-150"),
        ("RootOf(y^3/10^300 + y^2 = 1, (y, -oo, -2))", "-1.00000000000000e+300"),
        ("log(1 - RootOf(y = tanh(100 y), (y, 0, 1))) + 200", "0.693147180559945"),
        ("RootOf(gamma(y + 1) = factorial(150), (y, 1, oo))", "150.000000000000"),
        ("RootOf(sqrt(y - 1) = 1/1000, (y, 0, oo))", "1.00000100000000"),
        ("RootOf(tan(y) = 1, (y, 1, 4))", "3.92699081698724"),
        ("RootOf(besselj(0, y) = 0, (y, 2, 3))", "2.40482555769577"),
    ],
)
def test_value(formula, expected, engine):
    assert ax.integrate(formula, digits=15, engine=engine).text(15) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("RootOf(Integral(exp(-u^2), (u, 0, y)) = sqrt(pi)/4, (y, 0, oo))", "0.4769362762"),
        ("RootOf(y^2 = RootOf(z^3 = 8 y, (z, 0, oo)), (y, 1, 2))", "1.515716567"),
        ("Integral(RootOf(y exp(y) = t, (y, 0, oo)), (t, 0, E))", "1.718281828"),
    ],
)
def test_roots_and_integrals_within_each_other(formula, expected):
    assert ax.integrate(formula, digits=10).text(10) == expected


@ENGINES
@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("y^3/10^100 + y^2 = 1, (y, -oo, 0)", "several roots"),
        ("y^2 + 1 = 0, (y, -oo, oo)", "no root"),
        ("sin(y) = 0, (y, 0, pi)", "no root"),
        ("tan(y) = 0, (y, 1, 2)", "no root"),
        ("floor(y) = 1/2, (y, 0, 2)", "a pole or a jump"),
    ],
)
def test_refusal(equation, cause, engine):
    with pytest.raises(ax.Undecided, match=cause):
        ax.integrate(f"RootOf({equation})", digits=10, engine=engine)


@pytest.mark.parametrize(
    "equation", ["(y - 1)^2 (y - 2) = 0", "(y - 1)^2 = 10^(-40)", "y = 1 + 2 exp(-10^6 (y - 2)^2)"]
)
def test_bounds_find_roots_that_samples_miss(equation):
    with pytest.raises(ax.Undecided, match="several roots"):
        ax.integrate(f"RootOf({equation}, (y, 0, 3))", digits=10)


def test_only_a_counted_root_is_certified():
    assert ax.integrate("RootOf(tan(y) = y, (y, pi, 3 pi/2))", digits=10, certify=True).proved
    with pytest.raises(ax.Undecided, match="cannot certify"):
        ax.integrate("RootOf(Sum(y^k/k^2, (k, 1, oo)) = 1, (y, 0, 1))", digits=10, certify=True)


def test_the_error_of_a_parameter_reaches_the_root():
    a, y = sp.symbols("a y")
    square_root = NumericFunction(RootOf(y**2 - a, y, 0, sp.oo), [a])
    value = square_root([Value(mpmath.mpf(4), mpmath.mpf(1e-12))], 5)
    assert 2.5e-13 <= value.error < 1e-10
    assert abs(value.value - 2) <= value.error


@pytest.mark.parametrize(
    ("claim", "verdict"), [("1 - 2 exp(-2 x)", "verified"), ("1 - 2.001 exp(-2 x)", "refuted")]
)
def test_a_claim_is_judged_by_the_equation(claim, verdict):
    root = "RootOf(y = tanh(x y), (y, 0, 1))"
    assert ax.check(claim, against=root, var="x", at="oo", digits=10).verdict == verdict


def test_a_series_in_the_logarithm_of_a_logarithm_is_measured():
    root = "RootOf(gamma(x + 1) = y, (x, 1, oo))"
    claim = "log(y)/log(log(y)) + log(y) (log(log(log(y))) + 1)/log(log(y))^2"
    assert ax.check(claim, against=root, var="y", at="oo", digits=6).verdict == "verified"
