"""Forms whose arguments are more than values: integrals, sums, products, roots, derivatives, cases and conditions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from asymptotix.functions.constructs import RootOf
from asymptotix.functions.transforms import InverseLaplace, SeriesCoefficient
from asymptotix.reading.guards import Refusal
from asymptotix.reading.names import BigO

MAX_DERIVATIVE = 200  # SymPy differentiates once for each order
MAX_CASES = 500  # SymPy compares each condition with all earlier ones

# What a piece of a formula stands for: a value, a condition, or a bracketed list of such pieces.
Parsed = Any

RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "=": sp.Eq, "!=": sp.Ne}


def as_value(parsed: Parsed) -> sp.Expr:
    """A condition counts as 1 where it holds and 0 elsewhere, as in 1 + 5*(t > 1)."""
    if isinstance(parsed, sp.Expr):
        return parsed
    if isinstance(parsed, tuple):
        raise Refusal("a list stands where a value is needed; decimals take a point, not a comma")
    return sp.Piecewise((1, parsed), (0, True))


def as_condition(parsed: Parsed) -> Boolean:
    if isinstance(parsed, sp.Expr | tuple):
        raise Refusal("a condition such as t < 1 is needed")
    return parsed


def _variable(parsed: Parsed) -> sp.Symbol:
    if not isinstance(parsed, sp.Symbol):
        raise Refusal("the variable must be a name")
    return parsed


def over_ranges(kind: type[sp.Expr], arguments: Sequence[Parsed]) -> sp.Expr:
    """Integral(f, (t, a, b), ...) or the same Sum or Product. Maxima's form, (f, t, a, b), is read too."""
    body, *ranges = arguments
    if len(ranges) == 3 and not isinstance(ranges[0], tuple):
        ranges = [tuple(ranges)]
    if not ranges or not all(isinstance(limits, tuple) and len(limits) == 3 for limits in ranges):
        raise Refusal(f"a range is needed, as in {kind.__name__}(f, (t, a, b))")
    return kind(as_value(body), *((_variable(v), as_value(a), as_value(b)) for v, a, b in ranges))


def _root(arguments: Sequence[Parsed]) -> sp.Expr:
    """RootOf(lhs = rhs, (y, low, high)). A formula in the place of the equation is set to zero."""
    equation, *ranges = arguments
    if len(ranges) != 1 or not isinstance(ranges[0], tuple) or len(ranges[0]) != 3:
        raise Refusal("RootOf takes an equation and an interval, as in RootOf(cos(y) = y, (y, 0, 1))")
    variable, (low, high) = _variable(ranges[0][0]), map(as_value, ranges[0][1:])
    if equation is sp.true or equation is sp.false:
        raise Refusal(f"the equation holds for {'every' if equation else 'no'} {variable}")
    if not isinstance(equation, sp.Eq | sp.Expr):
        raise Refusal("RootOf needs one equation, such as cos(y) = y")
    excess = equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else equation
    if variable not in excess.free_symbols:
        raise Refusal(f"the equation does not depend on {variable}")
    if variable in low.free_symbols | high.free_symbols or sp.Tuple(low, high).has(sp.I):
        raise Refusal(f"the ends of the interval must be real, and free of {variable}")
    if low == high or (high - low).is_extended_negative:
        raise Refusal(f"the interval from {low} to {high} is empty; give its lower end first")
    return RootOf(excess, variable, low, high)


def coefficient(arguments: Sequence[Parsed]) -> sp.Expr:
    """Coefficient(f, z, n), or Mathematica's SeriesCoefficient[f, {z, a, n}]."""
    function, *rest = arguments
    if len(rest) == 2:
        rest = [(rest[0], sp.S.Zero, rest[1])]
    if len(rest) != 1 or not isinstance(rest[0], tuple) or len(rest[0]) != 3:
        raise Refusal(
            "Coefficient takes a function, its variable and an index, as in Coefficient(exp(z), z, n)"
        )
    variable, (point, index) = _variable(rest[0][0]), map(as_value, rest[0][1:])
    if variable in index.free_symbols | point.free_symbols or point.is_infinite:
        raise Refusal(f"the index and the point of a coefficient must be finite, and free of {variable}")
    if index.is_number and not index.is_integer:
        raise Refusal(f"the index of a coefficient must be a whole number, not {index}")
    if variable not in as_value(function).free_symbols:
        raise Refusal(f"the function does not depend on {variable}")
    return SeriesCoefficient(as_value(function).subs(variable, variable + point), variable, index)


def inverse_laplace(arguments: Sequence[Parsed]) -> sp.Expr:
    """InverseLaplaceTransform(F, s, t)"""
    if len(arguments) != 3:
        raise Refusal(
            "a transform, its variable and a time are needed, as in InverseLaplaceTransform(1/s^2, s, t)"
        )
    transform, variable, time = as_value(arguments[0]), _variable(arguments[1]), as_value(arguments[2])
    if variable not in transform.free_symbols:
        raise Refusal(f"the transform does not depend on {variable}")
    if variable in time.free_symbols or time.is_extended_nonpositive or time.is_infinite:
        raise Refusal(f"the time must be positive and finite, and free of {variable}")
    return InverseLaplace(transform, variable, time)


def whole_bound(bound: sp.Expr, is_lower: bool, is_strict: bool) -> sp.Expr:
    """The first or the last index that an inequality allows. Symbols in a sum's limits count as whole."""
    as_whole = bound.xreplace({symbol: sp.Dummy(integer=True) for symbol in bound.free_symbols})
    if not (bound.is_infinite or as_whole.is_integer):
        bound = (sp.floor if is_lower == is_strict else sp.ceiling)(bound)
    return bound + (1 if is_lower else -1) * is_strict


