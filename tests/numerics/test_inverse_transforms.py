"""The values of inverse Laplace transforms, against their closed forms."""

import mpmath
import pytest

import asymptotix as ax
from asymptotix.errors import InputError, Undecided


def inverse(transform, time, **options):
    formula = f"InverseLaplaceTransform({transform}, s, t)"
    return ax.integrate(formula, values={"t": time}, **{"digits": 15} | options)


def test_branch_points_off_the_axis_are_enclosed_at_a_long_time():
    value = inverse("1/sqrt(s^2 + 1)", "1000", digits=40)
    assert value.text(40) == "0.02478668615242017456133073111569370878617"
    assert not value.proved


@pytest.mark.parametrize(
    ("transform", "time", "closed", "engine"),
    [
        ("1/sqrt(s (s + 4))", "10^12", "exp(-2 t) besseli(0, 2 t)", "arb"),
        ("log((s + 1)/(s - 1))", "3", "2 sinh(t)/t", "mpmath"),
        ("atan(1/s)", "10^9", "sin(t)/t", "arb"),
        ("exp(-sqrt(s))/s", "10^-6", "erfc(1/(2 sqrt(t)))", "arb"),
        ("besselk(0, sqrt(s))", "5", "exp(-1/(4 t))/(2 t)", "arb"),
        ("1/(sqrt(s) + 1)", "10^6", "1/sqrt(pi t) - exp(t) erfc(sqrt(t))", "arb"),
        ("(1 - exp(-2 s))/s^2", "1", "t", "arb"),
        ("1/s + expint(1, s)", "2", "1 + 1/t", "arb"),
        ("exp(-sqrt(s^2 + 1))/sqrt(s^2 + 1)", "3", "besselj(0, sqrt(t^2 - 1))", "arb"),
        ("sinh(sqrt(s)/2)/sinh(sqrt(s))", "500", "2 pi exp(-pi^2 t)", "arb"),
        ("1/s + 10^-60/(s - 1)", "200", "1 + 10^-60 exp(t)", "arb"),
    ],
)
def test_closed_forms(transform, time, closed, engine):
    expected = ax.integrate(closed, digits=20, values={"t": time})
    assert mpmath.almosteq(inverse(transform, time, engine=engine).value / expected.value, 1, 1e-14)


@pytest.mark.parametrize(
    ("transform", "time", "error", "cause"),
    [
        ("1/(s (1 + exp(-s)))", "5/2", Undecided, "could not be confined"),
        ("exp(-s)/s", "1", Undecided, "may jump"),
        ("gamma(s)", "1", InputError, "grows too fast"),
        ("1/s", "-1", InputError, "positive time"),
    ],
)
def test_refusals(transform, time, error, cause):
    with pytest.raises(error, match=cause):
        inverse(transform, time)


@pytest.mark.parametrize(("denominator", "verdict"), [(16, "verified"), (15, "refuted")])
def test_a_wrong_coefficient_is_refuted(denominator, verdict):
    claim = f"(1 + 1/({denominator} t))/sqrt(4 pi t)"
    quantity = "InverseLaplaceTransform(1/sqrt(s (s + 4)), s, t)"
    assert ax.check(claim, against=quantity, var="t", at="oo", digits=6).verdict == verdict
