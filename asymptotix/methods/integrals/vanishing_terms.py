"""The range of a sum without the terms that a binomial or a reciprocal factorial makes zero.

1/Γ(z) is zero at z = 0, -1, -2, …, and oscillates between those points, where Euler-Maclaurin's formula would need it.
So Σ binomial(n - k, k) up to k = n ends at ⌊n/2⌋, once the other factors are known to be finite beyond.
"""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.nested_sums import IndexRange, is_whole, sign_over


def without_vanishing_terms(
    work: Expander, f: sp.Expr, low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, sp.Expr]:
    """The new limits. Only a growing number of terms is left out."""
    k = VARIABLE
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(f)):
        if not (work.is_discrete and isinstance(base, sp.gamma) and power.is_negative):
            continue
        z = sp.expand(base.args[0])
        if not (slope := z.diff(k)).is_Integer or slope == 0 or not is_whole(z.xreplace({k: 0})):
            continue
        edge, end = sp.expand(k + (1 - z) / slope), low if slope > 0 else high
        if not varies(edge) or not _is_far_below(work, *(end, edge)[:: sp.sign(slope)]):
            continue
        if not _is_far_below(work, *((edge, high) if slope > 0 else (low, edge))):
            continue
        _require_finite(work, f, IndexRange(k, *(end, edge)[:: sp.sign(slope)]))
        low, high = (sp.ceiling(edge), high) if slope > 0 else (low, sp.floor(edge))
    return low, high


def require_positive_factorials(work: Expander, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> None:
    """Name the cause of a failure, if the argument of a Γ function is negative for ever more terms."""
    for z in (call.args[0] for call in f.atoms(sp.gamma)):
        if (slope := z.diff(VARIABLE)).is_Rational and slope != 0:
            end, edge = low if slope > 0 else high, sp.expand(VARIABLE - z / slope)
            if _is_far_below(work, *(end, edge)[:: sp.sign(slope)]):
                hint = "; if the variable is whole, state that with --assume"
                raise Undecided(
                    "the argument of a factorial or Γ function, perhaps in a binomial, turns negative inside the sum, "
                    "where Γ oscillates between poles; end the sum before that, or use the reflection formula"
                    + (hint if varies(z) and not work.is_discrete else "")
                ) from None


def _without_staircases(limit: sp.Expr) -> sp.Expr:
    return limit.replace(lambda node: isinstance(node, sp.floor | sp.ceiling), lambda node: node.args[0])


def _is_far_below(work: Expander, first: sp.Expr, second: sp.Expr) -> bool:
    if first.is_infinite or second.is_infinite:
        return True
    gap = sp.expand(_without_staircases(second - first))
    return varies(gap) and work.limit(gap) == sp.oo


def _require_finite(work: Expander, f: sp.Expr, dropped: IndexRange) -> None:
    # A ceiling may reach up to one step past its argument, and so may a floor below.
    low = dropped.low.replace(sp.floor, lambda z: z - 1).replace(sp.ceiling, lambda z: z)
    high = dropped.high.replace(sp.ceiling, lambda z: z + 1).replace(sp.floor, lambda z: z)
    ranges = [IndexRange(VARIABLE, low, high)]
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if not factor.has(VARIABLE) or factor.is_polynomial(VARIABLE):
            continue
        if isinstance(base, sp.gamma):
            is_finite = power.is_negative or sign_over(work, base.args[0], ranges) == 1
        else:
            is_plain = base.is_polynomial(VARIABLE) and power.is_polynomial(VARIABLE)
            is_finite = factor.is_finite or (is_plain and sign_over(work, base, ranges))
        if not is_finite:
            raise Undecided(
                "the sum runs on past the term from which a binomial or 1/factorial is zero, and another factor may "
                "be infinite there, as in a binomial with a negative top; end the sum there, with floor(…)"
            )
