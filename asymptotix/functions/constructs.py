"""Quantities that are defined by an equation, as SymPy expressions. This module says only what they mean.

Each binds a variable, as an integral does. The variable is a `BoundVariable`, which no substitution for a user's symbol
can reach, so the rest of the package may treat a construct like any function of its free symbols.
"""

from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

_GUARD_BITS = 30  # for the cancellation in an equation near its root
_LEAST_BITS = 200  # more than the signs of most constants need


class BoundVariable(sp.Symbol):
    """`depth` tells the variables of nested constructs apart, if they have one name."""

    __slots__ = ("depth",)
    depth: int

    def __new__(cls, name: str, depth: int = 0, real: bool = True) -> Any:
        symbol = sp.Symbol.__xnew__(cls, name, **({"real": True} if real else {}))
        symbol.depth = depth
        return symbol

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.depth)

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.depth, bool(self.is_real)), {}


class Construct(sp.Expr):
    """The arguments are a `body`, the `variable` that is bound in it, and expressions in which it is not bound."""

    is_commutative = True
    spelling: str  # the name that users type
    has_real_variable = True

    def __new__(cls, body: Any, variable: sp.Symbol, *others: Any) -> Any:
        body, *rest = whole = sp.Tuple(*(sp.sympify(part, strict=True) for part in (body, *others)))
        depths = [inner.variable.depth for inner in whole.atoms(Construct)]
        depths += [s.depth for s in whole.free_symbols - {variable} if isinstance(s, BoundVariable)]
        bound = BoundVariable(variable.name, 1 + max(depths, default=-1), cls.has_real_variable)
        return super().__new__(cls, _renamed(body, variable, bound), bound, *rest)

    @property
    def body(self) -> Any:
        return self.args[0]

    @property
    def variable(self) -> BoundVariable:
        return self.args[1]  # type: ignore[no-any-return]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.body.free_symbols - {self.variable}) | sp.Tuple(*self.args[2:]).free_symbols  # type: ignore[no-any-return]

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    @property
    def whole_arguments(self) -> tuple[sp.Expr, ...]:
        """Those that must be whole numbers."""
        return ()

    def at(self, point: sp.Expr) -> Any:
        """The body, with `point` for its variable."""
        return _renamed(self.body, self.variable, point)

    def doit(self, **hints: Any) -> "Construct":
        return self

    def _eval_simplify(self, **options: Any) -> "Construct":
        return self

    def _rewrite(self, *rules: Any, **hints: Any) -> "Construct":
        """Another form of the body would make it another symbol, and exp(iy) a complex one."""
        return self

    def _sympystr(self, printer: Any) -> str:
        return str(self.written(printer._print, self.spelling, "({})".format))

    def written(self, printed: Any, name: str, bracket: Any) -> Any:
        """As a user types it, given the ways to print an expression and to put brackets round a text."""
        return name + bracket(", ".join(map(printed, self.args)))


def _renamed(expr: Any, old: sp.Symbol, new: sp.Expr) -> Any:
    if expr == old:
        return new
    if not expr.args or old == new or old not in expr.free_symbols:
        return expr
    if not expr.has(Construct, sp.Integral, sp.Sum, sp.Product):
        return expr.xreplace({old: new})
    if isinstance(expr, Construct) and expr.variable == old:
        return expr.func(*expr.args[:2], *(_renamed(part, old, new) for part in expr.args[2:]))
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and old in expr.variables:
        return expr.subs(old, new)
    return expr.func(*(_renamed(part, old, new) for part in expr.args))


class RootOf(Construct):
    """RootOf(f, y, low, high) is the one real root of f(y) = 0 in the open interval (low, high)."""

    spelling = "RootOf"
    is_real = True

    @property
    def low(self) -> sp.Expr:
        return self.args[2]

    @property
    def high(self) -> sp.Expr:
        return self.args[3]

    @property
    def polynomial(self) -> sp.Poly | None:
        """The equation, if it is an irreducible polynomial with rational coefficients."""
        found = self.body.as_poly(self.variable)
        is_rational = found is not None and (found.domain.is_ZZ or found.domain.is_QQ)
        return found if is_rational and found.is_irreducible else None

    def _eval_is_positive(self) -> bool | None:
        return True if self.low.is_extended_nonnegative else None

    def _eval_is_negative(self) -> bool | None:
        return True if self.high.is_extended_nonpositive else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return _renamed(-self.body.diff(symbol) / self.body.diff(self.variable), self.variable, self)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        """SymPy asks again for every sign, each time at another precision, so a few precisions serve for all."""
        value = _remembered_root(self, 1 << max(precision, _LEAST_BITS).bit_length())
        return None if value is None else sp.Float(value, precision=precision)

    def numerical(self, precision: int) -> sp.Expr | None:
        """Only between finite ends at which the equation has opposite signs."""
        ends = self.args[2:]
        if self.free_symbols or not all(end.is_finite for end in ends) or self.has(sp.Integral, sp.Sum):
            return None
        context = mpmath.MPContext()
        context.prec = precision + _GUARD_BITS

        def value(expr: sp.Expr) -> Any:
            return context.mpf(sp.Float(expr.evalf(context.dps), context.dps)._mpf_)

        def excess(point: Any) -> Any:
            return value(self.at(sp.Float(point, precision=context.prec)))

        try:
            low, high = map(value, ends)
            if not excess(low) * excess(high) < 0:
                return None
            root = context.findroot(
                excess, (low, high), solver="anderson", verify=False, maxsteps=context.prec
            )
            step = context.ldexp(abs(root), -precision)
            is_enclosed = low < root < high and excess(root - step) * excess(root + step) < 0
        except (TypeError, ValueError, ZeroDivisionError):
            return None
        return sp.Float(root, precision=precision) if is_enclosed else None

    def written(self, printed: Any, name: str, bracket: Any) -> Any:
        constant, rest = self.body.as_independent(self.variable, as_Add=True)
        equation = f"{printed(rest)} = {printed(-constant)}"
        return name + bracket(f"{equation}, {bracket(', '.join(map(printed, self.args[1:])))}")


_remembered_root = lru_cache(maxsize=256)(RootOf.numerical)
