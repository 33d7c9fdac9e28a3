"""The zeros of a real function on an interval: isolated by bounds, never by samples, and refined to any precision.

If the k-th derivative keeps its sign, Rolle's theorem gives the zeros of each lower derivative in turn,
down to those of the function; a zero that it shares with its derivative is a multiple one.

The secant method gains digits by the factor 1.6 a step, so each step runs at the precision that it can
use and only the last few are costly. Bisection takes over whenever it falters. The answer is an
interval at whose ends the function is seen to have opposite signs.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.numerics.enclosure import Enclosure, derivative
from asymptotix.numerics.formula import Opaque, Scope, compiled
from asymptotix.numerics.intervals import Interval, as_range, sign_of
from asymptotix.numerics.value import magnitude
from asymptotix.runtime.context import working_precision

_FIRST_BITS = 64
_GUARD_BITS = 16
_SPARE_BITS = 1000  # the most that cancellation in the function may cost, beyond four times the goal
_LAST_STEP = 0.62  # 1/1.618: a secant step of this share of the bits wanted leaves all of them right


@dataclass
class Zero:
    """The one sign change of `expression` inside `bracket`. Calling it encloses the point."""

    expression: sp.Expr
    variable: sp.Symbol
    scope: Scope
    bracket: Interval
    _best: tuple[int, arb] = field(default=(0, arb(0)), repr=False)

    def __call__(self) -> acb:
        if self._best[0] < ctx.prec:
            self._best = ctx.prec, bracketed_zero(self._value, *self.bracket, ctx.prec)
        return acb(self._best[1])

    def _value(self, point: arb) -> arb:
        return compiled(self.expression, self.variable).function(self.scope)(acb(point))[-1].real


def zeros(
    expression: sp.Expr, variable: sp.Symbol, scope: Scope, interval: Interval, depth: int
) -> list[Zero] | None:
    """All zeros of a continuous real formula, in order; None if `depth` derivatives do not tell."""
    formula = compiled(expression, variable)
    values = Enclosure(formula, scope, whole=True).span(*interval)
    if sign_of(values):
        return []
    if not (depth and isinstance(values, Interval) and values.is_finite()):
        return None
    slope = derivative(expression, variable)
    if expression.has(Opaque):
        stationary: list[Zero] | None = []  # all that is known of such a formula is its samples
    else:
        stationary = None if slope is None else zeros(slope, variable, scope, interval, depth - 1)
    if stationary is None:
        return None
    with working_precision(2 * ctx.prec):
        points = [interval.low, *(zero().real for zero in stationary), interval.high]
        function = formula.function(scope)
        signs = [sign_of(as_range(function(acb(point))[-1])) for point in points]
    if not (signs[0] and signs[-1]):
        return None
    found = []
    for index, ((low, before), (high, after)) in enumerate(pairwise(zip(points, signs, strict=True))):
        if before * after < 0:
            found.append(Zero(expression, variable, scope, Interval(low.mid(), high.mid())))
        elif not after:
            scope.estimate("a multiple zero cannot be told from two close ones")
            found.append(stationary[index])
    return found


def signed(function: Callable[[arb], arb], point: arb, bits: int, most: int) -> arb:
    """The value, at a precision that shows its sign if `most` bits can."""
    while True:
        with working_precision(bits):
            value = function(point)
        if value.is_zero() or value.rel_accuracy_bits() > 2 or bits >= most:
            return value
        bits = min(2 * bits, most)


def bracketed_zero(function: Callable[[arb], arb], low: arb, high: arb, goal: int) -> arb:
    """A ball of `goal` bits round a sign change between the exact points `low` < `high`.

    `function` encloses its value at the precision in force.
    """
    full, most = goal + 2 * _GUARD_BITS, 4 * goal + _SPARE_BITS
    history = [(end, signed(function, end, _FIRST_BITS, most)) for end in (low, high)]
    for end, value in history:
        if value.is_zero():
            return end
    if not history[0][1] * history[1][1] < 0:
        raise Undecided("the function does not have opposite signs at the ends of the bracket")
    rising, loss = history[1][1] > 0, 0
    steps = [arb("inf")] * 2
    with working_precision(full):
        if low < 0 < high and function(arb(0)).is_zero():
            return arb(0)
        for _ in range(4 * full):
            (earlier, before), (latest, now) = history
            point = (latest - now.mid() * (latest - earlier) / (now.mid() - before.mid())).mid()
            if not (low <= point <= high and abs(point - latest) < steps[0] / 2):
                point = ((low + high) / 2).mid()
            steps = [steps[1], abs(point - latest).mid()]
            known = magnitude(point) - magnitude(steps[1]) if steps[1] > 0 else goal
            bits = min(full, 3 * max(0, known) + _FIRST_BITS) + loss
            value = signed(function, point, bits, bits)
            if known > _LAST_STEP * goal or value.contains(0):
                ball = _confirmed(function, point, goal, full + loss, most) if bits >= full else None
                if ball is not None:
                    return ball
                value = signed(function, point, bits, most) if value.contains(0) else value
                loss = min(most, loss + _FIRST_BITS)
            if not value.contains(0):
                low, high = (low, point) if (value > 0) == rising else (point, high)
            elif (ball := _confirmed(function, point, goal, full + loss, most)) is not None:
                return ball
            else:
                break
            history = [history[1], (point, value)]
    raise Undecided("the zero cannot be pinned down: the function is too flat or not finite near it")


def _confirmed(function: Callable[[arb], arb], point: arb, goal: int, bits: int, most: int) -> arb | None:
    radius = arb((1, magnitude(point) - goal - 2))
    below, above = (signed(function, (point + side * radius).mid(), bits, most) for side in (-1, 1))
    return arb(point, 2 * radius) if below * above < 0 else None
