"""A coefficient whose index is a number: a derivative at 0, or a term of the Laurent series there."""

from fractions import Fraction

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.methods.expander import series_below
from asymptotix.series.exact import ZERO, to_sympy
from asymptotix.series.frame import SMALL

_MOST_DERIVATIVES = 6  # beyond this, series arithmetic is quicker


def with_fixed_coefficients_evaluated(expr: sp.Expr) -> sp.Expr:
    if not expr.has(SeriesCoefficient):
        return expr
    return expr.replace(_is_fixed, _evaluated)


def _is_fixed(node: sp.Expr) -> bool:
    """In (z + 1/z)ⁿ the lowest power of z moves away from the index, and the saddles of the large power decide."""
    if not (isinstance(node, SeriesCoefficient) and node.index.is_Integer):
        return False
    large = (power for power in node.body.atoms(sp.Pow) if power.exp.has(SMALL))
    return all(_is_evidently_analytic(power, node.variable) for power in large)


def _evaluated(coefficient: SeriesCoefficient) -> sp.Expr:
    f, z, k = coefficient.body, coefficient.variable, int(coefficient.index)
    if (0 <= k <= _MOST_DERIVATIVES or f.has(SeriesCoefficient)) and _is_evidently_analytic(f, z):
        value = SeriesCoefficient(f.diff(z, max(k, 0)), z, k).at(sp.S.Zero) / sp.factorial(k)
        if not value.has(sp.nan, sp.zoo, sp.oo, sp.Derivative, sp.Subs):
            return value
    # The rest of the formula is held constant meanwhile.
    held = sp.Dummy(positive=True)
    series = series_below(SeriesCoefficient(f.xreplace({SMALL: held}), z, k).at(SMALL), k + 1)
    growths = [*(growth for growth, _ in series.terms()), *series.remainders()]
    if f.has(sp.Abs) or any(g.scale or g.logs or g.power.denominator > 1 for g in growths):
        raise Undecided(
            f"the function has no Taylor or Laurent series at {z.name} = 0, so it has no coefficients"
        )
    return to_sympy(series.plain_block.terms.get(Fraction(k), ZERO)).xreplace({held: SMALL})


def _is_evidently_analytic(f: sp.Expr, z: sp.Symbol) -> bool:
    """At 0, unless a derivative there proves infinite."""
    powers = (p for p in f.atoms(sp.Pow) if p.has(z) and not (p.exp.is_Integer and p.exp > 0))
    bases = [*(power.base for power in powers), *(call.args[0] for call in f.atoms(sp.log, sp.Abs))]
    return all(base.xreplace({z: sp.S.Zero}) != 0 for base in bases)
