"""How close to a critical point the expansion at a fixed t holds.

Near the point, each critical part of the integrand is a sum of terms g(ε)·h(u), with u the distance. The expansion
fails where another term catches up with the leading one, or where an argument or an exponent passes through
order one. The largest such u is the width of the next region; for powers, this walks along a Newton polygon.
"""

from collections.abc import Iterator
from functools import cmp_to_key
from itertools import islice
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import varies
from asymptotix.methods.integrals.critical_points import ARGUMENT, RATE, SmoothInterval, depends_on, separated
from asymptotix.methods.integrals.endpoints import RangeEnd, leading_terms, sign_near, sizes_near
from asymptotix.series.exact import Coefficient, to_sympy
from asymptotix.series.frame import SMALL, growth_expr
from asymptotix.series.scales import (
    LOG,
    UNIT,
    Growth,
    NeedsLogScale,
    Scale,
    compare,
    is_at_most,
    largest,
    split_phase,
)
from asymptotix.series.signs import required_sign
from asymptotix.series.zeros import vanishes


class LocalTerm(NamedTuple):
    """g(ε)·function(t), where the function is like h(u) near the point."""

    g: Growth
    h: Growth
    function: sp.Expr = sp.S.One


_ORDER_ONE = LocalTerm(UNIT, UNIT)


def size_of(expr: sp.Expr) -> Growth:
    return leading_terms(expr)[0][0]


def widest(widths: list[sp.Expr]) -> sp.Expr | None:
    return max(widths, key=cmp_to_key(lambda a, b: compare(size_of(a), size_of(b))), default=None)


def next_width(interval: SmoothInterval, end: RangeEnd) -> sp.Expr | None:
    """The width as an expression in SMALL, or None if the expansion holds all the way to the point."""
    t, widths = interval.t, []
    for kind, expr in interval.critical_parts:
        if varies(expr):
            parts = list(_parts(interval, expr, end, logarithmic_step(end) if kind == RATE else UNIT))
            if kind in (ARGUMENT, RATE):
                widths += crossings([*parts, _ORDER_ONE], t, end)
                if kind == RATE and _is_rate_cancelled(interval, parts, end):
                    widths += crossings([*(p for p in parts if p.g != UNIT), _ORDER_ONE], t, end)
            else:
                widths += crossings(parts, t, end, must_keep_sign=True)
    for scale in interval.varying_scales:
        parts = [*_exponent_parts(interval, scale, end), _ORDER_ONE]
        if depends_on(split_phase(scale)[1], t):  # even a faint wave in the amplitude may stop the phase
            rates = (expr for kind, expr in interval.critical_parts if kind == RATE)
            waves = (part for rate in rates for part in _parts(interval, rate, end, logarithmic_step(end)))
            parts += [part for part in waves if compare(part.g, UNIT) <= 0]
        widths += crossings(parts, t, end, must_keep_sign=True)
    return widest(list(dict.fromkeys(widths)))


def _is_rate_cancelled(interval: SmoothInterval, rate: list[LocalTerm], end: RangeEnd) -> bool:
    """Whether another factor cancels the part of an exponential that is free of ε, as in exp(-t - εt) I₀(t)."""
    lead = _leading(rate)
    if lead.g != UNIT or compare(lead.h, UNIT) <= 0 or not end.point.is_infinite:
        return False
    functions = (function for _, term in interval.uniform_terms[:1] for function, _ in term)
    return any(not size.exponent for f in functions for size in sizes_near(f, interval.t, end))


def hidden_width(interval: SmoothInterval, end: RangeEnd) -> sp.Expr | None:
    """Looking back from an inner region: where a term overtakes an exponential, as ε does exp(-t/ε).

    The outer region cannot see that, since the exponential is beyond all orders there.
    """
    widths = []
    for kind, expr in interval.critical_parts:
        if kind != RATE and varies(expr):
            parts = list(_parts(interval, expr, end, UNIT)) + [_ORDER_ONE] * (kind == ARGUMENT)
            lead = _leading(parts)
            steep = [part for part in parts if part.h.over(lead.h).modulus().exponent]
            widths += crossings([lead, *steep], interval.t, end)
    return widest(widths)


def _leading(parts: list[LocalTerm]) -> LocalTerm:
    def by_size(first: LocalTerm, second: LocalTerm) -> int:
        return compare(first.g, second.g) or compare(first.h, second.h)

    return max(parts, key=cmp_to_key(by_size), default=_ORDER_ONE)


def logarithmic_step(end: RangeEnd) -> Growth:
    """|dt/d log u|."""
    return end.jacobian._replace(power=end.jacobian.power + 1)


