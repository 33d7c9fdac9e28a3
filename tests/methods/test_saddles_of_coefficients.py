"""Coefficients by the saddle-point method, against known series and against exact Taylor coefficients."""

import pickle

import pytest
import sympy as sp
from flint import arb_series

import asymptotix as ax
from asymptotix.runtime.context import working_precision

n = sp.Symbol("n")


def series(formula, order=1, **options):
    return ax.expand(formula, "n", "oo", order=order, spot_check=False, **options)


def total(expansion):
    terms = sp.Add(*expansion.terms)
    return terms.xreplace(dict.fromkeys(terms.free_symbols, n))


def test_involutions():
    lead = n ** (n / 2) * sp.exp(-n / 2 + sp.sqrt(n) - sp.Rational(1, 4)) / sp.sqrt(2)
    ratio = total(series("n! Coefficient(exp(z + z^2/2), z, n)")) / lead
    expected = 1 + 7 / (24 * sp.sqrt(n)) - 119 / (1152 * n)
    assert abs((ratio - expected).evalf(30, subs={n: 7})) < 1e-25


def test_bell_numbers_keep_lamberts_function():
    expansion = pickle.loads(pickle.dumps(series("n! Coefficient(exp(exp(z) - 1), z, n)")))
    assert "LambertW(n)" in str(expansion)
    assert abs(total(expansion).evalf(20, subs={n: 300}) / sp.bell(300) - 1) < 2e-6


# The tolerance is a few times the first term left out, relative to the value at this index.
@pytest.mark.parametrize(
    ("text", "function", "tolerance"),
    [
        ("exp(z - z^2)", lambda z: (z - z * z).exp(), 1e-4),
        ("(1 + z) exp(z^2/2)", lambda z: (1 + z) * (z * z / 2).exp(), 1e-3),
        ("cos(z + z^2)", lambda z: (z + z * z).cos(), 2e-5),
        ("exp(z) cos(z)", lambda z: z.exp() * z.cos(), 1e-7),
        ("exp(z/(1 - z))", lambda z: (z / (1 - z)).exp(), 3e-6),
        ("exp(-z/(1 - z))/(1 - z)", lambda z: (-z / (1 - z)).exp() / (1 - z), 2e-4),
        ("exp(1/sqrt(1 - z^2))", lambda z: (1 - z * z).rsqrt().exp(), 3e-5),
        ("sin(1/(1 - z))", lambda z: (1 / (1 - z)).sin(), 2e-5),
        ("exp(cosh(z) - 1)", lambda z: ((z.exp() + (-z).exp()) / 2 - 1).exp(), 1e-4),
        ("(1 + z + z^2)^n", lambda z: (1 + z + z * z) ** 400, 1e-7),
        ("(1 - z)^(3 n) z", lambda z: (1 - z) ** 1200 * z, 1e-5),
        ("(1 - z^2)^n/(2 - z)", lambda z: (1 - z * z) ** 400 / (2 - z), 1e-5),
        ("exp(n z)/(1 - z/2)", lambda z: (400 * z).exp() / (1 - z / 2), 1e-4),
        ("exp(n z)/(1 - z)", lambda z: (400 * z).exp() / (1 - z), 3e-5),
        ("(1 + z)^(3 n)/(1 - 3 z)^2", lambda z: (1 + z) ** 1200 / (1 - 3 * z) ** 2, 1e-9),
    ],
)
def test_against_the_coefficient_of_index_400(text, function, tolerance):
    with working_precision(2000, series_terms=401):
        exact = sp.Float(function(arb_series([0, 1], prec=401))[400].str(20, radius=False))
    found = total(series(f"Coefficient({text}, z, n)")).subs(n, 400).evalf(20)
    assert abs(found / exact - 1) < tolerance


def test_a_fixed_index_gives_a_polynomial():
    assert total(series("Coefficient((1 + z + z^2)^n, z, 3)", 3)) == n**3 / 6 + n**2 / 2 - 2 * n / 3


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Coefficient(exp(1 - exp(z)), z, n)", "complex values of Lambert"),
        ("Coefficient(exp(sin(z)), z, n)", "are not known"),
        ("log(Coefficient(exp(exp(z)), z, n))", "keeps Lambert's function whole"),
        ("Coefficient((1 + z - z^2)^n, z, n)", "need not dominate"),
        ("Coefficient((1 + z)^n, z, 2 n)", "no saddle"),
        ("Coefficient(exp(n z) sqrt(1 - 2 z), z, n)", "branch point"),
        ("Coefficient(exp(n z) (1 - z), z, n)", "may all be zero"),
        ("Coefficient(exp(-1/(1 - z))/(1 + z), z, n)", "outweighs"),
    ],
)
def test_refusals_name_their_cause(formula, cause):
    with pytest.raises(ax.Undecided, match=cause):
        series(formula)


def test_the_coefficients_beside_lamberts_function_are_measured():
    assert series("n! Coefficient(exp(exp(z) - 1), z, n)").verify(digits=10).verdict == "verified"
