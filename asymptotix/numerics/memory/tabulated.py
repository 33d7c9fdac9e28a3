"""A rate from a table, whose rows are joined by straight lines or by steps."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from asymptotix.errors import InputError
from asymptotix.numerics.memory.rates import Control, Goal, interpolate, shown

_FIRST_ORDER_DIVISOR = 5  # rows are short as a rule, so a fraction of the full order is tried first


class _Row(NamedTuple):
    """The control is value + slope (t - start)."""

    control: Control
    start: fmpq
    value: fmpq | float
    slope: fmpq

    def fit(self, start: fmpq, end: fmpq, goal: Goal) -> list[arb] | None:
        rate, half = self.control.real_rate, (end - start) / 2
        if not self.slope:
            return [rate(arb(self.value)) * half]
        first, last = (rate(arb(self.value + self.slope * (time - self.start))) for time in (start, end))
        if self.control.degree == 1:
            return [(last + first) * half / 2, (last - first) * half / 2]
        value, slope, origin = arb(self.value), arb(self.slope), arb(self.start)
        ends = (first, last) if first.is_finite() and last.is_finite() else ()
        few = goal.order // _FIRST_ORDER_DIVISOR if self.control.degree is None else self.control.degree
        for order in (few + 3, goal.order):
            fitted = interpolate(lambda t: rate(value + slope * (t - origin)), start, end, order, goal, ends)
            if fitted is not None:
                return fitted
        return None


@dataclass(frozen=True)
class TableRate:
    """The times ascend; `lines` says where each row stands in its file. With `steps`, a value holds until the next."""

    control: Control
    times: Sequence[Fraction]
    values: Sequence[Fraction | float]
    lines: Sequence[int]
    steps: bool

    @property
    def trials(self) -> int:
        return 60_000 + 20 * len(self.times)

    def check(self, end: fmpq) -> None:
        name, lines = self.control.name, self.lines
        if self.times[0] != 0:
            raise InputError(
                f"line {lines[0]}: the table starts at t = {shown(_exact(self.times[0]))}, "
                "but the protocol must start at t = 0"
            )
        if end > _exact(self.times[-1]):
            raise InputError(
                f"t = {shown(end)} is outside the table, which ends at "
                f"t = {shown(_exact(self.times[-1]))} on line {lines[-1]}"
            )
        for row, value in enumerate(self.values):
            ball = arb(value if value == math.inf else _exact(value))
            if complaint := self.control.complaint(ball):
                raise InputError(f"line {lines[row]}: {complaint}")
            flat = self.steps or self.values[row - 1] == value
            if value in (0, math.inf) and (flat or value) and not self.control.real_rate(ball).is_finite():
                raise InputError(f"line {lines[row]}: {name} = {value} makes the rate infinite")
            if row and not flat and math.inf in (value, self.values[row - 1]):
                raise InputError(
                    f"line {lines[row]}: no straight line joins an infinite {name} to a finite one; "
                    "interpolate by steps, or tabulate a quantity that stays finite"
                )

    def period(self) -> None:
        return None

    def piece_before(self, end: fmpq, resolution: fmpq) -> _Row:
        row = bisect_left(self.times, end, key=_exact) - 1
        start, value, following = _exact(self.times[row]), self.values[row], self.values[row + 1]
        if self.steps or value == following:
            return _Row(self.control, start, value if value == math.inf else _exact(value), fmpq(0))
        slope = (_exact(following) - _exact(value)) / (_exact(self.times[row + 1]) - start)
        return _Row(self.control, start, _exact(value), slope)


def _exact(number: Fraction | float) -> fmpq:
    return fmpq(*number.as_integer_ratio())
