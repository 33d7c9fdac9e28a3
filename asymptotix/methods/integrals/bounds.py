"""Interval bounds on elementary expressions, over ranges that may be infinite."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from mpmath import iv

from asymptotix.series.parameters import Parameter, approximate

Interval = Any

_MOST_PIECES = 400
_EVERYTHING = iv.mpf([-math.inf, math.inf])
_SLACK = iv.mpf([1 - 1e-12, 1 + 1e-12])


def _logarithm(x: Interval) -> Interval:
    return iv.log(x) if x.a >= 0 else _EVERYTHING


_FUNCTIONS: dict[type, Callable[[Interval], Interval]] = {
    sp.exp: iv.exp,
    sp.log: _logarithm,
    sp.sin: iv.sin,
    sp.cos: iv.cos,
    sp.Abs: abs,
    sp.sinh: lambda x: (iv.exp(x) - iv.exp(-x)) / 2,
    sp.cosh: lambda x: (iv.exp(abs(x)) + iv.exp(-abs(x))) / 2,
    sp.tanh: lambda x: 1 - 2 / (iv.exp(2 * x) + 1),
    sp.atan: lambda x: iv.mpf([iv.atan2(x.a, 1).a, iv.atan2(x.b, 1).b]),
    sp.erf: lambda x: iv.mpf([-int(x.a < 0), int(x.b > 0)]),
}


def enclosure(expr: sp.Expr, ranges: Mapping[sp.Expr, Interval]) -> Interval:
    """An interval that holds every value of a real expression. A Parameter not in `ranges` has its own."""
    if expr in ranges:
        return ranges[expr]
    if isinstance(expr, Parameter):
        return iv.mpf([enclosure(expr.low, {}).a, enclosure(expr.high, {}).b])
    if expr.is_Rational:
        return iv.mpf(expr.p) / expr.q
    if expr in (sp.oo, -sp.oo):
        return iv.mpf(float(expr))
    if not expr.free_symbols:
        value = approximate(expr)
        return iv.mpf(str(value)) * _SLACK if value is not None and value.is_Number else _EVERYTHING
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or type(expr) in _FUNCTIONS):
        return _EVERYTHING
    parts = [enclosure(argument, ranges) for argument in expr.args]
    if expr.is_Pow:
        return parts[0] ** int(expr.exp) if expr.exp.is_Integer else iv.exp(parts[1] * _logarithm(parts[0]))
    return sum(parts) if expr.is_Add else math.prod(parts) if expr.is_Mul else _FUNCTIONS[type(expr)](*parts)


def has_no_zero(expr: sp.Expr, t: Parameter) -> bool:
    """Whether bisection proves that the expression is not zero in the closed range of t."""
    whole = enclosure(t, {})
    pending = [(math.nextafter(float(whole.a), -math.inf) if whole.a else 0.0, float(whole.b))]
    for _ in range(_MOST_PIECES):
        low, high = pending.pop()
        if 0 in enclosure(expr, {t: iv.mpf([low, high])}):
            middle = _between(low, high)
            if not low < middle < high or abs(middle) > 1e9 or high - low < 1e-9:
                return False
            pending += [(low, middle), (middle, high)]
        if not pending:
            return True
    return False


def _between(low: float, high: float) -> float:
    if math.isinf(low):
        return 0.0 if math.isinf(high) else high - 1 - abs(high)
    return low + 1 + abs(low) if math.isinf(high) else (low + high) / 2
