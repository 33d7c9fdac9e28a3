"""Functions of a series: powers, exp, log, and any power series in a small quantity.

`order` is the working order: an infinite sum is followed that many powers of ε below its largest term,
or through that many smaller scales.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.series import dense
from asymptotix.series.constants import LARGEST_POWER, exact, fraction, raised
from asymptotix.series.exact import ONE, ZERO, Coefficient, Exact, in_one_ring, rational, to_sympy
from asymptotix.series.powers import PowerSeries, grid_length
from asymptotix.series.scales import (
    LOG,
    PLAIN,
    UNIT,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    Scale,
    compare,
    known_terms,
    log_parts,
    real_and_imaginary,
    scale_of,
)
from asymptotix.series.series import Series
from asymptotix.series.signs import sign

# Gives the first so many coefficients of a power series; fewer if the series ends.
Taylor = Callable[[int], Sequence[Coefficient]]

_UNITY = PowerSeries({Fraction(0): ONE})


def _plain_and_rest(series: Series) -> tuple[PowerSeries, Series]:
    return series.plain_block, Series({s: block for s, block in series.blocks.items() if s}, series.floors)


def _steps_to(order: Fraction, size: Growth) -> int:
    """How many powers of a small growth the working order calls for."""
    return math.ceil(order) if size.scale else grid_length(order, size.power)


def power_sum(taylor: Taylor, small: Series, order: Fraction) -> Series:
    """Σ a_k small^k. With small = p + s, where p is the plain block, this is Σ_j s^j f^(j)(p)/j!."""
    small = small.without_hidden_zeros()
    if any(compare(size, UNIT) >= 0 for size in small.sizes()):
        raise NeedsLogScale if small.split_at_unity()[0] else NeedsMoreTerms
    plain, rest = _plain_and_rest(small)
    count = 1 if plain.valuation == math.inf else _steps_to(order, Growth(power=Fraction(plain.valuation)))
    count += not any(taylor(1))
    # A rest that is only a cutoff needs no powers of its own.
    depth = max((_steps_to(order, size) for size in rest.sizes()), default=1) if rest.blocks else 1
    coefficients = in_one_ring(taylor(count + depth))
    parts, rest_power = [], Series.term(1)
    for j in range(min(depth, len(coefficients))):
        derivative = [c * math.comb(k + j, j) for k, c in enumerate(coefficients[j:])] if j else coefficients
        part = Series({PLAIN: plain.substituted_into(derivative[:count], len(derivative) <= count)})
        parts.append(part.times(rest_power, order) if j else part)
        rest_power = rest_power.times(rest, order) if j + 1 < depth else rest_power
    cutoffs = [size.raised(depth) for size in rest.sizes()] if len(coefficients) > depth else []
    return Series.total([*parts, Series({}, cutoffs)])


def _factored(series: Series) -> tuple[Coefficient, Growth, PowerSeries, Series]:
    """(c, g, p, s) with series = c·g·(p + s), a constant c, a plain block p = 1 + …, and smaller scales s."""
    growth, coefficient = series.leading()
    parts = log_parts(coefficient)
    if len(parts) > 1:
        raise NeedsLogScale
    ((logs, constant),) = parts.items()
    growth = growth._replace(logs=logs)
    normalised = series.without_hidden_zeros().scaled(ONE / constant, growth.raised(-1))
    return constant, growth, *_plain_and_rest(normalised)


def _require_one_branch(series: Series, constant: Coefficient, growth: Growth) -> None:
    """log(ab) = log a + log b fails if a complex series winds, or runs along the negative axis."""
    real, imaginary = (
        real_and_imaginary(to_sympy(constant)) if not series.is_real() else (sp.S.One, sp.S.Zero)
    )
    off_the_cut = sign(real) == 1 or sign(imaginary) in (1, -1)
    is_one_term = len(list(series.terms())) == 1 and not series.remainders()
    if growth.modulus() != growth or not (off_the_cut or is_one_term):
        raise Undecided("a complex quantity under a root or logarithm meets the branch cut")


def _block_power(block: PowerSeries, exponent: Fraction, order: Fraction) -> Series:
    if len(block.terms) == 1:
        return Series({PLAIN: block})
    return Series({PLAIN: block.mapped(lambda a, length: dense.power(a, rational(exponent), length), order)})


def _binomial(exponent: Fraction) -> Taylor:
    return lambda count: dense.power([ONE, ONE], rational(exponent), count)


def power(series: Series, exponent: Fraction, order: Fraction) -> Series:
    """The principal value of series^exponent."""
    if exponent.denominator == 1 and 0 <= exponent <= LARGEST_POWER:
        return _whole_power(series, exponent.numerator, order)
    if exponent > 0 and series.is_zero:
        return series
    constant, growth, plain, rest = _factored(series)
    if exponent.denominator > 1:
        _require_one_branch(series, constant, growth)
    result = _block_power(plain, exponent, order)
    if not rest.is_zero:
        ratio = rest.times(_block_power(plain, Fraction(-1), order), order)
        result = result.times(power_sum(_binomial(exponent), ratio, order), order)
    return result.scaled(raised(constant, exponent), growth.raised(exponent))


def _whole_power(series: Series, exponent: int, order: Fraction) -> Series:
    if exponent <= 1:
        return series if exponent else Series.term(1)
    half = _whole_power(series, exponent // 2, order)
    square = half.times(half, order)
    return square.times(series, order) if exponent % 2 else square


def log(series: Series, order: Fraction) -> Series:
    """The principal logarithm."""
    constant, growth, plain, rest = _factored(series)
    _require_one_branch(series, constant, growth)
    parts = [Series.term(sp.log(to_sympy(constant))), log_of_growth(growth)]
    block = plain.mapped(dense.log, order) if len(plain.terms) > 1 else PowerSeries({}, plain.precision)
    parts.append(Series({PLAIN: block}))
    if not rest.is_zero:
        ratio = rest.times(_block_power(plain, Fraction(-1), order), order)
        parts.append(
            power_sum(lambda n: [fmpq(-((-1) ** k), k) if k else ZERO for k in range(n)], ratio, order)
        )
    return Series.total(parts)


def log_of_scale(scale: Scale) -> Series:
    terms, remainders = known_terms(scale)
    return Series.total([*(Series.term(c, growth) for growth, c in terms), Series({}, remainders)])


def log_of_growth(growth: Growth) -> Series:
    parts = [log_of_scale(growth.scale)]
    parts.append(Series.term(rational(-growth.power), LOG))
    for depth, exponent in enumerate(growth.logs, 1):
        parts.append(Series.term(rational(exponent), Growth(logs=(Fraction(0),) * depth + (Fraction(1),))))
    return Series.total(parts)


def exp(series: Series, order: Fraction) -> Series:
    large, small = series.split_at_unity()
    plain, rest = _plain_and_rest(small)
    result = Series({PLAIN: plain.mapped(dense.exp, order) if plain.terms else _UNITY + plain})
    if not rest.is_zero:
        result = result.times(power_sum(lambda count: dense.exp([ZERO, ONE], count), rest, order), order)
    constant, growth = exact(1), UNIT
    for inner, coefficient in large:
        if inner == UNIT:
            constant = exact(sp.exp(to_sympy(coefficient), evaluate=False))
        else:
            growth = growth.times(_exponential_of(inner, coefficient))
    return result.scaled(constant, growth)


def _rational_part(power: sp.Expr) -> sp.Rational:
    """The 1 in a/(a - b) = 1 + b/(a - b), so that powers that differ by a number share a scale.

    It is the constant term of the polynomial part in each parameter in turn, which is linear in the power.
    """
    if power.is_polynomial() or not power.is_rational_function():
        return sp.S.Zero
    for symbol in sorted(power.free_symbols, key=sp.default_sort_key):
        top, bottom = (sp.Poly(part, symbol, field=True) for part in sp.fraction(sp.cancel(power)))
        power = top.quo(bottom).coeff_monomial(1)
    return power if power.is_Rational else sp.S.Zero


def _exponential_of(growth: Growth, coefficient: Coefficient) -> Growth:
    """exp(coefficient · growth) for an unbounded growth, or one that vanishes only like a logarithm."""
    if growth.modulus() != growth:
        raise Undecided(
            "the argument of a function oscillates without vanishing, so the function has no expansion"
        )
    if growth == LOG:
        number, symbolic = to_sympy(coefficient).as_coeff_Add(rational=True)
        offset = _rational_part(symbolic)
        return Growth(scale_of([(LOG, symbolic - offset)]), -fraction(number + offset))
    if compare(growth, LOG) > 0:
        return Growth(scale_of([(growth, to_sympy(coefficient))]))
    *outer, innermost = growth.logs
    if any(outer) or innermost != 1 or isinstance(coefficient, Exact):
        raise NeedsLogScale
    return Growth(logs=(*outer[1:], fraction(coefficient)))


def log_scale(small: Series) -> Series:
    """What a small parameter becomes when 1/log(1/ε) takes the place of ε."""
    return exp(-power(small, Fraction(-1), Fraction(1)), Fraction(1))
