"""Where an infinite range in several variables may be cut off.

Outside the cube of half-side R, a point is t times a point on a face, with t ≥ 1. On a cell of a face, each step of
the formula lies in a sum of powers of t with intervals for coefficients. An exponential whose argument falls is below
a steep negative power. The sum for the whole integrand is integrated over t, which bounds the tail.
"""

import itertools
import math
from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, arb

from asymptotix.numerics.cubature.box_integrand import BoxIntegrand, Ranges, centre_and_half
from asymptotix.numerics.formula import Instruction
from asymptotix.numerics.intervals import EXPONENTIALS, INF, ZERO, Interval

_Powers: TypeAlias = dict[float, Interval]  # the coefficient of each power of t

_OCTAVES = 64  # the cutoff is sought between 2^-64 and 2^64
_BISECTIONS = 12  # find it to within 2 per cent, since the work grows with a high power of it
_MAX_CELLS = 100  # for each face
_MAX_EXPANDED_POWER = 4
_SLOWEST_DECAY = 4  # bits per octave; a slower tail would need too many boxes
_DIRECTIONS = (0.61, -0.73)  # of the samples that give the first guess at the size of the integral


def rough_size(integrand: BoxIntegrand, ranges: Ranges) -> arb:
    """The order of the integral, from samples at every scale."""
    sizes = [arb(0)]
    for octave in range(-_OCTAVES, _OCTAVES, 2):
        box = cut_off(ranges, arb((1, octave)))
        frames = [centre_and_half(side) for side in box]
        largest = integrand.largest(
            [[acb(centre + half * x) for x in _DIRECTIONS] for centre, half in frames]
        )
        if largest.is_finite():
            sizes.append((largest * math.prod(side.width for side in box)).mid())
    return max(sizes)


def cut_off(ranges: Ranges, radius: arb) -> Ranges:
    return tuple(side if side.is_finite() else side.meet(Interval(-radius, radius)) for side in ranges)


def cutoff(integrand: BoxIntegrand, ranges: Ranges, tolerance: arb) -> arb | None:
    """A radius beyond which the integral of the modulus is below `tolerance`."""

    def radius(octaves: float) -> arb:
        return arb(2.0**octaves)

    low, high = float(-_OCTAVES), float(_OCTAVES)
    if not _is_tail_below(integrand, ranges, radius(high), tolerance):
        return None
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_enough = _is_tail_below(integrand, ranges, radius(middle), tolerance)
        low, high = (low, middle) if is_enough else (middle, high)
    return radius(high)


def _is_tail_below(integrand: BoxIntegrand, ranges: Ranges, radius: arb, tolerance: arb) -> bool:
    box = cut_off(ranges, radius)
    powers = [0.0 if side.is_finite() else 1.0 for side in ranges]
    faces = [
        (*box[:axis], Interval(end, end), *box[axis + 1 :])
        for axis, side in enumerate(ranges)
        for end, limit in zip(box[axis], side, strict=True)
        if not limit.is_finite()
    ]
    level = tolerance / (len(faces) * math.prod(side.width for side in box))
    for face in faces:
        cells = [face]
        for count in itertools.count():
            if not cells:
                break
            cell = cells.pop()
            if not _radial_integral(integrand, cell, powers) <= level:
                if count > _MAX_CELLS:
                    return False
                axis = max(range(len(cell)), key=lambda k: (cell[k].width / box[k].width).mid())
                middle = centre_and_half(cell[axis])[0].mid()
                halves = Interval(cell[axis].low, middle), Interval(middle, cell[axis].high)
                cells += [(*cell[:axis], half, *cell[axis + 1 :]) for half in halves]
    return True


def _radial_integral(integrand: BoxIntegrand, cell: Ranges, powers: list[float]) -> arb:
    """A bound on ∫ |f| t^(d - 1) dt from 1 to ∞, where d variables grow with t."""
    slots: list[_Powers] = [{power: side} for power, side in zip(powers, cell, strict=True)]
    slots += [{0.0: values} for values in integrand.ranges[len(cell) :]]
    for slot, step in integrand.formula.varying:
        args = [slots[k] for k in step.inputs]
        if not all(isinstance(values, Interval) for arg in args for values in arg.values()):
            return INF
        slots[slot] = _step(integrand, step, args)
    total = arb(0)
    for power, values in slots[-1].items():
        decay = -power - sum(powers)
        if not (isinstance(values, Interval) and values.is_finite() and decay >= _SLOWEST_DECAY):
            return INF
        total += values.absolute().high / decay
    return total


def _step(integrand: BoxIntegrand, step: Instruction, args: list[_Powers]) -> dict[float, Any]:
    """The sum of powers for a step. A coefficient is a ball if the step is not real."""
    first, function = args[0], step.expression.func
    if step.kind == "add":
        return _collected(item for arg in args for item in arg.items())
    if step.kind == "mul":
        return _product(*args)
    if function in EXPONENTIALS and (rate := _rate_of_fall(first)) is not None:
        return {-rate: Interval(arb(0), _range(first).exp().high)}
    top, leading = _leading(first)
    if step.kind == "power":
        exponent = args[1][0.0]
        if len(first) > 1 and step.expression.exp in range(2, _MAX_EXPANDED_POWER + 1) and not leading.sign:
            expanded = reduce(_product, [first] * int(step.expression.exp))
            return expanded | {
                top * int(step.expression.exp): integrand.range_of(step, [first[top], exponent])
            }
        values = integrand.range_of(step, [leading, exponent])
        if isinstance(values, Interval) and values.is_finite():
            return {top * float(exponent.low): values}
    if function is sp.log and top > 0 and (least := _range(first).low) >= 0:  # and log t < t
        return {0.0: Interval(least, leading.high).log(), 1.0: ZERO.hull(Interval.of(top))}
    return {0.0: integrand.range_of(step, [_range(arg) for arg in args])}


def _collected(terms: Iterable[tuple[float, Interval]]) -> _Powers:
    total: _Powers = {}
    for power, values in terms:
        total[power] = total[power].plus(values) if power in total else values
    return total


def _product(first: _Powers, second: _Powers) -> _Powers:
    return _collected((p + q, a.times(b)) for p, a in first.items() for q, b in second.items())


def _leading(terms: _Powers) -> tuple[float, Interval]:
    """The highest power, and the range of the sum over it."""
    top = max(terms)
    return top, reduce(Interval.plus, (x if power == top else x.hull(ZERO) for power, x in terms.items()))


def _rate_of_fall(terms: _Powers) -> float | None:
    """K such that the upper bound falls at least like -K log t; None if it may rise.

    This is summation by parts, with t^p - t^q ≥ (p - q) log t for p > q ≥ 0.
    """
    rate, partial_sum = 0.0, arb(0)
    for power, lower in itertools.pairwise([*sorted((p for p in terms if p > 0), reverse=True), 0.0]):
        partial_sum += terms[power].high
        if not partial_sum <= 0:
            return None
        rate += min(-float(partial_sum), 1e300) * (power - lower)
    return rate


def _range(terms: _Powers) -> Interval:
    """The range for all t ≥ 1."""
    start = reduce(Interval.plus, (x if power >= 0 else x.hull(ZERO) for power, x in terms.items()))
    may_rise = _rate_of_fall(terms) is None
    may_fall = _rate_of_fall({power: x.negated() for power, x in terms.items()}) is None
    return Interval(-INF if may_fall else start.low, INF if may_rise else start.high)
