"""The series of the solution of an autonomous first-order equation, and its one constant.

`fixed_points` says how the constant C enters. It is exact where the time is an elementary function of the state: for a
flow whose law becomes rational in a simple variable, and for a map whose conjugacy ends after its first terms.
Otherwise it is measured, by solving the series for C at two points of the orbit.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from typing import Any

import sympy as sp
from sympy.integrals.rationaltools import ratint

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.functions.measured import Digits, MeasuredConstant
from asymptotix.functions.solutions import Solution
from asymptotix.methods.equations.newton import root_series
from asymptotix.methods.expander import Expander, series_below
from asymptotix.methods.solutions.basins import is_regular_at, limit_of_flow, limit_of_map
from asymptotix.methods.solutions.fixed_points import (
    FIRST_TERMS,
    Alternates,
    FixedPoint,
    abel_formula,
    abel_function,
    conjugacy,
    too_flat,
    valuation,
)
from asymptotix.methods.solutions.orbits import (
    ANYWHERE,
    STATE,
    FirstOrder,
    anywhere,
    exact_iterates,
    function_of,
    iterates,
    number,
    real_value,
    rounded_up,
)
from asymptotix.runtime.context import bits_for, mp, working_precision
from asymptotix.series.constants import exact
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import UNIT, NeedsLogScale
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

_ABEL_TERMS = 48  # for measuring; their cost grows as the cube
_MOST_ITERATES = 40_000  # about a second


class OrbitConstant(MeasuredConstant):
    """The shift of time in Abel's equation."""

    def measured(self, digits: int) -> Digits:
        return _measured(self.body, rounded_up(digits))


class OrbitAmplitude(OrbitConstant):
    """The constant of Schröder's or Böttcher's equation, which the choice of side makes positive."""

    is_positive = True


@lru_cache(maxsize=64)
def _destination(solution: Solution) -> FixedPoint | sp.Expr:
    """The fixed point that is approached, or the constant on which the solution comes to rest."""
    problem = FirstOrder.of(solution)
    if not problem.is_recurrence:
        speed = problem.law.xreplace({STATE: problem.initial})
        if speed.has(sp.nan, sp.zoo) or not vanishes(exact(speed)):
            return limit_of_flow(problem)
        if not is_regular_at(problem.law, problem.initial):
            raise Undecided(
                f"the equation for {problem.name} is singular at the initial value, so its solution may not be unique"
            )
        return problem.initial
    terms = exact_iterates(problem)
    for before, after in pairwise(terms):
        if vanishes(exact(after - before)):
            return before
    if terms[-1] in terms[:-1]:
        period = 1 + terms[-2::-1].index(terms[-1])
        raise Undecided(f"{problem.name} runs through a cycle of period {period}, so it has no limit")
    return limit_of_map(problem)


def autonomous_solution(work: Expander, problem: FirstOrder, time: sp.Expr) -> sp.Expr:
    arguments = anywhere(problem.solution), ANYWHERE
    point = _destination(anywhere(problem.solution))
    if not isinstance(point, FixedPoint):
        work.note("fixed point", f"The solution {problem.name} lies exactly on a fixed point.")
        return point
    g = point.taylor(FIRST_TERMS)
    first = valuation(point.motion(g))
    if first == FIRST_TERMS:
        raise too_flat(problem, point.limit)
    if first > 1:
        t, method = _neutral(work, point, first - 1, time, OrbitConstant(*arguments)), "Abel's equation"
    else:
        t = _attracted(work, point, time, OrbitAmplitude(*arguments))
        method = "Schröder's equation" if g[1] else "Böttcher's equation"
    is_proved = problem.parameters or not problem.is_recurrence
    grounds = "It is monotone" if is_proved else "Numerical iteration brings it close"
    work.note(
        method, f"The solution {problem.name} tends to {point.limit}. {grounds}, and {method} holds there."
    )
    return point.position.xreplace({SMALL: t})


def _neutral(work: Expander, point: FixedPoint, p: int, time: sp.Expr, measured: sp.Expr) -> sp.Expr:
    problem, t = point.problem, sp.Dummy(positive=True)
    count = max(p * math.ceil(work.order), p + 1) + 1
    abel = abel_function(point.motion(point.taylor(count + p + 1)), problem.is_recurrence)
    shift = _shift_of_map(point, p) if problem.is_recurrence else _shift_of_flow(point)
    start = (to_sympy(abel[-p]) / time) ** sp.Rational(1, p)
    width = work.series(start).leading()[0]
    if shift is None:  # the measured constant takes up the logarithm of the leading coefficient
        shift = measured + to_sympy(abel[0]) * sp.log(to_sympy(abel[-p])) / p
    equation = abel_formula(abel, t) - time - shift
    return root_series(work, equation, t, start, width=width, error=Series({}, [width.raised(count - p)]))


