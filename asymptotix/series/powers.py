"""One block of a series: Σ c_p ε^p over rational p, known below the power `precision`.

The c_p may hold logarithms, so O(ε^precision) stands for that power times any power of a logarithm.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from asymptotix.errors import Undecided
from asymptotix.series import dense
from asymptotix.series.exact import ZERO, Coefficient

# A rational power, or infinity for the precision of an exact sum.
Precision = Fraction | float

MOST_POWERS = 50_000


class PowerSeries:
    __slots__ = ("precision", "terms")

    def __init__(self, terms: Mapping[Fraction, Coefficient], precision: Precision = math.inf) -> None:
        self.terms = {power: terms[power] for power in sorted(terms) if terms[power] and power < precision}
        self.precision = precision

    @property
    def valuation(self) -> Precision:
        """The lowest power that may be present."""
        return next(iter(self.terms), self.precision)

    def cut(self, precision: Precision) -> PowerSeries:
        """Forget the powers from `precision` on; a sum that ends before it stays exact."""
        ends_before = self.precision == math.inf and (
            not self.terms or next(reversed(self.terms)) < precision
        )
        return self if ends_before or precision >= self.precision else PowerSeries(self.terms, precision)

    def scaled(self, coefficient: Coefficient, shift: Fraction = Fraction(0)) -> PowerSeries:
        return PowerSeries(
            {p + shift: c * coefficient for p, c in self.terms.items()}, self.precision + shift
        )

    def __add__(self, other: PowerSeries) -> PowerSeries:
        terms = dict(self.terms)
        for power, coefficient in other.terms.items():
            terms[power] = terms.get(power, ZERO) + coefficient
        return PowerSeries(terms, min(self.precision, other.precision))

    def times(self, other: PowerSeries, limit: Precision = math.inf) -> PowerSeries:
        """The product, with no work spent on powers from `limit` on."""
        precision = min(self.valuation + other.precision, other.valuation + self.precision)
        if not self.terms or not other.terms:
            return PowerSeries({}, precision)
        last = max(self.terms) + max(other.terms)
        if last >= limit:
            precision = min(precision, limit)
        few, many = sorted((self, other), key=lambda block: len(block.terms))
        if len(few.terms) <= 2:
            return sum((many.scaled(c, p) for p, c in few.terms.items()), PowerSeries({}, precision))
        start, other_start = min(self.terms), min(other.terms)
        step = _common_step([p - start for p in self.terms] + [p - other_start for p in other.terms])
        length = _grid_length(min(precision, last + step) - start - other_start, step)
        coefficients = dense.product(
            self._listed(start, step, length), other._listed(other_start, step, length), length
        )
        return _from_list(coefficients, start + other_start, step, precision)

    def mapped(
        self, operation: Callable[[dense.Coefficients, int], dense.Coefficients], limit: Fraction
    ) -> PowerSeries:
        """Apply an operation of `dense` to a block with no negative power."""
        precision = min(self.precision, limit)
        step = _common_step(p for p in self.terms if p < precision)
        length = max(_grid_length(precision, step), 1)
        return _from_list(
            operation(self._listed(Fraction(0), step, length), length), Fraction(0), step, precision
        )

    def _listed(self, start: Fraction, step: Fraction, length: int) -> list[Coefficient]:
        places = {(power - start) / step: coefficient for power, coefficient in self.terms.items()}
        return [places.get(index, ZERO) for index in range(min(length, int(max(places, default=0)) + 1))]  # type: ignore[call-overload]


def _common_step(offsets: Iterable[Fraction]) -> Fraction:
    powers = list(offsets)
    return Fraction(math.gcd(*(p.numerator for p in powers)) or 1, math.lcm(*(p.denominator for p in powers)))


def _grid_length(span: Precision, step: Fraction) -> int:
    length = max(math.ceil(span / step), 0)
    if length > MOST_POWERS:
        raise Undecided(f"the powers advance in steps of {step}, which makes more than {MOST_POWERS} of them")
    return length


def _from_list(
    coefficients: dense.Coefficients, start: Fraction, step: Fraction, precision: Precision
) -> PowerSeries:
    return PowerSeries({start + index * step: c for index, c in enumerate(coefficients) if c}, precision)
