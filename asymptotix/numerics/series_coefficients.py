"""The value of `SeriesCoefficient` in Arb, by arithmetic on power series of balls. The enclosure is proved.

Arb's products rescale the variable by themselves. What cancels all the same is won back by more precision. A series
is kept, and serves every index up to its length.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, acb_series, ctx, fmpq, fmpq_series

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.numerics.coefficient_problem import GeneratingFunction, NotRational, posed
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.power_series import Laurent, UnclearZero
from asymptotix.runtime.context import working_precision

LARGEST_INDEX = 100_000  # a series of this length takes several seconds
_MOST_BITS_IN_ALL = 200_000_000  # the length times the precision, at which one product takes several seconds
_BITS_LOST_PER_TERM = 40  # no more than a few times log₂ n, as when 1/n! is left of terms near 1
_SPARE_BITS = 128  # Newton's iteration loses about (log₂ n)² bits where nothing cancels
_TOLERATED_BITS = 8


class _FlintArithmetic:
    """The operations on lists, done by one of FLINT's types of series."""

    series_type: Any

    def _done(self, operation: Any, *operands: list[Any]) -> list[Any]:
        length = len(operands[-1])
        with working_precision(ctx.prec, series_terms=length):
            result = operation(*(self.series_type(terms, prec=length) for terms in operands))
        return [result[k] for k in range(length)]

    def product(self, a: list[Any], b: list[Any]) -> list[Any]:
        return self._done(self.series_type.__mul__, a, b)

    def function(self, name: str, a: list[Any]) -> list[Any]:
        return self._done(getattr(self.series_type, name), a)

    def composition(self, outer: list[Any], inner: list[Any]) -> list[Any]:
        return self._done(self.series_type.__call__, outer, inner)


class _RationalArithmetic(_FlintArithmetic):
    series_type = fmpq_series
    longest = 1500  # such a series takes about a second

    def number(self, constant: sp.Expr) -> fmpq:
        if not constant.is_Rational:
            raise NotRational
        return fmpq(constant.p, constant.q)

    def value(self, formula: sp.Expr, symbol: sp.Symbol, point: fmpq) -> fmpq:
        return self.number(formula.xreplace({symbol: sp.Rational(int(point.p), int(point.q))}))

    def is_zero(self, coefficients: list[Any], k: int) -> bool:
        return not coefficients[k]

    def function(self, name: str, a: list[Any]) -> list[Any]:
        if not hasattr(fmpq_series, name):
            raise NotRational
        return super().function(name, a)


_RATIONALS = _RationalArithmetic()


class _BallArithmetic(_FlintArithmetic):
    series_type = acb_series

    def __init__(self, scope: Scope, closed_form: Callable[[sp.Expr], sp.Expr]) -> None:
        self.scope, self.closed_form = scope, closed_form

    def number(self, constant: sp.Expr) -> acb:
        if constant.is_Rational:
            return acb(fmpq(constant.p, constant.q))
        return self.scope.ball(self.closed_form(constant))

    def value(self, formula: sp.Expr, symbol: sp.Symbol, point: acb) -> acb:
        return self.scope.extended({symbol: point}).ball(self.closed_form(formula))

    def is_zero(self, coefficients: list[Any], k: int) -> bool | None:
        ball = coefficients[k]
        return True if ball == 0 else None if ball.contains(0) else False


@dataclass
class _Kept:
    series: Laurent | None = None
    bits: int = 0


@lru_cache(maxsize=16)
def _kept(function: GeneratingFunction, certify: bool) -> _Kept:
    return _Kept()


class BallCoefficient:
    takes_balls = True

    def __init__(self, construct: SeriesCoefficient, closed_form: Callable[[sp.Expr], sp.Expr]) -> None:
        self.construct, self.closed_form = construct, closed_form

    def __call__(self, scope: Scope) -> acb:
        values = {symbol: _exact_if_whole(value) for symbol, value in scope.values.items()}
        function, power = posed(
            self.construct, values, _RATIONALS, LARGEST_INDEX, "use expand for a larger index"
        )
        if power is None:
            return acb(0)
        has_inexact_parameters = bool(function.body.free_symbols - {function.z})
        kept = _Kept() if has_inexact_parameters else _kept(function, scope.certify)
        goal, length = ctx.prec, power
        bits = max(kept.bits, goal + _SPARE_BITS)
        if kept.series is not None:  # it is in demand, so the next one is made to last
            length = (
                kept.series.end - 1
                if power < kept.series.end
                else max(power, min(3 * power // 2, LARGEST_INDEX))
            )
            bits = kept.bits if kept.bits >= goal + _SPARE_BITS // 2 else 3 * bits // 2
        most = min(
            4 * bits + _BITS_LOST_PER_TERM * abs(power), max(bits, _MOST_BITS_IN_ALL // max(length, 1))
        )
        known = 0
        while True:
            try:
                if kept.series is None or kept.series.end <= power or kept.bits < bits:
                    with working_precision(bits):
                        kept.series = function.series(_BallArithmetic(scope, self.closed_form), length)
                    kept.bits = bits
            except UnclearZero as unclear:
                if bits >= min(most, 8 * (goal + _SPARE_BITS)):
                    raise Undecided(
                        f"a leading coefficient of {unclear.args[0]} cannot be told from zero; "
                        "if it is zero, write the formula so that it cancels"
                    ) from None
                bits *= 2
                continue
            ball = kept.series.terms[power - kept.series.shift] if power >= kept.series.shift else acb(0)
            earlier, known = known, ball.rel_accuracy_bits()
            if ball == 0 or known >= goal - _TOLERATED_BITS:
                return ball
            if not ball.is_finite():
                raise Undecided(
                    f"the series of {function.body} at {function.z} = 0 is not finite: "
                    "a function in it is singular there"
                )
            if ball.contains(0) and function.is_exactly_zero(power):
                return acb(0)
            if bits >= most or 0 < known <= earlier + _TOLERATED_BITS:
                return ball
            bits = min(most, bits + goal - known + max(_SPARE_BITS, bits // 2) if known > 0 else 2 * bits)


def _exact_if_whole(value: Any) -> Any:
    """The index of a sum arrives as a ball."""
    whole = value.unique_fmpz() if isinstance(value, acb) and value.is_exact() else None
    return value if whole is None else fmpq(whole)
