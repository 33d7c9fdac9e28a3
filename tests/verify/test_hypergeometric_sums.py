from fractions import Fraction

import pytest
import sympy as sp

from asymptotix.verify.extrapolation.hypergeometric_sums import summed_by_ratio
from asymptotix.verify.extrapolation.terms import X

k = sp.Symbol("k")


def test_a_sum_of_squared_binomials():
    value = summed_by_ratio(sp.Sum(sp.binomial(X, k) ** 2, (k, 0, X)), Fraction(300), 20)
    assert float(value.mid / int(sp.binomial(600, 300))) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize("factor", [k - 5, k, (-1) ** k / (k + 1), sp.sqrt(k + 1), sp.pi**k])
def test_terms_that_vanish_or_cancel_or_have_another_ratio_are_left_to_the_general_summation(factor):
    assert summed_by_ratio(sp.Sum(factor * sp.binomial(X, k), (k, 0, X)), Fraction(300), 20) is None
