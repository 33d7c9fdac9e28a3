"""The constants that connect the initial values of a linear differential equation with its formal solutions.

Taylor steps carry the initial values to a point so near the limit that the formal series, cut at their smallest terms,
are accurate. The solution and its derivatives there give one linear equation each for the constants.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from flint import acb, acb_series, arb

from asymptotix.errors import Undecided
from asymptotix.functions.measured import Digits, MeasuredConstant
from asymptotix.functions.solutions import FunctionValue
from asymptotix.methods.integrals.endpoints import RangeEnd
from asymptotix.methods.solutions.formal_solutions import (
    FabrySeries,
    homogeneous_solutions,
    operator_at,
    particular_solutions,
)
from asymptotix.methods.solutions.linear_form import LinearEquation
from asymptotix.methods.solutions.matching import constants_from, measure
from asymptotix.methods.solutions.taylor_steps import (
    GUARD_DIGITS,
    SAME_POINT,
    carried,
    midpoints,
    numerical,
    singular_points,
)
from asymptotix.runtime.context import bits_for, working_precision
from asymptotix.series.exact import rational

_MOST_TERMS_PER_DIGIT = 5  # a series with ratio 1/2 needs 3.3, and one cut at its smallest term 2.3
_NEARER = 0.85  # the factor by which the matching point moves towards the limit
_MOST_MOVES = 150  # they bring t down to 1e-10 of its first value


class ConnectionConstant(MeasuredConstant):
    """ConnectionConstant(y(x), x, point, side, index) multiplies one member of `real_basis` at that point."""

    def measured(self, digits: int) -> Digits:
        point, side, index = self.args[2:]
        approach = RangeEnd(point, int(side))
        return measure(lambda effort, is_far: _match(self.body, approach, effort, is_far), int(index), digits)


def real_basis(equation: LinearEquation, approach: RangeEnd) -> list[tuple[FabrySeries, bool]]:
    """Each formal solution with whether its imaginary part is meant, in the place of its real part."""
    solutions = homogeneous_solutions(operator_at(equation, approach))
    return [(s, bool(part)) for s in solutions for part in range(1 + s.rotation)]


class _Summed:
    """A formal solution with numerical coefficients."""

    def __init__(self, solution: FabrySeries, digits: int) -> None:
        self.solution, self.digits = solution, digits
        self.window = solution.span + 2
        most = _MOST_TERMS_PER_DIGIT * digits * max(solution.span, 1) + max(solution.resonances, default=0)
        exact_rows = islice(solution.coefficients(), solution.length or 0)
        rows = (
            ([*map(numerical, row)] for row in exact_rows)
            if solution.length
            else solution.coefficients(numerical)
        )
        self.rows = [[c.mid() for c in row] for row in islice(rows, most + self.window)]
        self.sizes = [
            max((float(abs(c).mid().log()) for c in row if c != 0), default=-math.inf) for row in self.rows
        ]

    def terms_needed(self, t: float) -> int | None:
        """None if the terms never become small enough at this t."""
        if self.solution.length:
            return self.solution.length
        sizes = [size + k * float(self.solution.step) * math.log(t) for k, size in enumerate(self.sizes)]
        last_source = max(self.solution.source, default=0) if self.solution.known_below == math.inf else 0
        least = 1 + max([int(last_source / self.solution.step), *self.solution.resonances])
        bound = sizes[0] - self.digits * math.log(10)
        ends = range(least, len(sizes) - self.window)
        return next((k for k in ends if max(sizes[k : k + self.window]) < bound), None)

    def exponent(self, logarithm: Any) -> Any:
        terms = (
            -numerical(c / rational(s)) * (-logarithm * acb(rational(s))).exp()
            for s, c in self.solution.exponent
        )
        return sum(terms, logarithm * numerical(self.solution.power))

    def at(self, t: acb_series, terms: int) -> acb_series:
        logarithm = t.log()
        unit = (logarithm * acb(rational(self.solution.step))).exp()
        powers = [logarithm * 0 + 1]
        for i in range(1, max(map(len, self.rows[:terms]))):
            powers.append(powers[-1] * logarithm / i)
        total = logarithm * 0
        for row in reversed(self.rows[:terms]):
            total = sum((power * c for power, c in zip(powers, row, strict=False)), total * unit)
        return total * self.exponent(logarithm).exp()


def _matching_point(equation: LinearEquation, approach: RangeEnd, sums: Sequence[_Summed]) -> float:
    """A t at which all the series are accurate, and that is nearer to the limit than any other singular point."""
    points = [*singular_points(equation), complex(equation.value.start)]
    if approach.point.is_infinite:
        t = 1 / (2 * max([0.5, *map(abs, points)]))
    else:
        distances = (abs(point - complex(approach.point)) for point in points)
        t = min(d for d in distances if d > SAME_POINT) / 2
    for _ in range(_MOST_MOVES):
        if all(each.terms_needed(t) for each in sums):
            return t
        t *= _NEARER
    raise Undecided(
        "the series of the solution is accurate at no point in reach, so its constants are not measured"
    )


@lru_cache(maxsize=64)
def _match(value: FunctionValue, approach: RangeEnd, digits: int, is_far: bool) -> list[acb]:
    equation, digits = LinearEquation.of(value), digits + (9 if is_far else 4)
    basis, order = real_basis(equation, approach), equation.order
    solutions = [*dict.fromkeys(solution for solution, _ in basis)]
    particular = particular_solutions(equation, approach, Fraction(2 * digits))
    with working_precision(bits_for(digits + GUARD_DIGITS)):
        sums = [_Summed(solution, digits) for solution in solutions + particular]
        t = _matching_point(equation, approach, sums) * (_NEARER if is_far else 1)
        exponents = [float(each.exponent(acb(t).log()).real) for each in sums]
    # A small solution is seen only through the digits of the large ones, and so are the initial values.
    lost = min((max(*exponents, 0) - min(exponents)) / math.log(10), 4 * digits)
    with working_precision(bits_for(digits + GUARD_DIGITS + lost), order + 1):
        side = approach.side
        is_infinite = approach.point.is_infinite
        end = (-side / arb(t) if is_infinite else numerical(approach.point).real + side * arb(t)).mid()
        line = acb_series([end, 1])
        local = -side / line if is_infinite else (line - numerical(approach.point)) * side
        jets = {}
        for rough in sums:
            each = _Summed(rough.solution, digits) if rough.solution.length else rough
            jets[each.solution] = midpoints(each.at(local, each.terms_needed(t) or len(each.rows)), order)
        columns = [[acb(c.imag if is_imaginary else c.real) for c in jets[s]] for s, is_imaginary in basis]
        values = [c - sum(jets[s][j].real for s in particular) for j, c in enumerate(carried(equation, end))]
        return constants_from(list(zip(*columns, strict=True)), values)
