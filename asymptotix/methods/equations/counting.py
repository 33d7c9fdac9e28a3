"""How many roots an equation has in an interval, close to the limit.

The count is taken at a few small values of ε, and of the parameters. It is exact at each of them for a polynomial, by
Sturm's theorem. Otherwise it is the number of changes of sign on a grid that crowds towards zero, the ends and
the centres of narrow features, to
which each dip of |f| adds its lowest point, and the series at a fixed end the sign beyond the last point.
An equation that holds an integral or a sum must be monotone.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import Construct
from asymptotix.methods.expander import Expander
from asymptotix.series.calculus import real_derivative
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import generic_point
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms
from asymptotix.series.signs import sign

Number = Any

# Values of 1/ε, in units of the largest number in the equation. The last leaves exp(-1/ε) above the rounding.
_NEARNESS = (10**9 + 7, 1009, 23)
_PARAMETER_TRIALS = 5
_BITS = 256  # and twice the bits by which a point is close to an end, or large
_NOISY_BITS = 24
_LARGEST_BITS = 2000  # of an argument; reducing a larger one takes too long
_EVEN_STEPS = 48
# Distances from zero and the ends, as powers of two.
_OCTAVES = (*(k / 2 for k in range(12)), *range(6, 16), *range(16, 128, 8), 128, 192, 256, 384, 512)
# mpmath's polylogarithm is slow, and a monotone function needs few samples.
_FEW_OCTAVES, _FEW_BITS, _FEW_STEPS = (0, 2, 4), 64, 2
_REMOTE_BITS = 64  # a root so far out leaves the grid as ε falls
_ORDER_AT_END = Fraction(4)
_BISECTIONS = 40
_DIP_BISECTIONS = 140  # the depth of a dip is then known to all the bits
_NO_VALUE = (ArithmeticError, ValueError, TypeError, NotImplementedError, mpmath.libmp.NoConvergence)


class Count(NamedTuple):
    """`roots` holds the first two that were found. A count is not sharp if a dip of |f| was lost in rounding."""

    roots: tuple[Number, ...]
    is_sharp: bool = True


@lru_cache(maxsize=256)
def _sign_at_end(equation: sp.Expr, unknown: sp.Symbol, end: sp.Expr, side: int) -> int:
    """For every fixed ε, or 0 if that is unknown. It shows a root that is too close to the end for any grid."""
    if end.has(SMALL):
        return 0
    place = -side / SMALL if end.is_infinite else end + side * SMALL
    fixed = Parameter("<fixed small>", sp.S.Zero)
    with suppress(Undecided, NeedsMoreTerms, NeedsLogScale, ZeroDivisionError):
        return Expander(_ORDER_AT_END).sign(equation.xreplace({SMALL: fixed, unknown: place}))
    return 0


def _features(equation: sp.Expr, y: sp.Symbol) -> Iterator[sp.Expr]:
    """Where an inner linear expression vanishes or a quadratic one turns, as at a peak too narrow for the grid."""
    for inner in equation.atoms(sp.Add) - {equation}:
        if inner.has(y) and inner.is_polynomial(y) and not inner.has(Construct):
            line = inner.diff(y) if inner.diff(y).has(y) else inner
            if (slope := line.diff(y)) != 0 and not slope.has(y):
                yield -line.xreplace({y: 0}) / slope


class _Sampler:
    def __init__(self, equation: sp.Expr, unknown: sp.Symbol, point: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.context = mpmath.MPContext()
        self.context.prec = _BITS
        self.equation, self.unknown, self.point = equation, unknown, point
        self.slope = real_derivative(equation, unknown)
        self.is_sharp = True

    def value(self, expr: sp.Expr, y: Number = None) -> Number:
        context = self.context
        if expr.is_Symbol:
            return y if expr == self.unknown else self.value(self.point[expr])
        if expr.is_Rational:
            return context.mpf(expr.p) / expr.q
        if not expr.args or isinstance(expr, Construct | sp.hyper | sp.Piecewise | sp.Derivative | sp.Subs):
            place = {} if y is None else {self.unknown: sp.Float(y, context.dps)}
            return self._by_sympy(expr.xreplace({**self.point, **place}) if expr.args else expr)
        parts = [self.value(part, y) for part in expr.args]
        if expr.is_Add or expr.is_Mul:
            return context.fsum(parts) if expr.is_Add else context.fprod(parts)
        if not isinstance(expr, sp.log) and context.mag(parts[-1]) > _LARGEST_BITS:
            raise OverflowError
        if expr.is_Pow:
            return parts[0] ** parts[1]
        name = type(expr).__name__
        if function := getattr(context, MPMATH_TRANSLATIONS.get(name, name), None):
            return function(*parts)
        exact = (
            a if a.is_Rational else sp.Float(p, context.dps) for a, p in zip(expr.args, parts, strict=True)
        )
        return self._by_sympy(expr.func(*exact))

    def _by_sympy(self, number: sp.Expr) -> Number:
        return self.context.convert(number._to_mpmath(self.context.prec))

    def at(self, y: Number, expr: sp.Expr | None = None) -> Number | None:
        """A real value, which is zero if it is lost in rounding; None outside the domain."""
        context = self.context
        try:
            terms = [
                self.value(term, y) for term in sp.Add.make_args(self.equation if expr is None else expr)
            ]
        except _NO_VALUE:
            return None
        total = context.fsum(terms)
        noise = context.ldexp(max(map(abs, terms)), _NOISY_BITS - context.prec)
        if not context.isfinite(total) or abs(context.im(total)) > noise:
            return None
        return context.re(total) if abs(total) > noise else context.zero

    def _grid(self, low: sp.Expr, high: sp.Expr) -> list[tuple[Number, int]]:
        """Points, each with the precision that it needs."""
        context = self.context
        context.prec = _BITS + 3 * _OCTAVES[-1]
        a, b = (
            self.value(end) if end.is_finite is not False else context.inf * int(sp.sign(end))
            for end in (low, high)
        )
        if not a < b:
            raise Undecided("the interval of a RootOf is empty: its lower end must lie below its upper end")
        marks = (
            a,
            b,
            context.zero,
            *(context.re(self.value(c)) for c in _features(self.equation, self.unknown)),
        )
        centres = {centre for centre in marks if context.isfinite(centre) and a <= centre <= b}
        is_coarse = self.equation.has(sp.polylog) and is_monotone(self.equation, self.unknown, low, high)
        octaves, least, even = (
            (_FEW_OCTAVES, _FEW_BITS, _FEW_STEPS) if is_coarse else (_OCTAVES, _BITS, _EVEN_STEPS)
        )
        steps = [(context.mpf(2.0 ** (side * k)), least + 2 * int(k)) for k in octaves for side in (1, -1)]
        points = {c + side * step: bits for c in centres for step, bits in steps for side in (1, -1)}
        if context.isfinite(b - a):
            points |= {a + (b - a) * k / even: least for k in range(1, even)}
        return sorted((y, bits) for y, bits in points.items() if a < y < b)

    def _bisected(self, expr: sp.Expr, low: Number, high: Number, steps: int) -> Number:
        start = self.at(low, expr)
        for _ in range(steps):
            middle = (low + high) / 2
            if not (start and (value := self.at(middle, expr))):
                return middle
            low, high = (middle, high) if value * start > 0 else (low, middle)
        return low

    def roots(self, low: sp.Expr, high: sp.Expr) -> Iterator[Number]:
        samples = []
        for y, bits in self._grid(low, high):
            self.context.prec = bits
            if (value := self.at(y)) != 0:
                samples.append((y, value, bits))
        if all(value is None for _, value, _ in samples):
            raise Undecided(
                "the equation of a RootOf has no real values in its interval, or holds throughout it"
            )
        for (y, value, _), end, side in ((samples[0], low, 1), (samples[-1], high, -1)):
            if value and value * _sign_at_end(self.equation, self.unknown, end, side) < 0:
                yield y
        for k, ((a, first, bits), (b, second, more)) in enumerate(pairwise(samples)):
            if first is None or second is None:
                continue
            self.context.prec = max(bits, more)
            if first * second < 0:
                value = self.at(root := self._bisected(self.equation, a, b, _BISECTIONS))
                if value is not None and abs(value) <= max(abs(first), abs(second)):  # or else it is a pole
                    yield root
            elif k + 2 < len(samples) and (third := samples[k + 2][1]) and third * second > 0:
                margin = 1 + self.context.ldexp(1, _NOISY_BITS - _BITS)
                if abs(second) * margin < max(abs(first), abs(third)) and abs(second) <= min(
                    abs(first), abs(third)
                ):
                    yield from self._in_dip(a, samples[k + 2][0], second)

    def _in_dip(self, low: Number, high: Number, height: Number) -> Iterator[Number]:
        bottom = self._bisected(self.slope, low, high, _DIP_BISECTIONS)
        if (value := self.at(bottom)) == 0:
            self.is_sharp = False
            yield bottom
        elif value is not None and value * height < 0:
            yield from (self._bisected(self.equation, end, bottom, _BISECTIONS) for end in (low, high))


def count_at(
    equation: sp.Expr, unknown: sp.Symbol, low: sp.Expr, high: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]
) -> Count:
    """For given values of all the other symbols."""
    if all(
        part.is_rational_function() is not False for part in (equation, low, high)
    ) and equation.is_polynomial(unknown):
        with suppress(sp.PolynomialError, sp.polys.polyerrors.CoercionFailed):
            if (found := _of_polynomial(equation, unknown, low, high, point)) is not None:
                return found
    sampler = _Sampler(equation, unknown, point)
    roots = tuple(root for _, root in zip(range(2), sampler.roots(low, high), strict=False))
    return Count(roots, sampler.is_sharp)


def _of_polynomial(
    equation: sp.Expr, unknown: sp.Symbol, low: sp.Expr, high: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]
) -> Count | None:
    whole = sp.Tuple(equation, low, high)
    if whole.atoms(sp.Function) or any(not power.exp.is_Integer for power in whole.atoms(sp.Pow)):
        return None
    equation, low, high = whole.xreplace(point)
    if not all(end.is_Rational or end.is_infinite for end in (low, high)) or not low < high or equation == 0:
        return None
    roots = [
        root for root in sp.Poly(equation, unknown, domain=sp.QQ).sqf_part().real_roots() if low < root < high
    ]
    return Count(tuple(root.evalf(20)._to_mpmath(_BITS) for root in roots[:2]))


@lru_cache(maxsize=256)
def counts(
    equation: sp.Expr, unknown: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[tuple[dict[sp.Symbol, sp.Expr], Count], ...]:
    """The count near the limit, at each of a few values of the parameters."""
    whole = sp.Tuple(equation, low, high)
    parameters = sp.Tuple(*whole.free_symbols - {unknown, SMALL})
    # mpmath takes too long over a function of huge order.
    has_large_order = any(sp.Tuple(*call.args[:-1]).has(SMALL) for call in equation.atoms(sp.Function))
    scales = _NEARNESS[-1:] if has_large_order else _NEARNESS
    found = []
    for trial in range(_PARAMETER_TRIALS if parameters else 1):
        values = generic_point(parameters, trial)
        numbers = [max(abs(n.p), n.q) for n in whole.atoms(sp.Rational)]
        numbers += [int(max(abs(v), 1 / abs(v))) + 1 for v in values.values() if v]
        tried: list[tuple[dict[sp.Symbol, sp.Expr], Count]] = []
        for nearness in scales[: 1 if trial or not whole.has(SMALL) else None]:
            point = {
                **values,
                SMALL: sp.Rational(1, nearness * max(numbers, default=1) ** (2 if not tried else 1)),
            }
            tried.append((point, count_at(equation, unknown, low, high, point)))
        remote = (pair for pair in tried if len(pair[1].roots) > 1 and any(map(_is_remote, pair[1].roots)))
        sharp = (pair for pair in tried if pair[1].is_sharp and pair[1].roots)
        found.append(next(remote, None) or next(sharp, tried[0]))
    return tuple(found)


def _is_remote(root: Number) -> bool:
    return bool(root) and abs(mpmath.mag(root)) > _REMOTE_BITS


def _of_same_sign(call: sp.polylog) -> sp.Expr:
    """Below 1, a polylogarithm of positive order has the sign of its argument."""
    order, z = call.args
    is_known = sign(order) == 1 and sign(1 - z) == 1
    return z * Parameter(f"<{call}>", sp.S.Zero) if is_known else call


def is_monotone(equation: sp.Expr, unknown: sp.Symbol, low: sp.Expr, high: sp.Expr) -> bool:
    """Whether all the terms of the slope, and their integrands and summands, are known to have one sign."""
    low = low if not low.has(SMALL) else sp.S.Zero if low.is_positive else -sp.oo
    y = Parameter(unknown.name, low, sp.oo if high.has(SMALL) else high)

    def has_no_pole(expr: sp.Expr) -> bool:
        """Between two poles, a function may rise through zero again."""
        divisors = (power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative and power.base.has(y))
        calls = (call for call in expr.atoms(sp.gamma, sp.polygamma, sp.zeta, sp.tan, sp.cot) if call.has(y))
        return all(map(sign, divisors)) and all(
            isinstance(call, sp.gamma | sp.polygamma) and sign(call.args[-1]) == 1 for call in calls
        )

    def side(expr: sp.Expr) -> int | None:
        if not expr.has(sp.Integral, sp.Sum):
            expr = expr.xreplace({call: _of_same_sign(call) for call in expr.atoms(sp.polylog)})
            return (sign(expr) or sign(sp.factor(expr))) if has_no_pole(expr) else None
        if expr.is_Add or expr.is_Mul:
            sides = [side(part) for part in expr.args]
            if expr.is_Mul:
                return None if None in sides else int(sp.prod(sides))
            return sides[0] if len(set(sides)) == 1 else None
        if not isinstance(expr, sp.Integral | sp.Sum):
            return None
        body = expr.function
        for t, start, end in expr.limits:
            if end != sp.oo and sign(end - start) != 1 and isinstance(expr, sp.Integral):
                return None
            below = start - sp.S.Half if isinstance(expr, sp.Sum) else start
            is_fixed = isinstance(expr, sp.Integral) and not end.has(SMALL)
            body = body.xreplace(
                {t: Parameter(t.name, -sp.oo if below.has(SMALL) else below, end if is_fixed else sp.oo)}
            )
        return side(body)

    return bool(side(equation.xreplace({unknown: y}).diff(y)))
