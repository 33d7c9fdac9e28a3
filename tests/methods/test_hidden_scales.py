"""Terms beyond all orders in an argument, waves under a logarithm, whole parts, and signs from ranges."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.methods.derivation import LimitSubstitution, derive
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import PLAIN
from asymptotix.series.signs import sign

x = sp.Symbol("x", positive=True)
tiny = sp.exp(-x)


@pytest.mark.parametrize(
    ("expr", "coefficients"),
    [
        ((sp.exp(1 / x - tiny) - sp.exp(1 / x)) / tiny, {0: "-1", 1: "-1", 2: "-1/2"}),
        ((sp.atan(x + tiny) - sp.atan(x)) / tiny, {2: "1", 4: "-1"}),
        ((sp.cos(1 / x + tiny) + sp.cos(1 / x - tiny) - 2 * sp.cos(1 / x)) / tiny**2, {0: "-1", 2: "1/2"}),
        (tiny / (sp.log(1 + x + tiny) - sp.log(1 + x)), {-1: "1", 0: "1"}),
        ((sp.sin(1 / x + tiny + tiny**x) - sp.sin(1 / x + tiny)) / tiny**x, {0: "1", 2: "-1/2"}),
    ],
)
def test_the_slower_parts_of_a_difference_cancel(expr, coefficients):
    block = derive(expr, LimitSubstitution.of(x, sp.oo, 1, {}), 2).truncation.kept.blocks[PLAIN]
    assert {power: str(to_sympy(c)) for power, c in block.terms.items()} == coefficients


@pytest.mark.parametrize(
    ("formula", "order", "terms"),
    [
        ("log(x)/(log(x) + sin(x))", 1, "1 - sin(x)/log(x)"),
        ("floor(x^2 + x)/(x + 2)", 1, "x - 1"),
    ],
)
def test_a_bounded_part_under_a_dominant_term(formula, order, terms):
    found = ax.expand(formula, "x", "oo", order=order).expr
    assert sp.simplify(sp.sympify(str(found)) - sp.sympify(terms)) == 0


@pytest.mark.parametrize("formula", ["x - floor(x)", "exp(floor(x))", "floor(x) log(x)"])
def test_a_sawtooth_that_shows_is_refused(formula):
    with pytest.raises(Undecided, match="sawtooth"):
        ax.expand(formula, "x", "oo", order=0)


def test_signs_follow_from_ranges():
    z, real, a = Parameter("z", 0), Parameter("r"), Parameter("a", 0, sp.pi)
    root = sp.sqrt(1 + z**2)
    positive = [root - z, sp.sqrt(1 + real**2) - real, 1 - z / root, sp.sin(a / 2) ** 2, sp.sin(a)]
    positive += [1 - sp.cos(a), sp.tan(a / 2), -sp.log(z / (1 + root)), -sp.log(sp.cos(a / 2))]
    assert [(sign(each), sign(-each)) for each in positive] == [(1, -1)] * len(positive)
    open_ones = [root - 2 * z, sp.cos(a), sp.cos(a) ** 2, 1 - sp.sin(a), sp.tan(a), sp.sin(2 * a), sp.log(z)]
    assert [sign(each) for each in open_ones] == [None] * len(open_ones)


def test_the_remainder_of_taylors_formula_covers_its_logarithms():
    expr = sp.exp(1 / x + sp.log(x) * tiny) - sp.exp(1 / x)
    (cutoff,) = derive(expr, LimitSubstitution.of(x, sp.oo, 1, {}), 2).truncation.kept.floors
    assert growth_expr(cutoff).subs(SMALL, 1 / x) == x * tiny**4  # the next term is (log(x) exp(-x))⁴/24


def test_a_phase_is_real_within_the_assumed_range():
    found = ax.expand("besselj(n, n z)", "n", "oo", order=0, assume="z > 1")
    term = found.expr
    value = term.subs({s: {"n": 1000, "z": 2}[s.name] for s in term.free_symbols})
    assert abs(value - sp.besselj(1000, 2000).evalf()) < 1e-5


def test_the_modulus_of_a_complex_quantity():
    assert str(ax.expand("abs(x + 1 + 2 I x)", "x", "oo", order=1).terms) == "[sqrt(5)*x, sqrt(5)/5]"
