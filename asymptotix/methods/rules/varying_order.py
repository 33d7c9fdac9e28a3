"""Functions whose order varies, through an integral (DLMF 8.2, 8.19, 10.9, 10.32)."""

from collections.abc import Callable

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import VARYING_ORDER_RULES, Expander

_T = sp.Dummy("t")


def _represent(head: type, form: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> None:
    def expand(work: Expander, order: sp.Expr, z: sp.Expr) -> sp.Expr:
        if work.sign(z) <= 0:
            raise Undecided(f"{head.__name__} of a varying order is expanded only for a positive argument")
        return form(order, z)

    VARYING_ORDER_RULES[head] = expand


def _poisson(nu: sp.Expr, z: sp.Expr, wave: type) -> sp.Expr:
    integral = sp.Integral((1 - _T**2) ** (nu - sp.S.Half) * wave(z * _T), (_T, 0, 1))
    return 2 * (z / 2) ** nu / (sp.sqrt(sp.pi) * sp.gamma(nu + sp.S.Half)) * integral


_represent(sp.uppergamma, lambda a, z: sp.Integral(_T ** (a - 1) * sp.exp(-_T), (_T, z, sp.oo)))
_represent(sp.lowergamma, lambda a, z: sp.Integral(_T ** (a - 1) * sp.exp(-_T), (_T, 0, z)))
_represent(sp.expint, lambda n, z: sp.Integral(_T**-n * sp.exp(-z * _T), (_T, 1, sp.oo)))
_represent(sp.besseli, lambda nu, z: _poisson(nu, z, sp.cosh))
_represent(sp.besselj, lambda nu, z: _poisson(nu, z, sp.cos))
_represent(
    sp.besselk, lambda nu, z: sp.Integral(_T ** (nu - 1) * sp.exp(-z * (_T + 1 / _T) / 2), (_T, 0, sp.oo)) / 2
)
