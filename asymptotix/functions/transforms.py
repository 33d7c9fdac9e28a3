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
