"""Quotients of polynomials in sines, cosines and exponentials, as products.

The normal form of a coefficient writes cos² b as 1 - sin² b, and keeps cos b out of denominators. That hides the
factors which give a sign or a root: 1/cos b - 1 reads (1 - sin² b - cos b)/(sin² b - 1).
"""

from functools import lru_cache

import sympy as sp

_WAVES = (sp.sin, sp.cos, sp.exp)


def _in_cosines(polynomial: sp.Expr, sine: sp.Expr) -> sp.Expr:
    square = 1 - sp.cos(sine.args[0]) ** 2
    return polynomial.replace(
        lambda node: node.is_Pow and node.base == sine and node.exp.is_Integer and node.exp > 1,
        lambda power: sine ** (power.exp % 2) * square ** (power.exp // 2),
    )


def _terms_in_sums(product: sp.Expr) -> int:
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(product))
    return sum(len(base.args) for base in bases if base.is_Add)


def _factored(polynomial: sp.Expr) -> sp.Expr:
    best = sp.factor(polynomial)
    for sine in sorted(polynomial.atoms(sp.sin), key=sp.default_sort_key):
        best = min(best, sp.factor(_in_cosines(sp.expand_mul(best), sine)), key=_terms_in_sums)
    return best


@lru_cache(maxsize=1024)
def circular_product(expr: sp.Expr) -> sp.Expr | None:
    """`expr` in factors, or None unless it is a rational function of sines, cosines and exponentials of parameters."""
    waves = expr.atoms(sp.Function)
    if not waves or not all(isinstance(wave, _WAVES) and wave.free_symbols for wave in waves):
        return None
    if expr.has(sp.I, sp.Integral, sp.Sum) or not all(power.exp.is_Integer for power in expr.atoms(sp.Pow)):
        return None
    top, bottom = expr.as_numer_denom()
    return _factored(top) / _factored(bottom)


def angle_with_tangent(tangent: sp.Expr) -> sp.Expr | None:
    """±b, if the expression is ±sin b/cos b."""
    product = circular_product(tangent)
    angles = (side * sine.args[0] for sine in tangent.atoms(sp.sin) for side in (1, -1))
    return next((angle for angle in angles if product == sp.sin(angle) / sp.cos(angle)), None)


def term_by_term(expr: sp.Expr) -> sp.Expr:
    """A quotient whose denominator is a sum of such functions, split so that it cancels: sin b/cos b - b."""
    top, bottom = expr.as_numer_denom()
    if not bottom.is_Add or circular_product(bottom) is None:
        return expr
    parts: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(top):
        number, rest = term.as_coeff_Mul()
        other, wave = rest.as_independent(*_WAVES, as_Add=False)
        parts[other] = parts.get(other, sp.S.Zero) + number * wave
    quotients = {other: sp.cancel(part / bottom) for other, part in parts.items()}
    return sp.Add(*(other * (circular_product(q) or q) for other, q in quotients.items()))
