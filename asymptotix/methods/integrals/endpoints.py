"""How a function free of ε behaves at one end of a range, in the distance u → 0⁺ from that end.

The series engine does the work, with u in the place of ε. At an infinite end, u = 1/|t|.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import RootOf
from asymptotix.methods.expander import Expander, series_below
from asymptotix.series import calculus
from asymptotix.series.exact import Coefficient, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.roots import logarithms_cancel
from asymptotix.series.scales import (
    LOG,
    LOGS,
    UNIT,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    compare,
    is_at_most,
    split_phase,
)
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign

_Term = tuple[Growth, Coefficient]

_WORKING_ORDERS = (2, 6, 16, 48)  # tried in this order, until a term survives the cancellations
_TOO_SINGULAR = "a term of the expansion is too singular at an end of the range; lower the order"
# 1/(u L log L ⋯), the borderline between the functions that can be integrated to u = 0 and those that cannot.
_BORDERLINE = Growth(power=Fraction(-1), logs=(Fraction(-1),) * len(LOGS))


class RangeEnd(NamedTuple):
    """`side` is 1 at a lower end, where the range lies above `point`, and -1 at an upper end."""

    point: sp.Expr
    side: int

    def at(self, distance: sp.Expr) -> sp.Expr:
        return -self.side / distance if self.point.is_infinite else self.point + self.side * distance

    def distance(self, t: sp.Expr) -> sp.Expr:
        return -self.side / t if self.point.is_infinite else self.side * (t - self.point)

    def local(self, expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
        near = expr.xreplace({t: self.at(SMALL)}) - disguised_zero(expr, t, self.point)
        return with_real_bessels(near, lambda z: series_below(z, 1).sign())

    @property
    def jacobian(self) -> Growth:
        """|dt/du|."""
        return Growth(power=Fraction(-2 if self.point.is_infinite else 0))

    def density(self, expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
        return self.local(expr, t) * growth_expr(self.jacobian)


@lru_cache(maxsize=1024)
def disguised_zero(expr: sp.Expr, t: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """The terms with logarithms at an algebraic point, if their sum is proved to be zero; otherwise 0.

    The normal form does not know that log(√2 + 1) + log(√2 - 1) is zero, but it cancels that sum against itself.
    """
    if point.is_Rational or point.free_symbols or not _is_algebraic(point) or not expr.has(sp.log):
        return sp.S.Zero
    value = sp.expand_mul(expr).as_independent(sp.log, as_Add=True)[1].xreplace({t: point})
    return value if logarithms_cancel(value) else sp.S.Zero


def _is_algebraic(number: sp.Expr) -> bool:
    roots = {root: sp.Dummy(algebraic=True) for root in number.atoms(RootOf) if root.polynomial is not None}
    return bool(number.xreplace(roots).is_algebraic)


def with_real_bessels(expr: sp.Expr, sign: Callable[[sp.Expr], int]) -> sp.Expr:
    """Undo SymPy's J_ν(1 - t) = (1 - t)^ν (t - 1)^-ν J_ν(t - 1), which it applies by the look of the argument."""
    images = {}
    for call in expr.atoms(sp.besselj, sp.besseli):
        nu, z = call.args
        with suppress(Undecided):  # an argument of both signs is refused later, as not real
            is_mirrored = expr.has(-z) or any(power.base == z for power in expr.atoms(sp.Pow))
            if not nu.is_integer and z.is_Add and not z.has(sp.I) and is_mirrored and sign(z) < 0:
                images[call] = z**nu * (-z) ** -nu * call.func(nu, -z, evaluate=False)
    return expr.xreplace(images)


def ends_of(low: sp.Expr, high: sp.Expr) -> tuple[RangeEnd, RangeEnd]:
    return RangeEnd(low, 1), RangeEnd(high, -1)


@lru_cache(maxsize=4096)
def leading_terms(expr: sp.Expr) -> tuple[_Term, ...]:
    """The largest terms of an expression in SMALL; several if they oscillate or depend on parameters."""
    for order in _WORKING_ORDERS:
        try:
            series = Expander(Fraction(order)).series(expr).without_hidden_zeros()
        except NeedsMoreTerms:
            continue
        except NeedsLogScale:
            inner = Series.term(1, LOG.raised(-1))
            terms = Series.total(Series.term(c, g) for g, c in leading_terms(in_log_scale(expr)))
            return tuple(calculus.substitute(terms, inner, Fraction(1)).terms())
        top: list[_Term] = []
        for growth, coefficient in series.terms():
            if not any(_is_below(growth, other) for other, _ in top):
                top = [term for term in top if not _is_below(term[0], growth)] + [(growth, coefficient)]
        if all(any(_is_below(r, g.without_logs()) for g, _ in top) for r in series.remainders()):
            return tuple(top)
    raise Undecided(
        f"a part of the integrand cancels through {_WORKING_ORDERS[-1]} orders at a critical point; "
        "if it is zero by an identity, leave it out"
    )


