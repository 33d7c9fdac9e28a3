"""The value of `InverseLaplace` by Bromwich's integral, with the transform and the sums in mpmath's numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from mpmath.calculus.quadrature import GaussLegendre
from mpmath.libmp import to_rational

from asymptotix.functions.transforms import InverseLaplace
from asymptotix.numerics.bromwich import guard_bits, inverse_transform
from asymptotix.numerics.mpmath_engine.arithmetic import Approximation, rounded, size_of
from asymptotix.numerics.mpmath_engine.scope import Compiler, MpmathScope, accurate
from asymptotix.runtime.context import mp, working_precision


@dataclass(frozen=True)
class _PlainArithmetic:
    compiled: Compiler

    def number(self, plain: Any) -> Any:
        return mp.mpc(plain)

    def plain(self, number: Any) -> Any:
        return mp.mpc(number)

    def centre(self, number: Any) -> Any:
        return number

    def exp(self, number: Any) -> Any:
        return mp.exp(number)

    def log(self, number: Any, near: float | None) -> tuple[Any, float]:
        logarithm = mp.log(number)
        turns = 0 if near is None else round((near - float(logarithm.imag)) / math.tau)
        if turns:
            logarithm += 2j * turns * mp.pi
        return logarithm, float(logarithm.imag)

    def function(self, expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> Callable[..., Any]:
        program = self.compiled(expression)
        return lambda *values: program(MpmathScope(dict(zip(symbols, values, strict=True)), 0))[0]

    def accurately(self, compute: Callable[[], tuple[Any, Any]]) -> tuple[Any, Any]:
        """The engine's second evaluation, at a higher precision, shows what the first one lost."""
        return compute()

    def gauss_rule(self, least: int) -> Sequence[tuple[Any, Any]]:
        degree = 1 + math.ceil(math.log2(least / 3))  # mpmath's rules have 3·2^(degree - 1) nodes
        return sorted(GaussLegendre(mp).calc_nodes(degree, mp.prec))


class MpmathInverseTransform:
    def __init__(self, construct: InverseLaplace, compiled: Compiler) -> None:
        self.construct, self.time = construct, compiled(construct.time)
        self.arithmetic = _PlainArithmetic(compiled)

    def __call__(self, scope: MpmathScope) -> Approximation:
        parameters = self.construct.body.free_symbols - {self.construct.variable}
        values = {symbol: exact_expression(scope.values[symbol]) for symbol in parameters}
        with working_precision(2 * mp.prec + guard_bits(self.time(scope)[0])):
            time = accurate(self.time, scope)[0]
        value, error = inverse_transform(self.construct, values, time, self.arithmetic)
        return rounded(value if value.imag else value.real, size_of(error))


def exact_expression(value: Any) -> sp.Expr:
    if hasattr(value, "denominator"):
        return sp.Rational(int(value.numerator), int(value.denominator))
    real, imag = (sp.Rational(*map(int, to_rational(part._mpf_))) for part in (value.real, value.imag))
    return real + sp.I * imag
