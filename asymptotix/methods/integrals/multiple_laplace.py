"""Laplace's method in several variables: ∫ g exp(λφ) over a box, as λ → ∞ (Wong, Asymptotic Approximations of
Integrals, chapters VIII and IX).

Only the global maxima of φ count, and each must be isolated and non-degenerate. A variable that ends at a side with a
slope of φ is rescaled by 1/λ, and the others by 1/√λ. The integrand is then an exponential times a Gaussian times a
series of polynomials, whose terms are Gamma integrals and Gaussian moments. The amplitude g must be tame, apart from
integrable powers of the distance from a side, or else bounded, and analytic at the maxima.

A maximum may also be a ridge, along which some variables run over their whole bounded range. The expansion across
it is then uniform, and each term is integrated along it. The vertex of a triangle is such a ridge in the box.
"""

from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.boxes import (
    Box,
    BoxIntegral,
    integrated_termwise,
    is_analytic_at,
    is_bounded,
    is_large,
    is_smooth_inside,
    is_tame,
    require_a_term,
    sign_on,
    unbounded,
    without_side_powers,
)
from asymptotix.methods.integrals.gaussian_moments import PeakWeight
from asymptotix.methods.integrals.global_maximum import NoIsolatedMaximum, Peak, global_maxima, hessian
from asymptotix.methods.integrals.regular_expansion import integral_over_box
from asymptotix.series.frame import SMALL
from asymptotix.series.parameters import Parameter
from asymptotix.series.scales import Growth
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign, sign

LAPLACE = (
    "Laplace's method in several variables",
    "The integral comes from the global maxima of the exponent. Rescale each variable to the width of the peak, "
    "expand, and integrate each term against the Gaussian.",
)


class LaplaceForm(NamedTuple):
    """The integrand is `amplitude` × exp(`large` × `shape`), up to fixed powers of what is under logarithms."""

    large: sp.Expr
    shape: sp.Expr
    amplitude: sp.Expr


def by_laplace(work: Expander, integral: BoxIntegral) -> Series | None:
    """The series, or None if the integrand has no large exponent."""
    box = integral.box
    if (form := _laplace_form(work, integral.integrand, box)) is None:
        return None
    peaks, along = _peaks(form.shape, integral)
    amplitude = without_side_powers(form.amplitude, box)
    is_regular = is_tame(work, amplitude, box) or (
        is_bounded(amplitude, box) and all(is_analytic_at(amplitude, peak.point, along) for peak in peaks)
    )
    if not is_regular or not all(
        is_analytic_at(form.shape.replace(sp.log, _squared), p.point, along) for p in peaks
    ):
        raise Undecided(
            "Laplace's method in several variables needs an integrand that is smooth at the maximum, and a factor "
            "beside the exponential that is bounded by a power; this was not shown"
        )
    total = Series.total(_of_peak(work, integral.integrand, form, peak) for peak in peaks)
    if along:
        total = integrated_termwise(total, along, partial(integral_over_box, sp.S.One, sp.S.Zero, along))
    work.note(*LAPLACE)
    return require_a_term(work, work.series(total))


def _squared(argument: sp.Expr) -> sp.Expr:
    """For a logarithm that stands for that of the modulus."""
    return sp.log(argument**2, evaluate=False)


def _peaks(shape: sp.Expr, integral: BoxIntegral) -> tuple[list[Peak], Box]:
    """The maxima, and the variables along which they extend as ridges."""
    box = integral.box
    try:
        return global_maxima(shape, box), ()
    except NoIsolatedMaximum as failure:
        cause = _cause(failure, integral)
    bounded = [t for t in box if t not in unbounded(box)]
    for along in (along for count in range(1, len(box)) for along in combinations(bounded, count)):
        with suppress(Undecided):
            return global_maxima(shape, tuple(t for t in box if t not in along), along), along
    raise Undecided(cause)


def _cause(failure: NoIsolatedMaximum, integral: BoxIntegral) -> str:
    if failure.point is None:
        return (
            "no global maximum of the exponent was found in closed form, and there may be none; "
            "if you know its place, shift that to the origin"
        )
    pairs = zip(integral.box, integral.images, strict=True)
    values = ((t, image.xreplace(failure.point)) for t, image in pairs if t in failure.point)
    place = ", ".join(f"{t} = {value}" for t, value in values if not varies(value))
    if failure.is_degenerate:
        return (
            f"the exponent has no isolated maximum with a nonzero slope or curvature in each direction at {place}, the "
            "highest point found; try variables in which one integral can be done"
        )
    return (
        f"the highest point of the exponent that was found in closed form, {place}, could not be shown to be its "
        "global maximum; fix any parameters with --set, or shift the maximum to the origin"
    )


