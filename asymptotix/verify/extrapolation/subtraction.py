"""A series on several exponential scales, measured by successive subtraction from the largest down.

A series that terminates on its scale can be fitted along with the next scale, at a precision that covers the
gap between them. One that does not terminate hides every smaller scale.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from flint import acb

from asymptotix.errors import Undecided
from asymptotix.verify.accuracy import settled_terms
from asymptotix.verify.extrapolation.basis import Basis
from asymptotix.verify.extrapolation.generating_functions import coefficients_in
from asymptotix.verify.extrapolation.refinement import LATE_CROSSOVER, ScaleFit, fit_scale, holds_far_away
from asymptotix.verify.extrapolation.sampling import Cancelled, Source
from asymptotix.verify.extrapolation.scale_detection import ScaleDetector
from asymptotix.verify.extrapolation.terms import ONE, ZERO, BasisTerm, Exponent, Real

HIDDEN = (
    "it lies below every term of a larger series that does not end; "
    "leave out this scale, or check the part of the quantity that has it by itself"
)


class Ansatz(NamedTuple):
    """The terms expected on one scale, if any, and how far down to measure.

    The measurement reaches the power `lowest`, if given, and at least `depth` below the leading power.
    """

    terms: frozenset[BasisTerm] = frozenset()
    lowest: Real | None = None
    depth: Real = ZERO
    step: Real = ONE
    relative: bool = False  # the terms are to be multiplied by the leading power found
    remainder: BasisTerm | None = None  # if the claim has nothing else on this scale


@dataclass
class MeasuredSeries:
    """Measured coefficients, whose radii are estimates. A term that is covered and not listed is zero.

    Each scale is covered down to its truncation order in `orders`, or wholly if it has none. Scales below `floor`
    are not covered, and `doubt` says why something falls short.
    """

    coefficients: dict[BasisTerm, acb] = field(default_factory=dict)
    orders: dict[Exponent, Real] = field(default_factory=dict)
    floor: Exponent | None = None
    doubt: str | None = None

    @property
    def scales_seen(self) -> set[Exponent]:
        return {term.scale for term in settled_terms(self.coefficients)}

    def covers(self, term: BasisTerm) -> bool:
        in_reach = self.floor is None or term.scale >= self.floor
        return in_reach and term.power >= self.orders.get(term.scale, term.power)


Ansatzes = Mapping[Exponent, Ansatz]  # by scale
# Takes a draft: a function that gives the series as far as it has come, with the reason for stopping as doubt.
Publisher = Callable[[Callable[[str], MeasuredSeries]], None]


def unpublished(draft: Callable[[str], MeasuredSeries]) -> None:
    """The publisher for a series that is of no use until it is finished."""


def through(publish: Publisher, change: Callable[..., MeasuredSeries]) -> Callable[[Callable], None]:
    """The publisher for drafts of a part, which `change` makes into drafts of the whole."""
    return lambda draft: publish(lambda reason: change(draft(reason)))


def measure_by_scales(
    source: Source, ansatzes: Ansatzes, digits: int, publish: Publisher = unpublished
) -> MeasuredSeries:
    """The series on the scale of each ansatz, and on every other scale above the smallest of them."""
    try:
        return _by_scales(source, ansatzes, digits, publish)
    except Cancelled:
        if (near := source.before_cancellation()) is None:
            raise
    return _by_scales(near, ansatzes, digits, publish)


def _by_scales(source: Source, ansatzes: Ansatzes, digits: int, publish: Publisher) -> MeasuredSeries:
    series, pending = MeasuredSeries(), sorted(ansatzes, reverse=True)
    known: list[BasisTerm] = []
    while pending:
        expected = pending[0]
        try:
            detector = ScaleDetector(source, known, expected, digits)
            excess = detector.excess(expected)
            if not excess and known and _is_loose_bound(detector, ansatzes[expected].remainder):
                excess = -1
            scale = detector.scale([*{term.scale for term in known}]) if excess > 0 else expected
            if known and scale >= min(known).scale:
                raise Undecided(HIDDEN)
            if known:
                series.orders.pop(min(known).scale, None)
            if excess < 0:
                bounds = {term: detector.bound(term) for term in ansatzes[scale].terms}
                if bounds and not known and not holds_far_away(source, bounds, detector.first, settled=True):
                    raise Undecided(LATE_CROSSOVER)
                series = replace(series, coefficients=series.coefficients | bounds, floor=pending.pop(0))
                continue
            basis, lowest = _start(detector, scale, ansatzes.get(scale, Ansatz(step=ansatzes[expected].step)))
            drafts = through(publish, partial(_with_scale, series, scale))
            scale_fit = fit_scale(source, known, basis, lowest, digits, drafts)
        except Undecided as failure:
            if series.floor is None:
                raise
            return replace(series, doubt=str(failure))
        series = _with_scale(series, scale, scale_fit)
        publish(partial(_stopped, series))
        pending = [smaller for smaller in pending if smaller < scale]
        if scale_fit.doubt or (pending and scale_fit.goes_on):
            return replace(series, doubt=scale_fit.doubt or HIDDEN)
        known += settled_terms(scale_fit.coefficients)
    return series


def _is_loose_bound(detector: ScaleDetector, remainder: BasisTerm | None) -> bool:
    """The remainder of a coefficient may come from a circle just inside the next singularity."""
    formula = detector.source.formula
    return bool(
        remainder and formula is not None and coefficients_in(formula) and detector.falls_below(remainder)
    )


def _with_scale(series: MeasuredSeries, scale: Exponent, scale_fit: ScaleFit) -> MeasuredSeries:
    orders = series.orders | {scale: scale_fit.lowest}
    return MeasuredSeries(series.coefficients | scale_fit.coefficients, orders, scale, scale_fit.doubt)


def _stopped(series: MeasuredSeries, reason: str) -> MeasuredSeries:
    return replace(series, doubt=reason)


def _start(detector: ScaleDetector, scale: Exponent, ansatz: Ansatz) -> tuple[Basis, Real]:
    terms = ansatz.terms
    if ansatz.relative or not terms:
        lead = detector.leading_term(scale, [] if ansatz.lowest is None else [ansatz.lowest])
        terms = frozenset([lead, *(t._replace(scale=scale, power=t.power + lead.power) for t in terms)])
    lowest = max(terms).power - ansatz.depth
    return Basis(terms, ansatz.step), lowest if ansatz.lowest is None else min(lowest, ansatz.lowest)
