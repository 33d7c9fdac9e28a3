"""A first-order equation in explicit form, and its solution followed numerically: by iteration, or by Taylor steps."""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import add, mul
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_series

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import SequenceTerm, Solution, Sought
from asymptotix.runtime.context import mp, working_precision

TIME, STATE = sp.Dummy("x", real=True), sp.Dummy("y", real=True)
ANYWHERE = sp.Dummy("k", real=True)

# Analytic functions that mpmath and flint's series both know by these names.
_FUNCTIONS = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.erf, sp.erfc, sp.gamma)
_BY_FORMULA = {
    **dict.fromkeys((sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch), sp.exp),
    **dict.fromkeys((sp.asinh, sp.acosh, sp.atanh), sp.log),
    sp.factorial: sp.gamma,
    sp.sec: sp.cos,
    sp.csc: sp.sin,
    sp.cot: sp.tan,
}
_SHORTEST_STEP = (
    1e-8  # as a share of the longest so far: steps shrink like that only towards a singular point
)
# Exact terms double in length at each step, and a large one may be an exponent in the next.
_MOST_EXACT_TERMS, _LONGEST_EXACT_TERM, _LARGEST_EXACT_TERM = 12, 40, 1000


class FirstOrder(NamedTuple):
    """u(n + 1) = law, or y' = law, where the law is a formula in TIME and STATE."""

    law: sp.Expr
    start: sp.Expr
    initial: sp.Expr
    solution: Solution

    @staticmethod
    def of(solution: Solution) -> "FirstOrder":
        if solution.order != 1:
            raise Undecided(
                f"the equation for {solution.name} is nonlinear and of order {solution.order}; "
                "nonlinear equations are expanded only if they are of first order"
            )
        highest = sp.Dummy(real=True)
        equation = solution.equation(TIME - solution.lowest, [STATE, highest])
        if equation.diff(highest).has(highest):
            equation = equation.as_numer_denom()[0]
        if (factor := equation.diff(highest)).has(highest) or factor == 0:
            raise Undecided(
                f"the equation for {solution.name} is not linear in its last term or its derivative, so it may "
                "have several solutions; solve it for that term"
            )
        law = -equation.xreplace({highest: 0}) / factor
        if law.has(sp.I) or solution.initial_values[-1].has(sp.I):
            raise Undecided(f"the nonlinear equation for {solution.name} is expanded only for real values")
        start = solution.start + len(solution.initial_values) - 1
        return FirstOrder(law, start, solution.initial_values[-1], solution)

    @property
    def is_recurrence(self) -> bool:
        return isinstance(self.solution, SequenceTerm)

    @property
    def name(self) -> str:
        return self.solution.name

    @property
    def variable(self) -> str:
        return str(self.solution.variable.name)

    @property
    def parameters(self) -> set[sp.Symbol]:
        return set(sp.Tuple(self.law, self.start, self.initial).free_symbols) - {TIME, STATE}

    def with_law(self, law: sp.Expr, start: sp.Expr) -> "FirstOrder":
        """Another problem of the same kind, with the same initial value."""
        k, old = sp.Dummy(self.variable, real=True), self.solution
        body = Sought(k, 1) - law.xreplace({TIME: k, STATE: Sought(k, 0)})
        return FirstOrder.of(type(old)(body, k, ANYWHERE, start, sp.Tuple(self.initial), *old.args[5:]))

    def needs_values(self) -> Undecided:
        names = " and ".join(sorted(symbol.name for symbol in self.parameters))
        advice = "" if self.law.has(TIME) else ", or narrow the range with --assume"
        return Undecided(
            f"what {self.name} settles onto may depend on {names}; fix {names} with --set{advice}"
        )


def anywhere(solution: Solution) -> Solution:
    """One expression for all the points and derivatives of a solution."""
    derivatives = [0] * len(solution.args[6:])
    return type(solution)(*solution.args[:2], ANYWHERE, *solution.args[3:6], *derivatives)


