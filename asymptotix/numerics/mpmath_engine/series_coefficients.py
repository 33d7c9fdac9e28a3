"""The value of `SeriesCoefficient` by the plain recurrences for power series, in mpmath's numbers.

The series is computed at two precisions, and their difference is the estimate of the error.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.numerics.coefficient_problem import GeneratingFunction, NotRational, posed
from asymptotix.numerics.mpmath_engine.arithmetic import (
    ZERO,
    Approximation,
    Imprecise,
    is_clear,
    rounded,
    size_of,
)
from asymptotix.numerics.mpmath_engine.scope import Compiler, MpmathScope, accurate
from asymptotix.numerics.power_series import Laurent, UnclearZero
from asymptotix.runtime.context import mp, working_precision

_LARGEST_INDEX = 2000  # the work grows as its square
_LONGEST_BY_DIFFERENCES = 80  # or by Horner's rule, whose work grows as the cube
_STEP_BITS = 128  # between the two precisions, which are multiples of it so that a series serves again
_SINGULAR = "a function inside the Coefficient is singular at 0"
_NEIGHBOURS = 4  # a coefficient is compared with so many after it, to see whether it is only a rounding error
_BY_DIFFERENCES = {
    "zeta": "zeta",
    "airy_ai": "airyai",
    "airy_bi": "airybi",
    "lambertw": "lambertw",
}


class _Recurrences:
    zero: Any
    one: Any
    dot: Any

    def product(self, a: list[Any], b: list[Any]) -> list[Any]:
        sparse, other = min((_present(a), b), (_present(b), a), key=lambda pair: len(pair[0]))
        return [self._convolved(sparse, other, n) for n in range(len(a))]

    def function(self, name: str, a: list[Any]) -> list[Any]:
        terms = _present([self.zero, *a[1:]])
        slopes = [(k, k * c) for k, c in terms]
        if name == "log":
            quotient = self.product([k * c for k, c in enumerate(a)], self.function("inv", a))
            return [self.zero, *(c / k for k, c in enumerate(quotient) if k)]
        result, sines = [self.one], [self.zero]
        for n in range(1, len(a)):
            if name == "exp":
                result.append(self._convolved(slopes, result, n) / n)
            elif name == "inv":
                result.append(-self._convolved(terms, result, n))
            elif name in ("sqrt", "rsqrt"):  # a f' = p a' f
                factor = self.one * (3 if name == "sqrt" else 1) / 2
                result.append(
                    factor * self._convolved(slopes, result, n) / n - self._convolved(terms, result, n)
                )
            else:
                sines.append(self._convolved(slopes, result, n) / n)
                result.append(-self._convolved(slopes, sines, n) / n)
        return sines if name == "sin" else result

    def composition(self, outer: list[Any], inner: list[Any]) -> list[Any]:
        if len(_present(inner)) > _NEIGHBOURS:
            _require_short(inner)
        result = [self.zero] * len(inner)
        for coefficient in reversed(outer):
            result = [coefficient, *self.product(result, inner)[1:]]
        return result

    def _convolved(self, sparse: list[tuple[int, Any]], other: list[Any], n: int) -> Any:
        return self.dot((c, other[n - k]) for k, c in sparse[: n + 1] if k <= n)


class _InFractions(_Recurrences):
    zero, one = Fraction(0), Fraction(1)
    longest = 150  # such a series takes a fraction of a second

    def dot(self, pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
        return sum((a * b for a, b in pairs), self.zero)

    def number(self, constant: sp.Expr) -> Fraction:
        if not constant.is_Rational:
            raise NotRational
        return Fraction(constant.p, constant.q)

    def value(self, formula: sp.Expr, symbol: sp.Symbol, point: Fraction) -> Fraction:
        return self.number(formula.xreplace({symbol: sp.Rational(point)}))

    def is_zero(self, coefficients: list[Any], k: int) -> bool:
        return not coefficients[k]

    def function(self, name: str, a: list[Any]) -> list[Any]:
        if name in ("rgamma", "lgamma", *_BY_DIFFERENCES):
            raise NotRational
        return super().function(name, a)


_FRACTIONS = _InFractions()


class _InFloats(_Recurrences):
    zero, one, dot = mp.zero, mp.one, mp.fdot

    def __init__(self, scope: MpmathScope, compiled: Compiler) -> None:
        self.scope, self.compiled = scope, compiled

    def number(self, constant: sp.Expr) -> Any:
        return accurate(self.compiled(constant), self.scope)[0]

    def value(self, formula: sp.Expr, symbol: sp.Symbol, point: Any) -> Any:
        return accurate(self.compiled(formula), self.scope.extended({symbol: point}))[0]

    def is_zero(self, coefficients: list[Any], k: int) -> bool | None:
        if not coefficients[k]:
            return True
        nearby = max(map(size_of, coefficients[k : k + _NEIGHBOURS]))
        return (
            None
            if size_of(coefficients[k]) < max(nearby, 0 if k < _NEIGHBOURS else nearby) - mp.prec // 2
            else False
        )

    def function(self, name: str, a: list[Any]) -> list[Any]:
        if name == "rgamma":
            return self._reciprocal_gamma(a)
        if name == "lgamma":
            return self._log_gamma(a)
        if name in _BY_DIFFERENCES:
            _require_short(a)
            function = getattr(mp, _BY_DIFFERENCES[name])
            if not mp.isfinite(_value_or_infinity(function, a[0])):
                raise Undecided(_SINGULAR)
            return self.composition(mp.taylor(function, a[0], len(a) - 1, chop=False), [mp.zero, *a[1:]])
        return super().function(name, a)

    def _log_gamma(self, a: list[Any]) -> list[Any]:
        _require_short(a)
        if mp.isnpint(a[0]):
            raise Undecided(_SINGULAR)
        later = ((-1) ** k * mp.zeta(k, a[0]) / k for k in range(2, len(a)))
        return self.composition([mp.loggamma(a[0]), mp.digamma(a[0]), *later], [mp.zero, *a[1:]])

    def _reciprocal_gamma(self, a: list[Any]) -> list[Any]:
        if mp.isnpint(a[0]):
            return self.product(a, self._reciprocal_gamma([a[0] + 1, *a[1:]]))
        lead = mp.rgamma(a[0])
        return [lead * c for c in self.function("exp", [-c for c in self._log_gamma(a)])]


def _value_or_infinity(function: Any, point: Any) -> Any:
    try:
        return function(point)
    except ValueError:
        return mp.inf


def _require_short(terms: list[Any]) -> None:
    if len(terms) > _LONGEST_BY_DIFFERENCES:
        raise Undecided(
            "the mpmath engine has only the first coefficients of this function; use --engine arb"
        )


def _present(terms: list[Any]) -> list[tuple[int, Any]]:
    return [(k, c) for k, c in enumerate(terms) if c]


@lru_cache(maxsize=32)
def _kept(function: GeneratingFunction, bits: int) -> list[Laurent]:
    return []


class MpmathCoefficient:
    def __init__(self, construct: SeriesCoefficient, compiled: Compiler) -> None:
        self.construct, self.compiled = construct, compiled

    def __call__(self, scope: MpmathScope) -> Approximation:
        values = {s: _exact_if_whole(scope.values[s]) for s in self.construct.free_symbols}
        function, power = posed(self.construct, values, _FRACTIONS, _LARGEST_INDEX, "use --engine arb")
        if power is None:
            return ZERO
        bits = -(-mp.prec // _STEP_BITS) * _STEP_BITS
        coarse, fine = (self._coefficient(function, power, scope, b) for b in (bits, bits + _STEP_BITS))
        result = rounded(+fine, size_of(fine - coarse))
        if fine and is_clear(result):
            return result
        if function.is_exactly_zero(power):
            return ZERO
        if not fine:
            raise Imprecise("the coefficient cannot be told from zero; it may be exactly zero")
        return result

    def _coefficient(self, function: GeneratingFunction, power: int, scope: MpmathScope, bits: int) -> Any:
        kept = [] if function.body.free_symbols - {function.z} else _kept(function, bits)
        if not kept or kept[0].end <= power:
            length = max(power, min(3 * power // 2, _LARGEST_INDEX)) if kept else power
            try:
                with working_precision(bits):
                    kept[:] = [function.series(_InFloats(scope, self.compiled), length)]
            except UnclearZero as unclear:
                raise Imprecise(
                    f"a leading coefficient of {unclear.args[0]} cannot be told from zero"
                ) from None
        return kept[0].terms[power - kept[0].shift] if power >= kept[0].shift else mp.zero


def _exact_if_whole(value: Any) -> Any:
    return int(value) if type(value) is mp.mpf and mp.isint(value) else value
