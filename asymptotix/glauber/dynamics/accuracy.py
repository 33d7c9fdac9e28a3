"""The observables to the digits asked for: times that fall short are done again with more."""

import math
from collections.abc import Sequence

import mpmath
from flint import arb, fmpq
from mpmath import libmp, mpf

from asymptotix.errors import Undecided
from asymptotix.glauber.dynamics.models import Lattice, Scaling
from asymptotix.numerics.memory.means import DOUBLE_DIGITS, memory_means
from asymptotix.numerics.memory.rates import Rate, shown
from asymptotix.numerics.memory.sampled import FLOAT_DIGITS, CallableRate
from asymptotix.numerics.memory.sweep import Means
from asymptotix.numerics.value import to_mpf
from asymptotix.runtime.precision import bits_for, working_precision

_LEAST_GOAL = 8
_MOST_EXTRA_DIGITS = 150  # for a correlation far below 1
_HALF_UNIT_OF_PRODUCT = math.log10(4)  # Π has the errors of both its factors


def precise_means(
    rate: Rate, kernels: Scaling | Lattice, digits: int, stationary: bool, times: Sequence[fmpq]
) -> list[list[mpf]]:
    """ρ, χ, Π and the other observables at each of the ascending times."""
    goal, most = _goals(rate, digits)
    found: dict[int, list[mpf]] = {}
    waiting, bits = list(range(len(times))), bits_for(digits + 2)
    while True:
        rows = memory_means(rate, kernels, [times[k] for k in waiting], goal, stationary=stationary)
        shortfalls = []
        with working_precision(bits_for(goal + 10)):
            for index, means in zip(waiting, rows, strict=True):
                reached = _digits(means)
                if (missing := digits + _HALF_UNIT_OF_PRODUCT - min(reached)) > 0:
                    shortfalls.append((missing, index, reached.index(min(reached))))
                else:
                    rho, chi, *others = means.values
                    found[index] = [_rounded(x, bits) for x in (rho, chi, rho * chi, *others)]
        if not shortfalls:
            return [found[index] for index in range(len(times))]
        waiting = [index for _, index, _ in shortfalls]
        missing, index, observable = max(shortfalls)
        if goal >= most:
            raise Undecided(_shortfall(kernels, observable, times[index], digits, goal))
        more = math.ceil(missing) + 4 if missing < digits else goal + 10
        goal = min(max(goal + more, DOUBLE_DIGITS + 1), most)


def _goals(rate: Rate, digits: int) -> tuple[int, int]:
    """The digits at which the quadrature aims at first, and at most."""
    if not (isinstance(rate, CallableRate) and rate.in_floats):
        spare = 3 if digits + 3 <= DOUBLE_DIGITS else 4
        return max(digits + spare, _LEAST_GOAL), digits + _MOST_EXTRA_DIGITS
    if digits > FLOAT_DIGITS:
        raise Undecided(
            f"the function works in double precision, so {digits} digits cannot be known; ask for at most "
            f"{FLOAT_DIGITS}, write it with mpmath, or give a formula"
        )
    return max(digits + 2, _LEAST_GOAL), FLOAT_DIGITS + 2


def _digits(means: Means) -> list[float]:
    ratios = (abs(value) / error if error > 0 else 0.0 for value, error in zip(*means, strict=True))
    return [
        0 if not 1 < x < math.inf else math.log10(x) if isinstance(x, float) else float(x.log_base(10))
        for x in ratios
    ]


def _rounded(number: arb | float, bits: int) -> mpf:
    """The noise goes, so that a result hardly ever depends on how the times were shared out."""
    if isinstance(number, float):
        return mpmath.mp.make_mpf(libmp.from_float(number, bits, libmp.round_nearest))
    return mpf(to_mpf(number), prec=bits)


def _shortfall(kernels: Scaling | Lattice, observable: int, time: fmpq, digits: int, goal: int) -> str:
    if kernels.floors[observable]:
        name, exponent = f"C_{kernels.separations[observable - 2]}", max(goal - digits - 2, 0)
        return (
            f"{name} at t = {shown(time)} is below about 1e-{exponent}, too small for {digits} digits; "
            "leave out that separation or that time"
        )
    return f"the error of the quadrature at t = {shown(time)} is too large for {digits} digits"
