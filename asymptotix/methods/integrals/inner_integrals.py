"""An integral in closed form, as a function of ε and of the variables of the integrals around it.

These stand as parameters with their ranges. So a formula is found only if it holds, and the integral converges, for all
their values; at single values it may have a removable singularity.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Placeholder
from asymptotix.methods.integrals.boxes import HELD, Point
from asymptotix.methods.integrals.convergence import Diverges
from asymptotix.methods.integrals.critical_points import (
    VARIABLE,
    SmoothInterval,
    subintervals,
    variable_between,
)
from asymptotix.methods.integrals.endpoints import ends_of, is_integrable, sizes_near
from asymptotix.methods.integrals.finite_parts import from_tables
from asymptotix.methods.integrals.lattice_integrals import over_one_period
from asymptotix.methods.integrals.zeros import order_of
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import NeedsLogScale, NeedsMoreTerms

_ORDER = Fraction(2)  # nothing here depends on ε, so any working order serves


def as_parameters(limits: Sequence[sp.Tuple]) -> Point:
    """ε and the variables of these limits, the innermost first, as parameters with their ranges."""
    stand_ins: Point = {SMALL: HELD}
    for variable, *ends in reversed(limits):
        low, high = (end.xreplace(stand_ins) for end in ends)
        try:
            low, high = (low, high) if order_of(low, high) < 0 else (high, low)
        except Undecided:
            low, high = -sp.oo, sp.oo
        stand_ins[variable] = Parameter(f"<outer {variable.name}>", low, high)
    return stand_ins


@lru_cache(maxsize=256)
def inner_closed_form(integrand: sp.Expr, limit: sp.Tuple, outer: tuple[sp.Tuple, ...]) -> sp.Expr | None:
    """The integral over `limit`, inside those over `outer`; None if the tables lack it or it may diverge."""
    if integrand.has(sp.Integral, sp.Sum, Placeholder):
        return None
    stand_ins = as_parameters(outer)
    low, high = (end.xreplace(stand_ins) for end in limit[1:])
    constant, f = integrand.xreplace({**stand_ins, limit[0]: VARIABLE}).as_independent(VARIABLE, as_Add=False)
    with suppress(Undecided, NeedsLogScale, NeedsMoreTerms):
        side = order_of(high, low)
        value = _ascending(f, *(low, high)[::side]) if side else sp.S.Zero
        if (
            value is not None
            and not value.has(sp.KroneckerDelta, sp.Dummy)
            and value.has(sp.I) <= f.has(sp.I)
        ):
            return (side * constant * value).xreplace({new: old for old, new in stand_ins.items()})
    return None


def _converges(part: SmoothInterval) -> bool:
    ends = ends_of(part.t.low, part.t.high)
    return all(
        is_integrable(s.times(e.jacobian)) for e in ends for s in sizes_near(part.integrand, part.t, e)
    )


def require_convergent(integrand: sp.Expr, limit: sp.Tuple) -> None:
    """Of a single integral that is free of ε."""
    variable, *ends = limit
    low, high = ends if order_of(*ends) < 0 else reversed(ends)
    if not all(map(_converges, subintervals(integrand.xreplace({variable: VARIABLE}), low, high, _ORDER))):
        raise Diverges("a factor of the multiple integral diverges; check its limits and its singular points")


def _divides_by_waves(f: sp.Expr) -> bool:
    """Whether a divisor holds waves of several variables, for which the tables would search long and in vain."""
    divisors = (power.base for power in f.atoms(sp.Pow) if power.exp.is_negative)
    symbols = (sp.Tuple(*divisor.atoms(sp.sin, sp.cos)).free_symbols for divisor in divisors)
    return any(VARIABLE in found and len(found) > 1 for found in symbols)


def _ascending(f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    t = variable_between(low, high)
    if (periodic := over_one_period(f.xreplace({VARIABLE: t}), t)) is not None:
        return periodic
    if _divides_by_waves(f):
        return None
    if (low, high) == (-sp.oo, sp.oo):
        halves = [_ascending(f.xreplace({VARIABLE: side * VARIABLE}), sp.S.Zero, high) for side in (1, -1)]
        return None if None in halves else sp.Add(*halves)
    total = sp.S.Zero
    for part in subintervals(f, low, high, _ORDER):
        if not _converges(part) or (value := from_tables(part.integrand, part.t)) is None:
            return None
        total += to_sympy(value)
    return total