def _laplace_form(work: Expander, integrand: sp.Expr, box: Box) -> LaplaceForm | None:
    amplitude, exponent, powers = sp.S.One, sp.S.Zero, []
    for factor in sp.Mul.make_args(integrand.as_independent(*box, as_Add=False)[1]):
        base, power = factor.as_base_exp()
        if base is sp.E or (not varies(base) and power.has(*box)):
            exponent += power * sp.log(base)
        elif not varies(base) and is_large(work, power):
            powers.append((power, base))
        else:
            amplitude *= factor
    terms = [term.as_independent(*box, as_Add=False) for term in sp.Add.make_args(sp.expand_mul(exponent))]
    terms = [(c, h) for c, h in terms if h != 1]
    steep, mild = sp.sift(terms, lambda term: not varies(term[1]) and is_large(work, term[0]), binary=True)
    if not (steep or powers):
        return None
    large, *others = (c for c, _ in (*steep, *powers))
    for other in others:
        large = other if is_large(work, other / large) else large
    large = sp.factor_terms(large).as_independent(SMALL, as_Add=False)[1]
    if sp.Tuple(large, *steep, *powers).has(sp.I):
        raise Undecided(
            "a multiple integral with a large phase is expanded only if it reduces to single ones"
        )
    large *= work.sign(large)
    shape = sp.S.Zero
    for c, h in steep:
        share = _share(work, c, large)
        shape += share * h
        mild.append((sp.expand_mul(c - share * large), h))
    is_smooth = is_smooth_inside(shape, box)
    for power, base in powers:
        share = _share(work, power, large)
        is_smooth &= _is_real_power(work, base, power, share, box)
        shape += sp.expand_mul(share * _logarithm(base, box))
    if not is_smooth:
        raise Undecided(
            "the large exponent of the multiple integral was not shown to be real and smooth in the region"
        )
    if not shape.has(sp.log):  # the exponent falls at least linearly, and outruns a linear term
        mild = [(c, h) for c, h in mild if h not in box or is_large(work, c)]
    return LaplaceForm(large, shape, amplitude * sp.exp(sp.Add(*(c * h for c, h in mild))))


def _share(work: Expander, coefficient: sp.Expr, large: sp.Expr) -> sp.Expr:
    share = work.limit(coefficient / large)
    if is_large(work, coefficient - share * large):
        raise Undecided(
            "the exponent of the multiple integral has large terms of different orders; "
            "rescale the variables so that one large factor multiplies them all"
        )
    return share


def _is_real_power(work: Expander, base: sp.Expr, power: sp.Expr, share: sp.Expr, box: Box) -> bool:
    """Whether base^power is real, and smooth except where it vanishes."""
    inner = base.args[0] if isinstance(base, sp.Abs) else base
    if not is_smooth_inside(inner, box):
        return False
    if required_sign(share) < 0:
        return sign_on(base, box) == 1
    is_whole = (
        work.is_discrete and power.xreplace({SMALL: 1 / sp.Dummy(integer=True, positive=True)}).is_integer
    )
    return bool(is_whole) or inner != base or (sign(sp.factor(base)) or sign_on(base, box)) == 1


def _logarithm(base: sp.Expr, box: Box) -> sp.Expr:
    """log |base| up to a constant, as a sum over its factors. A factor of unknown sign stays without its modulus."""
    inner = base.args[0] if isinstance(base, sp.Abs) else base
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(inner)) if factor.has(*box))
    return sp.Add(*(count * sp.log((sign(part) or 1) * part) for part, count in factors))


def _of_peak(work: Expander, integrand: sp.Expr, form: LaplaceForm, peak: Peak) -> Series:
    box, point = tuple(peak.point), peak.point
    local = {t: Parameter(f"<local {t.name}>", sp.S.Zero if t in peak.inwards else -sp.oo) for t in box}
    widths = {t: 1 / form.large if t in peak.steep else 1 / sp.sqrt(form.large) for t in box}
    level = [t for t in box if t not in peak.steep]
    turn = sp.diag(*(peak.inwards.get(t, 1) for t in level))
    curvature = (-turn * hessian(form.shape, level).xreplace(point) * turn).applyfunc(sp.expand)
    rates = {local[t]: -peak.inwards[t] * form.shape.diff(t).xreplace(point) for t in peak.steep}
    weight = PeakWeight(rates, curvature, tuple(local[t] for t in level))

    def without_modulus(inner: sp.Expr) -> sp.Expr:
        return required_sign(inner.xreplace(point)) * inner if inner.has(*box) else sp.Abs(inner)

    images = {t: point[t] + peak.inwards.get(t, 1) * widths[t] * local[t] for t in box}
    integrand = integrand.replace(sp.Abs, without_modulus).xreplace(images)
    # As a series, the weight's exponent joins the others before exp is taken, and cancels there exactly.
    series = work.series(
        integrand * sp.exp(work.named(Series.term(weight.exponent))) * sp.Mul(*widths.values())
    )
    cutoffs = [size.times(Growth(power=work.order)) for size in series.sizes()]
    return integrated_termwise(series, tuple(local.values()), weight.integral) + Series({}, cutoffs)
