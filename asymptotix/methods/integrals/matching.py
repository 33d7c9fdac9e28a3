"""Matching: the finite parts of all regions and the terms of their overlaps add up to the series.

With u the distance from the critical point and w the inner region's width, an overlap is ∫_w^1 (terms in 1/u) du.
A term log^k(1/u)/u gives log^(k+1)(1/w)/(k + 1). A term such as 1/(u log² u) can be integrated to u = 0, and the
finite part has done so; then the overlap takes ∫₀^w back. In general it gives -F(w), for the antiderivative F that
the finite part leaves out.

Either region could supply the terms, since each sees the other at the distance w. They are taken from the one that
holds the logarithm unexpanded, because in the other every order adds as much to the overlap as the first.
"""

from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander
from asymptotix.methods.integrals.critical_points import VARIABLE, Combination, SmoothInterval, depends_on
from asymptotix.methods.integrals.endpoints import RangeEnd, ends_of, is_integrable, sizes_near, tail
from asymptotix.methods.integrals.finite_parts import finite_part, fresh_symbol, tail_of, with_common_factor
from asymptotix.methods.integrals.moving_limits import Primitive, with_logarithmic_divergence
from asymptotix.methods.integrals.region_widths import size_of
from asymptotix.methods.integrals.regions import NEW_INTEGRAND, TERMWISE, Decomposition, Overlap, Region, Side
from asymptotix.methods.integrals.sums import EULER_MACLAURIN, finite_sum
from asymptotix.methods.integrals.termination import RegionPiece, record
from asymptotix.series.exact import ONE
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import UNIT, Growth, is_at_most, largest
from asymptotix.series.series import Series

# A working order at which a result without any term is taken to have none.
_HOPELESS_ORDER = 12
# Higher than the power of the logarithm in any term that can be derived.
_ANY_POWER = 10_000


class Cancels(Undecided):
    """No term is left of the sum over the regions."""


def sum_of_regions(work: Expander, decomposition: Decomposition) -> Series:
    """The series of the integral or sum, with the remainder that the method leaves."""
    extras = [(work.series(expr), method) for expr, method in decomposition.extras]
    unknown = _remainder(decomposition, [series for series, _ in extras])
    sources = {_source_of(o, unknown.floors) for region in decomposition.regions for o in region.overlaps}
    parts = [unknown]
    for region in decomposition.regions:
        parts.append(_of_region(work, region, unknown.floors, sources))
        if any(parts[-1].terms()):
            _explain(work, region)
    for series, method in extras:
        parts.append(series)
        work.note(*method)
    result = work.series(Series.total(parts))
    record(RegionPiece(decomposition, parts[1:], result.remainders()))
    require_terms(
        work,
        result,
        "the terms from all critical points cancel: the result is zero, or beyond all orders, "
        "as when it comes from a complex pole or saddle point",
    )
    return result


def require_terms(work: Expander, result: Series, cause: str) -> None:
    """Give up on a result that has only a remainder, once the working order is high."""
    if work.order > _HOPELESS_ORDER and not result.is_zero and not any(result.without_hidden_zeros().terms()):
        raise Cancels(cause)


def _explain(work: Expander, region: Region) -> None:
    name, text = region.method
    if region.method in (TERMWISE, EULER_MACLAURIN):
        work.note(name, text)
    else:
        integrand, s = region.interval.integrand, fresh_symbol("suvw", region.interval.integrand)
        work.note(name, text + NEW_INTEGRAND, None, integrand.xreplace({region.interval.t: s}))


def _remainder(decomposition: Decomposition, extras: list[Series]) -> Series:
    """What is unknown. Several regions match only up to terms beyond all orders, which cutoffs then hide."""
    intervals = list(dict.fromkeys(region.interval for region in decomposition.regions))
    unknown = Series.total([Series({}, decomposition.cutoffs), *map(_unknown_terms, intervals)])
    if not any(r.overlaps or (r.interval.varying_scales and r.start is None) for r in decomposition.regions):
        return unknown
    sizes = [size for interval in intervals for size in _uniform_sizes(interval)]
    sizes += [size for series in extras for size in series.sizes()]
    if not sizes and any(interval.varying_scales for interval in intervals):
        raise Undecided("no region was found from which the integral or sum draws its weight")
    cutoffs = [size.times(Growth(power=decomposition.order)) for size in sizes]
    return Series({}, [*cutoffs, *unknown.remainders()])


def _uniform_sizes(interval: SmoothInterval) -> list[Growth]:
    series = interval.expansion
    tops = [Growth(scale, Fraction(block.valuation)).modulus() for scale, block in series.blocks.items()]
    return [size for size in (*tops, *series.floors) if not depends_on(size.scale, interval.t)]


def _unknown_terms(interval: SmoothInterval) -> Series:
    series, t = interval.expansion, interval.t
    blocks = {s: PowerSeries({}, b.precision) for s, b in series.blocks.items() if not depends_on(s, t)}
    return Series(blocks, (cutoff for cutoff in series.floors if not depends_on(cutoff.scale, t)))


