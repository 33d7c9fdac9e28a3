"""What the equation of a `Solution` suggests about its values, for the choice of points.

The work of Taylor steps follows the e-folds, or the radians, through which neighbouring solutions have passed. And a
second solution of a linear equation spoils a fit until it has fallen behind. These are only hints: every coefficient
still comes from the values.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly

from asymptotix.errors import AsymptotixError
from asymptotix.functions.solutions import FunctionValue, SequenceTerm, Solution
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.initial_value_problems import problem_of
from asymptotix.numerics.value import to_exact
from asymptotix.runtime.context import working_precision
from asymptotix.verify.extrapolation.terms import ANGLE, X

_NATS = 150  # enough to show how the work grows, and little work itself
_DISTANCES = [k / 2 for k in range(1, 28)]  # in log X
_STEEPEST = 6  # a higher power of X stands for an exponential
_FAR_POINTS = (10**8, 10**12)  # a gap between two solutions that is the same at both has reached its limit
_SAME_GAP, _NO_GAP = 0.01, 1e-6
_BITS, _ROOT_BITS = 53, 256


class Pace(NamedTuple):
    """At log X = `distance` the solutions have passed through `_NATS` e-folds, which grow as X^`power`."""

    distance: float = math.inf
    power: float = 1.0

    def distance_at(self, nats: float) -> float:
        return self.distance + math.log(nats / _NATS) / self.power


def sequences_in(expression: sp.Expr) -> list[SequenceTerm]:
    return [part for part in expression.atoms(SequenceTerm) if part.point.has(X)]


def pace_of(expression: sp.Expr | None) -> Pace:
    """That of the fastest differential equation in the expression."""
    parts = [] if expression is None else expression.xreplace({ANGLE: sp.S.One}).atoms(FunctionValue)
    return min((_pace(part) for part in parts if part.free_symbols == {X}), default=Pace())


@lru_cache(maxsize=64)
def _pace(value: FunctionValue) -> Pace:
    try:
        rates, earlier = _rates(value), math.inf
        for distance in _DISTANCES:
            nats = max(float(abs(_ball(rate, math.exp(distance))).mid()) for rate in rates)
            if _NATS < nats < math.inf:
                slope = math.log(nats / earlier) / _DISTANCES[0] if 0 < earlier < math.inf else 1
                power = min(max(slope, 1), _STEEPEST)
                return Pace(distance - math.log(nats / _NATS) / power, power)
            earlier = nats
    except AsymptotixError:  # the values themselves will say why
        pass
    return Pace()


def _rates(value: FunctionValue) -> list[sp.Expr]:
    """The e-folds in each unit of log X, of the linearised equation and of the waves and exponentials in it."""
    problem = problem_of(value)
    rule, order = problem.rule, problem.order
    rates = [rule.diff(y) ** sp.Rational(1, order - j) for j, y in enumerate(problem.unknowns)]
    rates += [call.args[0].diff(problem.variable) for call in rule.atoms(sp.exp, sp.sin, sp.cos)]
    known = {y: value.func(*value.args[:6], j) for j, y in enumerate(problem.unknowns)}
    length = X * value.point.diff(X) if value.point.has(X) else value.point - value.start
    return [length * rate.xreplace({**known, problem.variable: value.point}) for rate in rates]


def _ball(expression: sp.Expr, x: float, bits: int = _BITS) -> acb:
    with working_precision(bits):
        return Scope({X: to_exact(x)}).ball(closed_form(expression))


def decay_of_next_solution(expression: sp.Expr) -> float:
    """The e-folds for each unit of X by which the second solution of a linear equation falls behind the first."""
    parts = (part for part in expression.atoms(Solution) if part.free_symbols == {X} and part.point == X)
    return min(map(_decay, parts), default=math.inf)


@lru_cache(maxsize=64)
def _decay(solution: Solution) -> float:
    try:
        problem = problem_of(solution)
        slopes = [problem.rule.diff(y).xreplace({problem.variable: X}) for y in problem.unknowns]
        if any(slope.has(*problem.unknowns) for slope in slopes):
            return math.inf
        has_source = problem.rule.xreplace(dict.fromkeys(problem.unknowns, sp.S.Zero)) != 0
        near, far = (_gap(slopes, x, isinstance(solution, SequenceTerm), has_source) for x in _FAR_POINTS)
    except (AsymptotixError, ValueError, OverflowError):  # the last two for roots that cannot be isolated
        return math.inf
    return far if abs(near - far) < _SAME_GAP * far else math.inf


def _gap(slopes: list[sp.Expr], x: int, is_sequence: bool, has_source: bool) -> float:
    """Between the two largest real parts of the characteristic exponents. A source counts as the exponent 0."""
    with working_precision(_ROOT_BITS):
        polynomial = acb_poly([*(-_ball(slope, x, _ROOT_BITS).mid() for slope in slopes), 1])
        roots = [complex(root) for root in polynomial.roots(tol=_NO_GAP**3, maxprec=8 * _ROOT_BITS)]
    exponents = [math.log(abs(r)) for r in roots if r] if is_sequence else [r.real for r in roots]
    exponents += [0.0] * has_source
    gaps = (max(exponents) - exponent for exponent in exponents)
    return min((gap for gap in gaps if gap > _NO_GAP), default=math.inf)
