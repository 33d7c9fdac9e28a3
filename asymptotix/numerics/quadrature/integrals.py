"""Definite integrals, cut at their break points.

Between two break points each half is integrated in the distance U from its own end, so that a
singularity at 1 or at √2 is met as exactly as one at 0. A `Stretch` looks for further break points;
where it proves that there are none, it hands the analytic formula that holds there to a panel.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotix.errors import InputError, Undecided
from asymptotix.numerics.enclosure import derivative
from asymptotix.numerics.features import Zero, zeros
from asymptotix.numerics.formula import Scope, compiled
from asymptotix.numerics.quadrature.adaptive import GUARD_BITS, OFF_CENTRE, Integrand, Work, cut
from asymptotix.numerics.quadrature.branches import Hazard, branch
from asymptotix.numerics.quadrature.ends import End, TooCoarse, add_sliver
from asymptotix.numerics.quadrature.oscillation import WavyPanel
from asymptotix.numerics.quadrature.outlook import Outlook
from asymptotix.numerics.quadrature.rewriting import U, shifted
from asymptotix.numerics.span import Span, as_ball, as_range, multiply, sign_of
from asymptotix.numerics.value import magnitude
from asymptotix.runtime.precision import working_precision

_MAX_EXTRA_BITS = 1200
_FIRST_EDGE = (7 * OFF_CENTRE).mid()


class _Break(Exception):
    """A stretch holds a break point: `zero` of `expression`, or one that is yet to be isolated."""

    def __init__(
        self, integrand: Integrand, expression: sp.Expr | None = None, zero: Zero | None = None
    ) -> None:
        self.integrand, self.expression, self.zero = integrand, expression, zero


class Stretch:
    """The integral between two exact points, not yet searched for break points."""

    def __init__(self, integrand: Integrand, low: arb, high: arb) -> None:
        self.integrand, self.interval = integrand, Span(low, high)
        self.crude = as_ball(multiply(integrand.enclosure.span(low, high), Span.of(high - low)))

    def trouble(self) -> str:
        return f"the integrand has too many break points, near {self.integrand.where(self.interval.low)}"

    def refine(self, work: Work) -> None:
        low, high = self.interval
        try:
            smooth = branch(self.integrand, self._side)
        except _Break as found:
            if found.zero is not None:
                self._break_at(found, work)
            elif magnitude(low) - magnitude(high - low) > ctx.prec // 2:
                raise Undecided(
                    f"the integrand is singular or undefined near {self.integrand.where(low)}"
                ) from None
            else:
                middle = cut(low, high)
                work.add(Stretch(self.integrand, low, middle), Stretch(self.integrand, middle, high))
            return
        if smooth.expression.has(sp.nan, sp.zoo) and not smooth.at(acb(low)).is_finite():
            raise InputError(f"the integrand is not defined at {smooth.where(low)}")
        work.add(WavyPanel(smooth, acb(low), acb(high)))

    def _side(self, integrand: Integrand, hazard: Hazard) -> int | None:
        low, high = self.interval
        argument = integrand.formula.steps[hazard.slot].expression
        values = integrand.enclosure.spans(low, high)[hazard.slot]
        if not isinstance(values, Span):
            if (values.is_finite() and not values.imag.contains(0)) or not self._is_real(integrand, argument):
                return None
            raise _Break(integrand)
        if hazard.call.func is not sp.floor:
            return values.plus(Span.of(-hazard.level)).sign or self._sign(integrand, argument - hazard.level)
        if not values.width < 1:
            raise _Break(integrand)
        top = int(values.high.floor().unique_fmpz())
        if values.low > top:
            return top
        named, level = integrand.with_parameter(fmpq(top))
        return top if self._sign(named, argument - level) > 0 else top - 1

    def _is_real(self, integrand: Integrand, argument: sp.Expr) -> bool:
        return integrand.rewritten(argument).at(acb(self.interval.low)).imag.is_zero()

    def _sign(self, integrand: Integrand, expression: sp.Expr) -> int:
        low, high = self.interval
        depth = 6 if high - low < low / 1024 else 2 if high - low < low / 16 else 1
        found = zeros(expression, U, integrand.scope, self.interval, depth)
        if found is None:
            raise _Break(integrand)
        if found:
            raise _Break(integrand, expression, found[len(found) // 2])
        return sign_of(as_range(integrand.rewritten(expression).within(acb(low), arb(0), 2)))

    def _break_at(self, found: _Break, work: Work) -> None:
        assert found.zero is not None and found.expression is not None
        integrand, origin = found.integrand, _linear_zero(found.zero.expression)
        if origin is None:
            integrand, origin = integrand.with_parameter(found.zero)
        integrand = replace(integrand, vanishing=(found.expression.xreplace({U: origin}),))
        with working_precision(2 * ctx.prec):
            point = found.zero().real
            lengths = {-1: point - self.interval.low, 1: self.interval.high - point}
        for side, length in lengths.items():
            add_ray(local(integrand, U, origin, side), length, work)


@lru_cache(maxsize=1024)
def _linear_zero(expression: sp.Expr) -> sp.Expr | None:
    slope = derivative(expression, U)
    return (
        None if slope is None or slope.has(U) or slope == 0 else -expression.xreplace({U: sp.S.Zero}) / slope
    )


def local(integrand: Integrand, variable: sp.Symbol, origin: sp.Expr, side: int) -> Integrand:
    """The integrand in the distance from `origin` to one side."""
    place = integrand.place.xreplace({variable: origin + side * U})
    return replace(integrand, expression=shifted(integrand.expression, variable, origin, side), place=place)


def add_ray(integrand: Integrand, length: arb | None, work: Work) -> None:
    """Add the integral over U from 0 to `length`, or to infinity."""
    end = _FIRST_EDGE if length is None else length.mid()
    if length is None:
        work.add(End(Outlook(integrand, end, True), Stretch))
    else:
        add_sliver(integrand, length.rad(), end, work)
    edge = end * arb((1, -2 * max(0, (magnitude(3 * end) + 1) // 2)))
    if edge != end:
        work.add(Stretch(integrand, edge.mid(), end))
    work.add(End(Outlook(integrand, edge.mid(), False), Stretch))


def extra_bits(expressions: list[sp.Expr], variable: sp.Symbol, scope: Scope) -> int:
    """Huge or tiny constants cost about as many bits as their size has."""
    constants = (x for e in expressions for x in compiled(e, variable).constants(scope) if x is not None)
    sizes = [abs(magnitude(x)) for x in constants if x.is_finite() and not x.contains(0)]
    sizes += [number.q.bit_length() for e in expressions for number in e.atoms(sp.Rational)]
    return -(-min(max(sizes, default=0), _MAX_EXTRA_BITS) // 32) * 32


class Quadrature:
    """∫ integrand from `low` to `high`, as a function of the parameters, at the precision in force."""

    def __init__(self, integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        self.variable, self.low, self.high = variable, low, high
        self.factor, self.integrand = integrand.as_independent(variable, as_Add=False)

    def __call__(self, scope: Scope) -> acb:
        finite = [end for end in (self.low, self.high) if end not in (sp.oo, -sp.oo)]
        bits = ctx.prec + extra_bits([self.integrand, *finite], self.variable, scope)
        for factor in (1, 3, 9):
            work = Work(ctx.prec - GUARD_BITS)
            with suppress(TooCoarse), working_precision(factor * bits):
                sign = self._start(
                    Integrand(self.integrand, scope, self.variable.name, self.variable), finite, work
                )
                total = work.run()
                if total.contains(0) and _is_odd(self.integrand, self.variable, self.low, self.high):
                    return acb(0)
                return sign * scope.ball(self.factor) * total
        raise Undecided("cannot certify: Arb has no bound on the integrand so near an end")

    def _start(self, integrand: Integrand, finite: list[sp.Expr], work: Work) -> acb:
        """Add the first pieces, and return the factor that their total needs."""
        scope, low, high = integrand.scope, self.low, self.high
        if low == high:
            return acb(0)
        if not all(scope.ball(end).is_finite() for end in finite):
            raise InputError("a limit of the integral is neither a finite number nor oo or -oo")
        if len(finite) < 2:
            for end in (low, high):
                if end not in finite:
                    add_ray(
                        local(integrand, self.variable, sp.Add(*finite), 1 if end == sp.oo else -1),
                        None,
                        work,
                    )
            return acb(1 if high == sp.oo or low == -sp.oo else -1)
        with working_precision(2 * ctx.prec):
            length = scope.ball(high - low)
            if length.contains(0):
                return acb(0) if length == 0 else acb("nan")
            direction = high - low if length.imag != 0 else 1 if length.real > 0 else -1
            length = arb(1) if length.imag != 0 else abs(length.real)
            first = (length * OFF_CENTRE).mid()
            rest = length - first
        add_ray(local(integrand, self.variable, low, direction), first, work)
        add_ray(local(integrand, self.variable, high, -direction), rest, work)
        return scope.ball(sp.S.One * direction)


@lru_cache(maxsize=256)
def _is_odd(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, depth: int = 4) -> bool:
    """Whether the two halves of the range cancel by symmetry, or are equal and each cancels so."""
    if {low, high} == {sp.oo, -sp.oo}:
        centre = sp.S.Zero
    elif (high - low).has(sp.oo, -sp.oo) or not depth:
        return False
    else:
        centre = (low + high) / 2
    right, left = (shifted(integrand, variable, centre, side) for side in (1, -1))
    if sp.expand_mul(right + left) == 0:
        return True
    return sp.expand_mul(right - left) == 0 and _is_odd(integrand, variable, low, centre, depth - 1)
