"""One coefficient of one series, once the rational parameters are put in: what both engines need to know of it.

That includes exact zeros, which no rounded number shows. They come from symmetry or from rational arithmetic.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.numerics.power_series import (
    Laurent,
    LaurentExpander,
    SeriesArithmetic,
    TooShort,
    branch_point,
    deflated,
    ramification,
)

_SPARE_TERMS = 16  # for those that cancel at the head of a series
_MOST_CANCELLED = 1000  # a part with so many zeros at its head is taken to have nothing else
_MOST_DERIVATIVES = 12  # SymPy's derivatives swell beyond this order
_MOST_OPERATIONS = 16  # SymPy cancels a formula of this size, or a power this high, at once


class NotRational(Exception):
    pass


class ExactArithmetic(SeriesArithmetic, Protocol):
    """In rational numbers, for series of up to `longest` terms. Any other number raises `NotRational`."""

    longest: int

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class GeneratingFunction:
    """`body`, as a series in t = z^(1/root)."""

    body: sp.Expr
    z: sp.Symbol
    root: int
    exact: ExactArithmetic

    def series(self, arithmetic: SeriesArithmetic, power: int) -> Laurent:
        """Up to t^power at least."""
        if self.root > 1 and power != (early := self._past_fractional_powers):
            self.series(arithmetic, early)  # a branch point shows here, whatever the index
        spare = _SPARE_TERMS
        while spare < _MOST_CANCELLED * _SPARE_TERMS:
            expander = LaurentExpander(arithmetic, self.z, max(power, 0) + spare, self.root, self._vanishes)
            try:
                series = expander.series(self.body)
            except TooShort as short:
                if spare > _MOST_CANCELLED:
                    part = short.args[0] if short.args else self.body
                    raise Undecided(
                        f"{part} has no leading term: it seems to be zero for all {self.z}"
                    ) from None
                spare *= 4
                continue
            if series.end > power:
                fractional = (k for k in range(len(series.terms)) if (series.shift + k) % self.root)
                if any(arithmetic.is_zero(series.terms, k) is False for k in fractional):
                    raise branch_point(self.body, self.z)
                return series
            spare += power + 1 - series.end
        raise Undecided(f"the pole of {self.body} at {self.z} = 0 is of too high an order")

    @property
    def _past_fractional_powers(self) -> int:
        exponents = [p.exp for p in self.body.atoms(sp.Pow) if p.base == self.z and p.exp.is_Rational]
        highest = max([0, *(int(exponent * self.root) for exponent in exponents if exponent.q > 1)])
        return min(highest, _MOST_CANCELLED) + _SPARE_TERMS

    def is_exactly_zero(self, power: int) -> bool:
        """Whether the coefficient of t^power is known to vanish."""
        return self._vanishes(self.body, power)

    def _vanishes(self, part: sp.Expr, power: int) -> bool:
        z = self.z
        if self.root == 1 and power > _last_power_of_parity(part, z, power % 2):
            return True
        if power <= self.exact.longest:
            varying = part.as_independent(z, as_Add=False)[1]
            length = min(1 << max(power, 1).bit_length(), self.exact.longest)
            if series := _rational_series(replace(self, body=varying), length):
                return power < series.shift or not series.terms[power - series.shift]
        if self.root > 1 or not 0 <= power <= _MOST_DERIVATIVES or part.has(sp.Sum, sp.Product):
            return False
        return bool(sp.expand(part.diff(z, power).xreplace({z: sp.S.Zero})) == 0)


@lru_cache(maxsize=64)
def _last_power_of_parity(function: sp.Expr, z: sp.Symbol, parity: int) -> float:
    """The degree of the even or the odd part, if that is seen to be a polynomial, as the odd part of z/(e^z - 1) is."""
    part = function + (-1) ** parity * function.xreplace({z: -z})
    calls = function.atoms(sp.Function)
    if calls and all(call.func is sp.exp for call in calls) and sp.count_ops(function) < _MOST_OPERATIONS:
        is_mild = all(abs(p.exp) < _MOST_OPERATIONS for p in function.atoms(sp.Pow) if p.exp.is_Rational)
        part = sp.cancel(sp.together(part)) if is_mild else part
        if is_mild and part != 0 and part.is_polynomial(z):
            return float(sp.degree(part, z))
    return -math.inf if part == 0 else math.inf


@lru_cache(maxsize=16)
def _rational_series(function: GeneratingFunction, power: int) -> Laurent | None:
    with suppress(NotRational, Undecided):
        return function.series(function.exact, power)
    return None


def posed(
    construct: SeriesCoefficient,
    values: Mapping[sp.Symbol, Any],
    rationals: ExactArithmetic,
    largest: int,
    advice: str,
) -> tuple[GeneratingFunction, int | None]:
    """The function and the power of t that is wanted; None if the function is a series in other powers."""
    exact = {
        s: sp.Rational(int(x.numerator), int(x.denominator))
        for s, x in values.items()
        if hasattr(x, "denominator")
    }
    index, z = construct.index.xreplace(exact), construct.variable
    if not index.is_Integer:
        found = f"is {index}" if index.is_number else "is not known to be one"
        raise (InputError if construct.index.is_number else Undecided)(
            f"the index {construct.index} of a Coefficient must be a whole number, and it {found}"
        )
    if index > largest:
        raise Undecided(
            f"coefficients are computed up to the index {largest}, and {index} is asked for; {advice}"
        )
    body = construct.body.xreplace(exact)
    if isinstance(body, SeriesCoefficient) and z in body.body.free_symbols and _is_small(index):
        # The two may change places if the function is regular in both variables together.
        at_origin = body.body.xreplace({z: sp.S.Zero, body.variable: sp.S.Zero})
        if not (_is_small(body.index) or body.index.has(z) or at_origin.has(sp.zoo, sp.nan)):
            inner = _by_derivatives(body.body, z, index)
            return posed(SeriesCoefficient(inner, body.variable, body.index), {}, rationals, largest, advice)
    function, step = _prepared(body, z, rationals)
    return function, None if index % step else int(index) // step * function.root


@lru_cache(maxsize=64)
def _prepared(body: sp.Expr, z: sp.Symbol, rationals: ExactArithmetic) -> tuple[GeneratingFunction, int]:
    body = body.replace(
        lambda part: isinstance(part, SeriesCoefficient) and z in part.free_symbols,
        lambda part: _by_derivatives(part.body, part.variable, part.index),
    )
    if body.has(sp.zoo, sp.nan):
        raise Undecided("the function inside the Coefficient has no finite value there")
    reduced, step = deflated(body, z)
    # A function that may have a branch point is left alone, so that the refusal names it as it was typed.
    is_finite = not body.xreplace({z: sp.S.Zero}).has(sp.zoo, sp.nan)
    if (
        step > 1
        and is_finite
        and all(p.exp.is_Integer or p.base.subs(z, 0) != 0 for p in body.atoms(sp.Pow) if p.base != z)
    ):
        return GeneratingFunction(reduced, z, 1, rationals), step
    return GeneratingFunction(body, z, ramification(body, z), rationals), 1


def _is_small(index: sp.Expr) -> bool:
    return bool(index.is_Integer and 0 <= index <= _MOST_DERIVATIVES)


@lru_cache(maxsize=64)
def _by_derivatives(body: sp.Expr, u: sp.Symbol, index: sp.Expr) -> sp.Expr:
    if not _is_small(index):
        raise Undecided(f"of two nested coefficients, one must have an index from 0 to {_MOST_DERIVATIVES}")
    coefficient = body.diff(u, index).subs(u, 0) / sp.factorial(index)
    if coefficient.has(sp.zoo, sp.nan) or body.xreplace({u: sp.S.Zero}).has(sp.zoo, sp.nan):
        raise Undecided(
            f"a nested Coefficient needs a formula that has a value at {u} = 0, and {body} has none"
        )
    return coefficient
