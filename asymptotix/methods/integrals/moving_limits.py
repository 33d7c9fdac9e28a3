"""An integral or sum whose parameter is only in a limit, as in ∫₀^x exp(t²) dt or Σ_{k≤n} log k.

With F the antiderivative of the integrand's series at the point that the limit approaches, the integral is
F(limit) plus a finite part. A sum has Euler-Maclaurin's end terms as well (DLMF 2.10.1):

    Σ_{k≤n} f(k) ~ C + F(n) + f(n)/2 + Σ_j B_2j f^(2j-1)(n) / (2j)!.
"""

import math
from fractions import Fraction

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals import naming
from asymptotix.methods.integrals.antiderivatives import antiderivative
from asymptotix.methods.integrals.convergence import Diverges
from asymptotix.methods.integrals.ends import (
    End,
    ends_of,
    in_log_scale,
    is_integrable,
    sizes_near,
    steepest,
)
from asymptotix.methods.integrals.finite_parts import finite_part, fresh_symbol
from asymptotix.methods.integrals.finite_sums import INFINITY, explicit_terms, finite_sum
from asymptotix.methods.integrals.lattices import first_terms
from asymptotix.methods.integrals.stretches import VARIABLE, Stretch, ranging, stretches
from asymptotix.methods.integrals.zeros import between
from asymptotix.series import calculus
from asymptotix.series.exact import ONE
from asymptotix.series.frame import SMALL
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import UNIT, Growth, NeedsLogScale, compare, is_at_most
from asymptotix.series.series import Series

_DEEPEST_LOG_SCALE = 3
_STEP = Growth(power=Fraction(-1))


def _is_huge(expr: sp.Expr, t: sp.Symbol, end: End) -> bool:
    """Whether the function grows faster than any power, so that a constant is beyond all orders."""
    return any(steepest(size.modulus()) and compare(size, UNIT) > 0 for size in sizes_near(expr, t, end))


def _require_integrable(expr: sp.Expr, t: sp.Symbol, end: End) -> None:
    if not all(is_integrable(size.times(end.stretching)) for size in sizes_near(expr, t, end)):
        raise Diverges


def _from_the_point(work: Expander, density: sp.Expr, distance: sp.Expr) -> tuple[Series, int]:
    """(F at this distance, how many times its logarithm had to become the variable)."""
    for depth in range(_DEEPEST_LOG_SCALE):
        try:
            series = antiderivative(Expander(work.order).series(density), work.order)
        except NeedsLogScale:
            density = sp.powsimp(in_log_scale(density * SMALL)) / SMALL**2
            distance = -1 / sp.log(distance)
            continue
        inner = work.series(distance)
        if series.remainders() and inner.leading()[0] == UNIT:
            raise NeedsLogScale
        return calculus.substitute(series, inner, work.order), depth
    raise Undecided("the integrand holds logarithms that are iterated too deeply")


def integral_to(work: Expander, integrand: sp.Expr, fixed: sp.Expr, limit: sp.Expr, end: End) -> Series:
    """The integral of a function of VARIABLE over the range between `fixed` and a limit that tends to `end`.

    The limit lies inside the range between `fixed` and `end`, and the result is taken in ascending order.
    """
    work.note(*naming.MOVING_LIMIT[:2])
    parts = stretches(integrand, *(end.point, fixed)[:: end.side], work.order)
    nearest = parts[0 if end.side > 0 else -1]
    for stretch in parts:
        for other in ends_of(stretch.t.low, stretch.t.high):
            if other != end:
                _require_integrable(stretch.smooth(stretch.source), stretch.t, other)
    f, t = nearest.smooth(nearest.source), nearest.t
    series, depth = _from_the_point(work, end.density(f, t), end.distance(limit))
    grows = any(compare(size, UNIT) > 0 for size in series.sizes())
    if _is_huge(f, t, end) or (
        depth and grows and _is_huge(in_log_scale(end.density(f, t) * SMALL), SMALL, End(sp.S.Zero, 1))
    ):
        return (-series).hiding_smaller_scales(work.order)
    constants = [_whole(stretch) for stretch in parts if not (depth and stretch is nearest)]
    if depth:
        constants.append(_logarithmic_constant(work, nearest, end))
    return Series.total([-series, *constants])


def integral_from_point(work: Expander, integrand: sp.Expr, limit: sp.Expr, end: End) -> Series:
    """The integral between `end` and a limit that tends to it, in ascending order."""
    work.note(*naming.MOVING_LIMIT[:2])
    near = _neighbourhood(integrand, end, work.order)
    f = near.smooth(near.source)
    _require_integrable(f, near.t, end)
    return _from_the_point(work, end.density(f, near.t), end.distance(limit))[0]


def _neighbourhood(integrand: sp.Expr, end: End, order: Fraction) -> Stretch:
    stretch = Stretch(integrand, *(end.point, end.at(sp.S.One))[:: end.side], order)
    while cuts := stretch.cuts():
        stretch = Stretch(integrand, *(end.point, cuts[0 if end.side > 0 else -1])[:: end.side], order)
    return stretch


