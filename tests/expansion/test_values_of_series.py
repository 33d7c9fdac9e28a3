import math
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.expansion.callables import as_function
from asymptotix.expansion.values import METHODS

x = sp.Symbol("x")


@pytest.mark.parametrize("method", METHODS)
def test_the_error_covers_a_scale_that_was_dropped(method):
    value = ax.expand("Integral(exp(-x*t)/(1 + t), (t, 0, 1/10))", "x", "oo", 12).evaluate(30, method=method)
    actual = mpmath.quad(lambda t: mpmath.exp(-30 * t) / (1 + t), [0, 0.1])
    assert abs(value.value - actual) <= value.error < 2 * abs(value.value - actual)


def test_the_error_covers_a_change_of_course():
    value = ax.expand("Abs(1 - x)", "x", 0).evaluate(3)
    assert value.value == -2 and value.error >= 4


def test_an_error_from_the_terms_alone_says_so():
    with pytest.warns(UserWarning, match="terms alone"):
        ax.expand("1/(1 - x)", "x", 0).evaluate(1, method="sum")


def test_special_functions_of_parameters_need_no_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    shifts = np.array([[0.5], [2.0]])
    for formula, exact in (("besselj(0, a + x)", mpmath.j0), ("erf(a + x)", mpmath.erf)):
        values = ax.expand(formula, "x", 0, 6, assume="a > 0").to_numpy()([0, 0.01], shifts)
        assert values.dtype == float
        assert values == pytest.approx(np.vectorize(exact, [float])(shifts + np.array([0, 0.01])), rel=1e-13)


def test_coefficients_too_long_to_print_or_too_small_for_a_double():
    terms = sp.Add(*(x**k / math.factorial(k) for k in (*range(850), 1600)))
    assert as_function(terms, x, "numpy")([1, 600]) == pytest.approx([math.e, math.exp(600)], rel=1e-13)
    with mpmath.workdps(200):
        assert mpmath.almosteq(as_function(terms, x, "mpmath")(2), mpmath.exp(2), 1e-198)


def test_more_terms_than_the_interpreter_can_nest():
    assert ax.expand("1/(1 - x)", "x", 0, 4000).to_numpy()(0.5) == pytest.approx(2)


def test_powers_of_a_parameter_that_overflow_a_double():
    assert ax.expand("1/(1 - a*x)", "x", 0, 40).to_numpy()(1e-21, 1e20) == pytest.approx(1 / 0.9)
