"""First-order nonlinear recurrences and differential equations, whose solutions settle onto a dominant balance."""

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.solutions import FunctionValue, SequenceTerm
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.solutions.autonomous import autonomous_solution
from asymptotix.methods.solutions.fixed_points import Alternates
from asymptotix.methods.solutions.orbits import STATE, TIME, FirstOrder
from asymptotix.methods.solutions.power_laws import power_law_solution


def _state(work: Expander, problem: FirstOrder, time: sp.Expr) -> sp.Expr:
    if varies(sp.Tuple(problem.law, problem.start, problem.initial)):
        raise Undecided(
            f"{problem.name} is expanded in its argument only, so its equation and initial value must not hold the "
            "variable of the limit"
        )
    limit = work.limit(time)
    if limit == -sp.oo and not problem.is_recurrence:
        try:
            return _state(work, problem.with_law(-problem.law.xreplace({TIME: -TIME}), -problem.start), -time)
        except Undecided as failure:
            raise Undecided(f"with the sign of {problem.variable} reversed, {failure.args[0]}") from None
    if limit != sp.oo:
        raise Undecided(
            f"the solution {problem.name} of a nonlinear equation is expanded only where its argument "
            f"tends to infinity, and here it tends to {limit}"
        )
    method = power_law_solution if problem.law.has(TIME) else autonomous_solution
    return method(work, problem, time)


def nonlinear_recurrence(work: Expander, term: SequenceTerm) -> sp.Expr:
    problem = FirstOrder.of(term)
    try:
        return _state(work, problem, term.point)
    except Alternates:
        twice = problem.with_law(problem.law.xreplace({STATE: problem.law}), sp.S.Zero)
    steps = term.point - problem.start
    even, before_odd = (work.named(work.series(_state(work, twice, (steps - k) / 2))) for k in (0, 1))
    odd = problem.law.xreplace({STATE: before_odd})
    return (even + odd) / 2 + (-1) ** steps * (even - odd) / 2


def nonlinear_equation(work: Expander, value: FunctionValue) -> sp.Expr:
    problem, derivative = FirstOrder.of(value), STATE
    for _ in range(value.derivatives):
        derivative = derivative.diff(TIME) + derivative.diff(STATE) * problem.law
    return derivative.xreplace({TIME: value.point, STATE: _state(work, problem, value.point)})
