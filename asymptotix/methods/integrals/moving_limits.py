"""An integral or sum whose parameter is only in a limit, as in ∫₀^x exp(t²) dt or Σ_{k≤n} log k.

With F the antiderivative of the integrand's series at the point that the limit approaches, the integral is
F(limit) plus a finite part. A sum has Euler-Maclaurin's end terms as well (DLMF 2.10.1):

    Σ_{k≤n} f(k) ~ C + F(n) + f(n)/2 + Σ_j B_2j f^(2j-1)(n) / (2j)!.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.convergence import Diverges
from asymptotix.methods.integrals.critical_points import (
    VARIABLE,
    SmoothInterval,
    neighbourhood,
    subintervals,
    variable_between,
)
from asymptotix.methods.integrals.endpoints import RangeEnd, ends_of, in_log_scale, is_integrable, sizes_near
from asymptotix.methods.integrals.finite_parts import finite_part, fresh_symbol
from asymptotix.methods.integrals.sums import (
    EULER_MACLAURIN,
    INFINITY,
    explicit_terms,
    finite_sum,
    first_terms,
)
from asymptotix.series import calculus
from asymptotix.series.calculus import antiderivative
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE
from asymptotix.series.frame import SMALL, series_expr
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import EPSILON, UNIT, Growth, NeedsLogScale, compare
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

MOVING_LIMIT = (
    "expansion at the limit of integration",
    "Expand the integrand at the point that the limit approaches, and integrate each term, by parts "
    "beside an exponential.",
)
_DEEPEST_LOG_SCALE = 3  # enough for 1/(t log t log log t)


def _converges_at(interval: SmoothInterval, end: RangeEnd) -> bool:
    return all(is_integrable(s.times(end.jacobian)) for s in sizes_near(interval.integrand, interval.t, end))


def _require_integrable(interval: SmoothInterval, end: RangeEnd) -> None:
    if not _converges_at(interval, end):
        raise Diverges.at(end)


class Primitive(NamedTuple):
    """An antiderivative in the distance u from an end or, `depth` times over, in 1/log(1/u)."""

    series: Series
    depth: int

    @staticmethod
    def of(interval: SmoothInterval, end: RangeEnd) -> Primitive:
        return Primitive.of_density(end.density(interval.integrand, interval.t), interval.order)

    @staticmethod
    def of_density(density: sp.Expr, order: Fraction, *, with_waves: bool = True) -> Primitive:
        for depth in range(_DEEPEST_LOG_SCALE):
            try:
                series = Expander(order).series(density)
                blocks = {s: b for s, b in series.blocks.items() if with_waves or not Growth(s).oscillates}
                return Primitive(antiderivative(Series(blocks, series.floors), order), depth)
            except NeedsLogScale:
                density = sp.powsimp(in_log_scale(density * SMALL)) / SMALL**2
        raise Undecided("the integrand holds logarithms that are iterated too deeply")

    def variable(self, distance: sp.Expr) -> sp.Expr:
        for _ in range(self.depth):
            distance = -1 / sp.log(distance)
        return distance

    def at(self, work: Expander, distance: sp.Expr) -> Series:
        inner = work.series(self.variable(distance))
        if self.series.remainders() and inner.leading()[0] == UNIT:
            raise NeedsLogScale
        return calculus.substitute(self.series, inner, work.order)

    @property
    def hides_constants(self) -> bool:
        return any(size.exponent and compare(size, UNIT) > 0 for size in self.series.sizes())


def integral_to(work: Expander, integrand: sp.Expr, fixed: sp.Expr, limit: sp.Expr, end: RangeEnd) -> Series:
    """The integral between `fixed` and a limit that tends to `end` from the side of `fixed`."""
    work.note(*MOVING_LIMIT)
    low, high = (end.point, fixed)[:: end.side]
    parts = subintervals(integrand, low, high, work.order)
    for interval in parts:
        for other in set(ends_of(interval.t.low, interval.t.high)) - {end}:
            _require_integrable(interval, other)
    nearest = parts.pop(0 if end.side > 0 else -1)
    primitive = Primitive.of(nearest, end)
    series = -primitive.at(work, end.distance(limit))
    if primitive.hides_constants:
        return series.hiding_smaller_scales(work.order)
    constant = _in_logarithms(nearest, end, primitive.depth) if primitive.depth else _whole(nearest)
    return Series.total([series, constant, *map(_whole, parts)])


def integral_from_point(work: Expander, integrand: sp.Expr, limit: sp.Expr, end: RangeEnd) -> Series:
    """The integral between `end` and a limit that tends to it."""
    work.note(*MOVING_LIMIT)
    near = neighbourhood(integrand, end, work.order)
    _require_integrable(near, end)
    return Primitive.of(near, end).at(work, end.distance(limit))


def _whole(interval: SmoothInterval) -> Series:
    return Series.term(finite_part([(interval.integrand, ONE)], interval.t, interval.t.low, interval.t.high))


def with_logarithmic_divergence(interval: SmoothInterval, end: RangeEnd, start: int | None) -> Series:
    """The finite part that goes with the `Primitive` at `end`: of the integral, or of the sum from `start` on."""
    primitive = Primitive.of(interval, end)
    if start is not None:
        first = max(start, primitive.depth + 1)
        early = explicit_terms(interval.integrand, interval.t, start, first)
        return Series.term(sp.Add(*early, _telescoped(interval, primitive, first)))
    (other,) = set(ends_of(interval.t.low, interval.t.high)) - {end}
    if not _converges_at(interval, other):
        raise Undecided(
            "a term of the expansion diverges at two points, at one like a function of a logarithm"
        )
    return _in_logarithms(interval, end, primitive.depth)


def _in_logarithms(interval: SmoothInterval, end: RangeEnd, depth: int) -> Series:
    """The finite part in the variable y = log(1/u), in which the integrand has an expansion in powers."""
    t, f = interval.t, interval.integrand
    far, beyond = t.high if end.side > 0 else t.low, Series({})
    if far.is_infinite or (end.point.is_infinite and sign(far * end.side) != -1):  # y is not finite there
        middle = end.at(sp.S.One)
        beyond, far = Series.term(finite_part([(f, ONE)], t, *(middle, far)[:: end.side])), middle
    moved = sp.powsimp((end.density(f, t) * SMALL).xreplace({SMALL: sp.exp(-VARIABLE)}))
    inner = SmoothInterval(moved, -sp.log(end.distance(far)), sp.oo, interval.order)
    return beyond + (_in_logarithms(inner, INFINITY, depth - 1) if depth > 1 else _whole(inner))


def varies_slowly(summand: sp.Expr, order: Fraction) -> bool:
    """Whether the summand changes little from one term to the next, far out."""
    t = variable_between(sp.S.One, sp.oo)
    local = INFINITY.local(summand.xreplace({VARIABLE: t}), t)
    try:
        scales = [Growth(scale) for scale in Expander(order).series(local).blocks]
    except NeedsLogScale:
        scales = list(sizes_near(summand.xreplace({VARIABLE: t}), t, INFINITY))
    return all(compare(scale.exponent or UNIT, EPSILON.raised(-1)) < 0 for scale in scales)


def falls_fast(summand: sp.Expr) -> bool:
    """Whether the summand vanishes faster than any power."""
    t = variable_between(sp.S.One, sp.oo)
    sizes = sizes_near(summand.xreplace({VARIABLE: t}), t, INFINITY)
    return all(size.modulus().exponent and compare(size, UNIT) < 0 for size in sizes)


def _end_terms(work: Expander, interval: SmoothInterval, last: sp.Expr) -> Series:
    """f/2 + Σ B_2j f^(2j-1)/(2j)! at `last`."""
    work.note(*EULER_MACLAURIN)
    try:
        series = Expander(work.order).series(INFINITY.local(interval.integrand, interval.t))
    except NeedsLogScale:  # in powers of the logarithm, the end terms are beyond all orders
        return Series({}, work.series(interval.integrand.xreplace({interval.t: last})).sizes())
    speeds = [speed for scale in series.blocks if (speed := Growth(scale).exponent)]
    count = math.ceil(work.order / min((1 + speed.power for speed in speeds), default=1)) + 1
    parts = [series.scaled(fmpq(1, 2))]
    for n in range(2, count + 2):
        series = calculus.derivative(series).scaled(-ONE, Growth(power=Fraction(2)))
        parts.append(series.scaled(fmpq.bernoulli(n) / math.factorial(n)))
    unknown = {scale: PowerSeries({}, block.valuation) for scale, block in series.blocks.items()}
    total = Series.total([*parts, Series(unknown, series.floors)])
    return calculus.substitute(total, work.series(1 / last), work.order)


def whole_sum(work: Expander, summand: sp.Expr, first: int) -> Series:
    """The finite part of the sum from `first` to infinity."""
    interval, start, _ = first_terms(summand, first, work.order)
    primitive = Primitive.of(interval, INFINITY) if varies_slowly(summand, work.order) else None
    if primitive and primitive.depth:
        start = max(start, primitive.depth + 1)
        rest = exact(_telescoped(interval, primitive, start))
    else:
        rest = finite_sum([(interval.integrand, ONE)], interval.t, start)
    return Series.term(rest + exact(sp.Add(*explicit_terms(summand, VARIABLE, first, start))))


def _telescoped(interval: SmoothInterval, primitive: Primitive, start: int) -> sp.Expr:
    """Σ (f(k) - G(k + 1) + G(k)) - G(start), where G is the part of the antiderivative that diverges."""
    k = fresh_symbol("kjmi", interval.integrand)
    large = (Series.term(c, growth) for growth, c in primitive.series.terms() if compare(growth, UNIT) > 0)
    divergence = -series_expr(Series.total(large)).xreplace({SMALL: primitive.variable(1 / interval.t)})
    divergence = sp.expand_log(divergence)
    f, here = (expr.xreplace({interval.t: k}) for expr in (interval.integrand, divergence))
    rest = sp.Sum(f - here.xreplace({k: k + 1}) + here, (k, start, sp.oo))
    return rest - here.xreplace({k: sp.Integer(start)})


def partial_sum(work: Expander, summand: sp.Expr, first: int, last: sp.Expr) -> Series:
    interval, start, _ = first_terms(summand, first, work.order)
    explicit_terms(summand, VARIABLE, first, start)  # they must be finite, even where they are hidden
    primitive = Primitive.of(interval, INFINITY)
    series = _end_terms(work, interval, last) - primitive.at(work, 1 / last)
    if primitive.hides_constants:
        return series.hiding_smaller_scales(work.order)
    return series + whole_sum(work, summand, first)


def tail_sum(work: Expander, summand: sp.Expr, first: sp.Expr) -> Series:
    near = neighbourhood(summand, INFINITY, work.order)
    _require_integrable(near, INFINITY)
    term = work.series(near.integrand.xreplace({near.t: first}))
    return Primitive.of(near, INFINITY).at(work, 1 / first) + term - _end_terms(work, near, first)
