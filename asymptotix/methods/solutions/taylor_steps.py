"""The derivation's own values of the solution of a differential equation, by Taylor steps from the initial point.

Each step is so short that the last third of its terms are below the working precision. Errors are not tracked: the
callers compare two precisions.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, acb_poly, acb_series, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import FunctionValue
from asymptotix.methods.solutions.initial_point import highest_derivative
from asymptotix.methods.solutions.linear_form import LinearEquation, continued
from asymptotix.runtime.context import bits_for, working_precision
from asymptotix.series.exact import Coefficient, Exact, rational, to_sympy

GUARD_DIGITS = 15  # for the rounding errors of all the steps
SAME_POINT = 1e-12  # singular points are located in double precision
_MOST_STEPS = 3000  # about half a minute of work
_SHORTEST_STEP = 1e-9  # of the way so far; steps that shrink below this have met a singularity

# The Taylor coefficients of the solution at a distance from the start, given the first few.
_Expansion = Callable[[arb, list[acb]], list[acb]]


def numerical(value: Coefficient | sp.Expr) -> acb:
    if not isinstance(value, Exact | sp.Expr):
        return acb(value)
    expr = to_sympy(value) if isinstance(value, Exact) else value
    return acb(rational(expr)) if expr.is_Rational else _evaluated(expr, ctx.prec)


@lru_cache(maxsize=1024)
def _evaluated(expr: sp.Expr, bits: int) -> acb:
    parts = expr.evalf(bits // 3).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise Undecided(f"the constant {expr} in the equation or its initial values has no numerical value")
    return acb(*(arb(str(part)).mid() for part in parts))


def _composed(expr: sp.Expr, known: Mapping[sp.Expr, acb_series]) -> Any:
    if expr in known:
        return known[expr]
    if not expr.free_symbols:
        return numerical(expr)
    if isinstance(expr, sp.sinh | sp.cosh | sp.tanh):
        return _composed(expr.rewrite(sp.exp), known)
    first, *others = arguments = [_composed(argument, known) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return sum(arguments) if expr.is_Add else math.prod(arguments)
    if expr.is_Pow and expr.exp.is_Integer:
        power = math.prod([first] * abs(int(expr.exp)))
        return power if expr.exp > 0 else 1 / power
    if expr.is_Pow:
        return (first.log() * others[0]).exp()
    if isinstance(expr, sp.exp | sp.log | sp.sin | sp.cos | sp.atan | sp.erf | sp.erfc):
        return getattr(first, type(expr).__name__)()
    raise Undecided(
        f"the solution is not continued from the initial point, since the equation holds {expr.func}"
    )


def midpoints(series: Any, length: int) -> list[acb]:
    """The first coefficients of a series or a number."""
    found = series.coeffs() if isinstance(series, acb_series) else [series]
    return [c.mid() for c in found[:length]] + [acb(0)] * (length - len(found))


def singular_points(equation: LinearEquation) -> list[complex]:
    """In the whole complex plane, where they are zeros of polynomials."""
    found = (divisor.as_poly(equation.x) for divisor in equation.divisors)
    return [complex(root) for p in found if p is not None for root in p.sqf_part().nroots(maxsteps=500)]


def carried(equation: LinearEquation, end: arb) -> list[acb]:
    """The first Taylor coefficients of the solution at `end`."""
    value, order, x = equation.value, equation.order, equation.x
    if not equation.is_polynomial:
        return _carried_by_iteration(value, end)
    shifted = [sp.Poly(equation.at(a, value.start + x), x).all_coeffs()[::-1] for a in equation.coefficients]
    polynomials = [acb_poly([numerical(c) for c in row]) for row in shifted]
    # Most coefficients may be zero, so the last third of them must span the recurrence.
    length = max(2 * ctx.dps, 3 * (order + max(map(len, shifted))))
    start = numerical(value.start).real

    def expansion(here: arb, first: list[acb]) -> list[acb]:
        rows = [p(acb_poly([here, 1])).coeffs() for p in polynomials]
        source = _composed(equation.source, {x: acb_series([start + here, 1])})
        return continued(rows, midpoints(source, length + order), first, length)

    return _stepped(value, end, expansion, length, singular_points(equation))


def _carried_by_iteration(value: FunctionValue, end: arb) -> list[acb]:
    """For any analytic equation. Each evaluation of it along the known terms gives one more."""
    order, x, length = value.order, value.variable, ctx.dps
    lower, slope = highest_derivative(value, x)
    roots = (node for node in slope.atoms(sp.Pow) if not node.exp.is_Integer)
    if any(root.base.has(*lower) for root in roots):
        raise Undecided(
            f"the equation holds a root of {value.name}, whose branch is not followed away from the initial point"
        )
    start = numerical(value.start).real

    def expansion(here: arb, first: list[acb]) -> list[acb]:
        found = list(first)
        for k in range(order, length):
            terms = k - order + 1
            known = {x: acb_series([start + here, 1], prec=terms)}
            for j, unknown in enumerate(lower):
                known[unknown] = acb_series(
                    [c * math.perm(i, j) for i, c in enumerate(found)][j:], prec=terms
                )
            found.append(midpoints(_composed(slope, known), terms)[-1] / math.perm(k, order))
        return found

    return _stepped(value, end, expansion, length, [])


def _stepped(
    value: FunctionValue, end: arb, expansion: _Expansion, length: int, singular: list[complex]
) -> list[acb]:
    order, start = value.order, numerical(value.start).real
    state = [numerical(v) / math.factorial(j) for j, v in enumerate(value.initial_values)]
    here, end = arb(0), (end - start).mid()
    with working_precision(ctx.prec, length + order):
        for _ in range(_MOST_STEPS):
            place, way = float(start + here), abs(float(here))
            try:
                taylor = [c.mid() for c in expansion(here, state)]
            except (ValueError, ZeroDivisionError):
                taylor = [acb("nan")]
            reach = _reach(taylor, order) if all(c.is_finite() for c in taylor) else 0
            if reach <= (0 if singular else _SHORTEST_STEP * way):
                raise Undecided(
                    f"{value.name} or its equation is singular near {value.variable.name} = {place:.6g}, so the "
                    "solution is not continued to the limit"
                )
            distances = (abs(point - place) for point in singular)
            reach = min([reach, 1 + way, *(d / 2 for d in distances if way or d > SAME_POINT)])
            is_last = abs(end - here) < reach
            there = end if is_last else (here + (reach if end > here else -reach)).mid()
            polynomial, state = acb_poly(taylor), []
            for j in range(order):
                state.append((polynomial(acb(there - here)) / math.factorial(j)).mid())
                polynomial = polynomial.derivative()
            if is_last:
                return state
            here = there
    raise Undecided(
        f"{value.name} varies so fast that {_MOST_STEPS} Taylor steps reach only {value.variable.name} = "
        f"{place:.6g}, so the constants of its series are not measured"
    )


def _reach(taylor: list[acb], order: int) -> float:
    sizes = [abs(c).mid() for c in taylor]
    first = next((k for k, size in enumerate(sizes) if size != 0), 0)
    least = max(sizes[first : first + order]) / arb(2) ** ctx.prec
    last = range(max(2 * len(sizes) // 3, first + 1), len(sizes))
    return min((float((least / sizes[k]).root(k - first)) for k in last if sizes[k] != 0), default=math.inf)


@lru_cache(maxsize=64)
def values_at(value: FunctionValue, is_linear: bool, digits: int, is_finer: bool) -> list[acb]:
    """The first Taylor coefficients at the point of `value`, at one of two precisions, as `measure` asks for them."""
    with working_precision(bits_for(digits + GUARD_DIGITS * (2 if is_finer else 1))):
        end = numerical(value.point).real
        return carried(LinearEquation.of(value), end) if is_linear else _carried_by_iteration(value, end)
