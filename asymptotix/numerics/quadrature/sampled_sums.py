"""Long sums whose terms hold an inner sum or integral, from a few of those terms.

Such terms are known only by their values at whole numbers. Over an octave of the index, smooth ones are close to the
polynomial that interpolates them at Leja's points, whose sum is exact. Each new point is where the polynomial is
least certain, so it tests the points before it. Terms that may alternate are taken in pairs.

If the terms go like powers and logarithms of the index, the sums over octaves are combinations of geometric sequences
and their derivatives. Wynn's ε algorithm (DLMF 3.9(iv)) finds the limit of those. Every error here is estimated.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz_poly

from asymptotix.errors import InputError, Undecided
from asymptotix.functions import STAIRCASES, WAVES
from asymptotix.numerics.formula import Opaque
from asymptotix.numerics.intervals import ROUGH_BITS, Interval
from asymptotix.numerics.nested import InnerIntegral, hides_feature
from asymptotix.numerics.quadrature.adaptive import Work
from asymptotix.numerics.quadrature.integrand import Integrand
from asymptotix.numerics.quadrature.rewriting import U
from asymptotix.numerics.value import magnitude, widened
from asymptotix.runtime.context import working_precision

_SHORT = 24  # a block of so many terms is added up, since it would take about as many samples
_CANDIDATES = 4  # times the most samples: the Chebyshev points among which Leja's are chosen
_QUIET_SAMPLES = 4  # in a row that the polynomial must predict
_TRIAL_SAMPLES = 8  # after these, a block is halved unless each sample has gained a bit
_EXTRAPOLATION_BITS = 10  # what the ε algorithm may lose of the accuracy of the octaves
_MOST_OCTAVES = 60  # beyond the scale of the formula's constants
_FALLING = 0.99  # the ratio of two octaves, at most; k^(-1.02) still passes
_RISING_OCTAVES = 8  # beyond that scale, so many that do not fall end the attempt
_FAR_OCTAVES = (8, 32, 128)  # past the last one, where single terms must go on falling
_AGREEING_LIMITS = 3  # in a row, since two may agree by accident
_MOST_SAMPLES = 5000  # the work budget of one sum
_UNUSED = sp.Dummy()


class SampledSum:
    """The terms of `integrand` at U = 1, 2, …, in groups of `period`."""

    def __init__(self, integrand: Integrand, work: Work) -> None:
        self.integrand, self.work = integrand, work
        self._calls = list(integrand.expression.atoms(Opaque))
        self._inner = [getattr(call.compute, "inner", None) for call in self._calls]
        self._formulas = sp.Tuple(integrand.expression)
        for call, inner in zip(self._calls, self._inner, strict=True):
            given = dict(zip(call.symbols, call.args, strict=True))
            parts = (inner.body, inner.low, inner.high) if inner else ()
            own = {inner.variable: sp.Dummy()} if inner else {}
            self._formulas += sp.Tuple(parts[0].xreplace(given | own) if parts else 0)
            self._formulas += sp.Tuple(*(end.xreplace(given) for end in parts[1:]))
        signs = (power for power in self._formulas.atoms(sp.Pow) if power.base.is_negative)
        self.period = 2 if any(signs) or self._formulas.has(*WAVES, sp.I) else 1
        self._known: dict[int, acb] = {}

    @property
    def is_smooth(self) -> bool:
        """Whether the formula has no steps, which could single out a few terms, and no part that is out of sight."""
        is_visible = all(inner and not inner.body.has(Opaque) for inner in self._inner)
        return is_visible and not self._formulas.has(*STAIRCASES, sp.KroneckerDelta, sp.Eq, sp.Ne)

    def add(self, first: int, last: int | None) -> None:
        """Settle the terms from `first`, which is odd, to `last` or without end."""
        self.integrand.scope.estimate("the terms of a long nested sum are interpolated")
        start = first // self.period + self.period - 1
        if last is None:
            self._add_tail(start)
            return
        stop = last // self.period + 1
        if last % self.period:
            self.work.settle(self.integrand, self._term(last))
        while start < stop:
            end = stop if stop <= 2 * start + _SHORT else 2 * start
            self.work.settle(self.integrand, self._block(start, end, self.work.tolerance))
            start = end

    def _term(self, index: int) -> acb:
        value = self.integrand.scope.extended({U: fmpq(index)}).ball(self.integrand.expression)
        if not value.is_finite():
            raise InputError(f"the term of the sum at {self.integrand.where(arb(index))} is not finite")
        return value

    def _group(self, m: int) -> acb:
        if m not in self._known:
            if len(self._known) > _MOST_SAMPLES:
                place = self.integrand.where(arb(m * self.period))
                raise Undecided(
                    f"the terms hold sums or integrals, and are too irregular to interpolate near {place}"
                )
            self._known[m] = sum((self._term(m * self.period - r) for r in range(self.period)), acb(0))
        return self._known[m]

    def _block(self, start: int, stop: int, tolerance: arb) -> acb:
        if stop - start <= _SHORT:
            return sum(map(self._group, range(start, stop)), acb(0))
        if (
            not self._hides_feature(start, stop)
            and (total := self._interpolated(start, stop, tolerance)) is not None
        ):
            return total
        middle = (start + stop) // 2
        return self._block(start, middle, tolerance) + self._block(middle, stop, tolerance)

    def _hides_feature(self, start: int, stop: int) -> bool:
        """The formula round the inner sums is searched as they are, as a sum of one term."""
        expression, span = (
            self.integrand.expression,
            Interval(arb(start * self.period), arb(stop * self.period)),
        )
        symbols = tuple(expression.free_symbols)
        compute = SimpleNamespace(inner=InnerIntegral(expression, _UNUSED, sp.S.Zero, sp.S.Zero))
        calls: list[Any] = [SimpleNamespace(compute=compute, symbols=symbols, args=symbols), *self._calls]
        with working_precision(ROUGH_BITS):
            return any(hides_feature(call, U, self.integrand.scope, span, ends=True) for call in calls)

    def _interpolated(self, start: int, stop: int, tolerance: arb) -> acb | None:
        """By Newton's form of the polynomial. None if it does not settle fast."""
        length, most = stop - start, self.work.goal + _TRIAL_SAMPLES
        basis, power_sums = fmpz_poly([1]), []
        newton: list[tuple[int, acb]] = []
        total, noise, size, quiet = acb(0), arb(0), arb(0), 0
        for count, node in enumerate(_leja_points(length, most)):
            value = self._group(start + node)
            noise, size = max(noise, value.rad()), max(size, value.abs_upper())
            power_sums.append(_power_sum(count, length))
            with working_precision(2 * ctx.prec):
                predicted = acb(0)
                for earlier, coefficient in reversed(newton):
                    predicted = predicted * (node - earlier) + coefficient
                miss = (value - predicted).mid()
                newton.append((node, (miss / basis(node)).mid()))
                total += newton[-1][1] * sum(c * s for c, s in zip(basis.coeffs(), power_sums, strict=True))
            basis *= fmpz_poly([-node, 1])
            # Leja's points amplify the errors of the values by less than their number.
            allowed = max((tolerance / length).mid(), ((count + 1) * noise).mid())
            quiet = quiet + 1 if abs(miss).mid() <= allowed else 0
            if quiet == _QUIET_SAMPLES or count + 1 == length:
                return widened(total, allowed * length)
            if (
                not quiet
                and count >= _TRIAL_SAMPLES
                and abs(miss) > size * arb((1, _TRIAL_SAMPLES // 2 - count))
            ):
                return None
        return None

    def _add_tail(self, start: int) -> None:
        work, onset = self.work, self._onset()
        total, diagonal, sizes, limits = acb(0), [acb(0)], [], []
        for _ in range(onset + _MOST_OCTAVES):
            tolerance = work.tolerance_beside(total)
            block = self._block(start, 2 * start, tolerance * arb((1, -_EXTRAPOLATION_BITS)))
            total, start = total + block, 2 * start
            sizes.append(block.abs_upper())
            with working_precision(2 * ctx.prec):
                diagonal = _next_diagonal(diagonal, total.mid())
            limits.append(diagonal[::2])
            if len(sizes) <= _AGREEING_LIMITS:
                continue
            recent = sizes[-_AGREEING_LIMITS - 1 :]
            is_negligible = max(recent[-2:]) <= max(tolerance, total.rad())
            is_falling = all(later < _FALLING * earlier for earlier, later in pairwise(recent))
            is_rising = all(b >= _FALLING * a > tolerance for a, b in pairwise(sizes[-_RISING_OCTAVES:]))
            if is_rising and start.bit_length() > onset + _RISING_OCTAVES:
                break
            if start.bit_length() <= onset or not (is_negligible or is_falling):
                continue
            allowed = max(tolerance, total.rad() * 2**_EXTRAPOLATION_BITS)
            for column in zip(*limits[-_AGREEING_LIMITS:], strict=False):
                if all(abs(limit - column[-1]) <= allowed for limit in column):
                    self._require_falling(start, max(sizes[-1], tolerance))
                    work.settle(self.integrand, widened(column[-1], 4 * allowed))
                    return
        place = self.integrand.where(arb(start * self.period))
        raise Undecided(
            f"the sum converges too slowly or too irregularly, if at all: it has not settled by {place}"
            if sizes[-1] < _FALLING * sizes[-2]
            else f"the sum seems to diverge: each doubling of the index adds as much as the last, up to {place}"
        )

    def _onset(self) -> int:
        """The bits of an index beyond which no constant of the formula can change the law of the terms."""
        scope = self.integrand.scope
        sizes = (
            abs(scope.ball(constant)) for constant in _constants(self._formulas, set(scope.values) - {U})
        )
        bits = [0, *(magnitude(size) for size in sizes if size > 0 and size.is_finite())]
        return max(bits) - min(bits) + _SHORT.bit_length()

    def _require_falling(self, start: int, octave: arb) -> None:
        """The ε algorithm gives a divergent sum a value too, so terms far out must show that this one converges."""
        single = self._term(start * self.period).abs_upper()
        for octaves in _FAR_OCTAVES:
            m = start << octaves
            with working_precision(ctx.prec + octaves):
                terms = [self._term(m * self.period - r) for r in range(self.period)]
                group = sum(terms, acb(0))
            is_small = terms[0].abs_lower() <= max(_FALLING * single, self.work.tolerance)
            if not is_small or group.abs_lower() * m > 2 * octave:
                place = self.integrand.where(arb(m * self.period))
                raise Undecided(f"the sum seems to diverge: its terms have not died away at {place}")
            if terms[0].abs_upper() * m < self.work.tolerance * arb((1, -self.work.goal)):
                return  # a power falls no further so soon, and an exponential is out of reach further on


def _constants(expr: sp.Basic, parameters: set[sp.Symbol]) -> Iterator[sp.Expr]:
    """The largest parts that hold no index."""
    if isinstance(expr, sp.Expr) and expr.free_symbols <= parameters:
        yield from () if expr.is_infinite else (expr,)
        return
    parts = list(expr.args)
    if expr.is_Mul:
        fixed, parts = sp.sift(parts, lambda part: part.free_symbols <= parameters, binary=True)
        yield sp.Mul(*fixed)
    for part in parts:
        yield from _constants(part, parameters)


def _leja_points(length: int, most: int) -> Iterator[int]:
    """Whole numbers from 0 to `length` - 1, each with the largest product of distances from those before it."""
    count = _CANDIDATES * most
    shares = (math.sin(math.pi * k / (2 * count)) ** 2 for k in range(count + 1))
    ratios = (share.as_integer_ratio() for share in shares)
    scores = dict.fromkeys(((2 * top * (length - 1) + bottom) // (2 * bottom) for top, bottom in ratios), 0.0)
    for _ in range(min(most, len(scores))):
        node = max(scores, key=scores.__getitem__)
        yield node
        scores = {k: score + math.log(abs(k - node)) for k, score in scores.items() if k != node}


def _power_sum(power: int, length: int) -> fmpq:
    """Σ k^power over 0 ≤ k < length."""
    bernoulli = fmpq_poly.bernoulli_poly(power + 1)
    return (bernoulli(length) - bernoulli(0)) / (power + 1)


def _next_diagonal(diagonal: list[acb], partial_sum: acb) -> list[acb]:
    """The rising diagonal of Wynn's table that starts with a new partial sum. Its even entries estimate the limit."""
    new = [partial_sum]
    for before, entry in pairwise([acb(0), *diagonal]):
        if (gap := new[-1] - entry).contains(0):
            break
        new.append((before + 1 / gap).mid())
    return new
