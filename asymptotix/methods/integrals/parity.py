"""Sums that depend on a remainder modulo q: of the parameter n in a limit, or of the index in the summand.

For n ≡ r (mod q), a limit such as ⌊n/q⌋ is the linear function (n - r)/q. The q series are joined by the factors
(1/q) Σ_j cos(2πj(n - r)/q), which are 1 for n ≡ r and 0 for every other whole n; what they share keeps no wave.
A summand such as 1/(k + (-1)^k) is smooth on each class k = qj + r, and the classes are summed one by one.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.closed_sums import InfiniteTerm
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.termination import is_negligible
from asymptotix.methods.whole_parts import indicator_of_class
from asymptotix.series.frame import SMALL
from asymptotix.series.series import Series

_LONGEST_PERIOD = 6  # each class costs a derivation


def _slope(argument: sp.Expr, n: sp.Expr) -> sp.Rational | None:
    """a, if the argument is a n + b with rational a ≠ 0 and b."""
    offset, rest = sp.expand(argument).as_coeff_Add()
    slope = rest / n
    return slope if offset.is_Rational and slope.is_Rational and slope != 0 else None


def _staircases(expr: sp.Basic, n: sp.Expr) -> dict[sp.Expr, sp.Rational]:
    """The floors and ceilings of linear functions of n, with their slopes."""
    return {node: a for node in expr.atoms(sp.floor, sp.ceiling) if (a := _slope(node.args[0], n))}


def _period(slopes: Iterable[sp.Rational]) -> int:
    return math.lcm(*(slope.q for slope in slopes))


def _straightened(expr: sp.Basic, n: sp.Expr, remainder: int) -> sp.Basic:
    """The expression without its staircases, for the n that leave this remainder."""
    lines = {}
    for node, slope in _staircases(expr, n).items():
        offset = sp.expand(node.args[0]).as_coeff_Add()[0]
        lines[node] = slope * (n - remainder) + node.func(slope * remainder + offset)
    return expr.xreplace(lines)


def classes_of_parameter(parts: sp.Tuple) -> list[tuple[sp.Expr, sp.Tuple]]:
    """(a factor that is 1 on a class of n = 1/SMALL and 0 on the others, the parts there); none without a staircase."""
    n = 1 / SMALL
    if not (slopes := _staircases(parts, n).values()):
        return []
    if (q := _period(slopes)) > _LONGEST_PERIOD:
        raise Undecided(
            f"the sum depends on the remainder of the variable modulo {q}, and only periods up to {_LONGEST_PERIOD} "
            f"are supported; write the variable as {q}m + r for each r"
        )

    return [(indicator_of_class(r, q), _straightened(parts, n, r)) for r in range(q)]


def hides_moving_ends(work: Expander, series: Series, classes: list[sp.Tuple]) -> bool:
    """Whether the series of one class serves for all, since the terms at the limits that differ are beyond all orders.

    Neighbouring terms of a product of factorials and powers differ by a power of n, so the last stands for them.
    """
    summand = classes[0][0]
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(summand)):
        inner = base.args[0] if isinstance(base, sp.gamma) else base
        is_power = not power.has(VARIABLE, SMALL) or (
            not base.has(VARIABLE) and power.diff(VARIABLE).is_number
        )
        is_linear = inner.diff(VARIABLE).is_number
        if not (is_power and is_linear and inner.is_rational_function(VARIABLE, SMALL)):
            return False
    ends = [end for limits in list(zip(*classes, strict=True))[1:] if len(set(limits)) > 1 for end in limits]
    terms = [
        summand.xreplace({VARIABLE: end}).replace(sp.gamma, lambda z: sp.gamma(sp.expand(z))) for end in ends
    ]
    if not series.floors or any(term == 0 or term.has(sp.zoo, sp.nan) for term in terms):
        return False
    with suppress(Undecided):  # sizes that cannot be compared prove nothing
        sizes = [size for term in terms for size in work.series(term).sizes()]
        return all(is_negligible(size, series.remainders()) for size in sizes)
    return False


def _is_finite(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    if isinstance(base, sp.gamma) and exponent.is_negative:  # 1/Γ has no pole
        return bool(base.args[0].is_polynomial(*base.free_symbols - {SMALL}))
    return bool(factor.is_finite)


def classes_of_index(summand: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Tuple]:
    """(summand, lower limit, upper limit) for each class of the index; none if the summand has no short period."""
    k = VARIABLE
    turns = {node: _slope(node.args[0] / (2 * sp.pi), k) for node in summand.atoms(sp.sin, sp.cos)}
    signed = (node for node in summand.atoms(sp.Pow) if node.base.is_negative and not node.base.has(k))
    turns |= {node: _slope(node.exp / 2, k) for node in signed}
    waves = {node: turn for node, turn in turns.items() if turn}
    q = _period([*waves.values(), *_staircases(summand, k).values()])
    if not 1 < q <= _LONGEST_PERIOD:
        return []

    def on_class(expr: sp.Expr, r: int) -> sp.Expr:
        values = {node: node.xreplace({k: sp.Integer(r)}) for node in waves}
        for node in (wave for wave in waves if wave.is_Pow):
            values[node] *= (-node.base) ** (2 * waves[node] * (k - r))
        return _straightened(expr, k, r).xreplace(values)

    if sp.expand_mul(sp.Add(*(sp.powsimp(on_class(summand, r)) for r in range(q)))) == 0:
        return []  # the peaks of the classes would cancel to all orders
    classes = []
    for r in range(q):
        first, last = sp.ceiling((low - r) / q), sp.floor((high - r) / q)
        whole = (
            first + sp.Dummy(integer=True, nonnegative=True) if first.is_Integer else sp.Dummy(integer=True)
        )
        for product in summand.atoms(sp.Mul):
            factors = [on_class(factor, r) for factor in product.args]
            if 0 in factors and not all(_is_finite(f.xreplace({k: q * whole + r})) for f in factors):
                return []  # the zero could hide a term that is 0/0
        smooth = on_class(summand, r).xreplace({k: q * k + r})
        if smooth.has(sp.zoo, sp.nan):
            raise InfiniteTerm
        classes.append(sp.Tuple(smooth, first, last))
    return classes
