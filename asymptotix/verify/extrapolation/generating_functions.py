"""What the formula of a generating function suggests about its coefficients, for the choice of a fit.

A zero r·exp(iθ) of a polynomial in the formula may add a wave exp(-iθX)/r^X. These are only hints: they choose
the terms and the points of a fit, and every coefficient still comes from the values.
"""

import cmath
import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.runtime.context import working_precision
from asymptotix.verify.extrapolation.terms import X

_HIGHEST_DEGREE = 200  # the roots of such a polynomial take a fraction of a second
_LONGEST_PERIOD = 200
_TOLERANCE = 1e-11  # between two moduli or angles that count as equal


def coefficients_in(expression: sp.Expr) -> list[SeriesCoefficient]:
    return [part for part in expression.atoms(SeriesCoefficient) if part.index.has(X)]


def shares_one_series(expression: sp.Expr) -> bool:
    """Whether the values at all indices come from one power series, so that more points cost nothing."""
    parts = coefficients_in(expression)
    totals = [total for total in expression.atoms(sp.Sum, sp.Product, sp.Integral) if total.has(X)]
    return bool(parts) and not totals and not any(part.body.has(X) for part in parts)


def period_of_coefficients(expression: sp.Expr) -> int:
    """The common period of the waves from the zeros that lie nearest to the origin."""
    turns = (cmath.phase(zero) / math.tau for part in coefficients_in(expression) for zero in _nearest(part))
    fractions = ((turn, Fraction(turn).limit_denominator(_LONGEST_PERIOD)) for turn in turns)
    return math.lcm(*(near.denominator for turn, near in fractions if abs(turn - near) < _TOLERANCE))


def angles_of_coefficients(expression: sp.Expr) -> set[sp.Expr]:
    """The phases of the waves from those of the nearest zeros that solve a quadratic equation."""
    angles = set()
    for part in coefficients_in(expression):
        for factor, zeros in _factors(part):
            if factor.degree() == 2 and zeros[0].imag and zeros[0] in _nearest(part):
                a, b, c = factor.monic().all_coeffs()
                angles.add(sp.acos(-b / (2 * sp.sqrt(a * c))) * part.index)
    return angles


def decay_of_next_scale(expression: sp.Expr) -> float:
    """The e-folds for each unit of X by which the second circle of zeros falls behind the first."""
    rates = [math.inf]
    for part in coefficients_in(expression):
        radii = sorted(abs(zero) for _, zeros in _factors(part) for zero in zeros)
        rates += [math.log(r / radii[0]) for r in radii if r > radii[0] * (1 + _TOLERANCE)]
    return min(rates)


def _nearest(part: SeriesCoefficient) -> list[complex]:
    zeros = [zero for _, zeros in _factors(part) for zero in zeros]
    least = min(map(abs, zeros), default=0.0)
    return [zero for zero in zeros if abs(zero) < least * (1 + _TOLERANCE)]


@lru_cache(maxsize=64)
def _factors(part: SeriesCoefficient) -> list[tuple[sp.Poly, list[complex]]]:
    """The irreducible polynomials at whose zeros a power or a logarithm is singular, each with those zeros."""
    body, z = part.body, part.variable
    if body.has(X):
        return []
    singular = {p.base for p in body.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    singular |= {call.args[0] for call in body.atoms(sp.log)}
    singular |= {1 - call.args[-1] for call in body.atoms(sp.polylog, sp.hyper, sp.elliptic_k, sp.elliptic_e)}
    singular |= {1 - call.args[0] ** 2 for call in body.atoms(sp.asin, sp.acos, sp.atanh)}
    singular |= {1 + call.args[0] ** 2 for call in body.atoms(sp.atan, sp.asinh)}
    rational = (e for e in singular if e.free_symbols == {z} and e.is_rational_function(z))
    polynomials = (sp.Poly(side, z) for e in rational for side in sp.together(e).as_numer_denom())
    plain = (p for p in polynomials if (p.domain.is_ZZ or p.domain.is_QQ) and p.degree() <= _HIGHEST_DEGREE)
    factors = {factor for p in plain for factor, _ in p.factor_list()[1] if factor.TC()}
    return [(factor, _zeros(factor)) for factor in factors]


def _zeros(polynomial: sp.Poly) -> list[complex]:
    exact = fmpq_poly([fmpq(c.p, c.q) for c in reversed(polynomial.all_coeffs())])
    with working_precision(64):
        pairs: list[Any] = exact.complex_roots()
    return [complex(zero) for zero, _ in pairs]
