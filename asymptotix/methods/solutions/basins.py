"""The fixed point that the solution of an autonomous first-order equation tends to.

A flow on a line is monotone, so it tends to the next zero of its law, unless a singular point comes first. The orbit of
a map is followed numerically, until the leading term of the local series outweighs the others. With parameters, a map
must provably bring every point between the initial value and the fixed point closer to it, from one side.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.equations.dominant_balance import constant_root
from asymptotix.methods.integrals.zeros import with_named_roots, zeros
from asymptotix.methods.solutions.fixed_points import (
    FIRST_TERMS,
    Alternates,
    FixedPoint,
    fixed_point,
    valuation,
)
from asymptotix.methods.solutions.orbits import STATE, FirstOrder, function_of, iterates, number, real_value
from asymptotix.runtime.context import mp, working_precision
from asymptotix.series.exact import to_sympy
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import required_sign, sign

_SMOOTH = (sp.exp, sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.asinh)
_BITS = 256
_MOST_ITERATES = 3000  # a neutral point is then within a few per cent
_SETTLED = 1e-25  # a smaller step, or a state past the reciprocal, ends the search well above the rounding
_LONGEST_CYCLE = 64
_FAR, _STILL = (
    5,
    1e-12,
)  # a refusal speaks of an escape only past this size, and of a cycle only within this gap
_LEAST_CHAOTIC_EXPONENT = 0.01  # a smaller one may come from the first steps alone
_WINDOWS = (1, 8, 64)  # the distances within which a zero is sought, if there are too many to list


def _zeros_between(expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    y = Parameter("y", low, high)
    try:
        return list(map(with_named_roots, zeros(expr.xreplace({STATE: y}), y)))
    except Undecided:
        is_numerical = expr.free_symbols == {STATE} and not (low.free_symbols or high.free_symbols)
        if is_numerical and (root := constant_root(expr.xreplace({STATE: y}), y)) is not None:
            return [root]
        raise


def _singular_factors(law: sp.Expr) -> set[sp.Expr]:
    """Formulas that vanish wherever the law is not analytic."""
    factors = {power.base for power in law.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)}
    for call in law.atoms(sp.Function):
        z = call.args[0]
        if isinstance(call, sp.log | sp.coth | sp.csch | sp.Abs):
            factors.add(z)
        elif isinstance(call, sp.tan | sp.sec | sp.cot | sp.csc):
            factors.add(sp.cos(z) if isinstance(call, sp.tan | sp.sec) else sp.sin(z))
        elif isinstance(call, sp.asin | sp.acos | sp.atanh | sp.acosh):
            factors.add(1 - z**2)
        elif call.has(STATE) and not isinstance(call, _SMOOTH):
            raise Undecided(
                f"a nonlinear equation that holds the function {type(call).__name__} is not expanded"
            )
    return {factor for factor in factors if factor.has(STATE)}


def _next_zero(expr: sp.Expr, start: sp.Expr, direction: int) -> sp.Expr:
    """The first zero past `start` in this direction, or else infinity."""
    is_periodic = expr.has(sp.sin, sp.cos, sp.tan)
    for reach in (*(_WINDOWS if is_periodic else ()), sp.oo):
        if not start.free_symbols:
            found = _zeros_between(expr, *(start, start + direction * reach)[::direction])
        elif reach == sp.oo or sign(start + reach) == sign(reach - start) == 1:
            found = _zeros_between(expr, sp.S(-reach), sp.S(reach))
        else:
            continue
        for zero in found[::direction]:
            if not start.free_symbols or required_sign(zero - start) == direction:
                return zero
    return direction * sp.oo


def limit_of_flow(problem: FirstOrder) -> FixedPoint:
    law, initial = problem.law, problem.initial
    factors = _singular_factors(law)
    speed = law.xreplace({STATE: initial})
    if speed.has(sp.nan, sp.zoo) or speed.is_real is False:
        raise Undecided(f"the equation for {problem.name} has no finite real slope at its initial value")
    direction = required_sign(speed)
    limit = direction * sp.oo
    for expr in (law.as_numer_denom()[0], *sorted(factors, key=sp.default_sort_key)):
        zero = _next_zero(expr, initial, direction)
        if not zero.is_infinite and (limit.is_infinite or required_sign(limit - zero) == direction):
            limit = zero
    return fixed_point(problem, limit, -direction)


def is_regular_at(law: sp.Expr, state: sp.Expr) -> bool:
    return all(sign(factor.xreplace({STATE: state})) for factor in _singular_factors(law))


def limit_of_map(problem: FirstOrder) -> FixedPoint:
    if problem.parameters:
        return _monotone_limit(problem)
    with working_precision(_BITS):
        orbit = _orbit(problem)
        # A negative multiplier alternates the sides, and the side of the even terms names the coordinate.
        n, u = next((pair for pair in orbit[-2::-1] if pair[0] % 2 == 0), orbit[-1])
        failure = None
        values = [value for _, value in orbit]
        for limit in _candidates(problem, values, u):
            side = 1 if limit.is_infinite else int(mp.sign(u - number(limit)))
            try:
                if side and _is_close(point := fixed_point(problem, limit, side), u):
                    _require_stable(problem, n, u, point)
                    return point
            except Alternates:
                raise
            except Undecided as cause:
                is_approached = not limit.is_infinite or abs(values[-1]) > max(_FAR, abs(values[-2]) + _STILL)
                failure = failure or (cause if is_approached else None)
        raise failure or _unsettled(problem, values)


def _orbit(problem: FirstOrder) -> list[tuple[int, Any]]:
    orbit: list[tuple[int, Any]] = []
    for n, u in islice(iterates(problem), _MOST_ITERATES):
        if len(orbit) > 2:
            before = orbit[-1][1]
            is_zero = abs(u) <= min(_SETTLED, abs(before))
            if is_zero or abs(u - before) < _SETTLED * abs(u) or abs(u) * _SETTLED > 1:
                break
        orbit.append((n, u))
    return orbit


def _is_monotone(values: list[Any]) -> bool:
    return len({mp.sign(b - a) for a, b in pairwise(values)} - {0}) == 1


def _candidates(problem: FirstOrder, orbit: list[Any], even_term: Any) -> Iterator[sp.Expr]:
    """The limits that the end of the orbit suggests."""
    last, excess = orbit[-1], problem.law - STATE
    if len(orbit) == _MOST_ITERATES and not _is_monotone(orbit[-_LONGEST_CYCLE::2]):
        return
    near = sp.Rational(mp.nstr(last, 6))
    simple = {unit * sp.floor(near / unit + sp.S.Half) for unit in (sp.S.One, sp.pi)}
    for point in sorted(simple, key=lambda point: abs(number(point) - last)):
        if abs(point - near) < 1 and excess.xreplace({STATE: point}) == 0:
            yield point
    for width in (abs(near) / 1000, abs(near) / 2) if near else ():
        found = []
        with suppress(Undecided):
            found = _zeros_between(excess.as_numer_denom()[0], near - width, near + width)
        yield from sorted(found, key=lambda point: abs(number(point) - last))[:1]
    if abs(last) >= abs(orbit[-3]):
        yield sp.oo if even_term > 0 else -sp.oo


def _is_close(point: FixedPoint, u: Any) -> bool:
    """Whether the point attracts, and its leading term rules the motion at this state and the next."""
    exact_terms = point.taylor(FIRST_TERMS)
    g = [number(to_sympy(c)) for c in exact_terms]
    if exact_terms[1] == -1:
        raise Alternates(point)
    first = valuation(point.motion(exact_terms))
    if g[0] or first == len(g) or (g[first] > 0 if first > 1 else abs(g[1]) > 1):
        return False
    coordinate, law = function_of(point.coordinate, STATE), function_of(point.problem.law, STATE)
    for state in (u, law(u)):
        t, following = real_value(coordinate, state), real_value(coordinate, law(state))
        if t is None or following is None:
            return False
        margin = abs(g[first] * t**first) if first > 1 else abs(t) * min(1 - abs(g[1]), abs(g[1]) or 1)
        others = sum(abs(c * t**k) for k, c in enumerate(g) if k > first)
        misfit = abs(following - mp.polyval(g[::-1], t))
        if not others + misfit < margin / 2:
            return False
    return True


def _require_stable(problem: FirstOrder, n: int, u: Any, point: FixedPoint) -> None:
    """Rounding may steer an orbit that is chaotic at first, or hide that it lands on the point itself."""
    with working_precision(2 * _BITS):
        _, finer = next(islice(iterates(problem), n - int(problem.start), None))
        distance = abs(u) if point.limit.is_infinite else abs(finer - number(point.limit))
        if not abs(finer - u) < distance / 1000:
            raise Undecided(
                f"rounding decides how {problem.name} approaches {point.limit}: the sequence is chaotic at first, "
                "or lands on that value exactly"
            )


def _unsettled(problem: FirstOrder, orbit: list[Any]) -> Undecided:
    name, last = problem.name, orbit[-1]
    for period in range(2, min(_LONGEST_CYCLE, len(orbit) - 1) + 1):
        if abs(last - orbit[-1 - period]) < _STILL * abs(last - orbit[-2]):
            return Undecided(f"{name} settles onto a cycle of period {period}, so it has no limit")
    if len(orbit) == _MOST_ITERATES:
        slope = function_of(problem.law.diff(STATE), STATE)
        exponent = mp.fsum(mp.log(abs(slope(u))) for u in orbit) / len(orbit)
        if exponent > _LEAST_CHAOTIC_EXPONENT and not _is_monotone(orbit[-_LONGEST_CYCLE::2]):
            return Undecided(
                f"{name} appears chaotic: it approaches no limit in {len(orbit)} steps, and its Lyapunov exponent "
                f"is about {mp.nstr(exponent, 2)}"
            )
    return Undecided(
        f"after {len(orbit)} steps {name} is {mp.nstr(last, 6)}, "
        "and is not clearly drawn to a fixed point or to infinity"
    )


def _monotone_limit(problem: FirstOrder) -> FixedPoint:
    law, initial = problem.law, problem.initial
    limits = [sp.S.Zero] if law.xreplace({STATE: 0}) == 0 else []
    with suppress(Undecided):
        limits += _zeros_between((law - STATE).as_numer_denom()[0], -sp.oo, sp.oo)
    for limit in (*limits, sp.oo, -sp.oo):
        if not (side := sign(initial - limit) if not limit.is_infinite else -int(sp.sign(limit))):
            continue
        if limit.is_infinite:
            states = [initial, initial - side * Parameter("<s>", sp.S.Zero)]
        else:
            states = [initial, limit + Parameter("<s>", sp.S.Zero, sp.S.One) * (initial - limit)]
            if isinstance(initial, Parameter) and limit.is_number:
                ends = (limit, initial.high) if side > 0 else (initial.low, limit)
                states = [Parameter("<s>", *ends)]
        margins = [STATE - law, *([] if limit.is_infinite else [law - limit])]
        if all(is_regular_at(law, state) for state in states) and all(
            sign(margin.xreplace({STATE: state})) == side for margin in margins for state in states
        ):
            return fixed_point(problem, limit, side)
    raise problem.needs_values()
