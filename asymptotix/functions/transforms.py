"""Quantities that are defined by a transform, as SymPy expressions. Their variable is complex."""

import sympy as sp

from asymptotix.functions.constructs import Construct


class SeriesCoefficient(Construct):
    """SeriesCoefficient(f, z, n) is the coefficient of zⁿ in the Taylor or Laurent series of f at z = 0."""

    spelling = "Coefficient"
    has_real_variable = False

    @property
    def index(self) -> sp.Expr:
        return self.args[2]

    @property
    def whole_arguments(self) -> tuple[sp.Expr, ...]:
        return (self.index,)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        return None if self.index.has(symbol) else self.func(self.body.diff(symbol), *self.args[1:])


class InverseLaplace(Construct):
    """InverseLaplace(F, s, t) is the function of t > 0 whose Laplace transform is F(s).

    F is meant as the continuation of its values far to the right. A polynomial part of F belongs to t = 0 alone.
    """

    spelling = "InverseLaplaceTransform"
    has_real_variable = False

    @property
    def time(self) -> sp.Expr:
        return self.args[2]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slope = self.body.diff(symbol) + self.variable * self.body * self.time.diff(symbol)
        return self.func(slope, *self.args[1:])
