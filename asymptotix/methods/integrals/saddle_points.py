"""The method of steepest descents, along a horizontal line through complex saddle points.

In a rescaled variable s the exponent of ∫ A exp(Φ) dt is λφ(s) and smaller terms, with λ → ∞. The path moves to the
line Im s = b if three things are shown:

- The integral vanishes on the sides of the strip. That is read from the leading terms of φ, which is a polynomial,
  or a linear term plus exponentials. Over a period the sides cancel.
- On the line, Re φ is greatest at simple zeros of φ', and falls off quadratically from them.
- Between the axis and the line, A has only poles. Each leaves its residue.

Then Laplace's method holds on the line: with s = s₀ + v/√λ the integrand is exp(φ''v²/2) times a series whose terms
are polynomials in v. The smaller terms of Φ displace the saddle point, which Newton's iteration follows.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, series_below
from asymptotix.methods.integrals.critical_points import VARIABLE
from asymptotix.methods.integrals.fourier import RESIDUES
from asymptotix.methods.integrals.strips import by_exponent, points_above, points_below, require_size_below
from asymptotix.methods.integrals.zeros import in_order, order_of, zeros
from asymptotix.methods.singularities import (
    Kind,
    Singularity,
    complex_zeros,
    continued,
    distinct,
    local_series,
    polar,
    real_and_imaginary,
    singularities,
)
from asymptotix.series.constants import exact, fraction
from asymptotix.series.exact import ZERO, Coefficient, collect, to_sympy
from asymptotix.series.frame import SMALL, series_expr
from asymptotix.series.parameters import Parameter
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import Growth, scale_of
from asymptotix.series.series import Series
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.zeros import vanishes

STEEPEST_DESCENTS = (
    "steepest descents",
    "Move the path to a horizontal line through the complex saddle points, where the modulus of the integrand is "
    "greatest at those points. Rescale to the width of each, expand, and integrate each term.",
)
_V = Parameter("<v>")
# exp(|t|^(3/2)), which every decaying exponential here overcomes.
_BELOW_GAUSSIAN = Growth(scale_of([(Growth(power=Fraction(-3, 2)), sp.S.One)]))


class _Exponent(NamedTuple):
    """Φ(t) = ε^-size·φ(s) + smaller terms, where t = ε^-stretch·s."""

    whole: sp.Expr
    phi: sp.Expr
    size: sp.Rational
    stretch: sp.Rational

    def mirrored(self) -> "_Exponent":
        flip = {VARIABLE: -VARIABLE}
        return self._replace(whole=self.whole.xreplace(flip), phi=self.phi.xreplace(flip))


def saddle_series(
    work: Expander, amplitude: sp.Expr, exponent: sp.Expr, period: sp.Expr | None
) -> Series | None:
    """∫ amplitude·exp(exponent) dt over the line or a period. None if no large exponent has a complex saddle point."""
    if not exponent.is_polynomial(VARIABLE):  # as in exp(-(x + 1) cosh t), whose amplitude is exp(-cosh t)
        for factor in sp.Mul.make_args(amplitude):
            if isinstance(factor, sp.exp) and _shapes(factor.exp) <= _shapes(exponent):
                amplitude, exponent = amplitude / factor, exponent + factor.exp
    found = _balanced(exponent)
    if found and found.stretch <= 0:
        return _through_saddles(work, amplitude, found, period)
    # Far from the axis, the exponentials of the amplitude move the saddle points too.
    parts = []
    for own, factor in (by_exponent(amplitude, lambda term: term.has(VARIABLE)) or {}).items():
        found = _balanced(exponent + own)
        if period or not found or found.stretch <= 0 or not factor.is_rational_function(VARIABLE):
            return None
        if (part := _through_saddles(work, factor, found, None)) is None:
            return None
        parts.append(part)
    return Series.total(parts) if parts else None


def _shapes(exponent: sp.Expr) -> set[sp.Expr]:
    """The functions of t that an exponent combines."""
    terms = sp.Add.make_args(sp.expand(exponent))
    return {term.as_independent(VARIABLE, as_Add=False)[1] for term in terms}


def _balanced(exponent: sp.Expr) -> _Exponent | None:
    """A polynomial is rescaled until its highest power balances another."""
    terms = []
    for term in sp.Add.make_args(sp.expand(exponent)):
        shape, power = term.as_coeff_exponent(SMALL)
        if shape.has(SMALL) or not power.is_Rational:
            return None
        terms.append((shape, -power))
    stretch, degrees = sp.S.Zero, [0] * len(terms)
    if exponent.is_polynomial(VARIABLE):
        degrees = [sp.degree(shape, VARIABLE) for shape, _ in terms]
        top, lead = max(zip(degrees, (size for _, size in terms), strict=True))
        slopes = [(size - lead) / (top - k) for k, (_, size) in zip(degrees, terms, strict=True) if k < top]
        if not slopes:
            return None
        stretch = max(slopes)
    sizes = [size + k * stretch for k, (_, size) in zip(degrees, terms, strict=True)]
    phi = sp.Add(*(shape for (shape, _), size in zip(terms, sizes, strict=True) if size == max(sizes)))
    if max(sizes) <= 0 or not (exponent.is_polynomial(VARIABLE) or _shapes(exponent) <= _shapes(phi)):
        return None
    return _Exponent(sp.expand(exponent), phi, max(sizes), stretch)


def _through_saddles(
    work: Expander, amplitude: sp.Expr, exponent: _Exponent, period: sp.Expr | None
) -> Series | None:
    if not exponent.phi.has(sp.I) or singularities(exponent.phi, VARIABLE):
        return None
    has_saddles = False
    for g, side in ((amplitude, exponent), (amplitude.xreplace({VARIABLE: -VARIABLE}), exponent.mirrored())):
        saddles = [point for point in _saddles(side.phi, period) if required_sign(point.imag) > 0]
        has_saddles |= bool(saddles)
        for height in in_order(point.imag for point in saddles):
            bound = _BELOW_GAUSSIAN if period else _bound_on_sides(work, side, height)
            on_line = [point for point in saddles if order_of(point.imag, height) == 0]
            if bound and (highest := _dominant(side.phi, on_line, period)):
                if not period:
                    require_size_below(g, bound)
                return _on_line(work, g, side, highest, period)
    if has_saddles:
        raise Undecided(
            "no horizontal path was found on which a complex saddle point dominates the integrand"
        )
    return None


def _saddles(phi: sp.Expr, period: sp.Expr | None) -> list[Singularity]:
    points = []
    for row in complex_zeros(phi.diff(VARIABLE), VARIABLE):
        repeats = period / row.step if period and row.step != 0 else sp.S.One
        if not repeats.is_Integer:
            return []
        points += [row.moved(k) for k in range(repeats)]
    return distinct(points)


def _bound_on_sides(work: Expander, exponent: _Exponent, height: sp.Expr) -> Growth | None:
    """What the amplitude must stay below, for the sides of the strip to give nothing. None if nothing will do."""
    t = VARIABLE
    if not exponent.phi.is_polynomial(t):
        terms = by_exponent(exponent.phi.rewrite(sp.cosh, sp.sinh, sp.exp), lambda term: term.has(t)) or {}
        linear = terms.pop(sp.S.Zero, sp.S.Zero)
        rates = {power / t: c for power, c in terms.items()}
        if not rates or linear.diff(t).has(t) or any(k.has(t, sp.I) or c.has(t) for k, c in rates.items()):
            return None
        lowest, *_, highest = in_order([sp.S.Zero, *rates])
        falls = (
            k != 0
            and not rates[k].has(sp.I)
            and required_sign(rates[k]) < 0 < order_of(sp.pi / 2, abs(k) * height)
            for k in (lowest, highest)
        )
        return _BELOW_GAUSSIAN if all(falls) else None
    real = sp.Poly(real_and_imaginary(exponent.whole)[0], t)
    degree, lead = sp.Poly(exponent.phi, t).degree(), real_and_imaginary(sp.Poly(exponent.phi, t).LC())
    if degree % 2 == 0:
        return _BELOW_GAUSSIAN if required_sign(lead[0]) < 0 else None
    is_bounded = real.degree() <= 0 or (real.degree() % 2 == 0 and work.sign(real.LC()) < 0)
    return Growth(power=Fraction(1 - degree)) if is_bounded and required_sign(lead[1]) > 0 else None


def _dominant(phi: sp.Expr, saddles: list[Singularity], period: sp.Expr | None) -> list[Singularity]:
    """The highest of the saddle points on one horizontal line, if all the rest of the line is lower; else none."""
    start = saddles[0].real
    u = Parameter("<t>", start, start + period) if period else Parameter("<t>")
    profile = real_and_imaginary(phi.xreplace({VARIABLE: u + sp.I * saddles[0].imag}))[0]
    profile = profile.replace(lambda node: node.is_Function and not node.has(u), _normal)

    def level(place: sp.Expr) -> sp.Expr:
        return _normal(profile.xreplace({u: place}))

    top = in_order(level(point.real) for point in saddles)[-1]
    highest = [point for point in saddles if order_of(level(point.real), top) == 0]
    curvatures = (_normal(profile.diff(u, 2).xreplace({u: point.real})) for point in highest)
    if any(order_of(curvature, sp.S.Zero) >= 0 for curvature in curvatures):
        return []
    if phi.is_polynomial(VARIABLE):
        return highest if _has_no_other_zero(profile - top, u, [point.real for point in highest]) else []
    # The saddle points are among the stationary points, except for the one at which a period starts.
    rivals = [place for place in zeros(profile.diff(u), u) if order_of(level(place), top) >= 0]
    return highest if len(rivals) == len(highest) - bool(period and saddles[0] in highest) else []


def _normal(constant: sp.Expr) -> sp.Expr:
    return to_sympy(exact(constant))


def _has_no_other_zero(polynomial: sp.Expr, u: Parameter, double_zeros: list[sp.Expr]) -> bool:
    coefficients = [exact(c) for c in sp.Poly(polynomial, u).all_coeffs()]
    for zero in map(exact, 2 * double_zeros):
        coefficients.pop()  # Horner's division by u - zero leaves no remainder
        for k in range(1, len(coefficients)):
            coefficients[k] += zero * coefficients[k - 1]
    terms = {k: to_sympy(c) for k, c in enumerate(reversed(coefficients)) if not vanishes(c)}
    if 0 in terms and all(k % 2 == 0 and sign(c) == -1 for k, c in terms.items()):
        return True
    return not zeros(sp.Add(*(c * u**k for k, c in terms.items())), u)


def _on_line(
    work: Expander,
    amplitude: sp.Expr,
    exponent: _Exponent,
    saddles: list[Singularity],
    period: sp.Expr | None,
) -> Series:
    if exponent.stretch == 0:
        passed = points_below(amplitude, period, saddles[0].imag)
    else:
        passed = [
            point for point in points_above(amplitude, period, 1) if exponent.stretch > 0 or point.imag == 0
        ]
    for point in passed:
        if point.kind > Kind.POLE:
            raise Undecided(
                f"{amplitude} has a singularity at {point.point} that bars the way to the saddle point"
            )
    formula = continued(amplitude, VARIABLE)
    poles = Series.total(_residue(work, formula, exponent.whole, point) for point in passed)
    if not poles.is_zero:
        work.note(*RESIDUES)
    work.note(*STEEPEST_DESCENTS)
    peaks = Series.total(_laplace(work, formula, exponent, saddle.point) for saddle in saddles)
    if not peaks.remainders() and exponent.phi.diff(VARIABLE, 3) != 0:  # only a Gaussian leaves nothing more
        peaks = peaks.hiding_smaller_scales(work.order)
    return Series.total([poles, peaks, Series({}, [*poles.remainders(), *peaks.remainders()])])


def _residue(work: Expander, amplitude: sp.Expr, exponent: sp.Expr, pole: Singularity) -> Series:
    """2πi times the residue, and half of that on the real axis."""
    t, parts = VARIABLE, []
    for growth, coefficient in local_series(amplitude, t, pole.point, -sp.I).terms():
        if (k := -int(growth.power) - 1) >= 0:
            slope = (
                sp.expand(sp.exp(exponent).diff(t, k) / sp.exp(exponent)) * (-sp.I) ** k / math.factorial(k)
            )
            parts.append(
                work.series((slope * sp.exp(exponent)).xreplace({t: pole.point})).scaled(coefficient)
            )
    return Series.total(parts).scaled(exact(sp.pi if pole.imag == 0 else 2 * sp.pi))


def _laplace(work: Expander, amplitude: sp.Expr, exponent: _Exponent, saddle: sp.Expr) -> Series:
    t, unit, width = VARIABLE, SMALL**-exponent.stretch, SMALL ** (exponent.size / 2)
    whole = exponent.whole.xreplace({t: unit * t})
    stiffness = _normal(-exponent.phi.diff(t, 2).xreplace({t: saddle}))
    centre, reach = saddle, fraction(exponent.size) / 2
    while True:
        step = series_below(whole.diff(t).xreplace({t: centre}) * width**2 / stiffness, reach + 1)
        large = {p: c for p, c in step.plain_block.terms.items() if p <= reach and not vanishes(c)}
        if not large:
            break
        centre += series_expr(Series.plain(large))
    place = {t: centre + width * _V}
    # What does not vanish in this difference is the Gaussian.
    rest = series_below(whole.xreplace(place) - whole.xreplace({t: centre}), work.order).split_at_unity()[1]
    local = work.series(amplitude.xreplace({t: unit * place[t]}) * sp.exp(work.named(rest)))
    blocks = {
        scale: PowerSeries({p: _mean(c, exact(stiffness)) for p, c in block.terms.items()}, block.precision)
        for scale, block in local.blocks.items()
    }
    height = work.named(series_below(whole.xreplace({t: centre}), work.order))
    modulus, angle = (stiffness, 0) if stiffness.free_symbols else polar(stiffness)
    size = work.series(
        sp.sqrt(2 * sp.pi) / sp.sqrt(modulus) * unit * width * sp.exp(height - sp.I * angle / 2)
    )
    return Series(blocks, local.floors).times(size, work.order)


def _mean(polynomial: Coefficient, stiffness: Coefficient) -> Coefficient:
    """The mean over v with the weight exp(-stiffness·v²/2)."""
    powers = (
        (int(dict(factors).get(_V, 0)), part) for factors, part in collect(polynomial, lambda a: a == _V)
    )
    return sum(
        (part * math.prod(range(1, k, 2)) / stiffness ** (k // 2) for k, part in powers if k % 2 == 0), ZERO
    )
