"""The method of regions: an integral or sum with a small parameter, as a sum of finite parts.

At a fixed t the integrand has an expansion in ε. It fails near *critical points*: ends, singular points,
maxima of a large exponent, stationary points of a large phase. There, t = t₀ ± w(ε) s opens a new region,
with its own expansion at a fixed s and perhaps its own critical points. With u the distance from t₀,

    integral = Σ over regions of the finite part of each term + Σ over overlaps of ∫_w^1 (terms in 1/u) du.

A term whose exponential scale depends on t gives nothing: its whole weight lies in the regions at critical
points. Watson's lemma, Laplace's method, stationary phase and Mellin convolution are all cases of this.
A sum is an integral whose regions one step wide are summed, which is Euler-Maclaurin's formula.

For ∫₀^1 dt/(t + ε), the regions are t ~ 1 and t ~ ε, and their overlap gives log(1/ε).
Only real critical points are seen. ∫ cos(t/ε)/(1 + t²) dt over all t, which is π exp(-1/ε), is left to `contours`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.convergence import divergent_terms, refuse_divergence, require_convergence
from asymptotix.methods.integrals.critical_points import (
    VARIABLE,
    SmoothInterval,
    depends_on,
    leading_exponent,
    stationary_points,
    subintervals,
)
from asymptotix.methods.integrals.endpoints import (
    RangeEnd,
    disguised_zero,
    ends_of,
    leading_terms,
    sizes_near,
)
from asymptotix.methods.integrals.euler_integrals import monomial
from asymptotix.methods.integrals.region_widths import crossings, hidden_width, next_width, size_of, widest
from asymptotix.methods.integrals.sums import (
    EULER_MACLAURIN,
    INFINITY,
    SumEnd,
    SumGrid,
    explicit_terms,
    first_terms,
    require_unaliased,
)
from asymptotix.methods.integrals.zeros import between
from asymptotix.series.exact import to_sympy
from asymptotix.series.frame import growth_expr
from asymptotix.series.scales import UNIT, Growth, NeedsLogScale, compare, split_phase

_DEEPEST = 10  # regions nested at one point; a longer chain is taken to be endless
_NO_MATCH = (
    "the regions near a critical point do not match, as when an exponential and a power compete there; "
    "split the integrand, or take the exponential as a new variable"
)
_HALF_LINE = ends_of(sp.S.Zero, sp.oo)

Side = tuple[SmoothInterval, RangeEnd]
# The classical name of a method, and its step in the derivation.
Method = tuple[str, str]
NEW_INTEGRAND = " In the rescaled variable the integrand is"

TERMWISE = (
    "termwise integration",
    "Expand the integrand with its variable held fixed, and integrate each term, as a finite part if it"
    " diverges.",
)
MELLIN = (
    "Mellin convolution",
    "The expansion fails near a critical point. Rescale, expand again, and take each term from its Mellin "
    "transform; a term that diverges on both scales gives a logarithm.",
)
WATSON = (
    "Watson's lemma",
    "The exponential confines the integral to one end. Rescale, expand the rest, and integrate each term.",
)
LAPLACE = (
    "Laplace's method",
    "The integral comes from a maximum of the exponent. Rescale to the width of the peak, expand, and "
    "integrate each term.",
)
STATIONARY_PHASE = (
    "stationary phase",
    "The oscillations cancel except where the phase is stationary. Rescale there, expand, and integrate"
    " each term.",
)
END_POINT = (
    "end-point terms",
    "The oscillations fail to cancel at an end or a singular point. Rescale there, expand, and "
    "integrate each term.",
)
REGULATOR = (
    "pole of the regulator",
    "The integral nearly diverges at an end. Integrate its leading power there exactly, which gives a pole.",
)


@dataclass
class Overlap:
    """Two regions at the ends by which they meet. The inner one is `width` times as wide."""

    outer: Side
    width: sp.Expr
    inner: Side


@dataclass
class Region:
    """A subinterval between two critical points, or with `start` the whole numbers from there on."""

    interval: SmoothInterval
    low: sp.Expr
    high: sp.Expr
    method: Method
    start: int | None = None
    overlaps: list[Overlap] = field(default_factory=list)


@dataclass
class Decomposition:
    """The regions of one integral or sum, found by `add_integral` or `add_sum`."""

    order: Fraction
    regions: list[Region] = field(default_factory=list)
    # Parts that need no integral: single terms of a sum, and the poles of regulators.
    extras: list[tuple[sp.Expr, Method]] = field(default_factory=list)
    cutoffs: list[Growth] = field(default_factory=list)

    def add_integral(
        self, integrand: sp.Expr, low: sp.Expr, high: sp.Expr, grid: SumGrid | None = None
    ) -> None:
        """Add the regions of the integral of a function of VARIABLE, or of the sum that it stands for."""
        method = EULER_MACLAURIN if grid else TERMWISE
        self._cover(subintervals(integrand, low, high, self.order), _Coordinate(integrand, method, grid))

    def add_sum(self, sum_end: SumEnd, *, is_matched: bool = False) -> SmoothInterval:
        """Add the regions of a sum, from one of its ends. If `is_matched`, the regions further in are already known."""
        summand = sum_end.summand
        interval, start, cutoffs = first_terms(summand, sum_end.first, self.order)
        method = EULER_MACLAURIN
        self.cutoffs += cutoffs
        self.extras += [(term, method) for term in explicit_terms(summand, VARIABLE, sum_end.first, start)]
        region = Region(interval, sp.Integer(start), sp.oo, method, start)
        self.regions.append(region)
        if not is_matched:
            self._descend(region, INFINITY, _Coordinate(summand, method, SumGrid(sp.S.One, {})))
        return interval

    def _cover(self, parts: list[SmoothInterval], coordinate: _Coordinate) -> None:
        for interval in parts:
            if coordinate.grid:
                require_unaliased(interval, coordinate.grid.spacing)
            for low, high in pairwise([interval.t.low, *stationary_points(interval), interval.t.high]):
                region = Region(interval, low, high, coordinate.method)
                self.regions.append(region)
                for end in ends_of(low, high):
                    if end != coordinate.matched:
                        self._descend(region, end, coordinate)

    def _descend(self, region: Region, end: RangeEnd, coordinate: _Coordinate) -> None:
        """Follow the chain of ever narrower regions at one side of a critical point."""
        interval, grid = region.interval, coordinate.grid
        try:
            width = next_width(interval, end)
        except Undecided:
            if end.point.is_infinite:  # divergence is the plainer cause
                refuse_divergence(interval, end)
            raise
        if grid and end in grid.ends and (width is None or not grid.resolves(width)):
            terms = self.add_sum(grid.ends[end], is_matched=True)
            region.overlaps.append(Overlap((interval, end), grid.spacing, (terms, INFINITY)))
            return
        if width is None:
            if grid:
                grid.require_smooth(interval, end)
            poles = require_convergence(interval, end, between(region.low, region.high))
            if poles is not None:
                self.extras += [(poles, REGULATOR)] if poles != 0 else []
                return
            width = widest(crossings(divergent_terms(interval, end), interval.t, end))
        if width is None or coordinate.depth == _DEEPEST:
            raise Undecided(
                "the expansion of the integrand fails at a critical point on a scale that was not found; "
                "rescale the variable of integration there by hand"
            )
        self._rescale(region, end, width, coordinate)

    def _rescale(self, region: Region, end: RangeEnd, width: sp.Expr, coordinate: _Coordinate) -> None:
        is_far = bool(end.point.is_infinite)
        matched = _HALF_LINE[not is_far]
        # A large exponent multiplies what is unknown of its own series.
        powers = (g.power for scale in region.interval.varying_scales for g, _ in scale)
        order = self.order - min(powers, default=0)
        source = coordinate.integrand * sp.exp(
            -_disguised_slope(region.interval, end, coordinate.grid) * VARIABLE
        )
        for _ in range(_DEEPEST):
            size = size_of(width)
            if not size.scale and not size.power:
                raise NeedsLogScale
            step = 1 / width if is_far else width
            image = -end.side * step * VARIABLE if is_far else end.at(step * VARIABLE)
            integrand = source.xreplace({VARIABLE: image}) * step
            parts = subintervals(integrand, sp.S.Zero, sp.oo, order)
            outermost = parts[0 if is_far else -1]
            # Seen from inside, the next region outwards must be the one that we came from.
            back = hidden_width(outermost, matched)
            if back is None or compare(size_of(back), size) <= 0:
                break
            width /= back
        else:
            raise Undecided(_NO_MATCH)
        _require_overlap(region.interval, end, outermost)
        region.overlaps.append(Overlap((region.interval, end), width, (outermost, matched)))
        grid = coordinate.grid and coordinate.grid.rescaled(end, step)
        method = coordinate.method if grid else _method_of_region(region.interval, end, coordinate.method)
        self._cover(parts, _Coordinate(integrand, method, grid, matched, coordinate.depth + 1))


@dataclass(frozen=True)
class _Coordinate:
    """What the regions of one variable share. The end `matched` overlaps the region that they came from."""

    integrand: sp.Expr
    method: Method
    grid: SumGrid | None = None
    matched: RangeEnd | None = None
    depth: int = 0


def _disguised_slope(interval: SmoothInterval, end: RangeEnd, grid: SumGrid | None) -> sp.Expr:
    """A zero: the slope of the exponent at a peak, in the form in which the inner region would meet it."""
    t = interval.t
    terms = (term for scale in interval.varying_scales[:1] for term in scale)
    slope = sp.Add(*(growth_expr(g) * disguised_zero(c.diff(t), t, end.point) for g, c in terms))
    if slope == 0 or not grid:
        return slope
    # In a sum it is the same for every step, so it holds the whole number of steps and not only its leading term.
    size, coefficient = leading_terms(grid.spacing)[0]
    return slope * to_sympy(coefficient) * growth_expr(size) / grid.spacing


def _require_overlap(outer: SmoothInterval, end: RangeEnd, inner: SmoothInterval) -> None:
    """Powers that diverge towards the point must go on as uniform terms of the next region."""
    if inner.varying_scales and not inner.uniform_terms and outer.uniform_terms:
        try:
            divergent = divergent_terms(outer, end)
        except Undecided:  # symbolic powers
            return
        if any(not part.h.exponent for part in divergent):
            raise Undecided(_NO_MATCH)


def _method_of_region(outer: SmoothInterval, end: RangeEnd, outer_method: Method) -> Method:
    """The method of the region that opens at this end of a subinterval."""
    t = outer.t
    for scale in outer.varying_scales:
        real, phase = split_phase(scale)
        if depends_on(real, t) and not outer.uniform_terms:
            slope = leading_exponent(real, t)[1].diff(t)
            is_power = not slope.has(t) or (end.point == 0 and monomial(slope, t))
            is_first = outer_method == TERMWISE and end.point.is_finite and end.point in (t.low, t.high)
            return WATSON if is_power and is_first else LAPLACE
        if depends_on(phase, t) and end.point.is_finite:
            sizes = sizes_near(leading_exponent(phase, t)[1].diff(t), t, end)
            return STATIONARY_PHASE if all(compare(size, UNIT) < 0 for size in sizes) else END_POINT
    powers = [factor for factor in sp.Mul.make_args(outer.integrand) if factor.is_Pow and factor.base.has(t)]
    is_steep = not outer.varying_scales and any(g.modulus().exponent for g, _ in outer.uniform_terms[:1])
    return LAPLACE if is_steep or any(outer.is_large(power.exp) for power in powers) else MELLIN
