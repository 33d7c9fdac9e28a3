"""A linear differential equation as Σ a_j(x) y^(j) = f(x), its singular points, and its Taylor series at the start."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import FunctionValue, Sought
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import required_sign, sign

ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_REGULAR_ON_THE_LINE = (*ENTIRE, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.erfc)


@dataclass(frozen=True)
class LinearEquation:
    """Σ coefficients[j] y^(j) = source. Rational coefficients are made polynomials with no common factor."""

    value: FunctionValue
    coefficients: tuple[sp.Expr, ...]
    source: sp.Expr

    @staticmethod
    def of(value: FunctionValue) -> "LinearEquation":
        x, unknowns = value.variable, [sp.Dummy() for _ in range(value.order + 1)]
        left = value.equation(x, unknowns)
        coefficients = [left.diff(unknown) for unknown in unknowns]
        source = -left.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
        ratios = [sp.cancel(a / coefficients[-1]) for a in coefficients]
        if all(ratio.is_rational_function(x) for ratio in ratios):
            multiple = sp.lcm_list([sp.denom(ratio) for ratio in ratios])
            source *= sp.cancel(multiple / coefficients[-1])
            coefficients = [sp.cancel(ratio * multiple) for ratio in ratios]
        return LinearEquation(value, tuple(coefficients), source)

    def changed(
        self,
        coefficients: Sequence[sp.Expr] = (),
        source: sp.Expr | None = None,
        values: Sequence[sp.Expr] = (),
    ) -> "LinearEquation":
        """The problem with these in the place of its own."""
        coefficients, source = coefficients or self.coefficients, self.source if source is None else source
        body = sp.Add(*(a * Sought(self.x, j) for j, a in enumerate(coefficients))) - source
        given = sp.Tuple(*(values or self.value.initial_values))
        return LinearEquation.of(FunctionValue(body, *self.value.args[1:4], given, *self.value.args[5:]))

    @property
    def x(self) -> sp.Symbol:
        return self.value.variable

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_polynomial(self) -> bool:
        return all(a.is_polynomial(self.x) for a in self.coefficients)

    def at(self, expr: sp.Expr, point: sp.Expr) -> sp.Expr:
        return expr.xreplace({self.x: point})

    @cached_property
    def divisors(self) -> list[sp.Expr]:
        """The functions of x whose zeros are the singular points."""
        found = [self.coefficients[-1], *_divisors(sp.Tuple(*self.coefficients, self.source), self.x)]
        factors = (factor.as_base_exp()[0] for each in found for factor in sp.Mul.make_args(sp.factor(each)))
        return [factor for factor in dict.fromkeys(factors) if factor.has(self.x) and factor is not sp.E]

    @property
    def starts_singular(self) -> bool:
        """Whether the start is a singular point of the coefficients, whatever the source does there."""
        homogeneous = LinearEquation(self.value, self.coefficients, sp.S.Zero)
        return homogeneous.is_singular_at(self.value.start)

    def is_singular_at(self, point: sp.Expr) -> bool:
        values = (sp.simplify(self.at(divisor, point)) for divisor in self.divisors)
        return bool(point.is_infinite) or any(v == 0 or v.has(sp.zoo, sp.nan) for v in values)

    def require_regular_up_to(self, point: sp.Expr) -> None:
        """Refuse if a singular point lies strictly between the start and `point`."""
        start, name = self.value.start, self.x.name
        side = required_sign(point if point.is_infinite else point - start)
        low, high = (start, point)[::side]
        for divisor in self.divisors:
            if sign(self.at(divisor, Parameter(f"<{name} on the way>", low, high))):
                continue
            zeros = self._real_zeros(divisor, low, high)
            if zeros is None:
                raise Undecided(
                    f"the equation is singular where {divisor} = 0, which may happen between {name} = {start} "
                    f"and {point}"
                    + ("; restrict the parameters with --assume" * (len(divisor.free_symbols) > 1))
                )
            if zeros:
                raise Undecided(
                    f"the equation has a singular point at {name} = {zeros[::side][0]}, between the initial "
                    f"point {start} and the limit {point}; give initial values beyond it"
                )

    def _real_zeros(self, divisor: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
        polynomial = divisor.as_poly(self.x)
        if polynomial is None:
            return None
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            zeros = polynomial.real_roots()
        elif polynomial.degree() == 1:
            zeros = [-polynomial.nth(0) / polynomial.nth(1)]
        else:
            return None
        sides = [
            (1 if low.is_infinite else sign(zero - low), 1 if high.is_infinite else sign(high - zero))
            for zero in zeros
        ]
        if any(None in pair and set(pair) <= {None, 1} for pair in sides):
            return None
        inside = (zero for zero, pair in zip(zeros, sides, strict=True) if pair == (1, 1))
        return [zero.evalf(6) if zero.has(sp.CRootOf) else zero for zero in inside]


def _divisors(expr: sp.Basic, x: sp.Symbol) -> Iterator[sp.Expr]:
    if not expr.has(x) or expr == x:
        return
    if isinstance(expr, sp.log) or (expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0)):
        yield expr.args[0]
    elif not isinstance(expr, (sp.Tuple, sp.Add, sp.Mul, sp.Pow, *_REGULAR_ON_THE_LINE)):
        raise Undecided(
            f"the singular points of an equation that holds {expr} are not located, so its solution is "
            "expanded only at the initial point"
        )
    for argument in expr.args:
        yield from _divisors(argument, x)


def continued(
    coefficients: Sequence[Sequence[Any]], source: Sequence[Any], first: Sequence[Any], count: int
) -> list[Any]:
    """`count` Taylor coefficients of y from its `first` ones and those of the a_j and of f, exact or numerical.

    The power h^m of the equation gives the coefficient of h^(m + shift). At an ordinary point the shift is the order.
    """
    terms = [(j, j - i, a) for j, row in enumerate(coefficients) for i, a in enumerate(row) if a != 0]
    shift = max(reach for _, reach, _ in terms)
    top = [(j, a) for j, reach, a in terms if reach == shift]
    rest = [(j, shift - reach, a) for j, reach, a in terms if reach < shift]
    found = list(first)
    for k in range(len(found), count):
        known = sum(a * found[k - back] * math.perm(k - back, j) for j, back, a in rest if back <= k)
        given = source[k - shift] if 0 <= k - shift < len(source) else 0
        found.append((given - known) / sum(a * math.perm(k, j) for j, a in top))
    return found[:count]
