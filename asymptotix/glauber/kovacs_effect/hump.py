"""The numbers of the Kovacs hump at one ratio q = μ₁/μ₂, in units μ₂ = 1, with proved errors."""

from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.glauber.kovacs_effect import two_steps
from asymptotix.glauber.kovacs_effect.measurement import RISE_BRACKET, rational
from asymptotix.glauber.kovacs_effect.two_steps import q, t1, z
from asymptotix.numerics import NumericFunction, Value, evaluate
from asymptotix.numerics.roots import root
from asymptotix.pickling import versioned_pickle
from asymptotix.reading import read_formula
from asymptotix.reading.formula import Source
from asymptotix.runtime.context import mp, working_precision
from asymptotix.runtime.limits import DEFAULT_DIGITS, checked_digits

MOST_DECADES = 1000  # how close q may come to 0 or to 1

_GUARD_DIGITS = 10


@versioned_pickle
class Hump(NamedTuple):
    """The time of the switch, the limit of K/K₀, and the height and the time of the maximum."""

    t1: Value
    L: Value
    K_max: Value
    t_max: Value


def checked_ratio(ratio: sp.Expr) -> sp.Expr:
    if ratio.free_symbols or not ratio.is_real:
        raise InputError(f"q must be a real number, not {ratio}")
    if not 0 <= ratio < 1:
        raise InputError(f"the Kovacs protocol needs 0 <= q < 1, not q = {ratio}")
    if max(decades(ratio), decades(1 - ratio)) > MOST_DECADES + 1:
        raise InputError(f"q is within 1e-{MOST_DECADES} of 0 or 1, which is past the limit")
    return ratio


def decades(small: sp.Expr) -> int:
    """How many digits cancel in a difference of this size."""
    with working_precision(53):
        return int(-mp.log10(evaluate(small, 3).value)) + 1 if small else 0


@lru_cache(maxsize=256)
def switch_time(ratio: sp.Expr, digits: int) -> Value:
    """t₁, which is at least 1/π, and less than log(1/(1 - q)) + 1."""
    bracket = (sp.Rational(3, 10), sp.Integer(3 * decades(1 - ratio) + 1))
    return root(two_steps.switch_equation().xreplace({q: ratio}), t1, bracket, digits + decades(1 - ratio))


def kovacs(q: Source, digits: int = DEFAULT_DIGITS) -> Hump:
    """t₁, L, K_max and t_max for a ratio 0 ≤ q < 1, each to `digits` proved digits.

    >>> from asymptotix import glauber
    >>> glauber.kovacs("1/2", 10).K_max.text(10)
    '0.1075033646'
    """
    return _hump_at(checked_ratio(read_formula(q)), checked_digits(digits))


def _hump_at(ratio: sp.Expr, digits: int) -> Hump:
    working = digits + _GUARD_DIGITS + decades(1 - ratio)
    hump, switch = two_steps.hump().xreplace({q: ratio}), switch_time(ratio, working + 2 * decades(ratio))
    rise = _rise_time(_slope().xreplace({q: ratio}), switch, working)
    tail = two_steps.tail_ratio()
    tail = tail.xreplace({q: ratio}) if ratio else two_steps.leading(tail, q, ratio)
    values = (NumericFunction(form, [t1, z])([switch, rise], digits) for form in (t1, tail, hump, t1 + z))
    return Hump(*values)


@cache
def _slope() -> sp.Expr:
    return two_steps.hump().diff(z)


def _rise_time(slope: sp.Expr, switch: Value, working: int) -> Value:
    """The zero of the slope, enclosed for every t₁ within the error of `switch`."""
    rise = root(slope.xreplace({t1: rational(switch.value)}), z, RISE_BRACKET, working)
    margin = sp.Rational(1000, 10**working)  # well above the errors of the root and of t₁
    slope_at = NumericFunction(slope, [t1, z])
    before, after = (slope_at([switch, rational(rise.value) + side * margin], 1) for side in (-1, 1))
    if not before.value > 0 > after.value:
        raise Undecided("the maximum of the hump could not be enclosed")
    with working_precision(53):
        return Value(rise.value, mp.mpf(2 * margin), proved=True)
