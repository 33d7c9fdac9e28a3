"""The singular points of a formula that are nearest to 0, with proof that there is no nearer one.

They are among the zeros of its `singular_parts`. Zeros are listed in closed form where possible, and otherwise counted
in growing discs. No disc reaches past a branch point, so every part is taken on the sheet that the Taylor series
is on, provided that no cut enters the disc, which is checked too.
"""

from collections.abc import Callable, Iterator
from functools import cmp_to_key, lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods import argument_principle as disc
from asymptotix.methods.complex_points import (
    ComplexZero,
    compare_squares,
    exactly,
    first_terms,
    listed_zeros,
    merged,
    substituted,
    with_conjugate_factors_split,
    zeros_in_disc,
)
from asymptotix.methods.singular_parts import Role, singular_parts, vanishing_factors
from asymptotix.methods.transfer import principal_part
from asymptotix.runtime.context import working_precision
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import UNIT, NeedsLogScale, compare
from asymptotix.series.signs import sign

# From 0.001 to 10,000, in steps so small that each disc has few new zeros.
_RADII = [sp.Rational(101, 10**5) * sp.Rational(3, 2) ** k for k in range(41)]
_LOOK_BEYOND = 10  # the remainder of a pole is bounded on a circle at most this many times larger
_BY_SIZE = cmp_to_key(compare_squares)


class Dominant(NamedTuple):
    """Places, each with whether it is a pole, and a radius within which there are no others."""

    points: tuple[tuple[sp.Expr, bool], ...]
    radius: sp.Expr


def around(f: sp.Expr, z: sp.Symbol, place: sp.Expr) -> sp.Expr:
    """f(place·exp(-SMALL)), in which the coefficient is Hankel's integral."""
    if place.has(sp.I):  # only logarithms are expanded at complex points
        f = f.rewrite([sp.atan, sp.asinh], sp.log)
        f = with_conjugate_factors_split(f, z, place, 1 - sp.exp(-SMALL))
    return substituted(f, z, place, sp.exp(-SMALL))


def require_laurent_series(f: sp.Expr, z: sp.Symbol) -> None:
    for g, role in singular_parts(f, z):
        if role not in (Role.RADICAND, Role.EXPONENT):
            continue
        try:
            series = first_terms(g.xreplace({z: SMALL}))
        except NeedsLogScale:
            raise Undecided(f"the function has a branch point at {z.name} = 0") from None
        if role is Role.EXPONENT:
            if any(compare(size, UNIT) > 0 for size in series.sizes()):
                raise Undecided(
                    f"the function has an essential singularity at {z.name} = 0, where {g} is infinite; "
                    "write the coefficient as an integral over a circle"
                )
            continue
        growth, start = series.leading()
        if growth != UNIT:
            raise Undecided(
                f"a part of the function has a branch point at {z.name} = 0, where {g} is zero or infinite; "
                "if the whole is regular there, write it without that part"
            )
        real, imaginary = to_sympy(start).as_real_imag()
        if sign(to_sympy(start)) != 1 and sign(real) != 1 and not sign(imaginary):
            raise Undecided(
                f"{z.name} = 0 may lie on a branch cut, since {g} is not known to be positive there; "
                "change its sign, or state the signs of parameters with --assume"
            )


class _Search:
    def __init__(self, f: sp.Expr, z: sp.Symbol) -> None:
        self.f, self.z = f, z
        self.listed: list[ComplexZero] = []
        self.horizons: list[sp.Expr] = []
        self.unlisted: list[tuple[sp.Expr, bool]] = []
        parts = singular_parts(f, z)
        factors = ((g, part.role is Role.DIVISOR) for part in parts for g in vanishing_factors(part, z))
        for g, is_pole in dict.fromkeys(factors):
            if found := listed_zeros(g, z):
                self.listed += [point._replace(is_pole=is_pole) for point in found[0]]
                self.horizons += found[1]
            else:
                self.unlisted.append((g, is_pole))
        open_places = sp.Tuple(*(point.place for point in self.listed), *(g for g, _ in self.unlisted))
        if self.unlisted and open_places.free_symbols - {z}:
            raise Undecided(
                f"the zeros of {self.unlisted[0][0]} have no closed form that was found, and are located only "
                "where no singularity depends on a parameter; fix the parameters with --set"
            )

    def discs(self) -> Iterator[tuple[list[ComplexZero], sp.Expr | None]]:
        """All the candidates in ever larger closed discs, each with its squared radius, or None for the plane."""
        if not self.unlisted:
            yield merged(self.listed), min(self.horizons, key=_BY_SIZE, default=None)
            return
        for radius in _RADII:
            points = list(self.listed)

            def reach(points: list[ComplexZero] = points, radius: sp.Expr = radius) -> sp.Expr:
                barriers = (point.square for point in points if not point.is_pole)
                return min([radius**2, *self.horizons, *barriers], key=_BY_SIZE)

            for g, is_pole in self.unlisted:
                points += [p._replace(is_pole=is_pole) for p in zeros_in_disc(g, self.z, reach(), points)]
            _require_no_cut(self.f, self.z, sp.sqrt(reach()))
            yield merged(p for p in points if compare_squares(p.square, reach()) <= 0), reach()
            if reach() != radius**2:
                return

    def is_singular(self, point: ComplexZero) -> bool:
        if not point.is_pole:
            return True
        place = exactly(point, self.z)
        # A zero that the series arithmetic does not see would make a pole look removable.
        if place != point.place and first_terms(around(point.equation, self.z, place)).leading()[0] == UNIT:
            raise Undecided(f"{point.equation} was not expanded about its zero at {point.place.evalf(6)}")
        return principal_part(around(self.f, self.z, place), SMALL) != 0


