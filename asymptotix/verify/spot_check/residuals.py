"""The residual F - S of a sum S, beside the remainder R that is claimed for it.

It is computed for a variable that tends to a point, and for slowly varying functions. Distances from the limit
are counted in decades: at d decades the small parameter is about 10^-d.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol

import sympy as sp
from flint import acb, acb_poly, fmpq

from asymptotix.errors import Undecided
from asymptotix.functions import CHIRPS, WAVES
from asymptotix.numerics import Value
from asymptotix.numerics.engines import numeric_function
from asymptotix.numerics.evaluation import closed_form
from asymptotix.numerics.formula import Scope
from asymptotix.numerics.value import to_exact
from asymptotix.runtime.context import bits_for, mp, working_precision
from asymptotix.runtime.limits import DEFAULT_ENGINE
from asymptotix.verify.accuracy import GUARD_DIGITS, guarded_precision, is_zero, value_of
from asymptotix.verify.extrapolation.approach import Approach, with_easier_integrals
from asymptotix.verify.extrapolation.cancellation import has_exponential, horizon_of
from asymptotix.verify.extrapolation.constructs import Cost
from asymptotix.verify.extrapolation.generating_functions import decay_of_next_scale, shares_one_series
from asymptotix.verify.extrapolation.limit import Limit
from asymptotix.verify.extrapolation.sampling import OFFSET, Source
from asymptotix.verify.extrapolation.solutions import end_of_transient, pace_of, sequences_in
from asymptotix.verify.extrapolation.terms import X
from asymptotix.verify.request import Range, Sample
from asymptotix.verify.samples import LOW_SAMPLE, generic_samples, meeting_relations, sample_text
from asymptotix.verify.slow_variation.definition import SlowLimit
from asymptotix.verify.slow_variation.quadrature import QuadraturePlan, evaluator

# The residual is computed to this many digits below the remainder, so rounding cannot pass for growth.
SPARE_DIGITS = 4

# A series that ends is held to a remainder this many powers below its last term.
_POWERS_PAST_THE_END = 3
_WHOLE_VALUES = 4  # of a whole parameter: both parities twice
_LONGEST_POINT_BITS = 50_000  # a longer point makes every value slow
# The size of exp(X^p) takes p times the bits of X. A tower takes far more, and so limits the reach.
_SIZE_BITS, _HIGHEST_POWER_IN_A_SCALE = 200, 8
_NEXT_POINT = Fraction(13, 11)  # the distance to a second point, which is no usual period
_UNDEFINED = (sp.nan, sp.zoo)

_SPARE_NODES = 4  # of the quadrature, beyond those that the order needs


class Residual(NamedTuple):
    """`quantity` - `total` = `difference`, at the point that `place` describes."""

    place: str
    quantity: Any
    total: Any
    difference: Any
    remainder: Any

    @property
    def excess(self) -> float:
        """log10 of |difference / remainder|."""
        return float(mp.log10(abs(self.difference) / self.remainder)) if self.difference else -math.inf


class Stage(NamedTuple):
    """How far towards the limit to go, and the most digits to spend on a value."""

    decades: float
    digits: int
    span: float = math.inf  # the most decades between its first point and its last


class Residuals(Protocol):
    """A quantity and a series for it, with a value for every parameter."""

    parameters: str  # as in "a=2/3, n=1"

    def stages(self) -> tuple[Stage, ...]:
        """The first is for every series, and the others for one under suspicion."""

    def digits_needed(self, decades: float) -> float:
        """The digits that cancel between the quantity and the sum; infinite if the point is out of reach."""

    def at(self, decades: float, digits: int) -> Residual:
        """The largest residual among the points at that distance."""

    def is_asymptotic(self, decades: float) -> bool:
        """Whether the point is so close to the limit that a true series must show its rate there."""


# The dearer the values, the less far the check can go towards the limit.
_STAGES = {
    Cost.FORMULA: (Stage(12, 1000), Stage(60, 4000), Stage(1000, 20_000)),
    Cost.QUADRATURE: (Stage(5, 45), Stage(12, 120), Stage(30, 300)),
    Cost.GROWING: (Stage(2.2, 60), Stage(3.2, 150), Stage(4.2, 300), Stage(8, 300)),
}
# For an integral that cancels, the decades count from its horizon.
_STAGES_PAST_HORIZON = (Stage(0, 60), Stage(0.3, 150), Stage(0.6, 300), Stage(0.6, 600))
_HORIZON_SPAN = 0.6  # further back, the exponential has not yet set in
# The coefficients of one series cost no more than the last of them. So many also meet the crest of most waves.
_INDICES_IN_A_ROW = 12
_STAGES_OF_ONE_SERIES = (Stage(2.6, 150), Stage(3.2, 300), Stage(4, 300))
_NATS_OF_NEXT_SCALE = 100  # a second singularity that has fallen so far behind explains no disagreement
_STAGES_IN_LOGARITHM_OF_INDEX = (Stage(0.92, 60),)  # the index is then near 4000
_NATS_OF_TAYLOR_STEPS = (500, 3000, 15_000)  # at the farthest point of each stage
_SLOW_STAGES = (Stage(12, 1000), Stage(24, 1000))


class InfiniteSeries(Undecided):
    """The quantity has a value and the series has none. The message names the parameters."""


def limit_residuals(
    limit: Limit, terms: Sequence[sp.Expr], remainder: sp.Expr, logarithms: int
) -> list["_LimitResiduals"]:
    approach = Approach(limit.variable, limit.point, limit.direction, None, None)
    restated = [approach.restated(part) for part in (limit.expression, remainder, *terms)]
    return [_LimitResiduals(limit, sample, restated, logarithms) for sample in _samples(limit.parameters())]


def _samples(parameters: Mapping[sp.Expr, Range]) -> list[Sample]:
    """A whole parameter takes its smallest values, where resonances lie, and any other two generic values."""
    whole = {p: _smallest_values(p, *bounds) for p, bounds in parameters.items() if p.is_integer}
    generic = generic_samples(parameters, LOW_SAMPLE + 1)
    ends = [generic[0], generic[-1]]
    samples = [
        {**ends[k % 2], **{p: values[k % len(values)] for p, values in whole.items() if values}}
        for k in range(_WHOLE_VALUES if whole else 2)
    ]
    allowed = [meeting_relations(sample, parameters) for sample in samples]
    return [sample for k, sample in enumerate(allowed) if sample not in allowed[:k]]


def _smallest_values(parameter: sp.Expr, low: sp.Expr, high: sp.Expr) -> list[sp.Integer]:
    """Nothing if the range depends on other parameters. With no range, values are not negative."""
    if low.free_symbols or high.free_symbols:
        return []
    if (low, high) == (-sp.oo, sp.oo):
        low = sp.S.NegativeOne
    centre = int(sp.floor(sp.Min(sp.Max(low, 0), high)))
    near = range(centre - 2 * _WHOLE_VALUES, centre + 2 * _WHOLE_VALUES + 1)
    allowed = [n for n in near if low < n < high and parameter.is_even in (None, n % 2 == 0)]
    return [sp.Integer(n) for n in sorted(allowed, key=lambda n: (abs(n), -n))[:_WHOLE_VALUES]]


class _LimitResiduals:
    """`parts` are the quantity, the remainder and the terms, in X → ∞."""

    def __init__(self, limit: Limit, sample: Sample, parts: Sequence[sp.Expr], logarithms: int) -> None:
        self._limit, self._logarithms = limit, logarithms
        self._quantity, remainder, *self._terms = (part.xreplace(sample) for part in parts)
        self._point = limit.point.xreplace(sample)
        self.parameters = sample_text(sample)
        self._is_whole = limit.integer or bool(limit.variable.is_integer)
        last = next((term for term in reversed(self._terms) if term != 0), sp.S.One)
        self._sizes = sp.Add.make_args(remainder) if remainder != 0 else (last / X**_POWERS_PAST_THE_END,)
        self._function = cache(lambda expression: numeric_function(expression, [X], _engine_for(expression)))
        self._constant = cache(lambda constant: value_of(constant, 5))
        self._remainder = cache(self._remainder_at)
        self.digits_needed = cache(self._digits_needed)

    @cached_property
    def _source(self) -> Source:
        return Source((), Cost.QUADRATURE).of(self._quantity)

    @cached_property
    def _has_index(self) -> bool:
        """Whether one power series, or one pass through a recurrence, gives the values at all indices."""
        is_iterated = bool(sequences_in(self._quantity)) and not self._quantity.has(
            sp.Sum, sp.Product, sp.Integral
        )
        return is_iterated or shares_one_series(self._quantity)

    def stages(self) -> tuple[Stage, ...]:
        if self._quantity.has(*_UNDEFINED):
            raise Undecided(f"the quantity has no numerical value at {self.parameters or 'these points'}")
        if any(term.has(*_UNDEFINED) for term in self._terms):
            self._value(self._quantity, self._points(1)[0], 2)
            raise InfiniteSeries(self.parameters)
        oscillates = any(_oscillates(integral) for integral in self._quantity.atoms(sp.Integral))
        if self._terms and has_exponential(self._terms[0]) and not self._logarithms:
            horizon = max(1, horizon_of(self._quantity, integer=self._is_whole) / math.log(10))
            if horizon < math.inf:
                return tuple(
                    Stage(horizon + s.decades, s.digits, _HORIZON_SPAN) for s in _STAGES_PAST_HORIZON
                )
        if self._has_index:
            return _STAGES_IN_LOGARITHM_OF_INDEX if self._logarithms else _STAGES_OF_ONE_SERIES
        if (pace := pace_of(self._quantity)).distance < math.inf and not self._logarithms:
            reaches = (max(pace.distance_at(nats) / math.log(10), 1) for nats in _NATS_OF_TAYLOR_STEPS)
            pairs = zip(_STAGES[Cost.GROWING], reaches, strict=False)
            return tuple(stage._replace(decades=min(stage.decades, reach)) for stage, reach in pairs)
        return _STAGES[Cost.GROWING if oscillates or self._logarithms else self._source.cost]

    def _points(self, decades: float) -> list[Fraction]:
        bits = decades * math.log2(10)
        for _ in range(self._logarithms):
            bits = 2 ** min(bits, math.log2(2 * _LONGEST_POINT_BITS)) / math.log(2)
        if bits > _LONGEST_POINT_BITS:
            raise Undecided("no point that can be written down is close enough to the limit")
        size = Fraction(2 ** (bits % 1)).limit_denominator(1000) * 2 ** int(bits)
        if not self._is_whole:
            # A wrong wave hides near its zeros, which a second point will not share.
            has_waves = any(wave.has(X) for term in self._terms for wave in term.atoms(sp.sin, sp.cos))
            return [size * OFFSET + k * _NEXT_POINT for k in range(1 + has_waves)]
        # Four values in a row meet every residue of the usual periods; two will do where values are dear.
        count = 4 if self._source.cost is Cost.FORMULA else 2
        count = _INDICES_IN_A_ROW if self._has_index else count
        return [Fraction(math.ceil(size) + k) for k in range(count)]

    def _size(self, term: sp.Expr, point: Fraction) -> Any:
        """The modulus of a term, with no credit for an oscillating factor near its zero."""
        constant, monomial = term.as_independent(X, as_Add=False)
        steady = sp.Mul(*(f for f in sp.Mul.make_args(monomial) if not _is_wave(f.as_base_exp()[0])))
        with working_precision(_SIZE_BITS + _HIGHEST_POWER_IN_A_SCALE * int(point).bit_length()):
            size = Value.from_ball(Scope({X: to_exact(point)}).ball(closed_form(steady)), proved=False)
        if not size.digits:
            raise Undecided("the terms are too large or too small to compute")
        return abs(size.mid * self._constant(constant).mid)

    def _value(self, expression: sp.Expr, point: Fraction, digits: int) -> Value:
        try:
            return self._function(expression)([point], digits)
        except Undecided as shortfall:
            if isinstance(best := shortfall.best, Value) and is_zero(best) and mp.isfinite(best.error):
                return best
            raise

    def _remainder_at(self, point: Fraction) -> Any:
        return mp.fsum(self._size(size, point) for size in self._sizes)

    def _digits_needed(self, decades: float) -> float:
        try:
            return self._digits_needed_at(self._points(decades)[0])
        except Undecided:
            return math.inf

    def _digits_needed_at(self, point: Fraction) -> float:
        try:
            leading = self._size(next((term for term in self._terms if term != 0), sp.S.Zero), point)
            remainder = self._remainder(point)
        except Undecided:
            return math.inf
        return float(min(mp.log10(1 + leading / remainder), 1e9)) if remainder else math.inf

    def at(self, decades: float, digits: int) -> Residual:
        first, *others = self._points(decades)
        if (
            self._has_index
        ):  # a term that squares at each step soon needs more digits than the first point has
            others = [point for point in others if self._digits_needed_at(point) < 2 * digits]
        residuals = [self._residual(point, digits) for point in (first, *others)]
        return max(residuals, key=lambda residual: residual.excess)

    def _residual(self, point: Fraction, digits: int) -> Residual:
        remainder = self._remainder(point)
        resolution = remainder / 10 ** (SPARE_DIGITS - 2)
        quantity, total = (self._resolved(part, point, digits, resolution) for part in self._sides)
        with working_precision(bits_for(digits + 10)):
            difference = quantity.mid - total.mid
        if 10 * resolution < abs(difference) <= quantity.radius + total.radius:
            raise Undecided("the remainder is too small beside the sum for values to show it")
        # What the values cannot resolve counts as one fixed, small share of the remainder.
        shown = difference if abs(difference) > 10 * resolution else 10 * resolution
        return Residual(self._place(point), quantity.mid, total.mid, shown, remainder)

    def _resolved(self, expression: sp.Expr, point: Fraction, digits: int, resolution: Any) -> Value:
        """A value whose error is below `resolution`, unless it dwarfs the whole series."""
        value = self._value(expression, point, digits)
        if value.radius > resolution and not is_zero(value):
            lacking = math.ceil(min(mp.log10(value.radius / resolution), digits + GUARD_DIGITS))
            value = self._value(expression, point, digits + lacking + 2)
        if value.radius > resolution and is_zero(value):
            raise Undecided("the values are lost to cancellation")
        return value

    @cached_property
    def _sides(self) -> tuple[sp.Expr, sp.Expr]:
        return with_easier_integrals(self._quantity), sp.Add(*self._terms)

    def _place(self, point: Fraction) -> str:
        limit, size = self._limit, mp.mpf(point.numerator) / point.denominator
        if self._point.is_infinite:
            text = str(point) if point.denominator == 1 and point < 10**9 else mp.nstr(size, 6)
            return f"{limit.variable} = {'-' * bool(self._point < 0)}{text}"
        sign = "+" if limit.direction == 1 else "-"
        start = f"{self._point} {sign} " if self._point else sign.strip("+")
        return f"{limit.variable} = {start}{mp.nstr(1 / size, 6)}"

    def is_asymptotic(self, decades: float) -> bool:
        if self._logarithms and self._has_index:
            return False
        point = self._points(decades)[0]
        if point < end_of_transient(self._quantity, _NATS_OF_NEXT_SCALE):
            return False
        if point < _NATS_OF_NEXT_SCALE / decay_of_next_scale(self._quantity):
            return False
        # A constant c in the formula may put off the limit until X ~ c², as the order of a Bessel function does.
        if math.log(point.numerator) - math.log(point.denominator) < 2 * self._source.spread:
            return False
        sizes = [self._size(term, point) for term in self._terms if term != 0]
        return not sizes or sizes[-1] <= sizes[0]


def _engine_for(expression: sp.Expr) -> str:
    """Balls cannot bound a divisor like tan(sin t) - sin(tan t) on a range that shrinks to where it cancels."""
    for integral in expression.atoms(sp.Integral):
        (variable, *ends), *outer = integral.limits
        points = {end.xreplace({X: sp.oo}) for end in ends}
        if not outer and len(ends) == 2 and len(points) == 1 and not integral.function.has(X):
            powers = (p for p in integral.function.atoms(sp.Pow) if p.exp.is_negative and p.base.is_Add)
            divisors = (p.base for p in powers if len(p.base.atoms(sp.Function)) > 1)
            if any(divisor.xreplace({variable: point}) == 0 for divisor in divisors for point in points):
                return "mpmath"
    return DEFAULT_ENGINE


def _is_wave(base: sp.Expr) -> bool:
    return base == -1 or (isinstance(base, sp.sin | sp.cos) and base.has(X))


def _oscillates(integral: sp.Integral) -> bool:
    """Whether the number of oscillations in the range may grow with X."""
    waves = integral.function.atoms(*WAVES, *CHIRPS)
    waves |= {power for power in integral.function.atoms(sp.exp) if power.has(sp.I)}
    moves = any(end.has(X) for limits in integral.limits for end in limits[1:])
    return any(wave.has(*integral.variables) and (moves or wave.has(X)) for wave in waves)


def slow_residuals(limit: SlowLimit, terms: Sequence[sp.Expr], remainder: sp.Expr) -> list["_SlowResiduals"]:
    last = max(map(_derivatives, terms), default=0)
    order = _derivatives(remainder) if remainder != 0 else last + _POWERS_PAST_THE_END
    first, *_, low = generic_samples(limit.parameters(), LOW_SAMPLE + 1)
    # The second sample makes negative whatever may be so.
    samples = [first, low] if any(value < 0 for value in low.values()) else [first]
    return [_SlowResiduals(limit, sp.Add(*terms), order, sample) for sample in samples]


def _derivatives(term: sp.Expr) -> int:
    """The least number of derivatives in a summand of the term."""
    if term.is_Add:
        return min(map(_derivatives, term.args))
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return int(sum(base.derivative_count * power for base, power in powers if base.is_Derivative))


class _SlowResiduals:
    """Each function is a polynomial in s·(time - now) with generic coefficients, and s is the small parameter.

    So a monomial with k derivatives is of the size s^k, and no two cancel.
    """

    def __init__(self, limit: SlowLimit, total: sp.Expr, order: int, sample: Sample) -> None:
        self._time, self._order = limit.time, order
        self._now = sample.get(limit.time, sp.S.Zero)
        self._present = {call.name: value for call, value in sample.items() if not call.is_Symbol}
        fixed = {p: value for p, value in sample.items() if p.is_Symbol and p != limit.time}
        self._sides = limit.expression.xreplace(fixed), total.xreplace(fixed)
        self.parameters = sample_text(fixed)

    def stages(self) -> tuple[Stage, ...]:
        return _SLOW_STAGES

    def digits_needed(self, decades: float) -> float:
        return self._order * decades

    def at(self, decades: float, digits: int) -> Residual:
        slowness = fmpq(1, 10 ** round(decades))
        rule = QuadraturePlan(self._order + 1, _SPARE_NODES, tuple(self._present.items()))
        with guarded_precision(digits):
            now = acb(to_exact(self._now))
            protocol = {
                name: self._polynomial(k, name)(acb_poly([-now, 1]) * acb(slowness))
                for k, name in enumerate(self._present)
            }
            balls = (evaluator(side, rule)({self._time: now}, protocol) for side in self._sides)
            quantity, total = (Value.from_ball(ball, proved=False).mid for ball in balls)
            remainder = mp.mpf(10) ** (-round(decades) * self._order)
            difference = max(quantity - total, remainder / 1000, key=abs)
        return Residual(f"slowness 1e-{round(decades)}", quantity, total, difference, remainder)

    def _polynomial(self, index: int, name: str) -> acb_poly:
        primes = (int(sp.prime(4 + k + index * (self._order + 1))) for k in range(self._order + 1))
        slopes = [fmpq((-1) ** (prime // 4) * 5, prime) for prime in primes]
        return acb_poly([to_exact(self._present[name]), *slopes])

    def is_asymptotic(self, decades: float) -> bool:
        return True
