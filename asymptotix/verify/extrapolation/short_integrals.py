"""Integrals over a range that shrinks to a point where the integrand is 0/0.

Interval bounds of such a quotient are useless, so the adaptive quadrature divides the range without end. If the
singularity is removable, a Gauss rule with a few nodes has all the digits, and a rule twice as long shows that.
"""

from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import acb, fmpq

from asymptotix.errors import AsymptotixError
from asymptotix.numerics import NumericFunction, Value
from asymptotix.numerics.quadrature_rules import legendre_rule
from asymptotix.numerics.value import widened
from asymptotix.runtime.context import bits_for
from asymptotix.verify.accuracy import GUARD_DIGITS, ball_of, guarded_precision
from asymptotix.verify.extrapolation.constructs import UNEVALUATED
from asymptotix.verify.extrapolation.terms import X

_LONGEST = sp.Rational(1, 10)  # a longer range may hold features that few nodes would miss
_NODE_COUNTS = (6, 12, 24, 48, 96)
_SPARE_DIGITS = 4  # of the values, so that their errors do not count as a difference between the rules


def integrated_by_gauss(integral: sp.Expr, x: Fraction, digits: int) -> Value | None:
    """The integral at X = `x`. None if it is of another kind, or if the rules do not agree."""
    if not isinstance(integral, sp.Integral) or (integrand := _indeterminate(integral)) is None:
        return None
    low, high = (end.xreplace({X: sp.Rational(x)}) for end in integral.limits[0][1:])
    if not (high.is_Rational and abs(high - low) < _LONGEST):
        return None
    middle, half = (fmpq(part.p, part.q) for part in ((high + low) / 2, (high - low) / 2))
    earlier = acb("nan")
    with guarded_precision(digits):
        for count in _NODE_COUNTS:
            total = acb(0)
            for node, weight in legendre_rule(count, bits_for(digits + GUARD_DIGITS)):
                point = middle + half * node.mid().fmpq()
                try:
                    total += half * weight * ball_of(integrand([point], digits + _SPARE_DIGITS))
                except AsymptotixError:
                    return None
            ball, earlier = widened(total, (total - earlier).abs_upper()), total
            if ball.is_finite() and ball.rel_accuracy_bits() > bits_for(digits + 1):
                return Value.from_ball(ball, proved=False)
    return None


@lru_cache(maxsize=64)
def _indeterminate(integral: sp.Integral) -> NumericFunction | None:
    """The integrand, if it is free of X and has a sum in its denominator that vanishes at the fixed lower end."""
    function, (variable, *ends) = integral.function, integral.limits[0]
    is_plain = len(integral.limits) == 1 and len(ends) == 2 and not function.has(*UNEVALUATED)
    if not (is_plain and function.free_symbols == {variable} and ends[0].is_Rational and ends[1].has(X)):
        return None
    sums = (p.base for p in function.atoms(sp.Pow) if p.base.is_Add and p.exp.is_negative)
    vanishes = any(total.xreplace({variable: ends[0]}) == 0 for total in sums)
    return NumericFunction(function, [variable]) if vanishes else None
