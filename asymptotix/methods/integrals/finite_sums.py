"""The finite part of an infinite sum that is free of ε.

It is the constant that is left of Σ f(k), up to N, without the antiderivative and the end terms that
Euler-Maclaurin's formula has at N. So Σ k^(-s) is ζ(s), and Σ 1/k is Euler's constant.
"""

from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.euler_integrals import powers_in, summands
from asymptotix.methods.integrals.ends import End
from asymptotix.methods.integrals.finite_parts import (
    constant_term,
    fresh_symbol,
    gathered,
    in_exponentials,
    less_divergence,
    subtractable,
)
from asymptotix.methods.integrals.mellin import derivative_at, is_natural, polylogarithm
from asymptotix.methods.integrals.stretches import Shapes
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import sign

INFINITY = End(sp.oo, -1)
MOST_TERMS = 2000


def finite_sum(shapes: Shapes, k: sp.Symbol, start: int) -> Coefficient:
    """Of a sum of functions of k times constants, over k ≥ start ≥ 1."""
    total = ZERO
    for shape, constant in shapes:
        value = _closed(shape, k, start)
        if value is None:
            unit, whole = gathered(shapes)
            return unit * exact(_as_sum(whole, k, start))
        total += constant * exact(value)
    return total


def explicit_terms(summand: sp.Expr, k: sp.Symbol, first: int, stop: int) -> list[sp.Expr]:
    if stop - first > MOST_TERMS:
        raise Undecided(f"the sum needs more than {MOST_TERMS} of its terms one by one")
    terms = [summand.xreplace({k: sp.Integer(index)}) for index in range(first, stop)]
    if any(term.has(sp.zoo, sp.nan, sp.oo, -sp.oo) for term in terms):
        raise Undecided("a term of the sum is infinite or undefined")
    return terms


@lru_cache(maxsize=4096)
def _closed(shape: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr | None:
    expr = shape.replace(sp.log, lambda z: sp.expand_log(sp.log(sp.factor(z))))
    if expr.is_rational_function(k) and not expr.has(sp.I) and sp.denom(expr).has(sp.Add):
        expr = sp.apart(expr, k)
    values = [_of_product(part, k, start) for part in summands(in_exponentials(expr, k), k)]
    return None if None in values else sp.Add(*values)


def _of_product(product: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr | None:
    constant, powers = powers_in(product, k)
    ratio = sp.S.One
    for base in [base for base in powers if not base.has(k)]:
        ratio *= base ** sp.expand(powers.pop(base) / k)
    a, logs = powers.pop(k, sp.S.Zero), powers.pop(sp.log(k), sp.S.Zero)
    if ratio.has(k) or a.has(k) or not is_natural(logs):
        return None
    if not powers:
        value = _geometric(ratio, a, int(logs))
        return None if value is None else constant * value - sp.Add(*explicit_terms(product, k, 1, start))
    base, power = powers.popitem()
    if powers or logs or not is_natural(a) or (a and base.diff(k).has(k)):
        return None
    y = sp.Dummy()  # k^a as a polynomial in a linear base
    weights = sp.Poly(((y - base.xreplace({k: 0})) / base.diff(k)) ** a, y).terms() if a else [((0,), 1)]
    values = [_of_one_base(base, power + j, k, start, ratio) for (j,), _ in weights]
    if None in values:
        return None
    return constant * sp.Add(*(sp.Mul(w, value) for (_, w), value in zip(weights, values, strict=True)))


def _geometric(ratio: sp.Expr, a: sp.Expr, logs: int) -> sp.Expr | None:
    """Σ ratio^k k^a log^logs k over k ≥ 1."""
    if ratio.has(sp.I):
        if a == -1 and not logs and isinstance(ratio, sp.exp) and (angle := ratio.exp / sp.I).is_comparable:
            angle -= 2 * sp.pi * sp.floor(angle / (2 * sp.pi))
            return sp.I * (sp.pi - angle) / 2 - sp.log(2 * sp.sin(angle / 2))
        return polylogarithm(-a, sp.expand_complex(ratio)) if is_natural(a) and not logs else None
    if ratio not in (1, -1) and sign(1 - ratio**2) != 1:
        return None
    return derivative_at(lambda z: polylogarithm(-z, ratio), a, logs)


def _of_one_base(base: sp.Expr, power: sp.Expr, k: sp.Symbol, start: int, ratio: sp.Expr) -> sp.Expr | None:
    if isinstance(base, sp.gamma) and power == -1:
        shift = base.args[0] - k - 1
        if not shift.is_Integer:
            return None
        return (
            sp.exp(ratio) - sp.Add(*explicit_terms(ratio**k / sp.factorial(k), k, 0, start + shift))
        ) / ratio**shift
    is_logarithm = isinstance(base, sp.log) and power == 1
    inner = base.args[0] if is_logarithm else base
    slope, offset = inner.diff(k), inner.xreplace({k: 0})
    if ratio != 1 or power.has(k) or not inner.is_polynomial(k):
        return None
    if sign(slope) == 1 and not slope.has(k):
        first = start + offset / slope
        if is_logarithm:
            return sp.log(2 * sp.pi) / 2 - sp.log(sp.gamma(first)) + (sp.S.Half - start) * sp.log(slope)
        if power == -1:
            return -constant_term(sp.polygamma(0, first + SMALL)) / slope
        return None if is_natural(power) else slope**power * constant_term(sp.zeta(-power, first + SMALL))
    curvature = sp.expand((inner - offset) / k**2)
    if curvature.has(k) or sign(offset / curvature) != 1 or not (power == -1 or is_logarithm):
        return None
    angle = sp.pi * sp.sqrt(offset / curvature)
    if is_logarithm:  # from Euler's product for the sine
        value = sp.log(2 * sp.pi * sp.sinh(angle) / angle) - sp.log(curvature) / 2
    else:
        value = (angle * sp.coth(angle) - 1) / (2 * offset)
    return value - sp.Add(*explicit_terms(base**power, k, 1, start))


def _as_sum(expr: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr:
    rest = less_divergence(expr, k, INFINITY, subtractable(expr, k, INFINITY))
    name = fresh_symbol("kjmi", expr)
    constant, shape = rest.as_independent(k, as_Add=False)
    return constant * sp.Sum(shape.xreplace({k: name}), (name, start, sp.oo)) + _closed(expr - rest, k, start)
