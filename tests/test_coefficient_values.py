"""Values of the coefficients of generating functions, in both engines."""

import pytest
import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.numerics import engines
from asymptotix.runtime.context import mp, working_precision

z, u, k, n = sp.symbols("z u k n")
F = sp.factorial
KNOWN = [
    ((1 - sp.sqrt(1 - 4 * z)) / (2 * z), 40, sp.catalan(40)),
    (z / (sp.exp(z) - 1), 30, sp.bernoulli(30) / F(30)),
    (z / (sp.exp(z) - 1), 31, 0),
    (1 / sp.sin(z), -1, 1),
    (sp.Sum(z ** (k**2), (k, -sp.oo, sp.oo)) ** 2, 25, 12),
    (sp.Integral(sp.exp(u**2), (u, 0, z)), 5, sp.Rational(1, 10)),
    (1 / (9 + 3 * z + z**2), 50, 0),
    (sp.cos(sp.sqrt(z - z**2)), 2, sp.Rational(13, 24)),
    (1 / sp.sin(z), 5, sp.Rational(31, 15120)),
    (sp.tan(z), 20, 0),
    (sp.exp(sp.exp(z) - 1), 40, sp.bell(40) / F(40)),
    (-sp.LambertW(-z), 30, 30**29 / F(30)),
    (sp.besseli(0, 2 * sp.sqrt(z)), 20, 1 / F(20) ** 2),
    (sp.cos(sp.sqrt(z)), 7, -1 / F(14)),
    (sp.asin(z), 5, sp.Rational(3, 40)),
    (sp.erf(z), 5, 1 / (5 * sp.sqrt(sp.pi))),
    (sp.gamma(z), 0, -sp.EulerGamma),
    (sp.polygamma(0, 1 + z), 4, -sp.zeta(5)),
    (sp.polylog(sp.S.Half, z), 7, 1 / sp.sqrt(7)),
    (sp.polylog(2, z / (1 + z)), 2, sp.Rational(-3, 4)),
    (sp.elliptic_k(z), 2, 9 * sp.pi / 128),
    (1 / (sp.sqrt(2 + z) - sp.sqrt(2)), 1, -sp.sqrt(2) / 32),
    ((1 - z) ** -sp.pi, 2, sp.pi * (sp.pi + 1) / 2),
    (sp.Product(1 / (1 - z**k), (k, 1, sp.oo)), 100, 190569292),
    (sp.Sum(z**k / (1 - z**k), (k, 1, sp.oo)), 60, 12),
    ((1 + z + z**2) ** n, 10, 8953),
    (SeriesCoefficient((1 - z) ** -u, u, 2), 20, sp.harmonic(19) / 20),
    (SeriesCoefficient((1 - u) ** -z, u, 20), 2, sp.harmonic(19) / 20),
]


def value(body, index, engine="arb"):
    return engines.numeric_function(SeriesCoefficient(body, z, n), (n,), engine)([index], 20)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
@pytest.mark.parametrize(("body", "index", "expected"), KNOWN, ids=str)
def test_known_coefficients(body, index, expected, engine):
    found = value(body, index, engine)
    with working_precision(120):
        exact = mp.mpf(str(sp.N(expected, 30)))
        assert abs(found.mid - exact) + found.error <= abs(exact) * 1e-19
    assert engine == "mpmath" or found.proved


@pytest.mark.parametrize(
    ("body", "digits"),
    [
        (1 / sp.sqrt(1 - 2 * z - 3 * z**2), "5.72693361101285e+952"),
        (sp.log(1 - z) ** 2 / (1 - z), "65.2494449272858"),
    ],
)
def test_far_coefficients(body, digits):
    assert mp.nstr(value(body, 2001).mid, 15) == digits


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
@pytest.mark.parametrize(
    ("body", "index", "cause"),
    [
        (sp.sqrt(z) / (1 - z), 5, "branch point"),
        (sp.log(z), 5, "branch point"),
        (z ** sp.Rational(41, 2) + 1 / (1 - z), 2, "branch point"),
        (sp.asin(1 - z), 5, "branch point"),
        (sp.exp(1 / z), 5, "infinite at z = 0"),
        (sp.Abs(z), 1, "no rule"),
        (sp.Product(1 - z / k**2, (k, 1, sp.oo)), 3, "ever higher powers"),
        (1 / (1 - z), 10**9, "up to the index"),
    ],
    ids=str,
)
def test_refusals(body, index, cause, engine):
    with pytest.raises(Undecided, match=cause):
        value(body, index, engine)
