"""The coefficient of z^(λn + b) in A(z) B(z)ⁿ (Flajolet and Sedgewick, section VIII.8).

B must be built from factors whose Taylor coefficients are not negative, perhaps after z^g → -z^g. Then |B| on a
circle is greatest on the positive axis and, if B is a function of z^g, at the g images of that point and nowhere else.
Since r B'(r)/B(r) rises with r, at most one circle has its saddles there.

A pole of A inside that circle adds its residue. A pole at a saddle adds half of it, and the rest is the finite part
of the Gaussian integral.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.methods.coefficients.saddle_series import (
    METHOD,
    branch_bases,
    gaussian_sum,
    leading_scale,
    require_principal_branches,
    singular_points,
    turned,
    whole_power,
)
from asymptotix.methods.expander import Expander, series_below, varies
from asymptotix.methods.integrals.critical_points import variable_between
from asymptotix.methods.integrals.zeros import order_of, with_named_roots, zeros
from asymptotix.series import dense
from asymptotix.series.constants import exact
from asymptotix.series.exact import ONE, ZERO, Coefficient, to_sympy
from asymptotix.series.frame import SMALL
from asymptotix.series.scales import Growth
from asymptotix.series.series import Series
from asymptotix.series.signs import quoted, required_sign, sign

_STEP = (
    "Cauchy's integral for the coefficient of a large power comes from the saddles on the circle of radius"
)
_N = sp.Dummy("n", integer=True, positive=True)


class _LargePower(NamedTuple):
    """`constant` times the coefficient of z^(rate n) in amplitude · exp(n exponent) · Π base^(n power)."""

    constant: sp.Expr
    amplitude: sp.Expr
    exponent: sp.Expr
    powers: dict[sp.Expr, sp.Expr]  # each base is 1 at z = 0
    rate: sp.Expr

    @property
    def logarithm(self) -> sp.Expr:
        return self.exponent + sp.Add(*(power * sp.log(base) for base, power in self.powers.items()))

    @property
    def growing(self) -> sp.Expr:
        return sp.exp(_N * self.exponent) * sp.Mul(*(b ** (_N * power) for b, power in self.powers.items()))

    def rotated(self, z: sp.Symbol, angle: sp.Expr) -> "_LargePower":
        image = {z: z * turned(angle)}
        powers = {sp.expand(base.xreplace(image)): power for base, power in self.powers.items()}
        constant = self.constant * sp.exp(-sp.I * angle * self.rate * _N)
        exponent = sp.expand(self.exponent.xreplace(image))
        return _LargePower(constant, self.amplitude.xreplace(image), exponent, powers, self.rate)

    def radius(self, z: sp.Symbol) -> sp.Expr | None:
        """That of the Taylor series of B, or None unless the signs of its coefficients are evident."""
        parts = [base if required_sign(power) > 0 else 1 / base for base, power in self.powers.items()]
        return _least([_positive_radius(part, z) for part in (self.exponent, *parts)])


def _linear(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    slope = sp.expand_mul(expr.diff(_N))
    if slope.has(_N):
        raise Undecided(
            "a function that holds the variable must be A(z)*B(z)**n, with its powers and the index linear in n"
        )
    return slope, expr.xreplace({_N: sp.S.Zero})


def _reach(expr: sp.Expr) -> int:
    """A power of z by which a formula shows its first terms."""
    return 4 + 2 * max((abs(int(p.exp)) for p in expr.atoms(sp.Pow) if p.exp.is_Integer), default=1)


def _split(f: sp.Expr, z: sp.Symbol, index: sp.Expr) -> _LargePower:
    constant, rest = f.as_independent(z, as_Add=False)
    amplitude, exponent, powers = sp.S.One, sp.S.Zero, dict[sp.Expr, sp.Expr]()
    for factor in sp.Mul.make_args(rest):
        base, power = factor.as_base_exp()
        if not factor.has(_N):
            amplitude *= factor
            continue
        if base.has(_N) or (base.has(z) and power.has(z)):
            raise Undecided("a function that holds the variable must be A(z)*B(z)**n, with no n in A or B")
        slope, offset = _linear(power)
        if not base.has(z):
            exponent, amplitude = exponent + slope * sp.log(base), amplitude * base**offset
            continue
        for part in sp.Mul.make_args(sp.together(base)):
            inner, multiple = (part, sp.S.One) if isinstance(part, sp.exp) else part.as_base_exp()
            size, lead = series_below(inner.xreplace({z: SMALL}), _reach(inner)).leading()
            shift = sp.Rational(size.power) * multiple * power
            if size.scale or size.logs or not shift.is_integer:
                raise Undecided(f"the power of {quoted(part)} has no Laurent series at {z.name} = 0")
            constant, index = constant * to_sympy(lead) ** (multiple * power), index - shift
            unit = sp.expand_mul(inner / to_sympy(lead) / z ** sp.Rational(size.power))
            amplitude *= unit ** (multiple * offset)
            if unit != 1:
                powers[unit] = powers.get(unit, sp.S.Zero) + multiple * slope
    rate, offset = _linear(index)
    return _LargePower(constant, amplitude / z**offset, exponent, powers, rate)


def _least(radii: list[sp.Expr | None]) -> sp.Expr | None:
    least = sp.oo
    for radius in radii:
        if radius is None:
            return None
        least = radius if order_of(radius, least) < 0 else least
    return least


def _positive_radius(expr: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    """The radius of convergence, if closure rules show that no positive power of z has a negative coefficient."""
    constant, rest = expr.as_independent(z, as_Add=False)
    if not expr.has(z) or expr == z:
        return sp.oo
    if constant != 1:
        return _positive_radius(rest, z) if not constant.has(sp.I) and sign(constant) == 1 else None
    if expr.is_Add:
        # A division by a power of z only shifts the coefficients.
        top, bottom = sp.fraction(sp.together(expr))
        is_shifted = bottom.has(z) and bottom.as_coeff_exponent(z)[0].is_positive
        return _least([_positive_radius(term, z) for term in sp.Add.make_args(top if is_shifted else expr)])
    if expr.is_Pow and expr.exp.is_negative:
        limit = _positive_radius(-expr.base, z)
        if limit is None or sign(expr.base.xreplace({z: sp.S.Zero})) != 1:
            return None
        t = variable_between(sp.S.Zero, limit)
        return next(iter(zeros(expr.base.xreplace({z: t}), t)), limit)
    if isinstance(expr, sp.exp):
        return None if expr.has(sp.I) else _positive_radius(expr.exp, z)
    if expr.is_Mul or isinstance(expr, sp.sinh | sp.cosh) or (expr.is_Pow and expr.exp.is_Integer):
        parts = expr.args[:1] if expr.is_Pow else expr.args
        if all(part.xreplace({z: sp.S.Zero}).is_nonnegative for part in parts):
            return _least([_positive_radius(part, z) for part in parts])
    return None


def _period(power: _LargePower, z: sp.Symbol) -> int:
    """The greatest g for which B is a function of z^g."""
    parts = [part for part in (power.exponent, *power.powers) if part.has(z)]
    series = (series_below(part.xreplace({z: SMALL}), _reach(part)) for part in parts)
    period = math.gcd(*(int(size.power) for one in series for size, _ in one.terms()))
    turn = sp.Dummy()
    for part in parts if period != 1 else ():
        image = part.xreplace({z: turn * z}).subs(turn**period, 1).subs(turn, -1 if period == 2 else turn)
        if not period or sp.expand(image - part) != 0:
            raise Undecided(f"it is not known which powers of {z.name} occur in {quoted(part)}")
    return period


def _taylor(expr: sp.Expr, z: sp.Symbol, point: sp.Expr, length: int) -> dict[Fraction, Coefficient]:
    """The Laurent coefficients in u, where z = point · exp(u)."""
    return dict(series_below(expr.xreplace({z: point * sp.exp(SMALL)}), length).plain_block.terms)


def _residue(power: _LargePower, z: sp.Symbol, pole: sp.Expr) -> sp.Expr:
    """Of Cauchy's integrand."""
    local = _taylor(power.amplitude, z, pole, 0)
    value, total = power.growing * z ** (-power.rate * _N), sp.S.Zero
    slope, ratio = z * power.logarithm.diff(z) - power.rate, sp.S.One
    for k in range(-int(min(local, default=0))):
        total += to_sympy(local.get(Fraction(-k - 1), ZERO)) * ratio.xreplace({z: pole}) / sp.factorial(k)
        ratio = sp.cancel(z * ratio.diff(z) + _N * slope * ratio)
    if total == 0 or any(base.xreplace({z: pole}) == 0 for base in power.powers):
        return sp.S.Zero
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(value))
    return total * sp.Mul(*(whole_power(b.xreplace({z: pole}), p.xreplace({z: pole})) for b, p in factors))


