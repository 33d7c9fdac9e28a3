"""Orders of growth as x → ∞, with bounds that hold for every x beyond a given cutoff.

A `GrowthOrder` stands for x^power · (log x)^logs · exp(rate · x^order), and a `GrowthTerm` for a bounded factor
times one. The exponents are intervals: at each x the function has some value that they allow.
"""

from typing import NamedTuple

from flint import arb

from asymptotix.numerics.intervals import (
    INF,
    ONE,
    POSITIVE,
    ZERO,
    Interval,
    Range,
    add,
    modulus,
    multiply,
    sign_of,
)

_UNIT = Interval(arb(0), arb(1))
_TIGHT_RATIO = 3  # a factor that varies less than this hides no peak


class GrowthOrder(NamedTuple):
    power: Interval = ZERO
    logs: Interval = ZERO
    rate: Interval = ZERO
    order: arb = ZERO.low

    @classmethod
    def of(cls, power: arb | int) -> "GrowthOrder":
        return cls(Interval.of(power))

    @property
    def vanishes(self) -> bool:
        power, logs, rate, _ = self
        return (rate if rate != ZERO else power if power != ZERO else logs).high < 0

    def raised(self, exponent: Interval) -> "GrowthOrder":
        power, logs, rate, order = self
        return GrowthOrder(power.times(exponent), logs.times(exponent), rate.times(exponent), order)

    def reciprocal(self) -> "GrowthOrder":
        return GrowthOrder(self.power.negated(), self.logs.negated(), self.rate.negated(), self.order)


FLAT = GrowthOrder()
LOGARITHM = GrowthOrder(logs=ONE)


class GrowthTerm(NamedTuple):
    factor: Range
    growth: GrowthOrder = FLAT

    def scaled(self, factor: Range) -> "GrowthTerm":
        return GrowthTerm(multiply(factor, self.factor), self.growth)

    @property
    def is_tight(self) -> bool:
        """Whether the factor keeps away from zero and varies little."""
        size = modulus(self.factor)
        return bool(size.low > 0 and size.high < _TIGHT_RATIO * size.low)


