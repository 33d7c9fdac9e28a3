from fractions import Fraction

import sympy as sp

import asymptotix as ax
from asymptotix.verify.extrapolation.short_integrals import integrated_by_gauss
from asymptotix.verify.extrapolation.terms import X


def test_a_quotient_that_cancels_to_seventh_order():
    quantity = "Integral((sin(tan(t)) - tan(sin(t)))/(asin(atan(t)) - atan(asin(t))), (t, 0, x))"
    report = ax.check("x + 5x^3/8", against=quantity, var="x", at="0", digits=8)
    assert [row.verdict for row in report.rows] == ["verified", "refuted"]
    assert report.rows[1].guess == sp.Rational(5, 9)


def test_a_singularity_that_is_not_removable_is_left_to_the_adaptive_quadrature():
    t = sp.Symbol("t")
    integral = sp.Integral(1 / sp.sqrt(sp.exp(t) - 1), (t, 0, 1 / X))
    assert integrated_by_gauss(integral, Fraction(1000), 15) is None