def _shift_of_map(point: FixedPoint, p: int) -> sp.Expr | None:
    problem = point.problem
    abel = abel_function(point.motion(point.taylor(2 * p + 4)), is_map=True)
    if any(c for k, c in abel.items() if k >= 0):
        return None
    time = abel_formula(abel, point.coordinate)
    if sp.simplify(time.xreplace({STATE: problem.law}) - time - 1) != 0:
        return None
    shift = time.xreplace({STATE: problem.initial}) - problem.start
    return None if shift.has(sp.zoo, sp.nan) else shift


def _attracted(work: Expander, point: FixedPoint, time: sp.Expr, measured: sp.Expr) -> sp.Expr:
    problem, g = point.problem, point.taylor(FIRST_TERMS)
    d = valuation(g)
    a = to_sympy(g[d])
    if not problem.is_recurrence:
        shift = _shift_of_flow(point)
        z = measured * sp.exp(a * time) if shift is None else sp.exp(a * shift) * sp.exp(a * time)
    else:
        first, bend = _linearised_start(point)
        unit = a ** sp.Rational(1, d - 1) if d > 1 else sp.S.One
        if d == 1:
            z = (measured if first is None else first / a**problem.start) * a**time
        elif required_sign(a) < 0:
            raise Alternates(point)
        else:
            rate = measured
            if first is not None:
                rate = sp.log(sp.expand(sp.radsimp(1 / abs(unit * first)))) / d**problem.start
            z = sp.exp(-rate * d**time) / unit
        if first is not None:
            return z / (1 - bend * z)
    return work.compose(lambda count: conjugacy(point.taylor(count + d + 1), count, problem.is_recurrence), z)


def _linearised_start(point: FixedPoint) -> tuple[sp.Expr | None, sp.Expr]:
    """(z at the start, b) if ψ is exactly z/(1 - bz), as for a Möbius map or Newton's square root."""
    problem, g = point.problem, point.taylor(FIRST_TERMS)
    d = valuation(g)
    if not problem.law.is_rational_function(STATE) or point.limit.has(RootOf) or d + 3 > FIRST_TERMS:
        return None, sp.S.Zero
    *_, second, third = conjugacy(g, 4, is_map=True)
    bend = to_sympy(second)
    z = point.coordinate / (1 + bend * point.coordinate)
    if not vanishes(third - second * second):
        return None, bend
    is_exact = sp.simplify(z.xreplace({STATE: problem.law}) - to_sympy(g[d]) * z**d) == 0
    first = sp.cancel(z).xreplace({STATE: problem.initial})
    return first if is_exact and not first.has(sp.zoo, sp.nan) else None, bend


