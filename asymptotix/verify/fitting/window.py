"""One fit: values with just enough digits, coefficients from two windows, and their errors.

The windows are two nodes apart. Their gap, continued at the same rate in log X for several times the distance
already covered, is the estimate of the truncation error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb

from asymptotix.errors import Undecided
from asymptotix.numerics.fitting import Table, sensitivities, solve_window
from asymptotix.numerics.value import magnitude, widened
from asymptotix.runtime.precision import bits_for, working_precision
from asymptotix.verify.decimals import ball_of
from asymptotix.verify.fitting.diagnosis import VALUES_NEEDED
from asymptotix.verify.fitting.plan import Plan, digits_cancelled
from asymptotix.verify.fitting.source import Source
from asymptotix.verify.fitting.terms import Point, Real, Term, values_at

_SHIFT = 2
_LOG2 = math.log10(2)


@dataclass(frozen=True)
class Fit:
    """The radius of each coefficient is its whole error, and `noise` the part due to the values."""

    coefficients: dict[Term, acb]
    noise: dict[Term, arb]
    excess: float  # by what power of X the values exceed the first term


class Fitter:
    """Fits the terms of `plan`, and those `known` of larger scales, with `digits` digits at the power `lowest`."""

    def __init__(self, source: Source, known: Sequence[Term], plan: Plan, lowest: Real, digits: int) -> None:
        self.source, self.known, self.plan = source, known, plan
        self.columns = [*known, *plan.terms]
        self.points = source.points(plan.first, plan.stride, len(self.columns) + VALUES_NEEDED)
        self.cancelled = [digits_cancelled(known, plan.terms[0].scale, point) for point in self.points]
        lost = float(plan.terms[0].power - lowest) * plan.last / math.log(10) + len(self.columns)
        for _ in range(6):
            self.bits = bits_for(digits + lost + len(self.columns) + self.cancelled[-1] + 30)
            with working_precision(self.bits):
                self.table, self.yardsticks = self._tabulated(self.points[: len(self.columns) + _SHIFT])
                self.gains = sensitivities(self.table, _SHIFT)
            wanted = [g for t, g in zip(self.columns, self.gains, strict=True) if t.power >= lowest]
            if not all(gain.is_finite() for gain in wanted):
                break
            assumed, lost = lost, max(0, *(magnitude(gain) for gain in wanted[len(known) :])) * _LOG2
            if lost <= assumed + 10:
                self.digits = math.ceil(digits + lost)
                return
            lost *= 1.3
        raise Undecided("the monomials cannot be told apart at the points within reach")

    def fit(self) -> Fit:
        values = self._values(len(self.table))
        with working_precision(self.bits):
            data = [value / yardstick for value, yardstick in zip(values, self.yardsticks, strict=True)]
            blur = max(datum.rad() for datum in data) + arb(10) ** -(self.digits + 20)
            near, far = (solve_window(self.table, data, first) for first in (0, _SHIFT))
            caution = 5 + 4 * self.plan.first / (_SHIFT * self.plan.stride)
            noise = {term: gain * blur for term, gain in zip(self.columns, self.gains, strict=True)}
            coefficients = {
                term: widened(b, caution * abs(b - a) + noise[term])
                for term, a, b in zip(self.columns, near, far, strict=True)
            }
            top = max(datum.abs_upper() for datum in data)
        return Fit(
            {term: coefficients[term] for term in self.plan.terms},
            {term: caution * noise[term] for term in self.plan.terms},
            0.0 if self.known else magnitude(top) * math.log(2) / self.plan.last,
        )

    def drift(self) -> list[acb]:
        """How the last coefficient changes from window to window: like the missing term over the last one."""
        values = self._values(len(self.points))
        with working_precision(self.bits):
            table, yardsticks = self._tabulated(self.points)
            data = [value / yardstick for value, yardstick in zip(values, yardsticks, strict=True)]
            last = max(
                range(len(self.known), len(self.columns)), key=lambda i: (-self.columns[i].power.rank, -i)
            )
            readings = [solve_window(table, data, first)[last] for first in range(VALUES_NEEDED + 1)]
            return [after - before for before, after in zip(readings, readings[1:], strict=False)]

    def _tabulated(self, points: Sequence[Point]) -> tuple[Table, list[arb]]:
        """The terms in units of the first of their scale, and that unit."""
        rows = [values_at([self.plan.terms[0].size, *self.columns], point) for point in points]
        return [[entry / row[0] for entry in row[1:]] for row in rows], [row[0] for row in rows]

    def _values(self, count: int) -> list[acb]:
        digits = [self.digits + math.ceil(cancelled) + 8 * bool(self.known) for cancelled in self.cancelled]
        return sampled(self.source, self.points[:count], digits[:count])


def sampled(source: Source, points: Sequence[Point], digits: Sequence[int]) -> list[acb]:
    factors = source.values(points, digits)
    with working_precision(bits_for(max(digits) + 20)):
        return [math.prod(map(ball_of, values)) for values in factors]
