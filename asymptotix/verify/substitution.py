"""A change of variable for integrals with a cliff that gets ever steeper as X grows.

With u = c y^b, ∫ y^a exp(-c y^b) dy over (0, ∞) is c^-s / b times ∫ u^(s-1) exp(-u) du, where s = (a + 1)/b.
The new integrand is smooth however large b is.
"""

import sympy as sp

from asymptotix.verify.fitting.source import grows
from asymptotix.verify.fitting.terms import X

_U = sp.Dummy("u", positive=True, dummy_index=3)


def without_cliffs(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({integral: _smoothed(integral) for integral in expression.atoms(sp.Integral)})


def _smoothed(integral: sp.Integral) -> sp.Expr:
    if (
        len(integral.limits) == 1
        and (end := integral.limits[0][2]).has(X)
        and integral.limits[0][1] == 0
        and integral.function.has(X)
    ):
        return sp.Integral(
            sp.powsimp(end * integral.function.xreplace({integral.variables[0]: end * _U})), (_U, 0, 1)
        )
    if len(integral.limits) != 1 or tuple(integral.limits[0][1:]) != (0, sp.oo):
        return integral
    constant, varying = integral.function.xreplace({integral.variables[0]: _U}).as_independent(
        _U, as_Add=False
    )
    power = exponent = sp.S.Zero
    for base, index in (factor.as_base_exp() for factor in sp.Mul.make_args(varying)):
        if base == _U and not index.has(_U):
            power += index
        elif base == sp.E:
            exponent += index
        else:
            return integral
    c, steep = (-exponent).as_independent(_U, as_Add=False)
    base, b = steep.as_base_exp()
    if base != _U or b.has(_U) or not (b.is_positive and c.is_positive and grows(b)):
        return integral
    s = sp.cancel((power + 1) / b)
    return constant * c**-s / b * sp.Integral(_U ** (s - 1) * sp.exp(-_U), (_U, 0, sp.oo))
