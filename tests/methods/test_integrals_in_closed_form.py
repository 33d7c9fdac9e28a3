"""The tables of integrals, against values from mpmath's quadrature, and open constants."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.methods import rules  # noqa: F401  (it registers the series of the functions)
from asymptotix.methods.integrals.critical_points import variable_between
from asymptotix.methods.integrals.finite_parts import finite_part
from asymptotix.methods.integrals.open_constants import with_integrals_joined
from asymptotix.reading import read_formula
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, to_sympy
from asymptotix.series.series import Series

t = sp.Symbol("t")


def closed(integrand, low, high):
    s = variable_between(read_formula(low), read_formula(high))
    value = to_sympy(finite_part([(read_formula(integrand).subs(t, s), ONE)], s, s.low, s.high))
    assert not value.has(sp.Integral, sp.I)
    return float(value)


# integrand, lower limit, upper limit, value
VALUES = [
    ("t*exp(-t)*erfc(t)", 0, "oo", 0.127965244356),
    ("t^2*exp(-t^2)*erf(2*t)", 0, "oo", 0.425158803718),
    ("exp(-t)*log(1+t)", 0, "oo", 0.596347362323),
    ("(1-exp(-t^2)*cos(t))/t^2", 0, "oo", 2.19798774321),
    ("sqrt(t)/(2-t+t^2)^2", 0, "oo", 0.449250320956),
    ("1/(1+3*t^2+t^4)", 0, "oo", 0.702481473104),
    ("t^(1/3)/(3+t+t^2)^2", 0, "oo", 0.096992440833),
    ("t*exp(-t)*besselj(0,t)*log(t)", 0, "oo", -0.175486225907),
    ("exp(-t)/sqrt(t*(2+t))", 0, "oo", 1.14446307981),
    ("exp(t)*besselk(0,t)/t^(3/4)", 0, "oo", 22.6105324659),
    ("exp(-2*t)*besselk(1/3,2*t)*log(t)", 0, "oo", -1.73704695147),
    ("besselj(1,t)*besselk(1,t)", 0, "oo", 0.599070117368),
    ("t*airyai(t)^2", 0, "oo", 0.030629383079),
    ("exp(t^2)*erfc(t)/sqrt(t)", 0, "oo", 2.56369335156),
    ("exp(t)*expint(2,t)/sqrt(t)", 0, "oo", 2.78416399837),
    ("t^2*exp(-t)*besselj(1,2*t)", 0, "oo", 0.10733126292),
    ("exp(-t)*besselj(2,t)/t", 0, "oo", 0.0857864376269),
    ("t*exp(-3*t)*besseli(2,t)", 0, "oo", 0.0112621779128),
    ("t^(4/3)*exp(-t)*besselj(1/3,t)", 0, "oo", 0.375267393166),
    ("t^2*exp(-2*t)*besselk(1,t)", 0, "oo", 0.159769335799),
    ("t*exp(t)*besselk(0,2*t)", 0, "oo", 0.736399858719),
    ("t*exp(-t)*bessely(1,t)", 0, "oo", -0.51668864144),
    ("t^4*exp(-t^2)*besselj(1,t)", 0, "oo", 0.34072534259),
    ("t^2*exp(-t^2)*besselj(0,t)", 0, "oo", 0.300553495719),
    ("exp(-t^2)*besseli(3,t)", 0, "oo", 0.0118220831858),
    ("t*exp(-3*t)*besseli(0,t)^2", 0, "oo", 0.175465643049),
    ("exp(-3*t)*besseli(1,t)^2", 0, "oo", 0.0280894710102),
    ("exp(-t)*besselj(0,t)*besselj(1,t)", 0, "oo", 0.178681159113),
    ("exp(-t)*besselj(1,t)^2", 0, "oo", 0.125151536729),
    ("t*exp(-t)/(4+t^2)^2", 0, "oo", 0.0252447528515),
    ("exp(-t^2)/(1+2*t^2)^2", 0, "oo", 0.443113462726),
    ("exp(-t)*t^(1/3)/(1+t)", 0, "oo", 0.46204982744),
    ("exp(-t)*sqrt(t)*sqrt(2+t)", 0, "oo", 1.63615348626),
    ("t*exp(-t^2)*cos(t)", 0, "oo", 0.28778180825),
    ("t^3*exp(-t^2/2)*sin(t)", 0, "oo", 1.52034690107),
    ("exp(-t^2)*sin(t)/t", 0, "oo", 0.817599296166),
    ("exp(-t^2)*sin(t)^2", 0, "oo", 0.280101129685),
    ("t^2*exp(-t^2)*cos(t)*cosh(t)", 0, "oo", 0.176428737288),
    ("t^2*sin(t)/(exp(2*t)-1)", 0, "oo", 0.202056586853),
    ("t*cos(t)/(exp(t)+1)", 0, "oo", -0.0710988488523),
    ("sin(t)/sinh(2*t)", 0, "oo", 0.515059562314),
    ("t*sin(t)/cosh(t)", 0, "oo", 0.901881911307),
    ("cos(3*t)/cosh(2*t)^2", 0, "oo", 0.225344983116),
    ("log(t)/(1+t+t^2)^2", 0, "oo", -0.604599788078),
    ("log(t)^2/(1+3*t+t^2)", 0, "oo", 3.09775750318),
    ("t*log(t)/(3+t^2+t^4)", 0, "oo", 0.105828633678),
    ("log(t)/((1+t)*(2+2*t+t^2))", 0, "oo", -0.248368510794),
    ("cos(2*t)/(3+t^2)^2", 0, "oo", 0.0211203861785),
    ("t*sin(t)/(1+t^2)", 0, "oo", 0.577863674895),
    ("sin(t)/(1+2*t^2)", 0, "oo", 0.453625503393),
    ("sin(t)/(t*(1+t^2))", 0, "oo", 0.992932651899),
    ("cos(t)/(1+t^2)^(3/2)", 0, "oo", 0.601907230197),
    ("t*cot(t)", 0, "pi/2", 1.08879304515),
    ("t^2/sin(t)^2", 0, "pi/2", 2.1775860903),
    ("t/sin(t)", 0, "pi/2", 1.83193118835),
    ("t^2*log(sin(t))", 0, "pi/2", -0.187426422828),
    ("t*log(sin(pi*t))", 0, 1, -0.34657359028),
    ("t*tan(t)", 0, "pi/4", 0.185784535801),
    ("t^2/(1-cos(t))", 0, "pi", 8.71034436121),
    ("t*cos(2*t)*log(cos(t))", 0, "pi/2", 1.11685027507),
    ("t^3*cos(t)^4/sin(t)^3", 0, "pi/2", 0.657406512851),
    ("t*log(tan(t))", 0, "pi/2", 1.05179979026),
    ("exp(2*cos(t))*sin(t)^2", 0, "pi", 2.49856652853),
    ("log(1+t)/t", 0, 1, 0.822467033424),
    ("log(1-t^2)/t", 0, 1, -0.822467033424),
    ("log(1+t)/t", 0, 3, 1.93937542077),
]


@pytest.mark.parametrize(("integrand", "low", "high", "expected"), VALUES)
def test_closed_forms(integrand, low, high, expected):
    assert closed(integrand, low, high) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("integrand", "low", "high", "expected"),
    [
        ("t/sin(t)", 0, "pi", "pi*log(2)"),
        ("t*cot(pi*t)", 0, 1, "log(2*pi)/pi"),
        ("exp(-t)*besseli(0, t)/t", 0, "oo", "log(2) - EulerGamma"),
        ("exp(-2*t)*besseli(0, t)^2", 0, "oo", "(4*log(2) + EulerGamma)/(2*pi)"),
        ("besselj(0, t)*sin(t)/t", 0, "oo", "pi/2"),
    ],
)
def test_finite_parts_and_slow_tails(integrand, low, high, expected):
    assert closed(integrand, low, high) == pytest.approx(float(read_formula(expected)), rel=1e-12)


def test_a_wave_under_a_moving_gaussian_is_real_and_closed():
    series = ax.expand(
        "Integral(sqrt(r) cos(r) exp(-(r - a)^2/2), (r, 0, oo))", "a", "oo", 0, spot_check=False
    )
    difference = sp.Add(*series.terms) - read_formula("sqrt(2 pi) sqrt(a) exp(-1/2) cos(a)")
    assert sp.expand(difference, trig=True) == 0


def test_a_walk_on_the_line_has_a_polynomial_in_its_whole_distance():
    walk = "Integral(exp(-(1 + x) t) besseli(n, t), (t, 0, oo))"
    series = ax.expand(walk, "x", 0, 1, assume=["n integer", "n >= 0"], spot_check=False)
    assert str(series.terms[1]) == "-n"


def test_a_divisor_that_starts_with_a_zero_integral():
    series = ax.expand("x/Integral(log(t)/(1 + t + t^2 + x), (t, 0, oo))", "x", 0, 0)
    assert series.terms == [3 * sp.sqrt(3) / sp.pi]


def test_conjugate_integrals_become_one_real_integral():
    k = sp.Symbol("k", positive=True)
    first, second = (exact(sp.Integral(sp.exp(-(t**4) + i * k * t), (t, 0, sp.oo))) for i in (sp.I, -sp.I))
    ((_, joined),) = with_integrals_joined(Series.term(exact(sp.I) * (first - second))).terms()
    assert to_sympy(joined) == -2 * sp.Integral(sp.exp(-(t**4)) * sp.sin(k * t), (t, 0, sp.oo))


def test_adjacent_ranges_are_joined():
    first, second = (exact(sp.Integral(sp.exp(sp.exp(t)), (t, low, low + 1))) for low in (1, 2))
    ((_, joined),) = with_integrals_joined(Series.term(first + second)).terms()
    assert to_sympy(joined) == sp.Integral(sp.exp(sp.exp(t)), (t, 1, 3))


def test_a_divergence_is_subtracted_under_one_integral():
    s = variable_between(sp.S.Zero, sp.oo)
    value = to_sympy(finite_part([(sp.exp(-(s**3) - s) / s, ONE)], s, s.low, s.high))
    assert value == sp.Integral(sp.exp(-t * (t**2 + 1)) / t - 1 / (t * (t + 1)), (t, 0, sp.oo))


@pytest.mark.parametrize(
    ("formula", "point", "ends"),
    [
        ("Integral(tanh(t/(2 x))/t, (t, 0, 1))", 0, True),
        ("Integral(t^2/(exp(t - x) + 1), (t, 0, oo))", "oo", True),
        ("Sum(k/sinh(x k), (k, 1, oo))", 0, True),
        ("Sum(log(1 - exp(-x k)), (k, 1, oo))", 0, True),
        ("Integral(exp(-x t)/(1 + t^40), (t, 0, 1))", "oo", False),
        ("Integral((1 + t^40) tanh(t/x)/t, (t, 0, 1))", 0, False),
        ("Sum(exp(-x k^2) (1 + x^30), (k, 1, oo))", 0, False),
        ("Sum(exp(-x k^2) (1 + (x k^2)^(41/2)), (k, 1, oo))", 0, False),
    ],
)
def test_a_series_is_said_to_end_only_if_it_does(formula, point, ends):
    assert ("beyond all orders" in str(ax.expand(formula, "x", point, 4, spot_check=False))) == ends
