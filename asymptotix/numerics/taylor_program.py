"""A formula as a program that gives its Taylor coefficients one after another, from those of its symbols.

Products and quotients follow from Cauchy's product. Any other function follows from f(u)' = f'(u) u', in which the
k-th coefficient of f needs only the earlier ones of f'. So f' may refer to f, as it does for exp, sin and tan.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Protocol

import sympy as sp

from asymptotix.errors import Undecided

ARGUMENT = sp.Dummy("u")
_MOST_DERIVATIVES = 4  # by then, the derivatives of an elementary function bring in no new function
_ROUGH = (sp.Abs, sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.re, sp.im, sp.arg, sp.conjugate)


class Numbers(Protocol):
    """An engine's floating-point numbers, with values for the parameters. Nothing here tracks an error."""

    zero: Any

    def constant(self, expression: sp.Expr) -> Any: ...

    def function(self, formula: sp.Expr) -> Callable[[Any], Any]:
        """Of `ARGUMENT`."""

    def dot(self, a: Sequence[Any], b: Sequence[Any]) -> Any: ...

    def dyadic(self, mantissa: int, exponent: int) -> Any: ...

    def centre(self, number: Any) -> Any: ...

    def size(self, number: Any) -> float:
        """The binary exponent: -inf for zero, and inf for what is not finite."""

    def plain(self, number: Any) -> Any:
        """As a number of mpmath."""


@dataclass(eq=False)
class Node:
    """A power series. `next_term(k)` needs the terms of the earlier nodes up to k, and of all nodes below k."""

    degree: float = math.inf
    next_term: Any = None
    terms: list[Any] = field(default_factory=list)


class TaylorProgram:
    """The caller fills the terms of the `inputs`, of which the first is linear."""

    def __init__(self, formula: sp.Expr, symbols: Sequence[sp.Symbol], numbers: Numbers) -> None:
        self._numbers, self._symbols = numbers, symbols
        self.inputs = [Node(1), *(Node() for _ in symbols[1:])]
        self._known: dict[sp.Expr, Node] = dict(zip(symbols, self.inputs, strict=True))
        self._steps: list[Node] = []
        self._waiting: list[Callable[[], None]] = []
        self._depth = 0
        self.divisors: list[Node] = []
        self.calls: list[Node] = []
        self.result = self._node(formula)
        while self._waiting:
            self._depth += 1
            waiting, self._waiting = self._waiting, []
            for add_derivative in waiting:
                add_derivative()

    def forget_from(self, k: int) -> None:
        for node in self._steps:
            del node.terms[k:]

    def term(self, k: int) -> Any:
        """The k-th coefficient of the formula. Those before it must have been asked for."""
        zero = self._numbers.zero
        for node in self._steps:
            node.terms.append(node.next_term(k) if k <= node.degree else zero)
        return self.result.terms[k]

    def _added(self, degree: float, next_term: Any) -> Node:
        self._steps.append(Node(degree, next_term))
        return self._steps[-1]

    def _node(self, e: sp.Expr) -> Node:
        if e not in self._known:
            self._known[e] = self._translated(e)
        return self._known[e]

    def _translated(self, e: sp.Expr) -> Node:
        if not e.has(*self._symbols):
            value = self._numbers.constant(e)
            return self._added(0, lambda _: value)
        if e.is_Add:
            return reduce(self._sum, map(self._node, e.args))
        if e.is_Mul or _is_reciprocal(e):
            factors = sp.Mul.make_args(e)
            below = [f for f in factors if _is_reciprocal(f) and f.has(*self._symbols)]
            above = [self._node(f) for f in factors if f not in below] or [self._node(sp.S.One)]
            self.divisors += [self._node(f.base) for f in below]
            product = reduce(self._product, sorted(above, key=lambda node: node.degree))
            return reduce(self._quotient, (self._node(f.base**-f.exp) for f in below), product)
        if e.is_Pow and e.exp.is_Integer:
            base = power = self._node(e.base)
            for bit in bin(e.exp)[3:]:
                power = self._product(power, power)
                power = self._product(power, base) if bit == "1" else power
            return power
        if e.is_Pow and e.exp.has(*self._symbols):
            return self._node(sp.exp(e.exp * sp.log(e.base), evaluate=False))
        return self._call(e)

    def _sum(self, a: Node, b: Node) -> Node:
        x, y = a.terms, b.terms
        return self._added(max(a.degree, b.degree), lambda k: x[k] + y[k])

    def _product(self, a: Node, b: Node) -> Node:
        a, b = sorted((a, b), key=lambda node: node.degree)
        x, y, dot = a.terms, b.terms, self._numbers.dot

        def square(k: int) -> Any:
            half = (k + 1) // 2
            twice = 2 * dot(x[:half], x[k : k - half : -1])
            return twice if k % 2 else twice + x[half] * x[half]

        def product(k: int) -> Any:
            last = int(min(k, a.degree))
            return dot(x[last::-1], y[k - last : k + 1])

        return self._added(
            a.degree + b.degree, square if a is b else product if a.degree else lambda k: x[0] * y[k]
        )

    def _quotient(self, a: Node, b: Node) -> Node:
        def quotient(k: int) -> Any:
            last = int(min(k, b.degree))
            return (a.terms[k] - self._numbers.dot(b.terms[last:0:-1], node.terms[k - last :])) / b.terms[0]

        node = self._added(math.inf, quotient)
        return node

    def _call(self, e: sp.Expr) -> Node:
        moving = [part for part in e.args if part.has(*self._symbols)]
        is_smooth = (e.is_Pow or isinstance(e, sp.Function)) and not isinstance(e, (*_ROUGH, sp.Piecewise))
        if len(moving) != 1 or not is_smooth or self._depth > _MOST_DERIVATIVES:
            raise Undecided(
                f"the Taylor steps have no rule for {e.func.__name__} in a differential equation; "
                "write the equation with smooth elementary functions"
            )
        (argument,), dot = moving, self._numbers.dot
        formula = e.func(*(ARGUMENT if part == argument else part for part in e.args))
        inner, value, slope = self._node(argument), self._numbers.function(formula), []
        weighted: list[Any] = []

        def add_derivative() -> None:
            if e.is_Pow:  # SymPy would merge the two powers into a new one
                self.divisors.append(inner)
                slope.append(self._quotient(self._product(self._node(e.exp), node), inner))
            else:
                slope.append(self._node(formula.diff(ARGUMENT).xreplace({ARGUMENT: argument})))

        def chain_rule(k: int) -> Any:
            if not k:
                return value(inner.terms[0])
            last = int(min(k, inner.degree))
            weighted[k - 1 :] = [k * inner.terms[k]]
            return dot(weighted[last - 1 :: -1], slope[0].terms[k - last : k]) / k

        node = self._added(math.inf, chain_rule)
        self.calls.append(node)
        self._waiting.append(add_derivative)
        return node


def _is_reciprocal(e: sp.Expr) -> bool:
    return bool(e.is_Pow and e.exp.is_Integer and e.exp < 0)
