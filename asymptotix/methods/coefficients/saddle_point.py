"""Coefficients of entire functions and at essential singularities (Flajolet and Sedgewick, chapter VIII).

The function is split into terms A exp(h). In each, x is a coordinate that vanishes where the saddles go, and A and h
are series in x. So is all that a saddle at x adds to Cauchy's integral, and so is n. Reverting the last series gives
x in powers of t, where n = c t^(-p), and each saddle belongs to one value of this root t.

At infinity x = 1/z, h is a polynomial of degree d, and A is a polynomial. On the circle through the saddles the real
part of h has d maxima, one beside each saddle, and between them it is lower by a multiple of n. So the coefficient is
the sum over all d saddles, whatever the signs. If d = 1 it is known exactly.

At a singular point ρ, x = 1 - z/ρ, h ~ c x^(-a), and A grows at most like a power. If c > 0, the modulus of exp(h)
on a circle just inside ρ peaks at the one saddle. Otherwise the path crosses the one at arg x = arg c/(a + 1), or
both of these if c < 0, as for Wright's generalised Bessel function. Singular points of other kinds add only powers
of n times |ρ|⁻ⁿ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cmp_to_key
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.coefficients.saddle_series import (
    METHOD,
    exponential_terms,
    gaussian_sum,
    laurent_coefficients,
    leading_scale,
    polar,
    require_principal_branches,
    singular_points,
    turned,
    whole_power,
)
from asymptotix.methods.expander import Expander, series_below
from asymptotix.methods.integrals.zeros import order_of
from asymptotix.series import calculus, functions
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import UNIT, Growth, compare, real_and_imaginary
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import quoted, sign

_STEP = "Cauchy's integral for the coefficient comes from its highest saddles. One of them lies near"


def by_saddle_point(work: Expander, f: sp.Expr, z: sp.Symbol, index: sp.Expr, radius: sp.Expr) -> sp.Expr:
    """The coefficient of z^index, as the index grows. `radius` is oo, or that of an essential singularity."""
    terms = exponential_terms(f, z)
    if radius.is_infinite:
        return sp.Add(*(_of_entire(work, amplitude, h, z, index) for h, amplitude in terms.items()))
    return _at_singular_points(work, terms, z, index, radius)


class _Saddles(NamedTuple):
    """Series in t for a saddle's share, which is exp(exponent) factor/√(2πn), times ρ⁻ⁿ or tⁿ."""

    exponent: Series
    factor: Series
    order: Fraction

    @staticmethod
    def of(amplitude: Series, h: Series, order: Fraction, *, at_infinity: bool) -> _Saddles:
        """From series in x, to `order` powers of x."""
        stretch = -SMALL_SERIES if at_infinity else SMALL_SERIES - Series.term(1)  # z dx/dz
        gain = -h.leading()[0].power
        count = math.ceil(order / gain)

        def taylor(series: Series, length: int) -> list[Series]:
            found = [series]
            for k in range(1, length):
                found.append(calculus.derivative(found[-1]).times(stretch).scaled(ONE / k))
            return found

        phase = taylor(h, 2 * count + 1)
        n, depth = phase[1], order + gain
        size, lead = n.leading()
        factor = gaussian_sum(phase, taylor(amplitude, 2 * count - 1), count, order)
        width = n.times(functions.power(phase[2].scaled(exact(2)), Fraction(-1), order), order)
        factor = factor.times(functions.power(width, Fraction(1, 2), order), order)
        factor = factor.times(Series.plain({Fraction(0): ONE}, order))
        t = functions.power(n.scaled(ONE / lead), 1 / size.power, order - size.power)
        rest = t.scaled(ONE, Growth(power=Fraction(-1))) if at_infinity else -stretch
        exponent = h - n.times(functions.log(rest, order - size.power))
        x = calculus.revert(t, depth)
        return _Saddles(calculus.substitute(exponent, x, depth), calculus.substitute(factor, x, order), depth)

    def share(self, work: Expander, t: sp.Expr, index: sp.Expr) -> sp.Expr:
        inner = work.series(t)
        order = self.order * (inner.leading()[0].power or 1)
        exponent, factor = (work.named(calculus.substitute(part, inner, order)) for part in self[:2])
        return sp.exp(exponent) * factor / sp.sqrt(2 * sp.pi * index)


def _reach(work: Expander, p: Fraction) -> Fraction:
    """How many powers of x to keep, where n ~ x^(-p). Little cancels, so one power of the working order is spare."""
    return max(work.order - 1, Fraction(1)) * p


