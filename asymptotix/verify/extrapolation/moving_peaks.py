"""Measuring an integral or sum whose series holds W(X) or exp(X) in an exponent, as that of a moving peak does.

No basis of powers and logarithms holds such monomials, so they are fitted as they are given, together with the
remainder. That needs no further terms if X is so large that the remainder is many digits below the last monomial.
Two windows of points give two fits, and their gap is the estimated error.

Out there the peak is far too narrow for a quadrature to find. It is located by bisection on the slope of the
integrand, and the integral is taken across it. At a moderate X, that value must agree with the whole quantity.
The coefficient of an entire function is treated alike: Cauchy's integral peaks on the circle through its saddle.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, islice

import sympy as sp
from flint import acb, arb, fmpq

from asymptotix.errors import Undecided
from asymptotix.functions.transforms import SeriesCoefficient
from asymptotix.numerics.engines import numeric_function
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.fitting import solve_window
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.value import widened
from asymptotix.verify.accuracy import ball_of, estimates_of, guarded_precision
from asymptotix.verify.extrapolation.terms import X
from asymptotix.verify.request import Estimates, Request

_STRIDE = 1.02  # log X grows by this factor from one point to the next
_SHIFT = 3  # the second window starts so many points further out
_DEPTHS = (2, 4, 8)  # the remainder lies below the last monomial by these multiples of the digits asked for
_FARTHEST = 5000  # log X; a remainder that is not small by then falls only like a logarithm
_MOST_BISECTIONS = 20_000  # enough for a peak as narrow as the farthest X makes it
_WIDENING, _LARGEST_RADIUS = 1.25, 10**6  # in the search for a saddle, whose radius grows like log X
_SPARE_DIGITS = 10  # of the trapezoidal rule, since the peak is not quite a Gaussian
# The peak is compared with the whole where the corrections are so many digits down, and to so many digits.
_MODERATE_DEPTH, _MODERATE_DIGITS = 3, 6
_MODERATE_INDEX = Fraction(1000)  # a saddle is narrow by then, and a power series still reaches it
_NEGLIGIBLE_REMAINDER = 1e-5  # a coefficient below this says that the remainder is generous

_ACROSS_THE_PEAK = (
    "Far out, each value is an integral across the peak. At a moderate point, that agreed with the whole."
)
_UNSETTLED = "the fit of these monomials does not settle, so a term may be missing"

_T = sp.Dummy("t", real=True)


def has_moving_peak(expression: sp.Expr, monomials: Iterable[sp.Expr]) -> bool:
    """Whether the expression is a multiple of one integral or sum, or has coefficients, with such monomials."""
    if calls := expression.atoms(SeriesCoefficient):
        is_placed = any(call.has(X) for m in monomials for call in m.atoms(sp.LambertW))
        return is_placed and all(call.index.has(X) and not call.body.has(X) for call in calls)
    total = expression.as_independent(sp.Integral, sp.Sum, as_Add=False)[1]
    if not isinstance(total, sp.Integral | sp.Sum) or len(total.limits) != 1 or total.limits[0].has(X):
        return False
    exponents = (power.as_base_exp()[1] for m in monomials for power in m.atoms(sp.Pow, sp.exp))
    bases = (power.base for m in monomials for power in m.atoms(sp.Pow) if power.exp.has(X))
    inner = [call for part in exponents for call in part.atoms(sp.LambertW, sp.exp)]
    return any(call.has(X) for call in inner + [call for base in bases for call in base.atoms(sp.LambertW)])


def with_constant_coefficients(
    pairs: Sequence[tuple[sp.Expr, sp.Expr]], variables: frozenset[sp.Expr]
) -> list[tuple[sp.Expr, sp.Expr]]:
    """A coefficient that holds W(x) is split into its terms, each with a monomial of its own."""
    result = []
    for coefficient, monomial in pairs:
        if not coefficient.has(sp.LambertW) or not coefficient.free_symbols & variables:
            result.append((coefficient, monomial))
            continue
        top, bottom = sp.fraction(coefficient)
        for term in sp.Add.make_args(sp.expand_mul(top)):
            constant, rest = (term / sp.factor(bottom)).as_independent(*variables, as_Add=False)
            result.append((constant, rest * monomial))
    return result


def _ball(expression: sp.Expr, values: dict[sp.Expr, arb | Fraction]) -> acb:
    exact = {s: fmpq(v.numerator, v.denominator) if isinstance(v, Fraction) else v for s, v in values.items()}
    return Scope({symbol: acb(value) for symbol, value in exact.items()}).ball(closed_form(expression))


def _fraction(number: arb) -> Fraction:
    mantissa, exponent = number.mid().man_exp()
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


class _Peak:
    """The values of a multiple of one integral or sum, from its peak."""

    def __init__(self, expression: sp.Expr, engine: str) -> None:
        factor, total = expression.as_independent(sp.Integral, sp.Sum, as_Add=False)
        ((variable, self._low, self._high),) = total.limits
        function = total.function.xreplace({variable: _T}).rewrite(sp.factorial, sp.gamma)
        powers = (part.as_base_exp() for part in sp.Mul.make_args(function))
        self._slope = sp.Add(*((power * sp.log(base)).diff(_T) for base, power in powers))
        self._curvature = self._slope.diff(_T)
        self._integrand = numeric_function(factor * function, (X, _T), engine)

    def value(self, x: Fraction, digits: int) -> acb:
        """By the trapezoidal rule. On a Gaussian, its error is exp(-2π²/h²) for steps of h widths."""
        exponent = math.log(10) * (digits + _SPARE_DIGITS)
        with guarded_precision(digits):
            centre, width = map(_fraction, self._located(x))
            step = width * Fraction(math.pi * math.sqrt(2 / exponent))
            reach = math.ceil(exponent / math.pi)
            values = (self._integrand((x, centre + k * step), digits) for k in range(-reach, reach + 1))
            return sum(map(ball_of, values), acb(0)) * fmpq(step.numerator, step.denominator)

    def _point(self, y: arb) -> arb:
        """The range, as y runs over the real line."""
        low, high = (_ball(end, {}).real if end.is_finite else None for end in (self._low, self._high))
        if low is None:
            return y.sinh() if high is None else high - (-y).exp()
        return low + y.exp() if high is None else low + (high - low) / (1 + (-y).exp())

    def _located(self, x: Fraction) -> tuple[arb, arb]:
        """A point within a tenth of a width of the peak, and that width."""
        bounds: dict[bool, arb] = {}
        y = arb(1) / 7  # off the simple points, where the amplitude may vanish
        for _ in range(_MOST_BISECTIONS):
            at: dict[sp.Expr, arb | Fraction] = {X: x, _T: self._point(y).mid()}
            slope, curvature = _ball(self._slope, at).real, _ball(self._curvature, at).real
            if len(bounds) == 2 and 100 * slope**2 < -curvature:
                return self._point(y), (-curvature).rsqrt()
            if not (slope > 0 or slope < 0):
                break
            bounds[rises := slope > 0] = y
            y = (
                sum(bounds.values(), arb(0)) / 2
                if len(bounds) == 2
                else y + (1 + abs(y)) * (1 if rises else -1)
            ).mid()
        raise Undecided("no peak of the integrand was found, and only then can such monomials be measured")


class _Saddles:
    """The values of a formula in coefficients, from the two arcs where a circle crosses the real axis."""

    def __init__(self, expression: sp.Expr) -> None:
        self._names = {call: sp.Dummy() for call in expression.atoms(SeriesCoefficient)}
        self._formula = closed_form(expression.xreplace(self._names))

    def value(self, x: Fraction, digits: int) -> acb:
        # The exponents are of the size of x, and their fractional parts count.
        with guarded_precision(digits + 2 * len(str(x.numerator))):
            values = {name: self._coefficient(call, x, digits) for call, name in self._names.items()}
            return Scope({X: _ball(X, {X: x}), **values}).ball(self._formula)

    def _coefficient(self, call: SeriesCoefficient, x: Fraction, digits: int) -> acb:
        index, z, body = _ball(call.index, {X: x}), call.variable, closed_form(call.body)
        radius, width = self._located(call, index.real)
        exponent = math.log(10) * (digits + _SPARE_DIGITS)
        step, reach = (width * math.pi * math.sqrt(2 / exponent)).mid(), math.ceil(exponent / math.pi)
        total = acb(0)
        for k in range(-reach, reach + 1):
            u = acb(radius.log(), k * step)
            right, left = (Scope({z: side * u.exp()}).ball(body) for side in (1, -1))
            total += (right + index.real.cos_pi() * left) * (-index * u).exp()
        return total * step / (2 * arb.pi())

    @staticmethod
    def _located(call: SeriesCoefficient, index: arb) -> tuple[arb, arb]:
        """A radius within a tenth of a width of the saddle's, and that width as an angle."""
        z, powers = call.variable, (part.as_base_exp() for part in sp.Mul.make_args(call.body))
        slope = z * sp.Add(*((power * sp.log(base)).diff(z) for base, power in powers))
        curvature = z * slope.diff(z)
        bounds: dict[bool, arb] = {}
        radius = (arb(8) / 7).mid()  # off the simple points, where the function may vanish
        for _ in range(_MOST_BISECTIONS):
            rate, point = max((_ball(slope, {z: p}).real.mid(), p) for p in (radius, -radius))
            bend = _ball(curvature, {z: point}).real
            if 100 * (rate - index) ** 2 < bend:
                return radius, bend.rsqrt()
            bounds[rises := rate < index] = radius
            factor = _WIDENING if rises else 1 / _WIDENING
            radius = (sum(bounds.values(), arb(0)) / 2 if len(bounds) == 2 else radius * factor).mid()
            if radius > _LARGEST_RADIUS:
                break
        raise Undecided("no saddle was found on the real axis, and only then can such monomials be measured")


