"""The parts of a formula whose values decide where it is analytic.

With principal values, a formula is analytic wherever no divisor vanishes and no radicand, argument of a logarithm or
the like lies on the negative axis. For instance, polylog(s, g) has its cut where 1 - g is negative.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.complex_points import first_terms
from asymptotix.methods.singularities import ENTIRE, in_entire_functions
from asymptotix.series.scales import UNIT, NeedsLogScale, compare
from asymptotix.series.signs import sign

_OTHER_ENTIRE = (sp.erf, sp.erfc, sp.erfi, sp.airyai, sp.airybi, sp.Si, sp.Shi)
_CUTS = {
    **dict.fromkeys((sp.log, sp.besselk, sp.expint), lambda g: [g]),
    sp.LambertW: lambda g: [1 + sp.E * g],
    sp.atan: lambda g: [1 + sp.I * g, 1 - sp.I * g],
    sp.asinh: lambda g: [1 + sp.I * g, 1 - sp.I * g],
    **dict.fromkeys((sp.asin, sp.acos), lambda g: [1 - g, 1 + g]),
    **dict.fromkeys((sp.polylog, sp.elliptic_k, sp.elliptic_e, sp.hyper), lambda g: [1 - g]),
}


class Role(Enum):
    DIVISOR = "a zero is at most a pole"
    INNER_DIVISOR = "a zero makes the argument of a function infinite"
    RADICAND = "the negative axis is a cut"
    EXPONENT = "the argument of an entire function, which is singular only where it is"


class Part(NamedTuple):
    expr: sp.Expr
    role: Role


def singular_parts(f: sp.Expr, z: sp.Symbol, divisor: Role = Role.DIVISOR) -> Iterator[Part]:
    """The parts of a formula in `standard_form`, the inner ones first."""
    if f == z or not f.has(z):
        return
    if f.is_Add or f.is_Mul or (f.is_Pow and f.exp.is_Integer):
        for part in f.args:
            yield from singular_parts(part, z, divisor)
        if f.is_Pow and f.exp < 0:
            yield Part(f.base, divisor)
        return
    if isinstance(f, sp.gamma):
        yield from singular_parts(f.args[0], z, Role.INNER_DIVISOR)
        yield from (Part(sp.sin(sp.pi * f.args[0]), divisor), Part(f.args[0], Role.EXPONENT))
        return
    *constants, argument = reversed(f.args) if f.is_Pow else f.args
    has_constants = f.is_Pow or isinstance(
        f, sp.polylog | sp.hyper | sp.besselj | sp.besseli | sp.besselk | sp.expint
    )
    is_known = f.is_Pow or is_entire(f) or type(f) in _CUTS
    diverges = isinstance(f, sp.hyper) and len(f.ap) > len(f.bq) + 1
    if not is_known or diverges or (constants and not has_constants) or sp.Tuple(*constants).has(z):
        raise Undecided(f"the complex singularities of {f} are not known; write it in other functions")
    yield from singular_parts(argument, z, Role.INNER_DIVISOR)
    if is_entire(f):
        yield Part(argument, Role.EXPONENT)
    else:
        yield from (Part(g, Role.RADICAND) for g in ([argument] if f.is_Pow else _CUTS[type(f)](argument)))


def is_essential(f: sp.Expr, z: sp.Symbol, local: Callable[[sp.Expr], sp.Expr]) -> bool:
    """Whether the argument of an entire function grows like a power. `local` writes it in SMALL near the point."""
    for g, role in singular_parts(f, z):
        with suppress(NeedsLogScale):
            if role is Role.EXPONENT and any(
                compare(size, UNIT) > 0 for size in first_terms(local(g)).sizes()
            ):
                return True
    return False


def is_entire(call: sp.Expr) -> bool:
    if isinstance(call, sp.hyper):
        return len(call.ap) <= len(call.bq)
    if isinstance(call, sp.besselj | sp.besseli):
        return bool(call.order.is_integer)
    return isinstance(call, ENTIRE + _OTHER_ENTIRE)


def standard_form(f: sp.Expr, z: sp.Symbol) -> sp.Expr:
    """The same function near 0 in fewer kinds of function, with repeated factors taken out of roots and logarithms."""

    def rewritten(node: sp.Expr) -> sp.Expr:
        first = node.args[0]
        if isinstance(node, sp.atanh):
            return (rewritten(sp.log(1 + first)) - rewritten(sp.log(1 - first))) / 2
        if isinstance(node, sp.polylog) and first.is_Integer and first <= 1:
            return sp.expand_func(node)
        if isinstance(node, sp.log):
            return sp.Add(*(count * sp.log(g) for g, count in _factors_near_zero(first, z)))
        if node.is_Pow and node.exp.has(z):
            return sp.exp(node.exp * standard_form(sp.log(first), z), evaluate=False)
        if node.is_Pow and not node.exp.is_Integer:
            return sp.Mul(*(g ** (count * node.exp) for g, count in _factors_near_zero(first, z)))
        if isinstance(node, sp.Function) and not isinstance(node, sp.atan) and not node.has(sp.atan):
            return in_entire_functions(node, z)
        return node

    return f.replace(lambda node: (node.is_Pow or node.is_Function) and node.has(z), rewritten)


def _factors_near_zero(g: sp.Expr, z: sp.Symbol) -> list[tuple[sp.Expr, int]]:
    """A rational function that is positive at 0, as its value there times powers of polynomials that are 1 there."""
    start = g.xreplace({z: sp.S.Zero})
    if not g.is_rational_function(z) or start.has(sp.nan, sp.zoo) or sign(start) != 1:
        return [(g, 1)]
    factors = [(start, 1)]
    for polynomial, side in zip(sp.fraction(sp.cancel(g)), (1, -1), strict=True):
        split = sp.sqf_list if g.free_symbols == {z} else sp.factor_list
        for factor, count in split(sp.Poly(polynomial, z))[1]:
            factors.append((sp.expand(factor.as_expr() / factor.TC()), side * count))
    return factors


def vanishing_factors(part: Part, z: sp.Symbol) -> Iterator[sp.Expr]:
    """Factors, free of divisors, among whose zeros are those of the part."""
    if part.role is Role.EXPONENT:
        return
    top = sp.numer(sp.together(part.expr))
    for factor in sp.Mul.make_args(sp.factor(top) if top.is_polynomial(z) else top):
        base = factor.base if factor.is_Pow else factor
        if base.has(z) and base != z and not isinstance(base, sp.exp | sp.gamma):
            yield base
