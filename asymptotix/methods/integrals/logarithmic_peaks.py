"""Laplace's method for a peak whose place solves an equation with a logarithm (de Bruijn, chapter 6).

The integrand is f(t) exp(A G(t)), where A grows and G rises all the way to one end of the range. Let v be the
inverse distance from that end, or |t| at infinity. The peak lies where -f'/(f G') = A, and so runs into that end.
If the left side is, to leading order,

    K v^a (log v + c)^b  or  K v^(pb) exp(a v^p),  the equation is  y^b exp(a y) = const · A,

which Lambert's function solves: y is a multiple of w = W(z), with z a power of A. Since exp(w) = z/w, the peak is
narrow like a power of ε, while w grows only like log(1/ε). So w is held as a parameter, and stays whole in the
exponent and the coefficients. They must grow no faster than powers of w, or they would mix the orders.

If the left side is K (log v + c), the peak lies at v = exp(A/K - c), and the series runs in powers of that.

The rest of the range is beyond all orders: G is lower there, and the integral converges for some fixed A.
A sum equals its integral to all orders, by Poisson's formula, if the peak's width grows like a power.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.expander import Expander, varies
from asymptotix.methods.integrals.critical_points import (
    VARIABLE,
    Combination,
    SmoothInterval,
    subintervals,
    variable_between,
)
from asymptotix.methods.integrals.endpoints import (
    RangeEnd,
    ends_of,
    is_integrable,
    leading_terms,
    sign_near,
    sizes_near,
)
from asymptotix.methods.integrals.finite_parts import constant_term
from asymptotix.methods.integrals.zeros import order_of, zeros
from asymptotix.series.constants import exact, fraction
from asymptotix.series.exact import ONE, ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL, Frame, growth_expr
from asymptotix.series.layout import Factors, Layout
from asymptotix.series.parameters import Parameter
from asymptotix.series.powers import PowerSeries
from asymptotix.series.scales import (
    LOG,
    LOGS,
    UNIT,
    Growth,
    NeedsLogScale,
    NeedsMoreTerms,
    compare,
    log_parts,
)
from asymptotix.series.series import SMALL_SERIES, Series
from asymptotix.series.signs import required_sign, sign
from asymptotix.series.truncation import Truncation, groups_of

LAPLACE_AT_MOVING_PEAK = (
    "Laplace's method",
    "The integral or sum comes from a peak that moves with the variable. Rescale to its width, expand with any "
    "Lambert function held fixed, and integrate each term. The peak lies at",
)
# |W|. It grows without bound, so any lower end will do that settles the signs of simple polynomials in it.
HELD_W = Parameter("<W>", sp.Integer(1000))
_FIXED_STRENGTH = 16  # the value of A at which the integral must converge; it outweighs any usual pole


@dataclass(frozen=True)
class PeakFrame(Frame):
    """A frame whose `names` stand for functions of the variable, so that its coefficients are not constants."""

    def layout(self, truncation: Truncation) -> Layout:
        """W's part of the leading coefficient stands outside the bracket, and the remainder has its power of W."""
        groups = groups_of(truncation.kept)
        if HELD_W not in self.names or not groups or not groups[0].powers:
            return super().layout(truncation)
        lead = _leading_coefficient(truncation.kept)
        constant, outside = sp.powsimp(sp.factor(to_sympy(lead)), combine="exp").as_independent(
            HELD_W, as_Add=False
        )
        ratio = exact(constant) / lead
        scaled = Truncation(truncation.kept.scaled(ratio), truncation.full.scaled(ratio))
        (block,) = super().layout(scaled).blocks
        factor = (*self._as_factors(outside), *block.factor)
        remainder = block.remainder
        for omitted in scaled.omitted.blocks.values():
            if remainder is not None and (first := omitted.terms.get(Fraction(groups[0].precision))):
                size = growth_expr(_growth_in_w(first)).xreplace({SMALL: 1 / HELD_W})
                remainder += self._as_factors(size)
        return Layout((type(block)(factor, block.orders, remainder, block.powers),))

    def _as_factors(self, product: sp.Expr) -> Factors:
        powers = (part.as_base_exp() for part in sp.Mul.make_args(product) if part != 1)
        return tuple(
            (self.shown(base), fraction(power)) if power.is_Rational else (self.shown(base**power), 1)
            for base, power in powers
        )


