"""Integrals of analytic waves over the whole line or over a period, whose result is beyond all orders.

Such a range has no end, and a wave may have no critical point on it. The integrand is written as a sum of waves
A(t) exp(Φ(t, ε)) with A free of ε, if need be in a rescaled variable, and each wave leaves the real axis: past the
singular points of A if Φ is linear (`fourier`), or to its complex saddle points (`saddle_points`). A range is half of
such a one if the integrand is even about its finite ends. Whatever fails a hypothesis stays on the real axis, with the
method of regions.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.euler_integrals import summands
from asymptotix.methods.integrals.fourier import fourier_series
from asymptotix.methods.integrals.matching import Cancels, require_terms
from asymptotix.methods.integrals.saddle_points import saddle_series
from asymptotix.methods.integrals.strips import by_exponent, points_above
from asymptotix.methods.singularities import local_series
from asymptotix.series.exact import ONE
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import NeedsLogScale
from asymptotix.series.series import Series

_WHOLE = Parameter("<whole>", sp.S.Zero, sp.oo, integer=True)
_HELD = Parameter("<held>", sp.S.Zero, sp.oo)


class _Exponential(NamedTuple):
    """factor(ε)·amplitude(t)·exp(exponent(t, ε))."""

    factor: sp.Expr
    amplitude: sp.Expr
    exponent: sp.Expr


def by_contour(
    work: Expander, f: sp.Expr, low: sp.Expr, high: sp.Expr, on_real_axis: Callable[[sp.Expr], Series]
) -> Series:
    """The series of ∫ f. `on_real_axis` gives that of any integrand over the same range by the other methods."""
    notes, obstacle = list(work.notes), None
    try:
        if (series := _off_the_axis(work, f, low, high, on_real_axis)) is not None:
            return series
    except NeedsLogScale:
        pass
    except Undecided as failure:
        obstacle = str(failure)
    work.notes[:] = notes
    if obstacle is None:
        return on_real_axis(f)
    cause = (
        f"the result is zero or beyond all orders, and the path was not moved off the real axis: {obstacle}"
    )
    try:
        series = on_real_axis(f)
    except Cancels:
        raise Cancels(cause) from None
    require_terms(work, series, cause)
    return series


def _off_the_axis(
    work: Expander, f: sp.Expr, low: sp.Expr, high: sp.Expr, on_real_axis: Callable[[sp.Expr], Series]
) -> Series | None:
    if not varies(f) or varies(low) or varies(high) or not f.has(sp.sin, sp.cos, sp.I):
        return None
    ends = [end for end in (low, high) if end.is_finite]
    if len(ends) == 2 and not work.is_discrete:
        return None
    if len(ends) == 2 and _is_same(work, f, VARIABLE + high - low, f):
        period, share = high - low, ONE
    elif all(_is_same(work, f, 2 * end - VARIABLE, f) for end in ends):
        period, share = 2 * (high - low) if len(ends) == 2 else None, ONE / 2 if ends else ONE
    else:
        return None
    for scale in (sp.S.One, *(() if period else _scales(f))):
        scaled = f if scale == 1 else sp.factor_terms(scale * f.xreplace({VARIABLE: scale * VARIABLE}))
        if waves := _exponentials(scaled):
            break
    else:
        return None
    steady = sp.Add(*(wave.factor * wave.amplitude for wave in waves if wave.exponent == 0))
    waves = [wave for wave in waves if wave.exponent != 0]
    if not waves or (steady != 0 and scale != 1):
        return None
    parts = []
    for wave in waves:
        if (part := _of_wave(work, wave, period)) is None:
            return None
        parts.append(part.times(work.series(wave.factor), work.order))
    poles = {p.real for wave in waves for p in points_above(wave.amplitude, period, 1) if p.imag == 0}
    if not all(_is_regular(work, part, pole) for pole in poles for part in (scaled, steady)):
        return None
    if steady == 0 and _is_same(work, f, -VARIABLE, -f):
        return Series({})  # an odd integrand, whose integral has been shown to converge
    total = work.series(Series.total(parts).scaled(share))
    require_terms(work, total, "the terms from its singular points and saddle points cancel too")
    return total if steady == 0 else total + on_real_axis(steady)


def _of_wave(work: Expander, wave: _Exponential, period: sp.Expr | None) -> Series | None:
    whole = wave.amplitude * sp.exp(wave.exponent)
    if period and not _is_same(work, whole, VARIABLE + period, whole):
        return None
    frequency = sp.expand(wave.exponent / (sp.I * VARIABLE))
    if frequency.has(VARIABLE, sp.I):
        return saddle_series(work, wave.amplitude, wave.exponent, period)
    size = work.series(frequency).leading()[0]
    if size.scale or size.logs or size.power >= 0:
        return None
    try:
        found = saddle_series(work, wave.amplitude, wave.exponent, period)
    except Undecided:  # the singular points come first, and may be enough
        if not points_above(wave.amplitude, period, 1):
            raise
        found = None
    return fourier_series(work, wave.amplitude, frequency, period) if found is None else found


def _is_same(work: Expander, f: sp.Expr, image: sp.Expr, other: sp.Expr) -> bool:
    """Whether f(image) is evidently other(t)."""
    whole = {SMALL: 1 / _WHOLE} if work.is_discrete else {}
    first, second = (_with_plain_arguments(g.xreplace(whole)) for g in (f.xreplace({VARIABLE: image}), other))
    return bool(first == second or sp.expand_mul(first - second) == 0)


def _with_plain_arguments(f: sp.Expr) -> sp.Expr:
    def plain(call: sp.Expr) -> sp.Expr:
        value = call.func(sp.expand(call.args[0]))
        return sp.expand_power_exp(value) if isinstance(call, sp.exp) else value

    return f.replace(lambda node: isinstance(node, sp.sin | sp.cos | sp.exp), plain)


def _scales(f: sp.Expr) -> Iterator[sp.Expr]:
    """The powers of ε at which two terms of a sum balance, or a function's argument is of order one."""
    groups = [node.args for node in f.atoms(sp.Add)] + [(sp.S.One, g.args[0]) for g in f.atoms(sp.Function)]
    found = set()
    for terms in groups:
        (j, p), (k, q) = ([term.as_coeff_exponent(x)[1] for x in (VARIABLE, SMALL)] for term in terms[:2])
        if j != k and (power := (q - p) / (j - k)).is_Rational and power != 0:
            found.add(power)
    return (SMALL**power for power in sorted(found))


def _exponentials(f: sp.Expr) -> list[_Exponential] | None:
    """None if ε enters in another way."""
    found = []
    for exponent, whole in (by_exponent(f, lambda part: varies(part) and part.has(VARIABLE)) or {}).items():
        is_product = not varies(whole.as_independent(VARIABLE, as_Add=False)[1])
        for term in [whole] if is_product else summands(whole, VARIABLE):
            factor, amplitude = term.as_independent(VARIABLE, as_Add=False)
            if varies(amplitude):
                return None
            found += [_Exponential(factor, amplitude, exponent)] if factor != 0 else []
    return found


def _is_regular(work: Expander, f: sp.Expr, pole: sp.Expr) -> bool:
    """Whether the poles that the waves have on the real axis cancel in their sum."""
    held = f.xreplace({SMALL: 1 / _WHOLE if work.is_discrete else _HELD})
    local = local_series(_with_plain_arguments(held), VARIABLE, pole, sp.S.One).without_hidden_zeros()
    return all(growth.power >= 0 for growth, _ in local.terms())
