"""From the items of Solution(u(n), equation, initial values…) to a recurrence or an initial-value problem."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from asymptotix.functions.solutions import FunctionValue, SequenceTerm, Sought
from asymptotix.reading.forms import Parsed
from asymptotix.reading.guards import Refusal

MAX_ORDER = 30  # of an equation; the methods solve a polynomial of this degree
EXAMPLE = "Solution(u(n), u(n + 1) = u(n)/2 + 1/n, u(1) = 0)"

# Each value of the unknown in an equation, with its argument and its number of derivatives.
_Uses = dict[sp.Expr, tuple[sp.Expr, int]]


def solution(items: Sequence[Parsed]) -> sp.Expr:
    asked, equations = items[0], list(_excesses(items[1:]))
    if not isinstance(asked, sp.Expr) or list(uses := _uses(asked)) != [asked] or not equations:
        raise Refusal(f"Solution takes the value sought, an equation and initial values, as in {EXAMPLE}")
    names = sorted({call.name for call in sp.Tuple(asked, *equations).atoms(AppliedUndef)})
    if len(names) > 1:
        raise Refusal(f"a system in {' and '.join(names)} is not solved; eliminate all the unknowns but one")
    (name,), (point, derivatives) = names, uses[asked]
    # The equation is the one with the most derivatives, or else with the most symbols in its arguments.
    equation = max(equations, key=lambda excess: _generality(excess, point))
    conditions = [excess for excess in equations if excess is not equation]
    variables = set().union(*(argument.free_symbols for argument, _ in _uses(equation).values()))
    if len(variables) != 1:
        raise Refusal(f"an equation for {name} in one variable is needed, as in {EXAMPLE}")
    (variable,) = variables
    values = _initial_values(name, variable, conditions)
    if any(count for _, count in _uses(equation).values()):
        return _function_value(name, equation, variable, values, (point, derivatives))
    if derivatives or any(count for _, count in values):
        raise Refusal(f"a recurrence for {name} has no derivatives")
    return _sequence_term(
        name, equation, variable, {index: value for (index, _), value in values.items()}, point
    )


def _excesses(items: Sequence[Parsed]) -> Iterator[sp.Expr]:
    """Left side less right side, of each equation in lists and chains such as u(0) = u(1) = 1."""
    for item in items:
        if isinstance(item, tuple | sp.And):
            yield from _excesses(item if isinstance(item, tuple) else item.args)
        elif isinstance(item, sp.Eq):
            yield item.lhs - item.rhs
        else:
            raise Refusal(f"after the value sought, each item of Solution is an equation, as in {EXAMPLE}")


def _uses(expr: sp.Basic) -> _Uses:
    if isinstance(expr, AppliedUndef):
        return {expr: (expr.args[0], 0)}
    inner = expr.expr if isinstance(expr, sp.Subs) else expr
    if isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef):
        return {expr: (inner.expr.args[0] if inner is expr else expr.point[0], int(inner.derivative_count))}
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and expr.has(AppliedUndef):
        raise Refusal(
            "the unknown of a Solution may not stand in an integral or a sum; try its generating function"
        )
    return {call: use for part in expr.args for call, use in _uses(part).items()}


def _generality(excess: sp.Expr, point: sp.Expr) -> tuple[bool, bool, int]:
    uses = _uses(excess).values()
    symbols = set().union(*(argument.free_symbols for argument, _ in uses))
    return bool(symbols & point.free_symbols), bool(symbols), max((count for _, count in uses), default=-1)


def _initial_values(
    name: str, variable: sp.Symbol, conditions: list[sp.Expr]
) -> dict[tuple[sp.Expr, int], sp.Expr]:
    uses = _uses(sp.Tuple(*conditions))
    if variable in sp.Tuple(*conditions).free_symbols:
        raise Refusal(
            f"Solution takes one equation in {variable}; the initial values must be free of {variable}"
        )
    unknowns = {call: sp.Dummy() for call in uses}
    linear = [condition.xreplace(unknowns) for condition in conditions]
    is_linear = all(
        c.diff(u).free_symbols.isdisjoint(unknowns.values()) for c in linear for u in unknowns.values()
    )
    found = list(sp.linsolve(linear, *unknowns.values())) if unknowns and is_linear else []
    if conditions and (not found or sp.Tuple(*found[0]).has(*unknowns.values())):
        raise Refusal(f"the initial values of {name} contradict each other, or are not given outright")
    return dict(zip(uses.values(), found[0] if found else (), strict=True))


def _require_order(order: int) -> None:
    if order > MAX_ORDER:
        raise Refusal(f"the order of the equation is past the limit of {MAX_ORDER}")


def _sequence_term(
    name: str, equation: sp.Expr, variable: sp.Symbol, values: dict[sp.Expr, sp.Expr], point: sp.Expr
) -> sp.Expr:
    shifts = {call: argument - variable for call, (argument, _) in _uses(equation).items()}
    for call, shift in shifts.items():
        if not shift.is_Integer:
            raise Refusal(
                f"a recurrence may hold {name}({variable} + j) for whole numbers j only, not {call}"
            )
    if not (order := int(max(shifts.values()) - min(shifts.values()))):
        raise Refusal(
            f"the equation ties {name} to no other term and to no derivative; for a root use RootOf"
        )
    _require_order(order)
    if not all(index.is_integer for index in (*values, *[point] * bool(point.is_number))):
        raise Refusal(f"the index of {name} must be a whole number")
    start = min(values, default=0)
    if len(values) < order or max(values) - start >= len(values):
        wanted = ", ".join(f"{name}({start + j})" for j in range(order))
        raise Refusal(
            f"too few initial values: a recurrence of order {order} needs them in a row, such as {wanted}"
        )
    if point.is_number and point < start:
        raise Refusal(f"{name}({point}) comes before the first initial value")
    body = equation.xreplace({call: Sought(variable, shift) for call, shift in shifts.items()})
    return SequenceTerm(body, variable, point, start, sp.Tuple(*map(values.get, sorted(values))), Str(name))


def _function_value(
    name: str,
    equation: sp.Expr,
    variable: sp.Symbol,
    values: dict[tuple[sp.Expr, int], sp.Expr],
    asked: tuple[sp.Expr, int],
) -> sp.Expr:
    uses = _uses(equation)
    if any(argument != variable for argument, _ in uses.values()):
        raise Refusal(f"a differential equation may hold {name} at {variable} only; delays are not solved")
    _require_order(order := max(count for _, count in uses.values()))
    starts = {start for start, _ in values}
    if len(starts) > 1 or any(start.is_infinite for start in starts):
        raise Refusal(
            "the initial values must stand at one finite point; boundary-value problems are not solved"
        )
    start = starts.pop() if starts else sp.S.Zero
    if set(values) != {(start, j) for j in range(order)}:
        wanted = ", ".join(name + "'" * j + f"({start})" for j in range(order))
        fault = "too few" if len(values) < order else "the wrong"
        raise Refusal(f"{fault} initial values: an equation of order {order} needs {wanted}")
    body = equation.xreplace({call: Sought(variable, count) for call, (_, count) in uses.items()})
    initial = sp.Tuple(*(values[start, j] for j in range(order)))
    return FunctionValue(body, variable, asked[0], start, initial, Str(name), asked[1])
