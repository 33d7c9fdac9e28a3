"""Integrals up to t → ∞ against a distribution on (0, ∞) that is known by its moments and its tail.

Let F be the distribution function, with F'(s) ~ Σ c s^(x-1) at large s. The regions s ~ 1 and s ~ t give

    ∫₀^t (1 - s/t)^p F'(s) ds ~ Σ_k binomial(p, k) (-1/t)^k m_k + Σ c t^x B(x, p + 1).

A moment m_k that diverges is Hadamard's finite part: the constant term of ∫₀^T s^k F'(s) ds as T → ∞, beside
the powers of T and of log T. Where x is 0 or a negative whole number, the Beta function has a pole. Its
residue then multiplies log t, and its constant term stays. Logarithms in the tail are derivatives in x.

The tail is given by the rate F'/F. It may hold any real powers of s and whole powers of log s, but no waves.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.methods.derivation import in_gamma_functions
from asymptotix.methods.expander import Expander, series_below
from asymptotix.methods.integrals.finite_parts import finite_part
from asymptotix.series import functions
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, Atom, Coefficient, atom_power, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import LOG, Growth, Scale, compare
from asymptotix.series.series import Series
from asymptotix.series.truncation import Truncation

MOST_TAIL_STEPS = 100  # each step is a scale of its own, and the cost grows with the square of their number

_METHOD = "moments and tail"
_ORDERS_AHEAD = 2  # beyond the order asked for, to size the remainder


class TailTerm(NamedTuple):
    """coefficient · s^power · (log s)^logs"""

    coefficient: sp.Expr
    power: sp.Expr
    logs: int


def _is_power(scale: Scale) -> bool:
    return all(growth == LOG and not coefficient.has(sp.I) for growth, coefficient in scale)


class Distribution:
    """The tail of a distribution whose `rate` F'/F is an expression in SMALL = 1/s, as far as `order` needs it.

    A symbolic exponent counts as its value in `nominal` when terms are cut off.
    """

    def __init__(self, rate: sp.Expr, order: int, nominal: Mapping[sp.Expr, sp.Expr] | None = None) -> None:
        self.order, self.nominal = order, nominal or {}
        reach = Fraction(order + _ORDERS_AHEAD)
        rates = self._powers_only(series_below(in_gamma_functions(rate), reach + 1))
        if not self.nominal:
            rates = rates.with_cutoff(Growth(power=reach + 1))
        excess = min((self._depth(growth) - 1 for growth, _ in rates.terms()), default=sp.S.One)
        if excess <= 0:
            raise InputError("the tail must fall at least like 1/t^θ with some θ > 1, and this one does not")
        if any(rates.terms()) and order > MOST_TAIL_STEPS * excess:
            raise InputError(
                f"the powers advance in steps of {excess}, and more than {MOST_TAIL_STEPS} of those "
                f"lie above order {order}; ask for a lower order, or leave the exponent a symbol"
            )
        # Beyond the order, one more step is enough to size the remainder.
        reach = min(reach, order + _ORDERS_AHEAD * Fraction(float(excess)).limit_denominator(10**12))
        steps = math.ceil(reach / excess) if any(rates.blocks) else 0
        self.work = Expander(max(reach, Fraction(steps)))
        self.cumulative = functions.exp(_termwise(rates, lambda x: 1 / x), self.work.order)
        self.density = rates.times(self.cumulative, self.work.order)

    @staticmethod
    def _powers_only(series: Series) -> Series:
        """Without what is smaller than every power."""
        for size in (*(growth for growth, _ in series.terms()), *series.remainders()):
            plain = _is_power(size.scale) and len(size.logs) < 2
            if not (plain and all(k >= 0 and k.denominator == 1 for k in size.logs)) and (
                _is_power(size.modulus().scale) or compare(size, Growth()) > 0
            ):
                raise Undecided("the tail is not a series in powers and whole powers of the logarithm")
        blocks = {scale: block for scale, block in series.blocks.items() if _is_power(scale)}
        return Series(blocks, (floor for floor in series.floors if _is_power(floor.scale)))

    def _depth(self, growth: Growth) -> sp.Expr:
        return growth.full_power.xreplace(self.nominal)

    def divergent_terms(self, k: int) -> list[TailTerm]:
        """The terms of s^k F'(s) that make the moment m_k diverge."""
        terms = ((k - growth.full_power, growth.logs, c) for growth, c in self.density.terms())
        return [TailTerm(to_sympy(c), power, int(sum(logs))) for power, logs, c in terms if power >= -1]

    def integral(self, power: sp.Rational, moment: Callable[[int], sp.Expr]) -> sp.Expr:
        """∫₀^t (1 - s/t)^power F'(s) ds, as a symbol of `work`."""
        count = self.order + _ORDERS_AHEAD + 1
        early = {Fraction(k): exact((-1) ** k * sp.binomial(power, k) * moment(k)) for k in range(count)}
        self.work.note(
            _METHOD, "Where s stays finite, expand the kernel in s/t. Its powers integrate to the moments."
        )
        late = _termwise(self.density, lambda x: sp.gamma(x) * sp.gamma(power + 1) / sp.gamma(x + power + 1))
        if any(late.terms()):
            self.work.note(
                _METHOD,
                "Where s is of the size of t, expand F' in its tail. Each power gives a Beta function, "
                "continued past its divergence at s = 0; at a pole it gives a logarithm.",
            )
        return self.work.named(Series.plain(early, Fraction(count)) + late)

    def truncated(self, series: Series) -> Truncation:
        """The terms down to t^-order, with the first one left out of each scale as the remainder."""
        if any(self._depth(remainder) <= self.order for remainder in series.remainders()):
            raise Undecided("the tail could not be expanded far enough")
        series = series.without_hidden_zeros()
        blocks, floors = {}, series.remainders()
        for scale, block in series.blocks.items():
            later = [power for power in block.terms if self._depth(Growth(scale, power)) > self.order]
            blocks[scale] = PowerSeries({power: c for power, c in block.terms.items() if power not in later})
            floors += [Growth(scale, power) for power in later[:1]]
        return Truncation(Series(blocks, floors), series)


