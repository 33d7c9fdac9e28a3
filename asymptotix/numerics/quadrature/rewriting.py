"""Exact rewritings of an integrand that hold where certain signs are known. Each is done once and cached."""

from collections.abc import Callable
from functools import cache, lru_cache
from math import lcm

import sympy as sp

from asymptotix.numerics.definitions import canonical
from asymptotix.numerics.functions import Exp, Positive, Rgamma

U = sp.Dummy("u", positive=True)  # the distance from a break point; every local integrand is in it
LARGE_POWER = 16

Signs = frozenset[tuple[sp.Expr, int]]

_MAX_ROOT = 12


@cache
def parameter(index: int) -> sp.Symbol:
    """A name for a number found on the way, so that one compiled formula serves for all its values."""
    return sp.Dummy(f"c{index}", real=True)


def bottom_up(expression: sp.Expr, change: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Expr:
    """`change` gets each node that holds U, as it was and with its arguments changed."""
    if not expression.args or not expression.has(U):
        return expression
    args = tuple(bottom_up(argument, change) for argument in expression.args)
    return change(expression, expression if args == expression.args else expression.func(*args))


@lru_cache(maxsize=1024)
def shifted(expression: sp.Expr, variable: sp.Symbol, origin: sp.Expr, side: int) -> sp.Expr:
    """The expression at `origin` + `side`·U. A polynomial that vanishes there shows its factor U."""

    def factored(_: sp.Expr, node: sp.Expr) -> sp.Expr:
        if not (node.is_Add and _is_small_polynomial(node)):
            return node
        constant = node.xreplace({U: sp.S.Zero})
        if constant == 0 or (not constant.is_Atom and sp.expand(constant) == 0):
            return _with_factor(sp.expand(node) if origin != 0 else node)
        return node

    return canonical(bottom_up(expression.xreplace({variable: origin + side * U}), factored))


def _is_small_polynomial(node: sp.Expr) -> bool:
    if node.is_Pow and node.has(U):
        return bool(node.exp.is_Integer and 0 < node.exp <= LARGE_POWER) and _is_small_polynomial(node.base)
    return (
        all(map(_is_small_polynomial, node.args))
        if node.is_Add or node.is_Mul
        else node == U or not node.has(U)
    )


def _with_factor(polynomial: sp.Expr) -> sp.Expr:
    terms = sp.Add.make_args(polynomial)
    factor = U ** min(term.as_powers_dict().get(U, 0) for term in terms)
    return factor * sp.Add(*(term / factor for term in terms))


@lru_cache(maxsize=1024)
def resolved(expression: sp.Expr, switch: sp.Expr, side: sp.Expr) -> sp.Expr:
    """The expression where the argument of `switch` has the sign `side`, or, for a floor, that floor."""
    values = {Positive: sp.Integer(side == 1), sp.Abs: side * switch.args[0]}
    return canonical(expression.xreplace({switch: values.get(switch.func, side)}))


@lru_cache(maxsize=1024)
def off_the_cuts(expression: sp.Expr, signs: Signs) -> sp.Expr:
    """The expression with positive bases, and the steep factors of a product in one exponential.

    Then it is analytic round the real axis, and the bounds on t^n·exp(-t) see the two factors cancel.
    """
    sign = dict(signs)

    def change(old: sp.Expr, node: sp.Expr) -> sp.Expr:
        if node.is_Mul:
            return _one_exponential(node)
        if node.is_Pow and node.base.func is Exp and node.exp.is_Integer:
            return Exp(node.exp * node.base.args[0])
        if node.func is not old.func:
            return node
        side = sign.get(old.base if old.is_Pow else old.args[-1], 0)
        if node.is_Pow and side and not (node.exp.is_Rational and abs(node.exp) <= LARGE_POWER):
            turn = sp.exp(sp.I * sp.pi * node.exp) if node.exp.has(U) else side**node.exp
            return (turn if side < 0 else 1) * Exp(node.exp * sp.log(side * node.base))
        if node.is_Pow and side < 0 and not node.exp.is_Integer:
            return (-1) ** node.exp * (-node.base) ** node.exp
        if node.is_Pow and not node.base.has(U):
            return Exp(node.exp * sp.log(node.base))
        if side > 0 and node.func in (sp.gamma, Rgamma):
            return Exp(sp.loggamma(node.args[0]) * (1 if node.func is sp.gamma else -1))
        if side < 0 and node.func is sp.log:
            return sp.log(-node.args[0]) + sp.I * sp.pi
        if side < 0 and node.func in (sp.besselj, sp.besseli):
            return (-1) ** node.order * node.func(node.order, -node.argument, evaluate=False)
        return -sp.expint(1, -node.args[0]) if side < 0 and node.func is sp.Ei else node

    return bottom_up(expression, change)


def _one_exponential(product: sp.Expr) -> sp.Expr:
    steep, others = sp.sift(product.args, lambda x: x.func in (sp.exp, Exp) and x.has(U), binary=True)
    return sp.Mul(*others) * Exp(sp.Add(*(x.args[0] for x in steep))) if len(steep) > 1 else product


@lru_cache(maxsize=1024)
def without_roots(expression: sp.Expr) -> tuple[sp.Expr, int]:
    """The integrand in v, where U = v^q clears the fractional powers of U, and q."""
    powers = [power.exp for power in expression.atoms(sp.Pow) if power.base == U and power.exp.is_Rational]
    root = lcm(*(power.q for power in powers))
    if root == 1 or root > _MAX_ROOT:
        return expression, 1
    return sp.Mul(root, U ** (root - 1), expression.xreplace({U: U**root})), root


@lru_cache(maxsize=256)
def inverted(expression: sp.Expr) -> sp.Expr:
    """The integrand in 1/U."""
    return expression.xreplace({U: 1 / U}) / U**2