def _residues(power: _LargePower, z: sp.Symbol, saddles: list[sp.Expr]) -> sp.Expr:
    """What the singular points within the circle through the saddles add."""
    radius, total = saddles[0], sp.S.Zero
    roots = [base**p for base, p in power.powers.items() if not p.is_integer]
    whole = sp.Tuple(power.amplitude, *roots)
    for saddle in saddles:
        require_principal_branches(whole, z, saddle)
    for point in sorted(singular_points(whole, z), key=sp.default_sort_key):
        if (side := order_of(sp.Abs(point), radius)) > 0:
            continue
        is_saddle = any(sp.expand(point - saddle) == 0 for saddle in saddles)
        is_branch = any(point in singular_points(sp.log(base), z) for base in branch_bases(whole, z))
        if is_branch:
            raise Undecided(
                f"the branch point {z.name} = {quoted(point)} lies no farther from 0 than the saddle at "
                f"{quoted(radius)}, so no circle through the saddle avoids it"
            )
        require_principal_branches(whole, z, point)
        # Elsewhere on the circle, a pole is lower than the saddles by an exponential factor.
        if side < 0 or is_saddle:
            total -= _residue(power, z, point) / (2 if is_saddle else 1)
    return total


def _saddle_share(work: Expander, power: _LargePower, z: sp.Symbol, saddles: list[sp.Expr]) -> sp.Expr:
    count, radius, total = math.ceil(work.order), saddles[0], sp.S.Zero
    amplitudes = [_taylor(power.amplitude, z, saddle, 2 * count) for saddle in saddles]
    first = min(0, *(math.ceil(min(amplitude, default=0) / 2) for amplitude in amplitudes))
    lowest = min(0, *(int(min(amplitude, default=0)) for amplitude in amplitudes))
    length = 2 * (count - first) + 2
    slopes = _taylor(z * power.logarithm.diff(z), z, radius, length)
    n = Growth(power=Fraction(-1))
    phase = [Series.term(slopes.get(Fraction(k - 1), ZERO) / max(k, 1), n) for k in range(length)]
    for turn, amplitude in enumerate(amplitudes):
        terms = [Series.term(amplitude.get(Fraction(k), ZERO)) for k in range(lowest, 2 * count)]
        series = gaussian_sum(phase, terms, count, work.order - first, lowest)
        series += Series.plain({}, Fraction(count))
        total += work.named(series) * sp.exp(-2 * sp.pi * sp.I * turn * power.rate / (len(saddles) * SMALL))
    curvature = to_sympy(exact(2 * sp.pi) * slopes[Fraction(1)])
    bases = [base.xreplace({z: radius}) ** p for base, p in power.powers.items()]
    growth = to_sympy(exact(sp.Mul(*bases) / radius**power.rate))
    growth = sp.expand(sp.radsimp(growth)) if growth.is_number and growth.is_algebraic else growth
    height = power.exponent.xreplace({z: radius}) + sp.log(growth)
    return leading_scale(work, total * sp.exp(height / SMALL) * sp.sqrt(SMALL) / sp.sqrt(curvature))


