"""The points inside a stretch where a large exponent has a maximum, or a large phase is stationary."""

from itertools import pairwise

import sympy as sp

from asymptotix.methods.integrals.stretches import Stretch, leading_motion, moves
from asymptotix.methods.integrals.zeros import between, in_order, zeros
from asymptotix.series.parameters import Parameter, required_sign, sign
from asymptotix.series.scales import compare, split_phase


def peaks(stretch: Stretch) -> list[sp.Expr]:
    t, points = stretch.t, []
    for scale in stretch.moving_scales:
        real, phase = (leading_motion(part, t) if moves(part, t) else None for part in split_phase(scale))
        if real:
            points += _highest_maxima(stretch.smooth(real[1]), t)
        if phase and (not real or compare(phase[0], real[0]) > 0):
            points += zeros(stretch.smooth(phase[1]).diff(t), t)
    return in_order(points)


def _highest_maxima(exponent: sp.Expr, t: Parameter) -> list[sp.Expr]:
    """The local maxima, less those that are known to be lower than another."""
    slope = exponent.diff(t)
    if not (turns := zeros(slope, t)):
        return []
    rises = [
        required_sign(slope.xreplace({t: between(*pair)})) > 0 for pair in pairwise([t.low, *turns, t.high])
    ]
    maxima = [turn for turn, sides in zip(turns, pairwise(rises), strict=True) if sides == (True, False)]
    heights = {turn: exponent.xreplace({t: turn}) for turn in maxima}
    return [
        turn for turn in maxima if not any(sign(other - heights[turn]) == 1 for other in heights.values())
    ]
