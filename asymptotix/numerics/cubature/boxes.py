"""Products of Gauss-Legendre rules on boxes, with a degree for each axis.

Let f be analytic, with |f| ≤ M, while one variable lies in the ellipse of parameter ρ round its range and the others
are real. Then n nodes on that axis err by at most 32·M·V / (15·(ρ - 1)·ρ^(2n - 1)), where V is the volume, and the
errors of the axes add up. Analyticity is shown by bounds, so no kink or pole is overlooked.

M is estimated from samples, since bounds in several variables are too loose. The samples lie on ellipses in all the
variables. There the mean of log |f| is at least its value at any point inside, so a peak that is too narrow for any
grid still shows, as huge values. A coarser rule must then err by no more than the estimate predicts.
"""

import cmath
import math
import operator
from collections.abc import Sequence
from functools import cache, cached_property

from flint import acb, arb, ctx

from asymptotix.numerics.cubature.box_integrand import BoxIntegrand, Ranges, centre_and_half
from asymptotix.numerics.intervals import INF, Interval
from asymptotix.numerics.quadrature.adaptive import OFF_CENTRE
from asymptotix.numerics.quadrature_rules import legendre_rule
from asymptotix.numerics.value import widened
from asymptotix.runtime.progress import tracked

_ELLIPSES = (1.6, 2.0, 2.6, 3.5, 5.0, 8.0, 14.0, 40.0, 2.0**10, 2.0**30)  # the values of ρ tried
_FIRST_ELLIPSE = 2  # the search goes up or down from this one
_SAMPLES = 16  # on the ellipse of the axis in question
_SIDE_ELLIPSE, _SIDE_SAMPLES = 1.5, 8  # on the other axes; a thinner ellipse would need more samples
_TRUSTED_SHARE = 0.93  # of log ρ; the rest allows for larger values between the samples
_SIZE_POINTS = (-0.83, 0.07, 0.71)  # where the size of a box is sampled, off any centre of symmetry
_NODES_PER_BIT, _SPARE_NODES = 1.7, 24  # ample for a whole Gaussian peak; a box that needs more is halved
_HOPELESS = 8  # nodes per bit; no other ellipse would bring such a degree within reach
_FEW_POINTS = 100  # times the samples in a box; a rule with fewer costs less than a trial of its halves
_WORTHWHILE = 0.9  # a box is halved if that leaves no more than this share of the points
_COARSER = 2 / 3  # the degree of the rule that tests the estimate, as a share of the full one
# More singular boxes at once, or more halvings, show a singularity that is better left to iterated quadrature.
_SINGULAR_BOXES_PER_AXIS, _HALVINGS_PER_AXIS = 16, 90
_MAX_BOXES = 1000
_MAX_POINTS = 30_000_000  # about a minute


@cache
def _on_ellipse(parameter: float, count: int) -> list[acb]:
    turns = (parameter * cmath.exp(2j * math.pi * k / count) for k in range(count))
    return [acb((w + 1 / w) / 2) for w in turns]


