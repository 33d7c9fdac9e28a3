"""What the formula of a Laplace transform suggests about its inverse, for the choice of a fit.

A zero -γ + iω of a polynomial in the formula may add a wave exp(iωt). These are only hints: they choose the terms
of a fit, and every coefficient still comes from the values.
"""

from functools import lru_cache

import sympy as sp

from asymptotix.functions.transforms import InverseLaplace
from asymptotix.verify.extrapolation.terms import X

_HIGHEST_DEGREE = 12  # of a polynomial whose roots are sought in closed form


def angles_of_transforms(expression: sp.Expr) -> set[sp.Expr]:
    """The phases of the waves from the zeros that have a closed form."""
    parts = [part for part in expression.atoms(InverseLaplace) if part.time.has(X)]
    return {frequency * part.time for part in parts for frequency in _frequencies(part.body, part.variable)}


@lru_cache(maxsize=64)
def _frequencies(body: sp.Expr, s: sp.Symbol) -> frozenset[sp.Expr]:
    singular = {p.base for p in body.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    singular |= {call.args[0] for call in body.atoms(sp.log)}
    singular |= {1 - call.args[0] ** 2 for call in body.atoms(sp.asin, sp.acos, sp.atanh, sp.acoth)}
    singular |= {1 + call.args[0] ** 2 for call in body.atoms(sp.atan, sp.acot, sp.asinh)}
    rational = (e for e in singular if e.free_symbols == {s} and e.is_rational_function(s))
    polynomials = (sp.Poly(side, s) for e in rational for side in sp.together(e).as_numer_denom())
    short = (p for p in polynomials if p.degree() <= _HIGHEST_DEGREE)
    zeros = (zero for p in short for zero in sp.roots(p, cubics=False, quartics=False))
    return frozenset(sp.im(zero) for zero in zeros) - {sp.S.Zero}