def measure_at_peak(
    expression: sp.Expr, monomials: dict[sp.Expr, sp.Expr], remainder: sp.Expr | None, request: Request
) -> Estimates:
    """`monomials` gives the form in X of each one requested; the expression and the remainder are in X too."""
    if not remainder:
        raise Undecided(
            "such monomials are measured only down to a stated remainder; end the claim with O(...)"
        )
    first, *_ = shapes = [*monomials.values(), remainder]
    ratios = [sp.powsimp(shape / first, combine="exp") for shape in shapes]
    peak: _Peak | _Saddles
    if expression.has(SeriesCoefficient):
        peak, moderate = _Saddles(expression), _MODERATE_INDEX
    else:
        peak = _Peak(expression, request.engine)
        moderate = next(_points(ratios[:1], ratios[1:], _MODERATE_DEPTH))
    _require_dominant(peak, expression, moderate, request.engine)
    for depth in _DEPTHS:
        points = list(islice(_points(ratios[:-1], ratios[-1:], depth * request.digits), len(shapes) + _SHIFT))
        near, far = _fits(peak, first, ratios, points, request.digits)
        with guarded_precision(request.digits):
            balls = {m: widened(b, abs(a - b).upper()) for m, a, b in zip(monomials, near, far, strict=False)}
            is_bounded = abs(far[-1]) < 2 * abs(near[-1]) + _NEGLIGIBLE_REMAINDER
            estimates = estimates_of(balls, list(monomials).index, request.digits - 1, _UNSETTLED)
        if not is_bounded:
            raise Undecided("the terms measured leave more than the remainder, so a term is missing")
        if not any(estimate.reason for estimate in estimates.values()):
            break
    return Estimates(estimates, notes=(_ACROSS_THE_PEAK,))


