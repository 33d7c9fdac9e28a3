"""The solutions of recurrences and of initial-value problems, as SymPy expressions.

The body is the equation, brought to one side. The unknown stands in it as `Sought`, so that it is no unknown function
of the formula around it.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from asymptotix.functions.constructs import Construct


class Sought(sp.Function):
    """Sought(k, j) is the term u(k + j) of a sequence, or the j-th derivative of a function at k."""


class Solution(Construct):
    """Solution(equation, variable, point, start, initial values, name) is the solution at `point`."""

    spelling = "Solution"

    @property
    def point(self) -> sp.Expr:
        return self.args[2]

    @property
    def start(self) -> sp.Expr:
        return self.args[3]

    @property
    def initial_values(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[4])

    @property
    def name(self) -> str:
        return str(self.args[5].name)

    @property
    def order(self) -> int:
        return max(int(call.args[1]) for call in self._unknowns()) - self.lowest

    @property
    def lowest(self) -> int:
        """The least j of the unknowns that `equation` takes."""
        return 0

    def equation(self, variable: sp.Expr, unknowns: Sequence[sp.Expr]) -> sp.Expr:
        """The body, with `order` + 1 expressions for Sought(k, j), from j = `lowest` upwards."""
        values: dict[sp.Expr, sp.Expr] = {
            call: unknowns[int(call.args[1]) - self.lowest] for call in self._unknowns()
        }
        return self.body.xreplace({**values, self.variable: variable})

    def _unknowns(self) -> list[Sought]:
        return [call for call in self.body.atoms(Sought) if call.args[0] == self.variable]

    def _shown(self, point: sp.Expr, j: int) -> sp.Expr:
        """Sought(point, j) in the user's notation."""
        raise NotImplementedError

    def _first_item(self) -> sp.Expr:
        return self._shown(self.point, 0)

    def written(self, printed: Any, name: str, bracket: Any) -> Any:
        shown = [self._shown(self.variable, self.lowest + j) for j in range(self.order + 1)]
        left, right = self.equation(self.variable, shown).as_independent(shown[-1], as_Add=True)[::-1]
        left, right = (-left, right) if left.could_extract_minus_sign() else (left, -right)
        sides = [(left, right), *((self._shown(self.start, j), v) for j, v in enumerate(self.initial_values))]
        equations = (f"{printed(left)} = {printed(right)}" for left, right in sides)
        return name + bracket(", ".join([printed(self._first_item()), *equations]))


class SequenceTerm(Solution):
    """The term u(point), where u(start), u(start + 1), … are the initial values.

    There are at least `order` of them. The recurrence gives every later term from those before it.
    """

    @property
    def lowest(self) -> int:
        return min(int(call.args[1]) for call in self._unknowns())

    @property
    def whole_arguments(self) -> tuple[sp.Expr, ...]:
        return (self.point,)

    def _shown(self, point: sp.Expr, j: int) -> sp.Expr:
        return Labelled(point + j, Str(self.name))


class FunctionValue(Solution):
    """A derivative of y at `point`, where y(start), y'(start), … are the `order` initial values.

    One more argument gives the number of derivatives, which is 0 for y itself.
    """

    @property
    def derivatives(self) -> int:
        return int(self.args[6])

    def _shown(self, point: sp.Expr, j: int) -> sp.Expr:
        return Labelled(point, Str(self.name + "'" * j))

    def _first_item(self) -> sp.Expr:
        return self._shown(self.point, self.derivatives)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        if symbol in sp.Tuple(self.body, *self.args[3:5]).free_symbols:
            return None
        return self.func(*self.args[:6], self.derivatives + 1) * self.point.diff(symbol)


class Labelled(sp.Expr):
    """Labelled(x, "y'") prints as y'(x), even where the argument is a bare time."""

    is_commutative = True
    is_number = False

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[1].name}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        name = self.args[1].name.rstrip("'")
        primes = self.args[1].name.removeprefix(name)
        return f"{printer._print(sp.Symbol(name))}{primes}({printer._print(self.args[0])})"