def _rounded_degree(degree: float) -> int:
    """One of fewer degrees, so that the nodes are shared."""
    whole = math.ceil(degree)
    step = 1 << max(0, whole.bit_length() - 5)
    return -(-whole // step) * step


class _Box:
    def __init__(self, integrand: BoxIntegrand, ranges: Ranges) -> None:
        self.integrand, self.ranges = integrand, ranges
        self._frames = [centre_and_half(side) for side in ranges]
        self.volume = math.prod(2 * half for _, half in self._frames)
        self.size = (integrand.largest(self._grid([_SIZE_POINTS] * len(ranges))) * self.volume).mid()
        self._scales: dict[tuple[int, float], arb] = {}
        self._halves: dict[int, list[_Box]] = {}
        self._below, self._not_below = INF, arb(-1)  # the tolerances that bounds have met, and have not

    def _grid(self, points: Sequence[Sequence[acb | arb | float]]) -> list[list[acb]]:
        return [[acb(c + half * x) for x in own] for (c, half), own in zip(self._frames, points, strict=True)]

    @cached_property
    def is_analytic(self) -> bool:
        return self.integrand.is_analytic(self.ranges)

    @cached_property
    def _is_real(self) -> bool:
        ((_, (value,)),) = self.integrand.lines(self._grid([[arb(1) / 3]] * len(self.ranges)))
        return bool(value.imag == 0)

    def is_negligible(self, tolerance: arb) -> bool:
        if self._not_below < tolerance < self._below and self.size <= tolerance:
            if self.integrand.is_below(self.ranges, (tolerance / self.volume).mid()):
                self._below = tolerance
            else:
                self._not_below = tolerance
        return bool(self._below <= tolerance)

    def _scale(self, axis: int, ellipse: float) -> arb:
        """The error of n nodes on the axis is this over ρ^2n."""
        if (axis, ellipse) not in self._scales:
            largest = INF
            if self.integrand.is_analytic(self.ranges, axis, ellipse):
                points = [_on_ellipse(_SIDE_ELLIPSE, _SIDE_SAMPLES)] * len(self.ranges)
                points[axis] = _on_ellipse(ellipse, _SAMPLES)
                if self._is_real:  # the lower half holds the conjugate values
                    points[axis] = points[axis][: _SAMPLES // 2 + 1]
                largest = self.integrand.largest(self._grid(points))
            self._scales[axis, ellipse] = largest * self.volume * (32 * ellipse / (15 * (ellipse - 1)))
        return self._scales[axis, ellipse]

    def _degree(self, axis: int, tolerance: arb) -> float:
        def needed(index: int) -> float:
            scale = self._scale(axis, _ELLIPSES[index])
            if not scale.is_finite():
                return math.inf
            excess = float((scale / tolerance).log()) if scale > tolerance else 0.0
            return max(1, excess / (2 * _TRUSTED_SHARE * math.log(_ELLIPSES[index])))

        best = _FIRST_ELLIPSE
        for step in (1, -1):
            while not (
                needed(best) == 1 or _HOPELESS * ctx.prec < needed(best) < math.inf
            ) and 0 <= best + step < len(_ELLIPSES):
                if not (step < 0 if needed(best) == math.inf else needed(best + step) < needed(best)):
                    break
                best += step
        return needed(best)

    def degrees(self, tolerance: arb) -> list[float]:
        return [self._degree(axis, tolerance) for axis in range(len(self.ranges))]

    def _error(self, degrees: Sequence[int]) -> arb:
        errors = [INF] * len(degrees)
        for (axis, ellipse), scale in self._scales.items():
            if scale.is_finite():
                error = scale / arb(ellipse) ** (2 * _TRUSTED_SHARE * degrees[axis])
                errors[axis] = min(errors[axis], error.abs_upper())
        return sum(errors, arb(0))

    def _rule(self, degrees: Sequence[int]) -> acb:
        rules = [legendre_rule(degree, -(-ctx.prec // 64) * 64) for degree in degrees]
        *outer, inner = ([acb(weight) for _, weight in rule] for rule in rules)
        total = acb(0)
        for index, line in self.integrand.lines(self._grid([[node for node, _ in rule] for rule in rules])):
            total += math.prod(map(operator.getitem, outer, index), start=sum(map(operator.mul, inner, line)))
        return total * self.volume / 2 ** len(degrees)

    def integral(self, degrees: Sequence[int]) -> acb | None:
        """None if the coarser rule belies the estimate."""
        coarser = [math.ceil(_COARSER * degree) for degree in degrees]
        value, error = self._rule(degrees), self._error(degrees)
        if not value.is_finite() or abs(value - self._rule(coarser)) > error + self._error(coarser):
            return None
        return widened(value, error)

    def halves(self, degrees: Sequence[float] | None = None) -> list["_Box"]:
        """Divided along the axis of the highest degree, or else the longest."""
        axis = max(
            range(len(self.ranges)), key=lambda k: (degrees[k] if degrees else 0, self._frames[k][1].mid())
        )
        if axis not in self._halves:
            low, high = self.ranges[axis]
            middle = (low + (high - low) * OFF_CENTRE).mid()
            sides = Interval(low, middle), Interval(middle, high)
            parts = ((*self.ranges[:axis], side, *self.ranges[axis + 1 :]) for side in sides)
            self._halves[axis] = [_Box(self.integrand, part) for part in parts]
        return self._halves[axis]


class BoxPartition:
    """Boxes that fill `ranges`, each negligible or fit for a rule. All are found before any rule is applied."""

    def __init__(self, integrand: BoxIntegrand, ranges: Ranges, goal: int) -> None:
        self._boxes, self._goal = [_Box(integrand, ranges)], goal
        self._degrees: dict[_Box, list[int]] = {}
        self.tolerance = arb(0)

    def refine(self) -> bool:
        """Halve the boxes until all are fit; False if a singularity or the work allowed prevents it."""
        dimension = len(self._boxes[0].ranges)
        for _ in range(_HALVINGS_PER_AXIS * dimension):
            # The sizes of large boxes may be far off either way, so each pass judges all the boxes afresh.
            self.tolerance = (max(box.size for box in self._boxes) * arb((1, -self._goal))).mid()
            if not (self.tolerance > 0 and all(box.size.is_finite() for box in self._boxes)):
                return False
            divided = {
                box: box.halves()
                for box in self._boxes
                if not (box.is_analytic or box.is_negligible(self.tolerance))
            }
            if len(divided) > _SINGULAR_BOXES_PER_AXIS * dimension or len(self._boxes) > _MAX_BOXES:
                return False
            if not divided:
                degrees = {box: box.degrees(self.tolerance) for box in self._boxes if box.is_analytic}
                for box in [box for box, own in degrees.items() if self._is_too_large(box, own)]:
                    if box.is_negligible(self.tolerance):
                        del degrees[box]
                    else:
                        divided[box] = box.halves(degrees[box])
                if not divided:
                    self._degrees = {box: list(map(_rounded_degree, own)) for box, own in degrees.items()}
                    return sum(map(math.prod, self._degrees.values())) <= _MAX_POINTS
            self._boxes = [part for box in self._boxes for part in divided.get(box, [box])]
        return False

    def _is_too_large(self, box: _Box, degrees: list[float]) -> bool:
        if max(degrees) > _NODES_PER_BIT * self._goal + _SPARE_NODES:
            return True
        if math.prod(degrees) < _FEW_POINTS * _SIDE_SAMPLES ** len(degrees):
            return False
        points = sum(math.prod(half.degrees(self.tolerance)) for half in box.halves(degrees))
        return points < _WORTHWHILE * math.prod(degrees)

    def integral(self) -> acb | None:
        total = acb(0)
        for box, degrees in tracked(self._degrees.items(), "working through the boxes", len(self._degrees)):
            if (value := box.integral(degrees)) is None:
                return None
            total += value
        return widened(total, self.tolerance * (len(self._boxes) - len(self._degrees)))
