"""What sets a sum apart from an integral: its grid, its ends and its finite part.

By Poisson's formula, a region many steps wide may be integrated, with an error beyond all orders, if the
summand is smooth there and its phase does not advance by a multiple of 2π from one step to the next.

The finite part is the constant that is left of Σ f(k), up to N, without the antiderivative and the end terms that
Euler-Maclaurin's formula has at N. So Σ k^(-s) is ζ(s), and Σ 1/k is Euler's constant.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions import CHIRPS, WAVES
from asymptotix.methods.integrals.closed_sums import closed_sum
from asymptotix.methods.integrals.closed_sums import explicit_terms as explicit_terms
from asymptotix.methods.integrals.critical_points import (
    POSITIVE,
    SINGULAR,
    Combination,
    SmoothInterval,
    depends_on,
    leading_exponent,
    stationary_points,
)
from asymptotix.methods.integrals.endpoints import RangeEnd, is_integrable, leading_terms, sizes_near
from asymptotix.methods.integrals.finite_parts import (
    fresh_symbol,
    less_divergence,
    subtractable,
    with_common_factor,
)
from asymptotix.methods.integrals.region_widths import size_of
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, to_sympy
from asymptotix.series.frame import growth_expr
from asymptotix.series.scales import EPSILON, UNIT, Growth, compare, split_phase
from asymptotix.series.signs import required_sign, sign

EULER_MACLAURIN = (
    "Euler-Maclaurin",
    "Integrate the summand where it varies slowly, and correct for the ends with Bernoulli numbers and "
    "ζ values.",
)
_TOO_FAST = "the summand oscillates too fast, or in step with the index, for Euler-Maclaurin's formula"
INFINITY = RangeEnd(sp.oo, -1)


class SumEnd(NamedTuple):
    """One end of a sum: its terms are `summand` at VARIABLE = first, first + 1, …, counted inwards."""

    summand: sp.Expr
    first: int


class SumGrid(NamedTuple):
    """The step of a sum in the variable of a region, and the ends of the region at which the sum ends."""

    spacing: sp.Expr
    ends: Mapping[RangeEnd, SumEnd]

    def resolves(self, width: sp.Expr) -> bool:
        return compare(size_of(self.spacing), size_of(width)) < 0

    def rescaled(self, end: RangeEnd, step: sp.Expr) -> SumGrid:
        if not self.resolves(step):
            raise Undecided(
                "the summand has a peak or singularity a few steps wide that moves with the parameter"
            )
        ends = {RangeEnd(sp.S.Zero, 1): self.ends[end]} if end in self.ends else {}
        return SumGrid(self.spacing / step, ends)

    def require_smooth(self, interval: SmoothInterval, end: RangeEnd) -> None:
        """Refuse a summand that is not smooth at a point inside the sum."""
        if end.point.is_infinite:
            _require_no_chirp(interval)
            return
        for kind, expr in interval.critical_parts:
            is_singular = kind in (SINGULAR, POSITIVE)
            sizes = sizes_near(interval.lead(expr)[1], interval.t, end) if is_singular else ()
            if any(compare(size, UNIT) for size in sizes):
                raise Undecided("the summand has a singularity, kink or jump that moves with the parameter")


def require_unaliased(interval: SmoothInterval, spacing: sp.Expr) -> None:
    for scale in interval.varying_scales:
        if depends_on(phase := split_phase(scale)[1], interval.t):
            growth, c = leading_exponent(phase, interval.t)
            ((advance, factor),) = leading_terms(growth_expr(growth) * spacing)
            _require_off_resonance(advance, to_sympy(factor) * c.diff(interval.t), interval.t)


def _undamped_sizes(interval: SmoothInterval) -> list[Growth]:
    terms = (f for _, term in interval.uniform_terms for f, _ in term)
    sizes = (size for f in terms for size in sizes_near(f, interval.t, INFINITY))
    return [size for size in sizes if not size.modulus().exponent]


def _require_no_chirp(interval: SmoothInterval) -> None:
    """A wave that keeps getting faster comes into step with the index somewhere."""
    if interval.varying_scales or _undamped_sizes(interval):
        waves = interval.integrand.atoms(sp.Function, sp.Pow)
        phases = [w.args[-1] for w in waves if isinstance(w, WAVES) or w.as_base_exp()[1].has(sp.I)]
        phases += [w.args[0] ** 2 for w in waves if isinstance(w, CHIRPS)]
        for phase in phases:
            rate = interval.lead(phase.diff(interval.t))[1]
            if any(compare(size, UNIT) > 0 for size in sizes_near(rate, interval.t, INFINITY)):
                raise Undecided(_TOO_FAST)


def _require_waves_out_of_step(interval: SmoothInterval) -> None:
    """A wave makes a sum converge only if the index does not keep hitting its crest."""
    for size in _undamped_sizes(interval):
        phase = split_phase(size.scale)[1]
        speed = Growth(phase).exponent
        if speed and not is_integrable(size.modulus().times(INFINITY.jacobian)):
            _require_off_resonance(speed.times(EPSILON), dict(phase)[speed], interval.t)


def _require_off_resonance(advance: Growth, angle: sp.Expr, t: sp.Symbol) -> None:
    """The phase changes by advance·angle in one step."""
    size = compare(advance, UNIT)
    if size == 0 and not angle.has(t) and (side := sign(angle)) and sign(2 * sp.pi - side * angle) == 1:
        return
    if size > 0 or (size == 0 and (angle.has(t) or required_sign(sp.sin(angle / 2) ** 2) == 0)):
        raise Undecided(_TOO_FAST)


def first_terms(summand: sp.Expr, first: int, order: Fraction) -> tuple[SmoothInterval, int, list[Growth]]:
    """(the subinterval beyond every special term, the first whole number in it, cutoffs for terms left out)."""
    interval = SmoothInterval(summand, sp.Integer(max(first, 1) - 1), sp.oo, order)
    while cuts := interval.cuts() or stationary_points(interval):
        last = cuts[-1]
        if last.free_symbols and sign(max(first, 1) - last) == 1:  # it lies before the first term
            last = sp.Integer(max(first, 1))
        if last.free_symbols:
            raise Undecided("a singular or largest term of the sum depends on a parameter; fix it with --set")
        interval = SmoothInterval(summand, last, sp.oo, order)
    start, t, falling = int(sp.floor(interval.t.low)) + 1, interval.t, []
    for scale in interval.varying_scales:
        real = split_phase(scale)[0]
        if not depends_on(real, t):
            raise Undecided(_TOO_FAST)
        if interval.sign(leading_exponent(real, t)[1].diff(t)) < 0:
            falling.append((real, Fraction(interval.expansion.blocks[scale].valuation)))
    _require_waves_out_of_step(interval)
    if falling:  # each term is of a smaller scale than the one before
        start += math.ceil(order)
    sizes = [growth_expr(Growth(*size)).xreplace({t: sp.Integer(start)}) for size in falling]
    return interval, start, [size_of(size) for size in sizes]


def finite_sum(combination: Combination, k: sp.Symbol, start: int) -> Coefficient:
    """The finite part of a sum of functions of k times constants, over k ≥ start ≥ 1."""
    total: Coefficient = ZERO
    for function, constant in combination:
        value = closed_sum(function, k, start)
        if value is None:
            common, whole = with_common_factor(combination)
            return common * exact(_as_sum(whole, k, start))
        total += constant * exact(value)
    return total


def _as_sum(expr: sp.Expr, k: sp.Symbol, start: int) -> sp.Expr:
    rest = less_divergence(expr, k, INFINITY, subtractable(expr, k, INFINITY))
    name = fresh_symbol("kjmi", expr)
    constant, f = rest.as_independent(k, as_Add=False)
    return constant * sp.Sum(f.xreplace({k: name}), (name, start, sp.oo)) + closed_sum(expr - rest, k, start)