def derivative_order(order: Parsed) -> int:
    if not (isinstance(order, sp.Integer) and 0 <= order <= MAX_DERIVATIVE):
        raise Refusal(f"the order of a derivative must be a whole number from 0 to {MAX_DERIVATIVE}")
    return int(order)


def derivative_at(function: Callable[[sp.Expr], sp.Expr], order: int, argument: sp.Expr) -> sp.Expr:
    if order == 0:
        return function(argument)
    variable = argument if argument.is_Symbol else sp.Symbol("xi")
    return _derivative([function(variable), (variable, sp.Integer(order))]).subs(variable, argument)


def _derivative(arguments: Sequence[Parsed]) -> sp.Expr:
    body, *by = arguments
    if len(by) == 2 and isinstance(by[1], sp.Integer):
        by = [tuple(by)]
    steps = [step if isinstance(step, tuple) else (step, sp.S.One) for step in by]
    if not steps or any(len(step) != 2 for step in steps):
        raise Refusal("a variable is needed, as in Derivative(f(t), (t, 2))")
    counted = [(_variable(variable), derivative_order(order)) for variable, order in steps]
    return sp.Derivative(as_value(body), *counted, evaluate=not isinstance(body, AppliedUndef))


def _substitution(arguments: Sequence[Parsed]) -> sp.Expr:
    """SymPy's way to write a derivative at a point."""
    if len(arguments) != 3 or not isinstance(arguments[0], sp.Derivative):
        raise Refusal("Subs takes a derivative, its variable and a point")
    return sp.Subs(arguments[0], _variable(arguments[1]), as_value(arguments[2]))


def piecewise(cases: Sequence[Parsed]) -> sp.Expr:
    if not all(isinstance(case, tuple) and len(case) == 2 for case in cases):
        raise Refusal("each case is a value and a condition, as in Piecewise((1, t < 2), (0, True))")
    if len(cases) > MAX_CASES:
        raise Refusal(f"the cases are past the limit of {MAX_CASES}; give a table instead")
    return sp.Piecewise(*((as_value(value), as_condition(condition)) for value, condition in cases))


def _piecewise(arguments: Sequence[Parsed]) -> sp.Expr:
    """SymPy's form, or Mathematica's: a list of cases, then the value elsewhere, 0 by default."""
    first = arguments[0]
    if isinstance(first, tuple) and isinstance(first[0], tuple) and len(arguments) <= 2:
        return piecewise([*first, (arguments[1] if arguments[1:] else sp.S.Zero, sp.true)])
    return piecewise(arguments)


def _if(arguments: Sequence[Parsed]) -> sp.Expr:
    if len(arguments) != 3:
        raise Refusal("If takes a condition and two values")
    return piecewise([(arguments[1], arguments[0]), (arguments[2], sp.true)])


def _connective(kind: Callable[..., Boolean]) -> Callable[[Sequence[Parsed]], Boolean]:
    return lambda arguments: kind(*map(as_condition, arguments))


def _relation(kind: Callable[..., Boolean]) -> Callable[[Sequence[Parsed]], Boolean]:
    def build(arguments: Sequence[Parsed]) -> Boolean:
        if len(arguments) != 2:
            raise Refusal("a comparison takes two values")
        return kind(*map(as_value, arguments))

    return build


def _big_o(arguments: Sequence[Parsed]) -> sp.Expr:
    """SymPy prints the limit point as a second argument, which adds nothing here."""
    return BigO(as_value(arguments[0]))


_FORMS: dict[str, Callable[[Sequence[Parsed]], Parsed]] = {
    **dict.fromkeys(["integral", "integrate", "nintegrate"], partial(over_ranges, sp.Integral)),
    **dict.fromkeys(["sum", "summation", "nsum"], partial(over_ranges, sp.Sum)),
    **dict.fromkeys(["derivative", "diff"], _derivative),
    **dict.fromkeys(["O", "order", "bigo"], _big_o),
    "rootof": _root,
    **dict.fromkeys(["coefficient", "seriescoefficient"], coefficient),
    **dict.fromkeys(
        ["inverselaplacetransform", "inverse_laplace_transform", "invlaplace", "ilt"], inverse_laplace
    ),
    "subs": _substitution,
    "piecewise": _piecewise,
    "if": _if,
    "And": _connective(sp.And),
    "Or": _connective(sp.Or),
    "Not": _connective(sp.Not),
    "Eq": _relation(sp.Eq),
    "Ne": _relation(sp.Ne),
}
# These are forms only before a list of arguments. Elsewhere they are names.
_NEED_A_LIST = {
    **dict.fromkeys(["product", "prod", "nproduct", "mul"], sp.Product),
    "int": sp.Integral,
    "add": sp.Sum,
}
FORM_NAMES = (
    "Integral",
    "Sum",
    "Product",
    "RootOf",
    "Coefficient",
    "InverseLaplaceTransform",
    "Solution",
    "Derivative",
    "Piecewise",
)


def find_form(name: str, *, before_list: bool = False) -> Callable[[Sequence[Parsed]], Parsed] | None:
    """The form of this name. `before_list` says that a bracket with several items follows."""
    if before_list and name.lower() in _NEED_A_LIST:
        return partial(over_ranges, _NEED_A_LIST[name.lower()])
    return _FORMS.get(name) or _FORMS.get(name.lower())
