"""A transform F(s) as the continuation of its values far to the right, and its growth on Bromwich's line.

A root or logarithm of a rational function is split into those of the factors s - r, whose cuts run left from r.

The expansion of F for large real s holds in a whole half-plane if each exponential in it is exp(c s^p) with a real c
and p ≤ 1. If no c is positive, F grows at most like a power, and the line may be moved up to the first singularity.
"""

from collections.abc import Iterator

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.complex_points import first_terms_in_any_scale
from asymptotix.methods.singular_parts import is_entire
from asymptotix.methods.singularities import in_entire_functions, polynomial_roots, real_and_imaginary
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import EPSILON, LOG, Growth, compare
from asymptotix.series.signs import sign

_IN_LOGARITHMS = (sp.acot, sp.atanh, sp.acoth, sp.asinh, sp.acosh)


def has_cut(node: sp.Expr) -> bool:
    return isinstance(node, sp.log) or bool(node.is_Pow and not node.exp.is_Integer)


def with_cuts_to_the_left(f: sp.Expr, s: sp.Symbol) -> sp.Expr:
    def split(node: sp.Expr) -> sp.Expr:
        if node.is_Pow and node.exp.has(s):
            return sp.exp(node.exp * with_cuts_to_the_left(sp.log(node.base), s), evaluate=False)
        factors = _linear_factors(node.args[0], s)
        if isinstance(node, sp.log):
            return sp.Add(*(count * sp.log(g) for g, count in factors))
        return sp.Mul(*(g ** (count * node.exp) for g, count in factors))

    f = f.replace(lambda node: isinstance(node, _IN_LOGARITHMS) and node.has(s), lambda g: g.rewrite(sp.log))
    return in_entire_functions(f, s).replace(lambda node: has_cut(node) and node.has(s), split)


def _linear_factors(g: sp.Expr, s: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """A constant and the factors s - r, with their powers. Any other kind of function is its own factor."""
    lead, factors = sp.S.One, []
    for factor in sp.Mul.make_args(sp.together(g)):
        base, power = factor.as_base_exp()
        if not factor.has(s):
            lead *= factor
        elif power.has(s) or not base.is_polynomial(s) or not (power.is_Integer or base.diff(s) == 1):
            return [(g, sp.S.One)]
        else:
            lead *= sp.Poly(base, s).LC() ** power
            factors += [(s - root, count * power) for root, count in polynomial_roots(base, s).items()]
    if sign(lead) != 1 and not sign(real_and_imaginary(lead)[1]):
        raise Undecided(
            f"{g} is not known to be positive for large {s.name}, so its root or logarithm may lie on the cut; "
            "change its sign, or state the signs of parameters with --assume"
        )
    return [(lead, sp.S.One), *factors]


def _exponents(f: sp.Expr, s: sp.Symbol) -> Iterator[tuple[int, sp.Expr]]:
    """For each term c·g(s) in an exponent of f at large s, how g compares with s, and c."""
    series, is_logarithmic = first_terms_in_any_scale(f.xreplace({s: 1 / SMALL}))
    large = Growth(frozenset({(EPSILON.raised(-1), sp.S.One)})) if is_logarithmic else EPSILON.raised(-1)
    powers = {LOG, EPSILON.raised(-1)} if is_logarithmic else {LOG}
    for scale in series.blocks:
        yield from ((compare(growth, large), c) for growth, c in scale if growth not in powers)


def require_moderate_growth(f: sp.Expr, s: sp.Symbol) -> None:
    for call in f.atoms(sp.Function):
        if not call.has(s):
            continue
        # A delay inside a function, as in exp(s exp(-s)), is small on the real axis alone.
        holds_delay = is_entire(call) and any(side == 0 for side, _ in _exponents(call.args[-1], s))
        if holds_delay or any(side > 0 or c.has(sp.I) for side, c in _exponents(call, s)):
            raise Undecided(
                f"{call} may grow exponentially along Bromwich's line, so the singularities need not decide "
                "the long times; write the inverse transform as an Integral"
            )
    if any(sign(c) != -1 for _, c in _exponents(f, s)):
        raise Undecided(
            f"the function may grow exponentially with {s.name}, as no Laplace transform does; check the signs "
            "of its exponents, or state those of parameters with --assume"
        )
