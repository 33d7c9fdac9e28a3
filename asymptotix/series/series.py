"""`Series`: a sum of blocks, each a scale times a power series, as ε → 0⁺.

There are two kinds of remainder. A block's own precision cuts that block alone, so a smaller scale may stand
beside a divergent series, as in 1 - erfc(x)·erf(x). A *cutoff* is a remainder common to all scales, and hides
everything of its size or less. It ends an infinite sequence of scales, or marks a method that neglects the smaller
ones. The attribute `floors` holds the cutoffs.

Where the variable n is a whole number, waves are aliased: exp(iθn^k) depends only on θ modulo 2π, and (-1)^(n^k) is
(-1)^n. `on_whole_numbers` brings every θ into (-π, π], so that sin(πn) is zero before anything divides by it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.series.circular import circular_product
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, Coefficient, atoms_of, conjugate, to_sympy
from asymptotix.series.powers import PowerSeries, Precision
from asymptotix.series.scales import (
    EPSILON,
    PLAIN,
    UNIT,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    Scale,
    compare,
    is_at_most,
    largest,
    log_monomial,
    log_parts,
    maximal,
    scale_of,
    scale_product,
)
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import is_zero, require_nonzero, vanishes

MOST_SCALES = 2000  # a product costs the square of this number

_EMPTY = PowerSeries({})
_I_PI = sp.I * sp.pi


class Series:
    __slots__ = ("blocks", "floors")

    def __init__(self, blocks: Mapping[Scale, PowerSeries], cutoffs: Iterable[Growth] = ()) -> None:
        if len(blocks) > MOST_SCALES:
            raise Undecided(f"the expansion has more than {MOST_SCALES} different scales")
        self.floors = tuple(maximal(Growth(cutoff.modulus().scale, cutoff.power) for cutoff in cutoffs))
        visible = ((scale, self._above_cutoffs(scale, block)) for scale, block in blocks.items())
        self.blocks = {scale: block for scale, block in visible if block.valuation < math.inf}

    def _above_cutoffs(self, scale: Scale, block: PowerSeries) -> PowerSeries:
        def hidden(power: Precision) -> bool:
            return any(is_at_most(Growth(scale, Fraction(power)), cutoff) for cutoff in self.floors)

        if not self.floors:
            return block
        terms = {power: coefficient for power, coefficient in block.terms.items() if not hidden(power)}
        is_exact = block.precision == math.inf or hidden(block.precision)
        return PowerSeries(terms, math.inf if is_exact else block.precision)

    @staticmethod
    def term(coefficient: Coefficient | sp.Expr | int, growth: Growth = UNIT) -> Series:
        block = PowerSeries({growth.power: exact(coefficient) * log_monomial(growth.logs)})
        return Series({growth.scale: block})

    @staticmethod
    def plain(terms: Mapping[Fraction, Coefficient], precision: Precision = math.inf) -> Series:
        """Σ terms[p] ε^p + O(ε^precision)."""
        return Series({PLAIN: PowerSeries(terms, precision)})

    @staticmethod
    def total(parts: Iterable[Series]) -> Series:
        blocks: dict[Scale, PowerSeries] = {}
        cutoffs: list[Growth] = []
        for part in parts:
            cutoffs += part.floors
            for scale, block in part.blocks.items():
                blocks[scale] = blocks[scale] + block if scale in blocks else block
        return Series(blocks, cutoffs)

    def __add__(self, other: Series) -> Series:
        return Series.total([self, other])

    def __neg__(self) -> Series:
        return self.scaled(-ONE)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def scaled(self, coefficient: Coefficient, growth: Growth = UNIT) -> Series:
        """The series times one term."""
        if not coefficient:
            return Series({})
        factor = coefficient * log_monomial(growth.logs)
        scale, power = growth.scale, growth.power
        blocks = {scale_product(s, scale): block.scaled(factor, power) for s, block in self.blocks.items()}
        return Series(blocks, (cutoff.times(growth) for cutoff in self.floors))

    def times(self, other: Series, order: Precision = math.inf) -> Series:
        """The product, each block to `order` powers below its largest term."""
        blocks: dict[Scale, PowerSeries] = {}
        for first_scale, first in self.blocks.items():
            for second_scale, second in other.blocks.items():
                scale = scale_product(first_scale, second_scale)
                block = first.times(second, first.valuation + second.valuation + order)
                blocks[scale] = blocks[scale] + block if scale in blocks else block
        pairs = ((self, other), (other, self))
        return Series(blocks, [c.times(size) for a, b in pairs for c in a.floors for size in b.sizes()])

    def with_cutoff(self, cutoff: Growth) -> Series:
        return Series(self.blocks, (*self.floors, cutoff))

    def hiding_smaller_scales(self, order: Fraction) -> Series:
        """The series with a cutoff `order` powers below its largest term."""
        return Series(self.blocks, (*self.floors, *(s.times(Growth(power=order)) for s in self.sizes())))

    @property
    def plain_block(self) -> PowerSeries:
        return self.blocks.get(PLAIN, _EMPTY)

    @property
    def is_zero(self) -> bool:
        return not self.blocks and not self.floors

    def terms(self) -> Iterator[tuple[Growth, Coefficient]]:
        """Every term, with the logarithms in its growth."""
        for scale, block in self.blocks.items():
            for power, coefficient in block.terms.items():
                for logs, part in log_parts(coefficient).items():
                    yield Growth(scale, power, logs), part

    def remainders(self) -> list[Growth]:
        cut = [(scale, block.precision) for scale, block in self.blocks.items() if block.precision < math.inf]
        return [Growth(scale, Fraction(precision)) for scale, precision in cut] + list(self.floors)

    def sizes(self) -> list[Growth]:
        """Growths that together bound the series, up to logarithms."""
        tops = [Growth(scale, Fraction(block.valuation)).modulus() for scale, block in self.blocks.items()]
        return maximal(tops + list(self.floors))

    def without_hidden_zeros(self) -> Series:
        """The series less those leading terms of its blocks that are zero by some identity."""
        blocks = {}
        for scale, block in self.blocks.items():
            first = next((power for power, c in block.terms.items() if not is_zero(c)), math.inf)
            rest = (term for term in block.terms.items() if term[0] >= first)
            blocks[scale] = block if first == block.valuation else PowerSeries(rest, block.precision)
        return Series(blocks, self.floors)

    def leading(self) -> tuple[Growth, Coefficient]:
        """The one largest power, with its coefficient, which may hold logarithms."""
        series = self.without_hidden_zeros()
        tops = [Growth(scale, min(block.terms)) for scale, block in series.blocks.items() if block.terms]
        if series.is_zero:
            raise ZeroDivisionError("a series that is exactly zero has no leading term")
        top = largest(tops) if tops else None
        if top is None or any(compare(remainder, top) >= 0 for remainder in series.remainders()):
            raise NeedsMoreTerms
        if len(rivals := [other for other in tops if compare(other, top) == 0]) > 1:
            if not any(rival.oscillates for rival in rivals):
                raise Undecided(
                    "two terms have equal powers, written differently in the parameters, and could not be "
                    "joined; fix the parameters in the exponents with --set"
                )
            terms = [growth for growth, _ in series.terms() if growth.without_logs() in rivals]
            strongest = largest(terms)
            if not strongest.oscillates and sum(compare(term, strongest) == 0 for term in terms) == 1:
                raise NeedsLogScale  # only a logarithm lifts one term above the waves
            raise Undecided(
                "a divisor or the argument of a function oscillates with no dominant term, so it has no size or "
                "sign; put a parameter in the place of the wave"
            )
        coefficient = series.blocks[top.scale].terms[top.power]
        require_nonzero(coefficient)
        return top, coefficient

    def sign(self) -> int:
        """The sign of a real series for small enough ε."""
        if self.without_hidden_zeros().is_zero:
            return 0
        growth, coefficient = self.leading()
        if growth.modulus() != growth or not self.is_real():
            raise Undecided("a function needs the sign of a quantity that is not real")
        parts = log_parts(coefficient)
        leading = to_sympy(parts[largest(Growth(logs=logs) for logs in parts).logs])
        return sign(leading) or required_sign(circular_product(leading) or leading)

    def split_at_unity(self) -> tuple[list[tuple[Growth, Coefficient]], Series]:
        """(the terms that do not vanish as a power of ε or faster, the rest)."""
        if any(compare(remainder, UNIT) >= 0 for remainder in self.remainders()):
            if self.is_endlessly_large:
                raise Undecided("an exponent or phase is an endless series of exponentially large terms")
            raise NeedsMoreTerms
        large, small = {}, {}
        for scale, block in self.blocks.items():
            terms = block.terms.items()
            vanishing = {p: c for p, c in terms if (compare(Growth(scale, p), UNIT) < 0 if scale else p > 0)}
            small[scale] = PowerSeries(vanishing, block.precision)
            large[scale] = PowerSeries({p: c for p, c in block.terms.items() if p not in vanishing})
        return [(g, c) for g, c in Series(large).terms() if not vanishes(c)], Series(small, self.floors)

    @property
    def is_endlessly_large(self) -> bool:
        """Whether the terms fall off too slowly for any number of them to bring a large remainder down to 1."""
        return any(compare(r, UNIT) >= 0 and self._never_falls_to_unity(r) for r in self.remainders())

    def _never_falls_to_unity(self, remainder: Growth) -> bool:
        if (exponent := remainder.modulus().exponent) is None:
            return False
        steps = (remainder.over(Growth(scale)).modulus().exponent for scale in self.blocks)
        return remainder.scale in self.blocks or any(step and compare(step, exponent) < 0 for step in steps)

    def conjugate(self) -> Series | None:
        """The complex conjugate for real parameters, or None if a constant such as Γ(i) hides its own."""
        mirrored = {
            scale_of((g, c.xreplace({sp.I: -sp.I})) for g, c in scale): PowerSeries(
                {p: conjugate(c) for p, c in block.terms.items()}, block.precision
            )
            for scale, block in self.blocks.items()
        }
        atoms = {atom for block in self.blocks.values() for c in block.terms.values() for atom in atoms_of(c)}
        if any(atom is not sp.I and (atom.has(sp.I) or atom.is_real is False) for atom in atoms):
            return None
        return Series(mirrored, self.floors)

    def is_real(self) -> bool:
        """Whether the known terms are real, for real parameters."""
        mirrored = self.conjugate()
        return mirrored is not None and not any(block.terms for block in (self - mirrored).blocks.values())


SMALL_SERIES = Series.term(1, EPSILON)


def _multiple_of_i_pi(coefficient: sp.Expr) -> sp.Rational:
    return sp.expand(coefficient).coeff(_I_PI).as_coeff_Add(rational=True)[0]


def _is_whole_power(growth: Growth, n: Growth) -> bool:
    if n.power:
        degree = growth.power / n.power
        return degree.denominator == 1 and degree > 0 and growth == n.raised(degree)
    return growth == n


@lru_cache(maxsize=4096)
def _principal_alias(scale: Scale, n: Growth) -> Scale:
    exponent = dict(scale)
    for growth in [*(g for g in exponent if g != n and _is_whole_power(g, n)), n]:
        multiple = _multiple_of_i_pi(exponent.get(growth, sp.S.Zero))
        excess = 2 * sp.ceiling((multiple - 1) / 2)
        if growth != n and multiple - excess == 1:
            exponent[n], excess = exponent.get(n, 0) + _I_PI, multiple
        if excess:
            exponent[growth] -= excess * _I_PI
    return scale_of(exponent.items())


def on_whole_numbers(series: Series, n: Growth) -> Series:
    """The series with one block for all the waves that coincide where the growth `n` is whole."""
    aliases = {scale: _principal_alias(scale, n) for scale in series.blocks if scale}
    if all(scale == alias for scale, alias in aliases.items()):
        return series
    blocks = (Series({aliases.get(scale, scale): block}) for scale, block in series.blocks.items())
    return Series.total([*blocks, Series({}, series.floors)])


def with_real_alternation(series: Series, n: Growth) -> Series:
    """(-1)^n as cos(πn) in the place of exp(iπn), so that a real series looks real."""
    parts = [Series({}, series.floors)]
    for scale, block in series.blocks.items():
        if _multiple_of_i_pi(dict(scale).get(n, sp.S.Zero)) == 1:
            mirrored = scale_of([*scale, (n, -2 * _I_PI)])
            parts.append(Series(dict.fromkeys((scale, mirrored), block.scaled(ONE / 2))))
        else:
            parts.append(Series({scale: block}))
    return Series.total(parts)
