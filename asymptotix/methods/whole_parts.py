"""floor, ceiling, frac and Mod of a growing argument.

If the argument is a polynomial with rational coefficients in a whole variable, plus something small, its fractional
part depends only on the variable's remainder modulo some q. Then each class of remainders is expanded on its own.
Otherwise floor(z) = z - θ with 0 ≤ θ < 1. The sawtooth θ has no series, so it counts as O(1).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions import STAIRCASES
from asymptotix.methods.expander import Expander, varies
from asymptotix.series.exact import atoms_of, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.ranges import approximate, generic_point
from asymptotix.series.scales import UNIT, Growth, is_at_most
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import sign

_LONGEST_PERIOD = 12  # each class costs an expansion, and adds a wave to the result
# Their methods deal with the staircases inside them.
_OVER_A_RANGE = (sp.Integral, sp.Sum, sp.Product)


def _floor(z: sp.Expr) -> sp.Expr:
    return sp.floor(z, evaluate=False)


THROUGH_FLOOR: dict[type, Callable[..., sp.Expr]] = {
    sp.ceiling: lambda z: -_floor(-z),
    sp.frac: lambda z: z - _floor(z),
    sp.Mod: lambda x, y: x - y * _floor(x / y),
}


def floor_beside(work: Expander, point: sp.Expr, small: sp.Expr) -> sp.Expr:
    """floor(point + small) for a constant point."""
    if point.is_integer:
        return point - 1 if work.sign(small) < 0 else point
    if not point.free_symbols:
        return sp.floor(point)
    sample = approximate(point, generic_point(point))
    whole = sp.floor(sample) if sample is not None and sample.is_Number else sp.S.Zero
    if sign(point - whole) == sign(whole + 1 - point) == 1:
        return whole
    raise Undecided(
        f"the result depends on the whole numbers between which {point} lies; "
        f'state them with --assume, as in "{whole} < {point} < {whole + 1}"'
    )


def indicator_of_class(remainder: int, q: int) -> sp.Expr:
    """(1/q) Σ_j cos(2πj(n - remainder)/q) with n = 1/SMALL: 1 for n ≡ remainder (mod q), and 0 for other whole n."""
    n = 1 / SMALL
    waves = (2 * sp.cos(2 * sp.pi * j * (n - remainder) / q) for j in range(1, (q + 1) // 2))
    return (1 + sp.Add(*waves) + (0 if q % 2 else (-1) ** remainder * sp.exp(sp.I * sp.pi * n))) / q


def _staircases(expr: sp.Basic) -> Iterator[sp.Expr]:
    """Those that vary, outside integrals and sums, the inner ones first."""
    if expr.has(*STAIRCASES) and not isinstance(expr, _OVER_A_RANGE):
        for argument in expr.args:
            yield from _staircases(argument)
        if isinstance(expr, STAIRCASES) and varies(expr):
            yield expr


def _with_staircases(expr: sp.Expr, new: Callable[[sp.Expr, list[sp.Expr]], sp.Expr | None]) -> sp.Expr:
    """`new` gets each staircase with its rewritten arguments, and gives what takes its place, or None."""
    if not has_whole_parts(expr):
        return expr
    arguments = [_with_staircases(argument, new) for argument in expr.args]
    if isinstance(expr, STAIRCASES) and (found := new(expr, arguments)) is not None:
        return found
    return expr if tuple(arguments) == expr.args else expr.func(*arguments)


def has_whole_parts(expr: sp.Expr) -> bool:
    return next(_staircases(expr), None) is not None


def with_bounded_sawtooth(work: Expander, expr: sp.Expr, highest_order: int) -> Series:
    """The series of `expr`. A working order above `highest_order` means that the sawtooth hides a term asked for."""
    floors = _with_staircases(expr, lambda node, arguments: THROUGH_FLOOR.get(type(node), _floor)(*arguments))
    return _on_class(work, floors, 0, 1, highest_order)


def _on_class(work: Expander, expr: sp.Expr, remainder: int, q: int, highest_order: int) -> Series:
    """The series of `expr` where n ≡ remainder (mod q), and zero at other n."""
    for node in _staircases(expr) if work.is_discrete and work.small is SMALL_SERIES else ():
        if has_whole_parts(node.args[0]) or not (parts := _polynomial_and_rest(work, node.args[0])):
            continue
        polynomial, rest = parts
        period = math.lcm(
            q, *(term.as_coeff_Mul()[0].q for term in sp.Add.make_args(polynomial) if varies(term))
        )
        if period > _LONGEST_PERIOD:
            continue
        work.note(
            "classes of remainders",
            "Expand for each remainder of the variable, and join the series by waves.",
        )
        classes = []
        for r in range(remainder, remainder + period, q):
            point = polynomial.xreplace({SMALL: sp.Rational(1, r + period)})
            straight = polynomial - point + floor_beside(work, point, rest)
            special = _with_staircases(expr, lambda other, _: straight if other == node else None)  # noqa: B023
            classes.append(_on_class(work, special, r, period, highest_order))
        return Series.total(classes)
    series = _with_sawtooth_in_remainder(work, expr, highest_order)
    return series if q == 1 else work.series(indicator_of_class(remainder, q)).times(series, work.order)


def _polynomial_and_rest(work: Expander, z: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """z as a constant plus rational multiples of powers of 1/SMALL, and a small rest; None if it is no such sum."""
    with suppress(Undecided):
        large, rest = work.series(z).split_at_unity()
        terms = [(growth, to_sympy(coefficient)) for growth, coefficient in large]
        if all(
            growth == UNIT
            or (c.is_Rational and growth == Growth(power=growth.power) and growth.power % 1 == 0)
            for growth, c in terms
        ):
            return sp.Add(*(c * SMALL ** int(growth.power) for growth, c in terms)), work.named(rest)
    return None


def _with_sawtooth_in_remainder(work: Expander, expr: sp.Expr, highest_order: int) -> Series:
    growing: dict[sp.Expr, sp.Expr] = {}

    def rewritten(sawtooth: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        def new(node: sp.Expr, arguments: list[sp.Expr]) -> sp.Expr | None:
            if node not in growing and not work.limit(arguments[0]).is_infinite:
                return None
            growing.setdefault(node, Parameter(f"<sawtooth {len(growing)}>", sp.S.NegativeOne, sp.S.One))
            return arguments[0] + sawtooth(node)

        return _with_staircases(expr, new)

    bounded = rewritten(lambda node: work.named(Series({}, [UNIT])))
    if not growing:
        return work.series(expr)
    if work.order > highest_order:
        advice = "" if work.is_discrete else "; if the variable is an integer, say so with --assume"
        raise Undecided(
            "floor, ceiling, frac or Mod of a growing argument holds a sawtooth, which enters within the order "
            f"asked for and is not known to repeat in {_LONGEST_PERIOD} whole steps; try a lower --order{advice}"
        )
    series = work.series(bounded)
    # A cutoff holds no logarithms, so those that multiply the sawtooth must be found apart.
    for growth, coefficient in work.series(rewritten(growing.__getitem__)).terms():
        has_sawtooth = any(atom.has(*growing.values()) for atom in atoms_of(coefficient))
        if has_sawtooth and not any(is_at_most(growth, cutoff) for cutoff in series.floors):
            raise Undecided(
                "a logarithm multiplies the sawtooth of floor, ceiling, frac or Mod, and such a remainder cannot "
                "be stated; expand with the argument in the place of its floor or ceiling"
            )
    work.note("bounded sawtooth", "A growing argument differs from its floor or ceiling by less than 1.")
    return series
