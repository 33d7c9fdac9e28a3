"""The classical name of the method that a region amounts to, and its step in the derivation."""

from typing import NamedTuple

import sympy as sp

from asymptotix.methods.integrals.ends import End, sizes_near, steepest
from asymptotix.methods.integrals.mellin import monomial
from asymptotix.methods.integrals.stretches import Stretch, leading_motion, moves
from asymptotix.series.scales import UNIT, compare, split_phase


class Method(NamedTuple):
    name: str
    text: str


NEW_INTEGRAND = " In the rescaled variable the integrand is"

TERMWISE = Method(
    "termwise integration",
    "Expand the integrand with its variable held fixed, and integrate each term, as a finite part if it"
    " diverges.",
)
MELLIN = Method(
    "Mellin convolution",
    "The expansion fails near a critical point. Rescale, expand again, and take each term from its Mellin "
    "transform; a term that diverges on both scales gives a logarithm.",
)
WATSON = Method(
    "Watson's lemma",
    "The exponential confines the integral to one end. Rescale, expand the rest, and integrate each term.",
)
LAPLACE = Method(
    "Laplace's method",
    "The integral comes from a maximum of the exponent. Rescale to the width of the peak, expand, and "
    "integrate each term.",
)
STATIONARY_PHASE = Method(
    "stationary phase",
    "The oscillations cancel except where the phase is stationary. Rescale there, expand, and integrate"
    " each term.",
)
END_POINT = Method(
    "end-point terms",
    "The oscillations fail to cancel at an end or a singular point. Rescale there, expand, and "
    "integrate each term.",
)
REGULATOR = Method(
    "pole of the regulator",
    "The integral nearly diverges at an end. Integrate its leading power there exactly, which gives a pole.",
)
EULER_MACLAURIN = Method(
    "Euler-Maclaurin",
    "Integrate the summand where it varies slowly, and correct for the ends with Bernoulli numbers and "
    "ζ values.",
)
MOVING_LIMIT = Method(
    "expansion at the limit of integration",
    "Expand the integrand at the point that the limit approaches, and integrate each term, by parts "
    "beside an exponential.",
)


def of_region(outer: Stretch, end: End, outer_method: Method) -> Method:
    """The method of the region that opens at this end of a stretch."""
    t = outer.t
    for scale in outer.moving_scales:
        real, phase = split_phase(scale)
        if moves(real, t) and not outer.steady_terms:
            slope = leading_motion(real, t)[1].diff(t)
            is_power = not slope.has(t) or (end.point == 0 and monomial(slope, t))
            is_first = outer_method == TERMWISE and end.point.is_finite and end.point in (t.low, t.high)
            return WATSON if is_power and is_first else LAPLACE
        if moves(phase, t) and end.point.is_finite:
            sizes = sizes_near(leading_motion(phase, t)[1].diff(t), t, end)
            return STATIONARY_PHASE if all(compare(size, UNIT) < 0 for size in sizes) else END_POINT
    powers = [factor for factor in sp.Mul.make_args(outer.integrand) if factor.is_Pow and factor.base.has(t)]
    is_steep = (
        any(steepest(growth.modulus()) for growth, _ in outer.steady_terms[:1]) and not outer.moving_scales
    )
    return LAPLACE if is_steep or any(outer.is_large(power.exp) for power in powers) else MELLIN
