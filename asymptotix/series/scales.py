"""Rates of growth as ε → 0⁺, and their order.

A growth is  scale · ε^power · L^a · (log L)^b ⋯  with L = log(1/ε) and rational exponents. A scale is
exp(Σ c·g) over growths g at least as large as L. That covers exp(-1/ε²), ε^s for a symbolic or irrational
s (g = L), oscillating factors (c imaginary) and towers such as exp(exp(1/ε)).
In a scale, g may also stand for a formula that is kept whole, as Γ(1/ε) is in exp Γ(1/ε).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, ZERO, Coefficient, collect, fraction_parts
from asymptotix.series.layout import factors_expr, polynomial_expr
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

Scale: TypeAlias = frozenset[tuple["Growth", sp.Expr]]
Logs: TypeAlias = tuple[Fraction, ...]

# L, log L, log log L, …: coefficients of a series are Laurent polynomials in these.
LOGS = tuple(sp.Symbol(f"<log {depth}>", positive=True) for depth in range(1, 6))
PLAIN: Scale = frozenset()

_REAL_FOR_REAL_ARGUMENTS = (
    *(sp.Add, sp.Mul, sp.exp, sp.gamma, sp.erf, sp.atan, sp.asinh),
    *(sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh),
)


class NeedsMoreTerms(Exception):
    """Cancellation has used up the known terms. `shortfall` is by how many powers, if that is known."""

    def __init__(self, shortfall: Fraction | None = None) -> None:
        self.shortfall = shortfall


class NeedsLogScale(Exception):
    """The result runs in powers of 1/L rather than of ε; it needs 1/L as the small parameter."""


class _ExponentsCancel(NeedsMoreTerms, Undecided):
    """More terms may help during a derivation. Between finished series, it is a refusal."""

    def __init__(self) -> None:
        Undecided.__init__(self, "two exponents cancel as far as they are known; expand all as one formula")
        self.shortfall = None


class WholeExponent(NamedTuple):
    """A real formula in ε whose series has large terms without end, and the start of that series."""

    formula: sp.Expr
    terms: Scale
    remainders: tuple[Growth, ...]


class Growth(NamedTuple):
    scale: Scale = PLAIN
    power: Fraction = Fraction(0)
    logs: Logs = ()
    # Only inside a scale: the quantity that this stands for. The other fields then give its size.
    whole: WholeExponent | None = None

    def times(self, other: Growth) -> Growth:
        logs = _trimmed(a + b for a, b in zip_longest(self.logs, other.logs, fillvalue=Fraction(0)))
        return Growth(scale_product(self.scale, other.scale), self.power + other.power, logs)

    def raised(self, exponent: Fraction | int) -> Growth:
        scale = scale_of((g, c * sp.Rational(exponent)) for g, c in self.scale)
        return Growth(scale, self.power * exponent, _trimmed(power * exponent for power in self.logs))

    def modulus(self) -> Growth:
        """The growth without its oscillating factor."""
        return self._replace(scale=split_phase(self.scale)[0])

    def over(self, other: Growth) -> Growth:
        return self.times(other.raised(-1))

    def without_logs(self) -> Growth:
        return Growth(self.scale, self.power)

    @property
    def full_power(self) -> sp.Expr:
        """The power of ε, with its symbolic part."""
        return sp.Rational(self.power) - dict(self.scale).get(LOG, 0)

    @property
    def log_power(self) -> int | None:
        """k, if the logarithms are L^k with k = 0, 1, 2, …"""
        first, *deeper = self.logs or (Fraction(0),)
        return None if deeper or first < 0 or first.denominator > 1 else int(first)

    @property
    def exponent(self) -> Growth | None:
        """The largest growth in the exponent, or None for a product of powers and logarithms."""
        inner = {g: c for g, c in self.scale if g != LOG}
        return leading_term(inner)[0] if inner else None

    @property
    def oscillates(self) -> bool:
        return bool(split_phase(self.scale)[1])


UNIT = Growth()
EPSILON = Growth(power=Fraction(1))
LOG = Growth(logs=(Fraction(1),))


def _trimmed(logs: Iterable[Fraction]) -> Logs:
    powers = list(logs)
    while powers and not powers[-1]:
        powers.pop()
    return tuple(powers)


def scale_of(exponent: Iterable[tuple[Growth, sp.Expr]]) -> Scale:
    totals: dict[Growth, Coefficient] = {}
    for growth, coefficient in exponent:
        totals[growth] = totals.get(growth, ZERO) + exact(coefficient)
    return frozenset((growth, _as_key(total)) for growth, total in totals.items() if not vanishes(total))


def _as_key(number: Coefficient) -> sp.Expr:
    """One form for 1/(b - a) and -1/(a - b). In the normal form, that choice follows the order of the atoms."""
    top, bottom = fraction_parts(number)
    if bottom is None:
        return polynomial_expr(top)
    first, _ = max(bottom, key=lambda term: sp.default_sort_key(factors_expr(term[1])))
    side = 1 if first > 0 else -1
    return (side * polynomial_expr(top)) / (side * polynomial_expr(bottom))


@lru_cache(maxsize=4096)
def scale_product(first: Scale, second: Scale) -> Scale:
    return scale_of([*first, *second]) if first and second else first or second


@lru_cache(maxsize=4096)
def split_phase(scale: Scale) -> tuple[Scale, Scale]:
    """(R, Φ) with scale = exp(R + iΦ)."""
    parts = [(g, real_and_imaginary(c) if c.has(sp.I) else (c, sp.S.Zero)) for g, c in scale]
    return scale_of((g, real) for g, (real, _) in parts), scale_of((g, phase) for g, (_, phase) in parts)


def real_and_imaginary(constant: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """SymPy's `as_real_imag`, which by itself does not know that √(z - 1) is real for z > 1."""
    nodes = constant.atoms(sp.Pow, sp.Function)
    stand_ins = {node: sp.Dummy(real=True) for node in nodes if not node.is_real and _is_real(node)}
    originals = {dummy: node for node, dummy in stand_ins.items()}
    real, imaginary = constant.xreplace(stand_ins).as_real_imag()
    return real.xreplace(originals), imaginary.xreplace(originals)


