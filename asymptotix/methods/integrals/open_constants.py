"""The integrals that one coefficient is left with, joined into as few as possible, and made real.

Those over one range are added under the integral sign, and equal integrands over adjacent ranges are joined.
A complex integrand is split into its real and imaginary parts, so that the i of conjugate terms can cancel.
"""

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp

from asymptotix.methods.integrals.critical_points import variable_between
from asymptotix.methods.integrals.euler_integrals import summands
from asymptotix.methods.integrals.finite_parts import (
    from_tables,
    in_single_waves,
    open_integral,
    with_common_factor,
)
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient, atoms_of, collect, conjugate
from asymptotix.series.series import Series

_T = sp.Dummy("t", real=True)
# The constant beside each function of _T, by (1 or i, the lower limit, the upper limit).
_Integrands = dict[tuple[sp.Expr, ...], dict[sp.Expr, Coefficient]]


def with_integrals_joined(series: Series) -> Series:
    numbers = (c for block in series.blocks.values() for c in block.terms.values())
    if not any(_is_definite(atom) for c in numbers for atom in atoms_of(c)):
        return series
    return Series.total([series, *(Series.term(_joined(c) - c, growth) for growth, c in series.terms())])


def _is_definite(atom: sp.Expr) -> bool:
    return isinstance(atom, sp.Integral) and [len(limit) for limit in atom.limits] == [3]


def _joined(number: Coefficient) -> Coefficient:
    found = [atom for atom in atoms_of(number) if _is_definite(atom)]
    if len(found) < 2 and not any(atom.has(sp.I) for atom in found):
        return number
    try:
        parts = collect(number, _is_definite)
    except ValueError:  # an integral is in a divisor
        return number
    total: Coefficient = ZERO
    integrands: _Integrands = defaultdict(lambda: defaultdict(lambda: ZERO))
    for factors, constant in parts:
        if not factors:
            total += constant
        elif len(factors) > 1 or factors[0][1] != 1:
            return number
        else:
            integral = factors[0][0]
            for unit, function, weight in _real_parts(integral, constant):
                integrands[unit, *integral.limits[0][1:]][function] += weight
    for (unit, low, high), weights in _over_longest_ranges(integrands).items():
        if terms := [(f, weights[f]) for f in sorted(weights, key=sp.default_sort_key) if weights[f]]:
            common, whole = with_common_factor(terms)
            t = variable_between(low, high)
            whole = whole.xreplace({_T: t})
            value = from_tables(whole, t)
            total += (
                exact(unit) * common * (exact(open_integral(whole, t, low, high)) if value is None else value)
            )
    return total


def _real_parts(
    integral: sp.Integral, constant: Coefficient
) -> Iterator[tuple[sp.Expr, sp.Expr, Coefficient]]:
    """(1 or i, a function of _T, its constant) for each summand of the integrand."""
    variable = integral.variables[0]
    # A constant inside may be an integral over a variable of the same name.
    kept = {
        inner: inner for inner in integral.function.atoms(sp.Integral) if variable not in inner.free_symbols
    }
    integrand = integral.function.xreplace({**kept, variable: _T})
    for part in summands(in_single_waves(integrand, _T) if integrand.has(sp.I) else integrand, _T):
        factor, function = part.as_independent(_T, as_Add=False)
        weight = constant * exact(factor)
        real = (weight + conjugate(weight)) / 2
        for unit, share in ((sp.S.One, real), (sp.I, (real - weight) * exact(sp.I))):
            if share:
                yield unit, function, share


def _over_longest_ranges(integrands: _Integrands) -> _Integrands:
    for first, second in ((a, b) for a in integrands for b in integrands if (a[0], a[2]) == b[:2]):
        whole, one, other = (*first[:2], second[2]), integrands[first], integrands[second]
        if whole not in integrands and set(one) == set(other) and not any(one[f] - other[f] for f in one):
            rest = {key: weights for key, weights in integrands.items() if key not in (first, second)}
            return _over_longest_ranges({**rest, whole: one})
    return integrands