def _decades(ratios: Sequence[sp.Expr], x: Fraction) -> list[float]:
    with guarded_precision(0):
        return [float(abs(_ball(ratio, {X: x})).log()) / math.log(10) for ratio in ratios]


def _points(large: Sequence[sp.Expr], small: Sequence[sp.Expr], depth: float) -> Iterator[Fraction]:
    """Whole values of X, from where all that is `small` is `depth` digits below all that is `large`."""
    previous = 0
    for logarithm in (_STRIDE**k for k in count()):
        if logarithm > _FARTHEST:
            raise Undecided(
                "such monomials are measured only if the remainder is a power below the last of them"
            )
        octaves, rest = divmod(logarithm / math.log(2), 1)
        x = math.ceil(Fraction(2**rest) * 2 ** int(octaves))
        if x > previous and min(_decades(large, Fraction(x))) - max(_decades(small, Fraction(x))) >= depth:
            yield Fraction(previous := x)


def _require_dominant(peak: _Peak | _Saddles, expression: sp.Expr, x: Fraction, engine: str) -> None:
    whole = numeric_function(expression, (X,), engine)((x,), _MODERATE_DIGITS + 2)
    with guarded_precision(_MODERATE_DIGITS):
        if not abs(peak.value(x, _MODERATE_DIGITS + 2) / ball_of(whole) - 1) < arb(10) ** -_MODERATE_DIGITS:
            raise Undecided(
                "the quantity does not come from one peak, and only then can such monomials be measured"
            )


def _fits(
    peak: _Peak | _Saddles, unit: sp.Expr, ratios: Sequence[sp.Expr], points: Sequence[Fraction], digits: int
) -> tuple[list[acb], list[acb]]:
    """The coefficients from the nearer window and from the farther. The fit loses digits with each monomial."""
    needed = [math.ceil(digits + 2 * len(ratios) - _decades(ratios, x)[-1]) for x in points]
    values = [peak.value(x, count) for x, count in zip(points, needed, strict=True)]
    with guarded_precision(2 * max(needed)):
        data = [value / _ball(unit, {X: x}) for x, value in zip(points, values, strict=True)]
        table = [[_ball(ratio, {X: x}) for ratio in ratios] for x in points]
        return solve_window(table, data), solve_window(table, data, _SHIFT)
