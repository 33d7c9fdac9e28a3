"""A change of variable for integrals whose quadrature would get ever harder as X grows.

With u = c y^b, ∫ y^a exp(-c y^b) dy over (0, ∞) is c^-s / b times ∫ u^(s-1) exp(-u) du, where s = (a + 1)/b.
For large b this spreads out a cliff. For complex c with Re c > 0 it turns the path to where nothing oscillates.
"""

import sympy as sp

from asymptotix.verify.fitting.source import grows, oscillates_faster_and_faster
from asymptotix.verify.fitting.terms import ANGLE, X

_U = sp.Dummy("u", positive=True, dummy_index=3)


def tamed(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace({integral: _tamed(integral) for integral in expression.atoms(sp.Integral)})


def _tamed(integral: sp.Integral) -> sp.Expr:
    if (
        len(integral.limits) != 1
        or tuple(integral.limits[0][1:]) != (0, sp.oo)
        or integral.function.has(sp.Integral)
    ):
        return integral
    body = integral.function.xreplace({integral.variables[0]: _U})
    steep = any(power.base == _U and power.exp.has(X) and grows(power.exp) for power in body.atoms(sp.Pow))
    if not (steep or oscillates_faster_and_faster(integral)):
        return integral
    summands = sp.Add.make_args(sp.expand_mul(body.rewrite(sp.cos, sp.sin, sp.exp), deep=False))
    weights: dict[sp.Expr, sp.Expr] = {}
    for summand in summands:
        found = _substituted(summand)
        if found is None:
            return integral
        weights[found[1]] = weights.get(found[1], sp.S.Zero) + found[0]
    return sp.Add(*(w * sp.Integral(_U ** (s - 1) * sp.exp(-_U), (_U, 0, sp.oo)) for s, w in weights.items()))


def _substituted(summand: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The factor before the new integral, and s."""
    constant, varying = summand.as_independent(_U, as_Add=False)
    power = exponent = sp.S.Zero
    for base, index in (factor.as_base_exp() for factor in sp.Mul.make_args(varying)):
        if base == _U and not index.has(_U):
            power += index
        elif base == sp.E:
            exponent += index
        else:
            return None
    shift, moving = sp.expand_mul(exponent).as_independent(_U, as_Add=True)
    pairs = [part.as_independent(_U, as_Add=False) for part in sp.Add.make_args(moving)]
    shapes = {sp.powsimp(shape).as_base_exp() for _, shape in pairs}
    base, b = shapes.pop()
    if shapes or base != _U or b.has(_U):
        return None
    c, s = -sp.Add(*(rate for rate, _ in pairs)), (power + 1) / b
    # The two sides agree only where both converge.
    tests = (sp.re(e.xreplace({X: sp.Integer(10**k), ANGLE: sp.S.One})) for e in (c, b, s) for k in (3, 30))
    if not all(test.is_positive for test in tests):
        return None
    return constant * sp.exp(shift) * c**-s / b, s
