"""Exponents and phases that are endless series of large terms."""

import pickle

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided

x = sp.Symbol("x", positive=True)
gamma, exp = sp.gamma(x), sp.exp
endless = exp(x) / (1 + 2 / x)


def terms_of(expr, order):
    found = ax.expand(expr, x, "oo", order=order, spot_check=False)
    return [term.xreplace(dict.fromkeys(term.free_symbols, x)) for term in found.terms]


@pytest.mark.parametrize(
    ("expr", "terms"),
    [
        (exp(gamma) / (x + 1), [exp(gamma) / x, -exp(gamma) / x**2]),
        (sp.cos(gamma + 2 / x), [sp.cos(gamma), -2 * sp.sin(gamma) / x]),
        (sp.cosh(gamma + 1 / x) / sp.cosh(gamma), [1, 1 / x]),
        (exp(endless + 1 / x) - exp(x * exp(x) / (x + 2)), [exp(endless) / x, exp(endless) / (2 * x**2)]),
        (exp(exp(x + exp(-x)) / (1 + 2 / x)), [exp(endless + 1), -2 * exp(endless + 1) / x]),
        (exp(endless / 2 + 1 / x) / (1 + exp(exp(x) / (2 + 4 / x))), [1, 1 / x]),
        (sp.log(exp(gamma + 1 / x) + exp(gamma)) - gamma, [sp.log(2), 1 / (2 * x)]),
        (sp.log(2 + exp(gamma)) - gamma, [2 * exp(-gamma), -2 * exp(-2 * gamma)]),
        (sp.gamma(gamma + 1 / x) / sp.gamma(gamma), [x / sp.E]),
    ],
)
def test_the_exponent_stays_whole_and_the_rest_is_expanded(expr, terms):
    for found, expected in zip(terms_of(expr, 1)[: len(terms)], terms, strict=True):
        assert abs(sp.N((found / expected).subs(x, sp.Rational(7, 3))) - 1) < 1e-12


@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        (exp(exp(x)), exp(endless)),
        (exp(endless), exp(exp(x) * (1 - 2 / x + 4 / x**2 - 8 / x**3 + 16 / x**4 - 33 / x**5))),
        (exp(sp.gamma(x + exp(-x))), exp(gamma)),
        (exp(exp(endless)), exp(exp(exp(x) / (1 + 3 / x)))),
    ],
)
def test_exponentials_are_ordered_by_the_difference_of_their_exponents(larger, smaller):
    (first, *_) = terms_of(smaller + 2 * larger, 0)
    assert first.as_coeff_Mul()[0] == 2


def test_exponents_with_irrational_ratios_are_written_plainly():
    assert terms_of(2**gamma / (3**gamma + 4 ** (gamma / 2 + 1 / x)), 0) == [2**gamma / 3**gamma]


def test_a_result_is_checked_saved_and_differentiated():
    found = ax.expand("exp(gamma(x))/(x + 1)", "x", "oo", order=1)
    assert "Spot check passed" in str(found)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    ratio = found.diff().terms[0] / found.terms[0]
    (variable,) = ratio.free_symbols
    slope = gamma * sp.log(x)
    assert abs(sp.N(ratio.subs(variable, 60) / slope.subs(x, 60), 120) - 1) < 0.01


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("exp(gamma(x) sin(x))", "oscillates"), ("exp(gamma(x) exp(I/x))", "complex values")],
)
def test_an_exponent_without_a_steady_real_size_is_refused(formula, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(formula, "x", "oo", order=0)
