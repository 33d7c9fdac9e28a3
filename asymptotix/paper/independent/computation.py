"""The base class of the independent computations, and those that need no protocol.

A computation is made at one sample point. Its public methods and properties bear the names that the paper
gives to quantities, with `C_n` for `C[n]`, and return SymPy expressions in the symbols of the point.
"""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from asymptotix import glauber
from asymptotix.numerics import NumericFunction, Value

h = sp.Symbol("h", positive=True)


def smallness_digits(digits: int) -> int:
    """Return n such that h = 10^-n, so small that corrections of order h do not show in `digits`."""
    return digits + 5


class Computation:
    method = "direct evaluation"

    def __init__(self, digits: int, sample: Mapping[str, sp.Expr]) -> None:
        self.digits = digits
        self._numbers: dict[sp.Symbol, Any] = {h: sp.Rational(1, 10 ** smallness_digits(digits))}
        self.given = {name: self._symbol_for(name, value) for name, value in sample.items()}

    def _symbol_for(self, name: str, value: sp.Expr) -> sp.Expr:
        """Rationals stay symbols until the end: SymPy is slow to reason about huge numbers."""
        number = self.exact(value)
        if not number.is_Rational:
            return value
        symbol = sp.Symbol(name)
        self._numbers[symbol] = number
        return symbol

    @property
    def reach(self) -> int:
        """Where infinite sums are cut. They are sampled where their terms fall like 40^-k/k! or faster."""
        return self.digits // 3 + 6

    def exact(self, expression: sp.Expr) -> sp.Expr:
        """An expression in the symbols of the sample, as a number."""
        return expression.xreplace({s: x for s, x in self._numbers.items() if not isinstance(x, Value)})

    def known(self, value: Value) -> sp.Symbol:
        """A symbol for a number that was computed elsewhere."""
        symbol = sp.Symbol(f"known{len(self._numbers)}")
        self._numbers[symbol] = value
        return symbol

    def _evaluated(self, name: str, t: sp.Expr, **protocol: Any) -> sp.Symbol:
        """A symbol for an observable from `glauber.evaluate`, with the error that its digits stand for."""
        (state,) = glauber.evaluate(times=[self.exact(t)], digits=self.digits + 8, **protocol)
        number = getattr(state, name)
        return self.known(Value(number, abs(number) / 10**state.digits))

    def value(self, expression: sp.Expr, digits: int) -> Value:
        present = expression.free_symbols
        symbols = [symbol for symbol in self._numbers if symbol in present]
        return NumericFunction(expression, symbols)([self._numbers[symbol] for symbol in symbols], digits)

    def I_n(self, n: sp.Expr, z: sp.Expr) -> sp.Expr:
        return sp.besseli(n, z)


class DirectQuadrature(Computation):
    method = "quadrature"


class BesselIntegrals(Computation):
    method = "quadrature of the defining integral (B.1)"

    def I_n(self, n: sp.Expr, z: sp.Expr) -> sp.Expr:
        angle = sp.Symbol("angle")
        return sp.Integral(sp.exp(z * sp.cos(angle) - sp.I * n * angle), (angle, 0, 2 * sp.pi)) / (2 * sp.pi)
