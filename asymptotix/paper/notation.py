"""The language of the claims: Python's syntax for expressions, joined by =, ≈ or <.

`C[n](t)` and `E[k]` carry subscripts, `i` is the imaginary unit, and `Integral`, `Sum`, `Product`,
`Derivative` and `Limit` take their arguments as in SymPy. One text is both evaluated and typeset, so what the
audit shows is what it checked. Only the program's own claims come here; users' formulas go through `reading`.
"""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from asymptotix.paper.independent.computation import Computation, h

DECADES = "1/1000 1/100 1/30 1/10 1/5 1/2 1 2 3 5 10 20 50"  # samples of a positive variable

_RELATION = re.compile(r" ([=≈<]) ")
_OPERATIONS: dict[type, Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_CONSTANTS = {"pi": sp.pi, "i": sp.I, "oo": sp.oo, "h": h}
_FUNCTIONS = {
    **{name: getattr(sp, name) for name in ("exp", "log", "sqrt", "erf", "erfc", "factorial", "acos")},
    **{name: getattr(sp, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "coth")},
    **{"Gamma": sp.gamma, "abs": sp.Abs},
}
_differentiated = lru_cache(maxsize=256)(sp.diff)  # the sample points of a claim share its derivatives


def members(statement: str) -> tuple[list[str], list[str]]:
    """The expressions of a statement, and the relations between them."""
    parts = _RELATION.split(statement)
    return parts[::2], parts[1::2]


def tree(text: str) -> Any:
    """`lambda` is spelt as in SymPy, and mu'' becomes Prime(mu, 2)."""
    text = re.sub(r"(\w+)('+)", lambda found: f"Prime({found[1]}, {len(found[2])})", text)
    return ast.parse(re.sub(r"\blambda\b", "lamda", text), mode="eval").body


def grid(name: str, values: str) -> str:
    """Write sample points at which `name` takes each of the `values`."""
    return "; ".join(f"{name}={value}" for value in values.split())


def sample_values(sample: str) -> dict[str, sp.Expr]:
    """The values in a text such as "t=1/2, q=3*h"."""
    blank = Computation(1, {})
    return {word.arg: _Reader(blank, {}).read(word.value) for word in tree(f"at({sample})").keywords}


def expression(text: str, computation: Computation) -> sp.Expr:
    """`text` with every quantity of the paper replaced by what `computation` makes of it."""
    return _Reader(computation, {}).read(tree(text)).replace(sp.DiracDelta, lambda *_: 0)


class _Reader:
    def __init__(self, computation: Computation, bound: Mapping[str, sp.Expr]) -> None:
        self._computation, self._bound = computation, bound

    def read(self, node: Any) -> sp.Expr:
        match node:
            case ast.Constant(value=int(number)):
                return sp.Integer(number)
            case ast.UnaryOp(op=ast.USub()):
                return -self.read(node.operand)
            case ast.BinOp():
                return _OPERATIONS[type(node.op)](self.read(node.left), self.read(node.right))
            case ast.Name(id=name):
                return self._name(name)
            case ast.Subscript():
                return self._indexed(node, [])
            case ast.Call(func=ast.Subscript()):
                return self._indexed(node.func, node.args)
            case ast.Call(func=ast.Name(id=name)) if name in _BINDERS:
                return _BINDERS[name](self, *node.args)
            case ast.Call(func=ast.Name(id=name)):
                return (_FUNCTIONS.get(name) or getattr(self._computation, name))(*map(self.read, node.args))
        raise ValueError(f"{ast.unparse(node)} is not in the language of the claims")

    def _name(self, name: str) -> sp.Expr:
        for names in (self._bound, self._computation.given, _CONSTANTS):
            if name in names:
                return names[name]
        return getattr(self._computation, name)

    def _indexed(self, node: Any, arguments: list[Any]) -> sp.Expr:
        index = self._computation.exact(self.read(node.slice))
        return getattr(self._computation, f"{node.value.id}_n")(index, *map(self.read, arguments))

    def _with(self, body: Any, name: Any, value: sp.Expr) -> sp.Expr:
        return _Reader(self._computation, {**self._bound, name.id: value}).read(body)

    def integral(self, body: Any, limits: Any) -> sp.Expr:
        """A delta function at the lower end counts in full, as it does in the paper."""
        name, *ends = limits.elts
        variable = sp.Symbol(f"{name.id}_inner")
        integrand, delta = self._with(body, name, variable), sp.DiracDelta(variable)
        regular = integrand.xreplace({delta: 0})
        mass = sp.diff(integrand.xreplace({delta: (weight := sp.Dummy())}), weight).subs(variable, 0)
        return mass + sp.Integral(regular, (variable, *map(self.read, ends)))

    def _terms(self, body: Any, limits: Any) -> list[sp.Expr]:
        name, *ends = limits.elts
        first, last = (self._computation.exact(self.read(end)) for end in ends)
        cut = {sp.oo: self._computation.reach, -sp.oo: -self._computation.reach}
        indices = range(cut.get(first, first), cut.get(last, last) + 1)
        return [self._with(body, name, sp.Integer(index)) for index in indices]

    def sum(self, body: Any, limits: Any) -> sp.Expr:
        return sp.Add(*self._terms(body, limits))

    def product(self, body: Any, limits: Any) -> sp.Expr:
        return sp.Mul(*self._terms(body, limits))

    def derivative(self, body: Any, *variables: Any) -> sp.Expr:
        return _differentiated(self.read(body), *map(self.read, variables))

    def limit(self, body: Any, name: Any, point: Any) -> sp.Expr:
        target = self.read(point)
        return self._with(body, name, 1 / h if target is sp.oo else target + h)


_BINDERS: dict[str, Callable[..., sp.Expr]] = {
    "Integral": _Reader.integral,
    "Sum": _Reader.sum,
    "Product": _Reader.product,
    "Derivative": _Reader.derivative,
    "Limit": _Reader.limit,
}