def _leading_coefficient(series: Series) -> Coefficient:
    """Without the logarithms of ε, by which nothing may be divided."""
    group = groups_of(series)[0]
    if not group.powers:
        raise NeedsMoreTerms
    first = next(filter(None, (block.terms.get(group.powers[0]) for block in group.blocks.values())))
    return next(iter(log_parts(first).values()))


def _growth_in_w(coefficient: Coefficient) -> Growth:
    parts = (to_sympy(part).xreplace({HELD_W: 1 / SMALL}) for part in log_parts(coefficient).values())
    sizes = [size for part in parts for size, _ in leading_terms(part)]
    if any(size.scale for size in sizes):
        raise Undecided("a coefficient at the peak grows faster than any power of Lambert's function")
    return min(sizes, key=lambda size: (size.power, [-power for power in size.logs]), default=UNIT)


class _Exponent(NamedTuple):
    """The integrand as `constant` · `amplitude`(t) · exp(`strength` · `shape`(t)), with a strength that grows."""

    constant: sp.Expr
    amplitude: sp.Expr
    strength: sp.Expr
    shape: sp.Expr

    @staticmethod
    def of(integrand: sp.Expr, t: Parameter) -> _Exponent | None:
        constant, rest = integrand.as_independent(t, as_Add=False)
        amplitude, exponents = sp.S.One, []
        for factor in sp.Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if varies(factor) or exponent.has(t):
                exponents += sp.Add.make_args(sp.expand_mul(exponent * sp.expand_log(sp.log(base))))
            else:
                amplitude *= factor
        moving = sp.Add(*(term for term in exponents if varies(term) and term.has(t)))
        strength, shape = sp.factor(moving).as_independent(t, as_Add=False)
        if moving == 0 or varies(shape) or compare(leading_terms(strength)[0][0], UNIT) <= 0:
            return None
        constant *= sp.exp(sp.Add(*(term for term in exponents if varies(term) and not term.has(t))))
        amplitude *= sp.exp(sp.Add(*(term for term in exponents if not varies(term))), evaluate=False)
        side = required_sign(to_sympy(leading_terms(strength)[0][1]))
        return _Exponent(constant, amplitude, side * strength, side * shape)

    def balance(self, t: Parameter) -> sp.Expr:
        """The strength for which the peak lies at t."""
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(self.amplitude))
        return -sp.Add(*((power * sp.log(base)).diff(t) for base, power in powers)) / self.shape.diff(t)

    def peaks_towards(self, t: Parameter, end: RangeEnd, is_sum: bool) -> bool:
        """Whether the shape rises all the way to the end, and nothing else in the range can compete."""
        slope = self.shape.diff(t)
        if zeros(slope, t) or sign_near(slope, t, end) != -end.side:
            return False
        parts = (part.xreplace({t: VARIABLE}) for part in (self.amplitude, self.shape))
        if any(len(subintervals(part, t.low, t.high, Fraction(1))) > 1 for part in parts):
            return False
        fixed = self.amplitude * sp.exp(_FIXED_STRENGTH * self.shape, evaluate=False)
        return all(
            is_integrable(size.times(other.jacobian)) and not (is_sum and compare(size, UNIT) > 0)
            for other in ends_of(t.low, t.high)
            for size in sizes_near(fixed, t, other)
        )


