"""Linear recurrences at a large index: exact solutions, formal solutions, and solutions that are left out."""

import pickle

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.functions.measured import MeasuredConstant

n = sp.Symbol("n", positive=True)
APERY = "(n + 1)^3 u(n + 1) = (34n^3 + 51n^2 + 27n + 5) u(n) - n^3 u(n - 1)"


def expanded(equations, order=1, **options):
    return ax.expand(f"Solution(u(n), {equations})", "n", "oo", order, spot_check=False, **options)


def formula(result):
    return result.expr.xreplace({s: n for s in result.expr.free_symbols if s.name == "n"})


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("u(n + 1) = u(n) + u(n - 1), u(0) = 1, u(1) = (1 - sqrt(5))/2", "((1 - sqrt(5))/2)**n"),
        ("u(n) = 1 - n u(n - 1), u(0) = 1 - 1/e", "1/n - 2/n**2"),
        ("u(n + 1) = (n + 2) u(n) - (n + 1) u(n - 1), u(0) = 1, u(1) = 1", "1"),
        ("u(n + 1) = (n - 5) u(n), u(0) = 1", "0"),
        ("u(n + 1) = 2u(n) + n + 2^n, u(0) = 1", "2**n*(n/2 + 2) - n - 1"),
        ("u(n + 1) = 2u(n) + abs(n - 10), u(0) = 1", "5121*2**n/512 - n + 9"),
        ("u(n + 1) = u(n) + u(n - 1) + 2^n/n, u(0) = 1, u(1) = 1", "2**(n + 1)*(1/n + 5/n**2)"),
        ("n u(n) = (n + 1) u(n - 1) + 2(n - 1), u(0) = 0", "2*(n + 1)*(log(n) + EulerGamma) - 4*n + 1"),
        ("(n + 2) u(n + 2) = (n + 1) u(n), u(0) = pi/2, u(1) = 1", "sqrt(pi/(2*n))*(1 - 1/(4*n))"),
    ],
)
def test_exact_coefficients(equations, expected):
    difference = formula(expanded(equations)) - sp.sympify(expected, {"n": n})
    assert all(abs(difference.subs(n, k).evalf(40)) < 1e-30 for k in (7, 12))


def test_involutions_have_a_stretched_exponential():
    result = expanded("u(n) = u(n - 1) + (n - 1) u(n - 2), u(0) = 1, u(1) = 1")
    series = formula(pickle.loads(pickle.dumps(result)))
    (constant,) = series.atoms(MeasuredConstant)
    shape = (n / sp.E) ** (n / 2) * sp.exp(sp.sqrt(n)) * (1 + 7 / (24 * sp.sqrt(n)) - 119 / (1152 * n))
    assert abs((series.xreplace({constant: 1}) / shape).subs(n, 9).evalf(30) - 1) < 1e-25
    value, error = constant.measured(18)
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(value) - mpmath.exp(-0.25) / mpmath.sqrt(2)) < error < 1e-18


def test_complex_roots_give_real_waves():
    result = expanded("(n + 1) u(n + 1) = (2n + 1) u(n)/3 - n u(n - 1), u(0) = 1, u(1) = 1/3", 2)
    assert not result.expr.has(sp.I)
    assert abs(formula(result).subs(n, 200).evalf() - mpmath.legendre(200, mpmath.mpf(1) / 3)) < 1e-8


def test_a_double_exponent_gives_a_logarithm():
    series = formula(expanded("(n + 1) u(n + 1) = (2n + 1) u(n) - n u(n - 1), u(0) = 0, u(1) = 1", 2))
    assert abs(series.subs(n, 100).evalf() - sp.harmonic(100)) < 1e-9


def test_a_tiny_constant_still_leads():
    result = expanded(f"{APERY}, u(0) = zeta(3), u(1) = 5 zeta(3) - 6 + 10^(-40)", 0)
    (constant,) = result.expr.atoms(MeasuredConstant)
    assert float(constant.measured(12).value) == pytest.approx(4.4084188209165778e-42, rel=1e-12, abs=0)


def test_a_fixed_index_is_iterated():
    legendre = "Solution(u(4), (n + 1) u(n + 1) = (2n + 1) x u(n) - n u(n - 1), u(0) = 1, u(1) = x)"
    result = ax.expand(legendre, "x", "0", 4, spot_check=False)
    assert sp.expand(result.expr - sp.legendre(4, *result.expr.free_symbols)) == 0


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        ("u(n + 1) = 2n u(n) - u(n - 1), u(0) = besselj(0, 1), u(1) = besselj(1, 1)", "told from zero"),
        ("u(n + 1) = 2u(n) - 2n u(n - 1), u(0) = 1, u(1) = 2", "told from zero"),
        ("(n - 5) u(n + 1) = u(n), u(0) = 1", r"does not give u\(6\)"),
        ("u(n + 1) = 2^n u(n), u(0) = 1", "not a rational function of n"),
    ],
)
def test_refusals(equations, cause):
    with pytest.raises(ax.Undecided, match=cause):
        expanded(equations)


def test_a_slow_approach_is_not_taken_for_a_vanishing_constant():
    with pytest.raises(ax.Undecided, match="too far to measure"):
        expanded("u(n + 2) = (2 - 10^(-7) + 1/(n + 1)^3) u(n + 1) - (1 - 10^(-7)) u(n), u(0) = 1, u(1) = 2")
