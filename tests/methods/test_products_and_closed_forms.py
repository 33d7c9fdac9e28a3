"""Products with parameters, the forms in which results are shown, and the causes of some refusals."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.methods.integrals.global_maximum import global_maxima
from asymptotix.series.hyperbolic import in_hyperbolic_functions
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import LOG, scale_of

a, k, n, x = sp.symbols("a k n x")


def test_product_needs_no_sign_of_its_first_factors():
    series = ax.expand(sp.Product(1 + a / k, (k, 1, n)), n, "oo", 1).expr
    # The product of 1 - 5/(2k) is 3/(4√π n^(5/2)) (1 + 15/(8n) + …).
    value = series.subs({a: sp.Rational(-5, 2), n: 4})
    assert sp.simplify(value - 3 / (128 * sp.sqrt(sp.pi)) * sp.Rational(47, 32)) == 0


@pytest.mark.parametrize("factor", [1 - 4 / k**2, (k + a) / (k - 2)])
def test_zero_or_infinite_factor_is_named(factor):
    with pytest.raises(Undecided, match="a factor of the product is zero, infinite"):
        ax.expand(sp.Product(factor, (k, 1, n)), n, "oo", 1)


def test_integrand_that_outgrows_every_exponential_diverges():
    with pytest.raises(Undecided, match="diverges at infinity"):
        ax.expand(sp.Integral(sp.gamma(k) * sp.exp(-x * k), (k, 1, sp.oo)), x, "oo", 1)


def test_opposite_denominators_give_one_scale():
    p, q = Parameter("p"), Parameter("q")
    assert scale_of([(LOG, 1 / (q - p))]) == scale_of([(LOG, -1 / (p - q))])


def test_maximum_at_an_uncommon_multiple_of_pi():
    t = Parameter("t", sp.S.Zero, sp.pi / 2)
    shape = sp.cos(t - sp.pi / 5) + sp.cos(2 * t - 2 * sp.pi / 5) + sp.cos(3 * t - 3 * sp.pi / 5)
    assert [peak.point for peak in global_maxima(shape, (t,))] == [{t: sp.pi / 5}]


def test_exponentials_become_hyperbolic_functions():
    p = Parameter("p", sp.S.Zero)
    w = sp.exp(p)
    forms = {
        (w**2 - 1) / (w**2 + 1) - p: sp.tanh(p) - p,
        sp.sqrt(w**2 + 1) / (sp.sqrt(w - 1) * sp.sqrt(w + 1)): sp.sqrt(sp.coth(p)),
        (w**4 + 1) / (w**2 - 1) ** 2: (1 + sp.coth(p) ** 2) / 2,
        2 * w / (w**2 + 1): 1 / sp.cosh(p),
        1 / (w**2 - 1): 1 / (w**2 - 1),
    }
    assert {plain: in_hyperbolic_functions(plain, [p]) for plain in forms} == forms


def test_hyperbolic_functions_of_the_formula_are_kept():
    assert ax.expand(1 / (sp.cosh(a) + x), x, 0, 1).expr.expand() == 1 / sp.cosh(a) - x / sp.cosh(a) ** 2


def test_factorial_cancels_exactly_against_the_subfactorial():
    assert "1/E + O(" not in str(
        ax.expand(sp.subfactorial(n) / sp.factorial(n), n, "oo", 1, assume="n integer")
    )
