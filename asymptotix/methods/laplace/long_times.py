"""The inverse Laplace transform at long times (Doetsch, Introduction to the Laplace Transformation, chapters 35-37).

Bromwich's line is moved to the left. A pole p leaves its residue, and a branch point p leaves exp(pt) times Hankel's
integral of F(p + u) exp(ut). What remains, on the line Re s = c, is O(exp(ct)).
"""

import math

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods import argument_principle as winding
from asymptotix.methods.complex_points import ComplexZero, exactly, first_terms, merged, modulus_and_angle
from asymptotix.methods.expander import Expander
from asymptotix.methods.laplace.continuation import has_cut, require_moderate_growth, with_cuts_to_the_left
from asymptotix.methods.laplace.rightmost_singularities import (
    FROM_THE_LEFT,
    abscissa,
    compare_abscissas,
    rightmost_singularities,
)
from asymptotix.methods.singular_parts import is_essential
from asymptotix.methods.singularities import real_and_imaginary
from asymptotix.methods.transfer import hankel_series, principal_part
from asymptotix.runtime.context import working_precision
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import UNIT
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

_HIGHEST_REGULAR_ORDER = 40  # a point with no singular term this far is most likely regular


def at_long_times(work: Expander, transform: sp.Expr, s: sp.Symbol, time: sp.Expr) -> sp.Expr | Series:
    f = with_cuts_to_the_left(transform, s)
    if f.is_polynomial(s):
        return sp.S.Zero
    if not f.is_rational_function(s):
        require_moderate_growth(f, s)
    if (bessel := _as_bessel_function(f, s, time)) is not None:
        return bessel
    with working_precision(winding.BITS):
        return _sum_over_singularities(work, f, s, time)


def _as_bessel_function(f: sp.Expr, s: sp.Symbol, time: sp.Expr) -> sp.Expr | None:
    """s^(-ν-1) exp(-a/s) is the transform of (t/a)^(ν/2) J_ν(2√(at))."""
    for call in f.atoms(sp.exp):
        a, rest = sp.cancel(-call.args[0] * s), sp.powsimp(f / call)
        factor, power = rest.as_coeff_exponent(s)
        if not sp.Tuple(a, factor, power).has(s) and (side := sign(a)):
            bessel, order = sp.besselj if side > 0 else sp.besseli, -power - 1
            return factor * (side * time / a) ** (order / 2) * bessel(order, 2 * sp.sqrt(side * a * time))
    return None


def _sum_over_singularities(work: Expander, f: sp.Expr, s: sp.Symbol, time: sp.Expr) -> Series:
    points, left, obstacle = rightmost_singularities(f, s, math.ceil(work.order) + 1)
    pending = merged(p for p in points if compare_abscissas(abscissa(p.place), left) >= bool(obstacle))
    parts: list[Series] = []
    places: list[sp.Expr] = []
    reached = left
    while pending:
        # Where every pole is listed exactly, their order does not matter.
        is_complete = left == -sp.oo and not any(p.place.has(sp.Float) for p in pending)
        level = left if is_complete else max((abscissa(p.place) for p in pending), key=FROM_THE_LEFT)
        group = [p for p in pending if is_complete or compare_abscissas(abscissa(p.place), level) == 0]
        pending = [p for p in pending if p not in group]
        try:
            found = [_contribution(work, f, s, point, time) for point in group]
        except Undecided:
            if not parts:  # otherwise these points only bound the remainder
                raise
            return _with_remainder(work, parts, places, s, _line_between(level, reached), time)
        if found := [(place, part) for place, part in found if not part.is_zero]:
            places, parts, reached = places + [p for p, _ in found], parts + [p for _, p in found], level
        if not all(point.is_pole for point in group):
            _note(work, places, s)
            return Series.total(parts)
    if left == -sp.oo:  # what remains is entire and of exponential type, so it belongs to a finite time
        return _with_remainder(work, parts, places, s, left, time)
    if not parts:
        raise Undecided(
            f"{obstacle}, so no finite number of singular points decides "
            "the long times; write the inverse transform as a Sum or an Integral"
        )
    return _with_remainder(work, parts, places, s, _line_between(left, reached), time)