def _whole(stretch: Stretch) -> Series:
    t = stretch.t
    return Series.term(finite_part([(stretch.smooth(stretch.source), ONE)], t, t.low, t.high))


def _logarithmic_constant(work: Expander, stretch: Stretch, end: End) -> Series:
    """The finite part in the variable y = log(1/u), in which the integrand has an expansion in powers."""
    t, f = stretch.t, stretch.smooth(stretch.source)
    far = t.high if end.side > 0 else t.low
    parts = []
    if far.is_infinite or (end.point.is_infinite and not (far * end.side).is_negative):
        middle = end.at(sp.S.One) if far.is_infinite or far == 0 else between(t.low, t.high)
        parts.append(Series.term(finite_part([(f, ONE)], t, *(middle, far)[:: end.side])))
        far = middle
    y = ranging(-sp.log(end.distance(far)), sp.oo)
    moved = sp.powsimp((end.density(f, t) * SMALL).xreplace({SMALL: sp.exp(-y)}))
    return Series.total([*parts, Series.term(finite_part([(moved, ONE)], y, y.low, y.high))])


def varies_slowly(summand: sp.Expr) -> bool:
    """Whether the summand changes little from one term to the next, far out."""
    t = ranging(sp.S.One, sp.oo)
    local = INFINITY.local(summand.xreplace({VARIABLE: t}), t)
    try:
        scales = [Growth(scale) for scale in Expander(Fraction(3)).series(local).blocks]
    except NeedsLogScale:
        scales = list(sizes_near(summand.xreplace({VARIABLE: t}), t, INFINITY))
    return all(compare(steepest(scale) or UNIT, _STEP) < 0 for scale in scales)


def sum_beyond(work: Expander, summand: sp.Expr, last: sp.Expr) -> tuple[Series, int]:
    """Euler-Maclaurin's formula for minus the sum up to `last`, less its constant; and `_from_the_point`'s depth."""
    work.note(*naming.EULER_MACLAURIN[:2])
    near = _neighbourhood(summand, INFINITY, work.order)
    f = near.smooth(near.source)
    integral, depth = _from_the_point(work, INFINITY.density(f, near.t), 1 / last)
    if depth:  # in powers of the logarithm, the end terms are beyond all orders
        return integral + Series({}, work.series(f.xreplace({near.t: last})).sizes()), depth
    series = Expander(work.order).series(INFINITY.local(f, near.t))
    gain = min([1 + speed.power for scale in series.blocks if (speed := steepest(Growth(scale)))], default=1)
    parts, count = [series.scaled(fmpq(1, 2))], 2 * math.ceil(work.order / gain / 2) + 1
    for n in range(2, count + 2):
        series = calculus.derivative(series).scaled(-ONE, Growth(power=Fraction(2)))
        parts.append(series.scaled(fmpq.bernoulli(n) / math.factorial(n)) if n <= count else _unknown(series))
    return integral - calculus.substitute(Series.total(parts), work.series(1 / last), work.order), depth


def _unknown(series: Series) -> Series:
    blocks = {scale: PowerSeries({}, block.valuation) for scale, block in series.blocks.items()}
    return Series(blocks, series.floors)


def partial_sum(work: Expander, summand: sp.Expr, first: int, last: sp.Expr) -> Series:
    stretch, start, _ = first_terms(summand, first, work.order)
    f, k = stretch.smooth(stretch.source), stretch.t
    series, depth = sum_beyond(work, summand, last)
    if _is_huge(f, k, INFINITY) or (
        depth
        and not all(
            is_at_most(floor, Growth()) and not is_at_most(Growth(), floor) for floor in series.floors
        )
    ):
        return (-series).hiding_smaller_scales(work.order)
    head = Series.term(sp.Add(*explicit_terms(summand, VARIABLE, first, start)))
    if not depth:
        return head + Series.term(finite_sum([(f, ONE)], k, start)) - series
    # C = Σ (f(k) - ∫_k^(k+1) f) + the finite part of the integral
    name, inner = fresh_symbol("kjmi", f), fresh_symbol("tuvw", f)
    whole = Stretch(summand, sp.Integer(start), sp.oo, work.order)
    rest = sp.Sum(
        f.xreplace({k: name}) - sp.Integral(f.xreplace({k: inner}), (inner, name, name + 1)),
        (name, start, sp.oo),
    )
    return head + Series.term(rest) + _logarithmic_constant(work, whole, INFINITY) - series


def tail_sum(work: Expander, summand: sp.Expr, first: sp.Expr) -> Series:
    near = _neighbourhood(summand, INFINITY, work.order)
    _require_integrable(near.smooth(near.source), near.t, INFINITY)
    return sum_beyond(work, summand, first)[0] + work.series(summand.xreplace({VARIABLE: first}))