class _Place(NamedTuple):
    """The value of v at the peak, and of w in terms of ε.

    `zero` is w ± log w - log z. The series arithmetic does not know that it vanishes, so multiples of it can turn
    log v into a multiple of w (`per_logarithm` of them) or, if that is None, exp(w) into a power of ε.
    """

    v: sp.Expr
    w: sp.Expr | None = None
    zero: sp.Expr = sp.S.Zero
    per_logarithm: sp.Expr | None = None

    @staticmethod
    def of(balance: sp.Expr, strength: sp.Expr) -> _Place | None:
        """`balance` is a function of SMALL = 1/v."""
        if len(terms := leading_terms(balance)) != 1:
            return None
        size, factor = terms[0][0], to_sympy(terms[0][1])
        if compare(size, UNIT) <= 0 or sign(factor) != 1 or len(size.logs) > 1:
            return None
        degree = -sp.Rational(size.power)
        if size.logs and not size.scale:
            b = sp.Rational(size.logs[0])
            excess = leading_terms((balance * SMALL**degree / factor) ** (1 / b) + sp.log(SMALL))
            c = next((to_sympy(constant) for growth, constant in excess if growth == UNIT), sp.S.Zero)
            if degree == 0:
                return _Place(sp.exp(sp.expand_mul(strength / factor) - c)) if b == 1 else None
            w, zero, power = _lambert(degree, b, strength, sp.exp(degree * c) / factor)
            return _Place(sp.exp(-c) * power ** (abs(b) / degree), w, zero, abs(b) / degree)
        if len(size.scale) != 1 or size.logs or degree == 0:
            return None
        ((inner, rate),) = size.scale
        if inner.scale or inner.logs:
            return None
        p = -sp.Rational(inner.power)
        w, zero, _ = _lambert(rate, degree / p, strength, 1 / factor)
        return _Place((abs(degree / p) * HELD_W / rate) ** (1 / p), w, zero)

    def with_w(self, expr: sp.Expr, t: Parameter, end: RangeEnd) -> sp.Expr:
        """The same function of t, written so that either w or a power of ε appears where both could."""
        if self.w is None or not expr.args or not expr.has(t):
            return expr
        if expr.is_Pow and expr.exp.has(t):
            expr = sp.exp(expr.exp * sp.log(expr.base), evaluate=False)
        arguments = [self.with_w(argument, t, end) for argument in expr.args]
        if self.per_logarithm is None:
            if not isinstance(expr, sp.exp):
                return expr.func(*arguments)
            terms = sp.Add.make_args(sp.expand_mul(expr.exp.xreplace({t: end.at(1 / self.v)})))
            multiple = sp.Add(*(term / HELD_W for term in terms if not (term / HELD_W).has(HELD_W)))
            return sp.exp(arguments[0] - multiple * self.zero, evaluate=False)
        if not isinstance(expr, sp.log | sp.gamma):
            return expr.func(*arguments)
        shift = -sp.Rational(sizes_near(expr.args[0], t, end)[0].power) * self.per_logarithm * self.zero
        if isinstance(expr, sp.log):
            return sp.log(*arguments) + shift
        # Stirling's formula has z log z.
        return sp.gamma(*arguments) * sp.exp(arguments[0].as_independent(t, as_Add=True)[1] * shift)


def _lambert(a: sp.Expr, b: sp.Expr, strength: sp.Expr, constant: sp.Expr) -> tuple[sp.Expr, ...]:
    """(w, w ± log w - log z, exp w) for w = a y/|b|, where y^b exp(a y) = constant · strength, to leading order."""
    size, coefficient = leading_terms(strength)[0]
    side = sp.sign(b)
    z = (a / abs(b)) ** side * (constant * to_sympy(coefficient) * growth_expr(size)) ** (1 / abs(b))
    w = sp.LambertW(z) if side > 0 else -sp.LambertW(-1 / z, -1, evaluate=False)
    return w, HELD_W + side * sp.log(HELD_W) - sp.log(z), z / HELD_W**side


def plain_factor(work: Expander, constant: sp.Expr, frame: Frame) -> Series:
    """The series of a factor beside one that holds w. It has one scale, since w would hide the order of several."""
    factor = work.series(constant)
    if work.small is not SMALL_SERIES or len(factor.blocks) != 1 or factor.leading()[0].oscillates:
        raise Undecided(
            f"the factor {frame.shown(constant)} has no series in plain powers, as that of the "
            "integral, sum or coefficient beside it requires; expand without it"
        )
    return factor


