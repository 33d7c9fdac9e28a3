"""Products of quadratic surds are printed as one surd, with the same value."""

from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from asymptotix.export.arrange import Product, product_expr
from asymptotix.export.surds import as_one_surd, with_surds_joined

ROOT = sp.sqrt(5)
POWERS = st.sampled_from([1, -1, 2, -3, Fraction(1, 2), Fraction(-1, 2), Fraction(3, 2)])
BASES = st.sampled_from(
    [1 + ROOT, ROOT - 1, 2 - ROOT, 7 + 3 * ROOT, 5 + 2 * ROOT, 1 + sp.sqrt(2), 5, 2, sp.pi]
)


def value(product):
    return (sp.Rational(str(product.rational)) * product_expr(product.factors)).evalf(30)


@given(st.dictionaries(BASES.map(sp.sympify), POWERS, min_size=2, max_size=5))
def test_the_value_is_kept(factors):
    product = Product(fmpq(3, 4), tuple(factors.items()))
    assert abs(value(with_surds_joined(product)) / value(product) - 1) < 1e-25


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        (((5 + 2 * ROOT, 1), (7 + 3 * ROOT, -1)), (5 - ROOT) / 4),
        (((7 + 3 * ROOT, Fraction(1, 2)), (2, Fraction(1, 2)), (1 + ROOT, -1)), (1 + ROOT) / 2),
    ],
)
def test_they_become_one(factors, expected):
    joined = with_surds_joined(Product(fmpq(1), tuple((sp.S(base), power) for base, power in factors)))
    assert len(joined.factors) == 1 and abs(value(joined) - expected.evalf(30)) < 1e-25


def test_the_base_of_a_power():
    assert sp.expand(as_one_surd(sp.Mul(1 + ROOT, (3 - ROOT) ** -2))) == (11 + 5 * ROOT) / 4
