"""The antiderivative of a series, with no constant term.

A power times a whole power of L has an exact one. Beside an exponential exp(E), integrating by parts again
and again gives  ∫ f = f/E' - ∫ exp(E) (f exp(-E)/E')'.
"""

import math
from fractions import Fraction

from asymptotix.methods.integrals.ends import exponent_of, log_power, steepest
from asymptotix.series import calculus, functions
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, Coefficient
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import Growth, NeedsLogScale, NeedsMoreTerms, Scale
from asymptotix.series.series import Series

_STEP = Growth(power=Fraction(1))


def antiderivative(series: Series, order: Fraction) -> Series:
    """Raises NeedsLogScale if it runs in powers of 1/L."""
    parts = [Series({}, [floor.times(_STEP) for floor in series.floors])]
    for scale, block in series.blocks.items():
        if steepest(Growth(scale)):
            parts.append(_by_parts(scale, block, order))
        else:
            parts += [_of_power(*term) for term in Series({scale: PowerSeries(block.terms)}).terms()]
            parts.append(Series({scale: PowerSeries({}, block.precision + 1)}))
    return Series.total(parts)


def _of_power(growth: Growth, coefficient: Coefficient) -> Series:
    count = log_power(growth)
    if count is None:
        raise NeedsLogScale
    raised, divisor = growth.times(_STEP), exact(exponent_of(growth) + 1)
    if not divisor:
        return Series.term(-coefficient / (count + 1), raised._replace(logs=(Fraction(count + 1),)))
    return Series.total(
        Series.term(
            coefficient * math.perm(count, j) / divisor ** (j + 1),
            raised.times(Growth(logs=(Fraction(-j),))),
        )
        for j in range(count + 1)
    )


def _by_parts(scale: Scale, block: PowerSeries, order: Fraction) -> Series:
    slope = calculus.derivative(Series.total(Series.term(c, growth) for growth, c in scale))
    reach = functions.power(slope, Fraction(-1), order)
    top, _ = reach.leading()
    if top.scale or top.power <= 1:
        raise NeedsLogScale
    rest, parts = Series.plain(block.terms, block.precision), []
    for _ in range(math.ceil(order / (top.power - 1))):
        parts.append(rest.times(reach, order))
        rest = -calculus.derivative(parts[-1])
    if rest.floors:
        raise NeedsMoreTerms
    parts.append(Series.plain({}, rest.plain_block.valuation + top.power))
    return Series.total(parts).scaled(ONE, Growth(scale))
