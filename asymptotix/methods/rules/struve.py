"""Struve's functions H and L (DLMF 11.2.1, 11.2.2, 11.6.1, 11.6.2).

Each is a power times ₁F₂. At infinity H differs from Y, and L from I, by a series in inverse powers.
"""

from functools import cache

import sympy as sp

from asymptotix.functions.struve import struveh, struvel
from asymptotix.methods.expander import Expander, rule, varies
from asymptotix.methods.rules.hypergeometric import is_pole
from asymptotix.methods.rules.taylor import require_between
from asymptotix.series.signs import sign

HALF = sp.S.Half


def with_bessel_parts_cancelled(expr: sp.Expr) -> sp.Expr:
    """L_ν as I_ν minus an integral (DLMF 11.5.4) if that cancels an I_ν, whose series would hide the difference."""
    for call in expr.atoms(struvel):
        (nu, z), t = call.args, sp.Dummy("t")
        if expr.has(bessel := sp.besseli(nu, z)) and not varies(nu) and sign(nu + HALF) == 1:
            size = 2 * (z / 2) ** nu / (sp.sqrt(sp.pi) * sp.gamma(nu + HALF))
            rest = size * sp.Integral(sp.exp(-z * t) * (1 - t**2) ** (nu - HALF), (t, 0, 1))
            if not (rewritten := expr.xreplace({call: bessel - rest})).has(bessel):
                expr = rewritten
    return expr


def _at_regular_point(work: Expander, nu: sp.Expr, z: sp.Expr, point: sp.Expr, side: int) -> sp.Expr:
    """By Struve's equation (DLMF 11.2.7, 11.2.9), each derivative is a f + b f' + c with elementary a, b and c."""
    head, w = struvel if side > 0 else struveh, sp.Dummy()
    source = (w / 2) ** (nu - 1) / (sp.sqrt(sp.pi) * sp.gamma(nu + HALF))
    value = head(nu, point)
    slope = nu / point * value + side * head(nu + 1, point)  # DLMF 11.4.23-26
    slope += source.xreplace({w: point}) * point / (2 * nu + 1)

    @cache
    def factors(k: int) -> tuple[sp.Expr, ...]:
        if k == 0:
            return sp.S.One, sp.S.Zero, sp.S.Zero
        a, b, c = factors(k - 1)
        parts = a.diff(w) + b * (side + nu**2 / w**2), a + b.diff(w) - b / w, c.diff(w) + c * (nu - 1) / w + b
        return tuple(sp.expand(part / k) for part in parts)

    def coefficient(k: int) -> sp.Expr:
        a, b, c = factors(k)
        return (a * value + b * slope + c * source).xreplace({w: point})

    return work.power_series(coefficient, z - point)


def _struve(work: Expander, nu: sp.Expr, z: sp.Expr, side: int) -> sp.Expr:
    """L_ν for side = 1, H_ν for side = -1."""
    if is_pole(nu + HALF):  # DLMF 11.4.3, 11.4.4
        return sp.besseli(-nu, z) if side > 0 else (-1) ** (nu + HALF) * sp.besselj(-nu, z)
    point = work.limit(z)
    if point == sp.oo or (point == -sp.oo and nu.is_Integer):
        work.note(
            "asymptotic series of Struve's functions", "Split off a Bessel function (DLMF 11.6.1, 11.6.2)."
        )
        large = sp.sign(point) * z
        size = (large / 2) ** (nu - 1) / (sp.sqrt(sp.pi) * sp.gamma(nu + HALF))
        powers = size * work.hypergeometric([sp.S.One, HALF, HALF - nu], [], 4 * side / large**2)
        value = sp.besseli(-nu, large) - powers if side > 0 else sp.bessely(nu, large) + powers
        return sp.sign(point) ** (nu + 1) * value
    if point != 0 and not nu.is_Integer:
        require_between("a Struve function", point, 0, sp.oo)
    if point != 0 and sign(point):
        return _at_regular_point(work, nu, z, point, side)
    series = sp.hyper([1], [3 * HALF, nu + 3 * HALF], side * z**2 / 4)
    return (z / 2) ** (nu + 1) / (sp.gamma(3 * HALF) * sp.gamma(nu + 3 * HALF)) * series


rule(struveh, constants=1)(lambda work, nu, z: _struve(work, nu, z, -1))
rule(struvel, constants=1)(lambda work, nu, z: _struve(work, nu, z, 1))
