"""The values of `Solution` in mpmath's numbers.

A recurrence is iterated at two precisions. Every term that was rounded is disturbed by about its rounding error, so
the difference between the two shows what an instability has made of such errors.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.measured import MeasuredConstant
from asymptotix.functions.solutions import FunctionValue, SequenceTerm
from asymptotix.numerics.initial_value_problems import InitialValueProblem, Kept, overflows, problem_of
from asymptotix.numerics.mpmath_engine.arithmetic import NOTHING, Approximation, Imprecise, rounded, size_of
from asymptotix.numerics.mpmath_engine.inverse_transforms import exact_expression
from asymptotix.numerics.mpmath_engine.scope import Compiler, MpmathScope, accurate
from asymptotix.numerics.taylor_program import ARGUMENT
from asymptotix.numerics.taylor_steps import TaylorSteps, disturbance
from asymptotix.runtime.context import mp, working_precision

_GAP_BITS = 64  # between the two precisions, which are multiples of it so that the terms serve again
_kept = Kept()


def _parameters(problem: InitialValueProblem, scope: MpmathScope) -> tuple[MpmathScope, tuple[Any, ...]]:
    """The scope of the problem alone, and a key that tells it from any other."""
    values = {symbol: scope.values[symbol] for symbol in problem.parameters}
    return MpmathScope(values, 0), (problem, *values.values())


class MpmathSequenceTerm:
    def __init__(self, construct: SequenceTerm, compiled: Compiler) -> None:
        self.problem, self.compiled = problem_of(construct), compiled
        self.offset = compiled(construct.point - construct.start)

    def __call__(self, scope: MpmathScope) -> Approximation:
        offset = accurate(self.offset, scope)[0]
        position = self.problem.position_of(int(offset.real) if mp.isint(offset) else None)
        own, key = _parameters(self.problem, scope)
        bits, outcomes = (mp.prec // _GAP_BITS + 2) * _GAP_BITS, []
        for precision in (bits, bits + _GAP_BITS):
            terms = _kept.get((*key, precision), list)
            with working_precision(precision):
                self._advance(terms, position, own)
            outcomes.append(terms[: position + 1])
        coarse, fine = outcomes
        if len(fine) <= position and len(fine) == len(coarse):
            raise self.problem.failed_step(len(fine), [term[1] for term in fine[-self.problem.order :]])
        if min(len(coarse), len(fine)) <= position:
            raise Imprecise(f"every digit is lost by {self.problem.step_to(len(coarse))}; use --engine arb")
        return rounded(+fine[-1][0], size_of(fine[-1][0] - coarse[-1][0]))

    def _advance(self, terms: list[Approximation], position: int, scope: MpmathScope) -> None:
        """Iterate up to `position`, or up to a step that has no value."""
        problem, rule = self.problem, self.compiled(self.problem.rule)
        if not terms:
            given = (self.compiled(value)(scope) for value in problem.initial_values)
            terms += [_disturbed(value, k) for k, value in enumerate(given)]
        first = self.compiled(problem.start)(scope)[0] + problem.variable_at(0)
        for k in range(len(terms), position + 1):
            lower = zip(problem.unknowns, terms[k - problem.order :], strict=True)
            try:
                term = rule(scope.extended({problem.variable: first + k, **dict(lower)}))
            except (Undecided, ZeroDivisionError, OverflowError):
                return
            if term[0] and overflows(term[1]):
                raise problem.overflow(k)
            terms.append(_disturbed(term, k))


def _disturbed(term: Approximation, k: int) -> Approximation:
    """The next step sees only a rounding error, which is enough to show a divisor that is zero."""
    return term if term[2] == NOTHING else rounded(term[0] + mp.ldexp(disturbance(k), term[2] - 11))


class _Floats:
    zero = mp.zero

    def __init__(self, scope: MpmathScope, compiled: Compiler) -> None:
        self.scope, self.compiled = scope, compiled

    def constant(self, expression: sp.Expr) -> Any:
        return accurate(self.compiled(expression), self.scope)[0]

    def function(self, formula: sp.Expr) -> Callable[[Any], Any]:
        program = self.compiled(formula)
        return lambda argument: program(self.scope.extended({ARGUMENT: argument}))[0]

    def dot(self, a: Sequence[Any], b: Sequence[Any]) -> Any:
        return mp.fdot(a, b)

    def dyadic(self, mantissa: int, exponent: int) -> Any:
        return mp.ldexp(mp.convert(mantissa), exponent)

    def centre(self, number: Any) -> Any:
        return number

    def size(self, number: Any) -> float:
        return -math.inf if not number else size_of(number) if mp.isfinite(number) else math.inf

    def plain(self, number: Any) -> Any:
        return number


class MpmathFunctionValue:
    def __init__(self, construct: FunctionValue, compiled: Compiler) -> None:
        self.problem, self.compiled = problem_of(construct), compiled
        self.point, self.derivatives = compiled(construct.point), construct.derivatives

    def __call__(self, scope: MpmathScope) -> Approximation:
        own, key = _parameters(self.problem, scope)
        steps = _kept.get(key, lambda: TaylorSteps(self.problem, _Floats(own, self.compiled)))
        value, error = steps.value(lambda: accurate(self.point, scope)[0], self.derivatives, mp.prec)
        return rounded(+value, NOTHING if error == -math.inf else int(error))


def measured_number(constant: MeasuredConstant, scope: MpmathScope) -> Approximation:
    """The constant as its own method measures it, with no more digits than that can give."""
    fixed = constant.xreplace(
        {symbol: exact_expression(scope.values[symbol]) for symbol in constant.free_symbols}
    )
    value, error = fixed.measured(mp.dps)
    return rounded(mp.mpf(value), size_of(mp.mpf(error)))
