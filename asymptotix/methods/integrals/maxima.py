"""The maxima of a large exponent that matter.

A maximum that is lower than another, or than the value at an end, adds only terms beyond all orders. So the zeros
of the slope need no closed form if interval bounds show that none of them is a highest maximum.
"""

from contextlib import suppress
from itertools import pairwise

import sympy as sp
from mpmath import iv

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.integrals.zeros import (
    between,
    enclosure,
    has_only_zeros_at,
    holds_piecewise,
    leading_derivative,
    simple_zeros,
    zeros,
)
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import required_sign, sign


def highest_maxima(exponent: sp.Expr, t: Parameter) -> list[sp.Expr]:
    """The local maxima inside the range, less those that are known to be lower than another or than an end."""
    slope = exponent.diff(t)
    try:
        points = zeros(slope, t)
    except Undecided:
        if (found := _by_bounds(exponent, t)) is None:
            raise
        return found
    if not points:
        return []
    inside = [between(*pair) for pair in pairwise([t.low, *points, t.high])]
    rises = [required_sign(slope.xreplace({t: point})) > 0 for point in inside]
    maxima = [point for point, sides in zip(points, pairwise(rises), strict=True) if sides == (True, False)]
    heights = {point: exponent.xreplace({t: point}) for point in maxima}
    # A point without a closed form is dear, so it also gives way to an end.
    ends = (exponent.xreplace({t: end}) for end in (t.low, t.high) if end.is_finite)
    end_heights = [height for height in ends if height.is_finite and height.is_real]
    return [
        point
        for point, height in heights.items()
        if not any(sign(h - height) == 1 for h in (*heights.values(), *end_heights * point.has(RootOf)))
    ]


def _by_bounds(exponent: sp.Expr, t: Parameter) -> list[sp.Expr] | None:
    """The maxima that have a closed form, if bisection proves that all others are lower; otherwise None."""
    factor, shape = sp.factor_terms(exponent).as_independent(t, as_Add=False)
    if shape.free_symbols != {t} or t.low.free_symbols or t.high.free_symbols or not (side := sign(factor)):
        return None
    shape *= side
    slope, curvature = shape.diff(t), shape.diff(t, 2)
    ends = [end for end in (t.low, t.high) if end.is_finite]
    inside = simple_zeros(slope, t)
    for part in sp.Mul.make_args(sp.factor(slope)):
        with suppress(Undecided):
            inside += [point for point in zeros(part, t) if not point.has(RootOf)]
    heights = [shape.xreplace({t: point}) for point in (*ends, *inside)]
    bounds = [enclosure(h, {}).a for h in heights if h.is_finite and h.is_real]
    if not bounds:
        return None
    top = max(bounds)
    leads = {point: lead for point in (*ends, *inside) if (lead := leading_derivative(slope, t, point))}

    def hides_no_peak(piece: iv.mpf) -> bool:
        def over(expr: sp.Expr) -> iv.mpf:
            return enclosure(expr, {t: piece})

        def keeps_sign(expr: sp.Expr) -> bool:
            return bool(abs(over(expr)).a > 0)

        if over(shape).b < top or keeps_sign(slope) or over(curvature).a > 0:
            return True
        return has_only_zeros_at({point: lead for point, (_, lead) in leads.items()}, t, piece)

    if any(point not in leads for point in inside) or not holds_piecewise(hides_no_peak, t):
        return None
    return [p for p in set(inside) if leads[p][0] % 2 and sign(leads[p][1].xreplace({t: p})) == -1]
