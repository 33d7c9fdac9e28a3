"""Fourier transforms and Fourier coefficients of analytic functions at a high frequency.

Let A be analytic in the strip 0 ≤ Im t ≤ H but for finitely many points, and let it tend to zero at both ends of the
strip. For ω → +∞, Cauchy's theorem moves the path of ∫ A(t) exp(iωt) dt up to Im t = H, where the integral is
O(exp(-ωH)), and leaves a loop round each singular point t₀. With t = t₀ - iv, Hankel's integral turns each term of
the local expansion into one of the result:

    v^p  gives  2π exp(iωt₀) ω^(-p-1) / Γ(-p),

and a logarithm of v gives the derivative in p. A pole leaves its residue, and a branch point an asymptotic series
that hides all that lies higher. Over a period the two sides of the strip cancel, and A need not tend to zero.
"""

import math

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.strips import points_above, require_size_below
from asymptotix.methods.integrals.termination import SERIES_ENDS
from asymptotix.methods.integrals.zeros import in_order, order_of
from asymptotix.methods.singularities import (
    ENTIRE,
    Kind,
    Singularity,
    continued,
    in_entire_functions,
    local_series,
    singularities,
)
from asymptotix.series.scales import UNIT, Growth
from asymptotix.series.series import Series

RESIDUES = (
    "residues",
    "Move the path off the real axis, to the side where the wave decays. Each pole that it passes leaves its residue.",
)
BRANCH_POINTS = (
    "loop round a branch point",
    "Move the path off the real axis until it wraps the nearest branch points. Expand about each, and integrate "
    "each term by Hankel's formula.",
)


def fourier_series(work: Expander, amplitude: sp.Expr, frequency: sp.Expr, period: sp.Expr | None) -> Series:
    """∫ amplitude·exp(i·frequency·t) dt over the line or a period; a principal value at poles on the real axis."""
    if work.sign(frequency) < 0:
        amplitude, frequency = amplitude.xreplace({VARIABLE: -VARIABLE}), -frequency
    count = math.ceil(work.order) + 2
    points = points_above(amplitude, period, count)
    if period is None:
        require_size_below(amplitude, UNIT)
    if _is_rational(amplitude):
        work.note(*RESIDUES)
        return Series.total(_loop(work, amplitude, frequency, point) for point in points)
    has_rows = any(row.step.has(sp.I) for row in singularities(amplitude, VARIABLE))
    parts: list[Series] = []
    for index, height in enumerate(in_order(point.imag for point in points)):
        level = [point for point in points if order_of(point.imag, height) == 0]
        part = Series.total(_loop(work, amplitude, frequency, point) for point in level)
        if has_rows and index == count - 1:
            bound = work.series(sp.exp(-height * frequency))
            work.note(*RESIDUES)
            return Series.total([*parts, Series({}, [*part.sizes(), *bound.sizes()])])
        parts += [part] if part.remainders() or any(part.without_hidden_zeros().terms()) else []
        if any(point.kind > Kind.POLE for point in level):
            if len(parts) > 1:
                work.note(*RESIDUES)
            work.note(*BRANCH_POINTS)
            return Series.total([*parts, Series({}, part.remainders())])
    if not parts or (len(parts) == 1 and all(point.imag == 0 for point in points)):
        raise Undecided(
            f"{amplitude} has no singularity where the wave decays, and no saddle point was found"
        )
    work.note(*RESIDUES)
    work.note(RESIDUES[0], SERIES_ENDS)
    return Series.total([*parts[:-1], parts[-1].hiding_smaller_scales(work.order)])


def _is_rational(amplitude: sp.Expr) -> bool:
    """Whether the path may go to infinity past finitely many poles, whose residues are then the whole result."""
    t, formula = VARIABLE, in_entire_functions(amplitude, VARIABLE)
    waves = [call for call in formula.atoms(*ENTIRE) if call.has(t)]
    slopes = (call.args[0].diff(t) / (1 if isinstance(call, sp.sin | sp.cos) else sp.I) for call in waves)
    if not all(slope.is_real and not slope.has(t) for slope in slopes):
        return False
    names = {call: sp.Dummy() for call in waves}
    return bool(formula.xreplace(names).is_rational_function(t, *names.values()))


def _loop(work: Expander, amplitude: sp.Expr, frequency: sp.Expr, point: Singularity) -> Series:
    if point.kind is Kind.ESSENTIAL:
        raise Undecided(
            f"{amplitude} may have an essential singularity at {point.point}, and only poles and branch points "
            "are expanded"
        )
    order = None if point.kind is Kind.POLE else work.order / -work.series(frequency).leading()[0].power
    local = local_series(continued(amplitude, VARIABLE), VARIABLE, point.point, -sp.I, order)
    terms = (_hankel(work, growth, frequency).scaled(c) for growth, c in local.terms())
    unknown = [work.series(frequency ** (-r.full_power - 1)) for r in local.remainders()] if order else []
    total = Series.total([*terms, *(Series({}, size.sizes()) for size in unknown)])
    share = sp.pi if point.imag == 0 else 2 * sp.pi
    return total.times(work.series(share * sp.exp(sp.I * frequency * point.point)), work.order)


def _hankel(work: Expander, growth: Growth, frequency: sp.Expr) -> Series:
    """What v^p log^k(1/v) gives, without the factor 2π exp(iωt₀)."""
    power, logs, p = growth.full_power, growth.log_power, sp.Dummy()
    if growth.exponent or logs is None:
        raise Undecided("the integrand has a complex singularity that is no sum of powers and logarithms")
    is_natural = power.is_Integer and power >= 0
    weight = -sp.gamma(1 + p) * sp.sin(sp.pi * p) / sp.pi if is_natural else 1 / sp.gamma(-p)
    slopes = ((-1) ** k * math.comb(logs, k) * weight.diff(p, k).subs(p, power) for k in range(logs + 1))
    factor = sp.Add(*(slope * sp.log(frequency) ** (logs - k) for k, slope in enumerate(slopes)))
    return work.series(factor * frequency ** (-power - 1))
