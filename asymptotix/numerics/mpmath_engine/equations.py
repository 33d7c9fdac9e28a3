"""The value of `RootOf` by mpmath's bracketing solver. A change of sign round the answer gives its error."""

from typing import Any

from asymptotix.functions.constructs import RootOf
from asymptotix.numerics.mpmath_engine.arithmetic import Approximation, Imprecise, is_clear, rounded, size_of
from asymptotix.numerics.mpmath_engine.scope import GUARD_BITS, Compiler, MpmathScope, roughly
from asymptotix.runtime.context import mp


class MpmathRoot:
    def __init__(self, root: RootOf, compiled: Compiler) -> None:
        self.variable = root.variable
        self.body, self.ends = compiled(root.body), (compiled(root.low), compiled(root.high))

    def __call__(self, scope: MpmathScope) -> Approximation:
        def excess(point: Any) -> Any:
            return self.body(scope.extended({self.variable: point}))[0].real

        ends = [end(scope)[0] for end in self.ends]
        root = mp.findroot(excess, ends, solver="anderson", verify=False, maxsteps=mp.prec)
        error = size_of(root) - mp.prec + GUARD_BITS
        below, above = (
            roughly(self.body, scope.extended({self.variable: root + mp.ldexp(side, error)}), None)
            for side in (-1, 1)
        )
        if not (is_clear(below) and is_clear(above) and below[0] * above[0] < 0):
            raise Imprecise("the root cannot be pinned down: the equation is too flat or not finite near it")
        return rounded(root, error)