def _of_region(work: Expander, region: Region, cutoffs: tuple[Growth, ...], sources: set[Side]) -> Series:
    """`sources` holds the ends whose divergent terms are counted in an overlap."""
    interval, parts = region.interval, []
    ends = [end for end in ends_of(region.low, region.high) if (interval, end) in sources]
    for growth, combination in interval.terms_above(cutoffs):
        for end in ends:
            if slow := [term for term in combination if _diverges_slowly(term[0], interval.t, end)]:
                combination = [term for term in combination if term not in slow]
                common, f = with_common_factor(slow)
                own = SmoothInterval(f.xreplace({interval.t: VARIABLE}), region.low, region.high, work.order)
                parts.append(with_logarithmic_divergence(own, end, region.start).scaled(common, growth))
        if region.start is None:
            parts.append(Series.term(finite_part(combination, interval.t, region.low, region.high), growth))
        else:
            parts.append(Series.term(finite_sum(combination, interval.t, region.start), growth))
    return Series.total([*parts, *(_of_overlap(work, overlap, cutoffs) for overlap in region.overlaps)])


def _source_of(overlap: Overlap, cutoffs: tuple[Growth, ...]) -> Side:
    """The region that supplies the terms, with its end at the overlap."""
    width = overlap.width
    is_inner = _is_exponential(width) and _has_slow_tail(*overlap.inner, _lowered(cutoffs, width))
    return overlap.inner if is_inner else overlap.outer


def _is_exponential(width: sp.Expr) -> bool:
    """Whether log w is a power of ε, and so moves terms from one order to another."""
    return size_of(width).exponent is not None


def _lowered(cutoffs: tuple[Growth, ...], width: sp.Expr) -> tuple[Growth, ...]:
    """Cutoffs below which no power of log w lifts a term back into sight."""
    if not _is_exponential(width):
        return cutoffs
    return tuple(cutoff.times(size_of(-sp.log(width)).raised(-_ANY_POWER)) for cutoff in cutoffs)


def _of_overlap(work: Expander, overlap: Overlap, cutoffs: tuple[Growth, ...]) -> Series:
    (interval, end), width = _source_of(overlap, cutoffs), overlap.width
    parts = {
        growth: part
        for growth, combination in interval.terms_above(_lowered(cutoffs, width))
        if not (part := Series.total(_integrals(work, combination, (interval, end), width))).is_zero
    }
    total = Series.total(part.scaled(ONE, growth) for growth, part in parts.items())
    if not (parts and _is_exponential(width)):
        return total
    gains = {growth: largest(part.sizes()) for growth, part in parts.items()}
    _require_falling(gains)
    # The first term left out may hold one logarithm more than those before it.
    gain = largest([UNIT, *gains.values()]).times(size_of(-sp.log(width)))
    unknown = (size for size in interval.expansion.remainders() if not depends_on(size.scale, interval.t))
    return total + Series({}, [size.times(gain) for size in unknown])


def _require_falling(gains: dict[Growth, Growth]) -> None:
    """The smallest term must add less than the largest, or those left out would count as well."""
    first, last = largest(gains), largest(growth.raised(-1) for growth in gains).raised(-1)
    added = (growth.times(gains[growth]).without_logs() for growth in (first, last))
    if not is_at_most(first.without_logs(), last.without_logs()) and is_at_most(*added):
        raise Undecided(
            "the integral or sum draws its weight from all the scales between two regions; "
            "take the logarithm of its variable as a new variable"
        )


def _slow_sizes(function: sp.Expr, t: sp.Symbol, end: RangeEnd) -> list[Growth]:
    """If the function goes like 1/u times logarithms: those terms in 1/u, unless all are whole powers of log u."""
    leading = [size.times(end.jacobian) for size in sizes_near(function, t, end)]
    sizes = list(filter(_is_reciprocal, leading))
    if sizes and all(size.log_power is not None for size in sizes):
        sizes = [growth for growth, _ in tail(function, t, end).terms() if _is_reciprocal(growth)]
    return sizes if any(size.log_power is None for size in sizes) else []


def _is_reciprocal(growth: Growth) -> bool:
    return not growth.scale and growth.power == -1


def _diverges_slowly(function: sp.Expr, t: sp.Symbol, end: RangeEnd) -> bool:
    """Whether the integral diverges at the end as that of 1/(u log u) does."""
    return not all(map(is_integrable, _slow_sizes(function, t, end)))


def _has_slow_tail(interval: SmoothInterval, end: RangeEnd, cutoffs: tuple[Growth, ...]) -> bool:
    return any(_slow_sizes(f, interval.t, end) for _, term in interval.terms_above(cutoffs) for f, _ in term)


def _integrals(work: Expander, terms: Combination, side: Side, width: sp.Expr) -> Iterator[Series]:
    t, end = side[0].t, side[1]
    if slow := [term for term in terms if _slow_sizes(term[0], t, end)]:
        common, function = with_common_factor(slow)
        beyond = Primitive.of_density(end.density(function, t), work.order, with_waves=False).at(work, width)
        yield beyond.hiding_smaller_scales(work.order).scaled(-common)
    for inner, constant in tail_of([term for term in terms if term not in slow], t, end).terms():
        if inner.scale or inner.power > -1:
            continue
        if (logs := inner.log_power) is None:
            raise Undecided("a term of the expansion diverges like a root or inverse power of a logarithm")
        if inner.power == -1:
            yield work.series((-sp.log(width)) ** (logs + 1)).scaled(constant / (logs + 1))
