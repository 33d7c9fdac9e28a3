"""The value of `RootOf` by mpmath's bracketing solvers. A change of sign round the answer gives its error.

This engine has no bounds, so only samples count the roots.
"""

from contextlib import suppress
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import Construct, RootOf
from asymptotix.numerics.bracketing import CONTINUITY, POINT_BITS, Cell, RootSearch, Sample, resolution
from asymptotix.numerics.mpmath_engine.arithmetic import (
    NOTHING,
    Approximation,
    exact,
    is_clear,
    rounded,
    size_of,
)
from asymptotix.numerics.mpmath_engine.scope import GUARD_BITS, Compiler, MpmathScope, resolved, stepped
from asymptotix.runtime.context import mp, working_precision

_DIVISIONS, _DIVISIONS_IF_DEAR = 31, 5
_SPARE_BITS = 2100  # lets a root lie within 10^-600 of an end
_SPARE_BITS_IF_DEAR = 128
_SIGN_BITS = 6
_FAST_STEPS = 60  # more than a method of order 1.7 needs at a simple root
_WIDENING_BITS = 4  # by which the error grows until it holds the root


class MpmathRoot:
    def __init__(self, root: RootOf, compiled: Compiler) -> None:
        self.construct, self.body = root, compiled(root.body)
        self.ends = [end if end.is_infinite else compiled(end) for end in (root.low, root.high)]
        self.is_cheap = not sp.Tuple(*root.args).has(sp.Integral, sp.Sum, Construct)

    def __call__(self, scope: MpmathScope) -> Approximation:
        return RootSearch(_MpmathEquation(self, scope), self.construct).only_root(lambda root: root[0])


class _MpmathEquation:
    def __init__(self, root: MpmathRoot, scope: MpmathScope) -> None:
        self.problem, self.scope, self.goal, self.is_cheap = root, scope, mp.prec, root.is_cheap
        self.end_bits = self.goal + (_SPARE_BITS if root.is_cheap else _SPARE_BITS_IF_DEAR)
        self.most = self.goal + self.end_bits
        self.divisions = _DIVISIONS if root.is_cheap else _DIVISIONS_IF_DEAR
        self.ends = self._end(root.ends[0]), self._end(root.ends[1])

    def _end(self, end: Any) -> Sample:
        if isinstance(end, sp.Expr):
            return Sample(mp.inf if end == sp.oo else -mp.inf, None)
        with working_precision(self.end_bits):
            point = end(self.scope)[0]
        if point.imag:
            raise Undecided("an end of the interval of the root is not a real number there")
        return Sample(point.real, None)

    def _at(self, point: Any) -> MpmathScope:
        return self.scope.extended({self.problem.construct.variable: point})

    def value(self, point: Any) -> Any:
        # mpmath rounds the argument of some functions to the working precision, even if it is exact.
        start = stepped(point._mpf_[3] + GUARD_BITS)
        try:
            result, _ = resolved(
                self.problem.body, self._at(point), start, bits=_SIGN_BITS, most=start + self.most
            )
        except Undecided:
            return None
        value, _, error = result
        is_real = not value.imag or size_of(value.imag) <= error
        return value.real if is_real and (is_clear(result) or error == NOTHING) else None

    def turning_points(self, cell: Cell) -> None:
        return None

    def root(self, cell: Cell) -> Approximation | None:
        low, high = cell
        if low is high:
            return exact(low.point)
        bits = self.goal + resolution(low.point, high.point)
        width, across = high.point - low.point, max(abs(low.value), abs(high.value))
        floor = size_of(min(abs(low.value), abs(high.value))) - self.goal

        def excess(share: Any) -> Any:
            """Scaled, since the solvers' tolerances are absolute."""
            scope = self._at(low.point + share * width)
            value = resolved(
                self.problem.body, scope, bits, bits=self.goal, floor=floor, most=self.most + bits
            )
            return mp.ldexp(value[0][0].real, -floor - self.goal)

        for solver, steps in (("anderson", _FAST_STEPS), ("bisect", self.goal)):
            with working_precision(bits + GUARD_BITS), suppress(ZeroDivisionError, Undecided):
                tolerance = mp.ldexp(1, GUARD_BITS // 2 - self.goal)
                share = mp.findroot(
                    excess, (0, 1), solver=solver, verify=False, maxsteps=steps, tol=tolerance
                )
                root = low.point + share * width
                error = max(size_of(root) - bits, size_of(width) - self.goal) + GUARD_BITS
                # Inexact parameters blur the signs, and so does a solver that has not converged.
                while error < size_of(width) - POINT_BITS // 4:
                    below, above = (self.value(root + mp.ldexp(side, error)) for side in (-1, 1))
                    if below and above and below * above < 0:
                        return rounded(root, error) if abs(above - below) * CONTINUITY < across else None
                    if below and above:
                        break
                    error += _WIDENING_BITS
        raise Undecided("the root cannot be pinned down: the equation is too flat or not finite near it")
