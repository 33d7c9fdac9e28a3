"""Substitution, differentiation, reversion and integration of series, with their remainders."""

import math
from fractions import Fraction
from functools import cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.series import functions
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, Coefficient, rational
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import (
    EPSILON,
    LOG,
    PLAIN,
    UNIT,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    Scale,
    compare,
)
from asymptotix.series.series import SMALL_SERIES, Series

_MOST_CHAINED_POWERS = 200  # each power is made from the one before, by a recursion that Python limits


def substitute(series: Series, inner: Series, order: Fraction) -> Series:
    """The series with ε replaced by `inner`, a positive series that vanishes."""

    @cache
    def logarithm(depth: int) -> Series:
        return functions.log(logarithm(depth - 1), order) if depth else -functions.log(inner, order)

    @cache
    def inner_power(power: Fraction) -> Series:
        if 1 < power < _MOST_CHAINED_POWERS:
            return inner_power(power - 1).times(inner, order)
        return functions.power(inner, power, order)

    def image(growth: Growth) -> Series:
        if growth.whole:
            raise Undecided(
                "a series with an exponent that is kept whole takes no substitution; expand it anew"
            )
        result = inner_power(growth.power)
        for depth, power in enumerate(growth.logs):
            if power:
                result = result.times(functions.power(logarithm(depth), power, order), order)
        if growth.scale:
            exponent = Series.total(Series.term(c).times(image(g)) for g, c in growth.scale)
            result = result.times(functions.exp(exponent, order), order)
        return result

    parts = [image(growth).scaled(coefficient) for growth, coefficient in series.terms()]
    for remainder in series.remainders():
        size = image(remainder)
        is_local = remainder not in series.floors and len(size.blocks) == 1 and not inner.leading()[0].scale
        local = {scale: PowerSeries({}, block.valuation) for scale, block in size.blocks.items()}
        parts.append(Series(local, size.floors) if is_local else Series({}, size.sizes()))
    return Series.total(parts)


def _log_derivative(growth: Growth) -> Series:
    """d(log growth)/dε."""
    parts = [derivative(functions.log_of_scale(growth.scale))] if growth.scale else []
    parts.append(Series.term(rational(growth.power), Growth(power=Fraction(-1))))
    for depth, power in enumerate(growth.logs, 1):
        parts.append(Series.term(rational(-power), Growth(power=Fraction(-1), logs=(Fraction(-1),) * depth)))
    return Series.total(parts)


def derivative(series: Series) -> Series:
    """d/dε. A remainder is differentiated like the terms of its scale, and a cutoff like the fastest scale.

    That holds only if the remainders hide no faster oscillation, which the caller must know.
    """
    by_scale = {s: _log_derivative(Growth(s, Fraction(1), LOG.logs)) for s in {PLAIN, *series.blocks}}
    parts = [_log_derivative(growth).scaled(coefficient, growth) for growth, coefficient in series.terms()]
    for scale, block in series.blocks.items():
        parts.append(Series({scale: PowerSeries({}, block.precision)}).times(by_scale[scale]))
    for cutoff in series.floors:
        for rate in (*by_scale.values(), _log_derivative(cutoff)):
            parts.append(Series({}, [cutoff]).times(rate))
    return Series.total(parts)


class _RealAbs(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return _RealSign(self.args[0])


class _RealSign(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 2 * sp.DiracDelta(self.args[0])


def real_derivative(expr: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """The derivative of a formula in real quantities, away from its jumps. SymPy's own takes them as complex."""

    def without_jumps(node: sp.Expr) -> sp.Expr:
        """A jump under an integral sign does contribute."""
        if isinstance(node, sp.Integral) or not node.has(sp.DiracDelta):
            return node
        return sp.S.Zero if isinstance(node, sp.DiracDelta) else node.func(*map(without_jumps, node.args))

    real = expr.replace(
        lambda node: isinstance(node, sp.Abs | sp.sign) and not node.has(sp.I),
        lambda node: (_RealAbs if isinstance(node, sp.Abs) else _RealSign)(*node.args),
    )
    return without_jumps(real.diff(*variables)).replace(_RealAbs, sp.Abs).replace(_RealSign, sp.sign)


def revert(series: Series, order: Fraction) -> Series:
    """ε as a series in δ, where δ = series(ε) is positive and vanishes like a pure power c ε^p.

    With series = c ε^p u(ε), iterate ε ← (δ/c)^(1/p) u(ε)^(-1/p); each round gains the first power of u - 1.
    """
    growth, coefficient = series.leading()
    if growth.scale or any(g.logs for g, _ in Series.term(coefficient).terms()) or compare(growth, UNIT) >= 0:
        raise Undecided("only a series that starts with a pure power can be reverted; try its logarithm")
    ratio = series.scaled(ONE / coefficient, growth.raised(-1)).hiding_smaller_scales(order * growth.power)
    if any(scale for scale in ratio.blocks):
        raise Undecided("a series with oscillating terms or symbolic powers cannot be reverted")
    correction = functions.power(ratio, -1 / growth.power, order * growth.power)
    first = functions.power(SMALL_SERIES.scaled(ONE / coefficient), 1 / growth.power, order)
    gain = min(size.power for size in (correction - Series.term(1)).sizes()) / growth.power
    if gain <= 0:
        raise NeedsMoreTerms
    root = first.times(Series.plain({Fraction(0): ONE}, gain))
    for round_number in range(2, math.ceil(order / gain) + 1):
        root = first.times(substitute(correction, root, min(order, round_number * gain)))
    return root


def antiderivative(series: Series, order: Fraction) -> Series:
    """The antiderivative with no constant term. Raises NeedsLogScale if it runs in powers of 1/L."""
    parts = [Series({}, [cutoff.times(EPSILON) for cutoff in series.floors])]
    for scale, block in series.blocks.items():
        if Growth(scale).exponent:
            parts.append(_by_parts(scale, block, order))
        else:
            parts += [_integral_of_power(*term) for term in Series({scale: PowerSeries(block.terms)}).terms()]
            parts.append(Series({scale: PowerSeries({}, block.precision + 1)}))
    return Series.total(parts)


def _integral_of_power(growth: Growth, coefficient: Coefficient) -> Series:
    count = growth.log_power
    if count is None:
        raise NeedsLogScale
    raised, divisor = growth.times(EPSILON), exact(growth.full_power + 1)
    if not divisor:
        return Series.term(-coefficient / (count + 1), raised._replace(logs=(Fraction(count + 1),)))
    weights = (coefficient * math.perm(count, j) / divisor ** (j + 1) for j in range(count + 1))
    return Series.total(Series.term(w, raised.times(LOG.raised(-j))) for j, w in enumerate(weights))


def _by_parts(scale: Scale, block: PowerSeries, order: Fraction) -> Series:
    """Repeats  ∫ f = f/E' - ∫ exp(E) (f exp(-E)/E')',  where exp(E) is the scale."""
    slope = derivative(functions.log_of_scale(scale))
    inverse_slope = functions.power(slope, Fraction(-1), order)
    top, _ = inverse_slope.leading()
    if top.scale or top.power <= 1:
        raise NeedsLogScale
    rest, parts = Series.plain(block.terms, block.precision), []
    for _ in range(math.ceil(order / (top.power - 1))):
        parts.append(rest.times(inverse_slope, order))
        rest = -derivative(parts[-1])
    if rest.floors:
        raise NeedsMoreTerms
    parts.append(Series.plain({}, rest.plain_block.valuation + top.power))
    return Series.total(parts).scaled(ONE, Growth(scale))
