"""A constant of a series that depends on initial values and has no closed form. Only its digits can be had."""

from typing import Any, NamedTuple

import sympy as sp
from mpmath import libmp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import BoundVariable, Construct


class Digits(NamedTuple):
    """Real numbers of mpmath. The error is an estimate."""

    value: Any
    error: Any


class MeasuredConstant(Construct):
    """A real constant. The body is the solution that it belongs to, at the bound variable.

    The method that introduces a constant says in a subclass how it is measured, by matching its own series to its own
    values. So the constant is a part of the derived result, and a check can agree with it but never verify it.
    """

    spelling = "MeasuredConstant"
    is_real = True

    def __new__(cls, body: Any, variable: sp.Symbol, *others: Any) -> Any:
        """The variable has one fixed depth. Otherwise it and that of the solution would deepen with every copy."""
        bound = BoundVariable(variable.name, -1)
        rest = (sp.sympify(part, strict=True) for part in others)
        return sp.Expr.__new__(cls, body.xreplace({variable: bound}), bound, *rest)

    def measured(self, digits: int) -> Digits:
        """To `digits` significant digits, or to as many as are in reach. There are no free symbols."""
        raise NotImplementedError

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        try:
            value, error = self.measured(libmp.prec_to_dps(precision) + 1)
        except Undecided:
            return None
        # SymPy takes a result for right to the precision that it asked for.
        is_right = error * 2**precision <= abs(value)
        return sp.Float(value, precision=precision) if is_right else None