def _is_real(expr: sp.Expr) -> bool:
    """Whether the ranges of the parameters show a constant to be real."""
    if expr.is_real or not expr.args:
        return bool(expr.is_real)
    if not all(isinstance(argument, sp.Expr) and _is_real(argument) for argument in expr.args):
        return False
    first = expr.args[0]
    if expr.is_Pow or isinstance(expr, sp.log):
        return bool(expr.is_Pow and expr.exp.is_integer) or sign(first) == 1
    if isinstance(expr, sp.asin | sp.acos | sp.atanh):
        return sign(1 - first) == sign(1 + first) == 1
    if isinstance(expr, sp.acosh):
        return sign(first - 1) == 1
    return isinstance(expr, _REAL_FOR_REAL_ARGUMENTS)


def known_terms(exponent: Iterable[tuple[Growth, sp.Expr]]) -> tuple[Scale, list[Growth]]:
    """The terms and remainders of Σ c·g, with the start of its series in the place of each whole formula."""
    terms: list[tuple[Growth, sp.Expr]] = []
    remainders: list[Growth] = []
    for growth, c in exponent:
        terms += [(g, c * d) for g, d in growth.whole.terms] if growth.whole else [(growth, c)]
        remainders += growth.whole.remainders if growth.whole else ()
    return scale_of(terms), remainders


def leading_term(exponent: Mapping[Growth, sp.Expr]) -> tuple[Growth, sp.Expr]:
    """The largest term of Σ c·g. It may take more terms of the formulas that are kept whole."""
    if not any(growth.whole for growth in exponent):
        top = largest(exponent)
        return top, exponent[top]
    scale, remainders = known_terms(exponent.items())
    terms = dict(scale)
    top = largest([UNIT, *terms])
    if any(compare(remainder, top.without_logs()) >= 0 for remainder in remainders):
        raise _ExponentsCancel
    if any(growth.oscillates and compare(growth, top) == 0 for growth in terms):
        raise Undecided("the difference of two exponents oscillates, so neither exponential is the larger")
    return top, terms[top]


@lru_cache(maxsize=16384)
def compare(first: Growth, second: Growth) -> int:
    """1, 0 or -1 as |first| is much larger than, like or much smaller than |second|."""
    ratio = first.over(second).modulus()
    exponent = dict(ratio.scale)
    power = exponent.pop(LOG, sp.S.Zero) - sp.Rational(ratio.power)
    if exponent:
        return required_sign(leading_term(exponent)[1])
    return required_sign(power) or next((1 if log > 0 else -1 for log in ratio.logs if log), 0)


def is_at_most(first: Growth, second: Growth) -> bool:
    """Whether first = O(second) is known, for all values of the parameters."""
    if first.scale == second.scale and not first.logs and not second.logs:
        return first.power >= second.power
    try:
        return compare(first, second) <= 0
    except Undecided:
        return False


def largest(growths: Iterable[Growth]) -> Growth:
    return max(growths, key=cmp_to_key(compare))


def maximal(growths: Iterable[Growth]) -> list[Growth]:
    """A few of the growths, such that each of the others is known to be O(one of them)."""
    kept: list[Growth] = []
    for growth in growths:
        if not any(is_at_most(growth, other) for other in kept):
            kept = [other for other in kept if not is_at_most(other, growth)] + [growth]
    return kept


def log_parts(coefficient: Coefficient) -> dict[Logs, Coefficient]:
    """A coefficient split by its powers of L, log L, …"""
    parts = {}
    for factors, part in collect(coefficient, LOGS.__contains__):
        powers = dict(factors)
        parts[_trimmed(Fraction(powers.get(log, 0)) for log in LOGS)] = part
    return parts


def log_monomial(logs: Logs) -> Coefficient:
    if len(logs) > len(LOGS):
        raise Undecided(f"logarithms are iterated more than {len(LOGS)} deep")
    return math.prod((exact(log ** sp.Rational(p)) for log, p in zip(LOGS, logs, strict=False)), start=ONE)
