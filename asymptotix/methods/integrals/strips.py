"""What Cauchy's theorem needs in a strip along the real axis: the waves, and each amplitude's singular points and size.

Far out, an amplitude is a sum of terms t^p log^k(t) exp(P(t)), if no exponent in it grows faster than a power. Where
P is real but for a linear term, a term that is small on the real axis is so throughout a strip of any height.
"""

from collections.abc import Callable

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.endpoints import ends_of, sizes_near
from asymptotix.methods.integrals.zeros import order_of
from asymptotix.methods.singularities import (
    ENTIRE,
    Kind,
    Singularity,
    continued,
    distinct,
    in_entire_functions,
    singularities,
)
from asymptotix.series.scales import Growth, compare
from asymptotix.series.signs import required_sign, sign

_HIGHEST_POWER = 8  # of a sum of waves that is multiplied out
_MOST_REPEATS = 24  # of a singular point within the range; each costs a local expansion


def by_exponent(f: sp.Expr, belongs: Callable[[sp.Expr], bool]) -> dict[sp.Expr, sp.Expr] | None:
    """{Φ: the coefficient of exp(Φ)}, where the terms of Φ are those that belong. None if f is no such sum."""
    if not any(belongs(call) for call in f.atoms(sp.exp, sp.sin, sp.cos)):
        return {sp.S.Zero: f}
    if isinstance(f, sp.exp):
        terms = sp.Add.make_args(sp.expand(f.exp))
        own, others = sp.sift(terms, belongs, binary=True)
        return {sp.Add(*own): sp.Mul(*map(sp.exp, others))}
    if isinstance(f, sp.sin | sp.cos):
        return by_exponent(sp.expand_mul(f.rewrite(sp.exp, deep=False), deep=False), belongs)
    is_power = f.is_Pow and f.exp.is_Integer and 0 < f.exp <= _HIGHEST_POWER
    if not (is_power or f.is_Add or f.is_Mul):
        return None
    total = {} if f.is_Add else {sp.S.Zero: sp.S.One}
    for part in [f.base] * int(f.exp) if is_power else f.args:
        if (terms := by_exponent(part, belongs)) is None:
            return None
        pairs = [*total.items(), *terms.items()]
        if not f.is_Add:
            pairs = [(p + q, a * b) for p, a in total.items() for q, b in terms.items()]
        total = {}
        for exponent, coefficient in pairs:
            total[exponent] = total.get(exponent, sp.S.Zero) + coefficient
    return total


def points_above(amplitude: sp.Expr, period: sp.Expr | None, count: int) -> list[Singularity]:
    """The singular points on and above the axis: those of one period, and `count` of each row that runs upwards."""
    points = []
    for row in singularities(amplitude, VARIABLE):
        if (side := required_sign(row.imag)) < 0:
            continue
        if side == 0 and row.kind > Kind.POLE:
            raise Undecided(f"{amplitude} is not analytic at {row.real}")
        repeats = count if row.step.has(sp.I) else 1
        if row.step != 0 and not row.step.has(sp.I):
            repeats = sp.oo if period is None else period / row.step
            if not (repeats.is_Integer and repeats <= _MOST_REPEATS):
                raise Undecided(
                    f"{amplitude} has too many singular points at one distance from the real axis"
                )
        points += [row.moved(k) for k in range(repeats)]
    return distinct(points)


def points_below(amplitude: sp.Expr, period: sp.Expr | None, height: sp.Expr) -> list[Singularity]:
    """The singular points that a path passes on its way up to a line, on which there must be none."""
    rows = [row for row in singularities(amplitude, VARIABLE) if row.step.has(sp.I)]
    counts = (k for k in range(_MOST_REPEATS) if all(order_of(row.moved(k).imag, height) > 0 for row in rows))
    if (count := next(counts, None)) is None:
        raise Undecided(f"{amplitude} has too many singular points below the saddle point")
    points = points_above(amplitude, period, count)
    if level := [point for point in points if order_of(point.imag, height) == 0]:
        raise Undecided(f"{amplitude} is singular at {level[0].point}, on the path through the saddle point")
    return [point for point in points if order_of(point.imag, height) < 0]


def require_size_below(amplitude: sp.Expr, bound: Growth) -> None:
    """At both ends of every strip the amplitude must be much smaller than `bound`, a growth in 1/|t|."""
    t, formula = VARIABLE, in_entire_functions(amplitude, VARIABLE)
    calls = [*formula.atoms(*ENTIRE), *(power for power in formula.atoms(sp.Pow) if power.exp.has(t))]
    for call in (call for call in calls if call.has(t)):
        argument = call.args[-1]
        is_wave = isinstance(call, sp.sin | sp.cos) or (call.is_Pow and sign(call.base) != 1)
        phase = argument if is_wave else argument.as_independent(sp.I, as_Add=True)[1]
        is_nested = any(inner.has(t) for inner in argument.atoms(*ENTIRE, sp.Pow) if _is_exponential(inner))
        if is_nested or phase.diff(t).has(t):
            raise Undecided(f"{call} may grow too fast off the real axis for the path to be moved")
    continued(amplitude, t)  # raises if a cut may meet the axis
    for end in ends_of(-sp.oo, sp.oo):
        if any(compare(size, bound) >= 0 for size in sizes_near(amplitude, t, end)):
            raise Undecided(f"{amplitude} is too large towards {end.point} for the path to be moved")


def _is_exponential(node: sp.Expr) -> bool:
    return not node.is_Pow or node.exp.has(VARIABLE)