def in_log_scale(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({SMALL: sp.exp(-1 / SMALL)})


def _is_below(first: Growth, second: Growth) -> bool:
    return is_at_most(first, second) and not is_at_most(second, first)


def sign_near(expr: sp.Expr, t: sp.Symbol, end: RangeEnd) -> int:
    terms = leading_terms(end.local(expr, t))
    if len(terms) != 1 or terms[0][0].oscillates:
        raise Undecided(
            "a part of the integrand keeps changing its sign, or its sign depends on the parameters; "
            "in that case, fix them with --set"
        )
    return required_sign(to_sympy(terms[0][1]))


@lru_cache(maxsize=8192)
def sizes_near(expr: sp.Expr, t: sp.Symbol, end: RangeEnd) -> tuple[Growth, ...]:
    """Growths that bound the function near the end."""
    power = expr.as_powers_dict().get(t, sp.S.Zero) if not expr.is_Add else sp.S.Zero
    if power and power.is_Rational:  # many terms differ only by a power of t, and share the rest
        step = 0 if end.point.is_finite and end.point != 0 else -1 if end.point.is_infinite else 1
        shift = Growth(power=step * Fraction(power.p, power.q))
        return tuple(size.times(shift) for size in sizes_near(expr / t**power, t, end))
    local = end.local(expr, t)
    try:
        return tuple(growth for growth, _ in leading_terms(local))
    except Undecided:
        waves = [w for w in local.atoms(sp.sin, sp.cos) if w.has(SMALL) and _is_unbounded(w.args[0])]
        if not waves:
            raise
        bounded = {w: Parameter(f"<wave {i}>", -sp.S.One, sp.S.One) for i, w in enumerate(waves)}
        return tuple(growth for growth, _ in leading_terms(local.xreplace(bounded)))


def _is_unbounded(expr: sp.Expr) -> bool:
    return not expr.has(sp.I) and any(compare(growth, UNIT) > 0 for growth, _ in leading_terms(expr))


def is_integrable(growth: Growth) -> bool:
    """Whether the integral of one term converges at u = 0, if only through its oscillation."""
    speed = Growth(split_phase(growth.scale)[1]).exponent
    return compare(growth.over(speed) if speed else growth, _BORDERLINE) < 0


@lru_cache(maxsize=4096)
def tail(expr: sp.Expr, t: sp.Symbol, end: RangeEnd) -> Series:
    """`singular_series`, or quickly nothing if the function is absolutely integrable."""
    if all(_is_below(size.times(end.jacobian), _BORDERLINE) for size in sizes_near(expr, t, end)):
        return Series({})
    return singular_series(expr, t, end)


def singular_series(expr: sp.Expr, t: sp.Symbol, end: RangeEnd) -> Series:
    """Enough of the series of expr·|dt/du| to hold all its powers of u that cannot be integrated."""
    sizes = [size.times(end.jacobian) for size in sizes_near(expr, t, end)]
    order = max([Fraction(1), *(-size.power for size in sizes)])
    while order < _WORKING_ORDERS[-1] - min(size.power for size in sizes):
        try:
            series = Expander(order).series(end.density(expr, t))
        except NeedsMoreTerms:
            pass
        except NeedsLogScale:
            raise Undecided(
                "a term of the expansion diverges like a function of a logarithm; "
                "take the logarithm of the variable as a new variable"
            ) from None
        else:
            if all(r.power > -1 or r.exponent or _is_below(r, _BORDERLINE) for r in series.remainders()):
                return series
        order += max(2, order // 2)
    if any(size.full_power.free_symbols for size in sizes):
        raise Undecided(
            "the parameters in the exponents decide how many terms are singular at an end of the range; "
            "fix them with --set"
        )
    raise Undecided(_TOO_SINGULAR)


def divergent_part(series: Series) -> Series:
    if not all(r.exponent or is_integrable(r) for r in series.remainders()):
        raise Undecided(_TOO_SINGULAR)
    return Series.total(Series.term(c, growth) for growth, c in series.terms() if not is_integrable(growth))
