"""The values of `Solution` in Arb.

A recurrence is iterated in balls, so its terms are proved. Balls grow as the dominant solution does, or faster, and
the precision rises to make up for that. A differential equation takes Taylor steps, whose error is estimated.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import mul
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from asymptotix.errors import Undecided
from asymptotix.functions.measured import MeasuredConstant
from asymptotix.functions.solutions import FunctionValue, SequenceTerm
from asymptotix.numerics.formula import Formula, Scope
from asymptotix.numerics.initial_value_problems import InitialValueProblem, Kept, overflows, problem_of
from asymptotix.numerics.inverse_transforms import exact_expression
from asymptotix.numerics.taylor_program import ARGUMENT
from asymptotix.numerics.taylor_steps import TaylorSteps
from asymptotix.numerics.value import magnitude, to_ball, to_mpf, widened
from asymptotix.runtime.context import mp, working_precision

ClosedForm = Callable[[sp.Expr], sp.Expr]

_SPARE_BITS = 64  # for the slow growth of balls in a stable recurrence
_TOLERATED_BITS = 8
_MOST_BITS_IN_ALL = 2_000_000_000  # the steps times the precision, which is the memory that the terms take
_BITS_LOST_PER_STEP = 40  # no more than a few times log₂ n, as when 1/n! is recessive beside n!
_STEPS_BETWEEN_LOOKS = 16  # at the size and the width of the terms
_kept = Kept()


def _parameters(problem: InitialValueProblem, scope: Scope) -> tuple[Scope, tuple[Any, ...]]:
    """The scope of the problem alone, and a key that tells it from any other."""

    def key(value: Any) -> Any:
        if not isinstance(value, acb):
            return value
        return tuple(x.man_exp() for part in (value.real, value.imag) for x in (part.mid(), part.rad()))

    values = {symbol: scope.values[symbol] for symbol in problem.parameters}
    return Scope(values, scope.certify), (problem, scope.certify, *map(key, values.values()))


class _Iteration:
    """The terms of one sequence, as far as they were asked for."""

    def __init__(self, problem: InitialValueProblem, scope: Scope, closed_form: ClosedForm) -> None:
        self.problem, self.scope, self.closed_form = problem, scope, closed_form
        self.rule = Formula(closed_form(problem.rule), None, problem.variable, *problem.unknowns)
        self.bits = 0
        self.terms: list[acb] = []

    def term(self, position: int, goal: int) -> acb:
        bits = (
            self.bits if self.bits >= goal + _SPARE_BITS // 2 else max(goal + _SPARE_BITS, 3 * self.bits // 2)
        )
        affordable = max(goal + _SPARE_BITS, _MOST_BITS_IN_ALL // (position + 1))
        most = min(4 * (goal + _SPARE_BITS) + _BITS_LOST_PER_STEP * position, affordable)
        bits, known, failed = min(bits, affordable), 0, -1
        while True:
            reached = self._advance(position, bits)
            ball = self.terms[reached]
            earlier, known = known, ball.rel_accuracy_bits()
            if not ball.is_finite():
                if reached == failed:  # a divisor that is zero at two precisions, one twice the other
                    inputs = self.terms[max(reached - self.problem.order, 0) : reached]
                    raise self.problem.failed_step(reached, [magnitude(term) for term in inputs])
                failed = reached
            elif reached == position and (
                ball == 0 or known >= goal - _TOLERATED_BITS or bits >= most or 0 < known <= earlier
            ):
                return ball
            if (bits >= most and reached != failed) or bits >= 2 * most:
                raise Undecided(
                    f"{bits} bits are lost by {self.problem.step_to(reached)}, as in a chaotic or very unstable "
                    "recurrence; try a smaller index"
                )
            wanted = bits + goal - known + max(_SPARE_BITS, bits // 2) if known > 0 else 2 * bits
            bits = wanted if reached == failed else min(wanted, most)

    def _advance(self, position: int, bits: int) -> int:
        """Iterate up to `position`, or until the terms are lost. Returns the position reached."""
        problem, terms, order = self.problem, self.terms, self.problem.order
        with working_precision(bits):
            if bits != self.bits:
                terms[:] = [self.scope.ball(self.closed_form(value)) for value in problem.initial_values]
                self.bits = bits
            if position < len(terms):
                return position
            rule, first = (
                self.rule.function(self.scope),
                self.scope.ball(problem.start) + problem.variable_at(0),
            )
            for k in range(len(terms), position + 1):
                if not terms[-1].is_finite():
                    break
                if not k % _STEPS_BETWEEN_LOOKS and overflows(magnitude(terms[-1])):
                    if terms[-1].contains(0):
                        break
                    raise problem.overflow(next(j for j, t in enumerate(terms) if overflows(magnitude(t))))
                terms.append(rule(first + k, *terms[k - order :])[-1])
        return len(terms) - 1


class BallSequenceTerm:
    takes_balls = True

    def __init__(self, construct: SequenceTerm, closed_form: ClosedForm) -> None:
        self.problem, self.closed_form = problem_of(construct), closed_form
        self.offset = closed_form(construct.point - construct.start)

    def __call__(self, scope: Scope) -> acb:
        offset = scope.ball(self.offset)
        is_far = offset.real > 2**ctx.prec // 2  # too long to be seen as a whole number
        whole = 2**ctx.prec if is_far else offset.unique_fmpz()
        position = self.problem.position_of(None if whole is None else int(whole))
        own, key = _parameters(self.problem, scope)
        return _kept.get(key, partial(_Iteration, self.problem, own, self.closed_form)).term(
            position, ctx.prec
        )  # type: ignore[no-any-return]


class Midpoints:
    zero = acb(0)

    def __init__(self, scope: Scope, closed_form: ClosedForm) -> None:
        self.scope, self.closed_form = scope, closed_form

    def constant(self, expression: sp.Expr) -> acb:
        with working_precision(2 * ctx.prec):
            return _centre(self.scope.ball(self.closed_form(expression)))

    def function(self, formula: sp.Expr) -> Callable[[acb], acb]:
        program = Formula(self.closed_form(formula), None, ARGUMENT).function(self.scope)
        return lambda argument: program(_centre(argument))[-1]

    def dot(self, a: Sequence[acb], b: Sequence[acb]) -> acb:
        return sum(map(mul, a, b), self.zero)

    def dyadic(self, mantissa: int, exponent: int) -> acb:
        return acb(arb((mantissa, exponent)))

    def centre(self, number: acb) -> acb:
        return _centre(number)

    def size(self, number: acb) -> float:
        if not number.is_finite():
            return math.inf
        centre = number.mid()
        return -math.inf if centre == 0 else magnitude(centre)

    def plain(self, number: acb) -> Any:
        if not number.is_finite():
            return mp.nan
        real, imag = to_mpf(number.real), to_mpf(number.imag)
        return mp.mpc(real, imag) if imag else real


def _centre(ball: acb) -> acb:
    return ball.mid() if ball.is_finite() else ball


class BallFunctionValue:
    def __init__(self, construct: FunctionValue, closed_form: ClosedForm) -> None:
        self.problem, self.closed_form = problem_of(construct), closed_form
        self.point, self.derivatives = closed_form(construct.point), construct.derivatives

    def __call__(self, scope: Scope) -> acb:
        scope.estimate("the error of the Taylor steps for a differential equation is estimated")
        own, key = _parameters(self.problem, scope)
        steps = _kept.get(key, lambda: TaylorSteps(self.problem, Midpoints(own, self.closed_form)))
        value, error = steps.value(
            lambda: scope.ball(self.point), self.derivatives, ctx.prec - _TOLERATED_BITS
        )
        centre = value.mid()
        return +centre if error == -math.inf else widened(centre, arb((1, int(error))))


def measured_ball(constant: MeasuredConstant, scope: Scope) -> acb:
    """The constant as its own method measures it, with no more digits than that can give."""
    scope.estimate("a constant is measured")
    fixed = constant.xreplace(
        {symbol: exact_expression(scope.values[symbol]) for symbol in constant.free_symbols}
    )
    value, error = fixed.measured(int(ctx.prec * math.log10(2)))
    return widened(to_ball(mp.convert(value)), to_ball(mp.convert(error)).real)