def _contribution(
    work: Expander, f: sp.Expr, s: sp.Symbol, point: ComplexZero, time: sp.Expr
) -> tuple[sp.Expr, Series]:
    place = exactly(point, s)
    if point.is_pole:
        _require_seen_zero(point.equation, s, place)
        factor = work.series(principal_part(_around(f, s, place), time))
    elif is_essential(f, s, lambda g: _around(g, s, place)):
        raise Undecided(
            f"the transform has an essential singularity at {s.name} = {place}, and of those only "
            f"{s.name}^p exp(a/{s.name}) is expanded at long times; write the inverse transform as an Integral"
        )
    else:
        factor = hankel_series(work, _around(f, s, place), time)
        if not any(factor.terms()) and work.order > _HIGHEST_REGULAR_ORDER:
            raise Undecided(
                f"the transform shows no singular term at {s.name} = {place}, and is not continued past a possible "
                "branch point; write it without the roots or logarithms that cancel there"
            )
        if factor.remainders():
            factor = factor if factor.floors else factor.hiding_smaller_scales(work.order)
    return place, factor.times(work.series(sp.exp(place * time, evaluate=False)))


def _around(f: sp.Expr, s: sp.Symbol, place: sp.Expr) -> sp.Expr:
    """f(place + SMALL). Roots and logarithms are in polar form, so that a divisor is seen to vanish."""
    values = {s: place + SMALL}
    for power in f.atoms(sp.Pow):
        if has_cut(power) and power.base.diff(s) == 1:
            start = power.base.xreplace({s: place})
            if start.is_Pow and sign(start.base) == 1:
                values[power] = start.base ** (start.exp * power.exp) * (1 + SMALL / start) ** power.exp
            elif sign(start) == -1 or (start.has(sp.I) and start.is_number):
                size, angle = modulus_and_angle(start)
                phase = sp.cos(angle * power.exp) + sp.I * sp.sin(angle * power.exp)
                values[power] = phase * size**power.exp * (1 + SMALL / start) ** power.exp
    for call in f.atoms(sp.log):
        start = call.args[0].xreplace({s: place})
        if call.args[0].diff(s) == 1 and start.has(sp.I) and start.is_number and sp.im(start) != 0:
            size, angle = modulus_and_angle(start)
            values[call] = sp.log(size) + sp.I * angle + sp.log(1 + SMALL / start)
    return f.xreplace(values)


def _require_seen_zero(g: sp.Expr, s: sp.Symbol, place: sp.Expr) -> None:
    """A zero that the series arithmetic does not see would make a pole look removable."""
    growth, value = first_terms(_around(g, s, place)).leading()
    if growth == UNIT and not sign(sp.Add(*(part**2 for part in real_and_imaginary(to_sympy(value))))):
        raise Undecided(
            f"whether {g} vanishes at {s.name} = {place} is not decided; "
            "narrow any parameters with --assume, or fix them with --set"
        )


def _line_between(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """Just right of the left one, at a short fraction."""
    if not (left.is_number and right.is_number):
        return (left + right) / 2
    low, high = left.evalf(winding.DIGITS), right.evalf(winding.DIGITS)
    step = sp.Integer(10) ** sp.floor(sp.log((high - low) / 4, 10))
    return sp.ceiling((low + step / 100) / step) * step


def _with_remainder(
    work: Expander, parts: list[Series], places: list[sp.Expr], s: sp.Symbol, line: sp.Expr, time: sp.Expr
) -> Series:
    _note(work, places, s)
    if line == -sp.oo:
        return Series.total(parts)
    (rest,) = work.series(sp.exp(line * time)).sizes()
    return Series.total(parts).with_cutoff(rest)


def _note(work: Expander, places: list[sp.Expr], s: sp.Symbol) -> None:
    if places:
        listed = ", ".join(map(str, places))
        work.note("Bromwich's integral", f"Move the line past the singularities at {s.name} = {listed}.")
