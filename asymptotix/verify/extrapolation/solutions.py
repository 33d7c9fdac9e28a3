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

FARTHEST_INDEX = math.log(3e5)  # for a fit; so many steps of a recurrence take a few seconds

_NATS = 150  # enough to show how the work grows, and little work itself
_DISTANCES = [k / 2 for k in range(1, 28)]  # in log X
_STEEPEST = 6  # a higher power of X stands for an exponential
_NEAR, _FAR = 10**6, 10**8  # the points at which the characteristic exponents are compared
_SETTLED_INDEX, _SETTLED_SHARE = (
    500,
    1e-3,
)  # at a neutral point, the multiplier moves by far more past this index
_NO_GAP = 1e-11  # between two exponents that differ only by rounding
_SLOWEST_LAG = 0.2  # a lower power of X stands for a logarithm, and then the solutions differ by a power
_NATS_PER_E_FOLD = (
    10  # of the variable: steps grow by a fixed factor at best, even where nothing else happens
)
_BITS, _ROOT_BITS = 53, 256


class Pace(NamedTuple):
    """At log X = `distance` the solutions have passed through `_NATS` e-folds, which grow as X^`power`."""

    distance: float = math.inf
    power: float = 1.0

    def distance_at(self, nats: float) -> float:
        return self.distance + math.log(nats / _NATS) / self.power


def sequences_in(expression: sp.Expr) -> list[SequenceTerm]:
    return [part for part in expression.atoms(SequenceTerm) if part.point.has(X)]


def farthest_for_steps(expression: sp.Expr | None) -> float:
    return FARTHEST_INDEX if expression is not None and sequences_in(expression) else math.inf


def is_smooth_far_out(expression: sp.Expr | None) -> bool:
    """Whether this is the solution of a differential equation that is never stiff and has no waves."""
    return isinstance(expression, FunctionValue) and pace_of(expression).distance == math.inf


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
    rates.append(_NATS_PER_E_FOLD / problem.variable)
    known = {y: value.func(*value.args[:6], j) for j, y in enumerate(problem.unknowns)}
    length = X * value.point.diff(X) if value.point.has(X) else value.point - value.start
    return [length * rate.xreplace({**known, problem.variable: value.point}) for rate in rates]


def _ball(expression: sp.Expr, x: float, bits: int = _BITS) -> acb:
    with working_precision(bits):
        return Scope({X: to_exact(x)}).ball(closed_form(expression))


def end_of_transient(expression: sp.Expr, nats: float) -> float:
    """The X from which the other solutions of each linear equation have fallen behind the first by so many e-folds."""
    parts = (part for part in expression.atoms(Solution) if part.free_symbols == {X} and part.point == X)
    lags = (lag for part in parts for lag in _lags(part))
    return max(((nats / factor) ** (1 / power) for factor, power in lags), default=0.0)


@lru_cache(maxsize=64)
def _lags(solution: Solution) -> list[tuple[float, float]]:
    """c and p for each solution that lies c·X^p e-folds behind the first."""
    try:
        problem = problem_of(solution)
        slopes = [problem.rule.diff(y).xreplace({problem.variable: X}) for y in problem.unknowns]
        if any(slope.has(*problem.unknowns) for slope in slopes):
            is_map = isinstance(solution, SequenceTerm) and len(slopes) == 1 and not slopes[0].has(X)
            return _lags_of_map(slopes[0].xreplace({problem.unknowns[0]: solution})) if is_map else []
        has_source = problem.rule.xreplace(dict.fromkeys(problem.unknowns, sp.S.Zero)) != 0
        near, far = (_gaps(slopes, x, isinstance(solution, SequenceTerm), has_source) for x in (_NEAR, _FAR))
    except (AsymptotixError, ValueError, OverflowError):  # the last two for roots that cannot be isolated
        return []
    pairs = [(a, b) for a, b in zip(near, far, strict=False) if min(a, b) > _NO_GAP]
    powers = [(b, 1 + math.log(b / a) / math.log(_FAR / _NEAR)) for a, b in pairs]
    return [(gap * _FAR ** (1 - p) / p, p) for gap, p in powers if _SLOWEST_LAG < p < _STEEPEST]


def _lags_of_map(multiplier: sp.Expr) -> list[tuple[float, float]]:
    """At an attracting fixed point, each scale lies behind the last by a power of the multiplier."""
    near, far = (float(abs(_ball(multiplier, n)).mid()) for n in (_SETTLED_INDEX, 2 * _SETTLED_INDEX))
    is_attracted = _NO_GAP < far < 1 and abs(near - far) < _SETTLED_SHARE * (1 - far)
    return [(-math.log(far), 1.0)] if is_attracted else []


def _gaps(slopes: list[sp.Expr], x: int, is_sequence: bool, has_source: bool) -> list[float]:
    """By how much the real part of each characteristic exponent is below the largest. A source has the exponent 0."""
    with working_precision(_ROOT_BITS):
        polynomial = acb_poly([*(-_ball(slope, x, _ROOT_BITS).mid() for slope in slopes), 1])
        roots = [complex(root) for root in polynomial.roots(tol=_NO_GAP**2, maxprec=8 * _ROOT_BITS)]
    exponents = [math.log(abs(r)) for r in roots if r] if is_sequence else [r.real for r in roots]
    exponents += [0.0] * has_source
    return sorted(max(exponents) - exponent for exponent in exponents)
