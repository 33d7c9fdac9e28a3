"""Far terms of u(n + 1) = f(u(n)) as it creeps towards a fixed point at which f' = 1.

Each power of its series brings one more logarithm, and a fit tells those apart only at an index like 10^12. The Taylor
series of f at the fixed point, composed with itself, gives that of 2, 4, 8, … steps at once. Each leap is the longest
whose last terms are negligible, so the error is estimated. Nothing here knows how the terms depend on n.
"""

import math
from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly, acb_series, arb

from asymptotix.errors import AsymptotixError
from asymptotix.functions.solutions import SequenceTerm
from asymptotix.numerics import Value, evaluate
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.initial_value_problems import problem_of
from asymptotix.numerics.solutions import Midpoints
from asymptotix.numerics.taylor_program import TaylorProgram
from asymptotix.numerics.value import widened
from asymptotix.runtime.context import bits_for, working_precision
from asymptotix.verify.extrapolation.terms import X

FARTHEST_LEAP = math.log(1e16)
_PLAIN_STEPS = 4096  # taken one by one, to come near the fixed point
_NEAR = 0.1  # after those, the distance from the fixed point is below this
_LARGEST_DENOMINATOR = 4  # of a fixed point that is guessed from the terms
_GUARD_BITS = 64  # for the errors of thousands of leaps, which a map that contracts does not magnify
_BITS_STEP = 256  # precisions are multiples of this, so that the compositions serve again
_BITS_PER_TERM = 5  # fewer terms make the compositions cheaper and the leaps shorter
_TAIL = 6  # so many last terms are looked at, since a symmetry may remove most of them
_OFFSET = sp.Dummy("v")


class _LocalMap(NamedTuple):
    """The map for the offset v from the fixed point, the term in v, and v after the plain steps."""

    step: sp.Expr
    term: sp.Expr
    first: sp.Expr


def can_leap(expression: sp.Expr | None) -> bool:
    return _local_map(expression) is not None


@lru_cache(maxsize=64)
def _local_map(term: sp.Expr | None) -> _LocalMap | None:
    if not (isinstance(term, SequenceTerm) and term.point == X and term.order == 1 and term.start.is_Integer):
        return None
    try:
        problem = problem_of(term)
        if problem.parameters or problem.rule.has(problem.variable) or abs(term.start) > _PLAIN_STEPS // 2:
            return None
        reached = term.xreplace({X: sp.Integer(_PLAIN_STEPS)})
        size = complex(evaluate(reached, 5)).real
        if not math.isfinite(size):
            return None
        centre = sp.Rational(Fraction(size).limit_denominator(_LARGEST_DENOMINATOR))
        rule = sp.Lambda(problem.unknowns[0], problem.rule)
        increment = sp.expand(rule(-sp.log(_OFFSET)) + sp.log(_OFFSET))
        if problem.rule.has(sp.exp) and increment.is_rational_function(_OFFSET):  # as in u + exp(-u)
            local = _LocalMap(_OFFSET * sp.exp(-increment), -sp.log(_OFFSET), sp.exp(-reached))
        elif abs(size) * _NEAR > 1:
            local = _LocalMap(sp.cancel(1 / rule(1 / _OFFSET)), 1 / _OFFSET, 1 / reached)
        else:
            local = _LocalMap(rule(centre + _OFFSET) - centre, centre + _OFFSET, reached - centre)
        if local.step.subs(_OFFSET, 0) != 0 or local.step.diff(_OFFSET).subs(_OFFSET, 0) != 1:
            return None
        with working_precision(_BITS_STEP):
            is_analytic = all(c.is_finite() for c in _taylor_terms(local.step, _TAIL))
        return local if is_analytic and abs(complex(evaluate(local.first, 2))) < _NEAR else None
    except (AsymptotixError, sp.PolynomialError):
        return None


def _taylor_terms(step: sp.Expr, length: int) -> list[acb]:
    program = TaylorProgram(step, [_OFFSET], Midpoints(Scope(), closed_form))
    program.inputs[0].terms += [acb(k == 1) for k in range(length)]
    return [program.term(k) for k in range(length)]


class _Leaps:
    def __init__(self, local: _LocalMap, bits: int) -> None:
        self.bits, self.length = bits, bits // _BITS_PER_TERM
        with working_precision(bits):
            self.maps = [[acb(0), acb(1), *_taylor_terms(local.step, self.length)[2:]]]
            self.visited = [(_PLAIN_STEPS, Scope().ball(closed_form(local.first)).mid())]
        self._polynomials: dict[int, acb_poly] = {}

    def offset_at(self, index: int) -> acb | None:
        """None if the Taylor series does not serve even for one step."""
        place = bisect_right(self.visited, index, key=lambda pair: pair[0])
        n, v = self.visited[place - 1]
        k = 0
        while n < index:
            k = min(k, (index - n).bit_length() - 1)
            while 2 << k <= index - n and self._serves(k + 1, v):
                k += 1
            if not self._serves(k, v):
                return None
            if k not in self._polynomials:
                self._polynomials[k] = acb_poly(self.maps[k])
            n, v = n + (1 << k), self._polynomials[k](v).mid()
        self.visited.insert(place, (n, v))
        return v

    def _serves(self, k: int, v: acb) -> bool:
        """Whether the series for 2^k steps is right at v."""
        if k == len(self.maps):
            with working_precision(self.bits, series_terms=self.length):
                half = acb_series(self.maps[-1], prec=self.length)
                whole = half(half)
                self.maps.append([whole[j].mid() for j in range(self.length)])
        tail = sum((abs(c) for c in self.maps[k][-_TAIL:]), arb(0)) * abs(v) ** (self.length - _TAIL - 1)
        return bool(tail < arb((1, -self.bits)))


@lru_cache(maxsize=8)
def _kept(local: _LocalMap) -> list[_Leaps]:
    return []


def by_leaps(expression: sp.Expr, x: Fraction, digits: int) -> Value | None:
    """The value at X = x, if the expression is such a term and the index is far."""
    if x.denominator != 1 or x <= _PLAIN_STEPS or (local := _local_map(expression)) is None:
        return None
    kept, goal = _kept(local), bits_for(digits + 2)
    if not kept or kept[0].bits < goal + _GUARD_BITS:
        kept[:] = [_Leaps(local, ((goal + _GUARD_BITS) // _BITS_STEP + 1) * _BITS_STEP)]
    with working_precision(kept[0].bits):
        if (offset := kept[0].offset_at(int(x))) is None:
            return None
        offset = widened(offset, abs(offset) * arb((1, _GUARD_BITS - kept[0].bits)))
        return Value.from_ball(Scope({_OFFSET: offset}).ball(local.term), proved=False)