def _laurent_weights(amplitude: sp.Expr, z: sp.Symbol) -> dict[int, Coefficient]:
    """The coefficient of z^-k for each k ≥ 0."""
    local = series_below(amplitude.xreplace({z: SMALL}), 1)
    if any(size.scale or size.logs or size.power.denominator > 1 for size, _ in local.terms()):
        raise Undecided(
            f"{quoted(amplitude)} has no Laurent series at {z.name} = 0 with a known first power; "
            "fix any parameter in the index with --set"
        )
    return {-int(size.power): c for size, c in local.terms() if size.power <= 0}


def _of_low_index(power: _LargePower, z: sp.Symbol) -> sp.Expr:
    """Where the index keeps its distance from the lowest power of z, the coefficient is a polynomial in n."""
    weights = _laurent_weights(power.amplitude, z)
    length = max(weights, default=0) + 1
    logarithm = series_below(power.logarithm.xreplace({z: SMALL}), length)
    if any(
        size.scale or size.logs or size.power.denominator > 1 or size.power < 0
        for size, _ in logarithm.terms()
    ):
        raise Undecided(
            f"{quoted(power.growing.xreplace({_N: sp.S.One}))} has no Taylor series at {z.name} = 0"
        )
    start, *rest = (logarithm.plain_block.terms.get(Fraction(k), ZERO) for k in range(length))
    term: list[Coefficient] = [ONE]
    total = sp.S.Zero
    for j in range(length):
        total += _N**j * to_sympy(sum((c * term[k] for k, c in weights.items() if k < len(term)), ZERO))
        term = [c / (j + 1) for c in dense.product(term, [ZERO, *rest], length)]
    return total * sp.exp(_N * to_sympy(start))


