"""How far towards the limit a quantity can be followed that is exponentially smaller than its parts.

∫ cos(Xt)/(1 + t²) dt is π exp(-X), though its integrand is of order one, and f(X + exp(-X)) - f(X) is alike.
Each value costs as many further digits as cancel, so the values are taken near the *horizon*: the log X at which
about 95 e-folds are lost. It is found from the values alone.
"""

import math
import time
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.value import to_exact
from asymptotix.runtime.context import run_within, working_precision
from asymptotix.verify.extrapolation.terms import ANGLE, Exponent, X

_BITS = 160  # 95 e-folds, and the guard bits of the quadrature
_NEAREST, _FARTHEST = 0.0, 14.0  # in log X
_BISECTIONS = 7  # they leave a tenth in log X
_SECONDS = 2.0  # of processor time; an integral that is dearer is treated like any other
_WHOLE_STEP = 12  # a Fourier coefficient rarely vanishes both at a multiple of this and at the next number
_USUAL_STEEPNESS = 1.5  # midway between exp(-X) and exp(-X²)


def has_exponential(expression: sp.Expr) -> bool:
    return any(power.exp.has(X) for power in expression.atoms(sp.exp, sp.Pow))


def horizon_of(expression: sp.Expr, *, integer: bool) -> float:
    """The nearest horizon of the integrals in the expression; infinite if none cancels so far."""
    integrals = [i for i in expression.atoms(sp.Integral) if i.free_symbols == {X} and _has_wave(i)]
    return min((horizon_of_whole(integral, integer) for integral in integrals), default=math.inf)


def steepness(scale: Exponent) -> float:
    """The power of X in the exponent: the e-folds lost grow by a factor e when log X grows by its inverse."""
    return max(float(scale.parts[0][0]), 0.1) if scale else _USUAL_STEEPNESS


def _has_wave(integral: sp.Integral) -> bool:
    f = integral.function
    waves = [*f.atoms(sp.sin, sp.cos), *(power for power in f.atoms(sp.exp) if power.has(sp.I))]
    return len(integral.limits) == 1 and any(wave.has(*integral.variables) for wave in waves)


@lru_cache(maxsize=64)
def horizon_of_whole(expression: sp.Expr, integer: bool) -> float:
    search = partial(_bisected, closed_form(expression.xreplace({ANGLE: sp.S.One})), integer)
    with suppress(Undecided):
        return run_within(_SECONDS, "the search for the horizon", search, time.process_time)
    return math.inf


def _bisected(formula: sp.Expr, integer: bool) -> float:
    def is_lost(distance: float) -> bool:
        x = math.exp(distance)
        first = _WHOLE_STEP * math.ceil(x / _WHOLE_STEP)
        return all(is_lost_at(Fraction(point)) for point in ((first, first + 1) if integer else (x,)))

    def is_lost_at(point: Fraction) -> bool:
        with working_precision(_BITS):
            ball = Scope({X: to_exact(point)}).ball(formula)
        return bool(ball.is_finite() and ball.contains(0))

    near, far = _NEAREST, _FARTHEST
    if not is_lost(far):
        return math.inf
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        near, far = (near, middle) if is_lost(middle) else (middle, far)
    # What is lost at every point may be exactly zero.
    return math.inf if near == _NEAREST else far