def _of_entire(work: Expander, amplitude: sp.Expr, h: sp.Expr, z: sp.Symbol, index: sp.Expr) -> sp.Expr:
    weights, powers = laurent_coefficients(amplitude, z), laurent_coefficients(h, z)
    if weights is None or powers is None:
        raise Undecided(
            f"the saddles of {quoted(amplitude * sp.exp(h))} are not known: an entire function must be a sum of "
            f"polynomials times exp(polynomial), perhaps times exp(a*exp(b*{z.name}) + c*exp(-b*{z.name}))"
        )
    constant, degree = sp.exp(powers.pop(0, sp.S.Zero)), max(powers, default=0)
    if degree <= 0 or not weights:
        return sp.S.Zero
    if set(powers) == {1}:
        work.note("exponential series", "The Taylor coefficients of exp(a z) are aⁿ/n!.")
        a = powers[1]
        polynomial = sp.Add(*(c / a**k * sp.ff(index, k) for k, c in weights.items()))
        return constant * polynomial * whole_power(a, index) / sp.gamma(index + 1)
    local, phase = [Series.plain({Fraction(-k): exact(c) for k, c in p.items()}) for p in (weights, powers)]
    saddles = _Saddles.of(local, phase, _reach(work, Fraction(degree)), at_infinity=True)
    modulus = (index / (degree * polar(powers[degree])[0])) ** sp.Rational(1, degree)
    total = sp.S.Zero
    for angle in _highest_directions(powers):
        t = turned(-angle) / modulus
        total += saddles.share(work, t, index) * sp.exp(-sp.I * angle * index)
    work.note(METHOD, _STEP, None, 1 / t)
    return leading_scale(work, constant * total * modulus**-index)


def _highest_directions(powers: dict[int, sp.Expr]) -> list[sp.Expr]:
    """The arguments of the saddles, less some that are lower than others by a power of n in the exponent."""
    degree, *lower = sorted((k for k in powers if k > 0), reverse=True)
    phase = polar(powers[degree])[1]
    angles = [(2 * sp.pi * k - phase) / degree for k in range(1 - (degree + 1) // 2, degree // 2 + 1)]
    if phase == 0 and all(not powers[k].has(sp.I) and sign(powers[k]) == 1 for k in lower):
        return [angle for angle in angles if all(sp.cos(k * angle) == 1 for k in lower)]
    if not lower:
        return angles
    heights = {angle: real_and_imaginary(powers[lower[0]] * turned(lower[0] * angle))[0] for angle in angles}
    top = max(heights.values(), key=cmp_to_key(order_of))
    return [angle for angle in angles if order_of(heights[angle], top) == 0]


def _at_singular_points(
    work: Expander, terms: dict[sp.Expr, sp.Expr], z: sp.Symbol, index: sp.Expr, radius: sp.Expr
) -> sp.Expr:
    shares, has_growth, others = [], False, []
    for h, amplitude in terms.items():
        both = sp.Tuple(amplitude, h)
        for point in sorted(singular_points(both, z), key=sp.default_sort_key):
            if order_of(sp.Abs(point), radius):
                continue
            require_principal_branches(both, z, point)
            near = _local(z, point)
            if (pole := _pole_of(near(h), h, point)) is None:
                others.append(point)
                continue
            a, c = pole
            has_growth |= order_of(sp.Abs(polar(c)[1]), (a + 1) * sp.pi / 2) < 0
            shares.append(_at_singular_point(work, near(amplitude), near(h), index, point, pole))
    if not shares or (others and not has_growth):
        raise Undecided(
            f"on the circle |{z.name}| = {quoted(radius)}, no exponent grows like a power and outweighs the other "
            "singularities; expand the terms or factors that are singular at different points apart"
        )
    return leading_scale(work, sp.Add(*shares))


def _local(z: sp.Symbol, point: sp.Expr) -> Callable[[sp.Expr], sp.Expr]:
    return lambda expr: expr.xreplace({z: point * (1 - SMALL)})


def _pole_of(local: sp.Expr, h: sp.Expr, point: sp.Expr) -> tuple[sp.Rational, sp.Expr] | None:
    """(a, c), where h ~ c x^(-a), or None if exp(h) grows at most like a power."""
    series = series_below(local, 1).without_hidden_zeros()
    large = [(size, c) for size, c in series.terms() if size.scale or compare(size, UNIT) > 0]
    if all(not size.scale and size.power == 0 and size.logs == (1,) for size, _ in large):
        return None
    size, c = min(large, key=lambda term: term[0].power)
    if any(size.scale or (size.logs and (size.power < 0 or size.logs != (1,))) for size, _ in large):
        raise Undecided(
            f"near {quoted(point)} the exponent {quoted(h)} is not a series in rational powers of the distance, "
            "so its saddle has no such series; if a power is a parameter, fix it with --set"
        )
    return sp.Rational(-size.power), to_sympy(c)


def _at_singular_point(
    work: Expander,
    amplitude: sp.Expr,
    h: sp.Expr,
    index: sp.Expr,
    point: sp.Expr,
    pole: tuple[sp.Rational, sp.Expr],
) -> sp.Expr:
    a, c = pole
    gain = Fraction(a.p, a.q)
    order = _reach(work, gain + 1)
    phase = series_below(h, order)
    # A logarithm in the exponent is a power in the amplitude.
    logarithm = Series.total(
        Series.term(b, size) for size, b in phase.terms() if size.logs and not size.power
    )
    local = Expander(order + 1).series(amplitude).times(functions.exp(logarithm, order))
    saddles = _Saddles.of(local, phase - logarithm, order, at_infinity=False)
    size, angle = polar(c)
    distance = (size * a / index) ** (1 / (a + 1))
    places = [turned(side * angle / (a + 1)) * distance for side in ((1, -1) if angle == sp.pi else (1,))]
    work.note(METHOD, _STEP, None, point * (1 - places[0]))
    return sp.Add(*(saddles.share(work, t, index) for t in places)) * whole_power(point, -index)
