"""Inverse Laplace transforms at long times, against their closed forms."""

import pytest
import sympy as sp

import asymptotix as ax


def derived(transform, *assume):
    formula = f"InverseLaplaceTransform({transform}, s, t)"
    return ax.expand(formula, "t", "oo", 2, assume=assume, spot_check=False)


def value(expansion, time):
    expr = expansion.expr
    return complex(expr.subs(dict.fromkeys(expr.free_symbols, time)).evalf(30))


@pytest.mark.parametrize(
    ("transform", "closed_form"),
    [
        ("1/sqrt(s (s + 4))", "exp(-2 t) besseli(0, 2 t)"),
        ("1/sqrt(s^2 + 1)", "besselj(0, t)"),
        ("1/(s^2 (s^2 + 1))", "t - sin(t)"),
        ("1/(sqrt(s) (sqrt(s) + 1))", "exp(t) erfc(sqrt(t))"),
        ("1/(sqrt(s) (sqrt(s) - 1))", "exp(t) erfc(-sqrt(t))"),
        ("exp(-2 s)/sqrt(s + 1)", "exp(2 - t)/sqrt(pi (t - 2))"),
        ("besselk(0, s)", "1/sqrt(t^2 - 1)"),
        ("exp(-1/s)/s", "besselj(0, 2 sqrt(t))"),
        ("2 elliptic_k(16/(s + 4)^2)/(pi (s + 4))", "exp(-4 t) besseli(0, 2 t)^2"),
    ],
)
def test_series_is_that_of_the_closed_form(transform, closed_form):
    expected = ax.expand(closed_form, "t", "oo", 2, spot_check=False)
    assert value(derived(transform), 7) == pytest.approx(value(expected, 7), rel=1e-12)


@pytest.mark.parametrize(
    ("transform", "time", "expected"),
    [
        ("1/(s cosh(sqrt(s)))", 1, 0.892022955555891),
        ("1/(s besseli(0, sqrt(s)))", 1, 0.9950676953),
        ("1/(s - exp(-s))", 10, 185.337502756),
        ("1/(s^(5/2) + 1)", 30, 482.3011123),
    ],
)
def test_poles_on_the_principal_sheet(transform, time, expected):
    assert value(derived(transform), time) == pytest.approx(expected, rel=1e-6)


def test_series_in_reciprocal_logarithms():
    expansion = derived("besselk(1, sqrt(s))/(sqrt(s) besselk(0, sqrt(s)))")
    (t,) = expansion.expr.free_symbols
    shifted = sp.log(4 * t) - 2 * sp.EulerGamma
    flux = 2 / shifted - 2 * sp.EulerGamma / shifted**2 + (2 * sp.EulerGamma**2 - sp.pi**2 / 3) / shifted**3
    time = sp.exp(1000)
    assert value(expansion, time) == pytest.approx(complex(flux.subs(t, time)), rel=1e-7)


@pytest.mark.parametrize(
    ("transform", "cause"),
    [
        ("1/(s (1 + exp(-s)))", "infinitely many zeros"),
        ("exp(s)/s", "grow exponentially"),
        ("exp(s exp(-s))/s", "along Bromwich's line"),
        ("1/sqrt(1 - s)", "on the cut"),
        ("exp(-1/sqrt(s))", "essential singularity"),
        ("1/(s sqrt(s + a))", "further right"),
        ("1/(s (100 + log(s) + s))", "too close to a branch point"),
        ("1/(s^2 - sqrt(s) + 1)", "no closed form"),
    ],
)
def test_refusal_names_its_cause(transform, cause):
    with pytest.raises(ax.Undecided, match=cause):
        derived(transform)