def _substitutions(point: FixedPoint, s: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """(s as a formula in the state, the law in s). Each s is smooth and monotone along the orbit."""
    law, limit = point.problem.law, point.limit
    yield STATE, law.xreplace({STATE: s})
    positive = sp.Dummy(positive=True)
    if law.has(sp.exp, sp.sinh, sp.cosh, sp.tanh):
        yield (
            sp.exp(STATE),
            s * law.rewrite(sp.exp).xreplace({STATE: sp.log(positive)}).xreplace({positive: s}),
        )
    if law.has(sp.sqrt(STATE), 1 / sp.sqrt(STATE), STATE ** sp.Rational(3, 2)):
        yield sp.sqrt(STATE), law.xreplace({STATE: positive**2}).xreplace({positive: s}) / (2 * s)
    if law.has(sp.sin, sp.cos) and not limit.is_infinite:
        waves = {sp.sin(positive): 2 * s / (s**2 + 1), sp.cos(positive): (s**2 - 1) / (s**2 + 1)}
        shifted = sp.expand_trig(law.xreplace({STATE: limit + positive})).xreplace(waves)
        if not shifted.has(positive):
            yield sp.cot((STATE - limit) / 2), -shifted * (1 + s**2) / 2


def _by_double_angle(angle: sp.Expr) -> sp.Expr:
    """The cotangent in the sine and cosine of the initial value itself."""
    return (1 + sp.cos(2 * angle)) / sp.sin(2 * angle) if sign(sp.sin(2 * angle)) else sp.cot(angle)


@lru_cache(maxsize=64)
def _shift_of_flow(point: FixedPoint) -> sp.Expr | None:
    """C in A(t) = x + C, where A is the expansion of ∫ dy/law without its constant term."""
    problem, s = point.problem, sp.Dummy(real=True)
    for variable, law in _substitutions(point, s):
        if not law.is_rational_function(s):
            continue
        slowness = sp.cancel(1 / law)
        degrees = [sp.degree(factor, s) for factor, _ in sp.factor_list(sp.denom(slowness), s)[1]]
        if max(degrees, default=0) > 2:
            return None
        time = ratint(slowness, s, real=True).xreplace({s: variable})
        if time.has(sp.I, sp.RootSum):
            return None
        with suppress(Undecided, NeedsLogScale):
            logs = [call for call in time.atoms(sp.log) if call.has(STATE)]
            sides = {call: required_sign(call.args[0].xreplace({STATE: problem.initial})) for call in logs}
            time = time.xreplace({call: sp.log(side * call.args[0]) for call, side in sides.items()})
            series = series_below(time.xreplace({STATE: point.position}), 1)
            if series.is_real():
                constant = sp.Add(*(to_sympy(c) for growth, c in series.terms() if growth == UNIT))
                at_start = time.xreplace({STATE: problem.initial}).replace(sp.cot, _by_double_angle)
                return at_start - constant - problem.start
    return None


@lru_cache(maxsize=64)
def _measured(solution: Solution, digits: int) -> Digits:
    point = _destination(anywhere(solution))
    if not isinstance(point, FixedPoint):
        raise Undecided("the solution lies on a fixed point, so it has no constant to measure")
    found = []
    # The gap between two precisions shows what rounding has done on the way.
    for extra, depth in ((30, 1), (60, 2)):
        with working_precision(bits_for(2 * digits + extra)):
            constant_at, is_near = _matching(point, digits + 5)
            follow = _point_of_map if point.problem.is_recurrence else _point_of_flow
            found.append(constant_at(*follow(point, is_near, depth)))
    with working_precision(bits_for(digits + 10)):
        return Digits(+found[1], 2 * abs(found[1] - found[0]) + abs(found[1]) * mp.mpf(10) ** -(digits + 3))


def _matching(point: FixedPoint, digits: int) -> tuple[Callable[[Any, Any], Any], Any]:
    """(C as a function of the time and t, the size of t below which that has the digits)."""
    is_map, tolerance = point.problem.is_recurrence, mp.mpf(10) ** -digits
    exact_terms = point.taylor(FIRST_TERMS)
    if (first := valuation(point.motion(exact_terms))) > 1:
        motion = [number(to_sympy(c)) for c in point.motion(point.taylor(_ABEL_TERMS + first))]
        abel = abel_function(motion, is_map)
        offset = abel[0] * mp.log(abel[1 - first]) / (first - 1)
        last = [mp.root(tolerance / abs(c), k) for k, c in abel.items() if c and 2 * k > max(abel)]

        def shift(time: Any, t: Any) -> Any:
            return mp.fsum(c * (t**k if k else mp.log(t)) for k, c in abel.items()) - time - offset

        return shift, min([*last, mp.mpf(1) / 10])
    d = valuation(exact_terms)
    g = [number(to_sympy(c)) for c in point.taylor(FIRST_TERMS + d - 1)]
    psi = conjugacy(g, len(g) - d, is_map)

    def amplitude(time: Any, t: Any) -> Any:
        z = t
        for _ in psi:
            value, slope = mp.polyval(psi[::-1], z, derivative=True)
            z -= (value - t) / slope
        if d > 1:
            return -mp.log(abs(z) * mp.root(abs(g[d]), d - 1)) / mp.mpf(d) ** time
        return z / (g[1] ** time if is_map else mp.exp(g[1] * time))

    radius = min([mp.one, *(mp.root(1 / abs(c), k) for k, c in enumerate(psi[2:], 1) if c)])
    return amplitude, radius * mp.root(tolerance, max(len(psi) - 2, 1))


def _point_of_map(point: FixedPoint, near: Any, depth: int) -> tuple[Any, Any]:
    """(n, t) once t is small enough, or the steps run out. The second depth asks for a tenth less."""
    coordinate, last = function_of(point.coordinate, STATE), None
    for n, u in islice(iterates(point.problem), _MOST_ITERATES * depth // 2):
        if t := real_value(coordinate, u):
            last = n, t
            if 0 < t < near * 0.9 ** (depth - 1):
                break
    if last is None:
        raise Undecided(f"the constant of {point.problem.name} could not be measured")
    return last


def _point_of_flow(point: FixedPoint, near: Any, depth: int) -> tuple[Any, Any]:
    """(x, t) at t = near/depth. The time is ∫ dy/law, over pieces in which t halves."""
    problem = point.problem
    position, law = function_of(point.position, SMALL), function_of(problem.law, STATE)
    start, t = number(problem.initial), near / depth
    direction = mp.sign(law(start))
    if direction * (position(t) - start) <= 0:
        t = function_of(point.coordinate, STATE)(start) / (1 + depth)
    ends = [position(t)]
    while len(ends) < mp.prec and direction * ((end := position(t * 2 ** len(ends))) - start) > 0:
        ends.append(end)
    with working_precision(mp.prec // 2 + bits_for(10)):
        time = mp.quad(
            lambda y: 1 / law(y), [start, *ends[::-1]], method="gauss-legendre", maxdegree=4 + depth
        )
    return number(problem.start) + time, t
