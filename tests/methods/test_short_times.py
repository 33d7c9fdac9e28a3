"""Inverse Laplace transforms at short times, and near a finite time."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided


def expanded(formula, at):
    return ax.expand(formula, "t", at, order=2, spot_check=False).expr


def inverse(transform, time="t"):
    return f"InverseLaplaceTransform({transform}, s, {time})"


@pytest.mark.parametrize(
    ("transform", "time", "at", "function"),
    [
        ("log(s)/s^2", "t", "0", "t (1 - EulerGamma - log(t))"),
        ("s^2/(s + 1)", "t", "0", "exp(-t)"),
        ("gamma(s)/gamma(s + 1/2)", "t", "0", "1/sqrt(pi (1 - exp(-t)))"),
        ("exp(s^2) erfc(s)", "t", "0", "exp(-t^2/4)/sqrt(pi)"),
        ("exp(-sqrt(s))/s", "t", "0", "erfc(1/(2 sqrt(t)))"),
        ("exp(-s^(1/3))", "t", "0", "airyai((3 t)^(-1/3))/(3 t^4)^(1/3)"),
        ("1/(s (s + exp(-s)))", "t", "0", "t"),
        ("exp(-s)/sqrt(s + 1)", "t", "1", "exp(1 - t)/sqrt(pi (t - 1))"),
        ("(1 - exp(-s))^2/s^2", "t", "3/2", "2 - t"),
        ("1/(s^2 + 1)", "t", "pi", "sin(t)"),
        ("exp(-t sqrt(s))/s", "1", "0", "erfc(t/2)"),
        ("1/(s^2 + 2 t s + 1)", "2", "0", "exp(-2 t) sin(2 sqrt(1 - t^2))/sqrt(1 - t^2)"),
    ],
)
def test_known_pairs(transform, time, at, function):
    assert sp.simplify(expanded(inverse(transform, time), at) - expanded(function, at)) == 0


def test_a_slab_has_the_series_of_its_images():
    found = ax.expand(inverse("1/(s cosh(sqrt(s)))"), "t", "0", order=2, spot_check=False)
    # 2 erfc(1/(2√t)) - 2 erfc(3/(2√t)) + … at t = 1/400.
    value = found.expr.subs(*found.expr.free_symbols, sp.Rational(1, 400))
    assert float(value / (2 * sp.erfc(10))) == pytest.approx(1, abs=3e-6)


@pytest.mark.parametrize(
    ("transform", "time", "at", "cause"),
    [
        ("sin(s)/s^2", "t", "0", "off the real axis"),
        ("1/(s + exp(-s^2))", "t", "0", "off the real axis"),
        ("1/(s + s^3 exp(-s))", "t", "0", "off the real axis"),
        ("exp(sqrt(s) - s)/s", "t", "0", "not a Laplace transform"),
        ("exp(-2 s) cosh(s)/s", "t", "3/2", "jumps or kinks"),
        ("tanh(s)/s", "t", "3", "jumps or kinks"),
        ("1/(t s^3 + s + 1)", "2", "0", "uniform"),
    ],
)
def test_refusals(transform, time, at, cause):
    with pytest.raises(Undecided, match=cause):
        expanded(inverse(transform, time), at)


def test_a_constant_that_is_zero_is_not_divided_by():
    function = inverse("1/sqrt(s + 1) - 1/(2 (s + 1)^(3/2))")  # exp(-t) (1 - t)/√(πt)
    with pytest.raises(Undecided, match="is zero"):
        expanded(f"1/{function}", "1")
    assert sp.expand(expanded(f"abs({function})", "2") + expanded(function, "2")) == 0