def _parts(interval: SmoothInterval, expr: sp.Expr, end: RangeEnd, factor: Growth) -> Iterator[LocalTerm]:
    series = interval.series(expr)
    terms = list(series.terms())
    # The summands too, lest one that the working order hides be the one that matters at the point.
    for summand in expr.args if expr.is_Add and series.remainders() else ():
        first = list(islice(interval.series(summand).terms(), 1))
        terms += [term for term in first if any(is_at_most(term[0], r) for r in series.remainders())]
    if any(depends_on(growth.scale, interval.t) for growth, _ in terms):
        lead = series.leading()[0].raised(-1)
        terms = [term for term in terms if not depends_on(term[0].times(lead).scale, interval.t)]
        if depends_on(lead.scale, interval.t):
            terms = [(growth.times(lead), coefficient) for growth, coefficient in terms]
    for growth, coefficient in terms:
        if not vanishes(coefficient):
            size = _size_near(interval, coefficient, end).times(factor)
            yield LocalTerm(growth.modulus(), size, to_sympy(coefficient))


def _size_near(interval: SmoothInterval, coefficient: Coefficient, end: RangeEnd) -> Growth:
    t = interval.t
    sizes = [size for function, _ in separated(coefficient, t) for size in sizes_near(function, t, end)]
    top = largest(sizes)
    if sum(compare(size, top) == 0 for size in sizes) > 1:  # they may cancel
        top = largest(sizes_near(to_sympy(coefficient), t, end))
    return top.modulus()


def _exponent_parts(interval: SmoothInterval, scale: Scale, end: RangeEnd) -> Iterator[LocalTerm]:
    """u d/du of the exponent of a block, with what its amplitude adds to it."""
    t = interval.t
    for growth, c in scale:
        if c.has(t):
            slope = interval.smooth(c).diff(t)
            size = largest(sizes_near(slope, t, end)).modulus()
            yield LocalTerm(growth, size.times(logarithmic_step(end)), slope)
    for coefficient in list(interval.expansion.blocks[scale].terms.values())[:1]:
        for function, _ in interval.separated(coefficient):
            for size in sizes_near(_without_powers_of_logarithms(function, t), t, end):
                if inner := size.exponent:
                    rate = growth_expr(inner.over(logarithmic_step(end)))
                    slope = -end.side * dict(size.scale)[inner] * rate
                    yield LocalTerm(UNIT, inner, slope.xreplace({SMALL: end.distance(t)}))


def _without_powers_of_logarithms(function: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """A factor such as log^b t holds no exponential, and for a symbolic b its size is no `Growth`."""

    def is_slow(factor: sp.Expr) -> bool:
        base, exponent = factor.as_base_exp()
        is_logarithmic = all(isinstance(call, sp.log) for call in base.atoms(sp.Function) if call.has(t))
        is_logarithmic &= not any(power.exp.has(t) for power in factor.atoms(sp.Pow))
        return base.has(sp.log) and is_logarithmic and not exponent.has(t)

    return sp.Mul(*(factor for factor in sp.Mul.make_args(function) if not is_slow(factor)))


def _where_balanced(small: Growth, gain: Growth) -> sp.Expr:
    """The size of the u at which small(ε)·gain(u) = 1, for a gain that is a power times logarithms."""
    root = -1 / gain.full_power
    width = growth_expr(small) ** root
    if not gain.logs:
        return width
    logarithms = growth_expr(Growth(logs=gain.logs)).xreplace({SMALL: width})
    return growth_expr(size_of(width * logarithms**root))


def crossings(
    parts: list[LocalTerm], t: sp.Symbol, end: RangeEnd, *, must_keep_sign: bool = False
) -> list[sp.Expr]:
    """The distances at which each part catches up with the leading one."""
    lead, widths = _leading(parts), []
    for part in parts:
        small, gain = part.g.over(lead.g), part.h.over(lead.h).modulus()
        if compare(small, UNIT) == 0 or compare(gain, UNIT) <= 0:
            continue
        while inner := gain.exponent:  # compare the exponents instead
            if not (outer := small.exponent):
                raise NeedsLogScale
            small, gain = outer.raised(-1), inner
        if gain.full_power != 0:
            widths.append(_where_balanced(small, gain))
        elif small == LOG.raised(-1) and gain == LOG:  # as for x^t/Γ(t), where log x meets log t
            ratio = to_sympy(leading_terms(end.local(lead.function / part.function, t))[0][1])
            widths += [SMALL**-ratio] if required_sign(ratio) < 0 else []
        elif must_keep_sign and sign_near(lead.function * part.function, t, end) < 0:
            raise Undecided(
                "the integrand may have a peak or a singularity exponentially close to a critical point, or "
                "exponentially far out; take the logarithm of its variable as a new variable"
            )
    return widths
