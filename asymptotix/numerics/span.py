"""Intervals held by their two ends.

A ball cannot hold [1, 10^100] without taking in zero, nor a half-line; bounds on wide ranges need both.
A `Range` is such an interval for a real quantity, and a ball for a complex one.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from flint import acb, arb

INF = arb.pos_inf()
_ZERO = arb(0)
_HUGE = arb((1, 100))


class Span(NamedTuple):
    """The real numbers from `low` to `high`, which are exact and may be infinite."""

    low: arb
    high: arb

    @classmethod
    def between(cls, low: arb, high: arb) -> "Span":
        """From the bottom of one ball to the top of another."""
        return cls(
            low if low.is_exact() and not low.is_nan() else low.lower() if low.is_finite() else -INF,
            high if high.is_exact() and not high.is_nan() else high.upper() if high.is_finite() else INF,
        )

    @classmethod
    def of(cls, number: arb | float) -> "Span":
        return cls.between(arb(number), arb(number))

    def plus(self, other: "Span") -> "Span":
        return Span.between(self.low + other.low, self.high + other.high)

    def times(self, other: "Span") -> "Span":
        (a, b), (c, d) = self, other
        if b <= 0 and not a >= 0:
            return self.negated().times(other).negated()
        if a >= 0:
            return Span.between(_product(a if c >= 0 else b, c), _product(b if d >= 0 else a, d))
        if c >= 0 or d <= 0:
            return other.times(self)
        return Span(a, _ZERO).times(other).hull(Span(_ZERO, b).times(other))

    def negated(self) -> "Span":
        return Span(self.high.neg(exact=True), self.low.neg(exact=True))

    def hull(self, other: "Span") -> "Span":
        return Span(min(self.low, other.low), max(self.high, other.high))

    def meet(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))

    def absolute(self) -> "Span":
        if self.low >= 0 or self.high <= 0:
            return self if self.low >= 0 else self.negated()
        return Span(_ZERO, max(self.high, self.low.neg(exact=True)))

    def image(self, function: Callable[[arb], arb], slope: int = 1) -> "Span":
        """The range of a monotonic function."""
        low, high = self if slope > 0 else reversed(self)
        return Span.between(function(low), function(high))

    def exp(self) -> "Span":
        low = min(self.low, _HUGE).exp() if self.low > -_HUGE else _ZERO
        return Span.between(low, max(self.high, -_HUGE).exp() if self.high < _HUGE else INF).meet(POSITIVE)

    def log(self) -> "Span":
        return self.image(arb.log)

    def power(self, exponent: arb) -> "Range":
        if exponent.is_integer():
            whole = int(exponent.unique_fmpz())
            if self.low >= 0 or whole % 2 == 0:
                return self.absolute()._positive_power(exponent)
            if self.high <= 0:
                return self.negated()._positive_power(exponent).negated()
            if whole < 0:
                return LINE
            below, above = (Span(_ZERO, abs(end))._positive_power(exponent) for end in self)
            return below.negated().hull(above)
        return self._positive_power(exponent) if self.low >= 0 else self.ball() ** acb(exponent)

    def _positive_power(self, exponent: arb) -> "Span":
        if abs(exponent) < 64 and self.high < INF and (exponent > 0 or (self.low > 0 and exponent < 0)):
            return self.image(lambda end: end if end == 0 else end**exponent, 1 if exponent > 0 else -1).meet(
                POSITIVE
            )
        return self.log().times(Span.of(exponent)).exp()

    @property
    def sign(self) -> int:
        """1 or -1 if the sign is the same throughout, else 0."""
        return 1 if self.low > 0 else -1 if self.high < 0 else 0

    @property
    def width(self) -> arb:
        return (self.high - self.low).upper() if self.is_finite() else INF

    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    def ball(self) -> acb:
        return acb(self.low.union(self.high)) if self.is_finite() else acb(arb(0, INF))


Range: TypeAlias = Span | acb

LINE = Span(-INF, INF)
POSITIVE = Span(_ZERO, INF)
ZERO, ONE = Span.of(0), Span.of(1)


def _product(a: arb, b: arb) -> arb:
    return _ZERO if a.is_zero() or b.is_zero() else a * b


def as_range(ball: acb) -> Range:
    return Span.of(ball.real) if ball.imag.is_zero() and not ball.real.is_nan() else ball


def as_ball(values: Range) -> acb:
    return values.ball() if isinstance(values, Span) else values


def add(a: Range, b: Range) -> Range:
    return a.plus(b) if isinstance(a, Span) and isinstance(b, Span) else as_range(as_ball(a) + as_ball(b))


def multiply(a: Range, b: Range) -> Range:
    return a.times(b) if isinstance(a, Span) and isinstance(b, Span) else as_range(as_ball(a) * as_ball(b))


def sign_of(values: Range | None) -> int:
    return values.sign if isinstance(values, Span) else 0


def modulus(values: Range) -> Span:
    if isinstance(values, Span):
        return values.absolute()
    return Span(values.abs_lower(), values.abs_upper()) if values.is_finite() else POSITIVE
