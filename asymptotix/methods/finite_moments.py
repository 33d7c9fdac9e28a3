"""The moments of a law that is given piece by piece: exact where Euler's integrals give them, else integrals.

The finite part of a divergent moment is a convergent integral. Over (0, ∞), a term s^b (log s)^j with b > -1
has the finite part 0, and so has log(1 + s)^j/(1 + s), which stands in for b = -1. So subtracting those from
the integrand changes nothing but its convergence.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.exact_integrals import integrated
from asymptotix.methods.moments import TailTerm


class Piece(NamedTuple):
    """The law's density between two points."""

    density: sp.Expr
    start: sp.Expr
    end: sp.Expr


def moment(pieces: Sequence[Piece], s: sp.Symbol, k: int, slow_terms: Sequence[TailTerm]) -> sp.Expr:
    """The finite part of ∫ s^k F'(s) ds, for k ≥ 1. `slow_terms` are those that make it diverge."""
    total = sp.S.Zero
    for density, start, end in pieces:
        if end == sp.oo and slow_terms:
            subtracted = sp.Add(*(_stand_in(term, s) for term in slow_terms))
            total += sp.Integral(s**k * density - subtracted, (s, start, end))
            total -= sp.Add(*(_primitive(term, start) for term in slow_terms if start != 0))
        elif density != 0:
            total += _exact_or_integral(s**k * density, s, start, end)
    return total


def _stand_in(term: TailTerm, s: sp.Expr) -> sp.Expr:
    base = 1 + s if term.power == -1 else s
    return term.coefficient * base**term.power * sp.log(base) ** term.logs


def _primitive(term: TailTerm, end: sp.Expr) -> sp.Expr:
    """The integral of a stand-in from 0 to `end`."""
    if term.power == -1:
        return term.coefficient * sp.log(1 + end) ** (term.logs + 1) / (term.logs + 1)
    x = sp.Dummy()
    return term.coefficient * (end**x / x).diff(x, term.logs).subs(x, term.power + 1)


def _exact_or_integral(integrand: sp.Expr, s: sp.Symbol, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """Euler's integrals are tried from either end of the range."""
    if integrand.is_polynomial(s) and end.is_finite:
        primitive = sp.Poly(integrand, s).integrate().as_expr()
        return primitive.subs(s, end) - primitive.subs(s, start)
    u = sp.Dummy("u", positive=True)
    for place in () if integrand.has(sp.Integral) else (start + u, end - u)[: 1 + bool(end.is_finite)]:
        try:
            value = integrated(sp.Integral(sp.expand(integrand.subs(s, place)), (u, 0, end - start)))
        except Undecided:
            continue
        if not value.has(sp.I):
            return sp.expand(value)
    return sp.Integral(integrand, (s, start, end))
