"""The solution of a linear differential equation near a limit.

No singular point may lie between the initial point and the limit. At an ordinary point the solution has a Taylor
series. At a singular one it is a formula of `closed_solutions` if there is one, and otherwise a combination of the
series of `formal_solutions` with the measured constants of `connection`. A series that does not end hides all
exponentially smaller ones, whose constants have no meaning beside it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key, partial

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import FunctionValue
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.endpoints import RangeEnd
from asymptotix.methods.solutions import closed_solutions as closed
from asymptotix.methods.solutions.connection import ConnectionConstant, real_basis
from asymptotix.methods.solutions.formal_solutions import FabrySeries, compare_sizes, particular_solutions
from asymptotix.methods.solutions.initial_point import (
    driven_from_start,
    highest_derivative,
    linear_taylor,
    require_determined,
    taylor_of_any,
)
from asymptotix.methods.solutions.linear_form import LinearEquation
from asymptotix.methods.solutions.matching import is_nonzero, measure
from asymptotix.methods.solutions.taylor_steps import values_at
from asymptotix.series import calculus
from asymptotix.series.constants import exact
from asymptotix.series.exact import Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import required_sign, sign

_SIGN_DIGITS = 8  # enough to tell a constant from zero
_NEGLIGIBLE = 1e-30  # a constant with a larger error has not been measured, not even as zero
_size = cmp_to_key(compare_sizes)


def _require_fixed(value: FunctionValue) -> None:
    if varies(sp.Tuple(value.body, value.start, *value.initial_values)):
        raise Undecided(
            f"{value.name} is expanded in its argument only, so its equation and initial values must not hold "
            "the variable of the limit"
        )


def linear_equation(work: Expander, value: FunctionValue) -> sp.Expr | Series:
    _require_fixed(value)
    equation, point = LinearEquation.of(value), work.limit(value.point)
    if not point.is_infinite and sign(point - value.start) == 0:
        return _at_start(work, equation)
    equation.require_regular_up_to(point)
    direction = required_sign(point if point.is_infinite else point - value.start)
    approach, is_singular = RangeEnd(point, -direction), equation.is_singular_at(point)
    if is_singular and not point.is_infinite and work.sign(value.point - point) != approach.side:
        raise Undecided(
            f"the solution ends at the singular point {equation.x.name} = {point}; approach it from "
            f"{'below' if direction > 0 else 'above'}, where the initial point is"
        )
    starts_regular = not equation.starts_singular or _is_regular_start(equation, direction)
    if equation.is_singular_at(value.start) and not equation.starts_singular:
        _require_polynomial(equation, value.start)
        driven_from_start(equation, direction, Fraction(1))
    failure = None
    for formula in _formulas(equation, approach):
        try:
            series = work.series(equation.at(formula.diff(equation.x, value.derivatives), value.point))
        except Undecided as caught:
            failure = caught
            continue
        if formula.has(sp.hyper) and _is_recessive(equation, approach, formula):
            return _from_formal_solutions(work, equation, approach, is_recessive=True)
        work.note("exact solution", "Solve the differential equation in closed form, and expand that.")
        return series
    if not starts_regular:
        raise failure or Undecided(
            f"{equation.x.name} = {value.start} is an irregular singular point, from which the solution is not "
            "continued; give initial values at an ordinary point"
        )
    if not is_singular:
        values = _values_at(value, point, is_linear=True)
        return _taylor_series(work, value, point, partial(linear_taylor, equation, point, values))
    if equation.is_polynomial and (parts := _by_initial_values(equation)) is not None:
        return parts
    if failure and (not equation.is_polynomial or _parameters(value)):
        raise failure
    return _from_formal_solutions(work, equation, approach)


def at_ordinary_point(work: Expander, value: FunctionValue) -> sp.Expr | None:
    """The Taylor series for a nonlinear equation, or None if the limit is infinite or a singular point."""
    _require_fixed(value)
    if (point := work.limit(value.point)).is_infinite:
        return None
    if sign(point - value.start) == 0:
        values: Sequence[sp.Expr] = value.initial_values
    elif highest_derivative(value, point)[1].has(sp.zoo, sp.nan):
        return None
    elif parameters := _at(value, point).free_symbols:
        raise Undecided(
            f"{value.name} may blow up before {value.variable.name} = {point}, which is tested only for numbers; "
            f"fix {', '.join(sorted(map(str, parameters)))} with --set"
        )
    else:
        values = _values_at(value, point, is_linear=False)
    return _taylor_series(work, value, point, partial(taylor_of_any, value, point, values))


def _taylor_series(
    work: Expander, value: FunctionValue, point: sp.Expr, taylor: Callable[[int], list[Coefficient]]
) -> sp.Expr:
    work.note(
        "Taylor series", "The differential equation gives each Taylor coefficient from the earlier ones."
    )
    m = value.derivatives
    return work.compose(
        lambda count: [c * math.perm(k, m) for k, c in enumerate(taylor(count + m))][m:], value.point - point
    )


def _at_start(work: Expander, equation: LinearEquation) -> sp.Expr | Series:
    value, start = equation.value, equation.value.start
    side = work.sign(value.point - start)
    if sp.simplify(equation.at(equation.coefficients[-1], start)) == 0:
        _is_regular_start(equation, side)
    try:
        return _taylor_series(
            work, value, start, partial(linear_taylor, equation, start, value.initial_values)
        )
    except Undecided:
        if not equation.is_polynomial or equation.source == 0 or equation.starts_singular:
            raise
    approach, driven = RangeEnd(start, side), driven_from_start(equation, side, work.order)
    total = _in_the_argument(work, value, approach, Series.total(s.series(work.order) for s in driven))
    return total + work.series(_at_start(work, equation.changed(source=sp.S.Zero)))


def _is_regular_start(equation: LinearEquation, side: int) -> bool:
    _require_polynomial(equation, equation.value.start)
    return require_determined(equation, side)


def _require_polynomial(equation: LinearEquation, point: sp.Expr) -> None:
    if not equation.is_polynomial:
        x = equation.x
        culprit = next(a for a in equation.coefficients if not a.is_polynomial(x))
        raise Undecided(
            f"at {x.name} = {point} the equation needs coefficients that are rational functions, and "
            f"{culprit} is not one; a change of variable may make it so"
        )


def _parameters(value: FunctionValue) -> set[sp.Basic]:
    return _at(value, sp.S.Zero).free_symbols


def _at(value: FunctionValue, point: sp.Expr, derivatives: int = 0) -> FunctionValue:
    return FunctionValue(*value.args[:2], point, *value.args[3:6], derivatives)


def _formulas(equation: LinearEquation, approach: RangeEnd) -> Iterator[sp.Expr]:
    """The closed forms of the solution, the simplest first."""
    direction, point, start = -approach.side, approach.point, equation.value.start
    is_singular, is_polynomial = equation.is_singular_at(point), equation.is_polynomial
    attempts: list[Callable[[], sp.Expr | None]] = []
    if is_polynomial:
        # A formula in powers of x, found at infinity, holds on one side of 0, or on both if 0 is an ordinary point.
        outwards = direction if point.is_infinite else sign(start) or direction
        places = [approach] * is_singular + [RangeEnd(outwards * sp.oo, -outwards)]
        if equation.is_singular_at(sp.S.Zero) and (side := sign(start) if start != 0 else direction):
            places.append(RangeEnd(sp.S.Zero, side))
        attempts += [
            partial(closed.from_ending_series, equation, p, direction) for p in dict.fromkeys(places)
        ]
        attempts.append(partial(closed.in_airy_functions, equation))
    if equation.order == 1:
        attempts.append(partial(closed.by_integrating_factor, equation, point, direction))
    if is_polynomial and is_singular:
        attempts.append(partial(closed.in_bessel_functions, equation))
        attempts.append(partial(closed.in_hypergeometric_functions, equation, direction))
    if is_polynomial and point.is_infinite:
        attempts.append(partial(closed.in_confluent_functions, equation, approach))
        attempts.append(partial(closed.by_duhamels_formula, equation, direction))
    for attempt in attempts:
        # What stops a closed form either stops the general method too, which then says so, or does not matter.
        with suppress(Undecided):
            if (formula := attempt()) is not None:
                yield formula


def _is_recessive(equation: LinearEquation, approach: RangeEnd, formula: sp.Expr) -> bool:
    """Whether the one largest formal solution cancels in a formula that neglects the smaller ones."""
    series = Expander(Fraction(1)).series(equation.at(formula, approach.at(SMALL))).without_hidden_zeros()
    if not series.floors or any(block.terms for block in series.blocks.values()):
        return False
    sizes = [*map(_size, dict.fromkeys(solution for solution, _ in real_basis(equation, approach)))]
    return sizes.count(max(sizes)) == 1


def _by_initial_values(equation: LinearEquation) -> sp.Expr | None:
    """The solution as a sum of some without parameters, if those are only in the initial values."""
    given, zero = equation.value.initial_values, sp.S.Zero
    numbers = [zero if v.free_symbols else v for v in given]
    base = equation.changed(values=numbers).value
    if _parameters(base) or tuple(numbers) == given or equation.is_singular_at(base.start):
        return None
    units = (equation.changed(source=zero, values=row).value for row in sp.eye(len(given)).tolist())
    total = sp.Add(*((v - number) * unit for v, number, unit in zip(given, numbers, units, strict=True)))
    return total + (base if any(part != 0 for part in (*numbers, equation.source)) else 0)


def _values_at(value: FunctionValue, point: sp.Expr, *, is_linear: bool) -> list[FunctionValue]:
    """y and its lower derivatives at an ordinary point, as constants that are not zero."""
    values = [_at(value, point, j) for j in range(value.order)]
    for j in range(0 if values[0].free_symbols else value.order):
        if not is_nonzero(measure(partial(values_at, values[0], is_linear), j)):
            name = value.name + "'" * j
            raise Undecided(f"{name}({point}) measures as zero, and no proof is found that it is")
    return values


def _from_formal_solutions(
    work: Expander, equation: LinearEquation, approach: RangeEnd, *, is_recessive: bool = False
) -> Series:
    """`is_recessive` says that the largest solutions of the homogeneous equation are known to be absent."""
    value = equation.value
    _require_polynomial(equation, approach.point)
    is_real = Expander(work.order).is_real(equation.at(equation.source, approach.at(SMALL)))
    if not is_real or sp.Tuple(value.body, *value.initial_values).has(sp.I):
        raise Undecided("constants are measured only for a real equation with real initial values")
    basis = real_basis(equation, approach)
    particular = particular_solutions(equation, approach, work.order)
    free = [solution for solution, _ in basis]
    if is_recessive:
        free = [solution for solution in free if _size(solution) < max(map(_size, free))]
    endless = [_size(solution) for solution in free + particular if not solution.length]
    visible = [solution for solution in free + particular if not endless or _size(solution) >= max(endless)]
    parts = [solution.series(work.order) for solution in particular if solution in visible]
    for index, (solution, is_imaginary) in enumerate(basis):
        if solution in visible:
            constant = _constant(equation, approach, index, solution)
            parts.append(_real_part(solution.series(work.order), is_imaginary).scaled(exact(constant)))
    total = Series.total(parts)
    if len(visible) < len(free + particular):
        total = Series(total.blocks, total.remainders())
    work.note(
        "formal solutions",
        "Solve the differential equation by series at its singular point, and match them to Taylor steps from the "
        "initial values.",
    )
    return _in_the_argument(work, value, approach, total)


def _in_the_argument(work: Expander, value: FunctionValue, approach: RangeEnd, total: Series) -> Series:
    """The derivative that `value` asks for, at its point, from the series of the solution in t."""
    rate = Expander(work.order).series(1 / approach.at(SMALL).diff(SMALL))
    for _ in range(value.derivatives):
        total = calculus.derivative(total).times(rate)
    t = work.series(approach.distance(value.point))
    return total if t is SMALL_SERIES else calculus.substitute(total, t, work.order)


def _real_part(series: Series, is_imaginary: bool) -> Series:
    """The real part, or the imaginary one."""
    turned = series.scaled(exact(-sp.I if is_imaginary else 1) / 2)
    if (mirrored := turned.conjugate()) is None:
        raise Undecided("the complex exponents of the solutions are not split into real and imaginary parts")
    return turned + mirrored


def _constant(equation: LinearEquation, approach: RangeEnd, index: int, solution: FabrySeries) -> sp.Expr:
    value, x = equation.value, equation.x
    if parameters := _parameters(value):
        raise Undecided(
            f"the constants of {value.name} at {x.name} = {approach.point} have no known closed form, and are measured "
            f"only for numbers; fix {', '.join(sorted(map(str, parameters)))} with --set"
        )
    shown = sp.Symbol(x.name, real=True)
    constant = ConnectionConstant(_at(value, shown), shown, *approach, index)
    if not is_nonzero(found := constant.measured(_SIGN_DIGITS)):
        t = approach.distance(sp.Symbol(x.name, positive=approach.point == sp.oo or None))
        behaviour = (
            sp.exp(solution.exponent_at(t)) * t ** to_sympy(solution.power) * sp.log(t) ** solution.logs
        )
        if found.error > _NEGLIGIBLE:
            raise Undecided(
                f"the constant of the solution that behaves like {behaviour} does not settle between two matching "
                "points; give initial values nearer to the limit"
            )
        raise Undecided(
            f"the constant of the solution that behaves like {behaviour} measures as zero, and no proof is found "
            "that it is; if the solution is a known function, expand that"
        )
    return constant
