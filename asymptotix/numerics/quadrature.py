"""Definite integrals."""

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.numerics.formula import Scope, compiled
from asymptotix.numerics.tanhsinh import tanh_sinh
from asymptotix.runtime.precision import working_precision

GUARD_BITS = 24


class Quadrature:
    def __init__(self, integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        u = sp.Dummy("u", positive=True)
        half = (high - low) / 2
        if low.is_infinite and high.is_infinite:
            maps = [u, -u, 1 / u, -1 / u]
        elif high.is_infinite:
            maps = [low + u, low + 1 / u]
        elif low.is_infinite:
            maps = [high - u, high - 1 / u]
        else:
            maps = [low + half * u, high - half * u]
        weights = [
            half if half.is_finite is not False and not half.has(sp.oo) else abs(m.diff(u)) for m in maps
        ]
        self.parts = [
            compiled(integrand.xreplace({variable: m}) * w, u) for m, w in zip(maps, weights, strict=True)
        ]

    def __call__(self, scope: Scope) -> acb:
        scope.estimate("the rule has no proved bound")
        total, goal = acb(0), ctx.prec - GUARD_BITS
        with working_precision(ctx.prec + 100):
            for part in self.parts:
                function = part.function(scope)
                piece = tanh_sinh(lambda x, _, f=function: f(x)[-1], goal, abs(total).mid() * arb((1, -goal)))
                if piece is None:
                    raise Undecided("the quadrature does not converge")
                total += piece
        return total
