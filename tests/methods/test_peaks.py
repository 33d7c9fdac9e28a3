"""Critical points that logarithms place, or that have no closed form. The values are from mpmath's quadrature."""
# ruff: noqa: E501  (one case a line)

import pickle

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.methods.integrals.zeros import zeros
from asymptotix.reading import read_formula
from asymptotix.series.parameters import Parameter


@pytest.mark.parametrize(
    ("formula", "order", "point", "value", "error"),
    [
        ("Integral(t^x exp(-exp(t)), (t, 0, oo))", 2, 10000, "5.777241348434772430227e7990", 1e-11),
        ("Integral(log(t)^x exp(-t), (t, 1, oo))", 1, 10000, "7.989005777074941474503e7993", 1e-8),
        ("Sum(k^x/k!, (k, 0, oo))/E", 1, 1000, "2.989901335682408421480e1927", 1e-6),
        ("Integral(exp(x t - t log(t)), (t, 0, oo))", 1, 8, "1.516468836148586436115e478", 1e-7),
        ("Integral(exp(x (sin(t) - t^2)), (t, -oo, oo))", 1, 200, "17662915828865402657.83", 1e-6),
        ("Integral(exp(x t^2 cos(t)), (t, 0, pi/2))", 1, 200, "5.453199182988234964125e46", 1e-4),
    ],
)  # fmt: skip
def test_the_series_has_the_value_of_the_peak(formula, order, point, value, error):
    series = ax.expand(formula, "x", "oo", order, spot_check=False).expr
    assert abs(series.evalf(30, subs={sp.Symbol("x"): point}) / sp.Float(value, 30) - 1) < error


def test_the_remainder_holds_its_power_of_lamberts_function():
    series = ax.expand("Integral(t^n exp(-exp(t)), (t, 0, oo))", "n", "oo", 0)
    assert series.spot_check == "passed"
    assert sp.powsimp(series.remainder / series.expr) == read_formula("LambertW(n)/(n sqrt(2 pi))")
    assert pickle.loads(pickle.dumps(series)).expr == series.expr
    with pytest.raises(Undecided, match="takes no arithmetic"):
        series.diff()


@pytest.mark.parametrize(("claimed", "verdict"), [("sqrt(2 pi/E)", "verified"), ("sqrt(2 pi)", "refuted")])
def test_a_peak_that_is_exponentially_far_out_is_measured(claimed, verdict):
    series = ax.expand("Integral(exp(x t - t log(t)), (t, 0, oo))", "x", "oo", 0, spot_check=False)
    (monomial,) = series.coefficients
    claim = f"({claimed})*{monomial} + O({series.remainder})"
    assert (
        ax.check(claim, "Integral(exp(x t - t log(t)), (t, 0, oo))", "x", "oo", digits=8).verdict == verdict
    )


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Integral(t^x exp(-t exp(t)), (t, 0, oo))", "by more than its width"),
        ("Integral(t^x exp(-exp(t))/(exp(-20 t) + exp(-t^2)), (t, 0, oo))", "integrand"),
        ("Integral(exp(-x t)/(t log(t)), (t, 0, 1/2))", "diverges"),
        ("Integral(exp(-x t)/(t - cos(t)), (t, 0, 2))", "diverges"),
    ],
)
def test_refusals(formula, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(formula, "x", "oo", 0, spot_check=False)


def test_every_zero_is_isolated():
    t = Parameter("t", sp.S.Zero, sp.Integer(9))
    found = [float(zero) for zero in zeros(t * sp.cos(t) + sp.sin(t), t)]
    assert found == pytest.approx([2.028757838110434, 4.913180439434884, 7.978665712413241], rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "point", "order", "series"),
    [
        ("Integral((sin(tan(t)) - tan(sin(t)))/(asin(atan(t)) - atan(asin(t))), (t, 0, x))", "0", 2, "x + 5 x^3/9"),
        ("Integral(Abs(cos(t) - 9 t), (t, 0, x))", "0", 1, "x - 9 x^2/2"),
        ("Integral(exp(-x t)/(t (pi^2 + log(t)^2)), (t, 0, oo))", "oo", 2, "1/log(x) - EulerGamma/log(x)^2 + (EulerGamma^2 - pi^2/6)/log(x)^3"),
        ("Integral(exp(-x t) (-log(t))^b, (t, 0, 1/2))", "oo", 1, "log(x)^b (1 + b EulerGamma/log(x))/x"),
        ("Integral(exp(-x t) besselj(1/3, 1 - t)/(1 - t)^(1/3), (t, 0, 1))", "oo", 0, "besselj(1/3, 1)/x"),
    ],
)  # fmt: skip
def test_series_at_an_end(formula, point, order, series):
    found = ax.expand(formula, "x", point, order, spot_check=False)
    assert sp.expand(found.expr - read_formula(series)) == 0
