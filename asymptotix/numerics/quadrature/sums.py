"""Finite and infinite sums, at a cost that grows with the logarithm of the number of terms.

A block of terms is dropped if bounds show it to be negligible, and added up if it is short. A long block becomes an
integral and two end terms if the summand is analytic and grows little in a wide strip round it (the condition of
the Abel-Plana formula); otherwise it is divided. Factors such as (-1)^k are taken out first, and leave only end terms.

The end terms are series in differences. By Euler-Maclaurin, Σ f(k) from m on is ∫ f from m - 1/2 on, less
(1/δ - 1/(2·asinh(δ/2)))·f at m - 1/2. By Euler's transformation, Σ z^k·A(k) from m on is
z^m·Σ z^j·Δ^j A(m)/(1 - z)^(j + 1). Both converge fast where the terms vary slowly.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, count, islice
from operator import sub
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_series

from asymptotix.errors import InputError, Undecided
from asymptotix.numerics.auxiliary_functions import Exp
from asymptotix.numerics.differences import difference
from asymptotix.numerics.formula import Opaque, Scope
from asymptotix.numerics.intervals import ROUGH_BITS, Interval
from asymptotix.numerics.nested import InnerIntegral
from asymptotix.numerics.quadrature.adaptive import GUARD_BITS, UNBOUNDED, Divergent, Work, floor_of
from asymptotix.numerics.quadrature.endpoint_behaviour import NEAR_OCTAVES, EndpointBehaviour
from asymptotix.numerics.quadrature.endpoints import EndPiece
from asymptotix.numerics.quadrature.growth import diverges
from asymptotix.numerics.quadrature.integrals import Subinterval, extra_bits, local
from asymptotix.numerics.quadrature.integrand import BreakCondition, Integrand, branch
from asymptotix.numerics.quadrature.oscillation import decay_needed
from asymptotix.numerics.quadrature.rewriting import U, by_frequency
from asymptotix.numerics.quadrature.running_sums import successive_terms
from asymptotix.numerics.quadrature.sampled_sums import SampledSum
from asymptotix.numerics.value import widened
from asymptotix.runtime.context import working_precision

_SHORT = 4  # times the bits of the goal: a block that is simply added up
_FAST_ANGLE = 0.4  # radians per term from which Euler's transformation converges fast
_SLOW_DECAY = 4  # less than 2π - _FAST_ANGLE, the lowest frequency that whole numbers confuse with a slow one
_FAR_TERMS = (4, 16, 64, 256, 1024)  # where terms without bounds are sampled, in units of the last one added
_STEADY_RISE = 0.98  # a factorial gives 1, and terms that fall like exp(-k^p) give 4^(p - 1)
_SPARE_DIFFERENCES = 8  # for the first few, which gain little, and the quiet ones at the end
_BITS_PER_DIFFERENCE = 4  # what Euler's transformation may cancel at the slowest fast angle
_MAX_MOVES = 200  # of a tail, each by a factor of 4 or more, before the sum is refused
_STRIP_MARGIN = 1.5  # leaves a third of the decay to absorb the growth of the amplitude
_WIDE = 8  # above this ratio of its ends, a block is divided geometrically
_STEEP_OCTAVES = 20  # a power that gains all the bits in so many octaves is simply added up
_ALMOST_HALF = 0.49  # rounds so that an angle of π stays π
_DIRECT_BLOCKS = 8  # a sum no longer than so many short blocks is added up directly
_NESTED_HEAD = 32  # the nested terms that are added one by one, before any are interpolated
_MOST_CARRIED = 50_000  # terms with running sums; more are quicker to interpolate
_QUIET_MARGIN = 32  # nested terms have died once a quarter of them, and 32/4 more, are negligible
_WHOLE_ERROR = 2.0**-20  # a limit must be known this well to count as a whole number
_QUIET_TERMS = 4  # in a row, since one may vanish by accident
_DIVERGING = 2**20  # terms that have grown so far above the least will not converge


class Summand(NamedTuple):
    """amplitude(U)·exp(i·angle·U), for U = 1, 2, …; the angle is in the parameters."""

    amplitude: Integrand
    angle: sp.Expr = sp.S.Zero

    @property
    def whole(self) -> Integrand:
        amplitude, angle = self
        return amplitude.rewritten(amplitude.expression * Exp(sp.I * angle * U)) if angle else amplitude

    def with_phases(self, values: acb) -> acb:
        """An enclosure of `values` times any of the phase factors."""
        if not self.angle:
            return values
        reach = arb(0, values.abs_upper()) if values.is_finite() else UNBOUNDED.real
        return acb(reach, reach)

    @property
    def is_fast(self) -> bool:
        return bool(abs(self.amplitude.scope.ball(self.angle)) > _FAST_ANGLE)

    @property
    def decay(self) -> arb:
        """The rate at which the waves that the end terms leave out die away off the real axis."""
        return self.amplitude.scope.ball(self.angle).abs_lower() if self.is_fast else arb(_SLOW_DECAY)

    def strip(self, goal: int) -> int:
        """A height at which those waves are negligible, even if the amplitude grows a good deal on the way."""
        return max(_reach(goal), -floor_of(-_STRIP_MARGIN * decay_needed(goal) / self.decay))

    def end_term(self, start: int, tolerance: arb, work: Work) -> acb | None:
        """Σ from `start` on, less the integral from `start` - 1/2 on unless the angle is fast."""
        self.amplitude.scope.estimate("the end terms of a long sum have no proved bound")
        work.spend(self.amplitude, work.goal)
        reach = _reach(work.goal)
        if self.is_fast:
            with working_precision(ctx.prec + _BITS_PER_DIFFERENCE * reach):
                return _converged(_euler_transformation(self, start), tolerance, reach)
        return _converged(_euler_maclaurin(self.whole, start, tolerance, work.goal), tolerance, reach)

    def tolerance(self, index: int, work: Work) -> arb:
        return work.tolerance_beside(self.amplitude.at(acb(index)))


def _reach(goal: int) -> int:
    """How many differences an end term may take. Each gains two bits or more."""
    return goal // 2 + _SPARE_DIFFERENCES


def _add_up(integrand: Integrand, first: int, last: int, work: Work) -> acb:
    work.spend(integrand, last - first + 1)
    total = acb(0)
    for index in range(first, last + 1):
        term = integrand.at(acb(index))
        if term.rel_accuracy_bits() < work.goal and not term.rad() <= work.tolerance:
            # Exact rationals settle floors and poles that balls cannot.
            term = integrand.scope.extended({U: fmpq(index)}).ball(integrand.expression)
            if term.rel_accuracy_bits() < work.goal:
                term = integrand.within(acb(index), work.tolerance, work.goal)
            if not term.is_finite():
                raise InputError(f"the term of the sum at {integrand.where(arb(index))} is not finite")
        total += term
    work.settle(integrand, total)
    return total


class SumBlock:
    """The terms from `first` to `last`."""

    def __init__(self, summand: Summand, first: int, last: int) -> None:
        self.summand, self.integrand, self.first, self.last = summand, summand.amplitude, first, last
        self.crude = summand.with_phases(self.integrand.bound(arb(first), arb(last), arb(last - first + 1)))

    def failure_reason(self) -> str:
        return f"the sum has too many irregular terms to add up, near {self.integrand.where(arb(self.first))}"

    def refine(self, work: Work) -> None:
        first, last = self.first, self.last
        if last - first < _SHORT * work.goal:
            _add_up(self.summand.whole, first, last, work)
        elif (smooth := branch(self.integrand, self._side)) is not self.integrand:
            work.add(SumBlock(self.summand._replace(amplitude=smooth), first, last))
        elif self.integrand.scope.certify or not self._integrate(work):
            middle = 4 * first if last > _WIDE * first else (first + last) // 2
            work.add(SumBlock(self.summand, first, middle), SumBlock(self.summand, middle + 1, last))

    def _side(self, integrand: Integrand, condition: BreakCondition) -> int | None:
        values = integrand.enclosure.spans(arb(self.first), arb(self.last))[condition.slot]
        if not isinstance(values, Interval) or condition.call.func is sp.floor:
            return None
        return values.plus(Interval.of(-condition.level)).sign or None

    def _integrate(self, work: Work) -> bool:
        summand, reach = self.summand, _reach(work.goal)
        low, high = arb(self.first - reach), arb(self.last + reach)
        height = summand.strip(work.goal)
        bound = summand.amplitude.enclosure.box(acb(low.union(high), arb(0, height)))
        tolerance = summand.tolerance((self.first + self.last) // 2, work)
        if not bound.abs_upper() * (high - low) < tolerance * (summand.decay * height).exp():
            return False
        ends = [summand.end_term(index, tolerance, work) for index in (self.first, self.last + 1)]
        if ends[0] is None or ends[1] is None:
            return False
        work.settle(self.integrand, ends[0] - ends[1])
        if not summand.is_fast:
            work.add(Subinterval(summand.whole, arb(self.first) - 0.5, arb(self.last) + 0.5))
        return True


class SumTail:
    """The terms from `first` on."""

    def __init__(self, summand: Summand, first: int, moves: int = 0) -> None:
        self.summand, self.integrand, self.first, self.moves = summand, summand.amplitude, first, moves
        self.endpoint = EndpointBehaviour(self.integrand, arb(first - 1), True)
        self.crude, term = UNBOUNDED, self.endpoint.term
        if term is not None:
            size = self.endpoint.scaled.beyond.integral_of_modulus(term).high
            imaginary = acb(0) if isinstance(term.factor, Interval) else acb(0, arb(0, size))
            self.crude = summand.with_phases(widened(imaginary, size))

    def failure_reason(self) -> str:
        return "the sum converges too slowly or too irregularly, if at all"

    def refine(self, work: Work) -> None:
        endpoint, term, angle = self.endpoint, self.endpoint.term, self.summand.angle
        if term is not None and (endpoint.scaled.beyond.size(term).low > 0 if angle else diverges(term)):
            raise Divergent("the sum diverges")
        if self.moves > _MAX_MOVES:
            raise Undecided(self.failure_reason())
        steps = 1 if endpoint.decays_fast else endpoint.steps_to_settle()
        if steps or not self._close(work):
            further = self.first << 2 * max(steps, 1)
            work.add(SumBlock(self.summand, self.first, further - 1))
            work.add(SumTail(self.summand, further, self.moves + 1))

    def _split(self, summand: Summand, endpoint: EndpointBehaviour, work: Work) -> bool:
        """Add a tail for each wave, if the special functions in the terms are sums of steady waves."""
        far = summand._replace(amplitude=summand.amplitude.rewritten(endpoint.scaled.formula.canonical))
        tails = [SumTail(wave, self.first, self.moves + 1) for wave in _summands(far.whole)]
        if any(tail.endpoint.scaled.oscillating for tail in tails):
            return False
        work.add(*tails)
        return True

    def _close(self, work: Work) -> bool:
        summand = self.summand._replace(amplitude=branch(self.integrand, self.endpoint.side))
        endpoint = self.endpoint.of(summand.amplitude)
        if (
            endpoint.scaled.oscillating
            and endpoint.has_large_arguments
            and self._split(summand, endpoint, work)
        ):
            return True
        if endpoint.scaled.oscillating or endpoint.has_break_points:
            if endpoint.term is not None and endpoint.term.growth.power.high < -work.goal / _STEEP_OCTAVES:
                return False
            raise Undecided(self.failure_reason())
        if endpoint.steps_to_settle():
            return False
        amplitude = summand.amplitude.expression
        if not (endpoint.term and endpoint.term.growth.vanishes) and not endpoint.decays(amplitude):
            raise Undecided("the sum seems to diverge: its terms do not tend to zero")
        height = summand.strip(work.goal)
        growth = (summand.decay * height - decay_needed(work.goal)).exp()
        if (octaves := endpoint.last_oscillation([amplitude], sp.Integer(height), growth)) is not None:
            if octaves >= NEAR_OCTAVES:
                raise Undecided(self.failure_reason())
            return False
        end_term = summand.end_term(self.first, summand.tolerance(self.first, work), work)
        if end_term is None:
            return False
        work.settle(self.integrand, end_term)
        if not summand.is_fast:
            work.add(EndPiece(EndpointBehaviour(summand.whole, arb(self.first) - 0.5, True), Subinterval))
        return True


def _with_positive_base(power: sp.Expr, scope: Scope) -> sp.Expr:
    base = scope.ball(power.base)
    if base == 0:
        return sp.S.Zero
    is_negative = base.imag == 0 and base.real < 0
    return (-power.base) ** power.exp * sp.exp(sp.I * sp.pi * power.exp) if is_negative else power


def _summands(integrand: Integrand) -> list[Summand]:
    """The waves of the summand, with their angles brought between -π and π."""
    scope = integrand.scope
    geometric = (p for p in integrand.expression.atoms(sp.Pow) if p.exp.has(U) and not p.base.has(U))
    expression = integrand.expression.xreplace({p: _with_positive_base(p, scope) for p in geometric})
    amplitudes: dict[sp.Expr, sp.Expr] = {}
    for angle, amplitude in (by_frequency(expression) or {sp.S.Zero: expression}).items():
        angle -= 2 * sp.pi * floor_of(scope.ball(angle).real / (2 * arb.pi()) + _ALMOST_HALF)
        key = sp.S.Zero if scope.ball(angle).contains(0) else angle
        amplitudes[key] = amplitudes.get(key, sp.S.Zero) + amplitude
    return [Summand(replace(integrand, expression=part), angle) for angle, part in amplitudes.items()]


def _add_terms(integrand: Integrand, length: int | None, work: Work) -> None:
    """Add the terms from U = 1 to `length`, or without end."""
    head = _SHORT * work.goal
    if integrand.cost > 1:
        _add_nested_terms(integrand, length, work)
    elif length is not None and length <= _DIRECT_BLOCKS * head:
        _add_up(integrand, 1, length, work)
    else:
        first = head // 2 + 1
        work.add(SumBlock(Summand(integrand), 1, first - 1))
        for summand in _summands(integrand):
            work.add(SumTail(summand, first) if length is None else SumBlock(summand, first, length))


def _add_nested_terms(integrand: Integrand, length: int | None, work: Work) -> None:
    """Terms that hold sums or integrals have no bounds, so they are added until they die away, or sampled."""
    most, sampled = _DIRECT_BLOCKS * _SHORT * work.goal, SampledSum(integrand, work)
    may_sample = sampled.is_smooth and not integrand.scope.certify
    if may_sample and length is not None and length > _NESTED_HEAD:
        _add_up(integrand, 1, _NESTED_HEAD, work)
        sampled.add(_NESTED_HEAD + 1, length)
        return
    if length is not None and length <= most:
        _add_up(integrand, 1, length, work)
        return
    integrand.scope.estimate("an inner sum or integral has no bound")
    quiet = 0
    for index in range(1, most + 1):
        negligible = abs(_add_up(integrand, index, index, work)) * most < work.tolerance
        quiet = quiet + 1 if negligible else 0
        if 4 * quiet > index + _QUIET_MARGIN:
            _check_far_terms(integrand, index, length, work)
            if steps := EndpointBehaviour(integrand, arb(index), True).steps_to_settle():
                last = index << 2 * steps if length is None else min(index << 2 * steps, length)
                work.add(SumBlock(Summand(integrand), index + 1, last))
            work.settle(integrand, widened(acb(0), work.tolerance))
            return
        if may_sample and not quiet and index >= _NESTED_HEAD and index % 2 == 0:
            sampled.add(index + 1, None)
            return
    raise Undecided(f"the terms hold sums or integrals, and do not die away within the first {most}")


def _check_far_terms(integrand: Integrand, start: int, length: int | None, work: Work) -> None:
    """Refuse terms that have died away at `start`, if samples further on show that they come back.

    In a divergent series such as Σ k!/R^k, log|term|/k rises by the same amount each time that k is
    multiplied by 4, long before the terms grow. If the terms fall for good, those rises shrink.
    """
    rates: list[arb] = []
    for factor in _FAR_TERMS:
        index = start * factor if length is None else min(start * factor, length)
        try:
            with working_precision(ROUGH_BITS + index.bit_length()):
                size = abs(integrand.at(acb(index)))
        except Divergent:
            raise
        except Undecided:
            if factor == _FAR_TERMS[0]:
                raise
            return  # the samples so far are all that can be had
        if size.abs_lower() * index > work.tolerance:
            raise Undecided(
                f"the sum {'seems to diverge' if length is None else 'has too many terms to add up'}: "
                f"its terms die away, but count again at {integrand.where(arb(index))}"
            )
        if index == length or not size > 0:
            return
        rates.append(size.log() / index)
    earlier, last = rates[-2] - rates[-3], rates[-1] - rates[-2]
    if length is None and last > _STEADY_RISE * earlier > 0:
        raise Undecided(
            "the sum seems to diverge: its terms fall ever more slowly, as if a factorial will make them grow"
        )


class Summation:
    """Σ summand from `low` to `high`, as a function of the parameters, at the precision in force."""

    is_sum = True

    def __init__(self, summand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        self.summand, self.variable, self.low, self.high = summand, variable, low, high
        self.inner = InnerIntegral(summand, variable, low, high)

    def __call__(self, scope: Scope) -> acb:
        finite = [end for end in (self.low, self.high) if end not in (sp.oo, -sp.oo)]
        work, sign = Work(ctx.prec - GUARD_BITS), 1
        with working_precision(ctx.prec + extra_bits([self.summand, *finite], self.variable, scope)):
            limits = [scope.ball(end) for end in finite]
            whole = all(x.rad() < _WHOLE_ERROR and x.contains_integer() for x in limits)
            if not whole or self.low == sp.oo or self.high == -sp.oo:
                raise InputError("a sum runs between whole numbers, from -oo at the least to oo at the most")
            length = floor_of((limits[1] - limits[0]).real + 0.5) + 1 if len(limits) == 2 else None
            if length and (total := self._with_running_sums(scope, length, work.goal)) is not None:
                return total
            if length is not None and length < 0:  # SymPy's convention, which keeps sums additive
                halves, length, sign = [(self.high, 1)], -length, -1
            elif self.low != -sp.oo:
                halves = [(self.low - 1, 1)]
            else:
                halves = [(self.high + 1, -1)] if finite else [(sp.S.Zero, 1), (sp.S.One, -1)]
            terms = Integrand(self.summand, scope, self.variable.name, self.variable)
            for origin, side in halves:
                _add_terms(local(terms, self.variable, origin, side), length, work)
            return sign * work.run()

    def _with_running_sums(self, scope: Scope, length: int, goal: int) -> acb | None:
        """None if there are no inner sums to carry along, or if a term is singular or digits are lost."""
        if not (0 < length <= _MOST_CARRIED and self.summand.has(Opaque)):
            return None
        terms = successive_terms(self.summand, self.variable)
        if terms is None or not terms.inner:
            return None
        with working_precision(ctx.prec + GUARD_BITS + 2 * length.bit_length()):
            total = sum(islice(terms.starting_at(self.low, scope), length), acb(0))
        return total if total.is_finite() and total.rel_accuracy_bits() >= goal else None


@lru_cache(maxsize=16)
def _central_coefficients(length: int) -> list[fmpq]:
    """Those of δ, δ³, δ⁵, …"""
    with working_precision(ctx.prec, series_terms=2 * length + 2):
        half = fmpq_series([0, fmpq(1, 2)])
        return [-c for c in (half / half.asinh()).coeffs()[2::2]]


def _converged(terms: Iterator[acb], tolerance: arb, most: int) -> acb | None:
    """The sum, with an error estimated from the last terms; None if `most` terms do not reach it."""
    total, quiet, least = acb(0), 0, arb("inf")
    for term in islice(terms, most):
        if not term.is_finite() or term.abs_lower() > least * _DIVERGING > 0:
            return None
        total += term
        least = min(least, max(term.abs_upper(), tolerance))
        quiet = quiet + 1 if term.abs_lower() <= tolerance else 0
        if quiet == _QUIET_TERMS:
            return widened(total, 4 * tolerance)
    return None


def _euler_maclaurin(terms: Integrand, start: int, tolerance: arb, goal: int) -> Iterator[acb]:
    """The series for Σ from `start` on, less ∫ from `start` - 1/2 on."""
    values: list[acb] = []
    for j, coefficient in enumerate(_central_coefficients(_reach(goal))):
        left, right = (terms.within(acb(k), tolerance, goal) for k in (start - 1 - j, start + j))
        values = [left, *values, right]
        yield -coefficient * difference(values)


def _euler_transformation(summand: Summand, start: int) -> Iterator[acb]:
    """The series for the sum from `start` on, which only depends on the terms near `start`."""
    angle = summand.amplitude.scope.ball(summand.angle)
    z = (acb(0, 1) * angle).exp()
    ratio, first = z / (1 - z), (acb(0, start) * angle).exp() / (1 - z)
    diagonal: list[acb] = []
    for j in count():
        diagonal = list(accumulate(diagonal, sub, initial=summand.amplitude.at(acb(start + j))))
        yield first * ratio**j * diagonal[-1]