class TailArithmetic:
    """The arithmetic of terms for x ≥ `cutoff`, which must be at least e."""

    def __init__(self, cutoff: arb) -> None:
        self.cutoff, self.log_cutoff = cutoff, cutoff.log()

    def product(self, a: GrowthOrder, b: GrowthOrder) -> GrowthOrder:
        if a is FLAT or b is FLAT:
            return b if a is FLAT else a
        if b.rate == ZERO or a.rate == ZERO:
            rate, order = (a.rate, a.order) if b.rate == ZERO else (b.rate, b.order)
        else:
            slow, fast = (a, b) if a.order < b.order else (b, a)
            share = ONE if a.order == b.order else self.values(GrowthOrder.of(slow.order - fast.order))
            rate, order = fast.rate.plus(slow.rate.times(share)), fast.order
        return GrowthOrder(a.power.plus(b.power), a.logs.plus(b.logs), rate, order)

    def times(self, a: GrowthTerm, b: GrowthTerm) -> GrowthTerm:
        return GrowthTerm(multiply(a.factor, b.factor), self.product(a.growth, b.growth))

    def plus(self, a: GrowthTerm, b: GrowthTerm) -> GrowthTerm | None:
        """The sum, in the growth of the larger term; or else of one that bounds both."""
        ratio = self.product(b.growth, a.growth.reciprocal())
        for large, small, relative in ((a, b, ratio), (b, a, ratio.reciprocal())):
            share = self.values(relative)
            if share.is_finite():
                return GrowthTerm(add(large.factor, multiply(small.factor, share)), large.growth)
        one, other = a.growth, b.growth
        power, logs, rate = (max(x.high, y.high) for x, y in zip(one[:3], other[:3], strict=True))
        if INF in (power, logs, rate):
            return None
        order = (max if rate > 0 else min)(one.order, other.order)
        envelope = GrowthOrder(Interval.of(power), Interval.of(logs), Interval.of(rate), order)
        return GrowthTerm(add(multiply(a.factor, _UNIT), multiply(b.factor, _UNIT)), envelope)

    def range(self, term: GrowthTerm) -> Range:
        return term.factor if term.growth is FLAT else multiply(term.factor, self.values(term.growth))

    def size(self, term: GrowthTerm) -> Interval:
        return modulus(term.factor).times(self.values(term.growth))

    def at_cutoff(self, term: GrowthTerm) -> Range:
        power, logs, rate, order = term.growth
        log_cutoff = Interval.of(self.log_cutoff)
        exponent = power.times(log_cutoff).plus(logs.times(log_cutoff.log()))
        exponent = exponent.plus(rate.times(Interval.of(order).times(log_cutoff).exp()))
        return multiply(term.factor, exponent.exp())

    def values(self, growth: GrowthOrder) -> Interval:
        power, logs, rate, _ = growth
        if logs == ZERO == rate:  # a plain power runs from its value at the cutoff to zero or to infinity
            if power == ZERO:
                return ONE
            low = -INF if power.low < 0 else power.low * self.log_cutoff
            return Interval.between(low, INF if power.high > 0 else power.high * self.log_cutoff).exp()
        return Interval.between(-self._top(growth.reciprocal()), self._top(growth)).exp()

    def _tangent(self, growth: GrowthOrder) -> tuple[arb, arb] | None:
        """Height and slope of a line in log x that stays above the logarithm of the growth."""
        power, logs, rate = growth.power.high, growth.logs.high, growth.rate.high
        if rate > 0 or power == INF or logs == INF:
            return None
        height = power * self.log_cutoff + logs * self.log_cutoff.log()
        slope = power + max(logs, arb(0)) / self.log_cutoff
        if rate < 0:
            pull = rate * Interval.of(growth.order * self.log_cutoff).exp().low
            height, slope = height + pull, slope + pull * growth.order
        return height, slope

    def _top(self, growth: GrowthOrder) -> arb:
        """A bound on the logarithm of the growth."""
        if growth.rate.high > 0 or (growth.rate.high == 0 and growth.power.high > 0):
            return INF
        tangent = self._tangent(growth)
        if tangent is not None and tangent[1] <= 0:
            return tangent[0].upper()
        power, logs = growth.power.high, growth.logs.high
        return (logs * ((-logs / power).log() - 1)).upper() if power < 0 < logs < INF else INF

    def integral(self, term: GrowthTerm) -> Range:
        """The range of the integral over x from the cutoff to infinity."""
        growth = term.growth
        excess = growth.power.plus(ONE).negated()
        if growth.rate == ZERO == growth.logs and excess.sign > 0:
            size = excess.negated().times(Interval.of(self.log_cutoff)).exp()
            return multiply(term.factor, multiply(size, excess.power(arb(-1))))
        tangent, logs = self._tangent(growth), growth.logs.high
        if tangent is not None and tangent[1] < -1:
            bound = Interval.of(tangent[0] + self.log_cutoff - (-1 - tangent[1]).log()).exp()
        elif tangent is not None and excess.low >= 0 and logs < -1:
            bound = Interval.of(self.log_cutoff ** (logs + 1) / (-1 - logs))
        else:
            bound = POSITIVE
        return multiply(term.factor, bound.hull(ZERO))

    def integral_of_modulus(self, term: GrowthTerm) -> Interval:
        return modulus(self.integral(GrowthTerm(modulus(term.factor), term.growth)))


def diverges(term: GrowthTerm) -> bool:
    """Whether the integral to infinity is certainly infinite."""
    factor = term.factor
    if not (sign_of(factor) if isinstance(factor, Interval) else not factor.contains(0)):
        return False
    rate, power, logs = term.growth.rate.low, term.growth.power.low, term.growth.logs.low
    return bool(rate > 0 or (rate == 0 and (power > -1 or (power == -1 and logs >= -1))))
