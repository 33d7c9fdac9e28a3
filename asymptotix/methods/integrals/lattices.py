"""What sets a sum apart from an integral.

By Poisson's formula, a region many steps wide may be integrated, with an error beyond all orders, if the
summand is smooth there and does not turn by a multiple of 2π from one step to the next.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.ends import (
    End,
    growth_expr,
    is_integrable,
    leading_terms,
    sizes_near,
    steepest,
)
from asymptotix.methods.integrals.features import CHIRPS, POSITIVE, SINGULAR, WAVES
from asymptotix.methods.integrals.finite_sums import INFINITY
from asymptotix.methods.integrals.peaks import peaks
from asymptotix.methods.integrals.stretches import Stretch, leading_motion, moves
from asymptotix.methods.integrals.widths import size_of
from asymptotix.series.parameters import required_sign
from asymptotix.series.parts import to_sympy
from asymptotix.series.scales import UNIT, Growth, compare, split_phase

_STEP = Growth(power=Fraction(-1))
_TOO_FAST = "the summand oscillates too fast, or in step with the index, for Euler-Maclaurin's formula"


class Border(NamedTuple):
    """One end of a sum: its terms are `summand` at VARIABLE = first, first + 1, …, counted inwards."""

    summand: sp.Expr
    first: int


class Lattice(NamedTuple):
    """The step of a sum in the variable of a region, and the ends of the region at which the sum ends."""

    spacing: sp.Expr
    borders: Mapping[End, Border]

    def resolves(self, width: sp.Expr) -> bool:
        return compare(size_of(self.spacing), size_of(width)) < 0

    def zoomed(self, end: End, step: sp.Expr) -> Lattice:
        if not self.resolves(step):
            raise Undecided(
                "the summand has a peak or singularity a few steps wide that moves with the parameter"
            )
        borders = {End(sp.S.Zero, 1): self.borders[end]} if end in self.borders else {}
        return Lattice(self.spacing / step, borders)

    def require_smooth(self, stretch: Stretch, end: End) -> None:
        """At a point that is no end of the sum."""
        if end.point.is_infinite:
            _require_no_chirp(stretch)
            return
        for kind, expr in stretch.features:
            if kind in (SINGULAR, POSITIVE):
                sizes = sizes_near(stretch.lead(expr)[1], stretch.t, end)
                if any(compare(size, UNIT) for size in sizes):
                    raise Undecided(
                        "the summand has a singularity, kink or jump that moves with the parameter"
                    )


def require_unaliased(stretch: Stretch, spacing: sp.Expr) -> None:
    for scale in stretch.moving_scales:
        if moves(phase := split_phase(scale)[1], stretch.t):
            growth, c = leading_motion(phase, stretch.t)
            ((turn, factor),) = leading_terms(growth_expr(growth) * spacing)
            _require_off_resonance(turn, to_sympy(factor) * c.diff(stretch.t), stretch.t)


def _undamped_sizes(stretch: Stretch) -> list[Growth]:
    shapes = (shape for _, term in stretch.steady_terms for shape, _ in term)
    sizes = (size for shape in shapes for size in sizes_near(shape, stretch.t, INFINITY))
    return [size for size in sizes if not steepest(size.modulus())]


def _require_no_chirp(stretch: Stretch) -> None:
    """A wave that keeps getting faster comes into step with the index somewhere."""
    if stretch.moving_scales or _undamped_sizes(stretch):
        waves = stretch.integrand.atoms(sp.Function, sp.Pow)
        phases = [w.args[-1] for w in waves if isinstance(w, WAVES) or w.as_base_exp()[1].has(sp.I)]
        phases += [w.args[0] ** 2 for w in waves if isinstance(w, CHIRPS)]
        for phase in phases:
            rate = stretch.lead(phase.diff(stretch.t))[1]
            if any(compare(size, UNIT) > 0 for size in sizes_near(rate, stretch.t, INFINITY)):
                raise Undecided(_TOO_FAST)


def _require_waves_out_of_step(stretch: Stretch) -> None:
    """A wave makes a sum converge only if the index does not keep hitting its crest."""
    for size in _undamped_sizes(stretch):
        phase = split_phase(size.scale)[1]
        speed = steepest(Growth(phase))
        if speed and not is_integrable(size.modulus().times(INFINITY.stretching)):
            _require_off_resonance(speed.times(_STEP.raised(-1)), dict(phase)[speed], stretch.t)


def _require_off_resonance(turn: Growth, angle: sp.Expr, t: sp.Symbol) -> None:
    """The phase advances by turn·angle in a step."""
    size = compare(turn, UNIT)
    if size > 0 or (size == 0 and (angle.has(t) or required_sign(sp.sin(angle / 2) ** 2) == 0)):
        raise Undecided(_TOO_FAST)


def first_terms(summand: sp.Expr, first: int, order: Fraction) -> tuple[Stretch, int, list[Growth]]:
    """(the stretch beyond every special term, the first whole number in it, floors for terms left out)."""
    stretch = Stretch(summand, sp.Integer(max(first, 1) - 1), sp.oo, order)
    while cuts := stretch.cuts() or peaks(stretch):
        if cuts[-1].free_symbols:
            raise Undecided("a singular or largest term of the sum depends on a parameter; fix it with --set")
        stretch = Stretch(summand, cuts[-1], sp.oo, order)
    start, t, falling = int(sp.floor(stretch.t.low)) + 1, stretch.t, []
    for scale in stretch.moving_scales:
        real = split_phase(scale)[0]
        if not moves(real, t):
            raise Undecided(_TOO_FAST)
        if stretch.sign(leading_motion(real, t)[1].diff(t)) < 0:
            falling.append((real, Fraction(stretch.expansion.blocks[scale].valuation)))
    _require_waves_out_of_step(stretch)
    if falling:  # each term is of a smaller scale than the one before
        start += math.ceil(order)
    sizes = [growth_expr(Growth(*size)).xreplace({t: sp.Integer(start)}) for size in falling]
    return stretch, start, [size_of(size) for size in sizes]
