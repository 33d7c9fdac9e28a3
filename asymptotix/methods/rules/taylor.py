"""Taylor series at a regular point, from a function's derivative or from its differential equation."""

from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp
from flint import fmpq

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, taylor_coefficients
from asymptotix.series.constants import exact
from asymptotix.series.exact import ZERO, Coefficient
from asymptotix.series.frame import SMALL
from asymptotix.series.signs import sign


def from_derivative(
    work: Expander, z: sp.Expr, point: sp.Expr, value: sp.Expr, derivative: Callable[[sp.Expr], sp.Expr]
) -> sp.Expr:
    """f(z) near `point`, from f(point) and a formula for f'."""

    @cache
    def taylor(count: int) -> list[Coefficient]:
        slopes = taylor_coefficients(derivative(point + SMALL), count - 1) if count > 1 else []
        return [exact(value), *(slope / fmpq(k) for k, slope in enumerate(slopes, 1))]

    return work.compose(taylor, z - point)


def antiderivative_rule(work: Expander, function: type, z: sp.Expr, point: sp.Expr) -> sp.Expr:
    """`from_derivative` for a SymPy function of one argument whose derivative is simpler than itself."""
    w = sp.Dummy()
    return from_derivative(work, z, point, function(point), lambda at: function(w).diff(w).xreplace({w: at}))


def from_equation(
    work: Expander,
    z: sp.Expr,
    point: sp.Expr,
    function: Callable[[sp.Expr], sp.Expr],
    equation: Callable[[sp.Expr], Sequence[sp.Expr]],
) -> sp.Expr:
    """f(z) near `point`, where p₀ f + p₁ f' + p₂ f'' = 0 and `equation(z)` gives p₀, p₁, p₂."""
    w = sp.Dummy()

    def taylor(count: int) -> list[Coefficient]:
        p = [taylor_coefficients(sp.S(each), count) for each in equation(point + SMALL)]
        a = [exact(function(point)), exact(function(w).diff(w).xreplace({w: point}))]
        for n in range(count - 2):
            known: Coefficient = ZERO
            for j in range(n + 1):
                k = n - j
                known += p[0][j] * a[k] + p[1][j] * a[k + 1] * fmpq(k + 1)
                known += p[2][j] * a[k + 2] * fmpq((k + 2) * (k + 1)) if j else ZERO
            a.append(known / p[2][0] * fmpq(-1, (n + 2) * (n + 1)))
        return a[:count]

    return work.compose(taylor, z - point)


def require_between(name: str, point: sp.Expr, low: sp.Expr | int, high: sp.Expr | int) -> None:
    """Refuse a point that is, or may be, on the function's branch cut."""
    if point.is_infinite or sign(point - low) != 1 or sign(high - point) != 1:
        condition = " < ".join(str(part) for part in (low, point, high) if part not in (-sp.oo, sp.oo))
        hint = f'; state its range with --assume, as in "{condition}"' if point.free_symbols else ""
        raise Undecided(
            f"{name} is expanded where its argument is between {low} and {high}, not at {point}{hint}"
        )
