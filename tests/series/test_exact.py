import pickle

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from asymptotix import Undecided
from asymptotix.series.constants import exact
from asymptotix.series.exact import to_sympy
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign
from asymptotix.series.zeros import vanishes

a = Parameter("a", 0)
R = sp.Rational
ATOMS = [
    sp.pi,
    sp.sqrt(sp.pi),
    sp.sqrt(2),
    sp.sqrt(6),
    2 ** R(1, 3),
    sp.I,
    sp.log(12),
    sp.cos(1),
    sp.sin(1),
    a,
]
ATOMS += [sp.sqrt(1 + a), sp.exp(a / 2), 6**a, sp.gamma(a + 2), R(3, 7), sp.sqrt(1 + sp.I)]
sums = st.lists(st.sampled_from(ATOMS), min_size=1, max_size=3).map(sum)


@given(sums, sums, sums)
def test_arithmetic_agrees_with_numbers(x, y, z):
    result = exact(x) * exact(y) / exact(z) - exact(x) ** 2
    at = {a: sp.Float("0.37", 40)}
    difference = to_sympy(pickle.loads(pickle.dumps(result))).subs(at).n(40) - (x * y / z - x**2).subs(at).n(
        40
    )
    assert abs(difference.n()) < 1e-25


@pytest.mark.parametrize(
    "zero",
    [
        sp.log(6) - sp.log(2) - sp.log(3),
        1 / (1 + sp.sqrt(2)) - sp.sqrt(2) + 1,
        sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1,
        sp.gamma(a + 2) - a * (a + 1) * sp.gamma(a),
        sp.exp(a * sp.log(4)) - (2**a) ** 2,
        sp.exp(sp.I * a) - sp.cos(a) - sp.I * sp.sin(a),
        sp.sqrt(4 + 4 * a) - 2 * sp.sqrt(1 + a),
    ],
)
def test_normal_form_cancels(zero):
    assert exact(zero) == fmpq(0)


def test_hidden_zeros_are_proved_and_near_zeros_are_kept():
    assert vanishes(exact(sp.gamma(R(1, 3)) * sp.gamma(R(2, 3)) - 2 * sp.pi / sp.sqrt(3)))
    assert vanishes(exact(sp.erf(1) + sp.erfc(1) - 1))
    assert not vanishes(exact(sp.erf(12) - 1))


def test_a_zero_that_cannot_be_proved_is_undecided():
    machin = 4 * sp.atan(R(1, 5)) - sp.atan(R(1, 239)) - sp.pi / 4
    with pytest.raises(Undecided, match="cannot tell"):
        vanishes(exact(machin))


def test_signs_follow_from_ranges():
    nu = Parameter("nu", 0, 1)
    assert [sign(e) for e in (1 - nu, nu**2 - nu, nu - R(1, 2), sp.pi - R(22, 7))] == [1, -1, None, -1]
    assert pickle.loads(pickle.dumps(nu)) == nu != Parameter("nu", 0, 2)


@pytest.mark.parametrize("power", [1, 6])
def test_short_and_long_polynomials_come_back_term_by_term(power):
    a, b, c, d = sp.symbols("a b c d", positive=True)
    number = (a - 2 * b**3 + sp.sqrt(c) / 3 + 1) ** power / (b**2 * d)
    assert to_sympy(exact(number)) == sp.expand(number)
