"""Finite sums in which the ratio of successive terms is a rational function, as for products of factorials.

Each term then follows from the one before by two operations, where the formula would take several Γ functions.
The last term is also computed from the formula, which tests the ratio.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import fmpq, fmpq_poly

from asymptotix.errors import AsymptotixError
from asymptotix.numerics import NumericFunction, Value
from asymptotix.verify.accuracy import GUARD_DIGITS, ball_of, guarded_precision
from asymptotix.verify.extrapolation.constructs import UNEVALUATED
from asymptotix.verify.extrapolation.terms import X

# Fewer terms are quick anyway, and of more the general summation drops most as negligible.
_FEWEST_TERMS, _MOST_TERMS = 200, 100_000
_INDEX = sp.Dummy("k", integer=True)


def summed_by_ratio(total: sp.Expr, x: Fraction, digits: int) -> Value | None:
    """The sum at X = `x`. None if it is of another kind, if a term vanishes, or if the terms cancel."""
    if not isinstance(total, sp.Sum) or len(total.limits) != 1 or total.free_symbols != {X}:
        return None
    index, *ends = total.limits[0]
    at = {X: sp.Rational(x)}
    low, high = (end.xreplace(at) for end in ends)
    if not (low.is_Integer and high.is_Integer and _FEWEST_TERMS < high - low < _MOST_TERMS):
        return None
    term = total.function.xreplace({index: _INDEX})
    if (ratio := _ratio(term)) is None:
        return None
    above, below = (_polynomial([c.xreplace(at) for c in part.all_coeffs()]) for part in ratio)
    try:
        first, last = (_term(term, {**at, _INDEX: k}, digits + GUARD_DIGITS) for k in (low, high))
    except AsymptotixError:
        return None
    with guarded_precision(digits):
        current = result = ball_of(first)
        for k in range(low, high):
            factor, divisor = above(k), below(k)
            if factor == 0 or divisor == 0:
                return None
            current = current * (factor / divisor)
            result += current
        value = Value.from_ball(result, proved=False)
        return value if current.overlaps(ball_of(last)) and result != 0 and value.digits > digits else None


def _term(term: sp.Expr, values: dict[sp.Expr, sp.Expr], digits: int) -> Value:
    return NumericFunction(term, tuple(values))([Fraction(v.p, v.q) for v in values.values()], digits)


def _polynomial(coefficients: Sequence[sp.Rational]) -> fmpq_poly:
    return fmpq_poly([fmpq(c.p, c.q) for c in reversed(coefficients)])


@lru_cache(maxsize=64)
def _ratio(term: sp.Expr) -> tuple[sp.Poly, sp.Poly] | None:
    """The numerator and the denominator of the next term over this one, as polynomials in the index."""
    calls = term.atoms(sp.Function, *UNEVALUATED)
    if not calls or not all(isinstance(call, sp.factorial | sp.binomial | sp.gamma) for call in calls):
        return None
    ratio = sp.hypersimp(term, _INDEX)
    if ratio is None or not ratio.is_rational_function(_INDEX, X):
        return None
    above, below = sp.fraction(sp.together(ratio))
    if not all(c.is_Rational for part in (above, below) for c in sp.Poly(part, _INDEX, X).coeffs()):
        return None
    return sp.Poly(above, _INDEX), sp.Poly(below, _INDEX)
