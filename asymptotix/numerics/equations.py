"""The value of `RootOf`: a root enclosed between two points at which the equation has opposite signs."""

from dataclasses import dataclass

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.numerics.formula import Scope
from asymptotix.numerics.zeros import bracketed_zero


@dataclass(frozen=True)
class BracketedRoot:
    body: sp.Expr
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    def __call__(self, scope: Scope) -> acb:
        def excess(point: arb) -> arb:
            return scope.extended({self.variable: acb(point)}).ball(self.body).real

        low, high = (scope.ball(end).real.mid() for end in (self.low, self.high))
        return acb(bracketed_zero(excess, low, high, ctx.prec))
