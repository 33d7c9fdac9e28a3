"""The functions of Legendre, Hermite and Laguerre, of any degree.

SymPy's classes are polynomials: they write P_ν(-z) as (-1)^ν P_ν(z), which is false unless ν is whole. A typed name
means a class of this module, which becomes SymPy's polynomial only once the degree is a small whole number.
"""

from collections.abc import Callable

import mpmath
import sympy as sp
from sympy.core.function import ArgumentIndexError

_LONGEST_POLYNOMIAL = 200  # SymPy writes out every term


def _is_written_out(degree: sp.Expr) -> bool:
    return bool(degree.is_Integer and 0 <= degree <= _LONGEST_POLYNOMIAL)


class LegendreP(sp.Function):
    """P_ν(z) = ₂F₁(-ν, ν + 1; 1; (1 - z)/2)."""

    @classmethod
    def eval(cls, degree: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z == 1:
            return sp.S.One
        return sp.legendre(degree, z) if _is_written_out(degree) else None

    def _eval_mpmath(self) -> tuple[Callable[..., object], tuple[sp.Expr, ...]]:
        return mpmath.legendre, self.args

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        degree, z = self.args
        return degree * (z * self - LegendreP(degree - 1, z)) / (z**2 - 1)


class HermiteH(sp.Function):
    """H_ν(z) = 2^(ν/2) e^(z²/2) D_ν(√2 z)."""

    @classmethod
    def eval(cls, degree: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.hermite(degree, z) if _is_written_out(degree) else None

    def _eval_mpmath(self) -> tuple[Callable[..., object], tuple[sp.Expr, ...]]:
        return mpmath.hermite, self.args

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        degree, z = self.args
        return 2 * degree * HermiteH(degree - 1, z)


class LaguerreL(sp.Function):
    """L_ν(z) = ₁F₁(-ν; 1; z), or with the arguments (ν, α, z) the generalised function L_ν^(α)(z) (DLMF 18.5.12)."""

    nargs = (2, 3)

    @classmethod
    def eval(cls, degree: sp.Expr, *others: sp.Expr) -> sp.Expr | None:
        *order, z = others
        if order == [0]:
            return cls(degree, z)
        if z == 0:
            return sp.binomial(degree + order[0], degree) if order else sp.S.One
        if not _is_written_out(degree):
            return None
        return sp.assoc_laguerre(degree, *others) if order else sp.laguerre(degree, z)

    @property
    def order(self) -> sp.Expr:
        return self.args[1] if len(self.args) == 3 else sp.S.Zero

    def _eval_mpmath(self) -> tuple[Callable[..., object], tuple[sp.Expr, ...]]:
        return mpmath.laguerre, (self.args[0], self.order, self.args[-1])

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != len(self.args):
            raise ArgumentIndexError(self, argindex)
        return -LaguerreL(self.args[0] - 1, self.order + 1, self.args[-1])
