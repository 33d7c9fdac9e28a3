"""Whether a series in powers ends, so that its remainder stands only for terms beyond all orders.

An integral's series ends if the integrand has a finite expansion in every region. In a sum over k ≥ 1 of
ε^p g(ε^q k), the power k^n of the summand adds a multiple of ζ(-n), which is zero for n = 2, 4, 6, …. So that
series ends if g is meromorphic at 0, and even but for finitely many powers.
"""

from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from itertools import chain, filterfalse
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.integrals.critical_points import SmoothInterval, depends_on
from asymptotix.methods.integrals.region_widths import size_of
from asymptotix.methods.integrals.regions import Decomposition, Overlap
from asymptotix.runtime.variables import set_to
from asymptotix.series.frame import growth_expr
from asymptotix.series.scales import UNIT, Growth, NeedsLogScale, NeedsMoreTerms, is_at_most, maximal
from asymptotix.series.series import Series

SERIES_ENDS = "All further terms are beyond all orders."
_MEROMORPHIC = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)


class RegionPiece(NamedTuple):
    """A piece of the range: its regions, the series that each adds, and the remainders of their total."""

    decomposition: Decomposition
    parts: list[Series]
    remainders: list[Growth]


_pieces: ContextVar[list[RegionPiece] | None] = ContextVar("pieces of the range", default=None)


def recorded_pieces() -> AbstractContextManager[list[RegionPiece]]:
    """Collects the pieces into which one integral or sum is cut."""
    return set_to(_pieces, [])


def record(piece: RegionPiece) -> None:
    if (pieces := _pieces.get()) is not None:
        pieces.append(piece)


def series_ends(pieces: list[RegionPiece]) -> bool:
    """Whether every piece has finitely many terms, and no remainder hides one of them."""
    remainders = [remainder for piece in pieces for remainder in piece.remainders]
    with suppress(Undecided, NeedsLogScale, NeedsMoreTerms):  # sizes that cannot be compared prove nothing
        return bool(remainders) and all(_ends(piece, maximal(remainders)) for piece in pieces)
    return False


def is_negligible(growth: Growth, remainders: list[Growth]) -> bool:
    """Whether it is exponentially smaller than every remainder."""
    ratios = (growth.modulus().over(remainder.modulus()) for remainder in remainders)
    return all(ratio.exponent and is_at_most(ratio, UNIT) for ratio in ratios)


def _repeats_outer_terms(overlap: Overlap, remainders: list[Growth]) -> bool:
    """Whether only exponentially small terms open the inner region. Its others are powers, with no finite part."""
    interval, end = overlap.outer
    sizes = [*map(Growth, interval.varying_scales), *interval.expansion.remainders()]
    at_end = [growth_expr(size.modulus()).xreplace({interval.t: end.point}) for size in sizes]
    if end.point.is_infinite or not sizes or any(size.has(sp.zoo, sp.nan) or size == 0 for size in at_end):
        return False
    return all(is_negligible(size_of(size), remainders) for size in at_end)


def _ends(piece: RegionPiece, remainders: list[Growth]) -> bool:
    def is_visible(growth: Growth) -> bool:
        return not any(is_at_most(growth.without_logs(), remainder) for remainder in remainders)

    def is_finite(interval: SmoothInterval) -> bool:
        unknown = (size for size in interval.expansion.remainders() if not depends_on(size.scale, interval.t))
        hidden = (growth for growth, _ in interval.uniform_terms if not is_visible(growth))
        return all(is_negligible(size, remainders) for size in chain(unknown, hidden))

    regions = piece.decomposition.regions
    summed = [region for region in regions if region.start is not None]
    intervals = [region.interval for region in regions if region.start is None]
    overlaps = {overlap.inner[0]: overlap for region in regions for overlap in region.overlaps}
    lost = [*piece.decomposition.cutoffs, *(size for part in piece.parts for size in part.remainders())]
    lost += [growth for part in piece.parts for growth, _ in part.terms() if not is_visible(growth)]
    if not all(is_negligible(size, remainders) for size in lost):
        return False
    for interval in filterfalse(is_finite, intervals):  # the outer regions come first
        if interval not in overlaps or not _repeats_outer_terms(overlaps[interval], remainders):
            return False
    if not summed:
        return True
    is_self_similar = all(len(i.uniform_terms) == 1 and not i.varying_scales for i in intervals)
    if not (intervals and is_self_similar and len(summed) == 1 and summed[0].start == 1):
        return False
    interval = summed[0].interval
    powers = [
        f.as_coeff_exponent(interval.t)
        for g, term in interval.uniform_terms
        if is_visible(g)
        for f, _ in term
    ]
    reached = max((n for c, n in powers if c == 1 and n.is_Integer), default=0)
    return reached > 0 and (degree := _last_odd_power(interval)) is not None and degree <= reached


def _last_odd_power(interval: SmoothInterval) -> int | None:
    """A bound on the odd powers of k in the summand's series at 0, if it has only whole powers and a logarithm."""
    k = sp.Dummy()
    f = interval.integrand.xreplace({interval.t: k})
    f = k * f.diff(k)  # this keeps the powers, and removes a logarithm
    if not all(_is_meromorphic(node, k) for node in f.atoms(sp.Function, sp.Pow) if node.has(k)):
        return None
    odd = f - f.xreplace({k: -k})
    if odd == 0:
        return 0
    if odd.has(sp.sin, sp.cos):
        return None
    top, bottom = sp.fraction(sp.cancel(odd.rewrite(sp.exp)))
    if not top.is_polynomial(k) or bottom.as_coeff_exponent(k)[0].has(k):
        return None
    return int(sp.degree(top, k)) if top != 0 else 0


def _is_meromorphic(node: sp.Expr, k: sp.Symbol) -> bool:
    if not node.is_Pow:
        return isinstance(node, _MEROMORPHIC) and bool(node.args[0].is_polynomial(k))
    base, exponent = node.args
    is_regular = (
        base.is_polynomial(k) and exponent.is_polynomial(k) and base.xreplace({k: sp.S.Zero}).is_positive
    )
    return bool(exponent.is_Integer or is_regular)
