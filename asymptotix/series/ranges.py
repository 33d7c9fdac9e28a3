"""Real symbols that know their range, and generic values within it."""

import random
import zlib
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Self

import sympy as sp
from sympy.core.evalf import PrecisionExhausted

from asymptotix.errors import InputError
from asymptotix.relations import moved_inside

_MOST_DIGITS = 3000  # a constant that cancels further is not worth the wait
_PRIME = 10_007  # the denominator of generic values, which no formula is likely to hold
_OCTAVES = 6  # the trials of a real parameter spread over so many factors of two, either way
# Enough to meet both parities of two whole parameters, almost surely.
_WHOLE_TRIALS = 16
_NO_RELATIONS = sp.Tuple()


class RangedSymbol(sp.Symbol):
    """A real symbol confined to the open interval (low, high), whose ends may hold other parameters.

    Its `relations` are positive. They are written in parameters of the same names and ranges that have none.
    """

    __slots__ = ("high", "low", "relations")
    low: sp.Expr
    high: sp.Expr
    relations: sp.Tuple

    def __new__(
        cls,
        name: str,
        low: sp.Expr = -sp.oo,
        high: sp.Expr = sp.oo,
        integer: bool = False,
        relations: sp.Tuple = _NO_RELATIONS,
    ) -> Any:
        below, above = cls._sign_of_end(sp.S(low)), cls._sign_of_end(sp.S(high))
        signs = {"positive": below in (0, 1), "negative": above in (0, -1)}
        facts = {**signs, "integer": integer, "real": True}
        symbol = sp.Symbol.__xnew__(cls, name, **{fact: True for fact, holds in facts.items() if holds})
        symbol.low, symbol.high, symbol.relations = sp.S(low), sp.S(high), relations
        return symbol

    @staticmethod
    def _sign_of_end(end: sp.Expr) -> int | None:
        return int(sp.sign(end)) if end in (sp.oo, -sp.oo) else evident_sign(end)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.low, self.high, *self.relations)

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.low, self.high, bool(self.is_integer), self.relations), {}

    @property
    def unrelated(self) -> Self:
        return type(self)(self.name, self.low, self.high, bool(self.is_integer)) if self.relations else self

    def from_positive(self, positive: sp.Expr) -> sp.Expr:
        """The parameter as a function of a number that ranges over (0, ∞)."""
        if self.low.is_finite and self.high.is_finite:
            return (self.low + self.high * positive) / (1 + positive)
        if self.low.is_finite:
            return self.low + positive
        return self.high - positive if self.high.is_finite else positive - 1 / positive


def evident_sign(expr: sp.Expr) -> int | None:
    return 1 if expr.is_positive else -1 if expr.is_negative else 0 if expr.is_zero else None


def generic_point(expr: sp.Expr, trial: int = 0) -> dict[sp.Symbol, sp.Expr]:
    """Values for the symbols of `expr`, inside their ranges and in no simple relation to each other.

    No one whole number is generic, as 1 + (-1)^n shows. Each `trial` gives other values.
    """
    point = {}
    for symbol in expr.free_symbols:
        if isinstance(symbol, RangedSymbol) and symbol.relations:
            point[symbol] = related_point(symbol.relations, trial)[symbol.unrelated]
            continue
        seed = zlib.crc32(symbol.name.encode())
        positive = 1 + sp.Rational(seed % (_PRIME - 1) + 1, _PRIME)
        if symbol.is_integer and trial:
            positive *= sp.Rational(random.Random(seed + trial).randrange(1, 32), 4)
        elif trial:
            positive *= sp.Integer(2) ** random.Random(seed + trial).randrange(-_OCTAVES, _OCTAVES)
        point[symbol] = symbol.from_positive(positive) if isinstance(symbol, RangedSymbol) else positive
        point[symbol] = point[symbol].xreplace(generic_point(point[symbol], trial))
        if symbol.is_integer:
            above, high = (
                sp.ceiling(point[symbol]),
                symbol.high if isinstance(symbol, RangedSymbol) else sp.oo,
            )
            point[symbol] = above if above < high.xreplace(generic_point(high, trial)) else above - 1
    return point


@lru_cache(maxsize=256)
def related_point(relations: sp.Tuple, trial: int) -> dict[sp.Expr, sp.Rational]:
    start = {
        p: v if v.is_Rational else sp.Rational(v.evalf()) for p, v in generic_point(relations, trial).items()
    }
    try:
        return moved_inside(start, {p: (p.low, p.high) for p in start}, relations)
    except InputError:
        if not trial:
            raise
        return related_point(relations, 0)  # a later trial may start too far from a narrow region


def trials_for(atoms: Iterable[sp.Expr]) -> range:
    """The trials of `generic_point` that must all give zero before a function of these atoms seems to be zero."""
    is_whole = any(symbol.is_integer for atom in atoms for symbol in atom.free_symbols)
    return range(_WHOLE_TRIALS if is_whole else 1)


def approximate(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr] | None = None) -> sp.Expr | None:
    """A few right digits of an expression at a point, or None if it cancels to thousands of digits or has no value."""
    if expr.has(sp.Subs):
        return None
    try:
        value = expr.evalf(15, subs=point or None, strict=True, maxn=_MOST_DIGITS)
    except (PrecisionExhausted, ValueError, TypeError, ZeroDivisionError):
        return None
    return value if all(part.is_Number and part.is_finite for part in value.as_real_imag()) else None
