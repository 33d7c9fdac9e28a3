"""Taylor series of the solution of a differential equation, from its values at one point.

At an ordinary point the equation gives each coefficient from the earlier ones. At a regular singular point the same
holds for a linear equation, if the initial values fit it and no solution vanishes there with all those derivatives.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import FunctionValue
from asymptotix.methods.expander import taylor_coefficients
from asymptotix.methods.integrals.endpoints import RangeEnd
from asymptotix.methods.solutions.formal_solutions import (
    FabrySeries,
    homogeneous_solutions,
    operator_at,
    particular_solutions,
)
from asymptotix.methods.solutions.linear_form import LinearEquation, continued
from asymptotix.series.constants import exact
from asymptotix.series.exact import Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import NeedsLogScale, real_and_imaginary
from asymptotix.series.signs import required_sign
from asymptotix.series.zeros import require_nonzero, vanishes

_STEP = sp.Dummy("h", real=True)  # the distance from the point, to either side


def first_coefficients(values: Sequence[sp.Expr]) -> list[Coefficient]:
    return [exact(value) / math.factorial(j) for j, value in enumerate(values)]


def _analytic(expr: sp.Expr, count: int, x: sp.Symbol, point: sp.Expr) -> list[Coefficient]:
    """Taylor coefficients that hold on both sides, which those of |x| do not."""
    try:
        found = taylor_coefficients(expr.xreplace({_STEP: SMALL}), count)
        if expr.is_rational_function(_STEP):
            return found
        mirrored = taylor_coefficients(expr.xreplace({_STEP: -SMALL}), count)
        if all(vanishes(a - b * (-1) ** k) for k, (a, b) in enumerate(zip(found, mirrored, strict=True))):
            return found
    except Undecided as failure:
        if not any(word in str(failure) for word in ("singular", "infinite")):
            raise
    except (ZeroDivisionError, NeedsLogScale):
        pass
    raise Undecided(
        f"a term of the equation is not analytic at {x.name} = {point}, so the Taylor series of the solution "
        "is not derived there; give initial values at another point"
    )


def linear_taylor(
    equation: LinearEquation, point: sp.Expr, values: Sequence[sp.Expr], count: int
) -> list[Coefficient]:
    """For an ordinary point, or a start that has passed `require_determined`."""
    parts = (*equation.coefficients, equation.source)
    length = (
        count + equation.order + sum(sp.degree(a, equation.x) for a in parts[-2:-1] if equation.is_polynomial)
    )
    *rows, source = (_analytic(equation.at(a, point + _STEP), int(length), equation.x, point) for a in parts)
    require_nonzero(next(a for a in rows[-1] if a))
    return continued(rows, source, first_coefficients(values), count)


def highest_derivative(value: FunctionValue, x: sp.Expr) -> tuple[list[sp.Dummy], sp.Expr]:
    """Symbols for y and its lower derivatives, and the highest one in terms of them."""
    *lower, highest = (sp.Dummy() for _ in range(value.order + 1))
    left = value.equation(x, [*lower, highest])
    if (factor := left.diff(highest)).has(highest):
        raise Undecided(f"the equation does not fix the highest derivative of {value.name}; solve for it")
    return lower, -left.xreplace({highest: sp.S.Zero}) / factor


def taylor_of_any(
    value: FunctionValue, point: sp.Expr, values: Sequence[sp.Expr], count: int
) -> list[Coefficient]:
    """For an equation that is analytic at the point and linear in its highest derivative."""
    order, found = value.order, first_coefficients(values)
    lower, slope = highest_derivative(value, point + _STEP)
    # A root of y that vanishes at the point looks analytic along y = 0, and yet leaves the solution open.
    for unknown in lower:
        start = {each: v + (_STEP if each == unknown else 0) for each, v in zip(lower, values, strict=True)}
        _analytic(slope.xreplace(start), 2, value.variable, point)
    while len(found) < count:
        polynomial = sp.Add(*(to_sympy(c) * _STEP**k for k, c in enumerate(found)))
        right = slope.xreplace({unknown: polynomial.diff(_STEP, j) for j, unknown in enumerate(lower)})
        k = len(found)
        found.append(_analytic(right, k - order + 1, value.variable, point)[-1] / math.perm(k, order))
    return found[:count]


def driven_from_start(equation: LinearEquation, side: int, order: Fraction) -> list[FabrySeries]:
    """The series that a source drives where it is not analytic. They must leave the initial values alone."""
    start = equation.value.start
    driven = particular_solutions(equation, RangeEnd(start, side), order)
    if not all(_vanishes_with_derivatives(solution, equation.order) for solution in driven):
        raise Undecided(
            f"the source {equation.source} is so singular at {equation.x.name} = {start} that the initial values "
            "there are not followed; give them at another point"
        )
    return driven


def _vanishes_with_derivatives(solution: FabrySeries, order: int) -> bool:
    decays = [decay for part in solution.decay.values() if (decay := required_sign(part))]
    power = real_and_imaginary(to_sympy(solution.power))[0]
    return (decays[0] if decays else required_sign(power - order + 1)) > 0


def require_determined(equation: LinearEquation, side: int) -> bool:
    """Refuse unless the values at a singular start pick one solution on this side. Returns whether it is regular."""
    value, order = equation.value, equation.order
    place = f"the singular point {equation.x.name} = {value.start}"
    solutions = homogeneous_solutions(operator_at(equation, RangeEnd(value.start, side)))
    if any(_vanishes_with_derivatives(solution, order) for solution in solutions):
        raise Undecided(
            f"the values at {place} do not determine the solution, since one that vanishes there can be "
            "added; give initial values at an ordinary point"
        )
    taylor = linear_taylor(equation, value.start, value.initial_values, 2 * order)
    y = sp.Add(*(to_sympy(c) * SMALL**k for k, c in enumerate(taylor)))
    terms = (
        equation.at(a, value.start + SMALL) * y.diff(SMALL, j) for j, a in enumerate(equation.coefficients)
    )
    excess = sp.Add(*terms) - equation.at(equation.source, value.start + SMALL)
    lowest = min(operator_at(equation, RangeEnd(value.start, side)))[0]
    if not all(map(vanishes, taylor_coefficients(excess, max(int(lowest) + order, 1)))):
        raise Undecided(f"no solution with a Taylor series takes these initial values at {place}")
    return not any(solution.exponent for solution in solutions)
