"""The value of `InverseLaplace` in Arb: Bromwich's integral, with the transform and the sums in balls."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotix.functions.transforms import InverseLaplace
from asymptotix.numerics.bromwich import guard_bits, inverse_transform
from asymptotix.numerics.formula import Formula, Scope
from asymptotix.numerics.quadrature_rules import legendre_rule
from asymptotix.numerics.value import to_ball, to_mpf, widened
from asymptotix.runtime.context import mp, working_precision

_TOLERATED_BITS = 24  # of the guard bits, a value of the transform may lose so many


class _BallArithmetic:
    def number(self, plain: Any) -> acb:
        return to_ball(mp.mpc(plain))

    def plain(self, number: acb | arb) -> Any:
        return mp.mpc(to_mpf(number.real), to_mpf(number.imag)) if number.is_finite() else mp.mpc(mp.nan)

    def centre(self, number: acb) -> acb:
        return number.mid()

    def exp(self, number: acb) -> acb:
        return number.exp()

    def log(self, number: acb, near: float | None) -> tuple[acb, float]:
        is_left = near is not None and number.real < 0  # a ball on the cut would have both values
        logarithm = (-number if is_left else number).log()
        angle = float(logarithm.imag)
        if near is None or not math.isfinite(angle):
            return logarithm, angle
        half_turns = is_left + 2 * round((near - angle - is_left * math.pi) / math.tau)
        if half_turns:
            logarithm += acb(0, half_turns * arb.pi())
        return logarithm, angle + half_turns * math.pi

    def function(self, expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> Callable[..., acb]:
        programs: dict[int, Callable[..., list[acb]]] = {}
        formula = Formula(expression, *symbols)

        def value(*arguments: acb) -> acb:
            if ctx.prec not in programs:
                programs[ctx.prec] = formula.function(Scope())
            return programs[ctx.prec](*arguments)[-1]

        return value

    def accurately(self, compute: Callable[[], tuple[acb, Any]]) -> tuple[acb, Any]:
        result, bits = compute(), ctx.prec
        for factor in (2, 4):
            if result[0].rel_accuracy_bits() < bits - _TOLERATED_BITS:
                with working_precision(factor * bits):
                    result = compute()
        return result

    def gauss_rule(self, least: int) -> Sequence[tuple[arb, arb]]:
        return sorted(legendre_rule(-(-least // 8) * 8, ctx.prec), key=lambda pair: float(pair[0]))


_BALLS = _BallArithmetic()


class BallInverseTransform:
    def __init__(self, construct: InverseLaplace, closed_form: Callable[[sp.Expr], sp.Expr]) -> None:
        self.construct, self.time = construct, closed_form(construct.time)

    def __call__(self, scope: Scope) -> acb:
        scope.estimate("the error of the contour integral for an inverse Laplace transform is estimated")
        parameters = self.construct.body.free_symbols - {self.construct.variable}
        values = {symbol: exact_expression(scope.values[symbol]) for symbol in parameters}
        with working_precision(2 * ctx.prec + guard_bits(_BALLS.plain(scope.ball(self.time)))):
            time = scope.ball(self.time)
        value, error = inverse_transform(self.construct, values, time, _BALLS)
        return widened(acb(value), to_ball(error).real)


def exact_expression(value: Any) -> sp.Expr:
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    ball = value() if callable(value) else value
    real, imag = (part.mid().man_exp() for part in (ball.real, ball.imag))
    return sum(unit * int(m) * sp.Integer(2) ** int(e) for unit, (m, e) in ((1, real), (sp.I, imag)))