def _nearest(
    points: list[ComplexZero], counts: Callable[[ComplexZero], bool]
) -> tuple[list[ComplexZero], list[ComplexZero]]:
    """The nearest of the points that count, and all those further out."""
    while points:
        least = min((point.square for point in points), key=_BY_SIZE)
        circle = [point for point in points if compare_squares(point.square, least) == 0]
        points = [point for point in points if point not in circle]
        if found := [*filter(counts, circle)]:
            return found, points
    return [], []


def _radius_between(inner: sp.Expr, outer: sp.Expr) -> sp.Expr:
    """A radius just below the outer of two squared moduli, as exp(c) with a short c, so that its power reads well."""
    if not (inner.is_number and outer.is_number):
        return (sp.sqrt(inner) + sp.sqrt(outer)) / 2
    low, high = (sp.log(square.evalf(disc.DIGITS)) / 2 for square in (inner, outer))
    step = sp.Integer(10) ** sp.floor(sp.log((high - low) / 4, 10))
    return sp.exp(sp.floor((high - step / 100) / step) * step)


def _evidently_omits_cut(g: sp.Expr, z: sp.Symbol) -> bool:
    """Up to its nearest zero, the phase of a linear factor or of 1 + cz^k stays within π/2 of that at 0."""
    forms = [sp.expand(part).as_poly(z) for part in sp.fraction(sp.together(g))]
    if any(form is None for form in forms) or sign(g.xreplace({z: sp.S.Zero})) != 1:
        return False
    return bool(sum(1 if len(form.terms()) == 2 else form.degree() for form in forms) <= 2)


def _require_no_cut(f: sp.Expr, z: sp.Symbol, radius: sp.Expr) -> None:
    for g in dict.fromkeys(g for g, role in singular_parts(f, z) if role is Role.RADICAND):
        if _evidently_omits_cut(g, z):
            continue
        if sp.Tuple(g, radius).free_symbols - {z}:
            raise Undecided(f"the cut on which {g} is negative is followed only for numbers; use --set")
        if not disc.omits_negative_axis(disc.in_balls(g, z), disc.ball(radius).real):
            raise Undecided(
                f"the cut on which {g} is negative may pass nearer to 0 than the singularities, so the formula "
                "may leave the branch of its Taylor series; write the root or logarithm factor by factor"
            )


@lru_cache(maxsize=64)
def dominant_singularities(f: sp.Expr, z: sp.Symbol) -> Dominant:
    """An entire function has no points. A rational one has all its poles, if they have closed forms."""
    with working_precision(disc.BITS):
        search = _Search(f, z)
        are_exact = not search.unlisted and not any(point.place.has(sp.Float) for point in search.listed)
        if are_exact and f.is_rational_function(z):
            return Dominant(tuple((point.place, True) for point in merged(search.listed)), sp.oo)
        nearest: list[ComplexZero] = []
        try:
            for points, reach in search.discs():
                nearest, further = _nearest(points, search.is_singular)
                if nearest and (further or (reach and compare_squares(reach, 4 * nearest[0].square) > 0)):
                    break
        except Undecided:
            if not nearest:  # otherwise a larger disc would only have sharpened the remainder
                raise
        if not nearest and reach is None:
            return Dominant((), sp.oo)
        are_poles = all(point.is_pole for point in nearest)
        if not nearest or (reach and compare_squares(nearest[0].square, reach) >= (0 if are_poles else 1)):
            raise Undecided(
                f"no singularity was found for |{z.name}| < {sp.sqrt(reach).evalf(3)}, and the function is not "
                f"evidently entire; cancel its common factors, or rescale {z.name}"
            )
        places = tuple((exactly(point, z), point.is_pole) for point in nearest)
        square = ComplexZero(places[0][0], f).square
        radius = sp.sqrt(square)
        if are_poles:
            bounds = [point.square for point in further] + ([reach] if reach else [])
            radius = _radius_between(square, min(bounds, key=_BY_SIZE, default=_LOOK_BEYOND**2 * square))
        _require_no_cut(f, z, radius)
        return Dominant(places, radius)
