"""Series, finite parts and zeros against mpmath, which shares no code with the methods."""

from itertools import pairwise

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
import asymptotix.methods.rules  # registers the rules, for the tests that call a method directly
from asymptotix.methods.integrals.critical_points import variable_between
from asymptotix.methods.integrals.finite_parts import finite_part
from asymptotix.methods.integrals.zeros import zeros
from asymptotix.reading import read_formula
from asymptotix.series.exact import ONE, to_sympy

x, t = sp.symbols("x t")
CUTS = sorted({0, 3, *(side * 2.0**k for k in range(-9, 10) for side in (1, -1))})


def quadrature(integrand, low, high, pieces=1):
    f, low, high = sp.lambdify(t, integrand, "mpmath"), float(low), float(high)
    cuts = [low, *(cut for cut in CUTS if low < cut < high), high]
    if pieces > 1:
        cuts = sorted({*cuts, *mpmath.linspace(low, high, pieces)})
    scale = max(abs(f(mpmath.mpf(a + b) / 2)) for a, b in pairwise(cuts) if b - a < mpmath.inf)
    return scale * mpmath.quad(lambda u: f(u) / scale, cuts, maxdegree=4)


@pytest.mark.parametrize(
    ("integral", "point"),
    [
        ("exp(-x*t^3)*cos(t), (t, 0, 2)", "oo"),
        ("exp(-x*t)/(2 + sin(t)), (t, 0, oo)", "oo"),
        ("exp(-x*(t - sin(t))), (t, 0, pi)", "oo"),
        ("exp(t - x*(t^2 - 1)^2), (t, -2, 2)", "oo"),
        ("exp(-x*t^2 + x^(3/4)*t)*cos(t), (t, -1, 1)", "oo"),
        ("(1 + t)*exp(x*(cos(t) + cos(2*t))), (t, 0, 7)", "oo"),
        ("exp(-x*t)*Heaviside(t - 1)/(1 + t), (t, 0, 3)", "oo"),
        ("1/(1 + t^x), (t, 0, 1)", "oo"),
        ("erfc(x*t)*cos(t), (t, 0, 1)", "oo"),
        ("atan(x*t)/(1 + t^2), (t, 0, oo)", "oo"),
        ("1/(t^2 + x*t + x^3), (t, 0, 1)", "0"),
        ("exp(t)/(t - x), (t, -1, 0)", "0"),
        ("1/(1 + x - cos(t)), (t, -1, 2)", "0"),
        ("sqrt((1 + x*t^2)*(1 + t^2)), (t, 0, 1)", "0"),
        ("exp(t)/t, (t, x, 2*x)", "oo"),
        ("log(t)/(1 + t^2), (t, 0, x)", "oo"),
    ],
)
def test_the_error_scales_like_the_remainder(integral, point):
    first, second = scaled_errors(integral, point)
    assert second / first == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize(
    "integral",
    [
        "sin(x*t)*log(t), (t, 0, 1)",
        "exp(I*x*t^2)*cos(t), (t, 0, 1)",
        "cos(x*(t - sin(t))), (t, 0, pi)",
        "sin(x*t)^2/(1 + t), (t, 0, 1)",
        "besselj(0, x*t)/(1 + t), (t, 0, 1)",
        "cos(x*t)*Abs(t - 1)*exp(-t), (t, 0, 2)",
    ],
)
def test_the_error_of_an_oscillating_integral_stays_within_the_remainder(integral):
    assert max(map(abs, scaled_errors(integral, "oo"))) < 8


def scaled_errors(integral, point):
    definition = read_formula(f"Integral({integral})")
    result = ax.expand(definition, x, point, 2)
    with mpmath.workdps(18):
        for size in (sp.Integer(32), sp.Integer(64)):
            at = {x: size if point == "oo" else 1 / size}
            integrand, (_, low, high) = definition.subs(at).args
            exact = quadrature(integrand, low, high, 15 if high.is_finite else 1)
            series = result.expr.subs(at).replace(sp.Integral, lambda f, r: sp.Float(quadrature(f, *r[1:])))
            yield complex((exact - sp.N(series, 18)) / sp.N(result.remainder.subs(at)))


