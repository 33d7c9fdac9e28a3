"""The distant past as point masses on the axis of lags.

Masses on an interval far from zero act on a kernel as they act on its interpolating polynomial, so any
number of them can give way to a few masses at the interval's Chebyshev points. Distances only grow with
time, so the exchange stays good.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from asymptotix.numerics.memory.arithmetic import Arithmetic, Array, ladder


class Masses(NamedTuple):
    lags: Array
    weights: Array

    def aged(self, lag: Any, exposure: Any) -> "Masses":
        """As seen later, after this much more lag and exposure."""
        return Masses(self.lags + lag, self.weights * np.exp(-exposure))


def start_mass(arithmetic: Arithmetic) -> Masses:
    return Masses(arithmetic.array([0]), arithmetic.array([1]))


def joined(parts: Sequence[Masses]) -> Masses:
    return Masses(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def gathered(masses: Masses, arithmetic: Arithmetic, distance: Any = 0) -> Masses:
    """As few masses as do the same, once a further lag of `distance` is added."""
    lags, weights = masses
    low, high = lags.min(), lags.max()
    centre = (low + high) / 2
    reach = centre + distance + arithmetic.kernels.offset
    radius = (high - low) / 2 + reach * 1e-12
    order = ladder(2 + arithmetic.nats / math.acosh(0.9 * float(reach / radius)))
    if len(lags) <= order:
        return masses
    nodes, transform = arithmetic.chebyshev(order)
    moments = arithmetic.dot(arithmetic.basis((lags - centre) / radius, order), weights[:, None])
    return Masses(nodes * radius + centre, arithmetic.dot(moments.T, transform)[0])


def thinned(masses: Masses, arithmetic: Arithmetic) -> Masses:
    """Gathered an octave of lags at a time."""
    octaves = np.floor(arithmetic.logs(masses.lags + arithmetic.kernels.offset) / math.log(2))
    chosen = (octaves == octave for octave in np.unique(octaves))
    return joined([gathered(Masses(masses.lags[some], masses.weights[some]), arithmetic) for some in chosen])
