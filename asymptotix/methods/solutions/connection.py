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

import sympy as sp
from flint import acb, acb_poly, acb_series, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.functions.measured import Digits, MeasuredConstant
from asymptotix.functions.solutions import FunctionValue
from asymptotix.methods.solutions.formal_solutions import (
    FabrySeries,
    homogeneous_solutions,
    operator_at,
    particular_solutions,
)
from asymptotix.methods.solutions.linear_form import LinearEquation, LocalVariable, continued
from asymptotix.methods.solutions.matching import constants_from, measure
from asymptotix.runtime.context import bits_for, working_precision
from asymptotix.series.exact import Coefficient, Exact, rational, to_sympy

_MOST_STEPS = 3000  # about half a minute of work
_MOST_TERMS_PER_DIGIT = 5  # a series with ratio 1/2 needs 3.3, and one cut at its smallest term 2.3
_NEARER = 0.85  # the factor by which the matching point moves towards the limit
_MOST_MOVES = 150  # they bring t down to 1e-10 of its first value
_GUARD_DIGITS = 15  # for the rounding errors of all the steps


class ConnectionConstant(MeasuredConstant):
    """ConnectionConstant(y(x), x, point, side, index) multiplies one member of `real_basis` at that point."""

    def measured(self, digits: int) -> Digits:
        point, side, index = self.args[2:]
        approach = LocalVariable(point, int(side))
        return measure(lambda effort, is_far: _match(self.body, approach, effort, is_far), int(index), digits)


def real_basis(equation: LinearEquation, approach: LocalVariable) -> list[tuple[FabrySeries, bool]]:
    """Each formal solution with whether its imaginary part is meant, in the place of its real part."""
    solutions = homogeneous_solutions(operator_at(equation, approach))
    return [(s, bool(part)) for s in solutions for part in range(1 + s.rotation)]


def _number(value: Coefficient | sp.Expr) -> acb:
    if not isinstance(value, Exact | sp.Expr):
        return acb(value)
    expr = to_sympy(value) if isinstance(value, Exact) else value
    if expr.is_Rational:
        return acb(rational(expr))
    parts = expr.evalf(ctx.dps + 5).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise Undecided(f"the constant {expr} in the equation or its initial values has no numerical value")
    return acb(*(arb(str(part)).mid() for part in parts))


