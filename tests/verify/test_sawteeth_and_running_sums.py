"""Measurement of sawteeth, running sums, integrals of a product of the variables, and nested logarithms."""

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.numerics import evaluate
from asymptotix.numerics.cubature.reductions import along_monomial
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.quadrature.running_sums import carries_inner_sums
from asymptotix.verify.extrapolation.coefficients import TruncationOrder
from asymptotix.verify.extrapolation.sawtooth import common_estimates, with_fixed_sawteeth
from asymptotix.verify.extrapolation.terms import X, as_terms
from asymptotix.verify.request import CoefficientEstimate, Estimates

i, j, k, u, v, w = sp.symbols("i j k u v w")
LOGLOG = "log(log(x + exp(-x))) - log(log(x))"


@pytest.mark.parametrize(
    ("quantity", "claim", "verdict"),
    [
        ("floor(x)/x", "1 + O(1/x)", "verified"),
        ("floor(x)/x", "1.000001 + O(1/x)", "refuted"),
        ("(ceiling(x) + sqrt(x))/x", "1 + O(1/x)", "refuted"),
        ("sqrt(floor(x^2) + x)", "x + 1/2 + O(1/x)", "verified"),
        (LOGLOG, "exp(-x)/(x log(x)) - exp(-2x)/(x^2 log(x)) (1/2 + 1/(3 log(x)))", "refuted"),
    ],
)
def test_verdict(quantity, claim, verdict):
    assert ax.check(claim, against=quantity, var="x", at="oo", digits=10).verdict == verdict


@pytest.mark.parametrize(
    "quantity",
    [1 / (X * sp.frac(X)), 1 / (X - sp.floor(X)), sp.sin(sp.pi * sp.floor(X)), sp.log(sp.Mod(X, 2))],
)
def test_a_sawtooth_is_not_held_where_the_series_may_not_be_uniform(quantity):
    assert with_fixed_sawteeth(quantity, lambda part: part, integer=False) == []


def test_a_coefficient_that_follows_the_sawtooth_is_not_reported():
    found = [Estimates({1 / X: CoefficientEstimate(evaluate(sp.Rational(1, n), 20))}) for n in (3, 3, 7)]
    assert common_estimates(found[:2], 20) is not None
    assert common_estimates(found, 20) is None


def exact(total, values):
    """A nested sum, term by term in fractions."""
    if not isinstance(total, sp.Sum):
        return total.xreplace({s: exact(s, values) for s in total.args if isinstance(s, sp.Sum)}).xreplace(
            values
        )
    *inner, (index, low, high) = total.limits
    body = sp.Sum(total.function, *inner) if inner else total.function
    indices = range(low.subs(values), high.subs(values) + 1)
    return sum((exact(body, values | {index: sp.Integer(n)}) for n in indices), sp.S.Zero)


@pytest.mark.parametrize(
    "total",
    [
        sp.Sum(sp.Sum(1 / j, (j, 1, k - 1)) / k, (k, 1, 12)),
        sp.Sum((-1) ** k * sp.Sum(1 / j**2, (j, k, 2 * k + 1)), (k, 2, 12)),
        sp.Sum(sp.Sum(sp.Sum(1 / i, (i, 1, j)) / j, (j, k, 9)) / k, (k, 1, 8)),
    ],
)
def test_running_sums(total):
    assert carries_inner_sums(closed_form(total))
    assert evaluate(total, 30).text(25) == evaluate(exact(total, {}), 30).text(25)


def test_an_inner_sum_whose_terms_hold_the_outer_index_is_not_carried():
    assert not carries_inner_sums(closed_form(sp.Sum(sp.Sum(1 / (j + k), (j, 1, k)) / k, (k, 1, 9))))


def test_integral_of_a_product_of_the_variables():
    cube = along_monomial(
        1 / (1 + 50 * u * v * w),
        ((u, sp.S.Zero, sp.S.One), (v, sp.S.Zero, sp.S.One), (w, sp.S.Zero, sp.S.One)),
    )
    assert float(evaluate(cube, 15)) == pytest.approx(float(-mpmath.polylog(3, -50).real / 50), rel=1e-13)
    box = along_monomial((u + v**2) / (2 + u**2 * v), ((u, sp.S.Zero, sp.S(2)), (v, sp.S.Zero, sp.S.Half)))
    expected = mpmath.fp.quad(lambda a, b: (a + b**2) / (2 + a**2 * b), [0, 2], [0, 0.5])
    assert float(evaluate(box, 15)) == pytest.approx(expected, rel=1e-10)
    assert along_monomial(1 / (1 + u + u * v), ((u, sp.S.Zero, sp.S.One), (v, sp.S.Zero, sp.S.One))) is None


def test_a_remainder_in_inverse_logarithms_is_fitted_with_a_further_one():
    (first,), (order,) = (as_terms(sp.exp(-n * X) / (X**n * sp.log(X))) for n in (1, 2))
    ansatz = TruncationOrder([[first]], [order]).ansatzes(held_phase=False)[order.scale]
    assert {term.log.expr for term in ansatz.terms} == {-1, -2}