class LogarithmicPeak(NamedTuple):
    """`constant` times the integral over VARIABLE, the distance from the peak in units of ε^`narrowness` · v."""

    constant: sp.Expr
    integrand: sp.Expr
    narrowness: Fraction
    position: sp.Expr
    frame: Frame

    def series(self, work: Expander) -> Series:
        factor = plain_factor(work, self.constant, self.frame)
        interval = SmoothInterval(self.integrand, -sp.oo, sp.oo, work.order + 2 * self.narrowness)
        expansion = interval.expansion
        if interval.varying_scales or len(expansion.blocks) != 1:
            raise self._misplaced()
        ((scale, block),) = expansion.blocks.items()
        gaussian = self._gaussian(interval.separated(expansion.leading()[1]), interval.t)
        terms = {power: gaussian.integral(interval.separated(c)) for power, c in block.terms.items()}
        series = Series({scale: PowerSeries(terms, block.precision)}, expansion.floors)
        lead = _leading_coefficient(series)
        for coefficient in filter(None, terms.values()):
            _growth_in_w(coefficient / lead)
        work.note(*LAPLACE_AT_MOVING_PEAK, None, self.position)
        return series.scaled(gaussian.area).times(factor, work.order).hiding_smaller_scales(work.order)

    def _gaussian(self, leading: Combination, s: Parameter) -> _Gaussian:
        exponent = sp.Add(*(f.exp for f in sp.Mul.make_args(leading[0][0]) if isinstance(f, sp.exp)))
        if not exponent.is_polynomial(s) or sp.degree(exponent, s) != 2:
            raise self._misplaced()
        a, b, _ = map(sp.factor, sp.Poly(exponent, s).all_coeffs())
        if sign(to_sympy(leading_terms(a.xreplace({HELD_W: 1 / SMALL}))[0][1])) != -1:
            raise self._misplaced()
        return _Gaussian(s, exponent, -a, b)

    def _misplaced(self) -> Undecided:
        return Undecided(
            f"the integrand peaks near {self.frame.shown(self.position)}, but smaller terms of its exponent move "
            "the peak by more than its width, to a place that has no closed form"
        )


@dataclass
class _Gaussian:
    """exp(exponent), where the exponent is -a s² + b s."""

    s: Parameter
    exponent: sp.Expr
    a: sp.Expr
    b: sp.Expr

    @property
    def area(self) -> Coefficient:
        return exact(sp.sqrt(sp.pi / self.a) * sp.exp(self.b**2 / (4 * self.a)))

    def integral(self, combination: Combination) -> Coefficient:
        """Of powers of s times the Gaussian, in units of its area."""
        total: Coefficient = ZERO
        moments = [ONE, exact(self.b / (2 * self.a))]
        for function, constant in combination:
            exponentials, powers = sp.sift(
                sp.Mul.make_args(function), lambda f: isinstance(f, sp.exp), binary=True
            )
            multiple, degree = sp.Mul(*powers).as_coeff_exponent(self.s)
            if multiple.has(self.s) or sp.Add(*(f.exp for f in exponentials)) != self.exponent:
                raise Undecided("the integrand is not smooth across the width of its peak")
            for k in range(len(moments) - 1, int(degree)):
                moments.append(moments[1] * moments[k] + exact(k / (2 * self.a)) * moments[k - 1])
            total += constant * exact(multiple) * moments[int(degree)]
        return total