def _taylor(expr: sp.Expr, x: sp.Symbol, line: acb_series) -> Any:
    if not expr.has(x):
        return _number(expr)
    if expr == x:
        return line
    first, *others = arguments = [_taylor(argument, x, line) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return sum(arguments) if expr.is_Add else math.prod(arguments)
    if expr.is_Pow and expr.exp.is_Integer:
        power = math.prod([first] * abs(int(expr.exp)))
        return power if expr.exp > 0 else 1 / power
    if expr.is_Pow:
        return (first.log() * others[0]).exp()
    if isinstance(expr, sp.sinh | sp.cosh):
        return _taylor(expr.rewrite(sp.exp), x, line)
    if isinstance(expr, sp.exp | sp.log | sp.sin | sp.cos | sp.erf | sp.erfc):
        return getattr(first, type(expr).__name__)()
    raise Undecided(f"the constants of a solution are not measured for a source that holds {expr}")


def _coefficients(series: Any, length: int) -> list[acb]:
    found = series.coeffs() if isinstance(series, acb_series) else [series]
    return [c.mid() for c in found[:length]] + [acb(0)] * (length - len(found))


def _singular_points(equation: LinearEquation) -> list[complex]:
    """In the whole complex plane, where they are zeros of polynomials."""
    found = (divisor.as_poly(equation.x) for divisor in equation.divisors)
    return [complex(root) for p in found if p is not None for root in p.sqf_part().nroots(maxsteps=500)]


def carried(equation: LinearEquation, end: arb) -> list[acb]:
    """The first Taylor coefficients of the solution at `end`, by steps that are accurate to the working precision."""
    value, order, x = equation.value, equation.order, equation.x
    shifted = [sp.Poly(equation.at(a, value.start + x), x).all_coeffs()[::-1] for a in equation.coefficients]
    polynomials = [acb_poly([_number(c) for c in row]) for row in shifted]
    # Most coefficients may be zero, so the last third of them must span the recurrence.
    length = max(ctx.dps, 3 * (order + max(map(len, shifted))))
    start = _number(value.start).real
    singular = [point - float(start) for point in _singular_points(equation)]
    state = [_number(v) / math.factorial(j) for j, v in enumerate(value.initial_values)]
    here, end = arb(0), (end - start).mid()
    with working_precision(ctx.prec, length + order):
        tolerance = arb(2) ** -ctx.prec
        for _ in range(_MOST_STEPS):
            rows = [p(acb_poly([here, 1])).coeffs() for p in polynomials]
            source = _taylor(equation.source, x, acb_series([start + here, 1]))
            taylor = continued(rows, _coefficients(source, length + order), state, length)
            sizes = [abs(c.mid()).mid() for c in taylor]
            first = next((k for k, size in enumerate(sizes) if size != 0), 0)
            size = max(sizes[first : first + order])
            reaches = [
                float((tolerance * size / sizes[k]).root(k - first))
                for k in range(max(2 * length // 3, first + 1), length)
                if sizes[k] != 0
            ]
            distances = [abs(point - float(here)) for point in singular]
            # The root that stands for a singular start is known only roughly.
            reach = min(
                [*reaches, *(d / 2 for d in distances if here != 0 or d > 1e-12), 1 + abs(float(here))]
            )
            is_last = abs(end - here) < reach
            there = end if is_last else (here + (reach if end > here else -reach)).mid()
            polynomial, state = acb_poly([c.mid() for c in taylor]), []
            for j in range(order):
                state.append((polynomial(acb(there - here)) / math.factorial(j)).mid())
                polynomial = polynomial.derivative()
            if is_last:
                return state
            here = there
    raise Undecided(
        f"the solution varies so fast that {_MOST_STEPS} Taylor steps do not reach the place where its series "
        "holds, so its constants are not measured; rescale the variable"
    )


class _Summed:
    """A formal solution with numerical coefficients."""

    def __init__(self, solution: FabrySeries, digits: int) -> None:
        self.solution, self.digits = solution, digits
        self.window = solution.span + 2
        most = _MOST_TERMS_PER_DIGIT * digits * max(solution.span, 1) + max(solution.resonances, default=0)
        exact_rows = islice(solution.coefficients(), solution.length or 0)
        rows = (
            ([*map(_number, row)] for row in exact_rows)
            if solution.length
            else solution.coefficients(_number)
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
            -_number(c / rational(s)) * (-logarithm * acb(rational(s))).exp()
            for s, c in self.solution.exponent
        )
        return sum(terms, logarithm * _number(self.solution.power))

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


def _matching_point(equation: LinearEquation, approach: LocalVariable, sums: Sequence[_Summed]) -> float:
    """A t at which all the series are accurate, and that is nearer to the limit than any other singular point."""
    points = [*_singular_points(equation), complex(equation.value.start)]
    if approach.point.is_infinite:
        t = 1 / (2 * max([0.5, *map(abs, points)]))
    else:
        distances = (abs(point - complex(approach.point)) for point in points)
        t = min(d for d in distances if d > 1e-12) / 2
    for _ in range(_MOST_MOVES):
        if all(each.terms_needed(t) for each in sums):
            return t
        t *= _NEARER
    raise Undecided(
        "the series of the solution is accurate at no point in reach, so its constants are not measured"
    )


@lru_cache(maxsize=64)
def _match(value: FunctionValue, approach: LocalVariable, digits: int, is_far: bool) -> list[acb]:
    equation, digits = LinearEquation.of(value), digits + (9 if is_far else 4)
    basis, order = real_basis(equation, approach), equation.order
    solutions = [*dict.fromkeys(solution for solution, _ in basis)]
    particular = particular_solutions(equation, approach, Fraction(2 * digits))
    with working_precision(bits_for(digits + _GUARD_DIGITS)):
        sums = [_Summed(solution, digits) for solution in solutions + particular]
        t = _matching_point(equation, approach, sums) * (_NEARER if is_far else 1)
        exponents = [float(each.exponent(acb(t).log()).real) for each in sums]
    # A small solution is seen only through the digits of the large ones, and so are the initial values.
    lost = min((max(*exponents, 0) - min(exponents)) / math.log(10), 4 * digits)
    with working_precision(bits_for(digits + _GUARD_DIGITS + lost), order + 1):
        side = approach.side
        is_infinite = approach.point.is_infinite
        end = (-side / arb(t) if is_infinite else _number(approach.point).real + side * arb(t)).mid()
        line = acb_series([end, 1])
        local = -side / line if is_infinite else (line - _number(approach.point)) * side
        jets = {}
        for rough in sums:
            each = _Summed(rough.solution, digits) if rough.solution.length else rough
            jets[each.solution] = _coefficients(each.at(local, each.terms_needed(t) or len(each.rows)), order)
        columns = [[acb(c.imag if is_imaginary else c.real) for c in jets[s]] for s, is_imaginary in basis]
        values = [c - sum(jets[s][j].real for s in particular) for j, c in enumerate(carried(equation, end))]
        return constants_from(list(zip(*columns, strict=True)), values)


@lru_cache(maxsize=64)
def values_at(value: FunctionValue, digits: int, is_finer: bool) -> list[acb]:
    """The first Taylor coefficients at the point of `value`, at one of two precisions, as `measure` asks for them."""
    with working_precision(bits_for(digits + _GUARD_DIGITS * (2 if is_finer else 1))):
        return carried(LinearEquation.of(value), _number(value.point).real)
