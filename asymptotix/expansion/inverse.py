"""The definition of an inverse function: its values are roots of the original definition."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics import NumericFunction, Value
from asymptotix.numerics.roots import root
from asymptotix.verify import Limit

_MOST_HALVINGS = 2**20


@dataclass(frozen=True, eq=False)
class _Root:
    """The root of f(x) = y closest to the limit. Near it f is monotonic, and on `side` of its limit."""

    function: Limit
    side: int

    def __call__(self, height: sp.Expr, parameters: Mapping[str, sp.Expr], digits: int) -> Value:
        limit, nearness = self.function, sp.Dummy()
        place = (
            sp.sign(limit.point) / nearness
            if limit.point.is_infinite
            else limit.point + limit.direction * nearness
        )
        excess = self.side * (limit.expression.subs(limit.variable, place) - height)
        values = {s: parameters[s.name] for s in (excess.free_symbols | place.free_symbols) - {nearness}}
        excess, place = excess.xreplace(values), place.xreplace(values)
        measured = NumericFunction(excess, [nearness])

        def is_past(halvings: int) -> bool:
            return measured([sp.Rational(101, 100) / 2**halvings], 5).value < 0

        far, near = 0, 2
        while not is_past(near):
            far, near = near, 2 * near
            if near > _MOST_HALVINGS:
                raise Undecided("the function does not take that value near its limit")
        while near - far > 1:
            middle = (near + far) // 2
            far, near = (far, middle) if is_past(middle) else (middle, near)
        bracket = tuple(sp.Rational(101, 100) / 2**halvings for halvings in (near, far))
        return NumericFunction(place, [nearness])([root(excess, nearness, bracket, digits + 5)], digits)


def inverse_of(function: Limit, value: sp.Symbol, point: sp.Expr, side: int) -> Limit:
    """x as a function of `value` = f(x), which tends to `point` from `side`."""
    parameters = sorted(function.expression.free_symbols - {function.variable}, key=str)
    expression = sp.Function(function.variable.name)(value, *parameters)
    return Limit(expression, value, point, side, function.ranges, sampler=_Root(function, side))