@pytest.mark.parametrize(
    ("integrand", "low", "high"),
    [
        ("t^(1/3)*log(t)^2*exp(-2*t^3)", 0, "oo"),
        ("t*log(t)*exp(-2*t)*cos(t)", 0, "oo"),
        ("t^2*exp(-t - 2/t)", 0, "oo"),
        ("t^3*exp(t - t^2)", 0, "oo"),
        ("t*exp(-t)/(2 + t)^2", 0, "oo"),
        ("sqrt(t)*log(t)/((1 + t)*(2 + t)^3)", 0, "oo"),
        ("log(2 + t^2)^2/(2 + t^2)^3", 0, "oo"),
        ("sqrt(t)*erfc(t^2)", 0, "oo"),
        ("t*Ei(-t)", 0, "oo"),
        ("t*uppergamma(1/3, t)", 0, "oo"),
        ("t*airyai(t)", 0, "oo"),
        ("t^3*exp(t)/(exp(t) - 1)^2", 0, "oo"),
        ("t/cosh(t)^3", 0, "oo"),
        ("t*log(1 + exp(-2*t))", 0, "oo"),
        ("t/(3*exp(t) + 1)", 0, "oo"),
        ("t*log(t)/(1 + t^2)", 0, 1),
        ("t^2*sqrt(1 - t^4)", 0, 1),
        ("t^4/(2 + 3*t^2)^(5/2)", -1, 2),
        ("t^2/(9 - t^2)^2", 1, 2),
        ("cos(2*t)/t^2", 1, 2),
        ("t/(t^2 + t + 1)", 0, 2),
        ("sin(t)^2/(2 + cos(t)^2)", 0, "pi"),
    ],
)
def test_closed_forms(integrand, low, high):
    f, low, high = map(read_formula, (integrand, low, high))
    s = variable_between(low, high)
    value = to_sympy(finite_part([(f.subs(t, s), ONE)], s, low, high))
    assert not value.has(sp.Integral)
    assert complex(value) == pytest.approx(
        complex(quadrature(f, low, min(high, 50 if f.has(sp.uppergamma, sp.airyai) else sp.oo))), rel=1e-9
    )


@pytest.mark.parametrize(
    ("integrand", "low", "high", "expected"),
    [
        ("exp(-t)/t", 0, "oo", "-EulerGamma"),
        ("1/(2*t + 1)", 0, "oo", "log(2)/2"),
        ("1/cos(t)", 0, "pi/2", "log(2)"),
        ("1/(t^2*(1 - t))", 0, 1, "-1"),
        ("1/sqrt(t^2 - 1)", 1, "oo", "log(2)"),
        ("besselj(1, t)/t", 0, "oo", "1"),
        ("t^2*besselk(1, 2*t)", 0, "oo", "1/4"),
        ("t^2*besselk(0, t)*besselk(1, t)", 0, "oo", "1/2"),
        ("t*airyaiprime(t)", 0, "oo", "-1/3"),
        ("bessely(1/3, t)", 0, "oo", "-1/sqrt(3)"),
        ("besselj(1, t)^2/t^2", 0, "oo", "4/(3*pi)"),
        ("atan(t)/t^(3/2)", 0, "oo", "sqrt(2)*pi"),
        ("Si(t)/t^(3/2)", 0, "oo", "2*sqrt(2*pi)"),
        ("Ci(t)/sqrt(t)", 0, "oo", "-sqrt(2*pi)"),
    ],
)
def test_finite_parts_and_slowly_converging_integrals(integrand, low, high, expected):
    f, low, high, expected = map(read_formula, (integrand, low, high, expected))
    s = variable_between(low, high)
    assert sp.simplify(to_sympy(finite_part([(f.subs(t, s), ONE)], s, low, high)) - expected) == 0


@pytest.mark.parametrize(
    ("function", "low", "high", "expected"),
    [
        ("sin(t)", -1, 10, [0, sp.pi, 2 * sp.pi, 3 * sp.pi]),
        ("sin(t^2)", 1, 3, [sp.sqrt(sp.pi), sp.sqrt(2 * sp.pi)]),
        ("sin(t) - cos(t)", 0, 7, [sp.pi / 4, 5 * sp.pi / 4]),
        ("exp(2*t) - 5*exp(t) + 6", "-oo", "oo", [sp.log(2), sp.log(3)]),
        ("t - 3*sqrt(t) + 2", 0, "oo", [1, 4]),
        ("t - sin(t)", -2, 2, [0]),
        ("log(t) + 1 - t", 0, "oo", [1]),
        ("t + atan(t) + cos(t)/2 + 1", 0, "oo", []),
        ("(t - 1)^2 + 10^-30", "-oo", "oo", []),
    ],
)
def test_every_zero_is_found(function, low, high, expected):
    s = variable_between(read_formula(low), read_formula(high))
    assert list(zeros(read_formula(function).subs(t, s), s)) == expected


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("cos(t) - t", [0.739085]),
        ("sin(t) - t/10", [2.852342, 7.068174, 8.423204]),
        ("exp(t) - 3*t", [0.619061, 1.512135]),
    ],
)
def test_zeros_without_a_closed_form_are_not_passed_over(function, expected):
    s = variable_between(sp.S.Zero, sp.Integer(20))
    found = zeros(read_formula(function).subs(t, s), s)
    assert [float(zero) for zero in found] == pytest.approx(expected, abs=1e-6)
