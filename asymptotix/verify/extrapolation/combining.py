"""Sums, products, exponentials and antiderivatives of measured series, each with the order to which it holds."""

from dataclasses import replace

from flint import acb

from asymptotix.errors import Undecided
from asymptotix.verify.accuracy import settled_terms
from asymptotix.verify.extrapolation.scale_detection import simplest
from asymptotix.verify.extrapolation.subtraction import MeasuredSeries
from asymptotix.verify.extrapolation.terms import FLAT, ONE, BasisTerm, Exponent, Real, product_of, sum_of

MOST_POWERS = 16  # of an exponential inside a function
_CONSTANT, _LOGARITHM = BasisTerm(), BasisTerm(log=ONE)
_FLOAT_ERROR = 1e-14


def series_sum(first: MeasuredSeries, second: MeasuredSeries) -> MeasuredSeries:
    orders = [*first.orders.items(), *second.orders.items()]
    floors = [first.floor, second.floor]
    return _trimmed(sum_of(first.coefficients, second.coefficients), orders, floors, first, second)


def series_product(first: MeasuredSeries, second: MeasuredSeries) -> MeasuredSeries:
    orders, floors = [], []
    for one, other in ((first, second), (second, first)):
        leads = dict(other.orders)
        for term in settled_terms(other.coefficients):
            leads[term.scale] = max(term.power, leads.get(term.scale, term.power))
        orders += [(s + t, order + lead) for s, order in one.orders.items() for t, lead in leads.items()]
        if one.floor is not None:
            floors += [one.floor + scale for scale in (*leads, other.floor) if scale is not None]
    return _trimmed(product_of(first.coefficients, second.coefficients), orders, floors, first, second)


def _trimmed(
    coefficients: dict[BasisTerm, acb],
    orders: list[tuple[Exponent, Real]],
    floors: list,
    *origins: MeasuredSeries,
) -> MeasuredSeries:
    """The coefficients that every one of the truncation orders and floors leaves covered."""
    series = MeasuredSeries(
        orders=dict(sorted(orders, key=lambda pair: pair[1])),
        floor=max((floor for floor in floors if floor is not None), default=None),
        doubt=next((origin.doubt for origin in origins if origin.doubt), None),
    )
    series.coefficients = {term: ball for term, ball in coefficients.items() if series.covers(term)}
    return series


def series_exponential(series: MeasuredSeries, floor: Exponent) -> MeasuredSeries:
    """exp(c + p log X + δ) down to the scale `floor`, where δ is exponentially small."""
    large = {t: series.coefficients[t] for t in settled_terms(series.coefficients) if t.scale >= FLAT}
    rate = large.pop(_LOGARITHM, acb(0))
    power = simplest(float(rate.real), float(rate.rad()) + _FLOAT_ERROR)
    is_cut_off = any(scale >= FLAT for scale in series.orders)
    if (
        series.doubt
        or is_cut_off
        or set(large) - {_CONSTANT}
        or power is None
        or not rate.overlaps(acb(power.ball()))
    ):
        raise Undecided(
            "the exponent is not a constant and a logarithm with exponentially small corrections; "
            "leave out the smaller exponential scales"
        )
    small = replace(series, coefficients={t: c for t, c in series.coefficients.items() if t.scale < FLAT})
    total = MeasuredSeries(
        {BasisTerm(power=power): series.coefficients.get(_CONSTANT, acb(0)).exp()}, floor=floor
    )
    term = total
    for k in range(1, MOST_POWERS):
        term = series_product(term, series_product(small, MeasuredSeries({_CONSTANT: 1 / acb(k)})))
        total = series_sum(total, term)
        if not any(scale >= floor for scale in term.scales_seen):
            return total
    return series_sum(total, MeasuredSeries(floor=max(term.scales_seen)))


def series_antiderivative(series: MeasuredSeries, depth: Real) -> MeasuredSeries:
    """The antiderivative without its constant. An exponential term gives a series, which is cut at `depth` powers.

    The derivative of exp(cX^a) X^q is exp(cX^a) (c a X^(q + a - 1) + q X^(q - 1)).
    """
    result = MeasuredSeries(floor=series.floor, doubt=series.doubt)
    for scale in {term.scale for term in series.coefficients} | set(series.orders):
        terms = {term: ball for term, ball in series.coefficients.items() if term.scale == scale}
        is_plain = all(term == BasisTerm(scale, term.power) for term in terms)
        if not is_plain or len(scale.parts) > 1 or any(b for _, b, _ in scale.parts):
            raise Undecided(
                "the integrand is not a series in powers and plain exponentials; "
                "leave out the smaller exponential scales"
            )
        rest = {term.power: ball for term, ball in terms.items()}
        if not scale:
            for power, ball in rest.items():
                raised = power + ONE
                result.coefficients |= (
                    {BasisTerm(power=raised): ball / raised.ball()} if raised else {_LOGARITHM: ball}
                )
            result.orders |= {scale: series.orders[scale] + ONE} if scale in series.orders else {}
            continue
        ((a, _, c),) = scale.parts
        lowest = series.orders[scale] if scale in series.orders else max(rest) - depth
        result.orders[scale] = lowest + ONE - a
        while rest and (power := max(rest)) >= lowest:
            raised, ball = power + ONE - a, rest.pop(power) / (c.ball() * a.ball())
            result.coefficients[BasisTerm(scale, raised)] = ball
            rest[power - a] = rest.get(power - a, acb(0)) - ball * raised.ball()
    return result