def of_large_power(work: Expander, f: sp.Expr, z: sp.Symbol, index: sp.Expr) -> sp.Expr:
    """The coefficient of z^index in an f that holds the variable."""
    f, index = (part.xreplace({SMALL: 1 / _N}) for part in (f, index))
    if varies(f) or varies(index):
        raise Undecided("a function that holds the variable must be A(z)*B(z)**n")
    if f.is_Add:
        terms = (term.xreplace({_N: 1 / SMALL}) for term in f.args)
        return sp.Add(*(of_large_power(work, term, z, index.xreplace({_N: 1 / SMALL})) for term in terms))
    power = _split(f, z, index)
    if power.rate == 0:
        return (power.constant * _of_low_index(power, z)).xreplace({_N: 1 / SMALL})
    if not work.is_discrete:
        raise Undecided('such a Coefficient needs a whole variable; state that, as in --assume "n integer"')
    if sign(power.rate) == -1 and power.exponent.is_polynomial(z):
        # The index falls below the lowest power of z.
        _laurent_weights(power.amplitude, z)
        return sp.S.Zero
    base = quoted(power.growing.xreplace({_N: sp.S.One}))
    if (limit := power.radius(z)) is None:
        power = power.rotated(z, sp.pi / _period(power, z))
        limit = power.radius(z)
    if limit is None:
        raise Undecided(
            f"the Taylor coefficients of {base} are not evidently of one sign or alternating, so a saddle on the "
            "real axis need not dominate its circle"
            + (
                "; state the signs of its parameters with --assume"
                if power.logarithm.free_symbols - {z}
                else ""
            )
        )
    t = variable_between(sp.S.Zero, limit)
    equation = z * power.logarithm.diff(z) - power.rate
    if not (found := zeros(sp.together(equation).xreplace({z: t}), t) if equation.has(z) else ()):
        raise Undecided(
            f"there is no saddle, since {quoted(equation + power.rate)} does not reach {quoted(power.rate)} for "
            f"0 < {z.name} < {quoted(limit)}: the index is at or past an end of the range of powers"
        )
    radius, period = with_named_roots(found[0]), _period(power, z)
    saddles = [radius * turned(2 * sp.pi * k / period) for k in range(period)]
    residues = _residues(power, z, saddles)
    work.note(METHOD, _STEP, None, radius)
    total = power.constant * (residues + _saddle_share(work, power, z, saddles))
    return total.xreplace({_N: 1 / SMALL})