def logarithmic_peak(expr: sp.Expr, frame: Frame) -> LogarithmicPeak | None:
    """The peak of a multiple of one integral or sum, if it is of this kind."""
    factor, total = expr.as_independent(sp.Integral, sp.Sum, as_Add=False)
    if not isinstance(total, sp.Integral | sp.Sum) or len(total.limits) != 1 or len(total.limits[0]) != 3:
        return None
    ((variable, low, high),) = total.limits
    if varies(low) or varies(high) or total.function.has(sp.I, sp.sin, sp.cos, sp.Integral, sp.Sum):
        return None
    if any(power.base.is_negative and power.exp.has(variable) for power in total.function.atoms(sp.Pow)):
        return None  # the terms alternate
    is_sum = isinstance(total, sp.Sum)
    with suppress(Undecided, NeedsLogScale):
        t = variable_between(low, high)
        integrand = factor * total.function.xreplace({variable: t}).rewrite(sp.cosh, sp.sinh, sp.exp)
        exponent = _Exponent.of(integrand, t) if order_of(low, high) < 0 else None
        for end in ends_of(low, high):
            if exponent and exponent.peaks_towards(t, end, is_sum):
                return _peak_at(exponent, t, end, frame, is_sum)
    return None


def _peak_at(
    exponent: _Exponent, t: Parameter, end: RangeEnd, frame: Frame, is_sum: bool
) -> LogarithmicPeak | None:
    place = _Place.of(end.local(exponent.balance(t), t), exponent.strength)
    if place is None:
        return None
    constant, amplitude, strength, shape = exponent
    if place.w is not None:
        frame = peak_frame(frame, frame.base, frame.exponent, {HELD_W: frame.shown(place.w)})
    elif (size := leading_terms(strength)[0][0]) != LOG:
        if size.scale or size.logs:
            return None
        # The peak lies exponentially far out, and its inverse takes the place of ε.
        logarithm = sp.expand_log(sp.log(place.v)).as_independent(SMALL, as_Add=True)[1]
        rate, power = logarithm.as_coeff_exponent(SMALL)
        if varies(rate):
            return None
        image = {SMALL: (-sp.log(SMALL) / rate) ** (1 / power)}
        constant, strength = constant.xreplace(image), strength.xreplace(image)
        place = _Place(sp.powsimp(sp.expand_power_exp(place.v.xreplace(image))))
        shown = frame.shown(logarithm)
        frame = peak_frame(frame, sp.exp(shown), sp.S.NegativeOne, {LOGS[0]: shown})

    def at(expr: sp.Expr, v: sp.Expr) -> sp.Expr:
        return place.with_w(expr, t, end).xreplace({t: end.at(1 / v)})

    stretch = 1 / end.distance(t) if end.point.is_infinite else end.distance(t)  # |dt/d log v|
    steepness = leading_terms(strength * at(shape.diff(t) * stretch, place.v))[0][0]
    narrowness = -steepness.power / 2
    width = SMALL ** sp.Rational(narrowness)
    if steepness.scale or narrowness <= 0:
        return None
    if is_sum and leading_terms(width * at(stretch, place.v))[0][0].power >= 0:
        return None
    v = place.v * (1 + width * VARIABLE)
    density = at(amplitude * stretch, v) * sp.exp(strength * at(shape, v), evaluate=False) / (v / place.v)
    if _hides_powers(density):
        return None
    return LogarithmicPeak(constant, width * density, narrowness, end.at(1 / place.v), frame)


def _hides_powers(density: sp.Expr) -> bool:
    """Whether a function such as exp(-w²) or erfc(w) would pass for a constant beside the powers of ε.

    An exponential that multiplies everything does no harm, and logarithms and arctangents hide nothing.
    """
    inner = (f.exp if isinstance(f, sp.exp) else f for f in sp.Mul.make_args(density.xreplace({VARIABLE: 0})))
    calls = (call for part in inner for call in part.atoms(sp.Function) if call.has(HELD_W))
    for call in (call for call in calls if not isinstance(call, sp.log | sp.atan)):
        for argument in call.args:
            constant = constant_term(argument).xreplace({HELD_W: 1 / SMALL})
            harmless = LOG if isinstance(call, sp.exp) else UNIT
            if any(compare(size, harmless) > 0 for size, _ in leading_terms(constant)):
                return True
    return False


def peak_frame(frame: Frame, base: sp.Expr, exponent: sp.Expr, names: dict[sp.Expr, sp.Expr]) -> PeakFrame:
    return PeakFrame(base, exponent, {**frame.names, **names}, is_discrete=frame.is_discrete)
