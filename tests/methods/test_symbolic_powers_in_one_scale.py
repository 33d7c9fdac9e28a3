"""Powers whose exponents differ by a number share a scale, however they depend on the parameters."""

import sympy as sp

import asymptotix as ax

a, b, x = sp.symbols("a b x")


def test_powers_that_differ_by_one_are_joined():
    formula = x ** (a / (a + b)) / (x ** (a / (a + b)) + x ** (1 - b / (a + b)) + x ** (2 - b / (a + b)))
    assert ax.expand(formula, x, 0, 1, assume=["a > 0", "b > 0"]).expr == sp.S.Half - x / 4


def test_a_short_exponent_is_shown_as_written():
    assert ax.expand(x ** (a / (a + 1)) * sp.cos(x), x, 0, 0, assume="a > 0").expr == x ** (a / (a + 1))