def _termwise(tail: Series, transform: Callable[[sp.Expr], sp.Expr]) -> Series:
    """Replace each s^(x-1) by t^x transform(x), and its derivatives in x by theirs, less any poles."""
    parts = []
    for growth, coefficient in tail.terms():
        logs = int(sum(growth.logs))
        for k, weight in _laurent(transform, 1 - growth.full_power, logs):
            image = Growth(growth.scale, growth.power - 1, (Fraction(logs - k),) if logs > k else ())
            parts.append(Series.term(coefficient * weight * exact(sp.ff(logs, k)), image))
    remainders = Series({s: PowerSeries({}, b.precision) for s, b in tail.blocks.items()}, tail.floors)
    return Series.total([*parts, remainders.scaled(ONE, Growth(power=Fraction(-1)))])


def _laurent(
    function: Callable[[sp.Expr], sp.Expr], x: sp.Expr, last: int
) -> Iterator[tuple[int, Coefficient]]:
    """The Laurent coefficients at x, up to the power `last`."""
    if last or x.is_Integer:
        terms = series_below(function(x + SMALL), last + 1).plain_block.terms
        yield from ((int(k), coefficient) for k, coefficient in terms.items() if k <= last)
        return
    value: Coefficient = ONE
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(function(x))):
        # Shifting the argument of a Γ function of a parameter would only bring in denominators.
        stays = isinstance(base, sp.gamma) and not x.is_Rational
        value *= atom_power(Atom(base), Fraction(int(power))) if stays else exact(base**power)
    yield 0, value


class DensityPiece(NamedTuple):
    """The density F' between two points."""

    density: sp.Expr
    start: sp.Expr
    end: sp.Expr


def moment(
    pieces: Sequence[DensityPiece], s: sp.Symbol, k: int, divergent_terms: Sequence[TailTerm]
) -> sp.Expr:
    """The finite part of ∫ s^k F'(s) ds, for k ≥ 1. `divergent_terms` are those that make it diverge.

    A density that holds an integral itself is beyond `finite_part`, but its tail is known. Over (0, ∞), a term
    s^b (log s)^j with b > -1 has the finite part 0, and so has log(1 + s)^j/(1 + s), which stands in for b = -1.
    Subtracting those from the integrand changes nothing but its convergence.
    """
    total = sp.S.Zero
    for density, start, end in pieces:
        if density.has(sp.Integral):
            divergent = divergent_terms if end == sp.oo else ()
            subtracted = sum(_counterterm(term, s) for term in divergent)
            total += sp.Integral(s**k * density - subtracted, (s, start, end))
            total -= sum(_primitive(term, start) for term in divergent if start != 0)
        elif density != 0:
            total += to_sympy(finite_part([(s**k * density, ONE)], s, start, end))
    return total


def _counterterm(term: TailTerm, s: sp.Expr) -> sp.Expr:
    base = 1 + s if term.power == -1 else s
    return term.coefficient * base**term.power * sp.log(base) ** term.logs


def _primitive(term: TailTerm, end: sp.Expr) -> sp.Expr:
    """The integral of a counterterm from 0 to `end`."""
    if term.power == -1:
        return term.coefficient * sp.log(1 + end) ** (term.logs + 1) / (term.logs + 1)
    x = sp.Dummy()
    return term.coefficient * (end**x / x).diff(x, term.logs).subs(x, term.power + 1)