def rounded_up(digits: int) -> int:
    """One of a few numbers of digits, so that one measurement serves many requests."""
    return 35 << ((digits - 1) // 35).bit_length()


def number(constant: sp.Expr) -> Any:
    value = constant.evalf(mp.dps + 5)
    if not (value.is_Float or value.is_Rational):
        raise Undecided(f"the constant {constant} has no real value that could be computed")
    return mp.mpf(sp.Float(value, mp.dps + 5)._mpf_)


def function_of(expr: sp.Expr, *symbols: sp.Symbol, on_series: bool = False) -> Callable[..., Any]:
    """The formula as a function of mpmath's numbers, or of flint's series, at the working precision."""
    if expr in symbols:
        index = symbols.index(expr)
        return lambda *values: values[index]
    if not expr.has(*symbols):
        constant = arb_series([arb(number(expr))]) if on_series else number(expr)
        return lambda *values: constant
    if type(expr) in _BY_FORMULA:
        return function_of(expr.rewrite(_BY_FORMULA[type(expr)], deep=False), *symbols, on_series=on_series)
    parts = [function_of(argument, *symbols, on_series=on_series) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        join = add if expr.is_Add else mul
        return lambda *values: reduce(join, [part(*values) for part in parts])
    if expr.is_Pow and expr.exp.is_Integer:
        power = int(expr.exp)
        return lambda *values: parts[0](*values) ** power if power > 0 else 1 / parts[0](*values) ** -power
    if expr.is_Pow and on_series:
        return lambda *values: (parts[0](*values).log() * parts[1](*values)).exp()
    if expr.is_Pow:
        return lambda *values: parts[0](*values) ** parts[1](*values)
    if type(expr) not in _FUNCTIONS:
        raise Undecided(f"a nonlinear equation that holds the function {type(expr).__name__} is not expanded")
    name = type(expr).__name__
    function = getattr(arb_series if on_series else mp, name)
    return lambda *values: function(parts[0](*values))


def real_value(function: Callable[..., Any], *arguments: Any) -> Any:
    """None where the function has no finite real value."""
    try:
        value = function(*arguments)
    except (ZeroDivisionError, ValueError, OverflowError):
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


def iterates(problem: FirstOrder) -> Iterator[tuple[int, Any]]:
    """(n, u(n)) from the initial value on."""
    law, n, u = function_of(problem.law, TIME, STATE), int(problem.start), number(problem.initial)
    while u is not None:
        yield n, u
        n, u = n + 1, real_value(law, mp.mpf(n), u)
    raise _ends_at(problem, n)


def _ends_at(problem: FirstOrder, n: int) -> Undecided:
    return Undecided(
        f"the recurrence gives {problem.name}({n}) no finite real value, so the sequence ends there"
    )


def taylor_steps(problem: FirstOrder) -> Iterator[tuple[Any, Any]]:
    """(x, y(x)) from the initial value on. Each step is as long as keeps its last terms below the rounding."""
    length = mp.dps + 4  # this makes a step about a tenth of the radius of convergence
    with working_precision(mp.prec, length):
        law = function_of(problem.law, TIME, STATE, on_series=True)
    x, y, longest = number(problem.start), number(problem.initial), mp.zero
    while True:
        yield x, y
        terms = _taylor_terms(law, x, y, length)
        step = (1 + abs(x)) / 4
        if terms and (first := next((k for k, c in enumerate(terms[: length // 2]) if c), None)) is not None:
            # Near a zero of y, the next term sets the size.
            for k in range(length - 4, length):
                sizes = [j for j in (first, first + 1) if terms[j] and terms[k]]
                reaches = [mp.root(mp.eps * abs(terms[j] / terms[k]), k - j) for j in sizes]
                step = min(step, max(reaches, default=step))
        longest = max(longest, step)
        if not terms or step < _SHORTEST_STEP * longest:
            event = "blows up" if terms and abs(y) * _SHORTEST_STEP**0.25 > 1 else "meets a singular point"
            raise Undecided(
                f"{problem.name} {event} near {problem.variable} = {mp.nstr(x, 5)}, before the limit is reached"
            )
        step = (x + step) - x
        x, y = x + step, mp.polyval(terms[::-1], step)


def _taylor_terms(law: Callable[..., Any], x: Any, y: Any, length: int) -> list[Any]:
    """Each round of Picard's iteration gains a term. There are none at a singular point."""
    with working_precision(mp.prec + 20, length):
        time, first = arb(x), arb(y)
        series = arb_series([first], prec=1)
        try:
            for known in range(1, length):
                slope = law(arb_series([time, 1], prec=known), series)
                if slope.prec < known:
                    return []
                rest = [c / k for k, c in enumerate(slope.coeffs()[:known], 1)]
                series = arb_series([first, *rest], prec=known + 1)
        except (ValueError, ZeroDivisionError):
            return []
        terms = series.coeffs()
        if not all(c.is_finite() for c in terms):
            return []
        return [mp.mpf(c.mid()) for c in terms] + [mp.zero] * (length - len(terms))


def exact_iterates(problem: FirstOrder) -> list[sp.Expr]:
    """The first terms of a recurrence, as long as they stay short."""
    terms = [problem.initial]
    while len(terms) < _MOST_EXACT_TERMS and len(str(terms[-1])) < _LONGEST_EXACT_TERM:
        if terms[-1].is_number and abs(terms[-1].evalf(3)) > _LARGEST_EXACT_TERM:
            break
        n = problem.start + len(terms)
        following = problem.law.xreplace({TIME: n - 1, STATE: terms[-1]})
        if following.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or following.is_real is False:
            raise _ends_at(problem, n)
        terms.append(sp.expand(following))
    return terms
