"""Exact rewritings of an integrand that hold where certain signs are known. Each is done once and cached."""

from collections.abc import Callable
from functools import cache, lru_cache
from math import lcm
from typing import Any

import sympy as sp

from asymptotix.numerics.definitions import canonical
from asymptotix.numerics.functions import Confluent, Exp, Positive

U = sp.Dummy("u", positive=True)  # the distance from a break point; every local integrand is in it
LARGE_POWER = 16

Signs = frozenset[tuple[sp.Expr, int]]

_MAX_ROOT = 12
_HALF = sp.S.Half


@cache
def parameter(index: int) -> sp.Symbol:
    """A name for a number found on the way, so that one compiled formula serves for all its values."""
    return sp.Dummy(f"c{index}", real=True)


def _bottom_up(expression: sp.Expr, change: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Expr:
    """`change` gets each node that holds U, as it was and with its arguments changed."""
    if not expression.args or not expression.has(U):
        return expression
    args = tuple(_bottom_up(argument, change) for argument in expression.args)
    return change(expression, expression if args == expression.args else expression.func(*args))


@lru_cache(maxsize=1024)
def shifted(expression: sp.Expr, variable: sp.Symbol, origin: sp.Expr, side: int) -> sp.Expr:
    """The expression at `origin` + `side`·U. A polynomial that vanishes there shows its factor U."""

    def factored(_: sp.Expr, node: sp.Expr) -> sp.Expr:
        small = all(
            power.exp.is_Integer and power.exp <= LARGE_POWER for power in node.atoms(sp.Pow) if power.has(U)
        )
        if node.is_Add and small and node.is_polynomial(U) and sp.expand(node.xreplace({U: sp.S.Zero})) == 0:
            return sp.factor_terms(sp.expand(node))
        return node

    return canonical(_bottom_up(expression.xreplace({variable: origin + side * U}), factored))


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
        if node.func is not old.func:
            return node
        side = sign.get(old.args[0], 0)
        if node.is_Pow and side and not (node.exp.is_Rational and abs(node.exp) <= LARGE_POWER):
            turn = sp.exp(sp.I * sp.pi * node.exp) if node.exp.has(U) else side**node.exp
            return (turn if side < 0 else 1) * Exp(node.exp * sp.log(side * node.base))
        if node.is_Pow and side < 0 and not node.exp.is_Integer:
            return (-1) ** node.exp * (-node.base) ** node.exp
        if node.is_Pow and not node.base.has(U):
            return Exp(node.exp * sp.log(node.base))
        if side < 0 and node.func is sp.log:
            return sp.log(-node.args[0]) + sp.I * sp.pi
        return -sp.expint(1, -node.args[0]) if side < 0 and node.func is sp.Ei else node

    return _bottom_up(expression, change)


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


def _expint(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.exp(-z) / z * Confluent(1, order, z)


def _erfc(z: sp.Expr) -> sp.Expr:
    return sp.exp(-(z**2)) / (sp.sqrt(sp.pi) * z) * Confluent(_HALF, 1, z**2)


def _hankel(order: sp.Expr, z: sp.Expr, side: int) -> sp.Expr:
    phase = sp.exp(side * sp.I * z) * sp.exp(-side * sp.I * sp.pi * (2 * order + 1) / 4)
    return (
        sp.sqrt(2 / sp.pi)
        / sp.sqrt(z)
        * phase
        * Confluent(_HALF + order, _HALF - order, -2 * side * sp.I * z)
    )


def _besselj(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return (_hankel(order, z, 1) + _hankel(order, z, -1)) / 2


def _besselk(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.sqrt(sp.pi / 2) / sp.sqrt(z) * sp.exp(-z) * Confluent(_HALF + order, _HALF - order, 2 * z)


def _airy_phase(z: sp.Expr) -> sp.Expr:
    return 2 * z ** sp.Rational(3, 2) / 3


_THIRD = sp.Rational(1, 3)

# f(z) and f(-z) for z > 0, with the exponentials and powers in the open. DLMF 6.5, 7.11, 8.19, 9.6, 10.16.
_FAR_FORMS: dict[tuple[Any, int], Callable[..., sp.Expr]] = {
    (sp.sinh, 1): lambda z: sp.exp(z) * (1 - sp.exp(-2 * z)) / 2,
    (sp.cosh, 1): lambda z: sp.exp(z) * (1 + sp.exp(-2 * z)) / 2,
    (sp.tanh, 1): lambda z: 1 - 2 * sp.exp(-2 * z) / (1 + sp.exp(-2 * z)),
    (sp.atan, 1): lambda z: sp.pi / 2 - sp.atan(1 / z),
    (sp.asinh, 1): lambda z: sp.log(z + sp.sqrt(z**2 + 1)),
    (sp.acosh, 1): lambda z: sp.log(z + sp.sqrt(z**2 - 1)),
    (sp.sinc, 1): lambda z: sp.sin(z) / z,
    (sp.erf, 1): lambda z: 1 - _erfc(z),
    (sp.erfc, 1): _erfc,
    (sp.erfc, -1): lambda z: 2 - _erfc(z),
    (sp.expint, 1): _expint,
    (sp.Ei, -1): lambda z: -_expint(sp.S.One, z),
    (sp.uppergamma, 1): lambda s, z: z**s * _expint(1 - s, z),
    (sp.lowergamma, 1): lambda s, z: sp.gamma(s) - z**s * _expint(1 - s, z),
    (sp.Si, 1): lambda z: (
        sp.pi / 2 + (_expint(sp.S.One, sp.I * z) - _expint(sp.S.One, -sp.I * z)) / (2 * sp.I)
    ),
    (sp.Ci, 1): lambda z: -(_expint(sp.S.One, sp.I * z) + _expint(sp.S.One, -sp.I * z)) / 2,
    (sp.besselj, 1): _besselj,
    (sp.bessely, 1): lambda n, z: (_hankel(n, z, 1) - _hankel(n, z, -1)) / (2 * sp.I),
    (sp.besselk, 1): _besselk,
    (sp.airyai, 1): lambda z: sp.sqrt(z / 3) / sp.pi * _besselk(_THIRD, _airy_phase(z)),
    (sp.airyai, -1): lambda z: sp.sqrt(z) / 3 * sum(_besselj(n, _airy_phase(z)) for n in (_THIRD, -_THIRD)),
}
_PARITY = {sp.sinh: -1, sp.cosh: 1, sp.tanh: -1, sp.atan: -1, sp.asinh: -1, sp.sinc: 1, sp.erf: -1, sp.Si: -1}

HAS_FAR_FORM = frozenset(function for function, _ in _FAR_FORMS)


@lru_cache(maxsize=1024)
def far_form(expression: sp.Expr, signs: Signs) -> sp.Expr:
    """The expression with each call in `signs` written as suits a large argument of that sign."""
    sign = dict(signs)

    def change(old: sp.Expr, node: sp.Expr) -> sp.Expr:
        side = sign.get(old, 0)
        if not side:
            return node
        *fixed, z = (_bottom_up(argument, change) for argument in old.args)
        if (old.func, side) in _FAR_FORMS:
            return _FAR_FORMS[old.func, side](*fixed, side * z)
        return _PARITY[old.func] * _FAR_FORMS[old.func, 1](-z) if old.func in _PARITY else node

    return _bottom_up(expression, change)


@lru_cache(maxsize=256)
def waves(expression: sp.Expr, fast: frozenset[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The expression as Σ amplitude·exp(i·phase), by phase, with the calls in `fast` taken apart."""
    if not expression.has(*fast):
        return {sp.S.Zero: expression}
    if expression in fast:
        return _simple_waves(expression)
    if expression.is_Add:
        return _collected([wave for part in expression.args for wave in waves(part, fast).items()])
    whole_power = expression.is_Pow and expression.exp.is_Integer and 0 < expression.exp <= 2 * LARGE_POWER
    if not (expression.is_Mul or whole_power):
        return {sp.S.Zero: expression}
    total = {sp.S.Zero: sp.S.One}
    for factor in [expression.base] * int(expression.exp) if whole_power else expression.args:
        total = _collected([(p + q, a * b) for p, a in total.items() for q, b in waves(factor, fast).items()])
    return total


def _simple_waves(call: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    constant, argument = sp.expand_mul(call.args[0]).as_independent(U, as_Add=True)
    if call.func in (sp.sin, sp.cos):
        weight = _HALF if call.func is sp.cos else -sp.I / 2
        turn = sp.I * constant
        return {argument: weight * sp.exp(turn), -argument: sp.conjugate(weight) * sp.exp(-turn)}
    phase = argument.coeff(sp.I)
    return {phase: sp.exp(constant + sp.expand_mul(argument - sp.I * phase))}


def _collected(parts: list[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    total: dict[sp.Expr, sp.Expr] = {}
    for phase, amplitude in parts:
        total[phase] = total.get(phase, sp.S.Zero) + amplitude
    return {phase: amplitude for phase, amplitude in total.items() if amplitude != 0}
